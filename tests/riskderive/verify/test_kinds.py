"""Each kind of claim, once true and once false."""

import pytest

from derive.errors import InputError

AT_ZERO = {"series": {"variable": "x", "order": 2}}
GBM = {"symbols": {"S": "positive"}, "processes": {"S": {"drift": "mu*S", "diffusion": "sigma*S"}}}
TWO = {
    "processes": {"X": {"diffusion": {"W_1": "a"}}, "Y": {"diffusion": {"W_2": "b"}}},
    "correlations": {"W_1,W_2": "rho"},
    "function": "X*Y",
}
POSITIVE = {"symbols": dict.fromkeys("abx", "positive")}
GAMMA = {"derivation": "law-gamma", "result": "cumulant", "with": {"P": "2", "V": "4"}}
TERMS = {"sequences": {"c": "positive", "Y": "real"}}


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"equation": "2*x = 4*a", "right": "x - 2*a"}, "proved"),
        ({"equation": "x/a = b", "right": "x = a*b", **POSITIVE}, "proved"),
        ({"equation": "exp(x) = exp(a)", "right": "x = a"}, "confirmed"),
        ({"equation": "c*x^2 = c*a", "right": "x^2 = a", "unknowns": ["x"]}, "proved"),
        ({"equation": "x^2 = a^2", "right": "x = a"}, "refuted"),
        ({"equation": "x^2 = a^2", "right": "x = a", **POSITIVE}, "proved"),
        ({"equation": "u'(c) = a + 1", "right": "u'(c) = a", "functions": {"u": "utility"}}, "refuted"),
        ({"equation": "x = 3*a", "right": "x = 2*a"}, "refuted"),
        ({"equation": "x^2 - 3*x + 2 = 0", "solution": {"x": "2"}}, "proved"),
        ({"equation": "x^2 - 3*x + 2 = 0", "solution": {"x": "3"}}, "refuted"),
        ({"equation": "y'(t) = r*y(t)", "solution": {"y(t)": "C*exp(r*t)"}}, "proved"),
        ({"equation": "y''(t) = r*y(t)", "solution": {"y(t)": "C*exp(r*t)"}}, "refuted"),
        ({"left": "1 + x + x^2/2", "right": "exp(x)", "series": {"variable": "x", "order": 2}}, "proved"),
        ({"left": "1 + x + x^2/2", "right": "exp(x)", "series": {"variable": "x", "order": 3}}, "refuted"),
        ({"left": "x - 1", "right": "log(x)", "series": {"variable": "x", "order": 1, "about": 1}}, "proved"),
        ({"left": "x", "right": "abs(x)", "series": {"variable": "x", "order": 1}}, "refuted"),
        ({**GBM, "function": "log(S)", "drift": "mu - sigma^2/2", "diffusion": "sigma"}, "proved"),
        ({**GBM, "function": "log(S)", "drift": "mu"}, "refuted"),
        ({**GBM, "function": "abs(S - 1)", "drift": "mu*S*sign(S - 1)"}, "undecided"),
        ({"left": "x", "right": "sqrt(x^2 + x^4)", **AT_ZERO}, "refuted"),
        ({"left": "x", "right": "sqrt(x^2 + x^4)", "symbols": {"x": "positive"}, **AT_ZERO}, "proved"),
        ({"left": "-x", "right": "abs(x)", "symbols": {"x": "(-1, 0)"}, **AT_ZERO}, "proved"),
        ({"left": "sqrt(x)", "right": "sqrt(x + x^3)", **AT_ZERO}, "proved"),
        ({"left": "pi/2 - x", "right": "atan(1/x)", **AT_ZERO}, "refuted"),
        ({"left": "1", "right": "(y + x^3)/(y + 2*x^3)", **AT_ZERO}, "refuted"),
        ({"left": "x/y - x^2/y^2", "right": "x/(x + y)", **AT_ZERO}, "proved"),
        ({"equation": "(x - 1)*(x^3 - 3*x + 1) = 0", "right": "x = 1"}, "undecided"),
        ({"equation": "max(x, 0) = 0", "right": "x = 0"}, "undecided"),
        ({**TWO, "drift": "rho*a*b", "diffusion": {"W_1": "a*Y", "W_2": "b*X"}}, "proved"),
        ({**TWO, "diffusion": {"W_1": "a*Y"}}, "refuted"),
        ({"left": "-log(1 - 2*theta)", "right": GAMMA}, "proved"),
        ({"left": "-log(1 - theta)", "right": GAMMA}, "refuted"),
        ({"chain": r"\pi \approx 3.14"}, "confirmed"),
        ({"chain": r"\pi \approx 3.16"}, "refuted"),
        ({"chain": r"\sin x \approx x"}, "undecided"),
        ({"left": "x", "right": "y", "conditional": True}, "undecided"),
        ({"left": r"\frac{dy}{dx}", "right": "0", "symbols": {"y": "real"}}, "unreadable"),
        ({"left": r"\frac{dy}{dx}", "right": "6", "definitions": {"y": "x^2", "x": "3"}}, "proved"),
        ({"left": "x", "right": "1", "definitions": {"x": "y", "y": "x + 1"}}, "unreadable"),
        (
            {"left": "c(x)", "right": "x^2", "definitions": {"c(e)": "e^2"}, "symbols": {"e": "real"}},
            "proved",
        ),
        ({"left": "c(x)", "right": "x^2", "definitions": {"c(e)": "e^2"}}, "unreadable"),
        ({"chain": "u(x^2) >= 0", "functions": {"u": "utility"}, "definitions": {"u(0)": "0"}}, "undecided"),
        ({"chain": "u(x^2) >= 0", "functions": {"u": "utility"}, "assume": ["u(0) = 0"]}, "proved"),
        # The argument t must not be captured by the integral's own t.
        ({"left": "F(t)", "right": "t/2", "definitions": {"F(x)": r"\int_0^1 x t\,dt"}}, "proved"),
        (
            {"left": r"\sum_{i=1}^2 Y_i", "right": "13", **TERMS}
            | {"definitions": {"Y_j": "c_j^2", "c_1": 2, "c_2": 3}},
            "proved",
        ),
    ],
)
def test_verdict(judged, claim, verdict):
    assert judged(**claim).verdict == verdict


