"""Nash's bargaining solution, and Lemaire's value, which averages it over every way to form a coalition."""

from collections.abc import Iterator
from contextlib import suppress
from math import comb

import numpy as np

from derive.errors import PrecisionError
from numeric.arithmetic import Array
from numeric.games.coalitions import coalition_sizes, incidence
from numeric.market.market import Market
from numeric.progress import tracked

_MAX_STEPS = 200
_BATCH = 1 << 15  # numbers in an array, so that a batch stays in the processor's cache


def nash_gains(market: Market, tolerances: Array, totals: Array) -> Array:
    """Divide gains in certainty equivalent. Each column is a bargain, and each row a company.

    Each company gains g(t, τ), for the t that uses up the total. As g is concave in t, Newton's method rises
    to the root from any point below it. One such point is the root for equal tolerances, as g is also
    concave and homogeneous in (t, τ) together.
    """
    ratios = _rough_ratios(market, tolerances, totals)
    if ratios is None:
        ratios = market.nash_ratio(totals, tolerances.sum(axis=0)) / len(tolerances)
    for _ in range(_MAX_STEPS):
        gains = market.nash_gain(ratios, tolerances)
        slopes = market.nash_slope(gains, ratios, tolerances)
        missing = totals - gains.sum(axis=0)
        steps = missing / slopes.sum(axis=0)
        # The last step is taken along the tangent, with an error of second order.
        if (missing * steps <= totals * ratios * market.arithmetic.eps).all():
            return np.asarray(gains + slopes * steps)
        if not market.arithmetic.is_finite(steps).all():
            break
        ratios = ratios + steps
    raise PrecisionError("Nash's solution did not converge", "Ask for --digits 20.")


def _rough_ratios(market: Market, tolerances: Array, totals: Array) -> Array | None:
    """The roots in double precision, which spare mpmath most of its steps."""
    if market.arithmetic.is_double:
        return None
    with suppress(PrecisionError, OverflowError), np.errstate(all="ignore"):
        rough, doubles = market.in_doubles, tolerances.astype(float)
        ratios = rough.nash_ratio(nash_gains(rough, doubles, totals.astype(float))[0], doubles[0])
        if (np.isfinite(ratios) & (ratios >= 0)).all():
            return market.arithmetic.array(ratios * (1 - 1e-14))
    return None


def nash(market: Market) -> Array:
    """The premiums that maximise the product of the gains in utility."""
    initial = market.initial_premiums
    gains = nash_gains(market, market.tolerances(initial)[:, None], np.array([market.total_gain]))
    return np.asarray(initial - gains[:, 0])


class Lemaire:
    """Lemaire's value of every coalition, from the smallest up. `premiums[S, j]` is company j's in S."""

    def __init__(self, market: Market) -> None:
        self.market = market
        count = market.count
        self.premiums = market.arithmetic.zeros((1 << count, count))
        self.premiums[1 << np.arange(count), np.arange(count)] = market.initial_premiums
        self._tolerances = market.tolerances(self.premiums)
        sizes = coalition_sizes(count)
        batches = sum(-(-comb(count, size) // _per_batch(size)) for size in range(2, count + 1))
        for coalitions, sides in tracked(_batches(sizes), "Lemaire's value", batches):
            members, starts, gains = self.bargains(coalitions, sides)
            premiums = (starts - gains).sum(axis=2) / sides.shape[1]
            self.premiums[coalitions, members] = premiums
            self._tolerances[coalitions] = market.tolerances(self.premiums[coalitions])

    @property
    def value(self) -> Array:
        return np.asarray(self.premiums[-1])

    def bargains(self, coalitions: Array, sides: Array) -> tuple[Array, Array, Array]:
        """The members, premiums at disagreement and gains, indexed by member, coalition and split."""
        market, count = self.market, self.market.count
        members = np.nonzero(incidence(coalitions, count))[1].reshape(len(coalitions), -1).T
        one = ((2.0**members).T @ sides).astype(np.intp)
        other = coalitions[:, None] - one
        cells = np.where(sides[:, None, :], one * count, other * count) + members[:, :, None]
        table = market.coalition_premiums
        totals = np.maximum(table[one] + table[other] - table[coalitions, None], market.arithmetic.number(0))
        tolerances = self._tolerances.take(cells).reshape(len(members), -1)
        gains = nash_gains(market, tolerances, totals.reshape(-1))
        return members, self.premiums.take(cells), gains.reshape(cells.shape)


def splits(size: int) -> Array:
    """Each way to split a coalition in two, as a column that marks the side without the last member."""
    return np.ascontiguousarray(incidence(np.arange(1, 1 << (size - 1)), size).T, dtype=bool)


def _per_batch(size: int) -> int:
    return max(1, _BATCH // (size << (size - 1)))


def _batches(sizes: Array) -> Iterator[tuple[Array, Array]]:
    for size in range(2, int(sizes[-1]) + 1):
        coalitions, sides, step = np.flatnonzero(sizes == size), splits(size), _per_batch(size)
        for start in range(0, len(coalitions), step):
            yield coalitions[start : start + step], sides
