"""What a function applies to: a bracket's list, or the factors after it."""

from collections.abc import Sequence

from sympy import Expr

from riskderive.formula.charitable import events
from riskderive.formula.charitable.pieces import SCRIPTS, Piece
from riskderive.formula.charitable.reader import Reader
from riskderive.formula.charitable.rows import Factor
from riskderive.formula.errors import refusal
from riskderive.formula.names import Name
from riskderive.formula.terms import OTHERS, SLOT, Both, Event, Head, term

DOTS = "..."


def _argument(reader: Reader, pieces: Sequence[Piece], position: int, *, opaque: bool) -> Expr:
    if len(pieces) == 1 and pieces[0].text in (r"\cdot", ".", "*"):
        return term(Head(Name("argument")))
    if opaque and pieces and pieces[0].kind == "NAME" and all(piece.kind in SCRIPTS for piece in pieces[1:]):
        return events.opaque(reader, Factor(pieces[0], tuple(pieces[1:]), "+"))
    return reader.value(pieces, position)


def listed(reader: Reader, bracket: Piece, *, opaque: bool = True) -> tuple[str, list[Expr]]:
    """The shape of a bracket, such as `#|#,#`, and what fills it. Events side by side become one.

    An argument may be the name of a vector or a set if the function is `opaque`, or if it is merely given.
    """
    held = bracket.inner
    if (
        len(held) == 1
        and held[0].kind == "GROUP"
        and not held[0].left
        and held[0].text in ("( )", "[ ]", "{ }")
    ):
        held = held[0].inner
    if not held:
        raise refusal(bracket.start, "This bracket is empty")
    items, signs = reader.items(held)
    shape = ""
    slots: list[Expr] = []
    for item, sign in zip(items, ["", *signs], strict=True):
        follows_event = sign == "," and shape.endswith(SLOT) and isinstance(slots[-1], Event) and "|" in shape
        if len(item) == 1 and item[0].kind == "DOTS":
            if follows_event:
                slots[-1] = events.joined(Both, [slots[-1], OTHERS])
            else:
                shape += sign + DOTS
            continue
        value = _argument(reader, item, bracket.start, opaque=opaque or "|" in shape + sign)
        if follows_event and isinstance(value, Event):
            slots[-1] = events.joined(Both, [slots[-1], value])
        else:
            shape += sign + SLOT
            slots.append(value)
    return shape, slots
