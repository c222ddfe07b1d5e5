"""The terminals of the charitable reading. A bracket or a script is one piece that holds others."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from riskderive.formula.names import Name

SCRIPTS = frozenset(["SUB", "SUP", "PRIME", "BANG", "PERCENT"])
ATOMS = frozenset(
    "NUMBER NAME RUN FUNCTION BIG INFINITY DOTS GROUP FRAC BINOM ROOT CASES ANGLE ACCENT EVALUATED".split()  # noqa: SIM905
)
ENDS_OPERAND = (ATOMS | SCRIPTS) - {"BIG", "FUNCTION"}


@cache
def _spelt(stem: str, marks: tuple[str, ...]) -> str:
    text = Name(stem, marks).latex()
    return text + " " * (text[0] == "\\" and text[-1].isalpha())


class Piece:
    """`key` is LaTeX that is the same wherever the same thing is written, and `gap` the space before it.

    A GROUP's text is its two brackets. A RUN is letters that may be a word or a product. `left` holds a
    name's left scripts. `note` is "upright" for roman type, "prose" for words with blanks in or round them,
    "repaired" for a bracket that lacked its partner, "unseen" for braces that a power follows, "spaced" for
    a superscript pushed to the right, "settled" for a number whose point is certain, and "undefined" for a
    macro that has no definition.
    """

    __slots__ = ("gap", "inner", "key", "kind", "left", "marks", "note", "start", "text")

    def __init__(
        self,
        kind: str,
        text: str,
        start: int,
        gap: str = "",
        inner: Sequence["Piece"] = (),
        *,
        marks: tuple[str, ...] = (),
        left: Sequence["Piece"] = (),
        note: str = "",
    ) -> None:
        self.kind, self.text, self.start, self.gap = kind, text, start, gap
        self.inner, self.marks, self.left, self.note = inner, marks, left, note
        if kind == "NAME":
            key = _spelt(text, marks)
        elif kind == "GROUP":
            opener, _, closer = text.partition(" ")
            key = f"{opener}{' ' * opener[-1].isalpha()}{key_of(inner)}{closer}{' ' * closer[-1].isalpha()}"
        elif inner:
            key = f"{text}{{{key_of(inner)}}}"
        else:
            key = (
                r"\sharp " if text == r"\#" else text + " " * (text[0] == "\\" and text[-1].isalpha())
            )  # a plain # marks a slot
        if left:
            key = "{}" + key_of(left) + key
        # Space and type decide some readings, so they are part of what is remembered.
        self.key: str = " " * bool(gap) + key + "\0" * len(note)

    def changed(
        self,
        *,
        text: str | None = None,
        gap: str | None = None,
        marks: tuple[str, ...] | None = None,
        left: Sequence["Piece"] | None = None,
    ) -> "Piece":
        return Piece(
            self.kind,
            self.text if text is None else text,
            self.start,
            self.gap if gap is None else gap,
            self.inner,
            marks=self.marks if marks is None else marks,
            left=self.left if left is None else left,
            note=self.note,
        )

    def is_letter(self, letter: str) -> bool:
        return self.kind == "NAME" and self.text == letter and not self.marks and not self.left

    @property
    def is_bracket(self) -> bool:
        """Whether it could hold a function's arguments."""
        return self.kind == "GROUP" and self.text[:2] in ("( ", "[ ", r"\{")


def key_of(pieces: Iterable[Piece]) -> str:
    return "".join([piece.key for piece in pieces])


def spelling(pieces: Iterable[Piece]) -> str:
    """LaTeX for a message or a label, the same however it was spaced."""
    first, *others = key_of(pieces).replace("\0", "").split() or [""]
    for part in others:
        command = first.rpartition("\\")
        first += " " * bool(command[1] and command[2].isalpha() and part[0].isalpha()) + part
    return first


def group(inner: Sequence[Piece], start: int, brackets: str = "{ }", gap: str = "", note: str = "") -> Piece:
    return Piece("GROUP", brackets, start, gap, inner, note=note)


def letters(run: Piece) -> list[Piece]:
    first = Piece("NAME", run.text[0], run.start, run.gap, left=run.left)
    return [first, *(Piece("NAME", letter, run.start + at) for at, letter in enumerate(run.text[1:], 1))]


def after_scripts(pieces: Sequence[Piece], index: int) -> int:
    """The place of the first piece from `index` on that is no script."""
    while index < len(pieces) and pieces[index].kind in SCRIPTS:
        index += 1
    return index


def split(pieces: Sequence[Piece], kind: str = "SEPARATOR") -> tuple[list[list[Piece]], list[str]]:
    """The parts between pieces of one kind, and the texts of those."""
    parts: list[list[Piece]] = [[]]
    signs = []
    for piece in pieces:
        if piece.kind == kind:
            parts.append([])
            signs.append(piece.text)
        else:
            parts[-1].append(piece)
    return parts, signs


def walk(pieces: Iterable[Piece]) -> Iterator[Piece]:
    for piece in pieces:
        yield piece
        if piece.inner or piece.left:
            yield from walk((*piece.left, *piece.inner))


def is_atomic(pieces: Sequence[Piece]) -> bool:
    """Whether these are one number, or one name with no power: what nobody brackets in a product."""
    if not pieces or pieces[0].kind not in ("NAME", "NUMBER", "INFINITY"):
        return False
    return all(
        piece.kind in ("SUB", "PRIME") or (piece.kind == "SUP" and spelling(piece.inner) == "*")
        for piece in pieces[1:]
    )
