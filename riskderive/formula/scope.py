"""What the reader is told, and what it hands back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

import sympy

Notation = Literal["latex", "plain"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class Scope:
    """The declarations in force, each under its canonical name.

    `factors` are undeclared names known not to be functions, which `infer_scope` finds.
    """

    symbols: Mapping[str, sympy.Symbol] = field(default_factory=dict)
    functions: Mapping[str, sympy.FunctionClass] = field(default_factory=dict)
    sequences: Mapping[str, sympy.IndexedBase] = field(default_factory=dict)
    decimal: DecimalMark | None = None
    factors: frozenset[str] = frozenset()

    def declares(self, name: str) -> bool:
        return name in self.symbols or name in self.functions or name in self.sequences


@dataclass(frozen=True)
class Reading:
    """An expression as read.

    `undeclared` names were taken as real (as integers, if they are indices). `doubts` are names that were
    read by a convention the author may not share, and `cautions` holds a sentence on each, with the
    declaration that settles it. Nothing should be refuted while there is a doubt.
    """

    expr: sympy.Expr
    undeclared: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()


@dataclass(frozen=True)
class Chain:
    """Terms joined by the relations =, <, <=, >, >=, != and ~. The other fields are as in `Reading`."""

    terms: tuple[sympy.Expr, ...]
    relations: tuple[str, ...]
    texts: tuple[str, ...]
    undeclared: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()


@dataclass(frozen=True)
class Figure:
    """A printed number, and one unit of its last digit."""

    value: Fraction
    unit: Fraction
