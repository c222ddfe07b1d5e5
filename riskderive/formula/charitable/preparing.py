"""Settles, by the document's usage, which pieces are one name or number, and drops what is only text."""

from collections.abc import Sequence
from itertools import pairwise

from riskderive.formula.charitable import lexicon, numerals
from riskderive.formula.charitable.nesting import is_one_name
from riskderive.formula.charitable.pieces import ENDS_OPERAND, Piece, after_scripts, letters, spelling
from riskderive.formula.charitable.reader import Reader
from riskderive.formula.charitable.words import is_keyword, spelt_out

_LAYOUT = ("CELL", "ROW", "INVISIBLE")


def _is_word(reader: Reader, run: str) -> bool:
    usage = reader.usage
    if not usage.is_word(run):
        return False
    if run in usage.declared or len(run) > 3 or not run.isupper():
        return True
    sentences = (f"{run} was read as {what}" for what in ("one name", "a product"))
    return reader.choose(f"word:{run}", True, *sentences)


def _is_shortfall(pieces: Sequence[Piece]) -> bool:
    """ES at a level, and not the mean of some S."""
    return pieces[0].text == "ES" and pieces[-1].kind == "SUB" and spelling(pieces[-1].inner)[0] in "\\pq0"


def _varying_benefit(bracket: Piece) -> Piece | None:
    """(IA), (Dā) and (Ī Ā), each as one name."""
    held = [name for piece in bracket.inner for name in (letters(piece) if piece.kind == "RUN" else [piece])]
    if len(held) == 1 and held[0].kind == "ACCENT" and held[0].inner[0].kind == "RUN":  # one bar over both
        held = [letter.changed(marks=("bar",)) for letter in letters(held[0].inner[0])]
    if len(held) < 2 or after_scripts(held, 1) != len(held) - 1:
        return None
    first, *steps, last = held
    if first.text not in ("I", "D") or last.text not in ("A", "a", "s", "Z", "Y"):
        return None
    # How often or how long the benefit changes, as in (I^{(m)}A), is kept as a left superscript.
    stem = first.text + "".join(first.marks)
    listed = [piece for step in steps for piece in (Piece("SEPARATOR", ",", step.start), *step.inner)][1:]
    left = [*bracket.left, *([Piece("SUP", "^", first.start, inner=listed)] if listed else [])]
    return Piece("NAME", stem + last.text, bracket.start, bracket.gap, marks=last.marks, left=left)


def _is_change(reader: Reader, following: Piece) -> bool:
    """Whether Δ before a name makes one name with it."""
    usage = reader.usage
    if "Delta" in usage.declared:
        return False
    if "Delta" not in usage.numbers:
        return True
    sentences = (f"Δ before a name was read as {what}" for what in ("a change in it", "a factor"))
    return reader.choose("change", following.text == "t", *sentences)


def _joined(reader: Reader, pieces: list[Piece]) -> list[Piece]:
    result: list[Piece] = []
    for at, piece in enumerate(pieces):
        last = result[-1] if result else None
        if piece.kind == "GROUP" and piece.text == "( )" and at + 1 < after_scripts(pieces, at + 1):
            result.append(_varying_benefit(piece) or piece)
        elif last is None:
            result.append(piece)
        elif (
            piece.kind == "NAME" and last.is_letter("Delta") and not piece.left and _is_change(reader, piece)
        ):
            result[-1] = piece.changed(text="Delta" + piece.text, gap=last.gap)
        elif (
            piece.kind == "NUMBER"
            and piece.gap
            and last.is_letter("x")
            and last.gap
            and len(result) > 1
            and result[-2].kind in ("NUMBER", "PERCENT")
        ):
            result[-1:] = [Piece("OPERATOR", "*", last.start), piece]
        elif piece.kind == "FUNCTION" and last.text + piece.text in lexicon.EXTREMES:
            result[-1] = piece.changed(text=last.text + piece.text)
        elif (piece.text == "ar" and last.text == "V") or (
            piece.text == "ov" and last.text == "C"
        ):  # \mathbb{V}ar
            result[-1] = Piece("NAME", last.text + piece.text, last.start, last.gap)
        elif not (
            piece.kind == last.kind == "OPERATOR" and piece.text == last.text
        ):  # repeated at a line break
            result.append(piece)
    return result


