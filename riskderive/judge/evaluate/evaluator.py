"""Values of a formula at a point, with error bounds that cancellation cannot hide.

Rational operations are exact. Everything else gives an interval, so two sides differ only when their
intervals are apart. Comparing two precisions would not do: 1 − tanh(1000) is 0 at both.
"""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache, reduce
from operator import add, mul
from typing import Any

import sympy
from mpmath import MPContext, MPIntervalContext
from mpmath.libmp import NoConvergence, from_rational, round_ceiling, round_floor, to_rational
from sympy import Expr, Rational, S
from sympy.core.relational import Relational

from derive.errors import InputError
from numeric.kernels import mpmath_kernel
from riskderive.judge.evaluate import calculus
from riskderive.judge.evaluate.calculus import Imprecise, Undefined, Unevaluable
from riskderive.judge.statement import Held, Inexact, Relation
from riskderive.judge.verdict import DIGITS

Value = Any  # a Fraction, or an mpmath interval
Point = Mapping[Expr, Fraction]

SLOW = (sympy.Integral, sympy.Sum, sympy.Product, sympy.Limit)

_EXACT_BITS = 20_000
_ON_INTERVALS = {sympy.exp: "exp", sympy.log: "ln", sympy.sin: "sin", sympy.cos: "cos"}
_CHEAP = (
    sympy.tan,
    sympy.atan,
    sympy.sinh,
    sympy.cosh,
    sympy.tanh,
    sympy.asinh,
    sympy.acosh,
    sympy.erf,
    sympy.loggamma,
    sympy.polygamma,
    sympy.LambertW,
)
_COUNTING = (sympy.factorial, sympy.binomial, sympy.Mod, sympy.KroneckerDelta)


@cache
def _contexts(digits: int) -> tuple[MPContext, MPIntervalContext]:
    mp, iv = MPContext(), MPIntervalContext()
    mp.dps = iv.dps = digits
    return mp, iv


def rational(value: Fraction) -> Expr:
    return Rational(value.numerator, value.denominator)


