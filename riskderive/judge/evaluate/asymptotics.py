"""Germs of the special functions. The expansions and their remainders are those of the NIST's DLMF."""

from collections.abc import Callable
from functools import cache
from math import factorial
from typing import Any

from flint import arb, arb_series, ctx, fmpq

from riskderive.judge.evaluate.balls import QUICK
from riskderive.judge.evaluate.errors import Imprecise, Undefined, Unsupported
from riskderive.judge.evaluate.germs import Germ, Germs, TooShort
from riskderive.judge.evaluate.nodes import Node, function, variable
from riskderive.judge.evaluate.reals import ONE, ZERO, Real, is_real, whole
from riskderive.judge.evaluate.scope import RULES, Scope
from riskderive.judge.evaluate.slopes import derivative

_HALF = fmpq(1, 2)
_SHARE = arb(0).union(1)
_TAYLOR_TERMS = 7
_EXACT_TERMS = 5
_SERIES: dict[str, Callable[..., Any]] = {
    **{name: getattr(arb_series, name.lower()) for name in "erf erfc erfi atan asin gamma rgamma Si".split()},  # noqa: SIM905
    "loggamma": arb_series.lgamma,
    "LambertW": lambda branch, z: z.lambertw(int(branch)),
}
_BOUNDED = {"sin": arb(0, 1), "cos": arb(0, 1), "besselj": arb(0, 1)}


@cache
def _slope(name: str, count: int, order: int) -> tuple[list[Node], Node]:
    slots = [variable(n) for n in range(count)]
    return slots, derivative(function(name, *slots), slots[-1], order)


def _by_series(name: str, parameters: list[Real], x: Real, k: int) -> Real:
    outer, ctx.cap = ctx.cap, k + 1
    try:
        value = _SERIES[name](*parameters, arb_series([arb(x), 1], prec=k + 1))[k]
    finally:
        ctx.cap = outer
    if not value.is_finite():
        raise Imprecise
    return value


