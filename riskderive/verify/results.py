"""What the judge returns."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from riskderive.judge.verdict import VERDICTS, Verdict

__all__ = ["VERDICTS", "Judgement", "Omission", "Paper", "Verdict", "Verification"]


class _Displayed:
    def _repr_html_(self) -> str:
        from riskderive.report.notebook import as_html

        return as_html(self)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Judgement(_Displayed):
    """The verdict on one claim, with its evidence.

    `printed` is the user's own text. `read` and `derived` are plain text. The two `_latex` fields are
    set from the parsed formulas, never copied from the file, and are empty where there is no formula.
    """

    paper: str
    id: str
    where: str
    verdict: Verdict
    printed: str
    derived: str = ""
    reason: str = ""
    read: str = ""
    printed_latex: str = ""
    derived_latex: str = ""
    witness: Mapping[str, str] = field(default_factory=dict)
    undeclared: tuple[str, ...] = ()
    note: str = ""
    scan: bool = False
    expected: Verdict | None = None
    inherited_by: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()

    @property
    def holds(self) -> bool:
        """Whether the claim is proved or confirmed."""
        return self.verdict in ("proved", "confirmed")

    @property
    def passed(self) -> bool:
        """False if the claim is refuted or unreadable and its file did not expect that."""
        return self.verdict not in ("refuted", "unreadable") or self.verdict == self.expected

    def to_json(self) -> dict[str, Any]:
        """The claim as `verify --json` prints it."""
        return vars(self) | {
            "witness": dict(self.witness),
            "undeclared": list(self.undeclared),
            "conditions": list(self.conditions),
            "inherited_by": list(self.inherited_by),
        }


@dataclass(frozen=True)
class Omission:
    """A part of a paper that is not judged, and why."""

    where: str
    reason: str


@dataclass(frozen=True)
class Paper(_Displayed):
    """The verdicts on one paper, claim file or manuscript. `summary` is a sentence on its coverage."""

    name: str
    title: str
    citation: str
    claims: tuple[Judgement, ...]
    omitted: tuple[Omission, ...] = ()
    summary: str = ""

    @property
    def counts(self) -> dict[Verdict, int]:
        """How many claims have each verdict."""
        found = Counter(claim.verdict for claim in self.claims)
        return {verdict: found[verdict] for verdict in VERDICTS}

    @property
    def findings(self) -> tuple[Judgement, ...]:
        """The claims that do not hold, by consequence: errors that others inherit first, slips last."""
        rank = {"refuted": 0, "unreadable": 1, "undecided": 2, "approximate": 3}
        found = (claim for claim in self.claims if not claim.holds)
        return tuple(sorted(found, key=lambda c: (rank[c.verdict], c.scan, -len(c.inherited_by))))


@dataclass(frozen=True)
class Verification(_Displayed):
    """One run of the judge: its papers, seed, working digits, and time budget for each claim."""

    papers: tuple[Paper, ...]
    seed: int
    digits: int
    seconds: float

    @property
    def claims(self) -> tuple[Judgement, ...]:
        """Every claim of every paper."""
        return tuple(claim for paper in self.papers for claim in paper.claims)

    @property
    def passed(self) -> bool:
        """Whether every refuted or unreadable claim was expected by its file."""
        return all(claim.passed for claim in self.claims)

    def to_json(self) -> dict[str, Any]:
        """The run as `verify --json` prints it."""
        papers = [
            {
                "name": paper.name,
                "title": paper.title,
                "citation": paper.citation,
                "summary": paper.summary,
                "counts": paper.counts,
                "omitted": [vars(omission) for omission in paper.omitted],
            }
            for paper in self.papers
        ]
        settings = {"seed": self.seed, "digits": self.digits, "seconds": self.seconds}
        return {"claims": [claim.to_json() for claim in self.claims], "papers": papers, **settings}
