"""Finding the table on a publisher's sheet: below titles and stacked headings, and above footnotes."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from derive.errors import InputError
from numeric.headings import key_of, tidy
from numeric.units import unit_in
from riskderive.files.tables.layout import Grid, Row, beyond_header, gather, is_blank, reach
from riskderive.files.tables.source import TableSource
from riskderive.files.tables.spelling import is_missing, is_number

SECTION = "table"
"""The column that is added to tell apart tables that stand one below another."""

_HEAD_ROWS = 300
_TITLE_WORDS = 8

Test = Callable[[Any], object]


def find_table(rows: Iterable[Row], source: TableSource, is_key: Test, is_heading: Test, keys: str) -> Grid:
    """The rows that have a key, such as an age, under headings made from the rows above them."""
    filled = [row for row in rows if reach(row[1]) and row[0] >= (source.header_row or 0)]
    if not filled:
        raise InputError("the table is empty", "Give it a header and at least one row.")
    stated = 1 if source.header_row else 0
    column, start = _find_body(filled, stated, is_key)
    # A row with a missing or mistyped cell is data all the same. So are any figures below a known header.
    is_headed = any(_cell(row, column) and is_heading(_cell(row, column)) for row in filled[:start])
    while start > (not source.columns or stated):
        row = filled[start - 1]
        if not (
            _is_faulty_row(row, column, is_key, is_heading)
            or (is_headed and _has_only_figures(row, column, is_heading))
        ):
            break
        start -= 1
    if not start and not source.columns:
        if is_key(_cell(filled[0], 0)):
            fix = f"Give each column a heading, or name them, as in {source.option(columns=keys.split())}."
            raise InputError(
                "no header names the columns, and this row holds numbers", fix, f"row {filled[0][0]}"
            )
        start = 1  # the headings are numbers
    above, below = filled[:start], filled[start:]
    body, sections = _body(above, below, column, is_key, is_heading)
    named = set(map(key_of, source.headings))
    header = list(source.columns or ()) or _header(
        above, body, bool(stated), lambda cell: key_of(cell) in named or is_heading(cell)
    )
    for number, cells in body:
        for cell in filter(is_number, cells[len(header) :]):
            raise beyond_header(cell, len(header), number)
    grid = gather(header, ((number, cells[: len(header)]) for number, cells in body), object)
    if len(set(sections)) > 1 and SECTION not in map(key_of, header):
        extra = gather([SECTION], ((0, [section]) for section in sections), object)
        grid = replace(grid, header=[*header, SECTION], columns=[*grid.columns, *extra.columns])
    return replace(grid, context=" ".join(str(cell) for _, cells in above for cell in cells[:50]))


def _cell(row: Row, column: int) -> Any:
    return row[1][column] if column < len(row[1]) else ""


def _has_figures(row: Row, key_column: int | None = None) -> bool:
    cells = row[1]
    return reach(cells) > 1 and any(at != key_column and is_number(cell) for at, cell in enumerate(cells))


def _is_faulty_row(row: Row, column: int, is_key: Test, is_heading: Test) -> bool:
    key, others = str(_cell(row, column)).strip(), [cell for at, cell in enumerate(row[1]) if at != column]
    if _numbers_columns(row) or any(map(is_heading, others)):
        return False
    if _has_figures(row, column):
        return key[:1].isdecimal()
    # A date or a footnote may look like a key, but has words beside it or nothing.
    is_gap = all(map(is_missing, others)) and not all(map(is_blank, others))
    return bool(is_key(key) and (is_gap or re.fullmatch(r"[\d.,]+ ?[+\w]?", key)))


def _has_only_figures(row: Row, column: int, is_heading: Test) -> bool:
    """Whether a row has figures, and is neither a header's row of years nor a named parameter such as UFR."""
    key = str(_cell(row, column)).strip()
    figures = [str(cell) for at, cell in enumerate(row[1]) if at != column and is_number(cell)]
    are_years = all(re.fullmatch(r"\d{4}(/\d+)?", figure.strip()) for figure in figures)
    is_named = re.fullmatch(r"(?:[^\W\d]|[ :()%-])+", key) and not is_missing(key)
    return not (are_years or is_named or _numbers_columns(row) or any(map(is_heading, row[1])))


