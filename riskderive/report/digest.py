"""A paper's verdicts, sorted by what matters to its reader."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

from riskderive.verify.results import Judgement, Omission, Paper

KINDS = {
    "error": ("error", "errors"),
    "slip": ("slip", "slips"),
    "copy": ("fault of the copy", "faults of the copy"),
    "convention": ("difference of convention", "differences of convention"),
}
_ASIDES = {
    "definition": ("definition", "definitions"),
    "remark": ("remark of ours", "remarks of ours"),
    "restored": ("garbled line that holds as restored", "garbled lines that hold as restored"),
}
_MOST_ADVICE = 3


@dataclass(frozen=True)
class Finding:
    """A fault, with the claims that fail only because of it."""

    claim: Judgement
    consequences: tuple[Judgement, ...] = ()


class Digest:
    def __init__(self, paper: Paper) -> None:
        self.paper = paper
        self.lines = {line.id: line for line in (*paper.unread, *paper.premises, *paper.claims)}

    @property
    def is_argument(self) -> bool:
        """Whether the lines were found in a manuscript, and not chosen by a person."""
        return bool(self.paper.document or self.paper.premises or self.paper.unread)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """A manuscript's in the order of its text, and a claim file's by kind and then by consequence."""
        failing = [claim for claim in (*self.paper.findings, *self.paper.premises) if _is_fault(claim)]
        consequences = defaultdict(list)
        for claim in (*self.paper.claims, *self.paper.premises):
            if (cause := self._cause(claim)) is not claim:
                consequences[cause.id].append(claim)
        causes = [claim for claim in failing if self._cause(claim) is claim]
        order = {name: place for place, name in enumerate(self.lines if self.is_argument else ("", *KINDS))}
        causes.sort(key=lambda claim: order.get(claim.id if self.is_argument else claim.kind, 0))
        return tuple(Finding(claim, tuple(consequences[claim.id])) for claim in causes)

    def _cause(self, claim: Judgement) -> Judgement:
        """The first finding of those that a claim follows from, or else the claim itself."""
        cause, link, seen = claim, claim, {claim.id}
        while not claim.holds and link.follows_from in self.lines:
            link = self.lines[link.follows_from]
            if link.id in seen:
                return claim
            seen.add(link.id)
            cause = link if _is_fault(link) else cause
        return cause

    @cached_property
    def unsettled(self) -> tuple[Judgement, ...]:
        """What does not hold, and is neither a finding nor the consequence of one."""
        return tuple(c for c in self.paper.findings if not _is_fault(c) and self._cause(c) is c)

    @property
    def holding(self) -> tuple[Judgement, ...]:
        return tuple(claim for claim in self.paper.claims if claim.holds)

    @property
    def conditional(self) -> tuple[Judgement, ...]:
        """What holds only under a condition that the text lacks."""
        return tuple(claim for claim in self.holding if claim.conditions)

    @property
    def cautions(self) -> tuple[Judgement, ...]:
        """What a report gives after the findings. A manuscript's undecided lines are only counted."""
        return self.conditional if self.is_argument else (*self.unsettled, *self.conditional)

    @property
    def omitted(self) -> tuple[Omission, ...]:
        """The parts that were left out, other than the unread lines, which are counted as such."""
        unread = {(line.where, line.reason) for line in self.paper.unread}
        return tuple(part for part in self.paper.omitted if (part.where, part.reason) not in unread)

    def premises(self, claim: Judgement) -> list[tuple[str, str]]:
        """The place and the text of each line that a verdict rests on."""
        used = [self.lines[name] for name in claim.uses if name in self.lines]
        return [(line.where, line.printed) for line in used] or [(place, "") for place in claim.premises]

    def dependants(self, claim: Judgement) -> list[str]:
        """The ids of the later results that depend on a finding."""
        found = (
            later.id for finding in self.findings if finding.claim is claim for later in finding.consequences
        )
        return list(dict.fromkeys((*found, *claim.inherited_by))) if not claim.holds else []

    def affected(self, claim: Judgement) -> list[str]:
        """The same as the reader knows them: a manuscript's by their places."""
        names = self.dependants(claim)
        if not self.is_argument:
            return names
        places = (self.lines[name].where for name in names if name in self.lines)
        return [place for place in dict.fromkeys(places) if place != claim.where]

    # Sentences

    @property
    def headline(self) -> str:
        """How many findings there are of each kind."""
        counts = Counter(
            finding.claim.kind if finding.claim.kind in KINDS else "" for finding in self.findings
        )
        names = {**KINDS, "": ("finding", "findings")}
        parts = [counted(counts[kind], *words) for kind, words in names.items() if counts[kind]]
        sentence = listed(parts) + "." if parts else "No findings."
        if following := sum(len(finding.consequences) for finding in self.findings):
            cause = "it" if len(self.findings) == 1 else "them"
            sentence += f" {counted(following, 'more claim fails', 'more claims fail')} because of {cause}."
        if self.conditional:
            sentence += f" {counted(len(self.conditional), 'line lacks', 'lines lack')} a condition."
        return sentence

    @property
    def opening(self) -> str:
        """What a claim file says of its paper. A manuscript's summary would repeat `coverage`."""
        return "" if self.is_argument or not self.paper.is_whole else self.paper.summary

    @property
    def coverage(self) -> str:
        """How much was decided, and how much was not."""
        paper, counts = self.paper, self.paper.counts
        for line in paper.claims:  # --only gives a premise or an aside as a claim too
            counts[line.verdict] -= line.role != "claim"
        if not self.is_argument:
            parts = [f"{count} {verdict}" for verdict, count in counts.items() if count]
            sentence = f"{counted(sum(counts.values()), 'claim')}{': ' * bool(parts)}{', '.join(parts)}."
            if special := sum(bool(claim.scope) and claim.role == "claim" for claim in self.holding):
                sentence += f" {counted(special, 'was', 'were')} checked in a special case only."
            roles = Counter[str](line.role for line in (*paper.claims, *paper.asides))
            if asides := [counted(roles[role], *words) for role, words in _ASIDES.items() if roles[role]]:
                sentence += f" Not counted: {listed(asides)}."
            return sentence
        open_, unread = counts.pop("undecided"), counts.pop("unreadable") + len(paper.unread)
        decided = ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count)
        return (
            f"{counted(len(self.lines), 'relation')}: {sum(counts.values())} decided"
            + (f" ({decided})" if decided else "")
            + f", {counted(len(paper.premises), 'taken as premise')}, {open_} undecided, {unread} unread."
        )

    @property
    def advice(self) -> str:
        """The few declarations that would help the most."""
        lines = (*self.unsettled, *self.paper.unread)
        wanted = Counter(name for line in lines for name in set(line.wanted))
        best = sorted(wanted.items(), key=lambda entry: (-entry[1], entry[0]))[:_MOST_ADVICE]
        if not best:
            return ""
        names = listed([f"{name} ({counted(count, 'line')})" for name, count in best])
        return (
            f"To decide more, say what is meant by {names}. "
            f"A comment does it: 'riskderive: function {best[0][0]}', or 'number', or 'assume' and a formula."
        )


def _is_fault(claim: Judgement) -> bool:
    return claim.is_finding or (bool(claim.kind) and not claim.holds)


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def listed(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))
