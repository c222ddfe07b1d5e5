"""A table that has been read: its columns as names or as numbers, and the place of each cell."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from derive.errors import InputError, LimitError
from numeric.arithmetic import Array
from numeric.exact import MAX_EXPONENT
from numeric.exact import exact as exact_number
from numeric.headings import tidy
from numeric.units import Unit, scale_of
from riskderive.files.fields import as_name
from riskderive.files.tables.layout import Grid, is_blank
from riskderive.files.tables.source import TableSource
from riskderive.files.tables.spelling import (
    MARKS,
    Mark,
    currencies,
    has_unit,
    is_fraction,
    is_number,
    plain,
    plain_column,
    shown_mark,
)
from riskderive.files.wording import quoted

MAX_EXACT_CELLS = 5_000_000
_CHUNK = 20_000


@dataclass(frozen=True, eq=False)
class Table:
    """Columns by name. Rows count from 0 here, and as the file shows them in messages."""

    source: TableSource
    grid: Grid
    positions: Mapping[str, int]
    numeric: Sequence[str]

    @property
    def names(self) -> tuple[str, ...]:
        """The columns that the table has."""
        return tuple(self.positions)

    def __len__(self) -> int:
        return len(self.grid.row_numbers)

    def __contains__(self, column: str) -> bool:
        return column in self.positions

    def place(self, row: int | None = None, column: str | None = None) -> str:
        """The file, row and column, for an error."""
        parts = (
            self.source.place,
            "" if row is None else f"row {self.grid.row_numbers[row]}",
            ""
            if column is None
            else f"column {quoted(self.heading(column) or column)}"
            if not self.source.is_typed
            else column,
        )
        return ", ".join(filter(None, parts))

    def heading(self, column: str) -> str:
        """What the table itself calls a column."""
        return self.grid.header[self.positions[column]] if column in self else column

    def cells(self, column: str) -> Array:
        """A column as it was read. One that the table lacks is empty."""
        return self.grid.columns[self.positions[column]] if column in self else np.full(len(self), "", object)

    def text(self, column: str, *, optional: bool = False, unique: bool = False) -> list[str]:
        """A column of names. An empty cell is "" if `optional`, and otherwise an error."""
        names = [str(cell) for cell in self.cells(column).tolist()]
        joined = "".join(names)
        if not (joined.isascii() and joined.isprintable() and " " not in joined and (optional or all(names))):
            for row, name in enumerate(names):
                try:
                    names[row] = "" if optional and not tidy(name) else as_name(name)
                except InputError as error:
                    raise error.within(self.place(row, column)) from None
        if unique and (rows := first_repeat(names)):
            cause = f"{quoted(names[rows[0]])} is already in row {self.grid.row_numbers[rows[0]]}"
            raise InputError(cause, "Give each row a name of its own.", self.place(rows[1], column))
        return names

    def numbers(self, column: str, *, exact: bool = False, default: Any = None) -> Array:
        """A column as finite doubles, or as Fractions if `exact`. An empty cell takes `default`, if any."""
        cells = self.cells(column)
        if not exact and cells.dtype.kind in "fiu" and np.isfinite(cells).all():
            return cells.astype(float, copy=False)
        numbers = np.empty(len(cells), object if exact else float)
        signs: set[str] = set()
        for start in range(0, len(cells), _CHUNK):
            chunk = cells[start : start + _CHUNK].tolist()
            read = self._at_once(chunk, default, exact)
            if read is None:
                read = np.array([self._number(start + i, column, c, default) for i, c in enumerate(chunk)])
            signs |= currencies(chunk)
            numbers[start : start + _CHUNK] = read
        if len(signs) > 1:
            cause = f"the amounts are in different currencies ({', '.join(sorted(signs))})"
            raise InputError(cause, "Convert them to one.", self.place(column=column))
        return numbers

    def rates(self, column: str, unit: Unit | None, *, exact: bool = True) -> Array:
        """A column in `unit`, as decimals. A cell with a sign of its own, as in 5%, keeps to that."""
        numbers, scale = self.numbers(column, exact=exact), scale_of(unit)
        if scale == 1:
            return numbers
        scales = [1 if has_unit(cell) else scale for cell in self.cells(column).tolist()]
        return np.asarray(numbers / np.array(scales, dtype=numbers.dtype))

    def matrix(self, columns: Sequence[str], *, exact: bool = False) -> Array:
        """Several columns side by side; a view, where the file came as one array of doubles."""
        if exact and len(self) * len(columns) > MAX_EXACT_CELLS:
            cause = f"over {MAX_EXACT_CELLS:,} numbers cannot be held exactly"
            raise LimitError(cause, "Leave out --digits, or use fewer rows.", self.place())
        stored, wanted = self.grid.matrix, [self.positions[column] for column in columns]
        if not exact and stored is not None and wanted == list(range(wanted[0], wanted[-1] + 1)):
            view = stored[:, wanted[0] : wanted[-1] + 1].astype(float, copy=False)
            if np.isfinite([view.min(), view.max()]).all():
                return view
        matrix = np.empty((len(self), len(columns)), object if exact else float, order="F")
        for position, column in enumerate(columns):
            matrix[:, position] = self.numbers(column, exact=exact)
        return matrix

    def number(self, row: int, column: str) -> Fraction:
        return self._number(row, column, self.cells(column)[row])

    def _number(self, row: int, column: str, cell: Any, default: Any = None) -> Fraction:
        try:
            if is_blank(cell):
                if default is None:
                    raise InputError("the value is missing", "Fill it in, with 0 if that is meant.")
                cell = default
            return exact_number(self._spelt(column, cell) if isinstance(cell, str) else cell)
        except InputError as error:
            raise error.within(self.place(row, column)) from None

    @cached_property
    def mark(self) -> Mark | None:
        """The decimal mark that the user states, or that some number in the table shows."""
        return self.source.decimal or shown_mark(self._marked_cells())

    def _marked_cells(self) -> Iterator[object]:
        columns = [cells for cells in map(self.cells, self.numeric) if cells.dtype.kind in "OT"]
        for start in range(0, len(self), _CHUNK):
            for cells in columns:
                yield from cells[start : start + _CHUNK].tolist()

    def _at_once(self, cells: list[Any], default: Any, exact: bool) -> Array | None:
        """The quick way, for text in the commonest forms. None leaves the cells to be read one by one."""
        mark = self.mark or ("point" if self.grid.decimal_point else None)
        with suppress(TypeError, ValueError):
            may_be_ambiguous = not self.mark and "," in "".join(cells)
            if not may_be_ambiguous and (spelt := plain_column(cells, mark)):
                if default is not None:
                    spelt = [cell or default for cell in spelt]
                if exact:
                    return np.fromiter(map(exact_number, spelt), object, len(cells))
                doubles = np.fromiter(map(float, spelt), float, len(cells))
                if np.abs(doubles).max() < 10.0**MAX_EXPONENT:
                    return doubles
        return None

    def _spelt(self, column: str, cell: str) -> str:
        if is_fraction(cell):
            return cell
        if self.mark and (number := plain(cell, self.mark)):
            return number
        if not is_number(cell):
            raise InputError(f"{quoted(cell)} is not a finite number", self._fix_for_text(column))
        if self.mark:
            cause = f"{quoted(cell)} does not fit the decimal {self.mark} of this table"
            raise InputError(cause, "Write all its numbers in one way.")
        point, comma = (plain(cell, mark) for mark in MARKS)
        if point and (point == comma or ("," not in cell and self.grid.decimal_point)):
            return point
        setting = self.source.option(decimal="point")
        raise InputError(
            f"{quoted(cell)} is {float(point or 0):g} with a decimal point and {float(comma or 0):g} with a "
            "decimal comma, and no other number settles which",
            f'Write {setting}, or "comma".' if self.source.path else "Write it without quotes or separators.",
        )

    def _fix_for_text(self, column: str) -> str:
        fix = "Write one such as 0.25."
        if self.source.is_typed or any(map(is_number, self.cells(column)[:100].tolist())):
            return fix
        return f"{fix} To leave the column out, write {self.source.option(ignore=[self.heading(column)])}."


def first_repeat(names: Sequence[str]) -> tuple[int, int] | None:
    """The two positions of the first name that occurs twice."""
    if len(set(names)) < len(names):
        seen: dict[str, int] = {}
        for position, name in enumerate(names):
            if seen.setdefault(name, position) != position:
                return seen[name], position
    return None
