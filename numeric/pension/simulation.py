"""Paths of optimal consumption, drawn exactly at the ages of a solution."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.errors import InputError, LimitError, PrecisionError
from derive.ito import geometric_brownian_motion
from derive.pension.budget import budget
from numeric.arguments import checks_types
from numeric.arithmetic import DOUBLE, Array
from numeric.pension.inputs import bind, evaluate
from numeric.progress import tracked
from numeric.solution import Column, Solution

__all__ = ["Simulation", "consumption_paths"]

MAX_PATHS = 10**7
MAX_KEPT = 1000
_CHUNK = 10_000


def _count(value: int, low: int, high: int, place: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < low:
        raise InputError(f"{value!r} is not a whole number from {low}", "Give one.", place)
    if value > high:
        raise LimitError(f"{value} is over the limit", f"Give at most {high:,}.", place)


def _law(solution: Solution) -> tuple[Array, Array, float]:
    """The years from now, the expected consumption then, and the volatility, in doubles."""
    if "formula" in solution.values:
        raise InputError("paths need a utility with a gamma, not a formula", "Use the plan's quantiles.")
    expected = solution["expected_consumption"]
    ages = np.array([float(age) for age in expected])
    return ages - ages[0], expected.array.astype(float), float(solution["volatility"])


@checks_types
def consumption_paths(
    solution: Solution, paths: int, *, seed: int = 0, chunk: int = _CHUNK
) -> Iterator[NDArray[np.float64]]:
    """Arrays of at most `chunk` paths by the ages of `solution`. The paths do not depend on `chunk`."""
    _count(paths, 1, MAX_PATHS, "paths")
    _count(seed, 0, 2**64, "seed")
    _count(chunk, 1, MAX_PATHS, "chunk")
    times, expected, volatility = _law(solution)
    # The mean holds all of the drift, even on a curve, so the rest is a martingale.
    path = bind(DOUBLE, budget()["path"], "W_t", t=times, c_0=expected, mu_c=0, sigma_c=volatility)
    generator, deviations = np.random.default_rng(seed), np.sqrt(np.diff(times, prepend=0))
    starts = range(0, paths, chunk)
    return (
        path((generator.standard_normal((min(chunk, paths - start), len(times))) * deviations).cumsum(axis=1))
        for start in tracked(starts, "Simulating paths", len(starts))
    )


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """Draw this many `paths`, report their mean, and `keep` the first few."""

    paths: int
    seed: int = 0
    keep: int = 0

    def __post_init__(self) -> None:
        _count(self.paths, 1, MAX_PATHS, "simulation.paths")
        _count(self.seed, 0, 2**64, "simulation.seed")
        _count(self.keep, 0, min(self.paths, MAX_KEPT), "simulation.keep")

    def summary(self, solution: Solution) -> dict[str, Any]:
        times, expected, volatility = _law(solution)
        mean, kept = np.zeros_like(times), list[Array]()
        for chunk in consumption_paths(solution, self.paths, seed=self.seed):
            mean += (chunk / self.paths).sum(axis=0)
            kept += list(chunk[: self.keep - len(kept)].copy())
        # The sample's own variance would miss the rare paths that carry a lognormal mean.
        variance = geometric_brownian_motion()["variance"]
        error = expected * np.sqrt(
            evaluate(DOUBLE, variance, S_0=1, mu=0, sigma=volatility, t=times) / self.paths
        )
        if not np.isfinite([mean, error]).all():
            raise PrecisionError("the paths are beyond double precision", "Leave it out.", "simulation")
        names = list(solution["expected_consumption"])
        return {
            "paths": self.paths,
            "seed": self.seed,
            "mean": Column(names, mean),
            "standard_error": Column(names, error),
            "kept": {str(number): Column(names, path) for number, path in enumerate(kept, 1)},
        }
