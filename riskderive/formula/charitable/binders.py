"""Sums, products, limits and extremes: their ranges, and how far they reach."""

from collections.abc import Iterable, Sequence

import sympy
from sympy import Expr, Symbol

from riskderive.formula.charitable import arguments, ranges
from riskderive.formula.charitable.making import inverse, make, negated, replaced, times
from riskderive.formula.charitable.pieces import Piece, spelling, split, walk
from riskderive.formula.charitable.reader import Reader
from riskderive.formula.charitable.rows import Factor, Row, end_of_term, part
from riskderive.formula.errors import FormulaError, refusal
from riskderive.formula.names import Name
from riskderive.formula.terms import SLOT, Compare, Head, term

_ARROWS = {r"\to": "+-", r"\downarrow": "+", r"\uparrow": "-"}


def stems_in(pieces: Iterable[Piece]) -> set[str]:
    found: set[str] = set()
    for piece in walk(pieces):
        if piece.kind == "NAME":
            found.add(piece.text)
        elif piece.kind == "RUN" and len(piece.text) < 4:
            found.update(piece.text)
    return found


def _mentions(factors: Sequence[Factor], stems: set[str]) -> bool:
    return not stems.isdisjoint(stems_in(piece for factor in factors for piece in factor.pieces))


def _binds(factors: Sequence[Factor], stems: set[str]) -> bool:
    """Whether some operator in these factors may bind one of the stems itself."""
    pieces = list(walk(piece for factor in factors for piece in factor.pieces))
    for at, piece in enumerate(pieces):
        if piece.kind == "BIG" or piece.text in ("max", "min", "sup", "inf"):
            below = next((script for script in pieces[at + 1 : at + 8] if script.kind == "SUB"), None)
            if piece.text == r"\int" or below is None or stems & stems_in(below.inner[:1]):
                return True
    return False


def reach(reader: Reader, row: Row, index: int, stems: set[str]) -> int:
    """The end of an operator's operand: that of its term, or of the last term that uses its variable."""
    atom = row[index].atom
    if index + 1 == len(row) or row[index + 1].operator:
        raise refusal(atom.start, "This operator has nothing to apply to")
    whole = end = end_of_term(row, index + 1)
    for at in range(index + 2, whole):
        factor = row[at]
        is_rival = factor.atom.text == atom.text and (factor.operator or _binds(row[at : at + 1], stems))
        if (is_rival and (factor.operator or row[at - 1].atom.kind != "BIG")) and not (
            _mentions(row[at:whole], stems) and not _binds(row[at:whole], stems)
        ):
            return at
        if factor.operator and row[index].operator == "/" and not _mentions(row[at:whole], stems):
            return at
    start = whole
    while start < len(row) and not stems & reader.bound:
        stop = end_of_term(row, start)
        if _binds(row[start:stop], stems):
            break
        end, start = (stop if _mentions(row[start:stop], stems) else end), stop
    word = atom.text.lstrip("\\")
    if end > whole:
        sentences = (
            f"The {word} was read as {what}" for what in ("reaching over later terms", "taking one term")
        )
        return end if reader.choose(f"reach:{word}", True, *sentences) else whole
    if word == "prod":
        last = max(
            (at for at in range(index + 1, whole) if _mentions(row[at : at + 1], stems)), default=whole
        )
        last += (
            last + 1 < whole
            and row[last + 1].touches
            and row[last + 1].atom.is_bracket
            and row[last].atom.kind == "NAME"
        )
        sentences = (f"The last factors were read as {what} the product" for what in ("outside", "inside"))
        if last + 1 < whole and reader.choose("reach:prod/", True, *sentences):
            return last + 1
    return whole


def as_symbol(variable: Expr, body: Expr, position: int) -> tuple[Symbol, Expr]:
    """SymPy binds only symbols, so a variable such as x₁ is made one."""
    if variable.is_Symbol:
        return variable, body
    if not isinstance(variable, sympy.core.function.AppliedUndef):
        raise refusal(position, "A variable is needed here")
    name = variable.name
    for slot in variable.args:
        name = name.replace(SLOT, str(slot), 1)
    symbol = Symbol(name, real=True)
    return symbol, replaced(position, body, variable, symbol)


