"""What a relation comes to at one point."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from typing import Literal

import sympy
from sympy import Expr

from derive.typeset.plain import plain
from riskderive.judge.evaluate import (
    SLOW,
    Diverges,
    Evaluator,
    Imprecise,
    Point,
    Undefined,
    Unevaluable,
    Value,
    rational,
)
from riskderive.judge.search.examples import PARAMETER
from riskderive.judge.search.instances import Instance, variables_of
from riskderive.judge.statement import STATE, Inexact, Relation, base_name

Finding = Literal["holds", "fails", "diverges", "undefined", "unsettled", "excluded"]
"""`diverges` is a failure by divergence for values that the claim may never have meant."""
_DIVERGENT = {1: "+∞", -1: "−∞", 0: "divergent"}


@dataclass(frozen=True)
class Witness:
    """A point, the values of the two sides there, and a sentence on what was only estimated."""

    point: Mapping[str, str]
    left: str = ""
    right: str = ""
    difference: str = ""
    caveat: str = ""

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.point.items())


def show(value: Value, evaluator: Evaluator, digits: int = 10) -> str:
    """A short fraction or decimal exactly, and anything else to `digits` digits."""
    if isinstance(value, Diverges):
        return _DIVERGENT[value.sign]
    if isinstance(value, Fraction) and max(abs(value.numerator), value.denominator) < 10**18:
        if 10**18 % value.denominator == 0:
            return f"{Context(prec=40).divide(value.numerator, value.denominator):g}"
        if value.denominator < 100:
            return str(value)
    low, high = evaluator.ends(value)
    return (
        "0" if low < 0 < high else str(evaluator.mp.nstr(evaluator.middle(value), digits)).removesuffix(".0")
    )


def agreement(relation: Relation) -> int:
    """The digits to which the sides must agree."""
    return 8 if relation.has(Inexact) else 16 if relation.has(*SLOW) else 30


def _side(evaluator: Evaluator, formula: Expr) -> Value:
    try:
        return evaluator(formula)
    except Diverges as divergence:
        return divergence


def _compare_divergent(instance: Instance, sides: list[Value]) -> Finding:
    relation = instance.relation
    formulas = relation.left, relation.right
    left, right = (side.sign if isinstance(side, Diverges) else None for side in sides)
    is_meant = any(formula in (sympy.oo, -sympy.oo) for formula in formulas)
    if (None not in (left, right) and not is_meant) or (0 in (left, right) and relation.op != "="):
        return "undefined"
    gap = (left or 0) - (right or 0)
    if 0 not in (left, right) and relation.allows((gap > 0) - (gap < 0)):
        return "holds" if is_meant else "undefined"
    divergent = (formula for formula, side in zip(formulas, sides, strict=True) if isinstance(side, Diverges))
    return (
        "fails"
        if all(variables_of(formula) <= instance.stated for formula in divergent) and not instance.functions
        else "diverges"
    )


def _compare(instance: Instance, evaluator: Evaluator, digits: int) -> Finding:
    relation = instance.relation
    sides = [_side(evaluator, relation.left), _side(evaluator, relation.right)]
    if any(isinstance(side, Diverges) for side in sides):
        return _compare_divergent(instance, sides)
    gap = evaluator(relation.difference)
    try:
        return "holds" if relation.allows(evaluator.sign(gap)) else "fails"
    except Imprecise:
        # Against zero there is no size but that of the terms that cancel.
        if not any(low * high > 0 for low, high in map(evaluator.ends, sides)):
            sides = [*map(evaluator, sympy.Add.make_args(relation.difference.as_coeff_Mul()[1])), Fraction(1)]
        low, high = evaluator.ends(gap)
        size = max(min(map(abs, evaluator.ends(side))) for side in sides)
        if relation.allows(0) and high - low <= size * evaluator.mp.mpf(10) ** -digits:
            return "holds"
        raise


def tested(instance: Instance, point: Point, digits: int) -> tuple[Finding, Evaluator, str]:
    """Test one point, raising the precision while cancellation could explain what is seen."""
    obstacle, wanted = "the sides could not be told apart, nor shown to agree", agreement(instance.relation)
    for working in (digits, 4 * digits, 16 * digits) if wanted >= 30 else (digits,):
        evaluator = Evaluator(point, min(working, max(digits, 1000)), instance.smooth_only)
        try:
            if not is_admissible(instance, evaluator):
                return "excluded", evaluator, ""
            finding = _compare(instance, evaluator, wanted)
            if finding == "fails" and (objection := evaluator.objection()):
                return "unsettled", evaluator, objection
            return finding, evaluator, ""
        except Imprecise:
            continue
        except Undefined:
            return "undefined", evaluator, ""
        except Unevaluable as error:
            obstacle = str(error)
            break
    return "unsettled", evaluator, obstacle


def drowned(instance: Instance, evaluator: Evaluator) -> Expr:
    """The terms too small to show in the comparison at this point, if their sum is not zero there."""
    gap = instance.relation.difference
    try:
        low, high = evaluator.ends(evaluator(gap))
        sizes = {term: max(map(abs, evaluator.ends(evaluator(term)))) for term in sympy.Add.make_args(gap)}
        lost = sympy.Add(*(term for term, size in sizes.items() if 0 < size < high - low))
        return lost if evaluator.sign(evaluator(lost)) else sympy.S.Zero
    except (Imprecise, Undefined, Unevaluable):
        return sympy.S.Zero


def is_admissible(instance: Instance, evaluator: Evaluator) -> bool:
    try:
        return all(c.allows(evaluator.sign(evaluator(c.difference))) for c in instance.conditions)
    except Undefined:
        return False


def simplest(instance: Instance, point: Point, digits: int, finding: Finding) -> Evaluator:
    """Move each coordinate to the simplest value at which the finding stays the same."""
    slow = instance.relation.has(*SLOW)
    for variable, domain in [*instance.variables.items()] * (1 if slow or len(point) > 12 else 2):
        value = point[variable]
        rounded = (
            Fraction(Context(prec=n, rounding=way).divide(value.numerator, value.denominator))
            for n in (1, 2, 4, 8, 16)
            for way in ("ROUND_DOWN", "ROUND_UP")
        )
        for simpler in dict.fromkeys([*domain.simplest()[: 3 if slow else None], *rounded]):
            if simpler == value:
                break
            trial = {**point, variable: simpler}
            if simpler in domain and tested(instance, trial, digits)[0] == finding:
                point = trial
                break
    return tested(instance, point, digits)[1]


def _label(variable: Expr) -> str:
    name, in_state, state = base_name(variable).partition(STATE)
    if not in_state:
        return plain(variable)
    return f"{name}{list(variable.indices) if variable.is_Indexed else ''}{STATE}{state}"


def witness(instance: Instance, evaluator: Evaluator, with_values: bool) -> Witness:
    parameters = {v: rational(x) for v, x in evaluator.point.items() if PARAMETER in base_name(v)}
    point = {
        **instance.choices,
        **{call: plain(body.xreplace(parameters)) for call, body in instance.functions.items()},
        **{_label(v): show(x, evaluator, 20) for v, x in evaluator.point.items() if v not in parameters},
    }
    if not with_values:
        return Witness(point)
    relation = instance.relation
    left, right = _side(evaluator, relation.left), _side(evaluator, relation.right)
    if isinstance(left, Diverges) or isinstance(right, Diverges):
        return Witness(point, show(left, evaluator), show(right, evaluator), "", evaluator.caveat)
    gap = evaluator(relation.difference)
    lost = evaluator.mp.mag(evaluator.middle(left)) - evaluator.mp.mag(evaluator.middle(gap))
    digits = int(min(max(10, lost * 0.3 + 4), 45)) if evaluator.mp.isfinite(lost) else 10
    values = show(left, evaluator, digits), show(right, evaluator, digits), show(gap, evaluator, 6)
    return Witness(point, *values, evaluator.caveat)
