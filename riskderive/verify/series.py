"""A series claim as links: one for each power, on each side, and wherever a leading coefficient vanishes.

SymPy's expansion is used only where the evaluator agrees that it leaves a remainder of higher order.
Otherwise the link is the claim's own meaning: that the difference of the sides is such a remainder.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import sympy
from sympy import Expr, S, Symbol

from derive.typeset.plain import plain
from riskderive.judge.evaluate import SLOW
from riskderive.judge.evaluate.kinks import degeneracies
from riskderive.judge.prove.rewrite import solved_for
from riskderive.judge.search.evidence import search
from riskderive.judge.search.instances import differentiated
from riskderive.judge.statement import Held, Relation, Setting
from riskderive.verify.context import Context
from riskderive.verify.links import Link
from riskderive.verify.schema import Series

_STEP = sympy.Dummy(positive=True)
_NEAR = sympy.Rational(1, 10**30)
_CHECKS = 2
_NO_EXPANSION = (sympy.PoleError, NotImplementedError, ValueError, TypeError)
_UNDEFINED = (S.NaN, S.ComplexInfinity, S.ImaginaryUnit)

Terms = dict[Expr, Relation]


def coefficients(context: Context, relation: Relation, series: Series) -> list[Link]:
    variable, about = context.symbol(series.variable), context.value(series.about)
    relation = relation.map(
        lambda side: differentiated(context.definitions.expand(side, {variable.name: variable}))
    )
    setting = context.settle(relation)[1]
    sides = _sides(variable, about, setting)
    links = list(_links(relation, variable, sides, series.order, setting, ""))
    for symbol, value in _degenerate_cases(relation, variable, about, setting):
        special = relation.subs(symbol, value)
        if not special.has(*_UNDEFINED):
            name = f", where {plain(symbol)} = {plain(value)}"
            found = list(_links(special, variable, sides, series.order, setting, name))
            links += [] if any(link.relation.has(*_UNDEFINED) for link in found) else found
    return links


def _sides(variable: Symbol, about: Expr, setting: Setting) -> dict[Expr, Expr]:
    """For each side from which the variable may approach: the small quantity, and the variable in it."""
    if about.is_infinite:
        return {sympy.sign(about) / variable: sympy.sign(about) / _STEP}
    sides = {way * (variable - about): about + way * _STEP for way in (1, -1)}
    allowed = {small: place for small, place in sides.items() if _may_be(variable, place, setting)}
    return allowed or sides


def _may_be(variable: Symbol, place: Expr, setting: Setting) -> bool:
    near = place.subs(_STEP, _NEAR)
    if near.is_Rational and Fraction(near.p, near.q) not in setting.domain(variable):
        return False
    gaps = ((c, c.difference.subs(variable, near)) for c in setting.conditions)
    return all(c.allows(int(sympy.sign(gap))) for c, gap in gaps if gap.is_Rational)


def _links(
    relation: Relation, variable: Symbol, sides: dict[Expr, Expr], order: int, setting: Setting, case: str
) -> Iterator[Link]:
    # A side on which the formula is not real, as below 0 for √x, is outside the claim.
    real = {
        small: place
        for small, place in sides.items()
        if len(sides) == 1 or not _is_undefined(relation, variable, place, setting)
    }
    first: Terms = {}
    for small, place in (real or sides).items():
        terms = _terms(relation, variable, place, order, setting)
        if terms is None:
            gap = _limit(relation.difference / small**order, variable, place)
            name = f"Divided by power {order} of {plain(small)}{case}, the difference must tend to 0:"
            yield Link(name, Relation(gap, "=", S.Zero))
            continue
        for power, term in terms.items():
            sign = (-1) ** power
            if first.get(power) != Relation(sign * term.left, "=", sign * term.right):
                yield Link(f"Power {power} of {plain(small)}{case}:", term)
        first = terms


def _limit(formula: Expr, variable: Symbol, place: Expr) -> Expr:
    """The limit in the claim's own variable, which a reason can show."""
    if place.is_polynomial(_STEP):
        return sympy.Limit(formula, variable, place.subs(_STEP, 0), "+" if place.coeff(_STEP) == 1 else "-")
    return sympy.Limit(formula, variable, place.subs(_STEP, 1) * S.Infinity)


def _is_undefined(relation: Relation, variable: Symbol, place: Expr, setting: Setting) -> bool:
    near = relation.subs(variable, Held(place.subs(_STEP, _NEAR)))
    counts = search(near, setting, 0, thorough=False).counts
    return counts["undefined"] == counts.total() > 0


def _terms(relation: Relation, variable: Symbol, place: Expr, order: int, setting: Setting) -> Terms | None:
    left, right = (
        _expansion(side, variable, place, order, setting) for side in (relation.left, relation.right)
    )
    if left is None or right is None:
        return None
    powers = sorted({*map(sympy.Integer, range(order + 1)), *left, *right})
    return {power: Relation(left[power], "=", right[power]) for power in powers if power <= order}


def _expansion(
    formula: Expr, variable: Symbol, place: Expr, order: int, setting: Setting
) -> dict[Expr, Expr] | None:
    """The coefficients of `formula` at `place`, by power of the small step, if they can be trusted."""
    expansion = near = formula.subs(variable, place)
    if not near.is_polynomial(_STEP) or near.has(*SLOW):
        try:
            expansion = near.doit().series(_STEP, 0, order + 1).removeO().doit()
        except _NO_EXPANSION:
            return None
    terms: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for term in sympy.Add.make_args(sympy.expand(expansion, power_exp=False, log=False)):
        coefficient, power = term.as_coeff_exponent(_STEP)
        if coefficient.has(_STEP) or not power.is_Rational:
            return None
        terms[power] += coefficient
    if expansion is near:
        return terms
    # With 1 added, the sides have a size against which to agree.
    remainder = sympy.Limit(1 + (near - expansion) / _STEP**order, _STEP, 0, "+")
    checks = [search(Relation(remainder, "=", S.One), setting, seed, False) for seed in range(_CHECKS)]
    is_sound = any(check.counts["holds"] for check in checks)
    return terms if is_sound and not any(c.counterexample or c.counts["diverges"] for c in checks) else None


def _degenerate_cases(
    relation: Relation, variable: Symbol, about: Expr, setting: Setting
) -> Iterator[tuple[Symbol, Expr]]:
    """Values of another symbol that SymPy's expansion assumes it not to take, as y = 0 in x/(x + y)."""
    if about.has(variable) or setting.conditions:
        return
    limits = sympy.Tuple(*(sympy.Limit(side, variable, about) for side in (relation.left, relation.right)))
    for coefficient in degeneracies(limits):
        for symbol in sorted(coefficient.free_symbols - {variable} - about.free_symbols, key=str):
            value = solved_for(coefficient, symbol, S.Zero)
            if (
                value is not None
                and value.is_Rational
                and Fraction(value.p, value.q) in setting.domain(symbol)
            ):
                yield symbol, value
