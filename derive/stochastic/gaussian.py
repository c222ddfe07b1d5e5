"""Means of polynomials and exponentials in jointly normal variables, by Stein's lemma."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

from sympy import Add, Expr, Function, Mul, S, Symbol, erf, exp, expand, log, pi, sqrt, symbols

from derive.algebra import equation
from derive.derivation import Derivation, Steps

Covariance = Callable[[Symbol, Symbol], Expr]
_HIGHEST_DEGREE = 8


def normal_cdf(z: Expr) -> Expr:
    return (1 + erf(z / sqrt(2))) / 2


def normal_density(z: Expr) -> Expr:
    return exp(-(z**2) / 2) / sqrt(2 * pi)


def weights(formula: Expr, normals: Sequence[Symbol]) -> tuple[Expr, dict[Symbol, Expr]] | None:
    """The constant and the coefficients of a formula that is linear in the variables."""
    slopes = {each: formula.diff(each) for each in normals if formula.has(each)}
    if any(slope.has(*normals) for slope in slopes.values()):
        return None
    return formula.xreplace(dict.fromkeys(normals, S.Zero)), slopes


def _between(first: Mapping[Symbol, Expr], second: Mapping[Symbol, Expr], covariance: Covariance) -> Expr:
    return Add(*(a * b * covariance(g, h) for g, a in first.items() for h, b in second.items()))


def mean(
    formula: Expr, normals: Sequence[Symbol], covariance: Covariance, where: Expr | None = None
) -> Expr | None:
    """E[formula], or E[formula; where > 0] for a linear `where`, in variables of mean 0; or None."""
    event = None if where is None else weights(where, normals)
    terms = _terms(formula, normals)
    if terms is None or (where is not None and event is None):
        return None
    total = []
    for constant, factors, tilt in terms:
        part = constant * exp(_between(tilt, tilt, covariance) / 2) * _moment(factors, tilt, covariance)
        if event is not None:
            if factors:
                return None
            level, slopes = event
            spread = sqrt(_between(slopes, slopes, covariance))
            part *= normal_cdf((level + _between(slopes, tilt, covariance)) / spread)
        total.append(part)
    return Add(*total)


def _moment(factors: tuple[Symbol, ...], tilt: Mapping[Symbol, Expr], covariance: Covariance) -> Expr:
    """Stein's lemma, E[G f] = Σ Cov(G, H) E[∂f/∂H], over the mean of the exponential."""
    if not factors:
        return S.One
    first, rest = factors[0], factors[1:]
    shift = _between({first: S.One}, tilt, covariance)
    total = shift * _moment(rest, tilt, covariance) if shift != 0 else S.Zero
    for other in dict.fromkeys(rest):
        at = rest.index(other)
        total += (
            rest.count(other)
            * covariance(first, other)
            * _moment(rest[:at] + rest[at + 1 :], tilt, covariance)
        )
    return total


_Term = tuple[Expr, tuple[Symbol, ...], dict[Symbol, Expr]]


def _terms(formula: Expr, normals: Sequence[Symbol]) -> list[_Term] | None:
    """Each term as a constant, the variables that multiply it, and the coefficients of its exponent."""
    if not normals or not formula.has(*normals):
        return [(formula, (), {})]
    if formula.is_Symbol:
        return [(S.One, (formula,), {})]
    if isinstance(formula, exp):
        line = weights(formula.exp, normals)
        return line and [(exp(line[0]), (), line[1])]
    if isinstance(formula, log) or (formula.is_Pow and not (formula.exp.is_Integer and formula.exp > 0)):
        inner = _terms(formula.args[0], normals)
        if inner is None or len(inner) != 1 or inner[0][1]:
            return None
        logarithm = Add(*(a * g for g, a in inner[0][2].items()))
        if isinstance(formula, log):
            return _terms(log(inner[0][0]) + logarithm, normals)
        if formula.exp.has(*normals):
            return _terms(exp(formula.exp * (log(inner[0][0]) + logarithm)), normals)
        return _terms(Mul(inner[0][0] ** formula.exp, exp(formula.exp * logarithm)), normals)
    if formula.is_Pow and formula.exp <= _HIGHEST_DEGREE:
        parts = [_terms(formula.base, normals)] * int(formula.exp)
    elif formula.is_Add or formula.is_Mul:
        parts = [_terms(part, normals) for part in formula.args]
    else:
        return None
    found: list[_Term] = [] if formula.is_Add else [(S.One, (), {})]
    for part in parts:
        if part is None:
            return None
        found = found + part if formula.is_Add else [_product(a, b) for a in found for b in part]
        if len(found) > 300 or any(len(factors) > _HIGHEST_DEGREE for _, factors, _ in found):
            return None
    return found


def _product(a: _Term, b: _Term) -> _Term:
    tilt = {each: a[2].get(each, S.Zero) + b[2].get(each, S.Zero) for each in {**a[2], **b[2]}}
    return a[0] * b[0], a[1] + b[1], tilt


@cache
def brownian_moments() -> Derivation:
    """Moments of Brownian motion and of its exponential, from independent normal increments."""
    s, t = symbols("s t", positive=True)
    a, w_s, w_t, rise = symbols("a W_s W_t G", real=True)
    expected = Function("E")
    steps = Steps("Moments of Brownian motion")
    steps.assume("s ≤ t; W_s and G = W_t − W_s are independent and normal, with variances s and t − s")
    variances = {w_s: s, rise: t - s}
    results = {}
    for name, amount in (("covariance", w_s * w_t), ("fourth", w_t**4), ("exponential", exp(a * w_t))):
        found = mean(
            amount.subs(w_t, w_s + rise), [w_s, rise], lambda g, h: variances[g] if g == h else S.Zero
        )
        value = steps.derive(f"{name}, by Stein's lemma", expected(amount), expand(found))
        results[name] = equation(expected(amount), value)
    return steps.conclude(**results)
