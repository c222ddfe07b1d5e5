"""Identities and inequalities on which a careless judge goes wrong."""

import pytest

POSITIVE = dict.fromkeys("abpqrt", "positive")
SYMBOLS = POSITIVE | {
    "n": "positive integer",
    "m": "positive integer",
    "s": "(0, 1)",
    "x": "real",
    "y": "real",
}
DECLARED = {"symbols": SYMBOLS, "functions": {"f": "real", "g": "real", "u": "utility"}}

TRUE = [
    (r"1-\tanh x = \frac{2}{e^{2x}+1}", "proved"),
    (r"\log(1+e^x)-x = \log(1+e^{-x})", "proved"),
    (r"\sin^2 x+\cos^2 x = 1", "proved"),
    (r"\sqrt{a^2+1}-a = \frac{1}{\sqrt{a^2+1}+a}", "proved"),
    (r"(a b)^x = a^x b^x", "proved"),
    (r"(a^{1-s})^{\frac{x}{1-s}} = a^x", "proved"),
    (r"\max(x,y) = \frac{x+y+|x-y|}{2}", "proved"),
    (r"(x-a)^+ - (x-a-b)^+ = \min((x-a)^+, b)", "proved"),
    (r"\log(x^2) = 2\log x", "proved"),
    (r"\sum_{k=0}^{\infty} s^k = \frac{1}{1-s}", "proved"),
    (r"\sum_{k=1}^{\infty} \frac{1}{k^2} = \frac{\pi^2}{6}", "proved"),
    (r"\sum_{k=0}^{\infty} \frac{a^k}{k!} = e^a", "proved"),
    (r"\sum_{k=0}^{n} \binom{n}{k} = 2^n", "proved"),
    (r"\sum_{i=1}^m (c_i + x) = m x + \sum_{j=1}^m c_j", "proved"),
    (r"\sum_{i=1}^m \frac{c_i}{\sum_{j=1}^m c_j} = 1", "proved"),
    (r"\int_0^\infty (z-a)^+ e^{-z}\,dz = e^{-a}", "proved"),
    (r"\int_{-\infty}^{\infty} e^{-(z-1000)^2}\,dz = \sqrt{\pi}", "proved"),
    (r"\int_0^\infty z^{a} e^{-z}\,dz = \Gamma(a+1)", "proved"),
    (r"\int_0^1 \frac{dz}{\sqrt z} = 2", "proved"),
    (r"\int_1^\infty z^{-1.01}\,dz = 100", "proved"),
    (r"\int_1^\infty z^{-1.25}\,dz = 4", "proved"),
    (r"\sum_{k=1}^{\infty} k^{-2.25} = \zeta(2.25)", "proved"),
    (r"\int_0^\infty z^{-0.6} e^{-z}\,dz = \Gamma(0.4)", "proved"),
    (r"\int_1^\infty (z-1)^{-0.6} e^{-z}\,dz = \Gamma(0.4)/e", "proved"),
    (r"\sum_{k=0}^\infty (2^{-k}+\frac{e^{-900} 900^k}{k!}) = 3", "proved"),
    (r"\int x e^x\,dx = (x-1)e^x + 7", "proved"),
    (r"\frac{d}{dt}\int_0^t f(z)\,dz = f(t)", "proved"),
    (r"\frac{d}{dx} (f(x) g(x)) = f'(x) g(x) + f(x) g'(x)", "proved"),
    (r"u'(a+b) = u'(b+a)", "proved"),
    (r"a = \left.\frac{d}{dx} e^{a x}\right|_{x=0}", "proved"),
    (r"0 < a^{-b} (t/s)^{(b-s)/(1-s)}", "proved"),
    (r"\frac{d}{dx} |x| = \frac{x}{|x|}", "proved"),
    (r"\lim_{z\to 0} \frac{a^z-1}{z} = \log a", "proved"),
    (r"\lim_{k\to\infty} (1+r/k)^k = e^r", "proved"),
    (r"\Gamma(a+1) = a\Gamma(a)", "proved"),
    (r"(x+y+1)^{300} = (x^2+2 x y+y^2+2x+2y+1)^{150}", "confirmed"),
    (r"x^2+y^2 \ge 2 x y", "proved"),
    (r"s^2 < s", "proved"),
    (r"e^x \ge 1+x", "proved"),
    (r"\tanh x < 1", "proved"),
    (r"u(a) > u(0)", "confirmed"),
    (r"|x+y| \le |x|+|y|", "proved"),
]
FALSE = [
    r"\sin^2 x+\cos^2 x + 10^{-200} = 1",
    r"\sin^2 x+\cos^2 x + e^{-300} = 1",
    r"\sqrt{a^2-2000a+1000000} = 1000-a",
    r"(a-1000)^+ (b-5000)^+ = 0",
    r"(1-10^6|a-777|)^+ = 0",
    r"\max(e^{a}, 10^{40}) = 10^{40}",
    r"\min(a, 10^{-20}) = 10^{-20}",
    r"\arctan x+\arctan\frac1x = \frac\pi2",
    r"\arcsin(\sin a) = a",
    r"\lfloor a \rfloor + \lfloor b \rfloor = \lfloor a+b \rfloor",
    r"\sum_{k=1}^{n} \min(k, 100) = \frac{n(n+1)}{2}",
    r"\sum_{i=1}^m c_i^2 = (\sum_{i=1}^m c_i)^2",
    r"\sum_{k=1}^{\infty} s^k = \frac{1}{1-s}",
    r"\int_0^\infty z e^{-a z}\,dz = \frac1a",
    r"\int_{-\infty}^{\infty} e^{-(z-1000)^2}\,dz = 0",
    r"\lim_{z\to 0} \frac{\sin(a z)}{z} = 1",
    r"f(x+y) = f(x)+f(y)",
    r"\frac{d}{dx} f(g(x)) = f'(g(x))",
    r"u'(a+b) = u'(a-b)",
    r"(-1)^n = -1",
    r"x^2-2000x+999999.9999 \ge 0",
    r"(x-123.456)^2 > 0",
    r"e^{a-50} \ge a-49+10^{-9}",
    r"\sqrt{a+b} \ge \sqrt a+\sqrt b",
    r"x \ne 7",
    r"\int_1^\infty z^{-1.25}\,dz = 4.0000001",
]
DIVERGENT = [
    r"\int_0^1 \frac{dz}{z} = 5",
    r"\sum_{k=0}^{\infty} 2^k = -1",
    r"\sum_{k=1}^{\infty} \frac1k = 7",
    r"\int_{-\infty}^\infty \frac{z}{1+z^2}\,dz = 0",
    r"\int_0^\infty \frac{dz}{1+z} < 100",
]
# These may survive the search, and be `confirmed` until the corners are tried.
FALSE_AT_A_CORNER = [
    r"(x^2)^y = x^{2y}",
    r"\log(\log(a+3)) \le 4",
    r"(x-7.3)^2+(y-41)^2+(a-3.6)^2 \ge 0.01",
    r"\lim_{z\to\infty} \frac{x z+1}{x z+2} = 1",
    r"\lim_{z\to\infty} \frac{(x-3.7) z+1}{(x-3.7) z+2} = 1",
    r"\lim_{k\to\infty} a^k = 0",
    r"\int_0^a \min(z, 1000)\,dz = \frac{a^2}{2}",
    r"\int_0^t e^{-z/100}\,dz \le 50",
]
NOT_SETTLED = [
    r"\log(-a) = \log(-a)",
    r"(x^2-2)^2 > 0",
    r"\sin^2 a+\cos^2 a > 1",
    r"h(x+y) = x+y",
    r"e^x \ne 3",
]


