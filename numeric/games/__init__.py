"""Cooperative games with transferable utility. A table holds 2ⁿ values: bit i of an index is player i."""

from numeric.games.coalitions import MAX_PLAYERS, coalition_sizes, coalition_sums
from numeric.games.value import shapley

__all__ = ["MAX_PLAYERS", "coalition_sizes", "coalition_sums", "shapley"]
