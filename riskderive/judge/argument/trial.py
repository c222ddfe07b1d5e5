"""Tests one reading of a line on each ground in turn."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice

from sympy import Rational
from sympy.core.function import AppliedUndef

from riskderive.formula.domains import Domain
from riskderive.formula.terms import Inexact
from riskderive.judge.argument.claim import Claim
from riskderive.judge.argument.ground import NO_VALUE, Attempt, Ground
from riskderive.judge.argument.grounds import Grounds
from riskderive.judge.argument.premises import OPERATORS, Premises, names, size
from riskderive.judge.argument.rounding import figure_of, is_numeral, loosened, significant
from riskderive.judge.argument.support import setting_of
from riskderive.judge.argument.traits import counters
from riskderive.judge.prove.brief import prove_briefly
from riskderive.judge.search.evidence import search
from riskderive.judge.statement import Relation
from riskderive.theories.interface import Theory

_NEAR_ENOUGH_TO_BE_ROUNDED = 0.25
_WHOLE_PER_CENT = re.compile(r"-?\d+(?:\\,| )*\\%")
_LARGE = Fraction(10007, 7)
_LONG, _LARGEST_TO_SEARCH = 12, 80


@dataclass
class Trial:
    """`held` is the attempt that succeeded, if one did. `rounding` says what it had to allow:

    `figure` (the printed result is rounded), `inputs` (so are the numbers in it, or it is cut off), or
    `short inputs` (even those of two digits, which are more often exact).
    """

    claim: Claim
    relation: Relation
    premises: Premises
    grounds: Grounds
    held: Attempt | None = None
    rounding: str = ""
    failures: list[Attempt] = field(default_factory=list)
    guesses: list[Attempt] = field(default_factory=list)
    obstacle: str = ""
    _twins: dict[tuple[int, int], tuple[Ground, Ground]] = field(default_factory=dict)

    def is_near(self, attempt: Attempt) -> bool:
        """Whether all the premises that it used stand in the line's own section."""
        return all(premise.is_near for premise in self.premises.equations if premise.id in attempt.used)

    def relations_used(self, attempt: Attempt) -> list[Relation]:
        premises = (*self.premises.equations, *self.premises.inequalities)
        return [premise.relation for premise in premises if premise.id in attempt.used]

    def restates(self, relation: Relation, attempt: Attempt) -> bool:
        """Whether it is a premise, perhaps with terms moved across."""
        return any(
            used.difference in (relation.difference, -relation.difference)
            for used in self.relations_used(attempt)
        )

    def repeats(self, attempt: Attempt) -> bool:
        """Whether the line is a premise, side for side."""
        sides = {self.relation.left, self.relation.right}
        return any({used.left, used.right} == sides for used in self.relations_used(attempt))

    def rounded(self, claim: Claim, attempt: Attempt, ground: Ground) -> tuple[Attempt, str] | None:
        """The least rounding that explains a failure."""
        if _is_rounded_off(claim, attempt):
            return replace(attempt, test=replace(attempt.test, status="holds")), "figure"
        if attempt.test.distance > _NEAR_ENOUGH_TO_BE_ROUNDED or attempt.relation.op != "=":
            return None
        if not attempt.used and not re.search(r"\d\W*\d", f"{claim.left}={claim.right}"):
            return None
        if attempt.relation.right.is_number != attempt.relation.left.is_number:
            return None  # the examples for unknown amounts could all lie within the rounding
        if (relation := claim.relation(rounded=True)) is None:
            return None
        is_whole = attempt.relation.left.is_Integer and attempt.relation.right.is_Integer
        if is_whole and not attempt.used and not relation.has(Inexact) and attempt.test.distance > 5e-3:
            return None
        for name, digits, units in (("figure", 99, 1), ("inputs", 3, 2), ("short inputs", 2, 2)):
            key = id(ground), digits
            if key not in self._twins:  # the ground is kept, so that no other can have its id
                self._twins[key] = ground, ground.rounded(digits) if attempt.used and digits < 99 else ground
            left = loosened(relation.left, digits, units=units * is_numeral(claim.left))
            right = loosened(relation.right, digits, units=units * is_numeral(claim.right))
            again = self._twins[key][1].attempt(Relation(left, "=", right), hasty=True)
            if again.test.holds and not _hides_a_term(again):
                return again, name
        return None