def _over(position: int, is_sum: bool, body: Expr, span: ranges.Range) -> Expr:
    symbol, body = as_symbol(span.variable, body, position)
    combine = sympy.Add if is_sum else sympy.Mul
    if span.values is not None:
        return make(position, combine, *(replaced(position, body, symbol, value) for value in span.values))
    operator, ends = sympy.Sum if is_sum else sympy.Product, sympy.Tuple(symbol, span.first, span.last)
    conditions = list(span.conditions)
    if span.without is not None:
        try:
            left_out = replaced(position, body, symbol, span.without)
            undone = negated(position, left_out) if is_sum else inverse(position, left_out)
            if not conditions:
                return make(position, combine, make(position, operator, body, ends), undone)
        except FormulaError:
            pass  # the term that is left out has no value
        conditions.append(Compare.of(symbol, "!=", span.without))
    for condition in conditions:
        body = times(position, body, condition) if is_sum else make(position, sympy.Pow, body, condition)
    return make(position, operator, body, ends)


def repeated(reader: Reader, row: Row, index: int) -> tuple[Expr, int]:
    factor = row[index]
    spans = ranges.of_sum(reader, factor, row[index + 1 : end_of_term(row, index + 1)])
    stems = {span.stem for span in spans}
    end = reach(reader, row, index, stems)
    with reader.binding(*stems):
        value = reader.total(part(row, index + 1, end))
    for span in reversed(spans):
        value = _over(factor.atom.start, factor.atom.text == r"\sum", value, span)
    return value, end


def limit_at(position: int, body: Expr, variable: Expr, point: Expr, side: str = "+-") -> Expr:
    symbol, body = as_symbol(variable, body, position)
    side = side if not point.is_infinite else "-" if point == sympy.oo else "+"
    return make(position, sympy.Limit, body, symbol, point, Symbol(side))


def limit(reader: Reader, row: Row, index: int) -> tuple[Expr, int]:
    factor = row[index]
    sub, position = factor.script("SUB"), factor.atom.start
    parts, signs = split(sub.inner if sub else (), "RELATION")
    if len(signs) != 1 or signs[0] not in _ARROWS or not all(parts):
        raise refusal(position, "The variable and its limit are not stated")
    side, last = _ARROWS[signs[0]], parts[1][-1]
    if (sign := spelling(last.inner) if last.kind in ("SUP", "SUB") else last.text) in ("+", "-"):
        side, parts[1] = sign, parts[1][:-1]
    variable, point = (reader.value(pieces, position) for pieces in parts)
    stems = stems_in(parts[0][:1]) - {"Delta"} or stems_in(parts[0])
    end = reach(reader, row, index, stems)
    with reader.binding(*stems):
        body = reader.total(part(row, index + 1, end))
    if factor.atom.text != r"\lim":
        return term(
            Head(Name(factor.atom.text[1:], sub=rf"{SLOT}\to{SLOT}"), SLOT), variable, point, body
        ), end
    return limit_at(position, body, variable, point, side), end


def extreme(reader: Reader, row: Row, index: int) -> tuple[Expr, int]:
    r"""\max_x f and its kin, whose slots are the variables or their conditions, and then the objective."""
    factor = row[index]
    sub = factor.script("SUB")
    shape, slots, stems = "", list[Expr](), set[str]()
    if sub:
        held = sub.inner[0].inner if len(sub.inner) == 1 and sub.inner[0].is_bracket else sub.inner
        try:
            shape, slots = arguments.listed(reader, Piece("GROUP", "( )", sub.start, inner=held))
        except FormulaError:
            shape = spelling(held)
        stems = {piece.text for item in reader.items(held)[0] for piece in _first_name(item)}
    end = reach(reader, row, index, stems)
    following = row[index + 1]
    if following.atom.is_bracket and not following.scripts and end > index + 2 and not row[index + 2].touches:
        end = index + 2
    body = reader.total(part(row, index + 1, end))
    return term(Head(Name(factor.atom.text, sub=shape), SLOT), *slots, body), end


def _first_name(pieces: Sequence[Piece]) -> list[Piece]:
    return [piece for piece in walk(pieces) if piece.kind == "NAME"][:1]
