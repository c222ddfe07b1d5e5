"""A validated table of scenarios, and its ranking by total."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from math import lcm
from typing import Any

import numpy as np

from derive.errors import InputError, LimitError
from numeric.arithmetic import Arithmetic, Array, Multiple
from numeric.exact import exact
from numeric.scenarios import as_scenarios
from numeric.surplus.ranking import Ranking, blocks, exact_sums, rank

_LARGEST_LOSS = 1e300
_SUM_TOLERANCE = 1e-9


class Table:
    """Losses by scenario and agent, with the scenarios' probabilities. An array of doubles is not copied."""

    def __init__(self, losses: Any, probabilities: Any = None, names: Sequence[str] | None = None) -> None:
        given = as_scenarios(losses, probabilities, names)
        losses, probabilities, names = given.claims, given.probabilities, given.names
        self.cells = _numbers(losses, "losses", 2)
        """The losses as given: doubles, each standing for its shortest decimal, or Fractions."""
        self.doubles = np.asarray(self.cells, dtype=float)
        self.count, self.width = self.cells.shape
        self.names = _names(names, self.width)
        self.sums, self.lowest = _sums_and_least(self.doubles)
        if not (self.lowest > -_LARGEST_LOSS and self.sums.max() < _LARGEST_LOSS):
            _require_finite(self.doubles, "losses", self.names)
            raise LimitError("the losses reach 1e300", "Change the unit.", "losses")
        self.probabilities = None if probabilities is None else _probabilities(probabilities, self.count)
        """None where the scenarios are equally likely."""
        self._decimals: Array | None = None
        self.notes = given.guard(self.names, self.doubles)

    @cached_property
    def possible(self) -> Array | None:
        """The rows with a positive probability, or None if that is all of them."""
        if self.probabilities is None or self.probabilities.all():
            return None
        return np.flatnonzero(self.probabilities)

    @cached_property
    def ranking(self) -> Ranking:
        """The possible scenarios in order of their totals."""
        return rank(self.cells, self.sums, self.possible, self.lowest)

    def column_ranking(self, agent: int) -> Ranking:
        """The possible scenarios in order of one agent's loss."""
        return rank(self.cells[:, agent : agent + 1], self.doubles[:, agent], self.possible, 0)

    def mean_sizes(self, weights: Array) -> Array:
        """Each agent's weighted mean of |loss|, in doubles: what its rounding errors are relative to."""
        weights = np.asarray(weights, dtype=float)
        return np.asarray(sum(weights[rows] @ np.abs(self.doubles[rows]) for rows in blocks(self.count)))

    def losses(self, arithmetic: Arithmetic) -> Array:
        if arithmetic.is_double:
            return self.doubles
        if self.cells.dtype == object or isinstance(arithmetic, Multiple):
            return arithmetic.array(self.cells)
        if self._decimals is None:  # which are exact, and so serve every precision
            self._decimals = arithmetic.array(self.cells)
        return self._decimals

    def totals(self, arithmetic: Arithmetic) -> Array:
        return self.sums if arithmetic.is_double else arithmetic.ratios(*self._exact_totals)

    def masses(self, arithmetic: Arithmetic) -> Array | None:
        """Numbers in proportion to the probabilities: whole ones in mpmath, so that their sums are exact."""
        if self.probabilities is None:
            return None
        return np.asarray(self.probabilities, dtype=float) if arithmetic.is_double else self._whole_masses

    @cached_property
    def _exact_totals(self) -> tuple[Array, int]:
        return exact_sums(self.cells, np.arange(self.count))

    @cached_property
    def _whole_masses(self) -> Array:
        assert self.probabilities is not None
        ratios = [exact(probability) for probability in self.probabilities]
        unit = lcm(*{ratio.denominator for ratio in ratios})
        return np.array([int(ratio * unit) for ratio in ratios], dtype=object)


