"""The unit of a column of rates."""

import re
from typing import Literal

from derive.errors import InputError

Unit = Literal["decimal", "percent", "permille"] | int
"""A whole number stands for "per so many", as in 100000."""

_SCALES = {"decimal": 1, "percent": 100, "permille": 1000}
_PER = r"(?:\b(?:per|pour|pro|por|je|x)|[×*]) ?"
_SIGNS: dict[Unit, str] = {
    100_000: _PER + r"100[,.' ]?000\b",
    10_000: _PER + r"10[,.' ]?000\b|\bbasis points\b|\bbps?\b",
    "permille": _PER + r"(?:1[,.' ]?000|mille|mil|thousand)\b|‰|^1[,.' ]?000 ?q",
    "percent": r"%|\b(?:per ?cent|pct|prozent|pourcentage)\b",
}


def scale_of(unit: Unit | None, place: str = "unit") -> int:
    """What to divide by."""
    if unit is None or (type(unit) is int and unit > 0):
        return unit or 1
    if not isinstance(unit, str) or unit not in _SCALES:
        fix = 'Use "decimal", "percent", "permille", or a number such as 100000.'
        raise InputError(f"{unit!r} is not a unit", fix, place)
    return _SCALES[unit]


def unit_in(heading: str) -> Unit | None:
    """The unit that a heading states.

    >>> unit_in("Yield (%)"), unit_in("1000 qx"), unit_in("Quotient pour 100 000"), unit_in("qx")
    ('percent', 'permille', 100000, None)
    """
    text = heading.casefold().replace("_", " ")
    return next((unit for unit, sign in _SIGNS.items() if re.search(sign, text)), None)


def in_words(unit: Unit | None) -> str:
    words = {None: "as decimals", "decimal": "as decimals", "percent": "in percent", "permille": "per mille"}
    return f"per {unit:,}" if isinstance(unit, int) else words[unit]
