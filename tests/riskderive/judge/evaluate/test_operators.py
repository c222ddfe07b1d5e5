"""Integrals, series and limits enclose known values. Many are after reports of faults in SymPy and mpmath."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import (
    E,
    Integral,
    Limit,
    Max,
    Piecewise,
    Product,
    Rational,
    Sum,
    binomial,
    cos,
    erf,
    exp,
    factorial,
    floor,
    gamma,
    log,
    oo,
    pi,
    sin,
    sqrt,
    zeta,
)

from riskderive.judge.evaluate import Diverges, Evaluator, Undefined, Unevaluable

x, y, k, a, b = sympy.symbols("x y k a b", real=True)
POINT = {a: Fraction(37, 100), b: Fraction(17, 10)}
HALF = Rational(1, 2)
quickly = settings(max_examples=8, derandomize=True, deadline=None)
sizes = st.tuples(st.integers(1, 99), st.integers(-3, 1)).map(lambda pair: pair[0] * Fraction(10) ** pair[1])


def area(integrand, low=0, high=oo):
    return Integral(integrand, (x, low, high))


def series(term, first=0):
    return Sum(term, (k, first, oo))


def lognormal(mean, spread):
    return exp(-((log(x) - mean) ** 2) / (2 * spread**2)) / (x * spread * sqrt(2 * pi))


def check(formula, right, digits, point=POINT, **options):
    """The reference is SymPy's own value of a closed form, which comes from mpmath."""
    evaluator = Evaluator(point, 50, **options)
    low, high = evaluator.ends(evaluator(formula))
    expected = evaluator.mp.mpf(sympy.S(right).evalf(60, subs={s: Rational(v) for s, v in point.items()}))
    slack = abs(expected) * 1e-48
    assert low - slack <= expected <= high + slack
    assert high - low <= abs(expected) * evaluator.mp.mpf(10) ** -digits
    return evaluator


BOUNDED = [
    (area(abs(sin(x) * cos(x)), 0, 2 * pi), 2),
    (area(Max(x - a, 0) * exp(-x)), exp(-a)),
    (area(sympy.ceiling(x) * exp(-a * x)), 1 / a / (1 - exp(-a))),
    (area(x**a * (1 - x) ** (a - 1), 0, 1), gamma(a + 1) * gamma(a) / gamma(2 * a + 1)),
    (area(1 / sqrt(abs(x**2 - 1)), 0, 2), pi / 2 + sympy.acosh(2)),
    (area(1 / (x * log(x) ** 2), E), 1),
    (area(1 / (1 + 2 ** (2 * x / 3))), 3 * HALF),
    (area(exp(-x) + lognormal(10, Rational(1, 1000))), 2),
    (area(1 / (1 + 10**12 * (x - a) ** 2), -oo), pi / 10**6),
    (area(exp(-1 / x), b, 0), -b * exp(-1 / b) - sympy.Ei(-1 / b)),
    (area(1 - erf(x)), 1 / sqrt(pi)),
    (area(sympy.uppergamma(a, x)), gamma(a + 1)),
    (area(sympy.betainc(a, b, 0, x), 0, 1), gamma(a) * gamma(b + 1) / gamma(a + b + 1)),
    (area(sympy.loggamma(x), 0, 1), log(2 * pi) / 2),
    (area(sympy.asin(x), 0, 1), pi / 2 - 1),
    (series(k ** Rational(-101, 100), 1), zeta(Rational(101, 100))),
    (series((-1) ** k / sqrt(k), 1), (sqrt(2) - 1) * zeta(HALF)),
    (series(exp(-3000) * 3000**k / factorial(k)), 1),
    (series(exp(-b) * b**k / factorial(k - 1)), b),
    (series(k * Rational(10**6, 10**6 + 1) ** k), 10**6 * (10**6 + 1)),
    (series(binomial(b, k) * a**k), (1 + a) ** b),
    (series(sympy.harmonic(k) / (k + 1) ** 5), 3 * zeta(6) / 4 - zeta(3) ** 2 / 2),
    (series(sympy.KroneckerDelta(k, 5000) * k), 5000),
    (Product(1 - 1 / (4 * k**2), (k, 1, oo)), 2 / pi),
    (Limit(exp(-x) * (1 + 1 / x) ** x**2, x, oo), exp(-HALF)),
    (Limit(Piecewise((x**2, x <= 2), (5 * x - 7, True)), x, 2, "+"), 3),
    (Limit(x * floor(3 / x), x, 0, "+"), 3),
    (Limit(floor(-sympy.tan(x) / x), x, 0, "+-"), -2),
    (Limit(sympy.LambertW(x) / log(x), x, oo), 1),
    (Limit((a * b**x + (1 - a) * 2**x) ** (1 / x), x, 0, "+-"), b**a * 2 ** (1 - a)),
    (Limit(factorial(x) * exp(x) / x ** (x + HALF), x, oo), sqrt(2 * pi)),
    (Limit(exp(2 * sympy.Ei(-x)) / x**2, x, 0, "+"), exp(2 * sympy.EulerGamma)),
    (Limit(x / (x + 10**100), x, oo), 1),
    (Limit(Sum(Rational(99, 100) ** k, (k, 0, x)), x, oo), 100),
]
ESTIMATED = [
    (area(Integral(exp(-x - y), (y, 0, x))), HALF),
    (area(Integral(Max(x - y, 0), (y, 0, 1)), 0, 1), Rational(1, 6)),
    (area(sympy.erfinv(x), 0, 1), 1 / sqrt(pi)),
    (area(sin(x) / x), pi / 2),
    (series(Sum(a ** (y + k), (y, 0, k))), 1 / (1 - a) / (1 - a**2)),
    (Limit(Sum(1 / (x + k), (k, 1, x)), x, oo), log(2)),
    (Limit(Integral(exp(y), (y, 0, x)) / x, x, 0, "+"), 1),
]


