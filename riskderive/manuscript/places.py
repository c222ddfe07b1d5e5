"""From a formula's text back to the characters that its author typed."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from riskderive.manuscript.document import Origin


class Edit(NamedTuple):
    """Put `text` in place of the characters of `file` from `start` up to `end`."""

    file: str
    start: int
    end: int
    text: str


class Mark(NamedTuple):
    """Where a relation stands: its block, its sign in that text, and its sides in a file."""

    block: int
    sign: tuple[int, int]
    left: Origin
    right: Origin


@lru_cache(maxsize=64)
def _line_starts(text: str) -> list[int]:
    starts = [0]
    for line in text.split("\n"):
        starts.append(starts[-1] + len(line) + 1)
    return starts


def line_and_column(text: str, offset: int) -> tuple[int, int]:
    """Both count from 1."""
    starts = _line_starts(text)
    line = bisect_right(starts, offset)
    return line, offset - starts[line - 1] + 1


def extent(origins: Sequence[Origin]) -> Origin:
    """The stretch of the first one's file that these characters came from."""
    own = [origin for origin in origins if origin.file == origins[0].file]
    return Origin(own[0].file, min(origin.start for origin in own), max(origin.end for origin in own))
