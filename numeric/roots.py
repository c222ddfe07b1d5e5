"""Roots of many equations at once, in either number type."""

from collections.abc import Callable
from typing import Any

import numpy as np

from derive.errors import PrecisionError
from numeric.arithmetic import Arithmetic

__all__ = ["find_root"]

_MAX_STEPS = 3000


def find_root(function: Callable[[Any], Any], low: Any, high: Any, arithmetic: Arithmetic) -> Any:
    """Where `function` changes sign between `low` and `high`, element by element.

    Chandrupatla's method (1997): inverse quadratic interpolation where it is safe, else bisection.
    SciPy's version takes doubles only, and mpmath's solvers take one equation at a time.

    >>> from numeric.arithmetic import Multiple
    >>> print(find_root(lambda x: x * x - 2, 0, 2, Multiple(20)))
    1.4142135623730950488
    """
    low, high = np.broadcast_arrays(arithmetic.array(low), arithmetic.array(high))
    shape = low.shape

    def evaluate(points: Any) -> Any:
        return np.asarray(function(points.reshape(shape)[()]), dtype=arithmetic.dtype).reshape(-1)

    def ratio(top: Any, bottom: Any) -> Any:
        return top / np.where(bottom == 0, 1, bottom)

    newest, opposite = low.reshape(-1), high.reshape(-1)
    f_newest, f_opposite = evaluate(newest), evaluate(opposite)
    if not np.all(((f_newest <= 0) & (f_opposite >= 0)) | ((f_newest >= 0) & (f_opposite <= 0))):
        raise PrecisionError("a root is not bracketed", "Move a parameter off its limit.")
    floor = np.abs(opposite - newest) * arithmetic.eps**2
    half = step = arithmetic.number(0.5)
    for _ in range(_MAX_STEPS):
        trial = newest + (opposite - newest) * step
        f_trial = evaluate(trial)
        same_side = ((f_trial > 0) == (f_newest > 0)) & ((f_newest != 0) | (f_trial == 0))
        oldest, f_oldest = np.where(same_side, newest, opposite), np.where(same_side, f_newest, f_opposite)
        opposite, f_opposite = (
            np.where(same_side, opposite, newest),
            np.where(same_side, f_opposite, f_newest),
        )
        newest, f_newest = trial, f_trial
        if np.any(f_newest != f_newest):
            raise PrecisionError("an equation is undefined inside its bracket", "Ask for --digits 20.")
        best = np.where(np.abs(f_newest) < np.abs(f_opposite), newest, opposite)
        margin = ratio(np.abs(best) * arithmetic.eps + floor, np.abs(opposite - newest))
        done = (margin >= half) | (newest == opposite) | (f_newest == 0) | (f_opposite == 0)
        if done.all():
            return best.reshape(shape)[()]
        with np.errstate(all="ignore"):
            spacing = ratio(newest - opposite, oldest - opposite)
            rise = ratio(f_newest - f_opposite, f_oldest - f_opposite)
            smooth = (rise**2 < spacing) & ((1 - rise) ** 2 < 1 - spacing)
            near = ratio(f_newest, f_opposite - f_newest) * ratio(f_oldest, f_opposite - f_oldest)
            far = ratio(f_newest, f_oldest - f_newest) * ratio(f_opposite, f_oldest - f_opposite)
            step = np.where(smooth, near + ratio(oldest - newest, opposite - newest) * far, half)
        step = np.where(done, 0, np.minimum(np.maximum(step, margin), 1 - margin))
    raise PrecisionError("a root did not converge", "Ask for fewer digits.")
