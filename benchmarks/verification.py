"""`riskderive verify` from a cold start, beside the imports, the release, and a tenth of the text."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from itertools import count
from operator import attrgetter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.commands import IMPORTS, python
from benchmarks.documents import algebra, lectures
from benchmarks.harness import Job, Side
from benchmarks.release import released

_MAIN = "import sys; from riskderive.cli import main; sys.exit(main())"


class Tally(NamedTuple):
    decided: int
    refuted: int
    undecided: int


def _verify(folder: TemporaryDirectory[str], names: Sequence[str], cache: str) -> Tally:
    package = find_spec("riskderive")  # today's, or the release's
    assert package and package.origin
    settings = {"PYTHONPATH": str(Path(package.origin).parents[1]), "RISKDERIVE_CACHE": cache}
    command = [sys.executable, "-c", _MAIN, "verify", "--json", *names]
    output = subprocess.run(
        command, cwd=folder.name, env=os.environ | settings, stdout=subprocess.PIPE
    ).stdout
    verdicts = [claim["verdict"] for claim in json.loads(output)["claims"]]
    undecided = verdicts.count("undecided") + verdicts.count("unreadable")
    return Tally(len(verdicts) - undecided, verdicts.count("refuted"), undecided)


def cold(*writers: Callable[[], str]) -> Side:
    """Each run has an empty cache. With no document, the five papers."""

    def side() -> Callable[[], Tally]:
        folder, runs = TemporaryDirectory(), count()
        names = [f"paper{number}.tex" for number in range(len(writers))]
        for name, write in zip(names, writers, strict=True):
            Path(folder.name, name).write_text(write())
        return lambda: _verify(folder, names, f"cache{next(runs)}")

    return side


def edited(write: Callable[[], str]) -> Side:
    """Each run follows a new edit of one more formula in the middle."""

    def side() -> Callable[[], Tally]:
        folder, rows = TemporaryDirectory(), write().split("\n")
        places = (n for n in range(len(rows) // 2, len(rows), 7) if " = " in rows[n])

        def run() -> Tally:
            at = next(places)
            rows[at] = rows[at].replace(" = ", " = 1 + ", 1)
            Path(folder.name, "paper.tex").write_text("\n".join(rows))
            return _verify(folder, ["paper.tex"], "cache")

        run()
        return run

    return side


def _finds_slips(ours: Tally, _: object) -> bool:
    return ours.decided > 10 * ours.refuted > 0


def _decides_as_much(ours: Tally, theirs: Tally) -> bool:
    return ours.decided > 0 and ours.undecided <= theirs.undecided


def _beside_imports(name: str, side: Side, within: float) -> Job:
    return Job(name, side, python("-c", IMPORTS), against="the imports", agree=_finds_slips, within=within)


def _beside_release(name: str, side: Side, faster: float) -> Job:
    return Job(
        name, side, released(side), against="the release", agree=_decides_as_much, faster=faster, repeats=1
    )


def _per_line_decided(name: str, side: Side) -> Job:
    return replace(_beside_release(name, side, 10), agree=_finds_slips, units=attrgetter("decided"))


def _tenfold(name: str, large: Side, small: Side) -> Job:
    return Job(name, large, small, against="a tenth of it", agree=_finds_slips, within=12, repeats=1)


_ALGEBRA, _LECTURES = partial(algebra, 500), partial(lectures, 500)

JOBS = [
    _beside_imports("500 lines of school algebra, cold", cold(_ALGEBRA), 12),
    _per_line_decided("500 lines of school algebra, for each line decided", cold(_ALGEBRA)),
    _beside_imports("500 displays of worked examples, cold", cold(_LECTURES), 60),
    _per_line_decided("500 displays of worked examples, for each line decided", cold(_LECTURES)),
    _beside_imports("500 displays of worked examples, after a one-line edit", edited(_LECTURES), 3),
    _beside_release("The five papers", cold(), 2),
    _tenfold(
        "20 manuscripts of 100 lines",
        cold(*(partial(algebra, 100, seed=seed) for seed in range(20))),
        cold(*(partial(algebra, 100, seed=seed) for seed in range(2))),
    ),
    _tenfold(
        "5,000 lines in one section",
        cold(partial(algebra, 5000, section=5000)),
        cold(partial(algebra, 500, section=500)),
    ),
]
