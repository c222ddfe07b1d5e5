"""When an edit that makes a line hold is evidence of a slip, and not chance or a way to make it trivial."""

import math
import re
from fractions import Fraction

from sympy import Basic, Expr, Integral, Limit, Product, Sum, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import Event, has_unstated_range
from riskderive.judge.argument.claim import Claim
from riskderive.judge.argument.definitions import is_moment
from riskderive.judge.argument.ground import Attempt, Ground
from riskderive.judge.argument.premises import (
    Premises,
    is_subject,
    is_unknown,
    names,
    names_in,
    size,
    unknowns,
)
from riskderive.judge.argument.rounding import is_numeral
from riskderive.judge.argument.trial import Trial, one_sided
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
    is_rare = change.kind not in ("sign", "digit", "direction")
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
        or _shifts_a_steady_index(trial, edited, failed)
        or (is_subject(relation.left) and not is_unknown(edited.left))
        or (change.kind == "symbol" and failed.ground.met and len(failed.used) > 3)
        or (change.kind == "symbol" and is_unknown(relation.left) and is_unknown(relation.right))
        or (is_subject(relation.left) and is_subject(relation.right) and is_datum)
        or (_may_have_idle_terms(relation, failed) and _limits(edited) != _limits(relation))
    )


def telling_digits(value: float) -> int:
    """How many digits would have to agree by chance. A simple fraction such as 1/3 has few."""
    digits = len(re.sub(r"\D", "", f"{value:.5e}".partition("e")[0]).strip("0"))
    simple = Fraction(value).limit_denominator(20) if digits else Fraction()
    return min(digits, 2) if abs(simple.numerator) < 20 and math.isclose(simple, value) else digits


def _changes_nothing(relation: Relation, edited: Relation) -> bool:
    """(a - b)² for (b - a)² mends no slip, whatever a premise makes of the two spellings."""
    same = Relation(relation.difference, "=", edited.difference)
    return relation.op == edited.op and Ground(Premises(), 0).attempt(same, hasty=True).test.holds


def _idles_an_argument(relation: Relation, found: Attempt, failed: Attempt) -> bool:
    """S(-d) is 1 whatever d is, which says nothing of what the line meant by d."""
    arguments = {symbol.name for term in relation.atoms(AppliedUndef) for symbol in term.free_symbols}
    idle = (names_in(failed.relation) - names_in(found.relation)) & arguments & one_sided(relation)
    return bool(found.ground.meanings and idle)


def _is_slight(trial: Trial, change: Change, found: Attempt) -> bool:
    """Under a theory, some edit will often make a probability 0 or 1, or suit an unstated assumption."""
    claim, ground = trial.claim, found.ground
    if not ground.meanings or claim.has("asserted") or change.kind == "direction":
        return False
    is_slip = change.kind in ("sign", "digit")
    if found.relation.left in (0, 1) and found.relation.right in (0, 1):
        return not (is_slip and claim.is_presented and ground.is_certain)
    is_put_in, relation = change.start == change.end, trial.relation
    if (
        (relation.right in (0, 1) and is_subject(relation.left) and is_put_in)
        or (relation.right == 0 and change.kind == "symbol")
        or (is_subject(relation.left) and is_subject(relation.right) and change.kind == "factor")
        or (claim.has("inline") and change.kind == "index" and not ground.is_certain)
    ):
        return True
    if any(meaning.assumed for meaning in ground.meanings) and not is_slip and not claim.is_presented:
        return True
    is_small = size(found.relation.left) + size(found.relation.right) < _LONG_ENOUGH_TO_RESTATE
    return is_small and not (ground.is_certain or claim.is_presented)


def _erases(given: Relation) -> bool:
    return isinstance(given.left, Symbol) and given.op == "=" and given.right in (0, 1)


