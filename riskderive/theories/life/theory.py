"""The theory as the judge knows it."""

from collections.abc import Iterable, Sequence

from sympy import Expr

from riskderive.theories.interface import Fact, Known, Meaning, Obligation, Read
from riskderive.theories.life import facts
from riskderive.theories.life.conventions import Line


class Life:
    """A world is a rate of interest and a survival model."""

    def survey(self, formulas: Sequence[Expr], prose: str) -> Iterable[Fact]:
        return dict.fromkeys([*facts.topics(prose), *facts.shown(formulas)])

    def hear(self, sentence: str, read: Read) -> Iterable[Fact]:
        return dict.fromkeys(facts.said(sentence))

    def meanings(self, sides: Sequence[Expr], known: Known) -> Sequence[Meaning]:
        on_topic = any(isinstance(fact, facts.AboutLives | facts.AboutInterest) for fact in known.facts)
        if not on_topic and not any(facts.candidates(side) or facts.compounds(side) for side in sides):
            return ()
        # After its own two sides come those with definitions put in, such as that of Z in E[Z].
        own = Line(tuple(sides[:2]), known)
        return (
            own.meanings()
            if own.is_actuarial and not own.has_other_means
            else Line(tuple(sides), known).meanings()
        )

    def obligations(self, left: Expr, right: Expr, sentence: str, known: Known) -> Sequence[Obligation]:
        return ()
