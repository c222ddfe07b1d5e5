"""Which edits leave a line about the same thing, and do not make it trivial."""

from sympy import Basic, Expr, Integral, Limit, Product, Sum, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import Event, has_unstated_range
from riskderive.judge.argument.definitions import is_moment
from riskderive.judge.argument.ground import Attempt
from riskderive.judge.argument.premises import (
    is_subject,
    is_unknown,
    names,
    names_in,
    unknowns,
)
from riskderive.judge.argument.trial import Trial
from riskderive.judge.repair.edits import Change
from riskderive.judge.statement import Relation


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


def _terms(relation: Relation) -> frozenset[Expr]:
    return unknowns(relation.left) | unknowns(relation.right)


def _idle_binders(relation: Relation) -> int:
    empty = sum(
        len(node.limits[0]) == 3 and node.limits[0][1] == node.limits[0][2]
        for node in relation.atoms(Integral)
    )
    return empty + sum(
        not node.function.has(*node.variables) for node in relation.atoms(Sum, Product, Integral)
    )


def _frees_a_variable(relation: Relation, edited: Relation) -> bool:
    """Whether the variable of a sum or integral would stand outside it, or no longer inside."""
    for old, new in ((relation.left, edited.left), (relation.right, edited.right)):
        if names(new) & ({str(symbol) for symbol in old.atoms(Symbol)} - names(old)):
            return True
    was_bound = {str(symbol) for symbol in relation.atoms(Symbol)} - names_in(relation)
    return bool(names_in(edited) & was_bound) or _idle_binders(edited) > _idle_binders(relation)


def _shifts_a_steady_index(trial: Trial, edited: Relation, failed: Attempt) -> bool:
    """A shift changes no limit, no moment of a process that may be stationary, and no constant f(n) = c."""
    if failed.ground.meanings and failed.ground.is_certain:
        return False
    relation = trial.relation
    old, new = relation.atoms(AppliedUndef), edited.atoms(AppliedUndef)
    shifts = [(one, other) for one in old - new for other in new if _are_shifted(one, other)]
    constants = {p.relation.left for p in trial.premises.equations if not p.relation.right.args}
    holders = [
        node for node in relation.atoms(AppliedUndef, Limit) if is_moment(node) or isinstance(node, Limit)
    ]
    return any(
        other in constants or any(node != one and node.has(one) for node in holders) for one, other in shifts
    )


def _are_shifted(one: Expr, other: Expr) -> bool:
    if one.func != other.func or is_moment(one) or not one.args[0].free_symbols:
        return False
    return bool(abs(one.args[0] - other.args[0]) == 1)


def _moments(relation: Relation) -> int:
    return sum(map(is_moment, relation.atoms(AppliedUndef)))


def is_fair(trial: Trial, edited: Relation, change: Change, failed: Attempt) -> bool:
    """Whether the edited line still says what the line was about."""
    relation = trial.relation
    is_zeroed = any(
        new == 0 != old for new, old in ((edited.left, relation.left), (edited.right, relation.right))
    )
    is_rare = change.kind not in ("sign", "digit", "direction") or change.start == change.end
    is_datum = not (trial.claim.is_presented or failed.used or failed.ground.is_certain)
    return _keeps_its_names(trial, edited, change, failed) and not (
        _frees_a_variable(relation, edited)
        or (
            is_subject(relation.left)
            and edited.right.has(relation.left)
            and not relation.right.has(relation.left)
        )
        or (trial.claim.has("justified") and failed.is_bare and _terms(edited) != _terms(relation))
        or (is_zeroed and names_in(relation))
        or (trial.claim.has("inline") and relation.right.is_number and not edited.right.is_number)
        or (
            is_rare
            and (isinstance(relation.right, Event) or (relation.op != "=" and trial.claim.has("inline")))
        )
        or (is_rare and failed.is_bare and _moments(edited) < _moments(relation))
        or (trial.claim.op == "~" and not failed.is_numerical and change.kind != "sign")
        or (relation.right.is_Piecewise and is_subject(relation.left) and bool(failed.used))
        or _shifts_a_steady_index(trial, edited, failed)
        or (is_subject(relation.left) and not is_unknown(edited.left))
        or (change.kind == "symbol" and failed.ground.met and len(failed.used) > 3)
        or (change.kind == "symbol" and is_unknown(relation.left) and is_unknown(relation.right))
        or (is_subject(relation.left) and is_subject(relation.right) and is_datum)
        or (_may_have_idle_terms(relation, failed) and _limits(edited) != _limits(relation))
    )
