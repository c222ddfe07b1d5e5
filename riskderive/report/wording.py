"""The sentences that the terminal and every report share."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from importlib.metadata import PackageNotFoundError, version
from typing import TYPE_CHECKING

from riskderive.report.digest import KINDS, Digest, counted, listed
from riskderive.verify.results import VERDICTS, Judgement, Verification

if TYPE_CHECKING:
    from numeric.solution import Solution

__all__ = [
    "MEANINGS",
    "READING",
    "counted",
    "entries",
    "evidence",
    "forms",
    "label",
    "place",
    "precision",
    "settings",
    "shortened",
    "standing",
    "tally",
    "undeclared",
    "versions",
]

MEANINGS = {
    "proved": "shown symbolically, or in exact arithmetic, on the stated domain",
    "confirmed": "agrees numerically, which is not a proof",
    "approximate": "off by no more than truncation, rounded inputs or simulation noise explains",
    "refuted": "false as printed",
    "undecided": "neither shown nor refuted",
    "unreadable": "could not be read with certainty",
}
READING = "Claims are typeset as they were read, so their terms may be reordered or combined."
_MOST_AFFECTED = 6


def place(claim: Judgement) -> str:
    """Where a claim stands, and its id."""
    return f"{claim.where} · {claim.id}" if claim.where and claim.where != claim.id else claim.id


def label(claim: Judgement) -> str:
    """A verdict in a word or two: for a finding, its kind."""
    if claim.role != "claim":
        return claim.role
    if claim.holds:
        return (
            "missing condition"
            if claim.conditions
            else f"{claim.verdict} in a special case"
            if claim.scope
            else claim.verdict
        )
    if claim.suggestion and claim.verdict == "undecided":
        return "possible slip"
    if claim.kind not in KINDS:
        return claim.verdict
    return claim.kind if claim.expected == claim.verdict == "refuted" else f"{claim.kind} ({claim.verdict})"


def condition(claim: Judgement) -> str:
    is_said = all(text in claim.reason for text in claim.conditions)
    return "" if is_said else f"It holds if {listed(list(claim.conditions))}, which the text does not say."


def shortened(text: str, width: int) -> str:
    text = text.replace("\n", " ")
    return text if len(text) <= width else text[: width - 1] + "…"


def evidence(claim: Judgement, affected: Iterable[str] | None = None) -> list[tuple[str, str]]:
    """What there is to say about a verdict beyond the two formulas, each with its heading."""
    witness = [f"{name} = {value}" for name, value in claim.witness.items()]
    told = all(re.sub("^(trial|entry) = ", "", pair) in claim.reason for pair in witness)
    surprise = claim.expected not in (None, claim.verdict)
    later = list(claim.inherited_by if affected is None else affected)
    if len(later) > _MOST_AFFECTED and claim.mark:
        later[_MOST_AFFECTED:] = [f"and {len(later) - _MOST_AFFECTED} more"]
    rows = {
        "Reason": claim.reason,
        "Needs": condition(claim),
        "Fix": claim.suggestion,
        "Case": claim.scope,
        "Premises": ", ".join(claim.premises),
        "Witness": "" if told else ", ".join(witness),
        "Symbols": undeclared([claim]),
        "Note": claim.note,
        "Copy": "The fault may lie in the copy that was checked."
        if claim.scan and not claim.holds and claim.kind != "copy"
        else "",
        "Affects": "" if claim.holds else ", ".join(later),
        "Expected": f"The file expects this claim to be {claim.expected}." if surprise else "",
    }
    return [(heading, text) for heading, text in rows.items() if text]


def entries(claim: Judgement, digest: Digest | None) -> list[tuple[str, str]]:
    """The evidence that goes beside `forms`."""
    rows = evidence(claim, digest.affected(claim) if digest else None)
    return [row for row in rows if row[0] != "Fix" or not claim.mark]


def forms(claim: Judgement) -> list[tuple[str, str, str]]:
    """The two formulas of a verdict, each with its heading, its LaTeX if it has any, and its text."""
    if claim.mark:  # a manuscript's line: neither side of it is ours
        return [("As typed", "", claim.printed), ("Should be", "", claim.suggestion)]
    return [
        ("Claim, as read" if claim.printed_latex else "Printed", claim.printed_latex, claim.printed),
        ("Compared with", claim.derived_latex, claim.derived),
    ]


def undeclared(claims: Iterable[Judgement]) -> str:
    """A sentence on the symbols that these claims use without a declaration, if any."""
    names = sorted({name for claim in claims for name in claim.undeclared})
    return f"Not declared, and so taken as real: {', '.join(names)}." if names else ""


def tally(verification: Verification) -> str:
    """The counts of all papers in a sentence: their findings by kind, or else their verdicts."""
    claims = verification.claims
    kinds = Counter(finding.claim.kind for paper in verification.papers for finding in Digest(paper).findings)
    if kinds and kinds.keys() <= KINDS.keys():
        parts = [counted(kinds[kind], *names) for kind, names in KINDS.items() if kinds[kind]]
        holding = sum(claim.holds for claim in claims)
        return f"{listed(parts)} in {counted(len(claims), 'claim')}, of which {holding} hold."
    counts = Counter(claim.verdict for claim in claims)
    parts = [f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict]]
    return f"{counted(len(claims), 'claim')}{': ' * bool(parts)}{', '.join(parts)}."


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


def version_of(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "(from source)"


def versions() -> str:
    packages = ("riskderive", "SymPy", "mpmath", "NumPy", "SciPy")
    return "Versions: " + ", ".join(f"{name} {version_of(name)}" for name in packages)


def settings(verification: Verification) -> str:
    """What it takes to repeat a run."""
    return (
        f"Seed {verification.seed}, {verification.digits} working digits, "
        f"at most {verification.seconds:g} s for each claim."
    )
