"""A name's scripts: which are slots, which are labels, and which are powers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sympy import Expr

from riskderive.formula import vocabulary
from riskderive.formula.charitable import lexicon
from riskderive.formula.charitable.pieces import Piece, is_atomic, spelling
from riskderive.formula.charitable.reader import Reader
from riskderive.formula.charitable.rows import Factor
from riskderive.formula.charitable.subscripts import Subscript
from riskderive.formula.charitable.usage import family, is_transpose
from riskderive.formula.errors import NotScalar
from riskderive.formula.names import Name
from riskderive.formula.terms import SLOT

_ALWAYS_RAISED = ("e", "v")
_WITH_FREQUENCY = lexicon.ACTUARIAL | set("ijry")
_CONTROLS = ("pi", "phi", "varphi", "u", "c", "h", "x", "q")
_USUAL_EXPONENTS = frozenset("nkmtxj")


class Written(NamedTuple):
    """A name, what fills its slots, and the scripts that are no part of it."""

    name: Name
    slots: tuple[Expr, ...] = ()
    powers: tuple[Piece, ...] = ()


def _is_label(reader: Reader, atom: Piece, letter: Piece, *, has_sub: bool, called: bool) -> bool:
    usage, written = reader.usage, f"{family(atom)}^{spelling([letter])}"
    stem = letter.text
    if letter.marks and letter.marks[-1] in lexicon.FONT_MARKS:
        return True
    is_amount = stem in usage.amounts or stem in reader.bound or stem in usage.indices
    is_amount = is_amount or not usage.alone
    is_numbered = stem in ("i", "j", "ell") and (
        f"{family(atom)}^#" in usage.labelled or (atom.text.isupper() and (has_sub or atom.text in "XYWSVU"))
    )
    if (
        is_numbered
        or (called and stem not in "nkm")
        or (has_sub and atom.text in "BCVWXYZRU" and stem in _CONTROLS)
    ):
        doubtful = likely = True
    elif stem in _USUAL_EXPONENTS or stem in vocabulary.GREEK:
        doubtful = likely = written in usage.labelled
    elif stem.isupper():
        is_raised = stem in "NT" or (atom.text in "zstqp" and not has_sub)
        likely = written in usage.labelled or not (is_amount and is_raised)
        doubtful = likely or has_sub
        if not is_amount:
            return True
    else:
        likely = written in usage.labelled or not is_amount
        doubtful = likely or stem in "ih"
    return doubtful and reader.choose(
        f"label:{written}",
        likely,
        f"In {written}, {stem} was read as a label",
        f"{written} was read as a power",
    )


def _is_numbered(reader: Reader, atom: Piece, digits: str, *, has_sub: bool) -> bool:
    """Whether digits are a label, as in μ^{01}, or in W^1 and W^2."""
    base, labelled = family(atom), reader.usage.labelled
    if len(digits) > 1 and digits.isdigit() and (digits[0] == "0" or (has_sub and f"{base}^0#" in labelled)):
        return True
    likely = f"{base}^#" in labelled or (digits in ("0", "1") and (has_sub or atom.text.isupper()))
    if len(digits) > 1 or not (likely or digits in ("0", "1")):
        return False
    written = f"{base}^{digits}"
    return reader.choose(
        f"label:{base}^#",
        likely,
        f"In {written}, {digits} was read as a label",
        f"{written} was read as a power",
    )


def _superscript(
    reader: Reader, atom: Piece, held: Sequence[Piece], *, has_sub: bool, called: bool
) -> tuple[str, list[Expr]] | None:
    """The shape and slots of a superscript that belongs to the name."""
    first, text, base = held[0], spelling(held), family(atom)
    if text in ("+", "-"):
        likely = (
            called or "bb" in atom.marks or (not atom.text.isupper() and f"{base}^-" in reader.usage.labelled)
        )
        sentences = (
            f"{base}^{text} was read as a name",
            f"{base}^{text} was read as a positive or negative part",
        )
        return (text, []) if reader.choose(f"part:{base}^{text}", likely, *sentences) else None
    if first.kind == "UNKNOWN" or (first.kind == "ACCENT" and first.inner[0].kind == "RUN"):
        return text, []
    if all(piece.kind in ("OPERATOR", "FUNCTION") for piece in held):
        return text, []
    if base in _ALWAYS_RAISED and not has_sub:
        return None
    if called and text == "-1":
        return text, []
    if any(piece.kind == "SEPARATOR" for piece in held):
        return Subscript(reader, atom, called=called).shape(held)
    if len(held) > 1 and first.kind == "NAME" and is_atomic(held) and first.text in _CONTROLS:
        is_label = atom.text.isupper() and _is_label(reader, atom, first, has_sub=has_sub, called=called)
        return Subscript(reader, atom, called=True).shape(held) if is_label else None
    if len(held) > 1:
        is_pair = len(held) == 2 and first.kind == "NUMBER" and first.text == "0"
        return Subscript(reader, atom, called=called).shape(held) if is_pair else None
    if first.kind == "GROUP" and first.text == "( )":
        is_one = is_atomic(first.inner) or (len(first.inner) == 1 and first.inner[0].kind == "RUN")
        is_frequency = (
            not is_one or (atom.text in _WITH_FREQUENCY and "cal" not in atom.marks) or text == "(r)"
        )
        if first.inner and (is_one or f"{base}^()" in reader.usage.labelled or first.inner[-1].text == "*"):
            shape, slots = Subscript(reader, atom, called=called, eager=is_frequency).shape(first.inner)
            return f"({shape})", slots
    elif first.text == "[ ]" and is_atomic(first.inner):
        return f"[{SLOT}]", [reader.value(first.inner)]
    elif first.kind == "NUMBER" and _is_numbered(reader, atom, first.text, has_sub=has_sub):
        return (text, []) if len(text) > 1 else (SLOT, [reader.value(held)])
    elif first.note == "undefined" and first.text in reader.usage.amounts:
        return None
    elif first.kind == "NAME" and first.note and text != "e":
        return first.text, []
    elif first.kind == "NAME" and _is_label(reader, atom, first, has_sub=has_sub, called=called):
        is_index = not first.marks and (text in "ijk" or text in reader.usage.indices or text in reader.bound)
        return (SLOT, [reader.value(held)]) if is_index else (first.text, [])
    elif first.kind == "RUN":
        if set(text) <= set("ijk") and base in ("p", "mu") and has_sub:
            return Subscript(reader, atom, called=called).shape(held)
        strangers = reader.usage.alone and not set(text) <= reader.usage.amounts | reader.usage.indices
        if (
            called
            or text in lexicon.LABEL_WORDS
            or reader.usage.is_word(text)
            or (strangers and text[-1] not in "tnk")
        ):
            return text, []
    return None


def written(reader: Reader, factor: Factor, *, called: bool) -> Written:
    atom = factor.atom
    name = Name(atom.text, atom.marks)
    if not factor.scripts and not atom.left:
        return Written(name)
    slots: dict[str, list[Expr]] = {}
    for script in atom.left:
        side = "left_sub" if script.kind == "SUB" else "left_sup"
        shape, slots[side] = Subscript(reader, atom, called=called, eager=True).shape(
            script.inner, listed=False
        )
        name = replace(name, **{side: shape})  # type: ignore[arg-type]
    powers: list[Piece] = []
    sub = factor.script("SUB")
    if sub and spelling(sub.inner) == "+" and not called and atom.text != "d":
        sentences = (f"{family(atom)}_+ was read as {what}" for what in ("a positive part", "a name"))
        likely = f"{family(atom)}_-" not in reader.usage.labelled
        sub = None if reader.choose(f"part:{family(atom)}_+", likely, *sentences) else sub
    if sub:
        shape, slots["sub"] = Subscript(reader, atom, called=called).shape(sub.inner)
        name = replace(name, sub=shape)
    for script in factor.scripts:
        if script.kind == "PRIME":
            name = replace(name, primes=name.primes + 1)
        elif is_transpose(script):
            raise NotScalar.at(script.start, "A transpose")
        elif script.kind == "SUP" and not powers and not name.sup:
            name = _raised(reader, atom, name, script, slots, powers, called=called)
        elif script.kind == "SUP" and spelling(script.inner) == "*":
            name = replace(name, stars=name.stars + 1)
        elif script is not sub:
            powers.append(script)
    filled = (slot for side in ("left_sup", "left_sub", "sub", "sup") for slot in slots.get(side, ()))
    return Written(name, tuple(filled), tuple(powers))


def _raised(
    reader: Reader,
    atom: Piece,
    name: Name,
    script: Piece,
    slots: dict[str, list[Expr]],
    powers: list[Piece],
    *,
    called: bool,
) -> Name:
    """The name with a superscript taken into it. What is a power goes to `powers`."""
    held = list(script.inner)
    stars = 0
    for end in (0, -1):
        while held and held[end].text == "*":
            stars += 1
            held.pop(end)
    while held and held[-1].kind in ("PRIME", "SEPARATOR"):
        name = replace(name, primes=name.primes + (held.pop().kind == "PRIME"))
    if stars and held and held[0].kind == "SEPARATOR":
        held.pop(0)
    if stars == 1 and held and called and atom.text in ("f", "F", "g", "G", "H", "p", "P"):  # a convolution
        slots["sup"] = [reader.value(held)]
        return replace(name, sup="*" + SLOT)
    name = replace(name, stars=name.stars + stars)
    text = spelling(held)
    if not held:
        return name
    if text in (r"\circ", "o", "0") and name.stem == "e" and name.sub:
        return replace(name, marks=("mathring",))
    if text == "1" and ":" in name.sub and "^" not in name.sub:
        first, _, second = name.sub.partition(":")
        return replace(name, sub=f"{name.sub}^1" if script.note else f"{first}^1:{second}")
    found = _superscript(reader, atom, held, has_sub=bool(name.sub), called=called)
    if found is None:
        powers.append(Piece("SUP", "^", script.start, inner=held) if stars else script)
        return name
    slots["sup"] = found[1]
    return replace(name, sup=found[0])
