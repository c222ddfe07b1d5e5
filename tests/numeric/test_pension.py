import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

from derive.errors import InputError, LimitError, ModelError, PrecisionError
from numeric.pension import (
    MR,
    LifeTable,
    Makeham,
    NelsonSiegel,
    Preferences,
    Simulation,
    Target,
    ZeroRates,
    consumption_paths,
    life_annuity,
    solve_pension,
    solver,
)
from numeric.pension.curve import _Fit

RECURSIVE = Preferences(delta=0.01, gamma=2.6, rho=0.96, sigma_v=0.12)
CURVE = NelsonSiegel(0.01034417, -0.009830377, -0.0416575, 2.5)
BASE = {
    "age": 30,
    "retirement_age": 65,
    "final_age": 100,
    "salary": 36000,
    "mortality": MR,
    "rate": 0.0066,
    "price_of_risk": 0.285,
    "preferences": RECURSIVE,
    "quantiles": [],
}
SHORT = {"age": 60, "retirement_age": 62, "final_age": 64}
IMMORTAL = Makeham(1, 1, 2)


def solve(**changes):
    return solve_pension(**BASE | changes)


def zero_rates(maturities, beta0, beta1, beta2, tau):
    x = np.asarray(maturities) / tau
    return beta0 + (beta1 + beta2) * -np.expm1(-x) / x - beta2 * np.exp(-x)


@pytest.mark.parametrize(("digits", "tolerance"), [(None, "1e-13"), (32, "1e-31")])
@pytest.mark.parametrize(
    ("case", "changes"),
    [
        ("recursive", {}),
        ("expected", {"rate": 0.03, "preferences": Preferences(delta=0.01, gamma=4)}),
        (
            "curve",
            {"rate": CURVE, "preferences": Preferences(delta=0.01, gamma=2.96, rho=0.96, sigma_v=0.12)},
        ),
    ],
)
def test_reference_cases(case, changes, digits, tolerance):
    wanted = json.loads((Path(__file__).parents[1] / "reference" / f"pension-{case}.json").read_text())
    wanted |= {f"expected_consumption.{age}": v for age, v in wanted.pop("expected_consumption").items()}
    solution = solve(**changes, digits=digits)
    assert solution.passed
    for key, figure in wanted.items():
        assert abs(Decimal(solution[key]) - Decimal(figure)) < Decimal(tolerance) * Decimal(figure), key


def decimals(low, high, places=3):
    return st.decimals(str(low), str(high), places=places)


NEAR_ONE = st.sampled_from(["1", "1.000000000001", "0.999999999999"])


@settings(max_examples=8)
@given(
    gamma=NEAR_ONE | decimals(0.5, 20) | st.just(10**6),
    rho=NEAR_ONE | decimals(0.5, 20) | st.just(10**6),
    rate=decimals(-0.05, 0.2),
    price=decimals(0, 0.5),
    age=decimals(0, 90, 1),
    unit=st.integers(-6, 12),
)
def test_doubles_agree_with_50_digits_in_any_currency(gamma, rho, rate, price, age, unit):
    changes = {
        "age": age,
        "retirement_age": age + 5,
        "final_age": age + 30,
        "rate": rate,
        "quantiles": [0.01],
    }
    changes |= {"price_of_risk": price, "preferences": Preferences(delta=0.02, gamma=gamma, rho=rho)}
    rough, fine = solve(**changes, salary=f"1e{unit}"), solve(**changes, salary=1, digits=50)
    assert rough.passed and fine.passed
    for key in "expected_consumption", "quantiles":
        ours, theirs = (one[key] if key != "quantiles" else one[key]["0.01"] for one in (rough, fine))
        np.testing.assert_allclose(ours.array / 10.0**unit, theirs.array.astype(float), rtol=1e-9)


