"""Integrals of smooth functions to hundreds of digits, by their Chebyshev series.

Quadrature on each year of a life table would need the function at a hundred times as many points.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from flint import acb, arb, fmpq

from numeric.arithmetic import Array, Multiple, Scalar
from numeric.balls import GUARD_BITS, precision
from numeric.progress import tracked

_FIRST_DEGREE = 256
_DOUBLINGS = 6
_NOISE = 1000
_RANGE = 10**6  # of the function's peak over its weighted mean, beyond which too many digits would cancel


def weighted_integral(
    function: Callable[[Array], Array], knots: Array, weights: Array, arithmetic: Multiple
) -> Scalar | None:
    """∫ function × w, where w is linear between its `weights` at the `knots`. None if it is too rough."""
    with precision(arithmetic.mp.prec + GUARD_BITS):
        times, heights = (list(map(arithmetic.to_ball, values)) for values in (knots, weights))
        middle, radius = (times[-1] + times[0]) / 2, (times[-1] - times[0]) / 2
        series = _series(
            lambda points: function(np.array([arithmetic.from_ball(middle + radius * x) for x in points])),
            arithmetic,
        )
        if series is None:
            return None
        # By parts, twice: only the ends and the changes of slope remain.
        once = _antiderivative(series)
        twice = _antiderivative(once)
        points = [arb(-1), *((time - middle) / radius for time in times[1:-1]), arb(1)]
        total = _value(once, points[-1]) * heights[-1] - _value(once, points[0]) * heights[0]
        seconds = [_value(twice, point) for point in points]
        for (a, b), (low, high), (left, right) in zip(
            *map(pairwise, (points, heights, seconds)), strict=True
        ):
            total -= (high - low) / (b - a) * (right - left)
        return arithmetic.from_ball(total * radius) if abs(total) * _RANGE > sum(map(abs, series)) else None


def _series(function: Callable[[list[arb]], Array], arithmetic: Multiple) -> list[arb] | None:
    """The coefficients on [−1, 1], once the last eighth of them is rounding noise."""
    degree, heights = _FIRST_DEGREE, np.empty(0, dtype=object)
    for _ in tracked(range(_DOUBLINGS + 1), "Integrating", _DOUBLINGS + 1):
        new = slice(1, None, 2) if len(heights) else slice(None)
        found = function([arb.cos_pi_fmpq(fmpq(k, degree)) for k in range(degree + 1)[new]])
        if not arithmetic.is_finite(found).all():
            return None
        known, heights = heights, np.empty(degree + 1, dtype=object)
        heights[: 2 * len(known) : 2] = known
        heights[new] = list(map(arithmetic.to_ball, found))
        series = [(term.real / degree).mid() for term in acb.dft([*heights, *heights[-2:0:-1]])[: degree + 1]]
        series[0], series[-1] = series[0] / 2, series[-1] / 2
        if max(map(abs, series[-degree // 8 :])) < max(map(abs, heights)) * arithmetic.to_ball(
            arithmetic.eps * _NOISE
        ):
            return series
        degree *= 2
    return None


def _antiderivative(series: list[arb]) -> list[arb]:
    padded = [2 * series[0], *series[1:], arb(0), arb(0)]
    return [arb(0), *((padded[k - 1] - padded[k + 1]) / (2 * k) for k in range(1, len(series) + 1))]


def _value(series: list[arb], point: arb) -> arb:
    """Clenshaw's recurrence, on midpoints: it is stable, though Arb's bounds would grow without end."""
    double, current, later = (2 * point).mid(), arb(0), arb(0)
    for coefficient in series[:0:-1]:
        current, later = (coefficient + double * current - later).mid(), current
    return series[0] + point * current - later
