"""Derivatives in every notation. None is worked out."""

from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.charitable import arguments, heads
from riskderive.formula.charitable.making import inverse, make, times
from riskderive.formula.charitable.pieces import Piece, after_scripts, group, is_atomic, letters, spelling
from riskderive.formula.charitable.reader import Reader
from riskderive.formula.charitable.rows import Factor, Row, bracket_at, end_of_term, part
from riskderive.formula.charitable.scanner import scan
from riskderive.formula.charitable.usage import family, holds_arguments
from riskderive.formula.errors import refusal
from riskderive.formula.limits import MAX_ORDER
from riskderive.formula.terms import SLOT, Head, head_of, term

Orders = list[tuple[Expr, Expr]]


def in_slots(position: int, call: Expr, orders: dict[int, Expr]) -> Expr:
    """A partial derivative of a term, with respect to whatever fills some of its slots."""
    slots = list(call.args)
    stand_ins = {}
    for at in orders:
        others = [slot for other, slot in enumerate(slots) if other != at]
        if not slots[at].is_Symbol or any(other.has(slots[at]) for other in others):
            stand_in = Symbol(f"xi_{{{at}}}", real=True)
            stand_ins[stand_in], slots[at] = slots[at], stand_in
    value = make(
        position,
        sympy.Derivative,
        call.func(*slots),
        *(sympy.Tuple(slots[at], n) for at, n in orders.items()),
    )
    if not stand_ins:
        return value
    return make(position, sympy.Subs, value, sympy.Tuple(*stand_ins), sympy.Tuple(*stand_ins.values()))


def slot_named(stem: str, slots: Sequence[Expr], signature: str) -> int | None:
    """Which of a call's last slots is this variable: by the function's signature, or by its own name."""
    names = [piece.text for piece in scan(signature)[0].inner if piece.kind == "NAME"] if signature else []
    own = [head.name.stem if (head := head_of(slot)) else "" for slot in slots]
    for candidates in (names, own, [name.lower() for name in names], [name.lower() for name in own]):
        if stem in candidates and len(candidates) <= len(slots):
            return len(slots) - len(candidates) + candidates.index(stem)
    return None


def differentiate(position: int, body: Expr, orders: Orders, *, partial: bool) -> Expr:
    are_slots = len(dict(orders)) == len(orders) and all(body.args.count(v) == 1 for v, _ in orders)
    if isinstance(body, AppliedUndef) and partial and are_slots:
        return in_slots(position, body, {body.args.index(variable): n for variable, n in orders})
    for variable, order in reversed(orders):
        if order.is_Integer and not 0 < order <= MAX_ORDER:
            raise refusal(position, f"The order of a derivative is a whole number from 1 to {MAX_ORDER}")
        if isinstance(variable, AppliedUndef):
            summed = (
                call for total in body.atoms(sympy.Sum, sympy.Product) for call in total.atoms(variable.func)
            )
            if any(call.func == variable.func for call in summed):
                raise refusal(position, "A sum is differentiated with respect to one of its terms")
        if isinstance(variable, Symbol | AppliedUndef):
            body = make(position, sympy.Derivative, body, sympy.Tuple(variable, order))
        elif len(variable.free_symbols) == 1 and order == 1:  # with respect to σ², or to ln x
            (inner,) = variable.free_symbols
            slopes = [make(position, sympy.Derivative, part, inner) for part in (body, variable)]
            body = times(position, slopes[0], inverse(position, slopes[1]))
        else:
            raise refusal(position, "A variable is needed here")
    return body


def evident_variable(value: Expr) -> Expr | None:
    """The variable of (…)′: the one argument of all its functions, or else its x or t."""
    calls = [call for call in value.atoms(AppliedUndef) if (head := head_of(call)) and head.call]
    found = {symbol for call in calls for symbol in call.args[-1].free_symbols}
    is_curved = value.has(sympy.exp, sympy.log) or any(power.exp != -1 for power in value.atoms(sympy.Pow))
    if is_curved and not value.has(AppliedUndef):  # a product of plain names may be one of matrices
        found = {symbol for symbol in value.free_symbols if symbol.name in ("x", "t")}
    return found.pop() if len(found) == 1 else None


def is_d(factor: Factor) -> bool:
    is_letter = factor.atom.is_letter("d") or factor.atom.is_letter("partial")
    return is_letter and all(script.kind == "SUP" for script in factor.scripts)


