"""Times jobs, compares their answers and judges their targets.

A topic is a module of this package with a list `JOBS`. A job has one or two sides. A side is a function
that imports what it needs, builds the inputs, and returns the call to be timed, which returns the answer:

    def ours():
        table = make_table()
        return lambda: shapley(table)

    JOBS = [Job("Shapley value, 20 players", ours, theirs, against="coopgame-py", faster=5)]

Each side runs in a fresh process, so the peak memory is its own, inputs and interpreter included.
"""

import pkgutil
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import KW_ONLY, dataclass
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from typing import Any

Side = Callable[[], Callable[[], Any]]

_NO_TOPICS = ("__main__", "documents", "harness", "release")
_PATIENCE = 20  # seconds spent on a side, after which it is not repeated


def close(tolerance: float = 1e-9) -> Callable[[Any, Any], bool]:
    """Agreement of two numbers or arrays, to `tolerance` times the largest entry."""

    def agree(ours: Any, theirs: Any) -> bool:
        import numpy as np

        ours, theirs = np.asarray(ours, dtype=float), np.asarray(theirs, dtype=float)
        return ours.shape == theirs.shape and bool(abs(ours - theirs).max() <= tolerance * abs(theirs).max())

    return agree


@dataclass(frozen=True)
class Job:
    """One row of the table. Every target that is given must be met.

    `agree(ours, theirs)` judges the two answers, which must be picklable. `theirs` is None in a job with
    no peer, which therefore needs an `agree` of its own, such as `lambda passed, _: passed`.
    """

    name: str
    product: Side
    peer: Side | None = None
    _: KW_ONLY
    against: str = ""
    agree: Callable[[Any, Any], bool] = close()  # noqa: RUF009 (a function, so not shared state)
    faster: float | None = None
    """The product is at least this many times faster than the peer."""
    within: float | None = None
    """The product takes at most this many times the peer's time."""
    seconds: float | None = None
    megabytes: float | None = None
    peer_factor: float = 1
    """Multiplies the peer's time, where it is given only a part of the product's batch."""
    repeats: int = 3
    units: Callable[[Any], float] | None = None
    """How much work an answer stands for, where the sides differ in that. Times are compared per unit."""


@dataclass(frozen=True)
class Run:
    """The best time of one side, its peak memory and its answer."""

    seconds: float
    megabytes: float
    answer: Any


def topics() -> list[str]:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    return [module.name for module in modules if module.name not in _NO_TOPICS]


def jobs(topic: str) -> list[Job]:
    return list(getattr(import_module(f"benchmarks.{topic}"), "JOBS", ()))


def processor_time() -> float:
    """The seconds that this process and its finished children have computed, on all cores together."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def measure(side: Side, repeats: int, cpu: bool = False) -> Run:
    """Time a side in this process, by the clock or by the processor's time."""
    call, clock = side(), processor_time if cpu else time.perf_counter
    times: list[float] = []
    while len(times) < repeats and sum(times) < _PATIENCE:
        answer = None  # so that two answers never count towards the peak
        start = clock()
        answer = call()
        times.append(clock() - start)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return Run(min(times), peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024), answer)


def _measure_by_name(topic: str, position: int, side: str, cpu: bool) -> Run:
    job = jobs(topic)[position]
    return measure(getattr(job, side), job.repeats, cpu)


def measure_apart(topic: str, position: int, side: str, cpu: bool = False) -> Run:
    """Time the `product` or the `peer` of a job in a fresh process."""
    # A spawned process would inherit this one's peak memory; a fork server's child does not.
    with ProcessPoolExecutor(1, get_context("forkserver")) as process:
        return process.submit(_measure_by_name, topic, position, side, cpu).result()


def _peer_seconds(job: Job, ours: Run, theirs: Run) -> float:
    """What the peer would take for the product's work."""
    scale = job.units(ours.answer) / job.units(theirs.answer) if job.units else 1
    return theirs.seconds * job.peer_factor * scale


def targets(job: Job, ours: Run, theirs: Run | None) -> dict[str, bool | None]:
    """Each target in words, and whether it is met. None where that needs a peer that is missing."""
    ratio = None if theirs is None else ours.seconds / _peer_seconds(job, ours, theirs)
    judged: dict[str, bool | None] = {}
    if job.faster is not None:
        judged[f"{job.faster:g}× faster"] = None if ratio is None else ratio * job.faster <= 1
    if job.within is not None:
        judged[f"within {job.within:g}×"] = None if ratio is None else ratio <= job.within
    if job.seconds is not None:
        judged[f"{job.seconds:g} s"] = ours.seconds <= job.seconds
    if job.megabytes is not None:
        judged[f"{job.megabytes:,.0f} MB"] = ours.megabytes <= job.megabytes
    return judged


HEADINGS = ("Job", "Time", "Against", "Its time", "Ratio", "Target", "Result", "Peak MB", "Its peak MB")


def row(job: Job, ours: Run, theirs: Run | None) -> tuple[list[str], bool]:
    """The job's cells under `HEADINGS`, and whether its answers are sound."""
    peer_missing = job.peer is not None and theirs is None
    sound = peer_missing or bool(job.agree(ours.answer, theirs and theirs.answer))
    judged = targets(job, ours, theirs)
    if not sound:
        result = "WRONG ANSWER"
    elif False in judged.values():
        result = "missed"
    else:
        result = "peer not installed" if peer_missing else "met" if judged else ""
    its_time = ratio = its_peak = ""
    if theirs is not None:
        seconds = _peer_seconds(job, ours, theirs)
        its_time = f"{_figure(seconds)} s" + (" (scaled)" if seconds != theirs.seconds else "")
        gain = seconds / ours.seconds
        ratio = f"{_figure(gain)}× faster" if job.faster else f"{_figure(1 / gain)}× its time"
        its_peak = f"{theirs.megabytes:,.0f}"
    cells = [job.name, f"{_figure(ours.seconds)} s", job.against, its_time, ratio, ", ".join(judged), result]
    return [*cells, f"{ours.megabytes:,.0f}", its_peak], sound


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
