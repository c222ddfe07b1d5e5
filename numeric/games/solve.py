"""Solving a user's own table of coalition costs or profits."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from derive.errors import InputError
from numeric.arithmetic import DOUBLE, Arithmetic, Array
from numeric.exact import exact
from numeric.games.analysis import Analysis, core_entries
from numeric.games.coalitions import as_game, players_of, require_players, rounding, singletons
from numeric.games.core import MAX_PRECISE_NUCLEOLUS_PLAYERS, Kind, core_test, nucleolus_limit, sign_of
from numeric.games.table import in_order_of, require_distinct, split, tabulate
from numeric.precision import Draft, solve_to
from numeric.solution import Check, Column, Solution

MAX_EXACT_PLAYERS = 20
_ALWAYS_EXACT_PLAYERS = 12


def solve_game(
    values: Any,
    *,
    kind: Kind = "profit",
    players: Sequence[str] | None = None,
    allocation: Mapping[str, Any] | None = None,
    digits: int | None = None,
) -> Solution:
    """The Shapley value, the nucleolus and the least core, and whether each allocation is in the core.

    `values` maps coalitions, such as "A,B" or ("A", "B"), to their values, or lists such pairs, or lists
    all 2ⁿ values by bitmask. `allocation` is a proposal of your own, to be put to the core test.

    >>> game = solve_game({"A": 6, "B": 8, "A,B": 10}, kind="cost")
    >>> game["shapley"], game["core.shapley.in_core"]
    ({'A': 4.0, 'B': 6.0}, True)
    """
    sign = sign_of(kind)
    names, given = _read(values, players)
    proposal = None
    if allocation is not None:
        amounts = dict(zip(in_order_of(allocation, names, "allocation"), allocation.values(), strict=True))
        proposal = np.array([exact(amounts[player], "allocation") for player in range(len(names))])
    # Exact arithmetic makes the verdicts on the core certain, unless the values were rounded already.
    has_doubles = given.dtype.kind == "f" or (
        given.dtype == object and any(isinstance(v, float) for v in given)
    )
    always_exact = len(names) <= _ALWAYS_EXACT_PLAYERS and not has_doubles

    @cache
    def analyse(exactly: bool) -> Analysis:
        if exactly:
            require_players(len(names), MAX_EXACT_PLAYERS, "a game in exact arithmetic")
        table = as_game(
            np.array([exact(v, "values") for v in given]) if exactly else DOUBLE.array(given), DOUBLE
        )
        return Analysis(table, sign, rounding(table, DOUBLE), DOUBLE)

    @cache
    def draft(exactly: bool) -> Draft:
        return _draft(analyse(exactly), kind, names, proposal)

    def solver(arithmetic: Arithmetic) -> Draft:
        return draft(always_exact or not arithmetic.is_double)

    return solve_to("game", solver, digits, may_escalate=len(names) <= MAX_PRECISE_NUCLEOLUS_PLAYERS)


def _read(values: Any, players: Sequence[str] | None) -> tuple[list[str], Array]:
    values = list(values.items()) if isinstance(values, Mapping) else values
    if isinstance(values, list) and all(isinstance(entry, tuple) and len(entry) == 2 for entry in values):
        if players is None:
            players = list(dict.fromkeys(name for coalition, _ in values for name in split(coalition)))
        names = [str(name) for name in players]
        require_distinct(names, "players" if values else "values")
        return names, tabulate(values, names)
    table = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    count = players_of(table)
    names = [str(name) for name in (range(1, count + 1) if players is None else players)]
    require_distinct(names, "players")
    if len(names) != count:
        raise InputError(f"the table is for {count} players, not {len(names)}", "Name each once.", "players")
    return names, table


def _draft(game: Analysis, kind: Kind, names: list[str], proposal: Array | None) -> Draft:
    table, alone = game.table, game.table[singletons(game.count)]
    shares = {"shapley": game.shapley} | ({} if game.nucleolus is None else {"nucleolus": game.nucleolus})
    tests = {name: game.core_test(amounts) for name, amounts in shares.items()}
    if proposal is not None:
        tests["allocation"] = core_test(table, proposal, kind=kind)
        shares["allocation"] = proposal
    values: dict[str, Any] = {
        "kind": kind,
        "total": table[-1],
        "gain": (table[-1] - alone.sum()) * game.sign,
        "standalone": Column(names, alone),
        "marginal": Column(names, game.marginal),
        **{name: Column(names, amounts) for name, amounts in shares.items()},
        "core": core_entries(tests, names),
    }
    notes = []
    if game.prenucleolus is None:
        notes.append(
            f"The nucleolus and the least core are left out: at this precision they are found for at most "
            f"{nucleolus_limit(table)} players."
        )
    else:
        least = game.core_test(game.prenucleolus)
        values["core_is_empty"] = not least.in_core
        values["least_core"] = {"excess": least.excess, "allocation": Column(names, game.prenucleolus)}
        if game.nucleolus is None:
            notes.append(
                "The players do better apart than all together: there is no imputation, so no nucleolus."
            )

    def checks() -> Iterator[Check]:
        scale = max(table.max(), -table.min())
        yield game.check("the Shapley value adds up to the total", game.shapley.sum() - table[-1], scale)
        yield from game.checks()

    return Draft(values, checks, notes)
