"""A utility given as a formula: the consumption at which the logarithm of its marginal utility is l."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from sympy import Add, Expr, Symbol, exp, expand_log, log

from derive.errors import InputError, ModelError
from derive.own.admissible import Admissible, require_smooth
from derive.own.forms import tidy
from derive.own.inversion import collected
from derive.own.region import Region
from derive.utilities import Utility
from numeric.arithmetic import DOUBLE, Arithmetic, Array
from numeric.market.pieces import split, x

_level, _variance = Symbol("l", real=True), Symbol("v", nonnegative=True)
_ENDLESS = 1e20  # times the level consumption
_FARTHEST, _BISECTIONS = 300.0, 70
# The trapezoidal rule converges geometrically on a normal density.
_SCORES = np.arange(-14, 14.1, 0.2)
_CHANCES = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


@lru_cache(maxsize=64)
def closed_mean(formula: Expr) -> Expr | None:
    """Mean consumption for a normal l, where consumption is linear in l and its exponentials, as for HARA."""
    require_smooth(formula, [x], "Give a utility without a kink.", "preferences.utility")
    inverse = Admissible(Utility(x, formula), Region(), "preferences.utility").inverse(exp(_level), [{}])
    if inverse is None:
        return None
    terms = []
    for function, coefficient in collected(inverse, _level).items():
        rate = function.diff(_level) / function
        if function != _level and rate.has(_level):
            return None
        terms.append(coefficient * function * (1 if function == _level else exp(rate**2 * _variance / 2)))
    return Add(*terms)


class Felicity:
    """The utility `formula`, on the stretch around the `usual` consumption where it rises and is concave."""

    def __init__(self, formula: Expr, usual: float, arithmetic: Arithmetic) -> None:
        try:
            piece, *others = split(formula, usual, usual, usual, DOUBLE)
        except ModelError:
            cause = f"it is not defined and rising at {usual:.6g}, the level consumption that wealth buys"
            raise ModelError(cause, "Lower a habit or a risk aversion, or raise the salary.") from None
        if others or piece.is_linear:
            raise InputError("the utility has a kink, or is linear", "Give a smooth, strictly concave one.")
        self.formula, self.usual = formula, usual
        self.low, self.high = (
            end if abs(end) < usual * _ENDLESS else end * np.inf for end in (piece.low, piece.high)
        )
        utility = Utility(x, formula)
        self._log_marginal = expand_log(log(utility.marginal(x)))
        self.level = arithmetic.kernel([x], self._log_marginal)
        self.rough_level = DOUBLE.kernel([x], self._log_marginal)
        self.mean: Callable[[Any, Any], Any]
        self.mean_slope: Callable[[Any, Any], Any]
        if (mean := closed_mean(formula)) is not None:
            self.mean = arithmetic.kernel([_level, _variance], mean)
            self.mean_slope = arithmetic.kernel([_level, _variance], mean.diff(_level))
        else:
            slope = DOUBLE.kernel([x], -tidy(utility.tolerance(x)))
            self.mean = lambda level, variance: self._inverse(_spread(level, variance)) @ _CHANCES
            self.mean_slope = lambda level, variance: (
                slope(self._inverse(_spread(level, variance))) @ _CHANCES
            )

    def amount(self, y: Array) -> Array:
        """A rising map of the whole line onto the stretch."""
        low, high, usual = self.low, self.high, self.usual
        if np.isinf(low) and np.isinf(high):
            return np.asarray(usual * (1 + np.sinh(y)))
        if np.isinf(low) or np.isinf(high):
            return np.asarray(high - usual * np.exp(-y) if np.isinf(low) else low + usual * np.exp(y))
        return np.asarray(low + (high - low) / (1 + np.exp(-y)))

    def position(self, levels: Array) -> Array:
        """The y whose amount has these levels, by bisection, which infinite levels do not upset."""
        below, above = np.full(np.shape(levels), -_FARTHEST), np.full(np.shape(levels), _FARTHEST)
        for _ in range(_BISECTIONS):
            middle = (below + above) / 2
            found = self.rough_level(self.amount(middle))
            is_low = np.where(np.isnan(found), middle < 0, found > levels)
            below, above = np.where(is_low, middle, below), np.where(is_low, above, middle)
        return below

    def _inverse(self, levels: Array) -> Array:
        positions = self.position(levels)
        if (abs(positions) > _FARTHEST - 1).any():
            raise ModelError(
                "marginal utility does not take every positive value, so the plan would meet a bound",
                "Give a utility whose slope falls from infinity to zero.",
            )
        return self.amount(positions)


def _spread(level: Any, variance: Any) -> Array:
    return np.asarray(np.asarray(level)[..., None] + np.sqrt(variance)[..., None] * _SCORES)
