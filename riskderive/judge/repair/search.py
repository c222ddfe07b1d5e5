"""Looks for one small edit of the author's text that makes a line follow.

A new assumption is almost never one edit from a consequence of the old ones, and a slip almost always is.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

from sympy import Add, Pow, expand
from sympy.core.function import AppliedUndef

from derive.latex import to_latex
from riskderive.judge.argument.claim import Claim
from riskderive.judge.argument.ground import Attempt
from riskderive.judge.argument.premises import OPERATORS, is_subject, loose_ends, size
from riskderive.judge.argument.rounding import figure_of, printed_like
from riskderive.judge.argument.trial import Trial, holds, one_sided
from riskderive.judge.evaluate.errors import Undefined, Unevaluable
from riskderive.judge.repair.edits import Change, mistakes, slips, twice_wrong
from riskderive.judge.repair.evidence import is_telling
from riskderive.judge.repair.fairness import is_balanced, is_fair
from riskderive.judge.repair.prospects import Prospect, may_rearrange, may_repair, may_turn, promising
from riskderive.judge.repair.shape import common_start
from riskderive.judge.statement import Relation

Side = Literal["left", "right", "op"]
_MOST_EDITS = 2000
# Work is counted in edits tested. A theory's ground costs more, and a line offered as following gets more.
_WORK, _WORK_IF_PRESENTED, _THEORY_COST = 300, 480, 3
_REVERSED = str.maketrans("<>", "><")


@dataclass(frozen=True)
class Repair:
    """`change` to one side makes the line into `claim`, which holds in `attempt` where it had `failed`."""

    side: Side
    change: Change
    claim: Claim
    attempt: Attempt
    failed: Attempt


def _dropped_term(relation: Relation) -> str:
    """The one term that an expansion lacks."""
    is_expansion = relation.right.is_Add and any(part.has(Add) for part in Add.make_args(relation.left))
    if not is_expansion or size(relation.difference) >= 60 or relation.has(AppliedUndef, *OPERATORS):
        return ""
    if one_sided(relation) or not all(
        power.exp.is_Integer and 0 < power.exp < 5 for power in relation.atoms(Pow)
    ):
        return ""
    gap = expand(relation.difference)
    if gap.is_Add or gap.is_number:
        return ""
    return f" - {to_latex(-gap)}" if gap.could_extract_minus_sign() else f" + {to_latex(gap)}"


def _candidates(trial: Trial, *, thorough: bool) -> Iterator[tuple[Side, Change]]:
    claim, relation = trial.claim, trial.relation
    is_named = is_subject(relation.left) and not (relation.left.args and claim.has("continues"))
    sides: list[Side] = ["right"] if is_named or claim.has("left follows") else ["right", "left"]
    if thorough and claim.has("continues") and not one_sided(relation):
        yield from (("right", change) for change in twice_wrong(claim.right))
    for side in sides:
        text, near = getattr(claim, side), [claim.right if side == "left" else claim.left, *claim.neighbours]
        yield from (
            (side, change)
            for change in islice(mistakes(text, near) if thorough else slips(text), _MOST_EDITS)
        )
    if thorough and (term := _dropped_term(relation)):
        yield "right", Change(len(claim.right), len(claim.right), term, "term")


def _tried(trial: Trial, side: Side, change: Change, failures: Sequence[Attempt]) -> Repair | None:
    text = getattr(trial.claim, side)
    edited = trial.claim.edited(side, change.applied(text))
    relation = edited.relation() if failures and is_balanced(change, text) else None
    if relation is None or relation == trial.relation:
        return None
    for failed in (failed for failed in failures if is_fair(trial, relation, change, failed)):
        found = failed.ground.attempt(relation, hasty=True)
        if found.test.status == "fails" and found.test.distance < min(0.01, failed.test.distance / 20):
            rounded = trial.rounded(edited, found, failed.ground)
            # Where rounded inputs explain the line as it is, the edit must explain it without them.
            allowed = ("figure",) if trial.rounding else ("figure", "inputs")
            found = rounded[0] if rounded and rounded[1] in allowed else found
        if holds(found) and is_telling(trial, edited, relation, change, found, failed):
            return Repair(side, change, edited, found, failed)
    return None


def _rounds(trial: Trial, failures: list[Attempt]) -> Iterator[tuple[list[Attempt], bool]]:
    """Groups of failures, and whether to try all edits. A repair that needs no premise is the surest."""
    claim = trial.claim
    bare = [f for f in failures if f.is_bare and not f.is_numerical and not loose_ends(f.relation)]
    others = [failed for failed in failures if failed not in bare]
    is_wary = claim.has("hedged", "condition") and not claim.has("continues")
    yield bare, False
    yield [] if is_wary else bare, True
    yield others, False
    guesses = (guess for guess in trial.guesses if guess.ground.is_guess or may_repair(trial, guess))
    yield list(guesses) if claim.has("continues") else [], False
    yield [failed for failed in others if not (is_wary and failed.is_bare)], True


def find_repair(trial: Trial, *, thorough: bool = True) -> Repair | None:
    """Without `thorough`, only a sign or a digit is sought."""
    claim, failures = trial.claim, promising(trial) if trial.claim.op != "!=" else []
    if claim.op[0] in "<>":
        turn = Change(0, len(claim.op), claim.op.translate(_REVERSED), "direction")
        if found := _tried(trial, "op", turn, [failed for failed in failures if may_turn(trial, failed)]):
            return found
        failures = [failed for failed in failures if may_rearrange(trial, failed)]
    work = _WORK_IF_PRESENTED if claim.is_presented else _WORK
    for group, every_edit in _rounds(trial, failures):
        if not group or (every_edit and not thorough):
            continue
        prospects = [Prospect(trial, failed) for failed in group]
        reserve = work // 2 if every_edit and all(failed.is_bare for failed in group) else 0
        for side, change in _candidates(trial, thorough=every_edit):
            chosen = [
                prospect.failed for prospect in prospects if prospect.admits(change, getattr(claim, side))
            ]
            work -= sum(_THEORY_COST if failed.ground.meanings else 1 for failed in chosen)
            if work < reserve:
                break
            if chosen and (found := _tried(trial, side, change, chosen)):
                return found
    return None


def right_figure(trial: Trial, failed: Attempt) -> Repair | None:
    """The printed result as it should be."""
    claim, evaluator, rounded = trial.claim, failed.test.evaluator, trial.claim.relation(rounded=True)
    figure = figure_of(rounded.right) if rounded else None
    is_printed = re.fullmatch(r"[^A-Za-z(^]*(?:\\[a-z]*\{[^{}]*\})?", claim.right)
    if not (figure and evaluator and is_printed and failed.is_numerical):
        return None
    try:
        text = printed_like(evaluator.fraction(evaluator(failed.relation.left)), claim.right, figure)
    except (Undefined, Unevaluable):
        return None
    if text is None or text == claim.right:
        return None
    start, tail = common_start(text, claim.right), common_start(text[::-1], claim.right[::-1])
    tail = min(tail, len(text) - start, len(claim.right) - start)
    change = Change(start, len(claim.right) - tail, text[start : len(text) - tail], "figure")
    return Repair("right", change, replace(claim, right=text), failed, failed)
