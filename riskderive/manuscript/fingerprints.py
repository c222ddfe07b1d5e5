"""Digests of all that the ruling on a line rests on. They hold no id or place, which an edit would move."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from hashlib import blake2b
from typing import NamedTuple

from sympy import Basic

from riskderive.manuscript.referee import Referee


class Prints(NamedTuple):
    """Lines get the same ruling if either digest is the same.

    That `of_text` costs next to nothing, and changes with any word of the line's section. That `of_meaning`
    has what those words were found to say instead. `cast` are the ids of the lines that the ruling may name.
    """

    cast: list[str]
    of_text: str
    of_meaning: Callable[[], str]


def digest(*parts: object) -> str:
    return blake2b(repr(parts).encode(), digest_size=16).hexdigest()


def _spelt(value: object) -> object:
    """A form whose repr is complete, and the same in every process."""
    if isinstance(value, Basic):
        return type(value).__name__, [*map(_spelt, value.args)] or str(value)
    if is_dataclass(value):
        return type(value).__name__, [_spelt(getattr(value, f.name)) for f in fields(value)]
    if isinstance(value, Mapping):
        return [*map(_spelt, value.items())]
    if isinstance(value, frozenset | set):
        return sorted(repr(_spelt(member)) for member in value)
    if isinstance(value, tuple | list):
        return [*map(_spelt, value)]
    return getattr(value, "__qualname__", value)


class Fingerprints:
    def __init__(self, referee: Referee) -> None:
        self.referee = referee
        self._reading, self._force = referee.reading, referee.reading.force
        self._lines = referee.reading.argument.lines
        self._of_value = cache(lambda value: digest(_spelt(value)))
        self._of_line = cache(self._line)
        self._of_section = cache(self._section)

    def _usage(self, section: int) -> str:
        return self._of_value(self._reading.section(section).usage)

    def _line(self, number: int) -> str:
        line = self._lines[number]
        return digest(
            line.left, line.relation, line.right, sorted(line.cues), line.given, self._usage(line.section)
        )

    def _section(self, section: int) -> tuple[str, list[int]]:
        """Its lines and the sentences that reach them; and the lines before which those were said."""
        numbers = self._force.sections[section]
        sentences = self._force.sentences_at(section)
        places = sorted({sentence.before for sentence in sentences})
        said = [
            (
                self._of_value(sentence.text),
                self._usage(sentence.section),
                sentence.section == section,
                bisect_left(places, sentence.before),
                bisect_left(numbers, sentence.before),
                bisect_right(numbers, sentence.until),
            )
            for sentence in sentences
        ]
        return digest([*map(self._of_line, numbers)], said), places

    def _cast(self, number: int, earlier: list[int]) -> list[int]:
        """The line, its premises, and the links that lead up to each."""
        cast = set[int]()
        for start in (number, *earlier):
            while start not in cast:
                cast.add(start)
                start -= start > 0 and "continues" in self._lines[start].cues
        return sorted(cast)

    def of(self, number: int) -> Prints:
        lines, line, earlier = self._lines, self._lines[number], self._force.lines_at(number)
        cast = self._cast(number, earlier)
        ranks = {n: rank for rank, n in enumerate(earlier)}
        goes_on = number + 1 < len(lines) and "continues" in lines[number + 1].cues
        base = digest(
            [
                (self._of_line(n), ranks.get(n), lines[n].section == line.section, lines[n].id in line.cites)
                for n in cast
            ],
            goes_on and self._of_line(number + 1),
        )
        section, places = self._of_section(line.section)
        afresh = [(name, at) for name, n in self._force.forgotten(number) if (at := bisect_left(places, n))]
        position = bisect_left(self._force.sections[line.section], number)

        def of_meaning() -> str:
            claim = vars(self.referee.claim(number, earlier))
            texts = [self._of_value(value) for key, value in claim.items() if key not in ("read", "earlier")]
            return digest(base, texts, [*map(self._of_value, self._reading.facts(number))])

        return Prints([lines[n].id for n in cast], digest(base, section, position, afresh), of_meaning)
