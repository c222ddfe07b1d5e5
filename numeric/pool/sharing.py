"""The allocations that depend on all coalitions, by whichever method the pool's size allows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from math import log
from typing import Any

import numpy as np

from derive.errors import LimitError, PrecisionError
from numeric.arithmetic import Array
from numeric.games.analysis import Analysis
from numeric.games.core import MAX_NUCLEOLUS_PLAYERS, MAX_PRECISE_NUCLEOLUS_PLAYERS, CoreTest
from numeric.pool.owen import OwenIntegral
from numeric.pool.payments import Pool
from numeric.pool.risks import LawRisk
from numeric.pool.sampling import circle_count, sample_shapley
from numeric.solution import Check, check

_MOST_EFFORT = 1.2e6  # values of a law in mpmath: a minute or two
_ROUGH_DEPTH = 30


@dataclass
class Sharing:
    """Allocations of the loading, and what is known about them."""

    shares: dict[str, Array] = field(default_factory=dict)
    method: str | None = None
    errors: dict[str, Array] = field(default_factory=dict)
    doubt: Any = 0
    """How far each Shapley value may be off."""
    game: Analysis | None = None
    notes: list[str] = field(default_factory=list)
    checks: Callable[[], Iterable[Check]] = tuple


def is_affordable(effort: float, digits: int) -> bool:
    return bool(effort * (1 + (digits / 250) ** 1.6) <= _MOST_EFFORT)


def can_be_precise(doubles: Pool, digits: int) -> bool:
    """Whether the Shapley value can be had to `digits` in reasonable time."""
    if len(doubles) <= MAX_PRECISE_NUCLEOLUS_PLAYERS and _can_enumerate(doubles, digits):
        return True
    effort = OwenIntegral(doubles, log(10) * (digits + 45)).effort
    return not _without_law(doubles) and is_affordable(effort, digits)


def _can_enumerate(pool: Pool, digits: int) -> bool:
    return is_affordable(sum(risk.effort for risk in pool.risks) << (len(pool) - 1), digits)


def _without_law(pool: Pool) -> Sequence[int]:
    return [member for member, risk in enumerate(pool.risks) if not isinstance(risk, LawRisk)]


def share(pool: Pool, digits: int | None, permutations: int | None, seed: int) -> Sharing:
    """`digits` is None for doubles. Otherwise `can_be_precise` must hold."""
    limit = MAX_NUCLEOLUS_PLAYERS if digits is None else MAX_PRECISE_NUCLEOLUS_PLAYERS
    if len(pool) <= limit and (digits is None or _can_enumerate(pool, digits)):
        return _by_enumeration(pool)
    sharing = _by_integral(pool)
    if sampled := _without_law(pool):
        circles = circle_count(len(pool), len(sampled), permutations)
        if circles is None and permutations and circle_count(len(pool), len(sampled), None):
            raise LimitError(f"{permutations:,} would take too long", "Ask for fewer.", "permutations")
        if circles is None:
            return Sharing(
                notes=["The Shapley value is left out: too many members have no law to sample it."]
            )
        estimate, error = sample_shapley(pool, sampled, circles, seed)
        sharing.shares["shapley"] += estimate
        sharing.method, sharing.doubt = "sampling", 5 * error + sharing.doubt
        sharing.errors = {"shapley_standard_error": error}
        sharing.notes.append(
            f"The Shapley value is estimated from {circles * len(pool):,} orders of entry, with seed {seed}."
        )
    return sharing


def _by_enumeration(pool: Pool) -> Sharing:
    table = pool.table()
    if not pool.arithmetic.is_finite(table).all():
        raise PrecisionError("a coalition's payment is not finite at this precision", "Ask for --digits 20.")
    game = Analysis(table, -1, pool.slack, pool.arithmetic)
    if game.nucleolus is None:
        raise PrecisionError("rounding hides the gain from pooling", "Ask for --digits 20.")
    return Sharing(
        {"shapley": game.shapley, "nucleolus": game.nucleolus}, "enumeration", game=game, checks=game.checks
    )


def _by_integral(pool: Pool) -> Sharing:
    arithmetic = pool.arithmetic
    integral = OwenIntegral(pool, -float(arithmetic.checker().mp.log(arithmetic.eps)))
    shares = integral.shapley()
    if not arithmetic.is_double:
        # The rule grows finer with the precision, so two runs that agree vouch for it.
        return Sharing({"shapley": shares}, "integral")
    sizes = np.abs(pool.means) + np.abs(shares)
    # Rounding weighs most where a reserve is close to the least, and reaches the other members too.
    strained = np.abs(pool.alone) * integral.sensitivities()
    rounding = arithmetic.eps * (64 * sizes + 8 * (strained + strained.mean()))
    error = np.abs(shares - OwenIntegral(pool, _ROUGH_DEPTH).shapley()) + rounding

    def checks() -> Iterator[Check]:
        yield check("the Shapley value's estimated error is small", error, sizes.max(), arithmetic)

    return Sharing({"shapley": shares}, "integral", {"shapley_error": error}, error, checks=checks)


def euler_check(test: CoreTest) -> Check:
    return Check("the Euler allocation is in the core", Decimal(not test.in_core), test.in_core)
