"""Cooperative games with transferable utility. A table holds 2ⁿ values: bit i of an index is player i."""

from numeric.games.coalitions import coalition_sums
from numeric.games.core import CoreTest, LeastCore, core_test, least_core, nucleolus
from numeric.games.solve import solve_game
from numeric.games.value import shapley

__all__ = [
    "CoreTest",
    "LeastCore",
    "coalition_sums",
    "core_test",
    "least_core",
    "nucleolus",
    "shapley",
    "solve_game",
]
