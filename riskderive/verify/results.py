"""What the judge returns."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from riskderive.display import Displayed
from riskderive.judge.verdict import VERDICTS, Verdict
from riskderive.manuscript.document import Document
from riskderive.manuscript.places import Edit, Mark

__all__ = ["VERDICTS", "Judgement", "Omission", "Paper", "Verdict", "Verification"]

WORST_FIRST: tuple[Verdict, ...] = (
    "refuted",
    "unreadable",
    "undecided",
    "approximate",
    "confirmed",
    "proved",
)


@dataclass(frozen=True)
class Judgement(Displayed):
    """The verdict on one claim, with its evidence.

    `printed` is the user's own text. `read` and `derived` are plain text. The two `_latex` fields are
    set from the parsed formulas, never copied from the file, and are empty where there is no formula.
    `suggestion` is the corrected source, and `edit` the same as a change to the file. `premises` are the
    places of the lines that the verdict rests on, and `uses` their ids. `wanted` are the names whose
    meaning would decide an undecided line.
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
    suggestion: str = ""
    premises: tuple[str, ...] = ()
    uses: tuple[str, ...] = ()
    file: str = ""
    line: int = 0
    column: int = 0
    kind: str = ""
    follows_from: str = ""
    scope: str = ""
    role: Literal["claim", "premise", "unread", "definition", "remark", "restored"] = "claim"
    wanted: tuple[str, ...] = ()
    edit: Edit | None = None
    mark: Mark | None = None
    doubt: tuple[int, int, int, str, str] | None = field(default=None, repr=False)
    """Between a worker and its parent: the position of a doubted line in `uses`, and the change to it."""

    @property
    def is_finding(self) -> bool:
        """Whether the claim is refuted, or one small edit would make it follow."""
        return self.verdict == "refuted" or bool(self.suggestion)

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
        return {key: value for key, value in vars(self).items() if key not in ("mark", "doubt")} | {
            "premises": list(self.premises),
            "uses": list(self.uses),
            "wanted": list(self.wanted),
            "edit": self.edit and self.edit._asdict(),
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
class Paper(Displayed):
    """The verdicts on one paper, claim file or manuscript. `summary` is a sentence on its coverage.

    A manuscript's lines that were taken as `premises`, or left `unread`, are not among its `claims`.
    Nor are a claim file's `asides`: its definitions, remarks and restored lines. `is_whole` is false
    where only some ids were asked for, and those are then all among the `claims`.
    """

    name: str
    title: str
    citation: str
    claims: tuple[Judgement, ...]
    omitted: tuple[Omission, ...] = ()
    summary: str = ""
    premises: tuple[Judgement, ...] = ()
    unread: tuple[Judgement, ...] = ()
    document: Document | None = field(default=None, repr=False, compare=False)
    asides: tuple[Judgement, ...] = ()
    is_whole: bool = True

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
class Verification(Displayed):
    """One run of the judge: its papers, seed, working digits, and time budget for each claim.

    `refused` are the targets that could not be read, in a run that was asked to keep going.
    """

    papers: tuple[Paper, ...]
    seed: int
    digits: int
    seconds: float
    refused: tuple[Omission, ...] = ()

    @property
    def claims(self) -> tuple[Judgement, ...]:
        """Every claim of every paper."""
        return tuple(claim for paper in self.papers for claim in paper.claims)

    @property
    def passed(self) -> bool:
        """Whether every refuted or unreadable claim was expected by its file, and no target refused."""
        return not self.refused and all(claim.passed for claim in self.claims)

    def to_frame(self, *, backend: str | None = None) -> Any:
        """A row for each claim, in a pandas frame if that is installed, unless `backend` is "polars"."""
        from numeric.frames import to_frame  # NumPy is slow to import

        def plain(value: Any) -> Any:
            if isinstance(value, Mapping):
                return ", ".join(f"{name} = {number}" for name, number in value.items())
            return "; ".join(value) if isinstance(value, tuple) else value

        names = [each.name for each in fields(Judgement) if each.name not in ("edit", "mark")]
        return to_frame({name: [plain(getattr(c, name)) for c in self.claims] for name in names}, backend)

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
                "premises": [line.to_json() for line in paper.premises],
                "unread": [line.to_json() for line in paper.unread],
                "asides": [line.to_json() for line in paper.asides],
            }
            for paper in self.papers
        ]
        settings = {"seed": self.seed, "digits": self.digits, "seconds": self.seconds}
        claims, refused = [claim.to_json() for claim in self.claims], [*map(vars, self.refused)]
        return {"claims": claims, "papers": papers, "refused": refused, **settings}
