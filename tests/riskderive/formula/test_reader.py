import pickle
from fractions import Fraction

import pytest
import sympy
from sympy import (
    Abs,
    Derivative,
    Integral,
    Limit,
    Max,
    Min,
    Piecewise,
    Product,
    Rational,
    Subs,
    Sum,
    exp,
    log,
    oo,
    sin,
    sqrt,
)

from derive.errors import InputError, LimitError
from riskderive.formula import FormulaError, Scope, read, read_chain, read_figure
from riskderive.formula.exact import substitute
from riskderive.formula.reader import infer_scope, read_function

a, b, c, d, x, y, R, S, gamma, rho = sympy.symbols("a b c d x y R S gamma rho", real=True)
t = sympy.Symbol("t", positive=True)
n = sympy.Symbol("n", positive=True, integer=True)
i, j, k = sympy.symbols("i j k", integer=True)
u, f, p, E, P = sympy.symbols("u f p E P", cls=sympy.Function)
Y, w = sympy.IndexedBase("Y", real=True), sympy.IndexedBase("w", real=True)
SCOPE = Scope({"t": t, "n": n}, {g.__name__: g for g in (u, f, p, E, P)}, {"Y": Y})
real_t = sympy.Symbol("t", real=True)


def real(name):
    return sympy.Symbol(name, real=True)


def indicator(condition):
    return Piecewise((1, condition), (0, True))


