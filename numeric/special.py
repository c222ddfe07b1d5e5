"""Functions that `lambdify` would translate into something else than SymPy means by them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from mpmath import MPContext

MENDED = (sympy.binomial, sympy.polygamma, sympy.loggamma, sympy.lowergamma, sympy.uppergamma, sympy.expint)


def _binomial(mp: MPContext, n: Any, k: Any) -> Any:
    if mp.isint(k) and k < 0:
        return mp.zero
    if mp.isint(k) and n < 0:
        return (-1) ** int(k % 2) * mp.binomial(k - n - 1, k)
    return mp.binomial(n, k)


def _polygamma(mp: MPContext, order: Any, x: Any) -> Any:
    """Other orders are those of Espinosa and Moll (2004). mpmath and SciPy would round them."""
    if mp.isint(order) and order >= 0:
        return mp.psi(order, x)
    if x <= 0:
        return mp.nan
    if order == -1:
        return mp.loggamma(x) - mp.log(2 * mp.pi) / 2
    s = order + 1
    return (mp.zeta(s, x, 1) + (mp.euler + mp.digamma(-order)) * mp.zeta(s, x)) * mp.rgamma(-order)


ON_NUMBERS: dict[str, Callable[..., Any]] = {
    "_binomial": _binomial,
    "_polygamma": _polygamma,
    "_loggamma": lambda mp, x: mp.loggamma(x),
    "_lowergamma": lambda mp, s, x: mp.gammainc(s, 0, x),
    "_uppergamma": lambda mp, s, x: mp.gammainc(s, x) if x or s > 0 else mp.nan,
    "_expint": lambda mp, n, x: mp.expint(n, x),
}


def _mended(name: str, quick: Callable[..., Any], applies: Callable[..., Any]) -> Callable[..., Any]:
    """`quick` where it `applies`, and mpmath at the few other places."""

    def function(*arguments: Any) -> Any:
        from scipy import special

        arrays = np.broadcast_arrays(*(np.asarray(argument, dtype=float) for argument in arguments))
        values = np.array(quick(special, *arrays), dtype=float)
        others = ~applies(*arrays) & np.isfinite(arrays).all(0)
        if others.any():
            mp = MPContext()
            mp.dps = 30
            rows = zip(*(array[others] for array in arrays), strict=True)
            values[others] = [_as_double(mp, ON_NUMBERS[name], row) for row in rows]
        return values

    return function


def _as_double(mp: MPContext, function: Callable[..., Any], arguments: tuple[float, ...]) -> float:
    try:
        value = function(mp, *map(mp.mpf, arguments))
    except (ValueError, ZeroDivisionError):  # a pole
        return np.nan
    return np.nan if value.imag else float(value.real)


ON_ARRAYS = {
    "_binomial": _mended("_binomial", lambda s, n, k: s.binom(n, k), lambda n, k: (n >= 0) & (k >= 0)),
    "_polygamma": _mended(
        "_polygamma", lambda s, n, x: s.polygamma(n, x), lambda n, x: (n >= 0) & (n % 1 == 0) & (x > 0)
    ),
    "_loggamma": _mended("_loggamma", lambda s, x: s.gammaln(x), lambda x: x > 0),
    "_expint": _mended("_expint", lambda s, n, x: s.exp1(x), lambda n, x: (n == 1) & (x > 0)),
    "_lowergamma": _mended(
        "_lowergamma", lambda s, a, x: s.gammainc(a, x) * s.gamma(a), lambda a, x: (a > 0) & (x >= 0)
    ),
    "_uppergamma": _mended(
        "_uppergamma", lambda s, a, x: s.gammaincc(a, x) * s.gamma(a), lambda a, x: (a > 0) & (x >= 0)
    ),
}
