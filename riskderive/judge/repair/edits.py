"""The small edits of an author's text: the slips that people make, each undone."""

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import combinations
from typing import NamedTuple

from riskderive.judge.repair.shape import (
    CLOSERS,
    OPENERS,
    TWO_ARGUMENTS,
    Shape,
    ink,
    is_letter,
    letters,
    shape_of,
)

_MOMENTS = {
    rf"\{font}{{{name}}}" for font in ("mathrm", "mathbb", "operatorname", "text") for name in ("E", "Var")
}
_GAP = re.compile(
    r"(?<=[({])[A-Za-z] ?- ?[A-Za-z](?=[)}])"
)  # such as T - t, for which t alone may have been put
_REMAINDER = re.compile(r"\s*(?:[oO]|\\mathcal\s*\{?[oO]\}?)\s*(?:\\[a-zA-Z]+)?\(")  # o(h) has no sign
_PRIMED = re.compile(r"(?:'|\\prime\s*\}?)$")
_LONGEST_HUNK = 12
_ACCENTS = (r"\bar", r"\hat", r"\tilde", r"\overline")


class Change(NamedTuple):
    """Put `text` in place of the characters from `start` up to `end`. `kind` names what was wrong."""

    start: int
    end: int
    text: str
    kind: str

    def is_slip(self, text: str) -> bool:
        """Whether it is among the likeliest edits: a sign, or a digit that is out by one and is no index."""
        is_index = text[: self.start].rstrip("{").endswith("_")
        return self.kind in ("sign", "digit") and not is_index and self in slips(text)

    def applied(self, text: str) -> str:
        return text[: self.start] + self.spaced(text) + text[self.end :]

    def spaced(self, text: str) -> str:
        """The new characters, with a blank wherever a command would run into a letter."""
        before, after = text[max(0, self.start - 24) : self.start], text[self.end : self.end + 1]
        lead = " " * bool((self.text or after)[:1].isalpha() and re.search(r"\\[A-Za-z]+$", before))
        return lead + self.text + " " * bool(after.isalpha() and re.search(r"\\[A-Za-z]+$", self.text))


def _over(shape: Shape, first: int, last: int, text: str, kind: str) -> Change:
    return Change(shape.tokens[first].start, shape.tokens[last].end, text, kind)


def _digit(shape: Shape, index: int, digit: int) -> Change:
    """Nobody writes x^1 or n - 0."""
    before, after = shape.words[index - 1], shape.words[index + 1]
    is_power = before == "^" and (is_letter(shape.words[index - 2]) or shape.words[index - 2] in ")]")
    if digit == 1 and is_power and shape.words[index - 3] != "_":
        return _over(shape, index - 1, index, "", "digit")
    if digit == 0 and index > 1 and before in ("+", "-") and after in ("", "+", "-", *CLOSERS):
        return _over(shape, index - 1, index, "", "digit")
    return _over(shape, index, index, str(digit), "digit")


def _least_digit(shape: Shape, index: int) -> int:
    """Nobody writes 0x or 1x, 07, or a fraction of 0."""
    before, after = shape.words[index - 1], shape.words[index + 1]
    if before in (*"0123456789.,",):
        return 0
    if (is_letter(after) or after in _ACCENTS) and before not in ("_", "^"):
        return 2
    is_numerator = (before, after) == ("{", "}") and shape.words[index - 2].endswith("frac")
    return int(after.isdigit() or after == "/" or is_numerator)


def slips(text: str) -> Iterator[Change]:
    """A sign, or a digit that is out by one."""
    shape = shape_of(text)
    for index, token in enumerate(shape.tokens):
        if token.text in "+-" and not _REMAINDER.match(text, token.end):
            is_unary = index == 0 or shape.words[index - 1] in OPENERS
            is_unary &= shape.words[index + 1] not in CLOSERS
            yield _over(
                shape, index, index, "" if is_unary and token.text == "-" else "-+"[token.text == "-"], "sign"
            )
    for step in (-1, 1):
        for index, token in enumerate(shape.tokens):
            if token.text in "0123456789" and _least_digit(shape, index) <= int(token.text) + step <= 9:
                yield _digit(shape, index, int(token.text) + step)
    for index in shape.term_starts():
        if index == 0 or shape.words[index - 1] in OPENERS:
            yield Change(shape.tokens[index].start, shape.tokens[index].start, "-", "sign")


