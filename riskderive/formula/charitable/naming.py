"""What a name stands for: an operator, a differential, a constant, a call or a symbol."""

import re
from dataclasses import replace

import sympy
from sympy import Expr

from riskderive.formula.charitable import arguments, changes, derivatives, heads, lexicon, numerals, operators
from riskderive.formula.charitable.making import make
from riskderive.formula.charitable.pieces import Piece, group, is_atomic, letters, spelling, walk
from riskderive.formula.charitable.reader import MACRO, Choice, Reader
from riskderive.formula.charitable.rows import Factor, Row, bracket_at
from riskderive.formula.charitable.scanner import scan
from riskderive.formula.charitable.usage import family, holds_arguments
from riskderive.formula.errors import NotScalar
from riskderive.formula.limits import MAX_ORDER
from riskderive.formula.names import Name
from riskderive.formula.terms import SLOT, Head, term

_CONSTANTS = {"e": sympy.E, "pi": sympy.pi, "i": sympy.I}
_DIFFERENTIATED = ("f", "g", "M", "P", "G", "phi", "varphi", "psi", "u")
_RATES = ("r", "delta", "lambda", "sigma", "alpha", "beta", "theta", "kappa", "rho", "a", "b", "c", "k")
_OF_A_VARIABLE = ("S", "M", "P", "p", "h", "m", "K", "phi")
_INDICATORS = frozenset(["1", "I", "chi"])


def _looks_like_argument(reader: Reader, key: str, bracket: Piece) -> bool:
    """For a name that is both a function and a number: λ(t + h) is a call, and λ(1 + θ) is not."""
    signature = reader.usage.signature.get(key, "")
    variables = {piece.text for piece in walk(scan(signature)) if piece.kind == "NAME"}
    first = bracket.inner[0]
    is_sum = any(piece.kind == "SIGN" for piece in bracket.inner[1:])
    is_like = any(
        variables & {piece.text, *piece.text * (piece.kind == "RUN")} for piece in walk(bracket.inner)
    )
    return not is_sum or (first.text != "1" and is_like)


def _is_of_variable(factor: Factor) -> bool:
    """Whether the subscript names a random variable, as in M_X. That of S_T is a time."""
    sub = factor.script("SUB")
    first = sub.inner[0].text[0] if sub else ""
    return first.isupper() and (factor.atom.text != "S" or first in "XYZ")


def _is_call(reader: Reader, factor: Factor, bracket: Factor) -> bool:
    usage, atom, held = reader.usage, factor.atom, bracket.atom.inner
    key = family(atom, factor.scripts)
    if not held or any(script.kind in ("BANG", "PERCENT") for script in factor.scripts):
        return False
    if key in usage.declared:
        return key in usage.functions
    if bracket.atom.left or any(
        spelling(script.inner) == "+" for script in bracket.scripts if script.kind == "SUB"
    ):
        return False
    power = factor.script("SUP")
    if key in ("e", "v") and power:
        return False
    if holds_arguments(bracket.atom) or (key not in usage.numbers and reader.items(held)[1]):
        return True
    if not factor.scripts and atom.text in reader.bound:
        return False
    is_function, is_number = key in usage.functions, key in usage.numbers
    is_usual = atom.text in lexicon.USUAL_FUNCTIONS or atom.text in lexicon.RISK_MEASURES
    is_usual = is_usual or (atom.text in _OF_A_VARIABLE and _is_of_variable(factor))
    if len(held) == 1 and held[0].kind == "NUMBER":
        likely = is_function or is_usual or not is_number
        is_sure = (is_function or is_usual) and not is_number
    elif is_atomic(held):
        likely = is_function or not is_number or not (bracket.script("SUP") and len(held) > 1)  # α(k*)²
        is_sure = not is_number or (is_function and key not in usage.factors)
    elif is_function:
        is_sure = not is_number and (is_usual or held[0].text != "1")
        is_often = key not in usage.factors or bracket.atom.inner[0].kind == "FUNCTION"
        likely = not is_number or is_usual or (is_often and _looks_like_argument(reader, key, bracket.atom))
    else:
        is_later = re.fullmatch(r"[xtsu]\+[tsuh]|t-[sux]", spelling(held)) and atom.text not in _RATES
        is_primed = factor.script("PRIME") is not None
        is_product = not any(piece.kind == "SIGN" for piece in held[1:]) and not bracket.scripts
        is_product = is_product and bracket.atom.text == "( )" and held[0].kind not in ("FRAC", "BIG", "SIGN")
        likely = not is_number and (
            is_usual or is_primed or is_product or is_later or atom.text in ("u", "phi", "psi", "N", "V")
        )
        likely = likely and not (atom.text == "N" and held[0].text == "1")
        is_sure = (is_number and not is_usual) or (atom.text in ("Gamma", "O", "o", "Phi") and not is_number)
    if is_sure:
        return likely
    name = spelling(factor.pieces)
    sentences = (f"{name} before a bracket was read as {what}" for what in ("a function", "a factor"))
    return reader.choose(f"call:{key}", likely, *sentences)