@pytest.mark.parametrize(("formula", "right"), BOUNDED, ids=str)
def test_enclosed_with_a_proved_bound(formula, right):
    evaluator = check(formula, right, 22)
    assert evaluator.is_rigorous and not evaluator.caveat and not evaluator.objection()


@pytest.mark.parametrize(("formula", "right"), ESTIMATED, ids=str)
def test_an_estimate_says_that_it_is_one(formula, right):
    assert "no rigorous bound" in check(formula, right, 16).caveat


@pytest.mark.parametrize(("formula", "right"), [*BOUNDED[:16], *ESTIMATED[:3], BOUNDED[18]], ids=str)
def test_rough_values(formula, right):
    check(formula, right, 4, rough=True)


@quickly
@given(sizes, sizes)
@pytest.mark.parametrize(
    ("formula", "right"),
    [
        (area(x ** (a - 1) * exp(-b * x)), gamma(a) / b**a),
        (area((x - b) ** (a - 1) * exp(b - x), b), gamma(a)),
        (area((b + x) ** (-a - 1)), b**-a / a),
        (area(exp(-(((x - 100 * b) / a) ** 2)), -oo), a * sqrt(pi)),
        (series(k * exp(-a) * a**k / factorial(k)), a),
        (series(exp(-a * k) * k), exp(-a) / (1 - exp(-a)) ** 2),
        (Limit((1 + a / x) ** (x / b), x, oo), exp(a / b)),
    ],
    ids=str,
)
def test_laws_at_every_size_of_their_parameters(formula, right, one, other):
    assert check(formula, right, 20, {a: one, b: other}).is_rigorous


@pytest.mark.parametrize(
    ("formula", "sign"),
    [
        (area(x**-a, 1), 1),
        (2 - 3 * area(x ** (a - 2) * exp(-x)), -1),
        (area(1 / x**2, -1, 1), 1),
        (area(1 / x, -1, 1), 0),
        (area(x / (1 + x**2), -oo), 0),
        (area(exp(x) * lognormal(0, 1)), 1),
        (series(1 / (k * log(k)), 2), 1),
        (series(factorial(k) * a**k), 1),
        (series((-1) ** k), 0),
        (Limit(Piecewise((0, x <= 0), (-6 / x**2, True)), x, 0, "+"), -1),
        (Limit(Sum(1 / k, (k, 1, x)), x, oo), 1),
    ],
    ids=str,
)
def test_divergence_is_proved_with_its_sign(formula, sign):
    with pytest.raises(Diverges) as caught:
        Evaluator(POINT, 50)(formula)
    assert caught.value.sign == sign


@pytest.mark.parametrize(
    "formula",
    [
        area(log(x), -1, 1),
        series(1 / (k - 300) ** 2),
        area(1 / x, 1) - series(1 / k, 1),
        Limit(abs(x) / x, x, 0, "+-"),
    ],
    ids=str,
)
def test_what_has_no_value_is_not_said_to_diverge(formula):
    with pytest.raises(Undefined) as caught:
        Evaluator(POINT, 50)(formula)
    assert not isinstance(caught.value, Diverges)


@pytest.mark.parametrize(
    "formula",
    [
        area(sin(x)),
        area((exp(x) - 2) ** -2, 0, 1),
        area(sympy.DiracDelta(x), -1, 1),
        Limit(cos(2 * pi * x), x, oo),
        Limit(x * (erf(21) - erf(20)), x, oo),
    ],
    ids=str,
)
def test_no_value_is_made_up(formula):
    with pytest.raises(Unevaluable):
        Evaluator(POINT, 50)(formula)
