"""Distortions as the user gives them, and as functions in either arithmetic."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from difflib import get_close_matches
from fractions import Fraction
from functools import cache, lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np
from sympy import Expr

from derive.errors import InputError, PrecisionError
from derive.surplus import distortions as formulas
from derive.surplus.distortions import miss, parameter, score, survival
from numeric.arithmetic import DOUBLE, Arithmetic, Array, Multiple, Scalar
from numeric.exact import Exactable, exact
from numeric.surplus.ranking import blocks

__all__ = ["Distortion"]


@dataclass(frozen=True)
class Family:
    """A named distortion's parameter: its range, and its values from neutral (t = 1) to extreme (t → 0)."""

    allowed: str
    allows: Callable[[Fraction], bool]
    along: Callable[[Scalar], Scalar]


FAMILIES = {
    "tvar": Family("0 ≤ p < 1", lambda p: 0 <= p < 1, lambda t: 1 - t),
    "proportional-hazard": Family("0 < p ≤ 1", lambda p: 0 < p <= 1, lambda t: t),
    "dual": Family("p ≥ 1", lambda p: p >= 1, lambda t: 1 / t),
    "wang": Family("p ≥ 0", lambda p: p >= 0, lambda t: 1 / t - 1),
}
STRICTLY_RISING = ("proportional-hazard", "dual", "wang")
_LARGEST_PARAMETER = 10**30
_ENDS = 10.0 ** np.arange(-12, -2, 0.25)
GRID = np.r_[_ENDS, np.arange(1, 200) / 200, 1 - _ENDS[:11:-1]]
GRID.sort()


@dataclass(frozen=True)
class Distortion:
    """A concave g from g(0) = 0 to g(1) = 1. A loss is priced at the integral of g(its survival function).

    It may jump at 0, as a constant cost of capital r does: (r + s)/(1 + r).

    `kind` is `tvar`, `proportional-hazard`, `dual` or `wang`, or a SymPy formula in s and perhaps p.
    Give p as `parameter`, or have it calibrated so that the price is `target_premium`. To calibrate a
    formula, give a `bracket` of two values of p.
    """

    kind: str | Expr
    parameter: Exactable | None = None
    _: KW_ONLY
    target_premium: Exactable | None = None
    bracket: tuple[Exactable, Exactable] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.kind, Expr):
            symbols = {str(symbol) for symbol in self.kind.free_symbols}
            if not {"s"} <= symbols <= {"s", "p"}:
                raise InputError(
                    f"the formula is in {', '.join(sorted(symbols)) or 'no variable'}",
                    "Write it in the survival probability s, and perhaps a parameter p.",
                    "distortion",
                )
        elif not isinstance(self.kind, str) or self.kind not in FAMILIES:
            close = get_close_matches(str(self.kind).lower(), FAMILIES, n=1)
            hint = f"Did you mean {close[0]}? " if close else ""
            fix = f"{hint}Use {', '.join(FAMILIES)}, or a formula in s."
            raise InputError(f"{str(self.kind)[:40]!r} is not a distortion", fix, "distortion")
        given = [key for key in ("parameter", "target_premium") if getattr(self, key) is not None]
        if isinstance(self.kind, Expr) and not self.formula.has(parameter):
            if given:
                raise InputError("the formula has no p", "Use p in it, or leave this out.", given[0])
        elif len(given) != 1:
            cause = "target_premium is given too" if given else "it is missing"
            raise InputError(cause, "Give either parameter or target_premium.", "parameter")
        for key in given:
            exact(getattr(self, key), key)
        if (self.bracket is not None) != (self.target_premium is not None and isinstance(self.kind, Expr)):
            raise InputError(
                "it is missing" if self.bracket is None else "it has no use here",
                "To calibrate a formula, and only then, give two values of p with the answer between them.",
                "bracket",
            )
        if isinstance(self.kind, str) and self.parameter is not None:
            family, value = FAMILIES[self.kind], exact(self.parameter)
            if not family.allows(value) or value > _LARGEST_PARAMETER:
                cause = f"{float(value):g} is outside the range of {self.kind}"
                raise InputError(cause, f"Give p with {family.allowed}, up to 1e30.", "parameter")

    @property
    def formula(self) -> Expr:
        if isinstance(self.kind, str):
            return formulas.named_distortions()[self.kind.replace("-", "_")]
        ours = {"s": survival, "p": parameter}
        return self.kind.xreplace({symbol: ours[str(symbol)] for symbol in self.kind.free_symbols})


