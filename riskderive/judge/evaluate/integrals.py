"""Enclosures of integrals.

On each panel Gauss's rule has a proved error, from a bound on the integrand around the panel in the complex
plane (Petras, 2002; Johansson, 2018). So no peak is too narrow to be noticed. A panel with a kink is halved
until it no longer matters. Infinite and singular ends are integrated through their germs.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from flint import arb, ctx, fmpq

from riskderive.judge.evaluate import estimates
from riskderive.judge.evaluate.balls import ONE, ZERO, Real, midpoint, within
from riskderive.judge.evaluate.boxes import BOXES, around
from riskderive.judge.evaluate.curves import Curve
from riskderive.judge.evaluate.errors import Diverges, Imprecise, Undefined, Unevaluable, Unsupported
from riskderive.judge.evaluate.germs import Germ, Germs
from riskderive.judge.evaluate.pieces import Piece, pieces
from riskderive.judge.evaluate.ranges import RANGES, Range
from riskderive.judge.evaluate.refining import Beyond, Known, Stretch, goal, magnitude, total
from riskderive.judge.evaluate.tails import Tail

_DEGREES = (1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 28, 32, 40, 48, 64, 80, 96)
_ELLIPSES = (4, 16, 256, 2**16, 2**32)
_BITS_IF_INFINITE = 4


@lru_cache(maxsize=256)
def _gauss(degree: int, precision: int) -> list[tuple[arb, arb]]:
    return [arb.legendre_p_root(degree, k, weight=True) for k in range(degree)]


class _Panel(Stretch):
    """From `low` to `high`. A long one is halved in the logarithm of the distance from `origin`."""

    def __init__(self, curve: Curve, low: Real, high: Real, origin: Real = ZERO) -> None:
        self.curve, self.low, self.high, self.origin = curve, low, high, origin
        try:
            heights = Range.over(curve(Range.over(low, high), RANGES))
        except Imprecise:
            return
        self.value = heights.ball * (high - low)
        if heights.low > 0 or heights.high < 0:
            self.mass = magnitude(min(abs(heights.low), abs(heights.high)) * (high - low))

    def refined(self, tolerance: float) -> Iterable[Stretch]:
        low, high, curve = self.low, self.high, self.curve
        if any(part.data == "floor" for part in curve.parts if part.op == "function"):
            steps = list(pieces(Piece(curve, low, high)))
            if steps[0].curve is not curve:
                return [_Panel(step.curve, step.low, step.high, self.origin) for step in steps]
        centre, half = arb((low + high) / 2), arb((high - low) / 2)
        if (known := self._by_gauss(centre, half, tolerance)) is not None:
            return [known]
        if magnitude(half) < max(magnitude(centre) + 12 - ctx.prec, -4 * ctx.prec):
            if not self.value.is_finite():
                raise Unsupported("an integrand has a singularity that could not be bounded")
            return [Known(self.value, ZERO)]
        middle = midpoint(low) / 2 + midpoint(high) / 2
        near, far = sorted(magnitude(end - self.origin) for end in (low, high))
        if far - near > 3 and (low > self.origin or high < self.origin):
            way = 1 if low > self.origin else -1
            middle = midpoint(self.origin) + way * fmpq(2) ** int((near + far) // 2 - 1)
        return [_Panel(curve, low, middle, self.origin), _Panel(curve, middle, high, self.origin)]

    def _by_gauss(self, centre: arb, half: arb, tolerance: float) -> Known | None:
        bits, best = goal(self.curve.world), None
        for ellipse in _ELLIPSES:
            # The error of n points is under 5 M h / ((ρ − 1) ρ^(2n − 1)), if |f| ≤ M within the ellipse ρ.
            reach = half * fmpq(ellipse**2 + 1, 2 * ellipse)
            try:
                bound = abs(self.curve(around(centre, reach, reach - half / ellipse), BOXES)) * half * 5
            except (Imprecise, Undefined):
                break
            if best is None:
                tolerance = max(tolerance, magnitude(self.curve(centre) * half) - bits - 6)
            excess = magnitude(bound) - tolerance if magnitude(bound) > -math.inf else 0
            needed = excess / (2 * math.log2(ellipse)) + 0.3
            degree = next((n for n in _DEGREES if needed <= n <= bits // 2 + 4), None)
            if degree is None or (best and degree >= best[0]):
                break
            best = degree, bound / ((ellipse - 1) * arb(ellipse) ** (2 * degree - 1))
            if degree <= 6:
                break
        if best is None:
            return None
        terms = [self.curve(centre + half * node) * weight for node, weight in _gauss(best[0], ctx.prec)]
        return Known(sum(terms) * half + within(best[1]), sum(map(abs, terms)) * half)


@dataclass(frozen=True)
class _End:
    """The approach to an end as t → ∞: x = origin + way·t if it is infinite, or else origin + way/t."""

    curve: Curve
    origin: Real
    way: int
    is_infinite: bool

    def at(self, t: fmpq) -> Real:
        return self.origin + self.way * (t if self.is_infinite else 1 / t)

    def germ(self, field: Germs) -> Germ:
        step = field.t if self.is_infinite else field.power(field.t, -ONE)
        height = field.lifted(self.curve(step * self.way + self.origin, field))
        return height if self.is_infinite else height * step * step

    def between(self, one: fmpq, other: fmpq) -> _Panel:
        low, high = (self.at(one), self.at(other))[:: self.way if self.is_infinite else -self.way]
        return _Panel(self.curve, low, high, self.origin)

    @property
    def is_regular(self) -> bool:
        if self.is_infinite:
            return False
        reach = (abs(arb(self.origin)) + 1) * arb(2) ** -40
        try:
            self.curve(around(arb(self.origin), reach, reach), BOXES)
        except (Imprecise, Undefined):
            return False
        return True


class _Rest(Beyond):
    def __init__(self, end: _End, tail: Tail, octave: int) -> None:
        super().__init__(tail, octave)
        self.end = end

    def refined(self, tolerance: float) -> Iterable[Stretch]:
        rest = _Rest(self.end, self.tail, self.further(tolerance))
        return [self.end.between(self.start, rest.start), rest]


def _approach(end: _End, octave: int) -> tuple[Real, list[Stretch]]:
    """Where ordinary panels stop short of an end, and the stretches from there to it."""
    if end.is_regular:
        return end.origin, []
    world, start = end.curve.world, fmpq(2) ** octave
    oscillates = end.is_infinite and estimates.period(end.curve) is not None
    try:
        tail = Tail(world, end.germ, is_sum=False)
    except Unsupported:
        tail = None
    if not end.is_infinite and (tail is None or tail.is_doubtful):
        low, high = (end.origin, end.at(start))[:: end.way]
        if _Panel(end.curve, low, high).value.is_finite():
            return end.origin, []
    if tail and not (oscillates and 0 < tail.rate < 8):
        return end.at(start), [_Rest(end, tail, octave)]
    far = start * (1 if oscillates else 2**20)
    ends = (end.at(far), None if end.is_infinite else end.origin)[:: end.way * (1 if end.is_infinite else -1)]
    return end.at(start), [end.between(start, far), Known(estimates.integral(Piece(end.curve, *ends)), ZERO)]


def _stretches(piece: Piece, signs: list[int]) -> Iterator[Stretch]:
    """The sign of each end that diverges goes to `signs`."""
    curve, ends = piece.curve, (piece.low, piece.high)
    finite = [midpoint(end) for end in ends if end is not None]
    stops = []
    for place, inwards in zip(ends, (1, -1), strict=True):
        if place is None:
            end = _End(curve, ZERO, -inwards, is_infinite=True)
            octave = max([4, *(int(max(magnitude(other), 0)) + 1 for other in finite)])
        else:
            end = _End(curve, place, inwards, is_infinite=False)
            octave = max(4, 3 - int(magnitude(finite[1] - finite[0]))) if len(finite) == 2 else 4
        try:
            stop, stretches = _approach(end, octave)
        except Diverges as divergence:
            signs.append(divergence.sign)
            stop, stretches = end.at(fmpq(2) ** octave), []
        stops.append(stop)
        yield from stretches
    singular = [
        place for place, stop in zip(ends, stops, strict=True) if place is not None and stop is not place
    ]
    yield _Panel(curve, stops[0], stops[1], singular[0] if singular else ZERO)


def integral(curve: Curve, low: Real | None, high: Real | None) -> Real:
    """From `low` up to `high`, either of which is None if it is infinite."""
    world, signs = curve.world, list[int]()
    parts = [
        p
        for p in pieces(Piece(curve, low, high))
        if not (p.curve.node.op == "number" and p.curve.node.data == 0)
    ]
    if any(part.curve.node.op == "fail" for part in parts):
        failed = next(part.curve for part in parts if part.curve.node.op == "fail")
        try:
            failed(ZERO)
        except Diverges:
            raise Undefined from None
    try:
        if any(part.op in estimates.OPAQUE for piece in parts for part in piece.curve.parts):
            raise Unsupported
        stretches = [stretch for piece in parts for stretch in _stretches(piece, signs)]
        value = total(world, stretches, _BITS_IF_INFINITE if signs else goal(world))
    except Unsupported:
        if signs:
            raise Unevaluable("an integral diverges at one end, and has no bound elsewhere") from None
        return sum((estimates.integral(piece) for piece in parts), ZERO)
    if signs:
        raise Diverges(signs[0] if len(set(signs)) == 1 else 0)
    return value if parts else ZERO
