"""Where to test: simple values, many orders of magnitude, and both sides of every kink."""

import math
from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import islice, pairwise
from random import Random

import sympy
from sympy import Expr

from riskderive.formula.domains import Domain
from riskderive.judge.evaluate import SLOW, Evaluator, Point, Undefined, Unevaluable, rational
from riskderive.judge.evaluate.kinks import branch_points, switches
from riskderive.judge.prove.rewrite import expandable
from riskderive.judge.search.instances import Instance, variables_of

_DIGITS = 40
_DEGREE = 12
_MOST_SWITCHES = 40
_MIXED_POINTS = 60
_COEFFICIENT_BITS = 1500
_DECADES = (1, 1, 2, 1, 3, 6, 2, 12)
_OFFSETS = (Fraction(1, 2), Fraction(1, 1000), Fraction(1, 10**12))
_LADDER = sorted(
    sign * Fraction(10) ** power for power in (*range(-3, 7), -12, -6, 9, 15) for sign in (1, -1)
)


def scattered(instance: Instance, random: Random) -> Iterator[Point]:
    """Endless random points, of moderate sizes where each one is slow to evaluate."""
    slow = instance.relation.has(*SLOW)
    constants = sorted(Fraction(n.p, n.q) for n in instance.relation.atoms(sympy.Rational) if n)
    simplest = {variable: domain.simplest() for variable, domain in instance.variables.items()}

    def draw(variable: Expr, turn: int) -> Fraction:
        domain = instance.variables[variable]
        if turn % 5 == 2:
            return random.choice(simplest[variable][:8])
        if turn % 10 == 9 and constants and not slow:
            near = random.choice(constants) * random.choice((1, -1, 2, Fraction(1, 2), Fraction(101, 100)))
            if near in domain:
                return near
        return domain.draw(random, _DECADES[turn % (5 if slow else len(_DECADES))])

    for turn in range(10**6 if instance.variables else 1):
        yield {variable: draw(variable, turn) for variable in instance.variables}


def _sign(formula: Expr, point: Point) -> int | None:
    evaluator = Evaluator(point, _DIGITS)
    try:
        return evaluator.sign(evaluator(formula))
    except (Undefined, Unevaluable):
        return None


@lru_cache(maxsize=1024)
def _coefficients(formula: Expr, variable: Expr) -> list[Expr] | None:
    """Those of the numerator, if it is a polynomial of modest degree in `variable`."""
    place = sympy.Dummy(real=True)
    section = formula.xreplace({variable: place})
    if not section.is_rational_function(place) or not expandable(section):
        return None
    top = section.as_numer_denom()[0]
    if not expandable(top) or any(abs(p.exp) > _DEGREE for p in top.atoms(sympy.Pow) if p.has(place)):
        return None
    coefficients = sympy.Poly(top, place).all_coeffs()
    return coefficients if len(coefficients) <= _DEGREE + 1 else None


def zeros(formula: Expr, variable: Expr, domain: Domain, point: Point) -> list[Fraction]:
    """Where `formula` vanishes as `variable` moves: exactly, for a polynomial's rational roots."""
    coefficients = _coefficients(formula, variable)
    if coefficients is None:
        return _crossings(formula, variable, domain, point)
    evaluator = Evaluator(point, _DIGITS)
    try:
        values = [rational(evaluator.fraction(evaluator(coefficient))) for coefficient in coefficients]
    except (Undefined, Unevaluable):
        return []
    if any(max(abs(value.p), value.q).bit_length() > _COEFFICIENT_BITS for value in values):
        return _crossings(formula, variable, domain, point)
    found = []
    for factor, _ in sympy.Poly(values, sympy.Dummy()).factor_list()[1]:
        if factor.degree() == 1:
            found.append(-factor.TC() / factor.LC())
        else:
            found += [low for (low, _), _ in factor.intervals(eps=sympy.Rational(1, 10**_DIGITS), fast=True)]
    return [Fraction(root.p, root.q) for root in found]


def _crossings(formula: Expr, variable: Expr, domain: Domain, point: Point) -> list[Fraction]:
    rungs = {*_LADDER, *domain.simplest(), point[variable]}
    signs = [(x, _sign(formula, {**point, variable: x})) for x in sorted(rungs) if x in domain]
    found = [x for x, sign in signs if sign == 0]
    changes = ((a, b, sign) for (a, sign), (b, other) in pairwise(signs) if sign and other == -sign)
    for low, high, sign in islice(changes, 4):
        for _ in range(45):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if _sign(formula, {**point, variable: middle}) == sign else (low, middle)
            )
        found.append(low)
    return found[:6]


