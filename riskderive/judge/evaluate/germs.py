"""How a formula behaves as t → ∞: a few exact terms, and a remainder with a proved bound.

    f(t) = c₁M₁(t) + … + cₙMₙ(t) + b(t) R(t),   with b(t) in a known ball for all t from some start on.

With x = a ± 1/t, a germ describes f beside a. It gives limits and series expansions, bounds the tail of
an integral or a series, and proves divergence. `Imprecise` means that the start is too early.
"""

from collections.abc import Callable, Sequence
from typing import Any

from flint import arb, fmpq

from riskderive.judge.evaluate.balls import QUICK, Balls
from riskderive.judge.evaluate.errors import Imprecise, Undefined, Unsupported
from riskderive.judge.evaluate.reals import ONE, ZERO, Real, is_real, sign, whole
from riskderive.judge.evaluate.scales import UNIT, Scale, Scales, T, Term, product
from riskderive.judge.evaluate.world import World

_NARROW = 2.0**-36


class TooShort(Unsupported):
    """The known terms have cancelled, so more of them may help."""

    def __init__(self, reason: str = "the leading term could not be found") -> None:
        super().__init__(reason)


class Germ:
    __slots__ = ("field", "rest", "terms")

    def __init__(self, field: "Germs", terms: Sequence[Term], rest: Term | None = None) -> None:
        self.field, self.terms, self.rest = field, terms, rest

    @property
    def everything(self) -> Sequence[Term]:
        return [*self.terms, self.rest] if self.rest else self.terms

    def __add__(self, other: Any) -> "Germ":
        other = self.field.lifted(other)
        terms = self.field.scales.merged(self.terms, other.terms)
        return self.field.tidied(terms, [rest for rest in (self.rest, other.rest) if rest])

    def __mul__(self, other: Any) -> "Germ":
        field, other = self.field, self.field.lifted(other)
        times, terms = field.scales.times, list[Term]()
        for a, c in self.terms:
            terms = field.scales.merged(terms, [(times(a, b), product(c, d)) for b, d in other.terms])
        rests = [(times(self.rest[0], b), self.rest[1] * d) for b, d in other.everything] if self.rest else []
        rests += [(times(other.rest[0], a), other.rest[1] * c) for a, c in self.terms] if other.rest else []
        field.world.spend(6 * (1 + len(self.everything) * len(other.everything)))
        return field.tidied(terms, rests)

    def __neg__(self) -> "Germ":
        return self * -ONE

    def __sub__(self, other: Any) -> "Germ":
        return self.__add__(-other)

    __radd__, __rmul__ = __add__, __mul__


