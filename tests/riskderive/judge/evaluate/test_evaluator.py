"""Values at a point: every function is enclosed, and names mean what their definitions say."""

import math
from fractions import Fraction

import pytest
import sympy
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Derivative, Integral, Lambda, Piecewise, Rational, Subs, Sum, exp, oo

from riskderive.formula.terms import Both, Compare, Not
from riskderive.formula.vocabulary import FUNCTIONS, LETTER_FUNCTIONS
from riskderive.judge.evaluate import Diverges, Evaluator, Imprecise, Undefined, Unevaluable
from riskderive.judge.evaluate.functions import FUNCTIONS as OWN_FUNCTIONS
from riskderive.judge.evaluate.kinks import may_have_kink
from riskderive.judge.statement import Inexact

x, y, k, n = sympy.symbols("x y k n", real=True)
f, g = sympy.Function("f"), sympy.Function("g")
WAVY = sympy.Max(x**3 - x, sympy.sin(3 * x)) / (1 + exp(5 * x)) + sympy.floor(x) * sympy.erf(x) ** 2
LOSS_MODELS = {
    "betainc": lambda x: sympy.betainc(2 + x, x / 3 + 1, 0, abs(x) / 3),
    "polygamma": lambda x: sympy.polygamma(2, x),
    "fractional polygamma": lambda x: sympy.polygamma(Rational(1, 2), x),
    "besseli": lambda x: sympy.besseli(Rational(1, 3), x),
    "besselk": lambda x: sympy.besselk(2, x),
    "hyper": lambda x: sympy.hyper([Rational(1, 3), 2], [Rational(7, 2)], x),
    "rising": lambda x: sympy.rf(x, Rational(5, 2)),
    "harmonic": sympy.harmonic,
    "expint": lambda x: sympy.expint(3, x),
}
BUILDERS = {
    **{
        name: lambda x, b=b, n=least: b(*[x, x / 3][:n])
        for name, (b, least, _) in (FUNCTIONS | LETTER_FUNCTIONS).items()
    },
    **LOSS_MODELS,
}


def value(formula, point=(), **options):
    return Evaluator(
        {s: v if isinstance(v, sympy.Basic) else Fraction(v) for s, v in dict(point).items()}, 50, **options
    )(formula)


def is_near(ball, right):
    return abs(float(ball) - float(right)) < 1e-14


@pytest.mark.parametrize("name", BUILDERS)
def test_the_enclosure_is_tight_and_right(name):
    formula, defined = BUILDERS[name](x), 0
    for place in map(Rational, ("-2.3", "-0.37", "0.37", "1.3")):
        evaluator = Evaluator({x: Fraction(place.p, place.q)}, 60)
        try:
            low, high = evaluator.ends(evaluator(formula))
        except Undefined:
            continue
        right = evaluator.mp.mpf(formula.subs(x, place).evalf(90))
        assert low <= right <= high and high - low < 1e-50 * (1 + abs(right)), place
        assert not evaluator.objection()
        defined += 1
    assert defined


@pytest.mark.parametrize("power", range(60, 160, 7))
def test_exp_of_a_tiny_power_of_two_is_enclosed(power):
    small, evaluator = Fraction(1, 2**power), Evaluator({x: Fraction(1, 2**power)}, 120)
    assert evaluator.sign(evaluator(exp(x) - 1 - x)) == 1
    assert evaluator.sign(evaluator.minus(evaluator(exp(x)), 1 + small + small**2)) == -1


def test_what_the_digits_cannot_settle_is_not_guessed():
    with pytest.raises(Imprecise):
        value(sympy.floor(sympy.erf(x)), {x: 20})
    assert Evaluator({x: Fraction(20)}, 200)(sympy.floor(sympy.erf(x))) == 0
    assert ctx.prec == 53


@pytest.mark.parametrize(
    ("formula", "right"),
    [
        (sympy.binomial(x, 2, evaluate=False), 1),
        (1 / sympy.factorial(x), 0),
        ((x + 9) ** Rational(2, 3), 4),
        (Sum(k**2, (k, 1, 200)), 2686700),
        (Sum((x + 1) ** k, (k, 0, 3)), 1),
        (sympy.hyper([-10, 11, -10], [1, -10], -x), 1),
        (Both(Compare.of(x, "<=", -1), Not(Compare.of(x, "<", -1))), 1),
        (Compare.of(x, "!=", -1), 0),
        (Subs(Derivative(y**3, y, 2), y, x), -6),
        (exp(-Integral(1 / y, (y, 1, oo))), 0),
    ],
)
def test_exact_values(formula, right):
    assert value(formula, {x: -1}) == Fraction(right)


