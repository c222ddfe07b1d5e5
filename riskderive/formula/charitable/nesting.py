"""A flat row of pieces to a nested one: brackets, bars, the angle of an annuity and left scripts."""

from collections.abc import Sequence

from riskderive.formula.charitable.lexicon import OPENERS
from riskderive.formula.charitable.pieces import ENDS_OPERAND, SCRIPTS, Piece, after_scripts, group, split
from riskderive.formula.errors import refusal
from riskderive.formula.limits import MAX_NESTING

_OPENER_OF = {closer: opener for opener, closer in OPENERS.items()}
_CORNERS = ("|", r"\rvert", r"\rceil", r"\urcorner")
_SPECIAL = frozenset(["OPEN", "CLOSE", "BAR", "INVISIBLE", "LEFT", "OVER"])


def nest(flat: list[Piece]) -> list[Piece]:
    """Pair the brackets. One that lacks its partner gets it at the end or the start."""
    if _SPECIAL.isdisjoint([piece.kind for piece in flat]):
        return flat
    levels: list[list[Piece]] = [[]]
    openers: list[Piece] = []
    repairs = 0

    def close(closer: str, note: str = "") -> None:
        opener, inner = openers.pop(), _within(levels.pop())
        levels[-1].append(group(inner, opener.start, f"{opener.text} {closer}", opener.gap, note))

    for piece in flat:
        if piece.kind not in ("OPEN", "CLOSE"):
            levels[-1].append(piece)
        elif piece.text == "[" and openers and _is_open_interval(levels):
            close(")")
        elif piece.text == "]" and levels[-1] and levels[-1][-1].text == r"\in":
            openers.append(Piece("OPEN", "(", piece.start))
            levels.append([])
        elif piece.kind == "OPEN":
            openers.append(piece)
            levels.append([])
        elif openers:
            close(piece.text)
        else:
            repairs += 1
            brackets = f"{_OPENER_OF[piece.text]} {piece.text}"
            levels[0] = [group(_within(levels[0]), piece.start, brackets, note="repaired")]
        if len(openers) + repairs > MAX_NESTING:
            raise refusal(piece.start, f"The formula is nested more than {MAX_NESTING} deep")
    while openers:
        bars = [
            at
            for at, piece in enumerate(levels[-1])
            if piece.text == r"\rvert" and _evaluates(levels[-1], at)
        ]
        if bars and all(
            piece.text not in (r"\left.", r"\lvert") for piece in levels[-1]
        ):  # \left[ f \right|_a^b
            rest = levels[-1][bars[0] + 1 :]
            del levels[-1][bars[0] :]
            close("]")
            levels[-1] += rest
            continue
        close(OPENERS[openers[-1].text], "repaired")
    return _within(levels[0])


def _is_open_interval(levels: list[list[Piece]]) -> bool:
    r"""Whether a [ would end an interval written as \in [a, b[."""
    return bool(levels[-2]) and levels[-2][-1].text == r"\in" and any("," in p.text for p in levels[-1])


def _within(pieces: list[Piece]) -> list[Piece]:
    if _SPECIAL.isdisjoint([piece.kind for piece in pieces]):
        return pieces
    pieces = _bars(_left_scripts(pieces))
    parts, signs = split(pieces, "OVER")
    if len(signs) != 1:
        return pieces
    kind, text = ("FRAC", r"\frac") if signs[0] == r"\over" else ("BINOM", r"\binom")
    return [Piece(kind, text, pieces[0].start, inner=[group(part, pieces[0].start) for part in parts])]


def _left_scripts(pieces: list[Piece]) -> list[Piece]:
    """Give each left script to the name after it, or failing that to what stands before it."""
    result: list[Piece] = []
    waiting: list[Piece] = []
    for piece in pieces:
        if piece.kind == "LEFT":
            waiting.append(
                Piece("SUB" if piece.text == "_" else "SUP", piece.text, piece.start, "", piece.inner)
            )
        elif waiting and piece.kind in ("NAME", "RUN", "GROUP"):
            result.append(piece.changed(left=waiting, gap=" "))
            waiting = []
        else:
            result += [*waiting, piece]
            waiting = []
    return result + waiting


