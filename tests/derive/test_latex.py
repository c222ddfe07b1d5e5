import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import (
    Add,
    Eq,
    Function,
    IndexedBase,
    Integral,
    Limit,
    Max,
    Mul,
    Rational,
    Sum,
    Symbol,
    exp,
    log,
    oo,
    pi,
    sqrt,
    symbols,
)

from derive.algebra import equation
from derive.derivation import Steps
from derive.errors import InputError
from derive.latex import to_latex
from derive.typeset.breaking import break_lines, width
from derive.typeset.plain import plain
from derive.typeset.text import escape

a, b, e, q, r, t, x, V, delta, rho, sigma = symbols("a b e q r t x V delta rho sigma", positive=True)
i, m = symbols("i m", integer=True)
dt, dW = symbols("dt dW_t")
k, u = IndexedBase("k"), Function("u")


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        (-delta + r, r"r - \delta"),
        ((r - delta) / rho, r"\frac{r - \delta}{\rho}"),
        (1 + 1 / rho, r"1 + \frac{1}{\rho}"),
        (-a * (x - 1) / b, r"\frac{a (1 - x)}{b}"),
        (q**3 - 3 * q**2 / 2 + a * q + b, r"q^3 - \frac{3}{2} q^2 + a q + b"),
        (1 / sqrt(2 * pi * V), r"\frac{1}{\sqrt{2 \pi V}}"),
        (x ** (1 / rho), r"x^{1/\rho}"),
        (exp(-(r - delta) * t), r"e^{(\delta - r) t}"),
        (e * exp(x), r"e \exp(x)"),
        (Max(0, x - a), "(x - a)^+"),
        (Max(0, x - a) ** 2, "((x - a)^+)^2"),
        (Rational(44, 100) * x, "0.44 x"),
        (2 * 3**x, r"2 \cdot 3^x"),
        (log(x) ** 2, r"(\ln(x))^2"),
        (sigma * dW - r * dt, r"-r\,dt + \sigma\,dW_t"),
        (u(x).diff(x, 2).subs(x, a + b), "u''(a + b)"),
        (Function("E_Q")(x), "E_Q[x]"),
        (Sum(k[i], (i, 1, m)) / a, r"\frac{1}{a} \sum_{i=1}^m k_i"),
        (Integral(a + x, (x, 0, oo)), r"\int_0^{\infty} (a + x)\,dx"),
        (Symbol("cstar_t") ** 2, "(c_t^*)^2"),
        (Symbol("{}_tp_x") * a, r"a\;{}_tp_x"),
        (Add(x, 1, -a, evaluate=False), "x + 1 - a"),
        (Mul(2, a + b, evaluate=False), "2 (a + b)"),
        (x / 10**30, "10^{-30} x"),
        (Symbol(r"\ddot{a}_{x:\bar n|}"), r"\ddot{a}_{x:\overline{n}|}"),
        (Limit(1 / x, x, 0, "+"), r"\lim_{x \to 0^+} \frac{1}{x}"),
        (x >= 1, r"x \ge 1"),
    ],
)
def test_formulas_look_as_an_author_sets_them(formula, latex):
    assert to_latex(formula) == latex


def test_plain_text_has_the_same_order():
    assert plain(Eq(x, (-delta + r) / rho + sigma**2 / 2)) == "x = sigma^2/2 + (r - delta)/rho"
    assert plain(u(x).diff(x, 2).subs(x, a + b)) == "u''(a + b)"


@given(st.lists(st.sampled_from([r"\input", r"\def", *"{}_^$%&#~\\ \n'aé(", "{}", "bar"])).map("".join))
def test_no_name_carries_a_command(name):
    for formula in (Symbol(name), Function(name)(x), IndexedBase(Symbol(name))[i]):
        latex = to_latex(formula)
        assert not {r"\input", r"\def"} & set(re.findall(r"\\[A-Za-z]+", latex))
        assert not re.search(r"[$%&#~\n]|\^\^", re.sub(r"\\[$%&#]", "", latex))
        assert latex.isascii()


def test_text_is_escaped():
    assert escape(r"\input{x} ^^5c") == r"\textbackslash{}input\{x\} \textasciicircum{}\textasciicircum{}5c"
    assert escape("x² ≠ 東") == r"x\textsuperscript{2} \ensuremath{\ne} {[U+6771]}"


LONG = Add(*symbols("z_1:25"))


@pytest.mark.parametrize("formula", [LONG, LONG / a, a / LONG, sqrt(LONG), exp(LONG) * a, log(LONG) * LONG])
def test_long_formulas_are_broken_to_fit(formula):
    lines = break_lines(to_latex(Eq(x, formula)), 30)
    assert len(lines) > 1
    assert all(width(line) <= 30 and line.count(r"\left") == line.count(r"\right") for line in lines)


def test_a_deeply_nested_formula_is_set_without_doubling_the_work():
    nested = x
    for _ in range(30):
        nested = x * (a + 1 / (1 + nested)) / b
    assert to_latex(nested).count("x") == 31


def growth(*earlier):
    steps = Steps("Growth")
    for reason in earlier:
        steps.state(reason, equation(a, b))
    rate = steps.derive("discount at δ", x, (r - delta) / rho)
    return steps.conclude(rate=equation(x, rate))


def test_a_new_step_moves_no_label():
    assert all(r"\label{eq:growth:discount-at}" in each.latex() for each in (growth(), growth("first")))


def test_one_result():
    assert growth().latex(result="rate").splitlines() == [
        r"\begin{equation}\label{eq:growth:result:rate}",
        r"x = \frac{r - \delta}{\rho}",
        r"\end{equation}",
    ]


@pytest.mark.parametrize("old", ["delta", "δ", r"\delta"])
def test_renaming_reaches_formulas_and_reasons(old):
    latex = growth().latex(rename={old: "beta_1", "r": r"r^{\text{f}}"})
    assert r"{r^{\text{f}}} - \beta_1" in latex
    assert r"discount at $\beta_1$" in latex
    assert "delta" not in latex


def test_symbols_may_be_swapped_but_not_merged_or_unknown():
    assert r"\frac{r - \rho}{\delta}" in growth().latex(rename={"rho": "delta", "delta": "rho"})
    with pytest.raises(InputError, match="same as 'delta'"):
        growth().latex(rename={"rho": r"\delta"})
    with pytest.raises(InputError, match="no symbol 'gamma'"):
        growth().latex(rename={"gamma": "eta"})


def test_a_notebook_gets_displayed_mathematics():
    assert "$$\nx = \\frac{r - \\delta}{\\rho}\n$$" in growth()._repr_markdown_()
