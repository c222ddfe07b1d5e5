"""A link that rests on something unstated, and miscopies the part that it does not change.

In u + x = v - x, with u and v unknown, nothing can be tested. But the link then says that u - v is -2x, and
after one sign only that u is v. A whole part seldom cancels by chance.
"""

import re
from collections.abc import Iterator
from itertools import islice

from sympy import Expr, S, Symbol

from riskderive.judge.argument.elimination import solutions
from riskderive.judge.argument.ground import Attempt
from riskderive.judge.argument.premises import OPERATORS, is_unknown, names, size, spelling
from riskderive.judge.argument.trial import Trial
from riskderive.judge.argument.worlds import Worlds
from riskderive.judge.repair.edits import Change, slips
from riskderive.judge.repair.search import Repair, Side
from riskderive.judge.statement import Relation

_LEAST_SIZE, _MOST_SIZE, _MOST_EDITS = 20, 160, 40
_IN_A_SCRIPT = re.compile(r"[_^](?:\{(?:[^{}]|\{[^{}]*\})*)?$")
_ARGUMENT = re.compile(r"[A-Za-z}]\(\d\)")
_FACTOR = re.compile(r"(?:\s*[-+][^()]*\))?\s*(?:[A-Za-z(\[]|\\(?!right))")  # 2 x, or (2 + a) x
_POWER = re.compile(r"[)\]}]\^\{?$")
_UPPER_LIMIT = re.compile(r"\\int(?:\\limits)?_(?:\w|\{[^{}]*\})\^\{?$")


def _parts(node: Expr) -> set[Expr]:
    """The outermost amounts that have no value of their own."""
    if is_unknown(node) or isinstance(node, OPERATORS):
        return {node}
    return set[Expr]().union(*map(_parts, node.args))


def _tied(relation: Relation) -> set[Expr] | None:
    """The parts that the relation ties together, if it gives a value to one that stands on one side."""
    left, right = _parts(relation.left), _parts(relation.right)
    letters = {
        part: Symbol(f"part{n}", real=True) for n, part in enumerate(sorted(left | right, key=spelling))
    }
    gap = relation.left.xreplace(letters) - relation.right.xreplace(letters)
    for lone in (part for part in letters if part in left ^ right):
        if (value := solutions(gap, letters[lone], linear=True)) is not None:
            worlds = Worlds()
            test = worlds.test(value, "=", S.Zero, hasty=True)
            if test.status != "fails" or not test.evaluator:
                return None
            moving = names(value) - worlds.bystanders(Relation(value, "=", S.Zero), test.evaluator)
            return {lone, *(part for part, letter in letters.items() if letter.name in moving)}
    return None


def _edits(trial: Trial) -> Iterator[tuple[Side, Change, bool]]:
    """With whether it is in an exponent. A step may well shift an index or absorb a multiple."""
    sides: list[Side] = ["right"] if trial.claim.has("left follows") else ["right", "left"]
    for side in sides:
        text = getattr(trial.claim, side)
        for change in slips(text):
            before = text[: change.start]
            is_in_limit = _UPPER_LIMIT.search(before)
            is_in_script = _IN_A_SCRIPT.search(before) and not is_in_limit
            is_in_script = is_in_script or bool(_ARGUMENT.match(text, max(change.start - 2, 0)))
            is_multiple = change.kind == "digit" and _FACTOR.match(text, change.end) and not is_in_limit
            is_power = bool(_POWER.search(before)) and change.kind == "digit"
            if change.end - change.start == 1 == len(change.text) and (
                is_power or not (is_in_script or is_multiple)
            ):
                yield side, change, is_power


def _cancels(old: set[Expr], edited: Relation, *, as_a_term: bool) -> bool:
    """A factor may have absorbed a power, so after an edit of one, a whole term must cancel."""
    left, right = _parts(edited.left), _parts(edited.right)
    if not left ^ right or not (shared := old & left & right):
        return False
    if as_a_term and not shared - _parts(edited.difference):
        return False
    new = _tied(edited)
    return bool(new and len(new) > 1 and new < old and shared - new)


def _failures(trial: Trial) -> list[Attempt]:
    plain = (f for f in trial.failures if not (f.ground.meanings or f.ground.met) and trial.is_near(f))
    return [f for f in plain if _LEAST_SIZE <= size(f.relation.left) + size(f.relation.right) <= _MOST_SIZE][
        :2
    ]


def cancelling(trial: Trial) -> Repair | None:
    claim = trial.claim
    if claim.op != "=" or not claim.has("continues") or claim.has("supposed", "names", "unsure"):
        return None
    for failed in _failures(trial):
        if not (old := _tied(failed.relation)):
            continue
        for side, change, is_power in islice(_edits(trial), _MOST_EDITS):
            edited = claim.edited(side, change.applied(getattr(claim, side)))
            relation = edited.relation()
            if (resolved := relation and failed.ground.resolved(relation)) and _cancels(
                old, resolved, as_a_term=is_power
            ):
                return Repair(side, change, edited, failed, failed)
    return None
