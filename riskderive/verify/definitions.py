"""Putting definitions into a formula, with respect for bound variables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from types import MappingProxyType

import sympy
from sympy import Derivative, Dummy, Expr, Indexed, Integral, Limit, Product, Subs, Sum, Symbol
from sympy.core.function import AppliedUndef

from derive.errors import InputError, LimitError
from riskderive.formula.exact import substitute
from riskderive.judge.statement import Held, base_name

Bound = Mapping[str, Expr]
_UNROLLED_TERMS = 1000


@dataclass
class Definitions:
    """Definitions by what they define: a symbol, a function of its parameters, or terms of a sequence.

    A body is a function, so that it is read or computed only if a claim needs it.
    """

    bodies: dict[Expr, Callable[[], Expr]] = field(default_factory=dict)
    used: dict[Symbol, Expr] = field(default_factory=dict)
    _patterns: dict[object, Expr] = field(default_factory=dict)
    _open: list[Expr] = field(default_factory=list)

    def add(self, pattern: Expr, body: Callable[[], Expr]) -> None:
        self.bodies.pop(self._patterns.get(_signature(pattern)), None)
        self._patterns[_signature(pattern)], self.bodies[pattern] = pattern, body

    def defining(self, node: Expr) -> Expr | None:
        """The pattern that defines `node`. One for a particular term comes before one for all terms."""
        general = (*_signature(node)[:2], (None,) * len(_arguments(node)))
        return self._patterns.get(_signature(node), self._patterns.get(general))

    def partly_defining(self, nodes: set[Expr]) -> list[str]:
        """The names of those calls and terms that a definition may cover, as u(0) covers u(x) at x = 0."""
        defined = {base_name(pattern) for pattern in self.bodies if pattern.args}
        open_ended = {base_name(node) for node in nodes if not isinstance(node, Indexed) or _varies(node)}
        return sorted(defined & open_ended)

    def expand(self, node: Expr, bound: Bound = MappingProxyType({})) -> Expr:
        """`node` with every definition put in. Names in `bound` are variables of an enclosing operator."""
        if isinstance(node, Symbol) and node.name in bound:
            return bound[node.name]
        if isinstance(node, Sum | Product | Integral):
            return self._operator(node, bound)
        if isinstance(node, Limit):
            body, variable, target, direction = node.args
            inner = self.expand(body, {**bound, variable.name: variable})
            return Limit(inner, variable, self.expand(target, bound), direction)
        if isinstance(node, Derivative | Subs):
            return self._derivative(node, bound)
        if isinstance(node, Indexed):
            node = node.base[tuple(self.expand(index, bound) for index in node.indices)]
        elif node.args:
            changes = {old: new for old in node.args if (new := self.expand(old, bound)) != old}
            node = _rebuilt(node, changes) if changes else node
        pattern = self.defining(node) if isinstance(node, Symbol | Indexed | AppliedUndef) else None
        return node if pattern is None else self._applied(pattern, node, bound)

    def _applied(self, pattern: Expr, node: Expr, bound: Bound) -> Expr:
        if pattern in self._open:
            cycle = " → ".join(map(str, [*self._open[self._open.index(pattern) :], pattern]))
            raise InputError(f"the definitions form a cycle: {cycle}", "Turn one of them into `assume`.")
        values = {
            p.name: v for p, v in zip(_arguments(pattern), _arguments(node), strict=True) if p.is_Symbol
        }
        self._open.append(pattern)
        try:
            value = self.expand(self.bodies[pattern](), {**bound, **values})
        finally:
            self._open.pop()
        if isinstance(node, Symbol) and not bound:
            self.used[node] = value
        return value

    def _operator(self, node: Expr, bound: Bound) -> Expr:
        *inner, (variable, *ends) = node.limits
        body = node.func(node.function, *inner) if inner else node.function
        ends = [self.expand(end, bound) for end in ends]
        by_term = any(isinstance(p, Indexed) and p.indices[0].is_number for p in self.bodies)
        if by_term and not isinstance(node, Integral) and all(end.is_Integer for end in ends):
            places = range(ends[0], ends[1] + 1)
            if len(places) <= _UNROLLED_TERMS:
                terms = (self.expand(body, {**bound, variable.name: sympy.Integer(n)}) for n in places)
                return (sympy.Add if isinstance(node, Sum) else sympy.Mul)(*terms)
        # An argument that mentions the variable must not be captured by it.
        taken = {s.name for name, value in bound.items() if name != variable.name for s in value.free_symbols}
        fresh = Dummy(variable.name, **variable.assumptions0) if variable.name in taken else variable
        return node.func(self.expand(body, {**bound, variable.name: fresh}), (fresh, *ends))

    def _derivative(self, node: Expr, bound: Bound) -> Expr:
        variables = list(dict.fromkeys(node.variables))
        places = [
            self.expand(place, bound) for place in (node.point if isinstance(node, Subs) else variables)
        ]
        if isinstance(node, Derivative):
            renamed = dict(zip(variables, places, strict=True))
            others = [
                value for name, value in bound.items() if name not in map(str, map(base_name, variables))
            ]
            if all(
                isinstance(p, Symbol | Indexed) and (p == v or p.is_Dummy) for v, p in renamed.items()
            ) and not any(value.has(*places) for value in others):
                counts = ((renamed[variable], count) for variable, count in node.variable_count)
                return Derivative(self.expand(node.expr, bound), *counts)
            if not all(isinstance(variable, Symbol) for variable in variables):
                raise InputError(
                    f"{node} differentiates in a term that has a definition", "Use a plain symbol."
                )
        # The variable has a value of its own here: differentiate first, then put the value in.
        fresh = {variable: Dummy(variable.name, **variable.assumptions0) for variable in variables}
        inner = self.expand(node.expr, {**bound, **{old.name: new for old, new in fresh.items()}})
        if isinstance(node, Derivative):
            inner = Derivative(inner, *((fresh[variable], count) for variable, count in node.variable_count))
        return Subs(inner, tuple(fresh.values()), tuple(places))


def _rebuilt(node: Expr, changes: Mapping[Expr, Expr]) -> Expr:
    parts = [changes.get(argument, argument) for argument in node.args]
    if not (node.is_Pow or node.is_Function) or isinstance(node, sympy.Piecewise):
        return node.func(*parts)
    try:
        return substitute(node, changes)
    except LimitError:
        # An ordinary number may have a giant exact form, as 1.1^(1.1^30) has.
        return node.func(*parts[:-1], Held(parts[-1]))


def _varies(term: Indexed) -> bool:
    return not all(index.is_number for index in term.indices)


def _arguments(node: Expr) -> tuple[Expr, ...]:
    return tuple(node.indices if isinstance(node, Indexed) else node.args)


@lru_cache(maxsize=1 << 14)
def _signature(node: Expr) -> tuple[str, str, tuple[Expr | None, ...]]:
    kind = "term" if isinstance(node, Indexed) else "call" if node.args else "symbol"
    return (
        kind,
        base_name(node),
        tuple(argument if argument.is_number else None for argument in _arguments(node)),
    )
