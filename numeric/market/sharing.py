"""Sharing wealth between any concave utilities, in every scenario at once.

Each smooth piece of each utility holds an amount within its own range, and a company's wealth is their sum
less its kinks. As slopes fall, the optimum fills the pieces in order, so kinks are no more than bounds.

Around its current amount each piece is replaced by the exponential utility of the same slope and risk
tolerance. Borch's condition is then piecewise linear in logarithms, and solving it is a Newton step. A
linear piece has no curvature, so it is lent some around an anchor, and the anchor follows the solution
until nothing moves: the proximal point method.
"""

from collections.abc import Callable, Sequence

import numpy as np
from sympy import exp, expand_log, log
from sympy.codegen.cfunctions import expm1

from derive.errors import ModelError, PrecisionError, RiskDeriveError
from derive.utilities import Utility
from numeric.arithmetic import Arithmetic, Array, Scalar
from numeric.market.linear import inverse
from numeric.market.pieces import Piece, without_constant, x
from numeric.roots import find_root

_MAX_STEPS = 600
_RUNAWAY = 1e9  # times the market's size


class NoGainError(Exception):
    """Nash's weights grow without bound, as every gain is zero."""


def _unsettled() -> PrecisionError:
    return PrecisionError("the treaty did not converge", "Ask for --digits 20.")


def _no_optimum(kind: type[RiskDeriveError]) -> RiskDeriveError:
    return kind(
        "no treaty is optimal: one company's weighted marginal utility stays above another's, "
        "however much it is paid",
        "Bring the weights closer to the inverse slopes of the utilities.",
    )


