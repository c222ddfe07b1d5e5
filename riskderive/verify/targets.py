"""What `verify` is given, as jobs for the workers, and their judgements as a paper."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from derive.errors import InputError, RiskDeriveError, at_place
from numeric.progress import tracked
from riskderive.files.text import read_text
from riskderive.files.toml import read_toml
from riskderive.manuscript.argument import Argument
from riskderive.manuscript.document import Math
from riskderive.manuscript.sources import is_manuscript, read_document
from riskderive.manuscript.walk import Walk
from riskderive.papers import PAPERS
from riskderive.verify.jobs import Job, Target
from riskderive.verify.lines import blank_line, gathered
from riskderive.verify.results import Judgement, Omission, Paper

if TYPE_CHECKING:
    from riskderive.verify.schema import Claim, ClaimFile


def blank_judgement(paper: str, claim: Claim) -> Judgement:
    return Judgement(
        paper,
        claim.id,
        claim.where,
        "undecided",
        claim.printed,
        note=claim.note,
        scan=claim.scan,
        expected=claim.expect,
        kind=claim.fault,
        follows_from=claim.follows_from,
        scope=claim.scope,
    )


def _heirs(claims: Sequence[Claim], origin: str) -> tuple[str, ...]:
    """The claims that build on `origin`, directly or through others."""
    reached = {origin}
    while more := {claim.id for claim in claims if reached & set(claim.uses)} - reached:
        reached |= more
    return tuple(claim.id for claim in claims if claim.id in reached - {origin})


def _set_aside(judgement: Judgement, claim: Claim) -> Judgement:
    """An aside that holds is no result of the author's. One that fails stays a claim, so that it is seen."""
    if not claim.aside:
        return judgement
    if claim.aside == "restored" and judgement.verdict == "refuted":
        reason = f"It fails as it was restored, which may not be as it was written. {judgement.reason}"
        return replace(judgement, verdict="undecided", reason=reason, suggestion="")
    if claim.aside == "definition" and judgement.holds:
        reason = "It is a definition or hypothesis, with nothing to prove. Its two forms agree."
        return replace(judgement, verdict="undecided", reason=reason, role="definition")
    return replace(judgement, role=claim.aside) if judgement.holds else judgement


def _rows_of_ids(text: str) -> dict[str, int]:
    """The line of each claim in its file, which tomllib does not keep."""
    ids = (re.search(r"""(?:^|[{,])\s*id\s*=\s*(["'])(.*?)\1""", line) for line in text.split("\n"))
    return {found[2]: row for row, found in enumerate(ids, 1) if found}


@dataclass(frozen=True)
class Claims:
    """A file whose claims are each judged alone."""

    name: str
    file: ClaimFile
    folder: Path
    source: Path | None = None

    def jobs(self, seed: int) -> list[Job]:
        shared = self.file.model_copy(update={"claims": [], "omitted": []})
        return [Job(blank_judgement(self.name, c), shared, c, self.folder, seed) for c in self.file.claims]

    def paper(self, judged: Sequence[Judgement], *, is_whole: bool) -> Paper:
        file = self.file
        by_id = {claim.id: claim for claim in file.claims}
        claims = (j if j.holds else replace(j, inherited_by=_heirs(file.claims, j.id)) for j in judged)
        omitted = tuple(Omission(part.where, part.reason) for part in file.omitted if is_whole)
        if self.source:
            name, rows = self.source.as_posix(), _rows_of_ids(read_text(self.source))
            claims = (replace(j, file=name, line=rows.get(j.id, 1), column=1) for j in claims)
        found = [_set_aside(j, by_id[j.id]) for j in claims]
        counted = tuple(j for j in found if j.role == "claim" or not is_whole)
        asides = tuple(j for j in found if j.role != "claim" and is_whole)
        return Paper(
            self.name,
            file.title,
            file.citation,
            counted,
            omitted,
            file.summary,
            asides=asides,
            is_whole=is_whole,
        )


