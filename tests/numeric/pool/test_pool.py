from dataclasses import replace
from fractions import Fraction
from math import log

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from derive.errors import InputError, LimitError, ModelError
from numeric.arithmetic import DOUBLE, Multiple
from numeric.games import coalition_sums, shapley
from numeric.pool import Member, solve_pool
from numeric.pool.checks import payment_checks
from numeric.pool.members import admit
from numeric.pool.owen import OwenIntegral
from numeric.pool.payments import Pool
from numeric.pool.sampling import sample_shapley
from numeric.pool.search import find_leavers

ALPHA, SAFETY = Fraction(1, 100), log(100)
LAWS = ("normal", "gamma", "poisson-exponential")
x = sympy.Symbol("x")


def mixed(count, seed=0, orders=3):
    generator, members = np.random.default_rng(seed), []
    for number in range(count):
        reserve = 10 ** generator.uniform(1, 1 + orders)
        mean = reserve * generator.uniform(0.5, 3)
        variance = mean * reserve / SAFETY * generator.uniform(0.01, 0.99)
        members.append(Member(f"M{number}", reserve, law=LAWS[number % 3], mean=mean, variance=variance))
    return members


def pool_of(members, arithmetic=DOUBLE):
    reserves, risks = admit(members, ALPHA)
    return Pool(risks, reserves, ALPHA, arithmetic)


def solve(members, **options):
    solution = solve_pool(members, **{"ruin_probability": ALPHA} | options)
    assert solution.passed
    return solution


def floats(column):
    return np.array([float(value) for value in column.values()])


def test_the_payment_makes_the_profit_a_fair_game_under_the_density():
    pool = solve([Member("A", 650, law="gamma", mean=700, variance=49000)])
    at, law = pool["coefficient"], stats.gamma(10, scale=70)
    mean, _ = integrate.quad(lambda claim: np.exp(at * (claim - pool["total"]) + law.logpdf(claim)), 0, 2e4)
    assert mean == pytest.approx(1, rel=1e-9)
    assert (np.exp(-at * 650), pool["gain"]) == pytest.approx((0.01, 0))


def test_entry_bounds_and_margins_are_differences_of_smaller_pools():
    a, b, c = members = mixed(3)
    pool = solve(members, order=["M2", "M0", "M1"])
    first, two = solve([c])["total"], solve([c, a])["total"]
    assert floats(pool["entry"]) == pytest.approx([two - first, pool["total"] - two, first])
    assert pool["marginal.M1"] == pytest.approx(pool["total"] - two)
    assert pool["bounds.lower.M0"] == pytest.approx(pool["total"] - first - solve([b])["total"])


def test_the_coalition_named_does_better_alone():
    members = mixed(7)
    pool = solve(members)
    verdict = pool["core.shapley"]
    apart = solve([member for member in members if member.name in verdict["coalition"]])["total"]
    assert verdict["in_core"] is False
    assert sum(pool["shapley"][name] for name in verdict["coalition"]) - apart == pytest.approx(
        verdict["excess"]
    )
    assert pool["core.euler.in_core"] and pool["core.nucleolus.in_core"]


@st.composite
def edgy_members(draw):
    unit, members = 10.0 ** draw(st.integers(-6, 6)), []
    for number in range(draw(st.integers(1, 4))):
        reserve = unit * 10.0 ** draw(st.integers(0, 6))
        mean = reserve * 10.0 ** draw(st.integers(-3, 3))
        use = draw(st.sampled_from([0, 1e-12, 1e-6, 0.099, 0.5, 1 - 1e-6, 1 - 1e-12]))
        law = draw(st.sampled_from(LAWS))
        variance = mean * reserve / SAFETY * use * (2 if law == LAWS[2] else 1)
        members.append(Member(f"M{number}", reserve, law=law, mean=mean, variance=variance))
    return members


@given(edgy_members())
def test_doubles_agree_with_fifty_digits_at_the_edges(members):
    doubles, precise = solve(members), solve(members, digits=50)
    scale = floats(precise["standalone"]).max()
    for key in ("standalone", "shapley", "euler", "nucleolus"):
        assert floats(doubles[key]) == pytest.approx(floats(precise[key]), rel=0, abs=1e-9 * scale)
    assert precise["core.euler.in_core"] and precise["gain"] >= 0


@pytest.mark.parametrize("probability", ["1e-300", "0." + "9" * 30])
def test_ruin_probabilities_next_to_their_limits(probability):
    pool = solve([Member("A", 1, law="normal", mean=0, variance=2)], ruin_probability=probability)
    assert pool["total"] == pytest.approx(300 * log(10) if "e" in probability else 1e-30, rel=1e-12, abs=0)