@pytest.mark.parametrize(("chain", "verdict"), TRUE)
def test_true(judged, chain, verdict):
    assert judged(chain=chain, **DECLARED).verdict == verdict


@pytest.mark.parametrize("chain", [*FALSE, *DIVERGENT])
def test_false(judged, chain):
    assert judged(chain=chain, first=True, **DECLARED).verdict == "refuted"


@pytest.mark.parametrize("chain", FALSE_AT_A_CORNER)
def test_false_in_the_end(judged, chain):
    assert judged(chain=chain, **DECLARED).verdict == "refuted"


@pytest.mark.parametrize("chain", NOT_SETTLED)
def test_in_doubt(judged, chain):
    assert judged(chain=chain, **DECLARED).verdict == "undecided"


@pytest.mark.parametrize(
    ("chain", "assume", "verdict"),
    [
        ("|x-y| = x-y", ["x > y"], "proved"),
        ("|x-y| = y-x", ["x > y"], "refuted"),
        ("x^2-y^2 = x-y", ["x + y = 1"], "proved"),
        ("x = 0", ["x*y = 0"], "refuted"),
        ("p^2 - b^2 = a^2", ["p^2 = a^2 + b^2"], "proved"),
        ("a/b > 1", ["a > b"], "proved"),
        ("x > 999", ["|x - 1000| < 0.001"], "confirmed"),
        ("1 = x", ["x > y", "y > x"], "undecided"),
        ("sqrt(z^2) = z", ["z >= 0"], "proved"),
    ],
)
def test_assumptions(judged, chain, assume, verdict):
    assert judged(chain=chain, assume=assume, symbols=SYMBOLS).verdict == verdict


