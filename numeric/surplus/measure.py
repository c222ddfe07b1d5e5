"""The worst-case measure of a distortion, the prices under it, and calibration."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from derive.errors import InputError, ModelError
from derive.surplus.retention import at_knot, funds, knot, level, retention_function, slope
from numeric.arithmetic import Arithmetic, Array, Multiple, Scalar
from numeric.exact import exact
from numeric.roots import find_root
from numeric.surplus.distortions import FAMILIES, STRICTLY_RISING, Curve, Distortion
from numeric.surplus.ranking import Ranking, gathered, sort_with_order
from numeric.surplus.table import Table, survival_levels

_NOISE = 4096
"""Amounts closer than this many units of rounding count as equal."""


def slack(scale: Scalar, arithmetic: Arithmetic) -> Scalar:
    return arithmetic.eps * _NOISE * scale


def dot(weights: Array, amounts: Array, arithmetic: Arithmetic) -> Any:
    """`weights @ amounts`, for a vector or a matrix of amounts."""
    if not isinstance(arithmetic, Multiple):
        return weights @ amounts
    if amounts.ndim == 1:
        return arithmetic.mp.fdot(weights, amounts)
    return np.array([arithmetic.mp.fdot(weights, column) for column in amounts.T], dtype=object)


@dataclass(frozen=True)
class Law:
    """A loss's rising `levels`, and the probability of reaching each."""

    levels: Array
    survival: Array
    arithmetic: Arithmetic

    @classmethod
    def ranked(cls, losses: Array, ranking: Ranking, masses: Array | None, arithmetic: Arithmetic) -> "Law":
        order = ranking.order
        survival = survival_levels(None if masses is None else masses[order], len(order), arithmetic)
        if arithmetic.is_double and ranking.totals is not None:
            return cls(ranking.totals, survival, arithmetic)
        levels = gathered(losses, ranking.first_of_each(order))
        if ranking.near_ties:  # rounding may have turned such neighbours round
            levels = np.maximum.accumulate(levels)
        return cls(levels, ranking.first_of_each(survival), arithmetic)

    @classmethod
    def of_agent(cls, table: Table, losses: Array, agent: int, arithmetic: Arithmetic) -> "Law":
        """Equal losses of one agent need no grouping, as only their sum is ever weighed."""
        masses, rows = table.masses(arithmetic), table.possible
        if not arithmetic.is_double:
            return cls.ranked(losses[:, agent], table.column_ranking(agent), masses, arithmetic)
        column = losses[:, agent].copy() if rows is None else losses[rows, agent]
        if masses is None:
            column.sort()
        else:
            order, column = sort_with_order(column)
            masses = masses[order if rows is None else rows[order]]
        return cls(column, survival_levels(masses, len(column), arithmetic), arithmetic)

    def count_up_to(self, amount: Scalar) -> int:
        return int(self.levels.searchsorted(amount, side="right"))

    def probability_from(self, position: int) -> Scalar:
        return self.survival[position] if position < len(self.levels) else self.arithmetic.number(0)


