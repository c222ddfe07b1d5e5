"""A relation tested on cases that one of the papers' routines supplies, such as seeded markets."""

from collections.abc import Callable
from fractions import Fraction

from sympy import Expr

from derive.errors import InputError
from riskderive.judge.statement import Relation
from riskderive.judge.verdict import Outcome
from riskderive.verify.context import Context
from riskderive.verify.figures import decimal
from riskderive.verify.schema import Source

Case = Callable[[Expr], Fraction | None]
"""Gives a formula's exact value, or None where it is undefined. As text, it describes itself."""


def trial(context: Context, source: Source, relation: Relation) -> Outcome:
    cases: list[Case] = context.source(source)
    if not isinstance(cases, list) or not all(map(callable, cases)):
        raise InputError("the routine gives no cases", "Name one that gives a list of them.", "points")
    context.undeclared.clear()  # the cases give every name its meaning
    held = 0
    for case in cases:
        left, right = case(relation.left), case(relation.right)
        if left is None or right is None:
            continue
        if not relation.allows((left > right) - (left < right)):
            sides = f"the left side is {decimal(left, 8)} and the right {decimal(right, 8)}"
            return Outcome("refuted", f"In one trial {sides}: {case}.", {"trial": str(case)})
        held += 1
    if not held:
        return Outcome("undecided", "A side is undefined in every trial.")
    return Outcome("confirmed", f"Holds, in exact arithmetic, in {held} seeded trials. That is no proof.")
