"""Verifying papers, claim files and manuscripts, and checking one identity."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from os import PathLike

from derive.errors import InputError
from riskderive.judge.verdict import DIGITS
from riskderive.papers import PAPERS
from riskderive.verify.jobs import Target
from riskderive.verify.process import Worker
from riskderive.verify.results import Judgement, Omission, Verification
from riskderive.verify.workers import run_jobs, run_on_cluster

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
    cache: bool = True,
    scheduler: str | None = None,
    keep_going: bool = False,
    on_finding: Callable[[Judgement], None] | None = None,
) -> Verification:
    """Judge shipped papers by name, claim files, manuscripts, or mappings with a claim file's keys.

    With no target, the five papers. `only` keeps the claims with those ids, `seconds` is each claim's
    time budget, and `jobs` the number of processes. A manuscript's inputs may lie anywhere under `root`.

    With `cache`, a manuscript's lines are judged only if they or their premises have changed. `scheduler` is
    the address of a Dask scheduler. With `keep_going`, one of several targets that cannot be read is listed
    as `refused`. `on_finding` hears of each finding at once; the result may merge it with an earlier one.
    """
    if not 0 < seconds <= MAX_SECONDS:
        raise InputError(
            f"{seconds} is not a time budget", f"Give above 0 and up to {MAX_SECONDS}.", "seconds"
        )
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"{jobs} is not a number of processes", f"Give 1 to {MAX_JOBS}.", "jobs")
    if jobs and scheduler:
        raise InputError("jobs and scheduler each say where to judge", "Give one of them.")
    targets, refused = targets or tuple(PAPERS), list[Omission]()
    with closing(Worker()) as first:
        if not scheduler:  # it imports the judge while the documents are read
            first.start(for_lines=not all(map(_names_claims, targets)))
        from riskderive.verify.session import Session
        from riskderive.verify.targets import load_all

        loaded = load_all(targets, root, refused if keep_going and len(targets) > 1 else None)
        session = Session(loaded, {only} if isinstance(only, str) else set(only), seed, on_finding)
        if scheduler:
            session.gather(run_on_cluster(session.batches(), seconds, scheduler))
        else:
            if cache:
                session.recall()
            session.gather(run_jobs(session.batches(), seconds, jobs, first))
    return Verification(session.papers(), seed, DIGITS, seconds, tuple(refused))


def _names_claims(target: Target) -> bool:
    return isinstance(target, Mapping) or target in PAPERS or str(target).endswith(".toml")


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
