"""Excel workbooks."""

import re
import warnings
from collections.abc import Collection, Generator, Iterator
from itertools import islice, repeat
from typing import Any, BinaryIO
from zipfile import ZipFile

from openpyxl import load_workbook

from derive.errors import InputError, LimitError, RiskDeriveError
from numeric.headings import tidy
from riskderive.files.tables.layout import HEAD_ROWS, Row, matches, reach
from riskderive.files.tables.source import TableSource
from riskderive.files.tables.spelling import Percentage
from riskderive.files.wording import listed, suggestion

MAX_UNPACKED_BYTES = 256 * 2**20
MAX_SHEET_CELLS = 10_000_000


def workbook_rows(file: BinaryIO, source: TableSource, known: Collection[str]) -> Generator[Row, None, None]:
    """One sheet. A formula counts as the value that was saved with it; nothing is calculated."""
    try:
        with ZipFile(file) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                cause = f"the workbook unpacks to over {MAX_UNPACKED_BYTES >> 20} MB"
                raise LimitError(cause, "Save the sheet as CSV.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not needed
            yield from _rows(file, _choose_sheet(file, source, known))
    except RiskDeriveError:
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML readers raise
        cause = "this is not a readable .xlsx workbook"
        raise InputError(cause, "Save it again as .xlsx without a password, or as CSV.") from error


def _sheets(file: BinaryIO, *, saved_values: bool) -> list[Any]:
    sheets = load_workbook(file, read_only=True, data_only=saved_values, keep_links=False).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state them wrongly, which would drop rows
    return list(sheets)


def _choose_sheet(file: BinaryIO, source: TableSource, known: Collection[str]) -> Any:
    """The sheet named, or the only one that looks like the table."""
    sheets = {tidy(sheet.title): sheet for sheet in _sheets(file, saved_values=False)}
    if source.sheet:
        if source.sheet not in sheets:
            raise InputError(f"there is no sheet '{source.sheet}'", suggestion(source.sheet, sheets))
        return sheets[source.sheet]
    merits = {name: _merit(sheet, known) for name, sheet in sheets.items() if sheet.sheet_state == "visible"}
    best = [name for name, merit in merits.items() if merit == max(merits.values())]
    if len(best) > 1 and any(merits[best[0]]):
        setting = source.option(sheet=max(best, key=lambda name: min(_numbers(_head(sheets[name])), 50)))
        raise InputError(f"several sheets could be meant: {listed(best)}", f"Write {setting}, or another.")
    return sheets[best[0]]


def _merit(sheet: Any, known: Collection[str]) -> tuple[bool, bool, bool]:
    """Whether a sheet has known headings, numbers, and anything at all."""
    head = _head(sheet)
    return len(known) > 1 and any(matches(row, known) > 1 for row in head), _numbers(head) > 0, any(head)


def _head(sheet: Any) -> list[list[Any]]:
    return [[cell for cell in row if cell is not None] for row in islice(sheet.values, HEAD_ROWS)]


def _numbers(rows: list[list[Any]]) -> int:
    return sum(isinstance(cell, int | float) for row in rows for cell in row)


def _rows(file: BinaryIO, sheet: Any) -> Iterator[Row]:
    saved: Iterator[Any] | None = None  # a second reading of the sheet, begun at the first formula
    count = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells) + 1
        if count > MAX_SHEET_CELLS:
            raise LimitError(f"the sheet spans over {MAX_SHEET_CELLS:,} cells", "Save it as CSV.")
        if saved is None and any(cell.data_type == "f" for cell in cells):
            twin = next(s for s in _sheets(file, saved_values=True) if s.title == sheet.title)
            saved = twin.iter_rows(min_row=number)
        values = [_value(*pair) for pair in zip(cells, next(saved) if saved else repeat(None), strict=False)]
        yield number, values[: reach(values)]


def _value(cell: Any, saved: Any) -> Any:
    if cell.data_type == "f":
        if saved.value is None and saved.data_type == "n":
            cause = "the formula was saved without its value"
            raise InputError(
                cause, "Open the workbook in a spreadsheet and save it.", f"cell {cell.coordinate}"
            )
        cell = saved
    if cell.value is None:
        return ""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return f"{cell.value:0{len(cell.number_format)}}"  # the name 007, as the sheet shows it
    if type(cell.value) not in (int, float):
        return str(cell.value).removesuffix(" 00:00:00")
    # A sign in quotes is only shown, and leaves the number as it is.
    is_percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    return Percentage(cell.value) if is_percent else cell.value