@pytest.mark.parametrize(
    ("chain", "verdict"),
    [
        ("E[a X + b] = a E[X] + b", "proved"),
        ("E[(X - E[X])^{2}] = E[X^2] - E[X]^2", "proved"),
        (r"a - E[\min(X, a)] = E[(a-X)^+]", "proved"),
        (r"\frac{d}{da} E[\min(X, a)] = E[\mathbf{1}_{\{X>a\}}]", "confirmed"),
        ("E[X^{2}] = E[X]^2", "refuted"),
        ("E[X^{2}] > E[X]^2", "refuted"),
        ("E[X Y]{} = E[X] E[Y]", "refuted"),
        ("E[X]{} = F[X]", "refuted"),
        (r"E[X^2] \ge E[X]^2", "proved"),
    ],
)
def test_expectations(judged, chain, verdict):
    functions = {"E": "expectation", "F": "expectation"}
    found = judged(chain=chain, notation="latex", symbols=POSITIVE, functions=functions, random=["X", "Y"])
    assert found.verdict == verdict


@pytest.mark.parametrize(
    ("left", "right", "said"),
    [
        ("x - y", "y - x", "The sign is reversed"),
        ("x^2 + y^2", "x^2 + 2*x*y + y^2", "The term 2*x*y is missing"),
        ("x^2 + 2*x*y + y^2", "(x - y)^2", "The term 2*x*y has the wrong sign"),
        ("x*y/2", "x*y", "1/2 times the right"),
        ("(x - y)*a + b", "b", "It holds if x = y"),
    ],
)
def test_it_says_what_is_off(judged, left, right, said):
    assert said in judged(left=left, right=right, symbols=SYMBOLS).reason


def test_the_witness_is_simple_and_a_gap_in_the_domain_is_reported(judged):
    assert judged(left="max(x, 0)", right="x").witness == {"x": "-1"}
    assert "undefined at x = 1" in judged(left="(x^2 - 1)/(x - 1)", right="x + 1").reason


@pytest.mark.parametrize(
    ("chain", "symbols", "verdict", "conditions"),
    [
        (r"\int_1^\infty z \frac{a}{z^{a+1}}\,dz = \frac{a}{a-1}", SYMBOLS, "refuted", ("a > 1",)),
        (r"\sum_{k=0}^{\infty} x^k = \frac{1}{1-x}", SYMBOLS, "refuted", ("x < 1", "x > -1")),
        (r"\int_0^\infty e^{-x z}\,dz = \frac1x", {}, "proved", ("x > 0",)),
        (r"\max(x, y) = x", SYMBOLS, "refuted", ("x >= y",)),
        (r"\log(x^2) = 2\log x", SYMBOLS, "proved", ("x > 0",)),
        (r"\log(a^2) = 2\log a", SYMBOLS, "proved", ()),
        (r"a + b = a b", SYMBOLS, "refuted", ()),
    ],
)
def test_it_names_the_part_of_the_domain_where_a_claim_holds(judged, chain, symbols, verdict, conditions):
    found = judged(chain=chain, symbols=symbols)
    assert (found.verdict, found.conditions) == (verdict, conditions)


