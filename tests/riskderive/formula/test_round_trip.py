"""Printing a random expression, then reading it, gives it back."""

import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from derive.latex import to_latex
from riskderive.formula import FormulaError, Scope, read, read_chain

NAMES = ["x", "y", "S", "gamma", "sigma_V", "rtilde_t", "abar", "K_12"]
SYMBOLS = {name: sympy.Symbol(name, positive=name != "x" or None, real=True) for name in NAMES}
u, w = sympy.Function("u"), sympy.IndexedBase("w", real=True)
i, s = sympy.Symbol("i", integer=True), sympy.Symbol("s", real=True)
SCOPE = Scope(SYMBOLS, {"u": u}, {"w": w})
x, y = SYMBOLS["x"], SYMBOLS["y"]

LEAVES = st.sampled_from([*SYMBOLS.values(), sympy.pi, u(x).diff(x)]) | st.builds(
    sympy.Rational, st.integers(-1200, 1200).filter(bool), st.sampled_from([1, 1, 2, 7])
)
UNARY = [
    lambda a: a**2,
    lambda a: 1 / (a + y),
    lambda a: y**a,
    lambda a: sympy.exp(-a * y),
    lambda a: sympy.sqrt(y + a**2),
    lambda a: sympy.log(y + a**2),
    lambda a: sympy.Sum(w[i] * a, (i, 1, 5)),
    lambda a: sympy.Integral(s + a, (s, 0, y)),
    sympy.sin,
    sympy.atan,
    sympy.Abs,
    u,
]
BINARY = [lambda a, b: a + b, lambda a, b: a - b, lambda a, b: a * b, lambda a, b: a / (b + y)]
EXPRESSIONS = st.recursive(
    LEAVES,
    lambda inner: (
        st.builds(lambda f, a: f(a), st.sampled_from(UNARY), inner)
        | st.builds(lambda f, a, b: f(a, b), st.sampled_from(BINARY), inner, inner)
    ),
    max_leaves=5,
)


def check(expr, text, notation):
    assume(not expr.has(sympy.zoo, sympy.nan, sympy.re, sympy.im, sympy.arg))
    assume(all(len(node.limits) == 1 for node in expr.atoms(sympy.Sum, sympy.Integral)))
    back = read(text, SCOPE, notation).expr
    assert back == expr or sympy.simplify(back - expr) == 0


@settings(max_examples=100)
@given(EXPRESSIONS)
def test_latex_reads_back(expr):
    check(expr, to_latex(expr), "latex")


@settings(max_examples=100)
@given(EXPRESSIONS)
def test_plain_text_reads_back(expr):
    check(expr, str(expr), "plain")


PHRASES = r"x 2 + - / ^ _ ( ) { } | ' ! , . = \frac \sum_{i=1}^3 \int_0^1 dx \ln \max u w \bar".split()  # noqa: SIM905


@settings(max_examples=100)
@given(st.lists(st.sampled_from(PHRASES), max_size=10).map(" ".join) | st.text(max_size=10))
def test_any_text_is_read_or_refused(text):
    try:
        assert all(isinstance(term, sympy.Expr) for term in read_chain(text, SCOPE).terms)
    except FormulaError as error:
        assert 0 <= error.position <= len(text)