@pytest.mark.parametrize("digits", [None, 20])
def test_without_death_risk_or_interest_the_salary_is_spread_evenly(digits):
    solution = solve(
        mortality=IMMORTAL, rate=0, price_of_risk=0, preferences=Preferences(delta=0, gamma=3), digits=digits
    )
    assert solution.passed
    assert [float(solution[f"expected_premium.{age}"]) for age in (30, 64, 65)] == pytest.approx(
        [18000, 18000, -18000]
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"mortality": Makeham(1, "0.99999999999999999999", 1.5)},
        {"mortality": Makeham(0.99, 0.5, "1.000000000001")},
        {"age": 150, "retirement_age": 160, "final_age": 200},
        {"retirement_age": 64.99999999999999},
        {"salary": "1e-300"},
    ],
)
def test_inputs_next_to_their_limits(changes):
    solution = solve(**changes)
    assert solution.passed
    assert len(set(solution["survival"])) == len(solution["survival"])


def test_recursive_utility_is_expected_utility_at_equal_parameters():
    solution = solve(
        preferences=Preferences(delta=0.01, gamma=3, rho=3, sigma_v=0.4),
        comparison=Preferences(delta=0.01, gamma=3),
    )
    assert solution["comparison.initial_pension"] == pytest.approx(solution["initial_pension"], rel=1e-13)
    assert (solution["utility"], solution["comparison.utility"]) == ("recursive", "expected")


def test_the_self_consistent_volatility_is_that_of_consumption():
    solution = solve(preferences=Preferences(delta=0.01, gamma=3, rho=0.5))
    assert solution["volatility"] == pytest.approx(solution["sigma_v"]) == pytest.approx(0.095)
    assert not solution.notes


def test_a_negative_volatility_keeps_quantiles_in_order():
    preferences = Preferences(delta=0.01, gamma=4, rho=0.96, sigma_v=0.12)
    solution = solve(preferences=preferences, quantiles=[0.9, 0.1])
    assert (
        solution["volatility"] < 0 < solution["quantiles"]["0.1"]["65"] < solution["quantiles"]["0.9"]["65"]
    )


@pytest.mark.parametrize(
    "preferences", [RECURSIVE, Preferences(delta=0, gamma=2), Preferences(delta=0, gamma=2, rho=0.7)]
)
def test_calibrated_preferences_meet_the_target(preferences):
    found = solve(preferences=preferences, target=Target(growth=0.0181, volatility=0.0355))["calibration"]
    again = solve(preferences=Preferences(**found, rho=preferences.rho, sigma_v=preferences.sigma_v))
    assert (again["drift"], again["volatility"]) == pytest.approx((0.0181, 0.0355))


def test_a_plan_beyond_doubles_says_so_and_is_solved_with_digits():
    extreme = Preferences(delta=0.01, gamma=0.04)
    with pytest.raises(PrecisionError, match="digits"):
        solve(preferences=extreme)
    assert solve(preferences=extreme, digits=15).passed


@pytest.mark.parametrize(
    ("derivation", "key", "failing"),
    [
        ("dynamics", "drift", {"budget constraint", "first-order condition"}),
        (
            "dynamics",
            "volatility",
            {"budget constraint", "first-order condition", "the portfolio follows the plan's worth"},
        ),
        ("budget", "adjusted_rate", {"budget constraint"}),
        ("budget", "quantile", {"first-order condition"}),
    ],
)
def test_a_wrong_formula_fails_a_check(monkeypatch, derivation, key, failing):
    right = getattr(solver, derivation)()
    wrong = {name: right[name] for name in right.results} | {key: right[key] * Fraction(1001, 1000)}
    monkeypatch.setattr(solver, derivation, lambda: wrong)
    assert {check.name for check in solve(**SHORT, quantiles=[0.1]).checks if not check.passed} == failing


