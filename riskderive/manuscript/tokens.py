"""The tokens of a display, and how they nest."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

_TOKEN = re.compile(
    r"\\(?:begin|end)\s*\{[A-Za-z*]+\}|\\\\\*?(?:\[-?[\d.]+ ?[a-z]{2}\])?|\\[A-Za-z]+|\\.|:=|=:|~{3,}|\s+|.",
    re.DOTALL,
)
SPACING = frozenset((" ", r"\,", r"\;", r"\:", r"\!", "\\ ", "~", r"\quad", r"\qquad", "&", r"\enspace"))
ROW = "\\\\"
CELL = "&&"


class Token(NamedTuple):
    """A command, a character or a blank, and where it starts and ends in the formula's text."""

    text: str
    start: int
    end: int


def tokens_of(text: str) -> list[Token]:
    found = []
    for match in _TOKEN.finditer(text):
        word = match[0]
        if word.isspace() or (word[0] == "\\" and word[1:].isspace()):
            word = " " if word.isspace() else "\\ "
        elif word.startswith(ROW) or word in (r"\cr", r"\newline"):
            word = ROW
        elif word.startswith("~~"):
            word = r"\quad"
        found.append(Token(word if len(word) < 3 else word.replace(" ", ""), *match.span()))
    return found


@lru_cache(maxsize=4096)
def nesting(text: str) -> int:
    """Of braces and environments, which always balance."""
    return (text == "{" or text.startswith(r"\begin{")) - (text == "}" or text.startswith(r"\end{"))


def after_argument(tokens: Sequence[Token], index: int) -> int:
    """The place after the token, group or environment that comes next."""
    while index < len(tokens) and tokens[index].text in (" ", "*"):
        index += 1
    depth = 0
    while index < len(tokens):
        depth += nesting(tokens[index].text)
        index += 1
        if depth <= 0:
            break
    return index
