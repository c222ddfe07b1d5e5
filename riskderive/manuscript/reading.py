"""Reads an argument's formulas, each as its own section would, and gathers the premises of a line."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import accumulate

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula import FormulaError
from riskderive.formula.domains import Domain, parse_domain
from riskderive.formula.guessing import Guess, Usage, guess, survey
from riskderive.judge.argument.premises import Premise, Premises, is_unknown, names
from riskderive.judge.statement import Relation
from riskderive.manuscript.argument import Argument, Condition, Line, Sentence
from riskderive.manuscript.force import Force, letters
from riskderive.manuscript.signs import FLIPPED, MEMBER
from riskderive.theories import THEORIES
from riskderive.theories.interface import Fact, Known

_ORDERS = ("<", "<=", ">", ">=", "!=")
_AS_WRITTEN = frozenset[str]()


def _sides(lines: Iterable[Line], sentences: Iterable[Sentence]) -> list[str]:
    sides = [side for line in lines if line.relation != MEMBER for side in (line.left, line.right)]
    lone = [formula for formula in _formulas((), sentences) if len(formula) < 60 and "=" not in formula]
    return [text for text in dict.fromkeys([*sides, *lone]) if text]


def _formulas(lines: Iterable[Line], sentences: Iterable[Sentence]) -> list[str]:
    """Whole formulas, which show more of how a name is used than their sides do."""
    said = [formula for sentence in sentences for formula in sentence.text.split("$")[1::2]]
    return said or [f"{line.left} = {line.right}" for line in lines if line.relation != MEMBER]


@lru_cache(maxsize=64)
def _lone_letters(sentence: str) -> list[str]:
    return [text for text in sentence.split("$")[1::2] if letters(text) == (text.strip(),)]


class Section:
    """How one section writes, and what its words say."""

    def __init__(self, usage: Usage, lines: Sequence[Line], sentences: Sequence[Sentence]) -> None:
        self.usage, self._lines, self._sentences = usage, lines, sentences
        self.read = cache(self._read)
        self.heard = cache(self._heard)

    def _read(self, text: str, otherwise: frozenset[str], rounded: bool) -> Guess | None:
        try:
            return guess(text, self.usage, otherwise, rounded)
        except FormulaError:
            return None

    def amount(self, text: str, *, rounded: bool = False) -> Expr | None:
        found = self.read(text, _AS_WRITTEN, rounded)
        return found.expr if found else None

    def why_unread(self, text: str) -> str:
        try:
            guess(text, self.usage)
        except FormulaError as error:
            return f"{error.cause.rstrip('.')}."
        return ""

    def relation(self, left: str, op: str, right: str, *, rounded: bool = False) -> Relation | None:
        one, other = self.amount(left, rounded=rounded), self.amount(right or "0", rounded=rounded)
        return None if one is None or other is None else Relation(one, op or "=", other)

    def _heard(self, sentence: str) -> tuple[Fact, ...]:
        return tuple(fact for theory in THEORIES for fact in theory.hear(sentence, self.amount))

    @cached_property
    def introduced(self) -> frozenset[str]:
        """The names that stand alone in a sentence."""
        amounts = (self.amount(text) for text in _sides((), self._sentences))
        return frozenset(
            name for amount in amounts if amount is not None and is_unknown(amount) for name in names(amount)
        )

    @cached_property
    def surveyed(self) -> tuple[Fact, ...]:
        formulas = [
            found for text in _sides(self._lines, self._sentences) if (found := self.amount(text)) is not None
        ]
        prose = " ".join(sentence.text for sentence in self._sentences)
        return tuple(dict.fromkeys(fact for theory in THEORIES for fact in theory.survey(formulas, prose)))


class _Tellings:
    """The facts of one kind about the same subjects, each with its place among all facts and its sentence."""

    def __init__(self, told: list[tuple[int, Sentence, Fact]]) -> None:
        self._told = told
        self._subjects = " ".join(name for subject in told[0][2].subjects for name in names(subject))
        self._earliest = [*accumulate((sentence.before for _, sentence, _ in reversed(told)), min)][::-1]

    def latest(self, number: int, force: Force) -> tuple[int, Fact] | None:
        afresh = force.forgotten_at(self._subjects, number)
        for at in reversed(range(bisect_right(self._earliest, number))):
            order, sentence, fact = self._told[at]
            if afresh <= sentence.before <= number <= sentence.until:
                return order, fact
        return None


class Reading:
    def __init__(self, argument: Argument) -> None:
        self.argument, self.force = argument, Force(argument)
        self._usage = self._survey(argument.lines, argument.sentences)
        self.section = cache(self._section)
        self._premise = cache(self._as_premise)
        self._standing = cache(self._as_it_stands)
        self._told = cache(self._told_in)

    def _survey(
        self, lines: Sequence[Line], sentences: Sequence[Sentence], fallback: Usage | None = None
    ) -> Usage:
        functions, symbols, vectors = (
            [name for name, its in self.argument.declared.items() if its == kind]
            for kind in ("function", "number", "vector")
        )
        vectors += [name for sentence in sentences if fallback for name in sentence.vectors]
        texts, decimal = _formulas(lines, sentences), self.argument.decimal
        return survey(
            texts, decimal, fallback=fallback, functions=functions, symbols=symbols, nonscalars=vectors
        )

    def _section(self, number: int) -> Section:
        lines = [self.argument.lines[n] for n in self.force.sections.get(number, ())]
        sentences = self.force.said.get(number, [])
        return Section(self._survey(lines, sentences, self._usage), lines, sentences)

    def _as_premise(self, number: int) -> Premise | None:
        """A link whose left side cannot be read joins the nearest term before it that can."""
        lines, first = self.argument.lines, number
        line, section = lines[number], self.section(lines[number].section)
        while (
            section.amount(lines[first].left) is None
            and "continues" in lines[first].cues
            and lines[first - 1].relation == "="
        ):
            first -= 1
        is_figure = line.relation == "~" and not letters(line.right)
        op = "=" if is_figure else line.relation
        if (
            op not in ("=", "", *_ORDERS)
            or (relation := section.relation(lines[first].left, op, line.right)) is None
        ):
            return None
        rounded = cache(lambda: section.relation(lines[first].left, op, line.right, rounded=True) or relation)
        before = lines[first - 1].id if "continues" in lines[first].cues else ""
        is_result = line.cues & {"continues", "follows"} and not line.cues & {
            "defines",
            "supposed",
            "names",
            "inline",
        }
        result = (line.right, section.amount) if is_result and op == "=" else None
        return Premise(line.id, relation, rounded, follows=before, result=result)

    def _as_it_stands(self, number: int, *, is_near: bool, is_replaced: bool) -> Premise:
        premise = self._premise(number)
        assert premise
        return replace(premise, is_near=is_near, is_replaced=is_replaced)

    def _told_in(self, section: int) -> list[_Tellings]:
        sentences = self.force.sentences_at(section)
        told = [(s, fact) for s in sentences if s.text for fact in self.section(s.section).heard(s.text)]
        kinds: dict[object, list[tuple[int, Sentence, Fact]]] = defaultdict(list)
        for order, (sentence, fact) in enumerate(told):
            kinds[type(fact), fact.subjects].append((order, sentence, fact))
        return [*map(_Tellings, kinds.values())]

    def facts(self, number: int) -> tuple[Fact, ...]:
        section = self.argument.lines[number].section
        latest = filter(None, (tellings.latest(number, self.force) for tellings in self._told(section)))
        return (*self.section(section).surveyed, *(fact for _, fact in sorted(latest)))

    def sentence(self, number: int) -> str:
        said = self.force.said.get(self.argument.lines[number].section, [])
        at = bisect_right(said, number, key=lambda sentence: sentence.before)
        return said[at - 1].text if at else ""

    def named_near(self, number: int) -> tuple[str, ...]:
        """The lone letters of the last few sentences, as one text."""
        said = self.force.said.get(self.argument.lines[number].section, [])
        at = bisect_right(said, number, key=lambda sentence: sentence.before)
        lone = [letter for sentence in said[max(0, at - 5) : at] for letter in _lone_letters(sentence.text)]
        return (" ".join(reversed(lone)),) * bool(lone)

    def _in_force(
        self, number: int, earlier: Sequence[int], domains: dict[str, Domain]
    ) -> Iterator[tuple[str, Premise]]:
        """Each premise with its relation as typed. What only bounds one symbol goes into `domains`."""
        lines = self.argument.lines
        line, section = lines[number], self.section(lines[number].section)
        for condition in line.given:
            if not _narrows(section, condition, domains) and (relation := section.relation(*condition)):
                yield condition.relation, Premise(line.id, relation, lambda relation=relation: relation)  # type: ignore[misc]
        defined: set[Expr] = set()
        for n in earlier:
            other = lines[n]
            if _narrows(
                self.section(other.section), Condition(other.left, other.relation, other.right), domains
            ):
                continue
            if premise := self._premise(n):
                left, is_equation = premise.relation.left, other.relation in ("=", "~")
                left = left.base if left.is_Pow and left.exp == 2 else left
                is_near = other.section == line.section or other.id in line.cites
                yield (
                    other.relation,
                    self._standing(n, is_near=is_near, is_replaced=is_equation and left in defined),
                )
                if is_equation and is_unknown(left) and not premise.follows:
                    defined.add(left)

    def premises(self, number: int, earlier: Sequence[int], own: Iterable[Expr]) -> Premises:
        """Of the `earlier` lines, those that share a name with the line's `own` terms, or with each other."""
        domains: dict[str, Domain] = {}
        found = list(self._in_force(number, earlier, domains))
        equations = [premise for op, premise in found if op in ("=", "~")]
        reached, kept = {name for side in own for name in names(side)}, set[str]()
        for _ in range(6):
            for premise in equations:
                left, right = names(premise.relation.left), names(premise.relation.right)
                if premise.id not in kept and reached & (left | right if premise.is_near else left):
                    kept.add(premise.id)
                    reached |= left | right
        standing = [premise for premise in reversed(equations) if not premise.is_replaced]
        known = Known(self.facts(number), _pairs(standing), domains)
        nearby = replace(known, equations=_pairs(premise for premise in standing if premise.is_near))
        return Premises(
            tuple(premise for premise in equations if premise.id in kept),
            tuple(
                p for op, p in found if op in _ORDERS and p.is_near and reached & names(p.relation.difference)
            )[:8],
            tuple(objective for op, p in found[:6] if p.is_near and (objective := _objective(op, p))),
            domains,
            known,
            nearby if len(nearby.equations) < len(known.equations) else None,
        )


