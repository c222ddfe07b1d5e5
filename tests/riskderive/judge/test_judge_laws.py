"""A rewritten formula is never refuted, and a changed one never holds."""

import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from riskderive.judge.decide import decide
from riskderive.judge.statement import Relation, Setting

x, y = sympy.symbols("x y", real=True)
a = sympy.Symbol("a", positive=True)

numbers = st.sampled_from([1, 2, -3, 1000, sympy.Rational(1, 3), sympy.Rational(1, 10**6)]).map(sympy.S)
SHAPES = [
    lambda p, q: p + q,
    lambda p, q: p - q,
    lambda p, q: p * q,
    lambda p, q: p / (1 + q**2),
    lambda p, q: sympy.Max(p, q),
    lambda p, q: abs(p) * q,
    lambda p, q: p**2 + q,
    lambda p, q: sympy.sqrt(p**2 + 1) - q,
    lambda p, q: sympy.log(1 + p**2) * q,
    lambda p, q: sympy.exp(-a) * p + sympy.sin(y) * q,
    lambda p, q: a**x * p + sympy.tanh(y) + q,
]
formulas = st.recursive(
    st.sampled_from([x, y, a]) | numbers,
    lambda parts: st.builds(lambda shape, p, q: shape(p, q), st.sampled_from(SHAPES), parts, parts),
    max_leaves=6,
)
REWRITINGS = [
    sympy.expand,
    sympy.together,
    lambda e: e.replace(sympy.Max, lambda *parts: sympy.Max(*parts).rewrite(sympy.Piecewise)),
    lambda e: e.replace(sympy.tanh, lambda z: 1 - 2 / (sympy.exp(2 * z) + 1)),
    lambda e: e * (sympy.sin(x) ** 2 + sympy.cos(x) ** 2),
    lambda e: sympy.log(1 + sympy.exp(a)) - a - sympy.log(1 + sympy.exp(-a)) + e,
]
CHANGES = [
    sympy.Rational(1, 10**40),
    x / 10**9,
    sympy.Max(a - 54321, 0),
    sympy.Min(y + 999, 0),
    sympy.exp(-a - 50),
]


def first_verdict(left, right):
    return next(decide(Relation(left, "=", right), Setting(), 0)).verdict


@settings(max_examples=40)
@given(formulas, st.sampled_from(REWRITINGS))
def test_a_rewritten_formula_is_never_refuted(formula, rewrite):
    assume(formula.free_symbols)
    assert first_verdict(formula, rewrite(formula)) in ("proved", "confirmed")


@settings(max_examples=60)
@given(formulas, st.sampled_from(REWRITINGS), st.sampled_from(CHANGES))
def test_a_changed_formula_never_holds(formula, rewrite, change):
    assert first_verdict(formula, rewrite(formula) + change) == "refuted"
