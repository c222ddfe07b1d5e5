"""The core, the least core and the nucleolus: allocations judged by the excesses of coalitions.

A coalition's excess is what it would gain by leaving: v(S) − x(S) for profits, x(S) − v(S) for costs.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from sympy import QQ
from sympy.polys.matrices import DomainMatrix

from derive.errors import InputError, ModelError, PrecisionError
from numeric.arguments import checks_types
from numeric.arithmetic import DOUBLE, Arithmetic, Array, Multiple, Scalar
from numeric.exact import exact
from numeric.games.coalitions import (
    Order,
    as_game,
    coalition_sums,
    incidence,
    is_exact,
    players_of,
    require_players,
    rounding,
    singletons,
)
from numeric.games.kohlberg import satisfies_kohlberg
from numeric.games.stages import Stage, lower_excesses

Kind = Literal["cost", "profit"]

MAX_NUCLEOLUS_PLAYERS = 20
MAX_PRECISE_NUCLEOLUS_PLAYERS = 16


@dataclass(frozen=True)
class CoreTest:
    """The largest `excess` of a proper coalition, and that `coalition`'s players if it would leave."""

    in_core: bool
    excess: Scalar
    coalition: tuple[int, ...]


@dataclass(frozen=True)
class LeastCore:
    """The least that the largest `excess` can be, and the prenucleolus: an `allocation` that attains it."""

    excess: Scalar
    allocation: Array


def sign_of(kind: Kind) -> int:
    """The factor that turns the values into profits."""
    if kind not in ("cost", "profit"):
        raise InputError(f"{kind!r} is not a kind of game", 'Write "cost" or "profit".', "kind")
    return 1 if kind == "profit" else -1


@checks_types
def core_test(
    values: Any,
    allocation: Any,
    arithmetic: Arithmetic = DOUBLE,
    *,
    kind: Kind = "profit",
    order: Order | None = None,
) -> CoreTest:
    """Whether no coalition does better alone than under `allocation`, which must share out v(N).

    >>> core_test([0, 0, 0, 9, 0, 0, 0, 12], [4, 4, 4])
    CoreTest(in_core=False, excess=1.0, coalition=(0, 1))
    """
    table = as_game(values, arithmetic, order)
    if np.shape(allocation) != (players_of(table),):
        raise InputError(
            "there is not one amount for each player", f"Give {players_of(table)}.", "allocation"
        )
    shares = np.array([exact(x) for x in allocation]) if is_exact(table) else arithmetic.array(allocation)
    slack = rounding(table, arithmetic)
    if not abs(shares.sum() - table[-1]) <= slack:
        raise InputError(
            f"the amounts miss the value of all players by {float(table[-1] - shares.sum()):.6g}",
            "Make them add up to it.",
            "allocation",
        )
    return largest_excess(table, shares, sign_of(kind), slack)


def largest_excess(table: Array, shares: Array, sign: int, slack: Scalar) -> CoreTest:
    excess = coalition_sums(shares)
    np.subtract(*((table, excess) if sign > 0 else (excess, table)), out=excess)
    top = excess[1:-1].max() if len(shares) > 1 else excess[0]
    top = top.item() if isinstance(top, np.generic) else top
    if top <= slack:
        return CoreTest(True, top if top < -slack else abs(top) * 0, ())
    # The first of those tied at the top, so that rounding does not choose.
    coalition = 1 + np.argmax(excess[1:-1] >= top - slack)
    return CoreTest(False, top, tuple(np.flatnonzero(incidence(coalition, len(shares))).tolist()))


@checks_types
def nucleolus(
    values: Any, arithmetic: Arithmetic = DOUBLE, *, kind: Kind = "profit", order: Order | None = None
) -> Array:
    """The imputation whose excesses, from the largest down, are lexicographically least.

    A table of Fractions gives Fractions. Here an estate of 200 meets the Talmud's debts of 100, 200 and 300:

    >>> [str(share) for share in nucleolus([Fraction(v) for v in (0, 0, 0, 0, 0, 0, 100, 200)])]
    ['50', '75', '75']
    """
    sign, table = sign_of(kind), as_game(values, arithmetic, order)
    if not has_imputation(table * sign, rounding(table, arithmetic)):
        raise ModelError(
            "the players do better apart than all together, so the game has no imputation and no nucleolus",
            "Use the least core or the Shapley value.",
        )
    return least_excesses(table * sign, arithmetic, rational=True) * sign


