"""One meaning of an actuarial line: its normal form, and its worlds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import count
from random import Random

from sympy import Expr, Pow, Symbol, oo

from derive.life.commutation import commute
from derive.life.interest import GROWTH
from derive.life.status import dying, survivors
from riskderive.formula.domains import Domain
from riskderive.formula.names import Name
from riskderive.formula.terms import Head, term
from riskderive.theories.interface import Fact, Known, Meaningless, World
from riskderive.theories.life import models
from riskderive.theories.life.models import AGE, Model
from riskderive.theories.life.reading import OMEGA, Reading
from riskderive.theories.life.realise import Realiser, ordinary
from riskderive.theories.life.setting import Times
from riskderive.theories.ranges import Ranges

ANY_GROWTH = 1 + Symbol("i", real=True)
BETWEEN = {
    "uniform": "deaths are uniform within each year of age",
    "constant": "the force of mortality is constant within each year of age",
    "balducci": "Balducci's assumption holds within each year of age",
}
_POSITIVE = Domain(Fraction(0))
_BELOW_ONE = Domain(Fraction(0), Fraction(1))
_LONGEST_TABLE = 30
_YOUNGEST_TABLED = 20


@dataclass(frozen=True, eq=False)
class LifeMeaning:
    """`law` is a model, `de_moivre`, or None for any. With `omega_lives`, some are still alive at ω."""

    reading: Reading
    times: Times
    known: Known
    yearly: bool
    growth: Expr = ANY_GROWTH
    law: Model | str | None = None
    between: str = ""
    omega_lives: bool = False
    has_worlds: bool = True
    convention: str = ""
    certain: bool = False
    facts: tuple[Fact, ...] = ()

    @property
    def assumed(self) -> frozenset[str]:
        is_unsaid = (self.between or self.law == models.constant_force()) and not self.facts
        return frozenset([self.convention] if is_unsaid else [])

    @property
    def domains(self) -> Mapping[str, Domain]:
        return self.times.demands | dict.fromkeys(self._rates, _POSITIVE)

    @property
    def _rates(self) -> list[str]:
        has_interest = any(formula.has(GROWTH) for formula in self.times.formulas)
        return [each.name for each in self.growth.free_symbols if has_interest]

    def rewrite(self, formula: Expr) -> Expr:
        try:
            translated = self.reading.translate(formula)
        except Meaningless:
            return formula
        return _normal(translated, OMEGA + int(self.omega_lives), self.growth)

    def worlds(self, random: Random) -> Iterator[World]:
        if not self.has_worlds:
            return
        tabled = isinstance(self.law, Model) and self.law.fades
        domains = self.times.domains(self.known, bool(self.between), _YOUNGEST_TABLED * tabled)
        last = self.times.last_age(domains)
        said = next((right for left, right in reversed(self.known.equations) if left == OMEGA), None)
        pinned = said is not None and said.is_Integer and last <= said < 200
        domains |= dict.fromkeys(self._rates, _BELOW_ONE)
        if isinstance(self.law, Model):
            domains = _parameters(self.law, last) | domains
        for number in count():
            end = int(said) + self.omega_lives if said is not None and pinned else last + number % 3
            yield self._world(self._model(number, end, random), domains)

    def _model(self, number: int, last: int, random: Random) -> Model:
        if self.law is not None:
            return self.law if isinstance(self.law, Model) else models.de_moivre(last)
        if number % 2 and last <= _LONGEST_TABLE and (self.yearly or self.between):
            return models.table(last, random)
        return models.cubic(last, random) if number else models.quadratic(last)

    def _world(self, model: Model, domains: dict[str, Domain]) -> World:
        realise, ranges = Realiser(model, self.between, self.growth), Ranges(domains)
        omega = oo if model.fades else model.last - int(self.omega_lives)

        def value(formula: Expr) -> Expr:
            translated = self.reading.translate(formula)
            return realise(translated.xreplace({OMEGA: omega}) if has_lives else translated, ranges)

        has_lives = any(formula.has(survivors, dying) for formula in self.times.formulas)
        words = f"{model.words}; {BETWEEN[self.between]}" if self.between else model.words
        return World(value, {"mortality": words} if has_lives else {}, domains)


def _parameters(law: Model, last: int) -> dict[str, Domain]:
    """Ranges in which a law is one: it ages, its last age is beyond the line's, and its forces are small."""
    bases = {power.base for power in law.survivors.atoms(Pow) if power.exp == AGE}
    domains = {each.name: _BELOW_ONE for each in law.survivors.free_symbols - {AGE}}
    domains |= {each.name: Domain(Fraction(1), Fraction(3, 2)) for each in bases if str(each) in ("c", "C")}
    if law.last.is_Symbol:
        domains[law.last.name] = Domain(Fraction(last), Fraction(last + 9), True, True, integer=True)
    return domains


@lru_cache(maxsize=4096)
def _normal(translated: Expr, last_age: Expr, growth: Expr) -> Expr:
    normal = commute(translated, last_age)
    for function, stem in ((survivors, "alive"), (dying, "dying")):
        if normal.has(function):
            normal = normal.replace(function, lambda *ages, stem=stem: _unknown(stem, ages))
    return ordinary(normal, growth)


def _unknown(stem: str, ages: tuple[Expr, ...]) -> Expr:
    return term(Head(Name(stem), ",".join("#" * len(ages))), *(age.expand() for age in ages))
