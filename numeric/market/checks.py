"""Checks that start from a treaty as reported (quotas, side payments, weights) and from the primitives."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
from sympy import Expr, exp, expand_log, log, oo

from derive import laws, utilities
from derive.bargaining.equivalents import aversion, wealth
from numeric.arithmetic import Arithmetic, Array
from numeric.games import coalition_sums, shapley
from numeric.market.market import Market, containing
from numeric.market.nash import Lemaire, splits
from numeric.solution import Check, check

_TABLES_IN_MPMATH = 8  # companies, when the answer is in doubles
_SPLITS_CHECKED = 32


class Audit:
    """The market again, without risk premiums or the solvers' closed forms."""

    def __init__(self, solved: Market, arithmetic: Arithmetic) -> None:
        self.solved, self.arithmetic = solved, arithmetic
        self.market = market = solved.in_arithmetic(arithmetic)
        self.is_quadratic = market.utility == "quadratic"
        self.u = (utilities.quadratic if self.is_quadratic else utilities.exponential)(aversion)
        self.top = self.u(1 / (2 * aversion) if self.is_quadratic else oo)
        self.spread = market.variances.sum() ** 0.5
        self.scale = abs(market.means).sum() + self.spread + abs(market.initial_premiums).sum()
        self.initial = self.equivalents(market.funds, None)

    def at(self, formula: Expr, wealths: Any) -> Any:
        """A formula in aversion and wealth, for each company."""
        return self.arithmetic.kernel((aversion, wealth), formula)(self.market.aversions, wealths)

    def deficits(self, wealths: Array) -> Any:
        """How far each utility is below its greatest value: unlike the utility, it never rounds to that."""
        return self.at((self.top - self.u(wealth)).expand().factor(), wealths)

    def marginals(self, wealths: Array) -> Any:
        return self.at(self.u.marginal(wealth), wealths)

    def cumulant(self, company: int, points: Any) -> Any:
        market = self.market
        psi = self.arithmetic.kernel(
            (laws.theta, laws.mean, laws.variance), market.insurers[company].cumulant
        )
        return psi(points, market.means[company], market.variances[company])

    def equivalents(self, kept: Array, quotas: Array | None) -> Array:
        """The sure wealth as good as `kept` less a quota of all claims, or less the company's own."""
        market = self.market
        if self.is_quadratic:
            means = market.means if quotas is None else quotas * market.means.sum()
            variances = market.variances if quotas is None else quotas**2 * market.total_variance
            peaks = 1 / (market.aversions * 2)
            return np.asarray(peaks - ((peaks - kept + means) ** 2 + variances) ** 0.5)
        psi: Any
        if quotas is None:
            psi = np.array([self.cumulant(n, own) for n, own in enumerate(market.aversions)])
        else:  # Borch's condition, which is checked, makes aversion times quota the same for all
            psi = sum(self.cumulant(n, market.aversions[0] * quotas[0]) for n in range(market.count))
        return np.asarray(kept - np.divide(psi, market.aversions))

    def judge(self, name: str, residual: Any, scale: Any) -> Check:
        return check(name, residual, scale, self.arithmetic)

    def reported(self, name: str, utility: Array, equivalent: Array, right: Array) -> Iterator[Check]:
        size = abs(right) + self.scale
        yield self.judge(f"{name}: certainty equivalents", self.arithmetic.array(equivalent) - right, size)
        levels = self.at(self.u(wealth), right)
        size = abs(levels) + self.marginals(right) * self.scale
        yield self.judge(f"{name}: utilities", self.arithmetic.array(utility) - levels, size)

    def treaty(self, name: str, treaty: Mapping[str, Array]) -> Iterator[Check]:
        market = self.market
        quotas, sides, weights = (
            self.arithmetic.array(treaty[key]) for key in ("quota", "side_payment", "weight")
        )
        size = self.scale + abs(sides).sum() or 1
        yield self.judge(f"{name}: feasibility", [quotas.sum() - 1, sides.sum() / size], 1)
        # Both sides are linear in total claims (in logarithms, if exponential), so two points settle it.
        gaps = []
        for claims in (market.means.sum(), market.means.sum() + self.spread):
            wealths = market.funds - sides - quotas * claims
            marginal = expand_log(log(self.u.marginal(wealth)))
            prices = self.at(marginal, wealths) + self.at(log(wealth), weights)
            gaps.append(prices - prices[0])
        yield self.judge(f"{name}: Borch's condition", np.array(gaps), 1)
        final = self.equivalents(market.funds - sides, quotas)
        yield from self.reported(name, treaty["utility"], treaty["certainty_equivalent"], final)
        if name != "borch":
            yield self.judge(
                f"{name}: individual rationality", np.minimum(final - self.initial, 0), self.scale
            )
        if name == "nash":
            yield self.judge("nash: stationary product", self.nash_residual(self.initial, final), 1)
        if name == "kalai_smorodinsky":
            yield self.judge(f"{name}: equal shares of the ideal gains", self.kalai_residual(final), 1)
        if name.startswith("ntu_shapley"):
            yield self.tables.weighted_value(name, weights, final)

    def nash_residual(self, start: Array, end: Array) -> Any:
        """Nash's product is stationary where gain in utility over marginal utility is the same for all."""
        ratios = (self.deficits(start) - self.deficits(end)) / self.marginals(end)
        return (ratios - ratios[..., :1]) / (abs(ratios).max() + self.scale)

    def kalai_residual(self, final: Array) -> Any:
        """A company's ideal is the whole market's gain, or its utility's peak if that is nearer."""
        ideal = self.initial + (final - self.initial).sum()
        if self.is_quadratic:
            ideal = np.minimum(ideal, 1 / (self.market.aversions * 2))
        start, best = self.deficits(self.initial), self.deficits(ideal)
        lacking = (self.deficits(final) - best) / (start - best)
        # In money, since a share near 1 says little about the treaty.
        return (lacking - lacking[0]) * (start - best) / (self.marginals(final) * self.scale)

    def competitive(self, quotas: Array, sides: Array, prices: Array) -> Iterator[Check]:
        """Price each company's claims by the first company's marginal utility under the reported treaty."""
        market = self.market
        quotas, sides, prices = map(self.arithmetic.array, (quotas, sides, prices))
        if self.is_quadratic:
            wealth_at_mean = market.funds - sides - quotas * market.means.sum()
            rise = (market.aversions * 2 * quotas / self.marginals(wealth_at_mean))[0]
            right = (
                market.means
                + (market.variances if market.covariance is None else market.covariance.sum(axis=1)) * rise
            )
        else:
            slope, at = self.arithmetic.checker().mp.diff, market.aversions[0] * quotas[0]
            right = np.array([slope(partial(self.cumulant, n), at) for n in range(market.count)])
        size = self.scale + abs(right).sum()
        yield self.judge("competitive: prices", prices - right, size)
        yield self.judge("competitive: budgets", sides + quotas * right.sum() - right, size)

    def lemaire(self, recursion: Lemaire) -> Check:
        """Put some of the last step's bargains back into Nash's condition and onto the Pareto surface."""
        market, sides = self.market, splits(self.market.count)
        sample = sides[:, :: -(-sides.shape[1] // _SPLITS_CHECKED)]
        _, starts, gains = recursion.bargains(np.array([(1 << market.count) - 1]), sample)
        start = market.reserves - self.arithmetic.array(starts[:, 0].T)
        end = start + self.arithmetic.array(gains[:, 0].T)
        surface = (end.sum(axis=1) - (market.reserves.sum() - market.total_premium)) / self.scale
        residuals = np.column_stack([self.nash_residual(start, end), surface])
        return self.judge("lemaire: Nash's condition in the last step", residuals, 1)

    @cached_property
    def tables(self) -> "Audit":
        """The audit in which a table of all coalitions is affordable."""
        solved = self.solved
        return self if solved.count <= _TABLES_IN_MPMATH else Audit(solved, solved.arithmetic)

    def least_deficits(self, weights: Array) -> Array:
        """For each coalition, the least weighted sum of its members' deficits."""
        market, table = self.market, self.arithmetic.zeros(1 << self.market.count)
        if self.is_quadratic:
            shortfalls = coalition_sums(1 / (market.aversions * 2) - market.reserves)
            moments = shortfalls**2 + market.coalition_variances
            table[1:] = moments[1:] / coalition_sums(1 / (weights * market.aversions))[1:]
            return table
        pooled = coalition_sums(1 / market.aversions)
        for company in range(market.count):
            containing(table, company)[...] += self.cumulant(company, 1 / containing(pooled, company))
        shifts = coalition_sums(self.at(log(wealth), weights) / market.aversions - market.funds)
        table[1:] = self.arithmetic.kernel([wealth], exp(wealth))(table[1:] + shifts[1:] / pooled[1:])
        return np.asarray(table * pooled)

    def _shapley_check(self, name: str, weights: Array, deficits: Array, scale: Any) -> Check:
        table = self.least_deficits(weights)
        if not self.arithmetic.is_finite(table).all():
            return self.judge(name, 1, 1)
        # Doubles resolve a value only beside the table's largest entry.
        floor = table.max() * 1e-3 if self.arithmetic.is_double else 0
        return self.judge(name, shapley(table, self.arithmetic) - weights * deficits, scale + floor)

    def weighted_value(self, name: str, weights: Array, final: Array) -> Check:
        weights, final = self.arithmetic.array(weights), self.arithmetic.array(final)
        scale = weights * self.marginals(final) * self.scale
        return self._shapley_check(f"{name}: no transfer needed", weights, self.deficits(final), scale)

    def transferable_value(self, value: Array) -> Check:
        value = self.arithmetic.array(value)
        deficits = self.at(self.top, value) - value
        scale = abs(value).sum() + abs(self.at(self.u(wealth), self.initial)).sum()
        return self._shapley_check(
            "tu_shapley: value of the table of utilities", value * 0 + 1, deficits, scale
        )
