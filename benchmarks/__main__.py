"""Prints the benchmark table in Markdown. Exits 1 if a job fails or its answer is wrong."""

import argparse
import os
import platform
import re
import sys
import traceback
from collections.abc import Iterable
from importlib.metadata import distributions
from pathlib import Path

from benchmarks.harness import HEADINGS, Job, jobs, measure_apart, row, topics

_PACKAGES = """riskderive numpy scipy sympy mpmath gmpy2 python-flint highspy pyarrow coopgame-py prospicio
aggregate actuarialmath"""


def machine() -> str:
    """The hardware and the versions."""
    description = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", description.read_text()) if description.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    installed = {package.name.lower().replace("_", "-"): package.version for package in distributions()}
    versions = ", ".join(f"{name} {installed[name]}" for name in _PACKAGES.split() if name in installed)
    return (
        f"{named[1] if named else platform.machine()}, {cores} cores, {memory:.0f} GiB, {platform.system()}. "
        f"Python {platform.python_version()}, {versions}."
    )


def run(topic: str, position: int, job: Job, cpu: bool) -> tuple[list[str], bool]:
    try:
        ours = measure_apart(topic, position, "product", cpu)
        try:
            theirs = measure_apart(topic, position, "peer", cpu) if job.peer else None
        except ModuleNotFoundError as error:
            print(f"{job.name}: {error}. The `bench` extra installs the peers.", file=sys.stderr)
            theirs = None
        return row(job, ours, theirs)
    except Exception:  # the other jobs are still worth their time
        traceback.print_exc()
        return [{"Job": job.name, "Result": "FAILED"}.get(heading, "") for heading in HEADINGS], False


def print_row(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"TOPIC or TOPIC:WORDS of a job; from {', '.join(topics())}"
    )
    parser.add_argument("--cpu", action="store_true", help="compare processor times, as on a busy machine")
    arguments, chosen = parser.parse_args(), []
    for name in arguments.names or topics():
        topic, _, words = name.partition(":")
        listed = enumerate(jobs(topic) if topic in topics() else ())
        found = [(topic, position, job) for position, job in listed if words.lower() in job.name.lower()]
        if not found:
            parser.error(f"no job matches '{name}'; the topics are {', '.join(topics())}")
        chosen += found
    print(machine(), end="\n\n")
    print_row(HEADINGS)
    print_row("---" for _ in HEADINGS)
    all_sound = True
    for topic, position, job in chosen:
        cells, sound = run(topic, position, job, arguments.cpu)
        print_row(cells)
        all_sound &= sound
    return 0 if all_sound else 1


if __name__ == "__main__":
    sys.exit(main())
