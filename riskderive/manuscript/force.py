"""Which earlier lines and sentences are in force at a line, and may bear on it, by their text alone."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from riskderive.manuscript.argument import Argument, Line, Sentence

_NEAREST, _MOST_DEFINITIONS, _FOR_EACH_LETTER, _LOOK_BACK = 36, 48, 8, 60
_MOST_INHERITED = 400  # sentences
_DECORATION = (
    r"math[a-z]+|operatorname|text[a-z]*|rm|left|right|[bB]igg?[lr]?|[dt]?frac|cdot|times"
    r"|(?:wide)?(?:hat|tilde)|bar|overline|d?dot"
)
_MARKUP = re.compile(rf"\\(?:{_DECORATION})(?![a-z])|\\[,;:! ]|[\s{{}}~]")
_LETTER = re.compile(r"\\[A-Za-z]+|[A-Za-z]")


@lru_cache(maxsize=1 << 16)
def letters(text: str) -> tuple[str, ...]:
    return tuple(_LETTER.findall(_MARKUP.sub(" ", text)))


@lru_cache(maxsize=1 << 16)
def subject(text: str) -> str:
    """The letter of a side that is one name with its scripts and arguments, or else nothing."""
    bare = text
    for _ in range(5):
        bare = re.sub(r"\{[^{}]*\}|\([^()]*\)|\[[^\[\]]*\]", "", bare)
    is_lone = len(text) < 120 and not re.search(r"^\d|[-+/]|\\(?:frac|sum|int|prod|times|cdot)", bare)
    return letters(text)[0] if is_lone and letters(text) else ""


class Force:
    def __init__(self, argument: Argument) -> None:
        self._lines = lines = argument.lines
        self.numbers = {line.id: number for number, line in enumerate(lines)}
        self._about: dict[str, list[int]] = defaultdict(list)
        self.sections: dict[int, list[int]] = defaultdict(list)
        for number, line in enumerate(lines):
            self.sections[line.section].append(number)
            is_bound = line.relation != "="
            for letter in {
                subject(line.left),
                subject(line.right) if is_bound or not line.cues & {"continues"} else "",
            } - {""}:
                self._about[letter + "<" * is_bound].append(number)
        self._forgotten: dict[str, list[int]] = defaultdict(list)
        self.said: dict[int, list[Sentence]] = defaultdict(list)
        self._inherited: dict[int, tuple[Sentence, ...]] = {}
        lasting: list[Sentence] = []
        for sentence in argument.sentences:
            for name in sentence.forgets:
                self._forgotten["".join(letters(name)[:1])].append(sentence.before)
            if sentence.section not in self._inherited:
                latest: list[Sentence] = []
                while lasting and len(latest) < _MOST_INHERITED:
                    earlier = lasting.pop()
                    latest += [earlier] * (earlier.until >= sentence.before)
                self._inherited[sentence.section] = tuple(reversed(latest))
                lasting += reversed(latest)
            self.said[sentence.section].append(sentence)
            lasting.append(sentence)

    def sentences_at(self, section: int) -> tuple[Sentence, ...]:
        """Those that still hold from earlier sections, and its own."""
        return (*self._inherited.get(section, ()), *self.said.get(section, ()))

    def forgotten(self, number: int) -> Iterator[tuple[str, int]]:
        """Each letter that has started afresh by this line, and the last line before which it did."""
        for letter, places in self._forgotten.items():
            if at := bisect_right(places, number):
                yield letter, places[at - 1]

    def forgotten_at(self, text: str, number: int) -> int:
        """The last line, up to this one, before which a letter of the text started afresh."""
        if not self._forgotten:
            return 0
        places = (self._forgotten[letter] for letter in letters(text) if letter in self._forgotten)
        return max((found[at - 1] for found in places if (at := bisect_right(found, number))), default=0)

    def _holds_at(self, earlier: int, number: int) -> bool:
        line = self._lines[earlier]
        if line.until < number:
            return False
        return not self._forgotten or self.forgotten_at(f"{line.left} {line.right}", number) <= earlier

    def _latest(self, numbers: list[int], number: int) -> Iterator[int]:
        end = bisect_left(numbers, number)
        return (n for n in reversed(numbers[max(0, end - _LOOK_BACK) : end]) if self._holds_at(n, number))

    def _chain_from(self, start: int, number: int) -> Iterator[int]:
        yield start
        for later in range(start + 1, number):
            if "continues" not in self._lines[later].cues:
                return
            yield later

    def lines_at(self, number: int) -> list[int]:
        """The cited lines first, and then the latest."""
        line: Line = self._lines[number]
        cited = [n for name in line.cites if (n := self.numbers.get(name, number)) < number]
        found = {*cited, *islice(self._latest(self.sections[line.section], number), _NEAREST)}
        wanted = list(
            dict.fromkeys(letters(" ".join((line.left, line.right, *(self._lines[n].right for n in cited)))))
        )
        count = 0
        for letter in wanted:  # it grows as definitions bring in more letters
            found.update(islice(self._latest(self._about.get(letter + "<", []), number), 4))
            for start in islice(self._latest(self._about.get(letter, []), number), _FOR_EACH_LETTER):
                if (count := count + 1) <= _MOST_DEFINITIONS:
                    found.update(self._chain_from(start, number))
                    wanted += [
                        new for new in dict.fromkeys(letters(self._lines[start].right)) if new not in wanted
                    ]
        return sorted(found, key=lambda n: (n not in cited, -n))
