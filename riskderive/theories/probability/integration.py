"""The mean of a function of one variable with a known law: in closed form, or as a sum or an integral."""

from fractions import Fraction

from sympy import Add, Expr, Integral, Mul, Piecewise, S, Sum, exp, floor, oo

from derive.laws import NamedLaw
from riskderive.formula.domains import Domain
from riskderive.theories.interface import Meaningless
from riskderive.theories.probability.events import At, Below, Equal, plain
from riskderive.theories.probability.given import GivenLaw
from riskderive.theories.probability.model import Law, Model
from riskderive.theories.probability.signs import WHOLE
from riskderive.theories.probability.structure import Frame
from riskderive.theories.probability.variables import is_atom

_MOST_VALUES = 30


class Integrator:
    def __init__(self, model: Model, frame: Frame, variable: Expr, law: Law) -> None:
        self._model, self._frame, self._variable, self._law = model, frame, variable, law
        self._low, self._high = law.support

    def mean(self, product: Expr) -> Expr | None:
        """Of powers and exponentials of the variable, events about it, and anything else."""
        if isinstance(law := self._law, GivenLaw) and law.values and not product.has(At):
            return Add(
                *(law.density(at) * plain(product.xreplace({self._variable: at})) for at in law.values)
            )
        variable, order, rate, bound, others = self._variable, S.Zero, S.Zero, None, []
        for factor in Mul.make_args(product):
            base, power = factor.as_base_exp()
            if isinstance(factor, At | Equal) and factor.args[0] == variable:
                return self._at(factor, product / factor)
            if isinstance(factor, Below) and factor.args[0] == variable:
                bound = factor.args[1]
            elif isinstance(factor, exp) and not (power / variable).has(variable):
                rate += power / variable
            elif base == variable and not power.has(variable):
                order += power
            else:
                others.append(factor)
        if product.has(At):
            return None
        rest = product if bound is None else product / Below(variable, bound)

        def up_to(end: Expr | None) -> Expr | None:
            closed = None if others else self._closed(order, rate, end)
            return self._explicit(rest, end) if closed is None else closed

        return up_to(None) if bound is None else self._partial(bound, up_to(bound), up_to(None))

    def _at(self, point: Expr, rest: Expr) -> Expr | None:
        at = point.args[1]
        if isinstance(point, Equal) and not self._law.discrete:
            return None  # it is 0, but is often written for the density
        if self._law.discrete and not all(law.discrete for law in self._model.laws_in(at)):
            return None  # the formula of a mass has values between the whole numbers too
        if (
            (at - self._low).is_negative
            or (at - self._high).is_positive
            or (self._law.discrete and at.is_integer is False)
        ):
            return S.Zero
        if (density := self._law.density(at)) is None:
            return None
        return self._guarded(at, density * plain(rest.xreplace({self._variable: at})), S.Zero)

    def _partial(self, bound: Expr, part: Expr | None, whole: Expr | None) -> Expr | None:
        if (bound - self._low).is_negative:
            return S.Zero
        if (bound - self._high).is_nonnegative:
            return whole
        return None if part is None else self._guarded(bound, part, whole)

    def _guarded(self, at: Expr, inside: Expr, above: Expr | None) -> Expr:
        """A formula that holds in the support is all that an author means, and elsewhere there is no value.
        There is one if the line has cases, or if the point runs over a range."""
        model, low, high = self._model, self._low, self._high
        ranges = [limit for limit in self._frame.ranges if at.has(limit[0])]
        is_usual = high == oo and low in (0, -oo)
        runs_out = any(
            tuple(limit) != (at, low, high)
            and (not is_usual or -oo in limit or (oo in limit and at != limit[0]))
            for limit in ranges
        )
        if is_atom(at) and self._law.discrete:
            model.signs.demand(at, Domain(integer=True) if model.usage.has_cases else WHOLE)
        if at.is_number or (low == -oo and high == oo):
            return inside
        if not (model.is_example or model.usage.has_cases or runs_out or model.varies(at)):
            if is_atom(at) and not ranges:
                first, last = (Fraction(str(end)) if end.is_Rational else None for end in (low, high))
                model.signs.demand(at, Domain(first, last, self._law.discrete, self._law.discrete))
            if is_atom(at) or ranges or not is_usual or self._law.discrete or model.signs.sign(at) == 1:
                return inside
            return Piecewise((inside, at >= low))
        cases = [(S.Zero, at < low)] if low != -oo else []
        if high == oo or above is None:
            return Piecewise(*cases, (inside, True))
        if (high - low).is_number or low == 0:
            return Piecewise(*cases, (inside, at <= high), (above, True))
        return Piecewise((Piecewise(*cases, (inside, at <= high), (above, True)), low < high))

    def _closed(self, order: Expr, rate: Expr, end: Expr | None) -> Expr | None:
        law = self._law
        is_whole = order.is_Integer and 0 <= order <= 6
        if end is None:
            if rate == 0:
                return S.One if order == 0 else law.moment(order)
            return law.generating(rate, int(order)) if is_whole else None
        end = floor(end) if law.discrete and end.is_number else end
        if order == 0 and rate == 0:
            return law.distribution(end)
        if rate == 0 and self._low != -oo and (weighted := law.weighted(order)) is not None:
            whole, share = law.moment(order), weighted.distribution(end)
            return None if whole is None or share is None or whole == oo else whole * share
        # Each derivative of the truncated generating function brings down a power.
        free = self._model.fresh("t")
        tilted = law.tilted(free) if is_whole and isinstance(law, NamedLaw) and law.name == "normal" else None
        tilted, free = (law.tilted(rate), rate) if order == 0 else (tilted, free)
        whole, share = law.generating(free), tilted and tilted.distribution(end)
        if whole is None or share is None or whole == oo:
            return None
        return whole * share if order == 0 else (whole * share).diff(free, order).xreplace({free: rate})

    def _explicit(self, function: Expr, end: Expr | None) -> Expr | None:
        at = self._model.outcome_of(self._variable, self._law)
        if (density := self._law.density(at)) is None:
            return None
        if function.count(Integral) > 1:
            raise Meaningless("the expectation needs too many integrals")
        body, high = (
            plain(function.xreplace({self._variable: at})) * density,
            self._high if end is None else end,
        )
        if not self._law.discrete:
            return Integral(body, (at, self._low, high))
        if high.is_number and high < _MOST_VALUES and self._low.is_Integer:
            return Add(*(plain(body.xreplace({at: S(k)})) for k in range(self._low, int(floor(high)) + 1)))
        return Sum(body, (at, self._low, high))
