"""A line of an argument, and the premises in force at its place."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

from sympy import Derivative, Expr, Integral, Limit, Product, Subs, Sum, Symbol
from sympy.core.function import AppliedUndef

from derive.typeset.plain import plain
from riskderive.formula.domains import Domain
from riskderive.formula.terms import SLOT, Change, Variation
from riskderive.judge.statement import Relation
from riskderive.theories.interface import Known

OPERATORS = (Sum, Product, Integral, Limit)
_OPAQUE = (Symbol, AppliedUndef, Derivative, Subs, Change, Variation)


@dataclass(frozen=True)
class Premise:
    """An earlier relation. It `is_near` in the line's own section, and `follows` the link before it by id.

    It `is_replaced` once its left side has been given another value. If its right side was worked out, and
    so may hold a slip, `result` is that side's text and a way to read any text like it.
    """

    id: str
    relation: Relation
    rounded: Callable[[], Relation] = field(compare=False, repr=False)
    is_near: bool = True
    follows: str = ""
    is_replaced: bool = False
    result: tuple[str, Callable[[str], Expr | None]] | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Premises:
    """The likeliest first. `objectives` are amounts whose derivatives the text may be setting to zero.

    `nearby` is what is `known` without the equations of other sections, if there are any.
    """

    equations: tuple[Premise, ...] = ()
    inequalities: tuple[Premise, ...] = ()
    objectives: tuple[Premise, ...] = ()
    domains: Mapping[str, Domain] = field(default_factory=dict)
    known: Known = field(default_factory=Known)
    nearby: Known | None = None

    def without(self, ids: set[str]) -> "Premises":
        gone = {(p.relation.left, p.relation.right) for p in self.equations if p.id in ids}

        def rest(known: Known) -> Known:
            return replace(known, equations=tuple(pair for pair in known.equations if pair not in gone))

        return replace(
            self,
            equations=tuple(premise for premise in self.equations if premise.id not in ids),
            inequalities=tuple(premise for premise in self.inequalities if premise.id not in ids),
            known=rest(self.known),
            nearby=self.nearby and rest(self.nearby),
        )


def is_unknown(node: Expr) -> bool:
    """Whether this is one amount that an equation could give a value: x, f(x), f'(x), or a sum of such."""
    if isinstance(node, Derivative | Subs):
        return isinstance(node.expr, _OPAQUE)
    return isinstance(node, _OPAQUE) or (isinstance(node, OPERATORS) and node.has(AppliedUndef))


def is_subject(side: Expr) -> bool:
    """Whether a side is the one name that its line is about."""
    return is_unknown(side) and not isinstance(side, OPERATORS)


@lru_cache(maxsize=1 << 15)
def unknowns(formula: Expr) -> frozenset[Expr]:
    """The outermost unknowns."""
    if is_unknown(formula):
        return frozenset({formula})
    return frozenset().union(*map(unknowns, formula.args)) - bound_by(formula)


@lru_cache(maxsize=1 << 15)
def names(formula: Expr) -> frozenset[str]:
    """Of the free symbols and the functions."""
    own = {formula.name} if isinstance(formula, Symbol | AppliedUndef) else set()
    inner = frozenset().union(own, *map(names, formula.args))
    bound = bound_by(formula)
    return inner - {str(symbol) for symbol in bound - formula.free_symbols} if bound else inner


def names_in(relation: Relation) -> frozenset[str]:
    return names(relation.left) | names(relation.right)


def varied_in(node: Expr) -> tuple[Expr, ...]:
    """The variables of a derivative or an evaluation. SymPy's own list fails on an order such as n."""
    return tuple(node.variables) if isinstance(node, Subs) else tuple(v for v, _ in node.variable_count)


def bound_by(node: Expr) -> frozenset[Expr]:
    if isinstance(node, Limit):
        return frozenset(node.args[1::2])  # SymPy keeps the side as a symbol
    if isinstance(node, Sum | Product | Integral):
        return frozenset(limit[0] for limit in node.limits)
    return frozenset(node.variables) if isinstance(node, Subs) else frozenset()


@lru_cache(maxsize=1 << 15)
def size(formula: Expr) -> int:
    return 1 + sum(map(size, formula.args))


@lru_cache(maxsize=1 << 15)
def spelling(node: Expr) -> tuple[str, ...]:
    """A key that is the same in every process, and far cheaper than printing."""
    own = str(node) if node.is_Number else getattr(node, "name", type(node).__name__)
    return (own, *(part for inner in node.args for part in spelling(inner)))


@lru_cache(maxsize=1 << 15)
def _mentions(node: Expr) -> Counter[str]:
    counts = Counter([node.name] if isinstance(node, Symbol | AppliedUndef) else ())
    for part in node.args:
        counts.update(_mentions(part))
    return counts


def _plain_limits(relation: Relation) -> list[Expr]:
    """In a limit, a parameter may drop out."""
    sides = (relation.left, relation.right)
    return [side for side in sides if isinstance(side, Limit) and not side.has(AppliedUndef)]


def loose_ends(relation: Relation) -> frozenset[str]:
    """The names that stand just once, so that nothing can cancel them."""
    left, right = _mentions(relation.left), _mentions(relation.right)
    free = names(relation.left) | names(relation.right)
    free = free.difference(*(map(str, limit.free_symbols) for limit in _plain_limits(relation)))
    return frozenset(name for name in free if left[name] + right[name] == 1)


def spelt(node: Expr) -> str:
    """A symbol or term much as it was written, with its slots filled in."""
    if not isinstance(node, AppliedUndef):
        return (
            plain(
                node.xreplace(
                    {part: Symbol(spelt(part)) for part in unknowns(node) if isinstance(part, AppliedUndef)}
                )
            )
            if node.args
            else str(node)
        )
    slots = map(spelt, node.args)
    return re.sub(SLOT, lambda _: next(slots, ""), node.name) if SLOT in node.name else str(node)
