"""E, Var, Cov, Corr, Pr and indicators, each with one head however it is spelt."""

from collections.abc import Sequence

from sympy import Expr

from riskderive.formula.charitable import arguments, events, lexicon
from riskderive.formula.charitable.pieces import Piece, group, is_atomic, spelling, split, walk
from riskderive.formula.charitable.reader import Reader
from riskderive.formula.charitable.rows import Factor, Row, bracket_at, end_of_term, part
from riskderive.formula.charitable.subscripts import Subscript
from riskderive.formula.charitable.usage import family
from riskderive.formula.errors import refusal
from riskderive.formula.names import Name
from riskderive.formula.terms import SLOT, Head, term

STEMS = frozenset(["E", "V", "P", "p", "Q", "Var", "Cov", "Corr", "Pr"])
_LOGIC = ("RELATION", "AND", "OR", "NOT")


def _holds_event(pieces: Sequence[Piece]) -> bool:
    return any(
        piece.kind in _LOGIC or piece.note == "prose" or (piece.is_bracket and _holds_event(piece.inner))
        for piece in pieces
    )


def _is_expectation(reader: Reader, factor: Factor, following: Factor) -> bool:
    usage, key, atom = reader.usage, family(factor.atom, factor.scripts), following.atom
    if key in usage.declared:
        return key in usage.functions
    is_number = key in usage.numbers
    if atom.is_bracket:
        is_plain = is_atomic(atom.inner) or any(piece.kind == "SEPARATOR" for piece in atom.inner)
        if not is_number or is_plain or atom.text[0] != "(":
            return True
        likely = "E" in usage.habits or key in usage.functions
    else:
        is_random = atom.kind != "NAME" or atom.text.isupper() or bool(following.scripts and atom.text != "e")
        likely = not is_number and atom.kind != "NUMBER" and (is_random or bool(factor.scripts))
    return reader.choose(
        f"expectation:{key}", likely, "E was read as an expectation", "E was read as a factor"
    )


def _is_probability(reader: Reader, factor: Factor, bracket: Piece) -> bool:
    if _holds_event(bracket.inner):
        return not any(piece.text == ";" for piece in bracket.inner)
    names = [piece for piece in bracket.inner if piece.kind in ("NAME", "RUN")]
    are_events = bool(names) and all(name.text[0] in "ABCDEH" or name.note for name in names)
    is_premium = "ages" in reader.usage.habits and any(piece.kind == "SUB" for piece in bracket.inner)
    is_bare = factor.atom.is_letter("P") and not factor.scripts
    return is_bare and are_events and not is_premium and len(bracket.inner) < 8


def stem_of(reader: Reader, row: Row, index: int) -> str | None:
    """The operator that starts here, if one does."""
    factor = row[index]
    atom = factor.atom
    if atom.text not in STEMS or atom.left or index + 1 == len(row) or not row[index + 1].touches:
        return None
    following = row[index + 1]
    fonts = [mark for mark in atom.marks if mark in lexicon.FONT_MARKS]
    if len(atom.text) > 1:
        return atom.text
    is_set_apart = bool(atom.note) or fonts[:1] in (["bb"], ["bold"])
    if atom.text == "E":
        if is_set_apart or (fonts and following.atom.text == "[ ]"):
            return "E"
        return "E" if not fonts and _is_expectation(reader, factor, following) else None
    if atom.text == "V":
        return "Var" if fonts == ["bb"] or (is_set_apart and following.atom.is_bracket) else None
    if atom.text == "p":
        stated = split(following.atom.inner)[0][0]
        is_bare = atom.is_letter("p") and not factor.scripts and following.atom.is_bracket
        return "Pr" if is_bare and any(piece.kind == "RELATION" for piece in stated) else None
    if following.atom.is_bracket and (is_set_apart or _is_probability(reader, factor, following.atom)):
        return "Pr"
    return None


def _is_measure(pieces: Sequence[Piece], *, raised: bool) -> bool:
    first = pieces[0]
    return (
        first.kind == "NAME"
        and first.text in ("P", "Q")
        and (raised or bool(first.marks) or first.text == "Q")
    )


def _head(reader: Reader, factor: Factor, stem: str) -> tuple[Name, list[Expr], list[Piece]]:
    """The operator's name, its slots, and the power in E²[X]."""
    atom = factor.atom
    sub, sup, stars = "", "Q" if atom.text == "Q" else "", 0
    slots: list[Expr] = []
    powers = []
    for script in factor.scripts:
        text = spelling(script.inner)
        if text == "*":
            stars += 1
        elif script.kind == "SUP" and script.inner[0].kind in ("NUMBER", "FRAC"):
            powers.append(script)
        elif script.inner and _is_measure(script.inner, raised=script.kind == "SUP"):
            first, *rest = script.inner
            marks = tuple(mark for mark in first.marks if mark not in lexicon.FONT_MARKS)
            sup = spelling([first.changed(marks=marks), *rest])
        elif script.kind == "SUB":
            eager = text.islower() and len(script.inner) == 1
            below = Subscript(reader, Piece("NAME", "E", atom.start), called=True, eager=eager)
            sub, slots = below.shape(script.inner)
        else:
            sup = text or "'"
    accents = tuple(mark for mark in atom.marks if mark not in lexicon.FONT_MARKS)
    name = Name(stem, ("bb",) * (stem == "E") + accents, stars, sub=sub, sup="" if sup == "P" else sup)
    return name, slots, powers


