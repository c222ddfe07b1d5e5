"""Digits with their marks, to exact numbers."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from riskderive.formula import vocabulary
from riskderive.formula.cursor import Cursor
from riskderive.formula.errors import refusal
from riskderive.formula.lexer import Lexeme
from riskderive.formula.limits import MAX_DIGITS
from riskderive.formula.scope import DecimalMark, Figure, Scope

# What a comma between digits is within a bracket: part of a number, a separator of indices, or either,
# in a list of arguments. A "pair" is a list that must have two arguments at least.
Commas = Literal["number", "index", "list", "pair"]

_SETTLE = 'Set decimal = "comma" or decimal = "point".'


def _is_grouped(text: str, mark: str) -> bool:
    return re.fullmatch(rf"[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+", text) is not None


def _decimal_mark(text: str, decimal: DecimalMark | None, position: int) -> str:
    """Which of the point and the comma ends the whole part of this number, if either does."""
    marks: list[str] = re.findall("[.,]", text)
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


def settled(text: str, position: int) -> tuple[str, Figure]:
    r"""What \num holds, where a lone point or comma is always the decimal mark."""
    found = re.fullmatch(r"(\d*[.,]?\d+)(?:[eE]([-+]?\d+))?", text)
    if not found:
        raise refusal(position, f"{text} is not a number", "Put any sign before the command.")
    digits = found[1].replace(",", ".")
    return digits, numeral(digits, "point", position, found[2] or "0")


@dataclass(frozen=True)
class NumberScanner:
    """Finds where a number ends, within a bracket whose content starts at the lexeme `opened_at`."""

    cursor: Cursor
    scope: Scope
    plain: bool
    commas: Commas
    opened_at: int

    def scan(self, first: Lexeme) -> tuple[str, Figure]:
        """The digits and marks of the number that starts with `first`, and its value."""
        digits = first.text if first.is_digits else "0." + self.cursor.take().text
        while mark := self._mark(digits):
            digits += mark + self.cursor.take().text
        return digits, numeral(digits, self.scope.decimal, first.start, self._power_of_ten(digits))

    def _comma_is_in_number(self, digits: str) -> bool:
        """Settle a comma between digits, which in a list of arguments may be a separator."""
        cursor = self.cursor
        if self.commas in ("number", "index"):
            return self.commas == "number"
        depth, others = 0, []
        for index in range(self.opened_at, len(cursor.lexemes)):
            text = cursor.lexemes[index].text
            depth += (text in vocabulary.BRACKETS) - (text in vocabulary.BRACKETS.values())
            if depth < 0:
                break
            if depth == 0 and text in (",", ";") and index != cursor.index:
                others.append(text + " " * bool(cursor.peek(index + 1 - cursor.index).gap))
        following = cursor.peek(1).text
        padded = len(following) > 1 and following[0] == "0"
        if any(other[0] == ";" for other in others):
            return True
        if self.commas == "pair" and not others and not padded:
            return False
        if self.scope.decimal == "comma" and "," not in others:
            return True
        thousands = len(following) == 3 and len(digits) <= 3 and digits != "0"
        mixed = self.scope.decimal != "point" and (", " in others or (digits == "0" and not others))
        if padded or thousands or mixed or self.scope.decimal == "comma":
            raise refusal(
                cursor.peek().start,
                "This comma may separate arguments or belong to a number",
                'Put a space after a comma that separates, or set decimal = "comma".',
            )
        return False

    def _mark(self, digits: str) -> str:
        """Take the mark that continues a number, if one comes."""
        cursor = self.cursor
        coming, after = cursor.peek(), cursor.peek(1)
        if (
            coming.is_digits
            and coming.gap
            and (len(coming.text) == 3 or (coming.gap == "thin" and "." in digits))
        ):
            return " " if after.text not in ("^", "**", "!") else ""
        if cursor.peek(3).is_digits and (cursor.sees("{", ",", "}") or cursor.sees("{", ".", "}")):
            return cursor.bracketed()[1].text
        if coming.gap or after.gap or not after.is_digits:
            return ""
        if coming.text == "." or (coming.text == "," and self._comma_is_in_number(digits)):
            return cursor.take().text
        return ""

    def _power_of_ten(self, digits: str) -> str:
        cursor = self.cursor
        signed = cursor.peek(1).text in ("+", "-")
        parts = [cursor.peek(ahead) for ahead in range(2 + signed)]
        if parts[0].text not in ("e", "E") or not parts[-1].is_digits or any(part.gap for part in parts):
            return "0"
        if signed and (
            parts[0].text in self.scope.symbols or (not self.plain and digits != "1" and digits.isdigit())
        ):
            raise refusal(
                parts[0].start,
                "This may be a power of ten or a product",
                r"Write \times 10^{n}, or add spaces.",
            )
        return "".join(cursor.take().text for _ in parts)[1:]
