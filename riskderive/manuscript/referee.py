"""Puts one line of an argument to the judge."""

from collections.abc import Iterator
from dataclasses import replace

from sympy import Symbol

from riskderive.judge.argument.claim import Claim
from riskderive.judge.argument.ruling import Ruling, rule
from riskderive.judge.verdict import Outcome
from riskderive.manuscript.argument import Argument
from riskderive.manuscript.force import letters
from riskderive.manuscript.reading import Reading
from riskderive.manuscript.signs import MEMBER
from riskderive.theories import THEORIES

_AROUND = 8


class Referee:
    def __init__(self, argument: Argument, seed: int = 0) -> None:
        self.reading, self.seed = Reading(argument), seed
        self._lines = argument.lines

    def _earlier_terms(self, number: int) -> Iterator[tuple[str, str]]:
        while "continues" in self._lines[number].cues and self._lines[number - 1].relation in (
            "=",
            "~",
            "propto",
        ):
            number -= 1
            if self._lines[number].relation == "propto" and self._lines[number + 1].relation != "propto":
                return
            yield self._lines[number].left, self._lines[number].id

    def _is_amid_unread(self, number: int, earlier: list[int]) -> bool:
        """Whether a line close by, about the same letters, could not be read."""
        line = self._lines[number]
        own = set(letters(f"{line.left} {line.right}"))
        return any(
            other.relation in ("=", "~")
            and own & set(letters(f"{other.left} {other.right}"))
            and self.reading.section(other.section).relation(other.left, "=", other.right) is None
            for other in (self._lines[n] for n in earlier[:_AROUND])
        )

    def claim(self, number: int, earlier: list[int]) -> Claim:
        line = self._lines[number]
        following = self._lines[number + 1] if number + 1 < len(self._lines) else None
        goes_on = following and "continues" in following.cues and following.relation == "="
        before = [
            self._lines[n]
            for n in earlier
            if self._lines[n].relation == line.relation and "inline" not in self._lines[n].cues
        ]
        return Claim(
            line.left,
            line.relation,
            line.right,
            self.reading.section(line.section).read,
            line.cues | ({"amid unread"} if self._is_amid_unread(number, earlier) else set()),
            tuple(self._earlier_terms(number)),
            following.right if following and goes_on else "",
            tuple(max(other.left, other.right, key=len) for other in before[:2])
            + self.reading.named_near(number),
            self.reading.sentence(number),
            self.reading.section(line.section).introduced,
        )

    def is_in_a_theory(self, number: int) -> bool:
        """Whether a theory has a say on the line."""
        line = self._lines[number]
        relation = self.reading.section(line.section).relation(line.left, "=", line.right)
        if relation is None:
            return False
        sides = [relation.left, relation.right]
        known = self.reading.premises(number, self.reading.force.lines_at(number), sides).known
        return any(theory.meanings(sides, known) for theory in THEORIES)

    def rule(self, number: int) -> Ruling:
        line, reading = self._lines[number], self.reading
        section = reading.section(line.section)
        if line.relation in ("", MEMBER) or line.cues & {"stated", "ignored"}:
            reason = "A comment silences it." if "ignored" in line.cues else "It is taken as a premise."
            return Ruling(Outcome("undecided", reason), "premise")
        sides = [section.amount(line.left), section.amount(line.right)]
        is_datum = any(isinstance(side, Symbol) for side in sides) and any(
            side is not None and side.is_number for side in sides
        )
        if is_datum and (line.relation not in ("=", "~") or "supposed" in line.cues):
            return Ruling(Outcome("undecided", "It is taken as a condition."), "premise")
        earlier = reading.force.lines_at(number)
        claim = self.claim(number, earlier)
        terms = [*sides, *(section.amount(text) for text, _ in claim.earlier)]
        ruling = rule(
            claim, reading.premises(number, earlier, [t for t in terms if t is not None]), THEORIES, self.seed
        )
        if ruling.role == "unread":
            reason = section.why_unread(line.left) or section.why_unread(line.right)
            return replace(
                ruling,
                outcome=Outcome("unreadable", reason or "Its right side has nothing to be proportional in."),
            )
        named = {*ruling.outcome.premises, ruling.doubt.id if ruling.doubt else ""}
        used = sorted(named - {line.id, ""}, key=reading.force.numbers.__getitem__)
        return replace(ruling, outcome=replace(ruling.outcome, premises=tuple(used)))
