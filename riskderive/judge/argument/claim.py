"""A line as the judge is given it: its text, a way to read any text like it, and how it is presented."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, zip_longest

from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from derive.typeset.plain import plain
from riskderive.formula.guessing import MACRO, Choice, Guess
from riskderive.judge.argument.remainders import mentions_a_remainder, without_remainder
from riskderive.judge.argument.rounding import LAST_DIGITS
from riskderive.judge.statement import Relation

Reader = Callable[[str, frozenset[str], bool], Guess | None]
"""Text, the choices to take otherwise, and whether decimals are rounded. None if it cannot be read."""
_MOST_CHOICES = 4
_PARAMETERS = " x p q mu lambda theta "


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
    variable: Symbol | None = None

    def has(self, *cues: str) -> bool:
        return not self.cues.isdisjoint(cues)

    def edited(self, side: str, text: str) -> "Claim":
        """With another text for its left, its op or its right."""
        parts = {"left": self.left, "op": self.op, "right": self.right, side: text}
        return replace(self, left=parts["left"], op=parts["op"], right=parts["right"])

    @property
    def is_presented(self) -> bool:
        """Whether it is offered as following from what came before."""
        return self.has("continues", "implied", "asserted") or (
            self.has("follows", "algebra") and not self.has("supposed", "names")
        )

    @property
    def is_carried_on(self) -> bool:
        """Whether the right side is a number that the next term works out, so that it was typed as meant."""
        guesses = [self.read(text, self.otherwise, False) for text in (self.right, self.later) if text]
        values = [guess.expr.n(15) for guess in guesses if guess and guess.expr.is_number]
        if len(values) < 2 or not all(value.is_Float for value in values):
            return False
        return bool(abs(values[0] - values[1]) <= LAST_DIGITS * abs(values[0]))

    def relation(self, *, rounded: bool = False) -> Relation | None:
        expansion = self._expansion(rounded=rounded)
        return expansion[0] if expansion else self._as_read(rounded=rounded)

    def _expansion(self, *, rounded: bool = False) -> tuple[Relation, Symbol] | None:
        relation = self._as_read(rounded=rounded) if mentions_a_remainder(self.right) else None
        return without_remainder(relation) if relation else None

    def _as_read(self, *, rounded: bool = False) -> Relation | None:
        left, right = (self.read(text, self.otherwise, rounded) for text in (self.left, self.right))
        if left is None or right is None:
            return None
        if self.op != "propto":
            return Relation(left.expr, "=" if self.op == "~" else self.op, right.expr)
        variable = self._variable()
        if variable is None or not right.expr.has(variable):
            return None
        elsewhere = {variable: Symbol(f"{variable}'", real=True)}
        return Relation(
            left.expr / left.expr.xreplace(elsewhere), "=", right.expr / right.expr.xreplace(elsewhere)
        )

    def _variable(self) -> Expr | None:
        """Proportional as functions of what: the first argument of the chain's first term, or a guess."""
        if self.variable:
            return self.variable
        head = self.read(self.earlier[-1][0] if self.earlier else self.left, self.otherwise, False)
        right = self.read(self.right, self.otherwise, False)
        for slot in head.expr.args[:1] if head and isinstance(head.expr, AppliedUndef) else ():
            if right and isinstance(slot, Symbol | AppliedUndef) and right.expr.has(slot):
                return slot
        return next(iter(self._variables()), None)

    def _variables(self) -> list[Symbol]:
        """The symbols of the right side, those that are most often a parameter first."""
        right = self.read(self.right, self.otherwise, False)
        symbols = right.expr.free_symbols if right else ()
        return sorted(symbols, key=lambda symbol: (-_PARAMETERS.find(f" {symbol.name} "), symbol.name))

    @property
    def choices(self) -> list[Choice]:
        guesses = (self.read(text, frozenset(), False) for text in (self.left, self.right))
        in_turn = chain(*zip_longest(*(guess.choices for guess in guesses if guess)))
        return list({choice.key: choice for choice in in_turn if choice}.values())

    @property
    def provisos(self) -> tuple[str, ...]:
        """What its reading takes for granted, as of the macros that have no definition."""
        granted = [choice.sentence for choice in self.choices if choice.key.startswith(MACRO)]
        expansion = self._expansion()
        return (*granted, *([f"{plain(expansion[1])} tends to 0"] if expansion else ()))

    def _vanishing(self) -> list[bool]:
        guesses = (self.read(text, self.otherwise, False) for text in (self.left, self.right))
        return [bool(guess and guess.expr == 0) for guess in guesses]

    def other_readings(self) -> Iterator["Claim"]:
        settled = ("bracket", "variable", MACRO)
        keys = [choice.key for choice in self.choices if not choice.key.startswith(settled)][:_MOST_CHOICES]
        for chosen in [*([key] for key in keys), *([keys] if len(keys) > 1 else [])]:
            other = replace(self, otherwise=frozenset(chosen))
            if self._vanishing() == other._vanishing():  # x(0) is never a product
                yield other
        for variable in self._variables()[:_MOST_CHOICES] if self.op == "propto" else ():
            if variable != self._variable():
                yield replace(self, variable=variable)
