"""Inputs as exact numbers: 0.01 is 1/100, never the nearest double."""

from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Rational, Real

from derive.errors import InputError, LimitError

__all__ = ["MAX_EXPONENT", "Exactable", "exact"]

Exactable = int | float | str | Decimal | Fraction

MAX_EXPONENT = 300
_MAX_BITS = 1000  # a little above 1e300
_MAX_LENGTH = 4000


def exact(value: object, place: str = "") -> Fraction:
    """The number that `value` spells. A float stands for its shortest decimal.

    >>> exact(0.1) + exact("0.2") == exact("3/10")
    True
    """
    if type(value) is Fraction or (isinstance(value, Rational) and not isinstance(value, bool)):
        ratio = value if type(value) is Fraction else Fraction(int(value.numerator), int(value.denominator))
        if ratio.numerator.bit_length() - ratio.denominator.bit_length() > _MAX_BITS:
            raise LimitError(f"a number is beyond 1e{MAX_EXPONENT}", "Change the unit.", place)
        return ratio
    if isinstance(value, str) and value.count("/") == 1:
        top, bottom = (exact(part, place) for part in value.split("/"))
        if bottom:
            return top / bottom
    try:
        decimal = Decimal(str(value)) if isinstance(value, str | Decimal | Real) else Decimal("NaN")
    except InvalidOperation:
        decimal = Decimal("NaN")
    if not decimal.is_finite():
        raise InputError(f"{str(value)[:40]!r} is not a finite number", "Write one such as 0.25.", place)
    if decimal and (abs(decimal.adjusted()) > MAX_EXPONENT or len(decimal.as_tuple().digits) > _MAX_LENGTH):
        raise LimitError(
            f"{decimal:.3g} is beyond 1e±{MAX_EXPONENT}, or has over {_MAX_LENGTH} digits",
            "Change the unit, or round it.",
            place,
        )
    return Fraction(decimal) if decimal else Fraction(0)
