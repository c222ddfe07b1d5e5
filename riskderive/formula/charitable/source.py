"""A place in a formula's lexemes, and TeX's ways of taking arguments from there."""

from abc import ABC, abstractmethod
from types import TracebackType

from riskderive.formula.charitable.pieces import Piece
from riskderive.formula.charitable.tidying import Lexeme, lexemes
from riskderive.formula.errors import refusal
from riskderive.formula.limits import MAX_NESTING


class Depth:
    """Counts how deep a recursion is, and refuses to go too far."""

    def __init__(self) -> None:
        self.depth = 0

    def deeper(self, position: int) -> "Depth":
        if self.depth > 2 * MAX_NESTING:
            raise refusal(position, f"The formula is nested more than {MAX_NESTING} deep")
        return self

    def __enter__(self) -> None:
        self.depth += 1

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self.depth -= 1


class Source(Depth, ABC):
    """A script at the place `detached` has nothing on its left to belong to."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text
        self.lexemes = lexemes(text)
        self.plain = "\\" not in text and "{" not in text
        self.index = 0
        self.detached = -1

    @abstractmethod
    def step(self, out: list[Piece]) -> None:
        """Add the pieces that come next."""

    def peek(self, ahead: int = 0) -> Lexeme:
        at = self.index + ahead
        return self.lexemes[at] if at < len(self.lexemes) else ("", len(self.text), " ")

    @property
    def coming(self) -> str:
        return self.lexemes[self.index][0] if self.index < len(self.lexemes) else ""

    def take(self) -> Lexeme:
        self.index += 1
        return self.lexemes[self.index - 1]

    def skip(self, text: str) -> bool:
        found = self.coming == text
        self.index += found
        return found

    def level(self, *ends: str) -> list[Piece]:
        """The pieces up to the end of these braces or this environment, with brackets not yet paired."""
        out: list[Piece] = []
        stops = ("", "}", r"\end", *ends)
        while self.coming not in stops:
            self.step(out)
        return out

    def rest_of_braces(self) -> list[Piece]:
        held = self.level()
        self.skip("}")
        return held

    def _cut(self) -> None:
        text, start, gap = self.peek()
        if len(text) > 1 and text.isalnum():
            self.lexemes[self.index : self.index + 1] = [(text[0], start, gap), (text[1:], start + 1, "")]

    def argument(self) -> list[Piece]:
        """What is in braces, or one character or command."""
        if self.skip("{"):
            self.detached = self.index
            return self.rest_of_braces()
        self._cut()
        text, start, _ = self.peek()
        if text.isdigit():
            return [Piece("NUMBER", self.take()[0], start)]
        out: list[Piece] = []
        if text not in ("", "}", r"\end"):
            self.step(out)
        return out

    def optional(self) -> list[Piece]:
        if not self.skip("["):
            return []
        held = self.level("]")
        self.skip("]")
        return held

    def end_of_braces(self, index: int) -> int:
        """The place of the brace that closes the level at `index`."""
        depth = 0
        for at in range(index, len(self.lexemes)):
            depth += (self.lexemes[at][0] == "{") - (self.lexemes[at][0] == "}")
            if depth < 0:
                return at
        return len(self.lexemes)

    def raw_argument(self) -> str:
        """An argument as text, with a blank for each gap."""
        if not self.skip("{"):
            self._cut()
            return self.take()[0] if self.coming not in ("", "}") else ""
        end = self.end_of_braces(self.index)
        held = self.lexemes[self.index : end + 1]
        self.index = min(end + 1, len(self.lexemes))
        return "".join(" " * bool(gap) + text for text, _, gap in held).removesuffix("}")