@pytest.mark.parametrize(
    "chain",
    [
        r"\sum_{k=1}^n \frac1k < 10",
        r"u^{(4)}(a+2) \le 0",
        r"u(a+100) \ge 0",
        r"u(a)+u(a+2b) < 2u(a+b)",
        r"E[1_{X<0}]\,E[1_{X\ge0\land X<1}]\,E[1_{X\ge1\land X<2}]\,E[1_{X\ge2}] = 0",
    ],
)
def test_long_sums_odd_utilities_and_many_states_are_searched(judged, chain):
    functions = {"u": "utility", "E": "expectation"}
    assert judged(chain=chain, symbols=SYMBOLS, functions=functions, random=["X"]).verdict == "refuted"


def test_a_pole_is_no_counterexample(judged):
    chain = r"\frac{1}{1+1/n} \sum_{k=0}^n 1 = \max(n, 1)"
    assert judged(chain=chain, symbols={"n": "nonnegative integer"}).holds
    assert judged(equation=r"\frac{x^2-x}{x}", right="x = 1").holds


def test_a_sum_may_end_at_a_term_of_a_sequence(judged):
    chain = r"\sum_{k=1}^n \sum_{j=1}^{c_k} j = \sum_{k=1}^n c_k"
    found = judged(chain=chain, symbols=SYMBOLS, sequences={"c": "positive integer"})
    assert found.verdict == "refuted"
    assert "c[1]" in found.witness


def test_an_expectation_may_stand_in_an_assumption_alone(judged):
    declared = {"symbols": SYMBOLS, "functions": {"E": "expectation"}, "random": ["Y"]}
    assert judged(chain="(a+1)^2 = a^2+2*a+1", assume=["a > E[Y]"], **declared).verdict == "proved"


def test_a_hidden_kink_has_no_drift(judged):
    drift = "(2*X^4+3*X^2)/(2*(X^2+1)*sqrt(X^4+X^2))"
    found = judged(function="sqrt(X^4+X^2)", drift=drift, processes={"X": {"drift": "0", "diffusion": "1"}})
    assert found.verdict == "undecided"
    assert "kink" in found.reason


@pytest.mark.parametrize(
    "chain",
    [
        r"\frac{d}{dx} \lfloor x \rfloor = 0",
        r"\frac{d^n}{dx^n} e^{a x} = a^n e^{a x}",
        r"\frac{d}{da} \sum_{k=1}^{a} k = a",
        r"\frac{d}{da} \int_0^1 1_{z>a}\,dz = -2",
        r"\frac{d}{dn} \binom{n}{m} = 1",
        r"\sum_{k=1}^{\infty} c_k = c_1",
        r"\sum_{k=-\infty}^{\infty} 2^{-|k|} = 4",
        r"\prod_{k=1}^{\infty} (1+2^{-k}) < 3",
        r"\lim_{k\to\infty} c_k = 0",
        r"\lim_{z\to 0} f(z) \sin\frac1z = 0",
        r"\int f(x)\,dx \ge 0",
        r"\int_0^a u(z)\,dz \le a u(a)",
        r"\zeta(a) \Gamma(x) \ne \operatorname{LambertW}(x)",
        r"\max(\arccos(a), \log(x)) > \infty",
        r"c_{c_1} = c_{x}",
        r"0^x = 0",
    ],
)
def test_odd_claims_get_a_reason_and_no_exception(judged, chain):
    assert judged(chain=chain, sequences={"c": "real"}, **DECLARED).reason
