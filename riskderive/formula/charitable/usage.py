"""How a document uses its names and its commas."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

from riskderive.formula.charitable.pieces import Piece
from riskderive.formula.charitable.words import looks_like_word
from riskderive.formula.scope import DecimalMark

_NONE: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Usage:
    """Names are kept by `family`, but for the stems in `alone`, `amounts`, `indices`, `integrated`
    and `varied`.

    `habits` are the signs of a field: "differentials", "ages", "interest", "complex" and "circles"; "E" if
    that letter is an operator; and "e" or "pi" if that one is a variable.
    """

    decimal: DecimalMark | None = None
    words: frozenset[str] = _NONE  # runs of letters that are one name
    alone: frozenset[str] = _NONE  # letters seen outside any run
    functions: frozenset[str] = _NONE  # seen with arguments
    numbers: frozenset[str] = _NONE  # seen as a factor, with no bracket after it
    factors: frozenset[str] = _NONE  # those of both that are far more often a number
    amounts: frozenset[str] = _NONE  # seen bare as a factor, or in a script's arithmetic
    indices: frozenset[str] = _NONE  # bound by a sum, or the last of a list
    integrated: frozenset[str] = _NONE  # seen as the variable of an integral
    varied: frozenset[str] = _NONE  # seen as the variable of a derivative
    sequences: frozenset[str] = _NONE  # seen with an index
    tables: frozenset[str] = _NONE  # seen with two indices
    labelled: frozenset[str] = _NONE  # `w^h`, where that was defined or called
    differentiated: frozenset[str] = _NONE  # seen bare in a derivative
    primed: frozenset[str] = _NONE  # seen as f'(x)
    subscripted: frozenset[str] = _NONE  # functions whose subscripts are derivatives
    nonscalars: frozenset[str] = _NONE
    sets: frozenset[str] = _NONE
    habits: frozenset[str] = _NONE
    declared: frozenset[str] = _NONE  # those of `functions` and `numbers` that the author declared
    signatures: frozenset[tuple[str, str]] = frozenset()  # a function, and its usual bracket of plain names
    ranges: frozenset[tuple[str, str, str]] = frozenset()  # an index, and the only ends that it is given

    @cached_property
    def _hash(self) -> int:
        return hash(tuple(getattr(self, field.name) for field in fields(self)))

    def __hash__(self) -> int:
        return self._hash

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def signature(self) -> dict[str, str]:
        return dict(self.signatures)

    def is_word(self, run: str) -> bool:
        return run in self.words or looks_like_word(run, self.alone)


def family(name: Piece, scripts: Sequence[Piece] = ()) -> str:
    """What names share that are surely of one kind: f_X and f_Y, but not f."""
    star = any(script.kind == "SUP" and script.inner[0].text == "*" for script in scripts)
    sub = any(script.kind == "SUB" for script in scripts)
    return name.text + "".join(name.marks) + "*" * star + "_" * sub


def holds_arguments(bracket: Piece) -> bool:
    """Whether no product could have this bracket."""
    return any(piece.kind in ("SEPARATOR", "RELATION", "AND", "OR") for piece in bracket.inner)


def is_transpose(script: Piece) -> bool:
    if script.kind != "SUP":
        return False
    last = script.inner[-1]
    return last.text == r"\top" or (len(script.inner) == 1 and last.text == "T" and last.note == "upright")
