"""What the formulas of a section or a line show by the way they use their symbols."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache

from sympy import Basic, Expr, Integral, Pow, Product, Sum, Symbol, Tuple, erf, exp, gamma, log, pi
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import OTHERS, Both, Compare, Either, Event, Not, Within, head_of
from riskderive.theories.interface import Fact, Known
from riskderive.theories.probability import facts
from riskderive.theories.probability.events import KINKS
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


def _in_event(event: Expr) -> Iterator[Fact]:
    if isinstance(event, Both | Either | Not):
        for part in event.args:
            yield from _in_event(part)
    elif isinstance(event, Within) and is_atom(event.args[0]):
        yield facts.Varies(event.args[:1])
    elif isinstance(event, Compare):
        left, _, right = event.args
        if is_atom(right) and is_capital(right) and not any(map(is_capital, atoms_of(left))):
            left, right = right, left
        if is_atom(left) and (is_capital(left) or not any(map(is_capital, atoms_of(right)))):
            yield facts.Varies((left,))
            if event.op == "=" and not (right == 0 or any(map(is_capital, atoms_of(right)))):
                yield facts.Counts((left,))
    elif is_atom(event) and is_capital(event) and event != OTHERS:
        yield facts.Happens((event,))


@lru_cache(maxsize=1 << 14)
def shown_by(formula: Expr, *, on_topic: bool) -> tuple[Fact, ...]:
    """A symbol alone under E is random. So is the X of F_X, in a text that is about probability."""
    found: list[Fact] = []
    for node in terms_in(formula):
        said = read_term(node)
        if isinstance(said, Function):
            surely = "XYZNS" if said.role in ("mgf", "pgf") else "XYZ"
            if on_topic or all(is_atom(each) and name_of(each).stem in surely for each in said.subjects):
                named = [each for each in said.subjects if is_atom(each) and is_capital(each)]
                found += [facts.Varies((each,)) for each in named]
                found += [facts.Counts((each,)) for each in named if head_of(node).name.stem in "Pp"]  # type: ignore[union-attr]
            compound = [atom for each in said.subjects if not is_atom(each) for atom in atoms_of(each)]
            found += [facts.Varies((atom,)) for atom in compound if name_of(atom).stem in "XYZ"]
        elif said is not None:
            for operand in said.operands:
                sole = operand.base if operand.is_Pow and operand.exp.is_number else operand
                if said.role == "chance":
                    found += _in_event(operand)
                elif any(isinstance(each, Compare) and each.args[2] == sole for each in said.given):
                    continue  # the K of E[K | S > K]
                elif is_atom(sole) and not (kin(sole)[1] and any(map(is_capital, atoms_of(sole.args[-1])))):
                    found += [facts.Varies((sole,))] if read_term(sole) is None else []
            found += [fact for each in said.given if isinstance(each, Event) for fact in _in_event(each)
                      if not isinstance(fact, facts.Counts)]  # fmt: skip
    return tuple(dict.fromkeys(found))


def outside_of(node: Basic) -> Iterator[Expr]:
    """The symbols and terms that stand under no expectation."""
    said = read_term(node)
    if isinstance(said, Function):
        for point in (*said.points, *said.parameters):
            yield from outside_of(point)
    elif said is None:
        if is_atom(node):
            yield node
        for part in node.args:
            yield from outside_of(part)


class Usage:
    """The symbols of one line, sorted with the help of the premises in force."""

    def __init__(self, sides: Sequence[Expr], known: Known) -> None:
        self.sides, self.known = sides, known
        self.topics = {str(fact.subjects[0]) for fact in known.facts if isinstance(fact, facts.Mentions)}
        on_topic = "probability" in self.topics
        said = [*known.facts, *(fact for side in sides for fact in shown_by(side, on_topic=on_topic))]
        said += _under_operators(sides)
        self.laws = _latest_laws(said)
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
    return is_atom(left) and read_term(left) is None and not right.is_number and not right.has(left)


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


def _latest_laws(said: Iterable[Fact]) -> list[facts.Distributed]:
    laws: dict[Expr, facts.Distributed] = {}
    for fact in said:
        if not isinstance(fact, facts.Distributed | facts.Introduced | facts.Constant | facts.Described):
            continue
        subject, *given = fact.subjects
        if any(
            kin(subject) in map(kin, law.given) and kin(each) == kin(other)
            for each in given
            for other, law in laws.items()
        ):
            continue  # a posterior law leaves the prior in force
        earlier = laws.pop(subject, None)
        if isinstance(fact, facts.Distributed):
            laws[subject] = fact
        elif (
            earlier
            and isinstance(fact, facts.Described)
            and any(r.law.name == fact.family for r in earlier.readings)
        ):
            laws[subject] = earlier
    return list(laws.values())
