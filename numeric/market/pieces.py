"""A concave utility as a row of smooth pieces, over the wealths at which it is defined and rising."""

from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np
from sympy import Abs, Derivative, Expr, Max, Min, Piecewise, Pow, S, Symbol, exp, expand_mul, log
from sympy.core.relational import Relational

from derive.errors import InputError, LimitError, ModelError
from numeric.arithmetic import DOUBLE, Arithmetic, Scalar
from numeric.roots import find_root

x = Symbol("x", real=True)

_MAX_SWITCHES = 200
_FAR = 1e30  # times the market's size: stands for an infinite end
_SIDE = np.geomspace(1e-12, 1e6, 900)
_GRID = np.concatenate([-_SIDE[::-1], _SIDE])


@dataclass(frozen=True)
class Piece:
    """`formula` holds from `low` to `high`. Wealth never reaches an open end, where its slope is 0 or ∞."""

    formula: Expr
    low: Scalar
    high: Scalar
    low_is_open: bool = False
    high_is_open: bool = False

    @property
    def is_linear(self) -> bool:
        return not self.formula.diff(x).has(x)


def without_constant(formula: Expr) -> Expr:
    """A utility such as 1 − exp(−x) rounds to its constant long before the rest loses a digit."""
    return expand_mul(formula, deep=False).as_independent(x, as_Add=True)[1]


def split(formula: Expr, worst: Scalar, best: Scalar, size: float, arithmetic: Arithmetic) -> list[Piece]:
    """The pieces of a utility whose company has a wealth from `worst` to `best` before any treaty."""
    exponents = (node.exp for node in formula.atoms(exp, Pow) if not node.exp.is_Number)
    if any(abs(DOUBLE.kernel([x], power)([worst, best])).max() > 1e100 for power in exponents):
        raise LimitError("an exponent of the utility is beyond 1e100", "Change the unit of wealth.")
    cutter = _Cutter(size, arithmetic)
    cells = [cell for branch in cutter.branches(formula) for cell in cutter.rising_parts(branch)]
    runs: list[list[Piece]] = []
    for cell in cells:
        last = runs[-1][-1] if runs else None
        if last and last.high == cell.low and not (last.high_is_open or cell.low_is_open):
            runs[-1].append(cell)
        else:
            runs.append([cell])
    for run in runs:
        first, last = run[0], run[-1]
        if (first.low < worst or (first.low == worst and not first.low_is_open)) and worst < last.high:
            break
    else:
        raise ModelError(
            f"the utility is not defined and rising at {float(worst):g}, the wealth in the worst scenario",
            "Change the funds or the utility.",
        )
    is_flat_beyond = not last.high_is_open and cutter.branch(formula, best).is_comparable
    if (best > last.high and not is_flat_beyond) or (best == last.high and last.high_is_open):
        raise ModelError(
            f"a wealth of {float(best):g} is beyond the utility's peak at {float(last.high):g}",
            "Lower the funds or the risk aversion.",
        )
    for other in runs[runs.index(run) + 1 :]:
        if other[0].low > last.high:  # it rises again after a flat or falling stretch
            raise not_concave(other[0].low)
    cutter.require_concave(run)
    return run


def _kinks(formula: Expr) -> set[Expr]:
    """Formulas that change sign where this one changes branch."""
    found = {one - other for node in formula.atoms(Min, Max) for one, other in combinations(node.args, 2)}
    found |= {node.args[0] for node in formula.atoms(Abs)}
    return found | {node.lhs - node.rhs for node in formula.atoms(Relational)}


def _limits(formula: Expr) -> set[Expr]:
    """Formulas that change sign where this one may stop being defined."""
    powers = (node for node in formula.atoms(Pow) if not (node.exp.is_Integer and node.exp > 0))
    return {node.args[0] for node in (*formula.atoms(log), *powers)}


