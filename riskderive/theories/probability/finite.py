"""A world with a few outcomes and rational weights, in which every expectation is a finite sum."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from math import prod
from random import Random

from sympy import Add, Expr, Integral, Mul, Product, Rational, S, Symbol, Tuple

from riskderive.formula.terms import OTHERS, Both, Compare, Either, Event, Not, has_unstated_range
from riskderive.theories.interface import Meaningless
from riskderive.theories.probability import events
from riskderive.theories.probability.model import Model
from riskderive.theories.probability.structure import Frame, Structure
from riskderive.theories.probability.variables import BINDERS, bare, is_filtration

Outcome = dict[object, int]
"""The state of each independent source of chance."""

_SHARED = "shared"
_MOST_OUTCOMES = 300
_MOST_TERMS = 6


def settled(formula: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """With `values` put in, and each event an amount, decided if its sides are numbers."""
    if formula in values or not formula.has(Event):
        return formula.xreplace(values)
    parts = [settled(part, values) for part in formula.args]
    if isinstance(formula, Compare):
        return events.compare(parts[0], formula.op, parts[2])
    if isinstance(formula, Both | Either | Not):
        return (
            events.all_of(parts)
            if isinstance(formula, Both)
            else events.any_of(parts)
            if isinstance(formula, Either)
            else 1 - parts[0]
        )
    return formula.func(*parts)


class FiniteSpace:
    """Variables that are `apart` each have a source of chance of their own; the others share one.

    Each source has `size` states. A variable takes its values from `values`.
    """

    def __init__(
        self, model: Model, random: Random, size: int, values: Sequence[int], apart: set[object]
    ) -> None:
        self._model, self._structure, self._apart = model, Structure(model), apart
        self._seed, self._size, self._values = random.random(), size, values
        self._tables: dict[Expr, tuple[Expr, ...]] = {}
        self._derived: dict[Expr, tuple[list[object], dict[tuple[int, ...], Expr]]] = {}
        self.is_at_an_outcome = False

    def _source(self, atom: Expr) -> object:
        if is_filtration(atom) or atom == OTHERS or self._model.random.variables(Tuple(*atom.args)):
            raise Meaningless("a few outcomes cannot model it")
        if self._model.law(atom) or self._structure.parents_of(atom):
            raise Meaningless("a few outcomes cannot model its law")
        return atom if bare(atom) in self._apart else _SHARED

    def _kind(self, source: object) -> object:
        return self._model.typical(source) if isinstance(source, Expr) else source

    def _weights(self, source: object, measure: Expr) -> list[Expr]:
        random = Random(f"{self._seed} {self._kind(source)} {measure}")
        parts = (
            [1] * self._size
            if self._size == 2 and measure == 1
            else [random.randint(1, 3) for _ in range(self._size)]
        )
        return [Rational(part, sum(parts)) for part in parts]

    def _table(self, atom: Expr) -> tuple[Expr, ...]:
        if atom not in self._tables:
            source = self._source(atom)
            random = Random(f"{self._seed} {self._kind(source) if source != _SHARED else atom}")
            is_event = atom in self._model.usage.events or bare(atom) in self._model.usage.events
            choices = (0, 1) if is_event else self._values
            # Each value comes up, and some twice, so that to be given one is not to know the outcome.
            taken = random.sample(choices, min(len(choices), max(2, self._size - (source == _SHARED))))
            taken += [random.choice(taken) for _ in range(self._size - len(taken))]
            random.shuffle(taken)
            self._tables[atom] = tuple(map(S, taken))
        return self._tables[atom]

    def _atoms(self, formula: Expr) -> list[Expr]:
        return sorted(self._model.random.variables(formula), key=str)

    def _sources(self, formula: Expr) -> list[object]:
        each = (
            self._derived[a][0] if a in self._derived else [self._source(a)] for a in self._atoms(formula)
        )
        return list(dict.fromkeys(source for sources in each for source in sources))

    def _outcomes(self, sources: list[object], measure: Expr) -> Iterator[tuple[Outcome, Expr]]:
        if self._size ** len(sources) > _MOST_OUTCOMES:
            raise Meaningless("it has too many variables")
        weights = [self._weights(source, measure) for source in sources]
        for states in product(range(self._size), repeat=len(sources)):
            yield (
                dict(zip(sources, states, strict=True)),
                S.One * prod(w[s] for w, s in zip(weights, states, strict=True)),
            )

    def _at(self, formula: Expr, outcome: Outcome) -> Expr:
        values = {}
        for atom in self._atoms(formula):
            if atom in self._derived:
                sources, table = self._derived[atom]
                values[atom] = table[tuple(outcome.get(source, 0) for source in sources)]
            else:
                values[atom] = self._table(atom)[outcome.get(self._source(atom), 0)]
        value = settled(formula, values)
        if value.has(S.NaN, S.ComplexInfinity):
            raise Meaningless("it has no value at some outcome")
        return value

    def unrolled(self, formula: Expr) -> Expr:
        """Definitions put in, and sums over random variables written out."""
        return self._written_out(self._structure.substituted(self._written_out(formula), frozenset()))

    def _written_out(self, formula: Expr) -> Expr:
        if not formula.has(*BINDERS) or not self._model.random.variables(formula):
            return formula
        if not isinstance(formula, BINDERS):
            return formula.func(*map(self._written_out, formula.args))
        *inner, limit = formula.limits
        body = formula.func(formula.function, *inner) if inner else formula.function
        if not any(atom.has(limit[0]) for atom in self._atoms(body)):
            return formula
        return written_out(formula.func, body, limit, self._written_out)

    def mean(self, body: Expr, frame: Frame) -> Expr:
        if body.has(events.At):
            raise Meaningless("a few outcomes have no density")
        body, given = self.unrolled(body), [self.unrolled(each) for each in frame.given]
        condition = Mul(*(each for each in given if isinstance(each, Event)))
        seen = Tuple(*(each for each in given if not isinstance(each, Event)))
        sources = self._sources(Tuple(body, condition, seen))
        cells: dict[Expr, list[tuple[Outcome, Expr, Expr]]] = {}
        for outcome, weight in self._outcomes(sources, frame.measure):
            weight *= self._at(condition, outcome)
            cells.setdefault(self._at(seen, outcome), []).append(
                (outcome, weight, self._at(body, outcome) if weight else S.Zero)
            )
        table: dict[tuple[int, ...], Expr] = {}
        for cell in cells.values():
            if (chance := Add(*(weight for _, weight, _ in cell))) == 0:
                raise Meaningless("its condition has no probability")
            value = Add(*(weight * value for _, weight, value in cell)) / chance
            table |= {tuple(outcome.values()): value for outcome, _, _ in cell}
        if len(set(table.values())) == 1:
            return value
        if any(value.has(*frame.bound) for value in table.values()):
            raise Meaningless("it is random and runs over a range")
        derived = Symbol(f"mean°{len(self._derived)} {self._seed}", real=True)
        self._derived[derived] = sources, table
        self._model.random.decide(derived, True)
        return derived

    def covariance(self, one: Expr, other: Expr, frame: Frame) -> Expr:
        return self.mean(one * other, frame) - self.mean(one, frame) * self.mean(other, frame)

    def quantile(self, variable: Expr, level: Expr, frame: Frame) -> Expr:
        raise Meaningless("quantiles need a continuous law")

    def derivative(self, formula: Expr, variable: Expr, frame: Frame) -> Expr:
        if formula.has(Event) or formula.has(*self._derived):
            raise Meaningless("a few outcomes have no density")
        return formula.diff(variable)

    def refreshed(self, formula: Expr, frame: Frame) -> Expr:
        return settled(formula, {})

    def totalled(self, kind: type, body: Expr, limit: Tuple, frame: Frame) -> Expr:
        if body.has(Event) and (kind is Integral or limit.has(S.Infinity) or has_unstated_range(limit)):
            raise Meaningless("it needs a law with a formula")
        return kind(body, limit)

    def observed(self, formula: Expr) -> Expr:
        """A formula that is still random, at the first outcome."""
        formula = self.unrolled(formula)
        if not self._atoms(formula):
            return formula
        self.is_at_an_outcome = True
        return self._at(formula, {})

    def witness(self) -> dict[str, str]:
        """Each source of chance in words."""
        groups: dict[object, list[Expr]] = {}
        for atom in sorted(self._tables, key=str):
            groups.setdefault(self._source(atom), []).append(atom)
        found = {}
        for source, atoms in groups.items():
            rows: dict[str, Expr] = {}
            for state, weight in enumerate(self._weights(source, S.One)):
                row = _listed([str(self._tables[atom][state]) for atom in atoms])
                rows[row] = rows.get(row, S.Zero) + weight
            chances = list(map(str, rows.values()))
            odds = (
                f"each with probability {chances[0]}"
                if len(set(chances)) == 1
                else f"with probabilities {', '.join(chances)}"
            )
            notes = ", independently" * (len(groups) > 1) + ", at the first of these" * self.is_at_an_outcome
            found[_listed([written(atom) for atom in atoms])] = f"{' or '.join(rows)}, {odds}{notes}"
        return found


def written_out(kind: type, body: Expr, limit: Tuple, each: Callable[[Expr], Expr]) -> Expr:
    if (
        kind is Integral
        or len(limit) != 3
        or not all(end.is_Integer for end in limit[1:])
        or limit[2] - limit[1] > _MOST_TERMS
    ):
        raise Meaningless("a few variables cannot model its range")
    parts = [each(body.xreplace({limit[0]: S(k)})) for k in range(limit[1], limit[2] + 1)]
    return Mul(*parts) if kind is Product else Add(*parts)


def written(atom: Expr) -> str:
    text = str(atom.name)
    for slot in atom.args:
        text = text.replace("#", str(slot), 1)
    return text


def _listed(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"
