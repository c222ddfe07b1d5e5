"""The charitable reading. Notation is tested against a plainer spelling, and that against SymPy."""

import pickle

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Derivative, Integral, Max, Min, Rational, Subs, Sum, exp, log

from riskderive.formula import read
from riskderive.formula.guessing import FormulaError, Label, NotScalar, Usage, guess, read_label, survey
from riskderive.formula.names import Name
from riskderive.formula.terms import (
    PLUS_MINUS,
    Both,
    Change,
    Compare,
    Head,
    Inexact,
    Not,
    Variation,
    has_unstated_range,
    term,
)

A, B, V, X, Y, a, b, d, h, i, j, m, n, r, s, t, x, y, theta = (
    term(Head(Name(name)))
    for name in "A B V X Y a b d h i j m n r s t x y theta".split()  # noqa: SIM905
)


def named(stem, *slots, call="", **scripts):
    return term(Head(Name(stem, **scripts), call), *slots)


def mean(value):
    return named("E", value, marks=("bb",), call="#")


def reading(text, *context, **options):
    return guess(text, survey([text, *context]), **options).expr


def f(*values):
    return named("f", *values, call=",".join("#" * len(values)))


W = lambda time: named("W", time, sub="#")  # noqa: E731

READINGS = {
    "X_{it}": named("X", i, t, sub="#,#"),
    "{}_{m|n}q_{x+s}": named("q", m, n, x + s, left_sub="#|#", sub="#"),
    r"\ddot a_{x:\angl n}^{(m)}": named("a", x, n, m, marks=("ddot",), sub=r"#:\angl#", sup="(#)"),
    r"A^1_{x:\angl n}": named("A", x, n, sub=r"#^1:\angl#"),
    r"A_{x:\overset{1}{\angl n}}": named("A", x, n, sub=r"#:\angl#^1"),
    r"q_{\overset{2}{x}y}": named("q", x, y, sub="#^2:#"),
    r"p_{\overline{xy}}": named("p", x, y, sub=r"\bar{#:#}"),
    r"a_{\overline{n}|i}": named("a", n, i, sub=r"\angl#,#"),
    "q_{[x]+t}": named("q", x, t, sub="[#]+#"),
    r"(I\bar A)_x": named("IA", x, marks=("bar",), sub="#"),
    r"\bar P(\bar A_x)": named("P", named("A", x, marks=("bar",), sub="#"), marks=("bar",), call="#"),
    r"1 - d\,\ddot a_x": 1 - d * named("a", x, marks=("ddot",), sub="#"),
    r"\sigma_X r_f": named("sigma", sub="X") * named("r", sub="f"),
    r"\mu_x^{01}": named("mu", sub="x", sup="01"),
    r"f_X(x \mid \theta)": named("f", x, theta, sub="X", call="#|#"),
    "f_{S_n}(x)": named("f", n, x, sub="S_{#}", call="#"),
    "F^{*n}(x)": named("F", n, x, sup="*#", call="#"),
    r"f(x_1, \dots, x_n)": named("f", named("x", 1, sub="#"), named("x", n, sub="#"), call="#,...,#"),
    r"\mathbb{E}_t[X | Y]": named("E", t, X, Y, marks=("bb",), sub="#", call="#|#"),
    r"E[|X|] + E[X]^2": mean(abs(X)) + mean(X) ** 2,
    r"E[X \wedge a - X \wedge b]": mean(Min(X, a) - Min(X, b)),
    r"\Pr(a < X \le b, Y = 0)": named(
        "Pr", Both(Compare.of(a, "<", X), Compare.of(X, "<=", b), Compare.of(Y, "=", 0)), call="#"
    ),
    r"P(A^c \mid B)": named("Pr", Not(A), B, call="#|#"),
    r"\mathbf{1}_{\{X > a\}} X": Compare.of(X, ">", a) * X,
    "x^{**} + 3 x 4": named("x", stars=2) + 12,
    r"\mathcal{L} f(x)": named("L", f(x), marks=("cal",), call="#"),
    "M_X(2t+1)": named("M", 2 * t + 1, sub="X", call="#"),
    r"a\,dt + b\,dW_t": a * Change(t) + b * Change(W(t)),
    r"\mathrm{d}(XY) + d\langle W \rangle_t": Change(X * Y) + Change(Variation(W(t), W(t))),
    r"\int_0^t s\,dW_s": Integral(s * Change(W(s)) / Change(s), (s, 0, t)),
    r"\int_0^1 x\,df(x)": Integral(x * Derivative(f(x), x), (x, 0, 1)),
    r"\int_d^\infty d\,f(x)\,dx": Integral(d * f(x), (x, d, sympy.oo)),
    r"\int_0^1 \int_0^y x + y \,dx\,dy": Integral(x + y, (x, 0, y), (y, 0, 1)),
    r"\frac{\partial V}{\partial t}": Derivative(V, t),
    r"\partial_x f(t, x) + f''(y)": Derivative(f(t, x), x) + Derivative(f(y), y, y),
    r"y^2 \Big|_0^h": Subs(y**2, y, h) - Subs(y**2, y, 0),
    r"\sum_{j=1}^m a + b j": Sum(a + b * j, (j, 1, m)),
    r"\sum_{j=1}^m j + b": Sum(j, (j, 1, m)) + b,
    r"\sum_{1 \le i < j \le n} ij": Sum(i * j, (j, i + 1, n), (i, 1, n)),
    r"\sum_{j \in \{2,4\}} j^2": 20,
    r"\max_x f(x) - a x": named("max", x, f(x) - a * x, sub="#", call="#"),
    r"\ln(1+r)^n + \ln x \, f(x)": log((1 + r) ** n) + log(x) * f(x),
    r"\begin{cases} 0 &, a \ge y \\ y & \text{else} \end{cases}": sympy.Piecewise((0, a >= y), (y, True)),
    r"\$1,200.50 \text{ a year}": Rational(2401, 2),
    r"2\frac12 + 5\% + 1.5 \text{ million}": Rational(5, 2) + Rational(1, 20) + 1_500_000,
    r"\textcolor{red}{a} \boxed{b} \underbrace{(x+y)}_{\text{sum}} \phantom{+1}": a * b * (x + y),
    r"\left( a + b \right] e^{-x": (a + b) * exp(-x),
    r"Budget + VaR_\theta(X)": named("Budget") + named("VaR", theta, X, sub="#", call="#"),
}

