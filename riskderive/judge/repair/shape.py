"""The tokens, brackets, factors and terms of a formula's text."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from riskderive.formula.vocabulary import GREEK

_TOKEN = re.compile(
    r"\\(?:text[a-z]*|mbox|operatorname|begin|end|color|textcolor)\*?\s*\{[^{}]*\}|\\mathrm\s*\{[A-Za-z~ ]*\}"
    r"|\{\\rm [A-Za-z ]*\}|\\math[a-z]+\s*\{[A-Za-z]\}|\\[A-Za-z]+|\\.|\S"
)
_BLANK = re.compile(r"\\(?:[,;:! ]|q?quad|left|right|[bB]igg?[lr]?|displaystyle|limits|cdot|times)|~")
GREEK_OR_LATIN = rf"(?:\\(?:{'|'.join(sorted(GREEK, key=lambda name: (-len(name), name)))})|[A-Za-z])"
OPENERS, CLOSERS = ("(", "[", "{", r"\{"), (")", "]", "}", r"\}")
TWO_ARGUMENTS = (r"\frac", r"\dfrac", r"\tfrac", r"\binom", r"\dbinom", r"\tbinom")


class Token(NamedTuple):
    text: str
    start: int
    end: int


def _tokens(text: str) -> list[Token]:
    return [Token(match[0], *match.span()) for match in _TOKEN.finditer(text)]


def inked(text: str) -> list[Token]:
    return [token for token in _tokens(text) if token.text not in "{}" and not _BLANK.fullmatch(token.text)]


@lru_cache(maxsize=1024)
def ink(text: str) -> list[str]:
    """What a formula prints, whatever its spacing, bracket sizes and braces."""
    return [token.text for token in inked(text)]


def common_start(one: Sequence[str], other: Sequence[str]) -> int:
    """How many characters or words two texts begin with alike."""
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False)))


def is_letter(word: str) -> bool:
    return (len(word) == 1 and word.isalpha()) or word[1:] in GREEK


def letters(text: str) -> list[str]:
    return list(dict.fromkeys(token.text for token in _tokens(text) if is_letter(token.text)))


class Shape:
    """A text's tokens, with its brackets paired."""

    def __init__(self, text: str) -> None:
        self.text, self.tokens = text, _tokens(text)
        self.words = [token.text for token in self.tokens] + [""] * 4
        self.partner: dict[int, int] = {}
        waiting = []
        for index, word in enumerate(self.words):
            if word in OPENERS:
                waiting.append(index)
            elif word in CLOSERS and waiting:
                self.partner[waiting.pop()] = index

    def source(self, first: int, last: int) -> str:
        return self.text[self.tokens[first].start : self.tokens[last].end] if first <= last else ""

    def unit_end(self, index: int) -> int:
        """The last token of the token or bracket that starts here."""
        return min(self.partner.get(index, index), len(self.tokens) - 1)

    def scripts_end(self, index: int) -> int:
        while self.words[index + 1] in ("_", "^") and index + 2 < len(self.tokens):
            index = self.unit_end(index + 2)
        return index

    def is_bare_script(self, index: int) -> bool:
        return index > 0 and self.words[index - 1] in ("_", "^")

    def factors(self) -> Iterator[tuple[int, int]]:
        """Each letter, number, fraction and visible bracket, with its scripts."""
        for index, word in enumerate(self.words[: len(self.tokens)]):
            first = last = index
            if self.is_bare_script(index):
                continue
            if (
                word.isdigit()
                and not self.words[index - 1].isdigit()
                and self.words[index - 1] not in (".", ",")
            ):
                while self.words[last + 1].isdigit() or (
                    self.words[last + 1] in (".", ",") and self.words[last + 2].isdigit()
                ):
                    last += 1
            elif word in TWO_ARGUMENTS and index + 2 < len(self.tokens):
                last = self.unit_end(min(self.unit_end(index + 1) + 1, len(self.tokens) - 1))
            elif word in OPENERS and word != "{" and index in self.partner:
                first, last = index - (self.words[index - 1] == r"\left"), self.partner[index]
            elif not is_letter(word):
                continue
            yield first, self.scripts_end(last)

    def term_starts(self) -> Iterator[int]:
        for index, word in enumerate(self.words[: len(self.tokens)]):
            before = self.words[index - 1] if index else "("
            is_label = before == "{" and (
                self.words[index - 2] == "_" or re.match(r"\\(?!.?frac|sqrt)", self.words[index - 2])
            )
            if before in (*OPENERS, "+", "-") and word not in ("+", "-", *CLOSERS) and not is_label:
                yield index


def touched(text: str, start: int, end: int, new: str) -> set[str]:
    """The names of the plain letters in the smallest term of a sum where `new` is put, and in `new`."""
    shape = shape_of(text)
    at = next((n for n, token in enumerate(shape.tokens) if token.end > start), len(shape.tokens) - 1)
    first = last = min(at + (shape.words[at] in "+-" and end > start), len(shape.tokens) - 1)
    if end == start and new[:1] in "^+- ":
        first = last = max(at - (shape.tokens[at].start >= start), 0)
    opener = {closer: opened for opened, closer in shape.partner.items()}
    first, last = opener.get(first, first), shape.unit_end(last)
    while first and shape.words[first - 1] not in ("+", "-", ",", "|", *OPENERS):
        first = opener.get(first - 1, first - 1)
    while shape.words[last + 1] not in ("", "+", "-", ",", "|", *CLOSERS):
        last = shape.unit_end(last + 1)
    inside = (
        n
        for n in range(first, last + 1)
        if is_letter(shape.words[n]) and shape.words[n + 1] not in ("_", "'")
    )
    plain = (
        shape.words[n]
        for n in inside
        if not re.match(r"\\(?!.?frac|sqrt)|_", shape.words[n - 1 - (shape.words[n - 1] == "{")])
        or is_letter(shape.words[n - 1])
    )
    return {letter.lstrip("\\") for letter in (*plain, *letters(new))}


shape_of = lru_cache(maxsize=64)(Shape)
