"""What a text says about its noises and its options, in words or by the notation that it uses."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from sympy import Derivative, Expr, S, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import Change, Variation
from riskderive.theories.cues import cue
from riskderive.theories.interface import Fact, Read
from riskderive.theories.stochastic.processes import NOISE_LETTERS, changed, running, stem

_PACKAGE = "riskderive.theories.stochastic"
_FORMULA = re.compile(r"\$+([^$]+)\$+")
_NAMED = re.compile(
    r"(?:\\(?:tilde|widetilde|hat|widehat|bar)\s*\{?\s*)?(?<![A-Za-z\\])[WBZzwXY](?![A-Za-z])\}?"
    r"(?:\s*[_^]\s*(?:\{(?:[^{}]|\{[^{}]*\})*\}|\\?\w)){0,2}(?:\(\s*t\s*\))?"
)
_NEAR = 30


@dataclass(frozen=True)
class AboutDiffusions(Fact):
    """Differentials multiply by Itô's table here."""


@dataclass(frozen=True)
class OtherCalculus(Fact):
    """The text speaks of jumps, or of an integral other than Itô's."""


@dataclass(frozen=True)
class AboutOptions(Fact):
    """C and P are prices of options here."""


@dataclass(frozen=True)
class AboutTrees(Fact):
    """u and d are the moves of a share over one period here."""


@dataclass(frozen=True)
class Brownian(Fact):
    """Its subject, the key of a process, is a standard Brownian motion."""


@dataclass(frozen=True)
class Correlation(Fact):
    """The correlation of any two of the noises."""

    value: Expr


@dataclass(frozen=True)
class Letters(Fact):
    """The names of the symbols that a section uses."""

    names: frozenset[str]


@lru_cache(maxsize=1 << 14)
def has_differentials(formula: Expr) -> bool:
    return bool(formula.has(Change, Variation))


@lru_cache(maxsize=1 << 14)
def may_move(formula: Expr) -> bool:
    """Whether it holds a term, a differential or a derivative: bare letters say nothing of processes."""
    subscripted = any("_" in each.name for each in formula.free_symbols)
    return subscripted or bool(formula.has(AppliedUndef, Change, Variation, Derivative))


def topics(words: str) -> Iterator[Fact]:
    for key, fact in (("diffusions", AboutDiffusions), ("options", AboutOptions), ("trees", AboutTrees)):
        if cue(_PACKAGE, key).search(words):
            yield fact(())


def shown(formulas: Sequence[Expr], prose: str) -> Iterator[Fact]:
    """A noise is a W, B or Z whose differential drives others and is not itself given."""
    found = list(topics(prose))
    yield from found
    if cue(_PACKAGE, "other_calculus").search(prose):
        yield OtherCalculus(())
    differentials = [formula for formula in formulas if formula.has(Change)]
    given = set().union(*(changed(each) for each in differentials if isinstance(each, Change)))
    driving = set().union(*(changed(each) for each in differentials if each.is_Add))
    for key in sorted(driving - given, key=str):
        if stem(key) in NOISE_LETTERS and (found or stem(key) in "WB"):
            yield Brownian((key,))
    if {AboutOptions(()), AboutTrees(())} & set(found):
        inline = {"r"} if re.search(r"\$\s*r\s*\$", prose) else set()
        yield Letters(
            (), frozenset(each.name for formula in formulas for each in formula.atoms(Symbol)) | inline
        )


def said(sentence: str, read: Read) -> Iterator[Fact]:
    yield from topics(sentence)
    named = cue(_PACKAGE, "brownian").search(sentence)
    if named is None:
        return
    if cue(_PACKAGE, "independent").search(sentence):
        yield Correlation((), S.Zero)
    elif (words := cue(_PACKAGE, "correlation").search(sentence)) and (
        formula := _FORMULA.match(sentence[words.end() :].lstrip())
    ):
        value = read(re.split(r"\\in\b|=", formula[1])[0])
        if value is not None and (value.is_Symbol or value.is_Rational):
            yield Correlation((), value)
    if cue(_PACKAGE, "not_standard").search(sentence):
        return
    for formula in _FORMULA.finditer(sentence):
        gap = max(named.start() - formula.end(), formula.start() - named.end())
        letter = _NAMED.search(formula[1])
        is_name = (
            letter
            and len(formula[1][: letter.start()].replace(r"\left", "").strip()) < 3
            and "dt" not in formula[1]
        )
        node = read(letter[0]) if letter and is_name and gap < _NEAR else None
        if node is not None and (process := running(node)):
            yield Brownian((process[0],))
