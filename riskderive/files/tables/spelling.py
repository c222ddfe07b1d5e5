"""Numbers as people write them: `1 234,5`, `$1,234.50`, `(12)`, `5%`."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Literal

Mark = Literal["point", "comma"]
MARKS: tuple[Mark, Mark] = ("point", "comma")

_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[¢-¥\u20a0-\u20c0฿円元]|kr\.?|zł|Kč|Fr\."
    r"|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|[SND][EOK]K|PLN|INR)"
)
_DRESSED = re.compile(
    rf"(?P<before>(?:[-+(\ ]|{_CURRENCY})*+) (?P<digits>[0-9.,][0-9.,'\ ]*+)"
    r"(?:[eE](?P<power>[-+]?[0-9]{1,12}))?"
    rf"(?P<after>(?:[-)%‰\ ]|{_CURRENCY})*+)",
    re.VERBOSE,
)
_DIGITS_OUT = str.maketrans("", "", "0123456789")
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_SHIFTS = {"": 0, "%": 2, "‰": 3}
_BARE = {
    "point": re.compile(r"[-+0-9eE. \n]*"),
    "comma": re.compile(r"[-+0-9eE, \n]*"),
    None: re.compile(r"[-+0-9 \n]*"),
}
_MISSING = {"", ".", "..", "...", ":", "-", "–", "—", "na", "n/a", "#n/a", "nd", "nan"}
_LOOKALIKES = str.maketrans("−–’٫٬٪", "--'.,%")


class Percentage(float):
    """A workbook's number that is shown in percent: 0.034 for 3.4%."""


def has_unit(cell: object) -> bool:
    return isinstance(cell, Percentage) or (isinstance(cell, str) and any(sign in cell for sign in "%‰％٪"))


def is_missing(cell: object) -> bool:
    """Whether a cell is empty, or holds one of the signs that publishers use for no value."""
    return isinstance(cell, str) and cell.strip().casefold() in _MISSING


@cache
def _digits(mark: Mark) -> re.Pattern[str]:
    point, group = (r"\.", ",") if mark == "point" else (",", r"\.")
    thousands = rf"[1-9]\d{{0,2}}(?P<group>[{group}' ])\d{{3}}(?:(?P=group)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "point" else ""
    return re.compile(rf"(?=.*\d)(?P<whole>\d*|{thousands}{lakhs})(?:{point}(?P<part>\d*))?")


def plain(text: str, mark: Mark) -> str | None:
    """The number in Python's spelling, or None if `text` is not a number with this decimal mark.

    >>> plain("1.234,5 €", "comma"), plain("(2.5%)", "point"), plain("1,5", "point")
    ('1234.5e0', '-2.5e-2', None)
    """
    if not text.isascii():
        text = "".join(map(_ascii_form, text.translate(_LOOKALIKES)))
    dressed = _DRESSED.fullmatch(text.strip())
    digits = _digits(mark).fullmatch(dressed["digits"].rstrip()) if dressed else None
    if not dressed or not digits:
        return None
    dress = dressed["before"] + dressed["after"]
    sign = _SIGNS.get(re.sub(r"[^-+()]", "", dress)) if dress else ""
    shift = _SHIFTS.get(re.sub(r"[^%‰]", "", dress)) if dress else 0
    if sign is None or shift is None:
        return None
    whole = digits["whole"] if digits["whole"].isdigit() else re.sub(r"\D", "", digits["whole"])
    return f"{sign}{whole or 0}.{digits['part'] or 0}e{int(dressed['power'] or 0) - shift}"


def plain_column(cells: list[str], mark: Mark | None) -> list[str] | None:
    """`plain` for many cells at once, if all have its commonest forms. What is left is for `float` to judge.

    >>> plain_column(["1.234,5 €", "", "-7 €"], "comma"), plain_column(["1,5"], "point")
    (['1234.5', '', '-7'], None)
    """
    text = "\n".join(cells)
    if text.count("\n") >= len(cells):
        return None
    if not _BARE[mark].fullmatch(text):
        if not mark or not _amounts(mark).fullmatch(text + "\n"):
            return None
        for ornament in "$€£ \xa0\u202f" + ("," if mark == "point" else "."):
            text = text.replace(ornament, "")
    return text.replace(",", ".").split("\n")


@cache
def _amounts(mark: Mark) -> re.Pattern[str]:
    point, group = (r"\.", ",") if mark == "point" else (",", r"\.")
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:{gap}[0-9]{{3}})+" for gap in (group, "[ \xa0\u202f]"))
    amount = rf"-?[$€£]? ?(?:[0-9]+|{grouped})(?:{point}[0-9]+)?[ \xa0]?[$€£]?"
    return re.compile(rf"(?:(?:{amount})?\n)*+")


def _ascii_form(character: str) -> str:
    """Other scripts' digits, wide forms and special spaces. Not superscripts: 10² is not 102."""
    if character.isdecimal():
        return str(int(character))
    if unicodedata.east_asian_width(character) == "F" or character.isspace():
        return unicodedata.normalize("NFKC", character)
    return "" if unicodedata.category(character) == "Cf" else character


def is_fraction(text: str) -> bool:
    return bool(re.fullmatch(r"\s*-?\d+/\d+\s*", text))


def is_number(cell: object) -> bool:
    return not isinstance(cell, str) or is_fraction(cell) or any(plain(cell, mark) for mark in MARKS)


def currencies(cells: Iterable[object]) -> set[str]:
    """The currency signs among some cells."""
    text = "\n".join(cell for cell in cells if isinstance(cell, str)).translate(_DIGITS_OUT)
    return {sign.rstrip(".") for sign in re.findall(_CURRENCY, " ".join(set(text.split())))}


def shown_mark(cells: Iterable[object]) -> Mark | None:
    """The decimal mark of the first cell that can be read in one way only.

    >>> shown_mark(["1,234", "7"]), shown_mark(["1,234", "0,5"]), shown_mark(["1,234", "1,234,567"])
    (None, 'comma', 'point')
    """
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell or not cell.isascii()):
            marks = [mark for mark in MARKS if plain(cell, mark)]
            if len(marks) == 1:
                return marks[0]
    return None
