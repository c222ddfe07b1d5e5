"""The attempt to refute: test a relation at many points, and keep the simplest that breaks it."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Context
from fractions import Fraction
from itertools import chain, islice
from random import Random
from typing import Literal

import sympy
from sympy import Expr

from derive.typeset.plain import plain
from riskderive.judge.evaluate.calculus import Imprecise, Undefined, Unevaluable
from riskderive.judge.evaluate.evaluator import SLOW, Evaluator, Point, Value, rational
from riskderive.judge.search.corners import corners
from riskderive.judge.search.instances import Instance, instances
from riskderive.judge.search.points import around_kinks, poles, scattered
from riskderive.judge.statement import STATE, Inexact, Relation, Setting, base_name
from riskderive.judge.verdict import DIGITS

_DEEP_DIGITS = 400
_DEEP_POINTS = 3

Finding = Literal["holds", "fails", "undefined", "unsettled", "excluded"]


@dataclass(frozen=True)
class Witness:
    """A point, and the values of the two sides there."""

    point: Mapping[str, str]
    left: str = ""
    right: str = ""
    difference: str = ""

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.point.items())


@dataclass
class Evidence:
    """What testing found. `digits` is how closely the sides agreed, at worst."""

    counts: Counter[Finding] = field(default_factory=Counter)
    counterexample: Witness | None = None
    undefined_at: Witness | None = None
    obstacle: str = ""
    digits: int = 0
    needed: int = 1
    touches: bool = False
    starts: list[tuple[Instance, Point]] = field(default_factory=list)
    """For each instance, the first point at which it held."""

    @property
    def convincing(self) -> bool:
        held = self.counts["holds"]
        return held >= self.needed and 3 * held >= self.counts["unsettled"] and not self.touches


def show(value: Value, evaluator: Evaluator, digits: int = 10) -> str:
    """A short fraction or decimal exactly, and anything else to `digits` digits."""
    if isinstance(value, Fraction) and max(abs(value.numerator), value.denominator) < 10**18:
        if 10**18 % value.denominator == 0:
            return f"{Context(prec=40).divide(value.numerator, value.denominator):g}"
        if value.denominator < 100:
            return str(value)
    return str(evaluator.mp.nstr(evaluator.middle(value), digits)).removesuffix(".0")


def _agreement(relation: Relation) -> int:
    """The digits to which the sides must agree."""
    return 8 if relation.has(Inexact) else 16 if relation.has(*SLOW[:3]) else 30


def _compare(relation: Relation, evaluator: Evaluator, agreement: int) -> Finding:
    sides = [evaluator(relation.left), evaluator(relation.right)]
    gap = evaluator(relation.difference)
    try:
        return "holds" if relation.allows(evaluator.sign(gap)) else "fails"
    except Imprecise:
        # Against zero there is no size but that of the terms that cancel.
        if not any(low * high > 0 for low, high in map(evaluator.ends, sides)):
            sides = [*map(evaluator, sympy.Add.make_args(relation.difference.as_coeff_Mul()[1])), Fraction(1)]
        low, high = evaluator.ends(gap)
        size = max(min(map(abs, evaluator.ends(side))) for side in sides)
        if relation.allows(0) and high - low <= size * evaluator.mp.mpf(10) ** -agreement:
            return "holds"
        raise


def _test(instance: Instance, point: Point, digits: int, agreement: int) -> tuple[Finding, Evaluator, str]:
    """Test one point, raising the precision while cancellation could explain what is seen."""
    obstacle = "the sides could not be told apart, nor shown to agree"
    for working in (digits, 4 * digits, 16 * digits) if agreement >= 30 else (digits,):
        evaluator = Evaluator(point, min(working, max(digits, 1000)), instance.smooth_only)
        try:
            if not _admissible(instance, evaluator):
                return "excluded", evaluator, ""
            return _compare(instance.relation, evaluator, agreement), evaluator, ""
        except Imprecise:
            continue
        except Undefined:
            return "undefined", evaluator, ""
        except Unevaluable as error:
            obstacle = str(error)
            break
    return "unsettled", evaluator, obstacle


def _admissible(instance: Instance, evaluator: Evaluator) -> bool:
    try:
        return all(c.allows(evaluator.sign(evaluator(c.difference))) for c in instance.conditions)
    except Undefined:
        return False


def _simplest(instance: Instance, point: Point, digits: int, finding: Finding) -> Evaluator:
    """Move each coordinate to the simplest value at which the finding stays the same."""
    agreement, slow = _agreement(instance.relation), instance.relation.has(*SLOW)
    for variable, domain in [*instance.variables.items()] * (1 if slow or len(point) > 12 else 2):
        value = point[variable]
        rounded = [
            Fraction(Context(prec=n, rounding=way).divide(value.numerator, value.denominator))
            for n in (1, 2, 4, 8, 16)
            for way in ("ROUND_DOWN", "ROUND_UP")
        ]
        for simpler in [*domain.simplest()[: 3 if slow else None], *rounded]:
            if simpler == value:
                break
            trial = {**point, variable: simpler}
            if simpler in domain and _test(instance, trial, digits, agreement)[0] == finding:
                point = trial
                break
    return _test(instance, point, digits, agreement)[1]


def _label(variable: Expr) -> str:
    name, in_state, state = base_name(variable).partition(STATE)
    if not in_state:
        return plain(variable)
    return f"{name}{list(variable.indices) if variable.is_Indexed else ''}{STATE}{state}"


def _witness(instance: Instance, evaluator: Evaluator, with_values: bool) -> Witness:
    names = {_label(v): show(x, evaluator, 20) for v, x in evaluator.point.items()}
    point = {**instance.choices, **names}
    if not with_values:
        return Witness(point)
    relation = instance.relation
    left, right, gap = (evaluator(part) for part in (relation.left, relation.right, relation.difference))
    lost = evaluator.mp.mag(evaluator.middle(left)) - evaluator.mp.mag(evaluator.middle(gap))
    digits = int(min(max(10, lost * 0.3 + 4), 45)) if evaluator.mp.isfinite(lost) else 10
    return Witness(
        point, show(left, evaluator, digits), show(right, evaluator, digits), show(gap, evaluator, 6)
    )


def _points(instance: Instance, random: Random, wanted: int, regions: int) -> Iterator[Point]:
    candidates = islice(scattered(instance, random), 30 * wanted)
    starts = list(islice(candidates, 2))

    def admissible(point: Point) -> bool:
        try:
            return _admissible(instance, Evaluator(point, DIGITS))
        except Unevaluable:
            return False

    spread = list(islice(filter(admissible, chain(starts, candidates)), wanted))
    yield from spread
    if spread and not regions and not instance.relation.has(*SLOW):
        yield from filter(admissible, poles(instance, spread[0]))
    if instance.variables:
        most = wanted if instance.relation.has(*SLOW) else None
        walk = around_kinks(instance, [*spread[:1], *starts[1:], *spread[3:6]], random, regions)
        yield from islice(filter(admissible, walk), most)


def _working_digits(relation: Relation) -> int:
    longest = max((max(abs(n.p), n.q).bit_length() for n in relation.atoms(sympy.Rational)), default=0)
    return DIGITS + (0 if relation.has(Inexact) else min(longest * 6 // 10, 2000))


def search(relation: Relation, setting: Setting, seed: int, thorough: bool) -> Evidence:
    """Look for a counterexample: briefly ahead of a cheap proof, or `thorough`ly."""
    random, evidence = Random(seed), Evidence()
    digits = _working_digits(relation)
    try:
        cases = list(instances(relation, setting, random, 16 if thorough else 2))
    except Unevaluable as error:
        evidence.obstacle = str(error)
        return evidence
    for instance in cases:
        slow, agreement = instance.relation.has(*SLOW), _agreement(instance.relation)
        evidence.digits = min(evidence.digits or agreement, agreement)
        wanted = (6 if thorough else 1) if slow else 120 if thorough else 6
        wanted = -(-wanted // len(cases))
        evidence.needed = max(evidence.needed, (3 if slow else 10) if instance.variables else 1)
        deep = _DEEP_POINTS if thorough and agreement >= 30 and not slow else 0
        signs = set()
        for point in _points(instance, random, wanted, max(3, 12 // len(cases)) if thorough else 0):
            working = max(digits, _DEEP_DIGITS) if deep else digits
            finding, evaluator, obstacle = _test(instance, point, working, agreement)
            evidence.counts[finding] += 1
            evidence.obstacle = obstacle or evidence.obstacle
            deep -= bool(deep and finding == "holds")
            if finding == "fails":
                evidence.counterexample = _witness(
                    instance, _simplest(instance, point, working, finding), True
                )
                return evidence
            if finding == "undefined" and not evidence.undefined_at:
                evidence.undefined_at = _witness(instance, _simplest(instance, point, digits, finding), False)
            if finding == "holds" and not (evidence.starts and evidence.starts[-1][0] is instance):
                evidence.starts.append((instance, point))
            if thorough and not relation.allows(0) and finding == "holds":
                evidence.touches |= not slow and _nearly_zero(instance, evaluator)
                signs.add(evaluator.sign(evaluator(instance.relation.difference)))
        # "≠" with both signs: somewhere between, the sides may well be equal.
        evidence.touches |= len(signs) > 1 and not all(d.integer for d in instance.variables.values())
    return evidence


@dataclass(frozen=True)
class Corner:
    """A corner at which an instance fails."""

    instance: Instance
    point: Point
    witness: Witness

    @property
    def is_in_doubt(self) -> bool:
        """Quadrature can miss a narrow peak at remote values, so there it needs a second opinion."""
        remote = any(x and not 0.1 <= abs(x) <= 10 for x in self.point.values())
        return remote and self.instance.relation.has(sympy.Integral)

    def in_closed_form(self) -> Finding:
        values = {variable: rational(value) for variable, value in self.point.items()}
        closed = self.instance.relation.map(lambda side: side.subs(values).doit())
        if closed.has(sympy.Integral):
            return "unsettled"
        return _test(replace(self.instance, relation=closed), self.point, DIGITS, 30)[0]


def failing_corners(relation: Relation, evidence: Evidence) -> Iterator[Corner]:
    digits = _working_digits(relation)
    for instance, start in evidence.starts:
        agreement = _agreement(instance.relation)
        for point in corners(instance, start, len(evidence.starts)):
            if _test(instance, point, digits, agreement)[0] == "fails":
                simplest = _simplest(instance, point, digits, "fails")
                yield Corner(instance, simplest.point, _witness(instance, simplest, True))


def _nearly_zero(instance: Instance, evaluator: Evaluator) -> bool:
    """Whether a strict inequality all but fails at a computed zero, which may be irrational."""
    if not any(
        value.denominator > 10**15 and 10**200 % value.denominator for value in evaluator.point.values()
    ):
        return False
    terms = sympy.Add.make_args(instance.relation.difference)
    size = max(abs(evaluator.middle(evaluator(term))) for term in terms)
    return bool(abs(evaluator.middle(evaluator(instance.relation.difference))) < 1e-35 * max(size, 1))
