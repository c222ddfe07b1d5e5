"""How far what a document says reaches: examples, proofs, sections and paragraphs."""

from dataclasses import dataclass

from riskderive.manuscript import words
from riskderive.manuscript.argument import END
from riskderive.manuscript.document import Boundary

_A_WORD = 6  # letters, so that `ans` and `ex` are not found in every name
_RUN_IN = 99  # the level of a heading that has none


def _is_called(kind: str, boundary: Boundary, name: str) -> bool:
    """An environment's name may have more to it, as `myanswers` and `workedexample` have."""
    is_environment = boundary.kind in ("open", "close")
    spans = ((start, end) for start in range(len(name)) for end in range(start + _A_WORD, len(name) + 1))
    parts = (name[start:end] for start, end in spans) if is_environment and len(name) < 30 else ()
    return words.starts_with(kind, name) or any(words.starts_with(kind, part) for part in parts)


@dataclass
class Reach:
    """A stretch of the document. `until` becomes the number of its last line when it ends."""

    name: str = ""
    level: int = 0
    is_local: bool = False
    until: int = END
    within: "Reach | None" = None

    @property
    def last(self) -> int:
        return min(self.until, self.within.until) if self.within else self.until


class Scopes:
    """Follows a document's boundaries. `section` counts the stretches between headings and examples."""

    def __init__(self) -> None:
        self.section = 0
        self.paragraph = Reach()
        self._open = [Reach()]
        self._asked: list[Reach] = []  # what has just ended, which an answer or a proof takes up again
        self._item, self._is_answered = Reach(), False  # the outermost list's item, which may be an exercise

    @property
    def local(self) -> Reach:
        """The example or proof in hand, or else the document: the reach of a formula."""
        return next((reach for reach in reversed(self._open) if reach.is_local), self._open[0])

    @property
    def topic(self) -> Reach:
        """The same, but no further than the section: the reach of a number or a law."""
        return self._item if self._item.within is self._part else self._part

    @property
    def _part(self) -> Reach:
        return next((reach for reach in reversed(self._open) if reach.is_local or reach.level), self._open[0])

    def _close(self, position: int, lines: int) -> None:
        self._asked = self._open[position:]
        for reach in self._asked:
            reach.until = lines - 1
        del self._open[position:]

    def cross(self, boundary: Boundary, lines: int) -> None:
        """Take a boundary that comes after this many lines."""
        if boundary.kind != "item":
            self.paragraph.until, self.paragraph = lines - 1, Reach()
        name = boundary.title if boundary.kind == "heading" else boundary.name
        is_example, is_answer = (_is_called(kind, boundary, name) for kind in ("example", "answer"))
        self._is_answered |= is_answer
        if boundary.kind == "item" and boundary.level:
            if self._is_answered and boundary.level > 1:
                self._item.until = lines - 1
                self.section += 1
            self._item, self._is_answered = Reach(within=self._part), False
        elif boundary.kind == "heading" and not is_answer:
            level = boundary.level or _RUN_IN
            ended = [n for n, reach in enumerate(self._open) if reach.level >= level]
            self._close(min(ended, default=len(self._open)), lines)
            self._open.append(Reach("", level, is_example))
            self.section += 1
        elif boundary.kind == "open" and (is_example or is_answer):
            asked = self._asked[0] if self._asked else None
            if is_answer and asked and asked.name not in ("", name) and asked.until == lines - 1:
                asked.until, asked.name = END, name
                self._open.append(asked)
            else:
                self._open.append(Reach(name, is_local=True))
                self.section += is_example
            self._asked = []
        elif (
            boundary.kind == "close"
            and name
            and (named := [n for n, r in enumerate(self._open) if r.name == name])
        ):
            self._close(named[-1], lines)
