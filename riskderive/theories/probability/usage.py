"""The symbols of one line: which are random, and what the line does with them."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

from sympy import Expr, Integral, Pow, Product, Sum, Symbol, Tuple, erf, exp, gamma, log, pi
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import OTHERS, Compare, Event
from riskderive.theories.interface import Fact, Known
from riskderive.theories.probability import facts
from riskderive.theories.probability.events import KINKS
from riskderive.theories.probability.evidence import latest_laws, outside_of, shown_by
from riskderive.theories.probability.reading import Function, Operator, read_term, terms_in
from riskderive.theories.probability.tilde import laws_under
from riskderive.theories.probability.variables import (
    BINDERS,
    Kin,
    Randomness,
    atoms_of,
    is_atom,
    is_capital,
    kin,
    name_of,
)


class Usage:
    """The symbols of one line, sorted with the help of the premises in force."""

    def __init__(self, sides: Sequence[Expr], known: Known) -> None:
        self.sides, self.known = sides, known
        self.topics = {str(fact.subjects[0]) for fact in known.facts if isinstance(fact, facts.Mentions)}
        on_topic = "probability" in self.topics
        said = [*known.facts, *(fact for side in sides for fact in shown_by(side, on_topic=on_topic))]
        said += _under_operators(sides)
        self.laws = latest_laws(said)
        self.outside = frozenset(atom for side in sides for atom in outside_of(side))
        self.events = set(_subjects(said, facts.Happens)) - set(
            _subjects(said, facts.Varies, facts.Distributed)
        )
        self.counted: set[Kin] = set(map(kin, _subjects(said, facts.Counts)))
        random = _subjects(
            said,
            facts.Varies,
            facts.Happens,
            facts.Distributed,
            facts.Introduced,
            facts.Described,
            facts.HasMoments,
            facts.Independent,
        )
        random += [each for fact in self.laws for each in fact.given]
        self.random = Randomness(random, self._fixed())
        self.random.decide(OTHERS, True)
        self.random.decide(_INNER, True)
        for side in sides:
            self.learn(side)

    def _fixed(self) -> list[Expr]:
        """Constants, and the parameters of laws: even one with a law of its own, where the line shows it."""
        with_laws = {fact.subjects[0] for fact in self.laws}
        given = {each for fact in self.laws for each in fact.given}
        values = (
            value for fact in self.laws for reading in fact.readings[:1] for value in reading.law.values
        )
        parameters = {atom for value in values for atom in atoms_of(value) if not is_capital(atom)}
        conditions = {
            each
            for side in self.sides
            for node in terms_in(side)
            for each in getattr(read_term(node), "given", ())
        }
        held = {
            atom for atom in parameters if atom not in with_laws | given or atom in self.outside - conditions
        }
        bound = (index for side in self.sides for node in side.atoms(*BINDERS) for index in node.variables)
        return [
            *_subjects(self.known.facts, facts.Constant),
            *held,
            *(i for i in bound if i not in with_laws),
        ]

    def learn(self, formula: Expr) -> None:
        for node in terms_in(formula):
            if isinstance(said := read_term(node), Operator):
                self.learn_from(said)

    def learn_from(self, said: Operator) -> None:
        for each in said.given:
            if is_atom(each) and self.random.decision(each) is None:
                self.random.decide(each, self.value_of(each) is None)
        conditions = [each for each in said.given if not is_atom(each)]
        for operand in (*said.operands, *conditions):
            self.random.learn(_without_operators(operand), self.outside, self.time_of(said))

    def value_of(self, symbol: Expr) -> Expr | None:
        """The Θ of which θ is a value, where a law is stated given Θ."""
        conditions = {each for fact in self.laws for each in fact.given}
        if not is_atom(symbol) or symbol in conditions:
            return None
        return next((each for each in conditions if str(each).lower() == str(symbol)), None)

    def has_parameters(self, amounts: Sequence[Expr]) -> bool:
        """Whether they are all parameters of stated laws."""
        values = [value for fact in self.laws for each in fact.readings[:1] for value in each.law.values]
        return all(any(value.has(amount) for value in values) for amount in amounts)

    def is_counted(self, atom: Expr) -> bool:
        laws = [each.law for fact in self.laws if fact.amount == atom for each in fact.readings]
        return (
            laws[0].discrete
            if laws
            else is_atom(atom) and (kin(atom) in self.counted or name_of(atom).stem == "N")
        )

    @cached_property
    def defined(self) -> set[object]:
        """The functions to which the document gives a formula of its own."""
        return {left.func for left, right in self.known.equations if _is_own_formula(left, right)}

    @staticmethod
    @lru_cache(maxsize=1 << 13)
    def named_in(formula: Expr) -> Expr:
        """The formula, beside the variables that its functions have in their names."""
        said = (read_term(node) for node in terms_in(formula))
        return Tuple(
            formula, *(each for found in said if isinstance(found, Function) for each in found.subjects)
        )

    @cached_property
    def has_bell(self) -> bool:
        """Whether the line shows the normal density or distribution function."""
        stems = {name_of(node).stem for side in self.sides for node in terms_in(side)}
        return bool(stems & {"Phi", "N"}) or any(side.has(pi) for side in self.sides)

    @cached_property
    def kins(self) -> set[Kin]:
        return {kin(atom) for side in self.sides for atom in atoms_of(self.named_in(side))}

    @cached_property
    def lengths(self) -> list[Expr]:
        """The symbols that say how many variables a sum has."""
        totals = [node for side in self.sides for node in side.atoms(Sum, Product)]
        ends = {
            symbol
            for node in totals
            for index, *limits in node.limits
            if any(atom.has(index) for atom in self.random.variables(self.named_in(node.function)))
            for symbol in Tuple(*limits).free_symbols - self.summed
        }
        return sorted((end for end in ends if not self.random.decision(end)), key=str)

    @cached_property
    def thresholds(self) -> dict[Expr, bool]:
        """The symbols with which the line compares its variables, and whether it asks that they be equal."""
        found: dict[Expr, bool] = {}
        for side in self.sides:
            said = [each for each in map(read_term, terms_in(side)) if isinstance(each, Function)]
            nodes = [
                *side.atoms(Compare, *KINKS),
                *(p for f in said if not f.role.endswith("gf") for p in f.points),
            ]
            for node in nodes:
                is_equal = isinstance(node, Compare) and node.op == "="
                found |= {
                    s: is_equal or found.get(s, False)
                    for s in node.free_symbols
                    if not self.random.decision(s)
                }
        return found

    @cached_property
    def needs_positive(self) -> bool:
        nodes = [
            node
            for side in self.sides
            for node in side.atoms(log, Pow)
            if self.random.variables(node.args[0])
        ]
        is_inner = [node for node in nodes if _without_operators(node) == node]
        return any(isinstance(node, log) or not (node.exp.is_Integer and node.exp > 0) for node in is_inner)

    @cached_property
    def has_transforms(self) -> bool:
        said = (read_term(node) for side in self.sides for node in terms_in(side))
        return any(side.has(exp) for side in self.sides) or any(
            getattr(each, "role", "").endswith("gf") for each in said
        )

    @cached_property
    def wholes(self) -> set[Kin]:
        """In Var(X) = Σ Var(Xᵢ), X is no member of the sample."""
        lone = [said.operands[0] for side in self.sides[:2] if isinstance(said := read_term(side), Operator)]
        return {kin(each) for each in lone if isinstance(each, Symbol)} if self.summed else set()

    @cached_property
    def summed(self) -> set[Expr]:
        return {index for side in self.sides for node in side.atoms(Sum) for index in node.variables}

    @cached_property
    def sole_variable(self) -> Expr | None:
        """The one random variable that the line is about, if there is just one."""
        found = {atom for side in self.sides for atom in self.random.variables(side)}
        found = found or {fact.subjects[0] for fact in self.laws if len(self.laws) == 1}
        return found.pop() if len(found) == 1 else None

    @staticmethod
    def time_of(said: Operator) -> Expr | None:
        """The t of Eₜ[X] or of E[X | ℱₜ]."""
        for each in said.given:
            if is_atom(each) and len(each.args) == 1 and {"cal", "scr"} & set(name_of(each).marks):
                return each.args[0] if name_of(each).stem == "F" else None
        if len(said.script) != 1:
            return None
        (time,) = said.script
        indices = [slot for operand in said.operands for node in terms_in(operand) for slot in node.args]
        symbols = time.free_symbols
        if time.is_Integer:
            return time if indices and said.role != "chance" else None
        if not (isinstance(time, Symbol) or time.is_Add):
            return None
        is_index = any(slot.free_symbols & symbols for slot in indices if slot.is_Add or is_atom(slot))
        return (
            time
            if {s.name for s in symbols} <= {"t", "s"}
            or (is_index and {s.name for s in symbols} <= {*"tsnkThju"})
            else None
        )

    @cached_property
    def definitions(self) -> dict[Kin, list[tuple[Expr, Expr]]]:
        """The equations that give one symbol or term, the latest first."""
        found: dict[Kin, list[tuple[Expr, Expr]]] = {}
        for left, right in reversed(self.known.equations):
            if _is_definition(left, right):
                found.setdefault(kin(left), []).append((left, right))
        return found

    @cached_property
    def has_cases(self) -> bool:
        """Whether the line itself minds which side of a bound its symbols are on."""
        return any(_without_operators(side).has(*KINKS, Event) for side in self.sides)

    @cached_property
    def starts_at_zero(self) -> bool:
        return any(node.limits[0][1:2] == (0,) for side in self.sides for node in side.atoms(Sum, Integral))


@lru_cache(maxsize=1 << 13)
def _without_operators(formula: Expr) -> Expr:
    inner = [node for node in terms_in(formula) if read_term(node) is not None]
    return formula.xreplace(dict.fromkeys(inner, _INNER)) if inner else formula


_INNER = Symbol("inner°", real=True)
"""Stands for an inner expectation, which may be all that is random in an outer one."""


@lru_cache(maxsize=1 << 13)
def _is_definition(left: Expr, right: Expr) -> bool:
    if not is_atom(left) or (
        is_capital(left) and is_atom(right) and not is_capital(right) and not kin(right)[1]
    ):
        return False  # X = x is an event
    return read_term(left) is None and not right.is_number and not right.has(left)


@lru_cache(maxsize=1 << 13)
def _is_own_formula(left: Expr, right: Expr) -> bool:
    if not isinstance(left, AppliedUndef) or name_of(left).stem in ("phi", "varphi"):
        return False
    return all(slot.is_Symbol and right.has(slot) for slot in left.args) and not right.has(
        Integral, gamma, erf
    )


def _under_operators(sides: Sequence[Expr]) -> list[Fact]:
    """The laws written under E, unless one variable has several."""
    found = {
        fact for side in sides for node in terms_in(side) if read_term(node) for fact in laws_under(node)
    }
    subjects = [fact.subjects for fact in found]
    return [fact for fact in found if subjects.count(fact.subjects) == 1]


def _subjects(said: Iterable[Fact], *kinds: type[Fact]) -> list[Expr]:
    return [subject for fact in said if isinstance(fact, kinds) for subject in fact.subjects]