class Curve:
    """A distortion with its parameter fixed, on arrays of probabilities in (0, 1]."""

    def __init__(self, distortion: Distortion, value: object, arithmetic: Arithmetic) -> None:
        self.distortion, self.arithmetic = distortion, arithmetic
        self.parameter = arithmetic.number(0 if value is None else value)
        self.jump = 0.0
        """The limit at 0, once the curve has been checked."""
        self._latest: tuple[list[Scalar], Array] | None = None
        self._known: dict[Any, Scalar] = {}
        if distortion.kind == "wang":
            shift = arithmetic.kernel([score, parameter], distortion.formula.args[0])
            tail = arithmetic.kernel([score], formulas.named_distortions()["normal_tail"])
            self._kernel: Callable[..., Any] = lambda s, p: tail(shift(_normal_score(s, arithmetic), p))
        else:
            stable = formulas.without_cancellation(distortion.formula)
            self._kernel = arithmetic.kernel([survival, parameter], stable)

    def __call__(self, levels: Array) -> Array:
        if self.arithmetic.is_double:
            heights = np.empty(len(levels))
            for block in blocks(len(levels)):
                heights[block] = self._kernel(levels[block], self.parameter)
            heights[levels >= 1] = 1
            return heights
        # The same probabilities recur for each agent and in each check.
        keys = levels.tolist()
        if self._latest is None or self._latest[0] != keys:
            if new := [level for level in dict.fromkeys(keys) if level not in self._known]:
                heights = self._kernel(np.array(new, dtype=object), self.parameter)
                self._known |= {
                    level: h if level < 1 else level for level, h in zip(new, heights, strict=True)
                }
            self._latest = keys, np.array([self._known[level] for level in keys], dtype=object)
        return self._latest[1]

    def in_doubles(self) -> "Curve":
        return Curve(self.distortion, float(self.parameter), DOUBLE)

    def require_concave(self, levels: Array) -> None:
        """Refuse a formula that is not concave from 0 to 1, on a grid and at the table's own `levels`."""
        if isinstance(self.distortion.kind, str):
            return
        fix = "A distortion rises from g(0) = 0 to g(1) = 1, and is concave. It may jump at 0."
        precise = Curve(self.distortion, self.parameter, Multiple(40))
        number = precise.arithmetic.number
        for end, beside in ((0, Fraction(1, 10**300)), (1, 1 - Fraction(1, 10**30))):
            height = precise._kernel(number(end), precise.parameter)
            if not precise.arithmetic.is_finite(height):  # such as s log s, which has a limit
                height = precise._kernel(number(beside), precise.parameter)
            if not end and 1e-14 < height <= 1:  # g(0) is 0 by definition, and is never evaluated
                self.jump = float(height)
            elif not abs(height - end) <= 1e-14:
                raise InputError(f"g({end}) is {_spelt(height)}", fix, "distortion")
        points = np.unique(np.r_[GRID, np.asarray(levels, dtype=float), 1])
        suspects = _faults(points, self.in_doubles()(points))
        # Doubles may have lost digits in the user's formula, so mpmath has the last word.
        for position in suspects[:: max(1, len(suspects) // 500)]:
            near = precise.arithmetic.array(points[max(position - 1, 0) : position + 2])
            heights = precise(near)
            for level, height in zip(near, heights, strict=True):
                if not 0 <= height <= 1 + 1e-14:
                    raise InputError(f"g({float(level):.6g}) is {_spelt(height)}", fix, "distortion")
            if len(_faults(near, heights)):
                raise InputError(f"it is not concave near s = {points[position]:.6g}", fix, "distortion")


def _spelt(height: Scalar) -> str:
    return f"{float(height):.12g}" if height == height else "undefined"


def _faults(points: Array, heights: Array) -> Array:
    """Positions where the graph, continued to the origin, lies below a chord or outside [0, 1]."""
    s, g = np.r_[0, points], np.r_[0, heights]
    with np.errstate(all="ignore"):
        chord = g[:-2] + (g[2:] - g[:-2]) * (s[1:-1] - s[:-2]) / (s[2:] - s[:-2])
        sound = (g[1:-1] >= chord * (1 - 1e-14)) & (g[1:-1] >= 0) & (g[1:-1] <= 1 + 1e-14)
    return np.flatnonzero(~sound)


def widest_shortfall(averse: Curve, other: Curve, levels: Array) -> tuple[float, float] | None:
    """The probability among `levels` at which `averse` lies furthest below `other`, and by how much."""
    high, low = other.in_doubles()(levels), averse.in_doubles()(levels)
    gaps = np.where(high - low > 1e-12 * high, high - low, 0)
    worst = gaps.argmax()
    return (float(levels[worst]), float(gaps[worst])) if gaps[worst] else None


def _normal_score(level: Any, arithmetic: Arithmetic) -> Any:
    """The z that a standard normal variable exceeds with probability `level`."""
    if not arithmetic.is_double:
        fine = arithmetic.checker()
        solve = _precise_scores(fine)
        return np.frompyfunc(lambda s: arithmetic.number(solve(fine.mp.convert(s))) if s < 1 else s, 1, 1)(
            level
        )
    from scipy.special import ndtri

    return -ndtri(level)


@lru_cache(maxsize=1)
def _precise_scores(arithmetic: Multiple) -> Callable[[Scalar], Scalar]:
    """Refines a double's quantile by the derived series: mpmath's `erfinv` is many times slower."""
    series = formulas.normal_quantile()
    step = arithmetic.kernel([survival, score], series["step"])
    refine = arithmetic.kernel([score, miss], series["quantile"])
    enough = arithmetic.mp.root(arithmetic.eps, formulas.QUANTILE_ORDER + 1) / 40

    @cache
    def solve(level: Scalar) -> Scalar:
        if level > 0.5:
            return -solve(1 - level)
        z = arithmetic.mp.mpf(-NormalDist().inv_cdf(max(float(level), 1e-307)))
        for _ in range(12):
            distance = step(level, z)
            z = refine(z, distance)
            if abs(distance) < enough:
                return z
        raise PrecisionError("a normal quantile did not converge", "Drop probabilities below 1e-300.")

    return solve
