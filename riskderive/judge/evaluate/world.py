"""What names mean during an evaluation, and the account of the work that it does."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy
from flint import arb, fmpq
from sympy import Basic, Expr

from derive.typeset.plain import plain
from riskderive.judge.evaluate.errors import Exhausted, Unevaluable
from riskderive.judge.evaluate.lowering import lowered
from riskderive.judge.evaluate.nodes import BINDERS, UNDEFINED, Node, make, substituted, variable
from riskderive.judge.evaluate.reals import Real

Meaning = Callable[..., Any]  # a Lambda, or a Python function of values
Functions = Mapping[str, Meaning] | Callable[[str], Meaning | None]
_DEEPEST_DEFINITION = 60
_SAMPLES = 6


def inward(value: Fraction | int | arb) -> Real:
    return fmpq(value.numerator, value.denominator) if isinstance(value, Fraction | int) else value


def outward(value: Real) -> Any:
    return Fraction(int(value.p), int(value.q)) if type(value) is fmpq else value


@dataclass(eq=False)
class Routine:
    """A function that is applied to values: one that calls itself, a table, or one in Python."""

    parameters: tuple[Node, ...] = ()
    body: Node = UNDEFINED
    native: Callable[..., Any] | None = None
    results: dict[tuple[Any, ...], Real] = field(default_factory=dict)


@dataclass(frozen=True)
class Sample:
    """A stretch of an integral or a series, kept for a second opinion. `mass` is log₂ of its size."""

    curve: Callable[..., Any]
    low: Real
    high: Real
    value: arb
    mass: float
    is_sum: bool


class World:
    def __init__(
        self, point: Mapping[Expr, Any], functions: Functions | None, smooth_only: bool, rough: bool
    ) -> None:
        self.point, self.smooth_only, self.rough = point, smooth_only, rough
        self._meaning = functions.get if isinstance(functions, Mapping) else functions or (lambda _: None)
        self.work_left = self.depth = self.estimating = 0
        self.unbounded: dict[str, None] = {}
        self.failures: dict[tuple[object, Node], Exception] = {}
        self.samples: list[Sample] = []
        self._linked: dict[Node, Node] = {}
        self._routines: dict[str, Routine] = {}
        self._lambdas: dict[str, Meaning | None] = {}
        self._reach: dict[str, tuple[set[Node], bool]] = {}
        self._nesting = 0

    def spend(self, work: int) -> None:
        self.work_left -= work
        if self.work_left < 0:
            raise Exhausted("it takes too much work")

    def keep(self, samples: list[Sample]) -> None:
        """Keeps the two heaviest stretches of each of the latest integrals and series."""
        heaviest = sorted((s for s in samples if s.mass > -1e9), key=lambda sample: -sample.mass)[:2]
        self.samples = [*heaviest, *self.samples][:_SAMPLES]

    def meaning(self, name: str) -> Meaning | None:
        if name not in self._lambdas:
            self._lambdas[name] = self._meaning(name)
        return self._lambdas[name]

    def linked(self, node: Node) -> Node:
        """`node` with each definition put in, so that the variables that it depends on can be seen."""
        found = self._linked.get(node)
        if found is None:
            found = self._linked[node] = self._link(node, frozenset())
        return found

    def _link(self, root: Node, bound: frozenset[Node]) -> Node:
        """A bound variable hides its own definition."""
        done = {} if bound else self._linked

        def visit(node: Node) -> Node:
            if not node.is_open and not any(map(self._is_defined, node.free)):
                return node
            if node not in done:
                done[node] = rebuilt(node)
            return done[node]

        def rebuilt(node: Node) -> Node:
            if node.op == "variable":
                return node if node in bound else self._definition(lowered(self.point[node.data]), bound)
            if node.op == "unknown":
                return self._application(node, tuple(map(visit, node.args)), bound)
            if node.op in BINDERS and self._is_defined(node.data):
                body = self._link(node.args[0], bound | {node.data})
                return make(node.op, (body, *map(visit, node.args[1:])), node.data)
            return make(node.op, tuple(map(visit, node.args)), node.data)

        return visit(root)

    def _is_defined(self, symbol: Node) -> bool:
        return isinstance(self.point.get(symbol.data), Basic)

    def _definition(self, body: Node, bound: frozenset[Node]) -> Node:
        if self._nesting > _DEEPEST_DEFINITION:
            raise Unevaluable("the definitions go round in a circle")
        self._nesting += 1
        try:
            return self._link(body, bound)
        finally:
            self._nesting -= 1

    def _application(self, node: Node, arguments: tuple[Node, ...], bound: frozenset[Node]) -> Node:
        name, term = node.data
        meaning = self.meaning(name)
        if isinstance(value := self.point.get(term), Basic):
            return self._definition(lowered(value), bound)
        if not isinstance(meaning, sympy.Lambda):
            if value is not None and not node.free:
                return Node("number", (), inward(value))
            return make("call", arguments, self._native(name, term, meaning))
        parameters = tuple(map(variable, meaning.variables))
        if len(parameters) != len(arguments):
            return make("fail", (), (Unevaluable, f"{name} is used with another number of arguments"))
        hidden = frozenset(filter(self._is_defined, parameters))
        others, is_recursive = self._reached(name)
        if not is_recursive:
            body = self._definition(lowered(meaning.expr), bound | hidden)
            self.spend(20)
            return substituted(body, dict(zip(parameters, arguments, strict=True)))
        if name not in self._routines:
            routine = self._routines[name] = Routine((*parameters, *(others - set(parameters))))
            routine.body = self._definition(lowered(meaning.expr), hidden)
        routine = self._routines[name]
        return make("call", (*arguments, *routine.parameters[len(arguments) :]), routine)

    def _reached(self, name: str) -> tuple[set[Node], bool]:
        """The undefined variables that a function depends on, and whether it comes to call itself."""
        if name not in self._reach:
            found: set[Node] = set()
            seen: set[object] = set()
            pending: list[tuple[Node, frozenset[Node]]] = []

            def enter(meaning: Meaning | None, bound: frozenset[Node]) -> None:
                if isinstance(meaning, sympy.Lambda):
                    pending.append((lowered(meaning.expr), bound.union(map(variable, meaning.variables))))

            enter(self.meaning(name), frozenset())
            while pending:
                node, bound = pending.pop()
                if (node, bound) in seen:
                    continue
                seen.add((node, bound))
                if node.op == "variable" and node not in bound:
                    if self._is_defined(node):
                        pending.append((lowered(self.point[node.data]), bound))
                    else:
                        found.add(node)
                elif node.op == "unknown":
                    seen.add(node.data[0])
                    enter(self.meaning(node.data[0]), bound)
                for position, argument in enumerate(node.args):
                    pending.append(
                        (argument, bound | {node.data} if node.op in BINDERS and not position else bound)
                    )
            self._reach[name] = found, name in seen
        return self._reach[name]

    def _native(self, name: str, term: Expr, meaning: Callable[..., Any] | None) -> Routine:
        def look_up(*values: Any) -> Any:
            if all(isinstance(value, Fraction) for value in values):
                key = term.base[values] if term.is_Indexed else term.func(*values)
                if key in self.point:
                    return self.point[key]
            raise Unevaluable(f"{plain(term)} has no value")

        if name not in self._routines:
            self._routines[name] = Routine(native=meaning or look_up)
        return self._routines[name]
