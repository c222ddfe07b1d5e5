"""Complex boxes about a stretch of the real line. A finite value proves the formula analytic on the box."""

from collections.abc import Callable, Sequence
from typing import Any

from flint import acb, arb, fmpq

from riskderive.judge.evaluate.balls import QUICK, Balls
from riskderive.judge.evaluate.errors import Imprecise, Unsupported
from riskderive.judge.evaluate.reals import is_real, whole, within


def _right(z: acb) -> acb:
    """`z`, which must keep clear of the cut along the negative numbers."""
    if not z.real > 0:
        raise Imprecise
    return z


def _between(z: acb) -> acb:
    _right(1 - z), _right(1 + z)
    return z


def _atan(z: acb) -> acb:
    if z.real.contains(0) and not abs(z.imag) < 1:
        raise Imprecise
    return z.atan()


def _floor(z: acb) -> fmpq:
    if z.real.contains_integer():
        raise Imprecise
    return fmpq(QUICK.apply("floor", z.real))


def _binomial(n: acb, k: acb) -> acb:
    if k.is_exact() and (count := whole(k.real)) is not None and count >= 0:
        return (n - count + 1).rising(count) * acb(count + 1).rgamma()
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


def _hyper(count: acb, *arguments: acb) -> acb:
    split, z = whole(count.real) or 0, arguments[-1]
    if 2 * split >= len(arguments):
        _right(1 - z)
    return z.hypgeom([*arguments[:split]], [*arguments[split:-1]])


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(acb, name) for name in ("exp", "sin", "cos", "erf", "erfc", "erfi", "gamma", "rgamma")},
    "log": lambda z: _right(z).log(),
    "atan": _atan,
    "asin": lambda z: _between(z).asin(),
    "floor": _floor,
    "loggamma": lambda z: _right(z).lgamma(),
    "polygamma": lambda n, z: _right(z).digamma() if n == 0 else _right(z).polygamma(n),
    "zeta": lambda s, a: s.zeta(_right(a)),
    "binomial": _binomial,
    "lowergamma": lambda s, z: _right(z).gamma_lower(_right(s)),
    "uppergamma": lambda s, z: _right(z).gamma_upper(s),
    "betainc": lambda a, b, z: _right(1 - _right(1 - z)).beta_lower(_right(a), b),
    "besselj": lambda n, z: _right(z).bessel_j(n),
    "besseli": lambda n, z: _right(z).bessel_i(n),
    "hyper": _hyper,
}
# Arb's bounds on these are poor over a wide box, while their derivatives are elementary.
_SLOPES: dict[str, Callable[..., acb]] = {
    "lowergamma": lambda s, z: (_right(z).log() * (s - 1) - z).exp(),
    "uppergamma": lambda s, z: (_right(z).log() * (s - 1) - z).exp(),
    "betainc": lambda a, b, z: (_right(z).log() * (a - 1) + _right(1 - z).log() * (b - 1)).exp(),
    "Ei": lambda z: z.exp() / _right(z if z.real > 0 else -z),
    "Si": lambda z: z.sinc(),
    "Ci": lambda z: z.cos() / _right(z),
}


class Boxes(Balls):
    cost = 2

    def sign(self, value: Any) -> int:
        if type(value) is acb and value.real.contains(0):
            raise Imprecise
        return super().sign(value if is_real(value) else value.real)

    def either(self, values: Sequence[Any]) -> Any:
        raise Imprecise

    def apply(self, name: str, *arguments: Any) -> Any:
        if all(map(is_real, arguments)):
            return super().apply(name, *arguments)
        *parameters, z = arguments
        if name in _SLOPES and all(map(is_real, parameters)):
            slope, centre = _SLOPES[name](*arguments), z.real.mid()
            change = within(slope.abs_upper() * (z - centre).abs_upper())
            value = acb(super().apply(name, *parameters, centre) + change, change)
        elif name in _FUNCTIONS:
            value = _FUNCTIONS[name](*map(acb, arguments))
        else:
            raise Unsupported(f"{name} has no bound off the real line")
        return _finite(value)

    def power(self, base: Any, exponent: Any) -> Any:
        if is_real(base) and is_real(exponent):
            return super().power(base, exponent)
        n = whole(exponent)
        if n is None:
            logarithm = _right(acb(base)).log()
            return _finite((logarithm * exponent).exp())
        # The inverse comes first, since the power of a wide box soon holds zero.
        factor, value = base if n >= 0 else 1 / base, acb(1)
        for digit in f"{abs(n):b}":
            value = value * value * factor if digit == "1" else value * value
        if abs(n) > 2 and base.real > 0:
            by_logarithm = (base.log() * n).exp()
            value = by_logarithm if not value.rad() < by_logarithm.rad() else value
        return _finite(value)


def _finite(value: Any) -> Any:
    if type(value) is not fmpq and not value.is_finite():
        raise Imprecise
    return value


def around(centre: arb, width: arb, height: arb) -> acb:
    return acb(centre + within(width), within(height))


BOXES = Boxes()
