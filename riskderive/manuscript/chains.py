"""Cuts a display into chains of terms, undoing its layout."""

import re
from dataclasses import dataclass, field

from riskderive.manuscript.tex import PARAGRAPH, Piece, Stream, joined

MAX_DISPLAY = 20_000  # characters and commands
DEFINES = ":="
_RELATIONS = {
    "=": "=",
    **dict.fromkeys((r"\coloneqq", r"\eqqcolon", r"\triangleq", r"\equiv", r"\coloneq", "≡", "≔"), DEFINES),
    **dict.fromkeys(("<", r"\lt"), "<"),
    **dict.fromkeys((">", r"\gt"), ">"),
    **dict.fromkeys((r"\le", r"\leq", r"\leqslant", "≤"), "<="),
    **dict.fromkeys((r"\ge", r"\geq", r"\geqslant", "≥"), ">="),
    **dict.fromkeys((r"\ne", r"\neq", "≠"), "!="),
    **dict.fromkeys((r"\approx", r"\simeq", r"\doteq", "≈"), "~"),
    **{other: other for other in (r"\sim", r"\propto", r"\to", r"\rightarrow", r"\in", r"\ll", r"\gg")},
}
_ARROWS = {
    r"\Rightarrow",
    r"\Leftrightarrow",
    r"\Longrightarrow",
    r"\Longleftrightarrow",
    r"\iff",
    r"\implies",
}
_OPERATORS = {"+", "-", r"\times", r"\cdot", "/"}
_TEXT = (r"\text", r"\mbox", r"\textrm", r"\textit", r"\intertext")
_LAYOUT = re.compile(
    r"\\(?:begin|end)\{(?:split|aligned|gathered|multlined)\}|\\(?:nonumber|notag|qedhere|displaybreak|displaystyle)"
)
_SPACING = {" ", r"\,", r"\;", r"\:", r"\!", "\\ ", "~", r"\quad", r"\qquad", "&"}
_WIDE = {r"\quad", r"\qquad", r"\forall"}
_OPENERS, _CLOSERS = ("{", "(", "[", r"\{"), ("}", ")", "]", r"\}")
_WORDS = re.compile(
    r"(?i)and|or|if|for|so|where|with|when|then|as|by|since|hence|thus|therefore|et|avec|pour|si|.*\w\W+\w.*"
)


@dataclass
class Term:
    """`relation` joins the term to the one before it. `label` is that of the row where it starts."""

    relation: str
    start: Piece
    pieces: list[Piece] = field(default_factory=list)
    label: str = ""

    @property
    def text(self) -> str:
        kept = [
            index for index, piece in enumerate(self.pieces) if piece.text not in {*_SPACING, ".", ",", ";"}
        ]
        if not kept:
            return ""
        last = kept[-1] + (self.pieces[kept[-1]].text == r"\right")
        ink, depth = [], 0
        for piece in self.pieces[kept[0] : last + 1]:
            depth += piece.text.startswith(r"\begin{") - piece.text.startswith(r"\end{")
            if depth or piece.text != "&":
                ink.append(piece)
        text = joined(ink)
        text = re.sub(r"\\right\s*\.\s*((?:\\q?quad|[-+ ]|\\times|\\cdot)*)\\left\s*\.", r"\1", text)
        return re.sub(
            r"\s+", " ", re.sub(r"\\q?quad(?![a-z])|(?:^|(?<= ))\{\}(?! ?[_^{])", " ", text)
        ).strip()


@dataclass(eq=False)
class Chain:
    """`is_equation` says that the layout marks it as a condition, not as an identity."""

    terms: list[Term]
    is_equation: bool = False
    is_aside: bool = False  # follows another on its row, as "for x > 0" does
    remarks: str = ""


def _nesting(text: str) -> int:
    opens = text in _OPENERS or text.startswith(r"\begin{")
    return opens - (text in _CLOSERS or text.startswith(r"\end{"))


def _rows(body: list[Piece]) -> list[tuple[list[Piece], str]]:
    """Each row with its label. A row without one takes the display's, if that has only one."""
    stream, depth = Stream(body), 0
    rows: list[list[Piece]] = [[]]
    labels = [""]
    while stream:
        piece = stream.take()
        if piece.text == r"\label":
            labels[-1] = joined(stream.argument())
        elif piece.text in (r"\tag", r"\hspace", r"\phantom", r"\hphantom", r"\vphantom"):
            stream.skip("*"), stream.argument()
        elif piece.text in (r"\intertext", r"\shortintertext"):
            # As a remark on the row before, it does not interrupt the chain.
            braced = [piece._replace(text="{"), *stream.argument(), piece._replace(text="}")]
            rows[max(0, len(rows) - 2)] += [piece._replace(text=r"\intertext"), *braced]
        elif piece.text in (r"\boxed", r"\lefteqn") and depth == 0:
            stream.push(stream.argument())
        elif piece.text == "\\\\" and depth == 0:
            stream.skip("*")
            if stream.peek() == "[":
                stream.option()
            rows.append([])
            labels.append("")
        elif not _LAYOUT.fullmatch(piece.text) and piece.text != PARAGRAPH:
            depth += _nesting(piece.text) if piece.text not in ("(", ")", "[", "]", r"\{", r"\}") else 0
            rows[-1].append(piece)
    only = "".join(labels) if sum(map(bool, labels)) == 1 else ""
    return [(row, label or only) for row, label in zip(rows, labels, strict=True)]


