"""Generators, and the pricing and HJB equations that hold one.

The terms with derivatives in the states must be the generator of the stated dynamics. The line's other terms
are taken as they stand, since a running reward or a discount can be anything.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from sympy import Add, Derivative, Expr, Function, S, Subs, Symbol
from sympy.core.function import AppliedUndef

from derive.ito import Process, generator
from derive.stochastic.linear import motion
from derive.stochastic.table import Form
from riskderive.formula.terms import Change, head_of
from riskderive.theories.interface import Meaningless
from riskderive.theories.stochastic import facts
from riskderive.theories.stochastic.calculus import Calculus
from riskderive.theories.stochastic.conventions import Line
from riskderive.theories.stochastic.meaning import Substitution
from riskderive.theories.stochastic.processes import NOW, at, key_of, label, letter, letters

_TIMES = ("t", "tau")
_SUBSCRIPTED = re.compile(r"([A-Za-z])\1?")
_R, _SIGMA = Symbol("r", real=True), Symbol("sigma", real=True)


def _slope(variables: Sequence[str]) -> Symbol:
    return Symbol(f"slope({', '.join(sorted(variables))})", real=True)


def _name(node: Expr) -> str:
    """One name for x, X and X_t."""
    key = key_of(node)
    if key is not None:
        return str(key).lower()
    suffix = label(node).removesuffix("t").strip("_") if node.args else label(node)
    return "_".join(filter(None, (letter(node), suffix))).lower()


@dataclass(frozen=True)
class _Equation:
    """A line in the derivatives of one `function`, by its letter."""

    function: str
    states: frozenset[str]

    def plain(self, node: Expr) -> Expr:
        """Derivatives of the function as symbols, and each amount without its time or its state."""
        if (variables := _variables(node, self.function)) is not None:
            return _slope(variables)
        if isinstance(node, Symbol | AppliedUndef):
            head = head_of(node)
            if head and head.call and head.name.stem in ("max", "min", "sup", "inf"):
                return self.plain(node.args[-1])
            if key_of(node) or (letter(node) != self.function and _name(node) in self.states):
                return Symbol(_name(node), real=True)
            if all(
                isinstance(each, Symbol | AppliedUndef) and _name(each) in {*self.states, *_TIMES}
                for each in node.args
            ):
                return (
                    Symbol(letter(node) + "'" * head.name.primes + "*" * head.name.stars, real=True)
                    if head and node.args
                    else node
                )
        if isinstance(node, Derivative | Subs):
            raise Meaningless("it holds derivatives of two functions")
        return node.func(*map(self.plain, node.args)) if node.args else node


def _variables(node: Expr, function: str) -> list[str] | None:
    """In which variables a node differentiates the function, however that is written."""
    if isinstance(node, Subs) and isinstance(node.expr, Derivative):
        node, points = node.expr, dict(zip(node.variables, node.point, strict=True))
    else:
        points = {}
    if isinstance(node, Derivative) and isinstance(node.expr, Symbol | AppliedUndef):
        variables = [points.get(each, each) for each in node.variables]
        named = letter(node.expr) == function and all(
            isinstance(each, Symbol | AppliedUndef) for each in variables
        )
        return [_name(each) for each in variables] if named else None
    if isinstance(node, Symbol | AppliedUndef) and letter(node) == function and not key_of(node):
        head, text = head_of(node), label(node).replace("_", "")
        if head and not head.call and _SUBSCRIPTED.fullmatch(text):
            return list(text.lower())
    return None


def _function(sides: Sequence[Expr]) -> str | None:
    """The one function that has a second derivative."""
    found = set()
    for side in sides:
        slopes = (each for each in side.atoms(Derivative) if isinstance(each.expr, Symbol | AppliedUndef))
        found |= {letter(each.expr) for each in slopes if each.derivative_count == 2}
        found |= {letter(each) for each in side.atoms(Symbol) if re.fullmatch(r"([Sxr])\1", label(each))}
    return found.pop() if len(found) == 1 else None


@dataclass(frozen=True)
class _Generated:
    line: Line
    function: str

    @cached_property
    def calculus(self) -> Calculus:
        return self.line.calculus(latest=True)

    @cached_property
    def states(self) -> list[str]:
        nodes = {
            each for side in self.line.sides for each in side.atoms(Symbol, AppliedUndef, Derivative, Subs)
        }
        subs = {each.expr for each in nodes if isinstance(each, Subs)}
        found = (_variables(each, self.function) for each in nodes - subs)
        return sorted({name for names in found for name in names or ()} - set(_TIMES))

    def meanings(self) -> Iterator[Substitution]:
        equation = _Equation(self.function, frozenset(self.states))
        gap = equation.plain(self.line.sides[0] - self.line.sides[1])
        slopes = [each for each in gap.free_symbols if each.name.startswith("slope(")]
        if any(gap.diff(each).has(*slopes) for each in slopes):
            return
        in_states = [each for each in slopes if each not in (_slope(["t"]), _slope(["tau"]))]
        rest = gap.xreplace(dict.fromkeys(in_states, S.Zero))
        written = set().union(*(letters(gap.diff(each)) for each in in_states))
        for words, forms, discount in self._dynamics(equation, written):
            operator = self._generator(forms)
            # A letter that the dynamics lack shows that the line is about others.
            if not written <= letters(operator):
                continue
            second = min(
                (each for each in in_states if "," in each.name and operator.has(each)), key=str, default=None
            )
            if second is None:
                continue
            for sign in (1, -1):
                others = rest * sign
                if discount is not None:
                    value = Symbol(self.function, real=True)
                    others = others.xreplace({value: S.Zero}) - discount * value
                solved = -(others + operator.xreplace({second: S.Zero})) / operator.diff(second)
                yield Substitution(_solving(equation, second, solved), words)

    def _dynamics(
        self, equation: _Equation, written: set[str]
    ) -> Iterator[tuple[str, Mapping[str, Form], Expr | None]]:
        """Each with its words, and the rate at which it must discount if it fixes one."""
        keys = {
            str(key).lower(): key
            for key, each in self.calculus.dynamics.statements.items()
            if each.differential
        }
        forms = {}
        for state in self.states:
            if state in keys:
                form = self.calculus.change(at(keys[state], NOW), NOW)
                loadings = {noise: equation.plain(each) for noise, each in form.loadings.items()}
                forms[state] = Form(S.Zero, equation.plain(form.drift), loadings)
        if len(forms) == len(self.states) and not any(form.drift.has(motion) for form in forms.values()):
            yield "the generator is that of the stated dynamics", forms, None
        is_pricing = any((self.line.said(facts.AboutOptions), self.line.said(facts.AboutDiffusions)))
        if is_pricing and len(self.states) == 1 and {"r", "sigma"} <= written and self.function in "VCPfFvcu":
            (state,) = self.states
            x = Symbol(state, real=True)
            drift = _R - Add(*(Symbol(name, real=True) for name in written & {"delta", "q"}))
            discounts = (
                [_R]
                if Symbol(self.function, real=True) in equation.plain(Add(*self.line.sides)).free_symbols
                else [None]
            )
            if state in written:
                yield (
                    "it is the Black–Scholes equation",
                    {state: Form(S.Zero, drift * x, {x: _SIGMA * x})},
                    discounts[0],
                )
            else:
                in_logs = Form(S.Zero, drift - _SIGMA**2 / 2, {x: _SIGMA})
                yield (
                    "it is the Black–Scholes equation in the logarithm of the price",
                    {state: in_logs},
                    discounts[0],
                )

    def _generator(self, forms: Mapping[str, Form]) -> Expr:
        noises = sorted({noise for form in forms.values() for noise in form.loadings}, key=str)
        motions = {noise: Symbol(f"noise {n}") for n, noise in enumerate(noises)}
        unsaid = (
            Symbol("rho", real=True) if any("rho" in letters(side) for side in self.line.sides) else S.Zero
        )
        pairs = {
            (motions[v], motions[w]): self.calculus.dynamics.correlations.get(frozenset((v, w)), unsaid)
            for v, w in combinations(noises, 2)
        }
        plain = {state: Symbol(f"state {n}") for n, state in enumerate(forms)}
        processes = (
            Process(plain[state], form.drift, {motions[w]: x for w, x in form.loadings.items()})
            for state, form in forms.items()
        )
        found = generator(Function("unknown")(*plain.values()), *processes, correlation=pairs)
        names = {symbol: state for state, symbol in plain.items()}
        return found.xreplace(
            {each: _slope([names[x] for x in each.variables]) for each in found.atoms(Derivative)}
        )


def _solving(equation: _Equation, slope: Symbol, value: Expr) -> Callable[[Expr], Expr]:
    return lambda formula: equation.plain(formula).xreplace({slope: value})


def meanings(line: Line) -> list[Substitution]:
    if len(line.sides) != 2 or any(side.has(Change) for side in line.sides):
        return []
    function = _function(line.sides)
    try:
        return list(_Generated(line, function).meanings()) if function else []
    except Meaningless:
        return []
