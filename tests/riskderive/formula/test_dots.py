"""Dots are tested against the sums and products that they abbreviate, term by term."""

from math import comb, factorial, prod

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from riskderive.formula import FormulaError, Scope, read
from riskderive.formula.guessing import guess, survey

FINITE = {
    r"1 + 2 + \cdots + n": lambda n, x: sum(range(n + 1)),
    r"1 + 3 + \dots + (2n - 1)": lambda n, x: n * n,
    r"1 + x + x^2 + \dots + x^{n-1}": lambda n, x: sum(x**k for k in range(n)),
    r"x^n + x^{n-1} + \dots + x + 1": lambda n, x: sum(x**k for k in range(n + 1)),
    r"7 + x + 2x^2 + \ldots + n x^n": lambda n, x: 7 + sum(k * x**k for k in range(n + 1)),
    r"n \cdot (n-1) \cdots 2 \cdot 1": lambda n, x: factorial(n),
    r"x \cdot (x+1) \cdots (x+n-1)": lambda n, x: prod(range(x, x + n)),
    r"1 + 2 + \dots + 100": lambda n, x: comb(101, 2),
    r"2 + 2^2 + 2^3 + \dots + 2^{10}": lambda n, x: 2046,
    r"\frac12 + \frac13 + \dots + \frac1n": lambda n, x: sympy.harmonic(n) - 1,
}


def charitably(text):
    return guess(text, survey([text])).expr


def at(expr, **values):
    return expr.xreplace({s: sympy.Integer(values[s.name]) for s in expr.free_symbols}).doit()


@pytest.mark.parametrize("reader", [charitably, lambda text: read(text).expr])
@pytest.mark.parametrize("text", FINITE)
def test_dots_with_a_last_term(reader, text):
    assert at(reader(text), n=6, x=3) == FINITE[text](6, 3)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r"1 + x + x^2 + \dots", sympy.Rational(3, 2)),
        (r"1 - x + x^2 - \dots", sympy.Rational(3, 4)),
        (r"1 + x + \frac{x^2}{2!} + \frac{x^3}{3!} + \ldots", sympy.exp(sympy.Rational(1, 3))),
    ],
)
def test_dots_without_end(text, value):
    assert charitably(text).subs(sympy.Symbol("x", real=True), sympy.Rational(1, 3)).doit() == value


@pytest.mark.parametrize("text", [r"a + \dots + b", r"1 + 2 + 7 + \dots + n", r"\dots + n", r"1 + x + \dots"])
def test_dots_that_show_no_rule_are_refused(text):
    with pytest.raises(FormulaError, match="dots"):
        charitably(text)


def test_a_declared_sequence_is_summed():
    a = sympy.IndexedBase("a")
    expr = read(r"a_1 + \dots + a_n", Scope(sequences={"a": a})).expr
    assert expr.subs(sympy.Symbol("n", integer=True), 3).doit() == a[1] + a[2] + a[3]


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 4), st.integers(-2, 2), st.integers(1, 3))
def test_a_rule_is_recovered_from_its_terms(first, lag, power):
    terms = [
        f"X_{{{index}}}^{{{power}}} v^{{{index}}}".replace("^{1} v", " v") for index in (first, first + 1)
    ]
    last = f"X_{{n + {lag}}}^{{{power}}} v^{{n + {lag}}}".replace("^{1} v", " v")
    whole = " + ".join(
        f"X_{{{k}}}^{{{power}}} v^{{{k}}}".replace("^{1} v", " v") for k in range(first, 10 + lag)
    )
    dotted = charitably(rf"{terms[0]} + {terms[1]} + \dots + {last}")
    assert dotted.subs(sympy.Symbol("n", real=True), 9).doit() == charitably(whole)
