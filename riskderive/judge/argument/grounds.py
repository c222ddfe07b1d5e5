"""The ways to put premises into a line, from none at all to a theory's worlds."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import islice, product
from random import Random

import sympy
from sympy import Derivative, Expr, S, Subs, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.domains import Domain
from riskderive.judge.argument.definitions import Definitions, Traced, defined_by
from riskderive.judge.argument.elimination import Elimination
from riskderive.judge.argument.premises import OPERATORS, Premise, Premises, names, size, spelling, unknowns
from riskderive.judge.argument.rounding import loosened
from riskderive.judge.argument.worlds import Budget, Test, Worlds
from riskderive.judge.evaluate.errors import Undefined, Unevaluable
from riskderive.judge.statement import Relation
from riskderive.theories.interface import Meaning, Meaningless, Theory, World

# What SymPy raises where a substitution has no value, such as 0/0 in a comparison.
NO_VALUE = (Unevaluable, Undefined, Meaningless, TypeError, ValueError, ZeroDivisionError)
SLACK = Symbol("slack", real=True)
_MOST_EQUATIONS, _MOST_CONVENTIONS, _MODELS = 8, 8, 3
SIGN_OF_FACTOR = "what it is multiplied by has the right sign"
_LEAST_TO_RENAME = 24
_NONE = frozenset[str]()


@dataclass(frozen=True)
class Attempt:
    """A relation as a ground left it, and how it then fared."""

    ground: "Ground"
    relation: Relation
    used: frozenset[str]
    test: Test


@dataclass(frozen=True)
class Ground:
    """One way to make premises hold.

    `defined` says which definitions go in: none, the section's with each chain's first term or its last, or
    those from far back too. The equations that are
    `met` are solved, by preference for one of the `wanted` unknowns. A `tight` inequality is met with
    equality. `meanings` rewrite their notation, or, if there are `models`, give it values.
    """

    premises: Premises
    seed: int
    defined: str = ""
    met: tuple[Premise, ...] = ()
    wanted: frozenset[Expr] = frozenset()
    tight: Premise | None = None
    meanings: tuple[Meaning, ...] = ()
    models: tuple[World, ...] = ()
    siblings: Callable[[], Sequence[tuple[World, ...]]] = tuple
    """More models, in which a line that holds in the first must hold too."""
    is_guess: bool = False
    """Whether it rests on something that the text does not say, so that holding on it shows nothing."""
    budget: Budget = field(default_factory=Budget, compare=False)
    _memory: dict[Expr, Traced] = field(default_factory=dict, init=False, compare=False, repr=False)

    @cached_property
    def definitions(self) -> Definitions:
        chosen = [p for p in self.premises.equations if self.defined and (p.is_near or self.defined == "far")]
        return Definitions(chosen, last=self.defined == "last")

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
        return left - right, one | other | {premise.id}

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

    @cached_property
    def _others(self) -> list["Ground"]:
        try:
            return [replace(self, models=models, siblings=tuple) for models in self.siblings()]
        except NO_VALUE:
            return []

    def resolved(self, relation: Relation) -> Relation | None:
        try:
            return relation.map(lambda side: self.resolve(side)[0])
        except NO_VALUE:
            return None

    def attempt(self, relation: Relation, *, hasty: bool = False) -> Attempt:
        try:
            (left, one), (right, other) = self.resolve(relation.left), self.resolve(relation.right)
            resolved = Relation(left, relation.op, right)
            test = self._test(resolved, hasty=hasty)
        except NO_VALUE as error:
            obstacle = str(error) if isinstance(error, Unevaluable | Meaningless) else ""
            return Attempt(self, relation, _NONE, Test("unknown", obstacle=obstacle))
        for ground in (
            self._others if self.models and (test.holds or (test.status == "unknown" and not hasty)) else ()
        ):
            again = ground.attempt(relation, hasty=hasty)
            if again.test.status in ("fails", "mixed") or (again.test.holds and not test.holds):
                if again.test.status != "holds":
                    return again
                resolved, test = again.relation, again.test
        return Attempt(self, resolved, one | other, test)

    def _test(self, relation: Relation, *, hasty: bool) -> Test:
        if not self.tight:
            return self.worlds.test(relation.left, relation.op, relation.right, hasty=hasty)
        if not relation.has(SLACK):
            return Test("unknown")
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


class Grounds:
    """The grounds for one relation, the most frugal first.

    Only the first few `conventions` get equations and models.
    """

    def __init__(
        self,
        relation: Relation,
        premises: Premises,
        theories: Sequence[Theory],
        seed: int,
        *,
        differentiates: bool,
        conventions: int,
    ) -> None:
        self._relation, self._premises, self._theories = relation, premises, theories
        self._bare = Ground(premises, seed)
        self._differentiates, self._in_depth = differentiates, conventions
        self.is_cut_short = False
        self._gaps: list[tuple[Ground, Expr, bool]] = []

    def _names_in_gaps(self, *, also_met: bool) -> set[str]:
        """An identity constrains nothing. One with sums is dear to recognise, so that is left until asked."""
        gaps = [(ground, gap) for ground, gap, is_met in self._gaps if also_met or not is_met]
        real = (
            gap
            for ground, gap in gaps
            if not (gap.has(*OPERATORS) and ground.worlds.test(gap, "=", S.Zero).holds)
        )
        return {name for gap in real for name in names(gap)}

    @cached_property
    def unmet(self) -> set[str]:
        """The names in the section's equations that could not be made to hold."""
        return self._names_in_gaps(also_met=False)

    @cached_property
    def constrained(self) -> set[str]:
        """The names in the equations that bear on the line."""
        return self._names_in_gaps(also_met=True)

    def __iter__(self) -> Iterator[Ground]:
        yield self._bare
        first, last = (replace(self._bare, defined=which) for which in ("first", "last"))
        yield first
        if any(premise.follows for premise in self._premises.equations):
            yield last
        conventions = [replace(self._bare, meanings=meanings) for meanings in self._conventions(first)]
        yield from conventions[:1]
        yield from self._solving(first)
        if not all(premise.is_near for premise in self._premises.equations):
            far = replace(self._bare, defined="far")
            yield far
            with suppress(*NO_VALUE):
                if not conventions and self._unknowns(far) != self._unknowns(first):
                    yield from self._solving(far)
        yield from self._steps(first)
        yield from self._renamed(first)
        yield from self._by_theories(conventions, first)

    def _renamed(self, ground: Ground) -> Iterator[Ground]:
        """If each side has one name that the other lacks, they may be one thing: X_t, and its value x_t."""
        relation = ground.resolved(self._relation)
        if (
            relation is None
            or relation.op != "="
            or size(relation.left) + size(relation.right) < _LEAST_TO_RENAME
        ):
            return
        own, other = (
            names(relation.left) - names(relation.right),
            names(relation.right) - names(relation.left),
        )
        if len(own) == len(other) == 1:
            terms = [
                min(
                    (node for node in relation.atoms(AppliedUndef) if node.name in name),
                    key=spelling,
                    default=None,
                )
                for name in (own, other)
            ]
            if terms[0] is not None and terms[1] is not None and terms[0].args == terms[1].args:
                alias = Relation(terms[0], "=", terms[1])
                equations = (Premise("", alias, lambda: alias), *self._premises.equations)
                yield replace(ground, premises=replace(self._premises, equations=equations), is_guess=True)

    def _by_theories(self, conventions: list[Ground], first: Ground) -> Iterator[Ground]:
        seen: set[Relation | None] = set()
        self.is_cut_short = len(conventions) > self._in_depth
        for rewritten in conventions[: 2 * self._in_depth]:
            defined = replace(rewritten, defined="first")
            vars(defined).update(definitions=first.definitions)
            yield from (rewritten, defined)
            if (relation := defined.resolved(self._relation)) not in seen and len(seen) < self._in_depth:
                seen.add(relation)
                yield from self._solving(defined)
        if not all(premise.is_near for premise in self._premises.equations):
            yield from (replace(rewritten, defined="far") for rewritten in conventions[:1])
        for rewritten in conventions[: self._in_depth]:
            with suppress(*NO_VALUE):
                random = Random(self._bare.seed)
                streams = zip(*(meaning.worlds(random) for meaning in rewritten.meanings), strict=False)
                if models := next(streams, ()):
                    siblings = cache(lambda streams=streams: tuple(islice(streams, _MODELS - 1)))  # type: ignore[misc]
                    for which in ("", "first"):
                        yield replace(rewritten, defined=which, models=models, siblings=siblings)

    def _unknowns(self, ground: Ground) -> frozenset[Expr]:
        return unknowns(ground.resolve(self._relation.left)[0]) | unknowns(
            ground.resolve(self._relation.right)[0]
        )

    def _solving(self, ground: Ground) -> Iterator[Ground]:
        """Meet one equation after another, each time the nearest that bears on what is still unknown."""
        pool = self._premises.equations if ground.meanings else ground.definitions.others
        pending = [
            premise
            for premise in pool
            if (premise.is_near or ground.defined == "far") and not premise.is_replaced
        ]
        with suppress(*NO_VALUE):
            gaps, reached = {}, {name for node in self._unknowns(ground) for name in names(node)}
            if ground.meanings and reached:
                reached |= names(self._relation.left) | names(self._relation.right)
                operators = {name for name in reached if "#" in name}
                pending = [
                    p
                    for p in pending
                    if (names(p.relation.left) | names(p.relation.right)) & (reached - operators)
                ][:_MOST_EQUATIONS]
            for premise in pending if reached else ():
                with suppress(*NO_VALUE):
                    gaps[premise] = ground.gap(premise)
            while gaps and len(ground.met) < _MOST_EQUATIONS and (wanted := self._unknowns(ground)):
                solved = ground.elimination
                premise = next((p for p in gaps if unknowns(solved.apply(gaps[p][0])[0]) & wanted), None)
                if premise is None:
                    return
                gap, used = gaps.pop(premise)
                rest = solved.apply(gap)[0]
                if rest == 0 or (
                    not rest.has(*OPERATORS) and ground.worlds.test(rest, "=", S.Zero, hasty=True).holds
                ):
                    continue
                better = solved.meeting(gap, used, wanted) if _constrains(premise) else None
                self._gaps.append((ground, rest, better is not None))
                if better is None:
                    continue
                earlier = ground
                ground = replace(ground, met=(*ground.met, premise), wanted=ground.wanted | wanted)
                vars(ground).update(elimination=better, definitions=earlier.definitions)
                yield ground

    def _steps(self, ground: Ground) -> Iterator[Ground]:
        """Steps from the last few lines alone: equating two values, differentiating, rearranging a bound."""
        own = unknowns(self._relation.left) | unknowns(self._relation.right)
        latest = [premise for premise in self._premises.equations if premise.is_near][:3]
        bare = replace(self._bare, wanted=own)
        if self._relation.op != "=":
            for premise in [premise for premise in self._premises.inequalities if premise.is_near][:3]:
                if premise.relation.op != "!=":
                    subject = (
                        unknowns(self._relation.left) if len(unknowns(self._relation.left)) == 1 else own
                    )
                    yield replace(bare, tight=premise, wanted=subject)
                    yield replace(ground, tight=premise, wanted=subject)
            return
        if any(premise.is_replaced for premise in latest):
            yield replace(bare, met=tuple(latest))
        slopes = {v for node in own if isinstance(node, Derivative) for v in node.variables}
        if self._differentiates or slopes or any(isinstance(node, Subs) for node in own):
            sources = [*self._premises.objectives[:2], *latest[:2]] if self._differentiates else latest[:2]
            for premise in sources:
                for slope in islice(self._slopes(premise, slopes), 6):
                    yield replace(bare, met=(slope,))
                    yield replace(ground, met=(slope,), wanted=own)

    def _slopes(self, premise: Premise, variables: set[Expr]) -> Iterator[Premise]:
        """Both sides differentiated, or an objective's derivative set to zero."""
        relation, mentioned = premise.relation, names(self._relation.left) | names(self._relation.right)
        is_objective = premise in self._premises.objectives
        choices = variables or {node for node in unknowns(relation.difference) if names(node) & mentioned}
        for variable in sorted(
            choices | (relation.difference.free_symbols if not variables else set()), key=str
        ):
            with suppress(*NO_VALUE):
                slope = relation.map(lambda side, variable=variable: side.diff(variable))  # type: ignore[misc]
                if slope.difference != 0 and (
                    is_objective or 0 not in (slope.left, slope.right) or relation.right == 0
                ):
                    yield replace(
                        premise, relation=slope, rounded=lambda slope=slope: slope, is_replaced=True
                    )  # type: ignore[misc]

    def _conventions(self, defined: Ground) -> Iterator[tuple[Meaning, ...]]:
        sides = [self._relation.left, self._relation.right]
        with suppress(*NO_VALUE):
            sides += [part for side in sides if (part := defined.resolve(side)[0]) is not side]
        offers = [
            found for theory in self._theories if (found := theory.meanings(sides, self._premises.known))
        ]
        if offers:
            yield from islice(product(*offers), _MOST_CONVENTIONS)


def _constrains(premise: Premise) -> bool:
    """A later link with the same unknowns on both sides is offered as algebra. If it is false, it fixes nothing."""
    return not premise.follows or unknowns(premise.relation.left) != unknowns(premise.relation.right)
