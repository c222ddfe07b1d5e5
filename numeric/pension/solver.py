"""The optimal plan of consumption and pension, by age."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from derive.errors import LimitError
from derive.pension.budget import budget, consumption_annuity
from derive.pension.notation import life_annuity
from derive.pension.recursive import dynamics
from numeric.arguments import checks_types
from numeric.arithmetic import Arithmetic, Scalar
from numeric.exact import Exactable, exact
from numeric.pension.annuities import annuity
from numeric.pension.checks import CHECKED_DIGITS, Audit
from numeric.pension.curve import Curve, ZeroRates, curve_function
from numeric.pension.inputs import annual_rate, bind, evaluate, label, positive, years
from numeric.pension.mortality import Mortality
from numeric.pension.preferences import SELF_CONSISTENT, Preferences, Target
from numeric.pension.problem import Problem
from numeric.pension.simulation import Simulation
from numeric.precision import Draft, require_digits, solve_to
from numeric.solution import Column, Solution

__all__ = ["QUANTILES", "solve_pension"]

QUANTILES = ("0.05", "0.25", "0.5", "0.75", "0.95")
_MAX_RATE = 200


@checks_types
def solve_pension(
    *,
    age: Exactable,
    retirement_age: Exactable,
    final_age: Exactable,
    salary: Exactable,
    mortality: Mortality,
    rate: Exactable | Curve,
    price_of_risk: Exactable,
    preferences: Preferences,
    comparison: Preferences | None = None,
    quantiles: Iterable[Exactable] = QUANTILES,
    target: Target | None = None,
    simulation: Simulation | None = None,
    digits: int | None = None,
) -> Solution:
    """Optimal consumption dc = μ_c c dt + σ_c c dW, started at c₀ = y ā(r) / ā(r − μ_c + λσ_c).

    `comparison` adds the plan of other preferences, `target` the preferences that would meet it.

    >>> from numeric.pension import MR
    >>> plan = solve_pension(
    ...     age=30, retirement_age=65, final_age=100, salary=36000, mortality=MR,
    ...     rate=0.03, price_of_risk=0.285, preferences=Preferences(delta=0.01, gamma=4),
    ... )
    >>> round(plan["initial_consumption"], 2), round(plan["expected_consumption.65"], 2)
    (31769.71, 59010.34)
    """  # fmt: skip
    problem = Problem(
        years(age, "age"),
        years(retirement_age, "retirement_age"),
        years(final_age, "final_age"),
        positive(salary, "salary"),
        mortality,
        rate if isinstance(rate, Curve) else annual_rate(rate, "market.rate"),
        exact(price_of_risk, "market.price_of_risk"),
        tuple(sorted({exact(level, "quantiles") for level in quantiles})),
    )
    if digits is not None:
        require_digits(digits)
    notes = list(_notes(problem, [preferences, comparison or preferences], digits))

    def draft(arithmetic: Arithmetic) -> Draft:
        life = _Life(problem, arithmetic)
        values = life.plan(preferences, target) | life.shared()
        plans = [("", preferences, values)]
        if comparison:
            values["comparison"] = life.plan(comparison, target)
            plans.append(("comparison: ", comparison, values["comparison"]))
        strays = rate.remarks(life.curve, problem.horizon) if isinstance(rate, ZeroRates) else ()
        return Draft(values, lambda: Audit(problem, values, target, digits).checks(plans), [*notes, *strays])

    solution = solve_to("pension", draft, digits)
    if simulation is None:
        return solution
    return replace(solution, values={**solution.values, "simulation": simulation.summary(solution)})


def _notes(problem: Problem, everyone: list[Preferences], digits: int | None) -> Iterator[str]:
    if any(
        one.sigma_v != SELF_CONSISTENT
        and exact(one.rho) != exact(one.gamma)
        and exact(one.sigma_v) * exact(one.gamma) != problem.price_of_risk
        for one in everyone
    ):
        yield (
            "sigma_v is taken as given. It differs from the volatility of utility that the plan itself "
            'implies; sigma_v = "self-consistent" makes the two equal.'
        )
    if digits and digits > CHECKED_DIGITS:
        yield f"The checks cover the first {CHECKED_DIGITS} digits. The rest agree at two working precisions."


class _Life:
    """A problem in one arithmetic: what does not depend on the preferences, and the plan for any."""

    def __init__(self, problem: Problem, arithmetic: Arithmetic) -> None:
        self.problem, self.arithmetic = problem, arithmetic
        self.names = [label(age) for age in problem.ages]
        self.times = arithmetic.array([age - problem.age for age in problem.ages])
        self.curve: dict[str, Scalar] = {}
        self.rate: Any
        if isinstance(problem.rate, Curve):
            self.curve = problem.rate.constants(arithmetic)
            self.rate = curve_function("zero_rate", self.curve, arithmetic)
        else:
            self.rate = arithmetic.number(problem.rate)
        self.salary_annuity = annuity(
            problem.mortality, problem.age, problem.working_years, self.rate, arithmetic
        )

    def shared(self) -> dict[str, Any]:
        problem, arithmetic = self.problem, self.arithmetic
        survival = problem.mortality.survival(problem.age, problem.horizon, arithmetic)
        values: dict[str, Any] = {"survival": Column(self.names, survival(self.times))}
        if self.curve:
            maturities = [label(age - problem.age) for age in problem.ages]
            values["curve"] = self.curve | {
                name: Column(maturities, curve_function(name, self.curve, arithmetic)(self.times))
                for name in ("zero_rate", "forward_rate", "discount_factor")
            }
        return values

    def plan(self, preferences: Preferences, target: Target | None) -> dict[str, Any]:
        problem, arithmetic, formulas = self.problem, self.arithmetic, budget()
        price_of_risk = arithmetic.number(problem.price_of_risk)
        given = preferences.symbols(price_of_risk, arithmetic)
        given["sigma_c"] = evaluate(arithmetic, dynamics()["volatility"], **given)
        # Both are linear in r, so the zero rate of maturity t gives their averages up to t.
        drift = bind(arithmetic, dynamics()["drift"], "r_t", **given)
        adjusted = bind(arithmetic, formulas["adjusted_rate"], "r_t", "mu_c", **given)

        def adjusted_rate(rate: Any) -> Any:
            return adjusted(rate, drift(rate))

        if not max(abs(drift(0)), abs(adjusted_rate(0)), given["sigma_c"] ** 2) <= _MAX_RATE:
            raise LimitError(
                f"consumption's drift, variance or adjusted rate is over {_MAX_RATE} a year",
                "Move gamma and rho away from 0, and write a price of risk of 28.5% as 0.285.",
                "preferences",
            )
        rate = (lambda t: adjusted_rate(self.rate(t))) if self.curve else adjusted_rate(self.rate)
        given[life_annuity.name], given["y"] = self.salary_annuity, arithmetic.number(problem.salary)
        given[consumption_annuity.name] = annuity(
            problem.mortality, problem.age, problem.horizon, rate, arithmetic
        )
        given["c_0"] = evaluate(arithmetic, formulas["initial_consumption"], **given)
        given |= {"t": self.times, "mu_c": drift(self.rate(self.times) if self.curve else self.rate)}
        earned = arithmetic.array([problem.salary * (age < problem.retirement_age) for age in problem.ages])

        def by_age(name: str, **others: Any) -> Column:
            return Column(self.names, np.asarray(evaluate(arithmetic, formulas[name], **given | others)))

        expected = by_age("mean")
        values = {
            "utility": preferences.utility,
            "delta": given["delta"],
            "gamma": given["gamma"],
            **({} if preferences.rho is None else {"rho": given["rho"], "sigma_v": given["sigma_V"]}),
            **({} if self.curve else {"drift": given["mu_c"], "adjusted_rate": rate}),
            "volatility": given["sigma_c"],
            "salary_annuity": self.salary_annuity,
            "consumption_annuity": given[consumption_annuity.name],
            "initial_consumption": given["c_0"],
            "initial_pension": expected[label(problem.retirement_age)],
            "expected_consumption": expected,
            "expected_premium": by_age("premium", y=earned),
            "quantiles": {label(p): by_age("quantile", z=self._normal(p)) for p in problem.quantiles},
        }
        if target:
            average = self.rate(self.times[-1]) if self.curve else self.rate
            values["calibration"] = target.calibrate(preferences, price_of_risk, average, arithmetic)
        return values

    def _normal(self, level: Exactable) -> Scalar:
        """The quantile of the standard normal law."""
        fine = self.arithmetic.checker()
        return self.arithmetic.number(fine.mp.sqrt(2) * fine.mp.erfinv(fine.number(2 * exact(level) - 1)))
