"""What goes to a worker, and what comes back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from riskderive.manuscript.argument import Argument
from riskderive.manuscript.places import Edit
from riskderive.verify.results import Judgement

if TYPE_CHECKING:
    from riskderive.verify.schema import Claim, ClaimFile

Target = str | PathLike[str] | Mapping[str, Any]
Entries = Mapping[str, Any]
"""The fields of a blank judgement that were filled in, in a form that JSON can hold."""


class Job(NamedTuple):
    """A `blank` judgement to fill in, for one `part` of a `whole`: a file's claim, or a line's number."""

    blank: Judgement
    whole: ClaimFile | Argument
    part: Claim | int
    folder: Path
    seed: int


class Batch(NamedTuple):
    """Jobs of one whole, and what is `known` of its lines by their fingerprints. None if nothing is kept."""

    jobs: Sequence[Job]
    known: Mapping[str, Entries] | None = None


class Record(NamedTuple):
    """A ruling to keep under two fingerprints. Its `uses` are positions in the line's cast."""

    of_text: str
    of_meaning: str
    entries: Entries


class Answer(NamedTuple):
    """A better judgement may follow one that is not final. A line that was cut short has no `record`."""

    judgement: Judgement
    is_final: bool = True
    record: Record | None = None
    is_recalled: bool = False


def entries_of(judgement: Judgement, blank: Judgement) -> dict[str, Any]:
    return {key: value for key, value in vars(judgement).items() if value != getattr(blank, key)}


def entered(blank: Judgement, entries: Entries) -> Judgement:
    fields: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in entries.items()}
    if "edit" in fields:
        fields["edit"] = Edit(*fields["edit"])
    return replace(blank, **fields)
