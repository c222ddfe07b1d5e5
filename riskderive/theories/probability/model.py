"""The random variables of one place in a document: their laws, definitions and independence."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Expr, Min, S, Symbol
from sympy.core.function import AppliedUndef

from derive.laws import NamedLaw
from derive.laws.table import chance
from riskderive.theories.interface import Fact, Known
from riskderive.theories.probability import facts
from riskderive.theories.probability.events import Below, peel
from riskderive.theories.probability.given import GivenLaw
from riskderive.theories.probability.patterns import match
from riskderive.theories.probability.signs import CHANCE, POSITIVE, SOME, Signs
from riskderive.theories.probability.usage import Usage
from riskderive.theories.probability.variables import bare, hidden, is_atom, kin, name_of

Law = NamedLaw | GivenLaw
_Z = Symbol("Z", real=True)


@dataclass(frozen=True)
class Stated:
    """The law of `subject` once its `parents` are known."""

    subject: Expr
    law: Law
    parents: tuple[Expr, ...] = ()
    fact: facts.Distributed | None = None


class Model:
    """Answers questions about variables. What the document leaves unsaid is true only if it is `granted`;
    `asked` keeps what came up, `relied` the facts that were used, and `unsure` whether a guess was made."""

    def __init__(
        self,
        known: Known,
        usage: Usage,
        readings: Mapping[facts.Distributed, facts.Reading],
        granted: frozenset[str] = frozenset(),
        variant: int = 0,
    ) -> None:
        self.variant, self.variants = variant, 1
        self.known, self.usage, self.readings, self.granted = known, usage, readings, granted
        self.random, self.signs = usage.random, Signs(known.domains, self.may_be_negative)
        self.asked: set[str] = set()
        self.relied: dict[Fact, None] = {}
        self.notes: dict[str, None] = {}
        self.unsure = self.is_ordered = self.is_example = False
        self.stated: list[Stated] = []
        self.definitions: list[tuple[Expr, Expr]] = []
        self._outcomes: dict[Expr, Law] = {}
        self._orders: set[tuple[Expr, Expr]] = set()
        for fact, reading in readings.items():
            self._state(fact, reading)

    def _state(self, fact: facts.Distributed, reading: facts.Reading) -> None:
        subject = fact.subjects[0]
        if fact.amount != subject or reading.shift != 0:
            core = hidden(subject)
            self.random.decide(core, True)
            amount, value = fact.amount, core + reading.shift
            while amount != subject:
                inner = peel(amount, value, lambda node: not node.has(subject), lambda _: 1)
                if inner is None:
                    return
                amount, value, _ = inner
            self.definitions.append((subject, value))
            subject = core
        self.stated.insert(0, Stated(subject, reading.law, fact.given, fact))

    def assumes(self, assumption: str) -> bool:
        self.asked.add(assumption)
        return assumption in self.granted

    @staticmethod
    def fresh(name: str) -> Expr:
        """A symbol that no document has."""
        return Symbol(f"{name}°", real=True)

    def law(self, atom: Expr) -> Stated | None:
        if not is_atom(atom):
            return None
        for stated in sorted(self.stated, key=lambda stated: stated.subject != atom):
            if (values := match(stated.subject, atom)) is not None:
                if isinstance(stated.fact, facts.Unattached) and not self.assumes("unattached"):
                    return None
                return self._instance(stated, atom, values)
        if kin(atom) not in self.usage.wholes and kin(atom) not in self.usage.definitions:
            for stated in self.stated:
                shares = kin(stated.subject) == kin(atom) and not (stated.subject.args and atom.args)
                if shares and not _stands_alone(stated.fact) and self.is_alike(atom):
                    return self._instance(stated, atom, {})
        if atom == _Z and "normal" in self.usage.topics and self.usage.has_bell and self.assumes("standard"):
            return Stated(atom, NamedLaw("normal", (S.Zero, S.One)))
        return None

    def _instance(self, stated: Stated, atom: Expr, values: Mapping[Expr, Expr]) -> Stated:
        law, parents = stated.law, {parent.xreplace(values) for parent in stated.parents}
        if isinstance(law, NamedLaw):
            law = NamedLaw(law.name, tuple(value.xreplace(values) for value in law.values))
            parents.update(*map(self.random.variables, law.values))
        elif values:
            formulas = {name: getattr(law, name) for name in ("mass", "below", "transform")}
            law = replace(law, **{name: f.xreplace(values) for name, f in formulas.items() if f is not None})
        return Stated(atom, law, tuple(sorted(parents, key=str)), stated.fact)

    def rely_on(self, stated: Stated) -> None:
        """Note that a law was used, and hold its parameters to their ranges."""
        if stated.fact is not None:
            self.relied[stated.fact] = None
        self.unsure |= stated.fact is None or not stated.fact.exhaustive
        if isinstance(stated.law, NamedLaw):
            self.hold(stated.law)

    def hold(self, law: NamedLaw) -> None:
        for parameter, value in zip(law.family.parameters, law.values, strict=True):
            if parameter.is_positive:
                domain = CHANCE if parameter == chance else SOME if parameter.is_integer else POSITIVE
                self.signs.demand(value, domain)

    def choose(self, conventions: Sequence[str]) -> int:
        """Which of several conventions this model follows."""
        self.variants = max(self.variants, len(conventions))
        index = self.variant % len(conventions)
        if len(conventions) > 1:
            self.notes[conventions[index]] = None
        return index

    @cached_property
    def _independences(self) -> list[facts.Independent]:
        return [fact for fact in self.known.facts if isinstance(fact, facts.Independent)]

    def is_alike(self, atom: Expr) -> bool:
        for fact in self.known.facts:
            if isinstance(fact, facts.Alike) and kin(fact.subjects[0]) == kin(atom):
                self.relied[fact] = None
                return True
        return self.assumes("alike")

    def typical(self, atom: Expr) -> Expr:
        """X, for a member Xᵢ of a sample with one law."""
        if (
            not atom.args
            or bare(atom) == atom
            or self.random.variables(atom) != {atom}
            or not self.is_alike(atom)
        ):
            return atom
        is_taken = (
            kin(atom) in self.usage.wholes
            or any(left == bare(atom) for left, _ in self.usage.definitions.get(kin(atom), ()))
            or any(stated.subject == bare(atom) for stated in self.stated)
        )
        found = atom.func(*[S.One] * len(atom.args)) if is_taken else bare(atom)
        self.random.decide(found, True)
        return found

    def are_independent(self, one: Expr, other: Expr) -> bool:
        """Whether two different variables, neither defined by others, are."""
        for fact in self._independences:
            places = [
                {n for n, subject in enumerate(fact.subjects) if _covers(subject, atom)}
                for atom in (one, other)
            ]
            if places[0] and places[1] and (fact.within or len(places[0] | places[1]) > 1):
                self.relied[fact] = None
                return True
        return self.assumes("independent")

    def _has(self, atom: Expr, quality: str) -> bool:
        said = (fact for fact in reversed(self.known.facts) if isinstance(fact, facts.Introduced))
        fact = next((fact for fact in said if kin(fact.subjects[0]) == kin(atom)), None)
        return fact is not None and quality in fact.qualities

    def stated_moment(self, atom: Expr, kind: str) -> Expr | None:
        """The mean or variance that a sentence gives."""
        for fact in reversed(self.known.facts):
            if isinstance(fact, facts.HasMoments | facts.Introduced | facts.Distributed) and kin(
                fact.subjects[0]
            ) == kin(atom):
                if not isinstance(fact, facts.HasMoments):
                    return None
                values, value = match(fact.subjects[0], atom), getattr(fact, kind)
                if value is not None and (values is not None or not (atom.args and fact.subjects[0].args)):
                    self.relied[fact], self.unsure = None, True
                    return value.xreplace(values or {})
        return None

    def _laws_of(self, amount: Expr) -> list[Law | None]:
        return [stated.law if stated else None for stated in map(self.law, self.random.variables(amount))]

    def is_counted(self, atom: Expr) -> bool:
        """Whether a variable is written about as one with whole values."""
        if not is_atom(atom):
            return False
        stated = self.law(atom)
        return stated.law.discrete if stated else kin(atom) in self.usage.counted or self._has(atom, "counts")

    def is_count(self, amount: Expr) -> bool:
        if not self.is_counted(amount) and not (is_atom(amount) and name_of(amount).stem == "N"):
            return False
        stated = self.law(amount)
        if stated and isinstance(stated.law, GivenLaw) and stated.law.values:
            return all(value.is_Integer and value >= 0 for value in stated.law.values)
        return stated.law.discrete if stated else self._has(amount, "counts") or self.assumes("counts")

    def is_continuous(self, amount: Expr) -> bool:
        laws = self._laws_of(amount)
        if laws and all(law is not None for law in laws):
            return not any(law.discrete for law in laws if law)
        variables = self.random.variables(amount)
        if len(variables) == 1 and any(
            self.is_counted(atom) or name_of(atom).stem == "N" for atom in variables
        ):
            return False
        return all(self._has(atom, "continuous") for atom in variables) or self.assumes("continuous")

    def is_nonnegative(self, amount: Expr) -> bool:
        if not is_atom(amount):
            return False
        if stated := self.law(amount):
            return bool(stated.law.support[0].is_nonnegative)
        domain = self.known.domains.get(amount.name)
        if domain is not None and domain.low is not None and domain.low >= 0:
            return True
        return self._has(amount, "nonnegative") or (self.usage.starts_at_zero and self.assumes("nonnegative"))

    def outcome_of(self, variable: Expr, law: Law) -> Expr:
        """A symbol that runs over the values of a variable."""
        symbol = self.fresh(str(variable).lower())
        self._outcomes[symbol] = law
        return symbol

    def varies(self, amount: Expr) -> bool:
        """Whether it takes many values in one expectation, so that no sign or order may be assumed of it."""
        return bool(self.random.variables(amount) or amount.free_symbols & self._outcomes.keys())

    def laws_in(self, amount: Expr) -> list[Law]:
        stated = (self.law(variable) for variable in self.random.variables(amount))
        laws = [self._outcomes[symbol] for symbol in amount.free_symbols & self._outcomes.keys()]
        return [*laws, *(each.law for each in stated if each)]

    def may_be_negative(self, amount: Expr) -> bool:
        return any(law.support[0].is_extended_negative for law in self.laws_in(amount))

    def take_as_possible(self, events: Iterable[Expr]) -> None:
        """Whoever writes a < X ≤ b takes a to be below b."""
        bounds = [(node, event.coeff(node)) for event in events for node in event.atoms(Below)]
        for low, falls in bounds:
            for high, rises in bounds:
                if low.args[0] == high.args[0] and (falls, rises) == (-1, 1):
                    self.take_as_ordered(low.args[1], high.args[1])

    def take_as_ordered(self, low: Expr, high: Expr) -> None:
        if not (self.usage.has_cases or self.varies(high - low)) and (high, low) not in self._orders:
            self._orders.add((low, high))

    def lesser(self, one: Expr, other: Expr) -> Expr:
        if (sign := self.signs.sign((other - one).expand())) is not None:
            return one if sign >= 0 else other
        for low, high in ((one, other), (other, one)):
            if (low, high) in self._orders:
                return self._noting(low, high)
        if not (self.usage.has_cases or self.varies(other - one)) and self.assumes("ordered"):
            low, high = sorted((one, other), key=lambda bound: (str(bound).lower(), str(bound).isupper()))
            return self._noting(low, high)
        return Min(one, other)

    def _noting(self, low: Expr, high: Expr) -> Expr:
        self.notes[f"{low} is below {high}"], self.is_ordered = None, True
        return low


def _stands_alone(fact: facts.Distributed | None) -> bool:
    return fact is not None and (fact.process or isinstance(fact, facts.Unattached))


def _covers(subject: Expr, atom: Expr) -> bool:
    """Whether what is said of `subject` is said of `atom`."""
    if kin(subject) != kin(atom):
        return False
    is_specific = isinstance(subject, AppliedUndef) and all(slot.is_number for slot in subject.args)
    return not is_specific or subject.args == atom.args
