"""Verifying papers, claim files and manuscripts, and checking one identity."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

from derive.errors import InputError, RiskDeriveError
from numeric.progress import tracked
from riskderive.files.schema import validate
from riskderive.files.toml import read_toml
from riskderive.judge.verdict import DIGITS
from riskderive.papers import PAPERS
from riskderive.verify.results import Judgement, Omission, Paper, Verification
from riskderive.verify.schema import Claim, ClaimFile
from riskderive.verify.workers import Job, run_jobs

SECONDS = 20.0
MAX_SECONDS = 86_400
MAX_JOBS = 64

Target = str | PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class _Loaded:
    name: str
    file: ClaimFile
    folder: Path


def _load(target: Target) -> _Loaded:
    if isinstance(target, Mapping):
        return _Loaded("claims", validate(ClaimFile, target, Path()), Path.cwd())
    shipped = isinstance(target, str) and target in PAPERS
    path = PAPERS[str(target)] if shipped else Path(target)
    if not path.suffix and not path.exists():
        close = get_close_matches(str(target), PAPERS, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"The papers are: {', '.join(PAPERS)}."
        raise InputError("there is no such paper or file", hint, str(target))
    if path.suffix.lower() == ".tex":
        from riskderive.manuscript import extract

        manuscript = extract(path)
        keys = {**manuscript.claims_file, "summary": manuscript.summary()}
    else:
        keys = read_toml(path)
    try:
        if "model" in keys:
            raise InputError("this is a model file, not a claim file", "Use `riskderive solve`.")
        return _Loaded(path.stem, validate(ClaimFile, keys, path.parent), path.parent.absolute())
    except RiskDeriveError as error:
        raise error.within(str(target)) from None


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
    )


def _heirs(claims: Sequence[Claim], origin: str) -> tuple[str, ...]:
    """The claims that build on `origin`, directly or through others."""
    reached = {origin}
    while more := {claim.id for claim in claims if reached & set(claim.uses)} - reached:
        reached |= more
    return tuple(claim.id for claim in claims if claim.id in reached - {origin})


def verify(
    *targets: Target,
    only: Iterable[str] = (),
    seconds: float = SECONDS,
    seed: int = 0,
    jobs: int | None = None,
) -> Verification:
    """Judge shipped papers by name, claim files, `.tex` manuscripts, or mappings with a claim file's keys.

    With no target, the five papers. `only` keeps the claims with those ids, `seconds` is each claim's
    time budget, and `jobs` the number of processes.
    """
    if not 0 < seconds <= MAX_SECONDS:
        raise InputError(
            f"{seconds} is not a time budget", f"Give above 0 and up to {MAX_SECONDS}.", "seconds"
        )
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"{jobs} is not a number of processes", f"Give 1 to {MAX_JOBS}.", "jobs")
    loaded: list[_Loaded] = []
    for each in map(_load, targets or PAPERS):
        twins = sum(other.name.partition(" (")[0] == each.name for other in loaded)
        loaded.append(replace(each, name=f"{each.name} ({twins + 1})") if twins else each)
    wanted = {only} if isinstance(only, str) else set(only)
    if unknown := wanted - {claim.id for each in loaded for claim in each.file.claims}:
        raise InputError(f"no claim has the id '{min(unknown)}'", "`riskderive verify --all` lists the ids.")
    work = []
    for each in loaded:
        shared = each.file.model_copy(update={"claims": [], "omitted": []})
        chosen = (claim for claim in each.file.claims if not wanted or claim.id in wanted)
        work.append(
            [Job(blank_judgement(each.name, claim), shared, claim, each.folder, seed) for claim in chosen]
        )
    with closing(run_jobs(work, seconds, jobs)) as judgements:
        found = {(j.paper, j.id): j for j in tracked(judgements, "Judging claims", sum(map(len, work)))}
    papers = []
    for each in loaded:
        judged = [found[each.name, claim.id] for claim in each.file.claims if (each.name, claim.id) in found]
        claims = (j if j.holds else replace(j, inherited_by=_heirs(each.file.claims, j.id)) for j in judged)
        omitted = tuple(Omission(part.where, part.reason) for part in each.file.omitted if not wanted)
        papers.append(
            Paper(each.name, each.file.title, each.file.citation, tuple(claims), omitted, each.file.summary)
        )
    return Verification(tuple(papers), seed, DIGITS, seconds)


def check(
    left: str,
    right: str,
    *,
    relation: str = "=",
    assume: Iterable[str] = (),
    symbols: Mapping[str, str] | None = None,
    functions: Mapping[str, str] | None = None,
    notation: str | None = None,
    decimal: str | None = None,
    seconds: float = SECONDS,
    seed: int = 0,
) -> Judgement:
    """Judge one identity or inequality. The keywords are those of a claim file.

    >>> check("sqrt(x^2)", "x").witness
    {'x': '-1'}
    """
    claim = {"id": "check", "left": left, "relation": relation, "right": right}
    keys = {
        "symbols": symbols or {},
        "functions": functions or {},
        "assume": [assume] if isinstance(assume, str) else list(assume),
        "notation": notation,
        "decimal": decimal,
        "claims": [claim],
    }
    return verify(keys, seconds=seconds, seed=seed).claims[0]
