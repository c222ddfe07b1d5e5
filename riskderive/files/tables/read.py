"""Reading a table in any format, and matching its columns with those that a model wants."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from derive.errors import InputError, RiskDeriveError
from numeric.arithmetic import Array
from riskderive.files.fields import as_name
from riskderive.files.tables.arrays import as_cell, read_inline, read_npy, read_parquet
from riskderive.files.tables.delimited import read_delimited
from riskderive.files.tables.layout import Grid, is_blank, is_total, key_of
from riskderive.files.tables.source import WORKBOOKS, TableSource
from riskderive.files.tables.spelling import is_number
from riskderive.files.tables.table import Table, first_repeat
from riskderive.files.text import opened
from riskderive.files.validation import validate
from riskderive.files.wording import closest, listed, quoted, suggestion


def read_table(
    source: TableSource | str | PathLike[str],
    *,
    text: Sequence[str] = (),
    numbers: Sequence[str] = (),
    optional: Collection[str] = (),
    wide: bool = False,
    exact: bool = True,
) -> Table:
    """Read a table with these `text` and `numbers` columns, of which the `optional` ones may be absent.

    Any other column is refused, unless the table is `wide`: then it holds numbers under its own heading.
    With `exact=False` a large table of numbers alone may be read straight into doubles.
    """
    if not isinstance(source, TableSource):
        source = validate(TableSource, {"file": source}, Path())
    known = [*text, *numbers]
    grid = _read_grid(source, known, as_doubles=not (exact or text))
    try:
        positions = _match_columns(grid, source, known, wide)
        if not len(grid.row_numbers):
            raise InputError("the table has no rows", "Add at least one.")
        for name in known:
            if name not in positions and name not in optional:
                raise InputError(f"'{name}' is missing", f"Add it beside {listed(positions)}.")
    except RiskDeriveError as error:
        raise error.within(str(source.path or source.key)) from None
    table = Table(source, grid, positions, [name for name in positions if name not in text])
    _refuse_remarks(table)
    _refuse_total_row(table)
    for cell, value in source.set.items():
        table = _with_cell(table, cell, value, known)
    return table


def _read_grid(source: TableSource, known: Sequence[str], as_doubles: bool) -> Grid:
    if source.path is None:
        return read_inline(source.rows)
    suffix = source.path.suffix.lower()
    with opened(source.path) as file:
        if suffix in (".xls", ".xlsb", ".ods", ".numbers", ".npz", ".gz", ".bz2", ".xz", ".zip"):
            raise InputError(f"{suffix} files are not read", "Save the table as .xlsx or CSV.")
        if suffix == ".npy":
            return read_npy(source.path, source)
        if suffix == ".parquet":
            return read_parquet(file, source)
        is_zip = file.read(4) == b"PK\3\4"
        if suffix in WORKBOOKS or is_zip:
            from riskderive.files.tables.workbook import read_workbook  # openpyxl is slow to import

            return read_workbook(file, source, known)
        return read_delimited(file, source, known, as_doubles)


def _match_columns(grid: Grid, source: TableSource, known: Sequence[str], wide: bool) -> dict[str, int]:
    wanted, ignored = {key_of(name): name for name in known}, {key_of(name) for name in source.ignore}
    found = []
    for position, heading in enumerate(grid.header):
        key, cells = key_of(heading), grid.columns[position]
        if key in ignored:
            continue
        if heading in ("", "Unnamed: 0"):
            if not all(map(is_blank, cells)) and not (position == 0 and _numbers_rows(cells)):
                fix = 'Give it one, or leave it out with ignore = [""].'
                raise InputError(f"column {position + 1} has values but no heading", fix)
        elif key in wanted or wide:
            found.append((wanted.get(key) or as_name(heading), position))
        elif source.path and not closest(heading, known):
            setting = source.option(f'ignore = ["{heading}"]')
            raise InputError(
                f"{quoted(heading)} is none of {listed(known)}", f"Rename it, or write {setting}."
            )
        else:
            kind = "column" if source.path else "key"
            raise InputError(f"{quoted(heading)} is not a {kind} here", suggestion(heading, known))
    if twice := first_repeat([name for name, _ in found]):
        raise InputError(f"two columns are headed {quoted(found[twice[0]][0])}", "Rename or remove one.")
    return dict(found)


def _numbers_rows(cells: Array) -> bool:
    """Whether a column is the index that pandas and R write without a heading."""
    try:
        return counts_up(cells.astype(float)) and float(cells[0]) in (0, 1)
    except ValueError:
        return False


def counts_up(numbers: Array) -> bool:
    return bool((np.diff(numbers[:100]) == 1).all() and (np.diff(numbers) == 1).all())


def _refuse_remarks(table: Table) -> None:
    """Units below the header, or a footnote below the data, would otherwise pass for a row with bad cells."""
    if not table.source.path or len(table.numeric) < 2:
        return
    for row in (0, len(table) - 1):
        filled = [cells[row] for cells in table.grid.columns if not is_blank(cells[row])]
        if filled and not any(is_number(table.cells(column)[row]) for column in table.numeric):
            fix = "Fill them in; or, if it holds units or a note, remove it."
            if not row:
                setting = f"header_row = {table.grid.row_numbers[0]}"
                fix += f" If it is the header, write {table.source.option(setting)}."
            raise InputError(f"the row that begins {quoted(filled[0])} has no numbers", fix, table.place(row))


def _refuse_total_row(table: Table) -> None:
    """A last row that is labelled as a total, and is one in some column, is not data."""
    last = len(table) - 1
    if last < 2 or not any(is_total(cells[last]) for cells in table.grid.columns):
        return
    for column in table.numeric:
        numbers = table.numbers(column, default=0)
        if numbers[last] and np.isclose(numbers[:last].sum(), numbers[last], rtol=1e-3, atol=0):
            raise InputError(
                "this row is the total of the others",
                "Remove it; or, if it is data, move it up.",
                table.place(last),
            )


def _with_cell(table: Table, path: str, value: object, known: Sequence[str]) -> Table:
    """Replace the cell `ROW.COLUMN`, where a row goes by its name or by its number from 1."""
    row, _, column = path.rpartition(".")
    if column not in table and column not in known:
        raise InputError(f"there is no column '{column}'", suggestion(column, table.names), table.place())
    names = table.text("name") if "name" in table else []
    if row not in names and not (row.isdecimal() and len(row) < 12 and 1 <= int(row) <= len(table)):
        fix = suggestion(row, names) if names else f"Give its number, from 1 to {len(table)}."
        raise InputError(f"there is no row '{row}'", fix, table.place())
    cells = table.cells(column).astype(object)
    cells[names.index(row) if row in names else int(row) - 1] = as_cell(value)
    grid = replace(table.grid, columns=[*table.grid.columns, cells], matrix=None)
    positions = {**table.positions, column: len(table.grid.columns)}
    # The old cell may be the one that showed the decimal mark.
    source = table.source.model_copy(update={"decimal": table.mark})
    return replace(table, source=source, grid=grid, positions=positions)
