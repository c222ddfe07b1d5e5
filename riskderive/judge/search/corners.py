"""Points that random ones miss: special values together, remote values, an inequality's tightest place.

Many are degenerate, so they can refute a claim but never count in its favour.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import product

import sympy
from sympy import Expr

from riskderive.formula.domains import Domain
from riskderive.judge.evaluate import SLOW, Evaluator, Point, Undefined, Unevaluable, Value
from riskderive.judge.evaluate.kinks import degeneracies
from riskderive.judge.search.instances import Instance, variables_of
from riskderive.judge.search.points import zeros
from riskderive.judge.verdict import DIGITS

_GRID = 128
_SLOW_POINTS = 24
_DESCENT_SIZE = 80
_FARTHER = ("-1", "2", "100", "1/100", "-100")
_REMOTE = [Fraction(10) ** power for power in (30, -30, 100, -100)]


def corners(instance: Instance, start: Point, share: int) -> Iterator[Point]:
    """Points for one of `share` instances. Most differ from `start` in a single variable."""
    if instance.relation.has(*SLOW):
        moves = [*_degenerate(instance, start), *_one_at_a_time(instance, _slow_values(instance))]
        yield from ({**start, v: x} for v, x in moves[: max(_SLOW_POINTS // share, 4)])
        return
    yield from _grid(instance, _GRID // share)
    if share == 1:
        values = [sign * x for x in (*_REMOTE, *_scales(instance)) for sign in (1, -1)]
        yield from ({**start, v: x} for v, x in _one_at_a_time(instance, values)[:_GRID])
        yield from _descent(instance, start)


def _grid(instance: Instance, most: int) -> Iterator[Point]:
    """All variables at one simple value, and then every combination of the simplest."""
    simplest = {variable: domain.simplest() for variable, domain in instance.variables.items()}
    for value in map(Fraction, ("0", "1", "2", "1/2")):
        yield {v: value if value in options else options[0] for v, options in simplest.items()}
    depth = int(most ** (1 / max(len(simplest), 1)) + 1e-9)
    for values in product(*(options[:depth] for options in simplest.values())):
        yield dict(zip(simplest, values, strict=True))


def _scales(instance: Instance) -> list[Fraction]:
    """A few times each large constant, or a small one's reciprocal: where x/1000 starts to matter."""
    sizes = {abs(Fraction(n.p, n.q)) for n in instance.relation.atoms(sympy.Rational) if n}
    large = sorted((size for size in {max(s, 1 / s) for s in sizes} if size >= 10), reverse=True)
    return [Fraction(round(size * factor)) for size in large[:3] for factor in (2, 1, 5)]


def _slow_values(instance: Instance) -> list[Fraction]:
    ends = [end for d in instance.variables.values() for end in (d.low, d.high) if end is not None]
    return [*map(Fraction, (0, 1)), *ends, *_scales(instance), *map(Fraction, _FARTHER)]


def _one_at_a_time(instance: Instance, values: list[Fraction]) -> list[tuple[Expr, Fraction]]:
    return [(v, x) for x in dict.fromkeys(values) for v, domain in instance.variables.items() if x in domain]


def _degenerate(instance: Instance, start: Point) -> Iterator[tuple[Expr, Fraction]]:
    for coefficient in degeneracies(instance.relation.difference):
        for variable in sorted(variables_of(coefficient) & set(start), key=str):
            domain = instance.variables[variable]
            yield from ((variable, x) for x in zeros(coefficient, variable, domain, start) if x in domain)


def _edges(domain: Domain) -> list[Fraction]:
    """The ends of a bounded domain, and places just inside them."""
    if domain.low is None or domain.high is None:
        return []
    step = 1 if domain.integer else (domain.high - domain.low) / 1000
    return [domain.low, domain.low + step, domain.high - step, domain.high]


def _descent(instance: Instance, point: Point) -> Iterator[Point]:
    """Move each variable in turn to the extremum that leaves the inequality the least margin."""
    relation = instance.relation
    margin = relation.difference if relation.allows(1) else -relation.difference
    if relation.op in ("=", "!=") or not 1 < len(point) <= 6 or sympy.count_ops(margin) > _DESCENT_SIZE:
        return

    def height(place: Point) -> Value:
        evaluator = Evaluator(place, DIGITS)
        with suppress(Undefined, Unevaluable):
            return evaluator.middle(evaluator(margin))
        return evaluator.mp.inf

    slopes = {variable: margin.diff(variable) for variable in instance.variables}
    for variable, domain in [*instance.variables.items()] * 3:
        extrema = (
            Fraction(round(x)) if domain.integer else x.limit_denominator(10**12)
            for x in zeros(slopes[variable], variable, domain, point)
        )
        places = (*extrema, *_edges(domain))
        best = min([point, *({**point, variable: x} for x in places if x in domain)], key=height)
        if best is not point:
            yield (point := best)