def _pairs(equations: Iterable[Premise]) -> tuple[tuple[Expr, Expr], ...]:
    return tuple((premise.relation.left, premise.relation.right) for premise in equations)


def _objective(op: str, premise: Premise) -> Premise | None:
    """What a line maximises or minimises, or else the amount that it names."""
    relation = premise.relation
    sought = [
        node.args[-1]
        for node in relation.atoms(AppliedUndef)
        if node.name.lstrip("\\").removeprefix("mathrm{").startswith(("max", "min", "arg", "sup"))
    ]
    amount = sought[0] if sought else relation.left if not op else relation.right
    is_offered = sought or not op or (op == "=" and is_unknown(relation.left))
    return (
        replace(premise, relation=Relation(amount, "=", sympy.S.Zero))
        if is_offered and not amount.is_number
        else None
    )


def _narrows(section: Section, condition: Condition, domains: dict[str, Domain]) -> bool:
    """Take a bound on one symbol, unless a later one, which came first, rules it out."""
    left, op, right = condition
    if op == MEMBER:
        if isinstance(symbol := section.amount(left), Symbol):
            stated, old = parse_domain(right), domains.get(symbol.name, Domain())
            bounded = stated if old.low is None and old.high is None else old
            domains[symbol.name] = replace(bounded, integer=stated.integer or old.integer)
        return True
    if op not in _ORDERS or (relation := section.relation(left, op, right)) is None:
        return False
    for symbol, sign, bound in (
        (relation.left, op, relation.right),
        (relation.right, op.translate(FLIPPED), relation.left),
    ):
        if isinstance(symbol, Symbol) and (bound.is_Rational or bound.is_infinite):
            if bound.is_Rational and op != "!=":
                old = domains.get(symbol.name, Domain())
                is_taken = (old.low if ">" in sign else old.high) is not None
                narrowed = old.narrowed(sign, Fraction(int(bound.p), int(bound.q)))
                domains[symbol.name] = old if is_taken or narrowed.empty else narrowed
            return True
    return False
