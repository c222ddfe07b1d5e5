"""What a text says about interest and lives, in words or by the notation that it uses."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from sympy import Expr, Pow, Rational, Symbol, log

from riskderive.theories.cues import cue
from riskderive.theories.interface import Fact
from riskderive.theories.life.written import COMMUTATION, Written, written

_PACKAGE = "riskderive.theories.life"
_GROWTH = 1 + Symbol("i", real=True)
_PERCENT = re.compile(r"(?<![\d.,])(\d{1,2}(?:(?:\.|\{?,\}?)\d+)?)[\s$~]*(?:\\[,;! ])?\\?%")


@dataclass(frozen=True)
class AboutLives(Fact):
    """p, q, a, A and the like, at an age, are actuarial here."""


@dataclass(frozen=True)
class AboutInterest(Fact):
    """i, v, d and δ are equivalent rates here."""


@dataclass(frozen=True)
class Habits(Fact):
    """The symbols that are ages, whether commutation functions are used, and the marks over a and A."""

    ages: frozenset[str]
    commutation: bool
    marks: frozenset[str]


@dataclass(frozen=True)
class BetweenAges(Fact):
    """The assumption for fractional ages, as a key of `BETWEEN_AGES`."""

    key: str


@dataclass(frozen=True)
class Mortality(Fact):
    """A law or table by name."""

    key: str


@dataclass(frozen=True)
class Rate(Fact):
    """The yearly effective rate of interest."""

    rate: Expr


@lru_cache(maxsize=1 << 14)
def candidates(formula: Expr) -> tuple[tuple[Expr, Written], ...]:
    """The terms of a formula that have the shape of an actuarial symbol."""
    inner = tuple(dict.fromkeys(each for part in formula.args for each in candidates(part)))
    found = written(formula)
    return inner if found is None else ((formula, found), *inner)


@lru_cache(maxsize=1 << 14)
def compounds(formula: Expr) -> bool:
    """Whether it holds a power of 1 + i, or its logarithm."""
    return any(each.args[0] == _GROWTH for each in formula.atoms(Pow, log))


def shown(formulas: Sequence[Expr]) -> Iterator[Fact]:
    """What the notation of some formulas shows by itself."""
    symbols = [symbol for formula in formulas for _, symbol in candidates(formula)]
    if not symbols:
        return
    sure = [symbol for symbol in symbols if symbol.unmistakable]
    at_x = [each for each in symbols if any("x" in map(str, age.free_symbols) for age in each.ages)]
    letters = {each.letter for each in at_x}
    grows_older = any(age.is_Add for each in at_x for age in each.ages)
    usual = len(letters & {"p", "q", "l", "mu", "a", "A", "d", "e"}) > 1
    if any(each.ages for each in sure) or (
        usual and (grows_older or {"l", "q"} <= letters or {"a", "A"} <= letters)
    ):
        yield AboutLives(())
    nominal = {each.letter for each in symbols if each.letter in "id" and each.frequency is not None}
    if len(nominal) > 1 or any(each.letter in "aAsEPV" for each in sure):
        yield AboutInterest(())
    ages = frozenset(age.name for each in sure for age in each.ages if age.is_Symbol)
    marks = frozenset(each.mark for each in symbols if each.letter in "aA")
    yield Habits((), ages, "D" in letters and len(letters & (COMMUTATION | {"l"})) > 1, marks)


def topics(words: str) -> Iterator[Fact]:
    if cue(_PACKAGE, "lives").search(words):
        yield AboutLives(())
    if cue(_PACKAGE, "interest").search(words):
        yield AboutInterest(())


def said(sentence: str) -> Iterator[Fact]:
    yield from topics(sentence)
    for key in ("uniform", "constant", "balducci"):
        if cue(_PACKAGE, key).search(sentence):
            yield BetweenAges((), key)
    named = [
        key
        for key in ("de_moivre", "standard_ultimate", "illustrative")
        if cue(_PACKAGE, key).search(sentence)
    ]
    if len(named) == 1:
        yield from (Mortality((), named[0]), AboutLives(()))
    percentages = _PERCENT.findall(sentence)
    is_rate = named or cue(_PACKAGE, "rate").search(sentence)
    if len(percentages) == 1 and is_rate and not cue(_PACKAGE, "other_rate").search(sentence):
        yield Rate((), Rational(re.sub(r"\{?,\}?", ".", percentages[0])) / 100)
