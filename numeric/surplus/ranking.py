"""Scenarios in order of their exact totals, so that 0.1 + 0.2 ties with 0.3 in any precision.

Doubles settle the order wherever they can. Only totals within rounding of a neighbour are added exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import lcm

import numpy as np

from numeric.arithmetic import DOUBLE, Array
from numeric.exact import exact

_BLOCK = 1 << 13  # OpenBLAS starts threads for a longer dot product, which costs more than it saves
_SAFE_DIGITS = 15


@dataclass(frozen=True)
class Ranking:
    """`order` lists rows by rising total. Each group of equal totals begins at one of `starts` in it."""

    order: Array
    starts: Array | None
    """None where no two totals are equal."""
    near_ties: int = 0
    """How many neighbours differ, but by no more than rounding could explain."""
    totals: Array | None = None
    """The totals in doubles and in order, where doubles tell them all apart."""

    def first_of_each(self, ordered: Array) -> Array:
        return ordered if self.starts is None else ordered[self.starts]

    def sum_of_each(self, ordered: Array) -> Array:
        return ordered if self.starts is None else np.add.reduceat(ordered, self.starts)

    def spread(self, by_group: Array) -> Array:
        """Repeat each group's entry for its members."""
        if self.starts is None:
            return by_group
        return np.repeat(by_group, np.diff(self.starts, append=len(self.order)))


def blocks(count: int) -> Iterator[slice]:
    """Slices that keep a pass over a table in the cache, and its temporary arrays small."""
    return (slice(start, start + _BLOCK) for start in range(0, count, _BLOCK))


def rank(cells: Array, sums: Array, rows: Array | None, lowest: float) -> Ranking:
    """Rank `rows` (None for all) of `cells`, whose sums in doubles are `sums` and least entry `lowest`."""
    order, totals = sort_with_order(sums if rows is None else sums[rows])
    order = order if rows is None else rows[order]
    width = cells.shape[1]
    if width == 1 and cells.dtype != object:
        close = totals[1:] == totals[:-1]
        return Ranking(order, np.flatnonzero(np.r_[True, ~close]) if close.any() else None)
    close = np.empty(len(totals) - 1, dtype=bool)
    for block in blocks(len(close)):
        later = totals[1:][block]
        sizes = np.abs(later) - 2 * width * min(lowest, 0)  # at least the sum of a row's sizes
        close[block] = later - totals[:-1][block] <= sizes * (2 * (width + 1) * DOUBLE.eps)
    if not close.any():
        return Ranking(order, None, totals=totals)
    del totals
    tied = close.copy()
    doubtful = _in_mixed_runs(cells, order, close)
    if len(doubtful):
        keys, _ = exact_sums(cells, order[doubtful])
        by_key = keys.argsort(kind="stable")
        order[doubtful], keys = order[doubtful[by_key]], keys[by_key]
        tied[doubtful[:-1]] = keys[1:] == keys[:-1]
    starts = np.flatnonzero(np.r_[True, ~tied]) if tied.any() else None
    return Ranking(order, starts, int(close.sum() - tied.sum()))


def sort_with_order(values: Array) -> tuple[Array, Array]:
    """A stable `argsort` and the sorted doubles, at a fraction of NumPy's cost.

    NumPy sorts integers several times faster than it finds their order, so each double carries its position
    in place of its last bits. That is almost right, and a stable sort mends the rest in linear time.
    """
    positions = (1 << len(values).bit_length()) - 1
    with np.errstate(over="ignore"):
        order = (values - values.min()).view(np.int64)  # doubles from 0 up are in the order of their bits
    order &= np.iinfo(np.int64).max - positions
    order |= np.arange(len(values))
    order.sort()
    order &= positions
    nearly = gathered(values, order)
    mend = nearly.argsort(kind="stable")
    moved = np.flatnonzero(mend != np.arange(len(values)))
    order[moved], nearly[moved] = order[mend[moved]], nearly[mend[moved]]
    return order, nearly


def gathered(values: Array, rows: Array) -> Array:
    """`values[rows]` for rows that exist, in half the time."""
    return values.take(rows, mode="clip")


def _in_mixed_runs(cells: Array, order: Array, close: Array) -> Array:
    """The positions in those runs of close totals whose rows are not all copies of one."""
    pairs = np.flatnonzero(close)
    run = np.r_[0, np.cumsum(~close)]
    mixed = np.zeros(run[-1] + 1, dtype=bool)
    for block in blocks(len(pairs)):
        open_pairs = pairs[block][~mixed[run[pairs[block]]]]
        differ = (cells[order[open_pairs]] != cells[order[open_pairs + 1]]).any(axis=1)
        mixed[run[open_pairs[differ]]] = True
    return np.flatnonzero(mixed[run])


def exact_sums(cells: Array, rows: Array) -> tuple[Array, int]:
    """The exact totals of `rows`, as whole numbers, and the number of those that make one."""
    if cells.dtype != object and (short := _sums_of_short_decimals(cells, rows)):
        return short
    parts = [_sums_of_any(cells[rows[block]]) for block in blocks(len(rows))]
    unit = lcm(*(part_unit for _, part_unit in parts))
    return np.concatenate([sums * (unit // part_unit) for sums, part_unit in parts]), unit


def _sums_of_short_decimals(cells: Array, rows: Array) -> tuple[Array, int] | None:
    """In machine integers, where the cells have 15 digits or fewer at one number of decimals."""
    sums, places = np.zeros(len(rows), dtype=np.int64), 0
    largest = 0.0
    for block in blocks(len(rows)):
        part = cells.take(rows[block], axis=0) if cells.flags.c_contiguous else cells[rows[block]]
        largest = max(largest, part.max(), -part.min())
        while True:
            if places > 22 or largest * 10.0**places >= min(10**_SAFE_DIGITS, 2**62 // cells.shape[1]):
                return None
            whole = np.rint(part * 10.0**places)
            if (whole / 10.0**places == part).all():
                break
            places += 1
            sums[: block.start] *= 10
        sums[block] = whole.astype(np.int64).sum(axis=1)
    return sums, 10**places


def _sums_of_any(part: Array) -> tuple[Array, int]:
    distinct, positions = part.ravel(), np.arange(part.size)
    if part.dtype != object:
        distinct, positions = np.unique(distinct, return_inverse=True)
    ratios = distinct.tolist() if part.dtype == object else [exact(cell) for cell in distinct.tolist()]
    unit = lcm(*{ratio.denominator for ratio in ratios})
    wholes = np.array([ratio.numerator * (unit // ratio.denominator) for ratio in ratios], dtype=object)
    return wholes[positions].reshape(part.shape).sum(axis=1), unit
