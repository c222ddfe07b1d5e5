"""Limits on a formula, and arithmetic that refuses a giant number before SymPy starts to compute it."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any

import mpmath
import sympy

from derive.errors import LimitError

MAX_LENGTH = 10_000
MAX_NESTING = 40
MAX_DIGITS = 4_000  # Python refuses to print an integer of more than 4,300
MAX_ROOT_DIGITS = 300  # SymPy tries to factorise whatever stands under a root
MAX_EXPONENT = 10**6
MAX_FACTORIAL = 1_000
MAX_ORDER = 20
MAX_STEPS = 500_000  # function calls, about a second's worth
STEPS_PER_CHARACTER = 2_000  # what a longer formula is allowed on top

_COMBINATORIAL = (sympy.factorial, sympy.factorial2, sympy.gamma, sympy.loggamma, sympy.beta)
_EXPANDING = (sympy.zeta, sympy.digamma, sympy.lowergamma, sympy.uppergamma)
_GROWING = (sympy.sinh, sympy.cosh, sympy.tanh, sympy.coth, sympy.Ei)


class _OutOfSteps(BaseException):
    """Not an Exception, which SymPy would catch and carry on."""


@contextmanager
def step_limit(steps: int) -> Iterator[None]:
    """Raise LimitError once the block has made this many calls.

    Merely building max(a, b) makes SymPy evaluate a and b, which for a constant such as a sum of 10^300
    terms never ends. Counting calls stops that in any thread and on any platform.
    """

    def count(frame: FrameType, event: str, _: object) -> None:
        nonlocal steps
        steps -= 1
        # An exception in a generator that is being closed would be lost.
        if steps < 0 and event == "call" and not frame.f_code.co_flags & CO_GENERATOR:
            raise _OutOfSteps

    if sys.getprofile() is not None:  # an outer limit, or a profiler, is at work
        yield
        return
    steps *= 2  # a call and its return are both reported
    precision = mpmath.mp.prec
    sys.setprofile(count)
    try:
        yield
    except _OutOfSteps:
        mpmath.mp.prec = precision
        raise _too_large("The calculation that this takes") from None
    finally:
        sys.setprofile(None)


def _too_large(what: str) -> LimitError:
    return LimitError(f"{what} is too large to work with", "Use a symbol in its place, or take logarithms.")


@lru_cache(maxsize=4096)
def digits(expr: sympy.Expr) -> float:
    """The digits of the longest exact number in an expression."""
    if isinstance(expr, sympy.Rational):
        return math.log10(max(abs(expr.p), expr.q))
    return max(map(digits, expr.args), default=0.0)


def _magnitude(expr: sympy.Expr) -> float:
    """The size of the constant part of an expression, 0 if it has none that is quick to find."""
    constant = expr if expr.is_number else expr.as_coeff_Add()[0]
    if constant.has(sympy.Sum, sympy.Product, sympy.Integral, sympy.Limit, sympy.Derivative, sympy.Subs):
        return 0.0
    size = abs(constant if constant.is_Rational else constant.evalf(5))
    return float(size) if size.is_Number and size.is_finite else 0.0


def _check_power(base: sympy.Expr, exponent: sympy.Expr) -> None:
    size = _magnitude(exponent)
    factors = [factor for factor in sympy.Mul.make_args(base) if factor.is_number]
    weight = sum(
        digits(factor.as_base_exp()[0]) * max(1.0, _magnitude(factor.as_base_exp()[1]))
        if factor.as_base_exp()[0].is_Rational
        else abs(math.log10(_magnitude(factor) or 1.0))
        for factor in factors
    )
    if size * weight > MAX_DIGITS:
        raise _too_large(f"A power of more than {MAX_DIGITS:,} digits")
    if size > MAX_EXPONENT and base not in (0, 1, -1):
        raise _too_large(f"An exponent above {MAX_EXPONENT:,}")
    if (
        exponent.is_Rational
        and not exponent.is_Integer
        and max(map(digits, factors), default=0) > MAX_ROOT_DIGITS
    ):
        raise _too_large(f"A number of more than {MAX_ROOT_DIGITS} digits under a root")
    if exponent.has(sympy.log):  # SymPy turns exp(n log b) into b**n
        for term in sympy.Add.make_args(exponent):
            if abs(term.as_coeff_Mul()[0]) * sum(map(digits, term.atoms(sympy.log))) > MAX_DIGITS:
                raise _too_large(f"A power of more than {MAX_DIGITS:,} digits")


def _check_call(function: Any, arguments: tuple[Any, ...]) -> None:
    if function is sympy.Pow:
        _check_power(*arguments)
    elif function is sympy.sqrt:
        _check_power(arguments[0], sympy.S.Half)
    elif function is sympy.exp or function in _GROWING:
        _check_power(sympy.E, arguments[0])
    elif function in _COMBINATORIAL and max(map(_magnitude, arguments)) > MAX_FACTORIAL:
        raise _too_large(f"A factorial or gamma function beyond {MAX_FACTORIAL:,}")
    elif function in _EXPANDING and (_magnitude(arguments[0]) > 100 or digits(arguments[0]) > 30):
        raise _too_large("An argument of this function above 100, or of over 30 digits,")
    elif function is sympy.binomial:
        n, k = arguments
        terms = min(_magnitude(k), _magnitude(n - k)) if n.is_Integer and n > 0 else _magnitude(k)
        if terms * max(1.0, digits(n)) > MAX_DIGITS or (not k.is_Integer and _magnitude(n) > MAX_FACTORIAL):
            raise _too_large("This binomial coefficient")


def guarded(function: Callable[..., sympy.Expr], *arguments: sympy.Basic) -> sympy.Expr:
    """Call a SymPy constructor, or raise LimitError if that would make a giant number."""
    _check_call(function, arguments)
    if (
        function is sympy.Mul
        and sum(digits(factor.as_coeff_Mul()[0]) for factor in arguments) > 3 * MAX_DIGITS
    ):
        raise _too_large(f"A product of more than {MAX_DIGITS:,} digits")
    result = function(*arguments)
    if digits(result) > MAX_DIGITS:
        raise _too_large(f"A number of more than {MAX_DIGITS:,} digits")
    return result
