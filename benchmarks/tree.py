"""Trees of a million companies beside trees of a tenth the size: time should grow no faster than size."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Job, Side


def random_tree(size: int) -> tuple[Any, Any, Any]:
    """Each company's reinsurer is any earlier one, and the rows are then shuffled."""
    random = np.random.default_rng(0)
    rows, parents = random.permutation(size), np.empty(size, dtype=int)
    parents[rows] = rows[(random.random(size) * np.arange(size)).astype(int)]
    parents[rows[0]] = -1
    return parents, random.integers(10, 1000, size) / 10_000, random.integers(0, 100_000, size) / 100


def is_right(solution: Any, aversions: Any, claims: Any) -> bool:
    """The checks pass, and the backward model shares the total in proportion to the tolerances."""
    expected = claims.sum() / aversions / (1 / aversions).sum()
    return bool(
        solution.passed and np.allclose(solution["backward.retained"].array, expected, rtol=1e-9, atol=0)
    )


def from_arrays(size: int, *, chain: bool = False) -> Side:
    def prepare() -> Any:
        from numeric.tree import solve_tree

        parents, aversions, claims = random_tree(size)
        parents = np.arange(size) - 1 if chain else parents
        solve_tree([None, 0], [1, 1], [1, 1])  # the derivations cost the same at any size
        return lambda: is_right(solve_tree(parents, aversions, claims), aversions, claims)

    return prepare


def from_file(size: int) -> Side:
    def prepare() -> Any:
        from riskderive.models import solve

        parents, aversions, claims = random_tree(size)
        folder = tempfile.TemporaryDirectory()
        with Path(folder.name, "companies.csv").open("w") as file:
            print("name,reinsurer,risk_aversion,claim", file=file)
            for row, (parent, aversion, claim) in enumerate(zip(parents, aversions, claims, strict=True)):
                print(f"C{row},{f'C{parent}' * bool(parent >= 0)},{aversion},{claim}", file=file)
        solve({"model": "tree", "companies": [{"name": "A", "risk_aversion": 1, "claim": 1}]})
        keys = {"model": "tree"}
        return lambda: is_right(
            solve(keys | {"companies": f"{folder.name}/companies.csv"}), aversions, claims
        )

    return prepare


def job(what: str, large: Side, small: Side) -> Job:
    name = f"Tree, 1e6 companies, {what}"
    return Job(
        name,
        large,
        small,
        against="1e5 companies",
        agree=lambda ours, theirs: ours and theirs,
        within=12,
        repeats=5,
    )


JOBS = [
    job("from arrays", from_arrays(10**6), from_arrays(10**5)),
    job("in a chain", from_arrays(10**6, chain=True), from_arrays(10**5, chain=True)),
    job("from a CSV file", from_file(10**6), from_file(10**5)),
]