SPELLINGS = {
    r"\mathbb{E}[X^2]": [
        r"\mathrm{E~}X^2",
        r"{\rm E}(X^2)",
        r"\mathbb E X^2",
        "E[X^2]",
        r"\mathbf{E}\{X^2\}",
    ],
    r"\mathbb{E}[\max(X-d, 0)]": ["E(X-d)_+", r"\text{E}\left[(X-d)^{+}\right]"],
    r"\mathbb{E}[(X-a)^2]": ["E(X-a)^2"],
    r"\mathbb{E}^Q[X]": [r"E^{\mathbb Q}[X]", r"\mathbb{E}_{\mathbb{Q}}(X)"],
    r"\operatorname{Var}(X)": [
        r"\operatorname{Var} X",
        "Var[X]",
        r"\mathbb{V}(X)",
        r"\mathbb{V}ar(X)",
        "var(X)",
    ],
    r"\Pr(0 \le X < 1)": [
        r"P(X \in [0,1))",
        r"\mathbb{P}\{X \in [0, 1[\}",
        r"\text{Prob}[0 \le X \cap X < 1]",
    ],
    r"\mathbb{1}_{X > a}": ["I(X > a)", r"1_{\{X > a\}}", r"\mathbb{I}\{X>a\}", r"\chi_{X>a}"],
    r"v^t {}_tp_x": [r"v^t \, _tp_x", r"v^t \prescript{}{t}{p}_{x}", "v^t {_t}p_x", "v^t {_tp_x}", "v^t ₜpₓ"],
    r"a_{x:\angl n}": [
        r"a_{x:\angln}",
        r"a_{x:\overline{n}|}",
        r"a_{x:\overline{n|}}",
        r"a_{x:\lcroof{n}}",
        r"a_{x:\bar n\rceil}",
        r"a_{x:\overline{n}\raisebox{1pt}{$|$}}",
    ],
    r"A^1_{x:\angl n}": [
        r"A_{\overset{1}{x}:\angl n}",
        r"A_{\nthtop{1}{x}:\angln}",
        r"A_{x^1:\overline{n}|}",
    ],
    r"\binom{n}{k}": ["C_n^k", "{}^nC_k", r"{n \choose k}"],
    r"[x^2 - x]_1^5 + 1": [r"\left[ x^2 - x \right|_1^5 + 1", r"\left. x^2 - x \right|_{x=1}^{x=5} + 1"],
    r"\int_0^a f(t) dt": [r"\int_0^a f(t)"],
    r"\int_0^1 x \, dF(x)": [r"\int_0^1 x F(dx)"],
    r"\frac{d^n}{dt^n} M(t)": ["M^{(n)}(t)"],
    "k'(t)": [r"\dot k(t)", "(k)'(t)", "(k(t))'"],
    r"\frac{d}{dx} x^2": ["(x^2)'"],
    r"\mathring e_x": [r"\overset{\circ}{e}_x", r"e^\circ_x"],
    r"\frac{dy}{dx}": ["dy/dx", r"\frac{\mathrm{d}}{\mathrm{d}x} y", r"\dv{y}{x}"],
    r"\int_1^2 \frac1x dx": [
        r"\int_1^2 \frac{dx}{x}",
        r"\int_{[1,2]} dx\, x^{-1}",
        r"\int_{x=1}^2 1/x \,\mathrm{d}x",
    ],
}

