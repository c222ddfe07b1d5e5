"""Companies that are alike get alike shares, so a coalition is just a count of each kind."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import product
from math import comb, prod

from sympy import Add, Expr, S, Symbol

from derive.borch.own import Party
from derive.games import entry_weights
from derive.own.work import Work

__all__ = ["MOST_COALITIONS", "Counts", "Kinds"]

MOST_COALITIONS = 64

Counts = tuple[int, ...]


class Kinds:
    """The `parties`, grouped by their `traits`. The first of each kind, its leader, stands for it."""

    def __init__(self, work: Work, parties: Sequence[Party], traits: Callable[[Party], Hashable]) -> None:
        groups: dict[Hashable, list[Party]] = {}
        for party in parties:
            groups.setdefault(traits(party), []).append(party)
        self._work, self._groups = work, list(groups.values())
        self.leaders = [group[0] for group in self._groups]
        self.everyone: Counts = tuple(map(len, self._groups))
        self.are_few = prod(size + 1 for size in self.everyone) <= MOST_COALITIONS
        for first, *others in self._groups:
            if others:
                work.assume(
                    f"that {first.name} stands for those like it: {', '.join(p.name for p in others)}"
                )

    def alone(self, kind: int) -> Counts:
        return tuple(int(other == kind) for other in range(len(self.leaders)))

    def coalitions(self) -> Iterator[Counts]:
        """Those that a bargain needs: all but the empty one, or if they are many, the least and the whole."""
        if self.are_few:
            return iter(
                sorted(
                    filter(any, product(*(range(size + 1) for size in self.everyone))),
                    key=lambda c: (sum(c), c[::-1]),
                )
            )
        return iter([*map(self.alone, range(len(self.leaders))), self.everyone])

    def members(self, counts: Counts) -> list[Party]:
        return [party for group, count in zip(self._groups, counts, strict=True) for party in group[:count]]

    def names(self, counts: Counts) -> str:
        return ", ".join(party.name for party in self.members(counts))

    def symbol(self, letter: str, counts: Counts, **assumptions: bool) -> Symbol:
        subscripts = [] if counts == self.everyone else [party.subscript for party in self.members(counts)]
        return self._work.symbol("_".join([letter, *subscripts]), **assumptions)

    def total(self, amounts: Sequence[Expr], counts: Counts) -> Expr:
        return Add(*(count * amount for count, amount in zip(counts, amounts, strict=True)))

    def shapley(self, kind: int, values: Mapping[Counts, Expr]) -> Expr:
        """The mean marginal contribution of a company of that `kind`."""
        own, weights = self.alone(kind), entry_weights(sum(self.everyone))
        others = [size - one for size, one in zip(self.everyone, own, strict=True)]
        terms = []
        for before in product(*(range(size + 1) for size in others)):
            after = tuple(map(sum, zip(before, own, strict=True)))
            chance = weights[sum(before)] * prod(map(comb, others, before))
            terms += [chance * values[after], -chance * values.get(before, S.Zero)]
        return Add(*terms)
