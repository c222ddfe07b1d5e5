from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from sympy import Symbol, exp, log

from derive.errors import InputError, LimitError, ModelError
from numeric.arithmetic import DOUBLE, Multiple
from numeric.market import Company, quotas, shapley, solve_market
from numeric.market.checks import Audit
from numeric.market.companies import insurer
from numeric.market.market import Market
from numeric.market.nash import Lemaire, nash

BARGAINS = ("nash", "ntu_shapley", "lemaire")
UTILITIES = ("quadratic", "exponential")
TRIO = [
    Company("A", funds=5, risk_aversion=0.012, mean=2, variance=48, law="normal"),
    Company("B", funds=7, risk_aversion=0.04, mean=3, variance=22, law="gamma"),
    Company("C", funds=4, risk_aversion=0.03, mean=1.5, variance=30, law="poisson-exponential"),
]
CORRELATION = np.array([[1, 0.3, -0.4], [0.3, 1, 0.1], [-0.4, 0.1, 1]])
t = Symbol("t")


@cache
def moments(group):
    funds, a, mean, variance = np.array([[c.funds, c.risk_aversion, c.mean, c.variance] for c in TRIO])[
        [*group]
    ].T
    return funds, a, mean.sum(), np.sqrt(variance) @ CORRELATION[np.ix_(group, group)] @ np.sqrt(variance)


def quadratic_utilities(group, quota, side):
    """Expected utilities under a quota share of the group's correlated claims, from the moments alone."""
    funds, a, mean, variance = moments(tuple(group))
    wealth = funds - quota * mean - side
    return wealth - a * (wealth**2 + quota**2 * variance)


def best(group, objective, start):
    """Maximise over quotas and side payments, with no use of Borch's condition."""

    def terms(free):
        quota, side = np.split(free, 2)
        return np.append(quota, 1 - quota.sum()), np.append(side, -side.sum())

    if len(group) == 1:
        return terms(np.zeros(0))
    free = np.concatenate([start[0][:-1], start[1][:-1]])
    options = {"xatol": 1e-7, "fatol": 1e-12, "maxiter": 2000}
    found = minimize(
        lambda f: -objective(quadratic_utilities(group, *terms(f))),
        free,
        method="Nelder-Mead",
        options=options,
    )
    return terms(found.x)


def bargain(group, threats):
    start = best(
        group,
        lambda u: -np.logaddexp.reduce(50 * (threats - u)),
        (np.ones(len(group)) / len(group), np.zeros(len(group))),
    )
    return best(group, lambda u: np.prod(np.maximum(u - threats, 0)), start)


@pytest.fixture(scope="module")
def correlated():
    return solve_market(TRIO, utility="quadratic", correlation=CORRELATION.tolist(), weights=[2, 3, 2])


def test_nash_and_lemaire_agree_with_direct_maximisation(correlated):
    alone = np.array([quadratic_utilities([n], np.ones(1), 0)[0] for n in range(3)])
    assert correlated["nash.quota"].array == pytest.approx(bargain([0, 1, 2], alone)[0], abs=1e-6)
    treaties = []
    for pair in map(list, combinations(range(3), 2)):
        threats = alone.copy()
        threats[pair] = quadratic_utilities(pair, *bargain(pair, alone[pair]))
        treaties.append(bargain([0, 1, 2], threats))
    quota, side = np.mean(treaties, axis=0)
    assert correlated["lemaire.quota"].array == pytest.approx(quota, abs=1e-6)
    assert correlated["lemaire.side_payment"].array == pytest.approx(side, abs=1e-5)


@pytest.mark.parametrize("name", ["tu_shapley", "ntu_shapley"])
def test_shapley_values_agree_with_orders_of_entry(correlated, name):
    weights = correlated["ntu_shapley.weight"].array if name == "ntu_shapley" else np.ones(3)
    worth = {(): 0}
    for group in (list(group) for size in (1, 2, 3) for group in combinations(range(3), size)):
        start = np.ones(len(group)) / len(group), np.zeros(len(group))
        treaty = best(group, weights[group].dot, start)
        worth[tuple(group)] = weights[group] @ quadratic_utilities(group, *treaty)
    value = np.zeros(3)
    for order in permutations(range(3)):
        for place, company in enumerate(order):
            value[company] += (
                worth[tuple(sorted(order[: place + 1]))] - worth[tuple(sorted(order[:place]))]
            ) / 6
    reported = correlated["ntu_shapley.utility" if name == "ntu_shapley" else name].array
    assert reported * weights == pytest.approx(value, abs=1e-8)


def test_the_treaty_for_given_weights_maximises_their_sum(correlated):
    quota, side = best([0, 1, 2], np.array([2, 3, 2]).dot, (np.ones(3) / 3, np.zeros(3)))
    assert correlated["borch.quota"].array == pytest.approx(quota, abs=1e-6)
    assert correlated["borch.side_payment"].array == pytest.approx(side, abs=1e-5)
    gains = correlated["borch.utility"].array - correlated["initial_utility"].array
    assert correlated["borch.individually_rational"] == (gains >= 0).all()


