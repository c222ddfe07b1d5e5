"""A result that could not be checked where it stood, and that a later line uses as it should have been."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from riskderive.judge.argument.charge import may_be_rounded
from riskderive.judge.argument.ground import Attempt, Ground
from riskderive.judge.argument.premises import Premise, loose_ends, names
from riskderive.judge.argument.rounding import is_numeral
from riskderive.judge.argument.trial import Trial
from riskderive.judge.repair.edits import Change, slips
from riskderive.judge.repair.evidence import loses_a_name, telling_digits

_MOST_FAILURES, _MOST_PREMISES, _MOST_EDITS = 2, 3, 24


class Doubt(NamedTuple):
    """The line would follow after `change` to the right side of the premise with this `id`."""

    id: str
    change: Change


def _mended(premise: Premise) -> Iterator[tuple[Change, Premise]]:
    assert premise.result
    text, read = premise.result
    for change in islice((change for change in slips(text) if change.end > change.start), _MOST_EDITS):
        right = read(change.applied(text))
        if right is not None and right != 0 and names(right) == names(premise.relation.right):
            relation = replace(premise.relation, right=right)
            yield change, replace(premise, relation=relation, rounded=partial(replace, relation))


def _with(ground: Ground, premise: Premise) -> Ground:
    equations, met = (
        tuple(premise if other.id == premise.id else other for other in some)
        for some in (ground.premises.equations, ground.met)
    )
    return replace(ground, premises=replace(ground.premises, equations=equations), met=met)


def _is_telling(trial: Trial, premise: Premise, found: Attempt) -> bool:
    """A line that merely gives the same amount another value may belong to another case."""
    relation = trial.relation
    if premise.id not in found.used or premise.relation.right in (relation.left, relation.right):
        return False
    if loses_a_name(trial, found):
        return False
    digits = telling_digits(found.common_value)
    if not found.is_numerical:
        return digits > 0
    return digits >= 3 or (digits > 0 and trial.claim.is_presented and len(found.used) <= 3)


def _is_close(trial: Trial, failed: Attempt) -> bool:
    ground = failed.ground
    is_plain = not (ground.models or ground.tight or len(ground.met) > 1 or loose_ends(failed.relation))
    is_wrong = failed.test.status == "fails" and not may_be_rounded(failed)
    return is_plain and bool(failed.used) and is_wrong and trial.is_near(failed)


def in_hindsight(trial: Trial) -> Doubt | None:
    claim = trial.claim
    if trial.relation.op != "=" or claim.has("supposed", "names", "defines", "changes", "condition"):
        return None
    for failed in [failed for failed in trial.failures if _is_close(trial, failed)][:_MOST_FAILURES]:
        results = [p for p in trial.premises.equations if p.id in failed.used and p.result]
        for premise in results[:_MOST_PREMISES]:
            for change, mended in _mended(premise):
                ground = _with(failed.ground, mended)
                found = ground.attempt(trial.relation, hasty=True)
                is_worked = found.is_numerical and is_numeral(claim.right) and found.test.status == "fails"
                if is_worked and found.test.distance < failed.test.distance / 20:
                    rounded = trial.rounded(claim, found, ground)
                    found = rounded[0] if rounded and rounded[1] == "figure" else found
                if found.test.holds and _is_telling(trial, mended, found):
                    return Doubt(premise.id, change)
    return None
