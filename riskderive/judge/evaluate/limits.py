"""Limits, each side on its own: read off a germ, and then checked against values near the target."""

from contextlib import suppress
from itertools import pairwise
from math import factorial

from flint import arb, ctx, fmpq

from riskderive.judge.evaluate import estimates
from riskderive.judge.evaluate.balls import EXACT
from riskderive.judge.evaluate.curves import Curve
from riskderive.judge.evaluate.errors import Diverges, Exhausted, Undefined, Unevaluable, Unsupported
from riskderive.judge.evaluate.germs import Germ, Germs
from riskderive.judge.evaluate.nodes import Node, function, make, number, replaced
from riskderive.judge.evaluate.reals import ONE, ZERO, Real, magnitude, sign, whole, within
from riskderive.judge.evaluate.scope import Scope
from riskderive.judge.evaluate.slopes import derivative
from riskderive.judge.evaluate.tails import is_signed, leading

Result = tuple[Real | None, int]
"""A finite value and 0, or None and the sign of an infinite one."""
_USEFUL_BITS = 24
_LONGEST = 70
_TAYLOR_TERMS = 7
_RANGING = ("sum", "product", "integral")


def limit(curve: Curve, target: Real | None, ways: tuple[int, ...]) -> Real:
    """As x = `target` + way/t, or as x = way·t if the target is None.

    A side on which the formula is not real does not count. Sides that differ leave the limit undefined,
    and not divergent, since an author who writes σ → 0 may well mean one of them.
    """
    found = []
    for way in ways:
        try:
            found.append(_from_one_side(curve, target, way))
        except Diverges:
            raise Undefined from None
        except Undefined:
            continue
    value, infinite = _common(curve, found)
    if infinite:
        raise Diverges(infinite)
    return value


def _common(curve: Curve, found: list[Result]) -> Result:
    if not found or len({infinite for _, infinite in found}) > 1:
        raise Undefined
    (one, infinite), (other, _) = found[0], found[-1]
    if infinite or one is other or one == other:
        return found[0]
    if not arb(one).overlaps(arb(other)) or (type(one) is fmpq and type(other) is fmpq):
        raise Undefined
    return arb(one).union(arb(other)), 0


def _from_one_side(curve: Curve, target: Real | None, way: int) -> Result:
    try:
        try:
            if any(part.op in _RANGING for part in curve.parts):
                return _over_full_ranges(curve, target, way)
            result = _by_germ(curve, target, way, 1, 0)
        except Undefined:
            if target is not None:
                raise
            # A power of −1 is real only at the integers.
            return _common(curve, [_by_germ(curve, target, way, 2, offset) for offset in (0, 1)])
    except Unsupported:
        curve.world.unbounded["a limit"] = None
        return _by_values(curve, target, way), 0
    if not curve.world.rough:
        _check(curve, target, way, result)
    return result


def _over_full_ranges(curve: Curve, target: Real | None, way: int) -> Result:
    """A sum or an integral whose ends alone move is in the end as near as one likes to the whole."""
    scope, x, nearly = curve.scope, curve.x, {}
    for part in curve.parts:
        if part.op in _RANGING and part.free == {x}:
            if (
                part is not curve.node
                and target is not None
                and (series := _taylor(scope, part, x, target, way))
            ):
                nearly[part] = series
                continue
            if x in part.args[0].free and part.data is not x:
                raise Unsupported("the terms of a sum or an integral vary")
            ends = [_limiting_end(Curve(scope, end, x), target, way) for end in part.args[1:]]
            if part.op != "integral" and any(
                e.op == "number" and e is not o for e, o in zip(ends, part.args[1:], strict=True)
            ):
                raise Unsupported("the ends of a sum move by less than a step")
            try:
                value = scope.value(Node(part.op, (part.args[0], *ends), part.data))
            except Undefined as error:
                is_one_ended = part is curve.node and any(x not in end.free for end in part.args[1:])
                if isinstance(error, Diverges) and error.sign and is_one_ended:
                    return None, error.sign
                raise Unsupported("a part has no limit of its own") from None
            if part is curve.node:
                return value, 0
            slack = within((1 if value == 0 else abs(value)) * arb(2) ** -ctx.prec)
            nearly[part] = function("eventually", number(value + slack), x)
    return _by_germ(Curve(scope, replaced(curve.node, x, nearly), x), target, way, 1, 0)


def _taylor(scope: Scope, part: Node, x: Node, target: Real, way: int) -> Node | None:
    """A polynomial from as many derivatives as `part` has at the target, and a remainder of higher order."""
    step, terms = (x - number(target)) * way, []
    with suppress(Undefined, Unsupported):
        for k in range(_TAYLOR_TERMS):
            slope = scope.bind(x, target, EXACT).value(derivative(part, x, k))
            terms.append(number(slope * way**k / factorial(k)) * step**k)
    if len(terms) < 2:
        return None
    scope.world.unbounded["a limit"] = None
    order = number(len(terms) - fmpq(0 if len(terms) == _TAYLOR_TERMS else 99, 100))
    return make("add", (*terms, step**order * function("eventually", number(arb(0, 1)), x)))


