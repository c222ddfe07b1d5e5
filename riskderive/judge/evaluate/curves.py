"""An integrand or a term as a function of one variable, with all its constants worked out."""

from collections.abc import Callable
from functools import reduce
from operator import add, mul
from typing import Any

from riskderive.judge.evaluate.balls import EXACT, QUICK, Balls
from riskderive.judge.evaluate.errors import Exhausted, Imprecise, Undefined, Unevaluable, Unsupported
from riskderive.judge.evaluate.nodes import BINDERS, Node, integer, make, number, parts, substituted
from riskderive.judge.evaluate.reals import whole
from riskderive.judge.evaluate.scope import Scope
from riskderive.judge.evaluate.slopes import derivative

_UNROLLED = 130
_STEPS = {"add": 0, "multiply": 1, "power": 2}
_APPLY = 3
_WORK = {
    **dict.fromkeys(("gamma", "rgamma", "loggamma", "erf", "erfc", "binomial", "LambertW"), 5),
    **dict.fromkeys(
        ("lowergamma", "uppergamma", "betainc", "polygamma", "zeta", "hyper", "erfinv", "Ei"), 40
    ),
    **{f"bessel{kind}": 40 for kind in "ijky"},
}


def folded(scope: Scope, root: Node, varying: frozenset[Node]) -> Node:
    """`root` with a number for each part that does not vary, and derivatives and short sums written out."""
    done: dict[Node, Node] = {}

    def visit(node: Node) -> Node:
        if node.op in ("number", "fail"):
            return node
        if node not in done:
            scope.world.spend(3)
            done[node] = constant(node) if node.free.isdisjoint(varying) else rebuilt(node)
        return done[node]

    def constant(node: Node) -> Node:
        try:
            return number(scope.value(node))
        except Exhausted:
            raise
        except (Undefined, Unevaluable) as error:
            return Node("fail", (), (type(error), error.args[0] if error.args else ""))

    def rebuilt(node: Node) -> Node:
        op = node.op
        if op == "variable":
            return node
        if op == "choose" and (switch := visit(node.args[0])).op == "number":
            try:
                return visit(node.args[2 + EXACT.sign(switch.data)])
            except Imprecise:
                pass
        if op in BINDERS:
            others = tuple(map(visit, node.args[1:]))
            if (plain := _written_out(node, others)) is not None:
                return visit(plain)
            return Node(op, (folded(scope, node.args[0], varying | {node.data}), *others), node.data)
        arguments = tuple(map(visit, node.args))
        numbers = [argument.data for argument in arguments if argument.op == "number"]
        if len(numbers) == len(arguments):
            return constant(Node(op, arguments, node.data))
        if op in ("add", "multiply") and len(numbers) > 1:
            total = number(reduce(add if op == "add" else mul, numbers))
            arguments = (total, *(argument for argument in arguments if argument.op != "number"))
        return make(op, arguments, node.data)

    return visit(root)


def _written_out(node: Node, others: tuple[Node, ...]) -> Node | None:
    body, bound = node.args[0], node.data
    counts = [whole(other.data) if other.op == "number" else None for other in others]
    if node.op == "let":
        return substituted(body, {bound: others[0]})
    if node.op == "derivative" and counts[1] is not None and counts[1] >= 0:
        try:
            return substituted(derivative(body, bound, counts[1]), {bound: others[0]})
        except Unsupported:
            return None
    if node.op in ("sum", "product"):
        first, last = counts
        if first is not None and last is not None and 0 <= last - first < _UNROLLED:
            terms = tuple(substituted(body, {bound: integer(k)}) for k in range(first, last + 1))
            return make("add" if node.op == "sum" else "multiply", terms)
    return None


class Curve:
    """A folded node as a function of `x`. One without cases or binders runs from a list of steps."""

    def __init__(self, scope: Scope, node: Node, x: Node) -> None:
        self.scope, self.world, self.node, self.x = scope, scope.world, node, x
        self.parts = list(parts(node, x))
        self._work = (
            sum(_WORK.get(p.data, 1) if p.op == "function" else len(p.args) - 1 for p in self.parts) + 2
        )
        self._constants: list[Any] = []
        self._steps: list[tuple[int, int, int]] | None = self._compiled()

    @classmethod
    def of(cls, scope: Scope, body: Node, x: Node) -> "Curve":
        return cls(scope, folded(scope, body, frozenset((x,))), x)

    def __call__(self, place: Any, field: Balls = QUICK) -> Any:
        if self._steps is None:
            self.world.spend(2 + self._work)
            return self.scope.bind(self.x, place, field).value(self.node)
        self.world.spend(self._work * field.cost)
        operations: tuple[Callable[..., Any], ...] = (add, mul, field.power, field.apply)
        constants = self._constants
        values = [*constants, place]
        for operation, left, right in self._steps:
            values.append(operations[operation](values[left], values[right]))
        return values[-1]

    def _compiled(self) -> list[tuple[int, int, int]] | None:
        inner = self.parts[1:]
        if not self.parts or not all(
            p.op in _STEPS or (p.op == "function" and len(p.args) == 1) for p in inner
        ):
            return None
        leaves = dict.fromkeys(a for part in inner for a in part.args if self.x not in a.free)
        if any(leaf.op != "number" for leaf in leaves):
            return None
        names = dict.fromkeys(part.data for part in inner if part.op == "function")
        self._constants = [*(leaf.data for leaf in leaves), *names]
        slots = {key: slot for slot, key in enumerate((*leaves, *names, self.x))}
        steps: list[tuple[int, int, int]] = []
        for part in inner:
            first, *others = part.args if part.op in _STEPS else (part.data, *part.args)
            slot = slots[first]
            for other in others:
                steps.append((_STEPS.get(part.op, _APPLY), slot, slots[other]))
                slot = len(self._constants) + len(steps)
            slots[part] = slot
        return steps
