"""Settles, by the document's usage, which pieces are one name or number, and drops what is only text."""

from collections.abc import Sequence

from riskderive.formula.charitable import lexicon, numerals
from riskderive.formula.charitable.pieces import ENDS_OPERAND, Piece, after_scripts, letters, spelling
from riskderive.formula.charitable.reader import Reader
from riskderive.formula.charitable.words import is_keyword, spelt_out

_LAYOUT = ("CELL", "ROW", "INVISIBLE")


def _is_word(reader: Reader, run: str) -> bool:
    usage = reader.usage
    if not usage.is_word(run):
        return False
    if run in usage.declared or len(run) > 3 or not (run.isupper() or set(run) <= usage.amounts):
        return True
    sentences = (f"{run} was read as {what}" for what in ("one name", "a product"))
    return reader.choose(f"word:{run}", not set(run) <= usage.amounts or run in usage.words, *sentences)


def _varying_benefit(bracket: Piece) -> Piece | None:
    """(IA), (Dā) and (Ī Ā), each as one name."""
    held = [name for piece in bracket.inner for name in (letters(piece) if piece.kind == "RUN" else [piece])]
    if len(held) == 3 and held[1].kind == "SUP":  # (I^{(m)} A)
        return None
    if len(held) != 2 or held[0].text not in ("I", "D") or held[1].text not in ("A", "a", "s"):
        return None
    stem = held[0].text + "".join(held[0].marks) + held[1].text
    return Piece("NAME", stem, bracket.start, bracket.gap, marks=held[1].marks, left=bracket.left)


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
        elif piece.kind == "FUNCTION" and last.text in ("arg", "ess") and piece.text in lexicon.EXTREMES:
            result[-1] = piece.changed(text=last.text + piece.text)
        elif (
            (piece.text == "ar" and last.text == "V") or (piece.text == "ov" and last.text == "C")
        ):  # \mathbb{V}ar
            result[-1] = Piece("NAME", last.text + piece.text, last.start, last.gap)
        elif not (
            piece.kind == last.kind == "OPERATOR" and piece.text == last.text
        ):  # repeated at a line break
            result.append(piece)
    return result


def _without_units(pieces: list[Piece]) -> list[Piece]:
    """Words after an amount are its unit, or a remark."""
    result: list[Piece] = []
    for at, piece in enumerate(pieces):
        last = result[-1] if result else None
        if piece.kind == "NAME" and piece.note and last and last.kind in ENDS_OPERAND and len(piece.text) > 1:
            ends = at + 1 == len(pieces) or pieces[at + 1].kind in ("SIGN", "OPERATOR")
            if scale := lexicon.SCALES.get(piece.text):
                result += [Piece("OPERATOR", "*", piece.start), Piece("NUMBER", str(scale), piece.start)]
                continue
            is_unit = last.kind in ("NUMBER", "PERCENT") and (piece.note == "prose" or piece.text.islower())
            if ends and (is_unit or (piece.note == "prose" and at + 1 == len(pieces))):
                continue
        result.append(piece)
    return result


def prepared(reader: Reader, pieces: Sequence[Piece]) -> list[Piece]:
    result: list[Piece] = []
    for at, piece in enumerate(pieces):
        if piece.kind == "RUN":
            if result and result[-1].marks == ("bb",) and result[-1].text + piece.text in ("Var", "Cov"):
                result.append(piece)
            else:
                result += spelt_out(piece, is_word=is_keyword(pieces, at) or _is_word(reader, piece.text))
        elif piece.kind not in _LAYOUT:
            result.append(piece)
    while result and (result[-1].kind == "SEPARATOR" or result[-1].text == "."):
        result.pop()
    if len(result) < 2 and not (result and "," in result[0].text):
        return result
    result = numerals.separated(result, reader.usage.decimal, reader.choose, listed=False)
    relations = [at for at, piece in enumerate(result) if piece.kind == "RELATION"]
    if len(relations) > 1:  # ∧ between two conditions is "and"
        for at in range(relations[0], relations[-1]):
            if result[at].text in (r"\wedge", r"\vee") and spelling(result[at + 2 : at + 3]) in (
                "<",
                ">",
                "=",
                "<=",
                ">=",
            ):
                if len(relations) == 2 and result[relations[0]].text[0] != result[relations[1]].text[0]:
                    result[at] = Piece(
                        "AND" if result[at].text == r"\wedge" else "OR", "and", result[at].start
                    )
    return _without_units(_joined(reader, result))
