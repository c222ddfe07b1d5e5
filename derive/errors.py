"""The one family of exceptions that all three layers raise."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self


class RiskDeriveError(Exception):
    """Something that the user can put right: its cause, the fix, and the place where known."""

    def __init__(self, cause: str, fix: str = "", place: str = "") -> None:
        super().__init__(cause, fix, place)
        self.cause = cause
        self.fix = fix
        self.place = place

    def within(self, place: str) -> Self:
        """Put an outer place, such as the file, before the one already known."""
        self.place = f"{place}, {self.place}" if self.place else place
        return self

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        return f"{where}{self.cause.rstrip('.')}." + (f" {self.fix}" if self.fix else "")


class InputError(RiskDeriveError, ValueError):
    """A file, formula or argument is malformed or ambiguous."""


class ModelError(InputError):
    """The input is well formed, but the model has no solution for it."""


class LimitError(InputError):
    """The input is larger than a documented limit."""


class PrecisionError(RiskDeriveError, ArithmeticError):
    """The digits asked for could not be established."""


class DerivationError(RiskDeriveError):
    """SymPy could not carry out or prove a step."""


@contextmanager
def at_place(place: str) -> Iterator[None]:
    """Name `place` in any error of the block."""
    try:
        yield
    except RiskDeriveError as error:
        raise error.within(place) from None
