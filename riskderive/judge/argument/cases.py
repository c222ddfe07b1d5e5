"""A definition by cases that gives one case two values."""

import re
from itertools import combinations

from riskderive.judge.argument.claim import Claim
from riskderive.judge.repair.shape import ink, letters
from riskderive.judge.verdict import Outcome

_CASES = re.compile(r"\\begin\{[dr]?cases\}(.*)\\end\{[dr]?cases\}", re.DOTALL)


def _is_a_value(case: str) -> bool:
    """As in k = 1. Two cases may well have the same "probability = 0.5"."""
    return "=" in case and bool(letters(case.partition("=")[0]))


def contradiction(claim: Claim) -> Outcome | None:
    found = _CASES.fullmatch(claim.right)
    if found is None or claim.op != "=" or r"\begin" in found[1]:
        return None
    rows = [[cell.strip(" ,.;") for cell in row.split("&")] for row in found[1].split("\\\\")]
    for one, other in combinations((row for row in rows if len(row) == 2 and _is_a_value(row[1])), 2):
        values = [claim.read(row[0], claim.otherwise, False) for row in (one, other)]
        if ink(one[1]) == ink(other[1]) and values[0] and values[1] and values[0].expr != values[1].expr:
            return Outcome("refuted", f"The case {one[1]} stands twice, with {one[0]} and with {other[0]}.")
    return None
