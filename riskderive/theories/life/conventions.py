"""Whether a line is actuarial, and the conventions under which it may be meant."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from sympy import Derivative, Expr, Integral, Rational, S, Symbol, exp, oo, preorder_traversal
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef

from derive.life.interest import GROWTH
from derive.life.status import dying, survivors
from riskderive.theories.interface import Fact, Known, Meaningless
from riskderive.theories.life import facts, models, policies
from riskderive.theories.life.meaning import ANY_GROWTH, BETWEEN, LifeMeaning
from riskderive.theories.life.reading import OMEGA, RATES, Reading, X, operator
from riskderive.theories.life.setting import times_of
from riskderive.theories.life.stated import exact, stated_growth, stated_law
from riskderive.theories.life.written import CONTRACTS, VARIABLES, Written, written

_F = TypeVar("_F", bound=Fact)
_OTHER_RATES = ("r", "j")
_USUAL_RATE = {"standard_ultimate": Rational(5, 100), "illustrative": Rational(6, 100)}
_STRUCTURAL = frozenset(map(S, (0, 1, 2, S.Half)))


@dataclass(frozen=True)
class Line:
    sides: tuple[Expr, ...]
    known: Known

    def said(self, kind: type[_F]) -> list[_F]:
        """The facts of one kind that the text gives, or the line's own notation."""
        return [fact for fact in self._facts if isinstance(fact, kind)]

    @cached_property
    def _facts(self) -> tuple[Fact, ...]:
        return (*self.known.facts, *facts.shown(self.sides))

    @cached_property
    def names(self) -> set[str]:
        return {each.name for side in self.sides for each in side.free_symbols}

    @cached_property
    def _plain_reading(self) -> Reading:
        habits = self.said(facts.Habits)
        ages = frozenset({"x", "y"}).union(*(each.ages for each in habits))
        return Reading(
            ages if self.said(facts.AboutLives) else frozenset(), any(h.commutation for h in habits)
        )

    @cached_property
    def symbols(self) -> list[Written]:
        nodes = (node for side in self.sides for node, _ in facts.candidates(side))
        return [found for node in nodes if (found := self._plain_reading.symbol(node))]

    @cached_property
    def letters(self) -> set[str]:
        return {each.letter for each in self.symbols}

    @cached_property
    def _inside_operators(self) -> set[Expr]:
        terms = (node for side in self.sides for node in side.atoms(AppliedUndef))
        taken = (node for node in terms if operator(node))
        return {each for node in taken for part in node.args for each in preorder_traversal(part)}

    @property
    def has_other_means(self) -> bool:
        """Whether it takes the mean of something in which no lifetime shows."""
        return bool(self._inside_operators) and not self.letters & VARIABLES and not self.reading.bare

    @cached_property
    def reading(self) -> Reading:
        ages = [age for each in self.symbols for age in each.ages]
        symbols = {each for age in ages for each in age.free_symbols if each.name in self._plain_reading.ages}
        numbers = sorted(age for age in ages if age.is_Rational and age > 0)
        age = min(symbols, key=str) if symbols else numbers[0] if numbers else X
        in_table = "T" in self.letters and bool(self.letters & {"l", "L"}) and not self._inside_operators
        return replace(self._plain_reading, bare=self._bare_lifetimes(), age=age, table_totals=in_table)

    def _bare_lifetimes(self) -> frozenset[str]:
        """T may as well be a maturity, K a strike and X a loss."""
        durations = [
            part for each in self.symbols for part in (each.duration, *each.ages) if part is not None
        ]
        inside = {str(each) for each in self._inside_operators if each.is_Symbol}
        random = inside | ({"T", "K"} if self.letters & VARIABLES else set())
        allowed = {"T", "K", "X"} if self.symbols else {"T", "K"} if self.names & {"v", "delta"} else set()
        return frozenset(random & allowed - {each.name for part in durations for each in part.free_symbols})

    @cached_property
    def growths(self) -> list[Expr]:
        """What the text says that 1 grows to, if anything."""
        said = [stated_growth(self.known.equations), *(1 + fact.rate for fact in self.said(facts.Rate))]
        return list(dict.fromkeys(each for each in said if each is not None))

    @property
    def is_actuarial(self) -> bool:
        rates = self.names & RATES.keys()
        nominal = [each for each in self.symbols if not each.ages and each.term is None]
        if len(self.symbols) > len(nominal) or any(
            self.reading.lifetime(each) is not None for each in self._inside_operators
        ):
            return True
        if not self.said(facts.AboutInterest):
            if len(rates) > 1 and any(map(facts.compounds, self.sides)):
                return True
            usual = any(str(each.frequency) in ("m", "p", "2", "4", "12") for each in nominal)
            return usual and len(rates | self.letters) + len(rates & self.letters & {"i"}) > 1
        if len(rates) + len(nominal) > 1:
            return True
        return bool((rates or nominal) and self.growths and self.names <= rates and not self._sets_a_rate)

    @property
    def _sets_a_rate(self) -> bool:
        """Whether it may give a rate a new value, rather than work one out."""
        numbers = [exact(side) for side in self.sides if exact(side).is_Rational]
        return any((number * 2000).is_Integer for number in numbers)

    @property
    def _names_something(self) -> bool:
        """Whether one side is a name of the text's own, which no equation has given a value yet."""
        lone = (side for side in self.sides[:2] if isinstance(side, Symbol | AppliedUndef))
        own = [each for each in lone if not (written(each) or str(each) in RATES or self._inside_operators)]
        return any(
            not any(left.has(each) or right.has(each) for left, right in self.known.equations) for each in own
        )

    def meanings(self) -> list[LifeMeaning]:
        if not self.is_actuarial:
            return []
        givens = policies.recursions(self.sides, self.reading.age) or policies.losses(self.sides)
        if not givens and self._names_something:
            return []
        try:
            if givens:
                return [self._meaning(replace(self.reading, given=given)) for given in givens]
            usual = self._meaning(self.reading)
            tabled = list(self._under_a_table(usual))
            if tabled and not usual.times.names and self._has_figures:
                return tabled
            others = [
                *self._under_other_letters(usual),
                *self._between_ages(usual),
                *self._under_a_law(usual),
            ]
        except Meaningless:
            return []
        certain = self._is_certain(usual) and not others
        # No model but the text's own could agree with a figure, though its other figures may imply this one.
        is_figure = self._has_figures and not usual.times.names and any(each.ages for each in self.symbols)
        is_figure = is_figure and any(not side.has(AppliedUndef) for side in self.sides)
        meanings = [replace(usual, certain=certain, has_worlds=not is_figure), *others, *tabled]
        # What the text names is likeliest, and a slip is looked for there first.
        return sorted(
            meanings, key=lambda each: not (each.law or (each.facts and self._compares_timings(usual)))
        )

    def _meaning(self, reading: Reading) -> LifeMeaning:
        formulas = [reading.translate(side) for side in self.sides]
        times = times_of(formulas, self.symbols, reading.ages)
        rough = any(each.has(Integral, dying) for each in formulas) or times.fractional or times.frequencies
        fractions = any(
            n.q > 1 for each in formulas for f in each.atoms(survivors) for n in f.atoms(Rational)
        )
        yearly = not (rough or fractions)
        return LifeMeaning(
            reading, times, self.known, yearly, self.growths[0] if self.growths else ANY_GROWTH
        )

    def _foreign(self, meaning: LifeMeaning) -> set[str]:
        """The names in the line that the notation gives no meaning."""
        formulas = meaning.times.formulas
        names = {each.name for formula in formulas for each in formula.free_symbols - {GROWTH, OMEGA}}
        terms = {each for formula in formulas for each in formula.atoms(AppliedUndef)}
        return names - meaning.times.names | {
            each.name for each in terms if each.func not in (survivors, dying)
        }

    @cached_property
    def _has_figures(self) -> bool:
        return any(abs(number) not in _STRUCTURAL for side in self.sides for number in side.atoms(Rational))

    def _under_other_letters(self, usual: LifeMeaning) -> Iterator[LifeMeaning]:
        if any(formula.has(GROWTH) for formula in usual.times.formulas):
            for growth in self.growths[1:]:
                yield replace(
                    usual, growth=growth, convention="the rate of interest is the one given in words"
                )
            for name in sorted(self._foreign(usual) & set(_OTHER_RATES) if "i" not in self.names else ()):
                rate = Symbol(name, real=True)
                yield replace(usual, growth=1 + rate, convention=f"{name} is the rate of interest")
                yield replace(usual, growth=exp(rate), convention=f"{name} is the force of interest")
        if any(part.has(OMEGA) for each in self.symbols for part in each.ages):
            yield replace(usual, omega_lives=True, convention="ω is the last age at which some are alive")
        marks = frozenset[str]().union(*(each.marks for each in self.said(facts.Habits)))
        plain = {each.letter for each in self.symbols if each.ages and each.letter in "aA"}
        if "a" in plain and "ddot" not in marks:
            yield replace(
                self._meaning(replace(self.reading, undotted="ddot")), convention="a is paid in advance"
            )
        at_once = (
            "delta" in self.names
            or self.letters & {"mu", "T"}
            or any(side.has(Integral) for side in self.sides)
        )
        if plain and at_once and not marks & {"ddot", "bar"}:
            yield replace(
                self._meaning(replace(self.reading, undotted="bar")), convention="payments are continuous"
            )

    def _compares_timings(self, usual: LifeMeaning) -> bool:
        """Whether it ties what happens within a year to the whole years, as only an assumption can."""
        formulas = usual.times.formulas
        if any(each.has(ExprWithLimits) for each in formulas):
            return any(each.yearly and each.ages and each.letter in "aAeKZY" for each in self.symbols)
        ages = {each.args[0] for formula in formulas for each in formula.atoms(survivors)}
        return any(age + 1 in ages for age in ages)

    def _between_ages(self, usual: LifeMeaning) -> Iterator[LifeMeaning]:
        """Texts set the assumptions side by side, so the one last named does not rule out the others."""
        formulas = usual.times.formulas
        if usual.yearly or not any(each.has(survivors) for each in formulas):
            return
        heard = {fact.key: fact for fact in self.said(facts.BetweenAges)}
        keys = dict.fromkeys(heard)
        if self._compares_timings(usual) and not any(side.has(Integral, Derivative) for side in self.sides):
            keys |= dict.fromkeys(
                ["uniform"] if any(each.has(ExprWithLimits) for each in formulas) else BETWEEN
            )
        for key in keys:
            yield replace(
                usual, between=key, convention=BETWEEN[key], facts=(heard[key],) if key in heard else ()
            )

    def _under_a_law(self, usual: LifeMeaning) -> Iterator[LifeMeaning]:
        foreign, counts = self._foreign(usual), bool(self.letters & {"l", "d", "L"})
        if not any(each.has(survivors) for each in usual.times.formulas):
            return
        law = stated_law(self.known.equations)
        lone = sum(bool(each.ages) for each in self.symbols) <= 1
        if law and foreign <= law.parameters and (law.counts or not counts):
            is_about_it = lone or self._has_figures or self.names & law.parameters - {"omega"}
            clashes = law.parameters & usual.times.names or (
                law.model.last is oo and OMEGA.name in self.names and lone
            )
            if is_about_it and not clashes:
                yield replace(usual, law=law.model, convention=law.model.words)
            return
        for fact in self.said(facts.Mortality):
            if fact.key == "de_moivre" and not foreign and not counts:
                yield replace(usual, law=fact.key, convention="De Moivre's law holds", facts=(fact,))
        constant = any(fact.key == "constant" for fact in self.said(facts.BetweenAges))
        if foreign == {"mu"} and not counts and (constant or self.letters & (CONTRACTS | {"e"})):
            model = models.constant_force()
            yield replace(usual, law=model, convention=model.words)

    def _under_a_table(self, usual: LifeMeaning) -> Iterator[LifeMeaning]:
        ages = [age for each in self.symbols for age in each.ages]
        if not ages or not all(age.is_Rational and 20 <= age <= 120 for age in ages):
            return
        for fact in self.said(facts.Mortality):
            if fact.key not in _USUAL_RATE:
                continue
            model, rates = models.named(fact.key), [each for each in self.growths if each.is_number]
            needs_rate = any(formula.has(GROWTH) for formula in usual.times.formulas)
            # A figure worked out from rounded entries of the table may be off in its last digits.
            is_entry = any(map(written, self.sides)) and any(exact(side).is_Rational for side in self.sides)
            certain = is_entry and usual.yearly and len(ages) == 1 and fact.key == "standard_ultimate"
            certain = certain and (len(rates) == 1 or not needs_rate) and not stated_law(self.known.equations)
            for growth in (rates or [1 + _USUAL_RATE[fact.key]])[: None if needs_rate else 1]:
                words = f"{model.words} at {float(100 * (growth - 1)):.4g}%" if needs_rate else model.words
                exactly = replace(usual, law=model, growth=growth, convention=words, facts=(fact,))
                yield replace(exactly, certain=certain)
                if not usual.yearly:
                    yield replace(exactly, between="uniform", convention=f"{words}, and {BETWEEN['uniform']}")

    def _is_certain(self, usual: LifeMeaning) -> bool:
        """Whether the line relates standard symbols only, and nothing in sight makes it a special case."""
        contracts = [each for each in self.symbols if each.letter in CONTRACTS or each.letter in "id"]
        if not any(each.unmistakable for each in contracts) or self._foreign(usual) or self._has_figures:
            return False
        given = {left.name for left, _ in self.known.equations if left.is_Symbol}
        timings = {(each.mark == "bar", each.frequency) for each in contracts if each.ages}
        ages = {each for symbol in self.symbols for age in symbol.ages for each in age.free_symbols}
        special = any(
            (self.said(facts.Mortality), self.said(facts.BetweenAges), stated_law(self.known.equations))
        )
        return (
            not self.letters & {"alpha", "beta"}
            and len(timings) < 2
            and all(formula.has(GROWTH) for formula in usual.times.formulas if formula not in (0, 1))
            and len({each.name for each in ages} & usual.reading.ages) < 2
            and not (given & usual.times.names or (special and ages))
        )
