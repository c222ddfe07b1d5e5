"""The linear span of some coalitions: once their payoffs are fixed, so are those of all within it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from numeric.arithmetic import Array
from numeric.games.coalitions import MAX_PLAYERS, coalition_sums, incidence

_MIXTURE = np.random.default_rng(0).integers(1 << 62, size=MAX_PLAYERS)


@dataclass(frozen=True)
class Span:
    """Kept in whole numbers, so that rank needs no tolerance."""

    basis: tuple[int, ...]
    directions: Array
    """Rows that generate the transfers which leave every coalition of the span as it is."""

    @classmethod
    def of_all(cls, count: int) -> Self:
        """The span of the grand coalition."""
        return cls((), np.eye(count, dtype=np.int64)).including([(1 << count) - 1])

    @property
    def count(self) -> int:
        return int(self.directions.shape[1])

    def including(self, coalitions: Any) -> Self:
        basis, directions, coalitions = list(self.basis), self.directions, np.asarray(coalitions)
        membership = incidence(coalitions, self.count).T
        while (moves := directions @ membership).any():
            pivot, first = np.unravel_index(np.argmax(moves != 0), moves.shape)
            rest = directions * moves[pivot, first] - moves[:, first, None] * directions[pivot]
            rest = rest[np.arange(len(rest)) != pivot]
            directions = rest // np.gcd.reduce(rest, axis=1, keepdims=True)
            basis.append(int(coalitions[first]))
        return type(self)(tuple(basis), directions)

    def those_outside(self, coalitions: Array) -> Array:
        return coalitions[(incidence(coalitions, self.count) @ self.directions.T).any(axis=1)]

    def outside(self) -> Array:
        """For every coalition, whether it lies outside the span."""
        # One random mixture of the directions, modulo 2⁶⁴, stands for them all.
        return np.asarray(coalition_sums(_MIXTURE[: len(self.directions)] @ self.directions) != 0)
