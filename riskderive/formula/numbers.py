"""Digits with their marks, to exact numbers."""

import re
from fractions import Fraction

from riskderive.formula.errors import refusal
from riskderive.formula.limits import MAX_DIGITS
from riskderive.formula.scope import DecimalMark, Figure

_SETTLE = 'Set decimal = "comma" or decimal = "point".'


def _is_grouped(text: str, mark: str) -> bool:
    return re.fullmatch(rf"[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+", text) is not None


def _decimal_mark(text: str, decimal: DecimalMark | None, position: int) -> str:
    """Which of the point and the comma ends the whole part of this number, if either does."""
    marks = re.findall("[.,]", text)
    if not marks or marks.count(marks[-1]) > 1:
        return ""
    mark = marks[-1]
    if _is_grouped(text, mark):
        if decimal is None and mark == ",":
            raise refusal(position, f"The comma in {text} may mark decimals or thousands", _SETTLE)
        return mark if (mark == ",") == (decimal == "comma") else ""
    if mark == "," and decimal == "point":
        raise refusal(
            position, f'{text} has a decimal comma, but decimal = "point"', "Write it with a point."
        )
    return mark


def numeral(text: str, decimal: DecimalMark | None, position: int = 0, exponent: str = "0") -> Figure:
    """Read digits joined by points, commas and spaces, times a power of ten.

    >>> numeral("1.234,50", None)
    Figure(value=Fraction(2469, 2), unit=Fraction(1, 100))
    """
    if len(exponent) > 6 or len(text) + abs(int(exponent)) > MAX_DIGITS:
        raise refusal(
            position, f"This number has more than {MAX_DIGITS:,} digits", "Use a symbol in its place."
        )
    mark = _decimal_mark(text, decimal, position)
    whole, fraction = text.split(mark) if mark else (text, "")
    if not (re.fullmatch(r"\d*", whole) or any(_is_grouped(whole, group) for group in ",. ")):
        raise refusal(
            position, f"{text} is not a number", "Group digits in threes, or put a sign between the numbers."
        )
    fraction = fraction.replace(" ", "")
    unit = Fraction(10) ** (int(exponent) - len(fraction))
    return Figure(int(re.sub(r"\D", "", whole) + fraction) * unit, unit)