def test_a_chain_names_its_first_false_link(judged):
    found = judged(chain="(x+1)^2 = x^2 + 2*x + 1 = x*(x + 1) + 1 = 0")
    assert found.verdict == "refuted"
    assert found.reason.startswith("Link 2 of 3")


MAKEHAM = {"c": "1.101077536030", "g": "0.999733441115"}
ROUNDED = {"right": "3000*q", "definitions": {"q": "1/3"}}


@pytest.mark.parametrize(
    ("claim", "verdict", "said"),
    [
        ({"figure": "0,44", "right": "11/25"}, "proved", "exactly"),
        ({"figure": "0.667", "right": "2/3"}, "confirmed", "printed digits"),
        ({"figure": "0.666", "right": "2/3"}, "approximate", "truncated"),
        ({"figure": "0.668", "right": "2/3"}, "refuted", "0.66667"),
        ({"figure": "0.6670", "right": "2/3"}, "refuted", "too high"),
        ({"figure": "0.4", "right": "1/2"}, "refuted", "too low"),
        ({"figure": "66.7%", "right": "2/3"}, "confirmed", ""),
        ({"figure": "999.0", **ROUNDED, "rounded": {"q": "0.333"}}, "approximate", "rounding of its inputs"),
        ({"figure": "990.0", **ROUNDED, "rounded": {"q": "0.333"}}, "refuted", "does not explain"),
        ({"figure": "1029.0", **ROUNDED, "rounded": {"q": "0.343"}}, "refuted", "inherits"),
        ({"figure": "103", "right": "100", "standard_error": "1"}, "approximate", "3.0 standard errors"),
        ({"figure": "105", "right": "100", "standard_error": "1"}, "refuted", "5.0 standard errors"),
        ({"figures": [1, 4, 10], "right": "t^2", "over": {"t": {"from": 1, "to": 3}}}, "refuted", "2 of 3"),
        ({"figures": ["1.41", "1.73"], "right": "sqrt(t)", "over": {"t": [2, 3]}}, "confirmed", "All 2"),
        ({"figure": "0.8456", "right": "exp(35*c^30*log(g))", "definitions": MAKEHAM}, "confirmed", ""),
        ({"figure": r"4.18\%", "right": "3/64"}, "refuted", "is 4.6875%; the printed 4.18%"),
        ({"figure": "1", "right": "x"}, "unreadable", "x has no value"),
    ],
)
def test_figures(judged, claim, verdict, said):
    found = judged(**claim)
    assert found.verdict == verdict
    assert said in found.reason


@pytest.mark.parametrize(
    ("claim", "said"),
    [
        ({"left": "x"}, "Add `right`"),
        ({"left": "x", "right": "x", "figure": "1"}, "Remove"),
        ({"left": "x", "rigth": "x"}, "right"),
        ({"left": "x", "right": "x", "symbols": {"x": "postive"}}, "not a domain"),
        ({"left": "x", "right": "x", "symbols": {"x": "(2, 1)"}}, "empty"),
        ({"left": "x", "right": "x", "uses": ["other"]}, "no claim is called"),
        ({"left": "x", "right": {"derivation": "law-gamma"}}, "not a source"),
    ],
)
def test_malformed_claims(judged, claim, said):
    with pytest.raises(InputError, match=said):
        judged(**claim)


@pytest.mark.parametrize("name", ["os.getcwd", "lemaire.__builtins__", "builtins.print"])
def test_only_the_papers_routines_can_be_named(judged, name):
    assert "there is no routine" in judged(figure="1", right={"routine": name}).reason
