"""Antiderivatives of distorted survival functions. They are proposals, for the caller to differentiate back.

Each one vanishes at infinity wherever its integral converges there.
"""

from sympy import (
    Add,
    Expr,
    Symbol,
    erfc,
    exp,
    expand_multinomial,
    factor,
    log,
    pi,
    powdenest,
    powsimp,
    sqrt,
    uppergamma,
)

from derive.own.inversion import collected

__all__ = ["primitive", "terms"]


def terms(integrand: Expr, x: Symbol) -> dict[Expr, Expr]:
    """The coefficient of each function of x, with whole powers of sums multiplied out."""

    def is_whole_power(node: Expr) -> bool:
        return bool(node.is_Pow and node.exp.is_Integer and 1 < node.exp < 20 and node.base.diff(x).has(x))

    opened = integrand.replace(is_whole_power, lambda power: expand_multinomial(power, deep=False))
    return collected(powdenest(opened), x)


def primitive(integrand: Expr, x: Symbol) -> Expr | None:
    parts = [(coefficient, _of_term(function, x)) for function, coefficient in terms(integrand, x).items()]
    return None if any(part is None for _, part in parts) else Add(*(c * part for c, part in parts))


def _of_term(f: Expr, x: Symbol) -> Expr | None:
    if f == 1:
        return x
    base, power = f.as_base_exp()
    if power.has(x) and not base.has(x):
        exponent = power * log(base)
        if not (rate := exponent.diff(x)).has(x):
            return f / rate
        if not (shape := factor(powsimp(x * rate / exponent))).has(x):  # Weibull's
            return -uppergamma(1 / shape, -exponent) * (-exponent.subs(x, 1)) ** (-1 / shape) / shape
    elif not power.has(x) and not (slope := base.diff(x)).has(x):
        return log(base) / slope if power == -1 else base ** (power + 1) / ((power + 1) * slope)
    elif isinstance(f, uppergamma) and not f.args[0].has(x) and not (rate := f.args[1] / x).has(x):
        return x * f - uppergamma(f.args[0] + 1, f.args[1]) / rate
    elif isinstance(f, erfc):
        (u,) = f.args
        if not (slope := u.diff(x)).has(x):
            return (u * f - exp(-(u**2)) / sqrt(pi)) / slope
        if not (slope := factor(x * u.diff(x))).has(x):  # the lognormal's
            return x * f - exp(1 / (4 * slope**2) - u.subs(x, 1) / slope) * erfc(u - 1 / (2 * slope))
    return None
