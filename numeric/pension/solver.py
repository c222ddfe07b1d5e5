"""The optimal plan of consumption and pension, by age."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from derive.errors import InputError, LimitError
from derive.pension.budget import budget, consumption_annuity
from derive.pension.recursive import dynamics
from derive.pension.wealth import resources
from numeric.arguments import checks_types
from numeric.arithmetic import Arithmetic
from numeric.exact import Exactable, exact
from numeric.market.pieces import x
from numeric.pension.annuities import annuity
from numeric.pension.checks import CHECKED_DIGITS, Audit
from numeric.pension.curve import Curve, ZeroRates
from numeric.pension.felicity import closed_mean
from numeric.pension.formula_plan import formula_plan
from numeric.pension.inputs import annual_rate, bind, evaluate, label, positive, years
from numeric.pension.life import Life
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
    salary: Exactable = 0,
    mortality: Mortality,
    rate: Exactable | Curve,
    price_of_risk: Exactable,
    preferences: Preferences,
    comparison: Preferences | None = None,
    quantiles: Iterable[Exactable] = QUANTILES,
    target: Target | None = None,
    simulation: Simulation | None = None,
    initial_wealth: Exactable = 0,
    salary_growth: Exactable = 0,
    volatility: Exactable | None = None,
    digits: int | None = None,
) -> Solution:
    """Optimal consumption dc = μ_c c dt + σ_c c dW, started at c₀ = (w + y ā(r − g)) / ā(r − μ_c + λσ_c).

    `comparison` adds the plan of other preferences, `target` the preferences that would meet it. `volatility`
    is that of the risky asset, for the portfolio. Someone past `retirement_age` lives on `initial_wealth`.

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
        exact(salary, "salary"),
        mortality,
        rate if isinstance(rate, Curve) else annual_rate(rate, "market.rate"),
        exact(price_of_risk, "market.price_of_risk"),
        tuple(sorted({exact(level, "quantiles") for level in quantiles})),
        exact(initial_wealth, "initial_wealth"),
        annual_rate(salary_growth, "salary_growth"),
        None if volatility is None else positive(volatility, "market.volatility"),
    )
    formulas = [one.in_variable(x) for one in (preferences, comparison) if one and one.formula is not None]
    if (target and formulas) or (simulation and preferences.formula is not None):
        raise InputError(
            "it needs a utility with a gamma, not a formula",
            "Remove it.",
            "target" if target else "simulation",
        )
    is_precise = all(closed_mean(formula) is not None for formula in formulas)
    if digits is not None and not is_precise:
        raise LimitError(
            "this utility's plan is solved in double precision only",
            "Leave it out, or give a HARA utility.",
            "digits",
        )
    if digits is not None:
        require_digits(digits)
    notes = list(_notes(problem, [preferences, comparison or preferences], digits))

    def draft(arithmetic: Arithmetic) -> Draft:
        life = Life(problem, arithmetic)
        values = _plan(life, preferences, target) | life.shared()
        plans = [("", preferences, values)]
        if comparison:
            values["comparison"] = _plan(life, comparison, target)
            plans.append(("comparison: ", comparison, values["comparison"]))
        strays = rate.remarks(life.curve, problem.horizon) if isinstance(rate, ZeroRates) else ()
        return Draft(values, lambda: Audit(problem, values, target, digits).checks(plans), [*notes, *strays])

    solution = solve_to("pension", draft, digits, may_escalate=is_precise)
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
    if problem.salary and not problem.working_years:
        yield "The salary is not used: this person has retired."
    if digits and any(one.formula is not None for one in everyone):
        yield "A formula's plan is checked in doubles. Further digits agree at two working precisions."
    elif digits and digits > CHECKED_DIGITS:
        yield f"The checks cover the first {CHECKED_DIGITS} digits. The rest agree at two working precisions."


def _plan(life: Life, preferences: Preferences, target: Target | None) -> dict[str, Any]:
    if preferences.formula is not None:
        return formula_plan(life, preferences)
    problem, arithmetic, formulas = life.problem, life.arithmetic, budget()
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
    rate = (lambda t: adjusted_rate(life.rate(t))) if life.curve else adjusted_rate(life.rate)
    given[consumption_annuity.name] = annuity(
        problem.mortality, problem.age, problem.horizon, rate, arithmetic
    )
    given["c_0"] = evaluate(arithmetic, resources()["initial_consumption"], X=life.wealth, **given)
    given |= {"t": life.times, "mu_c": drift(life.rate(life.times) if life.curve else life.rate)}

    def by_age(name: str, **others: Any) -> Column:
        return Column(life.names, np.asarray(evaluate(arithmetic, formulas[name], **given | others)))

    values = {
        "utility": preferences.utility,
        "delta": given["delta"],
        "gamma": given["gamma"],
        **({} if preferences.rho is None else {"rho": given["rho"], "sigma_v": given["sigma_V"]}),
        **({} if life.curve else {"drift": given["mu_c"], "adjusted_rate": rate}),
        "volatility": given["sigma_c"],
        "salary_annuity": life.salary_annuity,
        "consumption_annuity": given[consumption_annuity.name],
        **life.outcome(given["c_0"], by_age("mean").array),
        "quantiles": {label(p): by_age("quantile", z=life.normal(p)) for p in problem.quantiles},
        "portfolio": life.portfolio(evaluate(arithmetic, resources()["wealth_volatility"], **given)),
    }
    if target:
        average = life.rate(life.times[-1]) if life.curve else life.rate
        values["calibration"] = target.calibrate(preferences, price_of_risk, average, arithmetic)
    return values