def _limiting_end(end: Curve, target: Real | None, way: int) -> Node:
    if not end.parts:
        return end.node
    value, infinite = _by_germ(end, target, way, 1, 0)
    return make("fail", (), (Diverges, infinite)) if infinite else number(value)


def _by_germ(curve: Curve, target: Real | None, way: int, stride: int, offset: int) -> Result:
    def expand(field: Germs) -> Germ:
        place = field.t * stride + offset if target is None else field.power(field.t, -ONE)
        return field.lifted(curve(place * way + (ZERO if target is None else target), field))

    def is_enough(germ: Germ) -> bool:
        growth = germ.field.growth(germ)
        is_number = bool(germ.terms) or growth < 0 or _is_narrow(germ.everything[0][1])
        return is_signed(germ) if growth > 0 else is_number

    powers = [part.args[1] for part in curve.parts if part.op == "power" and part.args[1].op == "number"]
    order = max((abs(whole(power.data) or 0) for power in powers), default=0)
    germ = leading(curve.world, expand, is_enough, 4, stride > 1, min(order + 16, _LONGEST))
    if germ.field.scales.ties:
        curve.world.unbounded["a limit"] = None
    growth = germ.field.growth(germ)
    if growth > 0:
        return None, sign(germ.everything[0][1])
    return (ZERO if growth < 0 else germ.everything[0][1]), 0


def _is_narrow(ball: arb) -> bool:
    return ball.rel_accuracy_bits() > ctx.prec // 3


def _place(target: Real | None, way: int, t: Real) -> Real:
    return way * t if target is None else target + way / t


def _check(curve: Curve, target: Real | None, way: int, result: Result) -> None:
    """A second opinion: values that have settled must have settled on the limit."""
    try:
        near = _by_values(curve, target, way)
    except Exhausted:
        raise
    except (Undefined, Unevaluable):
        return
    value, infinite = result
    if infinite or not (near + within((abs(near) + 1) * fmpq(1, 2**_USEFUL_BITS))).overlaps(arb(value)):
        far = _by_values(curve, target, way, farther=8)
        if infinite or not (far + within((abs(far) + 1) * fmpq(1, 2**_USEFUL_BITS))).overlaps(arb(value)):
            raise Unevaluable("the expansion at a limit disagrees with the values near it")


def _by_values(curve: Curve, target: Real | None, way: int, farther: int = 1) -> arb:
    """The value on which the formula settles. Where t counts terms, by Richardson's extrapolation."""
    if any(
        (p.op in ("sum", "product") and any(curve.x in end.free for end in p.args[1:])) or p.op == "call"
        for p in curve.parts
    ):
        counts = [fmpq(12 * n) for n in range(1, 7 if curve.world.rough else 17)]
        values = [curve(_place(target, way, t), EXACT) for t in counts]
        odd = curve(_place(target, way, counts[-1] + 1), EXACT)
        candidates = [estimates.extrapolated(values, [1 / t for t in counts])]
        candidates.append(values[-1] + within(1000 * (arb(values[-1]) - values[-2])))
        value = min(candidates, key=lambda ball: magnitude(ball.rad()))
        if abs(odd - values[-1]) > 2 * abs(values[-1] - values[-2]) + value.rad():
            raise Unevaluable("a sequence does not settle")
        return _useful(value, values)
    outer = ctx.prec
    step = farther * (outer // 8 if any(part.op == "integral" for part in curve.parts) else outer // 5)
    ctx.prec += 0 if curve.world.rough else 8 * step
    try:
        values = [arb(curve(_place(target, way, fmpq(22, 7) ** n * 2 ** (n * step)))) for n in (1, 2, 3)]
    finally:
        ctx.prec = outer
    early, late = (b.mid() - a.mid() for a, b in pairwise(values))
    if magnitude(late) > max(magnitude(early) - 4, magnitude(values[-1].rad()) + 2):
        if magnitude(early) < magnitude(values[1].rad()) + 2:
            return _useful(values[1], values[:2])
        raise Unevaluable("the values near a limit do not settle")
    return _useful(values[-1] + within(2 * late), values)


def _useful(value: arb, values: list[Real]) -> arb:
    size = max(magnitude(arb(other).abs_lower()) for other in values)
    if value.rad() > 0 and not magnitude(value.rad()) <= size - _USEFUL_BITS:
        raise Unevaluable("the values near a limit do not settle")
    return value
