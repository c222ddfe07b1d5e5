"""Saying what is off in a refuted identity."""

from fractions import Fraction

import sympy
from sympy import Add, Expr, Integral, Limit, Product, Sum

from derive.plain import plain
from riskderive.verify.instances import differentiated, variables_of
from riskderive.verify.prove import vanishes
from riskderive.verify.rewrite import expandable, linearised
from riskderive.verify.statement import Inexact, Relation, Setting

_LARGEST = 400
_SIMPLIFY_SIZE = 40


def _simplest(formula: Expr) -> Expr:
    forms = [formula]
    if expandable(formula) and sympy.count_ops(formula) <= _LARGEST:
        forms += [sympy.factor(sympy.powsimp(sympy.factor(formula))), sympy.expand(formula)]
        shortest = min(forms, key=sympy.count_ops)
        if sympy.count_ops(shortest) <= _SIMPLIFY_SIZE and not shortest.has(Integral, Sum, Product, Limit):
            forms.append(sympy.simplify(shortest))
    return min(forms, key=sympy.count_ops)


def _fault(left: Expr, right: Expr, gap: Expr) -> str:
    if right != 0 and vanishes(left + right):
        return "The sign is reversed."
    for term in Add.make_args(left) if left.is_Add else ():
        if vanishes(gap - 2 * term):
            return f"The term {plain(term)} has the wrong sign."
        if vanishes(gap - term):
            return f"The term {plain(term)} should not be there."
    for term in Add.make_args(right) if right.is_Add else ():
        if vanishes(gap + term):
            return f"The term {plain(term)} is missing."
    if right != 0 and left != 0:
        ratio = _simplest(left / right)
        sizes = [sympy.count_ops(part) for part in (ratio, gap)]
        if (ratio.is_Rational and variables_of(left)) or (
            variables_of(ratio) and sizes[0] < min(sizes[1], 8)
        ):
            return f"The left side is {plain(ratio)} times the right."
    return ""


def _conditions(gap: Expr, setting: Setting) -> list[str]:
    """The simple equations, possible on the domain, that make the difference vanish."""
    found = []
    for factor in sympy.Mul.make_args(sympy.numer(sympy.factor(gap))):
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
    if expandable(gap) and (split := linearised(gap, setting)) != gap and not split.has(Sum, Integral):
        gap = min(gap, _simplest(split), key=sympy.count_ops)
    if sympy.count_ops(gap) > _LARGEST // 4:
        return ""
    sentences = [f"Left minus right is {plain(gap)}.", _fault(left, right, gap)]
    if conditions := _conditions(gap, setting):
        sentences.append(f"It holds if {' or '.join(conditions)}.")
    return " ".join(filter(None, sentences))