def _orders(reader: Reader, top: Factor, bottom: Row) -> Orders:
    stated = reader.value(top.scripts[0].inner) if top.scripts else sympy.S.One
    starts = [at for at, factor in enumerate(bottom) if is_d(factor) and at + 1 < len(bottom)]
    starts = [at for at in starts if at - 1 not in starts]
    orders = []
    for start, end in zip(starts, [*starts[1:], len(bottom)], strict=True):
        factors = part(bottom, start + 1, end)
        scripts = factors[-1].scripts
        power = [script for script in scripts if script.kind == "SUP" and script.inner[0].text != "*"][-1:]
        if power and stated != 1:
            factors[-1] = factors[-1]._replace(scripts=tuple(s for s in scripts if s is not power[0]))
        else:
            power = list(bottom[start].scripts)
        orders.append((reader.total(factors), reader.value(power[0].inner) if power else sympy.S.One))
    if len(orders) == 1:
        return [(orders[0][0], stated)]
    return orders


def _operand(reader: Reader, row: Row, index: int) -> tuple[Expr, int]:
    """What an operator such as d/dx applies to."""
    if index >= len(row) or row[index].operator:
        raise refusal(row[index - 1].atom.start, "This derivative has nothing to apply to")
    if row[index].sign:
        end = end_of_term(row, index)
        return reader.total(row[index:end]), end
    first, stop = reader.operand(row, index)
    end = end_of_term(row, index)
    end = next((at for at in range(stop, end) if _starts_differential(row, at)), end)
    if stop >= end:
        return first, stop
    is_closed = (row[index].atom.is_bracket and not row[index].scripts) or bool(row[stop].operator)
    likely = not is_closed and not isinstance(first, AppliedUndef)
    sentences = (f"The derivative was read as taking {what}" for what in ("the whole product", "one factor"))
    if reader.choose("reach:derivative", likely, *sentences):
        return reader.total(part(row, index, end)), end
    return first, stop


def _starts_differential(row: Row, at: int) -> bool:
    return row[at].atom.is_letter("d") and at + 1 < len(row) and row[at + 1].touches


def _at_arguments(reader: Reader, function: Factor, bracket: Factor, orders: Orders) -> Expr | None:
    """∂f/∂x (a, b)."""
    key = family(function.atom, function.scripts)
    held = bracket.atom
    if not (
        holds_arguments(held)
        or (is_atomic(held.inner) and (key in reader.usage.functions or len(orders) == 1))
    ):
        return None
    name, slots, _ = heads.written(reader, function, called=True)
    shape, values = arguments.listed(reader, held)
    call = term(Head(name, shape), *slots, *values)
    places: dict[int, Expr] = {}
    for variable, order in orders:
        head = head_of(variable)
        at = slot_named(head.name.stem, call.args, reader.usage.signature.get(key, "")) if head else None
        at = call.args.index(variable) if variable in call.args else len(slots) if len(values) == 1 else at
        if at is None:
            raise refusal(held.start, "The variable is not among these arguments")
        places[at] = places.get(at, 0) + order
    return reader.scripted(in_slots(held.start, call, places), bracket.scripts)


def _with_partials(reader: Reader, factor: Factor) -> Factor | None:
    """δ/δx, where δ has been typed for ∂."""
    top, bottom = (half.inner for half in factor.atom.inner)
    if len(bottom) < 2 or bottom[1].kind != "NAME" or any(piece.kind == "SIGN" for piece in (*top, *bottom)):
        return None
    sentences = (f"δ above and below the line was read as {what}" for what in ("∂", "a factor"))
    if not reader.choose("delta", after_scripts(top, 1) == len(top), *sentences):
        return None
    halves = [
        group(
            [piece.changed(text="partial") if piece.text == "delta" else piece for piece in half],
            half[0].start,
        )
        for half in (top, bottom)
    ]
    return factor._replace(atom=Piece("FRAC", r"\frac", factor.atom.start, inner=halves))


