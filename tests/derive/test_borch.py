import pytest
from sympy import IndexedBase, Rational, Symbol, exp, log, simplify, sqrt

from derive import utilities
from derive.bargaining.quartic import for_members
from derive.borch import treaty
from derive.borch.notation import U, a, funds, j, k, q, z
from derive.borch.quadratic import R, V, moment
from derive.catalogue import derivation
from derive.errors import DerivationError, InputError
from derive.utilities import Utility

x, gamma, b = Symbol("x", positive=True), Symbol("gamma", positive=True), IndexedBase("b", real=True)
COMPANIES = (1, 2, 3)
DATA = {gamma: 2, z: Rational(7, 3)}
for n in COMPANIES:
    DATA |= {a[n]: Rational(n, 100), k[n]: n + 1, funds[n]: 4 + n * n, b[n]: n, R[n]: n, V[n]: 10 * n}


def value(formula, company=1):
    return for_members(formula, COMPANIES).subs(j, company).xreplace(DATA)


@pytest.mark.parametrize(
    ("name", "utility"),
    [
        ("quadratic", lambda n: utilities.quadratic(a[n])),
        ("exponential", lambda n: utilities.exponential(a[n])),
        ("power", lambda n: utilities.power(gamma)),
        ("logarithmic", lambda n: utilities.logarithmic()),
        ("hara", lambda n: utilities.hara(gamma, b[n])),
    ],
)
def test_each_treaty_pays_all_claims_and_meets_borchs_condition(name, utility):
    rule = derivation(f"borch-{name}")
    payment = (q[j] * z + rule["side_payment"]).subs(q[j], rule["quota"])
    payments = {n: value(payment, n) for n in COMPANIES}
    prices = [value(k[n] * utility(n).marginal(funds[n] - payments[n])).evalf(30) for n in COMPANIES]
    assert abs((sum(payments.values()) - DATA[z]).evalf(30, chop=True)) < 1e-25
    assert max(prices) - min(prices) < 1e-25


def test_the_general_slope_gives_the_exponential_quota():
    slope = for_members(derivation("borch-conditions")["slope"], COMPANIES).subs(j, 2)
    tolerances = {IndexedBase("T", positive=True)[n]: 1 / DATA[a[n]] for n in COMPANIES}
    assert slope.xreplace(tolerances) == value(derivation("borch-exponential")["quota"], 2)


@pytest.mark.parametrize(
    "pair", [(sqrt(x), 3 * sqrt(x)), (1 - exp(-x), 1 - exp(-2 * x)), (log(x), log(x + 2))]
)
def test_a_users_own_utilities(pair):
    own = [Utility(x, formula) for formula in pair]
    rule = treaty(own)
    payments = [rule[f"payment_{n}"].xreplace(DATA) for n in (1, 2)]
    first, second = (DATA[k[n]] * own[n - 1].marginal(DATA[funds[n]] - payments[n - 1]) for n in (1, 2))
    assert simplify(sum(payments) - DATA[z]) == 0
    assert abs((first / second).evalf(30) - 1) < 1e-25


def test_utilities_without_a_closed_form_are_refused():
    with pytest.raises(DerivationError):
        treaty([Utility(x, log(x) - exp(-x)), Utility(x, log(x))])
    with pytest.raises(InputError):
        treaty([])


def test_borchs_treaty_lies_on_the_surface_and_attains_the_coalition_value():
    market = derivation("borch-quadratic-market")
    pooled = value(market["market_moment"])
    utility = market["utility"].subs(q[j], market["quota"]).subs(moment, pooled)
    reached = {U[n]: value(utility, n) for n in COMPANIES}
    assert value(market.result("pareto_surface").lhs.subs(moment, pooled)).xreplace(reached) == 1
    best = value(market["coalition_value"].subs(moment, pooled))
    assert best == sum(DATA[k[n]] * reached[U[n]] for n in COMPANIES)


@pytest.mark.parametrize("total", [-1, 0, 0.3, 0.6, 2])
def test_the_kinked_treaty_beats_every_other_on_a_grid(total):
    from math import exp

    kink = derivation("borch-kinked")
    rule = kink["treaty"].subs([kink.result(end).args for end in ("upper", "lower")])
    numbers = {"a": 2, "b": 1, "k_1": 1, "k_2": 1, "z": total}
    paid = float(rule.subs({symbol: numbers[symbol.name] for symbol in rule.free_symbols}))

    def welfare(first):
        return 1 - exp(first) + min(2 * (first - total), first - total)

    assert welfare(paid) >= max(welfare(n / 500) for n in range(-1500, 1500)) - 1e-12


@pytest.mark.parametrize("own", [[log(x), log(x)], [Utility("w", "log(w)")] * 2])
def test_a_utility_may_be_a_bare_formula_or_text(own):
    assert (
        simplify(treaty(own)["payment_1"] - funds[1] + k[1] * (funds[1] + funds[2] - z) / (k[1] + k[2])) == 0
    )


@pytest.mark.parametrize("text", ["open('f')", "w.real", "9^9^9^9", "log(", "[w]", "1e999*w"])
def test_text_that_is_not_arithmetic_is_refused(text):
    with pytest.raises(InputError):
        Utility("w", text)


def test_a_convex_utility_gets_no_treaty():
    with pytest.raises(InputError, match="not rising and concave"):
        treaty([Utility(x, x**2)] * 2)
