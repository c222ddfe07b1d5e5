"""Where a model's symbols range, and sample points there.

A point can show that a root is not admissible, or that a result is wrong. It proves nothing.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from random import Random
from typing import TypeAlias

from sympy import Basic, Dummy, Expr, Rational, S, Symbol, ceiling, floor, ordered
from sympy.core.relational import Relational

__all__ = ["Point", "Region", "holds", "is_nonzero", "number"]

# A value may be a formula in the symbols before it, so that a point is exact at every precision.
Point: TypeAlias = dict[Expr, Expr]

_DRAWS = 300
_NEAR_ONE = 40  # draws, after which larger and smaller values are tried


def number(formula: Expr, point: Point, digits: int = 30) -> Expr | None:
    """The value of `formula` at `point`, or None where it is not real and finite."""
    values: Point = {}
    try:
        for symbol, value in point.items():
            values[symbol] = value.xreplace(values).evalf(digits)
        found = (S.Zero + formula).xreplace(values).evalf(digits)
    except (ArithmeticError, TypeError, ValueError):
        return None
    return found if found.is_Number and found.is_finite else None


def holds(relation: Relational, point: Point) -> bool:
    gap = number(relation.lhs - relation.rhs, point)
    return gap is not None and bool(relation.func(gap, 0))


def is_nonzero(residual: Expr, point: Point) -> bool | None:
    """Whether `residual` is more than rounding, which changes with the precision. None if it is undefined."""
    rough, fine = number(residual, point, 40), number(residual, point, 80)
    if rough is None or fine is None:
        return None
    return bool(abs(rough - fine) < abs(fine) / 10**10)


@dataclass(frozen=True)
class Region:
    """The symbols' own signs, the `bounds` of some, and `relations` between them."""

    bounds: Mapping[Symbol, tuple[Expr, Expr]] = field(default_factory=dict)
    relations: tuple[Relational, ...] = ()

    def where(self, *relations: Basic) -> "Region":
        return replace(self, relations=(*self.relations, *(r for r in relations if r.is_Relational)))

    def ends(self, symbol: Expr) -> tuple[Expr, Expr]:
        low = S.Zero if symbol.is_nonnegative else S.NegativeInfinity
        return self.bounds.get(symbol, (low, S.Zero if symbol.is_nonpositive else S.Infinity))

    def points(self, formulas: Iterable[Basic], *, without: Iterable[Expr] = ()) -> Iterator[Point]:
        """Points for the symbols of `formulas`, the same at every run. Those `without` get no value."""
        left_out = set(without)
        relations = [relation for relation in self.relations if not relation.free_symbols & left_out]
        symbols = list(ordered({s for each in (*formulas, *relations) for s in each.free_symbols} - left_out))

        def drawn() -> Iterator[Point]:
            for draw in range(_DRAWS if symbols else 1):
                point = {symbol: self._value(symbol, draw) for symbol in symbols}
                if all(holds(relation, point) for relation in relations):
                    yield point

        return islice(drawn(), _NEAR_ONE)

    def _value(self, symbol: Expr, draw: int) -> Expr:
        random, (low, high) = Random(f"{symbol} {draw}"), self.ends(symbol)
        decades = 0.7 if draw < _NEAR_ONE else 5
        step = Rational(f"{10 ** random.uniform(-decades, decades):.5g}")
        if low.is_finite and high.is_finite:
            value = low + (high - low) * step / (1 + step)
        elif low.is_finite or high.is_finite:
            value = low + step if low.is_finite else high - step
        else:
            value = step * random.choice((1, 1, -1))
        if symbol.is_integer:
            return ceiling(value) if ceiling(value) < high else floor(value)
        return value

    def unbounded(self, formula: Expr) -> Expr:
        """`formula` in symbols that range over all positive numbers, as SymPy knows no other bounds."""
        changed: set[Expr] = set()
        for relation in self.relations:
            if not hasattr(relation, "gts") or (gap := relation.gts - relation.lts).has(*changed):
                continue
            for symbol in ordered(gap.free_symbols & formula.free_symbols):
                if (slope := gap.diff(symbol)).is_positive and not slope.has(symbol):
                    formula = formula.subs(symbol, (Dummy(positive=True) - gap.subs(symbol, 0)) / slope)
                    changed.add(symbol)
                    break
        for symbol, (low, high) in self.bounds.items():
            step = Dummy(positive=True)
            if low.is_finite and high.is_finite:
                formula = formula.subs(symbol, (low + high * step) / (1 + step))
            elif low.is_finite or high.is_finite:
                formula = formula.subs(symbol, low + step if low.is_finite else high - step)
        return formula
