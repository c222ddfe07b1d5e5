"""What a worker does with a job: a line goes to the referee, and a claim to the judge of its kind."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from riskderive.manuscript.argument import Argument
from riskderive.verify.lines import filled
from riskderive.verify.results import Judgement
from riskderive.verify.schema import Claim, ClaimFile

if TYPE_CHECKING:
    from riskderive.manuscript.referee import Referee

_referees: list[Referee] = []  # the latest, whose readings the next line will need too


def _of_line(blank: Judgement, argument: Argument, number: int, seed: int) -> Judgement:
    from riskderive.manuscript.referee import Referee

    if not _referees or _referees[0].reading.argument is not argument:
        _referees[:] = [Referee(argument, seed)]
    return filled(blank, argument.lines[number], _referees[0].rule(number))


def _of_claim(
    blank: Judgement, file: ClaimFile, claim: Claim, folder: Path, seed: int
) -> Iterator[Judgement]:
    from riskderive.verify.kinds import judge
    from riskderive.verify.notation import by_theory
    from riskderive.verify.suggestions import suggestion

    meant = by_theory(blank, file, claim, folder, seed)
    if meant:
        yield meant
        if meant.verdict != "undecided" or meant.suggestion:
            return
    latest = blank
    for latest in judge(blank, file, claim, folder, seed):
        if not meant or latest.holds:  # failing without the theory's meaning shows nothing
            yield latest
    if not meant and latest.verdict == "refuted":
        text = latest.derived if claim.figure else suggestion(file, claim, folder, seed)
        yield replace(latest, suggestion=text)


def judgements(
    blank: Judgement, whole: ClaimFile | Argument, part: Claim | int, folder: Path, seed: int
) -> Iterator[Judgement]:
    """Fill in `blank` ever better. The last judgement yielded stands."""
    if isinstance(whole, Argument):
        assert isinstance(part, int)
        yield _of_line(blank, whole, part, seed)
    else:
        assert isinstance(part, Claim)
        yield from _of_claim(blank, whole, part, folder, seed)