class Germs(Balls):
    """Keeps `length` terms. With `is_whole`, t runs through the integers."""

    def __init__(self, world: World, length: int, start: Real | None = None, is_whole: bool = False) -> None:
        super().__init__()
        self.world, self.length, self.is_whole = world, length, is_whole
        self.scales = Scales(start)
        self.t = Germ(self, [(T, ONE)])

    def lifted(self, value: Any) -> Germ:
        if type(value) is Germ:
            return value
        if type(value) is arb and value.contains(0) and not value.is_zero():
            return self.bounded(value)
        return Germ(self, [] if value == 0 else [(UNIT, fmpq(value) if type(value) is int else value)])

    def bounded(self, ball: Real) -> Germ:
        """Some function whose values lie in `ball`."""
        return Germ(self, [], (UNIT, arb(ball)))

    def tidied(self, terms: list[Term], rests: list[Term]) -> Germ:
        scales = self.scales
        terms, rests = terms[: self.length], rests + terms[self.length :]
        if not rests:
            return Germ(self, terms)
        largest = rests[0][0]
        for scale, _ in rests[1:]:
            largest = scale if scales.compare(scale, largest) > 0 else largest
        while terms and scales.compare(terms[-1][0], largest) <= 0:
            rests.append(terms.pop())
        ball = sum(
            (c if s is largest else c * scales.values(scales.over(s, largest)) for s, c in rests), arb(0)
        )
        if not ball.is_finite():
            raise Imprecise
        return Germ(self, terms, (largest, ball))

    def constant(self, value: Any) -> Any:
        """The number, if that is all that a germ is."""
        if is_real(value) or value.rest or len(value.terms) > 1 or (value.terms and value.terms[0][0].log):
            return value
        return value.terms[0][1] if value.terms else ZERO

    def growth(self, germ: Germ) -> int:
        """Whether the first term grows (1), is constant (0) or vanishes (−1)."""
        return self.scales.compare(germ.everything[0][0], UNIT) if germ.everything else -1

    def values(self, germ: Germ) -> Real:
        """A ball that holds all the values of a germ that does not grow."""
        return sum((c * self.scales.values(scale) for scale, c in germ.everything), ZERO)

    def factored(self, germ: Germ) -> tuple[Scale, Germ, int]:
        """M, germ / M, and the sign of the latter."""
        scale, c = germ.everything[0]
        if not germ.terms and c.contains(0):
            raise TooShort
        unit = germ * Germ(self, [(scale**-ONE, ONE)])
        if not self.values(unit) * c > 0:
            raise Imprecise
        return scale, unit, sign(c)

    def sign(self, value: Any) -> int:
        value = self.constant(value)
        return sign(value) if is_real(value) else self.factored(value)[2]

    def either(self, values: Sequence[Any]) -> Any:
        raise Imprecise

    def near(self, germ: Germ, coefficient: Callable[[Real, int], Real], most: int = 100) -> Germ:
        """Taylor's theorem, with Lagrange's remainder. `coefficient(x, k)` is f⁽ᵏ⁾(x)/k!."""
        if self.growth(germ) > 0 or (not germ.terms and self.growth(germ) == 0):
            if self.growth(germ) > 0:
                raise TooShort
            return self.bounded(coefficient(self.values(germ), 0))
        centre = germ.terms[0][1] if self.growth(germ) == 0 else ZERO
        small = Germ(self, germ.terms[self.growth(germ) == 0 :], germ.rest)
        total, power = self.lifted(self._tied(coefficient(centre, 0))), small
        if not small.everything:
            return total
        count = min(self.length + 1, most) if small.terms else 1
        for k in range(1, count):
            total, power = total + power * self._tied(coefficient(centre, k)), power * small
        return total + power * self.bounded(coefficient(centre + self.values(small), count))

    def _tied(self, value: Real) -> Real:
        """Zero for what may be zero, as sin π and log(Γ(a)/Γ(a)) are."""
        return self.scales.plus(value, ZERO) if type(value) is arb and value.rad() < _NARROW else value

    def exp(self, germ: Germ) -> Germ:
        if germ.rest and self.scales.compare(germ.rest[0], UNIT) > 0:
            raise TooShort
        large = [term for term in germ.terms if self.scales.compare(term[0], UNIT) > 0]
        others = Germ(self, germ.terms[len(large) :], germ.rest)
        factor = self.near(others, lambda x, k: QUICK.apply("exp", x) * QUICK.apply("rgamma", fmpq(k + 1)))
        return factor * Germ(self, [(Scale(large), ONE)]) if large else factor

    def log(self, germ: Germ) -> Germ:
        scale, unit, side = self.factored(germ)
        if side < 0:
            raise Undefined
        rest = self.near(unit, lambda x, k: -QUICK.power(-x, fmpq(-k)) / k if k else QUICK.apply("log", x))
        return rest + Germ(self, scale.log)

    def power(self, base: Any, exponent: Any) -> Any:
        base, exponent = self.constant(base), self.constant(exponent)
        if is_real(base) and is_real(exponent):
            return super().power(base, exponent)
        if not is_real(exponent):
            side = self.sign(base)
            if side == 0:
                return super().power(ZERO, fmpq(self.sign(exponent)))
            size = self.exp(exponent * self.apply("log", base * side))
            return size if side > 0 else size * self.alternation(exponent)
        exponent = self.scales.plus(exponent, ZERO)
        n = whole(exponent)
        if n is not None and 0 <= n <= 4:
            return ONE if n == 0 else base if n == 1 else self.power(base, fmpq(n - 1)) * base
        if n is not None and n > 0 and not base.terms:
            return Germ(self, [], (base.rest[0] ** exponent, arb(super().power(base.rest[1], exponent))))
        scale, unit, _ = self.factored(base)

        def coefficient(x: Real, k: int) -> Real:
            return QUICK.apply("binomial", exponent, fmpq(k)) * QUICK.power(x, exponent - k)

        return self.near(unit, coefficient) * Germ(self, [(scale**exponent, ONE)])

    def as_whole(self, germ: Germ) -> tuple[int, int] | None:
        """The slope and intercept of a germ that is an integer because t is."""
        found = [0, 0]
        for scale, c in germ.terms:
            n = whole(c)
            if n is None or (scale.log and self.scales.compare(scale, T)):
                return None
            found[not scale.log] = n
        return (found[0], found[1]) if self.is_whole and not germ.rest else None

    def alternation(self, exponent: Germ) -> fmpq:
        """(−1) to a power."""
        if not self.is_whole:
            raise Undefined
        if exponent.rest:
            raise TooShort
        line = self.as_whole(exponent)
        if line is None or line[0] % 2:
            raise Unsupported("the sign of a term alternates")
        return -ONE if line[1] % 2 else ONE

    def apply(self, name: str, *arguments: Any) -> Any:
        arguments = tuple(map(self.constant, arguments))
        if all(map(is_real, arguments)):
            return super().apply(name, *arguments)
        if name in ("exp", "log"):
            return self.exp(*arguments) if name == "exp" else self.log(*arguments)
        return self.special(name, *arguments)

    def special(self, name: str, *arguments: Any) -> Any:
        raise Unsupported(f"no expansion of {name} is known there")
