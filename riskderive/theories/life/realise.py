"""A formula in survivors, made ordinary mathematics by one survival model."""

from dataclasses import dataclass, field
from functools import lru_cache

from sympy import (
    Add,
    Derivative,
    Expr,
    Integral,
    Max,
    Min,
    Piecewise,
    S,
    Subs,
    Sum,
    Symbol,
    ceiling,
    expand,
    floor,
    oo,
)
from sympy.concrete.expr_with_limits import ExprWithLimits

from derive.life.commutation import linear
from derive.life.interest import GROWTH
from derive.life.lifetime import Below
from derive.life.mortality import BETWEEN_AGES
from derive.life.status import dying, fresh, survivors
from riskderive.theories.interface import Meaningless
from riskderive.theories.life.models import AGE, Model
from riskderive.theories.ranges import Index, Ranges

_START, _END, _SHARE = (Symbol(name, positive=True) for name in ("start", "end", "share"))


@lru_cache(maxsize=1 << 14)
def ordinary(node: Expr, growth: Expr) -> Expr:
    """A formula with its growth put in, its lifetimes as plain symbols, and its jumps as cases."""
    if node == GROWTH:
        return growth
    if node.is_Symbol and node.name.startswith("T("):
        return Symbol(node.name, real=True)
    parts = [ordinary(part, growth) for part in node.args]
    if isinstance(node, Below):
        return Piecewise((1, parts[0] < parts[1]), (0, True))
    return (
        node
        if all(new is old or new == old for new, old in zip(parts, node.args, strict=True))
        else node.func(*parts)
    )


