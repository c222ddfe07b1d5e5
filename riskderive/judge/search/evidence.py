"""The attempt to refute: test a relation at many points, and keep the simplest that breaks it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from random import Random

import sympy

from riskderive.judge.evaluate import SLOW, Evaluator, Point, Unevaluable
from riskderive.judge.search.comparison import (
    Finding,
    Witness,
    agreement,
    drowned,
    is_admissible,
    show,
    simplest,
    tested,
    witness,
)
from riskderive.judge.search.corners import corners
from riskderive.judge.search.instances import Instance, instances
from riskderive.judge.search.points import across_kinks, around_kinks, poles, scattered
from riskderive.judge.statement import Inexact, Relation, Setting
from riskderive.judge.verdict import DIGITS

_DEEP_DIGITS = 400
_DEEP_POINTS = 3
_SLOW_WALK = 24
_MOST_WORK = 8_000_000


@dataclass
class Evidence:
    """What testing found. `digits` is how closely the sides agreed, at worst."""

    counts: Counter[Finding] = field(default_factory=Counter)
    counterexample: Witness | None = None
    undefined_at: Witness | None = None
    obstacle: str = ""
    caveat: str = ""
    digits: int = 0
    needed: int = 1
    touches: bool = False
    work: int = 0
    starts: list[tuple[Instance, Point]] = field(default_factory=list)
    """For each instance, the first point at which it held."""
    drowned: dict[sympy.Expr, Witness] = field(default_factory=dict)
    """Terms that far larger ones hid where the sides seemed to agree. Each refutes if the others cancel."""

    @property
    def convincing(self) -> bool:
        held = self.counts["holds"]
        return held >= self.needed and 3 * held >= self.counts["unsettled"] and not self.touches


def _points(instance: Instance, random: Random, wanted: int, regions: int) -> Iterator[Point]:
    candidates = islice(scattered(instance, random), 30 * wanted + 30)
    starts, slow = list(islice(candidates, 2)), instance.relation.has(*SLOW)

    def admissible(point: Point) -> bool:
        try:
            return is_admissible(instance, Evaluator(point, DIGITS))
        except Unevaluable:
            return False

    spread = list(islice(filter(admissible, chain(starts, candidates)), wanted))
    yield from spread
    if spread and not regions and not slow:
        yield from filter(admissible, poles(instance, spread[0]))
    if instance.variables and regions:
        walk = around_kinks(instance, [*spread[:1], *starts[1:], *spread[3:6]], random, regions)
        most = 0 if instance.is_wide else _SLOW_WALK * regions // 12 if slow else None
        yield from islice(filter(admissible, walk), most)
        yield from () if slow else filter(admissible, across_kinks(instance, starts[0], random))


def _working_digits(relation: Relation) -> int:
    longest = max((max(abs(n.p), n.q).bit_length() for n in relation.atoms(sympy.Rational)), default=0)
    return DIGITS + (0 if relation.has(Inexact) else min(longest * 6 // 10, 2000))


def search(
    relation: Relation, setting: Setting, seed: int, thorough: bool, borders: Sequence[sympy.Expr] = ()
) -> Evidence:
    """Look for a counterexample: briefly ahead of a cheap proof, or `thorough`ly.

    `borders` are further amounts whose zeros may divide where the relation holds from where it fails.
    """
    random, evidence = Random(seed), Evidence()
    try:
        cases = list(instances(relation, setting, random, thorough))
    except Unevaluable as error:
        evidence.obstacle = str(error)
        return evidence
    for instance in cases:
        slow = instance.relation.has(*SLOW)
        wanted = -(-((8 if thorough else 1) if slow else 120 if thorough else 6) // len(cases))
        wanted = max(wanted, 60) if instance.is_wide and not slow else wanted
        points = _points(
            replace(instance, borders=tuple(borders)), random, wanted, max(3, 12 // len(cases)) * thorough
        )
        _gather(evidence, instance, points, _working_digits(relation), thorough)
        if evidence.counterexample:
            break
    return evidence


def _gather(
    evidence: Evidence, instance: Instance, points: Iterator[Point], digits: int, thorough: bool
) -> None:
    relation = instance.relation
    slow, closeness = relation.has(*SLOW), agreement(relation)
    evidence.digits = min(evidence.digits or closeness, closeness)
    evidence.needed = max(evidence.needed, (3 if slow else 10) if instance.variables else 1)
    deep = _DEEP_POINTS if thorough and closeness >= 30 else 0
    signs = set()
    for point in points:
        working = max(digits, _DEEP_DIGITS) if deep else digits
        finding, evaluator, obstacle = tested(instance, point, working)
        evidence.counts[finding] += 1
        evidence.obstacle = obstacle or evidence.obstacle
        evidence.work += evaluator.work
        if finding == "fails":
            evidence.counterexample = witness(instance, simplest(instance, point, working, finding), True)
            return
        if finding in ("undefined", "diverges") and not evidence.undefined_at:
            evidence.undefined_at = witness(instance, simplest(instance, point, digits, finding), False)
        if finding == "holds":
            deep -= bool(deep)
            evidence.caveat = evidence.caveat or evaluator.caveat
            if not instance.is_wide and not (evidence.starts and evidence.starts[-1][0] is instance):
                evidence.starts.append((instance, point))
            lost = drowned(instance, evaluator) if thorough and relation.op == "=" else sympy.S.Zero
            if lost != 0 and lost not in evidence.drowned:
                sides = (show(evaluator(side), evaluator) for side in (relation.left, relation.right))
                place, gap = witness(instance, evaluator, False).point, show(evaluator(lost), evaluator, 6)
                evidence.drowned[lost] = Witness(place, next(sides), next(sides), gap)
            if thorough and not relation.allows(0) and not relation.has(sympy.oo, -sympy.oo):
                evidence.touches |= not slow and _nearly_zero(instance, evaluator)
                signs.add(evaluator.sign(evaluator(relation.difference)))
        if evidence.work > _MOST_WORK:
            break
    # "≠" with both signs: somewhere between, the sides may well be equal.
    evidence.touches |= len(signs) > 1 and not all(d.integer for d in instance.variables.values())


def failing_corner(relation: Relation, evidence: Evidence) -> Witness | None:
    digits, work = _working_digits(relation), 0
    for instance, start in evidence.starts:
        for point in corners(instance, start, len(evidence.starts)):
            finding, evaluator, _ = tested(instance, point, digits)
            if finding == "fails":
                return witness(instance, simplest(instance, point, digits, "fails"), True)
            if finding == "diverges":
                evidence.counts[finding] += 1
            if (work := work + evaluator.work) > _MOST_WORK:
                return None
    return None


def _nearly_zero(instance: Instance, evaluator: Evaluator) -> bool:
    """Whether a strict inequality all but fails at a computed zero, which may be irrational."""
    if not any(
        value.denominator > 10**15 and 10**200 % value.denominator for value in evaluator.point.values()
    ):
        return False
    terms = sympy.Add.make_args(instance.relation.difference)
    size = max(abs(evaluator.middle(evaluator(term))) for term in terms)
    return bool(abs(evaluator.middle(evaluator(instance.relation.difference))) < 1e-35 * max(size, 1))
