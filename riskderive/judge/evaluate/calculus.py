"""Numerical values of integrals, infinite series and limits that hold no free symbol.

None of these comes with a rigorous bound, so each is computed in two ways, and refused unless they agree.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import sympy
from mpmath import MPContext
from sympy import Expr, Integral, Limit, Product, S, Sum

from derive.errors import InputError
from numeric.kernels import mpmath_kernel
from riskderive.judge.evaluate.kinks import switches

DIGITS = 28
_AGREEMENT = 1e-19
_SAFETY = 100
_TERMS = 3000

_mp = MPContext()
_mp.dps = DIGITS


class Undefined(Exception):
    """The formula has no real value at this point."""


class Unevaluable(Exception):
    """The value at this point could not be computed."""


class Imprecise(Unevaluable):
    """More digits may settle it."""


def _function(variable: Expr, body: Expr) -> Callable[[Any], Any]:
    body = body.doit() if body.has(Integral, Sum, Product, Limit) else body
    if body.has(Integral, Sum, Product, Limit, sympy.DiracDelta):
        raise Unevaluable("an inner integral or sum has no closed form")
    try:
        return mpmath_kernel((variable,), body, _mp)
    except (InputError, NotImplementedError) as error:
        raise Unevaluable("an integrand or term has no numerical value") from error


def _number(constant: Expr) -> Any:
    if constant.is_infinite and constant.is_extended_real:
        return _mp.inf if constant.is_extended_positive else -_mp.inf
    value = _function(sympy.Dummy(), constant)(0)
    if not _mp.isfinite(value):
        raise Undefined
    return value


@lru_cache(maxsize=4096)
def approximate(node: Expr) -> tuple[Any, Any]:
    """The value of an integral, series or product, and a generous estimate of its error."""
    *inner, (variable, *ends) = node.limits
    if len(ends) != 2:
        raise Unevaluable("an indefinite integral has no single value")
    body = node.func(node.function, *inner) if inner else node.function
    if isinstance(node, Integral):
        return _integral(body, variable, *ends)
    if not ends[0].is_Integer or not (ends[1].is_Integer or ends[1] is S.Infinity):
        raise Unevaluable("a sum does not run over whole numbers")
    if isinstance(node, Sum):
        return _series(body, variable, *ends)
    value, error = _series(sympy.log(body), variable, *ends)
    return _mp.exp(value), _mp.exp(value) * (error + _SAFETY * _mp.eps)


def _breaks(body: Expr, variable: Expr) -> set[Any]:
    """Where the integrand may have a kink, a pole or a narrow peak."""
    kinks = switches(body)
    found = {_mp.zero}
    for part in {*kinks, *body.atoms(sympy.Add)}:
        numerator = part.as_numer_denom()[0]
        if numerator.has(variable) and numerator.is_polynomial(variable) and sympy.count_ops(part) < 30:
            polynomial = sympy.Poly(numerator.evalf(DIGITS + 10), variable)
            if 0 < polynomial.degree() <= 4:
                roots = polynomial.to_exact().sqf_part().nroots(DIGITS, maxsteps=500)
                found |= {_mp.mpf(root) for root in roots if root.is_real}
                continue
        if part in kinks and part.has(variable):
            found |= {_number(root) for root in _zeros(part, variable)}
    return found


def _zeros(switch: Expr, variable: Expr) -> list[Expr]:
    real = sympy.Dummy(real=True)
    zeros = sympy.solveset(switch.subs(variable, real), real, S.Reals)
    if not zeros.is_FiniteSet and zeros is not S.EmptySet:
        raise Unevaluable("the kinks of an integrand could not be located")
    return list(zeros)


def _integral(body: Expr, variable: Expr, start: Expr, end: Expr) -> tuple[Any, Any]:
    function, first, last = _function(variable, body), _number(start), _number(end)
    low, high = sorted((first, last))
    points = sorted({low, high, *(point for point in _breaks(body, variable) if low < point < high)})
    size = _mp.zero

    def integrand(x: Any) -> Any:
        nonlocal size
        value = function(x)
        if not _mp.isfinite(value):
            if any(abs(x - point) <= 1e-20 * (1 + abs(point)) for point in points if _mp.isfinite(point)):
                return _mp.zero
            raise Undefined
        size = max(size, abs(value) * min(1, *(abs(x - point) for point in points)))
        return value

    # quad aims at an absolute error, so a rough pass finds the size to divide by.
    _mp.quad(integrand, points, maxdegree=2)
    unit = size or _mp.one
    value = gap = _mp.zero
    for a, b in pairwise(points):  # piece by piece, or two divergent halves could cancel
        one, other = _two_ways(lambda x: integrand(x) / unit, a, b)
        value, gap = value + one * unit, gap + abs(one - other) * unit
    if not size or gap > _AGREEMENT * max(abs(value), size):
        raise Unevaluable("an integral did not converge")
    return value if first <= last else -value, _SAFETY * (gap + 1e-25 * max(abs(value), size))


def _two_ways(function: Callable[[Any], Any], a: Any, b: Any) -> tuple[Any, Any]:
    """Two quadratures that share no node, and that stop at different distances from each end."""
    quad = partial(_mp.quad, maxdegree=6)
    if not (_mp.isinf(a) or _mp.isinf(b)):
        return quad(function, [a, b]), quad(function, [a, a + (b - a) * 3 / 8, b])
    start, way = (b, -1) if _mp.isinf(a) else (a, 1)

    def stretched(cut: int, power: int) -> Any:
        def bent(y: Any) -> Any:
            return function(start + way * cut * y**power) * cut * power * y ** (power - 1)

        near = quad(function, sorted([start, start + way * cut])) if start else quad(bent, [0, 1])
        return near + quad(bent, [1, _mp.inf])

    one, other = quad(function, [a, b]), stretched(3, 2)
    if abs(one - other) <= _AGREEMENT * max(abs(one), 1):
        return one, other
    # quad cuts a heavy tail short. Stretching mends that, but may step over a peak that it had seen.
    far = stretched(2, 8)
    return (far, stretched(5, 11)) if abs(far - one) < abs(one) / 100 else (one, other)


def _series(body: Expr, variable: Expr, start: Expr, end: Expr) -> tuple[Any, Any]:
    term, first = _function(variable, body), int(start)
    if end.is_Integer and not -1 <= end - start <= 10 * _TERMS:
        raise Undefined if end < start else Unevaluable("a sum has too many terms")
    # A series may be quiet up to a kink or peak, so the sum is not cut short before the last one.
    quiet_until = max(first + 30, *(2 * point + 30 for point in _breaks(body, variable)))
    total = size = _mp.zero
    small = 0
    for index in range(first, int(end) + 1 if end.is_Integer else first + _TERMS):
        value = term(index)
        if not _mp.isfinite(value):
            raise Undefined
        total, size = total + value, size + abs(value)
        small = small + 1 if abs(value) <= _mp.eps**2 * size else 0
        if small >= 12 and index > quiet_until and not end.is_Integer:
            later = (int(index * 1.25**n) for n in range(1, 40) if index * 1.25**n < 10 * _TERMS)
            revival = next((far for far in later if abs(term(far)) > _mp.eps**2 * size), None)
            if revival is None:
                break
            quiet_until = revival
    else:
        if not end.is_Integer:
            return _slow_series(term, first, quiet_until)
    return total, _SAFETY**2 * _mp.eps * size


def _slow_series(term: Callable[[Any], Any], first: int, quiet_until: Any) -> tuple[Any, Any]:
    """Extrapolate, once the terms are seen to fall: extrapolation would also "sum" 1 + 2 + 4 + …"""
    far = 10**6
    near, next_term, beyond = term(far), term(far + 1), term(2 * far)
    if not abs(beyond) <= abs(near) * (0.99 if near * next_term < 0 else 0.49):
        raise (
            Undefined if abs(beyond) >= abs(near) else Unevaluable("a series converges slowly, or not at all")
        )
    if quiet_until > first + 200:
        raise Unevaluable("a series could not be extrapolated")
    one, other = (
        _mp.fsum(map(term, range(first, split))) + _mp.nsum(term, [split, _mp.inf], maxterms=300)
        for split in (int(quiet_until), int(quiet_until) + 7)
    )
    if not abs(one - other) <= _AGREEMENT * abs(one):
        raise Unevaluable("a series could not be extrapolated")
    return one, _SAFETY * (abs(one - other) + 1e-25 * abs(one))


@lru_cache(maxsize=4096)
def limit(node: Limit) -> Expr:
    """SymPy's limit, if the formula is also seen to approach it."""
    body, variable, target, direction = node.args
    body = body.doit()
    try:
        value = sympy.limit(body, variable, target, str(direction))
    except ValueError as error:
        raise Undefined from error
    except (NotImplementedError, sympy.PoleError) as error:
        raise Unevaluable("SymPy could not find a limit") from error
    if value.has(Limit, sympy.AccumBounds, Integral, Sum) or not value.is_finite:
        raise Unevaluable("a limit is infinite or could not be found")
    mp = MPContext()
    mp.dps = 300
    try:
        function, expected = mpmath_kernel((variable,), body, mp), mpmath_kernel((), value, mp)()
    except InputError as error:
        raise Unevaluable("a limit has no numerical value") from error
    if target.is_infinite:
        places = [mp.mpf(10) ** 12 * (1 if target.is_extended_positive else -1)]
    else:
        places = [mpmath_kernel((), target, mp)() + mp.mpf(f"{side}1e-40") for side in str(direction)]
    gaps = [abs(function(place) - expected) for place in places]
    if not any(map(mp.isfinite, gaps)) or any(gap > 1e-4 * (1 + abs(expected)) for gap in gaps):
        raise Unevaluable("a limit was not approached numerically")
    return value
