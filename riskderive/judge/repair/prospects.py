"""Which failures are worth mending, and which edits could mend them. Most edits are ruled out unread."""

import re
from fractions import Fraction

from sympy import Derivative, Piecewise, Rational

from riskderive.formula.terms import SLOT
from riskderive.judge.argument.ground import SLACK, Attempt
from riskderive.judge.argument.premises import (
    OPERATORS,
    is_subject,
    is_unknown,
    loose_ends,
    names,
    names_in,
    size,
    unknowns,
)
from riskderive.judge.argument.rounding import is_numeral
from riskderive.judge.argument.trial import Trial, one_sided
from riskderive.judge.repair.edits import Change
from riskderive.judge.repair.shape import ink, letters, touched

_ROUGHLY, _CLOSELY = 0.02, 1e-4  # for ≈, and for terms that may have been rounded one by one
_SPANNING = ("copy", "term", "bracket", "order", "operator", "pair of signs")


def _distance(attempt: Attempt) -> int:
    """About how many edits it would take to give both sides the same unknowns."""
    relation = attempt.relation
    left, right = (set(filter(is_subject, unknowns(side))) for side in (relation.left, relation.right))
    lone = 0 if relation.has(*OPERATORS, Derivative) or not (left and right) else len(left ^ right) // 2
    return max(len(loose_ends(relation) - {SLACK.name}), lone)