@dataclass(frozen=True)
class Lines:
    """A manuscript, or the claim file of one, whose lines are each judged on those before."""

    name: str
    title: str
    argument: Argument
    omitted: Sequence[Omission]
    walk: Walk | None = None
    claims: Sequence[Claim] = ()
    source: Path | None = None

    def jobs(self, seed: int) -> list[Job]:
        blanks = [blank_line(self.name, line) for line in self.argument.lines]
        for number, claim in enumerate(self.claims):
            blanks[number] = replace(blanks[number], note=claim.note, expected=claim.expect)
        return [Job(blank, self.argument, number, Path(), seed) for number, blank in enumerate(blanks)]

    def paper(self, judged: Sequence[Judgement], *, is_whole: bool) -> Paper:
        lines = gathered(judged, self.argument, self.walk)
        claims, premises, unread = (
            tuple(line for line in lines if line.role == role or (not is_whole and role == "claim"))
            for role in ("claim", "premise", "unread")
        )
        open_count = sum(claim.verdict == "undecided" for claim in claims)
        summary = (
            f"Of {len(lines)} relations: {len(claims) - open_count} decided, "
            f"{len(premises)} taken as premises, {open_count} undecided, {len(unread)} unread."
        )
        omitted = (*self.omitted, *(Omission(line.where, line.reason) for line in unread)) if is_whole else ()
        document = self.walk.document if self.walk else None
        return Paper(
            self.name, self.title, "", claims, omitted, summary, premises, unread, document, is_whole=is_whole
        )


def _of_manuscript(path: Path, root: str | PathLike[str] | None) -> Lines:
    document = read_document(path, root)
    if not any(isinstance(block, Math) for block in document.blocks):
        missed = "".join(f" {where}: {reason}" for where, reason in document.omitted[:3])
        raise InputError(
            "no formula was found", f"Give the main file, with its formulas in LaTeX.{missed}", str(path)
        )
    walk = Walk(document)
    omitted = [Omission(*omission) for omission in walk.omitted]
    return Lines(path.stem or path.resolve().name, document.title, walk.argument, omitted, walk, source=path)


def _of_keys(name: str, keys: Mapping[str, Any], folder: Path) -> Claims | Lines:
    from riskderive.files.validation import validate
    from riskderive.verify.schema import ClaimFile

    if "model" in keys:
        raise InputError("this is a model file, not a claim file", "Use `riskderive solve`.")
    file = validate(ClaimFile, keys, folder)
    if not file.argument:
        return Claims(name, file, folder.absolute())
    from riskderive.verify.declared import argument_of

    omitted = [Omission(part.where, part.reason) for part in file.omitted]
    return Lines(name, file.title, argument_of(file), omitted, claims=file.claims)


def _load(target: Target, root: str | PathLike[str] | None) -> Claims | Lines:
    if isinstance(target, Mapping):
        return _of_keys("claims", target, Path())
    shipped = isinstance(target, str) and target in PAPERS
    path = PAPERS[str(target)] if shipped else Path(target)
    if not path.suffix and not path.exists():
        close = get_close_matches(str(target), PAPERS, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"The papers are: {', '.join(PAPERS)}."
        raise InputError("there is no such paper or file", hint, str(target))
    if is_manuscript(path):
        return _of_manuscript(path, root)
    keys = read_toml(path)
    with at_place(str(target)):
        loaded = _of_keys(path.stem, keys, path.parent)
    return loaded if shipped else replace(loaded, source=path)


def _load_each(
    targets: Sequence[Target], root: str | PathLike[str] | None, refused: list[Omission] | None
) -> Iterator[Claims | Lines]:
    for target in tracked(targets, "Reading", len(targets)):
        try:
            yield _load(target, root)
        except Exception as error:
            if refused is None:
                raise
            name = "claims" if isinstance(target, Mapping) else str(target)
            fault = f"{name}: the reader met a fault of its own, which is worth reporting: {error!r}"
            refused.append(Omission(name, str(error) if isinstance(error, RiskDeriveError) else fault))


def load_all(
    targets: Sequence[Target], root: str | PathLike[str] | None, refused: list[Omission] | None = None
) -> list[Claims | Lines]:
    """Each with a name of its own. Given a list, those that cannot be read are added to it."""
    loaded, seen = [], Counter[str]()
    for each in _load_each(targets, root, refused):
        seen[each.name] += 1
        loaded.append(replace(each, name=f"{each.name} ({seen[each.name]})") if seen[each.name] > 1 else each)
    return loaded
