"""The Shapley value of a table."""

from fractions import Fraction
from typing import Any

import numpy as np

from derive.games import entry_weights
from numeric.arguments import checks_types
from numeric.arithmetic import DOUBLE, Arithmetic, Array
from numeric.games.coalitions import (
    Order,
    as_table,
    coalition_sizes,
    incidence,
    is_exact,
    not_finite,
    players_of,
    singletons,
)


@checks_types
def shapley(values: Any, arithmetic: Arithmetic = DOUBLE, *, order: Order | None = None) -> Array:
    """φᵢ = Σ over S without i of |S|! (n − |S| − 1)! / n! · (v(S ∪ i) − v(S)).

    `values[S]` is v(S), where bit i of S stands for player i, unless `order` is "R". A table of Fractions
    gives Fractions.

    >>> shapley([0, 1, 2, 7]).tolist()
    [3.0, 4.0]
    >>> shapley([Fraction(v) for v in (0, 0, 0, 1)]).tolist()
    [Fraction(1, 2), Fraction(1, 2)]
    """
    table = as_table(values, arithmetic, order)
    count = players_of(table)
    number: Any = Fraction if is_exact(table) else arithmetic.number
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
        raise not_finite()
    return np.array(shares, dtype=table.dtype)


def _sums_by_size(block: Array, players: int) -> Array:
    """For each row, the sums over the columns whose coalitions have 0, 1, ... players."""
    classes = coalition_sizes(players) == np.arange(players + 1)[:, None]
    if block.dtype == object:
        return np.stack([block[:, columns].sum(axis=1) for columns in classes], axis=1)
    with np.errstate(all="ignore"):
        return np.asarray((classes.astype(float) @ block.T).T)


def shapley_by_potential(table: Array) -> Array:
    """The same value by Hart and Mas-Colell's recursion, which uses no weights: a route for checks.

    |S| P(S) = v(S) + Σ P(S − i) over the players of S, and φᵢ = P(N) − P(N − i).
    """
    count = players_of(table)
    sizes, potential = coalition_sizes(count), table - table[0]
    for size in range(2, count + 1):
        layer = np.flatnonzero(sizes == size)
        total, rest = potential[layer], layer
        for _ in range(size):
            lowest = rest & -rest
            total, rest = total + potential[layer ^ lowest], rest ^ lowest
        potential[layer] = total / size
    return np.asarray(-potential[(len(table) - 1) ^ singletons(count)] + potential[-1])