def _sums_and_least(doubles: Array) -> tuple[Array, float]:
    """In one pass, since a large table is read from memory more slowly than it is added."""
    sums, least, ones = np.empty(len(doubles)), [], np.ones(doubles.shape[1])
    for rows in blocks(len(doubles)):
        least.append(doubles[rows].min())
        np.matmul(doubles[rows], ones, out=sums[rows])
    return sums, float(np.min(least))


def survival_levels(masses: Array | None, count: int, arithmetic: Arithmetic) -> Array:
    """The probability of each of `count` sorted scenarios or a later one."""
    if masses is None:
        if not arithmetic.is_double:
            return _even_levels(count, arithmetic)
        levels = np.arange(count, 0, -1, dtype=float)
        levels /= count
        return levels
    # Summed from the top and in extended precision, so that the far tail keeps its digits.
    tails = masses[::-1].cumsum(dtype=np.longdouble if arithmetic.is_double else object)[::-1]
    return (
        np.asarray(tails / tails[0], dtype=float) if arithmetic.is_double else _over_first(tails, arithmetic)
    )


@lru_cache(maxsize=1)
def _even_levels(count: int, arithmetic: Arithmetic) -> Array:
    return _over_first(np.arange(count, 0, -1).astype(object), arithmetic)


def _over_first(wholes: Array, arithmetic: Arithmetic) -> Array:
    return arithmetic.ratios(wholes, wholes[0])


def _numbers(values: Any, place: str, dimensions: int) -> Array:
    """Doubles where they lose nothing, else Fractions."""
    shape = "one row a scenario and one column an agent" if dimensions == 2 else "one number a scenario"
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError("the lengths differ", f"Give {shape}.", place) from None
    if array.ndim != dimensions or not array.size:
        raise InputError(f"an array of shape {array.shape} will not do", f"Give {shape}.", place)
    if np.ma.is_masked(values):
        raise InputError("some entries are masked", "Fill them in, or drop their scenarios.", place)
    if array.dtype.kind == "f" or (
        array.dtype.kind in "iu" and -(2**53) < array.min() <= array.max() < 2**53
    ):
        return array.astype(float, copy=False)
    cells = array.astype(object)
    for position, cell in np.ndenumerate(cells):
        if type(cell) is not Fraction:
            cells[position] = exact(cell, f"{place}, scenario {position[0] + 1}")
    return cells


def _require_finite(values: Array, place: str, names: Sequence[str] = ()) -> None:
    for row, *column in np.argwhere(~np.isfinite(values))[:1]:
        where = ", ".join([place, f"scenario {row + 1}", *(names[c] for c in column)])
        raise InputError(f"{values[row, *column]} is not a finite number", "Fill it in.", where)


def _names(names: Sequence[str] | None, width: int) -> list[str]:
    if names is None:
        return [f"X{agent + 1}" for agent in range(width)]
    names = [str(name) for name in names]
    if len(names) != width:
        raise InputError(f"there are {len(names)} names for {width} columns", "Give one each.", "names")
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"'{name}' is repeated", "Give each agent its own name.", "names")
        if name.strip().lower() == "probability":
            raise InputError("'probability' is not an agent", "Pass it as `probabilities`.", "losses")
    return names


def _probabilities(values: Any, count: int) -> Array | None:
    place = "probabilities"
    given = _numbers(values, place, 1)
    doubles = np.asarray(given, dtype=float)
    if len(given) != count:
        raise InputError(f"there are {len(given)} for {count} scenarios", "Give one each.", place)
    _require_finite(doubles, place)
    if doubles.min() < 0:
        where = f"{place}, scenario {doubles.argmin() + 1}"
        raise InputError(f"{doubles.min():g} is negative", "Give 0 or more.", where)
    if abs(doubles.sum() - 1) > _SUM_TOLERANCE:
        raise InputError(
            f"they sum to {doubles.sum():.12g}, not 1",
            "Correct them, or leave them out if the scenarios are equally likely.",
            place,
        )
    return None if (given == given[0]).all() else given
