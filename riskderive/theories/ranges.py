"""How large an age or a time can be, and whether it is whole, given the ranges of its symbols."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import inf

from sympy import Expr, Max, Min, Symbol, ceiling, expand, floor, oo

from derive.life.commutation import linear
from riskderive.formula.domains import Domain

Bound = Fraction | float


@dataclass(frozen=True)
class Index:
    """A variable of summation or integration."""

    symbol: Symbol
    low: Expr
    high: Expr
    whole: bool


@dataclass(frozen=True)
class Ranges:
    """The free symbols' domains, and the indices in force, the outermost first."""

    domains: Mapping[str, Domain] = field(hash=False, compare=False)
    indices: tuple[Index, ...] = ()

    def within(self, index: Index) -> "Ranges":
        return replace(self, indices=(*self.indices, index))

    def is_whole(self, formula: Expr) -> bool:
        if formula.is_Symbol:
            index = next((each for each in reversed(self.indices) if each.symbol == formula), None)
            return index.whole if index else self.domains.get(formula.name, Domain()).integer
        if formula.is_Add or formula.is_Mul or isinstance(formula, Min | Max):
            return all(map(self.is_whole, formula.args))
        return bool(formula.is_Integer or isinstance(formula, floor | ceiling))

    def lowest(self, formula: Expr) -> Bound:
        return -self.highest(-formula)

    def highest(self, formula: Expr) -> Bound:
        """An upper bound. Each index in turn goes to the end of its range where the formula is larger."""
        if not self.indices:
            return self._interval(formula)[1]
        index, outer = self.indices[-1], replace(self, indices=self.indices[:-1])
        if not formula.has(index.symbol):
            return outer.highest(formula)
        line = linear(formula, index.symbol)
        if line is None:
            return inf
        intercept, slope = line
        rising = outer.lowest(slope) >= 0
        if not rising and outer.highest(slope) > 0:
            return inf
        end = index.high if rising else index.low
        if end.is_infinite:
            return inf
        ends = end.args if isinstance(end, Min | Max) else (end,)
        bounds = [outer.highest(expand(intercept + slope * each)) for each in ends]
        return min(bounds) if isinstance(end, Min) == rising else max(bounds)

    def _interval(self, formula: Expr) -> tuple[Bound, Bound]:
        if formula.is_Rational:
            return (Fraction(int(formula.p), int(formula.q)),) * 2
        if formula.is_Symbol:
            domain = self.domains.get(formula.name, Domain())
            return -inf if domain.low is None else domain.low, inf if domain.high is None else domain.high
        if formula.is_Add or formula.is_Mul or isinstance(formula, Min | Max | floor | ceiling):
            parts = [self._interval(part) for part in formula.args]
            lows, highs = zip(*parts, strict=True)
            if formula.is_Mul:
                return _product(parts)
            if formula.is_Add:
                return sum(lows), sum(highs)
            if isinstance(formula, floor | ceiling):
                return lows[0] - 1, highs[0] + 1
            pick = min if isinstance(formula, Min) else max
            return pick(lows), pick(highs)
        if formula.is_Pow and formula.exp == -1:
            low, high = self._interval(formula.base)
            if low > 0:
                return (0.0 if high == inf else 1 / high), 1 / low
        return (Fraction(10**9), inf) if formula is oo else (-inf, inf)


def _product(parts: list[tuple[Bound, Bound]]) -> tuple[Bound, Bound]:
    ends: tuple[Bound, Bound] = (Fraction(1), Fraction(1))
    for part in parts:
        corners = [a * b if a and b else Fraction(0) for a in ends for b in part]
        ends = (min(corners), max(corners))
    return ends