class Asymptotics(Germs):
    def special(self, name: str, *arguments: Any) -> Any:
        if name == "eventually":
            return self.bounded(arguments[0])
        if name == "binomial":
            return self._binomial(*arguments)
        *parameters, z = arguments
        if not all(map(is_real, parameters)) or name in ("hyper", "Inexact"):
            return super().special(name)
        if name == "floor":
            return self._floor(z)
        if self.growth(z) > 0:
            found = self._far(name, z, *parameters)
        else:
            centre = ZERO if self.growth(z) < 0 else z.terms[0][1] if z.terms else None
            found = None if centre is None else self._singular(name, z, centre, *parameters)
            found = self._regular(name, z, parameters) if found is None else found
        return super().special(name) if found is None else found

    def _regular(self, name: str, z: Germ, parameters: list[Real]) -> Germ:
        def coefficient(x: Real, k: int) -> Real:
            if name in ("sin", "cos"):
                turns = k + (name == "cos")
                value = QUICK.apply("cos" if turns % 2 else "sin", x) * (-1) ** (turns // 2)
            elif k > _EXACT_TERMS and name in _SERIES:
                return _by_series(name, parameters, x, k)
            else:
                slots, slope = _slope(name, len(parameters) + 1, k)
                scope = Scope(self.world, RULES, QUICK)
                scope.known.update(zip(slots, (*parameters, x), strict=True))
                value = scope.value(slope)
            return value / factorial(k)

        try:
            return self.near(z, coefficient, 100 if name in ("sin", "cos", *_SERIES) else _TAYLOR_TERMS)
        except Undefined:
            raise Unsupported(f"{name} has no Taylor series there") from None

    def _enveloping(self, small: Any, coefficient: Callable[[int], Real], share: arb = _SHARE) -> Any:
        """Σ cₖ smallᵏ, whose remainder is a share of the first term left out."""
        total, power = self.lifted(coefficient(0)), small
        for k in range(1, self.length):
            total, power = total + power * coefficient(k), power * small
        last = coefficient(self.length)
        return total if last == 0 else total + power * self.bounded(share * last)

    def _floor(self, z: Germ) -> Any:
        if self.as_whole(z):
            return z
        if self.growth(z) > 0 or (self.growth(z) == 0 and not z.terms):
            return z - self.bounded(_SHARE)
        nearest = QUICK.apply("floor", (z.terms[0][1] if self.growth(z) == 0 else ZERO) + _HALF)
        self.sign(z - nearest - 1), self.sign(z - nearest + 1)
        return nearest - (self.sign(z - nearest) < 0)

    def _binomial(self, n: Any, k: Any) -> Any:
        count = whole(k)
        if count is not None and count <= 30:
            value: Any = fmpq(count >= 0)
            for step in range(count):
                value = value * (n + -step) * fmpq(1, step + 1)
            return value
        if is_real(n) and self.as_whole(k) and self.sign(k) > 0:
            if whole(n) is not None and n >= 0 and self.sign(k - n) > 0:
                return ZERO
            size = self.apply("gamma", k - n) * self.apply("rgamma", k + 1) * self.apply("rgamma", -n)
            return size * self.alternation(k)
        return self.apply("gamma", n + 1) * self.apply("rgamma", k + 1) * self.apply("rgamma", n + -k + 1)

    def _far(self, name: str, z: Germ, *parameters: Real) -> Any:
        if name in _BOUNDED and all(order >= 0 for order in parameters):
            return self.bounded(_BOUNDED[name])
        if not z.terms:
            raise TooShort
        side, inverse = self.sign(z), self.power(z, -ONE)
        if name == "atan":
            return -self.apply("atan", inverse) + arb.pi() * side / 2
        if name == "erf":
            return (-self.apply("erfc", z * side) + 1) * side
        if side < 0:
            if name == "rgamma" and self.as_whole(z):
                return ZERO
            if name == "Ei":
                return -self.apply("uppergamma", ZERO, -z)
            return -self.apply("erfc", -z) + 2 if name == "erfc" else None
        if name == "erfc":
            return self.apply("uppergamma", _HALF, z * z) * (1 / arb.pi().sqrt())
        if name in ("gamma", "rgamma"):
            return self.exp(self.apply("loggamma", z) * (1 if name == "gamma" else -1))
        if name == "loggamma":  # 5.11.1
            series = self._enveloping(
                inverse * inverse, lambda k: fmpq.bernoulli(2 * k + 2) / ((2 * k + 2) * (2 * k + 1))
            )
            return (z - _HALF) * self.log(z) - z + (2 * arb.pi()).log() / 2 + series * inverse
        if name == "LambertW" and parameters[0] == 0 and self.sign(z - 3) > 0:  # Hoorfar and Hassani (2008)
            log = self.log(z)
            return log - self.log(log) + self.log(log) * self.power(log, -ONE) * self.bounded(2 * _SHARE)
        if name == "polygamma" and (m := whole(parameters[0])) is not None and m >= 0:  # 5.11.2, 5.15.8
            series = self._enveloping(
                inverse * inverse,
                lambda k: fmpq.bernoulli(2 * k + 2) * fmpq(factorial(2 * k + m + 1), factorial(2 * k + 2)),
            )
            first = self.power(inverse, fmpq(m)) * factorial(m - 1) if m else -self.log(z)
            others = (series * inverse + fmpq(factorial(m), 2)) * self.power(inverse, fmpq(m + 1))
            return (first + others) * (-1) ** (m + 1)
        if name == "lowergamma":
            return -self.apply("uppergamma", *parameters, z) + self.apply("gamma", *parameters)
        if name == "uppergamma":  # 8.11.2. The remainder is at most twice the next term once z > 2a.
            a = parameters[0]
            self.sign(z - 2 * abs(a))
            series = self._enveloping(
                inverse, lambda k: QUICK.apply("binomial", a - 1, fmpq(k)) * factorial(k), 2 * _SHARE
            )
            return series * self.power(z, a - 1) * self.exp(-z)
        return None

    def _singular(self, name: str, z: Germ, centre: Real, *parameters: Real) -> Any:
        pole = whole(centre)
        if name in ("gamma", "rgamma") and pole is not None and -30 < pole <= 0:
            return self.apply(name, z + 1) * (z if name == "rgamma" else self.power(z, -ONE))
        if name == "betainc" and pole == 1 and parameters[1] > 0:
            whole_area = QUICK.apply(name, *parameters, ONE)
            return -self.apply(name, *parameters[::-1], -z + 1) + whole_area
        if name == "asin" and pole in (1, -1):
            angle = self.apply(name, self.power((-z * centre + 1) * _HALF, _HALF))
            return (angle * -2 + arb.pi() / 2) * centre
        if pole != 0:
            return None
        if name == "loggamma":
            return self.apply(name, z + 1) - self.log(z)
        if name == "polygamma" and (m := whole(parameters[0])) is not None and m >= 0:
            return self.apply(name, *parameters, z + 1) - self.power(z, fmpq(-m - 1)) * (
                (-1) ** m * factorial(m)
            )
        if name == "lowergamma" and (a := parameters[0]) > 0 and self.sign(z) > 0:  # 8.7.1
            return self.power(z, a) * self._enveloping(-z, lambda k: 1 / (factorial(k) * (a + k)))
        if name == "uppergamma" and (a := parameters[0]) > 0:
            return -self.apply("lowergamma", a, z) + self.apply("gamma", a)
        if name == "uppergamma" and parameters[0] == 0 and self.sign(z) > 0:
            return -self.apply("Ei", -z)
        if name == "Ei" and self.sign(z + 1) > 0 > self.sign(z - 1):  # 6.6.1
            series = self._enveloping(z, lambda k: fmpq(1, (k + 1) * factorial(k + 1)), 3 * _SHARE)
            return series * z + self.log(z * self.sign(z)) + arb.const_euler()
        if name == "betainc" and (a := parameters[0]) > 0 and self.sign(z) > 0 > self.sign(z - _HALF):
            b = parameters[1]  # Taylor's theorem for (1 − s)^(b − 1), integrated
            share = arb(QUICK.power(1 - self.values(z), b - 1 - self.length)).union(1)
            series = self._enveloping(-z, lambda k: QUICK.apply("binomial", b - 1, fmpq(k)) / (a + k), share)
            return self.power(z, a) * series
        return None
