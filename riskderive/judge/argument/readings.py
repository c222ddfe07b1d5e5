"""The other things that a line may mean, each of which must fail before it is charged."""

import re
from collections.abc import Iterator
from dataclasses import replace

from riskderive.judge.argument.claim import Claim

_GROUP = re.compile(r"(?<=[1-9])\.(?=\d{3}(?!\d))|(?<=\d\d)\.(?=\d{3}(?!\d))")
_TIMES_TEN = re.compile(r"(?<=\d) ?[eE]\^?(?=\{?[-+]?\d+\}?$)")
_CHANGE = re.compile(r"[-+][\d.,{} ]+\\%")
_LOGARITHM = re.compile(r"\\log(?![_a-z])")


def readings(claim: Claim) -> Iterator[tuple[Claim, str]]:
    """The line's other plausible readings, each with a sentence that says so."""
    for other in claim.other_readings():
        guesses = (claim.read(text, other.otherwise, False) for text in (claim.left, claim.right))
        said = {
            c.sentence: None for guess in guesses if guess for c in guess.choices if c.key in other.otherwise
        }
        said |= {f"It was read as a function of {other.variable}.": None} if other.variable else {}
        yield other, " ".join(said)
    if _TIMES_TEN.search(claim.right):
        yield (
            replace(claim, right=_TIMES_TEN.sub(r"\\times 10^", claim.right)),
            "Its e was taken for a power of ten.",
        )
    if r"\div" in claim.left and "/" in claim.left:
        quotient = r"\div".join(f"({part})" for part in claim.left.split(r"\div"))
        yield replace(claim, left=quotient), "Its ÷ was taken to divide whole fractions."
    if _CHANGE.fullmatch(claim.right):
        yield replace(claim, left=f"({claim.left}) - 1"), "The ratio was taken as a change."
    both = f"{claim.left}={claim.right}"
    if _GROUP.search(both) and not re.search(r"\d\.\d", _GROUP.sub("", both)):
        left, right = (_GROUP.sub("", text) for text in (claim.left, claim.right))
        yield replace(claim, left=left, right=right), "A point was taken to mark thousands."
    if (
        _LOGARITHM.search(claim.left + claim.right)
        and (relation := claim.relation())
        and relation.difference.is_number
    ):
        for base in (10, 2):
            left, right = (_LOGARITHM.sub(rf"\\log_{{{base}}}", text) for text in (claim.left, claim.right))
            yield replace(claim, left=left, right=right), f"The logarithm was taken to base {base}."
