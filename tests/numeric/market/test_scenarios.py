from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from sympy import Abs, Max, Min, Piecewise, Rational, Symbol, exp, floor, log, sqrt

from derive import utilities
from derive.errors import InputError, LimitError, ModelError
from numeric.arithmetic import DOUBLE, Multiple
from numeric.market import Company, solve_market, solve_scenario_market
from numeric.market.pieces import x
from numeric.market.scenario_checks import ScenarioAudit
from numeric.market.table import Scenarios
from numeric.solution import Column

CLAIMS = np.array([[0, 0], [4, 1], [0, 9], [2, 3], [12, 4], [9, 14]])


def solve(pair, claims=CLAIMS, funds=(10, 10), **options):
    return solve_scenario_market(claims, names=["A", "B"], funds=funds, utilities=pair, **options)


def test_quadratic_utilities_give_the_closed_form():
    aversions, covariance = (Rational(1, 100), Rational(1, 30)), np.cov(CLAIMS.T, bias=True)
    companies = [
        Company(name, funds=10, risk_aversion=a, mean=CLAIMS[:, n].mean(), variance=covariance[n, n])
        for n, (name, a) in enumerate(zip("AB", aversions, strict=True))
    ]
    closed = solve_market(
        companies, utility="quadratic", correlation=np.corrcoef(CLAIMS.T)[0, 1], weights=[1, 2]
    )
    solution = solve([utilities.quadratic(a) for a in aversions], weights=[1, 2])
    for name in ("borch", "nash"):
        line = closed[f"{name}.quota.A"] * solution["total_claims"] + closed[f"{name}.side_payment.A"]
        assert solution[f"{name}.payment.A"] == pytest.approx(line, abs=1e-11)
        sure = f"{name}.certainty_equivalent"
        assert solution[sure].array == pytest.approx(closed[sure].array, abs=1e-11)


def test_lemaires_kink_gets_the_supergradient_treaty_to_forty_digits():
    claims = [[total, 0] for total in (-1, 0, "0.3", "0.6", 2)]
    solution = solve(
        [1 - exp(-x), Min(2 * x, x)], claims, (0, 0), weights=[1, 1], solutions=["borch"], digits=40
    )
    log_two = Decimal("0.6931471805599453094172321214581765680755")
    assert list(solution["borch.payment.A"]) == [0, 0, Decimal("0.3"), Decimal("0.6"), log_two]


def test_piecewise_linear_utilities_reach_the_optimum_of_a_linear_programme():
    lines = [[(3, 0), (1, 4), (0.5, 8)], [(2, 0), (1, 0)]]
    solution = solve([Min(3 * x, x + 4, x / 2 + 8), Min(2 * x, x)])
    assert solution.passed
    # Nash's product is concave in logarithms, so it is greatest where its own gradient cannot be improved on.
    prices = 1 / (solution["nash.utility"].array - solution["initial_utility"].array)
    rows = [[slope * sign, *np.eye(2)[n]] for n, sign in enumerate((-1, 1)) for slope, _ in lines[n]]
    optimum = []
    for wealth in 20 - CLAIMS.sum(axis=1):
        limits = [level + slope * wealth * n for n in (0, 1) for slope, level in lines[n]]
        optimum.append(-linprog([0, *-prices], rows, limits, bounds=(None, None)).fun)
    assert prices @ solution["nash.utility"].array == pytest.approx(np.mean(optimum), rel=1e-10)


def test_a_risk_neutral_company_takes_all_the_risk():
    solution = solve([log(x + 5), x])
    assert np.ptp(solution["nash.payment.A"]) < 1e-10


def test_nash_is_found_although_some_weights_have_no_treaty():
    claims = [[8, 0, 1], [0, 15, 0], [15, 2, 8]]
    trio = [x - exp(-x / 3), x - sqrt(x**2 + 1) / 2, x]
    assert solve_scenario_market(claims, names=list("ABC"), funds=[3, 5, 3], utilities=trio).passed


def test_tied_slopes_are_noted():
    solution = solve([Min(2 * x, x), x], weights=[1, 1], solutions=["borch"])
    assert solution.passed
    assert "tie" in solution.notes[-1]


FAMILY = [
    log(x + 30),
    sqrt(x + 5),
    -1 / (x + 25),
    1 - exp(-2 * x),
    x - x**2 / 100,
    Min(x, 6),
    Min(x, 1 - exp(-x / 4)),
    Piecewise((2 * x - x**2 / 9, x < 0), (x, x < 5), (5 + log(x - 4) / 2, True)),
    x - sqrt(x**2 + 1) / 2,
    x - Abs(x - 3) / 3,
    x - Max(0, -x) ** 2,
]