def _beside(roots: list[Fraction], domain: Domain, offsets: tuple[Fraction, ...]) -> list[Fraction]:
    marks = sorted({*roots, *(end for end in (domain.low, domain.high) if end is not None and roots)})
    values = [(a + b) / 2 for a, b in pairwise(marks)]
    for root in roots:
        steps = [(abs(root) or 1) * offset for offset in offsets]
        values += [*(root + sign * step for step in steps for sign in (1, -1)), root]
        if domain.integer:
            values += [Fraction(math.floor(root) + n) for n in (-1, 0, 1, 2)]
    return [value for value in dict.fromkeys(values) if value in domain]


def poles(instance: Instance, start: Point) -> Iterator[Point]:
    """A few points at which a denominator or a logarithm's argument vanishes."""
    for part in branch_points(sympy.Tuple(instance.relation.left, instance.relation.right))[:3]:
        variable = min(variables_of(part), key=str, default=None)
        if variable in instance.variables and sympy.count_ops(part) < 10 and _coefficients(part, variable):
            domain = instance.variables[variable]
            yield from ({**start, variable: x} for x in zeros(part, variable, domain, start) if x in domain)


def across_kinks(instance: Instance, start: Point, random: Random) -> Iterator[Point]:
    """Points at which all variables at once take a random place among their own kinks."""
    roots: dict[Expr, set[Fraction]] = {}
    for switch in switches(sympy.Tuple(instance.relation.left, instance.relation.right))[:_MOST_SWITCHES]:
        variable = min(variables_of(switch), key=str, default=None)
        if variable in instance.variables and not switch.has(*SLOW) and variables_of(switch) <= set(start):
            roots.setdefault(variable, set()).update(
                zeros(switch, variable, instance.variables[variable], start)
            )
    places = {v: _beside(sorted(found), instance.variables[v], _OFFSETS[:1]) for v, found in roots.items()}
    for _ in range(_MIXED_POINTS if len(places) > 2 else 0):
        yield {
            **start,
            **{variable: random.choice(options) for variable, options in places.items() if options},
        }


def around_kinks(instance: Instance, starts: list[Point], random: Random, regions: int) -> Iterator[Point]:
    """Walk from `starts` across every kink and condition, going on from each new region reached."""
    relation = instance.relation
    both, difference = sympy.Tuple(relation.left, relation.right), relation.difference
    borders = [
        *dict.fromkeys([*switches(both), *instance.borders]),
        *(condition.difference for condition in instance.conditions),
    ]
    others = branch_points(both)[:6] if regions > 2 else []
    if relation.op != "=":
        others.append(difference)
    borders, others = (
        [b for b in group if not b.has(*SLOW) and set() < variables_of(b) <= set(instance.variables)]
        for group in (borders, others)
    )
    offsets = _OFFSETS[:1] if relation.has(*SLOW) else _OFFSETS
    queue, seen = deque(starts), set()
    for visit in range(regions):
        if not queue:
            return
        start = queue.popleft()
        roots: dict[Expr, set[Fraction]] = {}
        for border in [*random.sample(borders, min(len(borders), 16)), *others]:
            movable = sorted(variables_of(border), key=str)
            for variable in random.sample(movable, min(len(movable), 2 if len(borders) < 6 else 1)):
                domain, formulas = instance.variables[variable], [border]
                if border is difference:
                    # An inequality is tightest at an extremum. Only the first start scans for one.
                    formulas += [border.diff(variable)] if sympy.count_ops(border) < 60 else []
                    formulas = [f for f in formulas if not visit or _coefficients(f, variable)]
                for formula in formulas:
                    roots.setdefault(variable, set()).update(zeros(formula, variable, domain, start))
        for variable, places in roots.items():
            for value in _beside(sorted(places), instance.variables[variable], offsets):
                point = {**start, variable: value}
                yield point
                region = tuple(_sign(border, point) for border in borders)
                if region not in seen and 0 not in region:
                    seen.add(region)
                    queue.append(point)
