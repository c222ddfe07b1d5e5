"""What a theory demands of a definition: a formula offered as a density must be one."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice

from riskderive.formula.terms import Change as Differential
from riskderive.judge.argument.charge import refuted
from riskderive.judge.argument.claim import Claim
from riskderive.judge.argument.ground import Attempt, Ground
from riskderive.judge.argument.premises import Premises, is_unknown, names
from riskderive.judge.repair.edits import Change, mistakes, slips
from riskderive.judge.repair.shape import letters
from riskderive.judge.statement import Relation
from riskderive.judge.verdict import Outcome
from riskderive.theories.interface import Known, Theory

_MOST_EDITS = 150
_CLEARLY = 0.02


def _attempts(
    claim: Claim, premises: Premises, theories: Sequence[Theory], seed: int, *, kindly: bool = False
) -> list[tuple[str, Attempt]]:
    """How each duty fares. Done `kindly`, one that is met in another form is left out."""
    relation = claim.relation()
    if (
        relation is None
        or relation.op != "="
        or not (is_unknown(relation.left) or relation.left.has(Differential))
    ):
        return []
    found = []
    for theory in theories:
        for duty in theory.obligations(relation.left, relation.right, claim.sentence, premises.known):
            ground = Ground(replace(premises, domains={**premises.domains, **duty.domains}), seed, "first")
            meanings = tuple(
                offer[0] for other in theories if (offer := other.meanings([duty.left, duty.right], Known()))
            )
            ground = replace(ground, meanings=meanings)
            attempt = ground.attempt(Relation(duty.left, "=", duty.right))
            others = duty.others if kindly and attempt.test.status == "fails" else ()
            if not any(
                ground.attempt(Relation(left, "=", duty.right), hasty=True).test.holds for left in others
            ):
                found.append((duty.reason, attempt))
    return found


def breach(
    claim: Claim, premises: Premises, theories: Sequence[Theory], seed: int
) -> tuple[Outcome, Change | None] | None:
    """The finding, and the edit of the right side that mends it."""
    attempts = _attempts(claim, premises, theories, seed, kindly=True)
    failed = [(why, a) for why, a in attempts if a.test.status == "fails" and a.test.distance > _CLEARLY]
    if not failed:
        return None
    reason, attempt = failed[0]
    is_numerical = not names(attempt.relation.difference)
    plain = (
        change for change in mistakes(claim.right, ()) if change.kind != "factor" or not letters(change.text)
    )
    ordered = sorted(plain, key=lambda change: change.kind != "differential")
    for change in islice(chain(slips(claim.right), ordered), _MOST_EDITS):
        again = _attempts(replace(claim, right=change.applied(claim.right)), premises, theories, seed)
        if len(again) == len(attempts) and all(found.test.holds for _, found in again):
            return Outcome("undecided", f"{reason} That fails here, and holds after one small edit."), change
    outcome = (
        refuted(attempt, seed) if is_numerical and not attempt.used and not claim.has("hedged") else None
    )
    return (outcome.prefaced(reason), None) if outcome else None