def _numbers_columns(row: Row) -> bool:
    """Whether a row only numbers the columns, as official tables do below the header."""
    cells = [str(cell).strip(" ()") for cell in row[1] if not is_blank(cell)]
    return len(cells) > 3 and cells == [str(number + 1) for number in range(len(cells))]


def _find_body(rows: list[Row], earliest: int, is_key: Test) -> tuple[int, int]:
    """The leftmost column that holds keys from some row on, and that row."""
    head = list(enumerate(rows[:_HEAD_ROWS]))[earliest:]
    figures = [(at, row) for at, row in head if _has_figures(row) and not _numbers_columns(row)]
    for column in range(min(max((reach(row[1]) for _, row in figures), default=0), _HEAD_ROWS)):
        keyed = [at for at, row in figures if is_key(_cell(row, column))]
        if keyed and 3 * len(keyed) >= 2 * sum(at >= keyed[0] for at, _ in figures):
            return column, keyed[0]
    return 0, figures[0][0] if figures else max(earliest, 1)


def _body(
    above: list[Row], below: list[Row], column: int, is_key: Test, is_heading: Test
) -> tuple[list[Row], list[str]]:
    """The rows of data, and for each the title or number of its section."""
    has_data = [_has_figures(row, column) or _is_faulty_row(row, column, is_key, is_heading) for row in below]
    last = max((at for at, found in enumerate(has_data) if found), default=len(below) - 1)
    repeated = {tuple(cells[: reach(cells)]) for _, cells in above}
    title = next((_title(row) for row in reversed(above) if _title(row)), "")
    body: list[Row] = []
    titles: list[str] = []
    sections: list[int] = []
    is_new = True
    for row in below[: last + 1]:
        key = _cell(row, column)
        if is_key(key) or (_has_figures(row) and tuple(row[1][: reach(row[1])]) not in repeated):
            titles += [title] * is_new
            body.append(row)
            sections.append(len(titles))
            is_new = False
        else:
            title, is_new = _title(row) or title, True
    names = titles if all(titles) and len(set(titles)) == len(titles) else range(1, len(titles) + 1)
    return body, [str(names[section - 1]) for section in sections]


def _title(row: Row) -> str:
    cells = [cell for cell in row[1] if not is_blank(cell)]
    return tidy(str(cells[0])) if len(cells) == 1 else ""


def _header(above: list[Row], body: list[Row], stated: bool, is_heading: Test) -> list[str]:
    """One heading a column. That of a group is put before those that repeat, and a unit after."""
    used = max((reach(cells) for _, cells in body[:_HEAD_ROWS]), default=0)
    width = max(used, *(reach(cells) for _, cells in above))
    texts = [[tidy(str(_cell(row, column))) for column in range(width)] for row in above]
    block = max((at for at in range(1, len(above)) if above[at][0] > above[at - 1][0] + 1), default=0)

    def merit(at: int) -> tuple[bool, int, int, bool]:
        cells = list(filter(None, texts[at]))
        return len(cells) > 1, sum(bool(is_heading(cell)) for cell in cells), len(cells), at >= block

    own = 0 if stated else max(range(len(above)), key=merit)
    stack = [texts[own], *(row for row in (*texts[own + 1 :], *texts[:own][-1:]) if sum(map(bool, row)) > 1)]
    header = [next((row[at] for row in stack if row[at]), "") for at in range(width)]
    header[max(used, reach(texts[own])) :] = [""] * (width - max(used, reach(texts[own])))
    for row in reversed(texts[:own]):
        counts = Counter(header)
        groups = _spread(row)
        header = [
            f"{group} {heading}".strip()
            if heading and counts[heading] > 1 and len(set(groups) - {""}) > 1
            else heading
            for heading, group in zip(header, groups, strict=True)
        ]
    for row in texts[own + 1 :]:
        header = [
            f"{heading} {cell}" if unit_in(cell) and not is_number(cell) and not unit_in(heading) else heading
            for heading, cell in zip(header, row, strict=True)
        ]
    return header[: reach(header)]


def _spread(row: Sequence[str]) -> list[str]:
    """A merged cell's text stands in its first column alone."""
    short = [" ".join(text.split()[:_TITLE_WORDS]) for text in row]
    return [*accumulate(short, lambda left, text: text or left, initial="")][1:]
