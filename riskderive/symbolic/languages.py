"""How Python and R spell what a result may hold. `{0}`, `{1}` and so on are the arguments."""

import keyword
from collections.abc import Mapping
from dataclasses import dataclass

__all__ = ["LANGUAGES", "Language"]


@dataclass(frozen=True)
class Language:
    """`helpers` are definitions, each included if its name is used. No name of a user's is `reserved`."""

    preamble: str
    function: str
    conversion: str
    power: str
    forms: Mapping[str, str]
    helpers: Mapping[str, str]
    reserved: frozenset[str]


_SAME = ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sign", "floor")
_INVERSES = ("asin", "acos", "atan", "asinh", "acosh", "atanh")

_PYTHON = Language(
    preamble="import numpy as np\nfrom scipy import integrate, special",
    function='def {name}({arguments}):\n    """{remark}"""\n{conversion}    return {body}',
    conversion="    {0} = np.asarray({0}, dtype=float)\n",
    power="**",
    forms={
        **{name: f"np.{name}({{0}})" for name in _SAME},
        **{name: f"np.arc{name[1:]}({{0}})" for name in _INVERSES},
        **{name: f"special.{name}({{0}})" for name in ("erf", "erfc", "erfinv", "erfcinv", "gamma")},
        "Abs": "np.abs({0})",
        "Min": "np.minimum({0}, {1})",
        "Max": "np.maximum({0}, {1})",
        "loggamma": "special.gammaln({0})",
        "beta": "special.beta({0}, {1})",
        "uppergamma": "(special.gamma({0}) * special.gammaincc({0}, {1}))",
        "lowergamma": "(special.gamma({0}) * special.gammainc({0}, {1}))",
        "LambertW": "lambert_w({0}, {1})",
        "omega": "special.wrightomega({0}).real",
        "Integral": "quadrature(lambda {0}, {4}: {1}, {2}, {3}, {4})",
        "Piecewise": "np.where({0}, {1}, {2})",
        "Pi": "np.pi",
        "Exp1": "np.e",
        "Infinity": "np.inf",
        "NegativeInfinity": "(-np.inf)",
        "NaN": "np.nan",
    },
    helpers={
        "lambert_w": """def lambert_w(x, branch):
    w = special.lambertw(x, int(branch), tol=1e-15)
    return np.where(w.imag == 0, w.real, np.nan)[()]""",
        "quadrature": """def quadrature(integrand, *ends_and_values):
    def one(low, high, *values):
        return integrate.quad(integrand, low, high, values, epsabs=0, epsrel=1e-10, limit=200)[0]

    return np.vectorize(one)(*ends_and_values)[()]""",
    },
    reserved=frozenset(
        {*keyword.kwlist, "np", "special", "integrate", "float", "int", "lambert_w", "quadrature"}
    ),
)

_R = Language(
    preamble="# It needs only R's own packages.",
    function="# {remark}\n{name} <- function({arguments}) {{\n  {body}\n}}",
    conversion="",
    power="^",
    forms={
        **{name: f"{name}({{0}})" for name in (*_SAME, *_INVERSES, "gamma")},
        "erf": "(2 * pnorm(sqrt(2) * ({0})) - 1)",
        "erfc": "(2 * pnorm(-sqrt(2) * ({0})))",
        "erfinv": "(qnorm((1 + ({0})) / 2) / sqrt(2))",
        "erfcinv": "(-qnorm(({0}) / 2) / sqrt(2))",
        "Abs": "abs({0})",
        "Min": "pmin({0}, {1})",
        "Max": "pmax({0}, {1})",
        "loggamma": "lgamma({0})",
        "beta": "beta({0}, {1})",
        "uppergamma": "(gamma({0}) * pgamma({1}, {0}, lower.tail = FALSE))",
        "lowergamma": "(gamma({0}) * pgamma({1}, {0}))",
        "LambertW": "lambert_w({0}, {1})",
        "omega": "wright_omega({0})",
        "Integral": "quadrature(function({0}, {4}) {1}, {2}, {3}, {4})",
        "Piecewise": "ifelse({0}, {1}, {2})",
        "Pi": "base::pi",
        "Exp1": "exp(1)",
        "Infinity": "Inf",
        "NegativeInfinity": "(-Inf)",
        "NaN": "NaN",
    },
    helpers={
        "wright_omega": """# W(exp(y)) without overflow: Newton's method on exp(v) + v = y, for v = log W.
wright_omega <- function(y) {
  v <- ifelse(y > 1, log(abs(y)), y)
  for (step in 1:40) v <- v - (exp(v) + v - y) / (exp(v) + 1)
  exp(v)
}""",
        "lambert_w": """# The real branches 0 and -1 of Lambert's W, by bisection on w exp(w) = x.
lambert_w <- function(x, branch) {
  low <- if (branch == 0) pmax(-1, -exp(1) * abs(x)) else -800 + 0 * x
  high <- if (branch == 0) pmin(pmax(x, 0), 710) else -1 + 0 * x
  for (step in 1:100) {
    middle <- (low + high) / 2
    above <- (middle * exp(middle) > x) == (branch == 0)
    high <- ifelse(above, middle, high)
    low <- ifelse(above, low, middle)
  }
  ifelse(x < -exp(-1) | (branch != 0 & x >= 0), NaN, middle)
}""",
        "quadrature": """quadrature <- function(integrand, ...) {
  one <- function(low, high, ...) {
    integrate(function(at) integrand(at, ...), low, high, rel.tol = 1e-10, abs.tol = 0)$value
  }
  mapply(one, ...)
}""",
    },
    reserved=frozenset(
        {
            *("if", "else", "repeat", "while", "function", "for", "in", "next", "break"),
            *(
                "TRUE",
                "FALSE",
                "NULL",
                "Inf",
                "NaN",
                "NA",
                "NA_integer_",
                "NA_real_",
                "NA_character_",
                "NA_complex_",
            ),
            *("lambert_w", "wright_omega", "quadrature"),
        }
    ),
)

LANGUAGES = {"python": _PYTHON, "r": _R}
