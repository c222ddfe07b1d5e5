"""Integrals against a variable, a function or a process, and evaluation between ends."""

from collections.abc import Sequence
from itertools import pairwise

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.charitable import lexicon
from riskderive.formula.charitable.binders import as_symbol, limit_at, stems_in
from riskderive.formula.charitable.changes import changing
from riskderive.formula.charitable.making import inverse, make, negated, times
from riskderive.formula.charitable.pieces import Piece, is_atomic, spelling, split
from riskderive.formula.charitable.reader import Choice, Reader
from riskderive.formula.charitable.rows import Factor, Row, end_of_term, part
from riskderive.formula.errors import NotScalar, refusal
from riskderive.formula.names import Name
from riskderive.formula.terms import Change, Head, has_unstated_range, head_of, term

_TIMES = ("s", "t", "u", "tau", "v", "r")
_HALF_LINE = (r"\mathbb{R}_{+}", r"\mathbb{R}^{+}", r"\mathbb{R}_{>=0}", r"\mathbb{R}_{>0}")


def _is_differential(row: Row, at: int) -> bool:
    if not row[at].atom.is_letter("d") or row[at].scripts or at + 1 == len(row) or not row[at + 1].touches:
        return False
    return row[at + 1].atom.kind in ("NAME", "GROUP", "FUNCTION") and not row[at + 1].atom.is_letter("d")


def _hidden_stems(factor: Factor) -> set[str]:
    """The variables of the differentials inside a bracket, or above a fraction's line."""
    atom = factor.atom
    if atom.kind == "FRAC":
        if any(half.inner and half.inner[0].text[0] in "d" for half in atom.inner[1:]):
            return set()
        atom = atom.inner[0]
    if atom.kind != "GROUP" or any(piece.text == r"\int" for piece in atom.inner):
        return set()
    found = {piece.text[-1] for piece in atom.inner if piece.kind == "RUN" and piece.text[-2] == "d"}
    return found | {b.text for a, b in pairwise(atom.inner) if a.is_letter("d") and b.kind == "NAME"}


def _find_differential(row: Row, index: int) -> int | None:
    """The place of this integral's d. An earlier one in its term with no integral to end is an amount."""
    pending = 1
    for at in range(index + 1, len(row)):
        if row[at].atom.text == r"\int":
            pending += 1
        elif _is_differential(row, at):
            rest = range(at, end_of_term(row, at))
            rest = range(at, next((later for later in rest if row[later].atom.text == r"\int"), rest.stop))
            if row[at].atom.note or sum(_is_differential(row, later) for later in rest) <= pending:
                pending -= 1
            if not pending:
                return at
        elif _hidden_stems(row[at]) and not any(
            _is_differential(row, k) for k in range(at, end_of_term(row, at))
        ):
            pending -= 1
            if not pending:
                return None
    return None


def _ends(reader: Reader, factor: Factor) -> list[Expr]:
    sub, sup, position = factor.script("SUB"), factor.script("SUP"), factor.atom.start
    if sub and sup:
        return [_end(reader, script) for script in (sub, sup)]
    parts, signs = split(sub.inner if sub else (), "RELATION")
    where = parts[-1] if signs == [r"\in"] or not signs else []
    text = spelling(where)
    if text == r"\mathbb{R}" or text in _HALF_LINE:
        return [-sympy.oo if text == r"\mathbb{R}" else sympy.S.Zero, sympy.oo]
    if len(where) == 1 and where[0].kind == "GROUP" and len(items := reader.items(where[0].inner)[0]) == 2:
        return [reader.value(item, position) for item in items]
    if len(signs) == 2 and all(sign[0] == "<" for sign in signs):
        return [reader.value(pieces, position) for pieces in parts[::2]]
    sentences = (
        f"An integral without ends was read as {what}" for what in ("over the whole range", "indefinite")
    )
    if not sub and not sup and not reader.choose("indefinite", True, *sentences):
        return []
    described = "d" + spelling(factor.scripts).strip("_")
    return [term(Head(Name(stem, sub=described))) for stem in ("first", "last")]


def _end(reader: Reader, script: Piece) -> Expr:
    pieces = split(script.inner, "RELATION")[0][-1]
    pieces = [
        Piece("INFINITY", r"\infty", piece.start) if piece.text == "inf" and piece is pieces[-1] else piece
        for piece in pieces
    ]
    if len(pieces) > 1 and (pieces[-1].kind == "SIGN" or spelling(pieces[-1].inner) in ("+", "-")):
        pieces = pieces[:-1]
    return reader.value(pieces, script.start)


