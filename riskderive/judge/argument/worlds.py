"""Seeded worlds: numbers for the symbols, and examples for the functions that nothing defines."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

import sympy
from sympy import Expr, Integral, Limit, Product, S, Sum, Symbol

from riskderive.formula.domains import Domain
from riskderive.judge.argument.examples import TURNS, WIDE_TURNS, example_of, value_of
from riskderive.judge.argument.traits import (
    Traits,
    has_loose_end,
    opaque,
    projected,
    spans,
    traits_of,
)
from riskderive.judge.evaluate.errors import Exhausted, Imprecise, Undefined, Unevaluable
from riskderive.judge.evaluate.evaluator import Evaluator
from riskderive.judge.statement import Relation

DIGITS = 30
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

    def _evaluator(self, traits: Traits, turn: int, moved: Mapping[Symbol, Fraction]) -> Evaluator:
        self._arities |= dict(traits.functions)
        key = turn, traits.whole, traits.depth > 1, traits.is_endless, tuple(moved.items())
        known = self._evaluators.get(key)
        if known is None or not traits.symbols <= known.point.keys():
            point = {
                symbol: value_of(
                    symbol.name,
                    self.domains.get(symbol.name, _ANYTHING),
                    (3 if traits.depth > 1 else 6) * (symbol in traits.whole),
                    turn,
                    self.seed,
                )
                for symbol in traits.symbols.union(known.point if known else ())
            }

            def example(name: str) -> sympy.Lambda:
                return example_of(name, self._arities[name], self.seed + turn % 2, decays=traits.is_endless)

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
        self, traits: Traits, turns: int, moved: Mapping[Symbol, Fraction]
    ) -> Iterator[tuple[int, Evaluator]]:
        conditions = [
            condition
            for condition in self.conditions
            if (own := traits_of(sympy.Tuple(condition.left, condition.right))).symbols
            and own.symbols <= traits.symbols
            and own.functions <= traits.functions
        ]
        order = [self._first, *(turn for turn in range(turns + 20 * bool(conditions)) if turn != self._first)]
        admitted = False
        for turn in order if traits.symbols or traits.functions else (0,):
            if self._admits(evaluator := self._evaluator(traits, turn, moved), conditions):
                admitted = True
                yield turn, evaluator
        # With none admitted, the conditions belong to cases that exclude each other.
        for turn in () if admitted else order[:turns]:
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
        relation = relation.map(projected) if op == "=" and relation.has(S.ImaginaryUnit) else relation
        traits = traits_of(sympy.Tuple(relation.left, relation.right))
        if op == "=" and has_loose_end(relation):
            return Test("fails", 1)
        is_wide = traits.is_kinked or op != "="
        needed = 1 if not (traits.symbols or traits.functions) else 24 if is_wide else 3
        held, failures, obstacle, misses = 0, list[tuple[float, Evaluator]](), "", 0
        for turn, evaluator in self._points(traits, WIDE_TURNS if is_wide else TURNS, moved):
            if self._budget.left < 0:
                return Test("unknown", obstacle="it takes too much work")
            before = evaluator.work
            try:
                if not self._admits(evaluator, spans(relation)):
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
        traits = traits_of(sympy.Tuple(relation.left, relation.right))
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
        traits = traits_of(sympy.Tuple(relation.left, relation.right))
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