CHOICES = {
    "1/2a": (1 / (2 * a), a / 2),
    r"2\frac12": (Rational(5, 2), 1),
    r"a \pm b": (a + PLUS_MINUS * b, a),
    "48,000": (48000, 48),
    "f(x+y)": (f(x + y), named("f") * (x + y)),
    r"\ln 2x": (log(2 * x), log(2) * x),
    r"\sum_{j=1}^m a + j": (Sum(a + j, (j, 1, m)), Sum(a, (j, 1, m)) + j),
    r"\mathbb{E} XY": (mean(X * Y), mean(X) * Y),
    "X^A + A": (named("X", sup="A") + A, X**A + A),
    "PV": (named("PV"), named("P") * V),
    "{a+b}^2": (a + b**2, (a + b) ** 2),
}


@pytest.mark.parametrize("text", READINGS)
def test_reads(text):
    assert reading(text) == READINGS[text]


@pytest.mark.parametrize(
    ("usual", "other"), [(usual, other) for usual in SPELLINGS for other in SPELLINGS[usual]]
)
def test_spellings_agree(usual, other):
    assert reading(other) == reading(usual)


@pytest.mark.parametrize("text", CHOICES)
def test_a_choice_has_another_reading(text):
    usage = survey([text])
    first = guess(text, usage)
    (choice,) = first.choices
    second = guess(text, usage, frozenset([choice.key]))
    assert (first.expr, second.expr) == CHOICES[text]
    assert second.choices[0].key == choice.key and second.choices[0].sentence != choice.sentence


@pytest.mark.parametrize(
    ("text", "context", "expected"),
    [
        ("1,375", "0,4 + 1", Rational(11, 8)),
        ("1,375", "0.4 + 1", 1375),
        ("1,375", r"k = 0,1,\dots", 1375),
        (r"\Pr(X = 0,10)", "0,4 + 1", named("Pr", Compare.of(X, "=", Rational(1, 10)), call="#")),
        (r"\max(x-1,0)", "0,4 + 1", Max(x - 1, 0)),
        ("a(x+y)", "a(t) = 1", named("a", x + y, call="#")),
        ("a(x+y)", "a + 1", a * (x + y)),
        ("x^h", "h + 1", x**h),
        ("x^h", "y + 1", named("x", sup="h")),
        ("E(1+r)", "D/E", named("E") * (1 + r)),
        ("f_t - f_{xx}", "f(t,x) = 1", Derivative(f(t, x), t) - Derivative(f(t, x), x, x)),
        (r"\frac{\partial f}{\partial x} - f", "f(t,x) = 1", Derivative(f(t, x), x) - f(t, x)),
        (r"\sum_j j", r"\sum_{j=0}^m j^2", Sum(j, (j, 0, m))),
        (r"2\pi", r"\pi = a - b", 2 * sympy.pi),
        (r"a\pi", r"\pi = a - b", a * named("pi")),
        (r"X_t^\pi", r"\pi + 1", named("X", t, sub="#", sup="pi")),
        ("X_t^2", "X_t^1 + 1", named("X", t, 2, sub="#", sup="#")),
        ("V(X+Y)", "E(X)", named("V", X + Y, call="#")),
        (r"\int_0^1 \sigma_x dx", r"\sigma_x + 1", Integral(named("sigma", sub="x"), (x, 0, 1))),
        ("a(x^*)^2", "a + 1", a * named("x", stars=1) ** 2),
        ("f(1-t)", "V(x, f)", f(1 - t)),
        ("V_a(x)", r"\frac{\partial y}{\partial a}", named("V", a, x, sub="#", call="#")),
        ("d(XY)", "dX_t", Change(X * Y)),
        ("d V_u", "u - d", d * named("V", sub="u")),
        ("e^{iux}", "u + x", exp(sympy.I * named("u") * x)),
    ],
)
def test_the_document_settles_it(text, context, expected):
    assert reading(text, context) == expected


def test_a_section_outranks_its_document_and_a_declaration_outranks_both():
    first, second = ["a(t) = 2t"], ["b = a + 1"]
    document = survey(first + second)
    call, product = named("a", 1 + r, call="#"), a * (1 + r)
    assert guess("a(1+r)", survey(first, fallback=document)).expr == call
    assert guess("a(1+r)", survey(second, fallback=document)).expr == product
    assert guess("a(1+r)", survey(second, functions=["a"])) == (call, ())
    assert guess("a(1+r)", survey(first, symbols=["a"])) == (product, ())
    with pytest.raises(NotScalar):
        guess("2a", survey(second, nonscalars=["a"]))


