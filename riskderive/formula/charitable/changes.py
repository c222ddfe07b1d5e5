"""Whether a d is a differential or an amount, and what it applies to."""

from collections.abc import Sequence

import sympy
from sympy import Expr

from riskderive.formula.charitable.derivatives import is_d, over_differential
from riskderive.formula.charitable.making import make
from riskderive.formula.charitable.pieces import Piece, is_atomic, spelling
from riskderive.formula.charitable.reader import Reader
from riskderive.formula.charitable.rows import Row, bracket_at, part
from riskderive.formula.charitable.usage import family, holds_arguments
from riskderive.formula.errors import FormulaError
from riskderive.formula.terms import Change

_TIMES = ("t", "s", "u", "tau")


def _is_in_time(row: Row, at: int) -> bool:
    sub, bracket = row[at].script("SUB"), bracket_at(row, at + 1)
    held: Sequence[Piece] = sub.inner if sub else ()
    return any(
        pieces and spelling(pieces[-1:])[-1:] in _TIMES
        for pieces in (held, bracket.atom.inner if bracket else ())
    )


def _is_differential(reader: Reader, row: Row, index: int) -> bool:
    usage, atom, following = reader.usage, row[index].atom, row[index + 1].atom
    if atom.note or following.text == r"\langle \rangle":
        return True
    if (
        "d" in usage.declared
        or "d" in reader.bound
        or following.kind not in ("NAME", "GROUP", "FUNCTION")
        or following.left
    ):
        return False
    is_habit = "differentials" in usage.habits or reader.integrating
    is_number = "d" in usage.numbers
    if following.is_bracket:
        if is_atomic(following.inner) or (holds_arguments(following) and not row[index + 1].scripts):
            return False
        likely = is_habit and not is_number
    elif following.text in "aA" and row[index + 1].scripts and not is_habit:
        return False
    else:
        is_plain = following.text == "t" or (_is_in_time(row, index + 1) and following.text not in "pqv")
        likely = not is_number or (is_habit and (is_plain or following.text in "WBZSxsu"))
        if likely and (not is_number or (is_plain and is_habit)) and (is_habit or is_plain):
            return True
    # Two keys, so that every d of a line can be a factor, or every one a differential.
    key = "differential" if likely else "differential:unlikely"
    return reader.choose(key, likely, "d was read as a differential", "d was read as a factor")


def changing(reader: Reader, row: Row, index: int) -> tuple[Expr, int]:
    """What a d applies to. The x of dx is no function, whatever bracket follows it."""
    factor = row[index]
    key = family(factor.atom, factor.scripts)
    is_variable = (
        factor.atom.kind == "NAME" and not factor.atom.text[0].isupper() and key not in reader.usage.functions
    )
    bracket = bracket_at(row, index + 1)
    if is_variable and bracket and not (is_atomic(bracket.atom.inner) and factor.atom.text not in _TIMES):
        return reader.total(part(row, index, index + 1)), index + 1
    return reader.operand(row, index)


def differential(reader: Reader, row: Row, index: int) -> tuple[Expr, int] | None:
    factor = row[index]
    if not is_d(factor) or index + 1 == len(row) or not row[index + 1].touches:
        return None
    if any(other.operator == "/" and is_d(other) for other in row[index + 2 : index + 4]):
        try:
            body, end = reader.operand(row, index + 1)
            if found := over_differential(reader, row, index, end, body):
                return found
        except FormulaError:
            pass  # d is then an amount
    if factor.scripts or not _is_differential(reader, row, index):
        return None
    value, end = changing(reader, row, index + 1)
    if value.is_Pow and row[index + 1].atom.kind == "NAME" and value.exp.is_Integer:
        written = spelling(piece for other in row[index:end] for piece in other.pieces)
        is_alone = end - index == len(row) and row[index + 1].atom.text not in "tWBZ"
        sentences = (
            f"{written} was read as {what}" for what in ("the change in a power", "a power of the change")
        )
        if not reader.choose("power:d", is_alone, *sentences):
            return make(factor.atom.start, sympy.Pow, Change(value.base), value.exp), end
    return Change(value), end
