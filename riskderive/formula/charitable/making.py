"""SymPy's constructors, made quick and safe: nothing giant is worked out or numerically decided."""

from collections.abc import Callable
from functools import lru_cache

import sympy
from sympy import Basic, Expr

from derive.errors import LimitError
from riskderive.formula.errors import refusal
from riskderive.formula.exact import shielded
from riskderive.formula.limits import MAX_STEPS, digits, guarded, step_limit
from riskderive.formula.terms import Held

_BINDERS = (sympy.Sum, sympy.Product, sympy.Integral, sympy.Limit, sympy.Subs)
_SLOW_TO_SIMPLIFY = (sympy.Max, sympy.Min, sympy.Abs, sympy.sign, sympy.floor, sympy.ceiling)
_UNDEFINED = (sympy.nan, sympy.zoo)
_LONG = 400  # digits


@lru_cache(maxsize=16384)
def _has_constant_binder(node: Basic) -> bool:
    """SymPy may set out to add up such a sum merely to learn its sign."""
    return (isinstance(node, _BINDERS) and not node.free_symbols) or any(map(_has_constant_binder, node.args))


def _call(function: Callable[..., Expr], arguments: tuple[Basic, ...]) -> Expr:
    if function is sympy.Pow and arguments[1] is sympy.S.NegativeOne:
        return function(*arguments)
    arguments = shielded(function, arguments)
    if function in _SLOW_TO_SIMPLIFY and not all(argument.is_Number for argument in arguments):
        return function(*dict.fromkeys(arguments), evaluate=False)
    if function is sympy.Pow:
        base, exponent = arguments
        factor = base.as_coeff_Mul()[0]
        if exponent.is_Rational and abs(factor) != 1 and factor.is_Rational:
            size = digits(factor)
            if exponent.q > 1 and (size * max(exponent.q, abs(exponent.p)) > _LONG or size > 12):
                return sympy.Pow(base, Held(exponent))
    try:
        return guarded(function, *arguments)
    except LimitError:
        if function in (sympy.Add, sympy.Mul):
            raise
        return function(*arguments[:-1], Held(arguments[-1]))


@lru_cache(maxsize=16384)
def _made(function: Callable[..., Expr], arguments: tuple[Basic, ...]) -> Expr | None:
    if any(map(_has_constant_binder, arguments)):
        with step_limit(MAX_STEPS // 10):
            result = _call(function, arguments)
    else:
        result = _call(function, arguments)
    return None if result in _UNDEFINED or isinstance(result, sympy.AccumBounds) else result


def make(position: int, function: Callable[..., Expr], *arguments: Basic) -> Expr:
    try:
        result = _made(function, arguments)
    except LimitError as error:
        raise refusal(position, error.cause, error.fix) from None
    except (TypeError, ValueError, ArithmeticError, NotImplementedError, AttributeError):
        raise refusal(position, "This has no value for these arguments") from None
    if result is None:
        raise refusal(position, "This has no value: it divides by zero or is indeterminate")
    return result


def inverse(position: int, value: Expr) -> Expr:
    return make(position, sympy.Pow, value, sympy.S.NegativeOne)


def times(position: int, *values: Expr) -> Expr:
    return values[0] if len(values) == 1 else make(position, sympy.Mul, *values)


def negated(position: int, value: Expr) -> Expr:
    return make(position, sympy.Mul, sympy.S.NegativeOne, value)


def replaced(position: int, value: Expr, old: Expr, new: Expr) -> Expr:
    """`value.xreplace({old: new})`, as safely as `make`."""
    if value == old:
        return new
    if not value.has(old):
        return value
    if isinstance(value, _BINDERS) and old not in value.free_symbols and old.is_Symbol:
        return value
    if isinstance(value, sympy.Derivative) and old in value.variables and not new.is_Symbol:
        return make(position, sympy.Subs, value, old, new)
    return make(position, value.func, *(replaced(position, part, old, new) for part in value.args))
