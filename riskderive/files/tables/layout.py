"""From a file's rows to named columns: titles, the header, and empty rows and columns."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np

from derive.errors import InputError, LimitError
from numeric.arithmetic import Array
from numeric.headings import key_of, tidy
from riskderive.files.tables.source import TableSource
from riskderive.files.tables.spelling import is_number
from riskderive.files.wording import quoted

MAX_CELLS = 500_000_000
MAX_COLUMNS = 100_000
MAX_LINE = 2**22
HEAD_ROWS = 60
_CHUNK_ROWS = 1_000  # rows that live longer leave the cache, and keep the garbage collector busy
_CHUNK_CELLS = 20_000
_SPARE_CELLS = 1_000_000

Row = tuple[int, Sequence[Any]]
"""A row's number in its file, and its cells: text, perhaps empty, or numbers that were stored as such."""


@dataclass(frozen=True)
class Grid:
    """What every format is read into. `matrix` holds the same columns, if they came as one array."""

    header: Sequence[str]
    columns: Sequence[Array]
    row_numbers: Sequence[int] | Array
    matrix: Array | None = None
    decimal_point: bool = True
    """Whether 1.234 is a decimal unless some cell shows otherwise."""
    indexed: int = 0
    """How many of the first columns are a frame's index."""
    context: str = ""
    """The titles and parameters that stand above the data."""

    def take(self, rows: Array | slice) -> "Grid":
        numbers, columns = np.asarray(self.row_numbers)[rows], [cells[rows] for cells in self.columns]
        return replace(self, columns=columns, row_numbers=numbers, matrix=None)


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


def reach(cells: Sequence[Any]) -> int:
    """The number of cells up to the last that is filled."""
    length = len(cells)
    while length and isinstance(last := cells[length - 1], str) and not last.strip():  # once a row, so inline
        length -= 1
    return length


def matches(cells: Sequence[Any], known: Collection[str]) -> int:
    return len({key_of(cell) for cell in cells[:1000]} & {key_of(name) for name in known})


def split_header(
    rows: Iterable[Row], source: TableSource, known: Collection[str]
) -> tuple[Row, Iterator[Row]]:
    """The header, and the rows below it. Empty rows are passed over, and so is a title above the header."""
    filled = (row for row in rows if reach(row[1]) and row[0] >= (source.header_row or 0))
    head = list(islice(filled, HEAD_ROWS))
    if not head:
        raise InputError("the table is empty", "Give it a header and at least one row.")
    if source.columns and not source.header_row:
        return (0, source.columns), chain(head, filled)
    position = 0 if source.header_row else _header_position(head, source, known)
    number, cells = head[position]
    for above, title in head[:position]:
        if reach(title) >= reach(cells) and 2 * _amounts(title) > reach(cells):
            fix = f"Move it below. If it is no data, write {source.option(header_row=number)}."
            raise InputError(
                f"this row of numbers stands above the header in row {number}", fix, f"row {above}"
            )
    header = source.columns or [tidy(str(cell)) for cell in cells[: reach(cells)]]
    return (number, header), chain(head[position + 1 :], filled)


def _header_position(head: list[Row], source: TableSource, known: Collection[str]) -> int:
    """The first row with most of the known headings, or else the first that is as wide as the table."""
    scores = [matches(cells, known) for _, cells in head]
    reaches = [reach(cells) for _, cells in head]
    if max(scores):
        return max(range(len(head)), key=lambda i: (scores[i], reaches[i] > 1))
    width = max((length for length, count in Counter(reaches).items() if count > 1), default=max(reaches))
    position = next(i for i, length in enumerate(reaches) if length >= width)
    for (number, title), (following, cells) in pairwise(head[position:]):
        if following == number + 1 or _amounts(title) or _amounts(cells):
            break
        position += 1  # a wide title, set off by an empty row
    number, cells = head[position]
    filled = [cell for cell in cells if not is_blank(cell)]
    if 2 * _amounts(cells) >= len(filled):
        raise InputError(
            "no header names all the columns, and this row holds numbers",
            "Give each column a heading. If these numbers are the headings, write "
            f"{source.option(header_row=number)}.",
            f"row {number}",
        )
    return position


def _amounts(cells: Sequence[Any]) -> int:
    """How many cells are numbers, and not codes such as 007."""
    return sum(is_number(cell) and not re.match(r"0\d", str(cell)) for cell in cells[:MAX_COLUMNS])


def gather(header: Sequence[str], rows: Iterator[Row], dtype: Any, decimal_point: bool = True) -> Grid:
    """Collect rows into columns, a chunk at a time so that cells never all exist as Python objects."""
    width = len(header)
    require_size(1, width)
    chunks: list[Array] = [np.empty((0, width), dtype)]
    numbers: list[Array] = [np.empty(0, int)]
    count = given = 0
    while chunk := list(islice(rows, min(_CHUNK_ROWS, _CHUNK_CELLS // width + 1))):
        count += len(chunk)
        given += sum(len(cells) for _, cells in chunk)
        require_size(count, width)
        if count * width > 10 * given + _SPARE_CELLS:
            raise LimitError("nine in ten cells of this large table are absent", "Remove the unused columns.")
        chunks.append(np.array([r[1] if len(r[1]) == width else _fitted(r, width) for r in chunk], dtype))
        numbers.append(np.array([number for number, _ in chunk]))
    columns = [np.concatenate([chunk[:, i] for chunk in chunks]) for i in range(width)]
    return Grid(header, columns, np.concatenate(numbers), decimal_point=decimal_point)


def _fitted(row: Row, width: int) -> list[Any]:
    number, cells = row
    if reach(cells) > width:
        raise beyond_header(cells[reach(cells) - 1], width, number)
    return [*cells[:width], *[""] * (width - len(cells))]


def beyond_header(cell: object, width: int, row: int) -> InputError:
    return InputError(
        f"{quoted(cell)} stands beyond the last of the {width} headings",
        "Give its column a heading or remove it. A cell that holds the separator needs double quotes.",
        f"row {row}",
    )


def require_size(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        cause = f"the table has over {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        raise LimitError(cause, "Use a part of it, or pass arrays to the solver in Python.")
