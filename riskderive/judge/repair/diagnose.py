"""Saying what is off in a refuted identity."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from random import Random

import sympy
from sympy import Add, Expr, Integral, Sum
from sympy.core.function import AppliedUndef

from derive.typeset.plain import plain
from riskderive.judge.evaluate import SLOW, Evaluator, Undefined, Unevaluable
from riskderive.judge.prove.brief import vanishes
from riskderive.judge.prove.rewrite import expandable, linearised
from riskderive.judge.search.instances import differentiated, variables_of
from riskderive.judge.statement import Inexact, Relation, Setting

_LARGEST = 300
_SIMPLIFY_SIZE = 12
_RATIO_SIZE = 8


def _simplest(formula: Expr) -> Expr:
    forms = [formula]
    if expandable(formula) and sympy.count_ops(formula) <= _LARGEST:
        forms.append(sympy.powsimp(_factored(formula)))
        shortest = min(forms, key=sympy.count_ops)
        if sympy.count_ops(shortest) <= _SIMPLIFY_SIZE:
            forms.append(sympy.expand(shortest))
            if shortest.has(sympy.sin, sympy.cos, sympy.tan):
                # trigsimp would factorise exp(300) as a polynomial of degree 300.
                forms.append(_hiding(shortest.atoms(sympy.exp), sympy.trigsimp, shortest))
    return min(forms, key=sympy.count_ops)


def _hiding(nodes: set[Expr], rewrite: Callable[[Expr], Expr], formula: Expr) -> Expr:
    """Rewrite `formula` with `nodes` as unknowns."""
    opaque = {node: sympy.Dummy() for node in sorted(nodes, key=sympy.default_sort_key)}
    return rewrite(formula.xreplace(opaque)).xreplace({name: node for node, name in opaque.items()})


def _factored(formula: Expr) -> Expr:
    """Factored with its functions and symbolic powers as unknowns, which is far quicker than inside them."""

    def as_quotient(hidden: Expr) -> Expr:
        top, bottom = sympy.together(hidden).as_numer_denom()
        top = sympy.expand(top) if expandable(top) else top
        factor = sympy.factor if len(Add.make_args(top)) <= 30 else sympy.factor_terms
        return factor(top) / sympy.factor(bottom)

    nodes = formula.atoms(sympy.Function, sympy.Pow, sympy.Subs, *SLOW)
    return _hiding(
        {node for node in nodes if not (node.is_Pow and node.exp.is_Integer)}, as_quotient, formula
    )


def _equal(one: Expr, other: Expr, setting: Setting) -> bool:
    """Proved equal. A glance at one point spares the algebra for most pairs."""
    random = Random(0)
    evaluator = Evaluator(
        {v: setting.domain(v).draw(random, 1) for v in sorted(variables_of(one - other), key=str)}, 20
    )
    with suppress(Undefined, Unevaluable):
        if not (one - other).has(*SLOW) and evaluator.sign(evaluator(one - other)):
            return False
    return vanishes(one - other, setting)


def _fault(left: Expr, right: Expr, gap: Expr, setting: Setting) -> str:
    if right != 0 and _equal(left, -right, setting):
        return "The sign is reversed."
    for term in Add.make_args(left) if left.is_Add else ():
        if _equal(gap, 2 * term, setting):
            return f"The term {plain(term)} has the wrong sign."
        if _equal(gap, term, setting):
            return f"The term {plain(term)} should not be there."
    for term in Add.make_args(right) if right.is_Add else ():
        if _equal(gap, -term, setting):
            return f"The term {plain(term)} is missing."
    if right != 0 and variables_of(left) and sympy.count_ops(left / right) <= _LARGEST // 4:
        ratio = _simplest(left / right)
        size = sympy.count_ops(ratio)
        if ratio.is_number or size < min(sympy.count_ops(gap), sympy.count_ops(left), _RATIO_SIZE):
            return f"The left side is {plain(ratio)} times the right."
    return ""


def _conditions(gap: Expr, setting: Setting) -> list[str]:
    """The simple equations, possible on the domain, that make the difference vanish."""
    found = []
    for factor in sympy.Mul.make_args(sympy.numer(_factored(gap))):
        base = factor.base if factor.is_Pow and factor.exp.is_positive else factor
        if base.is_number or base.is_nonzero or sympy.count_ops(base) > 6 or base.atoms(sympy.Function):
            continue
        if base.has(Sum, Integral, sympy.Max, sympy.Min):
            continue
        subtracted = Add(*(term for term in Add.make_args(base) if term.could_extract_minus_sign()))
        sides = sorted((base - subtracted, -subtracted), key=lambda side: bool(side.is_number))
        fixes_symbol = sides[0].is_Symbol and sides[1].is_Rational
        if not fixes_symbol or Fraction(sides[1].p, sides[1].q) in setting.domain(sides[0]):
            found.append(f"{plain(sides[0])} = {plain(sides[1])}")
    return found


def diagnose(relation: Relation, setting: Setting) -> str:
    """The difference in its simplest form, the likely slip, and when the identity would hold."""
    if relation.op != "=" or relation.has(Inexact) or not relation.atoms(sympy.Symbol):
        return ""
    left, right = differentiated(relation.left), differentiated(relation.right)
    gap = _simplest(left - right)
    if (
        gap.has(AppliedUndef, Sum, Integral)
        and expandable(gap)
        and (split := linearised(gap, setting)) != gap
        and not split.has(Sum, Integral)
    ):
        gap = min(gap, _simplest(split), key=sympy.count_ops)
    if sympy.count_ops(gap) > _LARGEST // 4:
        return ""
    sentences = [f"Left minus right is {plain(gap)}.", _fault(left, right, gap, setting)]
    if conditions := _conditions(gap, setting):
        sentences.append(f"It holds if {' or '.join(conditions)}.")
    return " ".join(filter(None, sentences))
