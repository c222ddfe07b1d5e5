"""The one place that turns SymPy formulas into functions.

`lambdify` executes source code that it prints, so no name of the caller's reaches it: arguments are
renamed, and anything else that carries a name is refused.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from types import FunctionType
from typing import Any

import numpy as np
from mpmath import MPContext
from sympy import (
    Dummy,
    Expr,
    Function,
    S,
    Symbol,
    cosh,
    exp,
    factorial,
    gamma,
    lambdify,
    preorder_traversal,
    sinh,
)
from sympy.codegen.cfunctions import expm1
from sympy.core.function import AppliedUndef
from sympy.utilities.lambdify import MPMATH_TRANSLATIONS

from derive.errors import InputError
from numeric.special import MENDED, ON_ARRAYS, ON_NUMBERS

__all__ = ["mpmath_kernel", "numpy_kernel"]

_ELEMENTARY = {"exp", "log", "expm1", "log1p", "Abs", "sign", "Piecewise", "sin", "cos", "tanh"}


_GROWING = (exp, expm1, sinh, cosh, gamma)
_bounded = Function("_bounded", real=True)
_MAX_EXPONENT = 1e100
_SMALL_BITS = 300


def _guarded(formula: Expr) -> Expr:
    """Mark the exponents: mpmath never overflows, so a tower of exponentials would never finish."""

    def grows(node: Expr) -> bool:
        return (isinstance(node, _GROWING) or node.is_Pow) and not node.args[-1].is_Number

    return formula.replace(grows, lambda node: node.func(*node.args[:-1], _bounded(node.args[-1])))


def _bound(exponent: Any) -> Any:
    if hasattr(exponent, "_mpf_") and sum(exponent._mpf_[2:]) < _SMALL_BITS:  # far quicker than comparing
        return exponent
    if exponent.real > _MAX_EXPONENT:
        raise ValueError
    return exponent if exponent.real > -_MAX_EXPONENT else exponent.context.ninf


@lru_cache(maxsize=1024)
def _compiled(arguments: tuple[Expr, ...], formula: Expr, for_mpmath: bool) -> FunctionType:
    plain = [Dummy(real=True) for _ in arguments]
    renamed = (S.Zero + formula).xreplace(dict(zip(arguments, plain, strict=True)))
    unknown = {str(node) for node in renamed.atoms(Symbol, AppliedUndef) - set(plain)}
    if unknown:
        raise InputError(
            f"the formula holds {', '.join(sorted(unknown))}, for which there is no value",
            "Give a formula in closed form, in the stated variables alone.",
        )
    special = any(
        node.is_Function and type(node).__name__ not in _ELEMENTARY for node in preorder_traversal(renamed)
    )
    # Importing SciPy costs more than most solves, so it is brought in only for special functions.
    modules = ["mpmath"] if for_mpmath else ["scipy", "numpy"] if special else [np]
    if special:
        renamed = renamed.replace(factorial, lambda n: gamma(n + 1))  # SciPy's is 0 below zero
        for kind in MENDED:
            renamed = renamed.replace(kind, Function(f"_{kind.__name__}", real=True))
    function: FunctionType = lambdify(
        plain, _guarded(renamed) if for_mpmath else renamed, [ON_ARRAYS, *modules], docstring_limit=0
    )
    return function


def numpy_kernel(arguments: tuple[Expr, ...], formula: Expr) -> Callable[..., Any]:
    """`formula` on doubles or arrays of them, broadcast together."""
    function = _compiled(arguments, formula, for_mpmath=False)

    def kernel(*values: Any) -> Any:
        arrays = [np.asarray(value, dtype=float) for value in values]
        with np.errstate(all="ignore"):
            result = np.asarray(function(*arrays))
        if result.dtype.kind == "c":
            result = np.where(result.imag == 0, result.real, np.nan)
        shape = np.broadcast(*arrays).shape if arrays else ()
        if result.shape != shape or result.dtype != float:
            result = np.broadcast_to(result, shape).astype(float)
        return result[()]

    return kernel


def mpmath_kernel(arguments: tuple[Expr, ...], formula: Expr, mp: MPContext) -> Callable[..., Any]:
    """`formula` on numbers of the context `mp`, or arrays of them. NaN where it has no real value."""
    template = _compiled(arguments, formula, for_mpmath=True)
    # A function left in the template's namespace would run at mpmath's global precision.
    spellings = {name: MPMATH_TRANSLATIONS.get(name, name) for name in template.__code__.co_names}
    names = {name: getattr(mp, own) for name, own in spellings.items() if hasattr(mp, own)}
    names |= {name: partial(ON_NUMBERS[name], mp) for name in spellings if name in ON_NUMBERS}
    function = FunctionType(template.__code__, template.__globals__ | names | {"_bounded": _bound})

    def scalar(*values: Any) -> Any:
        try:
            result = mp.convert(function(*map(mp.convert, values)))
        except (ZeroDivisionError, ValueError):
            return mp.nan
        return result if type(result) is mp.mpf else mp.nan if result.imag else +result.real

    over_arrays = np.frompyfunc(scalar, len(arguments), 1) if arguments else scalar

    def kernel(*values: Any) -> Any:
        if np.ndarray not in map(type, values):
            return scalar(*values)
        with np.errstate(all="ignore"):
            return over_arrays(*values)

    return kernel
