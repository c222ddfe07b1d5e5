"""A market with quadratic or exponential utilities, in one arithmetic.

In both, a coalition's members have risk premiums (mean wealth before any treaty, less the certainty
equivalent) with the same sum under every Pareto-optimal treaty. So a treaty is a vector of premiums, and
the mean of some treaties is the mean of their vectors.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
from sympy import Add, Expr, cancel, exp, expand_mul, log
from sympy.codegen.cfunctions import expm1, log1p

from derive import laws
from derive.bargaining import equivalents
from derive.bargaining.equivalents import aversion, caution, gain, tolerance, wealth, weight
from numeric.arithmetic import DOUBLE, Arithmetic, Array, Scalar
from numeric.games import coalition_sums
from numeric.market.companies import Insurer

BARGAINS = {"quadratic": equivalents.quadratic_bargain, "exponential": equivalents.exponential_bargain}


@cache
def without_cancellation(formula: Expr) -> Expr:
    """With expm1 and log1p. SymPy's own rewriting factors first, which can overflow or lose the digits."""

    def shorter(total: Expr) -> Expr:
        shifted = Add(*(expand_mul(term.replace(exp, lambda power: expm1(power) + 1)) for term in total.args))
        return shifted if len(Add.make_args(shifted)) < len(total.args) else total

    formula = formula.replace(lambda node: node.is_Add and node.has(exp), shorter)
    return formula.replace(log, lambda ratio: log1p(ratio - 1) if 1 in Add.make_args(ratio) else log(ratio))


@cache
def _premium_formula(cumulant: Expr) -> Expr:
    premium = equivalents.exponential_bargain()["premium"].subs(equivalents.cumulant, cumulant)
    premium = premium.subs(laws.theta, 1 / tolerance)
    is_rational_law = cumulant.has(laws.mean) and premium.is_rational_function()
    return cancel(premium) if is_rational_law else without_cancellation(premium)


def containing(table: Array, player: int) -> Array:
    """A view of the entries of the coalitions that contain the player."""
    return table.reshape(-1, 2, 1 << player)[:, 1]


