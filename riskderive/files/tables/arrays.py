"""Tables that are already typed: NumPy files, Parquet files, data frames and inline rows."""

import re
from collections.abc import Mapping, Sequence
from numbers import Number
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from derive.errors import InputError, RiskDeriveError
from numeric.arithmetic import Array
from numeric.frames import read_frame
from numeric.headings import tidy
from riskderive.files.tables.layout import Grid, require_size
from riskderive.files.tables.source import TableSource


def read_npy(path: Path, source: TableSource) -> Grid:
    """A matrix, whose columns are X1, X2, ... unless named, or an array of records. Never a pickle."""
    try:
        # Mapping the file checks the shape that it claims against its size before any memory is taken.
        mapped = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:  # the header is parsed as a Python literal, which can fail in many ways
        cause = "this is not a complete .npy array of numbers"
        raise InputError(cause, "Save it with numpy.save, without Python objects.") from error
    fields = mapped.dtype.names
    if not (mapped.ndim == 1 if fields else mapped.ndim in (1, 2) and mapped.dtype.kind in "fiu"):
        cause = f"an array of {mapped.dtype} with shape {mapped.shape} is not a table"
        raise InputError(cause, "Save real numbers, with one row for each row of the table.")
    width = len(fields) if fields else mapped.shape[1] if mapped.ndim == 2 else 1
    require_size(len(mapped), width)
    array, rows = np.load(path, allow_pickle=False), range(1, len(mapped) + 1)
    if fields:
        return Grid(_header(fields, source), [_cells(array[name]) for name in fields], rows)
    matrix = array.reshape(len(array), width)
    return Grid(_header([f"X{i + 1}" for i in range(width)], source), list(matrix.T), rows, matrix)


def read_parquet(file: BinaryIO, source: TableSource) -> Grid:
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError("Parquet needs PyArrow", "Install it: pip install pyarrow.") from None
    try:
        stored = parquet.ParquetFile(file)
        require_size(stored.metadata.num_rows, stored.metadata.num_columns)
        names = [name for name in stored.schema_arrow.names if not name.startswith("__index_level_")]
        # One column at a time, so that the table is not held twice.
        arrow = (stored.read([name], use_threads=False).column(0) for name in names)
        columns = [_cells(c.to_pylist() if c.null_count else c.to_numpy()) for c in arrow]
    except RiskDeriveError:
        raise
    except Exception as error:  # PyArrow's errors share no base with those of its codecs
        raise InputError("this is not a readable Parquet file", "Export it again.") from error
    return Grid(_header(names, source), columns, range(1, stored.metadata.num_rows + 1))


def read_given(source: TableSource) -> Grid:
    """A table that is no file."""
    if isinstance(source.rows, list):
        return _read_inline(source.rows)
    frame = read_frame(source.rows)
    count = len(frame.columns[0]) if frame.columns else 0
    header = _header(
        [" ".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in frame.labels], source
    )
    return Grid(header, list(map(_cells, frame.columns)), range(1, count + 1), indexed=frame.indexed)


def _read_inline(rows: Sequence[Mapping[str, Any]]) -> Grid:
    names = list(dict.fromkeys(key for row in rows for key in row))
    require_size(100 * len(rows), len(names))  # rows with keys all their own would fill a square
    columns = [_cells([row.get(name) for row in rows]) for name in names]
    return Grid([tidy(str(name)) for name in names], columns, range(1, len(rows) + 1))


def _header(names: Sequence[str], source: TableSource) -> Sequence[str]:
    if source.columns and len(source.columns) != len(names):
        cause = f"the file has {len(names)} columns, but `columns` names {len(source.columns)}"
        raise InputError(cause, "Name each of them.")
    return source.columns or [tidy(name) for name in names]


def _cells(values: Any) -> Array:
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu" and values.ndim == 1:
        return values
    return np.fromiter(map(as_cell, values), dtype=object, count=len(values))


def as_cell(value: object) -> object:
    """A number as it is, and anything else as text."""
    if isinstance(value, Number) and not isinstance(value, bool | complex):
        return value
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None else re.sub(r"[ T]00:00:00(\.0+)?$", "", str(value))
