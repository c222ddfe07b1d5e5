"""CSV and TSV files."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import BinaryIO, TextIO

import numpy as np

from derive.errors import InputError, LimitError
from riskderive.files.encoding import find_encoding
from riskderive.files.tables.bulk import read_doubles
from riskderive.files.tables.layout import (
    HEAD_ROWS,
    MAX_LINE,
    Grid,
    Row,
    gather,
    matches,
    reach,
    split_header,
)
from riskderive.files.tables.source import TableSource

_SEPARATORS = "\t;|,"  # in a tie the comma loses, as it also occurs in numbers and names
_LARGE_BYTES = 2**18


def as_text(file: BinaryIO, source: TableSource) -> TextIO:
    file.seek(0)
    return io.TextIOWrapper(file, find_encoding(file, source.encoding))


def delimited_rows(text: TextIO, source: TableSource, known: Collection[str]) -> tuple[Iterator[Row], str]:
    """Every row, and the separator."""
    lines = _lines(text)
    head = list(islice(lines, HEAD_ROWS + (source.header_row or 0)))
    declared = re.fullmatch(r'"?sep=([^"\n])"?\s*', head[0]) if head else None
    if declared:  # Excel's own hint
        head[0] = "\n"
    separator = source.separator or (declared[1] if declared else _find_separator(head, known))
    return _rows(chain(head, lines), separator), separator


def read_delimited(file: BinaryIO, source: TableSource, known: Collection[str], as_doubles: bool) -> Grid:
    """Read text cells; or, if `as_doubles` and the file is large and plain, doubles in bulk."""
    size = file.seek(0, io.SEEK_END)
    with as_text(file, source) as text:
        every, separator = delimited_rows(text, source, known)
        (_, header), rows = split_header(every, source, known)
        decimal_point = separator != ";"
        if as_doubles and size > _LARGE_BYTES and (first := list(islice(rows, HEAD_ROWS))):
            if grid := read_doubles(text, size, source, separator, header, first):
                return grid
            text.seek(0)
            rows = (row for row in _rows(_lines(text), separator) if row[0] >= first[0][0] and reach(row[1]))
        return gather(header, rows, np.dtypes.StringDType(), decimal_point)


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
        widths = Counter(row.count(separator) for row in rows if separator in row)
        found = (matches(row[:10_000].split(separator), known) for row in rows)
        return max(found, default=0), max(widths.values(), default=0)

    filled = [line for line in head if line.strip()]
    is_spaced = all(2 * sum(s in line for line in filled) < len(filled) for s in _SEPARATORS)
    if is_spaced and merit(" ")[0] > max(1, *(merit(s)[0] for s in _SEPARATORS)):
        return " "
    return max(_SEPARATORS, key=merit) if any(merit(s)[1] for s in _SEPARATORS) else ","
