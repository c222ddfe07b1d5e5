"""TeX source as pieces that remember where they were typed."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_PIECE = re.compile(
    r"""\\begin\{(?P<raw>verbatim\*?|Verbatim|lstlisting|minted|comment)\}.*?(?:\\end\{(?P=raw)\}|\Z)
    | \\verb\*?(?P<fence>[^A-Za-z\s])[^\n]*?(?P=fence)
    | %[^\n]*(?:\n[ \t]*(?!\s))?
    | (?P<kept> \\(?:begin|end)[ ]*\{[A-Za-z*]+\} | \\[A-Za-z@]+ | \\. | \#[1-9] | \s+ | . )""",
    re.DOTALL | re.VERBOSE,
)
PARAGRAPH = r"\par"


class Piece(NamedTuple):
    """A command, a character, a blank, or the start or end of an environment."""

    text: str
    file: str
    line: int
    depth: int = 0  # how many macros it came through
    final: bool = False  # keeps its built-in meaning, whatever is defined later

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"


def split(source: str, file: str) -> Iterator[Piece]:
    """The pieces of a file, without comments and verbatim text."""
    line = 1
    for match in _PIECE.finditer(source):
        if text := match["kept"]:
            if text.isspace():
                text = PARAGRAPH if text.count("\n") > 1 else " "
            elif text.endswith("}") and len(text) > 2:
                text = text.replace(" ", "")
            yield Piece(text, file, line)
        line += match.group().count("\n")


def joined(pieces: Iterable[Piece]) -> str:
    """The text of some pieces, with single blanks, and one wherever a command would run into a letter."""
    parts = [" "]
    for piece in pieces:
        text, last = piece.text, parts[-1]
        if text[0].isalpha() and last[0] == "\\" and last[-1].isalpha():
            parts.append(" ")
        if text != " " or last != " ":
            parts.append(text)
    return "".join(parts).strip()


class Stream:
    """Pieces still to be read, onto which a macro's text can be pushed back."""

    def __init__(self, pieces: Iterable[Piece]) -> None:
        self._stack = list(pieces)[::-1]

    def __bool__(self) -> bool:
        return bool(self._stack)

    def push(self, pieces: list[Piece]) -> None:
        self._stack += reversed(pieces)

    def take(self) -> Piece:
        return self._stack.pop()

    def peek(self) -> str:
        return self._stack[-1].text if self._stack else ""

    def skip(self, text: str) -> bool:
        """Take this text if it comes next, blanks aside."""
        index = len(self._stack) - 1
        while index >= 0 and self._stack[index].text == " ":
            index -= 1
        if index < 0 or self._stack[index].text != text:
            return False
        del self._stack[index:]
        return True

    def until(self, *closers: str) -> list[Piece]:
        """All up to a closer outside braces, which is taken too."""
        taken, depth = [], 0
        while self._stack:
            piece = self.take()
            if piece.text in closers and depth <= 0:
                break
            depth += (piece.text == "{") - (piece.text == "}")
            taken.append(piece)
        return taken

    def argument(self) -> list[Piece]:
        if self.skip("{"):
            return self.until("}")
        while self.peek() == " ":
            self.take()
        return [self.take()] if self else []

    def option(self) -> list[Piece] | None:
        return self.until("]") if self.skip("[") else None