def leibniz(reader: Reader, row: Row, index: int) -> tuple[Expr, int] | None:
    """A fraction in Leibniz's notation, or None if it is an ordinary one."""
    factor = row[index]
    firsts = [half.inner[0].text if half.inner else "" for half in factor.atom.inner]
    if firsts == ["delta", "delta"] and (mended := _with_partials(reader, factor)):
        return leibniz(reader, [*row[:index], mended, *row[index + 1 :]], index)
    if not all(first == "partial" or first[:1] == "d" for first in firsts):
        return None
    top, bottom = (reader.parse(half.inner, half.start) for half in factor.atom.inner)
    if not (isinstance(top, list) and isinstance(bottom, list) and is_d(top[0]) and is_d(bottom[0])):
        return None
    is_product = all(other.touches for other in (*top[1:2], *bottom[1:]))
    if len(bottom) < 2 or not is_product or (top[0].scripts and top[0].scripts[0].inner[0].kind == "GROUP"):
        return None
    position, partial = factor.atom.start, top[0].atom.text == "partial"
    if end_of_term(top, 0) < len(top) and not partial:
        return None
    orders = _orders(reader, top[0], bottom)
    if len(top) == 1:
        body, end = _operand(reader, row, index + 1)
        return reader.scripted(differentiate(position, body, orders, partial=partial), factor.scripts), end
    bracket = bracket_at(row, index + 1)
    is_name = len(top) == 2 and top[1].atom.kind == "NAME" and not factor.scripts
    if bracket and is_name and (value := _at_arguments(reader, top[1], bracket, orders)) is not None:
        return value, index + 2
    body = reader.total(part(top, 1, len(top)))
    return reader.scripted(differentiate(position, body, orders, partial=partial), factor.scripts), index + 1


def over_differential(reader: Reader, row: Row, index: int, end: int, body: Expr) -> tuple[Expr, int] | None:
    """dy/dx, where dy ends at `end`."""
    if end + 1 < len(row) and row[end].operator == "/" and is_d(row[end]) and row[end + 1].touches:
        stop = end + 2
        while row[index].scripts and stop + 1 < len(row) and row[stop].touches and is_d(row[stop]):
            stop += 2
        orders = _orders(reader, row[index], part(row, end, stop))
        return differentiate(row[index].atom.start, body, orders, partial=row[index].atom.text != "d"), stop
    return None


def _by_number(position: int, call: Expr, digits: str, order: Expr) -> Expr:
    """∂₂f(x, y)."""
    head = head_of(call)
    count = head.call.count(SLOT) if head and "." not in head.call else 0
    if not all(0 < int(digit) <= count for digit in digits):
        raise refusal(position, "The variable is not among these arguments")
    orders = {
        int(digit): order if len(digits) == 1 else sympy.Integer(digits.count(digit)) for digit in digits
    }
    return in_slots(position, call, {len(call.args) - count + at - 1: n for at, n in orders.items()})


def partial(reader: Reader, row: Row, index: int) -> tuple[Expr, int]:
    """∂ₜf, ∂ₓₓf, ∂²ₓf and ∂f/∂x."""
    factor = row[index]
    sub, sup, position = factor.script("SUB"), factor.script("SUP"), factor.atom.start
    if index + 1 == len(row) or not row[index + 1].touches:
        raise refusal(position, "This derivative has nothing to apply to")
    body, end = reader.operand(row, index + 1)
    if sub is None:
        if found := over_differential(reader, row, index, end, body):
            return found
        raise refusal(position, "This derivative has no variable")
    if isinstance(body, AppliedUndef) and (digits := spelling(sub.inner).replace(",", "")).isdigit():
        return _by_number(position, body, digits, reader.value(sup.inner) if sup else sympy.S.One), end
    names = (
        [[name] for name in letters(sub.inner[0])]
        if sub.inner[0].kind == "RUN"
        else reader.items(sub.inner)[0]
    )
    if len(names) == 1 and len(names[0]) == 2 and names[0][1].kind == "NAME":
        names = [names[0][:1], names[0][1:]]
    order = reader.value(sup.inner) if sup and len(names) == 1 else sympy.S.One
    counts: dict[Expr, Expr] = {}
    for name in names:
        variable = reader.value(name, position)
        counts[variable] = counts.get(variable, 0) + order
    orders = list(counts.items())
    is_elsewhere = row[index + 1].atom.kind == "NAME" and end == index + 3 and not all(map(body.has, counts))
    value = _at_arguments(reader, row[index + 1], row[index + 2], orders) if is_elsewhere else None
    return differentiate(position, body, orders, partial=True) if value is None else value, end