class Sharing:
    """The amounts held by each piece (rows) in each scenario (columns), moved towards a treaty."""

    def __init__(
        self, utilities: Sequence[Sequence[Piece]], wealths: Array, size: float, arithmetic: Arithmetic
    ) -> None:
        self.arithmetic, self.size = arithmetic, arithmetic.number(size)
        pieces = [piece for utility in utilities for piece in utility]
        self._owners = np.repeat(np.arange(len(utilities)), [len(utility) for utility in utilities])
        self._firsts = np.flatnonzero(np.diff(self._owners, prepend=-1))
        self._low, self._high, self._low_is_open, self._high_is_open, is_linear = (
            np.array([[getattr(piece, name)] for piece in pieces])
            for name in ("low", "high", "low_is_open", "high_is_open", "is_linear")
        )
        self._linear = is_linear[:, 0]
        kinks = self._low.copy()
        kinks[self._firsts] = 0
        self._kinks = self.by_company(kinks)
        utilities_of = [Utility(x, without_constant(piece.formula)) for piece in pieces]
        self._levels = [arithmetic.kernel([x], u(x)) for u in utilities_of]
        self._slopes = [arithmetic.kernel([x], expand_log(log(u.marginal(x)))) for u in utilities_of]
        self._aversions = [
            arithmetic.kernel([x], (-u.marginal(x, 2) / u.marginal(x)).powsimp()) for u in utilities_of
        ]
        self._exp, self._log = (arithmetic.kernel([x], function(x)) for function in (exp, log))
        self._accuracy = arithmetic.eps**0.85
        self._totals = wealths.sum(axis=0)
        self.amounts = self._anchors = self.spread(wealths)
        self._lent, self.weights = self.size, arithmetic.zeros(len(utilities))
        self._prices = self._free = self.amounts * 0

    def by_company(self, rows: Array) -> Array:
        return np.asarray(np.add.reduceat(rows, self._firsts))

    def spread(self, wealths: Array) -> Array:
        """The amounts that make up these wealths."""
        return np.asarray(np.minimum(np.maximum(wealths[self._owners], self._low), self._high))

    @property
    def wealths(self) -> Array:
        return np.asarray(self.by_company(self.amounts) - self._kinks)

    def levels(self, amounts: Array) -> Array:
        """Each piece's utility, up to a constant."""
        return _each(self._levels, amounts)

    def utilities(self, wealths: Array, probabilities: Array) -> Array:
        """Each company's expected utility, up to a constant."""
        return np.asarray(self.by_company(self.levels(self.spread(wealths))) @ probabilities)

    def density(self, probabilities: Array) -> Array:
        """Borch's multiplier in each scenario, scaled to a mean of 1."""
        multipliers = self._exp(self._prices - self._prices.max())
        return np.asarray(multipliers / (multipliers @ probabilities))

    def equivalents(self, wealths: Array, probabilities: Array) -> Array:
        """Each company's certainty equivalent."""

        def utility(sure: Array) -> Array:
            return self.by_company(self.levels(self.spread(sure[:, None])))[:, 0]

        top = np.maximum.reduceat(self._high, self._firsts)[:, 0]
        worst, best = wealths.min(axis=1), np.minimum(wealths.max(axis=1), top)
        expected = self.utilities(wealths, probabilities)
        expected = np.minimum(np.maximum(expected, utility(worst)), utility(best))
        return np.asarray(find_root(lambda sure: utility(sure) - expected, worst, best, self.arithmetic))

    def _local(self) -> tuple[Array, Array]:
        """Each piece's logarithm of marginal utility, and its risk tolerance."""
        slopes, aversions = _each(self._slopes, self.amounts), _each(self._aversions, self.amounts)
        slopes[self._linear] -= (self.amounts - self._anchors)[self._linear] / self._lent
        if not self.arithmetic.is_finite([slopes, aversions]).all():
            raise _unsettled()
        return slopes, 1 / np.where(aversions > 0, aversions, 1 / self._lent)

    def _share(self, log_weights: Array) -> None:
        """Meet Borch's condition, with the linear pieces curved."""
        reach, previous = self.amounts * 0 + self.size, self.amounts * 0
        slopes, tolerances = self._local()
        for _ in range(_MAX_STEPS):
            floor, ceiling = self._low - self.amounts, self._high - self.amounts
            down = np.maximum(np.where(self._low_is_open, floor * 0.9, floor), -reach)
            up = np.minimum(np.where(self._high_is_open, ceiling * 0.9, ceiling), reach)
            spare = self._totals - self.wealths.sum(axis=0)
            marginals = slopes + log_weights[self._owners, None]
            steps, self._prices = _balance(marginals, tolerances, down, up, spare)
            held_back = ((steps <= down) & (down > floor)) | ((steps >= up) & (up < ceiling))
            predicted = slopes - steps / tolerances
            self.amounts = np.minimum(np.maximum(self.amounts + steps, self._low), self._high)
            if abs(self.wealths).max() > self.size * _RUNAWAY:
                raise _no_optimum(ModelError)
            slopes, tolerances = self._local()
            noise = (abs(slopes) + abs(self.amounts) / tolerances + 1) * self._accuracy
            if not held_back.any() and (abs(slopes - predicted) <= noise).all():
                margin = self.size * self._accuracy
                is_free = (self._low_is_open | (self.amounts > self._low + margin)) & (
                    self._high_is_open | (self.amounts < self._high - margin)
                )
                self._free = np.where(is_free, tolerances, 0)
                return
            # Where Newton's steps swing to and fro, halving their reach turns them into bisection.
            turns, lengths = steps * previous < 0, abs(steps)
            swings = turns & (lengths * 4 > abs(previous)) & (lengths > tolerances * noise * 100)
            reach = np.where(swings, lengths / 2, np.where(turns, reach, np.maximum(reach, lengths * 1.4)))
            previous = steps
        raise _unsettled()

    def _until_still(self, solve: Callable[[], None]) -> None:
        """Solve again and again, each time with less curvature lent to the linear pieces."""
        usual, before = self.size * self.arithmetic.eps**-0.2, self.size
        for _ in range(_MAX_STEPS):
            solve()
            moved = abs(self.amounts - self._anchors)[self._linear].max(initial=0)
            self._anchors = self.amounts
            if moved <= self._lent * self._accuracy:
                return
            if moved * 2 > before and self._lent > self.size * min(self.arithmetic.eps**-0.6, 1e20):
                raise _no_optimum(PrecisionError if self.arithmetic.is_double else ModelError)
            # Less curvature speeds things up, but magnifies rounding where two linear pieces tie.
            if self._lent * 10 < usual or moved * 2 > before:
                self._lent *= 10
            before = moved
        raise _unsettled()

    def borch(self, weights: Array) -> None:
        """Move to the treaty for these weights."""
        self.weights = weights
        self._until_still(lambda: self._share(self._log(weights)))

    def nash(self, probabilities: Array, before: Array, chances: Array) -> None:
        """Move to Nash's solution, where no treaty leaves the wealths `before`, with these `chances`."""
        initial = self.levels(self.spread(before)) @ chances
        if not self.weights.any():
            marginals = np.maximum.reduceat(self._exp(self._local()[0]), self._firsts) @ probabilities
            self.weights = 1 / (marginals * self.size)
        self._until_still(lambda: self._bargain(probabilities, initial))

    def resume(self, rough: "Sharing") -> None:
        """Start from a treaty found at lower precision."""
        self.amounts = self._anchors = self.spread(self.arithmetic.array(rough.wealths))
        self.weights, self._lent = self.arithmetic.array(rough.weights), self.size * 1000

    @property
    def has_tie(self) -> bool:
        """Whether two linear pieces have the same weighted slope, so that payments may not be unique."""
        slopes = _each(self._slopes, self.amounts)[:, 0] + self._log(self.weights)[self._owners]
        return bool((np.diff(np.sort(slopes[self._linear])) < 1e-9).any())

    def _bargain(self, probabilities: Array, initial: Array) -> None:
        """Minimise the convex dual Σ (k G(k) − log k), whose optimum has k G = 1 for each gain G."""
        arithmetic, weights = self.arithmetic, self.weights

        def shortfalls(trial: Array) -> tuple[Array, Array]:
            self._share(self._log(trial))
            levels = self.levels(self.amounts)
            moved = (self.amounts - self._anchors)[self._linear] / self._lent
            slopes = self._exp(_each(self._slopes, self.amounts)[self._linear])
            levels[self._linear] -= slopes * self._bend(moved) * self._lent
            gains = self.by_company(levels @ probabilities - initial)
            return 1 - trial * gains, trial * self.by_company(abs(levels) @ probabilities)

        missing, sizes = shortfalls(weights)
        for _ in range(_MAX_STEPS):
            prices = self._exp(self._prices) * probabilities
            sizes = sizes + prices.sum() * self.size
            if not arithmetic.is_finite([missing, sizes]).all():
                raise _unsettled()
            if sizes.max() > min(arithmetic.eps**-0.7, 1e25):
                raise NoGainError
            free = self.by_company(self._free)
            pooled = free.sum(axis=0)
            curvature = (
                np.diag(free @ prices + 1) - (free * (prices / np.where(pooled > 0, pooled, 1))) @ free.T
            )
            direction = inverse(curvature, arithmetic) @ missing
            noise = (sizes + curvature.diagonal()) * (abs(self._log(weights)).max() + 1) * arithmetic.eps * 32
            if (abs(missing) <= noise).all():
                weights *= direction + 1
                shortfalls(weights)
                return
            # The dual is convex, so its slope along the direction shows which way the minimum lies.
            start, near, far = direction @ missing, 0, min(1, 0.9 / max(-direction.min(), 0.5))
            length = far = arithmetic.number(far)
            for attempt in range(100):
                factors, amounts = direction * length + 1, self.amounts
                try:
                    missing, sizes = shortfalls(weights * factors)
                except ModelError:  # these weights have no treaty, so the dual is infinite there
                    self.amounts, far, length = amounts, length, (near + length) / 2
                    continue
                descent = (direction / factors) @ missing
                if descent >= -start / 1000 and (not attempt or descent <= start / 5):
                    break
                near, far = (length, far) if descent > 0 else (near, length)
                length = (near + far) / 2 if attempt else far * start / (start - descent)
            else:  # the treaty's own rounding hides the way down
                if (abs(missing) <= noise * self._accuracy / arithmetic.eps).all():
                    weights *= factors
                    return
                raise _unsettled()
            weights *= factors
        raise _unsettled()

    def _bend(self, moved: Array) -> Array:
        """How far an exponential utility of unit tolerance falls below its tangent."""
        return np.asarray(self.arithmetic.kernel([x], x + expm1(-x))(moved))


