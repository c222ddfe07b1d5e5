"""What the builder keeps track of while it reads a formula."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy

from riskderive.formula.scope import Scope
from riskderive.formula.syntax import Node
from riskderive.formula.terminal import Token

ROUND_BRACKETS = ("(", "[", r"\{")


class Factor(NamedTuple):
    """An atom with its scripts, and the operator ("*", "/" or none) and sign before it."""

    atom: Node
    scripts: tuple[Token, ...]
    operator: str = ""
    negative: bool = False

    @classmethod
    def of(cls, node: Node, operator: str = "", negative: bool = False) -> "Factor":
        return cls(node.children[0], tuple(child.first for child in node.children[1:]), operator, negative)

    @property
    def start(self) -> int:
        return self.atom.start

    @property
    def bracket(self) -> Node | None:
        """The bracket that this is, if it can hold the arguments of what stands before it."""
        if self.operator or self.atom.rule != "group":
            return None
        inner = self.atom.lone() if self.atom.first.text == "{" else self.atom  # SymPy prints f{(x)}
        return inner if inner and inner.rule == "group" and inner.first.text in ROUND_BRACKETS else None

    @property
    def is_hidden_sum(self) -> bool:
        braced = self.atom.rule == "group" and self.atom.first.text == "{"
        return braced and len(self.atom.items[0].having("term")) > 1

    @property
    def is_indicator(self) -> bool:
        subscripted = bool(self.scripts) and self.scripts[0].kind == "SUB"
        return (
            self.atom.rule == "NUMBER"
            and self.atom.first.text == "1"
            and (subscripted or self.atom.first.upright)
        )


class Binding(NamedTuple):
    """A variable bound by a "sum" (or product), "integral", "limit" or "derivative"."""

    symbol: sympy.Symbol
    kind: str


@dataclass
class Context:
    scope: Scope
    bound: dict[str, Binding] = field(default_factory=dict)
    undeclared: set[str] = field(default_factory=set)
    doubts: dict[str, str] = field(default_factory=dict)
    indices: set[str] = field(default_factory=set)  # undeclared names used as an index
    sequences: set[str] = field(default_factory=set)  # undeclared names subscripted by a bound index
    words: dict[str, int] = field(default_factory=dict)  # undeclared plain words, and where they stand
    before_bracket: set[str] = field(default_factory=set)  # undeclared names that may be functions
    factors: set[str] = field(default_factory=set)  # names seen without a bracket, which are not
    unmarked: dict[str, str] = field(default_factory=dict)  # x_2 to x, where it was typed as x2
    in_index: bool = False
    _watchers: list[set[str]] = field(default_factory=list)

    def symbol(self, name: str) -> sympy.Symbol:
        if name in self.bound:
            return self.bound[name].symbol
        self.note_free({name})
        if name in self.scope.symbols:
            return self.scope.symbols[name]
        self.undeclared.add(name)
        if self.in_index:
            self.indices.add(name)
        return sympy.Symbol(name, integer=True) if name in self.indices else sympy.Symbol(name, real=True)

    def note_free(self, names: set[str]) -> None:
        for watcher in self._watchers:
            watcher |= names

    def knows(self, name: str) -> bool:
        return name in self.bound or name in self.scope.symbols

    @contextmanager
    def binding(self, symbol: sympy.Symbol, name: str, kind: str) -> Iterator[None]:
        outer = self.bound
        self.bound = {**outer, name: Binding(symbol, kind)}
        yield
        self.bound = outer

    @contextmanager
    def watching(self) -> Iterator[set[str]]:
        """Collect the free names that are used meanwhile."""
        self._watchers.append(used := set[str]())
        yield used
        self._watchers.pop()

    def doubt_imaginary_unit(self, exponent: sympy.Expr) -> None:
        if "i" in self.undeclared and any(str(symbol) == "i" for symbol in exponent.free_symbols):
            self.doubts["i"] = (
                r"i was read as a real number: declare it in [symbols], or write \mathrm{i} for √-1."
            )
