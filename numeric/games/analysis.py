"""What a game's solution and a pool's have in common: everything that follows from the whole table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from numeric.arithmetic import Arithmetic, Array, Scalar
from numeric.games.coalitions import players_of, singletons
from numeric.games.core import CoreTest, has_imputation, largest_excess, least_excesses, nucleolus_limit
from numeric.games.kohlberg import satisfies_kohlberg
from numeric.games.value import shapley, shapley_by_potential
from numeric.solution import Check, check

_MAX_POTENTIAL_PLAYERS = 20


@dataclass(frozen=True)
class Analysis:
    """A table's solutions, each found when first asked for. `sign` is −1 for costs; `slack` is rounding."""

    table: Array
    sign: int
    slack: Scalar
    arithmetic: Arithmetic

    @property
    def count(self) -> int:
        return players_of(self.table)

    @property
    def marginal(self) -> Array:
        """v(N) − v(N − i)."""
        return np.asarray(-self.table[(len(self.table) - 1) ^ singletons(self.count)] + self.table[-1])

    @cached_property
    def shapley(self) -> Array:
        return shapley(self.table, self.arithmetic)

    @cached_property
    def _profits(self) -> Array:
        return self.table if self.sign > 0 else -self.table

    @cached_property
    def nucleolus(self) -> Array | None:
        if self.count > nucleolus_limit(self.table) or not has_imputation(self._profits, self.slack):
            return None
        return least_excesses(self._profits, self.arithmetic, rational=True) * self.sign

    @cached_property
    def prenucleolus(self) -> Array | None:
        if self.count > nucleolus_limit(self.table):
            return None
        if self.nucleolus is not None:
            margins = (self.nucleolus - self.table[singletons(self.count)]) * self.sign
            if margins.min() > self.slack or self.core_test(self.nucleolus).in_core:
                return self.nucleolus
        return least_excesses(self._profits, self.arithmetic, rational=False) * self.sign

    def core_test(self, shares: Array) -> CoreTest:
        return largest_excess(self.table, shares, self.sign, self.slack)

    def checks(self) -> Iterator[Check]:
        if self.count <= _MAX_POTENTIAL_PLAYERS:
            gap, scale = self.shapley - shapley_by_potential(self.table), np.abs(self.table).max()
            yield self.check("the Shapley value is the gradient of the potential", gap, scale)
        for name, shares in (("nucleolus", self.nucleolus), ("prenucleolus", self.prenucleolus)):
            if shares is not None and (name == "nucleolus" or shares is not self.nucleolus):
                passed = satisfies_kohlberg(
                    self._profits, shares * self.sign, self.slack, rational=name == "nucleolus"
                )
                yield Check(f"the {name} meets Kohlberg's criterion", Decimal(not passed), passed)

    def check(self, name: str, residual: Any, scale: Scalar) -> Check:
        return check(name, self.arithmetic.array(residual), self.arithmetic.number(scale), self.arithmetic)


def core_entries(tests: Mapping[str, CoreTest | None], names: Sequence[str]) -> dict[str, Any]:
    """The `core` key of a solution. None stands for a question left open."""
    return {
        allocation: {
            "in_core": test and test.in_core,
            "excess": test and test.excess,
            "coalition": [names[player] for player in test.coalition] if test else [],
        }
        for allocation, test in tests.items()
    }