READINGS = {
    # Products, powers and signs
    r"\frac12x": x / 2,
    r"\dfrac{a}{b}c + {a \over b}": a * c / b + a / b,
    r"a/b \cdot c": a * c / b,
    "a/b/c": a / b / c,
    "-x^2": -(x**2),
    "2**3**2": 512,
    "2^-x*y": y / 2**x,
    "x^2(1-x)": x**2 * (1 - x),
    "2^exp(x)": 2 ** exp(x),
    "x^23": x**23,
    "a*-b": -a * b,
    r"x^\frac12 y": sqrt(x) * y,
    r"\sigma^2_V - \sigma_V^2": 0,
    r"{\bar a}_x + {c_t^*}^2 + c_t^{*2}": real("abar_x") + 2 * real("cstar_t") ** 2,
    r"{_t}q_x + \,_tq_x + \prescript{}{t}{q}_x": 3 * real("{}_tq_x"),
    r"\underbrace{a+b}_{\text{the sum}} + c": a + b + c,
    "x_1x_2": real("x_1") * real("x_2"),
    "rate*time": real("rate") * real("time"),
    # Constants
    r"e^x + {\rm e}^x + \pi": 2 * exp(x) + sympy.pi,
    r"\mathrm{e}^{\mathrm{i}x}": exp(sympy.I * x),
    "N*2 + I": 2 * real("N") + real("I"),
    # Numbers
    r"5\% + 1\,000\,000 + 1.5e-3": Rational("1000000.0515"),
    "1.234,5 + 1,234.5 + .5": Rational("2469.5"),
    r"\max(a-1000,0) + \min(5,100) + \max(1,2,3)": Max(a - 1000, 0) + 8,
    r"\max(0,5; x) + \exp(0,5)": Max(Rational(1, 2), x) + exp(Rational(1, 2)),
    # Unicode
    "x²+y₁ − √2·γ": x**2 + real("y_1") - sqrt(2) * gamma,
    "ā + ½ + σ̃_t + 𝑥 + γρ": real("abar") + Rational(1, 2) + real("sigmatilde_t") + x + gamma * rho,
    "∫_0^1 x dx": Integral(x, (x, 0, 1)),
    "e⁻ᵟᵗ": exp(-real("delta") * t),
    "lim_(x->0) sin(x)/x.": Limit(sin(x) / x, x, 0, "+-"),
    r"A^1_{x:n} - A_{x:n}": real("A_{x:n}^1") - real("A_{x:n}"),
    r"\left\{\begin{array}{ll} 1, & x>0, \\ 0 & \text{else}. \end{array}\right.": indicator(x > 0),
    # Functions
    r"\sin 2x \cos x": sin(2 * x) * sympy.cos(x),
    r"\sin^2 x + \sin^{-1} x": sin(x) ** 2 + sympy.asin(x),
    r"\ln a / \ln b + \log_2 8": log(a) / log(b) + 3,
    r"\text{Log } a + \operatorname{erf}(x) + ln(b)": log(a) + sympy.erf(x) + log(b),
    r"\log{\left(x \right)}^{2}": log(x) ** 2,
    r"\sqrt[3]{-8} + \sqrt[n]{t}": t ** (1 / n) - 2,
    r"{n \choose 2} + \binom n2 + \Gamma(n)": 2 * sympy.binomial(n, 2) + sympy.gamma(n),
    r"||x| - |y|| + \left| x \right| + \lfloor x \rfloor": Abs(Abs(x) - Abs(y)) + Abs(x) + sympy.floor(x),
    r"(S-R)_+ + x^- + (S \wedge R)": Max(S - R, 0) + Max(-x, 0) + Min(S, R),
    r"u''(x) + u^{(3)}[x] + u^2\{x\}": u(x).diff(x, 2) + u(x).diff(x, 3) + u(x) ** 2,
    "u'(2x)": Subs(Derivative(u(y), y), y, 2 * x),
    r"\mathbb{P}[S>R] + \mathbb{E}[S \vee R]": P(indicator(S > R)) + E(Max(S, R)),
    r"\mathbf{1}_{\{S>R\}} + \mathbb{1}\{0 < x \le 1\}": indicator(S > R) + indicator((x > 0) & (x <= 1)),
    r"\begin{cases} x & \text{if } x>0 \\ 0, & \text{otherwise.} \end{cases}": Piecewise(
        (x, x > 0), (0, True)
    ),
    "Piecewise((x, x>0 and y>0), (0, True))": Piecewise((x, (x > 0) & (y > 0)), (0, True)),
    # Operators
    r"\sum_{i=1}^n w_i x + y": Sum(w[i] * x, (i, 1, n)) + y,
    r"\sum_{i=1}^2 w_i - w_1": Sum(w[i], (i, 1, 2)) - w[1],
    r"\sum_{i=1}^n w_i / \sum_{i=1}^n Y_i": Sum(w[i], (i, 1, n)) / Sum(Y[i], (i, 1, n)),
    r"\sum_{i=1}^n \sum_{j=1}^n w_{ij}": Sum(w[i, j], (j, 1, n), (i, 1, n)),
    r"\prod_{1 \le k \le n} (1 + k) \cdot k": Product((1 + k) * k, (k, 1, n)),
    r"\sum_{k \ge 0} x^k": Sum(x**k, (k, 0, oo)),
    "j Y_j + Y_{j+1} + Y[2] + Y_{max}": j * Y[j] + Y[j + 1] + Y[2] + real("Y_max"),
    r"\int_0^1 x + 1 \,\mathrm{d}x": Integral(x + 1, (x, 0, 1)),
    r"\int_0^1 \int_0^y xy \,dx \,dy": Integral(x * y, (x, 0, y), (y, 0, 1)),
    r"\int_1^2 \frac{dx}{x}": Integral(1 / x, (x, 1, 2)),
    r"\int_{-1}^1 |t| dt": Integral(Abs(real_t), (real_t, -1, 1)),
    r"\int_0^n {}_tp_x \,dt": Integral(p(t, x), (t, 0, n)),
    r"\lim_{x \to 0^-} 1/x": Limit(1 / x, x, 0, "-"),
    r"\lim_{x \to 0} |x|/x": Limit(Abs(x) / x, x, 0, "+-"),
    r"\frac{d^2y}{dx^2}": Derivative(y, x, 2),
    r"\frac{d}{dx} x^2 e^x + 1": Derivative(x**2 * exp(x), x) + 1,
    r"\frac{\partial^2 f(x,y)}{\partial x \partial y}": Derivative(f(x, y), x, y),
    r"\frac{\partial f}{\partial c}(c, y)": Derivative(f(c, y), c),
    r"\left[x^2\right]_0^1": Subs(x**2, x, 1) - Subs(x**2, x, 0),
    r"x^2 \Big|_{x=0}^{1}": Subs(x**2, x, 1) - Subs(x**2, x, 0),
    r"\sum_{j \in \{2,4\}} j^2 x": 20 * x,
    r"\num{1,5} x + \nombre{2500}": 3 * x / 2 + 2500,
    r"\left[x^2\right]_{x=0}^{1}": Subs(x**2, x, 1) - Subs(x**2, x, 0),
    "Sum(k^2,(k,1,n)) + diff(x^3,x,2)": Sum(k**2, (k, 1, n)) + Derivative(x**3, x, 2),
    "Integral(x,(x,0,1)) + Limit(1/x,x,oo)": Integral(x, (x, 0, 1)) + Limit(1 / x, x, oo),
}


@pytest.mark.parametrize("text", READINGS)
def test_reads(text):
    assert read(text, SCOPE).expr == READINGS[text]


