"""The Shapley value, from the idea that players enter in a random order."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from sympy import Add, Expr, Rational, S, Symbol, factorial

from derive.errors import InputError, LimitError

__all__ = ["DERIVATIONS", "shapley"]

MAX_SYMBOLIC_PLAYERS = 12

n = Symbol("n", positive=True, integer=True)
s = Symbol("s", nonnegative=True, integer=True)

# Of the n! orders of entry, those in which s given players come first, then one more, then the rest.
_ENTRY_PROBABILITY = factorial(s) * factorial(n - s - 1) / factorial(n)


def player_count(entries: int) -> int:
    """The n of a table with 2ⁿ entries."""
    if entries < 2 or entries & (entries - 1):
        raise InputError(
            "the table does not hold one value for each coalition",
            "Give a flat list of 2ⁿ values for n players, starting with 0 for the empty coalition.",
            "values",
        )
    return entries.bit_length() - 1


@cache
def entry_weights(count: int) -> tuple[Rational, ...]:
    """The probability that a player finds exactly a given 0, 1, ... others there before it."""
    return tuple(_ENTRY_PROBABILITY.xreplace({n: S(count), s: S(size)}) for size in range(count))


def shapley(values: Sequence[Any]) -> list[Expr]:
    """Each player's mean marginal contribution. `values[S]` is v(S); bit i of S stands for player i.

    >>> a, b, c = (Symbol(name) for name in "abc")
    >>> shapley([0, a, b, c])
    [a/2 - b/2 + c/2, -a/2 + b/2 + c/2]
    """
    count = player_count(len(values))
    if count > MAX_SYMBOLIC_PLAYERS:
        raise LimitError(
            f"{count} players are too many for a symbolic Shapley value",
            f"Use numbers, or at most {MAX_SYMBOLIC_PLAYERS} players.",
        )
    weights = entry_weights(count)
    return [
        Add(
            *(
                weights[before.bit_count()] * (values[before | 1 << player] - values[before])
                for before in range(1 << count)
                if not before >> player & 1
            )
        )
        for player in range(count)
    ]


DERIVATIONS = {}
