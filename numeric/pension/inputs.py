"""What the pension's inputs share: exact numbers within bounds, and formulas called by name."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from sympy import Expr

from derive.errors import InputError, LimitError
from numeric.arithmetic import Arithmetic
from numeric.exact import exact

MAX_AGE = 200


def label(number: Fraction) -> str:
    """An age or a probability as a key of the result."""
    return f"{float(number):.15g}"


def positive(value: object, place: str) -> Fraction:
    number = exact(value, place)
    if number <= 0:
        raise InputError(f"{label(number)} is not positive", "Give a number above 0.", place)
    return number


def years(value: object, place: str) -> Fraction:
    number = exact(value, place)
    if number < 0:
        raise InputError(f"{label(number)} is negative", "Give a number of years from 0.", place)
    if number > MAX_AGE:
        raise LimitError(f"{label(number)} is over the limit", f"Give at most {MAX_AGE} years.", place)
    return number


def annual_rate(value: object, place: str) -> Fraction:
    number = exact(value, place)
    if abs(number) >= 1:
        raise InputError(f"{label(number)} is {float(number):.0%} a year", "Write 3% as 0.03.", place)
    return number


def bind(arithmetic: Arithmetic, formula: Expr, *free: str, **given: Any) -> Callable[..., Any]:
    """`formula` as a function of the symbols named in `free`. It takes the others from `given`."""
    symbols = {symbol.name: symbol for symbol in formula.free_symbols}
    fixed = sorted(set(symbols) - set(free))
    kernel = arithmetic.kernel([symbols[name] for name in (*free, *fixed)], formula)
    constants = [given[name] for name in fixed]
    return lambda *values: kernel(*values, *constants)


def evaluate(arithmetic: Arithmetic, formula: Expr, **given: Any) -> Any:
    """`formula` at the values that `given` has for its symbols' names."""
    return bind(arithmetic, formula, **given)()