def test_weights_that_harm_a_company_are_reported():
    solution = solve_market(
        TRIO, utility="exponential", weights={"C": 1, "A": 9, "B": 1}, solutions=["borch"]
    )
    assert solution.passed
    assert not solution["borch.individually_rational"]
    assert solution.notes[0].endswith("B, C.")


@st.composite
def markets(draw):
    unit, utility = Fraction(10) ** draw(st.sampled_from([-6, 0, 12])), draw(st.sampled_from(UTILITIES))
    companies = [
        Company(
            str(n),
            funds=draw(st.integers(0, 9)) * unit,
            risk_aversion=Fraction(1, 20 * 10 ** draw(st.sampled_from([0, 1, 3, 6]))) / unit,
            mean=draw(st.integers(2, 9)) * unit,
            variance=draw(st.integers(0 if n else 1, 39)) * unit**2,
            law=draw(st.sampled_from(["normal", "gamma", "poisson-exponential"])),
        )
        for n in range(draw(st.integers(2, 3)))
    ]
    return companies, utility, float(unit)


@settings(max_examples=10)
@given(markets())
def test_doubles_agree_with_fifty_digits(market):
    companies, utility, unit = market
    rough, fine = (solve_market(companies, utility=utility, digits=digits) for digits in (None, 50))
    assert rough.passed and fine.passed
    for name in BARGAINS:
        for key, scale in (("quota", 1), ("weight", 1), ("side_payment", unit), ("utility", unit)):
            path = f"{name}.{key}"
            assert rough[path].array == pytest.approx(fine[path].array.astype(float), abs=1e-11 * scale)


@pytest.mark.parametrize("utility", UTILITIES)
def test_a_change_of_currency_or_order_changes_nothing_else(utility):
    def converted(c, rate=10**7):
        aversion = Fraction(str(c.risk_aversion)) / rate
        return replace(
            c, funds=c.funds * rate, risk_aversion=aversion, mean=c.mean * rate, variance=c.variance * rate**2
        )

    plain = solve_market(TRIO, utility=utility)
    scaled = solve_market([converted(c) for c in reversed(TRIO)], utility=utility)
    for name in BARGAINS:
        assert scaled[f"{name}.weight"].array[::-1] == pytest.approx(plain[f"{name}.weight"].array, rel=1e-12)
        sides = scaled[f"{name}.side_payment"].array[::-1]
        assert sides == pytest.approx(plain[f"{name}.side_payment"].array * 1e7, rel=1e-11)


@pytest.mark.parametrize("utility", UTILITIES)
def test_for_two_companies_the_bargaining_solutions_coincide(utility):
    solution = solve_market(TRIO[:2], utility=utility, digits=40)
    assert len({solution[f"{name}.side_payment.A"] for name in BARGAINS}) == 1


def test_weights_beyond_doubles_raise_the_precision():
    rich = [replace(TRIO[0], funds=10**5), *TRIO[1:]]
    solution = solve_market(rich, utility="exponential")
    assert solution.passed
    assert "higher precision" in solution.notes[-1]
    # Exponential utility has no wealth effect.
    poor = solve_market(TRIO, utility="exponential")
    assert solution["lemaire.side_payment"].array == pytest.approx(poor["lemaire.side_payment"].array)


def test_a_perfect_hedge_removes_all_risk():
    pair = [replace(TRIO[0], name=name) for name in "AB"]
    solution = solve_market(pair, utility="quadratic", correlation=-1)
    assert solution["lemaire.certainty_equivalent"].array == pytest.approx([3, 3])


def own(formula, aversion=0.04):
    return Company("B", funds=7, risk_aversion=aversion, cumulant=formula)


def test_a_cumulant_formula_gives_the_same_as_its_law():
    formula = -9 * log(1 - 22 * t / 3) / 22
    solutions = [
        solve_market([TRIO[0], b], utility="exponential", digits=30) for b in (TRIO[1], own(formula))
    ]
    assert solutions[0]["nash.side_payment.A"] == solutions[1]["nash.side_payment.A"]


def test_a_cumulant_may_be_zero_over_zero_at_the_origin():
    uniform = own(log((exp(6 * t) - 1) / (6 * t)))
    solution = solve_market([TRIO[0], uniform], utility="exponential")
    claims = (np.arange(10000) + 0.5) * 6e-4
    assert solution["initial_utility.B"] == pytest.approx(np.mean(-np.expm1(-0.04 * (7 - claims)) / 0.04))


def test_a_large_market_gets_nash_and_a_note():
    many = [replace(TRIO[n % 3], name=str(n)) for n in range(300)]
    solution = solve_market(many, utility="quadratic")
    assert solution.passed
    assert "lemaire" not in solution.values
    assert sum("Left out" in note for note in solution.notes) == 3
    with pytest.raises(LimitError, match="at most 16"):
        solve_market(many, utility="quadratic", solutions=["lemaire"])


