"""The ruling on one line: it follows, it is a slip, or it is a new premise."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Literal

from sympy import Abs, Max, Min, Piecewise, Symbol

from riskderive.formula.terms import head_of
from riskderive.judge.argument.cases import contradiction
from riskderive.judge.argument.charge import (
    certain_failure,
    is_decisive,
    may_be_converted,
    may_be_rounded,
    refuted,
)
from riskderive.judge.argument.claim import Claim
from riskderive.judge.argument.duties import breach
from riskderive.judge.argument.ground import Attempt
from riskderive.judge.argument.premises import Premises, is_subject, is_unknown, names, spelt, unknowns
from riskderive.judge.argument.readings import readings
from riskderive.judge.argument.rounding import is_numeral
from riskderive.judge.argument.support import supported
from riskderive.judge.argument.trial import Trial, one_sided, try_on_grounds
from riskderive.judge.repair.cancelling import cancelling
from riskderive.judge.repair.carrying import miscopied
from riskderive.judge.repair.copying import with_values
from riskderive.judge.repair.edits import Change
from riskderive.judge.repair.evidence import loses_a_name
from riskderive.judge.repair.hindsight import Doubt, in_hindsight
from riskderive.judge.repair.legibility import made_legible
from riskderive.judge.repair.retyping import retyped
from riskderive.judge.repair.search import Repair, Side, find_repair, right_figure
from riskderive.judge.repair.shape import ink, letters
from riskderive.judge.verdict import Outcome
from riskderive.theories.interface import Theory

_MOST_EARLIER, _EVERY = 2, 8
_AT_A_GLANCE = 3  # grounds


@dataclass(frozen=True)
class Ruling:
    """`change` to one `side` makes the line follow. `wanted` are names whose meaning would decide it.

    A `doubt` stands only if the premise that it names did not itself follow.
    """

    outcome: Outcome
    role: Literal["claim", "premise", "unread"] = "claim"
    side: Side = "right"
    change: Change | None = None
    wanted: tuple[str, ...] = ()
    doubt: Doubt | None = None


def _premise(reason: str) -> Ruling:
    return Ruling(Outcome("undecided", reason), "premise")


class _Hearing:
    def __init__(self, claim: Claim, premises: Premises, theories: Sequence[Theory], seed: int) -> None:
        self.claim, self.premises, self.theories, self.seed = claim, premises, theories, seed

    def trial(
        self, claim: Claim, premises: Premises | None = None, most: int | None = None, conventions: int = 2
    ) -> Trial | None:
        return try_on_grounds(
            claim, premises or self.premises, self.theories, self.seed, most=most, conventions=conventions
        )

    def acquittal(self, trial: Trial) -> Ruling | None:
        """Before a line is charged, each of its readings is tried in depth under every convention."""
        for reading, remark in [(self.claim, "")] * trial.grounds.is_cut_short + list(readings(self.claim)):
            if (again := self.trial(reading, conventions=_EVERY)) and again.held:
                return _held(again, remark)
        return None

    def leaps(self) -> Iterator[Trial]:
        """The same right side against the earlier terms of its chain, without the links between."""
        dropped = set()
        for position, (text, link) in enumerate(self.claim.earlier):
            dropped.add(link)
            if position < _MOST_EARLIER - 1 or position == len(self.claim.earlier) - 1:
                leap = replace(self.claim, left=text, earlier=self.claim.earlier[position + 1 :])
                if trial := self.trial(leap, self.premises.without(dropped), conventions=1):
                    yield trial

    def left_follows(self) -> bool:
        """Whether the left side equals the term before it, and so is not the one to edit."""
        claim = self.claim
        if not claim.earlier:
            return False
        text, link = claim.earlier[0]
        trial = self.trial(
            replace(claim, left=text, op="=", right=claim.left), self.premises.without({link}), _AT_A_GLANCE
        )
        return bool(trial and trial.held)

    def leads_on(self) -> bool:
        """Whether the right side equals the term after it."""
        trial = self.trial(replace(self.claim, left=self.claim.right, right=self.claim.later), conventions=1)
        return bool(trial and trial.held)

    def is_bridged(self) -> bool:
        """Whether the terms on either side of the right one are equal without any premise."""
        claim = self.claim
        trial = (
            self.trial(replace(claim, right=claim.later), Premises(domains=self.premises.domains))
            if claim.later
            else None
        )
        return bool(trial and trial.held and not trial.held.ground.meanings and not trial.held.is_numerical)


def _held(trial: Trial, remark: str = "") -> Ruling:
    held = trial.held
    assert held
    if len(held.used) == 1 and trial.repeats(held):
        return _premise("It restates an earlier line.")
    if held.ground.met and trial.claim.has("names"):
        return _premise("It gives an amount a name.")
    if trial.claim.has("asserted") and (unsaid := [m.convention for m in held.ground.meanings if m.assumed]):
        reason = f"It holds if {' and '.join(unsaid)}, which is not assumed."
        return Ruling(Outcome("undecided", reason, conditions=tuple(unsaid)))
    outcome = supported(held, trial.rounding, trial.failures).followed(remark)
    outcome = replace(outcome, conditions=(*outcome.conditions, *trial.claim.provisos))
    is_bound = trial.relation.op != "=" and not held.ground.tight and not held.ground.meanings
    if (
        is_bound
        and not trial.claim.is_presented
        and (outcome.conditions or outcome.verdict != "proved" or held.used)
    ):
        return _premise("It is taken as a condition.")
    return Ruling(outcome)


def _is_masked(trial: Trial) -> bool:
    """Whether it may be a false identity, which a value such as b = 0 happens to make true."""
    assert trial.held
    is_degenerate = trial.held.ground.met or trial.held.relation.left in (0, 1)
    return bool(
        trial.held.used and is_degenerate and not one_sided(trial.relation) and not trial.claim.has("implied")
    )


def _is_far_out(trial: Trial) -> bool:
    """Whether rounded inputs had to explain a result that is wrong long before its last digit."""
    digits = len(re.sub(r"\D", "", trial.claim.right).lstrip("0"))
    is_far = (
        bool(trial.failures)
        and is_numeral(trial.claim.right)
        and trial.failures[0].test.distance > 50 * 10.0**-digits
    )
    return trial.rounding == "short inputs" or (trial.rounding == "inputs" and is_far)


def _holds_somewhere(failure: Attempt) -> bool:
    """An equation with a kink may hold on the side of it that the author has in mind."""
    relation = failure.relation
    is_kinked = relation.has(Max, Min, Abs, Piecewise) and not failure.ground.models
    return (
        is_kinked
        and failure.ground.worlds.test(relation.left, "=", relation.right, patient=True).status == "mixed"
        and not relation.right.has(Max, Min, Abs, Piecewise)
    )


def _just_worked_out(trial: Trial) -> Attempt | None:
    """A figure that is said to follow from a formula and the values given just before it."""
    claim, equations = trial.claim, trial.premises.equations
    if (
        not claim.has("follows")
        or claim.has("changes", "hedged", "supposed", "condition")
        or not is_numeral(claim.right)
    ):
        return None
    latest = {
        premise.id for premise in takewhile(lambda premise: premise.relation.right.is_Number, equations)
    }
    for failure in trial.failures:
        values = {p.id for p in equations if p.id in failure.used and not names(p.relation.right)}
        is_fresh = values and values <= latest and values != failure.used and not failure.ground.met
        if is_fresh and failure.is_numerical and trial.is_near(failure) and not failure.ground.meanings:
            return None if may_be_rounded(failure) else failure
    return None


def _shows_no_solution(trial: Trial) -> bool:
    """0 C = 1 is how an author shows that no C will do."""
    claim, relation = trial.claim, trial.relation
    is_erased = relation.left == 0 and "0" in ink(claim.left) and bool(letters(claim.left))
    return is_erased and relation.right.is_number and not claim.has("asserted", "continues")


def _defines_instead(trial: Trial, other: Trial) -> bool:
    """y(15) = 49.8 may fail as a product, and be a new value as a call."""
    return is_subject(other.relation.left) and not is_subject(trial.relation.left)


def _found(trial: Trial, repair: Repair | None, seed: int) -> Ruling | None:
    """The finding against a line, if there is one."""
    if trial.relation.op == "=" and any(
        map(_holds_somewhere, [repair.failed] if repair else trial.failures[:1])
    ):
        return None
    if _shows_no_solution(trial) or any(may_be_converted(trial.claim, failed) for failed in trial.failures):
        return None
    if repair and repair.failed.used and may_be_rounded(repair.failed):
        return None
    is_tentative = repair and (repair.failed.ground.is_guess or repair.failed.ground.is_partial)
    failure = None if is_tentative else certain_failure(trial, repair)
    outcome = refuted(failure, seed) if failure and not loses_a_name(trial, failure) else None
    if outcome and failure and not repair:
        offered = replace(trial, claim=replace(trial.claim, cues=trial.claim.cues | {"asserted"}))
        repair = right_figure(trial, failure) or (None if trial.claim.is_presented else find_repair(offered))
    if outcome is None and repair is None and (worked := _just_worked_out(trial)):
        repair = right_figure(trial, worked)
    if repair is None:
        return Ruling(outcome) if outcome else None
    if outcome is None:
        reason = "It does not follow as it stands, and does after one small edit."
        outcome = Outcome("undecided", reason, premises=tuple(repair.attempt.used))
    return _mended(outcome, repair)


def _mended(outcome: Outcome, repair: Repair) -> Ruling:
    wrong = {"copy": "part", "order": "order of its parts"}.get(repair.change.kind, repair.change.kind)
    return Ruling(
        outcome.followed(f"One {wrong} is at fault.".replace("One order", "The order")),
        "claim",
        repair.side,
        repair.change,
    )


def _retyped(claim: Claim) -> Ruling | None:
    change = retyped(claim)
    reason = "It could not be checked, but copies a long part of the term before it with one change."
    return Ruling(Outcome("undecided", reason), change=change) if change else None


def _unread(hearing: _Hearing) -> Ruling:
    if repair := made_legible(hearing.claim, lambda edited: hearing.trial(edited, conventions=1)):
        reason = "Its dots follow no rule as it stands, and it holds after one small edit."
        return _mended(Outcome("undecided", reason, premises=tuple(repair.attempt.used)), repair)
    return _retyped(hearing.claim) or Ruling(Outcome("unreadable", ""), "unread")


def _wanted(failures: Sequence[Attempt]) -> tuple[str, ...]:
    """The few unknowns that stand on one side alone, once the definitions are put in."""
    failure = [failures[0], *(f for f in failures if not f.ground.meanings and not f.ground.met)][-1]
    lone = unknowns(failure.relation.left) ^ unknowns(failure.relation.right)
    named = [node for node in lone if head_of(node) and names(node) & one_sided(failure.relation)]
    return tuple(sorted(map(spelt, named))) if len(lone) <= 3 else ()


def _undecided(trial: Trial) -> Ruling:
    claim, relation = trial.claim, trial.relation
    failure = trial.failures[-1] if trial.failures else None
    is_new = is_unknown(relation.left) or (is_unknown(relation.right) and not claim.is_presented)
    is_name = isinstance(relation.right, Symbol) and all(
        f.relation.right == relation.right for f in trial.failures
    )
    if is_name and relation.op == "=" and not claim.has("asserted"):
        return _premise("It gives an amount a name.")
    if (failure or is_new) and (
        not claim.is_presented or (is_new and not claim.has("continues", "asserted"))
    ):
        return _premise("It does not follow from what came before, and is taken as a premise.")
    if failure is None:
        return Ruling(Outcome("undecided", f"It could not be tested: {trial.obstacle or 'it has no value'}."))
    if any(may_be_rounded(failed) or may_be_converted(claim, failed) for failed in trial.failures):
        reason = "The sides differ by what rounding that is not shown, or a change of unit, could explain."
    elif claim.op == "~":
        reason = "It says 'approximately', but not how closely."
    elif failure.test.status == "mixed":
        reason = "It holds for some values of its symbols and not for others."
    else:
        reason = "It does not follow from the premises that were found, and no small edit makes it follow."
    return Ruling(Outcome("undecided", reason), wanted=_wanted(trial.failures))


def rule(claim: Claim, premises: Premises, theories: Sequence[Theory], seed: int = 0) -> Ruling:
    if outcome := contradiction(claim):
        return Ruling(outcome)
    hearing = _Hearing(claim, premises, theories, seed)
    trial = hearing.trial(claim)
    if trial and trial.held:
        is_doubtful = _is_far_out(trial) if trial.rounding else _is_masked(trial)
        claim = replace(claim, cues=claim.cues | {"unsure"}) if trial.rounding else claim
        bare = hearing.trial(claim, Premises(domains=premises.domains)) if is_doubtful else None
        if bare:
            bare.rounding = trial.rounding
        repair = find_repair(bare, thorough=not trial.rounding) if bare and bare.failures else None
        return (bare and repair and _found(bare, repair, seed)) or _held(trial)
    others = []
    for reading, remark in readings(claim):
        if (other := hearing.trial(reading, most=_AT_A_GLANCE)) and other.held:
            return _held(other, remark)
        others += [other] if other else []
    if trial and not claim.is_presented and any(_defines_instead(trial, other) for other in others):
        return _undecided(trial)
    is_numbers = bool(
        trial and trial.failures and trial.failures[0].is_numerical and not trial.failures[0].used
    )
    leaps = [] if is_numbers or claim.op not in ("=", "~") else list(hearing.leaps())
    if trial and trial.failures and hearing.left_follows():
        trial.claim = replace(claim, cues=claim.cues | {"left follows"})
    repair = find_repair(trial) if trial else None
    for leap in leaps:
        is_forced = bool(leap.held and leap.held.ground.met and repair and not repair.attempt.used)
        if leap.held and not (repair and repair.side == "left") and not is_forced:
            if trial and any(map(is_decisive, trial.failures)):
                trial.claim = replace(claim, cues=claim.cues | {"bridged"})
                reason = f"It equals the earlier term {leap.claim.left}, but not the one before it."
                found = _found(trial, None, seed)
                return (found and (hearing.acquittal(trial) or found)) or Ruling(Outcome("undecided", reason))
            return _held(leap, f"It was compared with the earlier term {leap.claim.left}.")
    if trial:
        if repair is None and trial.failures and trial.relation.op == "=" and hearing.is_bridged():
            trial.claim = replace(trial.claim, cues=trial.claim.cues | {"bridged"})
        is_clear = all(other.failures for other in others)
        if not is_clear:
            trial.claim = replace(trial.claim, cues=trial.claim.cues | {"unsure"})
        if found := _found(trial, repair, seed):
            is_as_meant = found.outcome.premises and (claim.is_carried_on or not found.change)
            return hearing.acquittal(trial) or replace(
                found, doubt=in_hindsight(trial) if is_as_meant else None
            )
    for other in [*others[:2], *leaps]:
        is_sound = bool(trial and trial.claim.has("left follows") and other.claim.left == claim.left)
        other.claim = (
            replace(other.claim, cues=other.claim.cues | {"left follows"}) if is_sound else other.claim
        )
        repair = find_repair(other, thorough=is_sound)
        if (
            repair
            and other.claim.right == claim.right
            and (repair.side == "right" or other.claim.left == claim.left)
        ):
            other.claim = replace(other.claim, cues=other.claim.cues | {"unsure"})
            if found := _found(other, repair, seed):
                return hearing.acquittal(other) or found
    copy = with_values(claim) if claim.has("continues") and claim.op == "=" else None
    bare = hearing.trial(copy, Premises(), most=1) if copy else None
    if bare and (repair := find_repair(bare, thorough=False)) and (found := _found(bare, repair, seed)):
        return found
    if trial is None:
        return _unread(hearing)
    if fault := breach(claim, premises, theories, seed):
        return Ruling(fault[0], change=fault[1])
    if repair := cancelling(trial):
        reason = "It rests on something unstated, from which a whole part cancels after one small edit."
        outcome = Outcome("undecided", reason, premises=tuple(repair.failed.used))
        return hearing.acquittal(trial) or _mended(outcome, repair)
    if (repair := miscopied(trial)) and not hearing.leads_on():
        reason = "The terms before and after it both have this part otherwise."
        return hearing.acquittal(trial) or _mended(Outcome("undecided", reason), repair)
    if trial.failures and (found := _retyped(claim)) and not hearing.leads_on():
        return hearing.acquittal(trial) or found
    doubt = in_hindsight(trial)
    return (doubt and hearing.acquittal(trial)) or replace(_undecided(trial), doubt=doubt)
