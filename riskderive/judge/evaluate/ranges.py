"""Wide intervals, kept by their ends. A ball cannot tell [1, 10¹⁰] from an interval that holds zero."""

from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq

from riskderive.judge.evaluate.balls import QUICK, Balls
from riskderive.judge.evaluate.errors import Imprecise, Undefined
from riskderive.judge.evaluate.reals import Real, is_real, whole

# Each is monotone in its last argument, on a domain that is an interval.
_MONOTONE = frozenset(("exp", "log", "atan", "asin", "erf", "erfc", "erfi", "erfinv", "LambertW", "betainc"))
# Each is monotone where its last argument is at least this.
_MONOTONE_FROM = {
    "lowergamma": 0,
    "uppergamma": 0,
    "zeta": 0,
    **dict.fromkeys(("gamma", "rgamma", "loggamma"), 2),
}


class Range:
    """All numbers from `low` to `high`, which are balls without a radius."""

    __slots__ = ("high", "low")

    def __init__(self, low: arb, high: arb) -> None:
        self.low, self.high = low, high

    @classmethod
    def over(cls, *values: Any) -> "Range":
        spans = [v if isinstance(v, Range) else Range((ball := arb(v)).lower(), ball.upper()) for v in values]
        return spans[0] if len(spans) == 1 else cls(min(s.low for s in spans), max(s.high for s in spans))

    @property
    def ball(self) -> arb:
        return self.low.union(self.high)

    def __add__(self, other: Any) -> "Range":
        low, high = (other.low, other.high) if type(other) is Range else (other, other)
        return Range((self.low + low).lower(), (self.high + high).upper())

    def __mul__(self, other: Any) -> "Range":
        other = other if type(other) is Range else Range.over(other)
        if self.low >= 0 and other.low >= 0:
            return Range((self.low * other.low).lower(), (self.high * other.high).upper())
        products = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        return Range(min(map(arb.lower, products)), max(map(arb.upper, products)))

    __radd__, __rmul__ = __add__, __mul__


class Ranges(Balls):
    """`Undefined` means undefined all over the range. With `is_whole`, only its integers count."""

    cost = 5
    ignores_points = True

    def __init__(self, is_whole: bool = False) -> None:
        super().__init__()
        self.is_whole = is_whole

    def sign(self, value: Any) -> int:
        if is_real(value):
            return super().sign(value)
        if value.low > 0 or value.high < 0 or value.low == value.high:
            return super().sign(value.low)
        raise Imprecise

    def either(self, values: Sequence[Any]) -> Any:
        return Range.over(*values)

    def apply(self, name: str, *arguments: Any) -> Any:
        if all(map(is_real, arguments)):
            return super().apply(name, *arguments)
        *parameters, x = arguments
        if name == "binomial" and self.sign(parameters[0] + 1) > 0:
            top = parameters[0] + 1
            return self.apply("gamma", top) * self.apply("rgamma", x + 1) * self.apply("rgamma", top + x * -1)
        if name == "floor":
            steps = {whole(QUICK.apply(name, end)) for end in (x.low, x.high)}
            return (
                fmpq(steps.pop() or 0)
                if len(steps) == 1
                else Range(x.low.floor().lower(), x.high.floor().upper())
            )
        if all(map(is_real, parameters)):
            is_monotone = name in _MONOTONE or (name in _MONOTONE_FROM and x.low >= _MONOTONE_FROM[name])
            if is_monotone or (
                name == "polygamma" and x.low > 0 and (whole(parameters[0]) or 0) == parameters[0]
            ):
                try:
                    return Range.over(*(QUICK.apply(name, *parameters, end) for end in (x.low, x.high)))
                except Undefined:
                    if name == "log" and x.high <= 0:
                        raise
                    raise Imprecise from None
        return Range.over(super().apply(name, *(a if is_real(a) else a.ball for a in arguments)))

    def power(self, base: Any, exponent: Any) -> Any:
        if is_real(exponent):
            return super().power(base, exponent) if is_real(base) else self._to_constant(base, exponent)
        if self.is_whole and is_real(base) and base < 0:
            size = self.power(-base, exponent).high
            return Range(-size, size)
        if self.sign(base) <= 0:
            raise Imprecise
        return self.apply("exp", exponent * self.apply("log", base))

    def _to_constant(self, base: Range, exponent: Real) -> Range:
        n = whole(exponent)
        if n is None and base.high < 0:
            return Range.over(super().power(base.high, exponent))
        holds_zero = base.low <= 0 <= base.high
        if (n is None and base.low < 0) or (holds_zero and not exponent >= 0):
            raise Imprecise
        ends = (base.low, base.high, *[arb(0)] * holds_zero)
        return Range.over(*(QUICK.power(end, exponent) for end in ends))


RANGES, WHOLE_RANGES = Ranges(), Ranges(is_whole=True)
