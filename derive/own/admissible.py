"""Where a user's utility is one: real, rising and concave. That decides between the roots of an equation."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice, pairwise

from sympy import (
    Abs,
    Dummy,
    Expr,
    Heaviside,
    Max,
    Min,
    Mul,
    Piecewise,
    Pow,
    Rational,
    Symbol,
    ceiling,
    factor,
    floor,
    log,
    ordered,
    sign,
)

from derive.errors import ModelError
from derive.own.forms import tidy
from derive.own.inversion import inverses
from derive.own.region import Point, Region, holds, is_nonzero, number
from derive.own.work import Work
from derive.typeset.plain import plain
from derive.utilities import Utility

__all__ = ["Admissible", "admissible_points", "must_be_positive", "require_smooth"]

_KINKS = (Abs, Max, Min, Piecewise, Heaviside, sign, floor, ceiling)
_AMOUNTS = [
    Rational(mantissa, 100) * Rational(10) ** decade for decade in range(-4, 10) for mantissa in (113, 347)
]
_POINTS = 4
_BISECTIONS = 40


def require_smooth(formula: Expr, variables: Sequence[Symbol], fix: str, place: str) -> None:
    """Refuse a kink or a jump, also one hidden in a root whose argument touches zero."""
    roots = (
        power for power in formula.atoms(Pow) if power.exp.is_Rational and power.exp.q > 1 and power.exp < 2
    )
    hidden = (
        p
        for p in roots
        if p.base.is_nonnegative and not p.base.is_positive and _is_two_sided(p.base, variables)
    )
    for node in ordered({*formula.atoms(*_KINKS), *hidden}):
        if node.has(*variables):
            raise ModelError(f"{plain(node)} is not twice differentiable everywhere", fix, place)


def _is_two_sided(base: Expr, variables: Sequence[Symbol]) -> bool:
    return any(base.has(variable) and not variable.is_nonnegative for variable in variables)


def must_be_positive(formula: Expr) -> list[Expr]:
    """The arguments of the logarithms and of the fractional powers in `formula`."""
    bases = {power.base for power in formula.atoms(Pow) if not power.exp.is_integer}
    return list(ordered(bases | {each.args[0] for each in formula.atoms(log)}))


class Admissible:
    """The amounts at which a `utility` rises and is concave. Errors name its `place`."""

    def __init__(self, utility: Utility, region: Region, place: str) -> None:
        self.utility, self.place, self._region = utility, place, region
        self._x = x = utility.wealth
        require_smooth(
            utility.formula, [x], "Use `riskderive solve` on scenarios, or a smooth utility.", place
        )
        self._slope, self._curvature = utility.marginal(x), utility.marginal(x, 2)
        self.is_linear = bool(self._curvature == 0)
        self._limits = [relation for relation in region.relations if relation.has(x)]
        self._found: dict[frozenset[tuple[Expr, Expr]], list[Expr]] = {}
        self._parameters = {s for each in (utility.formula, *self._limits) for s in each.free_symbols} - {x}

    @cached_property
    def tolerance(self) -> Expr:
        """−u'/u'', in the utility's own variable."""
        return tidy(-self._slope / self._curvature)

    def admits(self, amount: Expr, point: Point) -> bool:
        there = point | {self._x: amount}
        return self._rises(there) and (self.is_linear or _sign(self._curvature, there) < 0)

    def amounts(self, point: Point) -> list[Expr]:
        """Some admissible amounts: positive ones, unless the variable is declared negative."""
        own = {symbol: point[symbol] for symbol in self._parameters}
        if (key := frozenset(own.items())) not in self._found:
            self._found[key] = [amount for amount in self._grid if self.admits(amount, own)]
        return self._found[key]

    def inverse(self, level: Expr, points: Sequence[Point]) -> Expr | None:
        """The admissible amount whose marginal utility is `level`, if it has a closed form."""
        m = Dummy(positive=True)
        for candidate in inverses(self._slope, self._x, m):
            gap = candidate.subs(m, self._slope) - self._x
            tried = (point | {self._x: x} for point in points for x in self.amounts(point)[::4][:5])
            verdicts = [is_nonzero(gap, there) for there in tried]
            if not any(verdicts) and verdicts.count(None) * 2 < len(verdicts):
                return candidate.subs(m, level)
        return None

    def state_domain(self, work: Work, whose: str, amount: Expr) -> None:
        """Record what `amount` must satisfy, beyond what the symbols' domains already give."""
        limits = must_be_positive(self.utility.formula)
        defined = self._region.where(*(limit > 0 for limit in limits))
        if not self.is_linear and not factor(defined.unbounded(self.tolerance)).is_positive:
            limits.append(self.tolerance)
        for limit in dict.fromkeys(limit.subs(self._x, amount) for limit in limits):
            limit = Mul(*(part for part in Mul.make_args(limit) if not part.is_positive))
            if not factor(self._region.unbounded(limit)).is_positive:
                work.assume(f"that {whose} stays where the utility is defined, rising and concave", limit > 0)

    def refuse_inflection(self, point: Point) -> None:
        """A utility that turns convex as it rises has stationary points that are no optimum."""
        good = set(self.amounts(point))
        for pair in pairwise(self._grid):
            concave, convex = pair if pair[0] in good else pair[::-1]
            if concave not in good or convex in good or not self._rises(point | {self._x: convex}):
                continue
            usual = [self._marginal(point | {self._x: amount}) for amount in pair]
            for _ in range(_BISECTIONS):
                middle = (concave + convex) / 2
                concave, convex = (middle, convex) if self.admits(middle, point) else (concave, middle)
            there = point | {self._x: convex}
            if self._rises(there) and min(usual) / 10**6 < self._marginal(there) < max(usual) * 10**6:
                place = f"{self._x} = {float(convex):.4g}{_at(point, self._parameters)}"
                raise ModelError(
                    f"the utility turns convex at {place}",
                    f"Keep {self._x} to its concave part, under [symbols] or in `assume`.",
                    self.place,
                )

    @cached_property
    def _grid(self) -> list[Expr]:
        low, high = self._region.ends(self._x)
        if low.is_finite and high.is_finite:
            return [low + (high - low) * n / 17 for n in range(1, 17)]
        return [high - amount for amount in _AMOUNTS] if high <= 0 else [max(low, 0) + a for a in _AMOUNTS]

    def _marginal(self, there: Point) -> Expr:
        return number(self._slope, there)

    def _rises(self, there: Point) -> bool:
        (low, high), amount = self._region.ends(self._x), number(self._x, there)
        return (
            amount is not None
            and bool(low < amount < high)
            and _sign(self._slope, there) > 0
            and number(self.utility.formula, there) is not None
            and all(holds(limit, there) for limit in self._limits)
        )