class _Cutter:
    def __init__(self, size: float, arithmetic: Arithmetic) -> None:
        self.arithmetic, self.fine = arithmetic, arithmetic.checker()
        self.size, self.grid = arithmetic.number(size), _GRID * size

    def at(self, formula: Expr, wealth: Scalar) -> Scalar:
        return self.fine.kernel([x], formula)(wealth)

    def zeros(self, formulas: set[Expr]) -> list[Scalar]:
        if len(formulas) > _MAX_SWITCHES:
            raise LimitError("the utility has too many kinks", "Keep to 20.")
        found: list[Scalar] = []
        for formula in formulas:
            values = DOUBLE.kernel([x], formula)(self.grid)
            signed = np.flatnonzero(np.isfinite(values) & (values != 0))
            for n in np.flatnonzero(np.diff(values[signed] > 0)):
                low, high = self.grid[signed[n : n + 2]]
                found.append(find_root(self.arithmetic.kernel([x], formula), low, high, self.arithmetic))
        found.sort()
        apart = [b for a, b in pairwise(found) if b - a > abs(b) * self.arithmetic.eps * 64]
        return found[:1] + apart

    def inside(self, low: Scalar, high: Scalar) -> Scalar:
        nearest = min(max(low, self.size * 0), high)
        return (max(low, nearest - self.size) + min(high, nearest + self.size)) / 2

    def branch(self, formula: Expr, wealth: Scalar) -> Expr:
        """The smooth formula that holds around a wealth, or NaN."""

        def choose(node: Expr) -> Expr:
            if isinstance(node, Piecewise):
                for value, condition in node.args:
                    truths = {
                        r: r.func(float(self.at(r.lhs - r.rhs, wealth)), 0)
                        for r in condition.atoms(Relational)
                    }
                    if condition.xreplace(truths):
                        return value
                return S.NaN
            options = (node.args[0], -node.args[0]) if isinstance(node, Abs) else node.args
            values = [self.at(option, wealth) for option in options]
            if not self.fine.is_finite(values).all():
                return S.NaN
            return options[values.index((min if isinstance(node, Min) else max)(values))]

        try:
            return formula.replace(lambda node: isinstance(node, Min | Max | Abs | Piecewise), choose)
        except (TypeError, ValueError):  # SymPy refuses to compare with NaN
            return S.NaN

    def branches(self, formula: Expr) -> list[Piece]:
        edges = [self.size * -_FAR, *self.zeros(_kinks(formula) | _limits(formula)), self.size * _FAR]
        found: list[Piece] = []
        for low, high in pairwise(edges):
            branch = self.branch(formula, self.inside(low, high))
            if found and found[-1].formula == branch:
                found[-1] = replace(found[-1], high=high)
            else:
                found.append(Piece(branch, low, high))
        return found

    def rising_parts(self, piece: Piece) -> list[Piece]:
        slope = piece.formula.diff(x)
        if slope.has(Derivative):
            raise InputError("the utility has no derivative in closed form", "Write kinks with min or cases.")
        if not piece.formula.has(x):
            return []
        margin = self.size * self.arithmetic.eps * 64
        zeros = self.zeros(_limits(piece.formula) | {slope.as_numer_denom()[0]})
        edges = [piece.low, *(z for z in zeros if piece.low + margin < z < piece.high - margin), piece.high]
        is_open = [any(abs(edge - zero) <= margin for zero in zeros) for edge in edges]
        parts = []
        for n, (low, high) in enumerate(pairwise(edges)):
            wealth = self.inside(low, high)
            if self.fine.is_finite(self.at(piece.formula, wealth)) and self.at(slope, wealth) > 0:
                parts.append(Piece(piece.formula, low, high, is_open[n], is_open[n + 1]))
        return parts

    def require_concave(self, run: list[Piece]) -> None:
        """Slopes must fall along a grid and across each kink, and the pieces must meet."""
        for piece in run:
            points = self.grid[(float(piece.low) < self.grid) & (self.grid < float(piece.high))]
            slopes = DOUBLE.kernel([x], piece.formula.diff(x))(points)
            noise = float(self.at(piece.formula.diff(x), self.inside(piece.low, piece.high))) * 1e-14
            with np.errstate(invalid="ignore"):
                rises = np.diff(slopes) > slopes[1:] * 1e-9 + noise
            if rises.any():
                raise not_concave(min(points[1:][rises], key=lambda point: abs(point - float(self.size))))
        for left, right in pairwise(run):
            levels = [self.at(piece.formula, left.high) for piece in (left, right)]
            slopes = [self.at(piece.formula.diff(x), left.high) for piece in (left, right)]
            jump = abs(levels[0] - levels[1]) > (abs(levels[0]) + slopes[0] * self.size) * 1e-12
            if jump or slopes[1] > slopes[0] * (1 + 1e-12):
                raise not_concave(left.high)


def not_concave(wealth: Scalar) -> InputError:
    return InputError(
        f"the utility is not concave near a wealth of {float(wealth):.3g}",
        "Give a continuous utility whose slope never rises.",
    )
