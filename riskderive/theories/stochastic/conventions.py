"""Whether a line is about diffusions, and the conventions under which it may be meant."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

from sympy import Derivative, Expr, Integral, S, Subs, Sum, Symbol, preorder_traversal
from sympy.core.function import AppliedUndef

from derive.stochastic.linear import motion
from riskderive.formula.domains import Domain
from riskderive.formula.terms import Change, Variation, head_of
from riskderive.theories.interface import Fact, Known, Meaningless
from riskderive.theories.stochastic import facts
from riskderive.theories.stochastic.aliases import bare_names, subscripted_slopes
from riskderive.theories.stochastic.calculus import Calculus, bare_changes, is_differential
from riskderive.theories.stochastic.dynamics import Dynamics, Statement, dynamics, mentioned, statement
from riskderive.theories.stochastic.meaning import Diffusions
from riskderive.theories.stochastic.moments import is_listed, is_random
from riskderive.theories.stochastic.processes import (
    CLOCKS,
    NOISE_LETTERS,
    NOW,
    at,
    changed,
    is_tick,
    key_of,
    letter,
    letters,
    operators,
    running,
    spellings,
    states,
    stem,
)

_F = TypeVar("_F", bound=Fact)
_IN_ORDER = ("S", "r", "s", "u", "v", "t", "tau", "T")
_NORMALS = ("Z", "z", "epsilon", "varepsilon", "xi")


@dataclass(frozen=True)
class Line:
    sides: tuple[Expr, ...]
    known: Known

    def said(self, kind: type[_F]) -> list[_F]:
        return [fact for fact in self.known.facts if isinstance(fact, kind)]

    @cached_property
    def terms(self) -> set[Expr]:
        held = {each for side in self.sides for node in side.atoms(Subs) for each in node.variables}
        return set().union(*(side.atoms(Symbol, AppliedUndef) for side in self.sides)) - held

    @cached_property
    def differentials(self) -> bool:
        return any(map(is_differential, self.sides))

    def calculus(self, latest: bool = False) -> Calculus:
        found = dynamics(self.known.equations, latest)
        equations = [each.value for each in found.statements.values() if each.differential]
        driving = set().union(*map(changed, (*equations, *self.sides)))
        noises = {fact.subjects[0] for fact in self.said(facts.Brownian)}
        on_topic = bool(noises or self.said(facts.AboutDiffusions))
        ticking = set().union(*(changed(each) for each in (*equations, *self.sides) if each.has(Change(NOW))))
        noises |= {
            key for key in driving if stem(key) in (NOISE_LETTERS if on_topic or key in ticking else "W")
        }
        if not noises and any(each.has(Change(NOW)) for each in equations):
            noises = {
                key for each in equations for key in changed(each) if stem(key) == "X"
            } - found.statements.keys()
        if on_topic and not noises:
            timed = (process for each in self.terms for process in spellings(each) if process[1] is not None)
            noises = {key for key, _ in timed if stem(key) in "WB"}
        statements = _about_processes(found, noises | driving)
        # A Brownian motion stays one, whatever is said of it in terms that are no other noise.
        for key in {fact.subjects[0] for fact in self.said(facts.Brownian)} & statements.keys():
            if not mentioned(statements[key].value) & noises - {key}:
                del statements[key]
        ticks = sorted(
            {str(each.args[0]) for side in self.sides for each in bare_changes(side) if is_tick(each)}
        )
        clock = Symbol(ticks[0], real=True) if len(ticks) == 1 else NOW
        free = driving - noises - statements.keys() if on_topic or noises else set()
        correlations = [fact.value for fact in self.said(facts.Correlation)]
        calculus = Calculus(
            replace(found, statements=statements),
            frozenset(noises),
            frozenset(free),
            clock,
            *correlations[-1:],
        )
        aliases = bare_names(self.sides, self.terms, calculus) if self.differentials else {}
        return replace(calculus, aliases=aliases | subscripted_slopes(self.terms, calculus))

    def meanings(self) -> list[Diffusions]:
        usual = self.calculus()
        if not any(map(usual.process, self.terms)):
            return []
        found, latest = list(self._under(usual)), self.calculus(latest=True)
        if any(
            latest.dynamics.statements.get(key) != usual.dynamics.statements.get(key)
            for key in self._keys(usual)
        ):
            words = "each process is as its latest equation has it"
            found += [replace(each, convention=each.convention or words) for each in self._under(latest)]
        return found if len(found) < 2 else [replace(each, certain=False) for each in found]

    def _keys(self, calculus: Calculus) -> set[Symbol]:
        return calculus.used | {process[0] for each in self.terms if (process := calculus.process(each))}

    def _under(self, calculus: Calculus) -> Iterator[Diffusions]:
        if self._states_an_equation(calculus):
            return
        try:
            expanded = [calculus.expand(side) for side in self.sides]
            orders = self._orders(expanded)
            usual = Diffusions(
                calculus, self.sides, self.differentials, orders[0][1], convention=orders[0][0]
            )
            usual = replace(usual, normal=self._normal(calculus, expanded), facts=self._facts(calculus))
            if not self._is_about_noise(usual, expanded):
                return
            settled = [usual.settled(side) for side in self.sides]
            starts = self._starts(settled)
            if self._changes_measure(calculus) or self._has_strangers(usual, starts):
                return
            certain = not (
                calculus.pairs or calculus.used & calculus.free or usual.normal or usual.needs_a_path
            )
            certain = certain and not any(
                head_of(each) for side in settled for each in side.atoms(AppliedUndef)
            )
        except Meaningless:
            return
        yield replace(usual, certain=certain and not self.said(facts.OtherCalculus))
        for words, times in orders[1:]:
            yield replace(usual, times=times, convention=words)
        for start in starts:
            words = " and ".join(f"{key_of(state)} starts at {value}" for state, value in start.items())
            yield replace(usual, starts=start, convention=words)
        if calculus.pairs and not self.said(facts.Correlation):
            for rho in sorted((each for each in self.terms if letter(each) == "rho"), key=str)[:1]:
                yield replace(
                    usual, calculus=replace(calculus, unsaid=rho), convention="the noises have correlation ρ"
                )

    def _facts(self, calculus: Calculus) -> tuple[Fact, ...]:
        keys = set().union(*map(mentioned, self.sides))
        return tuple(fact for fact in self.said(facts.Brownian) if fact.subjects[0] in keys)

    def _states_an_equation(self, calculus: Calculus) -> bool:
        """dX = … is a premise, unless X is defined by others, or has an equation in other noises already."""
        new = statement(*self.sides) if len(self.sides) == 2 else None
        if new is None or not (new.differential and self.differentials):
            return False
        old = calculus.dynamics.statements.get(new.key)
        if old is None:
            return not any(
                alias.is_Symbol and running(alias) == (new.key, None) for alias in calculus.aliases
            )
        return old.differential and changed(old.value) == changed(new.value)

    def _is_about_noise(self, meaning: Diffusions, expanded: list[Expr]) -> bool:
        calculus = meaning.calculus
        if any(side.has(Change, Variation) for side in self.sides):
            return True
        if any(is_random(each) for side in expanded for each in operators(side)):
            return True
        # A process is related to its noise, or to itself if it has none.
        given = {
            key_of(each) for side in expanded for each in states(side) if each.args[0] != 0
        } - calculus.free
        if not given:
            return False
        has_noise = meaning.normal is not None or any(side.has(motion) for side in expanded)
        return has_noise or not any(calculus.change(at(key, NOW), NOW).loadings for key in given)

    def _normal(self, calculus: Calculus, expanded: list[Expr]) -> tuple[Symbol, Symbol, Expr, Expr] | None:
        """Z in S_T = S_0 exp(… + σ √T Z)."""
        symbols = [
            each
            for each in self.terms
            if each.is_Symbol and each.name in _NORMALS and not calculus.process(each)
        ]
        found = [each for side in expanded for each in states(side)]
        if len(symbols) != 1 or self.differentials or len({key_of(each) for each in found}) != 1:
            return None
        noises = list(calculus.change(at(key_of(found[0]), NOW), NOW).loadings)
        times = sorted({each.args[0] for each in found} - {S.Zero}, key=_rank)
        if len(noises) != 1 or not 0 < len(times) < 3 or any(side.has(motion) for side in expanded):
            return None
        return symbols[0], noises[0], times[0] if len(times) == 2 else S.Zero, times[-1]

    def _orders(self, expanded: list[Expr]) -> list[tuple[str, dict[str, Domain]]]:
        """The orders in which its times may come, the likeliest first, each with ranges that force it."""
        free = set().union(*(side.free_symbols for side in expanded))
        nodes = [node for side in expanded for node in preorder_traversal(side)]
        times = {node.args[-1] for node in nodes if key_of(node) or node.func == motion}
        times |= {
            end for node in nodes if isinstance(node, Integral) for limit in node.limits for end in limit[1:]
        }
        for operator in (each for side in expanded for each in operators(side)):
            given = operator.args[-1]
            times |= {operator.args[0]} if head_of(operator).name.sub == "#" else set()  # type: ignore[union-attr]
            times |= (
                set(given.args[-1:]) if isinstance(given, AppliedUndef) and letter(given) in "FG" else set()
            )
        alone = sorted(times & free, key=_rank)
        steps = {
            each.name: Domain(Fraction(0), Fraction(1))
            for time in times
            if not is_listed(time)
            for each in time.free_symbols & free
        }
        orders = [alone]
        if len(alone) > 1 and not self.differentials and {"s", "u", "v"} & set(map(str, alone)):
            orders += [[*alone[:-2], alone[-1], alone[-2]]] * (alone[-1].name != "T")
        return [
            (
                " ≤ ".join(map(str, order)) if len(orders) > 1 else "",
                steps | {each.name: Domain(Fraction(n), Fraction(n + 1)) for n, each in enumerate(order)},
            )
            for order in orders
        ]

    def _starts(self, settled: list[Expr]) -> list[dict[Expr, Expr]]:
        """Where a process may start, if the line does not show its first value."""
        shown = {key for each in self.terms for key, time in spellings(each) if time == 0}
        keys = {
            key_of(each)
            for side in settled
            for each in states(side)
            if each.args[0] == 0 or not self.differentials
        }
        hidden = {at(key, S.Zero) for key in keys - shown}
        if len(hidden) != 1:
            return []
        (state,) = hidden
        if (
            len({time for each in self.terms for key, time in spellings(each)[:1] if key == key_of(state)})
            > 1
        ):
            return []
        name = stem(key_of(state))
        alike = [
            each for each in self.terms if letter(each) == name.lower() != name and each.args in ((), (0,))
        ]
        is_a_factor = any(side.has(state) and side.xreplace({state: S.Zero}) == 0 for side in settled)
        return [{state: min(alike, key=str, default=S.One if is_a_factor else S.Zero)}]

    def _changes_measure(self, calculus: Calculus) -> bool:
        """With two measures about, it is not known which noise is Brownian under which."""
        if not any(map(operators, self.sides)):
            return False
        return any(
            stem(key) in NOISE_LETTERS and key in calculus.noises for key in calculus.dynamics.statements
        )

    def _has_strangers(self, meaning: Diffusions, starts: list[dict[Expr, Expr]]) -> bool:
        """Whether it has a letter that nothing ties to its processes, and so may be about another model."""
        calculus = meaning.calculus
        statements = calculus.dynamics.statements
        sources = [statements[key].value for key in calculus.used if key in statements]
        sources += [
            each for side in self.sides for each in (*side.atoms(Change, Variation), *operators(side))
        ]
        sources += [each for side in self.sides for each in side.atoms(Integral) if each.has(Change)]
        sources += [
            *calculus.aliases,
            *calculus.aliases.values(),
            calculus.unsaid,
            *calculus.dynamics.correlations.values(),
        ]
        sources += [*(value for start in starts for value in start.values()), *(meaning.normal or ())]
        tied = set().union(
            *map(letters, sources), meaning.times, CLOCKS, {"N", "Phi"}, ["rho"] * bool(calculus.pairs)
        )
        for left, right in self.known.equations:
            if not (left - right).has(Change) and (both := letters(left) | letters(right)) & tied - CLOCKS:
                tied |= both
        bound = {str(each) for side in self.sides for node in side.atoms(Integral) for each in node.variables}
        bound |= {str(each) for node in self.terms if is_listed(node) for each in node.free_symbols}
        bound |= {
            str(each)
            for side in self.sides
            for node in side.atoms(Sum)
            for each in node.limits[0].free_symbols
        }
        bound |= {"x"} if calculus.aliases or any(side.has(Derivative) for side in self.sides) else set()
        return any(letter(each) not in tied | bound and not calculus.process(each) for each in self.terms)


def _rank(time: Expr) -> tuple[int, str]:
    first = min(map(str, time.free_symbols), default="")
    return (_IN_ORDER.index(first) if first in _IN_ORDER else 0) + len(_IN_ORDER) * bool(time.is_Add), str(
        time
    )


def _about_processes(found: Dynamics, keys: set[Symbol]) -> dict[Symbol, Statement]:
    """The equations, and the definitions that rest on a process or on the time."""
    kept = {key: each for key, each in found.statements.items() if each.differential}
    while more := {
        key: each
        for key, each in found.statements.items()
        if key not in kept
        and (key in keys or mentioned(each.value) & (keys | kept.keys()) or each.value.has(NOW))
    }:
        kept |= more
    return kept
