"""The distortions of a survival function, and the normal quantile that Wang's needs."""

from functools import cache

from sympy import Add, E, Expr, Function, Min, Poly, S, Symbol, erfc, exp, factorial, sqrt
from sympy.codegen.cfunctions import expm1, log1p

from derive.algebra import equation, partial_of
from derive.derivation import Derivation, Steps

survival, parameter = Symbol("s", positive=True), Symbol("p", positive=True)
score, miss = Symbol("z", real=True), Symbol("h", real=True)
QUANTILE_ORDER = 6

_tail, _normal_tail = Function("T"), erfc(score / sqrt(2)) / 2


@cache
def named_distortions() -> Derivation:
    """The four named distortions of the survival function, and where each is concave."""
    steps = Steps("Distortions")
    steps.assume("a loss is priced at the integral of g(s), where s is its survival function")
    g, s, p = Function("g")(survival), survival, parameter
    tvar = steps.state("tail value at risk", equation(g, Min(1, s / (1 - p))))
    hazard = steps.state("proportional hazard", equation(g, s**p))
    steps.derive("concave for p up to 1", g.diff(s, 2), hazard.rhs.diff(s, 2).powsimp())
    dual = steps.state("dual power", equation(g, 1 - (1 - s) ** p))
    steps.derive("concave for p from 1", g.diff(s, 2), dual.rhs.diff(s, 2))
    tail = steps.state("upper tail of the normal law", equation(_tail(score), _normal_tail))
    steps.state("the score z of s", equation(s, _tail(score)))
    wang = steps.state("Wang's transform shifts the score", equation(g, _tail(score - p)))
    density = _normal_tail.diff(score)
    slope = (density.subs(score, score - p) / density).powsimp()
    steps.derive(
        "its slope falls as s rises, for p from 0",
        g.diff(s),
        exp(slope.exp.expand()),
        via=partial_of(_normal_tail.subs(score, score - p), score) / partial_of(_normal_tail, score),
    )
    return steps.conclude(tvar=tvar, proportional_hazard=hazard, dual=dual, wang=wang, normal_tail=tail)


@cache
def normal_quantile() -> Derivation:
    """A correction that multiplies the correct digits of a normal quantile by seven."""
    steps = Steps("Refining a normal quantile")
    steps.assume("z is close to the score y of s")
    steps.state("upper tail of the normal law", equation(_tail(score), _normal_tail))
    slope = steps.derive("its slope", _tail(score).diff(score), _normal_tail.diff(score))
    step = steps.state("Newton's step", equation(miss, (survival - _normal_tail) / slope))
    # If the nth derivative of the inverse is P/slope^n, the next has P' − n P slope'/slope above.
    decay = Poly(slope.diff(score) / slope, score)
    numerators = [Poly(S.One, score)]
    for n in range(1, QUANTILE_ORDER):
        numerators.append(numerators[-1].diff(score) - numerators[-1] * decay * n)
    terms = (top.as_expr() * miss**n / factorial(n) for n, top in enumerate(numerators, 1))
    better = Symbol("y", real=True)
    series = steps.derive("Taylor series of the inverse function", better, score + Add(*terms))
    return steps.conclude(step=step, quantile=equation(better, series))


def without_cancellation(formula: Expr) -> Expr:
    """The same function, with 1 − (1 − s)^p and 1 − e^x in forms that keep their digits for small s.

    >>> without_cancellation(named_distortions()["dual"])
    -expm1(p*log1p(-s))
    """

    def rewrite(node: Expr) -> Expr:
        one, power = node.as_coeff_Add()
        base, exponent = (-one * power).as_base_exp()
        if one not in (1, -1) or exponent == 1 or base not in (E, 1 - survival):
            return node
        return -one * expm1(exponent if base == E else exponent * log1p(-survival))

    return formula.replace(lambda node: node.is_Add, rewrite)
