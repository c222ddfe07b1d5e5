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
from riskderive.judge.evaluate.boxes import BOXES, around
from riskderive.judge.evaluate.curves import Curve
from riskderive.judge.evaluate.errors import Diverges, Imprecise, Undefined, Unevaluable, Unsupported
from riskderive.judge.evaluate.germs import Germ, Germs
from riskderive.judge.evaluate.nodes import Node
from riskderive.judge.evaluate.pieces import Piece, pieces
from riskderive.judge.evaluate.ranges import RANGES, Range
from riskderive.judge.evaluate.reals import ONE, ZERO, Real, magnitude, midpoint, within
from riskderive.judge.evaluate.refining import Beyond, Estimated, Known, Stretch, goal, total
from riskderive.judge.evaluate.tails import Tail
from riskderive.judge.evaluate.world import Sample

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
        if not self.value.is_finite() and magnitude(half) < max(magnitude(centre), -ctx.prec) - ctx.prec // 3:
            raise Unsupported("an integrand has a singularity that could not be bounded")
        if magnitude(half) < max(magnitude(centre) + 12 - ctx.prec, -4 * ctx.prec):
            return [Known(self.value, ZERO)]
        middle = midpoint(low) / 2 + midpoint(high) / 2
        near, far = sorted(magnitude(end - self.origin) for end in (low, high))
        if far - near > 3 and (low > self.origin or high < self.origin):
            way = 1 if low > self.origin else -1
            middle = midpoint(self.origin) + way * fmpq(2) ** int((near + far) // 2 - 1)
        return [_Panel(curve, low, middle, self.origin), _Panel(curve, middle, high, self.origin)]

    def _by_gauss(self, centre: arb, half: arb, tolerance: float) -> Known | None:
        bits, best, fewest = goal(self.curve.world), None, math.inf
        for ellipse in _ELLIPSES:
            # The error of n points is under 5 M h / ((ρ − 1) ρ^(2n − 1)), if |f| ≤ M within the ellipse ρ.
            reach = half * fmpq(ellipse**2 + 1, 2 * ellipse)
            try:
                bound = abs(self.curve(around(centre, reach, reach - half / ellipse), BOXES)) * half * 5
            except (Imprecise, Undefined):
                break
            if ellipse == _ELLIPSES[0]:
                size = self.curve(centre) * half
                tolerance = max(tolerance, magnitude(size) - bits - 6, magnitude(size.rad()))
            excess = magnitude(bound) - tolerance if magnitude(bound) > -math.inf else 0
            needed = excess / (2 * math.log2(ellipse)) + 0.3
            degree = next((n for n in _DEGREES if needed <= n <= bits // 2 + 4), None)
            if needed >= fewest or (degree and best and degree >= best[0]):
                break
            fewest = needed
            if degree is None:
                continue
            best = degree, bound / ((ellipse - 1) * arb(ellipse) ** (2 * degree - 1))
            if degree <= 6:
                break
        if best is None:
            return None
        terms = [self.curve(centre + half * node) * weight for node, weight in _gauss(best[0], ctx.prec)]
        known = Known(sum(terms) * half + within(best[1]), sum(map(abs, terms)) * half)
        known.sample = Sample(self.curve, self.low, self.high, known.value, known.mass, is_sum=False)
        return known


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

    def height(self, t: fmpq) -> Real:
        return self.curve(self.at(t)) / (1 if self.is_infinite else t * t)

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
        tail = Tail(world, end.germ, end.height, is_sum=False)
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
    return end.at(start), [end.between(start, far), Estimated(estimates.stretch(Piece(end.curve, *ends))[0])]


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
    parts = [piece for piece in pieces(Piece(curve, low, high)) if not _is_zero(piece.curve.node)]
    if any(part.op in estimates.OPAQUE for piece in parts for part in piece.curve.parts):
        return estimates.integral(parts)
    world, signs = curve.world, list[int]()
    try:
        stretches = [stretch for piece in parts for stretch in _stretches(piece, signs)]
        value = total(world, stretches, _BITS_IF_INFINITE if signs else goal(world))
    except Diverges:
        raise Undefined from None  # the integrand itself is infinite
    except Unsupported:
        if signs:
            raise Unevaluable("an integral diverges at one end, and has no bound elsewhere") from None
        return estimates.integral(parts)
    if signs:
        raise Diverges(signs[0] if len(set(signs)) == 1 else 0)
    return value if parts else ZERO


def _is_zero(node: Node) -> bool:
    """An indicator that is 0 switches a product off, even where its other factors are undefined."""
    factors = node.args if node.op == "multiply" and not any(f.op == "fail" for f in node.args) else (node,)
    return any(factor.op == "number" and factor.data == 0 for factor in factors)
