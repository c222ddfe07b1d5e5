"""The ways to put premises into a line, from none at all to a theory's worlds."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice, product, tee
from random import Random

from sympy import Derivative, Expr, S, Subs
from sympy.core.function import AppliedUndef

from riskderive.judge.argument.definitions import slope_of
from riskderive.judge.argument.elimination import Elimination, solutions
from riskderive.judge.argument.ground import NO_VALUE, Ground
from riskderive.judge.argument.premises import (
    OPERATORS,
    Premise,
    Premises,
    is_subject,
    names,
    size,
    spelling,
    unknowns,
    varied_in,
)
from riskderive.judge.statement import Relation
from riskderive.theories.interface import Known, Meaning, Theory

_MOST_EQUATIONS, _MOST_CONVENTIONS, _MODELS = 8, 8, 7
_LEAST_TO_RENAME, _MOST_POSED, _LONG = 24, 3, 30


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
        conventions = [
            replace(self._bare, meanings=m) for m in self._conventions(first, self._premises.known)
        ]
        yield from conventions[:1]
        yield from self._solving(first)
        if not all(premise.is_near for premise in self._premises.equations):
            far = replace(self._bare, defined="far")
            yield far
            with suppress(*NO_VALUE):
                if not conventions and self._unknowns(far) != self._unknowns(first):
                    yield from self._solving(far)
        yield from self._steps(first)
        yield from self._roots()
        yield from self._renamed(first)
        yield from self._revived(first)
        yield from self._by_theories(conventions, first)
        # A law that another section gave this letter may hide what holds of any variable.
        if conventions and (nearby := self._premises.nearby):
            for meanings in islice(self._conventions(first, nearby), self._in_depth):
                yield replace(first, meanings=meanings, is_partial=True)

    def _renamed(self, ground: Ground) -> Iterator[Ground]:
        """If each side has one term that the other lacks, they may be one thing, as P(0) and p_0."""
        relation = ground.resolved(self._relation)
        if (
            relation is None
            or relation.op != "="
            or size(relation.left) + size(relation.right) < _LEAST_TO_RENAME
        ):
            return
        sides = relation.left, relation.right
        by_name = [
            [term for term in one.atoms(AppliedUndef) if term.name not in names(other)]
            for one, other in (sides, sides[::-1])
        ]
        by_term = [[*unknowns(one) - unknowns(other)] for one, other in (sides, sides[::-1])]
        is_one_name = all(len({term.name for term in terms}) == 1 for terms in by_name)
        if is_one_name and len(names(sides[0]) ^ names(sides[1])) == 2:
            terms = [min(terms, key=spelling) for terms in by_name]
        elif all(len(terms) == 1 and isinstance(terms[0], AppliedUndef) for terms in by_term):
            terms = [terms[0] for terms in by_term]
        else:
            return
        if terms[0].args == terms[1].args:
            alias = Relation(terms[0], "=", terms[1])
            equations = (Premise("", alias, lambda: alias), *self._premises.equations)
            yield replace(ground, premises=replace(self._premises, equations=equations), is_guess=True)

    def _revived(self, ground: Ground) -> Iterator[Ground]:
        """A name that was given a second formula, in other terms, may still have its first."""
        own = unknowns(self._relation.left) ^ unknowns(self._relation.right)
        mentioned = names(self._relation.left) | names(self._relation.right)
        for premise in self._premises.equations:
            subject, value = premise.relation.left, premise.relation.right
            if (
                premise.is_replaced
                and subject in own
                and len(names(value) - names(subject)) > 1
                and names(value) <= mentioned
            ):
                alone = replace(
                    self._premises, equations=(replace(premise, is_replaced=False, is_near=True),)
                )
                yield replace(ground, premises=alone, is_guess=True)
                return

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
                    siblings = tee(islice(streams, _MODELS - 1), 1)[0].__copy__  # type: ignore[attr-defined]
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
            for each in pending if reached else ():
                with suppress(*NO_VALUE):
                    gaps[each] = ground.gap(each)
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
        slopes = {v for node in own if isinstance(node, Derivative) for v in varied_in(node)}
        if self._differentiates or slopes or any(isinstance(node, Subs) for node in own):
            sources = [*self._premises.objectives[:2], *latest[:2]] if self._differentiates else latest[:2]
            for premise in (p for p in sources if not _has_open_slope(p)):
                for slope in islice(self._slopes(premise, slopes), 6):
                    yield replace(bare, met=(slope,))
                    yield replace(ground, met=(slope,), wanted=own)

    def _roots(self) -> Iterator[Ground]:
        """A value that is offered for the unknown of an equation which is too hard to solve."""
        subject, value = self._relation.left, self._relation.right
        if self._relation.op != "=" or not is_subject(subject) or value.has(subject):
            return
        for premise in [p for p in self._premises.equations if p.is_near and _constrains(p)][:_MOST_POSED]:
            rest = replace(self._bare, premises=self._premises.without({premise.id}), defined="last")
            with suppress(*NO_VALUE):
                gap = rest.gap(premise)[0]
                is_hard = gap.has(subject) and solutions(gap, subject, linear=True) is None
                if is_hard and rest.resolve(subject)[0] == subject and _moves(gap, subject, rest):
                    yield replace(rest, solved=premise)

    def _slopes(self, premise: Premise, variables: set[Expr]) -> Iterator[Premise]:
        """Both sides differentiated, or an objective's derivative set to zero."""
        relation, mentioned = premise.relation, names(self._relation.left) | names(self._relation.right)
        is_objective = premise in self._premises.objectives
        choices = variables or {node for node in unknowns(relation.difference) if names(node) & mentioned}
        for variable in sorted(
            choices | (relation.difference.free_symbols if not variables else set()), key=str
        ):
            with suppress(*NO_VALUE):
                slope = Relation(slope_of(relation.left, variable), "=", slope_of(relation.right, variable))
                if slope.difference != 0 and (
                    is_objective or 0 not in (slope.left, slope.right) or relation.right == 0
                ):
                    yield replace(premise, relation=slope, rounded=partial(replace, slope), is_replaced=True)

    def _conventions(self, defined: Ground, known: Known) -> Iterator[tuple[Meaning, ...]]:
        """Each theory is asked about what the earlier ones leave. One that the text bears out goes alone."""
        sides = [self._relation.left, self._relation.right]
        with suppress(*NO_VALUE):
            sides += [part for side in sides if (part := defined.resolve(side)[0]) is not side]
        offers, rest = list[Sequence[Meaning]](), sides
        for theory in self._theories:
            if rest != sides and not any(offer[0].facts for offer in offers):
                yield from (
                    (meaning,)
                    for meaning in theory.meanings(sides, known)[:1]
                    if meaning.facts and meaning.certain
                )
            if found := theory.meanings(rest, known):
                offers.append(found)
                with suppress(*NO_VALUE):
                    rest = rest if theory is self._theories[-1] else [found[0].rewrite(side) for side in rest]
        if offers:
            yield from islice(product(*offers), _MOST_CONVENTIONS)


def _has_open_slope(premise: Premise) -> bool:
    """Whether it shows a long formula under a derivative. The next link of its chain works that out."""
    return any(size(node) > _LONG for node in premise.relation.atoms(Derivative))


def _moves(gap: Expr, unknown: Expr, ground: Ground) -> bool:
    """Whether an equation says anything about this unknown."""
    halved = Elimination({unknown: (unknown / 2, frozenset())}).apply(gap)[0]
    return ground.worlds.test(gap, "=", halved, hasty=True).status == "fails"


def _constrains(premise: Premise) -> bool:
    """A later link with the same unknowns on both sides is offered as algebra, and fixes nothing."""
    return not premise.follows or unknowns(premise.relation.left) != unknowns(premise.relation.right)
