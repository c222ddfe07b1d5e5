"""The Shapley value of a user's game, put back into the axioms that fix it."""

from collections.abc import Sequence
from itertools import combinations

from sympy import Add, Expr, S

from derive.algebra import equation
from derive.games import contributions, shapley
from derive.own.work import Work, subscripts
from derive.proof import equals

__all__ = ["MOST_PLAYERS", "coalitions", "shapley_value"]

MOST_PLAYERS = 8


def coalitions(count: int) -> list[tuple[int, list[int]]]:
    """Each coalition's bitmask and members, the smallest first."""
    groups = (group for size in range(1, count + 1) for group in combinations(range(count), size))
    return [(sum(1 << player for player in group), list(group)) for group in groups]


def shapley_value(work: Work, names: Sequence[str], values: Sequence[Expr], letter: str) -> list[Expr]:
    """Record each coalition's value under `letter`, then each player's share as the result `shapley_NAME`."""
    marks, symbols = list(subscripts(names).values()), [S.Zero] * len(values)
    for mask, players in coalitions(len(names)):
        symbols[mask] = work.symbol("_".join([letter, *(marks[player] for player in players)]))
        work.given(
            f"the coalition of {', '.join(names[player] for player in players)}", symbols[mask], values[mask]
        )
    # Hart and Mas-Colell: only the Shapley value is efficient and the gradient of a potential.
    potential = [S.Zero]
    for mask in range(1, len(values)):
        smaller = (potential[mask ^ 1 << player] for player in range(len(names)) if mask >> player & 1)
        potential.append((symbols[mask] + Add(*smaller)) / mask.bit_count())
    meanings, shares = dict(zip(symbols[1:], values[1:], strict=True)), []
    for player, (name, share) in enumerate(zip(names, shapley(symbols), strict=True)):
        left, gradient = work.symbol(f"phi_{marks[player]}"), potential[-1] - potential[-1 - (1 << player)]
        reason = f"mean marginal contribution of {name}, which is the gradient of the potential"
        work.check(reason, equation(left, share), equals(gradient), via=contributions(symbols, player))
        shares.append(work.derive("put in the coalitions' values", left, share.xreplace(meanings)))
        work.result(f"shapley_{name}", left, shares[-1])
    return shares
