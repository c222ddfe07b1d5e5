"""The functions of real numbers.

Arb answers NaN both outside a function's domain and where it lacks digits, so domains are tested here.
"""

from collections.abc import Callable
from typing import Any

from flint import acb, arb, ctx, fmpq, fmpz

from riskderive.judge.evaluate.errors import Imprecise, Undefined, Unevaluable
from riskderive.judge.evaluate.reals import EXACT_BITS, ONE, ZERO, Real, magnitude, sign, whole, within

_LONGEST_PRODUCT = 1500
_LARGEST_PARAMETER = 10**6
_factorial: Callable[[Any], fmpz] = fmpz.fac_ui


def require(is_inside: bool) -> None:
    if not is_inside:
        raise Undefined


def _log(x: Real) -> Real:
    require(sign(x) > 0)
    return ZERO if x == 1 else arb(x).log()


def _asin(x: Real) -> Real:
    require(sign(1 - abs(x)) >= 0)
    return ZERO if x == 0 else arb(x).asin()


def _erfinv(x: Real) -> Real:
    require(sign(1 - abs(x)) > 0)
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
    require(not _is_pole(x))
    n = whole(x)
    return fmpq(_factorial(n - 1)) if n and n < _LONGEST_PRODUCT else arb(x).gamma()


def _rgamma(x: Real) -> Real:
    n = whole(x)
    if n is None or n >= _LONGEST_PRODUCT:
        return arb(x).rgamma()
    return fmpq(1, _factorial(n - 1)) if n > 0 else ZERO


def _loggamma(x: Real) -> Real:
    require(sign(x) > 0)
    return ZERO if whole(x) in (1, 2) else arb(x).lgamma()


def _factorial2(x: Real) -> Real:
    n = whole(x)
    if n is None or n < -1:
        raise Undefined
    half = fmpq((n + 1) // 2)
    even = _gamma(half + 1) * (fmpq(2) ** int(half.p) if n < EXACT_BITS else arb(2) ** half)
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
    require(not _is_pole(x) if n is not None and n >= 0 else sign(x) > 0)
    return arb(x).digamma() if n == 0 else acb(x).polygamma(acb(order)).real


def _zeta(s: Real, a: Real) -> Real:
    _moderate(s if s < 0 else ZERO)
    require(sign(s - 1) != 0 and sign(a) > 0)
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
    require(sign(s) > 0 and (whole(s) is not None or sign(x) >= 0))
    return ZERO if x == 0 else _monotone(arb.gamma_lower, x, s)


def _uppergamma(s: Real, x: Real) -> Real:
    _moderate(s)
    require((whole(s) or 0) > 0 or sign(x) > 0 or (x == 0 and sign(s) > 0))
    return _gamma(s) if x == 0 else _monotone(arb.gamma_upper, x, s)


def _betainc(a: Real, b: Real, x: Real) -> Real:
    _moderate(a, b)
    require(sign(a) > 0 and sign(x) >= 0 and (sign(1 - x) > 0 or (x == 1 and sign(b) > 0)))
    if x == 0:
        return ZERO
    if b > 0 and x * (a + b + 2) > a + 1:  # near 1, Arb's own method can take minutes
        rest = ZERO if x == 1 else _monotone(arb.beta_lower, 1 - x, b, a)
        return _gamma(a) * _gamma(b) * _rgamma(a + b) - rest
    if not (1 - x) * _LARGEST_PARAMETER > 1:
        raise Unevaluable("an incomplete beta function is too near its pole")
    return _monotone(arb.beta_lower, x, a, b)


def _ei(x: Real) -> Real:
    require(sign(x) != 0)
    return arb(x).ei()


def _ci(x: Real) -> Real:
    require(sign(x) > 0)
    return arb(x).ci()


def _lambert(branch: Real, x: Real) -> Real:
    require(branch == 0 or (branch == -1 and sign(x) < 0))
    require(sign(x + arb(-1).exp()) > 0)
    return ZERO if x == 0 else arb(x).lambertw(whole(branch) or 0)


def _bessel(method: str, is_regular: bool) -> Callable[[Real, Real], Real]:
    def bessel(order: Real, x: Real) -> Real:
        _moderate(order)
        is_entire = is_regular and whole(order) is not None
        require(is_entire or sign(x) > 0 or (is_regular and x == 0 and sign(order) > 0))
        return getattr(arb(x), method)(arb(order))

    return bessel


def _polylog(s: Real, x: Real) -> Real:
    _moderate(s)
    require(sign(1 - x) > 0 or (x == 1 and sign(s - 1) > 0))
    return _zeta(s, ONE) if x == 1 else acb(x).polylog(acb(s)).real


def _hyper(count: Real, *arguments: Real) -> Real:
    _moderate(*arguments[:-1])
    tops, bottoms, x = arguments[: int(count)], arguments[int(count) : -1], arguments[-1]
    last = min((-(whole(a) or 0) for a in tops if _is_pole(a)), default=None)
    require(not any(_is_pole(b) and (last is None or -b < last) for b in bottoms))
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
        require(len(tops) == len(bottoms) + 1 and (sign(1 - x) > 0 or (x == 1 and sign(excess) > 0)))
    if len(tops) == 2 and len(bottoms) == 1:
        return arb(x).hypgeom_2f1(arb(tops[0]), arb(tops[1]), arb(bottoms[0]))
    return arb(x).hypgeom([*map(arb, tops)], [*map(arb, bottoms)])


def _entire(method: str, at_zero: fmpq) -> Callable[[Real], Real]:
    compute = getattr(arb, method)
    return lambda x: compute(x) if type(x) is arb else compute(arb(x)) if x else at_zero


FUNCTIONS: dict[str, Callable[..., Real]] = {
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
