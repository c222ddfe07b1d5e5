"""Solving a pool: its payments, its allocations, and who would leave under each."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from derive.errors import InputError, LimitError
from numeric.arguments import checks_types
from numeric.arithmetic import DOUBLE, Arithmetic
from numeric.exact import Exactable, exact
from numeric.games.analysis import core_entries
from numeric.games.core import MAX_NUCLEOLUS_PLAYERS, CoreTest
from numeric.games.table import in_order_of, require_distinct
from numeric.pool.checks import effort_of, is_checkable, payment_checks
from numeric.pool.members import Member, admit
from numeric.pool.payments import Pool
from numeric.pool.search import find_leavers
from numeric.pool.sharing import Sharing, can_be_precise, euler_check, is_affordable, share
from numeric.precision import Draft, Estimate, require_digits, solve_to
from numeric.solution import Check, Column, Solution, check

MAX_MEMBERS = 10_000
_ESCALATED_DIGITS = 17


@checks_types
def solve_pool(
    members: Sequence[Member],
    *,
    ruin_probability: Exactable,
    order: Sequence[str] | None = None,
    permutations: int | None = None,
    seed: int = 0,
    digits: int | None = None,
) -> Solution:
    """A coalition with reserve U pays Σ ψᵣ(θ)/θ over its members, where θ = −log(`ruin_probability`)/U.

    `order` asks for the payments when the members enter in that order. `permutations` and `seed` matter only
    where the Shapley value must be sampled.

    >>> twins = [Member(name, 100, law="normal", mean=50, variance=400) for name in "AB"]
    >>> pool = solve_pool(twins, ruin_probability=0.01)
    >>> round(pool["standalone.A"], 3), round(pool["shapley.A"], 3)
    (59.21, 54.605)
    """
    if len(members) > MAX_MEMBERS:
        raise LimitError(
            f"{len(members):,} are too many", f"Merge some, to leave {MAX_MEMBERS:,}.", "members"
        )
    names = [str(member.name) for member in members]
    require_distinct(names, "members")
    probability = exact(ruin_probability, "ruin_probability")
    if not 0 < probability < 1:
        raise InputError(
            f"{float(probability):g} is not between 0 and 1", "Give one such as 0.01.", "ruin_probability"
        )
    for key, value, least in (
        ("permutations", 1 if permutations is None else permutations, 1),
        ("seed", seed, 0),
    ):
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{value!r} will not do", f"Give a whole number from {least}.", key)
    entry = None if order is None else in_order_of(order, names, "order")
    reserves, risks = admit(members, probability)
    doubles = Pool(risks, reserves, probability, DOUBLE)

    if digits is not None:
        require_digits(digits)
    wanted = digits or _ESCALATED_DIGITS
    fits = is_affordable(effort_of(doubles) * (8 + (len(names) // 2 if entry else 0)), wanted)
    if digits is not None and not fits:
        raise LimitError(
            f"the pool is too large to solve to {digits} digits",
            "Leave out --digits or `order`, or use fewer members or claims.",
        )

    @cache
    def in_doubles() -> Draft:
        with np.errstate(all="ignore"):
            return _allocations(doubles, share(doubles, None, permutations, seed), names, entry)

    def solver(arithmetic: Arithmetic) -> Draft:
        pool = doubles if arithmetic.is_double else replace(doubles, arithmetic=arithmetic)
        payments = _payments(pool, names, entry)
        if arithmetic.is_double:
            return _merged(payments, in_doubles())
        if not can_be_precise(doubles, wanted):
            return _merged(payments, _borrowed(in_doubles(), {}))
        precise = _allocations(pool, share(pool, wanted, permutations, seed), names, entry)
        if "nucleolus" in precise.values:
            return _merged(payments, precise)
        return _merged(payments, precise, _borrowed(in_doubles(), precise.values))

    return solve_to("pool", solver, digits, may_escalate=fits)


def _payments(pool: Pool, names: list[str], entry: list[int] | None) -> Draft:
    """What costs no more than a pass over the members."""
    standalone, gain = pool.means + pool.alone, (pool.alone - pool.together).sum()
    values = {
        "total": (pool.means + pool.together).sum(),
        "gain": gain,
        "coefficient": pool.coefficient,
        "mean": Column(names, pool.means),
        "standalone": Column(names, standalone),
        "bounds": {"lower": Column(names, standalone - gain), "upper": Column(names, standalone)},
        "euler": Column(names, pool.means + pool.euler),
    }
    if entry is not None:
        values["entry"] = Column(names, pool.means + pool.on_entry(entry))
    if is_checkable(pool):
        return Draft(values, lambda: payment_checks(pool))
    return Draft(values, tuple, ["The samples are too large for the payments to be checked in mpmath."])


def _allocations(pool: Pool, sharing: Sharing, names: list[str], entry: list[int] | None) -> Draft:
    """What depends on every coalition."""
    game, notes = sharing.game, list(sharing.notes)
    values: dict[str, Any] = {
        name: Column(names, pool.means + shares) for name, shares in sharing.shares.items()
    }
    values["shapley_method"] = sharing.method
    for key, error in sharing.errors.items():
        values[key] = Estimate(Column(names, error))
    shares = (
        sharing.shares | {"euler": pool.euler} | ({} if entry is None else {"entry": pool.on_entry(entry)})
    )
    tests: dict[str, CoreTest | None] = {}
    if game:
        tests = {name: game.core_test(amounts) for name, amounts in shares.items()}
        values["marginal"] = Column(names, pool.means + game.marginal)
        least = Column(names, pool.means + game.prenucleolus)
        values["least_core"] = {
            "excess": game.core_test(sharing.shares["nucleolus"]).excess,
            "allocation": least,
        }
    elif pool.arithmetic.is_double:
        doubts = {"shapley": sharing.doubt}
        tests = {
            name: CoreTest(True, None, ())
            if name == "euler"
            else find_leavers(pool, amounts, doubts.get(name, 0))
            for name, amounts in shares.items()
        }
        notes.append(
            f"The nucleolus and the full core test are left out above {MAX_NUCLEOLUS_PLAYERS} members. "
            "The Euler allocation always lies in the core. For the others, a search either finds a "
            "coalition that would leave, or leaves the question open."
        )
    if tests:
        values["core"] = core_entries(tests, names)

    def checks() -> Iterator[Check]:
        gaps = np.array([amounts.sum() - pool.together.sum() for amounts in shares.values()])
        size = (np.abs(pool.means) + np.abs(pool.together)).sum()
        yield check("each allocation adds up to the pool's payment", gaps, size, pool.arithmetic)
        yield from sharing.checks()
        if game:
            yield euler_check(game.core_test(pool.euler))

    return Draft(values, checks, notes)


def _borrowed(doubles: Draft, known: Mapping[str, Any]) -> Draft:
    """What double precision can add, where more digits would take too long."""
    superseded = {*known, "shapley_error"} if known else set()
    values = {key: Estimate(value) for key, value in doubles.values.items() if key not in superseded}
    keys = [key for key in values if key in ("shapley", "nucleolus", "marginal", "least_core", "core")]
    note = f"The pool is too large to find everything to more digits. In double precision: {', '.join(keys)}."

    def checks() -> Iterator[Check]:
        if "shapley" in values or "nucleolus" in values:
            yield from (replace(c, name=f"in double precision, {c.name}") for c in doubles.checks())

    return Draft(values, checks, [*doubles.notes, note])


def _merged(*drafts: Draft) -> Draft:
    return Draft(
        {key: value for draft in drafts for key, value in draft.values.items()},
        lambda: [check for draft in drafts for check in draft.checks()],
        [note for draft in drafts for note in draft.notes],
    )
