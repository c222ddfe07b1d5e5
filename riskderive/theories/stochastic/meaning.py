"""One meaning of a line about diffusions: its normal form, and its worlds."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import count
from random import Random
from typing import ClassVar

from sympy import Expr, Function, FunctionClass, Integral, Max, Min, Rational, S, Sum, Symbol, sqrt
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef

from derive.stochastic.gaussian import normal_cdf
from derive.stochastic.linear import motion, white
from derive.stochastic.table import Form
from riskderive.formula.domains import Domain
from riskderive.formula.terms import Change, Compare, Event, head_of
from riskderive.theories.interface import Fact, Meaningless, World
from riskderive.theories.ranges import Ranges
from riskderive.theories.stochastic.calculus import TICK, Calculus, kick
from riskderive.theories.stochastic.moments import Expectation, is_listed, is_random
from riskderive.theories.stochastic.processes import OPERATORS, frozen, key_of, states
from riskderive.theories.stochastic.solutions import Path, solved

POSITIVE = Domain(Fraction(0))


@dataclass(frozen=True, eq=False)
class Substitution:
    """A meaning that is one formula put for each symbol, the same in every world."""

    substitute: Callable[[Expr], Expr]
    convention: str = ""
    domains: Mapping[str, Domain] = field(default_factory=dict)
    facts: tuple[Fact, ...] = ()
    certain: bool = False
    assumed: ClassVar[frozenset[str]] = frozenset()

    def rewrite(self, formula: Expr) -> Expr:
        try:
            return self.substitute(formula)
        except Meaningless:
            return formula

    def worlds(self, random: Random) -> Iterator[World]:
        while True:
            yield World(self.substitute, domains=self.domains)


@dataclass(frozen=True, eq=False)
class Diffusions:
    """`times` put the line's times in order. A line of `differentials` leaves its processes unsolved.

    `starts` are values of processes at time 0. `normal` is a standard normal variable, and the noise and
    the two times whose rise it stands for.
    """

    calculus: Calculus
    sides: tuple[Expr, ...]
    differentials: bool
    times: Mapping[str, Domain] = field(default_factory=dict)
    starts: Mapping[Expr, Expr] = field(default_factory=dict)
    normal: tuple[Symbol, Symbol, Expr, Expr] | None = None
    convention: str = ""
    certain: bool = False
    assumed: ClassVar[frozenset[str]] = frozenset()
    facts: tuple[Fact, ...] = ()
    _averaged: dict[Expr, Expr] = field(default_factory=dict, init=False)

    @property
    def domains(self) -> Mapping[str, Domain]:
        return dict.fromkeys(self.times, POSITIVE)

    def expanded(self, formula: Expr) -> Expr:
        """With every differential and every mean worked out."""
        if self.normal:
            symbol, noise, start, end = self.normal
            rise = motion(noise, end) - (0 if start == 0 else motion(noise, start))
            formula = formula.xreplace({symbol: rise / sqrt(end - start)})
        return self._average(self.calculus.expand(formula))

    def settled(self, formula: Expr) -> Expr:
        expanded = self.expanded(formula)
        return expanded if self.differentials else solved(self.calculus, expanded)

    def rewrite(self, formula: Expr) -> Expr:
        try:
            return self._plain(self.settled(formula))
        except Meaningless:
            return formula

    def worlds(self, random: Random) -> Iterator[World]:
        settled = [self.settled(side) for side in self.sides]
        symbols = {each.name for side in settled for each in self._plain(side).free_symbols}
        signed = {
            each.name
            for side in settled
            for node in side.atoms(motion, kick)
            for each in self._plain(node).free_symbols
        }
        symbols -= {
            each.name
            for side in settled
            for total in side.atoms(Sum)
            for limit in total.limits
            for each in limit.free_symbols
        }
        domains = {
            **dict.fromkeys(symbols - signed, Domain(Fraction(0), Fraction(2))),
            **{name: Domain(Fraction(0), Fraction(1)) for name in symbols if name.startswith(("rho", "ρ"))},
            **dict.fromkeys(signed, Domain(Fraction(-2), Fraction(2), nonzero=True)),
            **self.times,
        }
        if not self.needs_a_path:
            while True:
                yield World(lambda formula: self._plain(self.settled(formula)), domains=domains)
        for number in count():
            path = Path(self.calculus, Rational(random.randint(1, 9), 9) if number else Rational(1, 2))
            witness = {"path": f"the noise is close to t/2 + {path.bend} t^2"}
            yield World(self._along(path), witness, domains)

    def _along(self, path: Path) -> Callable[[Expr], Expr]:
        for side in self.sides:  # so that the first line settles which process drives which noise
            path.value(self.expanded(side))
        return lambda formula: self._plain(path.value(self.expanded(formula)))

    @property
    def needs_a_path(self) -> bool:
        if self.differentials:
            return False
        settled = [self.settled(side) for side in self.sides]
        unsolved = any(each.args[0] != 0 for side in settled for each in states(side))
        return unsolved or any(is_random(each) for side in settled for each in side.atoms(Integral))

    @cached_property
    def _integrands(self) -> set[FunctionClass]:
        """The unspecified functions under the line's Itô integrals, whose means are taken here too."""
        integrals = (each for side in self.sides for each in side.atoms(Integral) if each.has(Change))
        return {each.func for integral in integrals for each in integral.function.atoms(AppliedUndef)}

    def _average(self, node: Expr) -> Expr:
        if not node.args or not (node.has(TICK, Min, Max, *self._integrands) or is_random(node)):
            return node
        if node not in self._averaged:
            parts = [self._average(part) for part in node.args]
            head = head_of(node)
            if head and head.call and head.name.stem in OPERATORS:
                self._averaged[node] = self._operator(head.name.stem, head.name.sub, head.call, parts)
            elif (
                isinstance(node, Min | Max) and len(parts) == 2 and (first := self._first(*parts)) is not None
            ):
                self._averaged[node] = parts[first] if isinstance(node, Min) else parts[1 - first]
            else:
                self._averaged[node] = node.func(*parts)
        return self._averaged[node]

    def _first(self, a: Expr, b: Expr) -> int | None:
        order = Expectation(self.calculus, Ranges(self.times))
        if not {each.name for each in (a - b).free_symbols} <= self.times.keys() or (a - b).has(AppliedUndef):
            return None
        return 0 if order.precedes(a, b) and a != 0 else 1 if order.precedes(b, a) and b != 0 else None

    def _operator(self, name: str, sub: str, call: str, parts: list[Expr]) -> Expr:
        below, count = sub.count("#"), call.partition("|")[0].count("#")
        amounts, given = parts[below : below + count], parts[below + count :]
        if below > 1 or len(given) > 1 or count != 1 + (name in ("Cov", "Corr")):
            raise Meaningless("it is not clear what its mean is of, or what is given")
        since, values = _information(given[0]) if given else (parts[0] if below else S.Zero, {})
        is_a_time = is_listed(since) or all(each.name in self.times for each in since.free_symbols)
        if not is_a_time and not self.differentials:
            raise Meaningless("it is not clear what is given")
        mean = Expectation(self.calculus, Ranges(self.times), since)

        def covariance(a: Expr, b: Expr) -> Expr:
            if (a * b).has(kick):
                first, second = (_noisy_part(each) for each in (a, b))
                return first.covariation(second, self.calculus.correlation) * TICK
            return mean(a * b) - mean(a) * mean(b)

        a, b = amounts[0], amounts[-1]
        if name == "Pr" and not isinstance(a, Event):
            raise Meaningless("it is not clear what its probability is of")
        value = mean(a) if name in ("E", "Pr") else covariance(a, b)
        if name == "Corr":
            value /= sqrt(covariance(a, a) * covariance(b, b))
        return value.xreplace(values)

    def _plain(self, node: Expr, bound: frozenset[Expr] = frozenset()) -> Expr:
        """Processes at free times, and differentials, as symbols."""
        if not node.args:
            return node
        if node in self.starts:
            return self.starts[node]
        if (head := head_of(node)) and str(head) in ("N(#)", "Phi(#)"):
            return normal_cdf(self._plain(node.args[0], bound))
        if node.func == kick:
            return Symbol(f"d{node.args[0]}", real=True)
        key = key_of(node) or (node.args[0] if node.func in (motion, white) else None)
        if key is not None:
            key = Symbol(f"d{key}/dt") if node.func == white else key
            time = node.args[-1]
            return Function(f"{key}(·)", real=True)(time) if bound & time.free_symbols else frozen(key, time)
        inner = bound | set(node.variables) if isinstance(node, ExprWithLimits) else bound
        parts = [self._plain(part, inner) for part in node.args]
        return node.func(*parts) if parts != list(node.args) else node


def _noisy_part(differential: Expr) -> Form:
    return Form(loadings={each.args[0]: differential.diff(each) for each in differential.atoms(kick)})


def _information(given: Expr) -> tuple[Expr, dict[Expr, Expr]]:
    """The time up to which the past is known, from F_s, X_s or X_s = x; and any value that it gives."""
    if isinstance(given, Compare) and given.op == "=":
        state, value = given.args[0], given.args[2]
        if key_of(state) or state.func == motion:
            return state.args[-1], {state: value}
    head = head_of(given)
    if key_of(given) or given.func == motion or (head and head.name.stem in "FG" and len(given.args) == 1):
        return given.args[-1], {}
    raise Meaningless("it is not clear what is given")