def twice_wrong(text: str) -> Iterator[Change]:
    """Two signs, as when a slip is copied from one term to its twin."""
    signs = [change for change in slips(text) if change.kind == "sign" and change.end > change.start]
    outer = [c for c in signs if text[: c.start].count("{") == text[: c.start].count("}")]
    for one, other in combinations(outer[:8], 2):
        yield Change(
            one.start, other.end, one.text + text[one.end : other.start] + other.text, "pair of signs"
        )


def _everywhere(shape: Shape, missing: Sequence[str]) -> Iterator[Change]:
    """One slip that is repeated: a letter at all its places, or a power on each copy of its base."""
    places: dict[tuple[str, ...], list[tuple[int, int]]] = {}
    for index, word in enumerate(shape.words[: len(shape.tokens)]):
        if is_letter(word):
            places.setdefault((word,), []).append((index, index))
        elif word == "^" and is_letter(shape.words[index - 1]) and shape.words[index + 1] == "2":
            places.setdefault((shape.words[index - 1], "^2"), []).append((index, index + 1))
    for key, spans in places.items():
        for new in ([""] if len(key) > 1 else missing[:3]) if 1 < len(spans) < 5 else ():
            changes = [
                _over(shape, first, last, new, "symbol" if new else "exponent") for first, last in spans
            ]
            start, end, text = changes[0].start, changes[-1].end, shape.text
            for change in reversed(changes):
                text = change.applied(text)
            yield changes[0]._replace(end=end, text=text[start : len(text) - len(shape.text) + end])


def _scripts(shape: Shape) -> Iterator[Change]:
    for index, word in enumerate(shape.words[: len(shape.tokens) - 1]):
        if word == "{" and shape.words[index - 1] == "e":
            yield Change(shape.tokens[index].start, shape.tokens[index].start, "^", "exponent")
        if word not in ("_", "^"):
            continue
        last = shape.unit_end(index + 1)
        inner = shape.source(index + 2, last - 1) if shape.words[index + 1] == "{" else shape.words[index + 1]
        kind = "exponent" if word == "^" else "index"
        if word == "^" and "infty" in inner:
            continue  # a limit
        if word == "^":
            yield _over(shape, index, last, "", kind)
            yield _over(shape, index + 1, last, f"{{-{inner}}}", kind)
        elif "^" not in (shape.words[last + 1], *shape.words[max(index - 2, 0) : index]) and is_letter(inner):
            yield _over(shape, index, index, "^", "exponent")
        if re.search("[a-z]", inner) and not re.search(r"=|infty|text|mathrm|^\(.*\)$", inner):
            for step in ("+1", "-1"):
                yield _over(shape, index + 1, last, f"{{{inner}{step}}}", kind)
    for first, last in shape.partner.items():
        if shape.words[first] == "(" and first and is_letter(shape.words[first - 1]) and 1 < last - first < 5:
            yield from (_over(shape, last, last, f"{step})", "index") for step in ("+1", "-1"))
    if re.search(r"(?<![a-z\\])d\}? ?[A-Z]", shape.text):
        ends = [token.start for token in shape.tokens if token.text in "+-" and token.start] + [
            len(shape.text)
        ]
        yield from (Change(at := len(shape.text[:end].rstrip()), at, r"\,dt", "differential") for end in ends)
    for first, last in shape.factors():
        if "^" not in shape.words[shape.unit_end(first + (shape.words[first] == r"\left")) : last + 1]:
            end = shape.tokens[last].end
            is_label = shape.words[max(first - 2, 0) : first + 1] == ["^", "{", "("]
            is_given = shape.words[first - 1] in ("|", r"\mid") and shape.words[last + 1] in CLOSERS
            if not (shape.words[first] in TWO_ARGUMENTS or is_label or is_given):
                yield Change(end, end, "^2", "exponent")


