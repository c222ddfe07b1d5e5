"""The shape of a subscript: indices, times and ages are slots, and the rest is a label."""

from collections.abc import Sequence

from sympy import Expr, Integer

from riskderive.formula.charitable import lexicon
from riskderive.formula.charitable.pieces import SCRIPTS, Piece, after_scripts, letters, spelling, walk
from riskderive.formula.charitable.reader import Reader
from riskderive.formula.charitable.usage import family
from riskderive.formula.errors import FormulaError
from riskderive.formula.terms import SLOT

_OF_A_VARIABLE = frozenset(["sigma", "mu", "rho", "f", "F", "m", "s", "gamma", "phi", "varphi", "beta"])
_OF_AN_AGE = {"p", "q", "a", "A", "l", "ell", "d", "e"} | {
    stem for stem in lexicon.ACTUARIAL if stem[0] in "ID"
} - {"D"}
_MARGINS = (r"\cdot", ".", "*", "+", "-", r"\pm")


class Subscript:
    """Reads the scripts of one name. Where it is `eager`, any letter is a slot."""

    def __init__(self, reader: Reader, atom: Piece, *, called: bool, eager: bool = False) -> None:
        self.reader, self.atom, self.called = reader, atom, called
        self.base = family(atom)
        self.is_actuarial = atom.text in lexicon.ACTUARIAL
        has_actuarial_marks = bool(atom.left) or "ddot" in atom.marks or "mathring" in atom.marks
        self.eager = eager or has_actuarial_marks or atom.text in lexicon.RISK_MEASURES
        self.slots: list[Expr] = []

    def shape(self, pieces: Sequence[Piece], *, listed: bool = True) -> tuple[str, list[Expr]]:
        if not listed and self.reader.usage.decimal == "comma":
            pieces = [p.changed(text=p.text.replace(",", "’")) if p.kind == "NUMBER" else p for p in pieces]
        return self._list(pieces), self.slots

    def _list(self, pieces: Sequence[Piece]) -> str:
        parts, signs = self.reader.items(pieces)
        if ":" in signs and self.is_actuarial:
            self.eager = True
            for part in parts[1:]:
                if part and part[0].kind == "NAME" and part[0].marks == ("bar",):
                    part[0] = Piece("ANGLE", r"\angl", part[0].start, inner=[part[0].changed(marks=())])
        if (
            signs[-1:] == ["|"]
            and not parts[-1]
            and parts[-2]
            and self.atom.text in "asA"
            and not self.atom.left
        ):
            parts[-2:] = [[Piece("ANGLE", r"\angl", parts[-2][0].start, inner=parts[-2])]]
            signs.pop()
        shapes = [self._part(part) if part else "" for part in parts]
        text = "".join(shape + sign for shape, sign in zip(shapes, [*signs, ""], strict=True))
        return (
            text.replace(r",\angl", r":\angl").replace(r"\angl#|", r"\angl#,").replace(r"\angl#;", r"\angl#,")
        )

    def _slot(self, pieces: Sequence[Piece]) -> str:
        reader = self.reader
        with reader.binding(*("i" if "complex" in reader.usage.habits else "")):  # an index is not √−1
            self.slots.append(reader.value(pieces, self.atom.start))
        return SLOT

    def _part(self, pieces: Sequence[Piece]) -> str:
        first, last = pieces[0], pieces[-1]
        angle = next((at for at, piece in enumerate(pieces) if piece.kind == "ANGLE"), None)
        if angle is not None:
            return self._angle(pieces, angle)
        if self.is_actuarial and len(pieces) > 2 and pieces[1].kind == "SUP" and self._is_status(pieces[:2]):
            if pieces[2].kind == "SIGN":  # the order is written over the x of x + t
                return self._part([first, *pieces[2:], pieces[1]])
            return f"{self._part(pieces[:2])}:{self._part(pieces[2:])}"
        if self.is_actuarial and len(pieces) > 1 and last.kind == "SUP" and self._is_status(pieces):
            return f"{self._part(pieces[:-1])}^{spelling(last.inner)}"
        if first.kind == "GROUP" and first.text == "[ ]" and first.inner:
            if len(pieces) > 2 and pieces[1].text == "+":
                return f"[{self._slot(first.inner)}]+{self._slot(pieces[2:])}"
            if len(pieces) == 1:
                self.eager = True
                return f"[{self._list(first.inner)}]"
        if len(pieces) == 1 and first.kind == "GROUP" and first.text in ("( )", "{ }") and first.inner:
            return (
                first.text.strip("{ }").replace(" ", "{}").format(shape := self._list(first.inner)) or shape
            )
        if len(pieces) == 1 and first.kind == "ACCENT" and first.text == r"\bar" and self.is_actuarial:
            self.eager = True
            return rf"\bar{{{self._list(first.inner)}}}"
        if all(piece.kind in ("NAME", "RUN", "NUMBER") or piece.text in _MARGINS[:2] for piece in pieces):
            return self._side_by_side(pieces)
        return self._formula(pieces)

    def _is_status(self, pieces: Sequence[Piece]) -> bool:
        return spelling(pieces[-1].inner) in ("1", "2", "3") and (self.eager or pieces[0].text in "xy")

    def _angle(self, pieces: Sequence[Piece], at: int) -> str:
        self.eager = True
        end = after_scripts(pieces, at + 1)
        text = self._part(pieces[:at]) + ":" if at else ""
        held = list(pieces[at].inner)
        marks = [*pieces[at + 1 : end]]
        if len(held) > 1 and held[-1].kind == "SUP" and spelling(held[-1].inner) == "1":
            marks.append(held.pop())
        text += r"\angl" + self._slot(held) + "".join(f"^{spelling(mark.inner)}" for mark in marks)
        rate = [piece for piece in pieces[end:] if piece.text != "@"]
        return f"{text},{self._slot(rate)}" if rate else text

    def _is_slot(self, letter: Piece) -> bool:
        usage, stem = self.reader.usage, letter.text
        if letter.kind != "NAME":
            return letter.kind == "NUMBER"
        if letter.marks or (letter.note and (len(stem) > 1 or self.eager)):
            return False
        if self.eager and not (stem.isupper() and self.atom.text in lexicon.RISK_MEASURES):
            return True
        is_sequence = self.base in usage.sequences
        if stem in ("x", "y", "z"):
            if (
                is_sequence
                or self.atom.text in _OF_AN_AGE
                or ("ages" in usage.habits and self.atom.text != "sigma")
            ):
                return True
            return self.atom.text not in _OF_A_VARIABLE and (
                stem in usage.indices or stem in self.reader.bound
            )
        if stem.isupper() and len(stem) == 1:
            if self.called or self.atom.text in ("sigma", "mu", "rho", "E"):
                return False
            return (
                stem == "T"
                or (stem in "IJ" and self.base in usage.tables)
                or stem in usage.indices
                or (stem in "NKMH" and (is_sequence or self.base.isupper()))
            )
        if self.called and stem in usage.varied and self.base not in usage.subscripted and not letter.note:
            return True
        if self.atom.text in ("sigma", "mu", "rho") and stem not in lexicon.INDICES and stem != "u":
            return stem in self.reader.bound and stem in usage.indices
        if stem in lexicon.INDICES or stem in usage.indices or stem in self.reader.bound:
            return not letter.note or is_sequence
        return stem in ("alpha", "theta", "omega") or (
            is_sequence and stem in usage.amounts and not letter.note
        )

    def _side_by_side(self, pieces: Sequence[Piece]) -> str:
        """Letters and digits: a word, several indices, or a multiple."""
        usage, first = self.reader.usage, pieces[0]
        is_table = self.base in usage.tables
        if len(pieces) == 1 and first.kind == "NUMBER" and len(first.text) == 2 and is_table:
            self.slots += [Integer(int(digit)) for digit in first.text]
            return f"{SLOT},{SLOT}"
        runs = [
            piece.text for piece in pieces if piece.kind == "RUN" and not (is_table and piece.text == "in")
        ]
        if any(run in lexicon.LABEL_WORDS or usage.is_word(run) for run in runs):
            return self._label(pieces)
        parts = [part for piece in pieces for part in (letters(piece) if piece.kind == "RUN" else [piece])]
        fills = [self._is_slot(part) for part in parts]
        if len(parts) == 1:
            return self._slot(parts) if fills[0] else self._label(parts)
        is_multiple = (
            first.kind == "NUMBER" and not is_table and first.text != "1" and parts[1].text not in "tij"
        )
        is_step = parts[-1].text in ("h", "Delta") or any(part.text == "Delta" for part in parts)
        has_dot_inside = any(part.kind == "OPERATOR" for part in parts[1:-1]) and not is_table
        if (
            (is_multiple and fills[1])
            or (fills[0] and is_step and not is_table)
            or (has_dot_inside and fills[0])
        ):
            return self._formula(pieces)
        is_margin = [part.kind == "OPERATOR" or part.text in ("Sigma", "w", "z") for part in parts]
        if not all(fills) and (
            len(parts) > 2 or not any(fills) or not (is_table or any(is_margin) or parts[1].text in "tij")
        ):
            return self._label(pieces)
        are_lives = self.is_actuarial and all(part.text in ("x", "y", "z") for part in parts)
        shapes = [
            self._slot([part]) if fill else self._label([part])
            for part, fill in zip(parts, fills, strict=True)
        ]
        return (":" if are_lives else ",").join(shapes)

    def _formula(self, pieces: Sequence[Piece]) -> str:
        first = pieces[0]
        if (
            first.kind == "RUN"
            and len(first.text) == 2
            and first.text[1] in "tj"
            and self._is_slot(letters(first)[0])
        ):
            one, other = letters(first)  # X_{it-1}
            return f"{self._slot([one])},{self._formula([other, *pieces[1:]])}"
        if len(pieces) == 2 and pieces[1].text in ("+", "-") and self._is_slot(first):  # just before or after
            return self._slot([first]) + pieces[1].text
        if len(pieces) == 2 and pieces[1].kind == "SUP" and spelling(pieces[1].inner) in ("+", "-"):
            return self._part([first]) + spelling(pieces[1].inner)
        outer = [part for piece in pieces for part in (letters(piece) if piece.kind == "RUN" else [piece])]
        outer += [part for piece in pieces if piece.kind == "GROUP" for part in piece.inner]
        names = [piece for piece in outer if piece.kind == "NAME"]
        is_arithmetic = not all(piece.kind in SCRIPTS for piece in pieces[1:]) or first.kind != "NAME"
        is_variable = any(
            (name.text.isupper() or name.note)
            and not self._is_slot(name)
            and (self.called or self.base in _OF_A_VARIABLE)
            for name in names
        )
        is_amount = not is_variable and (is_arithmetic or self._is_slot(first))
        if is_amount and not any(piece.kind in ("RELATION", "UNKNOWN") for piece in walk(pieces)):
            try:
                return self._slot(pieces)
            except FormulaError:
                pass
        return self._label(pieces)

    def _label(self, pieces: Sequence[Piece]) -> str:
        """A label's own indices are still slots: f_{S_n} changes with n."""
        parts: list[Piece] = []
        for piece in pieces:
            if piece.kind == "SUB" and parts and parts[-1].kind == "NAME":
                shape, slots = Subscript(self.reader, parts[-1], called=False).shape(piece.inner)
                self.slots += slots
                piece = Piece("SUB", "_", piece.start, inner=[Piece("RUN", shape or " ", piece.start)])
            elif piece.kind == "NAME" and piece.note and not piece.marks:
                piece = Piece("RUN", piece.text, piece.start)
            elif piece.text in _MARGINS[:2] and len(pieces) == 1:
                return "."
            parts.append(piece)
        return spelling(parts)