class _Cutter:
    def __init__(self) -> None:
        self.chains: list[Chain] = []
        self._current: Chain | None = None
        self._main: Chain | None = None  # the chain that the next row may continue
        self._depth = 0
        self._implied = False
        self._remarks = ""

    def _dangles(self) -> bool:
        """Whether the chain in hand stops short, after a relation or an operator."""
        if self._current is None:
            return False
        ink = [
            piece.text for piece in self._current.terms[-1].pieces if piece.text not in {*_SPACING, "{", "}"}
        ]
        return not ink or ink[-1] in _OPERATORS

    def _chain(self, piece: Piece, label: str) -> Chain:
        if self._current is None:
            aside = self._main is not None
            self._current = Chain([Term("", piece, label=label)], self._implied, aside, self._remarks)
            self._main, self._implied, self._remarks = self._main or self._current, False, ""
            self.chains.append(self._current)
        return self._current

    def _relation(self, piece: Piece, stream: Stream) -> str | None:
        if piece.text == ":" and stream.skip("="):
            return DEFINES
        if piece.text == "=" and stream.skip(":"):
            return DEFINES
        if piece.text in (r"\overset", r"\stackrel"):
            above, sign = stream.argument(), stream.argument()
            if (relation := _RELATIONS.get(joined(sign))) is None:
                left, right = piece._replace(text="{"), piece._replace(text="}")
                stream.push([left, *above, right, left, *sign, right])
            elif re.search("def|Delta|triangle", joined(above)):
                return DEFINES
            elif self._current and re.search("[!?]|[dD]", joined(above)):
                self._current.is_equation = True
            return relation
        return _RELATIONS.get(piece.text)

    def row(self, pieces: list[Piece], label: str, *, continues: bool) -> None:
        ink = [piece.text for piece in pieces if piece.text not in {*_SPACING, "{", "}"}]
        if not ink:
            return
        first = next(piece.text for piece in pieces if piece.text != " ")
        has_relation = any(text in _RELATIONS for text in ink)
        if ink[0] == "-":  # -x = 1 starts afresh
            carries_on = first == "&" or not has_relation
        else:
            carries_on = ink[0] in {*_RELATIONS, *_OPERATORS, ":", r"\overset", r"\stackrel"}
        if self._main and not (carries_on or has_relation) and ink[0] not in _TEXT:
            self._main.is_equation = True  # its last term may go on here
        if not (continues or self._depth > 0 or self._dangles()):
            self._current = self._main = self._main if carries_on else None
            siblings = self.chains[self.chains.index(self._main) + 1 :] if self._main else []
            if self._main and any(term.relation == "=" for chain in siblings for term in chain.terms):
                self._main.is_equation = True  # the row may continue either of them
        stream, started = Stream(pieces), False
        while stream:
            piece = stream.take()
            is_structure = self._depth == 0 and self._structure(piece, stream, label, started=started)
            if not is_structure and (piece.text not in _SPACING or self._current):
                self._chain(piece, label).terms[-1].pieces.append(piece)
                self._depth = max(0, self._depth + _nesting(piece.text))
            started |= piece.text not in _SPACING

    def _structure(self, piece: Piece, stream: Stream, label: str, *, started: bool) -> bool:
        """Act on a relation, an arrow, a remark or a gap between two chains."""
        if relation := self._relation(piece, stream):
            self._chain(piece, label).terms.append(Term(relation, piece, label=label))
            return True
        if piece.text in _ARROWS:
            if self.chains:
                self.chains[-1].is_equation = True
            self._current, self._main, self._implied = None, None, True
            return True
        if piece.text in _TEXT:
            words = stream.argument()
            previous = self._current.terms[-1].pieces[-1:] if self._current else []
            in_script = any(part.text in "_^" for part in previous)
            if piece.text == r"\intertext" or (
                not in_script and _WORDS.fullmatch(joined(words).strip(",.:"))
            ):
                if self._main:
                    self._main.remarks += " " + joined(words)
                self._remarks = joined(words)
                self._current = None
                return True
            stream.push([piece._replace(text="{"), *words, piece._replace(text="}")])
            return False
        has_relation = self._current is not None and len(self._current.terms) > 1
        after_blank = piece.text in (",", ";") and not stream.peek().isdigit()
        if (piece.text in _WIDE or piece.text == "&" or after_blank) and has_relation and started:
            while stream.peek() in _SPACING:
                stream.take()
            goes_on = stream.peek() in _RELATIONS or (stream.peek() in _OPERATORS and not after_blank)
            if not (self._dangles() or (goes_on and stream.peek() != "-")):
                self._current = None
                return True
        return False


def find_chains(body: list[Piece], environment: str = "") -> list[Chain]:
    """The chains of a formula. One that is too long to be a formula, or was never closed, has none."""
    cutter = _Cutter()
    for pieces, label in _rows(body) if len(body) <= MAX_DISPLAY else []:
        cutter.row(pieces, label, continues=environment == "multline")
    return cutter.chains