def _without_units(pieces: list[Piece], *, is_nested: bool) -> list[Piece]:
    """Words after an amount are its unit, or a remark. In a bracket, as in Pr(N even), they say something."""
    result: list[Piece] = []
    for at, piece in enumerate(pieces):
        last = result[-1] if result else None
        is_word = piece.kind == "NAME" and piece.note in ("upright", "prose") and len(piece.text) > 1
        if is_word and last and last.kind in ENDS_OPERAND:
            ends = at + 1 == len(pieces) or pieces[at + 1].kind in ("SIGN", "OPERATOR")
            if scale := lexicon.SCALES.get(piece.text):
                result += [Piece("OPERATOR", "*", piece.start), Piece("NUMBER", str(scale), piece.start)]
                continue
            is_unit = last.kind in ("NUMBER", "PERCENT") and (piece.note == "prose" or piece.text.islower())
            if ends and (is_unit or (piece.note == "prose" and at + 1 == len(pieces) and not is_nested)):
                continue
        is_words = piece.note == "prose" and piece.kind in ("NAME", "UNKNOWN")
        is_apart = last and last.kind in ENDS_OPERAND and last.note != "prose" and piece.gap == "thin"
        if is_words and is_apart and all(other.kind != "OPERATOR" for other in pieces[at : at + 2]):
            break
        result.append(piece)
    return result


def _is_as_printed(reader: Reader, braces: Piece) -> bool:
    written = spelling([braces])
    sentences = (f"The power after {written} was read as that of {what}" for what in ("its end", "all of it"))
    return reader.choose("braces", True, *sentences)


def _is_primed_function(pieces: Sequence[Piece], at: int) -> bool:
    """Whether a bracket only sets a function's name off from its prime, as in (F⁻¹)′(t)."""
    if pieces[at].text != "( )" or at + 2 >= len(pieces) or pieces[at + 1].kind != "PRIME":
        return False
    end = after_scripts(pieces, at + 1)
    return is_one_name(pieces[at].inner) and end < len(pieces) and pieces[end].is_bracket


def _mark_logic(pieces: list[Piece]) -> None:
    """In X > a ∧ Y > b the wedge is "and", but in a < X ∧ d < b it is a minimum."""
    relations = [at for at, piece in enumerate(pieces) if piece.kind == "RELATION"]
    for at, (sign, operand) in enumerate(pairwise(pieces) if len(relations) < 2 else ()):
        is_amount = operand.kind == "NUMBER" or (operand.kind == "NAME" and operand.text.islower())
        if sign.text in (r"\cap", r"\cup") and is_amount:  # \land prints as a wedge
            pieces[at] = Piece("OPERATOR", r"\wedge" if sign.kind == "AND" else r"\vee", sign.start)
    for before, after in pairwise(relations):
        wedges = [at for at in range(before, after) if pieces[at].text in (r"\wedge", r"\vee")]
        if len(wedges) == 1 and pieces[before].text[0] + pieces[after].text[0] != "<<":
            wedge = pieces[wedges[0]]
            pieces[wedges[0]] = Piece("AND" if wedge.text == r"\wedge" else "OR", wedge.text, wedge.start)


def prepared(reader: Reader, pieces: Sequence[Piece]) -> list[Piece]:
    result: list[Piece] = []
    for at, piece in enumerate(pieces):
        if piece.note == "unseen" and _is_as_printed(reader, piece):
            result += prepared(reader, piece.inner)
        elif _is_primed_function(pieces, at):
            result += piece.inner
        elif piece.kind == "RUN":
            if result and result[-1].marks == ("bb",) and result[-1].text + piece.text in ("Var", "Cov"):
                result.append(piece)
            else:
                result += spelt_out(
                    piece,
                    is_word=is_keyword(pieces, at)
                    or _is_shortfall(pieces[at : at + 2])
                    or _is_word(reader, piece.text),
                )
        elif piece.kind not in _LAYOUT:
            result.append(piece)
    while result and (result[-1].kind == "SEPARATOR" or result[-1].text == "."):
        result.pop()
    if len(result) < 2 and not (result and "," in result[0].text):
        return result
    result = numerals.separated(result, reader.usage.decimal, reader.choose, listed=False)
    _mark_logic(result)
    return _without_units(_joined(reader, result), is_nested=reader.depth > 0)
