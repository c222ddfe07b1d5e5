"""The integral or the sum of a germ from its start to infinity."""

from collections.abc import Callable
from math import factorial

from flint import arb, fmpq

from riskderive.judge.evaluate.asymptotics import Asymptotics
from riskderive.judge.evaluate.balls import QUICK
from riskderive.judge.evaluate.errors import Diverges, Imprecise, Undefined, Unevaluable, Unsupported
from riskderive.judge.evaluate.germs import Germ, Germs, TooShort
from riskderive.judge.evaluate.reals import ONE, ZERO, Real, sign, within
from riskderive.judge.evaluate.scales import LOG, Scale, Scales, T
from riskderive.judge.evaluate.world import World

Expansion = Callable[[Germs], Germ]
_LONGEST = 16
_BERNOULLI_TERMS = 10
_BORDER = Scale([(LOG, -ONE), (LOG.log[0][0], -ONE)])
_SQUARE = T ** fmpq(2)


def leading(
    world: World,
    expand: Expansion,
    is_enough: Callable[[Germ], bool],
    length: int,
    is_whole: bool,
    longest: int = _LONGEST,
) -> Germ:
    """The germ in the limit, with as many terms as it takes."""
    while True:
        field = Asymptotics(world, length, None, is_whole)
        try:
            germ = field.lifted(expand(field))
            if is_enough(germ):
                return germ
            raise TooShort
        except TooShort:
            if length >= longest or (length >= _LONGEST // 2 and world.rough):
                raise
        except Imprecise:
            raise Unsupported("the leading term could not be told from zero") from None
        length = min(2 * length, longest)


def is_signed(germ: Germ) -> bool:
    return bool(germ.terms) or not (germ.rest and germ.rest[1].contains(0))


class Tail:
    """The tail of a function whose germ `expand` gives. Raises `Diverges` if it is infinite."""

    def __init__(self, world: World, expand: Expansion, height: Callable[[fmpq], Real], is_sum: bool) -> None:
        self.world, self.expand, self.height, self.is_sum = world, expand, height, is_sum
        germ = leading(world, expand, lambda g: is_signed(g) or self._converges(g), 1 + is_sum, is_sum)
        scales, self.length = germ.field.scales, germ.field.length
        if not self._converges(germ):
            if scales.ties - {"identical"}:
                raise Unsupported("it seems to diverge, unless its terms cancel")
            raise Diverges(sign(germ.everything[0][1]))
        self.is_doubtful = bool(scales.ties - {"identical"})
        self.rate = 0.0
        """If positive, the error falls about as this power of the start."""
        shape = _shape(scales, germ.rest[0]) if germ.rest else None
        if shape and shape[0] < (fmpq(1, 100) if is_sum else fmpq(1, 10**9)):
            # A sum's head costs more than an integral's, so its tail is worth more terms.
            self.length += (9 if is_sum else 3) if not world.rough else (4 if is_sum else 2)
            more = (self.length - germ.field.length) * bool(germ.terms)
            self.rate = max(-1 - float(arb(shape[1])), 0) + more if shape[0] == 0 else 0

    def _converges(self, germ: Germ) -> bool:
        return not germ.everything or germ.field.scales.compare(germ.everything[0][0], _BORDER) < 0

    def __call__(self, start: fmpq) -> arb:
        """Raises `Imprecise` if the start is too early."""
        field = Asymptotics(self.world, self.length, start, self.is_sum)
        try:
            germ = field.lifted(self.expand(field))
        except TooShort:
            raise Imprecise from None
        if not self._converges(germ):
            raise Imprecise
        total = sum((c * self._of(field.scales, scale, start) for scale, c in germ.everything), arb(0))
        if field.scales.ties - {"identical"}:
            self.world.unbounded["a series" if self.is_sum else "an integral"] = None
        elif not self.world.rough:
            self._check(germ, start)
        return total

    def _check(self, germ: Germ, start: fmpq) -> None:
        """A second opinion: the germ must hold the function's own value at the start."""
        try:
            height = arb(self.height(start))
        except Undefined:
            raise Imprecise from None
        except Unevaluable:
            return
        expected = sum((c * germ.field.scales.at_start(scale) for scale, c in germ.everything), arb(0))
        if not expected.overlaps(height):
            raise Unsupported("an expansion disagrees with the function")

    def _of(self, scales: Scales, scale: Scale, start: fmpq) -> Real:
        shape = _shape(scales, scale)
        if shape and not self.is_sum:
            return _integral(*shape, start)
        if shape and shape[0] == 0 and shape[2] == 0:
            return QUICK.apply("zeta", -shape[1], start)
        if shape and shape[0] < fmpq(1, 8):
            return _euler_maclaurin(*shape, start)
        weighted = scales.times(scale, _SQUARE)
        if weighted.log and not weighted.log[0][1] < 0:
            raise Unsupported("a tail falls too slowly to be bounded")
        return scales.values(weighted) / (start - self.is_sum)


def _shape(scales: Scales, scale: Scale) -> tuple[Real, Real, Real] | None:
    """(c, p, q) if the scale is e^(−ct) t^p (log t)^q, with c or q zero."""
    found = [ZERO, ZERO, ZERO]
    for part, c in scale.log:
        levels = [n for n, level in enumerate((T, LOG, LOG.log[0][0])) if not scales.compare(part, level)]
        if not levels:
            return None
        found[levels[0]] = c
    return (-found[0], found[1], found[2]) if found[0] == 0 or found[2] == 0 else None


def _integral(c: Real, p: Real, q: Real, start: Real) -> Real:
    if c != 0:
        return QUICK.apply("uppergamma", p + 1, c * start) * QUICK.power(c, -p - 1)
    if q == 0:
        return QUICK.power(arb(start), p + 1) * QUICK.power(-p - 1, -ONE)
    if p == -1 and not q < -1:
        raise Unsupported("a tail falls too slowly to be bounded")
    return _integral(-p - 1, q, ZERO, arb(start).log())


def _euler_maclaurin(c: Real, p: Real, q: Real, start: fmpq) -> Real:
    """DLMF 2.10.1. A derivative is a sum of terms e^(−ct) t^(p−i) (log t)^(q−j), kept by (i, j)."""
    t, log = arb(start), arb(start).log()
    height = (-c * t).exp() * t**p * log**q
    total, slope = _integral(c, p, q, start) + height / 2, {(0, 0): ONE}
    for order in range(1, 2 * _BERNOULLI_TERMS + 1):
        earlier, slope = slope, {}
        for (i, j), factor in earlier.items():
            for key, by in (((i, j), -c), ((i + 1, j), p - i), ((i + 1, j + 1), q - j)):
                if not by == 0:  # noqa: SIM201
                    slope[key] = slope.get(key, ZERO) + factor * by
        if order % 2:
            value = height * sum((factor / t**i / log**j for (i, j), factor in slope.items()), arb(0))
            total -= value * fmpq.bernoulli(order + 1) / factorial(order + 1)
    variation = sum((abs(f) * _integral(c, p - i, q - j, start) for (i, j), f in slope.items()), arb(0))
    return total + within(variation * fmpq.bernoulli(order) / factorial(order))