def _is_rounded_off(claim: Claim, attempt: Attempt) -> bool:
    """Whether a figure as short as 0.01 or 47% is the left side to its last digit."""
    evaluator, relation = attempt.test.evaluator, attempt.relation
    if not (evaluator and attempt.is_numerical and relation.op == "=" and is_numeral(claim.right)):
        return False
    printed = claim.relation(rounded=True)
    figure = figure_of(printed.right) if printed and printed.right.has(Inexact) else None
    if _WHOLE_PER_CENT.fullmatch(claim.right):
        figure = relation.right, Rational(1, 200)
    elif figure is None or significant(*figure) > 1:
        return False
    try:
        return bool(abs(evaluator.middle(evaluator(relation.difference))) <= figure[1])
    except NO_VALUE:
        return False


def _hides_a_term(attempt: Attempt) -> bool:
    """Beside large figures, a wrong term is within their rounding only while its symbol is small."""
    relation, worlds = attempt.relation, attempt.ground.worlds
    free = relation.difference.free_symbols - counters(relation)
    large = [s for s in sorted(free, key=str)[:4] if _LARGE in worlds.domains.get(s.name, Domain())]
    tests = (worlds.test(relation.left, "=", relation.right, hasty=True, moved={s: _LARGE}) for s in large)
    return any(test.status == "fails" for test in tests)


def _is_evidence(attempt: Attempt) -> bool:
    """An inequality can hold at a few moderate points by accident, so it needs a proof or the full search."""
    relation = attempt.relation
    if relation.op == "=" or attempt.ground.tight or not (names(relation.left) or names(relation.right)):
        return True
    setting = setting_of(attempt, positive=True)
    if prove_briefly(relation, setting_of(attempt, positive=False)):
        return True
    if relation.has(AppliedUndef, *OPERATORS) or size(relation.difference) > _LARGEST_TO_SEARCH:
        return False
    try:
        evidence = search(relation, setting, attempt.ground.seed, True)
    except NO_VALUE:
        return False
    return evidence.convincing and not evidence.counterexample


def _is_vacuous(relation: Relation, attempt: Attempt) -> bool:
    """Two long formulas that are both 0 or 1, as under the values of some other case."""
    if not (attempt.test.holds and attempt.used and relation.op == "=") or attempt.ground.meanings:
        return False
    is_long = all(size(side) >= _LONG and names(side) for side in (relation.left, relation.right))
    return is_long and round(attempt.common_value, 12) in (0, 1)


def holds(attempt: Attempt) -> bool:
    return attempt.test.holds and _is_evidence(attempt)


def one_sided(relation: Relation) -> frozenset[str]:
    return names(relation.left) ^ names(relation.right)


def try_on_grounds(
    claim: Claim,
    premises: Premises,
    theories: Sequence[Theory],
    seed: int,
    *,
    most: int | None = None,
    conventions: int = 2,
) -> Trial | None:
    if (relation := claim.relation()) is None:
        return None
    grounds = Grounds(
        relation, premises, theories, seed, differentiates=claim.has("optimum"), conventions=conventions
    )
    trial = Trial(claim, relation, premises, grounds)
    seen: set[tuple[Relation | None, bool]] = set()
    for ground in islice(grounds, most):
        if (resolved := (ground.resolved(relation), bool(ground.meanings))) in seen and not ground.tight:
            continue
        seen.add(resolved)
        attempt = ground.attempt(relation)
        if ground.is_guess or (ground.is_partial and not attempt.test.holds):
            trial.guesses += [attempt] * (attempt.test.status == "fails")
        elif _is_vacuous(relation, attempt):
            trial.obstacle = trial.obstacle or "its premises leave nothing of either side"
        elif holds(attempt):
            is_bound = relation.op != "=" and bool(ground.conditions) and not ground.meanings
            trial.held = trial.held if is_bound and trial.held else attempt
            if not is_bound:  # rearranging one earlier inequality would say more
                return trial
        elif attempt.test.status == "unknown":
            trial.obstacle = trial.obstacle or attempt.test.obstacle
        elif not attempt.test.holds:
            trial.failures.append(attempt)
    if trial.held:
        return trial
    explained = [
        found for attempt in trial.failures if (found := trial.rounded(claim, attempt, attempt.ground))
    ]
    if explained:
        trial.held, trial.rounding = min(explained, key=lambda found: found[1])
    return trial