@pytest.mark.parametrize(
    "text",
    [
        r"\mathbf{x} + 1",
        r"w^\top b",
        "w'Aw",
        "a^T b",
        r"\{c_t\}_{t=0}^T",
        "(Ax)'",
        r"\|x\|",
        r"\operatorname{tr}(A)",
        r"\begin{pmatrix} a \\ b \end{pmatrix}",
        r"\left[\begin{array}{c} a \\ b \end{array}\right]",
        r"\langle x, y \rangle",
        r"\{1, 2\}",
        r"A \setminus B",
        "2u",
        "|S|",
    ],
)
def test_vectors_matrices_and_sets_are_set_aside(text):
    with pytest.raises(NotScalar):
        reading(text, r"u \in \mathbb{R}^n", r"\sum_{i \in S} x_i")


@pytest.mark.parametrize("evidence", ["x > 0", "x^2", r"\frac{1}{x}", r"\exp(a x)"])
def test_a_vector_elsewhere_is_a_number_in_a_section_that_shows_it(evidence):
    document = survey([r"x^\top b", evidence, "2x"])
    assert guess("2x", survey([evidence, "2x"], fallback=document)).expr == 2 * x
    with pytest.raises(NotScalar):
        guess("2x", survey(["2x"], fallback=document))


def test_ranges_written_alike_are_the_same_range():
    over = {
        text: reading(rf"\sum_{{{text}}} 1").limits[0][1:] for text in (r"i \in S", r"j \in S", r"i \in T")
    }
    assert over[r"i \in S"] == over[r"j \in S"] != over[r"i \in T"]
    assert has_unstated_range(reading(r"\sum_i x_i")) and not has_unstated_range(reading(r"\sum_{i=1}^n x_i"))


def test_a_partial_derivative_holds_the_other_slots_still():
    slope = reading(r"\frac{\partial f(t, W_t)}{\partial t}").replace(f(t, x).func, lambda u, w: u * w)
    assert slope.doit() == W(t)


def test_a_label_is_read_as_formulas():
    assert read_label(reading("f_{X_{n+1}, X + Y | A}(x)")) == Label(
        (named("X", n + 1, sub="#"), X + Y), (A,)
    )
    assert read_label(x) is None


def test_rounding_marks_only_decimals():
    assert reading("2 x + 0.25", rounded=True) == 2 * x + Inexact(Rational(1, 4), Rational(1, 200))


def test_usage_is_a_value():
    usage = survey(["f(x) = a"])
    assert {usage: 1}[pickle.loads(pickle.dumps(survey(["f(x) = a"])))]


@pytest.mark.parametrize("text", ["9^{9^{9^9}}", "1.05^{100000}", "(10^9)!", "1.0512345^{0.4567891}"])
def test_a_giant_number_is_not_worked_out(text):
    assert len(str(reading(text))) < 100


@pytest.mark.parametrize(
    ("text", "position"), [(r"a + \unknown", 4), ("a + \\frac{1}{0}", 4), ("a +", 2), ("", 0)]
)
def test_a_refusal_points_into_the_text(text, position):
    with pytest.raises(FormulaError) as caught:
        guess(text, Usage())
    assert (caught.value.text, caught.value.position) == (text, position)


PHRASES = r"""x y n 1 2,5 0 + - / ^ _ { } ( ) [ ] | , ' ! = < d E \frac \sum \int \lim \max \ln \dots
\partial \bar \text \angl \Pr \in \{ \} \left.
\begin{cases} \end{cases} & \\ \infty \prescript \langle \rangle""".split()  # noqa: SIM905


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PHRASES), max_size=12).map(" ".join))
def test_any_text_is_read_or_refused(text):
    try:
        assert isinstance(reading(text), sympy.Expr)
    except FormulaError as error:
        assert 0 <= error.position <= len(text)


FORMULAS = st.recursive(
    st.sampled_from(["a", "x", "3", r"\theta", "0.25"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            [
                "{} + {}",
                "{} - ({})",
                r"({}) \cdot ({})",
                r"\frac{{{}}}{{7 + ({})^2}}",
                r"e^{{{}}} + \sqrt{{{}}}",
            ]
        ),
        inner,
        inner,
    ),
    max_leaves=6,
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(FORMULAS)
def test_both_readings_agree_where_nothing_is_ambiguous(text):
    assert sympy.expand(reading(text) - read(text, notation="latex").expr) == 0
