"""Looking for a coalition that would leave, where there are too many to try them all."""

import numpy as np

from numeric.arithmetic import Array
from numeric.games.core import CoreTest
from numeric.pool.payments import Pool

_SIZES = 24
_LEFT_OUT = 24


def find_leavers(pool: Pool, shares: Array, doubt: Array) -> CoreTest | None:
    """The best coalition found that gains by leaving even if each share is too high by its `doubt`."""
    count, reserves = len(pool), pool.reserves
    certain = shares - doubt
    candidates = [np.arange(count) == np.argmax(certain - pool.alone)]
    # A member who pays less than at the margin is a burden to all the others.
    burdens = np.argsort(shares - pool.euler, kind="stable")[:_LEFT_OUT]
    candidates += [np.arange(count) != member for member in burdens]
    # For a given joint reserve, the best coalition takes those who overpay most for each unit of theirs.
    whole, least = reserves.sum(), reserves.min()
    targets = np.concatenate([np.geomspace(least, whole, _SIZES), np.linspace(least, whole, _SIZES)])
    coefficients = pool.coefficients(np.maximum(targets, reserves[:, None]))
    own = np.array(
        [risk.loading(at, pool.arithmetic) for risk, at in zip(pool.risks, coefficients, strict=True)]
    )
    for target, loadings in zip(targets, own.T, strict=True):
        order = np.argsort((loadings - certain) / reserves, kind="stable")
        size = np.clip(np.searchsorted(np.cumsum(reserves[order]), target) + 1, 1, count - 1)
        candidates.append(np.argsort(order) < size)
    membership = np.array(candidates)
    loadings = pool.loadings(membership)
    best = np.argmax(gains := membership @ certain - loadings)
    if not gains[best] > pool.slack:
        return None
    leavers = np.flatnonzero(membership[best])
    return CoreTest(False, shares[leavers].sum() - loadings[best], tuple(leavers.tolist()))