def _factors(shape: Shape, missing: Sequence[str]) -> Iterator[Change]:
    for first, last in shape.factors():
        before, after = shape.words[first - 1] if first else "(", shape.words[last + 1] or ")"
        is_whole_term = before in (*OPENERS, "+", "-") and after in (*CLOSERS, "+", "-", r"\right")
        is_argument = shape.words[first] == "(" and last == first + 2 and before not in (*OPENERS, "+", "-")
        is_argument |= (
            shape.words[first] in ("(", r"\left") and _PRIMED.search(shape.source(0, first - 1)) is not None
        )
        if not is_whole_term and (is_argument or re.match(r"\d[\d.,]", shape.source(first, last))):
            continue  # neither gets into a line by a slip
        if not is_whole_term:
            yield _over(
                shape,
                first - (before in (r"\cdot", r"\times")),
                last + (after in (r"\cdot", r"\times") and before not in (r"\cdot", r"\times")),
                "",
                "factor",
            )
        elif before in "+-":
            yield _over(shape, first - 1, last, "", "term")
        elif shape.source(first, last) != "1" and before == "{":
            yield _over(shape, first, last, "1", "factor")
    for index in shape.term_starts():
        if shape.words[shape.scripts_end(index) + 1] == ",":
            continue  # an argument among others
        at, is_number = shape.tokens[index].start, shape.words[index].isdigit()
        for factor in ("2", r"\frac{1}{2}", *missing):
            if shape.words[index] == "1" and shape.words[index + 1] in CLOSERS:
                yield _over(shape, index, index, factor, "factor")
            elif not (is_number and not is_letter(factor)) and factor != shape.words[index]:
                yield Change(at, at, factor + (r" \cdot " if is_number else " " * (factor != "2")), "factor")


def _coefficients(shape: Shape, factors: Sequence[str]) -> Iterator[Change]:
    """A sign and a factor together, as when a bracket is multiplied out for all but one of its terms."""
    for index, word in enumerate(shape.words[: len(shape.tokens)]):
        if word in "+-" and index and not shape.words[index + 1].isdigit():
            yield from (
                _over(shape, index, index, f"{'-+'[word == '-']} {factor} ", "factor") for factor in factors
            )


def _order(shape: Shape) -> Iterator[Change]:
    for index, word in enumerate(shape.words[: len(shape.tokens)]):
        if (
            word in TWO_ARGUMENTS
            and index + 1 in shape.partner
            and shape.partner[index + 1] + 1 in shape.partner
        ):
            middle = shape.partner[index + 1]
            last = shape.partner[middle + 1]
            yield _over(
                shape,
                index + 1,
                last,
                shape.source(middle + 1, last) + shape.source(index + 1, middle),
                "order",
            )
        elif word in "([" and index in shape.partner:
            last = shape.partner[index]
            inner = shape.source(index + 1, last - 1)
            if parts := re.fullmatch(r"([^,|()=<>-]+?)(\s*[,-]\s*)([^,|()=<>-]+)", inner):
                yield _over(shape, index + 1, last - 1, parts[3] + parts[2] + parts[1], "order")
            if (
                re.search("[-+]", inner)
                and r"\right" not in inner
                and shape.words[last + 1] not in ("^", "_")
            ):
                yield _over(shape, index, last, inner, "bracket")
        elif word in ("+", r"\times", r"\cdot") and index:
            yield _over(shape, index, index, r"\times" if word == "+" else "+", "operator")
        elif word in (r"\max", r"\min", r"\wedge", r"\vee", "<", ">", r"\le", r"\ge", r"\leq", r"\geq"):
            pairs = [r"\max", r"\min", r"\wedge", r"\vee", r"<", r">", r"\le", r"\ge", r"\leq", r"\geq"]
            yield _over(shape, index, index, pairs[pairs.index(word) ^ 1], "direction")
    yield from _brackets(shape)