def _is_within_reach(attempt: Attempt) -> bool:
    relation = attempt.relation
    shared = names(relation.left) & names(relation.right)
    is_balanced = len(one_sided(relation)) <= max(2, len(shared) // 2)
    has_constant = relation.left.is_number or relation.right.is_number
    return relation.op != "=" or (_distance(attempt) <= 2 and (is_balanced or has_constant))


def _may_be_new(trial: Trial, attempt: Attempt) -> bool:
    """Whether the line may define its subject, or belong to another case than the premises used."""
    claim, subject, resolved = trial.claim, trial.relation.left, attempt.relation
    if is_subject(subject) and resolved.left == subject and not resolved.right.has(subject):
        return not attempt.ground.tight
    is_given_again = is_subject(subject) and any(p.relation.left == subject for p in trial.premises.equations)
    if is_given_again and not claim.is_presented and not attempt.ground.is_certain:
        return True
    is_posed = claim.has("condition") and subject.is_number
    is_apart = is_posed or not trial.is_near(attempt) or claim.has("defines", "changes", "inline")
    return bool(attempt.used) and not claim.is_presented and is_apart


def _is_meant(trial: Trial, attempt: Attempt) -> bool:
    """Whether a theory's meaning is sure enough to mend a line by."""
    claim, ground = trial.claim, attempt.ground
    if claim.op == "~" and not is_numeral(claim.right):
        return False
    is_slight = not claim.is_presented and len(ink(claim.right)) < 6
    return ground.is_certain or not (is_slight or (ground.met and not attempt.is_numerical))


def may_repair(trial: Trial, attempt: Attempt) -> bool:
    claim = trial.claim
    is_wrong = attempt.test.status == "fails" or (attempt.is_bare and trial.relation.right.has(Piecewise))
    if claim.has("supposed") or (trial.relation.op == "=" and not is_wrong):
        return False
    least = _ROUGHLY if claim.op == "~" else 0 if is_numeral(claim.right) else _CLOSELY
    if attempt.is_numerical and attempt.test.distance < least:
        return False
    is_open = _is_meant(trial, attempt) if attempt.ground.meanings else not claim.has("names")
    return is_open and not _may_be_new(trial, attempt) and _is_within_reach(attempt)


def promising(trial: Trial) -> list[Attempt]:
    """The failures nearest to holding: the barest, a few with premises, and a few under a theory."""
    found = sorted((attempt for attempt in trial.failures if may_repair(trial, attempt)), key=_distance)
    plain = [attempt for attempt in found if not attempt.ground.meanings]
    chosen = [attempt for attempt in plain if not attempt.used] + [a for a in plain if a.used][:2]
    chosen += [attempt for attempt in plain if attempt.ground.tight and attempt not in chosen][:2]
    rewritten = [attempt for attempt in found if attempt.ground.meanings and not attempt.ground.models]
    return [*chosen, *rewritten[:1], *[attempt for attempt in found if attempt.ground.models][:2]]


def may_turn(trial: Trial, failed: Attempt) -> bool:
    """The opposite of an earlier inequality is most often the other case, and a sign an assumption."""
    claim, relation, ground = trial.claim, trial.relation, failed.ground
    if ground.models:
        return ground.is_certain and not claim.has("condition")
    is_sign = is_unknown(relation.left) and relation.right.is_number
    if (
        not claim.is_presented
        or is_sign
        or not trial.is_near(failed)
        or claim.has("condition", "hedged", "changes")
    ):
        return False
    return ground.tight == trial.premises.inequalities[0] if ground.tight else not ground.conditions


def may_rearrange(trial: Trial, failed: Attempt) -> bool:
    """Without words that say so, an inequality is a step only from a substantial one just before it."""
    tight = failed.ground.tight
    if tight is None or trial.claim.is_presented:
        return tight is not None
    return tight == trial.premises.inequalities[0] and size(tight.relation.difference) >= 10


class Prospect:
    """Tells from its text whether an edit could mend one failure."""

    def __init__(self, trial: Trial, failed: Attempt) -> None:
        self.failed, self._claim = failed, trial.claim
        ground, evaluator = failed.ground, failed.test.evaluator
        self._loose = frozenset[str]() if ground.tight else loose_ends(failed.relation)
        values = (premise.relation.right for premise in trial.premises.equations if failed.used)
        self._given = {value for value in values if value.is_Rational} - {0, 1, 2}
        # A slip in a term makes the gap depend on each letter of that term, so other letters clear theirs.
        self._bystanders = frozenset[str]()
        if evaluator and not ground.meanings and not ground.tight and size(failed.relation.difference) >= 15:
            self._bystanders = ground.worlds.bystanders(failed.relation, evaluator)

    def admits(self, change: Change, text: str) -> bool:
        failed = self.failed
        if (
            failed.is_bare
            and failed.is_numerical
            and (is_numeral(self._claim.right) or len(ink(self._claim.right)) < 6)
        ):
            return change.kind in ("sign", "digit")
        is_unsure = not failed.ground.is_certain and (change.kind == "copy" or not failed.ground.models)
        if is_unsure and change.kind in ("copy", "operator"):
            return False
        if change.kind == "digit" and not is_numeral(text) and _number_at(text, change.start) in self._given:
            return False  # it was copied rightly from a premise
        brought = {letter.lstrip("\\") for letter in letters(change.text)}
        if change.kind == "factor" and not failed.ground.models and not brought <= names_in(failed.relation):
            return False
        is_cleared = (
            self._bystanders
            and change.kind not in _SPANNING
            and touched(text, change.start, change.end, change.text) & self._bystanders
        )
        return not is_cleared and self._keeps_indices(change, text) and self._ties_loose_ends(change, text)

    def _keeps_indices(self, change: Change, text: str) -> bool:
        """An index is out by one, and only under a meaning that tells one index from the next."""
        if not re.search(r"_(?:\{[^{}]*)?$", text[: change.start][-24:]):
            return True
        old, ground = text[change.start : change.end], self.failed.ground
        is_leap = old.isdigit() and change.text.isdigit() and abs(int(change.text) - int(old)) > 1
        return not (is_leap or ground.tight or ground.met) and (
            ground.is_certain or bool(ground.models) or change.kind not in ("digit", "index", "term")
        )

    def _ties_loose_ends(self, change: Change, text: str) -> bool:
        """A name that stands once must be struck out, or be brought in a second time."""
        is_moment = change.kind == "exponent" and any(
            meaning.facts for meaning in self.failed.ground.meanings
        )
        if not self._loose or change.kind == "differential" or is_moment:
            return True
        before = text[: change.start]
        if change.kind in ("digit", "index") or (
            change.kind == "sign" and before.rfind("_") > before.rfind("}")
        ):
            return not self.failed.is_bare and any(SLOT in name for name in self._loose)
        removed, added = letters(text[change.start : change.end]), letters(change.text)
        whole = ink(f"{self._claim.left}={self._claim.right}")
        strikes = any(letter not in added and whole.count(letter) == 1 for letter in removed)
        brings = any(letter not in removed and letter not in ink(text) for letter in added)
        return strikes and brings if len(self._loose) > 1 and not self.failed.used else strikes or brings


def _number_at(text: str, place: int) -> Rational | None:
    found = (
        match[0] for match in re.finditer(r"\d+(?:\.\d+)?", text) if match.start() <= place < match.end()
    )
    return next((Rational(Fraction(number)) for number in found), None)
