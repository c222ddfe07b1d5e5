"""The Shapley value of a table."""

from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np

from derive.errors import InputError
from derive.games import entry_weights
from numeric.arithmetic import DOUBLE, Arithmetic, Array
from numeric.games.coalitions import coalition_sizes, incidence, players_of


def shapley(values: Any, arithmetic: Arithmetic = DOUBLE) -> Array:
    """φᵢ = Σ over S without i of |S|! (n − |S| − 1)! / n! · (v(S ∪ i) − v(S)).

    `values[S]` is v(S), where bit i of S stands for player i. A table of Fractions gives Fractions.

    >>> shapley([0, 1, 2, 7]).tolist()
    [3.0, 4.0]
    >>> shapley([Fraction(v) for v in (0, 0, 0, 1)]).tolist()
    [Fraction(1, 2), Fraction(1, 2)]
    """
    table = np.asarray(values)
    count = players_of(table)
    is_exact = table.dtype == object and all(isinstance(value, Rational) for value in table)
    number: Any = Fraction if is_exact else arithmetic.number
    table = table if is_exact else arithmetic.array(table)
    # v(S) counts with the weight of |S| − 1 for its players, and against the others with that of |S|.
    weights = [number(Fraction(weight.p, weight.q)) for weight in entry_weights(count)]
    inside, outside = np.array([number(0), *weights]), np.array([*weights, number(0)])

    # In a grid whose rows and columns hold half of the players each, two passes gather all the sums.
    low = count // 2
    grid = table.reshape(-1, 1 << low)
    shares = []
    for own, other, block in ((low, count - low, grid.T), (count - low, low, grid)):
        sums = _sums_by_size(block, other)
        sizes = coalition_sizes(own)[:, None] + np.arange(other + 1)
        gains, losses = (sums * inside[sizes]).sum(axis=1), (sums * outside[sizes]).sum(axis=1)
        for belongs in incidence(np.arange(1 << own), own).T:
            shares.append(np.where(belongs, gains, -losses).sum())
    if table.dtype != object and not np.isfinite(shares).all():
        raise InputError("a coalition's value is not finite", "Give every coalition a number.", "values")
    return np.array(shares, dtype=table.dtype)


def _sums_by_size(block: Array, players: int) -> Array:
    """For each row, the sums over the columns whose coalitions have 0, 1, ... players."""
    classes = coalition_sizes(players) == np.arange(players + 1)[:, None]
    if block.dtype == object:
        return np.stack([block[:, columns].sum(axis=1) for columns in classes], axis=1)
    with np.errstate(all="ignore"):
        return np.asarray((classes.astype(float) @ block.T).T)