class Evaluator:
    """Evaluates formulas at one point. With `smooth_only`, a point exactly on a kink is undefined."""

    def __init__(self, point: Point, digits: int, smooth_only: bool = False) -> None:
        self.point = point
        self.smooth_only = smooth_only
        self.mp, self.iv = _contexts(digits)
        self._known: dict[Expr, Value] = dict(point)

    def __call__(self, formula: Expr) -> Value:
        value = self._known.get(formula)
        if value is None:
            value = self._compute(formula)
            if not isinstance(value, Fraction) and not all(map(self.mp.isfinite, self.ends(value))):
                raise Imprecise
            self._known[formula] = value
        return value

    def interval(self, value: Value) -> Any:
        if not isinstance(value, Fraction):
            return value
        ratio, precision = value.as_integer_ratio(), self.iv.prec
        return self.iv.make_mpf(
            tuple(from_rational(*ratio, precision, way) for way in (round_floor, round_ceiling))
        )

    def ends(self, value: Value) -> tuple[Any, Any]:
        low, high = self.interval(value)._mpi_
        return self.mp.make_mpf(low), self.mp.make_mpf(high)

    def middle(self, value: Value) -> Any:
        return sum(self.ends(value)) / 2

    def fraction(self, value: Value) -> Fraction:
        """The value itself, or the middle of its interval."""
        if isinstance(value, Fraction):
            return value
        middle = self.middle(value)
        if middle and abs(self.mp.mag(middle)) > _EXACT_BITS:
            raise Unevaluable("a value is astronomically large or small")
        return Fraction(*map(int, to_rational(middle._mpf_)))

    def sign(self, value: Value) -> int:
        low, high = (value, value) if isinstance(value, Fraction) else self.ends(value)
        if low != high and low <= 0 <= high:
            raise Imprecise
        return int(low > 0) - int(high < 0)

    def _compute(self, node: Expr) -> Value:
        if node.is_Rational:
            return Fraction(int(node.p), int(node.q))
        if node.is_Add or node.is_Mul:
            values = [self(term) for term in node.args]
            operation = add if node.is_Add else mul
            exactly = reduce(operation, (v for v in values if isinstance(v, Fraction)), Fraction(node.is_Mul))
            intervals = [v for v in values if not isinstance(v, Fraction)]
            if not intervals or (node.is_Mul and not exactly):
                return exactly
            return reduce(operation, intervals, self.interval(exactly))
        if node.is_Pow:
            return self._power(self(node.base), self(node.exp))
        if node.is_NumberSymbol:
            return self._around(self.mp.mpf(node._as_mpf_val(self.mp.prec + 10)), 0)
        if node in (S.NaN, S.ComplexInfinity, S.ImaginaryUnit):
            raise Undefined
        if isinstance(node, Held):
            return self(node.args[0])
        if isinstance(node, Inexact):
            value, radius = (self.interval(self(part)) for part in node.args)
            return value + radius * self.iv.mpf([-1, 1])
        if isinstance(node, sympy.Piecewise):
            for branch, condition in node.args:
                if self._holds(condition):
                    return self(branch)
            raise Undefined
        if isinstance(node, SLOW):
            return self._operator(node)
        if node.is_Function or isinstance(node, sympy.Max | sympy.Min):
            return self._function(node)
        raise Unevaluable(f"{type(node).__name__} has no numerical value")

    def _operator(self, node: Expr) -> Value:
        values = {variable: rational(value) for variable, value in self.point.items()}
        if isinstance(node, sympy.Integral) and len(node.limits) == 1 and not node.function.has(*SLOW):
            # SymPy takes seconds over a rational power of a rational.
            values = {v: x if x.is_Integer else x.evalf(DIGITS) for v, x in values.items()}
        fixed = node.xreplace({v: x for v, x in values.items() if not _binds(node, v)})
        fixed = fixed.subs({v: x for v, x in values.items() if _binds(node, v)})
        if isinstance(fixed, sympy.Limit):
            return self(calculus.limit(fixed))
        return self._around(*map(self.mp.mpf, calculus.approximate(fixed)))

    def _around(self, value: Any, error: Any) -> Value:
        radius = error + abs(value) * self.mp.eps * 64
        return self.iv.mpf([value - radius, value + radius])

    def _power(self, base: Value, exponent: Value) -> Value:
        whole = isinstance(exponent, Fraction) and exponent.denominator == 1
        if abs(self.middle(exponent)) > 1e18:
            raise Unevaluable("an exponent is astronomically large")
        if whole and exponent > 0 and not isinstance(base, Fraction):
            return base ** int(exponent)
        sign = self.sign(base)
        if sign == 0 and self.sign(exponent) > 0:
            return Fraction(0)
        if sign == 0 or (sign < 0 and not whole):
            raise Undefined
        if isinstance(base, Fraction) and isinstance(exponent, Fraction):
            size = max(base.numerator.bit_length(), base.denominator.bit_length()) * abs(exponent.numerator)
            if whole and size < _EXACT_BITS:
                return base ** int(exponent)
            if size < _EXACT_BITS and exponent.denominator <= 12:
                roots = [sympy.integer_nthroot(n, exponent.denominator) for n in base.as_integer_ratio()]
                if all(is_exact for _, is_exact in roots):
                    return Fraction(int(roots[0][0]), int(roots[1][0])) ** exponent.numerator
        if whole:
            return self.interval(base) ** int(exponent)
        return self.iv.exp(self.iv.ln(self.interval(base)) * self.interval(exponent))

    def _switch(self, value: Value) -> int:
        sign = self.sign(value)
        if sign == 0 and self.smooth_only:
            raise Undefined
        return sign

    def _holds(self, condition: sympy.Basic) -> bool:
        if isinstance(condition, Relational):
            relation = Relation(condition.lhs, condition.rel_op.replace("==", "="), condition.rhs)
            return relation.allows(self._switch(self(relation.difference)))
        return bool(condition.func(*map(self._holds, condition.args)) if condition.args else condition)

    def _function(self, node: Expr) -> Value:
        kind, values = node.func, [self(argument) for argument in node.args]
        is_exact = all(isinstance(value, Fraction) for value in values)
        if kind in (sympy.Max, sympy.Min):
            pick = max if kind is sympy.Max else min
            ends = zip(*map(self.ends, values), strict=True)
            return pick(values) if is_exact else self.iv.mpf([pick(side) for side in ends])
        if kind is sympy.Abs:
            return abs(values[0])
        if kind is sympy.sign:
            return Fraction(self._switch(values[0]))
        if kind in (sympy.Heaviside, sympy.DiracDelta):
            if (sign := self.sign(values[0])) == 0:
                raise Undefined
            return Fraction(kind is sympy.Heaviside and sign > 0)
        if kind is sympy.log and self.sign(values[0]) <= 0:
            raise Undefined
        size = max(abs(end) for value in values for end in self.ends(value))
        if kind in (sympy.floor, sympy.ceiling) and size < 1e300:
            steps = {kind(rational(values[0]))} if is_exact else set(map(kind, self.ends(values[0])))
            if len(steps) > 1:
                raise Imprecise
            return self(steps.pop())
        if kind is not sympy.log and size > (1e18 if kind in (*_ON_INTERVALS, *_CHEAP) else 1e4):
            raise Unevaluable(f"the argument of {kind} is too large")
        if is_exact and (kind in _COUNTING or values[0] in (0, 1)):
            known = kind(*map(rational, values))
            if known.is_Rational or known.has(S.ComplexInfinity, S.NaN):
                return self(known if known.is_Rational else S.NaN)
        if kind in _ON_INTERVALS:
            return getattr(self.iv, _ON_INTERVALS[kind])(self.interval(values[0]))
        return self._special(kind, values)

    def _special(self, kind: type, values: list[Value]) -> Value:
        """A function that mpmath has only for numbers: its spread over a narrow box bounds the error."""
        boxes = [self.ends(value) for value in values]
        narrow = self.mp.sqrt(self.mp.eps)
        if any(high - low > narrow * (1 + abs(high)) for low, high in boxes):
            raise Imprecise
        places = sympy.symbols(f"x:{len(values)}", real=True)
        centre = [(low + high) / 2 for low, high in boxes]
        moved = [[*centre[:n], end, *centre[n + 1 :]] for n, box in enumerate(boxes) for end in set(box)]
        try:
            function = mpmath_kernel(places, kind(*places), self.mp)
            middle, *others = (function(*arguments) for arguments in (centre, *moved))
        except (InputError, NameError, NoConvergence, NotImplementedError, TypeError) as error:
            raise Unevaluable(f"mpmath could not evaluate {kind}") from error
        finite = [self.mp.isfinite(value) for value in (middle, *others)]
        if not all(finite):
            raise Imprecise if any(finite) else Undefined
        return self._around(middle, 4 * sum(abs(other - middle) for other in others))


def _binds(node: Expr, variable: Expr) -> bool:
    """Whether `variable` is also a bound variable somewhere in `node`, where xreplace would be wrong."""
    binders = node.atoms(sympy.Integral, sympy.Sum, sympy.Product)
    return any(variable in binder.variables for binder in binders) or any(
        variable == limit.args[1] for limit in node.atoms(sympy.Limit)
    )