def _each(functions: Sequence[Callable[[Array], Array]], rows: Array) -> Array:
    return np.array([function(row) for function, row in zip(functions, rows, strict=True)])


def _balance(
    marginals: Array, tolerances: Array, down: Array, up: Array, spare: Array
) -> tuple[Array, Array]:
    """Bounded steps that sum to `spare` and level the logarithms of marginal utility; and that level."""

    def steps_at(level: Scalar) -> Array:
        return np.asarray(np.minimum(np.maximum((marginals - level) * tolerances, down), up))

    knots = np.sort(np.concatenate([marginals - up / tolerances, marginals - down / tolerances]), axis=0)
    columns = np.arange(len(spare))
    below, above = columns * 0, columns * 0 + len(knots) - 1
    more, less = up, down
    while (above - below > 1).any():
        middle = (below + above) // 2
        steps = steps_at(knots[middle, columns])
        enough = (steps.sum(axis=0) >= spare) | (middle == below)
        below, above = np.where(enough, middle, below), np.where(enough, above, middle)
        more, less = np.where(enough, steps, more), np.where(enough, less, steps)
    width = (more - less).sum(axis=0)
    part = np.minimum(np.maximum((more.sum(axis=0) - spare) / np.where(width > 0, width, 1), 0), 1)
    low, high = knots[below, columns], knots[above, columns]
    return more + (less - more) * part, low + (high - low) * part