SURE = [replace(c, variance=0) for c in TRIO]


@pytest.mark.parametrize(
    ("companies", "options", "error", "words"),
    [
        (TRIO[:1], {}, ModelError, "no gain"),
        (SURE, {}, ModelError, "no gain"),
        (SURE, {"utility": "quadratic"}, ModelError, "no gain"),
        (
            [TRIO[0], replace(TRIO[0], name="B")],
            {"utility": "quadratic", "correlation": 1},
            ModelError,
            "no gain",
        ),
        ([replace(TRIO[1], funds=13), TRIO[0]], {"utility": "quadratic"}, ModelError, "peak at 12.5"),
        ([replace(TRIO[1], risk_aversion="3/22"), TRIO[0]], {}, ModelError, "infinite"),
        ([replace(TRIO[2], risk_aversion=1), TRIO[0]], {}, ModelError, "infinite"),
        ([own(2 * t / (1 - 70 * t)), TRIO[0]], {}, ModelError, "infinite"),
        ([own((1 - 70 * t) ** -2 - 1), TRIO[0]], {}, ModelError, "infinite"),
        ([own(-log(1 - 70 * t)), TRIO[0]], {}, ModelError, "infinite"),
        ([own(exp(exp(exp(exp(999 * t)))) - exp(exp(exp(1)))), TRIO[0]], {}, ModelError, "infinite"),
        ([own(exp(t)), TRIO[0]], {}, InputError, "zero at zero"),
        ([own(t - t**2), TRIO[0]], {}, InputError, "convex"),
        ([replace(TRIO[0], law=None), TRIO[1]], {}, InputError, "needs the law"),
        ([replace(TRIO[0], variance=-1), TRIO[1]], {}, InputError, "negative"),
        ([replace(TRIO[0], funds=float("nan")), TRIO[1]], {}, InputError, "finite"),
        ([TRIO[0], TRIO[0]], {}, InputError, "repeated"),
        (TRIO, {"correlation": 0.5}, InputError, "independent"),
        (TRIO, {"utility": "quadratic", "correlation": -0.9}, InputError, "negative variance"),
        (TRIO, {"utility": "quadratic", "correlation": [[1, 0], [0]]}, InputError, "3 rows"),
        (TRIO, {"solutions": ["borch"]}, InputError, "needs weights"),
        (TRIO, {"solutions": ["core"]}, InputError, "Choose from"),
        (TRIO, {"weights": [1, 0, 1]}, InputError, "not positive"),
    ],
)
def test_what_cannot_be_solved_says_why(companies, options, error, words):
    with pytest.raises(error, match=words):
        solve_market(companies, **{"utility": "exponential"} | options)


def market_of(utility):
    return Market([insurer(company, utility) for company in TRIO], utility, None, DOUBLE)


@pytest.mark.parametrize("utility", UTILITIES)
def test_every_check_can_fail(utility):
    market = market_of(utility)
    audit, right = Audit(market, Multiple(30, 1e-9)), market.treaty(nash(market))

    def failed(name, treaty):
        return {check.name.partition(": ")[2] for check in audit.treaty(name, treaty) if not check.passed}

    nudge = np.array([1e-6, 0, 0])
    assert failed("nash", right) == set()
    assert "feasibility" in failed("nash", right | {"quota": right["quota"] + nudge})
    assert failed("lemaire", right | {"weight": right["weight"] + nudge}) == {"Borch's condition"}
    assert failed("nash", right | {"utility": right["utility"] + nudge}) == {"utilities"}
    wrong = {"certainty_equivalent": right["certainty_equivalent"] + nudge}
    assert failed("nash", right | wrong) == {"certainty equivalents"}
    assert failed("nash", market.treaty(Lemaire(market).value)) == {"stationary product"}
    assert failed("ntu_shapley", right) == {"no transfer needed"}
    assert failed("lemaire", market.treaty(nash(market) + np.array([3, -3, 0]))) == {"individual rationality"}
    assert not audit.transferable_value(shapley.transferable(market) + nudge).passed
    recursion = Lemaire(market)
    recursion.premiums[0b011] += np.array([1e-6, 0, 0])
    assert not audit.lemaire(recursion).passed


@pytest.mark.parametrize(("copies", "words"), [(0, "No weighted"), (2, "not unique here")])
def test_the_search_reports_what_it_found(monkeypatch, copies, words):
    search = shapley.weighted
    monkeypatch.setattr(
        quotas.shapley,
        "weighted",
        lambda market: replace(real := search(market), found=real.found[:1] * copies),
    )
    solution = solve_market(TRIO, utility="quadratic", solutions=["ntu_shapley"])
    assert solution["ntu_shapley.found"] == copies
    assert solution.passed == ("others" in solution["ntu_shapley"]) == bool(copies)
    assert words in solution.notes[0]
