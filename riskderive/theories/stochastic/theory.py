"""The theory as the judge knows it."""

from collections.abc import Iterable, Sequence

from sympy import Derivative, Expr, S

from riskderive.formula.terms import Change, Variation
from riskderive.theories.interface import Fact, Known, Meaning, Obligation, Read
from riskderive.theories.stochastic import facts, generators, options, trees
from riskderive.theories.stochastic.calculus import bare_changes
from riskderive.theories.stochastic.conventions import Line
from riskderive.theories.stochastic.processes import NOISE_LETTERS, changed, letters, stem

_TOPICS = (facts.AboutDiffusions, facts.Brownian, facts.AboutOptions)


class Stochastic:
    """A world is a value for each differential, or a path of each noise."""

    def survey(self, formulas: Sequence[Expr], prose: str) -> Iterable[Fact]:
        return list(facts.shown(formulas, prose))

    def hear(self, sentence: str, read: Read) -> Iterable[Fact]:
        return list(facts.said(sentence, read))

    def meanings(self, sides: Sequence[Expr], known: Known) -> Sequence[Meaning]:
        sides = sides[:2]  # the rest have the document's definitions put in, which this theory does itself
        if any(not each.derivative_count.is_Integer for side in sides for each in side.atoms(Derivative)):
            return ()
        if found := options.meanings(sides, known) or trees.meanings(sides, known):
            return found
        if not any(map(facts.may_move, sides)):
            return ()
        on_topic = any(isinstance(fact, _TOPICS) for fact in known.facts)
        earlier = (right for _, right in known.equations)
        if not on_topic and not any(map(facts.has_differentials, (*sides, *earlier))):
            return ()
        line = Line(tuple(sides), known)
        return generators.meanings(line) or line.meanings()

    def obligations(self, left: Expr, right: Expr, sentence: str, known: Known) -> Sequence[Obligation]:
        """Every term of a stochastic differential equation is itself a differential."""
        changes = {*bare_changes(left), *bare_changes(right)}
        noises = {key for each in bare_changes(right) for key in changed(each) if stem(key) in NOISE_LETTERS}
        ticking = left.has(Change) and noises and not left.is_Add
        if not ticking or right.has(Variation) or left.xreplace(dict.fromkeys(changes, S.Zero)) != 0:
            return ()
        finite = right.xreplace(dict.fromkeys(changes, S.Zero))
        if finite.has(S.NaN, S.ComplexInfinity) or letters(finite) & {"O", "o"}:
            return ()
        return [
            Obligation(
                finite,
                S.Zero,
                "Each term of a differential must be a multiple of dt or of another differential.",
            )
        ]
