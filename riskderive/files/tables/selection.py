"""The options `select` and `where`: choosing columns and rows."""

import re
from collections.abc import Collection, Hashable, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from derive.errors import InputError
from numeric.headings import key_of, tidy, words_of
from riskderive.files.tables.layout import Grid
from riskderive.files.tables.source import TableSource
from riskderive.files.wording import listed, quoted, suggestion

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]00:00:00)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})")


def position_of(heading: str | int, header: Sequence[str], option: str) -> int:
    """The column with this heading; or else the only one with these words in its heading, or this number."""
    text, words = str(heading), set(words_of(heading))
    for fits in (
        lambda known: known == text,
        lambda known: key_of(known) == key_of(text),
        lambda known: isinstance(heading, str) and words and words <= set(words_of(known)),
    ):
        found = [position for position, known in enumerate(header) if fits(known)]
        if len(found) == 1:
            return found[0]
        if found:
            choices = listed(f"{position + 1} ({header[position]!r})" for position in found)
            fix = f"Give its whole heading, or its number: {choices}."
            raise InputError(f"{quoted(text)} fits {len(found)} columns", fix, option)
    if isinstance(heading, int) and 1 <= heading <= len(header):
        return heading - 1
    raise InputError(f"there is no column {quoted(text)}", suggestion(text, filter(None, header)), option)


def name_for(grid: Grid, position: int) -> str | int:
    """What `select` should call a column."""
    heading = grid.header[position]
    return heading if heading and list(grid.header).count(heading) == 1 else position + 1


def selected(grid: Grid, source: TableSource) -> dict[str, int]:
    return {name: position_of(heading, grid.header, "select") for name, heading in source.select.items()}


def keep_rows(grid: Grid, source: TableSource) -> Grid:
    """The rows that `where` asks for. There is at least one."""
    if not len(grid.row_numbers):
        raise InputError("the table has no rows", "Add at least one.")
    for heading, wanted in source.where.items():
        column = source.select.get(heading, heading) if heading not in grid.header else heading
        cells = grid.columns[position_of(column, grid.header, "where")].tolist()
        distinct, kept = list(dict.fromkeys(cells)), set()
        meanings = [_meaning(cell) for cell in distinct]
        for value in wanted if isinstance(wanted, list | tuple) and wanted else [wanted]:
            meant = _meaning(value)
            found = [cell for cell, meaning in zip(distinct, meanings, strict=True) if meaning == meant]
            if not (found := found or _on_day(meant, distinct, heading)):
                fix = f"Use one of: {sample(distinct)}."
                raise InputError(f"no row has {heading} = {quoted(value)}", fix, "where")
            kept.update(found)
        grid = grid.take(np.fromiter((cell in kept for cell in cells), bool, len(cells)))
    return grid


def _meaning(cell: object) -> Hashable:
    """What makes 2019 the same as "2019.0", and a date the same however it was stored."""
    text = tidy(str(cell))
    with suppress(ValueError):
        if day := _YEAR_FIRST.fullmatch(text):
            return date(*map(int, day.groups()))
    if re.fullmatch(r"[-+]?\d+([.,]\d*)?", text):
        return Decimal(text.replace(",", "."))
    return text.casefold()


def _on_day(day: Hashable, cells: list[Any], heading: str) -> list[Any]:
    """The cells that give this day with the year last. The column must show whether day or month is first."""
    if not isinstance(day, date):
        return []
    dated = {
        cell: (int(parts[1]), int(parts[3]), int(parts[4]), parts[2])
        for cell in cells
        if (parts := _YEAR_LAST.fullmatch(str(cell).strip()))
    }
    orders = set()
    if all(second <= 12 for _, second, _, _ in dated.values()):
        orders.add((day.day, day.month, day.year))
    if all(first <= 12 and mark != "." for first, _, _, mark in dated.values()):
        orders.add((day.month, day.day, day.year))
    found = [cell for cell, parts in dated.items() if parts[:3] in orders]
    if found and len(orders) > 1:
        cause = f"no date shows whether the day or the month comes first in {quoted(found[0])}"
        raise InputError(cause, f'Give it as the table does, as in {heading} = "{found[0]}".', "where")
    return found


def sample(values: Sequence[Any]) -> str:
    """Some of a column's values, from both ends."""
    shown = [
        str(as_option(value))[:60] for value in (values if len(values) <= 8 else [*values[:3], *values[-3:]])
    ]
    return ", ".join(shown if len(values) <= 8 else [*shown[:3], "...", *shown[3:]])


def as_option(cell: object) -> object:
    """A cell as `where` should give it."""
    text = tidy(str(cell))
    return int(float(text)) if re.fullmatch(r"-?(0|[1-9]\d{0,14})(\.0+)?", text) else text


def ask_which(
    grid: Grid, source: TableSource, keys: Sequence[Hashable], used: Collection[int]
) -> InputError | None:
    """The question for a table that holds several in one, if some other columns tell them apart.

    `keys` are the rows' ages or maturities, which should each occur once.
    """
    parts: list[tuple[Any, ...]] = [(key,) for key in keys]
    chosen: dict[str, list[Any]] = {}
    for position, heading in enumerate(grid.header):
        if len(set(parts)) < len(parts) and heading and position not in used:
            cells = grid.columns[position].tolist()
            finer = [(*part, cell) for part, cell in zip(parts, cells, strict=True)]
            # Each year or sex has most of the ages, which sets it apart from a column of figures.
            is_grouping = 2 * len(set(zip(keys, cells, strict=True))) > len(set(keys)) * len(set(cells))
            if is_grouping and len(set(finer)) > len(set(parts)):
                parts, chosen[heading] = finer, cells
    if not chosen:
        return None
    choices = " and ".join(f"{quoted(h)} ({sample(list(dict.fromkeys(c)))})" for h, c in chosen.items())
    setting = source.option(where={heading: as_option(cells[-1]) for heading, cells in chosen.items()})
    return InputError(f"the rows are for more than one {choices}", f"Choose, as in {setting}.")