@checks_types
def least_core(
    values: Any, arithmetic: Arithmetic = DOUBLE, *, kind: Kind = "profit", order: Order | None = None
) -> LeastCore:
    """The core is empty exactly when the least core's excess is positive.

    >>> print(least_core([Fraction(v) for v in (0, 0, 0, 1, 0, 1, 1, 1)]).excess)
    1/3
    """
    sign, table = sign_of(kind), as_game(values, arithmetic, order)
    shares = least_excesses(table * sign, arithmetic, rational=False) * sign
    return LeastCore(largest_excess(table, shares, sign, rounding(table, arithmetic)).excess, shares)


def has_imputation(profits: Array, slack: Scalar) -> bool:
    return bool(profits[singletons(players_of(profits))].sum() <= profits[-1] + slack)


def nucleolus_limit(table: Array) -> int:
    return MAX_PRECISE_NUCLEOLUS_PLAYERS if table.dtype == object else MAX_NUCLEOLUS_PLAYERS


def least_excesses(profits: Array, arithmetic: Arithmetic, *, rational: bool) -> Array:
    """The nucleolus if no player may get less than alone, and otherwise the prenucleolus."""
    count = players_of(profits)
    require_players(count, nucleolus_limit(profits), "the nucleolus at this precision")
    alone, slack = profits[singletons(count)], rounding(profits, arithmetic)
    gains = profits - coalition_sums(alone)
    scale = np.abs(gains).max()
    if scale == 0 or (rational and gains[-1] <= 0):
        return np.asarray(alone + gains[-1] / count)
    if profits.dtype != object:
        payoffs, stages = lower_excesses(gains / scale, rational, DOUBLE)
        payoffs[[player for stage in stages for player in stage.held]] = 0
        return np.asarray(alone + scale * (np.maximum(payoffs, 0) if rational else payoffs))
    for working in _rising_precisions(profits, arithmetic):
        _, stages = lower_excesses(working.array(gains / scale), rational, working)
        payoffs = _solve_tight(gains, stages)
        if satisfies_kohlberg(gains, payoffs, slack, rational=rational):
            return np.asarray(alone + payoffs)
    raise PrecisionError("the nucleolus could not be told from its neighbours", "Round the values.")


def _rising_precisions(profits: Array, arithmetic: Arithmetic) -> Iterator[Arithmetic]:
    """Doubles nearly always find the tight constraints. Values that all but tie need more digits."""
    yield DOUBLE
    if is_exact(profits):
        enough = max(v.numerator.bit_length() + v.denominator.bit_length() for v in profits) + 40
    else:
        enough = arithmetic.checker().digits
    digits = 20
    while digits <= enough:
        digits *= 2
        yield Multiple(digits)


def _solve_tight(gains: Array, stages: list[Stage]) -> Array:
    """The payoffs at which each stage's coalitions share one excess, by an exact inverse."""
    count = players_of(gains)
    # Unknowns: the payoffs, then each stage's excess. A player held at 0 is a coalition with no excess.
    equations = [(len(gains) - 1, -1)]
    for level, stage in enumerate(stages):
        equations += [(coalition, level) for coalition in stage.coalitions]
        equations += [(1 << player, -1) for player in stage.held]
    coalitions, levels = np.array(equations).T
    system = np.hstack([incidence(coalitions, count), levels[:, None] == np.arange(len(stages))])
    independent = list(DomainMatrix.from_list(system.T.tolist(), QQ).rref()[1])
    inverse = DomainMatrix.from_list(system[independent].tolist(), QQ).inv().to_list()[:count]
    weights = np.array([[Fraction(int(w.numerator), int(w.denominator)) for w in row] for row in inverse])
    return np.asarray((gains[coalitions[independent]] * weights).sum(axis=1))
