"""The Shapley value from random orders of entry, for loadings that are not Laplace transforms."""

from collections.abc import Sequence

import numpy as np

from numeric.arithmetic import DOUBLE, Array
from numeric.pool.payments import Pool
from numeric.progress import tracked

LEAST_CIRCLES = 20
_USUAL_EVALUATIONS = 2e7
_MOST_EVALUATIONS = 4e8
_MOST_USUAL_ORDERS = 100_000
_BATCH_CELLS = 2_000_000


def circle_count(count: int, sampled: int, permutations: int | None) -> int | None:
    """How many circles of `count` orders to draw, or None if that would take too long."""
    effort = count**2 * (sampled + 4) / 2
    usual = min(int(_USUAL_EVALUATIONS / effort), _MOST_USUAL_ORDERS // count)
    circles = max(LEAST_CIRCLES, usual if permutations is None else -(-permutations // count))
    return circles if circles * effort <= _MOST_EVALUATIONS else None


def sample_shapley(pool: Pool, sampled: Sequence[int], circles: int, seed: int) -> tuple[Array, Array]:
    """The Shapley value of the loadings of the `sampled` members, and its standard errors.

    Members are seated at random in a circle, and each in turn enters first. So every member takes every place
    equally often, and the rare early places, which weigh most, are never missed. Circles are independent.
    """
    count, generator = len(pool), np.random.default_rng(seed)
    seats = np.arange(count)
    turns, places = (seats[:, None] + seats) % count, (seats - seats[:, None]) % count
    batch = max(1, _BATCH_CELLS // count**2)
    starts, means = range(0, circles, batch), []
    for start in tracked(starts, "Sampling orders of entry", len(starts)):
        seated = generator.permuted(np.tile(seats, (min(batch, circles - start), 1)), axis=1)
        # Axes: the circle, who enters first, and the place in the order or the member.
        coefficients = pool.coefficients(np.cumsum(pool.reserves[seated][:, turns], axis=2))
        place_of = places[:, np.argsort(seated, axis=1)].transpose(1, 0, 2)
        running = np.zeros(coefficients.shape)
        for member in sampled:
            present = seats >= place_of[:, :, member, None]
            running[present] += pool.risks[member].loading(coefficients[present], DOUBLE)
        added = np.diff(running, axis=2, prepend=0)
        means.append(np.take_along_axis(added, place_of, axis=2).mean(axis=1))
    draws = np.concatenate(means)
    return draws.mean(axis=0), draws.std(axis=0, ddof=1) / np.sqrt(circles)
