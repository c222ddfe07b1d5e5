"""A quick numerical look at a link, to tell a slip from an equation that is only meant to hold sometimes.

This gives no verdict. It only decides whether the judge may call a counterexample a refutation.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy.core.function import AppliedUndef

from derive.errors import LimitError
from riskderive.formula.limits import substitute

_DIGITS = 80
EXACT, ROUNDED = sympy.Float("1e-60"), sympy.Float("0.05")
_OPERATORS = (sympy.Sum, sympy.Product, sympy.Integral, sympy.Limit, sympy.Derivative, sympy.Subs)
_KINKS = (sympy.Abs, sympy.Max, sympy.Min, sympy.Piecewise, sympy.floor, sympy.ceiling, sympy.sign)
_BRANCHES = (sympy.asin, sympy.acos, sympy.atan, sympy.acosh)
_RANGES = [(0.1, 0.9)] * 4 + [(1.1, 3.0)] * 3 + [(0.1, 3.0)] * 5 + [(3, 9)] * 2 + [(-3.0, 3.0)] * 4

_FAR_RANGES = [(1e-6, 1e-5), (10.0, 300.0), (10.0, 300.0), (1e6, 1e7), (-1e7, -1e6)]

_Point = dict[sympy.Basic, sympy.Basic]


def _is_unknown(expr: sympy.Basic) -> bool:
    if isinstance(expr, sympy.Derivative | sympy.Subs):
        return not expr.expr.is_Symbol and _is_unknown(expr.expr)
    return isinstance(expr, sympy.Symbol | sympy.Indexed | AppliedUndef)


def _has_operator(expr: sympy.Basic) -> bool:
    return not _is_unknown(expr) and (isinstance(expr, _OPERATORS) or any(map(_has_operator, expr.args)))


def unknowns(expr: sympy.Basic) -> set[sympy.Basic]:
    """The free symbols, where u(x), u'(x) and a_j each count as one."""
    if _is_unknown(expr):
        return {expr}
    found = set[sympy.Basic]().union(*map(unknowns, expr.args))
    bound = [expr.args[1]] if isinstance(expr, sympy.Limit) else getattr(expr, "bound_symbols", [])
    return found - set(bound)


def has_kink(expr: sympy.Basic) -> bool:
    return bool(expr.has(*_KINKS))


def _value(expr: sympy.Expr, point: _Point) -> sympy.Expr | None:
    try:
        value = substitute(expr, point).evalf(_DIGITS)
    except (LimitError, ArithmeticError, TypeError, ValueError):
        return None
    return value if value.is_Number and value.is_finite else None


@dataclass(frozen=True)
class Link:
    left: sympy.Expr
    relation: str
    right: sympy.Expr

    @property
    def unknowns(self) -> set[sympy.Basic]:
        return unknowns(self.left) | unknowns(self.right)

    @property
    def is_numerical(self) -> bool:
        """Whether putting in numbers is enough to evaluate it."""
        return not (_has_operator(self.left) or _has_operator(self.right))

    @property
    def is_fragile(self) -> bool:
        """Whether the sign or size of a symbol may decide if it holds."""
        both = sympy.Tuple(self.left, self.right)
        powers = [power for power in both.atoms(sympy.Pow) if not power.exp.is_Integer]
        has_root = any(power.exp.is_Rational or power.base.is_negative for power in powers)
        return self.relation != "=" or has_root or bool(both.has(*_KINKS, *_BRANCHES))

    def replaced(self, values: Mapping[sympy.Basic, sympy.Basic]) -> "Link":
        return Link(substitute(self.left, values), self.relation, substitute(self.right, values))

    def points(self) -> Iterator[_Point]:
        generator = random.Random(0)
        ordered = sorted(self.unknowns, key=str)
        ranges = _RANGES + (_FAR_RANGES if self.is_fragile else [])
        for low, high in ranges if ordered else ranges[:1]:
            point: _Point = {}
            for unknown in ordered:
                value = generator.uniform(low, high)
                value = abs(value) if unknown.is_nonnegative else value
                whole = isinstance(low, int) or unknown.is_integer
                point[unknown] = sympy.Integer(round(value) + 2) if whole else sympy.Float(value, _DIGITS)
            yield point

    def outcomes(self, tolerance: sympy.Float = EXACT) -> set[bool]:
        """Whether it holds, at each point where both sides are real."""
        found = set()
        for point in self.points():
            left, right = _value(self.left, point), _value(self.right, point)
            if left is not None and right is not None:
                close = abs(left - right) <= tolerance * max(abs(left), abs(right)) + EXACT
                sign = "=" if close else "<" if left < right else ">"
                found.add(sign != "=" if self.relation == "!=" else sign in self.relation)
        return found

    def influences(self, side: sympy.Expr) -> set[sympy.Basic]:
        """The unknowns that do not cancel out of one side."""
        candidates, idle = unknowns(side), set()
        usable = ((point, value) for point in self.points() if (value := _value(side, point)) is not None)
        point, value = next(usable, ({}, None))
        for unknown in candidates if value is not None and not has_kink(side) else ():
            moved = _value(side, {**point, unknown: point[unknown] * sympy.Float("1.001", _DIGITS)})
            if moved is not None and abs(moved - value) <= EXACT * (1 + abs(moved)):
                idle.add(unknown)
        return candidates - idle

    def solved(self, preferred: set[sympy.Basic]) -> _Point | None:
        """This equation as the value of one preferred unknown, if it is linear in any."""
        for unknown in sorted(self.unknowns & preferred, key=lambda item: (item != self.left, str(item))):
            stand_in = sympy.Dummy()
            difference = (self.left - self.right).xreplace({unknown: stand_in})
            slope = difference.diff(stand_in)
            if slope != 0 and not slope.has(stand_in):
                return {unknown: -difference.xreplace({stand_in: sympy.S.Zero}) / slope}
        return None


def may_rest_on(link: Link, relations: Sequence[Link]) -> bool:
    """Whether these equations, singly or together, could make a false link true."""
    together = link
    for relation in [*relations, *relations]:  # one may bring in the unknowns of another
        shared = relation.unknowns & (link.unknowns | together.unknowns)
        if not shared:
            continue
        if not (link.is_numerical and relation.is_numerical) or relation.solved(shared) is None:
            if len(shared) >= min(2, len(relation.unknowns)):
                return True
            continue
        if values := relation.solved(together.unknowns):
            together = together.replaced(values)
        alone = link.replaced(relation.solved(link.unknowns) or {})
        if True in alone.outcomes() | together.outcomes():
            return True
    return False
