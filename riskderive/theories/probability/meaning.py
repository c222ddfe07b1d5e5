"""A line's notation under one choice of conventions."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import count, repeat
from random import Random

from sympy import Expr, Product, S, Sum

from riskderive.formula.domains import Domain
from riskderive.theories.interface import Fact, Meaningless, World
from riskderive.theories.probability import facts
from riskderive.theories.probability.examples import described_law, example_law
from riskderive.theories.probability.finite import FiniteSpace, written, written_out
from riskderive.theories.probability.model import Model, Stated
from riskderive.theories.probability.notation import Notation
from riskderive.theories.probability.premises import add_rules, given_laws
from riskderive.theories.probability.reading import terms_in
from riskderive.theories.probability.structure import Structure
from riskderive.theories.probability.symbolic import Symbolic
from riskderive.theories.probability.translation import Translator
from riskderive.theories.probability.unknowns import described, unknowns_of
from riskderive.theories.probability.usage import Usage
from riskderive.theories.probability.variables import bare, is_filtration, kin

ASSUMPTIONS = {
    "independent": "the variables are independent",
    "alike": "the members of a sequence have one law",
    "continuous": "no single value has positive probability",
    "counts": "counts are whole numbers from 0",
    "nonnegative": "the variables are not negative",
    "standard": "Z is standard normal",
    "unattached": "X or N has the law that the text names",
    "ordered": "",
}
Readings = Mapping[facts.Distributed, facts.Reading]


class Reckoning:
    """The theory's `Meaning`."""

    def __init__(
        self,
        usage: Usage,
        notation: Notation,
        readings: Readings,
        granted: frozenset[str] = frozenset(),
        variant: int = 0,
    ) -> None:
        self._usage, self._notation = usage, notation
        self.model = self._new_model(readings, granted, variant)
        self._backend = Symbolic(self.model)
        self.translate = Translator(self.model, notation, self._backend, lenient=True)
        add_rules(self._backend, Translator(self.model, notation, self._backend, lenient=True))
        self.model.asked.clear()
        # The further sides are the first two with definitions put in, which may bring notation with them.
        is_plain = not all(any(map(notation.meaning, terms_in(side))) for side in usage.sides[:2])
        self.sides = [self.rewrite(side) for side in (usage.sides if is_plain else usage.sides[:2])]
        self.assumed = frozenset(self.model.asked & granted)
        self.certain = False
        chosen = (
            readings[fact].convention
            for fact in self.model.relied
            if isinstance(fact, facts.Distributed) and len(fact.readings) > 1
        )
        said = [
            *chosen,
            *(text for name, text in ASSUMPTIONS.items() if name in self.assumed),
            *self.model.notes,
        ]
        self.convention = ", and ".join(filter(None, said))
        self.facts: tuple[Fact, ...] = tuple(self.model.relied)

    def _new_model(self, readings: Readings, granted: frozenset[str], variant: int) -> Model:
        model = Model(self._usage.known, self._usage, readings, granted, variant)
        model.stated[:0] = given_laws(model, self._notation)
        return model

    @property
    def domains(self) -> Mapping[str, Domain]:
        return self.model.signs.demanded

    def rewrite(self, formula: Expr) -> Expr:
        self._backend.engine.steps = 0
        return self.translate(formula)

    def variables(self, *sides: Expr) -> list[Expr]:
        """Those that have no law and no definition, and that the line's moments are of."""
        moments = (described(node) for side in sides or self.sides[:2] for node in unknowns_of(side))
        parts = [part for moment in moments for part in (moment.body, *moment.given)]
        return sorted({atom for part in parts for atom in self.model.random.variables(part)}, key=str)

    def _named(self) -> dict[str, str]:
        laws = (fact for fact in self.facts if isinstance(fact, facts.Distributed))
        return {
            str(written(f.amount) if f.amount == f.subjects[0] else f.amount): described_law(
                self.model.readings[f]
            )
            for f in laws
        }

    def worlds(self, random: Random) -> Iterator[World]:
        if not self.translate.is_complete or self._backend.engine.rules:
            return
        is_about_variables = any(
            self.model.random.variables(self._usage.named_in(side)) for side in self._usage.sides
        )
        if not self.variables() and (self._named() or not is_about_variables):
            yield from repeat(World(self.rewrite, self._named(), self.domains))
        if any(isinstance(fact, facts.HasMoments) for fact in self.facts) or any(
            map(is_filtration, self.variables())
        ):
            return
        if self.variables() and not self._is_about_the_same():
            return
        misses = 0
        for turn in count():
            # A few values would often lie all on one side of a threshold.
            world = self._with_laws(turn) if self._usage.thresholds else None
            world = world or self._finite(random, turn) or self._with_laws(turn)
            misses += world is None
            if world is not None:
                yield world
            elif misses > 1 and misses > turn // 2:
                return

    def _is_about_the_same(self) -> bool:
        """An example can bear out only a line whose sides speak of the same variables, or a plain bound."""
        sides = self.sides[:2]
        if any(side in (0, 1, -1) for side in sides):
            return True
        kins = [{kin(each) for each in self.variables(side)} for side in sides]
        return bool(kins[0] and kins[-1]) and (kins[0] <= kins[-1] or kins[-1] <= kins[0])

    def _tried(self, value: Callable[[Expr], Expr]) -> bool:
        try:
            for side in self._usage.sides[:2]:
                value(side)
        except Meaningless:
            return False
        return True

    def _finite(self, random: Random, turn: int) -> World | None:
        if "continuous" in self.assumed or self.model.is_ordered:
            return None
        model, usage = self._new_model(self.model.readings, self.assumed, self.model.variant), self._usage
        structure = Structure(model)
        atoms = {
            atom
            for side in usage.sides
            for atom in model.random.variables(structure.substituted(usage.named_in(side), frozenset()))
        }
        apart: set[object] = {
            bare(atom)
            for atom in atoms
            if (len(atoms) > 1 or atom.args)
            and all(model.are_independent(atom, other) for other in atoms if other != atom or atom.args)
        }
        is_signed = turn % 3 == 2 and not any(
            model.is_nonnegative(atom) or model.is_counted(atom) for atom in atoms
        )
        values: tuple[int, ...] = (-2, -1, 1, 3) if is_signed else (0, 1) if turn == 0 else (0, 1, 2, 3, 5)
        values = (1, 2, 3, 5)[: 2 + 2 * turn] if usage.needs_positive else values
        size = 2 if turn == 0 else 3 if len(atoms) < 2 or apart else 5
        space = FiniteSpace(model, random, size, values, apart)
        lengths = dict.fromkeys(usage.lengths, S(2 + turn % 2))
        translate = Translator(model, self._notation, space, lenient=False)

        def value(formula: Expr) -> Expr:
            return space.observed(translate(self._unrolled(formula.xreplace(lengths))))

        if not self._tried(value):
            return None
        witness = space.witness() | {str(name): str(length) for name, length in lengths.items()}
        span = Domain(Fraction(min(values)), Fraction(max(values)), has_low=True, has_high=True, integer=True)
        for symbol, is_met in usage.thresholds.items():
            if is_met:
                model.signs.demand(symbol, span)
        return World(value, witness, {**self.domains, **model.signs.demanded})

    def _unrolled(self, formula: Expr) -> Expr:
        """Sums over a sample written out, so that each member is a variable of its own."""
        if not formula.has(Sum, Product):
            return formula
        if isinstance(formula, Sum | Product):
            *inner, limit = formula.limits
            body = formula.func(formula.function, *inner) if inner else formula.function
            if any(atom.has(limit[0]) for atom in self.model.random.variables(self._usage.named_in(body))):
                return written_out(formula.func, body, limit, self._unrolled)
        return formula.func(*map(self._unrolled, formula.args))

    def _with_laws(self, turn: int) -> World | None:
        """Give the variables laws from the table. They are then independent, so the line must allow that."""
        model = self._new_model(self.model.readings, self.assumed | {"alike"}, self.model.variant)
        free = self.variables() or sorted(
            {v for side in self._usage.sides for v in model.random.variables(self._usage.named_in(side))},
            key=str,
        )
        free = [atom for atom in free if model.law(atom) is None]
        if not free or not all(model.are_independent(a, b) for a in free for b in free if a != b):
            return None
        witness, model.is_example = self._named(), True
        for number, atom in enumerate(dict.fromkeys(map(bare, free))):
            reading = example_law(
                turn, number, counted=self._usage.is_counted(atom), light=self._usage.has_transforms
            )
            model.stated.insert(0, Stated(atom, reading.law))
            witness[written(atom)] = described_law(reading)
        backend = Symbolic(model)
        translate = Translator(model, self._notation, backend, lenient=False)

        def value(formula: Expr) -> Expr:
            backend.engine.steps = 0
            if unknowns_of(found := translate(formula)):
                raise Meaningless("one of its variables has no law")
            return found

        return World(value, witness, model.signs.demanded) if self._tried(value) else None
