"""Large CSV files of plain numbers, straight into doubles: by PyArrow if it is installed, else by NumPy.

Anything out of the ordinary gives None. The general reader then reads the file, or names its fault.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import accumulate, chain
from typing import Any, BinaryIO, TextIO

import numpy as np

from derive.errors import LimitError
from numeric.arithmetic import Array
from numeric.exact import MAX_EXPONENT
from numeric.headings import is_remark, is_total, key_of
from riskderive.files.tables.layout import MAX_LINE, Grid, Row, require_size
from riskderive.files.tables.source import TableSource
from riskderive.files.tables.spelling import Mark, is_number, shown_mark

ARROW_BYTES = 2**22
"""Below this size, importing PyArrow costs more than it saves."""
_TEXT_BLOCK = 2**18
_ARROW_BLOCK = 2**22


@dataclass(frozen=True)
class _Plan:
    """`unread` columns may hold anything. Those from `headed` on must be empty."""

    separator: str
    mark: Mark | None
    start: int
    headed: int
    width: int
    unread: frozenset[int]


def read_doubles(
    text: TextIO, size: int, source: TableSource, separator: str, header: Sequence[str], first: list[Row]
) -> Grid | None:
    """The table that begins with the `first` rows."""
    width = len(first[0][1])
    unread = frozenset(at for at, name in enumerate(header[:width]) if _is_unread(name, at, source, first))
    mark = source.decimal or shown_mark(
        cell for _, cells in first for at, cell in enumerate(cells) if at not in unread
    )
    if width < len(header) or (mark == "comma" and separator == ","):
        return None
    plan = _Plan(
        separator, mark or (None if separator == ";" else "point"), first[0][0], len(header), width, unread
    )
    is_bytewise = text.encoding in ("utf-8", "utf-8-sig") or text.encoding.startswith("cp125")
    try:
        found = None
        if size > ARROW_BYTES and is_bytewise and separator.isascii() and find_spec("pyarrow"):
            found = _by_arrow(text.buffer, plan)
        matrix, last = found or _by_numpy(text, plan)
    except LimitError:
        raise
    except ValueError:
        return None
    has_total = any(map(is_total, last.replace('"', "").split(separator)))
    if has_total or not max(-matrix.min(), matrix.max()) < 10.0**MAX_EXPONENT:
        return None
    blank = np.broadcast_to(np.array("", dtype=object), len(matrix))
    columns = [blank if at in unread else matrix[:, at] for at in range(len(header))]
    return Grid(header, columns, range(plan.start, plan.start + len(matrix)), matrix)


def _is_unread(heading: str, at: int, source: TableSource, first: list[Row]) -> bool:
    """Whole numbers are read even where they are ignored, since they may number the periods."""
    cells = [cells[at].strip() for _, cells in first if at < len(cells)]
    if key_of(heading) in map(key_of, source.headings):
        return False
    if key_of(heading) in map(key_of, source.ignore):
        return not all(cell.isdecimal() for cell in cells)
    return is_remark(heading) and not all(map(is_number, cells))


def _by_numpy(text: TextIO, plan: _Plan) -> tuple[Array, str]:
    """The numbers, and the last line."""
    count, last = 0, ""

    def blocks() -> Iterator[list[str]]:
        nonlocal count, last
        text.seek(0)
        for _ in range(plan.start - 1):
            text.readline()
        while block := text.read(_TEXT_BLOCK) + text.readline(MAX_LINE):
            if (plan.mark != "point" and "." in block) or (not block.endswith("\n") and text.read(1)):
                raise ValueError
            lines = (
                (block.replace(",", ".") if plan.mark == "comma" else block).removesuffix("\n").split("\n")
            )
            count += len(lines)
            require_size(count, plan.headed)
            last = block
            yield lines

    converters: dict[int | str, Any] = dict.fromkeys(plan.unread, _ignored)
    converters |= dict.fromkeys(range(plan.headed, plan.width), _empty)
    lines = chain.from_iterable(blocks())
    matrix = np.loadtxt(
        lines, delimiter=plan.separator, comments=None, quotechar='"', converters=converters, ndmin=2
    )
    body = last.rstrip("\n")
    # loadtxt passes over empty lines, after which messages would give wrong row numbers.
    if len(matrix) != count - max(len(last) - len(body) - 1, 0):
        raise ValueError
    return matrix, body.rpartition("\n")[2]


def _ignored(cell: str) -> float:
    return 0.0


def _empty(cell: str) -> float:
    return math.nan if cell.strip() else 0.0


def _by_arrow(file: BinaryIO, plan: _Plan) -> tuple[Array, str] | None:
    """A block to each core, so that the table is never held twice."""
    import pyarrow
    from pyarrow import csv

    file.seek(0)
    if any(b"\r" in file.readline(MAX_LINE).rstrip(b"\r\n") for _ in range(plan.start - 1)):
        return None
    beginning = file.tell()
    names = list(map(str, range(plan.width)))
    types = {name: pyarrow.float64() for at, name in enumerate(names[: plan.headed]) if at not in plan.unread}
    numbers = list(types)
    types |= dict.fromkeys(names[plan.headed :], pyarrow.null())
    options = {
        "read_options": csv.ReadOptions(column_names=names, use_threads=False),
        "parse_options": csv.ParseOptions(delimiter=plan.separator, ignore_empty_lines=False),
        "convert_options": csv.ConvertOptions(
            column_types=types,
            include_columns=list(types),
            null_values=[""],
            decimal_point="," if plan.mark == "comma" else ".",
        ),
    }
    counts = [_count(block, "\n") + 1 for block in _blocks(file)]
    require_size(sum(counts), plan.headed)
    matrix = np.zeros((sum(counts), plan.headed), order="F")

    def fill(rows: Array, block: memoryview) -> bool:
        if plan.mark != "point" and _count(block, "."):
            return False
        try:
            table = csv.read_csv(pyarrow.py_buffer(block), **options)
        except pyarrow.ArrowException:
            return False
        if len(table) != len(rows) or any(table[name].null_count for name in numbers):
            return False
        for name in numbers:  # `to_numpy` would import pandas
            np.concatenate(list(map(np.from_dlpack, table[name].chunks)), out=rows[:, int(name)])
        return True

    file.seek(beginning)
    begun, block = deque[Future[bool]](), memoryview(b"")
    with ThreadPoolExecutor(cores := pyarrow.cpu_count()) as threads:
        for end, count, block in zip(accumulate(counts), counts, _blocks(file), strict=True):
            begun.append(threads.submit(fill, matrix[end - count : end], block))
            if len(begun) > 2 * cores and not begun.popleft().result():
                return None
    if not all(task.result() for task in begun):
        return None
    return matrix, bytes(block[-MAX_LINE:]).rpartition(b"\n")[2].decode(errors="replace")


def _count(block: memoryview, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def _blocks(file: BinaryIO) -> Iterator[memoryview]:
    """Whole lines, without the last one's end or the file's last empty lines."""
    while buffer := file.read(_ARROW_BLOCK):
        if len(buffer) == _ARROW_BLOCK and file.read(1):
            end = buffer.rfind(b"\n")
            if end < 0:
                raise ValueError
            file.seek(end - len(buffer), 1)
            end -= buffer[end - 1 : end] == b"\r"
        else:
            end = len(buffer.rstrip(b"\r\n"))
        if end > 0:
            yield memoryview(buffer)[:end]
