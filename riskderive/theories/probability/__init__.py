"""Probability: expectations, events and laws. docs/probability.md says what is read, and how."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from sympy import Expr, Symbol

from riskderive.formula.domains import Domain
from riskderive.theories.interface import Fact, Known, Meaning, Meaningless, Obligation, Read
from riskderive.theories.probability import conventions, facts
from riskderive.theories.probability.evidence import shown_by, usual_density
from riskderive.theories.probability.hearing import Sentence
from riskderive.theories.probability.notation import Notation, may_matter
from riskderive.theories.probability.obligations import obligations
from riskderive.theories.probability.reading import terms_in
from riskderive.theories.probability.usage import Usage
from riskderive.theories.probability.variables import name_of
from riskderive.theories.probability.vocabulary import folded, mentions

__all__ = ["Probability"]

# What SymPy raises where a formula has no value, such as a comparison with an imaginary number.
_NO_VALUE = (Meaningless, TypeError, ValueError, ZeroDivisionError)


class Probability:
    def survey(self, formulas: Sequence[Expr], prose: str) -> Iterator[Fact]:
        topics = {topic for topic, _ in mentions("topics", folded(prose))}
        stems = {name_of(node).stem for formula in formulas for node in terms_in(formula)}
        topics |= {"Phi"} & stems | ({"probability"} if stems & {"E", "Pr", "Var"} else set())
        topics |= {"beta"} if stems & {"Bet", "Beta"} else set()
        yield from (facts.Mentions((Symbol(topic),)) for topic in sorted(topics))
        shown = (shown_by(formula, on_topic="probability" in topics) for formula in formulas)
        yield from dict.fromkeys(fact for found in shown for fact in found)
        yield from usual_density(formulas)

    def hear(self, sentence: str, read: Read) -> list[Fact]:
        found = list(Sentence(sentence, read).facts())
        laws = {
            each.law.name for fact in found if isinstance(fact, facts.Distributed) for each in fact.readings
        }
        topics = {"normal" if name == "lognormal" else name for name in laws} & {"normal", "beta"}
        topics |= {"probability"} if laws else set()
        return [*found, *(facts.Mentions((Symbol(topic),)) for topic in sorted(topics))]

    def meanings(self, sides: Sequence[Expr], known: Known) -> Sequence[Meaning]:
        if not any(may_matter(node) for side in sides for node in terms_in(side)):
            return ()
        return _meanings(tuple(sides), known.facts, known.equations, tuple(known.domains.items()))

    def obligations(self, left: Expr, right: Expr, sentence: str, known: Known) -> Sequence[Obligation]:
        return obligations(left, right, sentence, known)


@lru_cache(maxsize=16)
def _meanings(
    sides: tuple[Expr, ...],
    said: tuple[Fact, ...],
    equations: tuple[tuple[Expr, Expr], ...],
    domains: tuple[tuple[str, Domain], ...],
) -> Sequence[Meaning]:
    usage = Usage(sides, Known(said, equations, dict(domains)))
    notation = Notation(usage)
    if not any(notation.meaning(node) for side in sides for node in terms_in(side)):
        return ()
    try:
        return tuple(conventions.meanings(usage, notation))
    except _NO_VALUE:
        return ()
