"""A theory says how its notation is written, how it rewrites towards a proof, and what it is in a world.

The judge knows a theory by this interface alone. Formulas come in the neutral form of `formula.terms`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Protocol

from sympy import Expr

from riskderive.formula.domains import Domain

Read = Callable[[str], Expr | None]
"""Reads LaTeX as the document would, or gives None."""


@dataclass(frozen=True)
class Fact:
    """Something that a document says and that is no equation: a law, an independence, a named table.

    Each theory has frozen subclasses of its own. `subjects` are the symbols or terms that it is about. A
    later fact of the same class about the same subjects replaces it.
    """

    subjects: tuple[Expr, ...]


@dataclass(frozen=True)
class Known:
    """The premises in force at one place, the oldest first. `domains` are by the name of a symbol or head."""

    facts: tuple[Fact, ...] = ()
    equations: tuple[tuple[Expr, Expr], ...] = ()
    domains: Mapping[str, Domain] = field(default_factory=dict)


@dataclass(frozen=True)
class World:
    """One example of a theory's notation, in which every fact that bears on the formulas holds.

    `value` turns a formula into ordinary real mathematics (numbers, symbols, sums and integrals), and leaves
    alone what the theory does not know. It is asked about many near copies of one line, so it should remember
    its work. It raises `Meaningless` where it cannot answer. `domains` are what the notation demands of the
    symbols that remain, by name. `witness` says the world in words that can be checked by hand.
    """

    value: Callable[[Expr], Expr]
    witness: Mapping[str, str] = field(default_factory=dict)
    domains: Mapping[str, Domain] = field(default_factory=dict)


class Meaningless(Exception):
    """This world cannot give the formula a value. The message is a clause that says why."""


class Meaning(Protocol):
    """What some formulas mean under one choice of conventions."""

    @property
    def convention(self) -> str:
        """The choice, in a clause for the report, or nothing if there was none to make."""

    @property
    def certain(self) -> bool:
        """Whether failing in a world shows a line false: nothing left unsaid could plausibly rescue it.

        It is so for Var(a + bW) = b Var(W), and not for E[XY] = E[X] E[Y] where independence may be meant.
        """

    @property
    def assumed(self) -> frozenset[str]:
        """What it takes for granted that nothing states, such as independence."""

    @property
    def facts(self) -> tuple[Fact, ...]:
        """The facts on which it rests."""

    @property
    def domains(self) -> Mapping[str, Domain]:
        """What the notation demands of symbols in every world, by name: a rate is positive, a term whole."""

    def rewrite(self, formula: Expr) -> Expr:
        """A normal form with the same value in every world, so that equal amounts tend to cancel.

        The terms that remain, such as E[X²], are then treated as unrelated unknowns.
        """

    def worlds(self, random: Random) -> Iterator[World]:
        """Examples without end, the simplest first."""


class Theory(Protocol):
    """One field's notation."""

    def survey(self, formulas: Sequence[Expr], prose: str) -> Iterable[Fact]:
        """What a whole section shows by its usage, such as which symbols are random. Asked once for each."""

    def hear(self, sentence: str, read: Read) -> Iterable[Fact]:
        """What one sentence states. Formulas stand between dollar signs, and may be all of it."""

    def meanings(self, sides: Sequence[Expr], known: Known) -> Sequence[Meaning]:
        """One meaning of a line's sides for each convention left open; none if the theory has no say on them.

        It is asked about every line, so saying none must be quick.
        """

    def obligations(self, left: Expr, right: Expr, sentence: str, known: Known) -> Sequence["Obligation"]:
        """What must hold of a line that defines something: a density integrates to 1."""


@dataclass(frozen=True)
class Obligation:
    """`left = right` must hold, for the `reason` in a sentence. One of `others` may stand for `left`."""

    left: Expr
    right: Expr
    reason: str
    domains: Mapping[str, Domain] = field(default_factory=dict)
    others: tuple[Expr, ...] = ()
