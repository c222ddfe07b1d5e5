"""The points of a sweep. Decimals stay exact, so 0:1:0.1 passes through 0.3 and ends on 1."""

import re
from collections.abc import Iterable, Mapping
from decimal import MAX_PREC, Decimal, localcontext
from itertools import islice, product
from math import prod
from typing import Any

import numpy as np

from derive.errors import InputError, LimitError
from numeric.exact import exact
from riskderive.files.wording import quoted

MAX_POINTS = 100_000

_NUMBER = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_FORMS = "Write START:STOP:STEP, as in 2:4:0.1, or a list, as in 2,2.5,4."


def points(vary: Mapping[str, str | Iterable[Any]]) -> list[dict[str, Any]]:
    """Every combination of the values. The last key changes fastest."""
    if not vary:
        raise InputError("there is nothing to vary", "Name a key and its values, as in capital=10:30:5.")
    axes = []
    for key, values in vary.items():
        try:
            axes.append(axis(values))
        except InputError as error:
            raise error.within(key) from None
    _require_size(prod(map(len, axes)))
    return [dict(zip(vary, values, strict=True)) for values in product(*axes)]


def axis(values: str | Iterable[Any]) -> list[Any]:
    """One key's values.

    >>> axis("0.1:0.35:0.1"), axis("3:1:-1"), axis("tvar, wang")
    ([Decimal('0.1'), Decimal('0.2'), Decimal('0.3')], [3, 2, 1], ['tvar', 'wang'])
    """
    if isinstance(values, str):
        is_range = ":" in values and not re.search(r":[/\\]", values)  # a colon may follow a drive letter
        listed = _range(values) if is_range else [_value(text) for text in values.split(",")]
    elif isinstance(values, Iterable):
        listed = [v.item() if isinstance(v, np.generic) else v for v in islice(values, MAX_POINTS + 1)]
    else:
        listed = [values]
    if not listed:
        raise InputError("there are no values", _FORMS)
    for value in listed:
        if isinstance(value, float):
            exact(value)
    return listed


def _value(text: str) -> Any:
    """A number or truth value as TOML would read it, and anything else as text."""
    text = text.strip()
    if not text:
        raise InputError("a value is empty", _FORMS)
    if not _NUMBER.fullmatch(text):
        return {"true": True, "false": False}.get(text, text)
    number = exact(text)
    return int(number) if text.lstrip("+-").isdigit() else Decimal(text) if number else Decimal(0)


def _range(text: str) -> list[Any]:
    parts = [part.strip() for part in text.split(":")]
    if len(parts) != 3 or not all(map(_NUMBER.fullmatch, parts)):
        raise InputError(f"{quoted(text)} is not a range", _FORMS)
    start, stop, step = map(_value, parts)
    steps = (exact(stop) - exact(start)) // exact(step) if step else -1
    if steps < 0:
        cause = f"steps of {step} do not lead from {start} to {stop}"
        raise InputError(cause, "Give a positive step to go up, and a negative one to go down.")
    _require_size(steps + 1)
    with localcontext(prec=MAX_PREC):
        return [start + step * count for count in range(steps + 1)]


def _require_size(count: int) -> None:
    if count > MAX_POINTS:
        raise LimitError(
            f"the sweep has over {MAX_POINTS:,} points", "Take larger steps, or vary fewer keys."
        )
