"""Reading a table in any format, and matching its columns with those that a model wants."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from derive.errors import InputError
from numeric.arithmetic import Array
from numeric.headings import is_remark, is_total, key_of
from numeric.scenarios.doubts import counts_up
from riskderive.files.fields import as_name
from riskderive.files.tables.arrays import as_cell, read_given, read_npy, read_parquet
from riskderive.files.tables.delimited import as_text, delimited_rows, read_delimited
from riskderive.files.tables.layout import Grid, Row, gather, is_blank, split_header
from riskderive.files.tables.readings import report
from riskderive.files.tables.selection import keep_rows, selected
from riskderive.files.tables.source import WORKBOOKS, TableSource
from riskderive.files.tables.spelling import is_number
from riskderive.files.tables.table import Table, first_repeat
from riskderive.files.text import opened
from riskderive.files.validation import validate
from riskderive.files.wording import closest, listed, quoted, suggestion

_UNREAD = (".xls", ".xlsb", ".ods", ".numbers", ".npz", ".gz", ".bz2", ".xz", ".zip")


def read_table(
    source: TableSource | str | PathLike[str],
    *,
    text: Sequence[str] = (),
    numbers: Sequence[str] = (),
    optional: Collection[str] = (),
) -> Table:
    """Read a table with these `text` and `numbers` columns, of which the `optional` ones may be absent.

    Any other column is refused, unless it holds remarks.
    """
    if not isinstance(source, TableSource):
        source = validate(TableSource, {"file": source}, Path())
    known = [*text, *numbers]
    grid = read_grid(source, known)
    with source.blamed():
        grid = keep_rows(grid, source)
        positions = match_columns(grid, source, text, numbers, wide=False)
        for name in known:
            if name not in positions and name not in optional:
                raise InputError(f"'{name}' is missing", f"Add it beside {listed(positions)}.")
    table = checked(Table(source, grid, positions, [name for name in positions if name not in text]), known)
    report(table)
    return table


def checked(table: Table, known: Sequence[str]) -> Table:
    """The table, if all its rows are data, with the cells that its options replace."""
    _refuse_remarks(table)
    _refuse_total_row(table)
    return with_cells(table, known)


def with_cells(table: Table, known: Sequence[str]) -> Table:
    for cell, value in table.source.set.items():
        table = _with_cell(table, cell, value, known)
    return table


def read_grid(
    source: TableSource,
    known: Sequence[str],
    *,
    as_doubles: bool = False,
    arrange: Callable[[Iterable[Row]], Grid] | None = None,
) -> Grid:
    """Every row and column. `arrange` finds the table among a sheet's rows, in place of the usual rules."""
    if source.path is None:
        with source.blamed():
            return read_given(source)
    suffix, known = source.path.suffix.lower(), [*known, *source.headings]
    with opened(source.path) as file:
        if suffix in _UNREAD:
            raise InputError(f"{suffix} files are not read", "Save the table as .xlsx or CSV.")
        if suffix == ".npy":
            return read_npy(source.path, source)
        if suffix == ".parquet":
            return read_parquet(file, source)
        if suffix in WORKBOOKS or file.read(4) == b"PK\3\4":
            from riskderive.files.tables.workbook import workbook_rows  # openpyxl is slow to import

            with closing(workbook_rows(file, source, known)) as rows:
                if arrange:
                    return arrange(rows)
                (_, header), body = split_header(rows, source, known)
                return gather(header, body, object)
        if not arrange:
            return read_delimited(file, source, known, as_doubles)
        with as_text(file, source) as text:
            lines, separator = delimited_rows(text, source, known)
            return replace(arrange(lines), decimal_point=separator != ";")


