"""What the parts of the charitable reading share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from sympy import Expr

from riskderive.formula.charitable import numerals
from riskderive.formula.charitable.pieces import ATOMS, ENDS_OPERAND, Piece, split
from riskderive.formula.charitable.rows import Logic, Row
from riskderive.formula.charitable.source import Depth
from riskderive.formula.charitable.usage import Usage

MACRO = "macro:"
"""Starts the key of a choice whose sentence is a condition, such as to read an undefined macro as a name."""


class Choice(NamedTuple):
    """An ambiguity that was settled by guessing. `key` is the same wherever the same question arises."""

    key: str
    sentence: str


class Reader(Depth, ABC):
    """`bound` holds the stems of the variables bound here, and `integrating` is true in an integrand."""

    def __init__(self, usage: Usage, otherwise: frozenset[str], rounded: bool) -> None:
        super().__init__()
        self.usage, self.otherwise, self.rounded = usage, otherwise, rounded
        self.choices: list[Choice] = []
        self.bound: frozenset[str] = frozenset()
        self.integrating = False

    def choose(self, key: str, likely: bool, yes: str, no: str) -> bool:
        """Answer a question as is likely, unless asked for the other reading, and note the answer."""
        answer = likely != (key in self.otherwise)
        self.choices.append(Choice(key, (yes if answer else no) + "."))
        return answer

    @contextmanager
    def binding(self, *stems: str, integrating: bool = False) -> Iterator[None]:
        outer = self.bound, self.integrating
        self.bound, self.integrating = self.bound.union(stems), self.integrating or integrating
        try:
            yield
        finally:
            self.bound, self.integrating = outer

    def items(self, pieces: Sequence[Piece]) -> tuple[list[list[Piece]], list[str]]:
        """What a list holds, and its separators."""
        parts, signs = split(numerals.separated(pieces, self.usage.decimal, self.choose, listed=True))
        for at in reversed(range(len(parts) if "," in signs else 0)):  # a comma left out beside dots
            part = parts[at]
            if len(part) > 1 and part[0].kind == "DOTS" and part[1].kind in ATOMS:
                parts[at : at + 1], signs[at:at] = [part[:1], part[1:]], [","]
            elif len(part) > 1 and part[-1].kind == "DOTS" and part[-2].kind in ENDS_OPERAND:
                parts[at : at + 1], signs[at:at] = [part[:-1], part[-1:]], [","]
        return parts, signs

    @abstractmethod
    def parse(self, pieces: Sequence[Piece], position: int = 0) -> Row | Logic:
        """The shape of pieces among which is no separator. `position` is blamed if there are none."""

    @abstractmethod
    def value(self, pieces: Sequence[Piece], position: int = 0) -> Expr:
        """The amount, or the event, that they stand for."""

    @abstractmethod
    def total(self, row: Row) -> Expr:
        """The value of a sum."""

    @abstractmethod
    def operand(self, row: Row, index: int) -> tuple[Expr, int]:
        """The value that starts at a factor, and the place of the first factor that it leaves."""

    @abstractmethod
    def scripted(self, value: Expr, scripts: Sequence[Piece]) -> Expr:
        """Apply powers, positive parts, factorials and per cent signs."""