def loses_a_name(trial: Trial, found: Attempt) -> bool:
    """Whether a premise's 0 or 1 took with it a name that no premise is about, as m = 0 does in B m."""
    used = trial.relations_used(found)
    lost = names_in(trial.relation).difference(
        names_in(found.relation), *(names(given.left) for given in used)
    )
    return bool(lost) and any(map(_erases, used)) and not found.ground.meanings


def _rests_on_another_case(trial: Trial, change: Change, found: Attempt) -> bool:
    """Values change from case to case, so the premises that an edit needs may not be the line's own.

    That is likeliest if one gave the same name another value, or makes a part vanish by a 0 or a 1.
    """
    claim, subject, ground = trial.claim, trial.relation.left, found.ground
    used = trial.relations_used(found)
    is_erased = any(map(_erases, used))
    is_anew = is_subject(subject) and any(given.left == subject for given in used)
    is_anew &= not claim.has("continues", "implied", "asserted")
    if change.kind in ("sign", "digit"):
        is_aside = claim.has("inline") and (is_anew or (is_erased and not found.is_numerical))
        return is_aside or loses_a_name(trial, found)
    return (
        (is_erased and not found.is_numerical)
        or (is_anew and (claim.has("defines", "inline") or found.is_numerical or not claim.has("follows")))
        or not (ground.is_certain or trial.is_near(found))
    )


def is_telling(
    trial: Trial, edited: Claim, relation: Relation, change: Change, found: Attempt, failed: Attempt
) -> bool:
    """Whether the edited line holds for a reason."""
    claim, ground, is_slip = trial.claim, found.ground, change.kind in ("sign", "digit")
    is_likeliest = change.is_slip(claim.left if edited.left != claim.left else claim.right)
    is_copy = ink(edited.right) in (ink(edited.left), *(ink(text) for text, _ in claim.earlier)) or (
        relation.left == relation.right
        and (is_subject(relation.left) or (claim.has("inline") and not is_slip))
    )
    value = found.common_value
    sides = found.relation if ground.solved else relation
    may_vanish = not found.is_bare or (relation.has(Limit) and relation.has(AppliedUndef))
    is_void = may_vanish and abs(value) < 1e-12 and 0 not in (sides.left, sides.right)
    if (
        is_copy
        or is_void
        or _idles_an_argument(relation, found, failed)
        or _is_slight(trial, change, found)
        or _rests_on_another_case(trial, change, found)
        or _changes_nothing(trial.relation, relation)
        or (len(ground.met) > 1 + claim.is_presented and not found.is_numerical)
    ):
        return False
    if found.is_bare or (
        not ground.meanings and Ground(Premises(), 0).attempt(relation, hasty=True).test.holds
    ):
        cancels = not is_slip and (relation.left.is_number or relation.right.is_number)
        new, old = (size(each.left) + size(each.right) for each in (relation, trial.relation))
        return not names_in(trial.relation) or not (cancels or 2 * new < old)
    if not is_slip and found.used & {link for _, link in claim.earlier}:
        return False  # it would lead back to an earlier term, by links that may be the ones at fault
    if (
        not is_slip
        and not claim.is_presented
        and sum(p.id in found.used and not p.follows for p in trial.premises.equations) > 3
    ):
        return False
    if trial.restates(relation, found):
        is_long = len(ink(edited.left + edited.right)) >= _LONG_ENOUGH_TO_RESTATE
        return (
            is_long
            and change.kind != "direction"
            and claim.is_presented
            and not claim.has("changes", "defines")
            and not found.is_numerical
        )
    is_general = ground.models and ground.is_certain and not found.used and not is_numeral(edited.right)
    if not found.is_numerical or (is_general and names_in(relation)):
        return True
    # Some edit of a few small numbers will always hit another small number.
    digits = telling_digits(value)
    if ground.models and not ground.is_certain:
        return is_slip and digits >= 3
    is_likely = is_likeliest and claim.is_presented and trial.is_near(found) and not claim.is_carried_on
    return digits >= 3 or (is_likely and digits > 0)
