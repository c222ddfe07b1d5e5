"""The operations of the theory, carried out on symbols: conditioning, derivatives, quantiles, totals."""

from dataclasses import replace

from sympy import Add, Derivative, Dummy, Expr, Integral, Mul, S, Sum, Tuple, exp, expand_mul, log, oo

from riskderive.formula.terms import Both, Compare, Event, has_unstated_range
from riskderive.theories.interface import Meaningless
from riskderive.theories.probability.events import At, Below, Equal, Indicator
from riskderive.theories.probability.expectation import Expectations
from riskderive.theories.probability.model import Model
from riskderive.theories.probability.processes import in_increments, in_levels, is_process
from riskderive.theories.probability.products import total
from riskderive.theories.probability.signs import CHANCE
from riskderive.theories.probability.structure import Frame
from riskderive.theories.probability.sums import closed, primitive, rise
from riskderive.theories.probability.unknowns import Moment, described, is_chance, moment_of, unknowns_of
from riskderive.theories.probability.variables import BINDERS, is_atom


class Symbolic:
    def __init__(self, model: Model) -> None:
        self.model, self.engine = model, Expectations(model)
        self._structure = self.engine.structure

    def mean(self, body: Expr, frame: Frame) -> Expr:
        events = [each for each in frame.given if isinstance(each, Event)]
        frame = replace(frame, given=frame.given.difference(events))
        if events:
            return self._given_events(body, events, frame)
        (body,), frame = in_increments(self.model, (body,), frame)
        value = in_levels(self.engine.mean(body, frame))
        totals = [node for node in value.atoms(Integral) if len(node.limits) == 1 and unknowns_of(node)]
        found = {
            node: self._of_tail(node.function, node.limits[0], frame)
            for node in totals
            if len(node.limits[0]) == 3
        }
        return value.xreplace({node: tail for node, tail in found.items() if tail is not None})

    def covariance(self, one: Expr, other: Expr, frame: Frame) -> Expr:
        if any(isinstance(each, Event) for each in frame.given):
            return self.mean(one * other, frame) - self.mean(one, frame) * self.mean(other, frame)
        (one, other), frame = in_increments(self.model, (one, other), frame)
        return in_levels(self.engine.covariance(one, other, frame))

    def _given_events(self, body: Expr, events: list[Expr], frame: Frame) -> Expr:
        random = self.model.random
        points = {
            event.args[0]: event.args[2]
            for event in events
            if isinstance(event, Compare)
            and event.op == "="
            and is_atom(event.args[0])
            and random.decision(event.args[0])
        }
        others = [
            event
            for event in events
            if not (isinstance(event, Compare) and event.op == "=" and event.args[0] in points)
        ]
        if points and not any(
            self._structure.definition(each) or is_process(self.model, each) for each in points
        ):
            value = self.mean(body, frame.knowing([*points, *others]))
            left = [
                moment for moment in map(described, unknowns_of(value)) if points.keys() & set(moment.given)
            ]
            has_laws = all(map(self.model.law, points))
            if not any(has_laws or is_chance(moment.body) or moment.body.has(At) for moment in left):
                return value.xreplace(points)
        is_dense = [each for each in points if self._is_dense(each, body)]
        weight = Mul(
            *(At(each, at) if each in is_dense else Compare.of(each, "=", at) for each, at in points.items())
        )
        weight *= Both(*others) if others else S.One
        self._take_within(body, weight, frame)
        chance = self.mean(weight, frame)
        if chance == 0:
            raise Meaningless("its condition has no probability")
        return self.mean(body * weight, frame) / chance

    def _is_dense(self, variable: Expr, body: Expr) -> bool:
        stated = self.model.law(variable)
        return not stated.law.discrete if stated else body.has(At) and not self.model.is_counted(variable)

    def _take_within(self, body: Expr, condition: Expr, frame: Frame) -> None:
        """Whoever writes Pr(X > x | X > d) takes x to be above d."""
        event = total(self.engine.terms(condition, frame))
        for bound in event.atoms(Below):
            for other in total(self.engine.terms(body, frame)).atoms(Below) - event.atoms(Below):
                if other.args[0] == bound.args[0]:
                    pair = bound.args[1], other.args[1]
                    self.model.take_as_ordered(*(pair if event.coeff(bound) == -1 else pair[::-1]))

    def quantile(self, variable: Expr, level: Expr, frame: Frame) -> Expr:
        self.model.signs.demand(level, CHANCE)
        terms = self.engine.terms(variable, frame)
        shift = terms.pop(S.One, S.Zero)
        if len(terms) != 1 or self.model.signs.sign(next(iter(terms.values()))) != 1:
            return shift + (
                self.engine.unknown(Moment("VaR", At(total(terms), level)), frame) if terms else 0
            )
        ((inner, scale),) = terms.items()
        if isinstance(inner, exp | log):
            return shift + scale * inner.func(self.quantile(inner.args[0], level, frame))
        stated = self.engine.law_of(inner, frame)
        if stated is None or (value := stated.law.quantile(level)) is None:
            return shift + scale * self.engine.unknown(Moment("VaR", At(inner, level)), frame)
        self.model.rely_on(stated)
        return shift + scale * value

    def derivative(self, formula: Expr, variable: Expr, frame: Frame) -> Expr:
        moving = [node for node in unknowns_of(formula) if node.has(variable)]
        inside = [node for binder in formula.atoms(*BINDERS) for node in moving if binder.has(node)]
        if inside:
            return Derivative(formula, variable)
        outer = [node for node in moving if not any(other != node and other.has(node) for other in moving)]
        names = {node: Dummy(real=True) for node in outer}
        hidden, back = formula.xreplace(names), {name: node for node, name in names.items()}
        slopes = (hidden.diff(name) * self._slope(node, variable, frame) for node, name in names.items())
        return (hidden.diff(variable) + Add(*slopes)).xreplace(back)

    def _slope(self, node: Expr, variable: Expr, frame: Frame) -> Expr:
        moment = moment_of(node)
        if (
            moment is None
            or moment.operator != "E"
            or self.model.random.variables(Tuple(*node.args)) - set(moment.given)
        ):
            return Derivative(node, variable)
        frame, slope = Frame(frozenset(moment.given), moment.measure, frame.ranges), S.Zero
        for factor in Mul.make_args(moment.body):
            if isinstance(factor, Below) and not factor.args[0].has(variable):
                change = At(*factor.args) * self.derivative(factor.args[1], variable, frame)
            elif factor.has(variable) and (factor.has(Indicator, At) or unknowns_of(factor)):
                if not factor.has(Indicator, At) and isinstance(factor, exp):
                    change = factor * self.derivative(factor.args[0], variable, frame)
                else:
                    return Derivative(node, variable)
            else:
                change = factor.diff(variable) if factor.has(variable) else S.Zero
            slope += change * moment.body / factor
        return self.mean(slope, frame)

    def refreshed(self, formula: Expr, frame: Frame) -> Expr:
        """The normal form again, after values have been put in the slots of its moments."""
        values = {}
        for node in unknowns_of(formula):
            moment = moment_of(node) if node.args else None
            if moment and moment.operator == "E" and not self.model.random.variables(Tuple(*node.args)):
                inner = self.refreshed(moment.body, frame)
                values[node] = self.mean(inner, Frame(measure=moment.measure, ranges=frame.ranges))
        return formula.xreplace(values)

    def totalled(self, kind: type, body: Expr, limit: Tuple, frame: Frame) -> Expr:
        """∫ g(x) f(x) dx, or Σ g(k) Pr(N = k), is an expectation."""
        point = At if kind is Integral else Equal
        if kind not in (Integral, Sum) or len(limit) != 3 or not unknowns_of(body):
            return kind(body, limit)
        parts = Add.make_args(body.expand(deep=False) if body.count_ops() < 60 else body)
        means = [self._as_mean(part, point, limit, frame) for part in parts]
        if None not in means:
            return Add(*means)
        value = self._of_tail(body, limit, frame) if kind is Integral else None
        return kind(body, limit) if value is None else value

    def _of_tail(self, body: Expr, limit: Tuple, frame: Frame) -> Expr | None:
        """∫ g(x) Pr(X > x) dx from a to b is the mean of the integral of g from a to X, held between them."""
        index, low, high = limit
        moving = [node for node in unknowns_of(body) if node.has(index)]
        moment = moment_of(moving[0]) if len(moving) == 1 and not has_unstated_range(limit) else None
        if not (moment and isinstance(moment.body, Below) and moment.body.args[1] == index) or low == -oo:
            return None
        variable, (always, never) = moment.body.args[0], (body.xreplace({moving[0]: S(n)}) for n in (1, 0))
        weight = expand_mul(never - always)
        antiderivative = primitive(weight, index)
        if antiderivative is None or variable.has(index) or (always != 0 and high == oo):
            return None
        if expand_mul(always + weight * (1 - moving[0]) - body) != 0:
            return None
        self.model.take_as_ordered(low, high)
        inside = Compare.of(variable, ">", low) * rise(antiderivative, index, low, variable)
        if high != oo:
            inside -= Compare.of(variable, ">", high) * rise(antiderivative, index, high, variable)
        tail = self.mean(inside, Frame(frozenset(moment.given), moment.measure, frame.ranges))
        return tail + (closed(Integral, always, limit) if always != 0 else 0)

    def _as_mean(self, part: Expr, point: Expr, limit: Tuple, frame: Frame) -> Expr | None:
        index, low, high = limit
        weights = [
            (node, moment, factor)
            for node in unknowns_of(part)
            if (moment := moment_of(node)) and moment.operator == "E"
            for factor in Mul.make_args(moment.body)
            if isinstance(factor, point) and factor.args[1] == index and is_atom(factor.args[0])
        ]
        if len(weights) != 1 or (part / weights[0][0]).has(weights[0][0]):
            return None
        node, moment, factor = weights[0]
        variable, rest = factor.args[0], moment.body / factor * part / node
        if self.model.random.variables(part / node) - set(moment.given) or variable.has(index):
            return None
        if not has_unstated_range(limit):
            if point is Equal and not self.model.is_count(variable):
                return None
            rest *= 1 if low == -oo else Compare.of(variable, ">=" if point is Equal else ">", low)
            rest *= 1 if high == oo else Compare.of(variable, "<=", high)
            self.model.take_as_ordered(low - int(point is Equal), high)
        value = self.mean(
            rest.xreplace({index: variable}), Frame(frozenset(moment.given), moment.measure, frame.ranges)
        )
        return None if value.has(S.NaN, S.ComplexInfinity) else value
