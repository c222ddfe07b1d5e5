"""Runs the grammar on the pieces of one bracket."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from riskderive.formula.charitable.pieces import ATOMS, SCRIPTS, Piece, spelling
from riskderive.formula.errors import FormulaError, NotScalar, refusal
from riskderive.formula.syntax import Node, run_grammar
from riskderive.formula.terminal import Token
from riskderive.tex.tokens import UNKNOWN as COMPUTED

_TERMINALS = SCRIPTS | {"SIGN", "OPERATOR", "RELATION", "AND", "OR"}


class Factor(NamedTuple):
    """An atom with its scripts. It has a `sign` if it starts a term, and may have an operator before it."""

    atom: Piece
    scripts: tuple[Piece, ...] = ()
    sign: str = ""
    operator: str = ""
    negative: bool = False

    @property
    def touches(self) -> bool:
        """Whether nothing stands between it and the factor before it."""
        return not self.sign and not self.operator

    @property
    def pieces(self) -> tuple[Piece, ...]:
        return (self.atom, *self.scripts)

    def script(self, kind: str) -> Piece | None:
        return next((script for script in self.scripts if script.kind == kind), None)


Row = list[Factor]
"""A sum, flat, because an operator may reach across its terms."""


class Logic(NamedTuple):
    """A `chain` of relations, or `both` or `either` of some conditions."""

    rule: str
    parts: list["Row | Logic"]
    signs: list[Piece]


@lru_cache(maxsize=8192)
def _shape(kinds: tuple[str, ...]) -> Node:
    """The tree of any pieces of these kinds. A terminal's `start` is its place among them."""
    return run_grammar([Token(kind, "", at, at) for at, kind in enumerate(kinds)]).children[0]


def _row(node: Node, pieces: Sequence[Piece]) -> Row:
    row: Row = []
    negative, both = False, ""
    for term in node.children:
        if term.rule == "SIGN":
            text = pieces[term.first.start].text
            negative ^= text in ("-", r"\mp")
            both = both or (r"\pm" if text[0] == "\\" else "")
            continue
        sign, operator = both or "+", ""
        for child in term.children:
            at = child.first.start
            if child.rule == "OPERATOR":
                operator = pieces[at].text
            elif child.rule == "SIGN":
                negative ^= pieces[at].text == "-"
            else:
                row.append(
                    Factor(
                        pieces[at], tuple(pieces[at + 1 : at + len(child.children)]), sign, operator, negative
                    )
                )
                sign, operator, negative = "", "", False
        both = ""
    return row


def _tree(node: Node, pieces: Sequence[Piece]) -> Row | Logic:
    if node.rule == "sum":
        return _row(node, pieces)
    parts = [_tree(child, pieces) for child in node.children[::2]]
    return Logic(node.rule, parts, [pieces[child.first.start] for child in node.children[1::2]])


def _stranger(piece: Piece) -> FormulaError:
    if piece.kind == "NONSCALAR":
        return NotScalar.at(piece.start, piece.text)
    if piece.kind == "SEPARATOR":
        return refusal(piece.start, "A list stands where one amount is needed")
    if piece.text == COMPUTED:
        return refusal(piece.start, "It holds a value that only running the document could tell")
    if piece.kind == "UNKNOWN":
        return refusal(piece.start, f"{piece.text} is not notation that the reader knows")
    return refusal(piece.start, f"{spelling([piece])} cannot stand here")


def parse(pieces: Sequence[Piece]) -> Row | Logic:
    kinds = tuple(["NAME" if piece.kind in ATOMS else piece.kind for piece in pieces])
    if strangers := [piece for piece in pieces if piece.kind not in ATOMS and piece.kind not in _TERMINALS]:
        raise _stranger(min(strangers, key=lambda piece: piece.kind != "NONSCALAR"))
    try:
        return _tree(_shape(kinds), pieces)
    except FormulaError as error:
        if error.cause.startswith("The formula ends"):
            raise refusal(pieces[-1].start, error.cause) from None
        raise _stranger(pieces[error.position]) from None


def end_of_term(row: Row, index: int) -> int:
    """The place of the first factor after `index` that starts a term."""
    return next((at for at in range(index + 1, len(row)) if row[at].sign), len(row))


def part(row: Row, start: int, end: int) -> Row:
    """Some factors as a sum of their own."""
    if start >= end:
        return []
    first = row[start]
    return [first._replace(sign=first.sign or "+", operator=""), *row[start + 1 : end]]


def bracket_at(row: Row, index: int) -> Factor | None:
    """The factor there, if it is a bracket that touches the one before it."""
    return row[index] if index < len(row) and row[index].touches and row[index].atom.is_bracket else None
