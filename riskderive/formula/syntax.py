"""Runs the grammar, and gives its trees a small typed shape."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import lark

from riskderive.formula.differentials import mark_differentials
from riskderive.formula.errors import refusal
from riskderive.formula.lexer import Lexeme
from riskderive.formula.numbers import Commas
from riskderive.formula.scope import Scope
from riskderive.formula.terminal import Token
from riskderive.formula.tokens import Tokeniser


@dataclass(frozen=True)
class Node:
    """A rule of the grammar with what it matched. A terminal is a node without children."""

    rule: str
    first: Token
    children: tuple["Node", ...] = ()

    @property
    def start(self) -> int:
        return self.first.start

    def having(self, *rules: str) -> list["Node"]:
        return [child for child in self.children if child.rule in rules]

    @property
    def items(self) -> list["Node"]:
        """What a bracket or a whole formula lists."""
        return [child for child in self.children if child.rule not in ("OPEN", "CLOSE", "SEPARATOR")]

    def row(self) -> tuple["Node", ...]:
        """The factors, if this is nothing but factors side by side; else nothing."""
        node = self
        while node.rule in ("start", "group", "sum") and len(node.items) == 1:
            node = node.items[0]
        return node.children if node.rule == "term" and not node.having("OPERATOR") else ()

    def lone(self) -> "Node | None":
        """The atom, if this is one atom without scripts."""
        row = self.row()
        return row[0].children[0] if len(row) == 1 and len(row[0].children) == 1 else None


class _Feed(lark.lexer.Lexer):
    def __init__(self, _configuration: object) -> None:
        pass

    def lex(self, tokens: Any) -> Iterator[lark.Token]:  # type: ignore[override]
        for token in tokens:
            terminal = lark.Token(token.kind, "")
            terminal.value = token
            yield terminal


@cache
def _parser() -> lark.Lark:
    grammar = files("riskderive.formula").joinpath("grammar.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, parser="lalr", lexer=_Feed, maybe_placeholders=False)


def _node(tree: Any) -> Node:
    if isinstance(tree, lark.Token):
        return Node(tree.type, tree.value)
    children = tuple(map(_node, tree.children))
    return Node(str(tree.data), children[0].first, children)


def parse(lexemes: Sequence[Lexeme], scope: Scope, *, plain: bool, commas: Commas = "number") -> Node:
    tokens = mark_differentials(Tokeniser(lexemes, scope, plain=plain, commas=commas).run(), scope)
    if not tokens:
        raise refusal(lexemes[0].start if lexemes else 0, "There is no formula here")
    return run_grammar(tokens)


def run_grammar(tokens: Sequence[Token]) -> Node:
    try:
        return _node(_parser().parse(tokens))
    except lark.UnexpectedToken as error:
        if error.token.type == "$END":
            raise refusal(tokens[-1].end, "The formula ends too early") from None
        token = error.token.value
        raise refusal(token.start, f"{token.text} cannot stand here") from None
