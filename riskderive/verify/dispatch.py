"""What a worker does with a job: a line goes to the referee, and a claim to the judge of its kind."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from riskderive.manuscript.argument import Argument
from riskderive.verify.jobs import Answer, Entries, Job, Record, entered, entries_of
from riskderive.verify.lines import filled
from riskderive.verify.results import Judgement

if TYPE_CHECKING:
    from riskderive.manuscript.fingerprints import Fingerprints
    from riskderive.verify.schema import Claim, ClaimFile

_latest: list[Fingerprints] = []  # with its referee, whose readings the next line will need too


def prepare(*, for_lines: bool) -> None:
    """Import the judge, so that no claim's time is spent on that."""
    import_module("riskderive.manuscript.fingerprints" if for_lines else "riskderive.verify.kinds")


def _fingerprints(argument: Argument, seed: int) -> Fingerprints:
    from riskderive.manuscript.fingerprints import Fingerprints
    from riskderive.manuscript.referee import Referee

    if not _latest or _latest[0].referee.reading.argument is not argument or _latest[0].referee.seed != seed:
        _latest[:] = [Fingerprints(Referee(argument, seed))]
    return _latest[0]


def _of_line(blank: Judgement, argument: Argument, number: int, seed: int) -> Judgement:
    return filled(blank, argument.lines[number], _fingerprints(argument, seed).referee.rule(number))


def _recalled(
    blank: Judgement, argument: Argument, number: int, seed: int, known: Mapping[str, Entries]
) -> Answer:
    """Judge a line unless one of its fingerprints is known."""
    prints = _fingerprints(argument, seed).of(number)
    if entries := known.get(prints.of_text):
        record, is_recalled = Record(prints.of_text, entries["meaning"], entries), True
    else:
        meaning = prints.of_meaning()
        is_recalled = (entries := known.get(meaning)) is not None
        if entries is None:
            judgement = _of_line(blank, argument, number, seed)
            uses = [prints.cast.index(name) for name in judgement.uses]
            entries = {**entries_of(judgement, blank), "uses": uses, "meaning": meaning}
        record = Record(prints.of_text, meaning, entries)
    fields = {**entries, "uses": [prints.cast[position] for position in entries["uses"]]}
    del fields["meaning"]
    return Answer(entered(blank, fields), record=record, is_recalled=is_recalled)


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
    is_explained = claim.expect == "refuted" and claim.note and not claim.figure  # and a search is slow
    if not meant and latest.verdict == "refuted" and not is_explained:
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
        assert not isinstance(part, int)
        yield from _of_claim(blank, whole, part, folder, seed)


def answers(job: Job, known: Mapping[str, Entries] | None) -> Iterator[Answer]:
    """The same, with the help of what is `known`. Only the last answer is final."""
    if known is not None and isinstance(job.whole, Argument) and isinstance(job.part, int):
        with suppress(Exception):  # a line that has no fingerprints may still have a ruling
            yield _recalled(job.blank, job.whole, job.part, job.seed, known)
            return
    latest = job.blank
    for latest in judgements(*job):
        yield Answer(latest, is_final=False)
    yield Answer(latest)
