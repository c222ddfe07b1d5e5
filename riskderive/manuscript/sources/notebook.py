"""The Markdown cells of a Jupyter notebook, as a text whose lines are numbered as in the file."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from derive.errors import InputError

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"|[\[\]{}]')
_CHARACTER = re.compile(r"\\u[dD][89abAB]..\\u[dD][c-fC-F]..|\\u....|\\.|.", re.DOTALL)


class Notebook(NamedTuple):
    """`cells` are spans of `text`. `strings` pairs a place in `text` with the span of its JSON string."""

    text: str
    cells: list[tuple[int, int]]
    strings: list[tuple[int, tuple[int, int]]]

    def stored_at(self, stored: str, offset: int) -> int:
        """The place in the file of a character of `text`."""
        start, (first, last) = max(entry for entry in self.strings if entry[0] <= offset)
        places = [match.start() for match in _CHARACTER.finditer(stored, first + 1, last)]
        return places[min(offset - start, len(places) - 1)]


def read_notebook(stored: str, name: str) -> Notebook:
    try:
        kinds = [cell["cell_type"] for cell in json.loads(stored)["cells"]]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(
            "this is not a Jupyter notebook", "Open it in Jupyter and save it again.", name
        ) from None
    parts: list[str] = []
    cells, strings = [], []
    length = lines = stored_lines = counted = 0
    for kind, spans in zip(kinds, _sources(stored), strict=False):
        if kind != "markdown" or not spans:
            continue
        stored_lines += stored.count("\n", counted, spans[0][0])
        counted = spans[0][0]
        parts.append("\n" * max(stored_lines - lines, bool(parts)))
        start = length = length + len(parts[-1])
        lines += len(parts[-1])
        for first, last in spans:
            strings.append((length, (first, last)))
            parts.append(json.loads(stored[first:last]).replace("\r", " ").encode(errors="replace").decode())
            length += len(parts[-1])
            lines += parts[-1].count("\n")
        cells.append((start, length))
    return Notebook("".join(parts), cells, strings)


def _sources(stored: str) -> Iterator[list[tuple[int, int]]]:
    """For each cell, the spans of the strings of its source."""
    keys: list[str] = []  # the latest key at each depth
    spans: list[tuple[int, int]] = []
    colon = re.compile(r"\s*:")
    for match in _STRING_OR_BRACKET.finditer(stored):
        sign = stored[match.start()]
        if sign in "[{":
            keys.append("")
        elif sign in "]}":
            keys.pop()
            if keys == ['"cells"', ""]:
                yield spans
                spans = []
        elif colon.match(stored, match.end()):
            keys[-1] = match[0]
        elif keys[:3] == ['"cells"', "", '"source"']:
            spans.append(match.span())
