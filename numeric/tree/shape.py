"""A tree as arrays in breadth-first order, and the one recursion that everything else is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from derive.errors import InputError
from derive.tree.shape import NO_REINSURER, positions, require_distinct, require_tree
from numeric.arithmetic import Arithmetic, Array
from numeric.solution import Column

_WIDE = 30  # companies a level, from which one NumPy call a level beats one addition a company


@dataclass(frozen=True, eq=False)
class Shape:
    """Who reinsures whom. Arrays over companies are in `order`: the top first, then level by level."""

    names: Sequence[str]
    """As given."""
    order: Array
    """The position in `names` of each company."""
    parent: Array
    """The place in `order` of each company's reinsurer. The top stands for its own."""

    def __len__(self) -> int:
        return len(self.order)

    @cached_property
    def level_starts(self) -> list[int]:
        """Where each level begins, from the top down, and where the last one ends."""
        size, starts = len(self), [0, 1]
        clients_before = np.cumsum(np.bincount(self.parent, minlength=size)).data
        while starts[-1] < size:
            starts.append(clients_before[starts[-1] - 1])
        return starts

    @property
    def levels(self) -> int:
        return len(self.level_starts) - 1

    def over_clients(self, amounts: Array) -> Array:
        """For each company, the sum of `amounts` over its clients."""
        sums = amounts * 0
        np.add.at(sums, self.parent[1:], amounts[1:])
        return sums

    def over_branches(self, amounts: Array, passed: Array | None = None) -> Array:
        """For each company, its own amount plus the part `passed` up of each client's result."""
        if amounts.ndim == 1 and len(self) < _WIDE * self.levels:
            return self._company_by_company(amounts, passed)
        sums = amounts.copy()
        for end, start in pairwise(self.level_starts[:0:-1]):
            rising = sums[start:end] if passed is None else times(sums[start:end], passed[start:end])
            np.add.at(sums[:start], self.parent[start:end], rising)
        return sums

    def _company_by_company(self, amounts: Array, passed: Array | None) -> Array:
        totals = amounts.copy()
        factors = np.ones(len(self), dtype=amounts.dtype) if passed is None else passed
        # A memoryview is as quick as a list, without an object for every number.
        sums, parts, parent = (a if a.dtype == object else a.data for a in (totals, factors, self.parent))
        for company in range(len(self) - 1, 0, -1):
            sums[parent[company]] += sums[company] * parts[company]
        return totals

    @cached_property
    def places(self) -> Array:
        """The place in `order` of each of `names`."""
        places = np.empty_like(self.order)
        places[self.order] = np.arange(len(self), dtype=places.dtype)
        return places

    @cached_property
    def _reinsured(self) -> tuple[list[str], Array]:
        names = list(self.names)
        del names[self.order[0]]
        return names, np.delete(self.places, self.order[0])

    def column(self, values: Array, *, top: bool = True) -> Column:
        """`values` by name, in the order given, with or without the top."""
        names, places = (self.names, self.places) if top else self._reinsured
        return Column(names, values.take(places, axis=0))

    def units(self, companies: Array, arithmetic: Arithmetic) -> Array:
        """A column of claims for each of `companies`: 1 for it, and 0 for the others."""
        claims = arithmetic.zeros((len(self), len(companies)))
        claims[companies, np.arange(len(companies))] += 1
        return claims

    def name(self, place: int) -> str:
        return self.names[int(self.order[place])]


def times(amounts: Array, factors: Array) -> Array:
    """Each company's amount, or its row of amounts, times its factor."""
    return np.asarray((amounts.T * factors).T)


def arrange(reinsurers: Sequence[Any] | Array, names: Sequence[str] | None) -> Shape:
    """Check that the companies form a tree, and order them."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    size = len(reinsurers)
    if names is not None and len(names) != size:
        raise InputError(f"there are {len(names)} names for {size} companies", "Give one each.", "names")
    labels = list(map(str, range(size) if names is None else names))
    if isinstance(next((above for above in reinsurers if above is not None), None), str):
        parents = np.array(positions(labels, list(reinsurers)), dtype=np.intp)
    else:
        parents = _as_positions(reinsurers)
        if names is not None:
            require_distinct(labels)

    tops, clients = np.flatnonzero(parents == NO_REINSURER), np.flatnonzero(parents != NO_REINSURER)
    order: Array = tops[:0]
    if len(tops):
        graph = csr_array((np.ones(len(clients)), (parents[clients], clients)), shape=(size, size))
        order = breadth_first_order(graph, tops[0], return_predecessors=False)
    if not size or len(order) < size:
        require_tree(labels, parents.tolist())
    # Clients follow one another in the order of their reinsurers.
    counts = np.diff(graph.indptr)[order]
    counts[0] += 1
    return Shape(labels, order, np.repeat(np.arange(size), counts))


def _as_positions(reinsurers: Sequence[Any] | Array) -> Array:
    if not isinstance(reinsurers, np.ndarray) or reinsurers.dtype == object:
        reinsurers = np.array([NO_REINSURER if above is None else above for above in reinsurers])
    size = len(reinsurers)
    whole = reinsurers.ndim == 1 and reinsurers.dtype.kind in "iu"
    wrong = np.flatnonzero((reinsurers < NO_REINSURER) | (reinsurers >= size) if whole else [])
    if size and (not whole or len(wrong)):
        raise InputError(
            f"{reinsurers[wrong[0]]} is not a company's position" if whole else "these are not positions",
            f"Give names, or whole numbers from 0 to {size - 1}, and None or -1 for the top.",
            f"reinsurers[{wrong[0]}]" if whole else "reinsurers",
        )
    return reinsurers.astype(np.intp, copy=False)
