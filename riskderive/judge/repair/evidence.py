"""When an edited line that holds is evidence of a slip, and not chance."""

import math
import re
from fractions import Fraction

from sympy import Limit, Symbol
from sympy.core.function import AppliedUndef

from riskderive.judge.argument.claim import Claim
from riskderive.judge.argument.ground import Attempt, Ground
from riskderive.judge.argument.premises import (
    Premises,
    is_subject,
    names,
    names_in,
    size,
)
from riskderive.judge.argument.rounding import is_numeral
from riskderive.judge.argument.trial import Trial, one_sided
from riskderive.judge.repair.edits import Change
from riskderive.judge.repair.shape import ink
from riskderive.judge.statement import Relation

_LONG_ENOUGH_TO_RESTATE = 10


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
