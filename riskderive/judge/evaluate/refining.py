"""Adding up the stretches of an integral or a sum, always refining the one that is least certain."""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from itertools import count

from flint import arb, ctx, fmpq

from riskderive.judge.evaluate.errors import Exhausted, Imprecise, Unevaluable
from riskderive.judge.evaluate.reals import Real, magnitude
from riskderive.judge.evaluate.scales import EARLIEST
from riskderive.judge.evaluate.tails import Tail
from riskderive.judge.evaluate.world import Sample, World

UNKNOWN = arb(0, math.inf)
_MARGIN = 6
_USEFUL_BITS = 24
_FARTHEST = 6000


def goal(world: World) -> int:
    """The bits to which integrals and series are sought: half of those in use, within limits."""
    return 36 if world.rough else 66 if world.estimating else min(max(ctx.prec // 2, 60), 220)


class Stretch(ABC):
    """`value` encloses its share of the total. `mass` is the size of what has been seen to lie in it."""

    value: arb = UNKNOWN
    mass = -math.inf
    is_final = False
    is_estimate = False
    sample: Sample | None = None

    @abstractmethod
    def refined(self, tolerance: float) -> Iterable["Stretch"]:
        """Stretches that cover the same ground. `tolerance` is log₂ of an error that does not matter."""


class Known(Stretch):
    is_final = True

    def __init__(self, value: Real, mass: Real | None = None) -> None:
        self.value, self.mass = arb(value), magnitude(value if mass is None else mass)

    def refined(self, tolerance: float) -> Iterable[Stretch]:
        return [self]


class Estimated(Known):
    is_estimate = True


class Beyond(Stretch):
    """All from t = 2^`octave` on. A subclass says what stretch lies between two values of t."""

    def __init__(self, tail: Tail, octave: int) -> None:
        self.tail, self.octave = tail, max(octave, EARLIEST.bit_length() - 1)
        try:
            self.value = tail(self.start)
        except Imprecise:
            self.value = UNKNOWN
        self.mass = magnitude(self.value.abs_lower()) if self.value.is_finite() else -math.inf

    @property
    def start(self) -> fmpq:
        return fmpq(2) ** self.octave

    def further(self, tolerance: float) -> int:
        step = max(1 if self.tail.is_sum else 2, self.octave // 4)
        excess = magnitude(self.value.rad()) - tolerance
        if self.tail.rate and math.isfinite(excess):
            step = min(math.ceil(excess / self.tail.rate), 4 * self.octave)
        if self.octave + step > _FARTHEST:
            raise Exhausted("a tail falls too slowly")
        return self.octave + max(step, 1)


def total(world: World, stretches: Iterable[Stretch], bits: int) -> arb:
    """When the work runs out, a ball that is narrow enough to be of use is still an answer."""
    heap: list[tuple[float, int, Stretch]] = []
    settled, mass, doubt, turn, samples = arb(0), -math.inf, -math.inf, count(), []
    while True:
        for stretch in stretches:
            mass = max(mass, stretch.mass)
            if stretch.is_final:
                settled += stretch.value
                samples += [stretch.sample] if stretch.sample else []
                doubt = max(doubt, magnitude(stretch.value.rad())) if stretch.is_estimate else doubt
            else:
                error = magnitude(stretch.value.rad()) if stretch.value.is_finite() else math.inf
                heapq.heappush(heap, (-error, next(turn), stretch))
        tolerance = max(mass - bits, magnitude(settled.rad()) - 2 * _MARGIN) - _MARGIN
        if not heap or -heap[0][0] <= tolerance:
            break
        try:
            world.spend(10)
            stretches = list(heap[0][2].refined(tolerance))
        except Exhausted:
            if not -heap[0][0] + math.log2(len(heap)) < mass - _USEFUL_BITS:
                raise
            world.work_left = max(world.work_left, 2000)
            break
        heapq.heappop(heap)
    value = sum((stretch.value for _, _, stretch in heap), settled)
    if not value.is_finite() or doubt > mass - _USEFUL_BITS:
        raise Unevaluable("an integral did not converge")
    world.keep(samples)
    return value
