"""The rules for sums, products, integrals and limits: their ends, and the method that suits them."""

from contextlib import suppress
from typing import Any

from flint import arb, fmpq

from riskderive.judge.evaluate import integrals, limits, rough, sums
from riskderive.judge.evaluate.balls import AT_POINT, EXACT, QUICK, Balls
from riskderive.judge.evaluate.curves import Curve
from riskderive.judge.evaluate.errors import Diverges, Imprecise, Undefined, Unevaluable, Unsupported
from riskderive.judge.evaluate.nodes import Node, function, integer, make, substituted
from riskderive.judge.evaluate.ranges import RANGES, Range
from riskderive.judge.evaluate.reals import ONE, ZERO, is_real, shortened, whole
from riskderive.judge.evaluate.scope import Rule, Scope, linking

_INTERPRETED = 30
_EXACT_TERMS = 400
_EVERY_TERM = 20_000


def _require_a_point(scope: Scope) -> None:
    if type(scope.field) is not Balls:
        raise Unsupported("an inner integral, series or limit is known only at points")


def _whole_ends(scope: Scope, node: Node) -> tuple[int | None, int | None]:
    found = []
    for end, outwards in zip(node.args[1:], (-1, 1), strict=True):
        value, infinite = scope.extended(end)
        if infinite == -outwards:
            raise Undefined
        if not infinite and not is_real(value):
            raise Unsupported("the number of terms varies")
        if not infinite and whole(value) is None:
            raise Unevaluable("a sum does not run over whole numbers")
        found.append(None if infinite else whole(value))
    return found[0], found[1]


def _sum_or_product(scope: Scope, node: Node) -> Any:
    body, k, is_sum = node.args[0], node.data, node.op == "sum"
    first, last = _whole_ends(scope, node)
    if first is None:
        downwards = make(node.op, (substituted(body, {k: -k}), integer(-(last or 0)), -node.args[1]), k)
        upwards = make(node.op, (body, integer(1), node.args[2]), k)
        return scope.value(
            downwards if last is not None else downwards + upwards if is_sum else downwards * upwards
        )
    if last is None:
        _require_a_point(scope)
        return _series(scope, node, first) if is_sum else _infinite_product(scope, node, first)
    if last < first - 1 and scope.parent is None:
        raise Undefined  # empty to most authors, but negative to SymPy
    count, field = last - first + 1, EXACT if scope.field is AT_POINT else scope.field
    if count <= _INTERPRETED or type(field) is not Balls:
        scope.world.spend(2 * max(count, 0))
        terms = (scope.bind(k, fmpq(n), field).value(body) for n in range(first, last + 1))
    else:
        curve, field = Curve.of(scope, body, k), field if count <= _EXACT_TERMS else QUICK
        if count > _EVERY_TERM and is_sum:
            return sums.long_sum(curve, first, last)
        terms = (curve(fmpq(n), field) for n in range(first, last + 1))
    total = ZERO if is_sum else ONE
    try:
        for term in terms:
            total = shortened(total + term if is_sum else total * term, field.bits)
    except Diverges:
        raise Undefined from None
    return total


def _series(scope: Scope, node: Node, first: int) -> Any:
    curve = Curve.of(scope, node.args[0], node.data)
    if scope.world.rough:
        with suppress(Unsupported):
            return rough.series(curve, first)
    return sums.series(curve, first)


def _infinite_product(scope: Scope, node: Node, first: int) -> Any:
    """The early factors may be negative or zero. The others are multiplied by adding their logarithms."""
    (body, _, end), k, split = node.args, node.data, first + _INTERPRETED
    head = make("product", (body, integer(first), integer(split - 1)), k)
    if scope.value(head) == 0:
        return ZERO
    try:
        return scope.value(
            head * function("exp", make("sum", (function("log", body), integer(split), end), k))
        )
    except Diverges:
        raise
    except Undefined:
        raise Unevaluable("a product has factors that are not positive") from None


def _integral(scope: Scope, node: Node) -> Any:
    _require_a_point(scope)
    (low, below), (high, above) = map(scope.extended, node.args[1:])
    if below and below == above:
        raise Undefined
    curve = Curve.of(scope, node.args[0], node.data)
    if not below and not above and not (low < high or high < low):
        if low == high or node.args[1] is node.args[2]:
            return ZERO
        try:
            return Range.over(curve(Range.over(low, high), RANGES)).ball * (arb(high) - low)
        except Unsupported:
            raise Imprecise from None
    is_upwards = below < above if below or above else low < high
    low, high = (low, high) if is_upwards else (high, low)
    if scope.world.rough:
        with suppress(Unsupported):
            return rough.integral(curve, low, high) * (1 if is_upwards else -1)
    try:
        return integrals.integral(curve, low, high) * (1 if is_upwards else -1)
    except Diverges as divergence:
        raise Diverges(divergence.sign if is_upwards else -divergence.sign) from None


def _limit(scope: Scope, node: Node) -> Any:
    _require_a_point(scope)
    (target, infinite), side = scope.extended(node.args[1]), int(node.args[2].data)
    ways = (infinite or side,) if infinite or side else (1, -1)
    return limits.limit(Curve.of(scope, node.args[0], node.data), target, ways)


OPERATORS: dict[str, Rule] = {
    "sum": linking(_sum_or_product),
    "product": linking(_sum_or_product),
    "integral": linking(_integral),
    "limit": linking(_limit),
}
