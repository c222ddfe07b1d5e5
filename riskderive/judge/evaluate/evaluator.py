"""Values of a formula at a point, with error bounds that cancellation cannot hide.

Rational operations are exact. Everything else gives one of Arb's balls, so two sides differ only when their
balls are apart. Comparing two precisions would not do: 1 − tanh(1000) is 0 at both.
"""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any

import sympy
from flint import arb, ctx
from mpmath import MPContext
from mpmath.libmp import from_man_exp
from sympy import Expr, Rational

from riskderive.judge.evaluate import balls, reals, seconding
from riskderive.judge.evaluate.errors import Imprecise
from riskderive.judge.evaluate.lowering import lowered
from riskderive.judge.evaluate.operators import OPERATORS
from riskderive.judge.evaluate.ranges import RANGES, Range
from riskderive.judge.evaluate.scope import RULES, Scope
from riskderive.judge.evaluate.world import Functions, World, inward, outward

Value = Any  # a Fraction, or an arb
Point = Mapping[Expr, Fraction]

SLOW = (sympy.Integral, sympy.Sum, sympy.Product, sympy.Limit)
BUDGET = 2_000_000
ROUGH_BUDGET = 100_000
_RULES = RULES | OPERATORS


@cache
def _context(digits: int) -> MPContext:
    mp = MPContext()
    mp.dps = digits
    return mp


def rational(value: Fraction) -> Expr:
    return Rational(value.numerator, value.denominator)


class Evaluator:
    """Evaluates formulas at one point, and remembers the value of each of their parts.

    - `point` gives each symbol or term a Fraction, a ball, or a formula in other symbols.
    - `functions` gives the name of an unspecified function a `Lambda`, or a Python function of values.
      A definition means what it would if it were written out: under ∫ dx, its x is the bound one.
    - With `smooth_only`, a point exactly on a border between cases is undefined.
    - With `rough`, integrals, series and limits are quick estimates, which must refute nothing.
    - `budget` is the work allowed for each formula, in steps of about one arithmetical operation.

    >>> x = sympy.Symbol("x")
    >>> evaluator = Evaluator({x: Fraction(1000)}, 1000)
    >>> evaluator(1 / x), evaluator.sign(evaluator(1 - sympy.tanh(x)))
    (Fraction(1, 1000), 1)
    """

    def __init__(
        self,
        point: Mapping[Expr, Any],
        digits: int,
        smooth_only: bool = False,
        *,
        functions: Functions | None = None,
        rough: bool = False,
        budget: int | None = None,
    ) -> None:
        self.point, self.digits, self.bits = point, digits, digits * 10 // 3 + 8
        self.budget = budget or (ROUGH_BUDGET if rough else BUDGET)
        self.work = 0
        self._world = World(point, functions, smooth_only, rough)
        self._scope = Scope(self._world, _RULES, balls.AT_POINT)

    def __call__(self, formula: Expr) -> Value:
        outer, ctx.prec = ctx.prec, self.bits
        self._world.work_left = self.budget
        try:
            value = self._scope.value(lowered(formula))
        finally:
            ctx.prec = outer
            self.work += self.budget - self._world.work_left
        if type(value) is arb and not value.is_finite():
            raise Imprecise
        return outward(value)

    def over(self, formula: Expr, box: Mapping[Expr, tuple[Fraction, Fraction]]) -> tuple[Value, Value]:
        """Bounds on a formula as each symbol of `box` ranges between two ends, as balls without a radius.

        `Imprecise` means that the box is too wide, or that the formula is undefined in a part of it.
        """
        outer, ctx.prec = ctx.prec, self.bits
        self._world.work_left, scope = self.budget, self._scope
        try:
            for symbol, ends in box.items():
                scope = scope.bind(lowered(symbol), Range.over(*map(inward, ends)), RANGES)
            found = Range.over(scope.value(self._world.linked(lowered(formula))))
        finally:
            ctx.prec = outer
        return found.low, found.high

    @property
    def is_rigorous(self) -> bool:
        """Whether every ball so far is proved to hold its value, and none is an estimate."""
        return not self._world.unbounded

    @property
    def caveat(self) -> str:
        """A sentence for a verdict's reason on what was only estimated so far, if anything was."""
        if self.is_rigorous:
            return ""
        return f"The error of {' and of '.join(self._world.unbounded)} is estimated, with no rigorous bound."

    def objection(self) -> str:
        """What mpmath disputes in the values so far, or nothing. Ask before refuting."""
        outer, ctx.prec = ctx.prec, self.bits
        self._world.work_left = self.budget
        try:
            return seconding.objection(self._scope)
        finally:
            ctx.prec = outer

    @property
    def mp(self) -> MPContext:
        """The context of the numbers that `ends` and `middle` give."""
        return _context(self.digits)

    def ball(self, value: Value) -> Value:
        return self.minus(value, arb(0))

    def minus(self, one: Value, other: Value) -> Value:
        """The difference at this evaluator's precision. Python's `-` on balls works to 53 bits."""
        outer, ctx.prec = ctx.prec, self.bits
        try:
            return outward(inward(one) - inward(other))
        finally:
            ctx.prec = outer

    def ends(self, value: Value) -> tuple[Any, Any]:
        ball, mp = self.ball(value), self.mp
        middle, radius = (mp.make_mpf(from_man_exp(*map(int, x.man_exp()))) for x in (ball.mid(), ball.rad()))
        return mp.fsub(middle, radius, rounding="f"), mp.fadd(middle, radius, rounding="c")

    def middle(self, value: Value) -> Any:
        return self.mp.mpf(tuple(map(int, self.ball(value).mid().man_exp())))

    def fraction(self, value: Value) -> Fraction:
        """The value itself, or the middle of its ball."""
        return value if isinstance(value, Fraction) else Fraction(outward(reals.midpoint(value)))

    def sign(self, value: Value) -> int:
        return reals.sign(value)
