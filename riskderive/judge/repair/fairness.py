"""When an edit that makes a line hold is evidence of a slip, and not chance or a way to make it trivial."""

import math
import re

from sympy import Basic, Integral, Product, Sum, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import has_unstated_range
from riskderive.judge.argument.claim import Claim
from riskderive.judge.argument.ground import NO_VALUE, Attempt, Ground
from riskderive.judge.argument.premises import Premises, is_unknown, names_in, size
from riskderive.judge.argument.rounding import is_numeral
from riskderive.judge.argument.traits import opaque
from riskderive.judge.argument.trial import Trial
from riskderive.judge.repair.edits import Change
from riskderive.judge.repair.shape import ink
from riskderive.judge.statement import Relation

_LONG_ENOUGH_TO_RESTATE = 10


def is_balanced(change: Change, text: str) -> bool:
    """The reader forgives a stray bracket, but no suggestion should have one."""
    old, new = text[change.start : change.end], change.text
    return all(
        old.count(a) - old.count(b) == new.count(a) - new.count(b) for a, b in ((*"()",), (*"[]",), (*"{}",))
    )


def _limits(relation: Relation) -> set[Basic]:
    return {node.limits for node in relation.atoms(Sum, Product, Integral)}


def _may_have_idle_terms(relation: Relation, failed: Attempt) -> bool:
    """A sum of unknown values may run over terms that its author knows to be zero."""
    is_listed = failed.relation.has(AppliedUndef) and all(
        end.is_Number for node in relation.atoms(Sum) for end in node.limits[0][1:]
    )
    return has_unstated_range(relation.difference) or (relation.has(Sum) and is_listed)


def _keeps_its_names(trial: Trial, edited: Relation, change: Change, failed: Attempt) -> bool:
    """An edit may not invent a name, nor strike out one that the line may be about.

    If it holds without its f, the line says that f is 1. Only a letter that is used nowhere else is a stray.
    """
    claim, ground = trial.claim, failed.ground
    before, after = names_in(trial.relation), names_in(edited)
    struck, brought, swaps = before - after, after - before, change.kind == "symbol"
    given = {name for premise in trial.premises.equations for name in names_in(premise.relation)}
    if brought - given - names_in(failed.relation) and not (ground.models and swaps):
        return False
    is_renamed = swaps and brought and brought <= claim.introduced & names_in(failed.relation)
    if not struck or (
        is_renamed and is_unknown(trial.relation.left) and any(m.convention for m in ground.meanings)
    ):
        return True  # in the second case the text has both letters, and the theory says which belongs here
    if not swaps or struck & given:
        return False
    if ground.meanings:
        return bool(ground.models and ground.is_certain and brought)
    return claim.has("continues") and not struck & claim.introduced


def is_fair(trial: Trial, edited: Relation, change: Change, failed: Attempt) -> bool:
    """Whether the edited line still says what the line was about."""
    relation = trial.relation
    was_bound = {str(symbol) for symbol in relation.atoms(Symbol)} - names_in(relation)
    is_zeroed = any(
        new == 0 != old for new, old in ((edited.left, relation.left), (edited.right, relation.right))
    )
    return _keeps_its_names(trial, edited, change, failed) and not (
        names_in(edited) & was_bound
        or (
            is_unknown(relation.left)
            and edited.right.has(relation.left)
            and not relation.right.has(relation.left)
        )
        or (is_zeroed and names_in(relation))
        or (is_unknown(relation.left) and not is_unknown(edited.left))
        or (change.kind == "symbol" and failed.ground.met and len(failed.used) > 3)
        or (change.kind == "symbol" and is_unknown(relation.left) and is_unknown(relation.right))
        or (_may_have_idle_terms(relation, failed) and _limits(edited) != _limits(relation))
    )


def _common_value(found: Attempt) -> float:
    evaluator = found.test.evaluator
    try:
        return float(evaluator.middle(evaluator(opaque(found.relation.right)))) if evaluator else 0.0
    except NO_VALUE:
        return math.nan


def _changes_nothing(relation: Relation, edited: Relation) -> bool:
    """(a - b)² for (b - a)² mends no slip, whatever a premise makes of the two spellings."""
    same = Relation(relation.difference, "=", edited.difference)
    return relation.op == edited.op and Ground(Premises(), 0).attempt(same, hasty=True).test.holds


def is_telling(trial: Trial, edited: Claim, relation: Relation, change: Change, found: Attempt) -> bool:
    """Whether the edited line holds for a reason."""
    claim, ground, is_slip = trial.claim, found.ground, change.kind in ("sign", "digit")
    is_copy = ink(edited.left) == ink(edited.right) or (
        is_unknown(relation.left) and relation.left == relation.right
    )
    value = _common_value(found)
    is_void = not found.is_bare and abs(value) < 1e-12 and 0 not in (relation.left, relation.right)
    if (
        is_copy
        or is_void
        or _changes_nothing(trial.relation, relation)
        or (len(ground.met) > 2 and not found.is_numerical)
    ):
        return False
    if found.is_bare or (
        not ground.meanings and Ground(Premises(), 0).attempt(relation, hasty=True).test.holds
    ):
        cancels = not is_slip and (relation.left.is_number or relation.right.is_number)
        new, old = (size(each.left) + size(each.right) for each in (relation, trial.relation))
        return not names_in(trial.relation) or not (cancels or 2 * new < old)
    if trial.restates(relation, found):
        is_long = len(ink(edited.left + edited.right)) >= _LONG_ENOUGH_TO_RESTATE
        return (
            is_long and claim.is_presented and not claim.has("changes", "defines") and not found.is_numerical
        )
    is_general = ground.models and ground.is_certain and not found.used and not is_numeral(edited.right)
    if not found.is_numerical or (is_general and names_in(relation)):
        return True
    # Some edit of a few small numbers will always hit another small number.
    digits = len(re.sub(r"\D", "", f"{value:.5e}".partition("e")[0]).strip("0"))
    if ground.models and not ground.is_certain:
        return is_slip and digits >= 3
    return digits >= 3 or (is_slip and claim.is_presented and trial.is_near(found) and digits > 0)
