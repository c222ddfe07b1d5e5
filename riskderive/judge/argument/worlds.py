"""Seeded worlds: numbers for the symbols, and examples for the functions that nothing defines."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from random import Random
from typing import Literal

import sympy
from sympy import Derivative, Expr, Function, Integral, Limit, Product, Rational, S, Subs, Sum, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.domains import Domain
from riskderive.formula.terms import Change, Compare, Event, Inexact, Variation, Within
from riskderive.judge.argument.definitions import rebuilt
from riskderive.judge.argument.premises import loose_ends, names, spelling
from riskderive.judge.evaluate.errors import Exhausted, Imprecise, Undefined, Unevaluable
from riskderive.judge.evaluate.evaluator import Evaluator
from riskderive.judge.statement import Relation

DIGITS = 30
_KINKED = (sympy.Max, sympy.Min, sympy.Abs, sympy.Piecewise, sympy.floor, sympy.ceiling, sympy.sign, Event)
_COUNTING = (sympy.binomial, sympy.factorial)
_TURNS, _WIDE_TURNS = 14, 40
_WORK, _FREE_WORK = 40_000, 300  # for one value, and so little that it is not counted
_ANYTHING = Domain()
Status = Literal["holds", "fails", "mixed", "unknown"]


@dataclass(frozen=True)
class Test:
    """How a relation fared. `distance` is the least relative gap between its sides where it failed."""

    status: Status
    points: int = 0
    distance: float = 1.0
    obstacle: str = ""
    evaluator: Evaluator | None = field(default=None, compare=False)

    @property
    def holds(self) -> bool:
        return self.status == "holds"


@lru_cache(maxsize=1 << 15)
def opaque(formula: Expr, within_term: bool = False) -> Expr:
    """What has no value at a point becomes an unspecified function: dt, a limit, an event under Pr."""
    if not formula.args:
        return formula
    is_bare_slope = isinstance(formula, Derivative) and not all(map(formula.expr.has, formula.variables))
    if is_bare_slope or (isinstance(formula, Limit) and formula.has(AppliedUndef)):
        return Function(" ".join(spelling(formula)), real=True)(*sorted(formula.free_symbols, key=str) or [1])
    is_term = isinstance(formula, AppliedUndef)
    if isinstance(formula, Subs):
        return Subs(opaque(formula.expr), formula.variables, [opaque(point) for point in formula.point])
    parts = [opaque(part, within_term or is_term) for part in formula.args]
    if within_term and isinstance(formula, Compare):
        op = formula.op.replace(">", "<")
        gap = parts[0] - parts[2] if op == formula.op else parts[2] - parts[0]
        return Function(op, real=True)(gap if "<" in op else gap**2)
    if isinstance(formula, Change | Variation | Within) or (within_term and isinstance(formula, Event)):
        return Function(f"{type(formula).__name__} {len(parts)}", real=True)(*parts)
    return rebuilt(formula, parts)


@lru_cache(maxsize=4096)
def _example(name: str, arity: int, seed: int, *, decays: bool) -> sympy.Lambda:
    """Smooth, between 0 and 1, and with no symmetry. One that `decays` can be integrated to infinity."""
    random, places = Random(f"{seed} {name}"), sympy.symbols(f"slot:{arity}", real=True, cls=sympy.Dummy)

    def number(low: int, high: int) -> Rational:
        return Rational(random.randrange(low, high), 101)

    if decays:
        return sympy.Lambda(
            places,
            number(30, 90) * sympy.exp(-sum(number(9, 40) * (x - number(20, 200)) ** 2 for x in places)),
        )
    shifted = [x + number(20, 200) for x in places]
    slope = sum(number(20, 90) * x for x in shifted) / (2 + sum(number(10, 60) * x**2 for x in shifted))
    # The root keeps long sums out of exact arithmetic.
    return sympy.Lambda(places, number(20, 50) + slope / (sympy.sqrt(5) * arity))


@dataclass(frozen=True)
class _Traits:
    symbols: frozenset[Symbol]
    whole: frozenset[Symbol]
    functions: frozenset[tuple[str, int]]
    is_kinked: bool
    is_endless: bool
    is_rounded: bool
    depth: int  # of sums within sums


@lru_cache(maxsize=1 << 15)
def _traits(node: Expr) -> _Traits:
    parts = [_traits(part) for part in node.args]
    counts: Sequence[Expr] = ()
    if isinstance(node, Sum | Product):
        counts = [end for limit in node.limits for end in limit[1:]]
    elif isinstance(node, _COUNTING) or (node.is_Pow and node.base.is_Number and node.base < 0):
        counts = node.args
    return _Traits(
        frozenset([node] * isinstance(node, Symbol)).union(*(part.symbols for part in parts)),
        frozenset().union(*(_traits(count).symbols for count in counts), *(part.whole for part in parts)),
        frozenset([(node.name, len(node.args))] if isinstance(node, AppliedUndef) else ()).union(
            *(part.functions for part in parts)
        ),
        isinstance(node, _KINKED) or any(part.is_kinked for part in parts),
        node in (S.Infinity, S.NegativeInfinity) or any(part.is_endless for part in parts),
        isinstance(node, Inexact) or any(part.is_rounded for part in parts),
        isinstance(node, Sum | Product) + max((part.depth for part in parts), default=0),
    )


def _has_loose_end(relation: Relation) -> bool:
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


def _spans(relation: Relation) -> list[Relation]:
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
    return _traits(relation.left).whole | _traits(relation.right).whole


@lru_cache(maxsize=1 << 15)
def _value(name: str, domain: Domain, most: int, turn: int, seed: int) -> Fraction:
    """Authors mean their symbols to be positive and of moderate size, so the first turns are.

    A symbol that counts is a whole number, at first up to `most`; for the others that is 0.
    """
    whole, most = bool(most), most or 6
    random = Random(f"{seed} {name} {turn}")
    for attempt in range(12):
        if whole or domain.integer:
            value = Fraction(
                random.randint(2 if turn < 6 else 1, most if turn < 3 else max(most, 6)) + 8 * (attempt > 5)
            )
        else:
            is_small = turn % 7 == 0 or (turn != 1 and random.random() < 0.5)
            value = Fraction(
                random.randrange(97, 901) if is_small ^ (attempt > 5) else random.randrange(1103, 4001), 1009
            )
            value = value * Fraction(10) ** random.randint(-2, 5) if turn >= _TURNS else value
        if value in domain:
            return value
    counted = replace(domain, integer=whole or domain.integer)
    return (domain if counted.empty else counted).draw(random, 1)


@dataclass
class Budget:
    """The evaluator's steps that one line may still take, on all its grounds."""

    left: int = 150_000


