"""The operations that a formula needs beyond + and ×, on real numbers."""

from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq

from riskderive.judge.evaluate.errors import Imprecise, Undefined
from riskderive.judge.evaluate.functions import FUNCTIONS, require
from riskderive.judge.evaluate.reals import EXACT_BITS, ONE, ZERO, sign, whole, within


class Balls:
    """Arithmetic on real numbers. Its subclasses compute with boxes, ranges and germs.

    A power is exact up to `bits`. In a sum's terms 0⁰ is 1; elsewhere it is left undefined.
    """

    cost = 1
    """The work of one operation."""
    ignores_points = False
    """Whether a case that is undefined only on its border counts as defined."""

    def __init__(self, bits: int = 256, in_sum: bool = True) -> None:
        self.bits, self.in_sum = bits, in_sum

    def sign(self, value: Any) -> int:
        return sign(value)

    def either(self, values: Sequence[Any]) -> Any:
        """One of `values`, where a switch is too near zero to tell which."""
        first, *others = map(arb, values)
        if not all(map(first.overlaps, others)):
            raise Imprecise
        for other in others:
            first = first.union(other)
        return first

    def apply(self, name: str, *arguments: Any) -> Any:
        value = FUNCTIONS[name](*arguments)
        if type(value) is arb and not value.is_finite():
            raise Imprecise
        return value

    def power(self, base: Any, exponent: Any) -> Any:
        n = whole(exponent)
        if (
            type(base) is fmpq
            and type(exponent) is fmpq
            and (exact := self._exact(base, exponent)) is not None
        ):
            return exact
        if base > 0 or (n is not None and base < 0):
            value = arb(base) ** (exponent if n is None else n)
        elif base == 0:
            require(sign(exponent) > 0 or (n == 0 and self.in_sum))
            return ONE if n == 0 else ZERO
        elif n is not None and n >= (not self.in_sum):
            return within(base.abs_upper() ** n) if n else ONE
        elif base < 0 and not (type(exponent) is arb and exponent.contains_integer()):
            raise Undefined
        else:
            raise Imprecise
        if not value.is_finite():
            raise Imprecise
        return value

    def _exact(self, base: fmpq, exponent: fmpq) -> fmpq | None:
        top, bottom = exponent.p, exponent.q
        if base == 1 or (base == -1 and bottom == 1):
            return base if top % 2 else ONE
        if not base or bottom > 12 or (base.height_bits() * abs(top) > self.bits and abs(top) > 1):
            return None
        if bottom == 1:
            return base ** int(top)
        if base < 0:
            return None
        root = fmpq(base.p.root(int(bottom)), base.q.root(int(bottom)))
        return root ** int(top) if root ** int(bottom) == base else None


AT_POINT, EXACT, QUICK = Balls(EXACT_BITS, in_sum=False), Balls(EXACT_BITS), Balls()