@pytest.mark.parametrize("count", [5, 30])
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_a_change_of_currency_changes_nothing_else(count, unit):
    members = mixed(count)
    scaled = [
        replace(m, reserve=m.reserve * unit, mean=m.mean * unit, variance=m.variance * unit**2)
        for m in members
    ]
    before, after = solve(members), solve(scaled)
    assert floats(after["shapley"]) / unit == pytest.approx(floats(before["shapley"]), rel=1e-10)
    assert after["core.shapley.coalition"] == before["core.shapley.coalition"]


@given(st.integers(1, 12), st.integers(0, 1000), st.sampled_from([0, 3, 9]))
def test_the_integral_agrees_with_enumeration(count, seed, orders):
    pool = pool_of(mixed(count, seed, orders))
    table = pool.table()
    assert OwenIntegral(pool, 36).shapley() == pytest.approx(shapley(table), rel=0, abs=1e-13 * table.max())


def test_the_integral_agrees_with_enumeration_to_forty_digits():
    precise = Multiple(50)
    pool = pool_of(mixed(4), precise)
    assert np.abs(OwenIntegral(pool, 100).shapley() - shapley(pool.table(), precise)).max() < 1e-38


def test_a_pool_of_six_hundred_against_a_count_of_its_coalitions():
    """With two kinds of member, the sum over coalitions is one over how many of each there are."""
    kinds = [
        Member("", 10, law="gamma", mean=9, variance=19),
        Member("", 9000, law=LAWS[2], mean=5e3, variance=1e7),
    ]
    pool = solve([replace(kinds[n >= 590], name=f"M{n}") for n in range(600)])
    small, large = np.meshgrid(np.arange(591), np.arange(11), indexing="ij")
    at = SAFETY / np.maximum(10 * small + 9000 * large, 10)
    cost = -small * 81 / 19 * np.log1p(-at * 19 / 9) / at + large * 5e3 / (1 - at * 1e3)
    chance = stats.hypergeom.pmf(large, 599, 9, small + large)[:, :-1] / 600
    expected = (chance * np.diff(cost, axis=1)).sum()
    assert pool["shapley_method"] == "integral"
    assert pool["shapley.M599"] == pytest.approx(expected, rel=1e-12)
    assert 0 < pool["shapley_error.M599"] < 1e-11 * expected


def test_a_large_pool_to_twenty_digits_borrows_only_the_core_from_doubles():
    pool = solve([replace(mixed(2)[n % 2], name=f"M{n}") for n in range(22)], digits=20)
    assert abs(sum(pool["shapley"].values()) / pool["total"] - 1) < 1e-19
    assert pool.notes[-1].endswith("In double precision: core.")


def test_the_search_finds_true_leavers_and_none_for_euler():
    pool = pool_of(mixed(14))
    table = pool.table()
    shares = shapley(table)
    found = find_leavers(pool, shares, 0)
    excess = coalition_sums(shares) - table
    assert found.excess == pytest.approx(excess[sum(1 << member for member in found.coalition)])
    assert found.excess > 0.8 * excess.max()
    assert find_leavers(pool, pool.euler, 0) is None


def as_formula(member):
    mean, variance = sympy.Rational(str(member.mean)), sympy.Rational(str(member.variance))
    return Member(member.name, member.reserve, cumulant=mean * x + variance * x**2 / 2)


def test_sampling_is_within_its_standard_errors():
    pool = pool_of(mixed(8, orders=1))
    exact = shapley(pool.table())
    runs = [sample_shapley(pool, range(8), 200, seed) for seed in range(20)]
    scores = np.array([(estimate - exact) / error for estimate, error in runs])
    assert abs(scores.mean()) < 0.3 and 0.8 < scores.std() < 1.2


def test_a_formula_in_a_large_pool_is_sampled_and_the_rest_integrated():
    members = mixed(24, orders=1)
    exact, sampled = solve(members), solve([as_formula(members[0]), *members[1:]], permutations=5000, seed=3)
    assert sampled["shapley_method"] == "sampling"
    gaps = floats(sampled["shapley"]) - floats(exact["shapley"])
    assert (np.abs(gaps) < 4.5 * floats(sampled["shapley_standard_error"])).all()
    assert floats(sampled["euler"]) == pytest.approx(floats(exact["euler"]), rel=1e-12)


@pytest.mark.parametrize("digits", [None, 30])
def test_a_sample_is_the_law_of_its_values(digits):
    sample = Member("S", 40, claims=[0, 10, 10, 70])
    formula = Member("S", 40, cumulant=sympy.log((1 + 2 * sympy.exp(10 * x) + sympy.exp(70 * x)) / 4))
    first, second = (solve([member, *mixed(2)], digits=digits) for member in (sample, formula))
    for key in ("mean", "shapley", "euler", "nucleolus"):
        assert first[key] == (second[key] if digits else pytest.approx(dict(second[key]), rel=1e-11))


