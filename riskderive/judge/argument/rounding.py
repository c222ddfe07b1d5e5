"""Worked numbers: what the rounding of a line's figures can explain."""

import re
from decimal import Decimal
from fractions import Fraction

from sympy import Expr, S

from riskderive.formula.terms import Inexact

LAST_DIGITS = 2e-3  # of a figure that passed through a table or a rounded step which the text does not show
_NUMERAL = re.compile(
    r"(?:\\?\$|\\[,; ]|[ ~])*-?(?:[\d.,{}~ $]|\\(?:[,; %$]|num))+"
    r"(?:\\text\{[^{}]*\}|\\(?:times|cdot) ?10\^\{?-?\d+\}?)?"
)


def figure_of(side: Expr) -> tuple[Expr, Expr] | None:
    """A side's value and half the unit of its last digit, if it is one printed number."""
    factor, rest = side.as_coeff_Mul()
    if isinstance(rest, Inexact) and all(part.is_Rational for part in rest.args):
        return factor * rest.args[0], abs(factor) * rest.args[1]
    return (side, S.Half) if side.is_Integer else None


def significant(value: Expr, radius: Expr) -> int:
    return len(str(int(abs(value) / (2 * radius))))


def is_numeral(text: str) -> bool:
    return bool(_NUMERAL.fullmatch(text))


def loosened(side: Expr, digits: int, *, units: int = 0) -> Expr:
    """Decimals of fewer than `digits` significant digits are data, and exact.

    A side that is one printed number is rounded however short it is, by `units` half units. So are the zeros
    that end a long whole number.
    """
    figure = figure_of(side) if units else None
    if figure and side.is_Integer:
        kept = str(abs(side)).rstrip("0")
        zeros = len(str(abs(side))) - len(kept) if len(kept) > 2 and units > 1 else 0
        return (
            Inexact(side, S.Half * 10**zeros * (units if abs(side) >= 100 and not zeros else 1))
            if abs(side) >= 10
            else side
        )
    if figure:
        return Inexact(figure[0], figure[1] * (units if significant(*figure) > 1 else 1))
    return side.xreplace(
        {node: node.args[0] for node in side.atoms(Inexact) if significant(*node.args) < digits}
    )


def printed_like(value: Fraction, text: str, figure: tuple[Expr, Expr]) -> str | None:
    """`value` in the place of the one number in `text`, with its decimals, marks and per cent sign."""
    match = re.search(r"\d(?:[\d.,]|\{,\}|\\,| (?=\d))*\d|\d", text)
    if not match or re.search(r"\d", text[match.end() :]) or not figure[0]:
        return None
    unit = Fraction(int((2 * figure[1]).p), int((2 * figure[1]).q))
    places = round(value / unit)
    decimals = len(str(int(1 / unit))) - 1 - 2 * ("%" in text) if unit < 1 else 0
    if decimals <= 0 and places != value / unit and abs(places) < 100:
        decimals = 1 if (10 * value / unit).denominator == 1 else 2
        places = round(value / unit * 10**decimals)
    marks = re.findall(r"\{,\}|\\,|[., ]", match[0])
    point = marks[-1] if decimals > 0 and marks else "."
    grouping = marks[0] if len(marks) > (decimals > 0) else ""
    whole, _, part = f"{Decimal(abs(places)).scaleb(-max(decimals, 0)):,f}".partition(".")
    number = whole.replace(",", grouping) + (point + part if part else "")
    return ("-" if value < 0 else "") + text[: match.start()].replace("-", "") + number + text[match.end() :]
