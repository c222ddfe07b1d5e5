"""A solution of one equation that is none of another, where neither can be solved by algebra."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from random import Random

from sympy import Expr

from riskderive.judge.evaluate import SLOW, Evaluator, Point, Undefined, Unevaluable
from riskderive.judge.evaluate.kinks import JUMPING
from riskderive.judge.search.comparison import Witness, is_admissible, witness
from riskderive.judge.search.instances import Instance, instances
from riskderive.judge.search.points import scattered, zeros
from riskderive.judge.statement import Relation, Setting
from riskderive.judge.verdict import DIGITS

_STARTS = 3
_VARIABLES = 6
_WIDTH = Fraction(1, 10**9)


def lone_solution(given: Expr, wanted: Expr, setting: Setting, seed: int) -> Witness | None:
    """A narrow range across which `given` changes sign without a jump, and `wanted` keeps clear of zero."""
    random = Random(seed)
    with suppress(Unevaluable):
        for instance in instances(Relation(given, "=", wanted), setting, random, thorough=False):
            for variable, point in () if instance.relation.has(*SLOW, *JUMPING) else _roots(instance, random):
                with suppress(Undefined, Unevaluable):
                    if _separates(instance, variable, point):
                        return witness(instance, Evaluator(point, DIGITS), with_values=False)
    return None


def _roots(instance: Instance, random: Random) -> Iterator[tuple[Expr, Point]]:
    simplest = {variable: domain.simplest()[0] for variable, domain in instance.variables.items()}
    for start in (simplest, *islice(scattered(instance, random), _STARTS)):
        for variable, domain in islice(instance.variables.items(), _VARIABLES):
            for root in () if domain.integer else zeros(instance.relation.left, variable, domain, start):
                yield variable, {**start, variable: root}


def _separates(instance: Instance, variable: Expr, point: Point) -> bool:
    given, wanted, root = instance.relation.left, instance.relation.right, point[variable]
    low, high = (root + way * (abs(root) or 1) * _WIDTH for way in (-1, 1))
    ends = [Evaluator({**point, variable: end}, DIGITS) for end in (low, high)]
    if not all(
        end.point[variable] in instance.variables[variable] and is_admissible(instance, end) for end in ends
    ):
        return False
    across = Evaluator({other: value for other, value in point.items() if other != variable}, DIGITS)
    bounds = [across.over(side, {variable: (low, high)}) for side in (given, wanted)]
    is_bounded = all(bound.is_finite() for bound in bounds[0])
    crosses = ends[0].sign(ends[0](given)) * ends[1].sign(ends[1](given)) < 0
    return is_bounded and crosses and across.sign(bounds[1][0]) * across.sign(bounds[1][1]) > 0
