"""Kohlberg's criterion (1971), which tells the nucleolus from every other allocation."""

import numpy as np

from numeric.arithmetic import Array, Scalar
from numeric.games.coalitions import coalition_sums, incidence, singletons
from numeric.games.span import Span

_UNBALANCED = 1e-7  # the data are zeros and ones, so a true imbalance is far larger


def satisfies_kohlberg(profits: Array, payoffs: Array, slack: Scalar, *, rational: bool = True) -> bool:
    """Whether, at every level, the coalitions whose excess is at least that level are balanced.

    Excesses within `slack` count as tied. If `rational`, no player may get less than alone, and those who
    get just that may help to balance: this is the test of the nucleolus, and without it of the prenucleolus.
    """
    count = len(payoffs)
    excess = profits - coalition_sums(payoffs)
    alone = excess[singletons(count)]
    if abs(excess[-1]) > slack or (rational and alone.max() > slack):
        return False
    helpers = singletons(count)[(alone >= -slack) & rational]
    levels, span = _levels(excess, slack), Span.of_all(count)
    while len(span.directions):
        # Balance is inherited within the span of a balanced collection, so only the rest need a test.
        outside = span.outside()
        tied = np.flatnonzero(outside & (levels == levels[outside].max()))
        if not _is_balanced(tied, helpers, span):
            return False
        span = span.including(tied)
    return True


def _levels(excess: Array, slack: Scalar) -> Array:
    """The rank of each excess, which rises only across a gap wider than `slack`."""
    order = np.argsort((excess / (np.abs(excess).max() or 1)).astype(float))
    if excess.dtype == object:  # nearly sorted by now, so few slow comparisons remain
        order = np.array(sorted(order.tolist(), key=excess.__getitem__))
    levels = np.zeros(len(excess), dtype=np.int64)
    levels[order[1:]] = np.cumsum(np.diff(excess[order]) > slack)
    return levels


def _is_balanced(tied: Array, helpers: Array, span: Span) -> bool:
    """Whether weights of at least 1 on `tied`, and at least 0 on `helpers`, give a vector of the span."""
    from scipy.optimize import nnls

    columns = (span.directions @ incidence(np.concatenate([tied, helpers]), span.count).T).astype(float)
    target = -columns[:, : len(tied)].sum(axis=1)
    weights, _ = nnls(columns, target, maxiter=1000 * span.count)
    return bool(np.abs(columns @ weights - target).max() <= _UNBALANCED)