def _probability(reader: Reader, bracket: Piece) -> tuple[str, list[Expr]]:
    held = bracket.inner
    cut = next((at for at, piece in enumerate(held) if piece.kind == "SEPARATOR" and piece.text == "|"), None)
    if cut is None:
        return SLOT, [events.event(reader, held, bracket.start)]
    if _holds_event(held[cut + 1 :]) or not reader.items(held[cut + 1 :])[1]:
        shape, given = SLOT, [events.event(reader, held[cut + 1 :], bracket.start)]
    else:
        shape, given = arguments.listed(reader, group(held[cut + 1 :], bracket.start))
    return f"{SLOT}|{shape}", [events.event(reader, held[:cut], bracket.start), *given]


def _takes_more(reader: Reader, row: Row, index: int, stem: str) -> bool:
    """Whether the bracket at `index` only starts the operand, as in E(X − d)₊ and E(X − a)(Y − b)."""
    factor = row[index]
    held = factor.atom.inner
    following = bracket_at(row, index + 1)
    if any(piece.kind in ("SEPARATOR", "RELATION") for piece in held):
        return False
    if any(spelling(script.inner) in ("+", "-") for script in factor.scripts):
        return True
    is_sum = any(piece.kind == "SIGN" for piece in held[1:])
    if stem != "E" or not is_sum or not (factor.scripts or following):
        return False
    written = f"E{spelling(factor.pieces)}"
    return reader.choose(
        f"reach:E{factor.atom.text[0]}",
        factor.atom.text[0] == "("
        or (bool(factor.scripts) and any(p.text in ("E", "mu") for p in walk(held))),
        f"In {written}, the expectation was read as reaching beyond its bracket",
        f"In {written}, the expectation was read as ending with its bracket",
    )


def _end_of_operand(reader: Reader, row: Row, index: int) -> int:
    """Where an operand without brackets ends: with its term, or before the next operator."""
    end = end_of_term(row, index)
    if row[index].atom.kind == "BIG":
        return reader.operand(row, index)[1]
    stops = (
        at
        for at in range(index + 1, end)
        if stem_of(reader, row, at) or row[at].operator not in ("", r"\wedge", r"\vee")
    )
    end = next(stops, end)
    first = reader.operand(row, index)[1]
    if first >= end or row[first].operator:
        return max(first, end)
    written = spelling(piece for factor in row[index - 1 : end] for piece in factor.pieces)
    sentences = (
        f"In {written}, the operator was read as taking {what}" for what in ("every factor", "one factor")
    )
    return end if reader.choose("reach:E", True, *sentences) else first


def applied(reader: Reader, row: Row, index: int, stem: str) -> tuple[Expr, int]:
    name, slots, powers = _head(reader, row[index], stem)
    bracket = bracket_at(row, index + 1)
    if bracket and (stem == "Pr" or not _takes_more(reader, row, index + 1, stem)):
        shape, held = (
            _probability(reader, bracket.atom)
            if stem == "Pr"
            else arguments.listed(reader, bracket.atom, opaque=False)
        )
        end, powers = index + 2, [*powers, *bracket.scripts]
    elif row[index + 1].atom.text == "{ }" and not row[index + 1].scripts:
        (shape, held), end = arguments.listed(reader, row[index + 1].atom, opaque=False), index + 2
    else:
        end = _end_of_operand(reader, row, index + 1)
        shape, held = SLOT, [reader.total(part(row, index + 1, end))]
    if stem in ("Cov", "Corr"):
        shape = shape.replace(";", ",", 1)
    return reader.scripted(term(Head(name, shape), *slots, *held), powers), end


def indicator(reader: Reader, row: Row, index: int) -> tuple[Expr, int] | None:
    """1, I or χ with an event below or after it."""
    factor = row[index]
    atom, sub, bracket = factor.atom, factor.script("SUB"), bracket_at(row, index + 1)
    is_surely = atom.text == "1" or atom.marks == ("bb",)
    powers = [script for script in factor.scripts if script is not sub]
    if sub is None:
        if not bracket or not (_holds_event(bracket.atom.inner) or atom.marks == ("bb",)):
            return None
        found = events.event(reader, bracket.atom.inner, atom.start)
        return reader.scripted(events.indicator(found), [*powers, *bracket.scripts]), index + 2
    first = sub.inner[0]
    is_interval = first.kind == "GROUP" and len(sub.inner) == 1 and len(reader.items(first.inner)[0]) == 2
    if bracket and not _holds_event(sub.inner) and (is_surely or is_interval):
        where = reader.parse(sub.inner)
        if not isinstance(where, list):
            raise refusal(atom.start, "This indicator has no set")
        found = events.membership(reader, reader.value(bracket.atom.inner, atom.start), where)
        return reader.scripted(found, [*powers, *bracket.scripts]), index + 2
    if not _holds_event(sub.inner) and (not is_surely or (atom.marks == ("bold",) and first.text in "nNkm")):
        return None
    repeats = (
        bracket
        and is_atomic(split(bracket.atom.inner)[0][0])
        and bracket.atom.inner[0].text in {p.text for p in walk(sub.inner)}
    )
    found = events.indicator(events.event(reader, sub.inner, atom.start))
    return reader.scripted(found, powers), index + 1 + bool(repeats)
