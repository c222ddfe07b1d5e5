"""A line as the judge is given it: its text, a way to read any text like it, and how it is presented."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, zip_longest

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.guessing import Choice, Guess
from riskderive.judge.statement import Relation

Reader = Callable[[str, frozenset[str], bool], Guess | None]
"""Text, the choices to take otherwise, and whether decimals are rounded. None if it cannot be read."""
_MOST_CHOICES = 4


@dataclass(frozen=True)
class Claim:
    """`left op right`.

    `earlier` are the terms before `left` in its chain, the nearest first, each with the id of the link that
    leads on from it. `neighbours` are the texts of the lines that it may have been copied from. `cues` say
    how it is presented: see docs/manuscripts.md. `introduced` are the names that its section's words mention.
    """

    left: str
    op: str
    right: str
    read: Reader
    cues: frozenset[str] = frozenset()
    earlier: tuple[tuple[str, str], ...] = ()
    later: str = ""
    neighbours: tuple[str, ...] = ()
    sentence: str = ""
    introduced: frozenset[str] = frozenset()
    otherwise: frozenset[str] = frozenset()

    def has(self, *cues: str) -> bool:
        return not self.cues.isdisjoint(cues)

    @property
    def is_presented(self) -> bool:
        """Whether it is offered as following from what came before."""
        return self.has("continues", "implied", "asserted") or (
            self.has("follows", "algebra") and not self.has("supposed", "names")
        )

    def relation(self, *, rounded: bool = False) -> Relation | None:
        left, right = (self.read(text, self.otherwise, rounded) for text in (self.left, self.right))
        if left is None or right is None:
            return None
        if self.op != "propto":
            return Relation(left.expr, "=" if self.op == "~" else self.op, right.expr)
        variable = self._variable()
        if variable is None or not right.expr.has(variable):
            return None
        elsewhere = {variable: Symbol(f"{variable.name}'", real=True)}
        return Relation(
            left.expr / left.expr.xreplace(elsewhere), "=", right.expr / right.expr.xreplace(elsewhere)
        )

    def _variable(self) -> Expr | None:
        """Proportional as functions of what: the first argument of the chain's first term."""
        head = self.read(self.earlier[-1][0] if self.earlier else self.left, self.otherwise, False)
        slots = head.expr.args if head and isinstance(head.expr, AppliedUndef) else ()
        return slots[0] if slots and isinstance(slots[0], sympy.Symbol) else None

    @property
    def choices(self) -> list[Choice]:
        guesses = (self.read(text, frozenset(), False) for text in (self.left, self.right))
        in_turn = chain(*zip_longest(*(guess.choices for guess in guesses if guess)))
        return list({choice.key: choice for choice in in_turn if choice}.values())

    def other_readings(self) -> Iterator["Claim"]:
        keys = [choice.key for choice in self.choices if choice.key not in ("bracket", "variable")][
            :_MOST_CHOICES
        ]
        for chosen in [*([key] for key in keys), *([keys] if len(keys) > 1 else [])]:
            yield replace(self, otherwise=frozenset(chosen))
