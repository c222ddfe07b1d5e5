"""Processes as functions of their noises: solved where their equations are linear, else along one path."""

from dataclasses import dataclass, field

from sympy import Add, Derivative, Expr, Integral, Rational, S, Subs, Symbol
from sympy.core.function import AppliedUndef

from derive.stochastic.linear import dummy, moment, motion, solution, white
from derive.stochastic.table import Form
from riskderive.theories.interface import Meaningless
from riskderive.theories.stochastic.calculus import Calculus, moved_to
from riskderive.theories.stochastic.processes import at, key_of, states
from riskderive.theories.stochastic.slopes import named_slopes, origin

_TIME = Symbol("moment", positive=True)
_STATE = Symbol("state", positive=True)


def solved_state(calculus: Calculus, key: Symbol, start: Expr, end: Expr) -> Expr | None:
    """The process at `end` from its value at `start`, if its equation is linear in it and holds no other."""
    if start == end:
        return at(key, start)
    change = _own_equation(calculus, key)
    return change and solution(change, _STATE, _TIME, (start, end), at(key, start), calculus.correlation)


def state_moment(calculus: Calculus, key: Symbol, start: Expr, end: Expr, power: int) -> Expr | None:
    change = _own_equation(calculus, key)
    return change and moment(change, _STATE, _TIME, (start, end), at(key, start), power)


def _own_equation(calculus: Calculus, key: Symbol) -> Form | None:
    """The differential of a process, if it holds no other."""
    if key in calculus.free:
        return None
    form, own = calculus.change(at(key, _TIME), _TIME), {at(key, _TIME): _STATE}
    change = Form(S.Zero, form.drift.xreplace(own), {w: x.xreplace(own) for w, x in form.loadings.items()})
    has_others = any(states(each) or each.has(motion) for each in (change.drift, *change.loadings.values()))
    return None if has_others else change


def solved(calculus: Calculus, formula: Expr) -> Expr:
    found = {each: solved_state(calculus, key_of(each), S.Zero, each.args[0]) for each in states(formula)}
    return formula.xreplace({each: value for each, value in found.items() if value is not None})


@dataclass(frozen=True)
class Path:
    """One smooth path for each noise, on which Itô's integral is the ordinary one less a correction.

    A process that cannot be solved gets the smooth path instead, and its noise is what that implies.
    """

    calculus: Calculus
    bend: Rational
    _shapes: dict[object, int] = field(default_factory=dict)
    _driven: dict[Symbol, Symbol] = field(default_factory=dict)

    def value(self, formula: Expr) -> Expr:
        corrected = solved(self.calculus, self._corrected(formula))
        for state in states(corrected):
            if state.args[0] != 0:
                self._drive(key_of(state))
        return self._along(corrected)

    def _corrected(self, node: Expr) -> Expr:
        if not node.has(white) or node.func == white:
            return node
        if not isinstance(node, Integral):
            return node.func(*map(self._corrected, node.args))
        *inner, (variable, low, high) = node.limits
        body = Integral(node.function, *inner) if inner else node.function
        correction = S.Zero
        for noise in body.atoms(white):
            if noise.args[1] == variable:
                change = self.calculus.change(body.xreplace({noise: S.One}), variable)
                correction += change.covariation(
                    Form(loadings={noise.args[0]: S.One}), self.calculus.correlation
                )
        return Integral(self._corrected(body - correction / 2), (variable, low, high))

    def _drive(self, key: Symbol) -> None:
        if key in self._driven.values():
            return
        form = self.calculus.change(at(key, _TIME), _TIME)
        noise = next((w for w, x in form.loadings.items() if x != 0 and w not in self._driven), None)
        if noise is None:
            raise Meaningless(f"the equation of {key} could not be solved")
        self._driven[noise] = key
        for state in states(solved(self.calculus, Add(form.drift, *form.loadings.values(), evaluate=False))):
            if state.args[0] != 0:
                self._drive(key_of(state))

    def _shape(self, what: object, time: Expr) -> Expr:
        number = self._shapes.setdefault(what, len(self._shapes))
        return time / (number + 2) + self.bend * time**2 / (2 * number + 1)

    def _along(self, node: Expr) -> Expr:
        if not node.args:
            return node
        if key := key_of(node):
            if node.args[0] != 0 and key not in self._driven.values():
                raise Meaningless(f"the equation of {key} could not be solved")
            return at(key, S.Zero) * (1 + self._shape(key, node.args[0]))
        if node.func in (motion, white):
            noise, time = node.args
            if noise not in self._driven:
                shape = self._shape(noise, _TIME)
                return (shape if node.func == motion else shape.diff(_TIME)).xreplace({_TIME: time})
            if node.func == white:
                return moved_to(self._implied(noise), _TIME, time)
            u = dummy(time, self._implied(noise))
            return Integral(moved_to(self._implied(noise), _TIME, u), (u, 0, time))
        parts = [self._along(part) for part in node.args]
        if isinstance(node, AppliedUndef) and any((found := origin(node))[1]):
            return _slope_at(*found, parts)
        return node.func(*parts)

    def _implied(self, noise: Symbol) -> Expr:
        """dW/dt, from the Stratonovich form of the equation of the process that it drives."""
        calculus, state = self.calculus, at(self._driven[noise], _TIME)
        form = calculus.change(state, _TIME)
        rest = form.drift
        for other, loading in form.loadings.items():
            own = Form(loadings={other: S.One})
            rest -= calculus.change(loading, _TIME).covariation(own, calculus.correlation) / 2
            if other != noise:
                if other in self._driven and list(self._driven).index(other) > list(self._driven).index(
                    noise
                ):
                    raise Meaningless("two equations share their noises")
                rest += loading * white(other, _TIME)
        speed = named_slopes(self._along(state).diff(_TIME))
        return (speed - self._along(solved(calculus, rest))) / self._along(
            solved(calculus, form.loadings[noise])
        )


def _slope_at(function: type, orders: tuple[int, ...], point: list[Expr]) -> Expr:
    """A named slope as a derivative again, so that it agrees with whatever example its function gets."""
    variables = [Symbol(f"argument {n}", real=True) for n in range(len(point))]
    counts = [(each, order) for each, order in zip(variables, orders, strict=True) if order]
    return Subs(Derivative(function(*variables), *counts), variables, point)