def _against(reader: Reader, position: int, body: Expr, measure: Expr, ends: Sequence[Expr]) -> Expr:
    head = head_of(measure)
    is_process = bool(
        head and head.name.stem in lexicon.PROCESSES and not head.call and head.name.marks != ("bb",)
    )
    symbols = (
        [slot for slot in measure.args if slot.is_Symbol] if head else sorted(measure.free_symbols, key=str)
    )
    timed = [symbol for symbol in symbols if symbol.name in _TIMES]
    is_unseen = body != 1 and not body.has(measure) and any(map(has_unstated_range, ends))
    if measure.is_Symbol and (is_unseen or (head and head.name.stem in "FGPQWBZ")):
        raise refusal(position, "This integral is against a measure whose variable is not shown")
    if measure.is_Symbol or (head and not head.call and not timed):
        variable, body = as_symbol(measure, body, position)
    elif not symbols:
        raise refusal(position, "This integral has no variable")
    else:
        own = symbols[-head.call.count("#") :] if head and head.call else symbols
        free = [symbol for symbol in own if not any(end.has(symbol) for end in ends)] or own
        variable = (
            timed[-1] if head and not head.call else next((s for s in free if s.name in "xyztsu"), free[0])
        )
        is_process = is_process or (head is not None and not head.call)
        is_process |= variable in timed and (head is None or head.name.stem in lexicon.PROCESSES - {"S"})
        if is_process:
            body = times(position, body, Change(measure), inverse(position, Change(variable)))
        else:
            body = times(position, body, make(position, sympy.Derivative, measure, variable))
    return make(position, sympy.Integral, body, sympy.Tuple(variable, *ends))


def _changes(node: Expr, position: int) -> set[Expr]:
    if isinstance(node, Change):
        return {node}
    if node.is_Add or node.is_Mul or node.is_Pow:
        return {change for inner in node.args for change in _changes(inner, position)}
    if not isinstance(node, sympy.Integral) and node.has(Change):
        raise refusal(position, "This integral's differential stands inside a function")
    return set()


def _without_differential(reader: Reader, factors: Row, ends: Sequence[Expr], position: int) -> Expr:
    """An integral whose dx has been forgotten, if just one letter could be meant."""
    pieces = [piece for factor in factors for piece in factor.pieces]
    taken = {symbol.name for end in ends for symbol in end.free_symbols} | reader.bound
    stems = (stems_in(pieces) - taken) & (reader.usage.integrated or set("xtsuyz"))
    if len(stems) == 1 and ends and not any(map(has_unstated_range, ends)):
        (stem,) = stems
        with reader.binding(stem):
            body = reader.total(factors)
        variable = term(Head(Name(stem)))
        if variable in body.free_symbols:
            reader.choices.append(
                Choice("variable", f"An integral with no differential was read as over {stem}.")
            )
            return make(position, sympy.Integral, body, sympy.Tuple(variable, *ends))
    raise refusal(position, "This integral has no differential")


