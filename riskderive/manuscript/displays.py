"""Finds the displayed formulas of a manuscript, and the prose round each."""

import re
from dataclasses import dataclass, field

from riskderive.manuscript.tex import PARAGRAPH, Piece, Stream

_DISPLAY = re.compile(
    r"\\begin\{(equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|dmath)\*?\}"
)
_SENTENCE = 600  # characters that are looked at on each side of a display
_HEADINGS = (r"\chapter", r"\section", r"\subsection")


@dataclass
class Prose:
    """The text between two displays. In `words`, each inline formula is a `$`."""

    words: str = ""
    formulas: list[list[Piece]] = field(default_factory=list)
    has_heading: bool = False

    @property
    def last_sentence(self) -> str:
        return re.split(r"[.?!]\s+(?=[A-Z$¶])|¶", self.words.rstrip(" ¶")[-_SENTENCE:])[-1].strip()

    @property
    def first_clause(self) -> str:
        """The rest of the sentence that the display before it is part of."""
        words = self.words.lstrip()[:_SENTENCE]
        return re.split(r"[.?!]\s|¶", words)[0] if words[:1].islower() or words[:1] in ",;(" else ""

    @property
    def opening_formulas(self) -> list[list[Piece]]:
        """The inline formulas up to the end of the first paragraph."""
        return self.formulas[: self.words.lstrip(" ¶").split("¶")[0].count("$")]


@dataclass(frozen=True)
class Display:
    start: Piece
    environment: str
    body: list[Piece]
    before: Prose
    after: Prose


def find_displays(pieces: list[Piece]) -> list[Display]:
    texts = [piece.text for piece in pieces]
    start = texts.index(r"\begin{document}") if r"\begin{document}" in texts else 0
    stream, prose = Stream(pieces[start:]), Prose()
    displays: list[Display] = []
    words: list[str] = []
    while stream:
        piece = stream.take()
        environment = _DISPLAY.fullmatch(piece.text)
        if environment or piece.text == r"\[" or (piece.text == "$" and stream.peek() == "$"):
            if piece.text == "$":
                stream.take()
                body = stream.until("$")
                stream.skip("$")
            else:
                if environment and environment[1] == "alignat":
                    stream.argument()
                body = stream.until(piece.text.replace("begin", "end") if environment else r"\]")
            prose.words, words = "".join(words), []
            displays.append(
                Display(piece, environment[1] if environment else "", body, prose, prose := Prose())
            )
        elif piece.text in ("$", r"\("):
            prose.formulas.append(stream.until("$" if piece.text == "$" else r"\)", PARAGRAPH))
            words.append("$")
        elif piece.text in _HEADINGS:
            stream.skip("*"), stream.option(), stream.argument()
            prose.has_heading = True
            words.append("¶")
        elif piece.text in (r"\label", r"\ref", r"\eqref", r"\cite"):
            stream.argument()
        elif piece.text == PARAGRAPH or piece.text.startswith((r"\begin{", r"\end{")):
            words.append("" if "subequations" in piece.text else "¶")
        elif piece.text not in ("{", "}"):
            words.append(" " if piece.text[0] in "\\~" else piece.text)
    prose.words = "".join(words)
    return displays