def _bars(pieces: list[Piece]) -> list[Piece]:
    """Each bar opens or closes an absolute value, evaluates what precedes it, or means "given"."""
    remaining = sum(piece.kind == "BAR" and not _evaluates(pieces, at) for at, piece in enumerate(pieces))
    result: list[Piece] = []
    opened: list[tuple[int, Piece]] = []
    invisible = None
    for at, piece in enumerate(pieces):
        if piece.kind == "INVISIBLE":
            invisible = len(result) if piece.text == r"\left." else invisible
            continue
        if piece.kind != "BAR":
            result.append(piece)
            continue
        evaluates = _evaluates(pieces, at)
        remaining -= not evaluates
        after_operand = (
            bool(result) and result[-1].kind in ENDS_OPERAND and not (opened and opened[-1][0] == len(result))
        )
        spare = remaining - len(opened)
        if opened and after_operand and not (piece.text == r"\lvert" and spare > 0):
            start, opener = opened.pop()
            result[start:] = [group(result[start:], opener.start, "| |", opener.gap)]
        elif evaluates and result:
            start = _start_of_term(result, pieces[at:]) if invisible is None else invisible
            note = "guessed" if invisible is None and start else ""
            result[start:] = [Piece("EVALUATED", "|", piece.start, " ", result[start:], note=note)]
            invisible = None
        elif spare > 0 and (spare % 2 or not after_operand) and piece.text != r"\rvert":
            opened.append((len(result), piece))
        else:
            result.append(Piece("SEPARATOR", "|", piece.start))
    for start, opener in reversed(opened):
        result.insert(start, Piece("SEPARATOR", "|", opener.start))
    return result


def _evaluates(pieces: Sequence[Piece], at: int) -> bool:
    return any(piece.kind == "SUB" for piece in pieces[at + 1 : after_scripts(pieces, at + 1)])


def _start_of_term(pieces: Sequence[Piece], rest: Sequence[Piece]) -> int:
    """Where the term that ends these pieces starts, or its integrand if the differential is in the rest."""
    ends = [at for at, piece in enumerate(pieces) if piece.kind in ("SIGN", "RELATION", "SEPARATOR", "CELL")]
    if any(piece.kind in ("NAME", "RUN") and piece.text[0] == "d" for piece in rest):
        ends += [
            after_scripts(pieces, at + 1) - 1 for at, piece in enumerate(pieces) if piece.text == r"\int"
        ]
    return max(ends, default=-1) + 1


def _unbarred(piece: Piece) -> list[Piece] | None:
    if piece.kind == "NAME" and piece.marks[-1:] == ("bar",):
        return [piece.changed(marks=piece.marks[:-1])]
    return list(piece.inner) if piece.kind == "ACCENT" and piece.text == r"\bar" else None


def with_angles(flat: list[Piece]) -> list[Piece]:
    r"""In a subscript, make an ANGLE of \overline{n}|, \overline{n|} and n\rceil."""
    result: list[Piece] = []
    for piece in flat:
        held = _unbarred(piece)
        if held and held[-1].text in _CORNERS:
            result.append(Piece("ANGLE", r"\angl", piece.start, inner=held[:-1]))
        elif piece.text in _CORNERS and result and (held := _unbarred(result[-1])):
            result[-1] = Piece("ANGLE", r"\angl", result[-1].start, inner=held)
        elif piece.text in _CORNERS[2:] and result and all(other.text != r"\lceil" for other in result):
            start = max((at + 1 for at, other in enumerate(result) if other.text == ":"), default=0)
            result[start:] = [Piece("ANGLE", r"\angl", piece.start, inner=nest(result[start:]))]
        else:
            result.append(piece)
    return result


def is_one_name(pieces: Sequence[Piece]) -> bool:
    return (
        bool(pieces) and pieces[0].kind in ("NAME", "FUNCTION") and all(p.kind in SCRIPTS for p in pieces[1:])
    )