class Worlds:
    """Tests relations at points within the `domains` that meet the `conditions`."""

    def __init__(
        self,
        domains: Mapping[str, Domain] = {},
        conditions: Sequence[Relation] = (),
        seed: int = 0,
        budget: Budget | None = None,
    ) -> None:
        self.domains, self.seed, self._budget = domains, seed, budget or Budget()
        self.conditions = [condition.map(opaque) for condition in conditions]
        self._evaluators: dict[object, Evaluator] = {}
        self._arities: dict[str, int] = {}
        self._examples: dict[int, Callable[[str], sympy.Lambda]] = {}
        self._first = 0  # the turn at which the last relation had a value

    def _evaluator(self, traits: _Traits, turn: int, moved: Mapping[Symbol, Fraction]) -> Evaluator:
        self._arities |= dict(traits.functions)
        key = turn, traits.whole, traits.depth > 1, traits.is_endless, tuple(moved.items())
        known = self._evaluators.get(key)
        if known is None or not traits.symbols <= known.point.keys():
            point = {
                symbol: _value(
                    symbol.name,
                    self.domains.get(symbol.name, _ANYTHING),
                    (3 if traits.depth > 1 else 6) * (symbol in traits.whole),
                    turn,
                    self.seed,
                )
                for symbol in traits.symbols.union(known.point if known else ())
            }

            def example(name: str) -> sympy.Lambda:
                return _example(name, self._arities[name], self.seed + turn % 2, decays=traits.is_endless)

            known = self._evaluators[key] = Evaluator(
                point | dict(moved), DIGITS, functions=example, rough=True, budget=_WORK
            )
            self._examples[id(known)] = example
        return known

    def _admits(self, evaluator: Evaluator, conditions: Sequence[Relation]) -> bool:
        try:
            return all(_compared(evaluator, condition)[0] for condition in conditions)
        except (Undefined, Unevaluable):
            return False

    def _points(
        self, traits: _Traits, turns: int, moved: Mapping[Symbol, Fraction]
    ) -> Iterator[tuple[int, Evaluator]]:
        conditions = [
            condition
            for condition in self.conditions
            if (own := _traits(sympy.Tuple(condition.left, condition.right))).symbols
            and own.symbols <= traits.symbols
            and own.functions <= traits.functions
        ]
        order = [self._first, *(turn for turn in range(turns + 20 * bool(conditions)) if turn != self._first)]
        admitted = False
        for turn in order if traits.symbols or traits.functions else (0,):
            if self._admits(evaluator := self._evaluator(traits, turn, moved), conditions):
                admitted = True
                yield turn, evaluator
        for turn in (
            () if admitted else order[:turns]
        ):  # the conditions belong to cases that exclude each other
            yield turn, self._evaluator(traits, turn, moved)

    def test(
        self,
        left: Expr,
        op: str,
        right: Expr,
        *,
        hasty: bool = False,
        patient: bool = False,
        moved: Mapping[Symbol, Fraction] = {},
    ) -> Test:
        """A `hasty` test stops at the first failure, and a `patient` one at none. `moved` fixes symbols."""
        relation = Relation(opaque(left), op, opaque(right))
        traits = _traits(sympy.Tuple(relation.left, relation.right))
        if op == "=" and _has_loose_end(relation):
            return Test("fails", 1)
        is_wide = traits.is_kinked or op != "="
        needed = 1 if not (traits.symbols or traits.functions) else 24 if is_wide else 3
        held, failures, obstacle, misses = 0, list[tuple[float, Evaluator]](), "", 0
        for turn, evaluator in self._points(traits, _WIDE_TURNS if is_wide else _TURNS, moved):
            if self._budget.left < 0:
                return Test("unknown", obstacle="it takes too much work")
            before = evaluator.work
            try:
                if not self._admits(evaluator, _spans(relation)):
                    continue
                holds, distance = _compared(evaluator, relation, is_rounded=traits.is_rounded)
            except Undefined:
                obstacle, misses = obstacle or "a side has no real value at the points tried", misses + 1
                if hasty and not held and misses > 2:
                    break
                continue
            except Unevaluable as error:
                obstacle, misses = str(error), misses + (8 if isinstance(error, Exhausted) else 3)
                if misses > (2 if hasty and not held else 14):
                    break
                continue
            finally:
                self._budget.left -= max(0, evaluator.work - before - _FREE_WORK)
            if not (hasty or held or failures):
                self._first = turn
            held += holds
            failures += [] if holds else [(distance, evaluator)]
            if held + len(failures) >= needed or (
                failures and (hasty or held or (len(failures) > 1 and not patient))
            ):
                break
        if failures:
            distance = max(distance for distance, _ in failures)
            return Test("mixed" if held else "fails", len(failures), distance, evaluator=failures[0][1])
        enough = min(needed, 10 if is_wide else 2)
        return (
            Test("holds", held, 0.0, evaluator=evaluator)
            if held >= enough
            else Test("unknown", obstacle=obstacle)
        )

    def bystanders(self, relation: Relation, evaluator: Evaluator) -> frozenset[str]:
        """The symbols on which the gap between the sides does not depend, at a point where they differ."""
        relation = relation.map(opaque)
        traits = _traits(sympy.Tuple(relation.left, relation.right))
        if (
            id(evaluator) not in self._examples
            or traits.is_kinked
            or relation.has(Sum, Product, Integral, Limit)
            or len(traits.symbols) > 16
        ):
            return frozenset()
        found = set()
        with suppress(Undefined, Unevaluable):
            gap = evaluator.ball(evaluator.minus(evaluator(relation.left), evaluator(relation.right)))
            for symbol in traits.symbols - traits.whole:
                point = {**evaluator.point, symbol: evaluator.point[symbol] * Fraction(102, 101)}
                moved = Evaluator(point, DIGITS, functions=self._examples[id(evaluator)], rough=True)
                if moved.ball(moved.minus(moved(relation.left), moved(relation.right))).overlaps(gap):
                    found.add(symbol.name)
        return frozenset(found)

    def signs_needed(self, relation: Relation) -> list[Symbol]:
        """The symbols that the premises let be negative, and for which the relation then fails."""
        traits = _traits(sympy.Tuple(relation.left, relation.right))
        roots = (
            relation.op != "="
            or traits.is_kinked
            or relation.has(Integral)
            or any(not power.exp.is_Integer for power in relation.atoms(sympy.Pow))
        )
        free = (relation.left.free_symbols | relation.right.free_symbols) - traits.whole if roots else ()
        return [
            symbol
            for symbol in sorted(free, key=str)[:8]
            if (below := Fraction(-7, 5)) in self.domains.get(symbol.name, _ANYTHING)
            and self.test(
                relation.left, relation.op, relation.right, hasty=True, moved={symbol: below}
            ).status
            in ("fails", "mixed")
        ]


def _compared(evaluator: Evaluator, relation: Relation, *, is_rounded: bool = False) -> tuple[bool, float]:
    """Whether the relation holds at one point, and how far apart its sides are for their size."""
    left, right = evaluator(relation.left), evaluator(relation.right)
    gap = evaluator.minus(left, right)
    if isinstance(gap, Fraction):
        return relation.allows((gap > 0) - (gap < 0)), float(abs(gap) / (max(abs(left), abs(right)) or 1))
    scale = max(abs(evaluator.ball(side).mid()) for side in (left, right))
    distance = float(abs(gap.mid()) / scale) if scale else 0.0
    is_estimate = not evaluator.is_rigorous
    if not gap.contains(0) and not (is_estimate and distance < 1e-7):
        return relation.allows(1 if gap > 0 else -1), distance
    slack = 0.3 if is_rounded else 1e-5 if is_estimate else 1e-15
    is_against_zero = any(evaluator.ball(side).contains(0) for side in (left, right))
    if not gap.rad() <= slack * (max(scale, 1) if is_against_zero else scale):
        raise Imprecise("the sides could not be told apart, nor shown to agree")
    return relation.allows(0), 0.0