def test_a_wrong_annuity_fit_or_calibration_fails_its_check(monkeypatch):
    annuity, at = solver.annuity, _Fit.at
    monkeypatch.setattr(solver, "annuity", lambda *arguments: annuity(*arguments) * 2)
    monkeypatch.setattr(_Fit, "at", lambda fit, tau: ([2 * b for b in at(fit, tau)[0]], at(fit, tau)[1]))
    monkeypatch.setattr(Target, "calibrate", lambda *_: {"gamma": Fraction(2), "delta": Fraction(0)})
    rates = ZeroRates([1, 2, 5, 9], [0.01, 0.02, 0.025, 0.02], tau=2)
    solution = solve(**SHORT, rate=rates, target=Target(growth=0.02, volatility=0.03))
    assert sum(not check.passed for check in solution.checks) == 3


class TestLifeTable:
    def test_a_table_of_makeham_survivors_is_close_to_the_law(self):
        ages = range(20, 101)
        table = LifeTable(ages, lx=[0.999441703848**x * 0.999733441115 ** (1.10107753603**x) for x in ages])
        assert solve(mortality=table)["initial_consumption"] == pytest.approx(27930.835, rel=2e-5)

    @pytest.mark.parametrize("digits", [None, 25])
    @pytest.mark.parametrize("column", [{"qx": ["1/3", 0.5, 1]}, {"lx": [3, 2, 1, 0, 0]}])
    def test_de_moivre_from_a_fractional_age_past_the_tables_end(self, column, digits):
        table = LifeTable(range(60, 60 + len(*column.values())), **column)
        solution = solve(age=60.5, retirement_age=66, final_age=70, mortality=table, rate=0, digits=digits)
        assert solution.passed
        assert float(solution["salary_annuity"]) == pytest.approx(1.25, rel=1e-14)
        assert [float(solution["survival"][age]) for age in ("60.5", "62", "70")] == pytest.approx(
            [1, 0.4, 0]
        )

    @pytest.mark.parametrize(
        ("ages", "column", "message"),
        [
            ([60, 62], {"qx": [0.1, 0.1]}, "consecutive"),
            ([60, 61], {"qx": [12, 14]}, "per mille"),
            ([60, 61], {"lx": [5, 6]}, "rises"),
            ([60, 61], {}, "one of qx and lx"),
            ([60, 61], {"qx": [0.1]}, "2 ages and 1 values"),
            ([60, 61], {"qx": [0.1, 0.1]}, "covers ages 60 to 62"),
            ([60, 61], {"lx": [0, 0]}, "covers ages"),
            ([58, 59, 60], {"qx": [0.1, 1, 1]}, "covers ages 58 to 60"),
        ],
    )
    def test_bad_tables(self, ages, column, message):
        with pytest.raises(InputError, match=message):
            solve(**SHORT, mortality=LifeTable(ages, **column))


class TestCurve:
    maturities = np.array([0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30])

    def test_a_level_curve_is_a_flat_rate(self):
        level = solve(rate=NelsonSiegel(0.0066, 0, 0, 1))
        assert level["initial_pension"] == pytest.approx(solve()["initial_pension"], rel=1e-13)

    def test_a_fixed_tau_is_a_regression(self):
        rates = np.round(zero_rates(self.maturities, 0.03, -0.02, 0.04, 3), 3)
        design = np.column_stack([zero_rates(self.maturities, *unit, 2) for unit in np.eye(3)])
        curve = solve(**SHORT, rate=ZeroRates(self.maturities, rates, tau=2))["curve"]
        assert [curve[f"beta{k}"] for k in range(3)] == pytest.approx(np.linalg.lstsq(design, rates)[0])

    @pytest.mark.parametrize(
        "truth", [(0.03, -0.02, 0.04, 0.7), (0.01, -0.01, -0.04, 2.5), (0.05, -0.04, 0.01, 9)]
    )
    def test_the_best_tau_is_the_global_one(self, truth):
        solution = solve(**SHORT, rate=ZeroRates(self.maturities, zero_rates(self.maturities, *truth)))
        assert solution.passed
        assert [solution["curve"][k] for k in ("beta0", "beta1", "beta2", "tau")] == pytest.approx(truth)

    def test_rates_that_fix_no_tau(self):
        with pytest.raises(ModelError, match="all equal"):
            solve(rate=ZeroRates(self.maturities, [0.02] * 10))
        with pytest.raises(ModelError, match="towards an end"):
            solve(rate=ZeroRates(self.maturities, self.maturities / 1000))


