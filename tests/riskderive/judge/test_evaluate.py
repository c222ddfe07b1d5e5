"""Enclosures hold the true value: of every function that the reader knows, and of awkward integrals."""

from contextlib import suppress
from fractions import Fraction

import pytest
import sympy
from sympy import exp, gamma, log, pi, sqrt

from riskderive.formula.vocabulary import FUNCTIONS, LETTER_FUNCTIONS
from riskderive.judge.evaluate import Undefined, Unevaluable
from riskderive.judge.evaluate.evaluator import Evaluator

x, a = sympy.symbols("x a", real=True)


@pytest.mark.parametrize("name", [*FUNCTIONS, *LETTER_FUNCTIONS])
def test_the_enclosure_is_tight_and_right(name):
    build, least, _ = (FUNCTIONS | LETTER_FUNCTIONS)[name]
    formula, defined = build(*[x, x / 3][:least]), 0
    for value in map(sympy.Rational, ("-2.3", "-0.37", "0.37", "1.3")):
        evaluator = Evaluator({x: Fraction(value.p, value.q)}, 60)
        try:
            low, high = evaluator.ends(evaluator(formula))
        except Undefined:
            continue
        right = evaluator.mp.mpf(formula.subs(x, value).evalf(90))
        assert low <= right <= high and high - low < 1e-50 * (1 + abs(right)), value
        defined += 1
    assert defined


@pytest.mark.parametrize(
    ("integrand", "start", "value"),
    [
        (x ** (a - 1) * exp(-x), 0, gamma(a)),
        ((x - 1) ** (a - 1) * exp(1 - x), 1, gamma(a)),
        (x ** (-a - 1), 1, 1 / a),
        (exp(-(x**a)), 0, gamma(1 + 1 / a)),
        (exp(-((log(x) - 8) ** 2) / a**2) / x, 0, a * sqrt(pi)),
        (exp(5 * x - (x / a) ** 2), -sympy.oo, a * sqrt(pi) * exp(25 * a**2 / 4)),
    ],
)
def test_an_integral_is_enclosed_or_refused(integrand, start, value):
    enclosed = 0
    for parameter in map(Fraction, ("0.01", "0.4", "1.7", "6")):
        evaluator = Evaluator({a: parameter}, 50)
        with suppress(Unevaluable):
            low, high = evaluator.ends(evaluator(sympy.Integral(integrand, (x, start, sympy.oo))))
            assert low <= evaluator.middle(evaluator(value)) <= high, parameter
            enclosed += 1
    assert enclosed
