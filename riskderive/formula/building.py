"""What the parts of the strict reading share. `builder` completes it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import sympy

from derive.errors import LimitError
from riskderive.formula.context import Context, Factor
from riskderive.formula.errors import refusal
from riskderive.formula.exact import construct
from riskderive.formula.limits import MAX_NESTING
from riskderive.formula.names import label
from riskderive.formula.numbers import Commas
from riskderive.formula.scope import Scope
from riskderive.formula.syntax import Node, parse
from riskderive.formula.terminal import Token

_CONDITIONS = ("chain", "both", "either")


class Building(ABC):
    """The modules `symbols`, `calls` and `calculus` do their parts through this."""

    def __init__(self, scope: Scope, *, plain: bool) -> None:
        self.context = Context(scope)
        self.plain = plain
        self._depth = 0

    @contextmanager
    def deeper(self, position: int) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_NESTING + 1:
            raise refusal(position, f"The formula is nested more than {MAX_NESTING} deep")
        yield
        self._depth -= 1

    def call(self, position: int, function: Callable[..., sympy.Expr], *arguments: sympy.Basic) -> sympy.Expr:
        """Every SymPy object is made here, so that a refusal has a place."""
        try:
            result = construct(function, *arguments)
        except LimitError as error:
            raise refusal(position, error.cause, error.fix) from None
        except (TypeError, ValueError, ArithmeticError, NotImplementedError, AttributeError):
            raise refusal(position, "This has no value for these arguments") from None
        if result.has(sympy.nan, sympy.zoo, sympy.AccumBounds):
            raise refusal(position, "This has no value: it divides by zero or is indeterminate")
        return result

    def parse(self, script: Token, commas: Commas = "number") -> Node:
        return parse(script.inner, self.context.scope, plain=self.plain, commas=commas)

    def label(self, script: Token) -> str:
        return label(script.inner, plain=self.plain)

    @staticmethod
    def as_condition(node: Node) -> Node | None:
        """The condition that a node holds, within however many brackets."""
        while node.rule not in _CONDITIONS:
            if node.rule in ("start", "group") and len(node.items) == 1:
                node = node.items[0]
            elif (inner := node.lone()) and inner.rule == "group":
                node = inner
            else:
                return None
        return node

    @abstractmethod
    def amount(self, node: Node) -> sympy.Expr: ...

    @abstractmethod
    def product(self, factors: Sequence[Factor], *, grouped: bool = False) -> sympy.Expr: ...

    @abstractmethod
    def operands(self, factors: Sequence[Factor], *, grouped: bool = False) -> list[sympy.Expr]: ...

    @abstractmethod
    def operand(self, factors: Sequence[Factor]) -> tuple[sympy.Expr, int]: ...

    @abstractmethod
    def exponent(self, script: Token) -> sympy.Expr: ...

    @abstractmethod
    def scripted(self, value: sympy.Expr, scripts: Sequence[Token], atom: Node) -> sympy.Expr: ...

    @abstractmethod
    def cases(self, position: int, rows: Sequence[Sequence[Node]]) -> sympy.Expr: ...

    @abstractmethod
    def indicator(self, node: Node) -> sympy.Expr: ...