# A caret, ‸, marks where each refusal points.
REFUSALS = {
    "1/2‸a": "division",
    r"a/b‸c \cdot 1": "division",
    r"\sin x ‸y": "inside or outside",
    r"\ln x/‸2": "inside or outside",
    r"\ln(1+x)‸^n": "logarithm or to its argument",
    "‸1,234": 'decimal = "comma"',
    "‸1.2.3": "not a number",
    r"\max(x,1‸,000)": "separate arguments",
    "2 ‸3": "missing",
    "‸g(x)": "[functions]",
    "‸g(x, y)": "[functions]",
    "‸g'(x)": "Declare g in [functions]",
    r"‸\operatorname{Var}(x+y)": "[functions]",
    "‸u + 1": "no argument",
    "u‸^{-1}(x)": "inverse",
    "x^‸23 {y}": "first digit",
    r"2‸\frac12": "mixed number",
    "e^2‸x": "exponent",
    "x*y + ‸xy": "x*y",
    "3‸!=6": "factorial",
    "a-‸{b+c}": "Braces",
    "|2|x‸|-1|": "two ways",
    r"a + b ‸\wedge c": "reaches",
    r"\sum_{i=1}^n w_i + ‸c_i": "beyond the reach",
    r"‸\sum_i w_i": "range",
    r"\prod_{i=1}^n w_i ‸x": "outside the product",
    r"\frac{d}{dx}(x^2) ‸x": "outside the derivative",
    r"‸\frac{d^2 y}{dx}": "orders",
    r"\int_0^n ‸c_t dt": "[functions]",
    r"\int_0^n \sigma ‸dW_t": "process",
    r"‸\int_0^1 x": "no differential",
    r"1 + 2 + 7 + ‸\dots + n": r"\sum",
    r"1 + x + x^2 + ‸\dots": "series",
    r"b_1 + ‸\dots + b_n": r"\sum",
    r"‸\sum_{j \in \{m, n\}} j": "may be equal",
    r"1 + y‸|_0^1": "how far back",
    r"‸[x y]_0^1": "not stated",
    r"x ‸\text{ for all } y": "prose",
    r"\left(3-9\right)‸(5-15": "never closed",
    "‸(1, 2]": "closed by",
    "a ‸= b": "relation",
    "a +‸": "ends too early",
    "‸": "no formula",
    r"‸\frac{1}{0}": "no value",
    "x‸ᴬ": "not notation",
    "__import__('os')‸.getcwd()": "not notation",
    # What TOML's double quotes leave of \frac, \beta, \theta and \rho
    "‸\frac{a}{b}": "single quotes",
    "1 + ‸\beta": "single quotes",
    "2‸\theta": "single quotes",
    "1 - ‸\rho": "single quotes",
}


@pytest.mark.parametrize("marked", REFUSALS)
def test_refuses_and_points(marked):
    with pytest.raises(FormulaError) as caught:
        read(marked.replace("‸", ""), SCOPE)
    assert REFUSALS[marked] in str(caught.value)
    assert caught.value.position == marked.index("‸")


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "1e999999999",
        "(10^9)!",
        "e^{e^{e^{e^9}}}",
        "(2x)^(10^9)",
        "exp(10^5*log(9)*x)^(1/x)",
        r"\binom{10^9}{10^6}",
        r"\sqrt{10^{3000}+1}",
        r"\binom{\sum_{i=999999}^{10^{300}} 999999}{20}",
        "9" * 5000,
        "*".join(["9^4000"] * 100),
        "x+" * 6000 + "x",
        "(" * 41 + "x" + ")" * 41,
        "x^" * 200 + "x",
        r"\sin " * 200 + "x",
        r"\bar " * 1500 + "x",
        r"\frac{d^{99}}{dx^{99}} x",
    ],
    ids=lambda text: text[:20],
)
def test_refuses_what_is_over_a_limit(text):
    with pytest.raises(FormulaError, match=r"more than|too large|longer than|from 1 to"):
        read(text)


def test_reads_what_is_under_the_limits():
    assert read("(" * 39 + "x" + ")" * 39).expr == x
    assert read("1000! / 999! + 1.05^1200 * 0").expr == 1000
    assert read("x + " * 500 + "x").expr == 501 * x


def test_substitution_refuses_a_giant_number():
    with pytest.raises(LimitError):
        substitute(x ** (x**x), {x: sympy.Integer(9)})


