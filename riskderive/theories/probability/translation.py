"""From the neutral form to a few operations, which symbols or a finite space can carry out."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Protocol

from sympy import Derivative, Expr, Max, Mul, S, Subs, Sum, Tuple, exp, log, oo, preorder_traversal, sqrt

from riskderive.formula.names import Name
from riskderive.formula.terms import (
    SLOT,
    Both,
    Compare,
    Either,
    Event,
    Head,
    Not,
    has_unstated_range,
    head_of,
    term,
)
from riskderive.theories.interface import Meaningless
from riskderive.theories.probability.events import At
from riskderive.theories.probability.model import Model
from riskderive.theories.probability.notation import Notation
from riskderive.theories.probability.reading import Function, Operator, read_term, terms_in
from riskderive.theories.probability.special import special_value
from riskderive.theories.probability.structure import Frame, Structure
from riskderive.theories.probability.variables import BINDERS, filtration, is_atom, is_capital, name_of

_MOST_NODES = 600


class Backend(Protocol):
    def mean(self, body: Expr, frame: Frame) -> Expr: ...
    def covariance(self, one: Expr, other: Expr, frame: Frame) -> Expr: ...
    def quantile(self, variable: Expr, level: Expr, frame: Frame) -> Expr: ...
    def derivative(self, formula: Expr, variable: Expr, frame: Frame) -> Expr: ...
    def refreshed(self, formula: Expr, frame: Frame) -> Expr: ...
    def totalled(self, kind: type, body: Expr, limit: Tuple, frame: Frame) -> Expr: ...


class Translator:
    """If it is `lenient`, a term that the backend cannot work out stays as it was written."""

    def __init__(self, model: Model, notation: Notation, backend: Backend, *, lenient: bool) -> None:
        self._model, self._notation, self._backend, self._lenient = model, notation, backend, lenient
        self._found: dict[tuple[Expr, Frame], Expr] = {}
        self._structure = Structure(model)
        self._kinds: dict[Expr, type] = {}
        self.is_complete = True

    def __call__(self, node: Expr, frame: Frame = Frame()) -> Expr:  # noqa: B008 - frames are frozen
        if not any(map(self._notation.meaning, terms_in(node))):
            return node
        if (node, frame) not in self._found:
            self._found[node, frame] = node  # until it is known, as in X = F⁻¹(U) where F is that of X
            try:
                self._found[node, frame] = self._translated(node, frame)
            except BaseException:
                del self._found[node, frame]
                raise
        return self._found[node, frame]

    def _translated(self, node: Expr, frame: Frame) -> Expr:
        if isinstance(node, BINDERS):
            return self._total(node, frame)
        if isinstance(node, Derivative):
            value = self(node.expr, frame)
            if not all(
                count.is_Integer and node.expr.has(v) and v.is_Symbol for v, count in node.variable_count
            ):
                return node
            for variable in node.variables:
                value = self._backend.derivative(value, variable, frame)
            return value
        if isinstance(node, Subs):
            points = [self(point, frame) for point in node.point]
            value = self(node.expr, frame).subs(list(zip(node.variables, points, strict=True)))
            return node if value.has(S.NaN, S.ComplexInfinity) else self._backend.refreshed(value, frame)
        if not (said := is_atom(node) and self._notation.meaning(node)):
            return node.func(*(self(part, frame) for part in node.args))
        try:
            if isinstance(said, Operator):
                return _bounded(self._operator(said, frame))
            if isinstance(said, Function):
                return _bounded(self._function(said, frame))
            head, values = head_of(node), tuple(self(slot, frame) for slot in node.args)
            value = special_value(said, head, values, self._model, frame) if head else None
            return node if value is None else value
        except Meaningless:
            if not self._lenient:
                raise
            self.is_complete = False
            return node

    def _total(self, node: Expr, frame: Frame) -> Expr:
        *inner, limit = node.limits
        body = node.func(node.function, *inner) if inner else node.function
        limit = self._on_support(body, Tuple(limit[0], *(self(end, frame) for end in limit[1:])))
        around, self._kinds = self._kinds, {**self._kinds, limit[0]: node.func}
        try:
            body = self(body, replace(frame, ranges=(*frame.ranges, limit)))
        finally:
            self._kinds = around
        return self._backend.totalled(node.func, body, limit, frame)

    def _on_support(self, body: Expr, limit: Tuple) -> Tuple:
        """A sum or integral against a density runs over no more than its support."""
        for factor in Mul.make_args(body) if len(limit) == 3 else ():
            variable = self._notation.weighed(factor, limit[0])
            if variable is not None and (stated := self._model.law(variable)):
                low, high = stated.law.support
                is_open = has_unstated_range(limit)
                return Tuple(
                    limit[0],
                    low if is_open or limit[1] == -oo else limit[1],
                    high if is_open or limit[2] == oo else limit[2],
                )
        return limit

    def _event(self, event: Expr, frame: Frame) -> Expr:
        """A named event is its own indicator, and a bar over its name is its complement."""
        if isinstance(event, Both | Either | Not):
            return event.func(*(self._event(part, frame) for part in event.args))
        if isinstance(event, Compare) and (event.args[0] == event.args[2] or not event.free_symbols):
            raise Meaningless("an outcome has been put for its variable")
        if isinstance(event, Event):
            return self(event, frame)
        if not is_atom(event) or not is_capital(event):
            raise Meaningless(f"{event} is not known to be an event")
        if (name := name_of(event)) == Name("Omega"):
            return S.One
        is_opposite = name.marks == ("bar",) or name.sup in ("c", "C")
        if is_opposite:
            event = term(Head(replace(name, marks=(), sup="")), *event.args)
        self._model.random.decide(event, True)
        return Not(event) if is_opposite else Both(event)

    def _frame(self, said: Operator, operands: Sequence[Expr], frame: Frame) -> Frame:
        usage, random = self._model.usage, self._model.random
        time, given, measure = usage.time_of(said), set[Expr](), said.measure
        for each in said.given:
            if (
                isinstance(each, Event)
                or each in usage.events
                or (said.role == "chance" and is_atom(said.operands[0]) and is_atom(each))
            ):
                given.add(self._event(each, frame) if is_capital_or_event(each) else each)
            elif (value := usage.value_of(each)) is not None:
                given.add(Compare.of(value, "=", each))
            elif random.variables(each) and not (
                time is not None and each.args == (time,) and name_of(each).marks
            ):
                given.add(self(each, frame))
        given = {
            each.args[0]
            if isinstance(each, Both) and isinstance(each.args[0], Compare) and len(each.args) == 1
            else each
            for each in given
        }
        variables = random.variables(Tuple(*operands))
        if time is not None:
            given.add(filtration(time))
        elif said.script and all(isinstance(each, Event) for each in said.script):
            given.update(said.script)
        elif said.script and variables & set(said.script):
            given.update(variables - set(said.script) if not given else ())
        elif not (usage.has_parameters(said.script) or all(map(random.variables, said.script))):
            measure *= term(Head(Name("P", sub=",".join(SLOT * len(said.script)))), *said.script)
        return Frame(frozenset(given), measure, frame.ranges)

    def _averaged(self, operand: Expr, frame: Frame) -> Expr:
        """In E[Pr(A | Y = y)], with no y elsewhere on the line, the mean is taken over y."""
        sides = self._model.usage.sides[:2]
        conditions = (each for node in terms_in(operand) for each in getattr(read_term(node), "given", ()))
        for event in conditions:
            if isinstance(event, Compare) and event.op == "=":
                variable, _, value = event.args
                is_free = value in operand.free_symbols - frame.bound and not all(s.has(value) for s in sides)
                if is_free and str(variable).lower() == str(value):
                    operand = operand.xreplace({event: variable, value: variable})
        return operand

    def _operator(self, said: Operator, outer: Frame) -> Expr:
        self._model.usage.learn_from(said)
        prepare = self._event if said.role == "chance" else self
        operands = [prepare(self._averaged(operand, outer), outer) for operand in said.operands]
        frame, backend = self._frame(said, operands, outer), self._backend
        one, other = operands[0], operands[-1]
        if said.role in ("mean", "chance"):
            return backend.mean(one, frame)
        if said.role == "median":
            self._model.unsure = True
            return backend.quantile(one, S.Half, frame)
        spread = backend.covariance(one, other, frame)
        if said.role == "skewness":
            return backend.mean((one - backend.mean(one, frame)) ** 3, frame) / sqrt(spread) ** 3
        if said.role == "correlation":
            return (
                spread
                / sqrt(backend.covariance(one, one, frame))
                / sqrt(backend.covariance(other, other, frame))
            )
        if said.role == "variation":
            return sqrt(spread) / backend.mean(one, frame)
        return sqrt(spread) if said.role == "deviation" else spread

    def _function(self, said: Function, outer: Frame) -> Expr:
        model = self._model
        points = [self(point, outer) for point in said.points]
        # A random argument is put in afterwards, so that the mean is not taken over it.
        later = {
            model.fresh(f"u{n}"): point for n, point in enumerate(points) if model.random.variables(point)
        }
        points = [
            model.fresh(f"u{n}") if model.random.variables(point) else point for n, point in enumerate(points)
        ]
        given = frozenset(
            each if each == value else Compare.of(each, "=", value) for each, value in said.given
        )
        frame = Frame(given, ranges=(*outer.ranges, *(Tuple(name, -oo, oo) for name in later)))
        subjects = [self(subject, outer) for subject in said.subjects]
        return self._at_points(said.role, subjects, points, frame).xreplace(later)

    def _at_points(self, role: str, subjects: list[Expr], points: list[Expr], frame: Frame) -> Expr:
        mean, variable, point = self._backend.mean, subjects[0], points[0]
        pairs = list(zip(subjects, points, strict=True))
        if role in ("distribution", "survival"):
            return mean(
                Mul(*(Compare.of(x, "<=" if role == "distribution" else ">", at) for x, at in pairs)), frame
            )
        if role in ("density", "mass"):
            is_whole = [role == "mass" or self._is_whole(x, at, frame) for x, at in pairs]
            return mean(
                Mul(
                    *(
                        Compare.of(x, "=", at) if w else At(x, at)
                        for (x, at), w in zip(pairs, is_whole, strict=True)
                    )
                ),
                frame,
            )
        if role == "hazard":
            return mean(At(variable, point), frame) / mean(Compare.of(variable, ">", point), frame)
        if role in ("mgf", "cgf", "laplace", "pgf"):
            value = mean(
                point**variable
                if role == "pgf"
                else exp((-point if role == "laplace" else point) * variable),
                frame,
            )
            return log(value) if role == "cgf" else value
        if role == "stop-loss":
            return mean(Max(variable - point, 0, evaluate=False), frame)
        # Some write the level of a risk measure as a tail's probability, or measure a gain.
        self._model.unsure = True
        level = self._backend.quantile(variable, point, frame)
        if role == "tail":
            return level + mean(Max(variable - level, 0, evaluate=False), frame) / (1 - point)
        return (
            level if role == "quantile" else mean(variable, frame.knowing([Compare.of(variable, ">", level)]))
        )

    def _is_whole(self, variable: Expr, point: Expr, frame: Frame) -> bool:
        model = self._model
        if model.law(variable) is None and point in self._kinds:
            return self._kinds[point] is Sum
        made_of = model.random.variables(self._structure.substituted(variable, frozenset()))
        return bool(made_of) and all(map(model.is_counted, made_of))


def _bounded(value: Expr) -> Expr:
    if next(islice(preorder_traversal(value), _MOST_NODES, None), None) is not None:
        raise Meaningless("its value is too long a formula")
    return value


def is_capital_or_event(node: Expr) -> bool:
    return isinstance(node, Event) or is_capital(node)