@settings(max_examples=15)
@given(st.lists(st.sampled_from(FAMILY), min_size=2, max_size=2, unique=True))
def test_no_small_transfer_improves_nashs_product(pair):
    solution = solve(pair)
    assert solution.passed
    kernels = [DOUBLE.kernel([x], formula) for formula in pair]

    def product(wealths):
        after = [kernel(row) @ solution["probability"] for kernel, row in zip(kernels, wealths, strict=True)]
        return np.prod(after - solution["initial_utility"].array)

    wealths = 10 - solution["nash.payment"].array
    for move in np.random.default_rng(0).normal(0, 1e-4, (20, wealths.shape[1])):
        assert product(wealths + np.outer([1, -1], move)) <= product(wealths) * (1 + 1e-11)


@pytest.mark.parametrize("unit", [Rational(1, 10**6), 10**12])
def test_the_currency_changes_nothing_and_digits_agree(unit):
    pair = [log(x + 5), Min(2 * x - 4, x)]
    scaled = solve([u.subs(x, x / unit) for u in pair], CLAIMS * float(unit), [10 * unit] * 2)
    fine = solve(pair, digits=20)["nash.payment"].array.astype(float)
    assert scaled["nash.payment"].array / float(unit) == pytest.approx(fine, abs=1e-9)


def test_equal_totals_merge_and_impossible_scenarios_are_kept():
    solution = solve(
        [log(x), sqrt(x)], [[0.1, 0.2], [0.3, 0], [5, 1], [2, 7]], probabilities=[0.25, 0.25, 0.5, 0]
    )
    assert solution.passed
    assert solution["probability"] == pytest.approx([0.5, 0.5, 0])


@pytest.mark.parametrize(
    ("pair", "options", "error", "words"),
    [
        ([log(x), x], {}, ModelError, "A: .* not defined and rising at -2"),
        ([x, x - x**2 / 10], {}, ModelError, "B: .* peak at 5"),
        ([exp(x), x], {}, InputError, "not concave"),
        ([-exp(exp(exp(exp(-9 * x)))), x], {}, LimitError, "exponent"),
        ([Max(x, 2 * x), x], {}, InputError, "not concave"),
        ([Piecewise((x, x < 1), (x + 1, True)), x], {}, InputError, "not concave"),
        ([floor(x), x], {}, InputError, "no derivative"),
        ([x * Symbol("a"), x], {}, InputError, "wealth alone"),
        ([x, 2 * x], {"weights": [1, 1], "claims": CLAIMS[:2]}, ModelError, "no treaty is optimal"),
        ([x, 2 * x], {"claims": CLAIMS[:2]}, ModelError, "no gain"),
        ([log(x), log(x)], {"claims": [[1, 1], [2, 2]]}, ModelError, "no gain"),
        ([x, x], {"probabilities": [0.1] * 6}, InputError, "sum to 0.6"),
        ([x, x], {"claims": [[1, 2, 3]]}, InputError, "one column"),
        ([x, x], {"solutions": ["lemaire"]}, InputError, "borch, nash"),
        ([x, x], {"claims": np.ones((2000, 2)), "digits": 20}, LimitError, "3,000"),
    ],
)
def test_what_cannot_be_solved_says_why(pair, options, error, words):
    with pytest.raises(error, match=words):
        solve(pair, **options)


def test_every_check_can_fail():
    pair = [log(x + 5), Min(2 * x - 4, x)]
    solution = solve(pair, weights=[50, 1])
    table = Scenarios("AB", [10, 10], pair, CLAIMS, np.ones(6), Multiple(30, 1e-9))
    audit = ScenarioAudit(table, solution["total_claims"], solution["probability"])

    def failed(treaty, key="weight", change=0):
        changed = {**solution[treaty], key: Column("AB", solution[treaty][key].array + change)}
        checks = audit.solution("nash", changed)
        return {check.name.partition(": ")[2] for check in checks if not check.passed}

    assert failed("nash") == set()
    assert "feasibility" in failed("nash", "payment", 1e-6)
    assert "Borch's condition" in failed("nash", "payment", np.array([[1e-6], [-1e-6]]))
    assert failed("nash", "certainty_equivalent", 1e-5) == {"certainty equivalents"}
    assert failed("borch") == {"individual rationality", "stationary product"}
