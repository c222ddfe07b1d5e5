"""What the shape of a formula asks of a world."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy import Derivative, Expr, Function, Integral, Limit, Product, S, Subs, Sum, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import Change, Compare, Event, Inexact, Variation, Within
from riskderive.judge.argument.definitions import rebuilt
from riskderive.judge.argument.premises import OPERATORS, loose_ends, names, size, spelling, varied_in
from riskderive.judge.statement import Relation

_KINKED = (sympy.Max, sympy.Min, sympy.Abs, sympy.Piecewise, sympy.floor, sympy.ceiling, sympy.sign, Event)
_LARGEST_COMPLEX = 80
_COUNTING = (sympy.binomial, sympy.factorial)


@lru_cache(maxsize=1 << 15)
def opaque(formula: Expr, within_term: bool = False) -> Expr:
    """What has no value at a point becomes an unspecified function: dt, a limit, an event under Pr."""
    if not formula.args:
        return formula
    is_bare_slope = isinstance(formula, Derivative) and not all(map(formula.expr.has, varied_in(formula)))
    terms = formula.atoms(AppliedUndef) if isinstance(formula, Limit) else ()
    is_unknown_limit = terms and (
        not formula.args[0].has(formula.args[1]) or any(t.has(formula.args[1]) for t in terms)
    )
    if is_bare_slope or is_unknown_limit:
        return Function(" ".join(spelling(formula)), real=True)(*sorted(formula.free_symbols, key=str) or [1])
    is_term = isinstance(formula, AppliedUndef)
    if isinstance(formula, Subs):
        return Subs(opaque(formula.expr), varied_in(formula), [opaque(point) for point in formula.point])
    parts = [opaque(part, within_term or is_term) for part in formula.args]
    if within_term and isinstance(formula, Compare):
        op = formula.op.replace(">", "<")
        gap = parts[0] - parts[2] if op == formula.op else parts[2] - parts[0]
        return Function(op, real=True)(gap if "<" in op else gap**2)
    if isinstance(formula, Change | Variation | Within) or (within_term and isinstance(formula, Event)):
        return Function(f"{type(formula).__name__} {len(parts)}", real=True)(*parts)
    return rebuilt(formula, parts)


@lru_cache(maxsize=1024)
def projected(formula: Expr) -> Expr:
    """A complex formula as a real one, which changes if either of its parts does."""
    if formula.has(*OPERATORS, Derivative, Subs) or size(formula) > _LARGEST_COMPLEX:
        return formula
    if any(term.has(S.ImaginaryUnit) for term in formula.atoms(AppliedUndef)):
        return formula
    if any(
        power.base.has(S.ImaginaryUnit) and power.exp.is_Integer and abs(power.exp) > 8
        for power in formula.atoms(sympy.Pow)
    ):
        return formula
    real, imaginary = formula.as_real_imag(deep=True)
    return real + sympy.sqrt(7) * imaginary


@dataclass(frozen=True)
class Traits:
    symbols: frozenset[Symbol]
    whole: frozenset[Symbol]
    functions: frozenset[tuple[str, int]]
    is_kinked: bool
    is_endless: bool
    is_rounded: bool
    depth: int  # of sums within sums


@lru_cache(maxsize=1 << 15)
def traits_of(node: Expr) -> Traits:
    parts = [traits_of(part) for part in node.args]
    counts: Sequence[Expr] = ()
    if isinstance(node, Sum | Product):
        counts = [end for limit in node.limits for end in limit[1:]]
        # What an index is compared with counts too, as the m of Σ 1(k < m).
        compared = (event.args[::2] for event in node.function.atoms(Compare))
        counts += [
            side for sides in compared if set(sides) & set(node.variables) for side in sides if side.is_Symbol
        ]
    elif isinstance(node, _COUNTING) or (node.is_Pow and node.base.is_Number and node.base < 0):
        counts = node.args
    elif isinstance(node, sympy.sin | sympy.cos):  # the n of a harmonic
        counts = [symbol for symbol in node.free_symbols if symbol.name in ("k", "m", "n")]
    return Traits(
        frozenset([node] * isinstance(node, Symbol)).union(*(part.symbols for part in parts)),
        frozenset().union(*(traits_of(count).symbols for count in counts), *(part.whole for part in parts)),
        frozenset([(node.name, len(node.args))] if isinstance(node, AppliedUndef) else ()).union(
            *(part.functions for part in parts)
        ),
        isinstance(node, _KINKED) or any(part.is_kinked for part in parts),
        node in (S.Infinity, S.NegativeInfinity) or any(part.is_endless for part in parts),
        isinstance(node, Inexact) or any(part.is_rounded for part in parts),
        isinstance(node, Sum | Product) + max((part.depth for part in parts), default=0),
    )


def has_loose_end(relation: Relation) -> bool:
    """Whether one side moves with a function that the other lacks, which settles it without any value."""
    lone = loose_ends(relation)
    return any(_moves_with(side, lone) for side in (relation.left, relation.right))


def _moves_with(node: Expr, lone: frozenset[str]) -> bool:
    if isinstance(node, AppliedUndef):
        return node.name in lone
    if isinstance(node, Sum | Product | Integral):
        return _moves_with(node.function, lone)
    is_open = node.is_Add or node.is_Pow or isinstance(node, sympy.exp | sympy.log)
    if node.is_Mul:  # another factor may be zero in disguise
        is_open = not any(part.is_Add and not lone & names(part) and part.is_number for part in node.args)
    return bool(is_open) and any(_moves_with(part, lone) for part in node.args if lone & names(part))


def spans(relation: Relation) -> list[Relation]:
    """Empty sums agree whatever their terms, so a point must give each sum some."""
    if not counters(relation):
        return []
    ranges = {node.limits[-1] for side in (relation.left, relation.right) for node in _outer_sums(side)}
    return [
        Relation(low, "<=", high)
        for _, low, high in ranges
        if not (low.is_number and high.is_number) and not high.is_infinite and not low.is_infinite
    ]


@lru_cache(maxsize=1 << 15)
def _outer_sums(node: Expr) -> frozenset[Expr]:
    if isinstance(node, Sum | Product):
        return frozenset({node})
    return (
        frozenset()
        if isinstance(node, Integral | Limit | Subs)
        else frozenset().union(*map(_outer_sums, node.args))
    )


def counters(relation: Relation) -> frozenset[Symbol]:
    """The symbols that a relation needs to be whole numbers."""
    return traits_of(relation.left).whole | traits_of(relation.right).whole
