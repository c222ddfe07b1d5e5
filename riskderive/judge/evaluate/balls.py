"""Real numbers: exact rationals where they can be had, and Arb's balls elsewhere.

Arb answers NaN both outside a function's domain and where it lacks digits, so domains are tested here.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from flint import acb, arb, ctx, fmpq, fmpz

from riskderive.judge.evaluate.errors import Imprecise, Undefined, Unevaluable

Real = Any  # an fmpq or an arb
ZERO, ONE = fmpq(0), fmpq(1)
EXACT_BITS = 20_000
_LONGEST_PRODUCT = 1500
_LARGEST_PARAMETER = 10**6
_factorial: Callable[[Any], fmpz] = fmpz.fac_ui
_FARTHEST_EXPONENT = 10**15
_HUGE = arb(2) ** EXACT_BITS


def is_real(value: object) -> bool:
    return type(value) is arb or type(value) is fmpq


def sign(value: Real) -> int:
    if value > 0:
        return 1
    if value < 0:
        return -1
    if value == 0:
        return 0
    raise Imprecise


def whole(value: Real) -> int | None:
    """The integer that `value` is known to be."""
    if type(value) is fmpq:
        return int(value.p) if value.q == 1 else None
    if type(value) is arb and value.is_exact() and abs(value) < _HUGE:
        found = value.unique_fmpz()
        return None if found is None else int(found)
    return None


def midpoint(value: Real) -> fmpq:
    if type(value) is fmpq:
        return value
    mantissa, exponent = value.mid().man_exp()
    if abs(exponent + mantissa.bit_length()) > EXACT_BITS:
        raise Unevaluable("a value is astronomically large or small")
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def magnitude(value: Real) -> float:
    """About log₂ of the largest size in a ball."""
    ball = arb(value)
    if not ball.is_finite():
        return math.inf
    mantissa, exponent = ball.abs_upper().man_exp()
    return (
        float(max(-_FARTHEST_EXPONENT, min(int(exponent) + mantissa.bit_length(), _FARTHEST_EXPONENT)))
        if mantissa
        else -math.inf
    )


def shortened(value: Any, bits: int = EXACT_BITS) -> Any:
    """A ball in place of a rational that has grown too long to work with."""
    return arb(value) if type(value) is fmpq and value.height_bits() > bits else value


def within(radius: Real) -> arb:
    """The ball about zero that holds ±`radius`."""
    return arb(0, arb(radius).abs_upper())


def _require(is_inside: bool) -> None:
    if not is_inside:
        raise Undefined


def _log(x: Real) -> Real:
    _require(sign(x) > 0)
    return ZERO if x == 1 else arb(x).log()


def _asin(x: Real) -> Real:
    _require(sign(1 - abs(x)) >= 0)
    return ZERO if x == 0 else arb(x).asin()


def _erfinv(x: Real) -> Real:
    _require(sign(1 - abs(x)) > 0)
    return ZERO if x == 0 else arb(x).erfinv()


def _floor(x: Real) -> Real:
    if type(x) is fmpq:
        return fmpq(x.floor())
    if (found := whole(x.floor())) is None:
        raise Imprecise
    return fmpq(found)


def _is_pole(x: Real) -> bool:
    return bool(x <= 0) and whole(x) is not None


def _gamma(x: Real) -> Real:
    _require(not _is_pole(x))
    n = whole(x)
    return fmpq(_factorial(n - 1)) if n and n < _LONGEST_PRODUCT else arb(x).gamma()


def _rgamma(x: Real) -> Real:
    n = whole(x)
    if n is None or n >= _LONGEST_PRODUCT:
        return arb(x).rgamma()
    return fmpq(1, _factorial(n - 1)) if n > 0 else ZERO


def _loggamma(x: Real) -> Real:
    _require(sign(x) > 0)
    return ZERO if whole(x) in (1, 2) else arb(x).lgamma()


def _factorial2(x: Real) -> Real:
    n = whole(x)
    if n is None or n < -1:
        raise Undefined
    half = fmpq((n + 1) // 2)
    even = _gamma(half + 1) * EXACT.power(fmpq(2), half)
    return _gamma(fmpq(n + 2)) / even if n % 2 else even


def _binomial(n: Real, k: Real) -> Real:
    top, count = whole(n), whole(k)
    if count is None:
        return _gamma(n + 1) * _rgamma(k + 1) * _rgamma(n - k + 1)
    if count < 0:
        return ZERO
    if top is not None and top < 0:
        return (-1) ** (count % 2) * _binomial(k - n - 1, k)
    if top is not None and (count := min(count, top - count)) < 0:
        return ZERO
    if top is not None and top < 2**30 and count * top.bit_length() < EXACT_BITS:
        return fmpq(fmpz.bin_uiui(top, count))
    if type(n) is fmpq and count * n.height_bits() < _LONGEST_PRODUCT:
        value = ONE
        for step in range(count):
            value = value * (n - step) / (step + 1)
        return value
    return arb(n - count + 1).rising(count) * arb(count + 1).rgamma()


def _moderate(*parameters: Real) -> None:
    if not all(abs(parameter) < _LARGEST_PARAMETER for parameter in parameters):
        raise Unevaluable("the argument of a special function is too large")


def _polygamma(order: Real, x: Real) -> Real:
    _moderate(order, x if x < 0 else ZERO)
    n = whole(order)
    _require(not _is_pole(x) if n is not None and n >= 0 else sign(x) > 0)
    return arb(x).digamma() if n == 0 else acb(x).polygamma(acb(order)).real


def _zeta(s: Real, a: Real) -> Real:
    _moderate(s if s < 0 else ZERO)
    _require(sign(s - 1) != 0 and sign(a) > 0)
    return arb(s).zeta(arb(a))


def _monotone(compute: Callable[..., arb], x: Real, *parameters: Real) -> arb:
    """The incomplete integrals lose many digits at large parameters, so they may get more."""
    outer = ctx.prec
    if type(x) is arb and x.rel_accuracy_bits() < outer // 2:
        low, high = (compute(end, *map(arb, parameters)) for end in (x.lower(), x.upper()))
        return low.union(high)
    value = compute(arb(x), *map(arb, parameters))
    if max(map(magnitude, parameters)) > 12:
        return value  # another attempt would take seconds
    try:
        while ctx.prec < 8 * outer and not (value.is_finite() and value.rel_accuracy_bits() > 2 * outer // 3):
            ctx.prec *= 2
            ends = [arb(x)] if type(x) is fmpq else [x.lower(), x.upper()]
            earlier, found = value, [compute(end, *map(arb, parameters)) for end in ends]
            value = found[0].union(found[-1])
            if value.is_finite() and 2 * value.rad() > earlier.rad():
                break
    finally:
        ctx.prec = outer
    return value


def _lowergamma(s: Real, x: Real) -> Real:
    _moderate(s)
    _require(sign(s) > 0 and (whole(s) is not None or sign(x) >= 0))
    return ZERO if x == 0 else _monotone(arb.gamma_lower, x, s)


def _uppergamma(s: Real, x: Real) -> Real:
    _moderate(s)
    _require((whole(s) or 0) > 0 or sign(x) > 0 or (x == 0 and sign(s) > 0))
    return _gamma(s) if x == 0 else _monotone(arb.gamma_upper, x, s)


def _betainc(a: Real, b: Real, x: Real) -> Real:
    _moderate(a, b)
    _require(sign(a) > 0 and sign(x) >= 0 and (sign(1 - x) > 0 or (x == 1 and sign(b) > 0)))
    if x == 0:
        return ZERO
    if b > 0 and x * (a + b + 2) > a + 1:  # near 1, Arb's own method can take minutes
        rest = ZERO if x == 1 else _monotone(arb.beta_lower, 1 - x, b, a)
        return _gamma(a) * _gamma(b) * _rgamma(a + b) - rest
    if not (1 - x) * _LARGEST_PARAMETER > 1:
        raise Unevaluable("an incomplete beta function is too near its pole")
    return _monotone(arb.beta_lower, x, a, b)


def _ei(x: Real) -> Real:
    _require(sign(x) != 0)
    return arb(x).ei()


def _ci(x: Real) -> Real:
    _require(sign(x) > 0)
    return arb(x).ci()


def _lambert(branch: Real, x: Real) -> Real:
    _require(branch == 0 or (branch == -1 and sign(x) < 0))
    _require(sign(x + arb(-1).exp()) > 0)
    return ZERO if x == 0 else arb(x).lambertw(whole(branch) or 0)


def _bessel(method: str, is_regular: bool) -> Callable[[Real, Real], Real]:
    def bessel(order: Real, x: Real) -> Real:
        _moderate(order)
        is_entire = is_regular and whole(order) is not None
        _require(is_entire or sign(x) > 0 or (is_regular and x == 0 and sign(order) > 0))
        return getattr(arb(x), method)(arb(order))

    return bessel


def _polylog(s: Real, x: Real) -> Real:
    _moderate(s)
    _require(sign(1 - x) > 0 or (x == 1 and sign(s - 1) > 0))
    return _zeta(s, ONE) if x == 1 else acb(x).polylog(acb(s)).real


def _hyper(count: Real, *arguments: Real) -> Real:
    _moderate(*arguments[:-1])
    tops, bottoms, x = arguments[: int(count)], arguments[int(count) : -1], arguments[-1]
    last = min((-(whole(a) or 0) for a in tops if _is_pole(a)), default=None)
    _require(not any(_is_pole(b) and (last is None or -b < last) for b in bottoms))
    if last is not None and last < _LONGEST_PRODUCT:
        term = total = ONE
        for k in range(last):
            for a in tops:
                term *= a + k
            for b in bottoms:
                term /= b + k
            term = term * x / (k + 1)
            total += term
        return total
    if len(tops) > len(bottoms):
        excess = sum(bottoms, ZERO) - sum(tops, ZERO)
        _require(len(tops) == len(bottoms) + 1 and (sign(1 - x) > 0 or (x == 1 and sign(excess) > 0)))
    if len(tops) == 2 and len(bottoms) == 1:
        return arb(x).hypgeom_2f1(arb(tops[0]), arb(tops[1]), arb(bottoms[0]))
    return arb(x).hypgeom([*map(arb, tops)], [*map(arb, bottoms)])


def _entire(method: str, at_zero: fmpq) -> Callable[[Real], Real]:
    compute = getattr(arb, method)
    return lambda x: compute(x) if type(x) is arb else compute(arb(x)) if x else at_zero


_FUNCTIONS: dict[str, Callable[..., Real]] = {
    **{name: _entire(name, ONE) for name in ("exp", "cos", "erfc")},
    **{name: _entire(name.lower(), ZERO) for name in ("sin", "atan", "erf", "erfi", "Si")},
    **{f"bessel{kind}": _bessel(f"bessel_{kind}", kind in "ij") for kind in "ijky"},
    "pi": arb.pi,
    "catalan": arb.const_catalan,
    "log": _log,
    "asin": _asin,
    "erfinv": _erfinv,
    "floor": _floor,
    "gamma": _gamma,
    "rgamma": _rgamma,
    "loggamma": _loggamma,
    "factorial2": _factorial2,
    "binomial": _binomial,
    "polygamma": _polygamma,
    "zeta": _zeta,
    "lowergamma": _lowergamma,
    "uppergamma": _uppergamma,
    "betainc": _betainc,
    "Ei": _ei,
    "Ci": _ci,
    "LambertW": _lambert,
    "polylog": _polylog,
    "hyper": _hyper,
    "Inexact": lambda value, radius: value + within(radius),
}


class Balls:
    """Arithmetic on real numbers. Its subclasses compute with boxes, ranges and germs.

    A power is exact up to `bits`. In a sum's terms 0⁰ is 1; elsewhere it is left undefined.
    """

    cost = 1
    """The work of one operation."""
    ignores_points = False
    """Whether a case that is undefined only on its border counts as defined."""

    def __init__(self, bits: int = 256, in_sum: bool = True) -> None:
        self.bits, self.in_sum = bits, in_sum

    def sign(self, value: Any) -> int:
        return sign(value)

    def either(self, values: Sequence[Any]) -> Any:
        """One of `values`, where a switch is too near zero to tell which."""
        first, *others = map(arb, values)
        if not all(map(first.overlaps, others)):
            raise Imprecise
        for other in others:
            first = first.union(other)
        return first

    def apply(self, name: str, *arguments: Any) -> Any:
        value = _FUNCTIONS[name](*arguments)
        if type(value) is arb and not value.is_finite():
            raise Imprecise
        return value

    def power(self, base: Any, exponent: Any) -> Any:
        n = whole(exponent)
        if (
            type(base) is fmpq
            and type(exponent) is fmpq
            and (exact := self._exact(base, exponent)) is not None
        ):
            return exact
        if base > 0 or (n is not None and base < 0):
            value = arb(base) ** (exponent if n is None else n)
        elif base == 0:
            _require(sign(exponent) > 0 or (n == 0 and self.in_sum))
            return ONE if n == 0 else ZERO
        elif n is not None and n >= (not self.in_sum):
            return within(base.abs_upper() ** n) if n else ONE
        elif base < 0 and not (type(exponent) is arb and exponent.contains_integer()):
            raise Undefined
        else:
            raise Imprecise
        if not value.is_finite():
            raise Imprecise
        return value

    def _exact(self, base: fmpq, exponent: fmpq) -> fmpq | None:
        top, bottom = exponent.p, exponent.q
        if base == 1 or (base == -1 and bottom == 1):
            return base if top % 2 else ONE
        if not base or bottom > 12 or (base.height_bits() * abs(top) > self.bits and abs(top) > 1):
            return None
        if bottom == 1:
            return base ** int(top)
        if base < 0:
            return None
        root = fmpq(base.p.root(int(bottom)), base.q.root(int(bottom)))
        return root ** int(top) if root ** int(bottom) == base else None


AT_POINT, EXACT, QUICK = Balls(EXACT_BITS, in_sum=False), Balls(EXACT_BITS), Balls()