def _constant(reader: Reader, factor: Factor, name: Name) -> Expr | None:
    stem, usage = name.stem, reader.usage
    if stem not in _CONSTANTS or name != Name(stem) or stem in usage.declared or stem in reader.bound:
        return None
    if stem == "i":
        if factor.atom.note or "complex" not in usage.habits:
            return sympy.I if factor.atom.note else None
        sentences = (f"i was read as {what}" for what in ("the imaginary unit", "a real number"))
        return sympy.I if reader.choose("constant:i", "interest" not in usage.habits, *sentences) else None
    power = factor.script("SUP")
    if factor.atom.note or (stem == "e" and power and spelling(power.inner) != "2"):
        return _CONSTANTS[stem]
    if stem == "pi" and "circles" in usage.habits and "pi" not in usage.habits:
        return sympy.pi
    likely = stem not in usage.habits or (stem == "pi" and "circles" in usage.habits)
    sentences = (f"{stem} was read as {what}" for what in ("the constant", "a variable"))
    return _CONSTANTS[stem] if reader.choose(f"constant:{stem}", likely, *sentences) else None


def _is_order(reader: Reader, factor: Factor, order: Expr) -> bool:
    """Whether f^{(n)}(x) is a derivative."""
    if not {symbol.name for symbol in order.free_symbols} <= set("nkrjm") or order.is_negative:
        return False
    key = family(factor.atom, factor.scripts)
    likely = key in reader.usage.primed or (factor.atom.text in _DIFFERENTIATED and not order.is_number)
    written = spelling(factor.pieces)
    sentences = (f"{written} was read as {what}" for what in ("a derivative", "a function of its own"))
    return reader.choose(
        f"order:{key}", likely and (order.is_Symbol or not order.is_number or order <= MAX_ORDER), *sentences
    )


def _combinations(reader: Reader, factor: Factor) -> Expr | None:
    """C_n^k, and C with n on its left."""
    scripts = [*factor.atom.left, *factor.scripts]
    if len(scripts) != 2 or not factor.script("SUB") or not all(script.inner for script in scripts):
        return None
    total, taken = scripts if scripts[0].kind == "SUB" or factor.atom.left else scripts[::-1]
    first, second = spelling(total.inner), spelling(taken.inner)
    if not factor.atom.left and (
        taken.kind != "SUP" or not re.search("[nmN]", first) or second[0] not in "kxjinmrp"
    ):
        return None
    sentences = (f"C with two scripts was read as {what}" for what in ("a binomial coefficient", "a name"))
    if not reader.choose("binomial", "C_" not in reader.usage.functions, *sentences):
        return None
    return make(factor.atom.start, sympy.binomial, reader.value(total.inner), reader.value(taken.inner))


def _operator(reader: Reader, row: Row, index: int) -> tuple[Expr, int] | None:
    """A generator before its function, as in 𝓛V."""
    factor = row[index]
    if index + 1 == len(row) or not row[index + 1].touches or row[index + 1].atom.kind != "NAME":
        return None
    if factor.script("SUB") and factor.atom.text not in "AL":  # a process
        return None
    written = spelling(factor.pieces)
    sentences = (f"{written} was read as {what}" for what in ("an operator", "a factor"))
    if not reader.choose(f"operator:{family(factor.atom)}", True, *sentences):
        return None
    name, slots, powers = heads.written(reader, factor, called=True)
    value, end = reader.operand(row, index + 1)
    return reader.scripted(term(Head(name, SLOT), *slots, value), powers), end


def _call(reader: Reader, factor: Factor, bracket: Factor) -> Expr:
    position = factor.atom.start
    name, slots, powers = heads.written(reader, factor, called=True)
    is_gamma = name == Name("Gamma") and "Gamma" not in reader.usage.declared
    if is_gamma and not holds_arguments(bracket.atom) and "," not in spelling(bracket.atom.inner):
        value = make(position, sympy.gamma, reader.value(bracket.atom.inner))
    else:
        held = bracket.atom
        signature = reader.usage.signature.get(family(factor.atom, factor.scripts), ",")
        if len(held.inner) == 1 and held.inner[0].kind == "NUMBER" and not set(signature) & set(",;|"):
            held = group(
                numerals.separated(held.inner, reader.usage.decimal, reader.choose, listed=False), position
            )
        shape, values = arguments.listed(reader, held)
        if name.stem in ("O", "o") and name.marks in (("cal",), ("scr",)):
            name = Name(name.stem)
        order = sympy.Integer(name.primes)
        if name.marks[-1:] == ("dot",) and shape == SLOT:
            name, order = replace(name, marks=name.marks[:-1]), order + 1
        if name.sup == f"({SLOT})" and shape == SLOT and _is_order(reader, factor, slots[-1]):
            name, order, slots = replace(name, sup=""), order + slots[-1], slots[:-1]
        value = term(Head(replace(name, primes=0), shape), *slots, *values)
        if order and values:
            value = derivatives.in_slots(position, value, {len(slots): order})
    return reader.scripted(value, [*powers, *bracket.scripts])


