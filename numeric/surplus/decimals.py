"""Many digits for a long table. Python's decimals add and compare ten times as fast as mpmath's numbers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb
from sympy import Expr

from numeric.arithmetic import Arithmetic, Array, Multiple, Scalar
from numeric.exact import exact
from numeric.precision import Draft
from numeric.solution import Check, Column

_DIGITS_OF_A_DOUBLE = 17


class Decimals(Arithmetic):
    """The precision of `multiple`, which also evaluates the formulas. Its numbers work within `context()`."""

    is_double = False
    dtype = object

    def __init__(self, multiple: Multiple) -> None:
        self.multiple = multiple
        self._context = Context(multiple.digits + 2, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])
        self._power_of_two = lru_cache(4096)(lambda exponent: self._context.power(2, exponent))
        self.eps, self.tolerance = self.number(multiple.eps), self.number(multiple.tolerance)

    def context(self) -> AbstractContextManager[Context]:
        return localcontext(self._context)

    def number(self, value: object) -> Scalar:
        if type(value) is Decimal:  # a result; inputs come as Fractions, whose digits are counted below
            return value
        if hasattr(value, "_mpf_") and not isinstance(value, Expr):
            sign, mantissa, exponent, _ = value._mpf_
            return self._binary((-1) ** sign * mantissa, exponent) if mantissa else Decimal(float(value))  # type: ignore[arg-type]
        ratio = exact(value)
        self._widen(ratio.numerator.bit_length() * 3 // 10)
        return self._context.divide(ratio.numerator, ratio.denominator)

    def array(self, values: Any) -> Array:
        if not (isinstance(values, np.ndarray) and values.dtype == float):
            return self._convert(values)
        self._widen(max(_DIGITS_OF_A_DOUBLE, Decimal(np.abs(values).max(initial=0)).adjusted()))
        shortest = map(Decimal, map(repr, values.ravel().tolist()))
        return np.fromiter(shortest, object, values.size).reshape(values.shape)

    def ratios(self, wholes: Array, unit: int) -> Array:
        self._widen(int(np.abs(wholes).max()).bit_length() * 3 // 10)
        return np.asarray(wholes.astype(object) / Decimal(unit))

    def kernel(self, arguments: Sequence[Expr], formula: Expr) -> Callable[..., Any]:
        precise = self.multiple.kernel(arguments, formula)
        scalar = np.frompyfunc(
            lambda *values: self.number(precise(*map(self.to_mpf, values))), len(arguments), 1
        )
        return self.multiple.quickened(arguments, formula, scalar, self._to_ball, self._from_ball)

    def is_finite(self, values: Any) -> Array:
        return np.asarray(np.frompyfunc(lambda value: Decimal(value).is_finite(), 1, 1)(values), dtype=bool)

    def checker(self) -> Multiple:
        return self.multiple

    def to_mpf(self, value: Any) -> Any:
        """A number or an array of them, in `multiple`."""
        if isinstance(value, np.ndarray):
            return np.frompyfunc(self.to_mpf, 1, 1)(value)
        if not isinstance(value, Decimal):
            return value
        return self.multiple.mp.mpf(str(value) if value.is_finite() else float(value))

    def _widen(self, digits: int) -> None:
        self.multiple.widest_input = max(self.multiple.widest_input, digits)

    def _binary(self, mantissa: int, exponent: int) -> Decimal:
        return self._context.multiply(mantissa, self._power_of_two(exponent))

    def _to_ball(self, value: Any) -> arb:
        return arb(str(value))

    def _from_ball(self, ball: arb) -> Decimal:
        return self._binary(*map(int, ball.mid().man_exp()))


def in_decimals(solver: Callable[[Arithmetic], Draft], arithmetic: Arithmetic) -> Draft:
    """Run a solver and its checks in decimals of the same precision, unless that is double precision."""
    if not isinstance(arithmetic, Multiple):
        return solver(arithmetic)
    decimals = Decimals(arithmetic)
    with decimals.context():
        draft = solver(decimals)

    def checks() -> Iterator[Check]:
        with decimals.context():
            found = list(draft.checks())
        yield from found

    return replace(draft, values=_in_mpmath(draft.values, decimals), checks=checks)


def _in_mpmath(node: Any, decimals: Decimals) -> Any:
    if isinstance(node, Column):
        return Column(node.names, _in_mpmath(node.array, decimals))
    if isinstance(node, dict):
        return {key: _in_mpmath(value, decimals) for key, value in node.items()}
    if isinstance(node, list):
        return [_in_mpmath(value, decimals) for value in node]
    return decimals.to_mpf(node) if np.asarray(node).dtype == object else node
