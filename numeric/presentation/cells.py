"""Keys and values as text."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

SHOWN_DIGITS = 7


class Formula(str):
    """LaTeX that the product wrote, and so may typeset. Any other text is escaped."""


def heading(key: str) -> str:
    """A key in words: `side_payment` is "side payment", and `ntu_shapley` is "NTU Shapley"."""
    if not re.fullmatch(r"[a-z]+(_[a-z0-9]{2,})*", key):
        return key
    return " ".join(_PROPER.get(word, word) for word in key.split("_"))


_PROPER = {name.lower(): name for name in ("TU", "NTU", "Shapley", "Nash", "Lemaire", "Euler", "Borch")}


def cell(value: Any, digits: int = SHOWN_DIGITS) -> str:
    """A value as text: a double to `digits` significant digits, a Decimal in full."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        whole = 10**digits <= abs(value) < 1e15
        return f"{value:.0f}" if whole else re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.{digits}g}")
    return (
        ""
        if value is None
        else str(value).replace("E+", "e").replace("E", "e")
        if is_number(value)
        else str(value)
    )


def aligned(values: Sequence[Any]) -> list[str]:
    """Doubles to a common number of decimals, except those that this would leave under four digits."""
    doubles = [value for value in values if isinstance(value, float)]
    largest = max(map(abs, doubles), default=0)
    if not 1e-3 <= largest < 1e15:
        return list(map(cell, values))
    most = max(0, SHOWN_DIGITS - 1 - math.floor(math.log10(largest)))
    places = max(len(f"{value:.{most}f}".rstrip("0").partition(".")[2]) for value in doubles)
    return [
        (cell(v, 4) if 0 < abs(v) < 10.0 ** (3 - most) else f"{v + 0.0:.{places}f}")
        if isinstance(v, float)
        else cell(v)
        for v in values
    ]


def is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal | np.number) and not isinstance(value, bool)
