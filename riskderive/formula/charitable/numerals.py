"""Digits with points and commas, to numbers."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction

from riskderive.formula.charitable.pieces import Piece
from riskderive.formula.errors import refusal
from riskderive.formula.limits import MAX_DIGITS
from riskderive.formula.scope import DecimalMark, Figure

Choose = Callable[[str, bool, str, str], bool]

_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[,’]\d{3})+(?:\.\d+)?")
_POINTED_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:[,’]\d+)?")
_DECIMAL_COMMA = re.compile(r"\d+[,’]\d+(?:e[-+]?\d+)?")


def vote(text: str, *, listed: bool) -> DecimalMark | None:
    """The decimal mark that one number shows its document to use."""
    if "." in text:
        return None if _POINTED_THOUSANDS.fullmatch(text) else "point"
    if _THOUSANDS.fullmatch(text):
        return "point" if len(text) > 8 else None
    return "comma" if _DECIMAL_COMMA.fullmatch(text) and ("’" in text or not listed) else None


def is_counting(pieces: Sequence[Piece], at: int) -> bool:
    """Whether this may be the start of 0,1,… and no decimal."""
    found = re.fullmatch(r"(\d),(\d)", pieces[at].text)
    following = [piece.text for piece in pieces[at + 1 : at + 3]]
    is_last = not following or following[0] in (",", ".", ";", r"\dots", "\\\\")
    return bool(found and int(found[1]) + 1 == int(found[2]) and is_last)


def are_two_ends(held: Sequence[Piece], decimal: DecimalMark | None) -> bool:
    """Whether a square or curly bracket holds an interval or a set, as in [0,660], and no decimal comma."""
    numbers = [piece.text for piece in held if piece.kind == "NUMBER" and "," in piece.text]
    if len(held) == 1:
        return bool(numbers)
    return decimal != "comma" and any(vote(text, listed=False) == "comma" for text in numbers)


def _is_one_number(text: str, decimal: DecimalMark | None, choose: Choose, others: bool | None) -> bool:
    """`others` says whether the list that it stands in has other separators, and is None outside a list."""
    thousands, fraction = _THOUSANDS.fullmatch(text), text.partition(",")[2]
    if not (thousands or _DECIMAL_COMMA.fullmatch(text) or _POINTED_THOUSANDS.fullmatch(text)):
        return False
    if others is None or (fraction[0] == "0" and len(fraction) > 1):
        return True
    if not thousands and decimal != "comma":
        return False
    likely = others or (len(fraction) > 1 and fraction[-1] != "0")
    return choose(f"list:{text}", likely, f"{text} was read as one number", f"{text} was read as a list")


def separated(
    pieces: Sequence[Piece], decimal: DecimalMark | None, choose: Choose, *, listed: bool
) -> list[Piece]:
    """The pieces, with each comma between digits that is no part of a number made a separator."""
    result: list[Piece] = []
    for at, piece in enumerate(pieces):
        if piece.kind != "NUMBER" or "," not in piece.text:
            result.append(piece)
        elif all(
            other.kind != "DOTS" for other in pieces[at + 1 : at + 3] if is_counting(pieces, at)
        ) and _is_one_number(
            piece.text,
            decimal,
            choose,
            any(other.text in (",", ";") or other.kind == "RELATION" for other in pieces) if listed else None,
        ):
            result.append(piece.changed(text=piece.text.replace(",", "’")))
        else:
            for part in piece.text.split(","):
                result += [piece.changed(text=part), Piece("SEPARATOR", ",", piece.start)]
            result.pop()
    return result


def figure(piece: Piece, decimal: DecimalMark | None, choose: Choose) -> Figure:
    """The value, and the unit of its last decimal, which is 0 for a whole number."""
    text, _, exponent = piece.text.partition("e")
    if len(text) > MAX_DIGITS or len(exponent) > 4:
        raise refusal(piece.start, f"This number has more than {MAX_DIGITS:,} digits")
    text = text.replace("’", ",")
    marks = re.findall("[.,]", text)
    mark = marks[-1] if marks and marks.count(marks[-1]) == 1 else ""
    grouped = _THOUSANDS.fullmatch(text) or _POINTED_THOUSANDS.fullmatch(text)
    if len(marks) > 1 and not grouped:
        raise refusal(piece.start, f"{text} is not a number")
    if len(marks) == 1 and grouped and not piece.note and (mark == "," or decimal == "comma"):
        round_number = text.endswith("000")
        likely = round_number or (mark == "," and decimal != "comma")
        settled = decimal == "point" or (decimal == "comma" and mark == "," and not round_number)
        sentences = (
            f"The mark in {text} was read as {what}" for what in ("grouping thousands", "a decimal one")
        )
        if likely if settled else choose(f"thousands:{mark}", likely, *sentences):
            mark = ""
    fraction = text.rpartition(mark)[2] if mark else ""
    unit = Fraction(10) ** (int(exponent or 0) - len(fraction))
    return Figure(int(re.sub(r"\D", "", text)) * unit, unit if fraction else Fraction(0))
