"""Orders of growth as t → ∞, such as t⁻² log t or exp(−t²/2 + 3t), and bounds on them from some t on.

A scale is exp(c₁M₁ + c₂M₂ + …), where M₁ ≫ M₂ ≫ … are scales that grow. So t^p is exp(p log t).
"""

from collections.abc import Sequence

from flint import arb, fmpq

from riskderive.judge.evaluate.errors import Imprecise, Unsupported
from riskderive.judge.evaluate.reals import ONE, ZERO, Real

Term = tuple["Scale", Real]
EARLIEST = 16
"""From here on, log log log t is positive."""


class Scale:
    """`level` is set for t, log t, log log t and log log log t, whose own logarithm is not kept."""

    __slots__ = ("_log", "level")

    def __init__(self, log: Sequence[Term] | None, level: int | None = None) -> None:
        self._log, self.level = log, level

    @property
    def log(self) -> Sequence[Term]:
        if self._log is None:
            raise Unsupported("logarithms are nested too deeply")
        return self._log

    def __pow__(self, exponent: Real) -> "Scale":
        return (
            Scale([(scale, product(c, exponent)) for scale, c in self.log])
            if exponent != 0 and self.log
            else UNIT
        )


UNIT = Scale(())
_LOG_LOG = Scale([(Scale(None, 3), ONE)], 2)
LOG = Scale([(_LOG_LOG, ONE)], 1)
T = Scale([(LOG, ONE)], 0)


def are_identical(one: Real, other: Real) -> bool:
    """Equal rationals, or the same ball, as two runs of one computation give."""
    if type(one) is arb and type(other) is arb:
        return bool(one.mid() == other.mid() and one.rad() == other.rad())
    return bool(one == other)


def product(one: Real, other: Real) -> Real:
    """A ball is left as it is by a factor ±1, so that it is still identical with itself."""
    if type(other) is not fmpq:
        one, other = other, one
    if type(one) is arb and type(other) is fmpq and other in (0, 1, -1):
        return one if other == 1 else -one if other else ZERO
    return one * other


class Scales:
    """Compares and bounds scales for all t from `start`, or only in the limit if that is None.

    Balls cannot show that two numbers cancel. Where they seem to, they are taken to, and `ties` says so.
    """

    def __init__(self, start: Real | None) -> None:
        self.start = start
        self.ties: set[str] = set()

    def plus(self, one: Real, other: Real, are_exponents: bool = False) -> Real:
        total = one + other
        if type(total) is fmpq or not total.contains(0):
            return total
        if not total.is_zero() and not are_identical(one, -other):
            self.ties.add("close")
        elif not total.is_zero() and not are_exponents:
            self.ties.add("identical")
        return ZERO

    def compare(self, one: Scale, other: Scale) -> int:
        if one is other:
            return 0
        if one.level is not None and other.level is not None:
            return 1 if one.level < other.level else -1
        for (a, c), (b, d) in zip(one.log, other.log, strict=False):
            order = 0 if a is b else self.compare(a, b)
            gap = c if order > 0 else -d if order else self.plus(c, -d, are_exponents=True)
            if gap != 0:
                return 1 if gap > 0 else -1
        shared = min(len(one.log), len(other.log))
        if len(one.log) > shared:
            return 1 if one.log[shared][1] > 0 else -1
        return 0 if len(other.log) == shared else -1 if other.log[shared][1] > 0 else 1

    def merged(self, one: Sequence[Term], other: Sequence[Term], are_exponents: bool = False) -> list[Term]:
        """The sum of two lists of terms, each with the largest first."""
        terms, i, j = [], 0, 0
        while i < len(one) and j < len(other):
            order = self.compare(one[i][0], other[j][0])
            if order:
                terms.append(one[i] if order > 0 else other[j])
            elif (total := self.plus(one[i][1], other[j][1], are_exponents)) != 0:
                terms.append((one[i][0], total))
            i, j = i + (order >= 0), j + (order <= 0)
        return [*terms, *one[i:], *other[j:]]

    def times(self, one: Scale, other: Scale) -> Scale:
        if one is UNIT or other is UNIT:
            return other if one is UNIT else one
        log = self.merged(one.log, other.log, are_exponents=True)
        return Scale(log) if log else UNIT

    def over(self, one: Scale, other: Scale) -> Scale:
        return self.times(one, other**-ONE)

    def values(self, scale: Scale) -> Real:
        """A ball that holds every value of a scale that does not grow."""
        if not scale.log:
            return ONE
        return ZERO if self.start is None else self._most(scale).union(0)

    def _most(self, scale: Scale) -> Real:
        """log M = M₁ (c₁ + c₂ M₂/M₁ + …), where M₁ is least at the start and the bracket is negative."""
        (largest, bracket), *others = scale.log
        for smaller, c in others:
            if c > 0 and smaller.level is not None and largest.level is not None:
                y = self._level(largest.level)
                bracket = bracket + c * (y.log() / y if y > 3 else fmpq(3, 8))  # log y / y falls from y = e
            elif c > 0:
                bracket = bracket + c * self._most(self.over(smaller, largest))
        if not bracket < 0:
            raise Imprecise
        least = 1 / self._most(largest**-ONE) if largest.level is None else self._level(largest.level)
        return (least * bracket).upper().exp().upper()

    def at_start(self, scale: Scale) -> arb:
        if scale.level is not None:
            return self._level(scale.level)
        return arb(sum((c * self.at_start(part) for part, c in scale.log), ZERO)).exp()

    def _level(self, level: int) -> arb:
        value = arb(self.start)
        for _ in range(level):
            value = value.log()
        return value