class TestBatch:
    @settings(max_examples=25)
    @given(age=st.floats(0, 150), rate=st.floats(-0.3, 0.9), term=st.floats(1e-6, 120))
    def test_against_the_incomplete_gamma_function(self, age, rate, term):
        with mp.workdps(40):
            s, g, c = mp.mpf(MR.s), mp.mpf(MR.g), mp.mpf(MR.c)
            a, b = (mp.log(s) - rate) / mp.log(c), -mp.log(g) * c**age
            exact = mp.exp(b) * b**-a * (mp.gammainc(a, b) - mp.gammainc(a, b * c**term)) / mp.log(c)
        assert life_annuity(age, rate, term=term) == pytest.approx(float(exact), rel=1e-9)

    def test_shapes_and_limits(self):
        assert life_annuity(np.arange(600).reshape(-1, 1) / 10, [0, 0.01]).shape == (600, 2)
        assert life_annuity(30, 0.05, term=[0, 10], mortality=IMMORTAL) == pytest.approx([0, 7.869386805747])
        with pytest.raises(InputError, match="nan is out of range"):
            life_annuity([30, np.nan], 0.03)


class TestSimulation:
    def test_paths_do_not_depend_on_the_chunk(self):
        solution = solve(**SHORT)
        whole, parts = (np.vstack(list(consumption_paths(solution, 50, seed=3, chunk=n))) for n in (50, 7))
        assert np.array_equal(whole, parts)

    def test_paths_have_the_means_and_quantiles_of_the_closed_forms(self):
        solution = solve(rate=CURVE, quantiles=[0.1], simulation=Simulation(paths=20000, seed=1, keep=2))
        gap = solution["simulation.mean"].array - solution["expected_consumption"].array
        assert np.abs(gap[1:] / solution["simulation.standard_error"].array[1:]).max() < 4
        paths = np.vstack(list(consumption_paths(solution, 20000, seed=1)))
        assert np.abs((paths < solution["quantiles"]["0.1"].array)[:, 1:].mean(axis=0) - 0.1).max() < 0.009
        assert np.array_equal(solution["simulation.kept.2"].array, paths[1])


@pytest.mark.parametrize(
    ("attempt", "error", "message"),
    [
        (lambda: solve(retirement_age=30), InputError, "retirement_age"),
        (lambda: solve(final_age=10**9), LimitError, "final_age"),
        (lambda: solve(preferences=Preferences(delta=0, gamma=1e-20)), LimitError, "gamma"),
        (lambda: solve(salary=0), InputError, "salary"),
        (lambda: solve(rate=3), InputError, "0.03"),
        (lambda: solve(quantiles=[95]), InputError, "quantiles"),
        (lambda: solve(mortality="MR"), InputError, "mortality"),
        (lambda: solve(target=Target(growth=0, volatility=0.9)), ModelError, "risk aversion"),
        (lambda: Preferences(delta=0, gamma=0), InputError, "gamma"),
        (lambda: Preferences(delta=0, gamma=2, sigma_v=0.1), InputError, "sigma_v"),
        (lambda: Makeham(1.1, 0.9, 1.1), InputError, "mortality.s"),
        (lambda: ZeroRates([1, 1, 2, 3], [0, 0, 0, 0]), InputError, "row 2"),
        (lambda: ZeroRates([1, 2, 3], [0, 0, 0], tau=1e6), ModelError, "from 0.1 to 30"),
        (lambda: Simulation(paths=10**9), LimitError, "paths"),
    ],
)
def test_bad_input_names_its_place(attempt, error, message):
    with pytest.raises(error, match=message):
        attempt()
