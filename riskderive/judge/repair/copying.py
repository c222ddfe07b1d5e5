"""A link that copies its left side with values put in for names, and miscopies one sign or number.

No premise need give those values: the two sides show them.
"""

import re
from dataclasses import replace

from riskderive.judge.argument.claim import Claim
from riskderive.judge.repair.shape import GREEK_OR_LATIN, inked

_LEAST_UNITS = 9
_BRACKETS = ("(", ")", "[", "]", r"\{", r"\}")


def _units(text: str) -> list[tuple[str, int, int]]:
    """Each whole number, each name with its subscript, and each other sign."""
    units: list[tuple[str, int, int]] = []
    skip = 0
    for word, start, end in inked(text):
        if start < skip or word in _BRACKETS:
            continue
        pattern = r"\d+(?:[.,]\d+)*" if word.isdigit() else rf"{GREEK_OR_LATIN}(?:_(?:\{{[^{{}}]*\}}|\\?\w))?"
        whole = re.compile(pattern).match(text, start)
        skip = max(end, whole.end()) if whole else end
        units.append((text[start:skip].replace(" ", ""), start, skip))
    return units


def with_values(claim: Claim) -> Claim | None:
    """The claim with its left side's names replaced as on the right, if one mismatch is all that remains."""
    left, right = _units(claim.left), _units(claim.right)
    if len(left) != len(right) or len(left) < _LEAST_UNITS:
        return None
    pairs = [(old[0], new[0]) for old, new in zip(left, right, strict=True)]
    values = {
        old: new for old, new in pairs if re.match(GREEK_OR_LATIN + "(?![a-z])", old) and new[0].isdigit()
    }
    mismatches = [n for n, (old, new) in enumerate(pairs) if values.get(old, old) != new]
    if not values or len(mismatches) != 1:
        return None
    (old, new), following = pairs[mismatches[0]], pairs[mismatches[0] + 1 :][:1]
    # A sign before a value may be the value's own.
    is_sign = {old, new} == {"+", "-"} and all(name not in values for name, _ in following)
    if not (is_sign or (old.isdigit() and new.isdigit())):
        return None
    text = claim.left
    for word, start, end in reversed(left):
        text = text[:start] + f"{{({values[word]})}}" + text[end:] if word in values else text
    return replace(claim, left=text, cues=claim.cues | {"left follows", "unsure"})