def integral(reader: Reader, row: Row, index: int) -> tuple[Expr, int]:
    factor, position = row[index], row[index].atom.start
    ends = _ends(reader, factor)
    at = _find_differential(row, index)
    if at is None:
        end = end_of_term(row, index + 1) if index + 1 < len(row) else len(row)
        stems = {stem for other in row[index + 1 : end] for stem in _hidden_stems(other)}
        if not stems:
            return _without_differential(reader, part(row, index + 1, end), ends, position), end
        with reader.binding(*stems, integrating=True):
            whole = reader.total(part(row, index + 1, end))
        measures = (call for call in whole.atoms(AppliedUndef) if isinstance(call.args[-1], Change))  # F(dx)
        whole = whole.xreplace(
            {call: Change(call.func(*call.args[:-1], *call.args[-1].args)) for call in measures}
        )
        changes = sorted(_changes(whole, position), key=str)
        if not changes:
            raise refusal(position, "This integral has no differential")
        if any(power.base.has(Change) for power in whole.atoms(sympy.Pow)):  # (dW)²
            body = times(position, whole, inverse(position, changes[0]))
            return _against(reader, position, body, changes[0].args[0], ends), end
        bodies = [whole.xreplace({c: sympy.Integer(c == change) for c in changes}) for change in changes]
        parts = (_against(reader, position, b, c.args[0], ends) for b, c in zip(bodies, changes, strict=True))
        return make(position, sympy.Add, *parts), end
    with reader.binding(*stems_in(row[at + 1].scripts)):
        measure, end = changing(reader, row, at + 1)
    stems = stems_in(piece for other in row[at + 1 + (end > at + 2) : end] for piece in other.pieces)
    with reader.binding("d", *(stem for stem in stems if not stem.isupper() or measure.is_Symbol)):
        factors = part(row, index + 1, at)
        if not factors and end < len(row) and not row[end].sign:  # the differential is written first
            stop = end_of_term(row, end)
            if stems & stems_in(piece for other in row[end:stop] for piece in other.pieces):
                factors, end = part(row, end, stop), stop
        body = reader.total(factors) if factors else sympy.S.One
    if row[at].negative:
        body = negated(position, body)
    return _against(reader, position, body, measure, ends), end


def is_evaluation(factor: Factor) -> bool:
    sub = factor.script("SUB")
    if sub is None or spelling(sub.inner) in ("+", "-"):
        return False
    return factor.script("SUP") is not None or any(piece.text == "=" for piece in sub.inner)


def _variable(reader: Reader, body: Expr, points: Sequence[Expr], position: int) -> Symbol:
    """The variable of [F]ₐᵇ, which is left for the reader to see."""
    if isinstance(body, sympy.Derivative) and len(set(body.variables)) == 1:
        return body.variables[0]
    free = body.free_symbols - {symbol for point in points for symbol in point.free_symbols}
    ranked = sorted(
        free or body.free_symbols,
        key=lambda symbol: (
            symbol.name not in reader.usage.integrated,
            -"vzsuytx".find(symbol.name),
            symbol.name,
        ),
    )
    if not ranked:
        raise refusal(position, "The variable of this evaluation cannot be told")
    sentences = (f"The bar was read as putting values for {symbol}" for symbol in (ranked * 2)[:2])
    return ranked[0] if len(ranked) == 1 or reader.choose("evaluated", True, *sentences) else ranked[1]


def _value_at(position: int, body: Expr, variable: Expr, point: Expr) -> Expr:
    if point.is_infinite:
        return limit_at(position, body, variable, point)
    if isinstance(variable, AppliedUndef) and not variable.free_symbols and not body.has(sympy.Derivative):
        variable, body = as_symbol(variable, body, position)
    return make(position, sympy.Subs, body, variable, point)


def evaluation(reader: Reader, factor: Factor) -> Expr:
    atom, position = factor.atom, factor.atom.start
    sub, sup = factor.script("SUB"), factor.script("SUP")
    if sub is None:
        raise refusal(position, "The point of evaluation is not stated")
    if atom.text in (r"\{ \}", "( )") and all(is_atomic(item) for item in reader.items(atom.inner)[0]):
        raise NotScalar.at(position, "A sequence")
    stated = [
        split(item, "RELATION")[0]
        for item in (
            reader.items(sub.inner)[0] if any(p.text == "=" for p in sub.inner) else [list(sub.inner)]
        )
    ]
    with reader.binding(*(stem for parts in stated if len(parts) > 1 for stem in stems_in(parts[0][:1]))):
        body = reader.value(atom.inner, position)
    if len(stated) > 1 or len(stated[0]) > 2:
        if sup or any(len(parts) < 2 for parts in stated):
            raise refusal(position, "The point of evaluation cannot be read")
        for *names, point in stated:
            for name in names:
                body = _value_at(position, body, reader.value(name, position), reader.value(point, position))
        return body
    points = [_end(reader, script) for script in (sub, sup) if script]
    named = [
        parts[0] for script in (sub, sup) if script and len(parts := split(script.inner, "RELATION")[0]) > 1
    ]
    variable = reader.value(named[0], position) if named else _variable(reader, body, points, position)
    if not isinstance(variable, Symbol | AppliedUndef):
        raise refusal(position, "A variable is needed here")
    values = [_value_at(position, body, variable, point) for point in points]
    return make(position, sympy.Add, values[1], negated(position, values[0])) if sup else values[0]