class Market:
    """The companies' figures as arrays, and the derived formulas as functions."""

    def __init__(
        self, insurers: Sequence[Insurer], utility: str, correlation: Array | None, arithmetic: Arithmetic
    ) -> None:
        self.insurers, self.utility, self.correlation = insurers, utility, correlation
        self.arithmetic = arithmetic
        self.count = len(insurers)
        self.names = [insurer.name for insurer in insurers]
        self.funds, self.aversions, self.means, self.variances = (
            arithmetic.array([getattr(insurer, name) for insurer in insurers])
            for name in ("funds", "aversion", "mean", "variance")
        )
        self.reserves = arithmetic.array([insurer.funds - insurer.mean for insurer in insurers])
        self.tolerance_at = self._kernel("tolerance", aversion, wealth)
        self.utility_at = self._kernel("utility", aversion, wealth)
        self.money = self._kernel("money", gain, tolerance)
        self.response = self._kernel("response", gain, tolerance)
        self.nash_ratio = self._kernel("nash_ratio", gain, tolerance)
        self.nash_gain = self._kernel("nash_gain", caution, tolerance)
        self.nash_slope = self._kernel("nash_slope", gain, caution, tolerance)
        self._tolerance_slope = int(BARGAINS[utility]()["tolerance_slope"])
        self._tolerances = self.tolerance_at(self.aversions, self.reserves)

    def in_arithmetic(self, arithmetic: Arithmetic) -> "Market":
        return Market(self.insurers, self.utility, self.correlation, arithmetic)

    @cached_property
    def in_doubles(self) -> "Market":
        return self.in_arithmetic(DOUBLE)

    def _kernel(self, result: str, *arguments: Expr) -> Callable[..., Any]:
        return self.arithmetic.kernel(arguments, without_cancellation(BARGAINS[self.utility]()[result]))

    def tolerances(self, premiums: Array) -> Array:
        """Risk tolerances at the certainty equivalents. The companies run along the last axis."""
        return np.asarray(self._tolerances - premiums * self._tolerance_slope)

    @cached_property
    def covariance(self) -> Array | None:
        if self.correlation is None:
            return None
        deviations = self.variances**0.5
        return np.asarray(self.arithmetic.array(self.correlation) * np.outer(deviations, deviations))

    @cached_property
    def total_variance(self) -> Scalar:
        return abs((self.variances if self.covariance is None else self.covariance).sum())

    @cached_property
    def coalition_variances(self) -> Array:
        sums = coalition_sums(self.variances)
        if self.covariance is not None:
            for last in range(1, self.count):
                with_earlier = coalition_sums(self.covariance[last, :last] * 2)
                containing(sums, last)[...] += with_earlier
        return np.abs(sums)  # a perfect hedge may round to just below zero

    def _quadratic_premium(self, tolerances: Any, variances: Any) -> Any:
        return self._kernel("premium", tolerance, laws.variance)(tolerances, variances)

    def _exponential_premium(self, company: int, tolerances: Any) -> Any:
        formula = _premium_formula(self.insurers[company].cumulant)
        kernel = self.arithmetic.kernel((tolerance, laws.mean, laws.variance), formula)
        return kernel(tolerances, self.means[company], self.variances[company])

    @cached_property
    def initial_premiums(self) -> Array:
        """Each company's premium for its own claims."""
        if self.utility == "quadratic":
            return np.asarray(self._quadratic_premium(self._tolerances, self.variances))
        return np.array([self._exponential_premium(n, own) for n, own in enumerate(self._tolerances)])

    @cached_property
    def total_premium(self) -> Scalar:
        """The whole market's premium for all claims."""
        pooled = self._tolerances.sum()
        if self.utility == "quadratic":
            return self._quadratic_premium(pooled, self.total_variance)
        return sum(self._exponential_premium(n, pooled) for n in range(self.count))

    @cached_property
    def coalition_premiums(self) -> Array:
        """Each coalition's premium for its members' claims."""
        pooled = coalition_sums(self._tolerances)
        table = self.arithmetic.zeros(len(pooled))
        if self.utility == "quadratic":
            table[1:] = self._quadratic_premium(pooled[1:], self.coalition_variances[1:])
        else:
            for n in range(self.count):
                containing(table, n)[...] += self._exponential_premium(n, containing(pooled, n))
        return table

    @cached_property
    def total_gain(self) -> Scalar:
        """What trade adds to the sum of the certainty equivalents."""
        return self.initial_premiums.sum() - self.total_premium

    def coalition_money(self, excesses: Array, tolerances: Array) -> Array:
        """What each coalition makes of its excess of wealth, given its members' tolerances."""
        table = self.arithmetic.zeros(len(excesses))
        table[1:] = self.money(excesses[1:], coalition_sums(tolerances)[1:])
        return table

    def premiums_for(self, weights: Array) -> Array:
        """The Borch treaty: from wealths of equal weighted marginal utility, share the rest by tolerance."""
        premiums = self.reserves - self._kernel("wealth", aversion, weight)(self.aversions, weights)
        tolerances = self.tolerances(premiums)
        return np.asarray(premiums + tolerances * ((self.total_premium - premiums.sum()) / tolerances.sum()))

    def treaty(self, premiums: Array) -> dict[str, Array]:
        """The Pareto-optimal treaty of the whole market that has these premiums."""
        tolerances = self.tolerances(premiums)
        quotas = tolerances / tolerances.sum()
        equivalent = self.reserves - premiums
        logarithms = self._kernel("log_weight", aversion, wealth)(self.aversions, equivalent)
        return {
            "quota": quotas,
            "side_payment": premiums + self.means - quotas * (self.total_premium + self.means.sum()),
            "weight": scaled_weights(logarithms, self.arithmetic),
            "utility": self.utility_at(self.aversions, equivalent),
            "certainty_equivalent": equivalent,
        }


def scaled_weights(logarithms: Array, arithmetic: Arithmetic) -> Array:
    """Borch's weights, summing to the number of companies, from their logarithms."""
    weights = arithmetic.kernel([gain], exp(gain))(logarithms - logarithms.max())
    return np.asarray(weights * (len(weights) / weights.sum()))
