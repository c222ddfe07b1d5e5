"""Moments that reduce no further. Each is a term with a slot for each part that is not random, so that
Pr(X ≤ x) is an unknown function of x alone, and E[X²] an unknown number."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from sympy import Basic, Expr, S, Tuple, default_sort_key, exp, log
from sympy.core.function import AppliedUndef

from riskderive.formula.names import Name
from riskderive.formula.terms import SLOT, Head, head_of, term
from riskderive.theories.probability.events import At, Below, Equal, Indicator, Known, Occurs
from riskderive.theories.probability.variables import BINDERS, is_atom, is_filtration

Build = Callable[[Iterator[Expr]], Expr]
_Shape = tuple[str, list[Expr], Build]
_INFIX = {Below: "{} ≤ {}", Equal: "{} = {}", At: "{} at {}", Occurs: "{}"}


@dataclass(frozen=True)
class Moment:
    """`operator` of a product `body`, `given` some variables, under a `measure`: 1 is the usual one."""

    operator: str
    body: Expr
    given: tuple[Expr, ...] = ()
    measure: Expr = S.One


_BUILDERS: dict[str, Callable[[Iterator[Expr]], tuple[Moment, tuple[Expr, ...]]]] = {}


def unknown(moment: Moment, known: Known, counted: Callable[[Expr], bool] = lambda _: False) -> Expr:
    """The term for a moment. It has the given variables in its last slots, being a function of them."""
    shape = _Shaper(known, counted)
    text, slots, body = shape(moment.body)
    given = sorted(moment.given, key=default_sort_key)
    conditions = [_Shaper(_is_index(each), counted)(each) for each in given if not is_filtration(each)]
    times = sum(map(is_filtration, given))
    given.sort(key=is_filtration)
    if given:
        text += " | " + ", ".join(f"{part[0]} = {SLOT}" for part in conditions) + SLOT * times
    measure = _slot(moment.measure) if moment.measure != 1 else ("", [], lambda _: S.One)
    slots = [*measure[1], *slots, *(slot for part in conditions for slot in part[1]), *given]
    head = Head(Name(moment.operator, sup=measure[0]), f" {text} ")

    def build(values: Iterator[Expr]) -> tuple[Moment, tuple[Expr, ...]]:
        label, product = measure[2](values), body(values)
        named = tuple(part[2](values) for part in conditions)
        now = tuple(values)
        return Moment(moment.operator, product, named + now[len(named) :], label), now

    _BUILDERS.setdefault(str(head), build)
    return term(head, *slots)


def is_unknown(node: Basic) -> bool:
    return is_atom(node) and node.name in _BUILDERS


@lru_cache(maxsize=1 << 14)
def unknowns_of(formula: Basic) -> frozenset[Expr]:
    inner = frozenset[Expr]().union(*map(unknowns_of, formula.args))
    return inner | {formula} if is_unknown(formula) else inner


def moment_of(node: Expr) -> Moment | None:
    """The moment that a term stands for; None too if its given variables have been set to values."""
    if not is_unknown(node):
        return None
    moment, values = _BUILDERS[node.name](iter(node.args))
    return moment if moment.given == values else None


def described(node: Expr) -> Moment:
    """The moment of an unknown, at whatever values of its given variables."""
    return _BUILDERS[node.name](iter(node.args))[0]


def is_chance(body: Expr) -> bool:
    return all(isinstance(factor, Indicator) for factor in body.as_ordered_factors())


def _is_index(given: Expr) -> Known:
    indices = set(given.args) if isinstance(given, AppliedUndef) else set()
    return lambda node: node in indices


def _slot(value: Expr) -> _Shape:
    return SLOT, [value], next


class _Shaper:
    """Splits a formula into its text, the contents of its slots, and a way to put them back."""

    def __init__(self, known: Known, counted: Callable[[Expr], bool]) -> None:
        self._known, self._counted = known, counted
        self._bound: dict[Expr, str] = {}

    def _fixed(self, node: Expr) -> bool:
        return self._known(node) and not (self._bound and node.free_symbols & self._bound.keys())

    def __call__(self, node: Expr) -> _Shape:
        if node in self._bound:
            return self._bound[node], [], lambda _: node
        if not isinstance(node, Tuple) and self._fixed(node):
            return _slot(node)
        if not node.args:
            return str(node), [], lambda _: node
        if isinstance(node, exp) and not node.args[0].is_Add:
            return self._transform(node)
        if node.is_Pow and node.exp.is_Integer:
            text, slots, base = self(node.base)
            text = text if is_atom(node.base) else f"({text})"
            return f"{text}^{node.exp}", slots, lambda values: base(values) ** node.exp
        around = dict(self._bound)
        if isinstance(node, BINDERS):
            self._bound |= {each: f"i{len(self._bound) + n}" for n, each in enumerate(node.variables)}
        if node.is_Add or node.is_Mul:
            fixed = [part for part in node.args if self._fixed(part)]
            parts = [self(part) for part in node.args if part not in fixed]
            parts.sort(key=lambda part: (part[0], default_sort_key(tuple(part[1]))))
            parts = ([_slot(node.func(*fixed))] if fixed else []) + parts
        else:
            parts = [self(part) for part in node.args]
        self._bound, slots = around, [slot for part in parts for slot in part[1]]
        return (
            _written(node, [part[0] for part in parts]),
            slots,
            lambda v: node.func(*[p[2](v) for p in parts]),
        )

    def _transform(self, node: Expr) -> _Shape:
        """exp(tX) has t in its slot, or exp(t) for a count, as their generating functions are written."""
        factors = node.args[0].as_ordered_factors()
        rate = node.args[0].func(*filter(self._fixed, factors)) if len(factors) > 1 else S.One
        variable = node.args[0] / rate
        text, slots, inner = self(variable)
        if self._counted(variable):
            return f"{SLOT}^{text}", [exp(rate), *slots], lambda v: exp(log(next(v)) * inner(v))
        return f"exp({SLOT} {text})", [rate, *slots], lambda v: exp(next(v) * inner(v))


def _written(node: Expr, parts: list[str]) -> str:
    if node.is_Add:
        return f"({' + '.join(parts)})"
    if node.is_Mul:
        return " · ".join(parts)
    if node.is_Pow:
        return "({})^{}".format(*parts)
    if type(node) in _INFIX:
        return "[" + _INFIX[type(node)].format(*parts) + "]"
    if isinstance(node, AppliedUndef) and head_of(node) and node.name.count(SLOT) == len(parts):
        return str(node.name.replace("{", "{{").replace("}", "}}").replace(SLOT, "{}").format(*parts))
    return f"{node.func.__name__}({', '.join(parts)})"