def _brackets(shape: Shape) -> Iterator[Change]:
    """Brackets round the terms that follow a minus sign or a first factor."""
    outer, index = [], 0
    while index < len(shape.tokens):
        outer.append(index)
        index = shape.unit_end(index) + 1
    signs = [index for index in outer if shape.words[index] in "+-"]
    last = len(shape.tokens) - 1
    for sign in signs[:-1]:
        if shape.words[sign] == "-":
            yield _over(shape, sign + 1, last, f"({shape.source(sign + 1, last)})", "bracket")
    for first, end in shape.factors():
        if (
            signs
            and first in outer
            and end + 1 < signs[-1]
            and (is_letter(shape.words[end + 1]) or shape.words[end + 1].isdigit())
        ):
            yield _over(shape, end + 1, last, f"({shape.source(end + 1, last)})", "bracket")


def _borrowed(shape: Shape, other: str) -> Iterator[Change]:
    """What an earlier line has, and this near copy of it lacks."""
    theirs = shape_of(other)
    mine, its = (s.words[: len(s.tokens)] for s in (shape, theirs))
    matcher = SequenceMatcher(None, mine, its, autojunk=False)
    for tag, first, _, start, stop in matcher.get_opcodes() if mine and matcher.ratio() > 0.6 else ():
        if tag == "insert" and stop - start <= _LONGEST_HUNK and 0 < first < len(mine):
            at = shape.tokens[first].start
            yield Change(at, at, theirs.source(start, stop - 1) + " ", "copy")


def mistakes(text: str, neighbours: Sequence[str]) -> Iterator[Change]:
    """An exponent, index, factor, symbol, bracket or order. The first of `neighbours` is the other side."""
    shape, own = shape_of(text), letters(text)
    near = list(dict.fromkeys(letter for other in neighbours for letter in letters(other)))
    missing = [letter for letter in near if letter not in own]
    yield from _order(shape)
    yield from _scripts(shape)
    yield from _coefficients(shape, own[:9])
    yield from _factors(shape, [*missing[:3], *own][:9])
    for index, token in enumerate(shape.tokens):
        if is_letter(token.text):
            for letter in [*missing[:4], *own[:9]]:
                if letter != token.text:
                    yield _over(shape, index, index, letter, "symbol")
            for gap in (gap for other in (text, *neighbours) for gap in _GAP.findall(other)[:2]):
                if gap.endswith(token.text) and not text[: token.end].endswith(gap):
                    is_alone = shape.words[index - 1] in OPENERS and shape.words[index + 1] in CLOSERS
                    yield _over(shape, index, index, gap if is_alone else f"({gap})", "symbol")
        elif token.text in _MOMENTS:
            for other in (word for near in (text, *neighbours) for word in ink(near) if word in _MOMENTS):
                yield _over(shape, index, index, other, "symbol")
        elif token.text in "0123456789":
            for digit in range(10):
                if (
                    abs(digit - int(token.text)) > 1
                    and digit >= _least_digit(shape, index)
                    and not (digit == 0 and "^" in shape.words[max(index - 2, 0) : index])
                    and not shape.words[index + 1].isdigit()
                    and not shape.words[index - 1].isdigit()
                ):
                    yield _over(shape, index, index, str(digit), "digit")
    for number in re.finditer(r"\d[\d.,]*\d", text):
        for at in range(*number.span()):
            if at == number.start() and text[at + 1] in "0.,":
                continue  # no number starts so
            if at + 1 == number.end() and "." in number[0]:
                continue  # without its last decimal, a figure is only rounder
            if text[at].isdigit() and re.search(
                "[1-9]", text[number.start() : at] + text[at + 1 : number.end()]
            ):
                yield Change(at, at + 1, "", "digit")
            if text[at : at + 2].isdigit() and at + 1 < number.end():
                yield Change(at, at + 2, text[at + 1] + text[at], "digit")
    yield from _everywhere(shape, missing)
    for other in neighbours[1:]:
        yield from _borrowed(shape, other)
