"""What coalitions of a pool pay. Every amount here is a loading: the payment less the mean claims."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from derive.pool import integration
from derive.pool.payment import theta
from numeric.arithmetic import Arithmetic, Array, Scalar
from numeric.games.coalitions import coalition_sums
from numeric.pool.members import unit_coefficient
from numeric.pool.risks import Risk
from numeric.progress import tracked


@dataclass(frozen=True)
class Pool:
    """Admitted members, in one arithmetic."""

    risks: Sequence[Risk]
    exact_reserves: Sequence[Fraction]
    ruin_probability: Fraction
    arithmetic: Arithmetic

    def __len__(self) -> int:
        return len(self.risks)

    @cached_property
    def unit(self) -> Scalar:
        """Any coalition's coefficient θ times its reserve."""
        return unit_coefficient(self.ruin_probability, self.arithmetic)

    @cached_property
    def reserves(self) -> Array:
        return self.arithmetic.array(self.exact_reserves)

    @cached_property
    def coefficient(self) -> Scalar:
        return self.unit / self.reserves.sum()

    @cached_property
    def means(self) -> Array:
        return np.array([risk.mean(self.arithmetic) for risk in self.risks])

    @cached_property
    def alone(self) -> Array:
        pairs = zip(self.risks, self.coefficients(self.reserves), strict=True)
        return np.array([risk.loading(at, self.arithmetic) for risk, at in pairs])

    @cached_property
    def together(self) -> Array:
        """Each member's own loading at the coefficient of the whole pool."""
        return np.array([risk.loading(self.coefficient, self.arithmetic) for risk in self.risks])

    @cached_property
    def slack(self) -> Scalar:
        """The difference between two coalitions' loadings that rounding could explain."""
        size = np.abs(self.alone).max() + sum(risk.spread(self.arithmetic) for risk in self.risks)
        return size * self.arithmetic.eps * 2**12

    @cached_property
    def euler(self) -> Array:
        slopes = np.array([risk.slope(self.coefficient, self.arithmetic) for risk in self.risks])
        given = {
            theta: self.coefficient,
            integration.own_payment: self.together,
            integration.own_slope: slopes,
            integration.pool_slope: slopes.sum(),
            integration.own_reserve: self.reserves,
            integration.pool_reserve: self.reserves.sum(),
        }
        kernel = self.arithmetic.kernel(list(given), integration.euler_allocation()["allocation"])
        return np.asarray(kernel(*given.values()))

    def coefficients(self, reserves: Array) -> Array:
        return np.asarray(np.divide(self.unit, reserves))

    def table(self) -> Array:
        """Every coalition's loading, by bitmask."""
        coefficients = coalition_sums(self.reserves)
        coefficients[1:] = self.coefficients(coefficients[1:])
        table = self.arithmetic.zeros(len(coefficients))
        for member, risk in enumerate(tracked(self.risks, "Pricing every coalition", len(self))):
            at, joined = (whole.reshape(-1, 2, 1 << member)[:, 1] for whole in (coefficients, table))
            joined += risk.loading(at.ravel(), self.arithmetic).reshape(at.shape)
        return table

    def loadings(self, membership: Array) -> Array:
        """The loadings of a few coalitions, each a row of booleans."""
        coefficients = self.coefficients(np.array([self.reserves[row].sum() for row in membership]))
        loadings = self.arithmetic.zeros(len(membership))
        for risk, present in zip(self.risks, membership.T, strict=True):
            loadings[present] += risk.loading(coefficients[present], self.arithmetic)
        return loadings

    def on_entry(self, order: Sequence[int]) -> Array:
        """What each member adds to the loading of those before it."""
        coefficients = self.coefficients(np.cumsum(self.reserves[list(order)]))
        running = self.arithmetic.zeros(len(self) + 1)
        for place, member in enumerate(tracked(order, "Entering in order", len(self))):
            running[place + 1 :] += self.risks[member].loading(coefficients[place:], self.arithmetic)
        return np.asarray(np.diff(running)[np.argsort(order)])
