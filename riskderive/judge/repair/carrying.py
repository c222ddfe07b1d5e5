"""A bracket that a chain carries along, and that one of its terms miscopies.

If a + b stands in the terms before and after, and a - b only in the one between, neither link need be
understood to see the slip.
"""

from dataclasses import replace
from itertools import islice

from sympy import Add, Expr

from riskderive.judge.argument.premises import names
from riskderive.judge.argument.trial import Trial
from riskderive.judge.repair.edits import slips
from riskderive.judge.repair.search import Repair

_MOST_EDITS = 60


def _sums(formula: Expr) -> set[Expr]:
    return {*formula.atoms(Add)} | {-node for node in formula.atoms(Add)}


def miscopied(trial: Trial) -> Repair | None:
    claim, relation = trial.claim, trial.relation
    if claim.op != "=" or not (claim.later and trial.failures) or claim.has("supposed", "unsure"):
        return None
    if (later := claim.read(claim.later, claim.otherwise, False)) is None:
        return None
    before, typed, after = map(_sums, (relation.left, relation.right, later.expr))
    if not (carried := {node for node in before & after if len(names(node)) > 1}):
        return None
    known = (before | after).union(*(_sums(p.relation.right) for p in trial.premises.equations))
    for change in islice(slips(claim.right), _MOST_EDITS):
        edited = replace(claim, right=change.applied(claim.right))
        if change.kind != "sign" or (mended := edited.relation()) is None:
            continue
        lost = typed - _sums(mended.right)
        strays = [node for node in lost if not any(inner in lost for inner in node.atoms(Add) - {node})]
        if known.isdisjoint(strays) and any(
            _is_twin(stray, node) for stray in strays for node in carried & _sums(mended.right)
        ):
            return Repair("right", change, edited, trial.failures[0], trial.failures[0])
    return None


def _is_twin(one: Expr, other: Expr) -> bool:
    """Whether two sums differ in the sign of one term."""
    lone = set(one.args) - set(other.args)
    return len(lone) == 1 and one - 2 * lone.pop() == other