@pytest.mark.parametrize("reserve", [0.01, 300, 1e5])
def test_a_sample_is_interpolated_to_rounding_and_never_overflows(reserve):
    claims = np.random.default_rng(0).pareto(2, 500) * 100
    pool = pool_of([Member("S", reserve, claims=claims)])
    at = SAFETY / np.geomspace(reserve, 1000 * reserve, 1000)
    direct = (special.logsumexp(np.outer(at, claims), axis=1) - log(500)) / at
    assert pool.risks[0].loading(at, DOUBLE) + claims.mean() == pytest.approx(direct, rel=1e-8)


def test_a_formula_that_is_indeterminate_at_zero():
    uniform = Member("U", 30, cumulant=sympy.log((sympy.exp(8 * x) - 1) / (8 * x)))
    assert solve([uniform], digits=25)["mean.U"] == 4


def test_a_removable_singularity_is_no_obstacle():
    truncated = sympy.log((sympy.exp(x - 1) - 1) / (x - 1) / (1 - sympy.exp(-1)))
    assert 0.42 < solve([Member("T", 1, cumulant=truncated)])["total"] < 1


@pytest.mark.parametrize(
    ("claims", "needed"),
    [
        ({"law": "gamma", "mean": 100, "variance": 1000}, "46.05171"),
        ({"law": "poisson-exponential", "mean": 100, "variance": 1000}, "23.02586"),
        ({"cumulant": -10 * sympy.log(1 - 10 * x)}, "46.05171"),
        ({"cumulant": 100 * x / (1 - 10 * x)}, "46.05171"),
        ({"cumulant": (1 - 10 * x) ** -2 - 1}, "46.05171"),
        ({"cumulant": 1 - sympy.sqrt(1 - 10 * x)}, "46.05171"),
        ({"cumulant": 1000 * x**2 + x / (1 - 10 * x) / 10**6}, "46.05171"),
    ],
)
def test_a_reserve_too_small_names_the_member_and_a_reserve_that_serves(claims, needed):
    with pytest.raises(ModelError, match=f"member 'Fire'.* 20 is too small.* above {needed},"):
        solve([Member("Fire", 20, **claims)])
    solve([Member("Fire", needed, **claims)])


NORMAL = {"law": "normal", "mean": 1, "variance": 1}


@pytest.mark.parametrize(
    ("claims", "options", "words"),
    [
        ({}, {}, "not given"),
        (NORMAL | {"claims": [1]}, {}, "both law and claims"),
        ({"law": "gamma", "mean": 1}, {}, "variance: it is missing"),
        (NORMAL | {"law": "gama"}, {}, "Choose from"),
        (NORMAL | {"variance": -1}, {}, "negative"),
        (NORMAL | {"law": "gamma", "mean": 0}, {}, "positive mean"),
        (NORMAL | {"reserve": 0}, {}, "not positive"),
        ({"cumulant": "x**2"}, {}, "not a SymPy formula"),
        ({"cumulant": sympy.exp(x)}, {}, "not 0 at"),
        ({"cumulant": x - x**2}, {}, "convex"),
        ({"claims": []}, {}, "not a list"),
        ({"claims": np.array([1, np.nan])}, {}, "claim 2"),
        (NORMAL, {"ruin_probability": 1}, "between 0 and 1"),
        (NORMAL, {"order": ["B"]}, "nobody is called 'B'"),
        (NORMAL, {"seed": -1}, "seed"),
    ],
)
def test_slips_are_named(claims, options, words):
    with pytest.raises(InputError, match=words):
        solve([Member("A", **{"reserve": 5} | claims)], **options)


def test_limits():
    with pytest.raises(LimitError, match="10,000"):
        solve([Member(str(number), 5, **NORMAL) for number in range(10_001)])
    with pytest.raises(LimitError, match="to 20 digits"):
        solve([Member("A", 5, claims=np.ones(10**6))], digits=20)
    with pytest.raises(LimitError, match="permutations"):
        solve([Member("A", 5, claims=[1, 2]), *mixed(21)], permutations=10**12)


@pytest.mark.parametrize(
    ("part", "name"), [("alone", "stand-alone"), ("together", "pool's payment solves"), ("euler", "Euler")]
)
def test_each_check_can_fail(part, name):
    pool = pool_of(mixed(3))
    assert all(check.passed for check in payment_checks(pool))
    getattr(pool, part)[:] *= 1 + 1e-6
    assert [name in check.name for check in payment_checks(pool) if not check.passed] == [True]


def test_a_coarse_integral_fails_its_checks(monkeypatch):
    monkeypatch.setattr(OwenIntegral, "_order", 3)
    monkeypatch.setattr("numeric.pool.solve.is_affordable", lambda *_: False)
    assert not solve_pool(mixed(30), ruin_probability=ALPHA).passed
