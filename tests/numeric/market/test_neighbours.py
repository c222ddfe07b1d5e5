"""The competitive equilibrium, Kalai–Smorodinsky and conditional means, against direct computation."""

from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from sympy import Rational, Symbol, exp, log, sqrt

import riskderive
from numeric.market import Company, neighbours, solve_market, solve_scenario_market, weights
from riskderive.files.toml import read_toml

x = Symbol("x")
CLAIMS = np.array(list(product((0, 3), (0, 5), (1, 2))))
FUNDS, AVERSIONS = (7, 6, 5), (Rational(1, 50), Rational(1, 20), Rational(3, 50))
BOTH = ["kalai_smorodinsky", "competitive"]


def on_scenarios(utilities, claims=CLAIMS, solutions=BOTH, **options):
    count = len(utilities)
    return solve_scenario_market(
        claims[:, :count],
        names=list("ABC"[:count]),
        funds=FUNDS[:count],
        utilities=utilities,
        solutions=solutions,
        **options,
    )


def in_quotas(utility):
    def claims(column):
        if utility == "quadratic":
            return {"mean": column.mean(), "variance": column.var()}
        return {"cumulant": log((exp(x * int(column.min())) + exp(x * int(column.max()))) / 2)}

    companies = [
        Company(*row[:1], funds=row[1], risk_aversion=float(row[2]), **claims(row[3]))
        for row in zip("ABC", FUNDS, AVERSIONS, CLAIMS.T, strict=True)
    ]
    return solve_market(companies, utility=utility, solutions=BOTH)


@pytest.mark.parametrize("utility", ["quadratic", "exponential"])
def test_closed_forms_agree_with_the_search_on_scenarios(utility):
    closed = in_quotas(utility)
    searched = on_scenarios([x - a * x**2 if utility == "quadratic" else -exp(-a * x) for a in AVERSIONS])
    assert closed.passed and searched.passed
    for path in [f"{name}.certainty_equivalent" for name in BOTH] + ["competitive.price"]:
        assert closed[path].array == pytest.approx(searched[path].array)
    assert closed["kalai_smorodinsky.share_of_ideal"] == pytest.approx(
        searched["kalai_smorodinsky.share_of_ideal"]
    )


def test_buhlmanns_price_of_normal_claims():
    companies = [
        Company(name, funds=9, risk_aversion=a, law="normal", mean=4, variance=v)
        for name, a, v in (("A", 0.1, 6), ("B", 0.4, 2))
    ]
    solution = solve_market(companies, utility="exponential", solutions=["competitive"], digits=20)
    assert [str(price.normalize()) for price in solution["competitive.price"].values()] == ["4.48", "4.16"]


def test_kalai_smorodinsky_against_direct_maximisation():
    claims = CLAIMS[::2, :2]
    wealth = np.array(FUNDS[:2]) - claims

    def gains(moved):
        return np.array([np.log(wealth[:, 0] + moved).mean(), np.sqrt(wealth[:, 1] - moved).mean()]) - start

    start = 0
    start = gains(0)

    def best(goal, *conditions):
        limits = [{"type": "eq", "fun": condition} for condition in conditions]
        return minimize(
            lambda moved: -goal(moved),
            np.zeros(4),
            constraints=limits,
            tol=1e-14,
            bounds=[(-3, 0.9 * w) for w in wealth[:, 1]],
        ).x

    ideal = [gains(best(lambda m, n=n: gains(m)[n], lambda m, n=n: gains(m)[1 - n]))[n] for n in (0, 1)]
    reached = gains(best(lambda m: gains(m)[0], lambda m: np.diff(gains(m) / ideal)))
    solution = on_scenarios([log(x), sqrt(x)], claims, digits=15)
    assert solution.passed
    assert float(solution["kalai_smorodinsky.share_of_ideal"]) == pytest.approx(
        reached[0] / ideal[0], rel=1e-6
    )


def test_the_example_with_a_kink():
    solution = riskderive.solve(read_toml("examples/market-scenarios.toml") | {"solutions": BOTH})
    assert solution.passed and solution["competitive.density"] @ solution["probability"] == pytest.approx(1)


@pytest.mark.parametrize("variance", [1e-9, 1e2, 1e7])
def test_two_like_companies_halve_the_gain_however_near_their_ideals(variance):
    pair = [
        Company(name, funds=variance / 2, risk_aversion=1, law="normal", mean=0, variance=variance)
        for name in "AB"
    ]
    solution = solve_market(pair, utility="exponential", solutions=["kalai_smorodinsky"])
    assert solution.passed
    assert solution["kalai_smorodinsky.certainty_equivalent.A"] == pytest.approx(
        variance / 4, rel=1e-6, abs=0
    )


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=12))
def test_conditional_means_are_means_over_equal_totals(rows):
    solution, groups = (
        on_scenarios([log(x), sqrt(x)], np.array(rows), ["conditional_mean"]),
        defaultdict(list),
    )
    for first, second in rows:
        groups[first + second].append(first)
    assert solution.passed
    assert solution["conditional_mean.payment.A"] == pytest.approx(
        [np.mean(groups[z]) for z in sorted(groups)]
    )


def test_nashs_treaty_fails_the_others_checks(monkeypatch):
    monkeypatch.setattr(weights, "_solve", lambda start, *_: start)
    monkeypatch.setattr(
        neighbours,
        "kalai",
        lambda market: (market.initial_premiums - market.total_gain / 3, market.total_gain),
    )
    failed = {check.name for check in on_scenarios([log(x), sqrt(x)]).checks if not check.passed}
    assert {"competitive: budgets", "kalai_smorodinsky: an ideal leaves the others no gain"} <= failed
    assert not in_quotas("quadratic").passed
