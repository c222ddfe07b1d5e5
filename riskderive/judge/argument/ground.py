"""One way to put premises into a line, and how the line then fares."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import sympy
from sympy import Expr, S, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.domains import Domain
from riskderive.judge.argument.definitions import Definitions, Traced, defined_by, worked_out
from riskderive.judge.argument.elimination import Elimination
from riskderive.judge.argument.premises import Premise, Premises, names_in
from riskderive.judge.argument.rounding import loosened
from riskderive.judge.argument.traits import opaque
from riskderive.judge.argument.worlds import Budget, Test, Worlds
from riskderive.judge.evaluate.errors import Undefined, Unevaluable
from riskderive.judge.statement import Relation
from riskderive.theories.interface import Meaning, Meaningless, World

# What SymPy raises where a substitution has no value, such as 0/0 in a comparison.
NO_VALUE = (Unevaluable, Undefined, Meaningless, TypeError, ValueError, ZeroDivisionError)
SLACK = Symbol("slack", real=True)
SIGN_OF_FACTOR = "what it is multiplied by has the right sign"
_NONE = frozenset[str]()
_FEW_MODELS = 2


@dataclass(frozen=True)
class Attempt:
    """A relation as a ground left it, and how it then fared."""

    ground: "Ground"
    relation: Relation
    used: frozenset[str]
    test: Test

    @property
    def is_bare(self) -> bool:
        """Whether neither a premise nor a theory went into it."""
        return not self.used and not self.ground.meanings

    @property
    def is_numerical(self) -> bool:
        return not names_in(self.relation)

    @property
    def common_value(self) -> float:
        """Of both sides, at the last point where they were found equal."""
        evaluator = self.test.evaluator
        try:
            return float(evaluator.middle(evaluator(opaque(self.relation.right)))) if evaluator else 0.0
        except NO_VALUE:
            return math.nan


@dataclass(frozen=True)
class Ground:
    """One way to make premises hold.

    `defined` says which definitions go in: none, the section's with each chain's first term or its last, or
    those from far back too. The equations that are `met` are solved, by preference for one of the `wanted`
    unknowns. A `tight` inequality is met with equality. A line that gives a value is put into the `solved`
    equation. `meanings` rewrite their notation, or, if there are `models`, give it values.
    """

    premises: Premises
    seed: int
    defined: str = ""
    met: tuple[Premise, ...] = ()
    wanted: frozenset[Expr] = frozenset()
    tight: Premise | None = None
    solved: Premise | None = None
    meanings: tuple[Meaning, ...] = ()
    models: tuple[World, ...] = ()
    siblings: Callable[[], Iterable[tuple[World, ...]]] = tuple
    """More models, in which a line that holds in the first must hold too."""
    is_guess: bool = False
    """Whether it rests on something that the text does not say, so that holding on it shows nothing."""
    is_partial: bool = False
    """Whether its theory was not told all the premises, so that failing on it refutes nothing."""
    budget: Budget = field(default_factory=Budget, compare=False)
    _memory: dict[Expr, Traced] = field(default_factory=dict, init=False, compare=False, repr=False)
    _twins: list["Ground"] = field(default_factory=list, init=False, compare=False, repr=False)

    @cached_property
    def definitions(self) -> Definitions:
        chosen = [p for p in self.premises.equations if self.defined and (p.is_near or self.defined == "far")]
        return Definitions(chosen, last=self.defined == "last")

    @property
    def is_certain(self) -> bool:
        return all(meaning.certain for meaning in self.meanings)

    def _meant(self, formula: Expr) -> Expr:
        for model in self.models:
            formula = model.value(formula)
        for meaning in () if self.models else self.meanings:
            formula = meaning.rewrite(formula)
        return formula

    def _expanded(self, formula: Expr) -> Traced:
        formula, used = self.definitions.expand(formula)
        for _ in range(2 if self.meanings else 0):
            meant = self._meant(formula)
            formula, more = self.definitions.expand(meant)
            used |= more
            if formula is meant:
                break
        return formula, used

    def gap(self, premise: Premise) -> Traced:
        """What must be zero. A definition says more than it defines if a theory knows its left side."""
        sides = premise.relation.left, premise.relation.right
        if premise in self.definitions.premises and (found := defined_by(premise)):
            meant = self._meant(found[0])
            value, used = self._expanded(found[1])
            if meant == found[0]:
                return S.Zero, _NONE
            meant, more = self.definitions.expand(meant)
            return meant - value, used | more | {premise.id}
        (left, one), (right, other) = map(self._expanded, sides)
        return worked_out(left - right), one | other | {premise.id}

    @cached_property
    def elimination(self) -> Elimination:
        solved = Elimination()
        for premise in self.met:
            solved = solved.meeting(*self.gap(premise), self.wanted) or solved
        if self.tight:
            gap, used = self.gap(self.tight)
            slack = SLACK if self.tight.relation.allows(1) else -SLACK
            solved = solved.meeting(gap - slack, used, self.wanted, {SLACK}) or solved
        return solved

    def resolve(self, formula: Expr) -> Traced:
        if (found := self._memory.get(formula)) is None:
            expanded, used = self._expanded(formula)
            solved, more = self.elimination.apply(expanded)
            if solved.has(S.NaN, S.ComplexInfinity):
                raise Undefined
            found = self._memory[formula] = solved, used | more
        return found

    @property
    def domains(self) -> Mapping[str, Domain]:
        demands = [*(meaning.domains for meaning in self.meanings), *(model.domains for model in self.models)]
        return {**self.premises.domains, **{name: d for demand in demands for name, d in demand.items()}}

    @cached_property
    def conditions(self) -> list[Relation]:
        given = [] if self.tight else [premise.relation for premise in self.premises.inequalities]
        # A theory's rewriting is dear, and a bound on its terms is seldom what a line needs.
        simple = (bound for bound in given if not (self.meanings and bound.has(AppliedUndef)))
        return [found for bound in simple if (found := self.resolved(bound))]

    @cached_property
    def worlds(self) -> Worlds:
        return Worlds(self.domains, self.conditions, self.seed, self.budget)

    def _others(self, most: int | None) -> Iterator["Ground"]:
        with suppress(*NO_VALUE):
            for number, models in enumerate(islice(self.siblings(), most)):
                if number == len(self._twins):
                    self._twins.append(replace(self, models=models, siblings=tuple))
                yield self._twins[number]

    def _sides(self, relation: Relation) -> tuple[Traced, Traced]:
        left, right = self.resolve(relation.left), self.resolve(relation.right)
        if self.solved is None:
            return left, right
        value, equation = Elimination({left[0]: right}), self.solved.relation
        sides = [self.resolve(side) for side in (equation.left, equation.right)]
        one, other = (
            (value.apply(worked_out(side))[0], used | right[1] | {self.solved.id}) for side, used in sides
        )
        return one, other

    def resolved(self, relation: Relation) -> Relation | None:
        try:
            (left, _), (right, _) = self._sides(relation)
            return Relation(left, relation.op, right)
        except NO_VALUE:
            return None

    def attempt(self, relation: Relation, *, hasty: bool = False) -> Attempt:
        try:
            (left, one), (right, other) = self._sides(relation)
            resolved = Relation(left, relation.op, right)
            test = self._test(resolved, hasty=hasty)
        except NO_VALUE as error:
            obstacle = str(error) if isinstance(error, Unevaluable | Meaningless) else ""
            return Attempt(self, relation, _NONE, Test("unknown", obstacle=obstacle))
        is_open = test.holds or (test.status == "unknown" and not hasty)
        # Small fractions agree by chance far more often than formulas do.
        most = None if test.holds and left.is_Rational and right.is_Rational else _FEW_MODELS
        for ground in self._others(most) if self.models and is_open else ():
            again = ground.attempt(relation, hasty=hasty)
            if again.test.status in ("fails", "mixed") or (again.test.holds and not test.holds):
                if again.test.status != "holds":
                    return again
                resolved, test = again.relation, again.test
        return Attempt(self, resolved, one | other, test)

    def _test(self, relation: Relation, *, hasty: bool) -> Test:
        if not self.tight:
            return self.worlds.test(relation.left, relation.op, relation.right, hasty=hasty)
        if not relation.has(SLACK) or any(term.has(SLACK) for term in relation.atoms(AppliedUndef)):
            return Test("unknown")  # an example for a function would decide which way it turns
        # The line rearranges the premise if both turn at the same place, and the same way.
        at_edge = relation.map(lambda side: side.xreplace({SLACK: S.Zero}))
        test = self.worlds.test(at_edge.left, "=", at_edge.right, hasty=hasty)
        inside = relation.map(lambda side: side.xreplace({SLACK: sympy.Rational(1, 10**6)}))
        if not test.holds:
            return test
        within = self.worlds.test(inside.left, relation.op, inside.right, patient=True)
        return replace(test, obstacle=SIGN_OF_FACTOR) if within.status == "mixed" else within

    def rounded(self, digits: int) -> "Ground":
        """The same, with the premises' decimals of this many digits taken as rounded."""
        equations = {
            p.id: replace(p, relation=p.rounded().map(lambda side: loosened(side, digits)))
            for p in self.premises.equations
        }
        premises = replace(self.premises, equations=tuple(equations.values()))
        return replace(self, premises=premises, met=tuple(equations.get(p.id, p) for p in self.met))
