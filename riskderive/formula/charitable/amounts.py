"""Rows of factors to SymPy: sums, products, powers and brackets."""

from collections.abc import Callable, Sequence

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from riskderive.formula import dots
from riskderive.formula.charitable import (
    binders,
    derivatives,
    events,
    functions,
    integrals,
    naming,
    numerals,
    operators,
    rows,
)
from riskderive.formula.charitable.making import inverse, make, negated, times
from riskderive.formula.charitable.pieces import Piece, is_atomic, key_of, spelling
from riskderive.formula.charitable.preparing import prepared
from riskderive.formula.charitable.reader import MACRO, Choice, Reader
from riskderive.formula.charitable.rows import Factor, Logic, Row
from riskderive.formula.charitable.usage import Usage, family, is_transpose
from riskderive.formula.errors import NotScalar, refusal
from riskderive.formula.names import Name
from riskderive.formula.terms import OTHERS, PLUS_MINUS, SLOT, Head, Inexact, Variation, term

_ENCLOSURES = {"|": sympy.Abs, r"\lfloor": sympy.floor, r"\lceil": sympy.ceiling}
_LATTICE = {r"\wedge": sympy.Min, r"\vee": sympy.Max}
_BIG = {
    **dict.fromkeys((r"\sum", r"\prod"), binders.repeated),
    **dict.fromkeys((r"\lim", r"\limsup", r"\liminf"), binders.limit),
    r"\int": integrals.integral,
}
_REMEMBERED = 20_000
_COLUMN = Choice(f"{MACRO}column", "a column of two in round brackets is a binomial coefficient")