def _sign(formula: Expr, point: Point) -> int:
    value = number(formula, point)
    return 0 if value is None else int(sign(value))


def _at(point: Point, symbols: set[Expr]) -> str:
    values = ", ".join(f"{symbol} = {float(point[symbol]):.3g}" for symbol in ordered(symbols))
    return values and f" where {values}"


def admissible_points(region: Region, utilities: Sequence[Admissible], others: Sequence[Expr]) -> list[Point]:
    """Points at which each of the `utilities` is one, with values for the symbols of `others` too."""
    formulas = [*(each.utility.formula for each in utilities), *others]
    variables = {each.utility.wealth for each in utilities}

    def candidates() -> Iterator[Point]:
        return region.points([*formulas, *region.relations], without=variables)

    points = list(islice((p for p in candidates() if all(each.amounts(p) for each in utilities)), _POINTS))
    if not points:
        worst = min(utilities, key=lambda each: sum(bool(each.amounts(point)) for point in candidates()))
        x = worst.utility.wealth
        raise ModelError(
            f"{plain(worst.utility.formula)} is not rising and concave at any positive {x} that was tried",
            "Give a risk-averse utility, or declare the domains of its symbols under [symbols].",
            worst.place,
        )
    for each in utilities:
        each.refuse_inflection(points[0])
    return points
