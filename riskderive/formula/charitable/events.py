"""Conditions, as inert events and as the cases of a piecewise formula."""

from collections.abc import Sequence
from itertools import pairwise

import sympy
from sympy import Basic, Expr

from riskderive.formula.charitable import heads
from riskderive.formula.charitable.making import make
from riskderive.formula.charitable.pieces import Piece, spelling, split
from riskderive.formula.charitable.reader import Reader
from riskderive.formula.charitable.rows import Factor, Logic, Row
from riskderive.formula.errors import NotScalar, refusal
from riskderive.formula.exact import shielded
from riskderive.formula.terms import (
    OPERATORS,
    OTHERS,
    Both,
    Compare,
    Either,
    Event,
    Head,
    Not,
    Within,
    head_of,
    term,
)

_RELATIONS = dict(zip(OPERATORS, (sympy.Eq, sympy.Ne, sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge), strict=True))
_COMPLEMENTS = ("c", "C", r"\complement")
_PUNCTUATION = ("SEPARATOR", "CELL", "IF")


def joined(kind: type[Event], parts: Sequence[Expr]) -> Expr:
    flat = [inner for part in parts for inner in (part.args if type(part) is kind else [part])]
    return flat[0] if len(flat) == 1 else kind(*flat)


def event(reader: Reader, pieces: Sequence[Piece], position: int) -> Expr:
    """What stands in a probability or an indicator, where commas mean "and"."""
    parts = [part for part in reader.items(pieces)[0] if part] or [[]]
    return joined(Both, [_listed(reader, part, position) for part in parts])


def _listed(reader: Reader, pieces: Sequence[Piece], position: int) -> Expr:
    if pieces and pieces[0].kind == "NOT":
        return Not(_listed(reader, pieces[1:], position))
    return of_tree(reader, reader.parse(pieces, position))


def stated(reader: Reader, tree: Logic) -> Expr:
    """A condition outside any probability, where `and` cannot join mere names."""
    sign = tree.signs[0]
    if (
        tree.rule != "chain"
        and sign.text.isalpha()
        and not all(isinstance(part, Logic) for part in tree.parts)
    ):
        raise refusal(sign.start, "This is prose, not a formula")
    return of_tree(reader, tree)


def of_tree(reader: Reader, tree: Row | Logic) -> Expr:
    if not isinstance(tree, Logic):
        return _named(reader, tree[0]) if len(tree) == 1 and not tree[0].negative else reader.total(tree)
    if tree.rule != "chain":
        return joined(Both if tree.rule == "both" else Either, [of_tree(reader, part) for part in tree.parts])
    links = []
    for sign, (left, right) in zip(tree.signs, pairwise(tree.parts), strict=True):
        assert not isinstance(left, Logic) and not isinstance(right, Logic)
        if sign.text in (r"\in", r"\notin"):
            inside = membership(reader, reader.total(left), right)
            links.append(inside if sign.text == r"\in" else Not(inside))
        elif sign.text not in OPERATORS:
            raise refusal(sign.start, f"{sign.text} cannot stand in a condition")
        elif "DOTS" in (left[0].atom.kind, right[0].atom.kind):
            links.append(OTHERS)
        elif sign.text == "=" and len(left) == len(right) == 1:
            links.append(Compare.of(opaque(reader, left[0]), "=", opaque(reader, right[0])))
        else:
            links.append(Compare.of(reader.total(left), sign.text, reader.total(right)))
    return joined(Both, links)


def _named(reader: Reader, factor: Factor) -> Expr:
    """One name or bracket as an event, of which it may be the complement."""
    atom, scripts = factor.atom, factor.scripts
    for script in scripts:
        if script.kind == "SUP" and spelling(script.inner) in _COMPLEMENTS:
            return Not(_named(reader, factor._replace(scripts=tuple(s for s in scripts if s is not script))))
    if atom.kind == "DOTS":
        return OTHERS
    if atom.kind == "ACCENT" and atom.text == r"\bar" and not scripts:
        return Not(event(reader, atom.inner, atom.start))
    if atom.kind == "NAME" and atom.marks[-1:] == ("bar",) and atom.text in "ABCDE":
        return Not(_named(reader, factor._replace(atom=atom.changed(marks=atom.marks[:-1]))))
    if atom.is_bracket and not scripts:
        return event(reader, atom.inner, atom.start)
    return opaque(reader, factor) if atom.kind == "NAME" else reader.total([factor])


