"""What the judge is asked: a relation between two formulas, in a setting."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from sympy import Expr, Indexed

from riskderive.formula.domains import Domain
from riskderive.formula.terms import Held as Held
from riskderive.formula.terms import Inexact as Inexact

STATE = " in state "


@dataclass(frozen=True)
class Relation:
    """`left op right`, which SymPy is never allowed to decide by itself."""

    left: Expr
    op: str
    right: Expr

    @property
    def difference(self) -> Expr:
        return self.left - self.right

    def map(self, change: Callable[[Expr], Expr]) -> "Relation":
        return Relation(change(self.left), self.op, change(self.right))

    def subs(self, old: Expr, new: Expr) -> "Relation":
        return self.map(lambda side: side.subs(old, new))

    def has(self, *patterns: object) -> bool:
        return bool(self.left.has(*patterns) or self.right.has(*patterns))

    def atoms(self, *types: type) -> set[Expr]:
        return set(self.left.atoms(*types) | self.right.atoms(*types))

    def allows(self, sign: int) -> bool:
        """Whether the relation holds when left − right has this sign."""
        return sign != 0 if self.op == "!=" else "<=>"[sign + 1] in self.op


@dataclass(frozen=True)
class Setting:
    """The domains of symbols and sequences, the kinds of functions, and what else is assumed."""

    symbols: Mapping[str, Domain] = field(default_factory=dict)
    sequences: Mapping[str, Domain] = field(default_factory=dict)
    functions: Mapping[str, str] = field(default_factory=dict)
    random: frozenset[str] = frozenset()
    conditions: tuple[Relation, ...] = ()

    def domain(self, variable: Expr) -> Domain:
        """Where a symbol or a sequence's term ranges: as declared, or as SymPy knows it."""
        declared = self.sequences if isinstance(variable, Indexed) else self.symbols
        domain = declared.get(
            base_name(variable).partition(STATE)[0], Domain(integer=bool(variable.is_integer))
        )
        if variable.is_nonnegative:
            return domain.narrowed(">" if variable.is_positive else ">=", Fraction(0))
        return domain

    def is_random(self, variable: Expr) -> bool:
        return base_name(variable) in self.random


def base_name(variable: Expr) -> str:
    """The name of a symbol, or of the sequence to which a term belongs."""
    return str(variable.base.name if isinstance(variable, Indexed) else variable.name)
