"""Candidates for the root of an equation, by the few moves that give short closed forms.

`solve` would list the 74 complex roots of x^2.96 = 1, or never return. The caller picks the admissible
candidate and puts it back.
"""

from dataclasses import dataclass
from functools import reduce

from sympy import (
    Add,
    Dummy,
    Expr,
    LambertW,
    Poly,
    Pow,
    S,
    Symbol,
    cancel,
    erf,
    erfc,
    erfinv,
    exp,
    expand_log,
    expand_mul,
    expand_power_base,
    gcd,
    log,
    ordered,
    powsimp,
    sqrt,
    together,
)

from derive.own.forms import tidy

__all__ = ["Reduction", "collected", "inverses", "reduction", "regrouped"]

_INVERSE = {exp: log, log: exp, erf: erfinv, erfc: lambda level: erfinv(1 - level)}


@dataclass(frozen=True)
class Reduction:
    """An equation `gap` = 0 in a positive ν, with its `roots`. The old unknown is `old`, and ν is `new`."""

    new: Expr
    old: Expr
    gap: Expr
    roots: list[Expr]

    def without_log(self, formula: Expr, nu: Symbol) -> Expr:
        """The equation itself gives log ν, more simply than its root does."""
        groups = collected(self.gap, nu)
        slope, formula = groups.pop(log(nu), S.Zero), regrouped(formula, nu)
        rest = Add(*(coefficient * function for function, coefficient in groups.items()))
        return regrouped(formula.subs(log(nu), quotient(-rest, slope)), nu) if slope else formula


def inverses(formula: Expr, unknown: Symbol, level: Expr) -> list[Expr]:
    """Values of `unknown` at which `formula` may equal `level`.

    >>> x, m = Symbol("x", real=True), Symbol("m", positive=True)
    >>> inverses(1 / x**2, x, m)
    [1/sqrt(m), -1/sqrt(m)]
    """
    for form in (lambda f: f), powsimp, tidy:
        if (shaped := form(formula)).count(unknown) == 1:
            return _undone(shaped, unknown, level)
    nu = Dummy(positive=True)
    found = reduction(formula - level, unknown, nu)
    if found is None:
        return []
    return [found.without_log(found.old, nu).subs(nu, root) for root in found.roots]


def _undone(formula: Expr, unknown: Symbol, level: Expr) -> list[Expr]:
    """Undo the operations around the one place where `unknown` stands, from the outside in."""
    if formula == unknown:
        return [level]
    if formula.is_Add or formula.is_Mul:
        rest, inner = formula.as_independent(unknown, as_Add=formula.is_Add)
        return _undone(inner, unknown, level - rest if formula.is_Add else level / rest)
    if formula.is_Pow and formula.exp.has(unknown):
        return _undone(formula.exp, unknown, log(level) / log(formula.base))
    if formula.is_Pow:
        root, signs = level ** (1 / formula.exp), (1, -1) if formula.exp.is_even else (1,)
        return [each for sign in signs for each in _undone(formula.base, unknown, sign * root)]
    inverse = _INVERSE.get(type(formula))
    return _undone(formula.args[0], unknown, inverse(level)) if inverse else []


def collected(formula: Expr, unknown: Symbol) -> dict[Expr, Expr]:
    """The coefficient of each function of `unknown` in `formula`, and under 1 the rest."""
    groups: dict[Expr, Expr] = {}
    for term in Add.make_args(formula):
        opened = expand_power_base(expand_log(term)) if term.has(unknown) else term
        for part in _spread(opened, unknown):
            coefficient, function = part.as_independent(unknown, as_Add=False)
            function = powsimp(function).replace(Pow, lambda base, power: base ** cancel(power))
            groups[function] = groups.get(function, S.Zero) + coefficient
    return groups


def regrouped(formula: Expr, unknown: Symbol) -> Expr:
    """`formula` with one term for each function of `unknown`."""
    return Add(*(coefficient * function for function, coefficient in collected(formula, unknown).items()))


def _spread(term: Expr, unknown: Symbol) -> list[Expr]:
    """The terms of `term` once the brackets that hold `unknown` are multiplied out."""
    coefficient, function = term.as_independent(unknown, as_Add=False)
    parts = Add.make_args(expand_mul(function, deep=False))
    if len(parts) == 1:
        return [term]
    return [each for part in parts for each in _spread(coefficient * part, unknown)]


def _in_powers(gap: Expr, unknown: Symbol, p: Symbol) -> tuple[Expr, Expr]:
    """A positive p of which `gap` may hold only powers and the logarithm: it, and the unknown in p."""
    if any(not power.args[0].diff(unknown).has(unknown) for power in gap.atoms(exp) if power.has(unknown)):
        return exp(unknown), log(p)
    roots = (power for power in gap.atoms(Pow) if power.has(unknown) and not power.exp.is_Integer)
    for base in (
        *(power.base for power in ordered(roots)),
        *(each.args[0] for each in ordered(gap.atoms(log))),
    ):
        slope = base.diff(unknown)
        if slope != 0 and not slope.has(unknown) and not (unknown.is_positive and base == slope * unknown):
            return base, (p - base.subs(unknown, 0)) / slope
    return unknown, p


def reduction(gap: Expr, unknown: Symbol, nu: Symbol) -> Reduction | None:
    """`gap` = 0 as a quadratic, or as Lambert's equation, in a power ν of the unknown; None if neither."""
    p = Dummy(positive=True)
    new, old = _in_powers(gap, unknown, p)
    rates = {each: each.args[0].diff(unknown) for each in gap.atoms(exp) if old == log(p)}
    gap = gap.xreplace({each: each.subs(unknown, 0) * p**rate for each, rate in rates.items()}).subs(
        unknown, old
    )
    gap = gap.replace(Pow, lambda base, power: (cancel(base) if base.has(p) else base) ** power)
    groups = collected(gap, p)
    exponents = [f.as_base_exp()[1] for f in ordered(groups) if f.as_base_exp()[0] == p]
    ratios = [cancel(exponent / exponents[0]) for exponent in exponents]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    unit = exponents[0] * reduce(gcd, ratios) if exponents else S.One
    gap = regrouped(gap.subs(p, nu ** (1 / unit)), nu)
    return (
        Reduction(new**unit, old.subs(p, nu ** (1 / unit)), gap, roots)
        if (roots := _roots(gap, nu))
        else None
    )


def _roots(gap: Expr, nu: Symbol) -> list[Expr]:
    groups = collected(gap, nu)
    if log(nu) in groups and set(groups) <= {S.One, nu, log(nu)}:
        a, b, c = (groups.get(function, S.Zero) for function in (nu, log(nu), S.One))
        if a == 0:
            return [exp(quotient(-c, b))]
        return [b / a * LambertW(a / b * exp(quotient(-c, b)), branch) for branch in (0, -1)]
    if not gap.is_rational_function(nu):
        return []
    masks = {c: Dummy() for c in groups.values() if not c.is_Atom}
    top = together(Add(*(masks.get(c, c) * f for f, c in groups.items()))).as_numer_denom()[0]
    polynomial = Poly(top, nu)
    if polynomial.degree() not in (1, 2):
        return []
    *leading, c = (each.xreplace({mask: c for c, mask in masks.items()}) for each in polynomial.all_coeffs())
    if len(leading) == 1:
        return [quotient(-c, leading[0])]
    a, b = leading
    return [(sign * sqrt(b**2 - 4 * a * c) - b) / (2 * a) for sign in (1, -1)]


def quotient(top: Expr, bottom: Expr) -> Expr:
    return (-top) / (-bottom) if bottom.is_negative else top / bottom