class Amounts(Reader):
    """Remembers every bracket and script that it has read, since it is asked about many near copies."""

    def __init__(self, usage: Usage, otherwise: frozenset[str], rounded: bool) -> None:
        super().__init__(usage, otherwise, rounded)
        self._known: dict[tuple[str, frozenset[str], bool], tuple[Expr, list[Choice]]] = {}

    def parse(self, pieces: Sequence[Piece], position: int = 0) -> Row | Logic:
        ready = prepared(self, pieces)
        if not ready:
            raise refusal(position, "There is no formula here")
        return rows.parse(ready)

    def value(self, pieces: Sequence[Piece], position: int = 0) -> Expr:
        def read() -> Expr:
            tree = self.parse(pieces, position)
            return events.stated(self, tree) if isinstance(tree, Logic) else self.total(tree)

        return self._remembered(key_of(pieces), read)

    def _remembered(self, text: str, read: Callable[[], Expr]) -> Expr:
        key = (text, self.bound, self.integrating)
        if known := self._known.get(key):
            self.choices += known[1]
            return known[0]
        count = len(self.choices)
        value = read()
        if len(self._known) > _REMEMBERED:
            self._known.clear()
        self._known[key] = value, list(dict.fromkeys(self.choices[count:]))
        return value

    def total(self, row: Row) -> Expr:
        terms: list[Expr | None] = []
        index = 0
        while index < len(row):
            first = row[index]
            if first.atom.kind == "DOTS" and rows.end_of_term(row, index) == index + 1:
                if first.negative and sum(factor.negative for factor in row) == 1:
                    raise refusal(first.atom.start, "The dots are taken away, but no term is")
                terms.append(None)
                index += 1
                continue
            value, index = self._term(row, index)
            if first.sign == r"\pm":
                sentences = (f"± was read as {what}" for what in ("either sign", "adding and taking away"))
                is_either = not terms or self.choose("pm", True, *sentences)
                value = times(first.atom.start, PLUS_MINUS, value) if is_either else sympy.S.Zero
            terms.append(value)
        return self._combined(row[0].atom.start, sympy.Add, sympy.Sum, terms)

    def _combined(
        self,
        position: int,
        combine: Callable[..., Expr],
        repeat: Callable[..., Expr],
        parts: list[Expr | None],
    ) -> Expr:
        """A sum or product of parts, among which None stands for dots."""
        if len(parts) == 1 and parts[0] is not None:
            return parts[0]
        values = dots.filled(parts, position, lambda *arguments: make(position, repeat, *arguments))
        if parts[-1] is None and not values[-1].has(AppliedUndef):
            sentences = (
                "The dots were read as going on by the same rule",
                "The dots were read as unknown terms",
            )
            if not self.choose("dots", True, *sentences):
                values = [*(part for part in parts if part is not None), OTHERS]
        return values[0] if len(values) == 1 else make(position, combine, *values)

    def _term(self, row: Row, index: int) -> tuple[Expr, int]:
        """A product. ∧ and ∨ bind less tightly than it, and more tightly than a sum."""
        first = row[index]
        value, index = self._product(row, index)
        while index < len(row) and row[index].operator in _LATTICE:
            function = _LATTICE[row[index].operator]
            other, index = self._product(row, index, signed=True)
            value = make(first.atom.start, function, value, other)
        return (negated(first.atom.start, value) if first.negative else value), index

    def _product(self, row: Row, start: int, *, signed: bool = False) -> tuple[Expr, int]:
        values: list[Expr | None] = []
        index, dividing = start, False
        while index == start or (
            index < len(row) and not row[index].sign and row[index].operator not in _LATTICE
        ):
            factor = row[index]
            position = factor.atom.start
            if factor.atom.kind == "DOTS":
                values.append(None)
                index += 1
                continue
            if index > start and factor.touches:
                self._check_side_by_side(row[index - 1], factor)
            dividing = factor.operator == "/" or (dividing and factor.touches and self._is_below(row, index))
            value, index = self._mixed_number(row, index) or self.operand(row, index)
            value = (
                negated(position, value)
                if factor.negative and (signed or factor is not row[start])
                else value
            )
            values.append(inverse(position, value) if dividing else value)
        return self._combined(row[start].atom.start, sympy.Mul, sympy.Product, values), index

    @staticmethod
    def _check_side_by_side(last: Factor, factor: Factor) -> None:
        if last.atom.kind == factor.atom.kind == "NUMBER" and not last.scripts and not factor.scripts:
            raise refusal(factor.atom.start, "A sign is missing before this number")
        if "prose" in (last.atom.note, factor.atom.note) and factor.atom.kind == last.atom.kind:
            raise refusal(factor.atom.start, "This is prose, not a formula")

    def _is_below(self, row: Row, index: int) -> bool:
        """Whether the a of 1/2a is below the line."""
        factor, last = row[index], row[index - 1]
        kind = factor.atom.kind
        is_differential = factor.atom.is_letter("d") and not factor.scripts and index + 1 < len(row)
        if kind in ("BIG", "FRAC") or is_differential or operators.stem_of(self, row, index):
            return False
        is_ratio = last.atom.kind == "NUMBER" and index > 1 and row[index - 2].atom.kind == "NUMBER"
        likely = not factor.atom.gap and kind != "FUNCTION" and last.atom.kind in ("NAME", "NUMBER")
        likely = likely and (
            not is_ratio or factor.atom.text == "pi" or (kind == "NAME" and not factor.scripts)
        )
        written = f"/{spelling(last.pieces)} {spelling([factor.atom])[:20]}"
        sentences = (
            f"In {written}, the last factor was read as {what} the line" for what in ("below", "above")
        )
        return self.choose(f"division:{spelling([last.atom])[:20]}", likely, *sentences)

    def _mixed_number(self, row: Row, index: int) -> tuple[Expr, int] | None:
        factor = row[index]
        if factor.atom.kind != "NUMBER" or index + 1 == len(row) or row[index + 1].atom.kind != "FRAC":
            return None
        fraction = row[index + 1]
        texts = [factor.atom.text, *(spelling(half.inner) for half in fraction.atom.inner)]
        if (
            factor.scripts
            or not fraction.touches
            or not all(text.isdigit() and len(text) < 4 for text in texts)
        ):
            return None
        whole, above, below = map(int, texts)
        if not 0 < above < below or any(script.kind != "PERCENT" for script in fraction.scripts):
            return None
        written = f"{whole} {above}/{below}"
        likely = index + 2 == len(row) or not row[index + 2].touches
        sentences = (f"{written} was read as {what}" for what in ("a mixed number", "a product"))
        if not self.choose("mixed", likely, *sentences):
            return None
        return self.scripted(whole + sympy.Rational(above, below), fraction.scripts), index + 2

    def operand(self, row: Row, index: int) -> tuple[Expr, int]:
        factor = row[index]
        atom = factor.atom
        with self.deeper(atom.start):
            if atom.kind == "NAME":
                return self._named(row, index)
            if atom.kind == "FUNCTION":
                return functions.known(self, row, index)
            if atom.kind == "BIG" and atom.text in _BIG:
                return _BIG[atom.text](self, row, index)
            if atom.kind == "FRAC" and (found := derivatives.leibniz(self, row, index)):
                return found
            if atom.text == "1" and (found := operators.indicator(self, row, index)):
                return found
            if atom.kind == "GROUP" and (variation := self._variation(factor)) is not None:
                return variation, index + 1
            if atom.kind == "EVALUATED" or (
                atom.kind in ("GROUP", "FRAC") and integrals.is_evaluation(factor)
            ):
                held = (
                    factor
                    if atom.kind != "FRAC"
                    else factor._replace(atom=Piece("GROUP", "( )", atom.start, inner=[atom]))
                )
                return integrals.evaluation(self, held), index + 1
            if atom.kind == "ACCENT":
                return self._accented(row, index)
            scripts = factor.scripts
            if atom.kind == "NUMBER" and scripts and spelling(scripts[0].inner) in ("+", "-"):
                scripts = scripts[1:]
            return self.scripted(self._atom(atom), scripts), index + 1

    def _named(self, row: Row, index: int) -> tuple[Expr, int]:
        """A name that cannot apply to what follows it is remembered by itself."""
        factor = row[index]
        if naming.may_apply(factor.atom) or rows.bracket_at(row, index + 1):
            return naming.named(self, row, index)
        key = "\1" + key_of(factor.pieces)
        return self._remembered(key, lambda: naming.named(self, [factor], 0)[0]), index + 1

    def _accented(self, row: Row, index: int) -> tuple[Expr, int]:
        """An accent over a word is a mark, and over a formula it is an unknown function."""
        factor = row[index]
        atom, mark = factor.atom, factor.atom.text[1:]
        if mark == "vec":
            raise NotScalar.at(atom.start, "An arrow")
        first = atom.inner[0]
        if len(atom.inner) == 1 and first.kind == "RUN":
            name = Piece("NAME", first.text, first.start, marks=(mark,))
            return self.operand([*row[:index], factor._replace(atom=name), *row[index + 1 :]], index)
        value = term(Head(Name(mark), SLOT), self.value(atom.inner))
        return self.scripted(value, factor.scripts), index + 1

    def _variation(self, factor: Factor) -> Expr | None:
        """⟨X⟩ₜ, ⟨X, Y⟩ₜ and [X, Y]ₜ."""
        atom, sub = factor.atom, factor.script("SUB")
        is_angled = atom.text.startswith(r"\langle")
        if not is_angled and not (
            atom.text == "[ ]" and sub and len(factor.scripts) == 1 and is_atomic(sub.inner)
        ):
            return None
        items = self.items(atom.inner)[0]
        are_processes = len(items) < 3 and all(item and item[0].kind == "NAME" for item in items)
        is_timed = sub and all(
            piece.kind != "NAME" or piece.text in ("s", "t", "T", "u", "tau") for piece in sub.inner
        )
        if not are_processes or not (is_timed if sub else "differentials" in self.usage.habits):
            if is_angled:
                raise NotScalar.at(atom.start, "An inner product")
            return None
        values = [
            self.value([*item, sub] if sub and all(p.kind != "SUB" for p in item) else item) for item in items
        ]
        return self.scripted(Variation(values[0], values[-1]), [s for s in factor.scripts if s is not sub])

    def _atom(self, atom: Piece) -> Expr:
        kind, position = atom.kind, atom.start
        if kind == "NUMBER":
            if atom.text.isdigit() and len(atom.text) < 20:
                return sympy.Integer(int(atom.text))
            figure = numerals.figure(atom, self.usage.decimal, self.choose)
            value = sympy.Rational(figure.value)
            return Inexact(value, sympy.Rational(figure.unit / 2)) if self.rounded and figure.unit else value
        if kind == "GROUP":
            return self._bracket(atom)
        if kind == "INFINITY":
            return sympy.oo
        if kind == "CASES":
            return events.cases(self, atom)
        if kind == "BIG":
            raise NotScalar.at(position, atom.text)
        if kind not in ("FRAC", "BINOM", "ROOT"):
            raise refusal(position, f"{spelling([atom])} cannot stand here")
        parts = [self.value(half.inner, position) for half in atom.inner]
        if kind == "FRAC":
            return times(position, parts[0], inverse(position, parts[1]))
        if kind == "BINOM":
            self.choices += [_COLUMN] * (atom.note == "column")
            return make(position, sympy.binomial, *parts)
        return make(position, sympy.Pow, parts[0], inverse(position, parts[1]) if parts[1:] else sympy.S.Half)

    def _bracket(self, atom: Piece) -> Expr:
        held, opener = atom.inner, atom.text.partition(" ")[0]
        if atom.left:
            raise refusal(atom.start, "This script belongs to no symbol")
        if atom.note == "repaired":
            self.choices.append(Choice("bracket", "A bracket that lacks its partner was given one."))
        if opener == "|" and is_atomic(held) and family(held[0], held[1:]) in self.usage.sets:
            raise NotScalar.at(atom.start, "The size of a set")
        if opener == "|" and len(held) == 1 and held[0].text == "| |":
            raise NotScalar.at(atom.start, "A norm")
        is_interval = opener in ("[", r"\{") and numerals.are_two_ends(held, self.usage.decimal)
        if is_interval or any(piece.kind == "SEPARATOR" for piece in held[:-1]):
            if all(any(piece.kind == "RELATION" for piece in item) for item in self.items(held)[0]):
                return events.event(self, held, atom.start)
            raise NotScalar.at(atom.start, "A list in brackets")
        value = self.value(held, atom.start)
        return make(atom.start, _ENCLOSURES[opener], value) if opener in _ENCLOSURES else value

    def scripted(self, value: Expr, scripts: Sequence[Piece]) -> Expr:
        for script in scripts:
            position, held = script.start, script.inner
            sign = held[0].text if len(held) == 1 and held[0].kind == "SIGN" else ""
            if sign in ("+", "-"):
                value = make(
                    position, sympy.Max, value if sign == "+" else negated(position, value), sympy.S.Zero
                )
            elif script.kind == "PRIME" and (variable := derivatives.evident_variable(value)) is not None:
                value = make(position, sympy.Derivative, value, variable)
            elif is_transpose(script) or script.kind == "PRIME":
                raise NotScalar.at(position, "A transpose")
            elif script.kind == "SUP" and value is sympy.E:
                value = make(position, sympy.exp, self.value(held))
            elif script.kind == "SUP":
                value = make(position, sympy.Pow, value, self.value(held))
            elif script.kind == "BANG" and isinstance(value, sympy.factorial):
                value = make(position, sympy.factorial2, value.args[0])
            elif script.kind == "BANG":
                value = make(position, sympy.factorial, value)
            elif script.kind == "PERCENT":
                value = times(position, value, sympy.Rational(1, 100))
            else:
                raise refusal(position, f"{script.text} has no meaning here")
        return value
