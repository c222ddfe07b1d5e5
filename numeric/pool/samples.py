"""A member whose claims are given by a sample."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sympy import exp, log
from sympy.codegen.cfunctions import expm1, log1p

from derive.pool.closed_forms import z
from numeric.arithmetic import Arithmetic, Array, Multiple, Scalar
from numeric.pool.risks import Risk

_LARGEST_EXPONENT = 100
_DEGREE = 24


class SampleRisk(Risk):
    """The law that gives each of the `claims` the same probability."""

    def __init__(self, claims: Array) -> None:
        self.claims, self.effort = claims, len(claims)
        self._converted: dict[Arithmetic, tuple[Scalar, Array]] = {}

    def mean(self, arithmetic: Arithmetic) -> Scalar:
        return self._centred(arithmetic)[0]

    def loading(self, at: Any, arithmetic: Arithmetic) -> Any:
        def direct(points: Array) -> Array:
            return np.array([self._tilt(point, arithmetic)[0] for point in points], dtype=arithmetic.dtype)

        if np.ndim(at) == 0 or not arithmetic.is_double:
            return direct(np.ravel(at)).reshape(np.shape(at))[()]
        return _interpolated(
            lambda x: direct(np.exp(x)), np.log(at), self.spread(arithmetic) * arithmetic.eps
        )

    def slope(self, at: Scalar, arithmetic: Arithmetic) -> Scalar:
        loading, growth = self._tilt(at, arithmetic)
        # ψ′ is the mean under the tilted law.
        return ((self._centred(arithmetic)[1] * growth).mean() / (growth.mean() + 1) - loading) / at

    def cumulant(self, at: Scalar, arithmetic: Multiple) -> Scalar:
        mp, (mean, deviations) = arithmetic.mp, self._centred(arithmetic)
        return at * mean + mp.log(mp.fsum(map(mp.exp, deviations * at)) / len(deviations))

    def spread(self, arithmetic: Arithmetic) -> Scalar:
        return np.abs(self._centred(arithmetic)[1]).mean()

    def _centred(self, arithmetic: Arithmetic) -> tuple[Scalar, Array]:
        """The mean, and the claims less the mean."""
        if arithmetic not in self._converted:
            claims = arithmetic.array(self.claims)
            first = claims.mean()
            rest = (claims - first).mean()  # what rounding left of it
            self._converted[arithmetic] = first + rest, claims - first - rest
        return self._converted[arithmetic]

    def _tilt(self, at: Scalar, arithmetic: Arithmetic) -> tuple[Scalar, Array]:
        """The loading, and each claim's weight less one. Weights that could overflow are scaled down."""
        exponents = self._centred(arithmetic)[1] * at
        shift = max(exponents.max() - _LARGEST_EXPONENT, 0)
        # mpmath's own expm1 and log1p are slow, and its guard digits do their work.
        up, down = (expm1(z), log1p(z)) if arithmetic.is_double else (exp(z) - 1, log(z + 1))
        growth = arithmetic.kernel((z,), up)(exponents - shift)
        return (arithmetic.kernel((z,), down)(growth.mean()) + shift) / at, growth


def _interpolated(function: Callable[[Array], Array], points: Array, noise: float) -> Array:
    """A smooth, costly `function` at many points, from Chebyshev pieces that match it to rounding."""
    if len(points) <= 4 * _DEGREE:
        return function(points)
    low, high = points.min(), points.max()
    if high - low < 1e-12:
        return np.interp(points, [low, high], function(np.array([low, high])))
    piece = np.polynomial.Chebyshev.interpolate(function, _DEGREE, [low, high])
    if np.abs(piece.coef[-3:]).max() <= 16 * noise + 1e-14 * abs(piece.coef[0]):
        return np.asarray(piece(points))
    values, left = np.empty(len(points)), points <= (low + high) / 2
    for half in (left, ~left):
        values[half] = _interpolated(function, points[half], noise)
    return values