def opaque(reader: Reader, factor: Factor) -> Expr:
    """A name where it may as well be a set or a vector: as an event, or as the argument of a function."""
    try:
        return reader.total([factor])
    except NotScalar:
        if factor.atom.kind != "NAME" or factor.negative:
            raise
        name, slots, powers = heads.written(reader, factor, called=False)
        if powers:
            raise
        return term(Head(name), *slots)


def membership(reader: Reader, value: Expr, where: Row) -> Expr:
    atom = where[0].atom
    if len(where) > 1 or atom.kind != "GROUP" or where[0].scripts:
        return Within(value, opaque(reader, where[0]) if len(where) == 1 else reader.total(where))
    items, signs = reader.items(atom.inner)
    if set(signs) - {",", ";"}:
        raise NotScalar.at(atom.start, "This set")
    if atom.text.startswith(r"\{"):
        if any(len(item) == 1 and item[0].kind == "DOTS" for item in items):
            return _enumeration(reader, value, items, atom.start)
        return joined(Either, [Compare.of(value, "=", reader.value(item, atom.start)) for item in items])
    if len(items) != 2:
        return Within(value, reader.total(where))
    low, high = (reader.value(item, atom.start) for item in items)
    links = [] if low == -sympy.oo else [Compare.of(low, "<=" if atom.text[0] == "[" else "<", value)]
    links += [] if high == sympy.oo else [Compare.of(value, "<=" if atom.text[-1] == "]" else "<", high)]
    return joined(Both, links) if links else Compare.of(low, "<", value)


def _enumeration(reader: Reader, value: Expr, items: list[list[Piece]], position: int) -> Expr:
    """x among 1, 2, …, n. That it is whole is left to its domain."""
    links = [Compare.of(reader.value(items[0], position), "<=", value)]
    if items[-1] and items[-1][0].kind != "DOTS":
        links.append(Compare.of(value, "<=", reader.value(items[-1])))
    return joined(Both, links)


def indicator(value: Expr) -> Expr:
    return value if isinstance(value, Event) else Both(value)


def _truth(position: int, found: Expr) -> Basic:
    """An event as one of SymPy's conditions, undecided."""
    if isinstance(found, Compare):
        relation = _RELATIONS[found.op]
        return relation(*shielded(relation, (found.args[0], found.args[2])), evaluate=False)
    if isinstance(found, Both | Either):
        parts = [_truth(position, part) for part in found.args]
        return make(position, sympy.And if isinstance(found, Both) else sympy.Or, *parts)
    return sympy.Ne(indicator(found), 0, evaluate=False)


def _condition(reader: Reader, pieces: list[Piece], position: int) -> Basic:
    if any(piece.kind == "OTHERWISE" for piece in pieces):
        return sympy.true
    items = [item for item in reader.items([p for p in pieces if p.kind not in ("CELL", "IF")])[0] if item]
    if len(items) > 1 and not any(piece.kind == "RELATION" for piece in items[1]):  # k = 1, 2, …
        parts, signs = split(items[0], "RELATION")
        if signs != ["="]:
            raise refusal(position, "This case has no condition that can be read")
        listed = [
            piece for item in [parts[1], *items[1:]] for piece in (*item, Piece("SEPARATOR", ",", position))
        ]
        among = Factor(Piece("GROUP", r"\{ \}", position, inner=listed[:-1]))
        return _truth(position, membership(reader, reader.value(parts[0], position), [among]))
    found = joined(Both, [_listed(reader, item, position) for item in items or [[]]])
    head = head_of(found)
    if not isinstance(found, Event) and not (head and len(head.name.stem) > 3):
        raise refusal(position, "This case has no condition that can be read")
    return _truth(position, found)


def cases(reader: Reader, atom: Piece) -> Expr:
    pairs = []
    for row in split(atom.inner, "ROW")[0]:
        while row and row[0].kind == "CELL":
            row = row[1:]
        if not row:
            continue
        cut = next(
            (at for at, piece in enumerate(row) if piece.kind in (*_PUNCTUATION, "OTHERWISE")), len(row)
        )
        value = reader.value(row[:cut], atom.start)
        if isinstance(value, Event) and any(piece.kind == "RELATION" for piece in row[:cut]):
            raise refusal(row[0].start, "A system of equations stands where an amount is needed")
        pairs.append((value, _condition(reader, row[cut:], row[0].start)))
    if not pairs:
        raise refusal(atom.start, "There is no formula here")
    return make(atom.start, _piecewise, *(sympy.Tuple(*pair) for pair in pairs))


def _piecewise(*pairs: sympy.Tuple) -> Expr:
    return sympy.Piecewise(*pairs, evaluate=False)
