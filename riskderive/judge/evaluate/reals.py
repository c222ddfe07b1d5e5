"""Real numbers: exact rationals where they can be had, and Arb's balls elsewhere."""

import math
from typing import Any

from flint import arb, fmpq

from riskderive.judge.evaluate.errors import Imprecise, Unevaluable

Real = Any  # an fmpq or an arb
ZERO, ONE = fmpq(0), fmpq(1)
EXACT_BITS = 20_000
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
