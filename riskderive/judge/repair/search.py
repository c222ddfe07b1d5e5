"""Looks for one small edit of the author's text that makes a line follow.

A new assumption is almost never one edit away from a consequence of the old ones, and a slip almost always is.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, takewhile
from typing import Literal

import sympy
from sympy.core.function import AppliedUndef

from derive.latex import to_latex
from riskderive.formula.terms import has_unstated_range
from riskderive.judge.argument.claim import Claim
from riskderive.judge.argument.grounds import SLACK, Attempt, Ground
from riskderive.judge.argument.premises import (
    OPERATORS,
    Premises,
    is_unknown,
    loose_ends,
    names,
    size,
    unknowns,
)
from riskderive.judge.argument.rounding import figure_of, is_numeral, printed_like
from riskderive.judge.argument.trial import Trial, holds, one_sided
from riskderive.judge.evaluate.errors import Undefined, Unevaluable
from riskderive.judge.repair.edits import Change, ink, letters, mistakes, slips, touched, twice_wrong
from riskderive.judge.statement import Relation

Side = Literal["left", "right", "op"]
_MOST_EDITS = 2000
# Work is counted in edits tested. A theory's ground costs more, and a line offered as following gets more.
_WORK, _WORK_IF_PRESENTED, _THEORY_COST = 300, 480, 3
_REVERSED = str.maketrans("<>", "><")


@dataclass(frozen=True)
class Repair:
    """`change` to one side makes the line into `claim`, which holds as `attempt` shows. It had `failed` there."""

    side: Side
    change: Change
    claim: Claim
    attempt: Attempt
    failed: Attempt


def _distance(attempt: Attempt) -> int:
    """About how many edits it would take to give both sides the same unknowns."""
    relation = attempt.relation
    left, right = (
        {node for node in unknowns(side) if not isinstance(node, OPERATORS)}
        for side in (relation.left, relation.right)
    )
    has_operator = relation.has(*OPERATORS, sympy.Derivative)
    lone = 0 if has_operator or not (left and right) else len(left ^ right) // 2
    return max(len(loose_ends(relation) - {SLACK.name}), lone)


def _is_within_reach(attempt: Attempt) -> bool:
    relation = attempt.relation
    if relation.op != "=":
        return True
    shared = names(relation.left) & names(relation.right)
    is_balanced = len(one_sided(relation)) <= max(2, len(shared) // 2)
    has_constant = relation.left.is_number or relation.right.is_number
    return _distance(attempt) <= 2 and (is_balanced or has_constant)


def _may_mend(change: Change, text: str, whole: str, failed: Attempt) -> bool:
    """A name that stands once must be struck out, or be brought in a second time."""
    is_factor = change.kind == "factor" and not failed.ground.models and "frac" not in change.text
    if is_factor and not {letter.lstrip("\\") for letter in letters(change.text)} <= _names(failed.relation):
        return False
    loose = loose_ends(failed.relation)
    if not loose or failed.ground.tight:
        return True
    removed, added = letters(text[change.start : change.end]), letters(change.text)
    if change.kind == "differential":
        return True
    if change.kind in ("digit", "index") or (
        change.kind == "sign" and text[: change.start].rfind("_") > text[: change.start].rfind("}")
    ):
        return bool(failed.used or failed.ground.meanings) and any("#" in name for name in loose)
    strikes = any(letter not in added and ink(whole).count(letter) == 1 for letter in removed)
    brings = any(letter not in removed and letter not in ink(text) for letter in added)
    return strikes and brings if len(loose) > 1 and not failed.used else strikes or brings


def _may_repair(trial: Trial, attempt: Attempt) -> bool:
    claim, relation, ground = trial.claim, trial.relation, attempt.ground
    if (attempt.test.status != "fails" and relation.op == "=") or claim.has("supposed"):
        return False
    if ground.meanings:
        is_sure = all(meaning.certain for meaning in ground.meanings)
        is_slight = not (is_sure or claim.is_presented) and len(ink(claim.right)) < 6
        if (
            is_slight
            or (claim.op == "~" and not is_numeral(claim.right))
            or (ground.met and _names(attempt.relation) and not is_sure)
        ):
            return False
    elif claim.has("names"):
        return False
    is_new = (
        is_unknown(relation.left)
        and not isinstance(relation.left, OPERATORS)
        and attempt.relation.left == relation.left
    )
    is_new = is_new and not attempt.relation.right.has(relation.left)
    is_far = any(not premise.is_near for premise in trial.premises.equations if premise.id in attempt.used)
    is_posed = is_far or (claim.has("condition") and relation.left.is_number)
    is_another = (
        attempt.used and not claim.is_presented and (is_posed or claim.has("defines", "changes", "inline"))
    )
    if (is_new and not ground.tight) or is_another:
        return False
    return _is_within_reach(attempt)


def _promising(trial: Trial) -> list[Attempt]:
    """The failures nearest to holding: the barest, two with premises, and one for each stage of a theory."""
    found = sorted((attempt for attempt in trial.failures if _may_repair(trial, attempt)), key=_distance)
    plain = [attempt for attempt in found if not attempt.ground.meanings]
    chosen = [attempt for attempt in plain if not attempt.used] + [
        attempt for attempt in plain if attempt.used
    ][:2]
    rewritten = [attempt for attempt in found if attempt.ground.meanings and not attempt.ground.models]
    modelled = [attempt for attempt in found if attempt.ground.models]
    chosen += [attempt for attempt in plain if attempt.ground.tight and attempt not in chosen][:2]
    return [*chosen, *rewritten[:1], *modelled[:2]]


def restates(relation: Relation, trial: Trial, used: frozenset[str]) -> bool:
    gap = relation.difference
    given = (
        p.relation.difference
        for p in (*trial.premises.equations, *trial.premises.inequalities)
        if p.id in used
    )
    return any(gap == other or gap == -other for other in given)


def _names(relation: Relation) -> frozenset[str]:
    return names(relation.left) | names(relation.right)


def _limits(relation: Relation) -> set[sympy.Basic]:
    return {node.limits for node in relation.atoms(sympy.Sum, sympy.Product, sympy.Integral)}


def _is_fair(trial: Trial, relation: Relation, change: Change, failed: Attempt) -> bool:
    """An edit may not invent a name, nor strike out one that the line may be about.

    If it holds without its f, the line says that f is 1. Only a letter that is used nowhere else is a stray.
    """
    before, after = _names(trial.relation), _names(relation)
    given = {name for p in trial.premises.equations for name in _names(p.relation)}
    if after - before - given - _names(failed.relation) and not (
        failed.ground.models and change.kind == "symbol"
    ):
        return False
    struck = before - after
    brought = after - before
    is_renamed = (
        change.kind == "symbol"
        and bool(brought)
        and brought <= trial.claim.introduced & _names(failed.relation)
    )
    if is_renamed and is_unknown(trial.relation.left) and any(m.convention for m in failed.ground.meanings):
        return True  # the text has both letters, and the theory says which belongs here
    if struck and failed.ground.models:
        return (
            change.kind == "symbol"
            and all(meaning.certain for meaning in failed.ground.meanings)
            and not any(name in given for name in struck)
            and bool(after - before)
        )
    is_stray = change.kind in ("symbol", "copy") and not struck & given and not failed.ground.meanings
    if struck and not (is_stray and trial.claim.has("continues") and not struck & trial.claim.introduced):
        return False
    was_bound = {str(symbol) for symbol in trial.relation.atoms(sympy.Symbol)} - before
    if after & was_bound or (is_unknown(trial.relation.left) and not is_unknown(relation.left)):
        return False
    if change.kind == "symbol" and failed.ground.met and len(failed.used) > 3:
        return False
    is_zeroed = any(
        new == 0 and old != 0
        for new, old in ((relation.left, trial.relation.left), (relation.right, trial.relation.right))
    )
    return not is_zeroed or not before


def _is_telling(trial: Trial, edited: Claim, change: Change, found: Attempt) -> bool:
    """Whether the edited line holds for a reason, and not by chance or by being made trivial."""
    claim, relation = trial.claim, edited.relation()
    if relation is None or ink(edited.left) == ink(edited.right):
        return False
    is_slip = change.kind in ("sign", "digit")
    if has_unstated_range(relation.difference) and _limits(relation) != _limits(trial.relation):
        return False
    is_bare = not found.ground.meanings and (
        not found.used or Ground(Premises(), 0).attempt(relation, hasty=True).test.holds
    )
    if is_bare:
        cancels = relation.left.is_number or relation.right.is_number
        has_collapsed = (
            size(relation.left) + size(relation.right)
            < (size(trial.relation.left) + size(trial.relation.right)) / 2
        )
        return not _names(trial.relation) or not ((cancels and not is_slip) or has_collapsed)
    if restates(relation, trial, found.used):
        length = len(ink(edited.left + edited.right))
        return (
            claim.is_presented
            and length >= 10
            and not claim.has("changes", "defines")
            and bool(_names(found.relation))
        )
    is_modelled = found.ground.models and not found.used and _names(relation) and not is_numeral(edited.right)
    if not _names(found.relation) and not (is_modelled and all(m.certain for m in found.ground.meanings)):
        # Some edit of a few small numbers will always hit another small number.
        evaluator = found.test.evaluator
        value = float(evaluator.middle(evaluator(found.relation.right))) if evaluator else 0.0
        digits = len(re.sub(r"\D", "", f"{value:.5e}".partition("e")[0]).strip("0"))
        is_near = all(premise.is_near for premise in trial.premises.equations if premise.id in found.used)
        if found.ground.models and not all(meaning.certain for meaning in found.ground.meanings):
            return is_slip and digits >= 3
        return digits >= 3 or (is_slip and claim.is_presented and is_near and digits > 0)
    return True


def _candidates(trial: Trial, *, thorough: bool) -> Iterator[tuple[Side, Change]]:
    claim, relation = trial.claim, trial.relation
    sides: list[Side] = ["right", "left"]
    is_subject = is_unknown(relation.left) and not isinstance(relation.left, OPERATORS)
    if claim.has("left follows") or (is_subject and not (relation.left.args and claim.has("continues"))):
        sides.remove("left")
    if thorough and claim.has("continues") and not one_sided(relation):
        yield from (("right", change) for change in twice_wrong(claim.right))
    for side in sides:
        text = getattr(claim, side)
        near = [claim.right if side == "left" else claim.left, *claim.neighbours]
        changes = islice(mistakes(text, near) if thorough else slips(text), _MOST_EDITS)
        yield from ((side, change) for change in changes)
    if thorough and (term := _dropped_term(relation)):
        yield "right", Change(len(claim.right), len(claim.right), term, "term")


def _dropped_term(relation: Relation) -> str:
    """The one term that an expansion lacks."""
    is_product = any(part.has(sympy.Add) for part in sympy.Add.make_args(relation.left))
    if not (
        is_product
        and relation.right.is_Add
        and size(relation.difference) < 60
        and not relation.has(AppliedUndef)
    ):
        return ""
    powers = relation.atoms(sympy.Pow)
    if not all(power.exp.is_Integer and 0 < power.exp < 5 for power in powers) or relation.has(*OPERATORS):
        return ""
    gap = sympy.expand(relation.difference)
    if gap.is_Add or gap.is_number or one_sided(relation):
        return ""
    return f" - {to_latex(-gap)}" if gap.could_extract_minus_sign() else f" + {to_latex(gap)}"


def _is_balanced(change: Change, text: str) -> bool:
    """The reader forgives a stray bracket, but no suggestion should have one."""
    old = text[change.start : change.end]
    return all(
        old.count(a) - old.count(b) == change.text.count(a) - change.text.count(b)
        for a, b in ("()", "[]", "{}")
    )


def _tried(trial: Trial, side: Side, change: Change, failures: list[Attempt]) -> Repair | None:
    claim = trial.claim
    edited = replace(claim, **{side: change.applied(getattr(claim, side))})
    relation = edited.relation() if _is_balanced(change, getattr(claim, side)) else None
    for failed in failures if relation and relation != trial.relation else ():
        assert relation
        if not _is_fair(trial, relation, change, failed):
            continue
        found = failed.ground.attempt(relation, hasty=True)
        if found.test.status == "fails" and found.test.distance < min(0.01, failed.test.distance / 20):
            rounded = trial.rounded(edited, found, failed.ground)
            found = rounded[0] if rounded and rounded[1] != "short inputs" else found
        is_exact = relation.op == "=" or failed.ground.tight or side == "op"
        if holds(found) and is_exact and _is_telling(trial, edited, change, found):
            return Repair(side, change, edited, found, failed)
    return None


def _shared(one: str, other: str) -> int:
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False)))


def right_figure(trial: Trial, failed: Attempt) -> Repair | None:
    """The printed result as it should be."""
    claim, evaluator, rounded = trial.claim, failed.test.evaluator, trial.claim.relation(rounded=True)
    figure = figure_of(rounded.right) if rounded else None
    if not (
        figure
        and evaluator
        and failed.relation.left.is_number
        and re.fullmatch(r"[^A-Za-z(^]*(?:\\[a-z]*\{[^{}]*\})?", claim.right)
    ):
        return None
    try:
        text = printed_like(evaluator.fraction(evaluator(failed.relation.left)), claim.right, figure)
    except (Undefined, Unevaluable):
        return None
    if text is None or text == claim.right:
        return None
    start, tail = _shared(text, claim.right), _shared(text[::-1], claim.right[::-1])
    tail = min(tail, len(text) - start, len(claim.right) - start)
    change = Change(start, len(claim.right) - tail, text[start : len(text) - tail], "figure")
    return Repair("right", change, replace(claim, right=text), failed, failed)


def _bystanders(failed: Attempt) -> frozenset[str]:
    """A slip in a term makes the gap depend on each letter of that term, so the other letters clear theirs."""
    if (
        failed.test.evaluator is None
        or failed.ground.meanings
        or failed.ground.tight
        or size(failed.relation.difference) < 15
    ):
        return frozenset()
    return failed.ground.worlds.bystanders(failed.relation, failed.test.evaluator)


def _number_at(text: str, place: int) -> sympy.Rational | None:
    found = (
        match[0] for match in re.finditer(r"\d+(?:\.\d+)?", text) if match.start() <= place < match.end()
    )
    return next((sympy.Rational(Fraction(number)) for number in found), None)


def _may_turn(trial: Trial, failed: Attempt) -> bool:
    """The opposite of an earlier inequality is most often the other case, and a sign an assumption."""
    claim, relation, ground = trial.claim, trial.relation, failed.ground
    if ground.models:
        return all(meaning.certain for meaning in ground.meanings) and not claim.has("condition")
    is_sign = is_unknown(relation.left) and relation.right.is_number
    if not claim.is_presented or is_sign or claim.has("condition", "hedged", "changes"):
        return False
    return ground.tight == trial.premises.inequalities[0] if ground.tight else not ground.conditions


class _Search:
    def __init__(self, trial: Trial) -> None:
        self._trial, self._claim = trial, trial.claim
        self._work = _WORK_IF_PRESENTED if trial.claim.is_presented else _WORK
        values = (premise.relation.right for premise in trial.premises.equations)
        self._given = {value for value in values if value.is_Rational} - {0, 1, 2}

    def _open_to(self, change: Change, text: str, failed: Attempt, bystanders: frozenset[str]) -> bool:
        claim = self._claim
        if (
            not _names(failed.relation)
            and not failed.used
            and not failed.ground.meanings
            and is_numeral(claim.right)
        ):
            return change.kind in ("sign", "digit")
        if (
            change.kind == "digit"
            and failed.used
            and not is_numeral(text)
            and _number_at(text, change.start) in self._given
        ):
            return False  # it was copied rightly from a premise
        in_subscript = bool(re.search(r"_(?:\{[^{}]*)?$", text[: change.start][-24:]))
        is_unsure = (
            bool(failed.ground.meanings)
            and not failed.ground.models
            and not all(m.certain for m in failed.ground.meanings)
        )
        old = text[change.start : change.end]
        is_leap = old.isdigit() and change.text.isdigit() and abs(int(change.text) - int(old)) > 1
        if in_subscript and (is_leap or (is_unsure and change.kind in ("digit", "index"))):
            return False
        if not _may_mend(change, text, f"{claim.left}={claim.right}", failed):
            return False
        is_local = change.kind not in ("copy", "term", "bracket", "order", "operator", "pair of signs")
        return not (is_local and bystanders and touched(text, change) & bystanders)

    def run(self, failures: list[Attempt], *, thorough: bool) -> Repair | None:
        claim = self._claim
        if thorough and claim.has("hedged", "condition") and not claim.has("continues"):
            failures = [failed for failed in failures if failed.used or failed.ground.meanings]
        cleared = [(failed, _bystanders(failed)) for failed in failures]
        reserve = (
            self._work // 2 if thorough and not any(f.used or f.ground.meanings for f in failures) else 0
        )
        for side, change in _candidates(self._trial, thorough=thorough) if failures else ():
            chosen = [
                failed
                for failed, names in cleared
                if self._open_to(change, getattr(claim, side), failed, names)
            ]
            self._work -= sum(_THEORY_COST if failed.ground.meanings else 1 for failed in chosen)
            if self._work < reserve:
                break
            if chosen and (found := _tried(self._trial, side, change, chosen)):
                return found
        return None


def find_repair(trial: Trial, *, thorough: bool = True) -> Repair | None:
    failures = _promising(trial)
    claim = trial.claim
    if failures and claim.op in ("<", "<=", ">", ">="):
        turn = Change(0, len(claim.op), claim.op.translate(_REVERSED), "direction")
        if found := _tried(trial, "op", turn, [failed for failed in failures if _may_turn(trial, failed)]):
            return found
        failures = [failed for failed in failures if failed.ground.tight]
    if claim.op == "!=":
        return None
    search = _Search(trial)
    # A repair that needs no premise is the surest, so it is sought first.
    bare = [
        f
        for f in failures
        if not f.used and not f.ground.meanings and _names(f.relation) and not loose_ends(f.relation)
    ]
    others = [failed for failed in failures if failed not in bare]
    rounds = (
        (bare, False),
        (bare, True),
        (others, False),
        (trial.guesses * claim.has("continues"), False),
        (others, True),
    )
    return next(
        (
            found
            for group, stage in rounds
            if group and thorough >= stage and (found := search.run(group, thorough=stage))
        ),
        None,
    )
