"""CSV and TSV files."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import BinaryIO, TextIO

import numpy as np

from derive.errors import InputError, LimitError
from riskderive.files.tables.layout import (
    HEAD_ROWS,
    MAX_CELLS,
    Grid,
    Row,
    gather,
    key_of,
    matches,
    split_header,
)
from riskderive.files.tables.source import TableSource
from riskderive.files.tables.spelling import shown_mark
from riskderive.files.text import find_encoding

MAX_LINE = 2**22
_SEPARATORS = "\t;|,"  # in a tie the comma loses, as it also occurs in numbers and names
_LARGE_BYTES = 2**18


def read_delimited(file: BinaryIO, source: TableSource, known: Collection[str], as_doubles: bool) -> Grid:
    """Read text cells; or, if `as_doubles` and the file is large and plain, doubles at NumPy's speed."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    with io.TextIOWrapper(file, find_encoding(file, source.encoding)) as text:
        lines = _lines(text)
        head = list(islice(lines, HEAD_ROWS + (source.header_row or 0)))
        declared = re.fullmatch(r'"?sep=([^"\n])"?\s*', head[0]) if head else None
        if declared:  # Excel's own hint
            head[0] = "\n"
        separator = source.separator or (declared[1] if declared else _find_separator(head, known))
        (_, header), rows = split_header(_rows(chain(head, lines), separator), source, known)
        decimal_point = separator != ";"
        if as_doubles and _LARGE_BYTES < size < 2 * MAX_CELLS * 10:
            first = list(islice(rows, HEAD_ROWS))
            rows = chain(first, rows)
            mark = source.decimal or shown_mark(cell for _, cells in first for cell in cells)
            is_point = mark == "point" or (mark is None and decimal_point)
            if first and is_point and (grid := _doubles(source, text.encoding, separator, header, first[0])):
                return grid
        return replace(gather(header, rows, np.dtypes.StringDType()), decimal_point=decimal_point)


def _lines(text: TextIO) -> Iterator[str]:
    while line := text.readline(MAX_LINE):
        if len(line) == MAX_LINE:
            raise LimitError(f"a line has over {MAX_LINE:,} characters", "Put each row on a line of its own.")
        if line != "\x1a":  # the end-of-file mark of old exports
            yield line


def _rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    # Not strict, which would refuse a space after a closing quote. An open quote shows by eating this line.
    end = "\0end"
    reader = csv.reader(chain(lines, [end]), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith(end):
                if cells != [end]:
                    raise csv.Error
                return
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        cause = "a double quote is never closed, or a cell is far too long"
        raise InputError(cause, "Close or remove the quote.", f"row {number}") from None


def _find_separator(head: list[str], known: Collection[str]) -> str:
    """The one that shows most known headings, and then splits most lines into equally many cells."""

    def merit(separator: str) -> tuple[int, int]:
        rows = [re.sub(r'"[^"]*"', lambda m: m[0][1:-1].replace(separator, ""), line) for line in head]
        cells = [row.split(separator) for row in rows]
        widths = Counter(len(row) for row in cells if len(row) > 1)
        return max((matches(row, known) for row in cells), default=0), max(widths.values(), default=0)

    return max(_SEPARATORS, key=merit) if any(merit(s)[1] for s in _SEPARATORS) else ","


def _doubles(
    source: TableSource, encoding: str, separator: str, header: Sequence[str], first: Row
) -> Grid | None:
    """None if anything is out of the ordinary: the general reader then reads it, or names the fault."""
    ignored = {key_of(name) for name in source.ignore}
    unread = {i: _unread for i, name in enumerate(header) if key_of(name) in ignored}
    try:
        with warnings.catch_warnings(action="ignore"):
            matrix = np.loadtxt(
                str(source.path),
                delimiter=separator,
                skiprows=first[0] - 1,
                comments=None,
                quotechar='"',
                converters=unread or None,
                encoding=encoding,
                ndmin=2,
            )
    except (ValueError, TypeError):
        return None
    # Messages about cells need true row numbers, which loadtxt does not keep, so faults go the slow way.
    if matrix.shape[1] != len(header) or not np.isfinite(matrix.sum()):
        return None
    return Grid(header, list(matrix.T), range(first[0], first[0] + len(matrix)), matrix)


def _unread(cell: str) -> float:
    return 0.0
