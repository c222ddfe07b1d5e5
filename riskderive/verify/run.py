"""Verifying papers, claim files and manuscripts, and checking one identity."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from os import PathLike

from derive.errors import InputError
from numeric.progress import tracked
from riskderive.judge.verdict import DIGITS
from riskderive.papers import PAPERS
from riskderive.verify.results import Judgement, Verification
from riskderive.verify.targets import Target, load_all
from riskderive.verify.workers import run_jobs

SECONDS = 20.0
MAX_SECONDS = 86_400
MAX_JOBS = 64


def verify(
    *targets: Target,
    only: Iterable[str] = (),
    seconds: float = SECONDS,
    seed: int = 0,
    jobs: int | None = None,
    root: str | PathLike[str] | None = None,
) -> Verification:
    """Judge shipped papers by name, claim files, manuscripts, or mappings with a claim file's keys.

    With no target, the five papers. `only` keeps the claims with those ids, `seconds` is each claim's
    time budget, and `jobs` the number of processes. A manuscript's inputs may lie anywhere under `root`.
    """
    if not 0 < seconds <= MAX_SECONDS:
        raise InputError(
            f"{seconds} is not a time budget", f"Give above 0 and up to {MAX_SECONDS}.", "seconds"
        )
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"{jobs} is not a number of processes", f"Give 1 to {MAX_JOBS}.", "jobs")
    loaded = load_all(targets or tuple(PAPERS), root)
    wanted = {only} if isinstance(only, str) else set(only)
    work = [[job for job in each.jobs(seed) if not wanted or job.blank.id in wanted] for each in loaded]
    if unknown := wanted - {job.blank.id for batch in work for job in batch}:
        raise InputError(f"no claim has the id '{min(unknown)}'", "`riskderive verify --all` lists the ids.")
    with closing(run_jobs(work, seconds, jobs)) as judgements:
        found = {(j.paper, j.id): j for j in tracked(judgements, "Judging claims", sum(map(len, work)))}
    papers = (
        each.paper([found[each.name, job.blank.id] for job in batch], is_whole=not wanted)
        for each, batch in zip(loaded, work, strict=True)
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