def test_declared_letters_are_the_users():
    scope = Scope({name: real(name) for name in ("e", "d", "pi", "Gamma", "PV")})
    assert read(r"e^2 + \pi + \Gamma(1+x) + 2PV", scope).expr == (
        real("e") ** 2 + real("pi") + real("Gamma") * (1 + x) + 2 * real("PV")
    )
    assert read(r"\int_0^1 d x \,dy", scope).expr == Integral(d * x, (y, 0, 1))
    assert read(r"\mathrm{e}", scope).expr == sympy.E


def test_a_declared_superscript_is_a_label():
    assert read(r"R^i_j", Scope({"R_j^i": c}), "latex").expr == c
    assert read(r"R^i_j", notation="latex").expr == real("R_j") ** real("i")


@pytest.mark.parametrize(
    ("text", "doubts"),
    [
        ("g(x+y)", ("g",)),
        ("m(m+1)", ()),
        ("t(x+y)", ()),
        ("t(x)", ("t",)),
        (r"\mu \, dt", ("d",)),
        ("x'", ("xprime",)),
        ("i^{(m)}", ("i^{(m)}",)),
        (r"e^{i\pi}", ("i",)),
        ("2*ab", ("ab",)),
        ("x2 + 2x", ("x_2",)),
        ("x1 + x2", ()),
        (r"\operatorname{logit} x", ("logit",)),
        (r"ε + \varepsilon", ("epsilon", "varepsilon")),
        ("a_jx^2", ("a_jx",)),
        (r"\frac{dy}{dx}", ("y",)),
    ],
)
def test_doubts(text, doubts):
    reading = read(text, SCOPE)
    assert reading.doubts == doubts
    assert len(reading.cautions) == len(doubts)


def test_says_what_was_undeclared():
    assert read(r"\gamma t + \int_0^1 s x \,ds", SCOPE).undeclared == ("gamma", "x")


def test_sides_of_a_claim_read_alike():
    scope = infer_scope([r"\sum_{i=1}^j w_i", "j w_j"])
    assert read("j w_j", scope).expr == j * w[j]
    assert read("a(b+c)", infer_scope(["a(b+c)", "a*b + a*c"])).doubts == ()


def test_chain_keeps_relations_unevaluated():
    chain = read_chain(r"1 = 2 \le \max(x, 1) \approx y \ne 3")
    assert chain.terms == (1, 2, Max(x, 1), y, 3)
    assert chain.relations == ("=", "<=", "~", "!=")
    assert chain.texts == ("1", "2", r"\max(x, 1)", "y", "3")
    assert read_chain("x != 0").texts == ("x", "0")
    assert read_chain("x").relations == ()


@pytest.mark.parametrize(
    ("text", "decimal", "value", "unit"),
    [
        ("0,440", None, "0.44", "0.001"),
        ("−3,91792", None, "-3.91792", "0.00001"),
        ("1,234", "comma", "1.234", "0.001"),
        ("1,234", "point", "1234", "1"),
        ("1.234", "comma", "1234", "1"),
        ("27 930,84", None, "27930.84", "0.01"),
        ("0.66%", None, "0.0066", "0.0001"),
        ("1.20e-3", None, "0.0012", "0.00001"),
        (r"1.2\times10^{-3}", None, "0.0012", "0.0001"),
        ("1.2×10⁻³", None, "0.0012", "0.0001"),
    ],
)
def test_figures(text, decimal, value, unit):
    figure = read_figure(text, Scope(decimal=decimal))
    assert (figure.value, figure.unit) == (Fraction(value), Fraction(unit))


@pytest.mark.parametrize("text", ["1/2", "x", "1 + 2", r"2\times3^2", "1,234"])
def test_what_is_no_figure(text):
    with pytest.raises(FormulaError):
        read_figure(text)


def test_function_of_given_variables():
    theta = sympy.Symbol("theta", positive=True)
    assert read_function(r"\theta(1+\theta)", [theta]) == theta * (1 + theta)
    with pytest.raises(FormulaError, match=r"s is not a variable.*Use only theta"):
        read_function("theta + s", [theta])


def test_error_shows_a_caret_and_survives_pickling():
    with pytest.raises(InputError) as caught:
        read("1/2a")
    error = pickle.loads(pickle.dumps(caught.value.within("paper.toml")))
    assert str(error).startswith("paper.toml: ")
    assert str(error).splitlines()[1:] == ["    1/2a", "       ^"]


@pytest.mark.parametrize("text", ["x^+y", "x^+(y)", "x^- y"])
def test_a_part_before_a_factor_is_not_taken_for_a_power(text):
    assert read("(x - K)^+ y").expr == read("max(x - K, 0)*y").expr
    with pytest.raises(FormulaError, match="may mark a part"):
        read(text)
