"""Savings, a growing salary, retirement, Makeham's A and B, formulas and the portfolio."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from sympy import Min, Rational, Symbol, exp, log, sqrt

import riskderive
from derive.errors import InputError
from numeric.pension import Makeham, NelsonSiegel, Preferences, felicity, life_annuity, solve_pension

c = Symbol("c")
# The standard ultimate survival model of Dickson, Hardy and Waters.
STANDARD = Makeham(A="0.00022", B="2.7e-6", c="1.124")
BASE = {
    "age": 45, "retirement_age": 65, "final_age": 95, "salary": 30, "mortality": STANDARD, "rate": 0.03,
    "price_of_risk": 0.25, "volatility": 0.2, "quantiles": [0.1],
    "preferences": Preferences(delta=0.02, gamma=3),
}  # fmt: skip


def solve(formula=None, **changes):
    own = {} if formula is None else {"preferences": Preferences(delta=0.02, formula=formula)}
    solution = solve_pension(**BASE | own | changes)
    assert solution.passed, solution.checks
    return solution


def annuity(rate, term, age=45):
    def alive(t):
        return np.exp(-0.00022 * t - 2.7e-6 * 1.124**age * (1.124**t - 1) / np.log(1.124))

    return quad(lambda t: np.exp(-rate * t) * alive(t), 0, term)[0]


def test_the_standard_model_has_its_published_survivors():
    plan = solve(age=20, final_age=100)
    assert [round(1e5 * plan[f"survival.{age}"], 2) for age in (40, 65)] == [99338.26, 94579.73]
    assert life_annuity(45, 0.03, term=20, mortality=STANDARD) == pytest.approx(annuity(0.03, 20))


@pytest.mark.parametrize("digits", [None, 20])
def test_savings_and_a_growing_salary(digits):
    plan = solve(initial_wealth=100, salary_growth=0.015, digits=digits)
    wealth = 100 + 30 * annuity(0.015, 20)
    assert float(plan["total_wealth"]) == pytest.approx(wealth)
    assert float(plan["initial_consumption"]) == pytest.approx(
        wealth / annuity(float(plan["adjusted_rate"]), 50)
    )
    assert float(plan["portfolio.amount"]) == pytest.approx(wealth * 0.25 / (3 * 0.2))
    assert float(plan["expected_premium.55"] + plan["expected_consumption.55"]) == pytest.approx(
        30 * np.exp(0.15)
    )


def test_someone_retired_who_is_as_patient_as_the_market_buys_a_level_annuity():
    plan = solve(age=70, salary=0, initial_wealth=500, price_of_risk=0, rate=0.02)
    assert plan["expected_consumption"].array == pytest.approx([500 / annuity(0.02, 25, age=70)] * 26)
    assert plan["initial_pension"] == plan["initial_consumption"]


@pytest.mark.parametrize(
    "changes", [{}, {"rate": NelsonSiegel(0.03, -0.01, 0.01, 2)}, {"digits": 15}, {"price_of_risk": 0}]
)
def test_a_power_formula_is_the_power_utility(changes):
    ours, theirs = solve(-1 / c**2, **changes), solve(**changes)
    for path in "initial_consumption", "initial_pension", "portfolio.amount":
        assert float(ours[path]) == pytest.approx(float(theirs[path]), rel=1e-10)
    assert float(ours["quantiles"]["0.1"]["80"]) == pytest.approx(float(theirs["quantiles"]["0.1"]["80"]))


def test_a_habit_is_bought_first_and_the_rest_is_spent_as_under_logarithmic_utility():
    plan, spare = solve(log(c - 12)), 30 * annuity(0.03, 20) - 12 * annuity(0.03, 50)
    assert plan["initial_consumption"] == pytest.approx(12 + spare / annuity(0.02, 50))
    assert plan["portfolio.amount"] == pytest.approx(spare * 0.25 / 0.2)
    assert plan["initial_diffusion"] == pytest.approx(0.25 * (plan["initial_consumption"] - 12))


@pytest.mark.parametrize("formula", [-exp(-c / 10), c - c**2 / 200, sqrt(c - 5)])
def test_the_numerical_inverse_agrees_with_the_closed_form(monkeypatch, formula):
    closed = solve(formula)
    monkeypatch.setattr(felicity, "closed_mean", lambda _: None)
    for path in "initial_consumption", "initial_pension", "portfolio.amount":
        assert solve(formula)[path] == pytest.approx(closed[path], rel=1e-9)


def test_a_utility_without_a_closed_form_meets_its_first_order_condition():
    plan = solve(log(c) - exp(-c / 10))

    def marginal(amount):
        return 1 / amount + np.exp(-amount / 10) / 10

    level = marginal(plan["initial_consumption"]) * np.exp(
        (0.02 - 0.03 - 0.25**2 / 2) * 20 + 0.25 * 20**0.5 * 1.2815515655
    )
    assert plan["quantiles"]["0.1"]["65"] == pytest.approx(
        brentq(lambda amount: marginal(amount) - level, 1e-3, 1e3)
    )


def test_the_example_file():
    assert riskderive.solve("examples/pension-habit.toml").passed


@pytest.mark.parametrize(
    ("formula", "changes", "message"),
    [
        (c**2, {}, "not concave"),
        (log(c - 100), {}, "level consumption"),
        (Min(c, 2 * c - 3), {}, "kink"),
        (c + log(c), {}, "every positive value"),
        (log(c) + c ** Rational(1, 3), {"digits": 20}, "double precision only"),
        (None, {"age": 70}, "initial_wealth"),
        (None, {"initial_wealth": -1000}, "debt"),
        (None, {"salary_growth": 2}, "Write 3%"),
    ],
)
def test_refusals(formula, changes, message):
    with pytest.raises(InputError, match=message):
        solve(formula, **changes)
