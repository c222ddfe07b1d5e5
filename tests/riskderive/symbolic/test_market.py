"""Derived treaties against a direct maximisation, and derived bargains against the numerical solver."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize_scalar
from sympy import Poly

import riskderive
from riskderive.files.toml import parse_toml

VALUES = {"S_1": 5, "S_2": 4, "k_1": 1.5, "k_2": 2, "a": 0.3, "b": 0.04, "g": 2.5, "h": 1}


def market(*companies, top=""):
    rows = ", ".join(f'{{ name = "{name}", {keys} }}' for name, keys in zip("ABCDE", companies, strict=False))
    return f'model = "market"\n{top}\ncompanies = [{rows}]'


def pair(first, second, top=""):
    return market(
        *(f'funds = "S_{n}", weight = "k_{n}", utility = "{u}"' for n, u in enumerate((first, second), 1)),
        top=top,
    )


def best_payment(first, second, z, funds=(5, 4), weights=(1.5, 2), least=(0, 0)):
    def loss(y):
        return -weights[0] * first(funds[0] - y) - weights[1] * second(funds[1] - z + y)

    bounds = z - funds[1] + least[1], funds[0] - least[0]
    return minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-10}).x


@pytest.mark.parametrize(
    ("source", "first", "second", "least"),
    [
        ("derive-treaty", np.sqrt, np.log, (0, 0)),
        ("derive-treaty-reciprocal", lambda x: -1 / x, lambda x: -1 / x, (0, 0)),
        ("derive-treaty-lambert", lambda x: -np.exp(-0.3 * x) / 0.3, lambda x: x - 0.04 * x**2, (-6, -6)),
        (pair("x^(1-g)/(1-g)", "-exp(-a*x)"), lambda x: x**-1.5 / -1.5, lambda x: -np.exp(-0.3 * x), (0, -9)),
        (pair("-1/(x-h)", "log(x)"), lambda x: -1 / (x - 1), np.log, (1, 0)),
        (pair("x + log(x)", "log(x)"), lambda x: x + np.log(x), np.log, (0, 0)),
        (pair("x", "sqrt(x)"), lambda x: x, np.sqrt, (-9, 0)),
    ],
)
def test_the_treaty_maximises_the_weighted_utility(results, source, first, second, least):
    result = results(source, **VALUES)
    for z in (0, 3, 7):
        assert result("payment_A", z=z) == pytest.approx(
            best_payment(first, second, z, least=least), abs=1e-6
        )
        assert result("payment_A", z=z) + result("payment_B", z=z) == pytest.approx(z)


def test_lamberts_treaty_holds_at_any_values(results):
    result = results("derive-treaty-lambert")

    @settings(max_examples=50, derandomize=True, deadline=None)
    @given(st.floats(0.01, 5), st.floats(0.1, 10), st.floats(0, 1e5))
    def holds(a, k, z):
        y = result("payment_A", **VALUES | {"a": a, "k_1": k, "z": z})
        assert k * np.exp(-a * (5 - y)) == pytest.approx(2 * (1 - 0.08 * (4 - z + y)), rel=1e-6)

    holds()


def test_without_a_closed_form_the_equation_slope_and_series_agree(results, derived):
    result = results("derive-treaty-implicit", S=8, k=0.7)
    assert "payment_A" not in derived("derive-treaty-implicit").results

    def payment(z):
        return brentq(lambda y: result("equation", y_A=y, z=z), z - 8 + 1e-9, 10 - 1e-9, xtol=1e-14)

    direct = best_payment(lambda x: np.log(x) - np.exp(-x / 5), np.log, 6, (10, 8), (1, 0.7))
    assert payment(6) == pytest.approx(direct, abs=1e-6)
    slope = result("slope_A", y_A=payment(6), y_B=6 - payment(6))
    assert slope == pytest.approx((payment(6.001) - payment(5.999)) / 0.002, rel=1e-6)
    far, near = (payment(z) - result("series_A", z=z) for z in result("series_centre") + np.array([0.2, 0.1]))
    assert far / near == pytest.approx(8, rel=0.05)


@pytest.mark.parametrize(
    ("first", "message"),
    [
        ("x^2", "not rising and concave"),
        ("x^3", "not rising and concave"),
        ("-log(x)", "not rising and concave"),
        ("x^2 + log(x)", "turns convex at x = 0.7071"),
        ("min(x, 2*x)", "not twice differentiable"),
        ("log(w)", "does not depend on x"),
        ("log(x + z)", "z stands for the total claims"),
        ("exponental", "is not a utility"),
    ],
)
def test_what_is_no_utility_is_refused(derived, first, message):
    with pytest.raises(riskderive.InputError, match=f"company A, utility.*{message}"):
        derived(pair(first, "log(x)"))


def test_a_declared_domain_keeps_a_utility_to_its_concave_part(derived):
    assert "equation" in derived(pair("x - x^2/10 + x^3/100", "log(x)", 'symbols = { x = "(0, 3)" }')).results


def test_a_symbol_of_the_users_is_never_taken_for_another(derived):
    found = derived(market('funds = "lambda", utility = "log(x)"', 'funds = "k_A", utility = "log(x)"'))
    assert {str(symbol) for symbol in found["payment_A"].free_symbols} == {
        "lambda",
        "k_A",
        "khat_A",
        "k_B",
        "z",
    }


def test_lemaires_market_gives_his_quartic(derived):
    ours = Poly(derived("market").result("shapley_weight_polynomial").lhs)
    theirs = Poly(riskderive.derivation("bargaining-shapley-quartic").result("quartic").lhs)
    assert ours.all_coeffs() == theirs.all_coeffs()


@pytest.mark.parametrize("top", ["", "correlation = 0.25"])
def test_quadratic_bargains_hold_at_the_solvers_quotas(results, top):
    rows = [
        f"funds = {n + 3}, risk_aversion = 0.0{n}, mean = {n}, variance = {(n + 2) ** 2}" for n in (1, 2, 3)
    ]
    text = market(*rows, top=f'utility = "quadratic"\n{top}')
    solution, result = riskderive.solve(parse_toml(text)), results(text)
    for ours, theirs, names in ("nash", "nash", "BC"), ("shapley", "ntu_shapley", "AB"):
        quotas = {f"q_{name}": solution[f"{theirs}.quota.{name}"] for name in "AB"}
        assert [result(f"{ours}_equation_{name}", **quotas) for name in names] == pytest.approx(
            [0, 0], abs=1e-6
        )
        below, above = (result(f"{ours}_polynomial", q_A=quotas["q_A"] + shift) for shift in (-1e-6, 1e-6))
        assert below * above < 0


def test_exponential_bargains_hold_at_the_solvers_gains(results):
    rows = [
        f'funds = 9, risk_aversion = 0.{n}, law = "gamma", mean = 5, variance = {n + 3}' for n in (1, 2, 2)
    ]
    text = market(*rows, top='utility = "exponential"')
    solution, result = riskderive.solve(parse_toml(text)), results(text)
    nash, shapley = (
        solution[f"{key}.certainty_equivalent.A"] - solution["initial_certainty_equivalent.A"]
        for key in ("nash", "ntu_shapley")
    )
    assert result("total_gain") == pytest.approx(solution["total_gain"])
    for name in "nash_equation", "nash_polynomial":
        assert result(
            "nash_gain_A", t=brentq(lambda t, name=name: result(name, t=t), 0, 10)
        ) == pytest.approx(nash)
    assert brentq(lambda g: result("shapley_equation", g_A=g), 0, 2) == pytest.approx(shapley)
    assert result("shapley_polynomial", xi=np.exp(shapley / 30)) == pytest.approx(0, abs=1e-8)
