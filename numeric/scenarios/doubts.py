"""Columns that are probably not an agent's claims, by their headings and by their values."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from numeric.arithmetic import Array
from numeric.headings import key_of
from numeric.scenarios.words import role_of

_HEAD = 1000
_FEWEST_KEYS = 6
_SUSPICIONS = {
    "probability": "probabilities",
    "weight": "the weight of a period",
    "rate": "the annual rates of events",
    "exceedance": "return periods or exceedance probabilities",
    "total": "a total",
    "sum": "the total of the other columns",
    "count": "a count of the rows or years",
    "key": "the numbers of some periods or events",
}


@dataclass(frozen=True)
class Doubt:
    """A column's `kind` as its values show it, or else as its heading does."""

    name: str
    kind: str
    by_heading: bool
    by_values: bool
    is_striking: bool = False
    """Whether claims would hardly have such values, even in a made-up example."""

    @property
    def cause(self) -> str:
        suspicion = _SUSPICIONS.get(self.kind, "a label of the scenarios")
        return f"{self.name[:40]!r} looks like {suspicion}, not an agent's claims"


def doubts(
    names: Sequence[str],
    values: Array,
    has_probabilities: bool,
    vouched: Collection[str] = (),
    is_plain: bool = True,
) -> Iterator[Doubt]:
    """The doubts about a table of doubles. Its first rows settle most columns, so a long one costs little.

    A table is not plain if its rows are known to be periods or events, and no column numbers them.
    """
    head = values[:_HEAD]
    sizes, totals = np.abs(head).max(axis=0), head.sum(axis=1)
    for position, name in enumerate(names):
        if name in vouched:
            continue
        role = role_of(name)
        if role is None and len(name) > 8 and get_close_matches(key_of(name), ["probability"], cutoff=0.7):
            role = "probability"
        role = None if role == "probability" and has_probabilities else role
        column, others = (
            values[:, position],
            np.delete(sizes, position) if sizes[position] <= 1 else sizes[:0],
        )
        kind, is_striking = _as_count(column, position)
        if not kind and len(others) and not has_probabilities:
            kind, is_striking = _as_weights(column, others)
        if not kind and _is_half(head[:, position], totals):
            kind, is_striking = _as_sum(values, position, sizes)
        if not kind and not position and len(names) > 1 and _is_key(head, _FEWEST_KEYS if is_plain else 2):
            kind = "key"
        if role or kind:
            shown = role if role and kind in ("", "count", "sum", "key") else kind
            yield Doubt(name, shown, bool(role), bool(kind), is_striking)


def counts_up(numbers: Array) -> bool:
    return bool((np.diff(numbers[:100]) == 1).all() and (np.diff(numbers) == 1).all())


def _as_count(column: Array, position: int) -> tuple[str, bool]:
    # A few small claims may count up by chance; years, or a long run, do not.
    is_year = bool(1900 <= column[0] <= 2200)
    enough = 3 if is_year else 5 if position == 0 else 10
    counts = len(column) >= enough and (counts_up(column) or (column[0] >= 1900 and counts_up(column[::-1])))
    return "count" if counts else "", counts and is_year


def _is_key(head: Array, fewest: int) -> bool:
    """Whether the first column rises in whole numbers that are not round, and the claims do not follow it."""
    keys, steps = head[:, 0], np.diff(head[:, 0])
    are_years = 1900 <= keys[0] < keys[-1] <= 2200 and (steps >= 0).all()
    if len(keys) < fewest or keys[0] < 1 or (keys % 1).any() or not (are_years or (steps > 0).all()):
        return False
    is_sorted = fewest > 2 and (np.diff(head[:, 1:].sum(axis=1)) >= 0).all()
    return bool((keys % 5).any() and not is_sorted)


def _as_weights(column: Array, others: Array) -> tuple[str, bool]:
    """`others` are the largest amounts of the other columns."""
    if len(column) < 2 or column.min() < 0 or column.max() >= 1:
        return "", False
    total, is_dwarfed = column.sum(), bool(others.min() > 1)
    if abs(total - 1) <= (0.0101 if is_dwarfed else 1e-6):
        return "probability", is_dwarfed and int(np.count_nonzero(column)) >= 3
    if is_dwarfed and 0 < total < 1 and column.min() == column.max():
        return "weight", False
    return "rate" * bool(column.min() > 0 and others.min() > 1000 * column.max()), False


def _as_sum(values: Array, position: int, sizes: Array) -> tuple[str, bool]:
    if (
        len(values) < 3
        or np.count_nonzero(sizes) < 3
        or not _is_half(values[:, position], values.sum(axis=1))
    ):
        return "", False
    # Quota shares of a half, a third and a sixth add up too.
    return "sum", len(values) > 3 and bool(np.linalg.matrix_rank(values[:_HEAD, :_HEAD], rtol=1e-3) > 1)


def _is_half(column: Array, totals: Array) -> bool:
    return bool(np.allclose(2 * column, totals, rtol=1e-4, atol=0))


def ends_in_sums(values: Array) -> bool:
    """Whether the last row is the total of the others.

    Three terms are asked for, as (0, 0), (1, 0), (0, 1), (1, 1) is an ordinary table.
    """
    head = values[:-1][:_HEAD]
    if not ((np.count_nonzero(head, axis=0) >= 3).any() and values[-1].all()):
        return False
    is_dwarfed = len(values) > _HEAD and (np.abs(head).sum(axis=0) > 10 * np.abs(values[-1])).all()
    return not is_dwarfed and _is_half(values[-1], values.sum(axis=0))