def match_columns(
    grid: Grid, source: TableSource, text: Sequence[str], numbers: Sequence[str], wide: bool
) -> dict[str, int]:
    """The position of each column that is used, by the name that it takes. In a `wide` table, any may be."""
    known = [*text, *numbers]
    wanted = {key_of(name): name for name in known}
    if source.select:
        for name in source.select:
            if key_of(name) not in wanted and not wide:
                raise InputError(f"{quoted(name)} is not a column here", suggestion(name, known), "select")
        return {wanted.get(key_of(name), name): at for name, at in selected(grid, source).items()}
    passed = set(map(key_of, source.ignore)) | (set(map(key_of, source.where)) - wanted.keys())
    absent = [name for name in known if key_of(name) not in map(key_of, grid.header)]
    found = []
    for position, heading in enumerate(grid.header):
        key, cells = key_of(heading), grid.columns[position]
        if key in passed:
            continue
        if key in wanted:
            found.append((wanted[key], position))
        elif heading in ("", "Unnamed: 0"):
            if position == 0 and "name" in absent and is_prose(cells) and not all(map(is_blank, cells)):
                found.append(("name", position))  # the row names of R, or a frame's index
            elif not all(map(is_blank, cells)) and not (position == 0 and _labels_rows(cells)):
                fix = f"Give it one, or leave it out: {source.option(ignore=[''])}."
                raise InputError(f"column {position + 1} has values but no heading", fix)
        elif is_remark(heading) and not all(map(is_number, cells[:1000].tolist())):
            continue
        elif wide:
            found.append((as_name(heading), position))
        elif source.is_typed or closest(heading, absent):
            kind = "key" if source.is_typed else "column"
            raise InputError(f"{quoted(heading)} is not a {kind} here", suggestion(heading, known))
        # Words may be what an absent column of text would hold, under another heading.
        elif position >= grid.indexed and not (is_prose(cells) and set(text).isdisjoint(absent)):
            raise _unknown_column(grid, source, position, known, absent)
    if twice := first_repeat([name for name, _ in found]):
        raise InputError(f"two columns are headed {quoted(found[twice[0]][0])}", "Rename or remove one.")
    return dict(found)


def _unknown_column(
    grid: Grid, source: TableSource, position: int, known: list[str], absent: list[str]
) -> InputError:
    heading = grid.header[position]
    fix = f"If it is not needed, write {source.option(ignore=[heading])}."
    if absent:
        present = {name: h for name in known for h in grid.header if key_of(h) == key_of(name)}
        setting = source.option(select=present | {absent[0]: heading})
        fix = f"If it holds {' or '.join(absent)}, rename it, or select it, as in {setting}. {fix}"
    return InputError(f"{quoted(heading)} is none of {listed(known)}", fix)


def is_prose(cells: Array) -> bool:
    """Whether a column holds only words: no numbers, nor what may be meant for one, such as 12k."""
    if cells.dtype.kind in "fiu":
        return False
    head = cells[:1000].tolist()
    return not any(is_number(cell) or re.match(r"\W*\d[\d.,' ]*\D*$", cell) for cell in head)


def _labels_rows(cells: Array) -> bool:
    """Whether a column is the index that pandas and R write without a heading."""
    try:
        return counts_up(cells.astype(float)) and float(cells[0]) in (0, 1)
    except ValueError:
        return is_prose(cells)


def _refuse_remarks(table: Table) -> None:
    """Units below the header, or a footnote below the data, would otherwise pass for a row with bad cells."""
    if table.source.is_typed or len(table.numeric) < 2:
        return
    for row in (0, len(table) - 1):
        filled = [cells[row] for cells in table.grid.columns if not is_blank(cells[row])]
        if filled and not any(is_number(table.cells(column)[row]) for column in table.numeric):
            fix = "Fill them in; or, if it holds units or a note, remove it."
            if not row:
                setting = table.source.option(header_row=table.grid.row_numbers[0])
                fix += f" If it is the header, write {setting}."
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
    header, columns = list(table.grid.header), list(table.grid.columns)
    at = table.positions.get(column, len(columns))
    header[at : at + 1], columns[at : at + 1] = [table.heading(column)], [cells]
    grid = replace(table.grid, header=header, columns=columns, matrix=None)
    positions = {**table.positions, column: at}
    # The old cell may be the one that showed the decimal mark.
    source = table.source.model_copy(update={"decimal": table.mark})
    return replace(table, source=source, grid=grid, positions=positions)
