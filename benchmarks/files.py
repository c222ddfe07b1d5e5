"""Reading a very large scenario table: the time, and the memory beside the table's own 800 MB."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.harness import Job

_ROWS, _AGENTS, _BLOCK = 10**7, 10, 10**4


def _timed(read: Callable[[Path], Any]) -> Callable[[], Any]:
    # One block of claims in cents, over and over: writing takes no time, and reading cannot tell.
    claims = np.random.default_rng(0).lognormal(5, 2, (_BLOCK, _AGENTS))
    block = "".join(",".join(f"{claim:.2f}" for claim in row) + "\n" for row in claims)
    folder = TemporaryDirectory()  # removed with the call that holds it
    with Path(folder.name, "claims.csv").open("w") as file:
        file.write(",".join(f"X{agent}" for agent in range(_AGENTS)) + "\n")
        file.writelines([block] * (_ROWS // _BLOCK))
    return lambda: read(Path(folder.name, "claims.csv")).sum(axis=0)


def ours() -> Callable[[], Any]:
    from riskderive.files.schema import Scenarios, validate

    return _timed(lambda path: validate(Scenarios, {"file": path}, Path()).load().values)


def loadtxt() -> Callable[[], Any]:
    return _timed(lambda path: np.loadtxt(path, delimiter=",", skiprows=1))


JOBS = [
    Job(
        "Reading 1e7 × 10 from CSV, with PyArrow",
        ours,
        loadtxt,
        against="numpy.loadtxt",
        faster=3,
        megabytes=3 * 8 * _ROWS * _AGENTS / 1e6,
        repeats=1,
    )
]
