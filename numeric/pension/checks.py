"""Puts a plan back into its defining conditions, in mpmath.

Nothing here uses μ_c, the adjusted rate or the annuity's closed form. The first-order condition, integrated
along a path, makes log c linear in the Brownian motion:

    ρ log(c_t/c_0) = −log D_t − δt + (ρ − γ)(σ_V W_t − (1 − γ) σ_V² t/2)
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from numeric.arithmetic import Multiple, Scalar
from numeric.exact import exact
from numeric.pension.curve import ZeroRates
from numeric.pension.formula_checks import formula_checks
from numeric.pension.inputs import label
from numeric.pension.mortality import Makeham
from numeric.pension.preferences import SELF_CONSISTENT, Preferences, Target
from numeric.pension.problem import Problem
from numeric.solution import Check, check

CHECKED_DIGITS = 60
_GUARD_DIGITS = 10

Normal = tuple[Scalar, Scalar]  # mean + loading × W_t


class Audit:
    """The checks of one solution's `values`."""

    def __init__(
        self, problem: Problem, values: Mapping[str, Any], target: Target | None, digits: int | None
    ) -> None:
        checked = min(max(digits or 0, 9), CHECKED_DIGITS)
        self.fine = fine = Multiple(checked + _GUARD_DIGITS, f"1e-{checked}")
        self.problem, self.values, self.target = problem, values, target
        self.price_of_risk = fine.number(problem.price_of_risk)
        self.survival = cache(self._survival())
        self.interest = cache(self._interest())

    def checks(self, plans: Iterable[tuple[str, Preferences, Mapping[str, Any]]]) -> Iterator[Check]:
        """Each plan comes with a prefix for the names of its checks."""
        problem, fine = self.problem, self.fine
        if isinstance(problem.rate, ZeroRates):
            yield from problem.rate.checks(self.values["curve"], fine)
        rise = fine.number(problem.salary_growth)
        earnings = (
            self._worth(lambda t: (rise * t, 0), problem.working_years)
            if problem.working_years
            else fine.mp.zero
        )
        yield check("the salary's annuity", earnings - self.values["salary_annuity"], earnings, fine)
        earnings = earnings * fine.number(problem.salary) + fine.number(problem.initial_wealth)
        for prefix, preferences, plan in plans:
            if preferences.formula is not None:
                with np.errstate(all="ignore"):
                    found = list(formula_checks(problem, preferences, plan, prefix))
                yield from found
                continue
            growth = self._log_growth(preferences)
            spending = self._worth(growth, problem.horizon) * plan["initial_consumption"]
            yield check(f"{prefix}budget constraint", spending - earnings, earnings, fine)
            yield check(f"{prefix}first-order condition", self._misfit(growth, plan), 1, fine)
            yield check(
                f"{prefix}the portfolio follows the plan's worth",
                self._unhedged(growth, plan, spending),
                spending,
                fine,
            )
            if self.target:
                horizon = fine.number(problem.horizon)
                mean, loading = self._log_growth(preferences, **plan["calibration"])(horizon)
                reached = np.array([mean / horizon + loading**2 / 2, loading])
                wanted = fine.array([self.target.growth, self.target.volatility])
                yield check(f"{prefix}the target is met", reached - wanted, np.abs(wanted).max(), fine)

    def _survival(self) -> Callable[[Scalar], Scalar]:
        problem, law = self.problem, self.problem.mortality
        if not isinstance(law, Makeham):
            return law.survival(problem.age, problem.horizon, self.fine)
        mp = self.fine.mp
        log_c = mp.log1p(self.fine.number(exact(law.c) - 1))
        if law.s is None:
            log_s, log_g = -self.fine.number(law.A), -self.fine.number(law.B) / log_c
        else:
            log_s, log_g = (mp.log1p(self.fine.number(exact(one) - 1)) for one in (law.s, law.g))
        ageing = log_g * mp.exp(log_c * self.fine.number(problem.age))
        return lambda t: mp.exp(t * log_s + ageing * mp.expm1(t * log_c))

    def _interest(self) -> Callable[[Scalar], Scalar]:
        """The integral of the short rate."""
        if isinstance(self.problem.rate, Fraction):
            flat = self.fine.number(self.problem.rate)
            return lambda t: flat * t
        curve, number = self.values["curve"], self.fine.number
        level, slope = number(curve["beta0"]), number(curve["beta1"])
        humps = [("beta2", "tau1"), ("beta3", "tau2")] if "beta3" in curve else [("beta2", "tau")]
        terms = [(number(curve[beta]), number(curve[tau])) for beta, tau in humps]

        def interest(t: Scalar) -> Scalar:
            total = level * t
            for fall, (hump, tau) in zip((slope, 0), terms, strict=False):
                total -= hump * t + ((fall + hump) * tau + hump * t) * self.fine.mp.expm1(-t / tau)
            return total

        return interest

    def _log_deflator(self, t: Scalar) -> Normal:
        return -self.interest(t) - self.price_of_risk**2 * t / 2, -self.price_of_risk

    def _log_growth(self, preferences: Preferences, **changed: Scalar) -> Callable[[Scalar], Normal]:
        gamma, delta = (self.fine.number(changed.get(k, getattr(preferences, k))) for k in ("gamma", "delta"))
        rho = gamma if preferences.rho is None else self.fine.number(preferences.rho)
        consistent = preferences.sigma_v == SELF_CONSISTENT
        sigma = self.price_of_risk / gamma if consistent else self.fine.number(preferences.sigma_v)
        impatience = delta + (rho - gamma) * (1 - gamma) * sigma**2 / 2

        def growth(t: Scalar) -> Normal:
            mean, loading = self._log_deflator(t)
            return (-mean - impatience * t) / rho, ((rho - gamma) * sigma - loading) / rho

        return growth

    def _worth(self, log_growth: Callable[[Scalar], Normal], term: Fraction) -> Scalar:
        """∫ E[D_t e^(log growth)] ₜpₓ dt."""

        def integrand(t: Scalar) -> Scalar:
            mean, loading = (a + b for a, b in zip(self._log_deflator(t), log_growth(t), strict=True))
            return self.fine.mp.exp(mean + loading**2 * t / 2) * self.survival(t)

        law = self.problem.mortality
        points = self.fine.array(law.pieces(self.problem.age, term))
        return self.fine.integral(integrand, list(points), method=law.quadrature)

    def _unhedged(self, growth: Callable[[Scalar], Normal], plan: Mapping[str, Any], worth: Scalar) -> Scalar:
        """A shock moves consumption at every later age alike, and so its `worth`; the holding must match."""
        portfolio, volatility = plan["portfolio"], self.problem.volatility
        held = (
            worth * portfolio["wealth_volatility"]
            if volatility is None
            else self.fine.number(volatility) * portfolio["amount"]
        )
        return held - worth * growth(self.fine.mp.one)[1]

    def _misfit(self, growth: Callable[[Scalar], Normal], plan: Mapping[str, Any]) -> list[Scalar]:
        """The error of the volatility, and the relative error of the mean and each quantile at every age."""
        fine, mp = self.fine, self.fine.mp
        start = mp.mpf(plan["initial_consumption"])
        levels = {label(p): mp.sqrt(2) * mp.erfinv(fine.number(2 * p - 1)) for p in self.problem.quantiles}
        errors = [growth(mp.one)[1] - plan["volatility"]]
        for age in self.problem.ages:
            t, name = fine.number(age - self.problem.age), label(age)
            mean, loading = growth(t)
            spread = abs(loading) * mp.sqrt(t)
            pairs = [(plan["expected_consumption"][name], mean + spread**2 / 2)]
            pairs += [(plan["quantiles"][level][name], mean + spread * z) for level, z in levels.items()]
            errors += [mp.exp(-power) * value / start - 1 if start else mp.one for value, power in pairs]
        return errors
