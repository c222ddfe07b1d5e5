"""A long stretch that a link copies from the term before it, with one sign or digit changed in its middle.

It needs no reading of either side, so it serves lines that cannot be read or tested.
"""

from collections.abc import Iterator, Sequence

from riskderive.judge.argument.claim import Claim
from riskderive.judge.repair.edits import Change
from riskderive.judge.repair.shape import common_start, ink, inked

_EACH_SIDE, _IN_ALL, _LONGEST = 2, 7, 400  # tokens
_ROUND = {"[": "(", "]": ")", r"\{": "(", r"\}": ")"}
Words = Sequence[str]


def _words(text: str) -> list[str]:
    return [_ROUND.get(word, word) for word in ink(text)]


def _are_twins(one: str, other: str) -> bool:
    if one.isdecimal() and other.isdecimal():
        return abs(int(one) - int(other)) == 1
    return {one, other} == {"+", "-"}


def _context(typed: Words, at: int, source: Words, place: int) -> tuple[int, int]:
    """How far two texts agree before and after these places."""
    return common_start(typed[:at][::-1], source[:place][::-1]), common_start(
        typed[at + 1 :], source[place + 1 :]
    )


def _count(stretch: Words, words: Words) -> int:
    return sum(words[start : start + len(stretch)] == stretch for start in range(len(words)))


def _originals(typed: Words, at: int, source: Words) -> Iterator[str]:
    """What the source has in this place of a stretch that the new term no longer has as often."""
    for place in (place for place, word in enumerate(source) if _are_twins(word, typed[at])):
        before, after = _context(typed, at, source, place)
        stretch = source[place - before : place + after + 1]
        is_long = min(before, after) >= _EACH_SIDE and before + after >= _IN_ALL
        if is_long and _count(stretch, typed) < _count(stretch, source):
            yield source[place]


def _has_a_witness(typed: Words, at: int, texts: Sequence[Words]) -> bool:
    """Whether the sign or digit stands beside the same tokens somewhere else."""
    places = ((text, place) for text in texts for place, word in enumerate(text) if word == typed[at])
    return any(
        sum(_context(typed, at, *found)) > 1 for found in places if found[0] is not typed or found[1] != at
    )


def retyped(claim: Claim) -> Change | None:
    """The edit of the right side that restores the copy. A step may change an index or an event."""
    if (
        claim.op != "="
        or not claim.has("continues")
        or claim.has("supposed", "unsure", "justified", "inline")
    ):
        return None
    typed, source = _words(claim.right), _words(claim.left)
    others = (claim.later, *claim.neighbours, *(text for text, _ in claim.earlier))
    texts = [typed, source, *map(_words, others)]
    for at, token in enumerate(inked(claim.right) if len(typed) + len(source) < _LONGEST else ()):
        is_digit = token.text.isdecimal()
        if "_" in typed[max(at - 3, 0) : at] or typed[at - 1] == "=" or not (is_digit or token.text in "+-"):
            continue
        if (original := next(_originals(typed, at, source), None)) and not _has_a_witness(typed, at, texts):
            return Change(token.start, token.end, original, "digit" if is_digit else "sign")
    return None
