"""What a derivation consists of, apart from how it is carried out and how it is shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from sympy import Basic, Eq, Expr

from derive.errors import InputError

Method = Literal["stated", "derived", "solved", "checked"]


@dataclass(frozen=True)
class Assumption:
    """Something taken for granted, in words and, where it has one, as a formula."""

    text: str
    statement: Basic | None = None


@dataclass(frozen=True)
class Step:
    """One line of the blackboard.

    `method` says how far to trust it: `stated` is a primitive, `derived` and `solved` were computed by
    SymPy, and `checked` was proposed and then proved by SymPy.
    """

    label: str
    reason: str
    statement: Basic
    method: Method
    working: Expr | None = None
    """For an equation, the operation that gives its right side. It is shown between the two."""


@dataclass(frozen=True)
class Record:
    """The content of a finished derivation."""

    title: str
    assumptions: tuple[Assumption, ...]
    steps: tuple[Step, ...]
    results: Mapping[str, Eq]
    notes: tuple[str, ...] = ()
    complete: bool = True
    """False if it stopped early, for the reason that its last note gives."""

    def __getitem__(self, name: str) -> Expr:
        return self.result(name).rhs

    def result(self, name: str) -> Eq:
        """The named result as an equation."""
        if name not in self.results:
            raise InputError(
                f"'{self.title}' has no result '{name}'", f"Choose from: {', '.join(self.results)}."
            )
        return self.results[name]