def _subscript_derivative(reader: Reader, factor: Factor, bracket: Factor | None) -> tuple[Expr, bool] | None:
    """V_t and V_{SS}, for a function whose subscripts are derivatives; and whether that took the bracket."""
    sub = factor.script("SUB")
    if sub is None or family(factor.atom) not in reader.usage.subscripted or len(sub.inner) > 2:
        return None
    bare = Factor(factor.atom)
    signature = reader.usage.signature.get(family(factor.atom), "")
    own = bracket if bracket and (holds_arguments(bracket.atom) or is_atomic(bracket.atom.inner)) else None
    if own and len(reader.items(own.atom.inner)[0]) != signature.count(",") + signature.count(";") + 1:
        return None
    call = _call(reader, bare, Factor(own.atom if own else scan(signature)[0]))
    orders: dict[int, Expr] = {}
    for name in (
        name for piece in sub.inner for name in (letters(piece) if piece.kind == "RUN" else [piece])
    ):
        at = derivatives.slot_named(name.text, call.args, signature)
        if at is None:
            return None
        orders[at] = orders.get(at, sympy.S.Zero) + 1
    written = spelling([factor.atom, sub])
    sentences = (f"{written} was read as {what}" for what in ("a derivative", "a name"))
    if not reader.choose(f"derivative:{family(factor.atom)}", True, *sentences):
        return None
    powers = [*(script for script in factor.scripts if script is not sub), *(own.scripts if own else ())]
    return reader.scripted(derivatives.in_slots(factor.atom.start, call, orders), powers), own is not None


def _check_scalar(reader: Reader, factor: Factor) -> None:
    atom, key = factor.atom, family(factor.atom, factor.scripts)
    is_array = "bold" in atom.marks or "vec" in atom.marks or key in reader.usage.nonscalars
    if is_array and not (key in reader.usage.declared and key in reader.usage.numbers):
        raise NotScalar.at(atom.start, spelling([atom]))


def may_apply(name: Piece) -> bool:
    """Whether it may take an operand that has no brackets."""
    return name.text in operators.STEMS or name.text in ("d", "partial") or name.marks == ("cal",)


def named(reader: Reader, row: Row, index: int) -> tuple[Expr, int]:
    factor, usage = row[index], reader.usage
    atom = factor.atom
    if atom.note == "undefined":
        reader.choices.append(
            Choice(f"{MACRO}{atom.text}", f"\\{atom.text} stands for a number or a function")
        )
    if stem := operators.stem_of(reader, row, index):
        return operators.applied(reader, row, index, stem)
    if atom.text in _INDICATORS and (found := operators.indicator(reader, row, index)):
        return found
    if atom.text == "d" and (found := changes.differential(reader, row, index)):
        return found
    if atom.text == "partial":
        return derivatives.partial(reader, row, index)
    _check_scalar(reader, factor)
    if atom.text == "C" and not atom.marks and (value := _combinations(reader, factor)) is not None:
        return value, index + 1
    if atom.marks == ("cal",) and atom.text in "ALGDMHT" and (found := _operator(reader, row, index)):
        return found
    bracket = bracket_at(row, index + 1)
    if usage.subscripted and (derivative := _subscript_derivative(reader, factor, bracket)):
        return derivative[0], index + 1 + derivative[1]
    if bracket and _is_call(reader, factor, bracket):
        return _call(reader, factor, bracket), index + 2
    key = family(atom, factor.scripts)
    is_differentiated = key in usage.differentiated or key in usage.subscripted
    is_differentiated |= key in usage.primed and key[-1] != "_" and factor.script("PRIME") is not None
    if (
        is_differentiated
        and key in usage.signature
        and key not in usage.declared
        and atom.text not in reader.bound
    ):
        signature = usage.signature[key]
        name = spelling([atom])
        sentences = f"{name} was read as {name}{signature}", f"{name} was read as a number"
        mentions_itself = any(piece.text == atom.text for piece in walk(scan(signature)))
        if not mentions_itself and reader.choose(f"arguments:{key}", True, *sentences):
            return _call(reader, factor, Factor(scan(signature)[0])), index + 1
    written = heads.written(reader, factor, called=False)
    value = _constant(reader, factor, written.name)
    value = term(Head(written.name), *written.slots) if value is None else value
    return reader.scripted(value, written.powers), index + 1