class Measure:
    """Reaches each level with its distorted probability, or with its true one if there is no curve."""

    def __init__(self, law: Law, curve: Curve | None) -> None:
        self.law, self.curve, self.arithmetic = law, curve, law.arithmetic
        tails = law.survival if curve is None else curve(law.survival)
        self.weights = np.empty_like(tails)
        self.weights[-1] = tails[-1]
        np.subtract(tails[:-1], tails[1:], out=self.weights[:-1])
        self.price = dot(self.weights, law.levels, self.arithmetic)

    def stop_loss(self, retention: Scalar) -> Scalar:
        """E[(Z − retention)⁺]."""
        start = self.law.count_up_to(retention)
        return dot(self.weights[start:], self.law.levels[start:] - retention, self.arithmetic)

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """Φ at each level, and its slope beyond."""
        slopes = self.weights.cumsum()
        heights = self.arithmetic.zeros(len(slopes))
        np.subtract(self.law.levels[1:], self.law.levels[:-1], out=heights[1:])
        heights[1:] *= slopes[:-1]
        return heights.cumsum(out=heights), slopes

    def expected_surplus(self, retention: Scalar) -> Scalar:
        """Φ(retention) = E[(retention − Z)⁺]."""
        piece = self.law.count_up_to(retention) - 1
        if piece < 0:
            return self.arithmetic.number(0)
        return self._on_piece(piece, "line", level, retention)

    def retention(self, capital: Scalar) -> Scalar:
        """The largest R with Φ(R) = capital, which must not be negative."""
        if not capital:
            # That is the least total with any weight, which rounding could give to a total or take from it.
            if self.curve is None or self.curve.distortion.kind in STRICTLY_RISING:
                return self.law.levels[0]
            return self.law.levels[self._knots[1].searchsorted(slack(1, self.arithmetic), side="right")]
        return self._on_piece(
            int(self._knots[0].searchsorted(capital, side="right")) - 1, "retention", funds, capital
        )

    def _on_piece(self, piece: int, result: str, variable: Any, value: Scalar) -> Scalar:
        kernel = self.arithmetic.kernel([knot, at_knot, slope, variable], retention_function()[result])
        heights, slopes = self._knots
        return kernel(self.law.levels[piece], heights[piece], slopes[piece], value)


def by_scenario(by_level: Array, table: Table, arithmetic: Arithmetic) -> Array:
    """Each scenario's weight. Those with equal totals share in proportion to their probabilities."""
    ranking, masses, ordered = table.ranking, table.masses(arithmetic), by_level
    if ranking.starts is not None:
        masses = np.ones(len(ranking.order), dtype=int) if masses is None else masses[ranking.order]
        ordered = ranking.spread(by_level / ranking.sum_of_each(masses)) * masses
    weights = arithmetic.zeros(table.count)
    weights[ranking.order] = ordered
    return weights


def fit(distortion: Distortion, law: Law) -> Curve:
    """The distortion at its parameter, given or calibrated on `law`, and checked to be concave."""
    value = (
        exact(distortion.parameter or 0) if distortion.target_premium is None else _calibrate(distortion, law)
    )
    curve = Curve(distortion, value, law.arithmetic)
    curve.require_concave(law.survival)
    return curve


def _calibrate(distortion: Distortion, law: Law) -> Scalar:
    arithmetic, place = law.arithmetic, "target_premium"
    target = arithmetic.number(exact(distortion.target_premium))

    def excess(value: Scalar) -> Scalar:
        return Measure(law, Curve(distortion, value, arithmetic)).price - target

    if distortion.bracket is not None:
        ends = arithmetic.array(list(map(exact, distortion.bracket)))
        low, high = map(excess, ends)
        if not (low <= 0 <= high or high <= 0 <= low):
            defined = low == low and high == high
            prices = f"{float(low + target):.8g} and {float(high + target):.8g}" if defined else "undefined"
            raise InputError(
                f"the prices at its ends are {prices}",
                f"Choose ends whose prices enclose {float(target):.8g}.",
                "bracket",
            )
        return find_root(excess, ends[0], ends[1], arithmetic)

    along, neutral = FAMILIES[str(distortion.kind)].along, Measure(law, None)
    noise = slack(dot(neutral.weights, np.abs(law.levels), arithmetic), arithmetic)
    high = arithmetic.number(1)
    if abs(target - neutral.price) <= noise:
        return along(high)
    if not neutral.price < target < law.levels[-1]:
        raise ModelError(
            f"no parameter gives the price {float(target):.8g}",
            f"Ask for at least the mean, {float(neutral.price):.8g}, and less than the largest loss, "
            f"{float(law.levels[-1]):.8g}.",
            place,
        )
    for _ in range(50):
        low = high / 4
        if excess(along(low)) >= 0:
            return find_root(excess, along(high), along(low), arithmetic)
        high = low
    raise ModelError("it is too close to the largest loss", "Ask for less.", place)
