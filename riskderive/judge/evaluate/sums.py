"""Enclosures of series and of long sums.

The tail of a series is bounded through its germ, so no mass is missed however far out it lies. Before the
tail, a block of terms is passed over only if a bound on all of them shows that it does not matter.
"""

from collections.abc import Iterable
from contextlib import suppress

from flint import arb, fmpq

from riskderive.judge.evaluate import estimates
from riskderive.judge.evaluate.curves import Curve
from riskderive.judge.evaluate.errors import Diverges, Imprecise, Undefined, Unsupported
from riskderive.judge.evaluate.germs import Germ, Germs
from riskderive.judge.evaluate.ranges import WHOLE_RANGES, Range
from riskderive.judge.evaluate.reals import ONE, ZERO, Real
from riskderive.judge.evaluate.refining import Beyond, Known, Stretch, goal, total
from riskderive.judge.evaluate.tails import Tail, is_signed, leading
from riskderive.judge.evaluate.world import Sample

_SHORT = 16
_FIRST_OCTAVE = 5
_QUICK_TERMS = 150


class _Block(Stretch):
    """The terms from `first` to just before `stop`."""

    def __init__(self, curve: Curve, first: int, stop: int) -> None:
        self.curve, self.first, self.stop = curve, first, stop
        if stop - first > _SHORT:
            try:
                heights = Range.over(curve(Range(arb(first), arb(stop - 1)), WHOLE_RANGES))
            except (Imprecise, Unsupported, Undefined):
                return
            self.value = heights.ball * (stop - first)

    def refined(self, tolerance: float) -> Iterable[Stretch]:
        first, stop = self.first, self.stop
        if stop - first > 4 * _SHORT:
            return [
                _Block(self.curve, first, (first + stop) // 2),
                _Block(self.curve, (first + stop) // 2, stop),
            ]
        terms = [arb(self.curve(fmpq(k))) for k in range(first, stop)]
        known = Known(sum(terms, ZERO), sum(map(abs, terms), ZERO))
        known.sample = Sample(self.curve, first, stop, known.value, known.mass, is_sum=True)
        return [known]


class _Rest(Beyond):
    """The terms from k = stride · t on."""

    def __init__(self, curve: Curve, stride: int, tail: Tail, octave: int) -> None:
        super().__init__(tail, octave)
        self.curve, self.stride, self.first = curve, stride, stride << self.octave

    def refined(self, tolerance: float) -> Iterable[Stretch]:
        rest = _Rest(self.curve, self.stride, self.tail, self.further(tolerance))
        return [_Block(self.curve, self.first, rest.first), rest]


def _tail(curve: Curve) -> tuple[int, Tail]:
    """Terms that alternate are taken in pairs, once they are known to vanish."""

    def term(field: Germs, stride: int, offset: int) -> Germ:
        return field.lifted(curve(field.t * stride + offset, field))

    try:
        return 1, Tail(curve.world, lambda field: term(field, 1, 0), curve, is_sum=True)
    except Unsupported:
        even = leading(curve.world, lambda field: term(field, 2, 0), _is_settled, 4, is_whole=True)

    def pair(t: fmpq) -> Real:
        return curve(2 * t) + curve(2 * t + 1)

    try:
        tail = Tail(curve.world, lambda field: term(field, 2, 0) + term(field, 2, 1), pair, is_sum=True)
    except Diverges as divergence:
        raise Diverges(divergence.sign if even.field.growth(even) < 0 else 0) from None
    if even.field.growth(even) >= 0:
        raise Diverges(0)
    return 2, tail


def _is_settled(germ: Germ) -> bool:
    return is_signed(germ) or germ.field.growth(germ) < 0


def long_sum(curve: Curve, first: int, last: int) -> Real:
    return total(curve.world, [_Block(curve, first, last + 1)], 2 * goal(curve.world))


def series(curve: Curve, first: int) -> Real:
    world, octave = curve.world, max(_FIRST_OCTAVE, max(first, 0).bit_length())
    if world.estimating:  # within an estimate, a bound would be wasted
        with suppress(Unsupported):
            return estimates.series(lambda k: curve(fmpq(k)), first, goal(world), _QUICK_TERMS)
    try:
        stride, tail = _tail(curve)
        if 0 < tail.rate < 6 and estimates.period(curve):
            raise Unsupported
        rest = _Rest(curve, stride, tail, octave)
        return total(world, [_Block(curve, first, rest.first), rest], goal(world))
    except Diverges as divergence:
        _require_terms(curve, first)
        raise Diverges(divergence.sign) from None
    except Unsupported:
        pass
    world.unbounded["a series"] = None
    return estimates.series(lambda k: curve(fmpq(k)), first, min(goal(world), 72))


def _require_terms(curve: Curve, first: int) -> None:
    """A series with an undefined term has no value, not even an infinite one."""
    try:
        for k in range(first, first + 2 * _SHORT):
            curve(k * ONE)
    except Diverges:
        raise Undefined from None
