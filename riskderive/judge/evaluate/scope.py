"""The value of a node, where variables have values."""

from collections.abc import Callable
from math import comb
from typing import Any

from flint import arb, ctx, fmpq
from sympy import Basic

from derive.typeset.plain import plain
from riskderive.judge.evaluate import reals
from riskderive.judge.evaluate.balls import AT_POINT, EXACT, Balls
from riskderive.judge.evaluate.errors import Diverges, Imprecise, Undefined, Unevaluable, Unsupported
from riskderive.judge.evaluate.lowering import lowered
from riskderive.judge.evaluate.nodes import JUMP, UNDEFINED, Node
from riskderive.judge.evaluate.reals import ZERO, Real, is_real, whole, within
from riskderive.judge.evaluate.slopes import derivative
from riskderive.judge.evaluate.world import Routine, World, inward, outward

Rule = Callable[["Scope", Node], Any]
_NESTED_CALLS = 12
_LONGEST_RECURSION = 3000


class _TooDeep(Exception):
    """Asks the outermost call to work out an inner one first, so that Python's stack stays short."""


class Scope:
    """Binds one variable, and asks its parent for whatever does not depend on that."""

    __slots__ = ("bound", "field", "known", "parent", "rules", "world")

    def __init__(self, world: World, rules: dict[str, Rule], field: Balls) -> None:
        self.world, self.rules, self.field = world, rules, field
        self.known: dict[Node, Any] = {}
        self.parent: Scope | None = None
        self.bound: Node | None = None

    def bind(self, bound: Node, value: Any, field: Balls | None = None) -> "Scope":
        inner = Scope(self.world, self.rules, field or self.field)
        inner.parent, inner.bound, inner.known[bound] = self, bound, value
        return inner

    def value(self, node: Node) -> Any:
        op = node.op
        if op == "number":
            return node.data
        found = self.known.get(node)
        if found is None:
            if self.parent is not None and self.bound not in node.free:
                return self.parent.value(node)
            self.world.work_left -= 1
            try:
                found = self.known[node] = self.rules[op](self, node)
            except Diverges:
                if op not in ("add", "multiply", "power", "function", "call"):
                    raise
                found = None
            if found is None:
                return self._at_infinity(node)
        return found

    def extended(self, node: Node) -> tuple[Any, int]:
        """A finite value and 0, or None and the sign of an infinite one."""
        try:
            return self.value(node), 0
        except Diverges as divergence:
            if not divergence.sign:
                raise Undefined from None
            return None, divergence.sign

    def _at_infinity(self, node: Node) -> Any:
        """A part diverges. The whole need not: exp(−∞) is 0, and ∞ − ∞ says nothing."""
        finite, signs = [], []
        for argument in node.args:
            try:
                finite.append(self.value(argument))
            except Diverges as divergence:
                signs.append(divergence.sign)
        if node.op == "add" and (len(signs) == 1 or set(signs) in ({1}, {-1})):
            raise Diverges(signs[0])
        if node.op == "multiply" and (len(signs) == 1 or all(signs)):
            factors = [self.field.sign(factor) for factor in finite]
            if all(factors):
                raise Diverges((-1) ** [*signs, *factors].count(-1) if all(signs) else 0)
        if node.op == "function" and node.data == "exp" and signs == [-1]:
            return ZERO
        if node.op == "function" and node.data in ("exp", "log") and signs == [1]:
            raise Diverges(1)
        if node.op == "power" and signs == [1] and node.args[1].op == "number" and finite[0]:
            if finite[0] < 0:
                return ZERO
            raise Diverges(1)
        raise Undefined


def _add(scope: Scope, node: Node) -> Any:
    value, total = scope.value, None
    for term in node.args:
        total = value(term) if total is None else total + value(term)
    return total


def _multiply(scope: Scope, node: Node) -> Any:
    value, total = scope.value, None
    for factor in node.args:
        total = value(factor) if total is None else total * value(factor)
    return ZERO if type(total) is arb and total.is_zero() else total


def _choose(scope: Scope, node: Node) -> Any:
    switch, infinite = scope.extended(node.args[0])
    try:
        side = infinite or scope.field.sign(switch)
    except Imprecise:
        if scope.world.smooth_only and node.data == JUMP and is_real(switch):
            raise
        branches = (
            node.args[1::2] if node.args[2] is UNDEFINED and scope.field.ignores_points else node.args[1:]
        )
        try:
            return scope.field.either([scope.value(branch) for branch in branches])
        except Undefined:
            raise Imprecise from None
    if not side and scope.world.smooth_only and node.data == JUMP and scope.parent is None:
        raise Undefined
    return scope.value(node.args[2 + side])


def _fail(scope: Scope, node: Node) -> Any:
    error, argument = node.data
    raise error(argument)


