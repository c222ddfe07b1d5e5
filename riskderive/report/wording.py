"""The sentences that the terminal and every report share."""

import re
from collections.abc import Iterable

from numeric.solution import Solution
from riskderive.verify.results import VERDICTS, Judgement, Verification

__all__ = ["MEANINGS", "evidence", "place", "precision", "settings", "standing", "tally", "undeclared"]

MEANINGS = {
    "proved": "shown symbolically, or in exact arithmetic, on the stated domain",
    "confirmed": "agrees numerically, which is not a proof",
    "approximate": "off by no more than truncation, rounded inputs or simulation noise explains",
    "refuted": "false as printed",
    "undecided": "neither shown nor refuted",
    "unreadable": "could not be read with certainty",
}


def place(claim: Judgement) -> str:
    """Where a claim stands, and its id."""
    return f"{claim.where} · {claim.id}" if claim.where and claim.where != claim.id else claim.id


def evidence(claim: Judgement) -> list[tuple[str, str]]:
    """What there is to say about a verdict beyond the two formulas, each with its heading."""
    witness = [f"{name} = {value}" for name, value in claim.witness.items()]
    told = all(re.sub("^(trial|entry) = ", "", pair) in claim.reason for pair in witness)
    surprise = claim.expected not in (None, claim.verdict)
    rows = {
        "Reason": claim.reason,
        "Witness": "" if told else ", ".join(witness),
        "Symbols": undeclared([claim]),
        "Note": claim.note,
        "Copy": "The fault may lie in the copy that was checked." if claim.scan and not claim.holds else "",
        "Affects": "" if claim.holds else ", ".join(claim.inherited_by),
        "Expected": f"The file expects this claim to be {claim.expected}." if surprise else "",
    }
    return [(heading, text) for heading, text in rows.items() if text]


def undeclared(claims: Iterable[Judgement]) -> str:
    """A sentence on the symbols that these claims use without a declaration, if any."""
    names = sorted({name for claim in claims for name in claim.undeclared})
    return f"Not declared, and so taken as real: {', '.join(names)}." if names else ""


def tally(verification: Verification) -> str:
    """The counts of all papers in a sentence."""
    claims = verification.claims
    counts = {verdict: sum(claim.verdict == verdict for claim in claims) for verdict in VERDICTS}
    listed = ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count)
    return f"{len(claims)} claim{'s' * (len(claims) != 1)}{': ' * bool(listed)}{listed}."


def precision(solution: Solution) -> str:
    """How exact a solution's values are."""
    if solution.digits is None:
        return "in double precision"
    return f"to {solution.digits} significant digit{'s' * (solution.digits != 1)}"


def standing(solution: Solution) -> str:
    """How far a solution can be trusted."""
    failed = [check.name for check in solution.checks if not check.passed]
    checks = f"Do not rely on it, as a check failed: {'; '.join(failed)}" if failed else "Every check passed"
    return f"Solved {precision(solution)}. {checks}."


def settings(verification: Verification) -> str:
    """What it takes to repeat a run."""
    return (
        "Printed formulas are typeset as they were read, so their terms may be reordered or combined. "
        f"Seed {verification.seed}, {verification.digits} working digits, "
        f"at most {verification.seconds:g} s for each claim."
    )
