"""How far a user's formula behaves as a cumulant function.

Beyond a pole a formula such as θ/(1 − θ) is finite again, so a look at one point would not do.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

from sympy import Expr, Pow, log

from derive.errors import InputError
from derive.pool.payment import theta
from numeric.arithmetic import Multiple, Scalar

_HALVINGS = 50
_EVEN_STEPS = 32


def convex_up_to(cumulant: Expr, wanted: Scalar, precise: Multiple) -> Scalar | None:
    """The θ at which ψ ceases to be finite and convex, or None if that is beyond `wanted`."""
    mp = precise.mp
    slope, *turning = (precise.kernel((theta,), part) for part in _parts(cumulant))
    value = precise.kernel((theta,), cumulant)

    def follows(point: Scalar, earlier: Scalar) -> bool:
        """Whether ψ lies above its tangent at each of the two points, as seen from the other."""
        low, high, chord = slope(earlier), slope(point), (value(point) - value(earlier)) / (point - earlier)
        rounding = abs(low) * 1e-25
        return all(map(mp.isfinite, (low, high, chord))) and low - rounding <= chord <= high + rounding

    points = [wanted / _EVEN_STEPS / 2**k for k in range(_HALVINGS, 0, -2)]
    points += [wanted * k / _EVEN_STEPS for k in range(1, _EVEN_STEPS + 1)]
    first = points[0]
    if not follows(2 * first, first):
        raise InputError(
            "the formula is not real, finite and convex just above θ = 0",
            "Give log E[exp(θX)], whose second derivative at 0 is the variance.",
            "cumulant",
        )
    if not abs(value(first / 2**40)) <= abs(value(first)) / 2:
        raise InputError(
            "the formula is not 0 at θ = 0", "Give the logarithm of E[exp(θX)], not E[exp(θX)].", "cumulant"
        )
    # A pole may hide between two points, but then a denominator changes sign there.
    for part in turning:
        for low, high in list(pairwise(points)):
            if part(low) * part(high) < 0:
                points += _narrow(lambda x, y, part=part: part(x) * part(y) > 0, low, high)  # type: ignore[misc]
        points = sorted(set(points))
    for low, high in pairwise(points):
        if not follows(high, low):
            return _narrow(follows, low, high)[0]
    return None


@lru_cache(maxsize=1024)
def _parts(cumulant: Expr) -> tuple[Expr, ...]:
    """The slope, and then the parts at whose zeros the formula may be singular."""
    bases = {power.base for power in cumulant.atoms(Pow) if not (power.exp.is_Integer and power.exp > 0)}
    bases |= {logarithm.args[0] for logarithm in cumulant.atoms(log)}
    return cumulant.diff(theta), *(base for base in bases if base.has(theta))


def _narrow(follows: Callable[[Scalar, Scalar], bool], low: Scalar, high: Scalar) -> tuple[Scalar, Scalar]:
    for _ in range(_HALVINGS):
        middle = low + (high - low) * 0.49  # off centre, so as not to land on a round singular point
        low, high = (middle, high) if follows(middle, low) else (low, middle)
    return low, high
