"""A problem in one arithmetic: all that does not depend on the preferences."""

from typing import Any

import numpy as np

from derive.errors import ModelError
from derive.pension.wealth import resources, salary_annuity
from numeric.arithmetic import Arithmetic, Array, Scalar
from numeric.exact import Exactable, exact
from numeric.pension.annuities import annuity
from numeric.pension.curve import Curve, curve_function
from numeric.pension.inputs import bind, evaluate, label
from numeric.pension.problem import Problem
from numeric.solution import Column


class Life:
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
        formulas = resources()
        given = {
            key: arithmetic.number(value)
            for key, value in (
                ("y", problem.salary),
                ("g", problem.salary_growth),
                ("w", problem.initial_wealth),
            )
        }
        lowered = bind(arithmetic, formulas["salary_rate"], "r_t", **given)
        rate = (lambda t: lowered(self.rate(t))) if self.curve else lowered(self.rate)
        self.salary_annuity = arithmetic.number(0)
        if problem.working_years:
            self.salary_annuity = annuity(
                problem.mortality, problem.age, problem.working_years, rate, arithmetic
            )
        self.wealth = evaluate(
            arithmetic, formulas["total_wealth"], **given, **{salary_annuity.name: self.salary_annuity}
        )
        if self.wealth <= 0:
            raise ModelError("the debt is as large as all the salary is worth", "Lower it.", "initial_wealth")
        working = np.array([age < problem.retirement_age for age in problem.ages], dtype=int)
        self.earned: Array = evaluate(arithmetic, formulas["salary"], t=self.times, **given) * working

    def zero_rate(self, time: Any) -> Any:
        return self.rate(time) if self.curve else self.rate

    def shared(self) -> dict[str, Any]:
        problem, arithmetic = self.problem, self.arithmetic
        survival = problem.mortality.survival(problem.age, problem.horizon, arithmetic)
        values: dict[str, Any] = {
            "total_wealth": self.wealth,
            "survival": Column(self.names, survival(self.times)),
        }
        if self.curve:
            maturities = [label(age - problem.age) for age in problem.ages]
            values["curve"] = self.curve | {
                name: Column(maturities, curve_function(name, self.curve, arithmetic)(self.times))
                for name in ("zero_rate", "forward_rate", "discount_factor")
            }
        return values

    def outcome(self, initial: Scalar, expected: Array) -> dict[str, Any]:
        by_age = Column(self.names, expected)
        return {
            "initial_consumption": initial,
            "initial_pension": by_age[label(self.problem.pension_age)],
            "expected_consumption": by_age,
            "expected_premium": Column(self.names, self.earned - expected),
        }

    def portfolio(self, wealth_volatility: Scalar) -> dict[str, Scalar]:
        """How total wealth is invested now. The amount and the fraction need the asset's volatility."""
        if self.problem.volatility is None:
            return {"wealth_volatility": wealth_volatility}
        asset = self.arithmetic.number(self.problem.volatility)
        fraction = evaluate(self.arithmetic, resources()["fraction"], sigma_X=wealth_volatility, sigma=asset)
        return {
            "wealth_volatility": wealth_volatility,
            "fraction": fraction,
            "amount": fraction * self.wealth,
        }

    def normal(self, level: Exactable) -> Scalar:
        """The quantile of the standard normal law."""
        fine = self.arithmetic.checker()
        return self.arithmetic.number(fine.mp.sqrt(2) * fine.mp.erfinv(fine.number(2 * exact(level) - 1)))
