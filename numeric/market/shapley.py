"""The Shapley value of the market: with transferable utility, and weighted so as to need no transfer."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from derive.errors import PrecisionError
from numeric.arithmetic import Array
from numeric.games import coalition_sums, shapley
from numeric.market.linear import inverse
from numeric.market.market import Market, containing
from numeric.market.nash import nash
from numeric.progress import tracked

_EVERY_START_UP_TO = 12  # companies; more get three starts
_MAX_STEPS = 400
_MAX_JACOBIANS = 60
_SAME = 1e-6  # of the total gain: two solutions closer than this are one


def transferable(market: Market) -> Array:
    """The Shapley value of the game in which a coalition has the largest sum of its members' utilities."""
    # Both utilities are zero, with slope one, at zero wealth: measured from there, money is utility.
    wealths = coalition_sums(market.reserves) - market.coalition_premiums
    tolerances = market.tolerance_at(market.aversions, market.reserves * 0)
    return shapley(market.coalition_money(wealths, tolerances), market.arithmetic)


@dataclass(frozen=True)
class Search:
    """The distinct solutions reached, as premiums; how many starts were tried, and how many led to one."""

    found: list[Array]
    starts: int
    converged: int


def weighted(market: Market) -> Search:
    """Search for treaties that are the Shapley value of the game weighted by their own Borch weights."""
    if not market.arithmetic.is_double:
        try:
            with np.errstate(all="ignore"):
                rough = weighted(market.in_doubles)
        except (PrecisionError, OverflowError):
            rough = Search([], 0, 0)
        polished = (_Newton(market).solve(market.arithmetic.array(start), []) for start in rough.found)
        found = [premiums for premiums in polished if premiums is not None]
        if found and len(found) == len(rough.found):
            return Search(found, rough.starts, rough.converged)
    found, starts, converged = [], list(_starts(market)), 0
    for start in tracked(starts, "Weighted Shapley value", len(starts)):
        premiums = _Newton(market).solve(start, found)
        converged += premiums is not None
        if premiums is not None and not any(premiums is known for known in found):
            found.append(premiums)
    return Search(found, len(starts), converged)


def _starts(market: Market) -> Iterator[Array]:
    """Nash's solution, then treaties that favour one company."""
    centre = nash(market)
    yield centre
    if market.count == 2:  # the value is then Nash's solution, which is unique
        return
    tolerances = market.tolerances(centre)
    order = np.argsort(tolerances)
    for favoured in order if market.count <= _EVERY_START_UP_TO else order[[0, -1]]:
        # Utilities change by an e-fold over a tolerance, and Newton's method undoes about one a step.
        shifts = np.minimum((market.initial_premiums - centre) * 0.9, tolerances * 3)
        shifts[favoured] = 0
        shifts[favoured] = -shifts.sum()
        yield centre + shifts * min(1, tolerances[favoured] * 0.9 / -shifts[favoured])


class _Newton:
    """Damped Newton steps towards zero transfers, keeping a Jacobian for as long as it serves.

    Measure each utility in money, from the treaty. The transfers are then the Shapley value of that game.
    Where gains are small beside tolerances their Jacobian is nearly the identity, so that is tried first.
    """

    def __init__(self, market: Market) -> None:
        self.market = market
        self.scale = abs(market.initial_premiums).sum()
        self.pivot = int(np.argmax(market.tolerances(market.initial_premiums)))
        self.inverse = market.arithmetic.array(np.eye(market.count))
        self.inverse[self.pivot] = self.inverse[self.pivot] * 2 - 1

    def solve(self, premiums: Array, known: list[Array]) -> Array | None:
        eps, age, jacobians = self.market.arithmetic.eps, 1, 0
        residual = self.residual(premiums)
        if residual is None:
            return None
        for _ in range(_MAX_STEPS):
            step = self.step(residual)
            size = abs(step).max()
            for solution in known:
                if abs(premiums + step - solution).max() <= _SAME * self.market.total_gain:
                    return solution
            if size <= 2 * eps * self.scale:
                return premiums + step
            for halvings in range(1 if age else 30):
                trial = premiums + step / 2**halvings
                after = self.residual(trial)
                if after is not None and (left := abs(self.step(after)).max()) < size:
                    premiums, residual, age = trial, after, age + 1
                    break
                if size <= eps**0.8 * self.scale:
                    return premiums  # what is left is rounding noise
            else:
                if not age:
                    return None
                left = size
            if left > size / 3 or age > 12 + self.market.count:
                jacobians, age = jacobians + 1, 0
                if jacobians > _MAX_JACOBIANS or not self.refresh(premiums):
                    return None
        return None

    def excesses(self, premiums: Array) -> Array:
        """What each coalition would have on its own, beyond what the treaty gives its members."""
        return np.asarray(coalition_sums(premiums) - self.market.coalition_premiums)

    def residual(self, premiums: Array) -> Array | None:
        market, tolerances = self.market, self.market.tolerances(premiums)
        if not (tolerances > 0).all():
            return None
        excesses = self.excesses(premiums)
        game = market.coalition_money(excesses, tolerances)
        if market.arithmetic.is_double and not abs(game).max() < 1e250:
            return None
        transfers = shapley(game, market.arithmetic)
        # On the Pareto surface the transfers sum to zero, so one of them can make way for that condition.
        transfers[self.pivot] = excesses[-1]
        return transfers

    def step(self, residual: Array) -> Array:
        return np.asarray(-(self.inverse @ residual))

    def refresh(self, premiums: Array) -> bool:
        market, arithmetic = self.market, self.market.arithmetic
        responses = arithmetic.zeros(1 << market.count)
        pooled = coalition_sums(market.tolerances(premiums))
        responses[1:] = -market.response(self.excesses(premiums)[1:], pooled[1:])
        columns = []
        for company in range(market.count):
            game = arithmetic.zeros(len(responses))
            containing(game, company)[...] = containing(responses, company)
            columns.append(shapley(game, arithmetic))
        jacobian = np.array(columns).T
        jacobian[self.pivot] = arithmetic.number(1)
        try:
            self.inverse = inverse(jacobian, arithmetic)
        except PrecisionError:
            return False
        return True