def _variable(scope: Scope, node: Node) -> Any:
    value = scope.world.point.get(node.data)
    if value is None:
        raise Unevaluable(f"{plain(node.data)} has no value")
    return scope.value(scope.world.linked(node)) if isinstance(value, Basic) else inward(value)


def _unknown(scope: Scope, node: Node) -> Any:
    value = scope.world.point.get(node.data[1])
    if value is None or isinstance(value, Basic):
        return scope.value(scope.world.linked(node))
    return inward(value)


def _call(scope: Scope, node: Node) -> Any:
    world, routine, values = scope.world, node.data, [*map(scope.value, node.args)]
    if not all(map(is_real, values)):
        raise Unsupported("a recursive or tabulated function is known only at points")
    if world.depth:
        return _result(scope, routine, values)
    pending = [(routine, values)]
    while len(pending) * _NESTED_CALLS < _LONGEST_RECURSION:
        try:
            result = _result(scope, *pending[-1])
        except _TooDeep as request:
            pending.append(request.args)
            continue
        pending.pop()
        if not pending:
            return result
    raise Unevaluable("a recursion does not end")


def _result(scope: Scope, routine: Routine, values: list[Real]) -> Real:
    world = scope.world
    key = tuple((x.p, x.q) if type(x) is fmpq else (x.mid().man_exp(), x.rad().man_exp()) for x in values)
    if key in routine.results:
        return routine.results[key]
    world.spend(10)
    if world.depth >= _NESTED_CALLS:
        raise _TooDeep(routine, values)
    inner = Scope(world, scope.rules, EXACT)
    world.depth += 1
    try:
        if routine.native:
            result = routine.native(*map(outward, values))
            result = inner.value(lowered(result)) if isinstance(result, Basic) else inward(result)
        else:
            inner.known.update(zip(routine.parameters, values, strict=True))
            result = inner.value(routine.body)
    finally:
        world.depth -= 1
    routine.results[key] = reals.shortened(result)
    return routine.results[key]


def _let(scope: Scope, node: Node) -> Any:
    place, infinite = scope.extended(node.args[1])
    if infinite:
        raise Unevaluable("a value at infinity is a limit")
    return scope.bind(node.data, place).value(node.args[0])


def _derivative(scope: Scope, node: Node) -> Any:
    body, place, order = node.args[0], scope.value(node.args[1]), whole(scope.value(node.args[2]))
    if order is None or order < 0:
        raise Undefined
    try:
        slope = derivative(body, node.data, order)
    except Unsupported:
        if not is_real(place) or type(scope.field) is not Balls or order > 4:
            raise
        return _differences(scope, node, place, order)
    try:
        field = EXACT if scope.field is AT_POINT else scope.field  # the second derivative of x² is 2x⁰
        return scope.bind(node.data, place, field).value(slope)
    except Diverges:
        raise Unevaluable("a sum or integral cannot be differentiated term by term") from None


def _differences(scope: Scope, node: Node, place: Real, order: int) -> Real:
    """Central differences with two steps, and one-sided ones to see a kink."""
    scope.world.unbounded["a derivative"] = None
    step = fmpq(1, 2 ** ((44 if scope.world.rough else ctx.prec // 2) // (order + 2)))
    step *= abs(reals.midpoint(place)) or 1
    values: dict[int, Real] = {}

    def difference(width: int, first: int) -> Real:
        total = arb(0)
        for n in range(order + 1):
            if (offset := first + 2 * n * width) not in values:
                values[offset] = scope.bind(node.data, place + offset * step).extended(node.args[0])[0]
            if values[offset] is None:
                raise Undefined
            total += (-1) ** (order - n) * comb(order, n) * values[offset]
        return total / (2 * width * step) ** order

    fine, coarse = difference(1, -order), difference(2, -2 * order)
    bend, wider_bend = (difference(n, 0) - difference(n, -2 * n * order) for n in (1, 2))
    return fine + within(10 * (coarse - fine)) + within(wider_bend - 2 * bend)


def linking(rule: Rule) -> Rule:
    """A rule for a binder: it sees through definitions, and a failure is remembered like a value."""

    def linked(scope: Scope, node: Node) -> Any:
        if scope.parent is None and not scope.world.depth:
            node = scope.world.linked(node)
        if (failure := scope.world.failures.get((scope, node))) is not None:
            raise type(failure)(*failure.args)
        try:
            return rule(scope, node)
        except (Undefined, Unevaluable) as error:
            scope.world.failures[scope, node] = type(error)(*error.args)
            raise

    return linked


RULES: dict[str, Rule] = {
    "add": _add,
    "multiply": _multiply,
    "power": lambda scope, node: scope.field.power(scope.value(node.args[0]), scope.value(node.args[1])),
    "function": lambda scope, node: scope.field.apply(node.data, *map(scope.value, node.args)),
    "choose": _choose,
    "fail": _fail,
    "variable": _variable,
    "unknown": _unknown,
    "call": _call,
    "let": linking(_let),
    "derivative": linking(_derivative),
}