@dataclass(frozen=True)
class Realiser:
    """`between` is a key of `BETWEEN_AGES`, or empty where the model holds at every age."""

    model: Model
    between: str
    growth: Expr
    _done: dict[tuple[Expr, Ranges], Expr] = field(default_factory=dict)

    def __call__(self, node: Expr, ranges: Ranges) -> Expr:
        if not node.args:
            return ordinary(node, self.growth)
        if (node, ranges) not in self._done:
            self._done[node, ranges] = self._realise(node, ranges)
        return self._done[node, ranges]

    def _realise(self, node: Expr, ranges: Ranges) -> Expr:
        if not node.has(survivors, dying):
            return ordinary(node, self.growth)
        if isinstance(node, ExprWithLimits):
            return self._with_limits(node, ranges)
        parts = [self(part, ranges) for part in node.args]
        if node.func in (survivors, dying):
            return self._selected(node.func == dying, parts, ranges)
        if isinstance(node, Derivative | Subs):
            raise Meaningless("it needs the slope of the force of mortality")
        return node.func(*parts)

    def _selected(self, deaths: bool, ages: list[Expr], ranges: Ranges) -> Expr:
        """A select life dies as any other, and of one more cause that depends on the time since selection."""
        age, *selection = ages
        if not selection:
            return self._at(deaths, age, ranges)
        if self.model.fades or self.between:
            raise Meaningless("its model has no select lives")
        spared = 1 / (age - selection[0] + 9)
        alive = self._at(False, age, ranges) * spared
        return self._at(True, age, ranges) * spared + alive * spared if deaths else alive

    def _at(self, deaths: bool, age: Expr, ranges: Ranges) -> Expr:
        if self.between or self.model.table:
            whole, share = _split(age, ranges)
            if deaths or share != 0:
                between = BETWEEN_AGES[self.between or "uniform"](_START, _END, _SHARE)
                start, end = (self._at(False, whole + n, ranges) for n in (0, 1))
                formula = -between.diff(_SHARE) if deaths else between
                return formula.xreplace({_START: start, _END: end, _SHARE: share})
        model = self.model
        value = model.dying if deaths else model.survivors
        if model.last is oo or model.fades or model.table or ranges.highest(age - model.last) <= 0:
            return value.xreplace({AGE: age})
        if ranges.lowest(age - model.last) >= 0:
            return S.Zero
        if deaths:
            return Piecewise((value.xreplace({AGE: age}), age < model.last), (0, True), evaluate=False)
        return value.xreplace({AGE: Min(age, model.last, evaluate=False)})

    def _with_limits(self, node: Expr, ranges: Ranges) -> Expr:
        *inner, limit = node.limits
        if len(limit) != 3:
            raise Meaningless("it holds an integral without limits")
        body = node.func(node.function, *inner) if inner else node.function
        variable, low, high = limit[0], self(limit[1], ranges), self(limit[2], ranges)
        summed = not isinstance(node, Integral)
        if high is oo and self.model.last is not oo and isinstance(node, Sum | Integral):
            horizon = self._horizon(body, variable)
            if horizon is not None and summed:
                high = _shifted(horizon, -1) if ranges.is_whole(horizon) else ceiling(horizon) - 1
            elif horizon is not None:
                high = horizon
            if horizon is not None and ranges.lowest(high - low) < -int(summed):
                high = Max(high, low - int(summed), evaluate=False)
        if (
            not summed
            and self._steps_yearly(body, variable)
            and ranges.is_whole(low)
            and ranges.is_whole(high)
        ):
            year, share = fresh("year", node), fresh("share", node)
            each = Integral(body.xreplace({floor(variable): year, variable: year + share}), (share, 0, 1))
            return self(Sum(each, (year, low, _shifted(high, -1))), ranges)
        index = Index(variable, low, high, summed and ranges.is_whole(low))
        return node.func(self(body, ranges.within(index)), (variable, low, high))

    def _steps_yearly(self, body: Expr, variable: Symbol) -> bool:
        if variable.name.startswith("share"):
            return False
        return bool(self.between or self.model.table) or body.has(floor(variable))

    def _horizon(self, node: Expr, variable: Symbol) -> Expr | None:
        """A value of the variable from which on the formula is 0, because nobody is left."""
        if node.func in (survivors, dying):
            line = linear(node.args[0], variable)
            if line is None or line[1] == 0 or line[1].could_extract_minus_sign():
                return None
            return expand((self.model.last - line[0]) / line[1])
        if node.is_Pow:
            return self._horizon(node.base, variable) if node.exp.is_positive else None
        if isinstance(node, Sum | Integral) and all(len(limit) == 3 for limit in node.limits):
            body = node.function
            for index, low, _ in node.limits:
                body = body.xreplace({index: low})
            return self._horizon(body, variable)
        if not (node.is_Add or node.is_Mul):
            return None
        found = [self._horizon(part, variable) for part in node.args]
        known = [each for each in found if each is not None]
        if not known or (node.is_Add and len(known) < len(found)):
            return None
        return _extreme(Max if node.is_Add else Min, known)


def _extreme(pick: type[Expr], candidates: list[Expr]) -> Expr:
    """SymPy's own Min and Max spend milliseconds on each pair."""
    best: dict[Expr, Expr] = {}
    for candidate in candidates:
        number, rest = candidate.as_coeff_Add()
        best[rest] = (min if pick is Min else max)(number, best.get(rest, number))
    kept = [rest + number for rest, number in best.items()]
    return kept[0] if len(kept) == 1 else pick(*kept, evaluate=False)


def _shifted(end: Expr, by: int) -> Expr:
    if isinstance(end, Min | Max):
        return end.func(*(_shifted(each, by) for each in end.args), evaluate=False)
    return end + by


def _split(age: Expr, ranges: Ranges) -> tuple[Expr, Expr]:
    """The whole years of an age, and the rest."""
    whole = Add(*(part for part in Add.make_args(expand(age)) if ranges.is_whole(part)))
    rest = expand(age) - whole
    if rest.is_Rational:
        return whole + rest.floor(), rest - rest.floor()
    if ranges.lowest(rest) >= 0 and ranges.highest(rest) <= 1:
        return whole, rest
    years = floor(rest, evaluate=False)
    return whole + years, rest - years
