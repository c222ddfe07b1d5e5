"""Coalitions as bitmasks, and tables with one entry for each."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from derive.errors import LimitError
from derive.games import player_count
from numeric.arithmetic import Array

MAX_PLAYERS = 26


def require_players(count: int, limit: int = MAX_PLAYERS, method: str = "a table of every coalition") -> None:
    if count > limit:
        raise LimitError(
            f"{count} players are too many for {method}", f"Merge some, to leave at most {limit}."
        )


def players_of(table: Array) -> int:
    """How many players a table of 2ⁿ values has."""
    count = player_count(len(table) if table.ndim == 1 else 0)
    require_players(count)
    return count


def coalition_sums(amounts: Any) -> Array:
    """Each coalition's sum of its players' `amounts`, which run along the first axis.

    >>> coalition_sums([1, 10, 100]).tolist()
    [0, 1, 10, 11, 100, 101, 110, 111]
    """
    amounts = np.asarray(amounts)
    require_players(len(amounts))
    sums = np.empty((1 << len(amounts), *amounts.shape[1:]), dtype=amounts.dtype)
    sums[0] = amounts[0] * 0 if len(amounts) else 0
    for player, amount in enumerate(amounts):
        np.add(sums[: 1 << player], amount, out=sums[1 << player : 2 << player])
    return sums


def coalition_sizes(count: int) -> Array:
    """How many players each coalition has."""
    return coalition_sums(np.ones(count, dtype=np.int8))


def incidence(coalitions: Any, count: int) -> Array:
    """One row of zeros and ones for each coalition."""
    return np.asarray(coalitions, dtype=np.int64)[..., None] >> np.arange(count) & 1


def members(coalition: int, names: Sequence[str]) -> list[str]:
    return [name for player, name in enumerate(names) if coalition >> player & 1]
