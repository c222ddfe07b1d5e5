"""Coalitions as bitmasks, and tables with one entry for each."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from numbers import Rational
from typing import Any, Literal

import numpy as np

from derive.errors import InputError, LimitError
from derive.games import player_count
from numeric.arithmetic import Arithmetic, Array, Scalar
from numeric.frames import is_frame, labels_of

MAX_PLAYERS = 26

Order = Literal["bitmask", "R"]
ORDERS: dict[Order, str] = {"R": "1, 2, 3, 12, 13, 23, 123", "bitmask": "1, 2, 12, 3, 13, 23, 123"}
ASK_FOR_ORDER = (
    "Give " + " or ".join(f'order = "{name}" for {listing}' for name, listing in ORDERS.items()) + "."
)


def require_players(count: int, limit: int = MAX_PLAYERS, method: str = "a table of every coalition") -> None:
    if count > limit:
        raise LimitError(
            f"{count} players are too many for {method}", f"Merge some, to leave at most {limit}."
        )


def by_bitmask(values: Any, order: Order | None) -> Array:
    """A flat list as a table. With an `order`, the empty coalition's 0 may be left out.

    >>> by_bitmask([1, 2, 3, 12, 13, 23, 123], "R").tolist()
    [0, 1, 2, 12, 3, 13, 23, 123]
    """
    if order not in (None, *ORDERS):
        raise InputError(f"{order!r} is not an order", ASK_FOR_ORDER, "order")
    if labels_of(values) is not None or isinstance(values, Mapping) or is_frame(values):
        raise InputError("labelled coalitions are not a flat list", "Give them to solve_game.", "values")
    table = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    size = len(table) if table.ndim == 1 else 0
    if size and not size & (size + 1):
        if order is None:
            raise InputError(f"a list of {size:,} values does not say its order", ASK_FOR_ORDER, "values")
        table = np.concatenate([np.zeros(1, dtype=table.dtype), table])
    if order != "R":
        return table
    require_players(count := players_of(table))
    return np.asarray(table[np.argsort(by_size(count))])


def by_size(count: int) -> Array:
    """The coalitions in R's order: by size, and within a size as in a dictionary."""
    mirrored = coalition_sums(singletons(count)[::-1])
    return np.lexsort((-mirrored, coalition_sizes(count)))


def as_table(values: Any, arithmetic: Arithmetic, order: Order | None = None) -> Array:
    """2ⁿ values as an array of the arithmetic's numbers. Fractions stay exact."""
    table = by_bitmask(values, order)
    require_players(players_of(table))
    kinds = set(map(type, table)) if table.dtype == object else set()
    if Fraction in kinds and all(issubclass(kind, Rational) for kind in kinds):
        return table if len(kinds) == 1 else table + Fraction(0)
    plain = arithmetic.is_double and kinds and kinds <= {float, int}
    return arithmetic.array(table.astype(float) if plain else table)


def as_game(values: Any, arithmetic: Arithmetic, order: Order | None = None) -> Array:
    """Like `as_table`, for methods that need finite values and nothing for the empty coalition."""
    table = as_table(values, arithmetic, order)
    if not is_exact(table) and not arithmetic.is_finite(table).all():
        raise not_finite()
    if table[0] != 0:
        raise InputError("the empty coalition has a value", "Start the table with 0.", "values")
    return table


def not_finite() -> InputError:
    return InputError("a coalition's value is not finite", "Give every coalition a number.", "values")


def players_of(table: Array) -> int:
    return player_count(len(table) if table.ndim == 1 else 0)


def is_exact(table: Array) -> bool:
    return isinstance(table[-1], Fraction)


def rounding(table: Array, arithmetic: Arithmetic) -> Scalar:
    """The difference between two sums of the table's values that rounding could explain."""
    return 0 if is_exact(table) else max(table.max(), -table.min()) * arithmetic.eps * 2**12


def singletons(count: int) -> Array:
    return 1 << np.arange(count)


def coalition_sums(amounts: Any) -> Array:
    """Each coalition's sum of its players' `amounts`, which run along the first axis.

    >>> coalition_sums([1, 10, 100]).tolist()
    [0, 1, 10, 11, 100, 101, 110, 111]
    """
    amounts = np.asarray(amounts)
    if not amounts.ndim:
        raise InputError("this is not a list", "Give an amount for each player.", "amounts")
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