@pytest.mark.parametrize(
    "formula",
    [1 / x, sympy.gamma(x), sympy.log(x), sympy.sqrt(x - 1), x**x, Derivative(abs(x), x), Sum(k, (k, 2, x))],
)
def test_a_pole_is_undefined_and_does_not_diverge(formula):
    with pytest.raises(Undefined) as caught:
        value(formula, {x: 0})
    assert not isinstance(caught.value, Diverges)


def test_an_inexact_number_keeps_its_radius():
    ball = value(3 * Inexact(2, Rational(1, 100)))
    assert ball.contains(arb("6.029")) and not ball.contains(arb("6.031"))


def test_definitions_are_seen_under_binders():
    point, functions = {x: 3, y: 2 * x}, {"f": Lambda(k, k * y), "g": lambda k: 10 * k}
    assert value(Derivative(f(x), x), point, functions=functions) == 12
    assert is_near(value(Integral(f(1), (x, 0, 1)), point, functions=functions), 1)
    assert value(Sum(f(k) + g(k), (k, 1, x)), point, functions=functions) == 96


def test_an_argument_is_not_captured_by_a_sum_in_the_body():
    functions = {"f": Lambda(n, Sum(k, (k, 1, n)))}
    assert value(Sum(f(k), (k, 1, 3)), functions=functions) == 10


def test_terms_of_a_sequence_are_looked_up():
    a = sympy.IndexedBase("a")
    assert value(Sum(k * a[k], (k, 1, 2)), {a[1]: 5, a[2]: 7}) == 19
    with pytest.raises(Unevaluable, match="has no value"):
        value(Sum(a[k], (k, 1, 3)), {a[1]: 5, a[2]: 7})


def test_recursion_goes_deep_and_ends():
    functions = {"f": Lambda(n, Piecewise((1, n <= 0), (n * f(n - 1), True))), "g": Lambda(n, g(n + 1))}
    assert value(f(300), functions=functions) == math.factorial(300)
    for formula, point in ((g(0), {}), (x, {x: y + 1, y: x})):
        with pytest.raises(Unevaluable):
            value(formula, point, functions=functions)


def test_a_jump_that_moves_is_not_missed_by_a_derivative():
    area = Integral(Piecewise((y, y < x), (0, True)), (y, 0, 5))
    assert abs(float(value(Derivative(area, x), {x: 2})) - 2) < 1e-9


def test_hundreds_of_cases_or_terms_do_not_overflow_the_stack():
    cases = [(j * x, sympy.Lt(x, j, evaluate=False)) for j in range(500)]
    assert value(Derivative(Piecewise(*cases, evaluate=False), x), {x: "470.5"}) == 471
    assert value(Derivative(sympy.Add(*(x**j for j in range(400))), x, 2), {x: 0}) == 2


def test_the_budget_ends_the_work():
    with pytest.raises(Unevaluable, match="too much work"):
        value(Sum(Sum(sympy.sin(k * n), (k, 1, 1000)), (n, 1, 1000)), budget=10_000)


def test_mpmath_objects_to_a_wrong_function(monkeypatch):
    monkeypatch.setitem(OWN_FUNCTIONS, "erf", lambda z: arb(z).tanh())
    evaluator = Evaluator({x: Fraction(1)}, 50)
    evaluator(sympy.erf(x))
    assert "erf" in evaluator.objection()
    evaluator = Evaluator({}, 50)
    evaluator(Integral(sympy.erf(y), (y, 1, 2)))
    assert "an integral" in evaluator.objection()


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.fractions(-4, 4, max_denominator=50), min_size=3, max_size=3).map(sorted))
def test_a_range_holds_the_values_within_it(places):
    low, inside, high = places
    least, most = Evaluator({}, 30).over(WAVY, {x: (low, high)})
    t = float(inside)
    height = max(t**3 - t, math.sin(3 * t)) / (1 + math.exp(5 * t)) + math.floor(inside) * math.erf(t) ** 2
    assert float(least) - 1e-12 <= height <= float(most) + 1e-12


@pytest.mark.parametrize(
    ("formula", "has_kink"),
    [
        (sympy.sqrt(x**4 + x**2), True),
        (sympy.sqrt(x**2 - 2 * x + 1), True),
        (sympy.sqrt(1 - sympy.cos(x)), True),
        (sympy.acos(sympy.cos(x)), True),
        (sympy.atan(1 / x), True),
        (sympy.floor(x), True),
        (sympy.sqrt(1 + x**2) * abs(y), False),
        ((x - y) ** n + sympy.sqrt(exp(x) - 1) + sympy.atan(x), False),
    ],
)
def test_hidden_kinks(formula, has_kink):
    assert may_have_kink(formula, [x]) == has_kink
