"""Solving a user's own table of coalition costs or profits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from derive.errors import InputError
from numeric.arguments import checks_types
from numeric.arithmetic import DOUBLE, Arithmetic, Array
from numeric.exact import exact
from numeric.frames import is_frame, labels_of, rows_of
from numeric.games.analysis import Analysis, core_entries
from numeric.games.coalitions import (
    ASK_FOR_ORDER,
    ORDERS,
    Order,
    as_game,
    by_bitmask,
    coalition_sizes,
    coalition_sums,
    players_of,
    require_players,
    rounding,
    singletons,
)
from numeric.games.core import MAX_PRECISE_NUCLEOLUS_PLAYERS, Kind, core_test, nucleolus_limit, sign_of
from numeric.games.table import in_order_of, require_distinct, split, tabulate
from numeric.headings import key_of
from numeric.precision import Draft, solve_to
from numeric.solution import Check, Column, Solution

MAX_EXACT_PLAYERS = 20
_ALWAYS_EXACT_PLAYERS = 12


@checks_types
def solve_game(
    values: Any,
    *,
    kind: Kind = "profit",
    players: Sequence[str] | None = None,
    allocation: Mapping[str, Any] | None = None,
    order: Order | None = None,
    digits: int | None = None,
) -> Solution:
    """The Shapley value, the nucleolus and the least core, and whether each allocation is in the core.

    `values` maps coalitions, such as "A,B" or ("A", "B"), to their values, or lists such pairs, or is a frame
    of `coalition` and `value`, or lists all values in `order`: by default 2ⁿ of them, by bitmask.
    `allocation` is a proposal of your own, to be put to the core test.

    >>> game = solve_game({"A": 6, "B": 8, "A,B": 10}, kind="cost")
    >>> game["shapley"], game["core.shapley.in_core"]
    ({'A': 4.0, 'B': 6.0}, True)
    """
    sign = sign_of(kind)
    names, given, notes = _read(values, players, order)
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
        found = _draft(analyse(exactly), kind, names, proposal)
        return replace(found, notes=[*found.notes, *notes])

    def solver(arithmetic: Arithmetic) -> Draft:
        return draft(always_exact or not arithmetic.is_double)

    return solve_to("game", solver, digits, may_escalate=len(names) <= MAX_PRECISE_NUCLEOLUS_PLAYERS)


def _pairs(values: Any) -> Any:
    """Labelled values as a list of coalitions and values. Anything else is left as it is."""
    rows = rows_of(values, "values") if is_frame(values) else values
    if isinstance(rows, list) and rows and all(isinstance(row, Mapping) for row in rows):
        cells = [{key_of(label) or "coalition": cell for label, cell in row.items()} for row in rows]
        if not all({"coalition", "value"} <= row.keys() for row in cells):
            raise InputError("a row lacks `coalition` or `value`", "Give each row both.", "values")
        return [(row["coalition"], row["value"]) for row in cells]
    return list(values.items()) if isinstance(values, Mapping) or labels_of(values) is not None else rows


def _read(
    values: Any, players: Sequence[str] | None, order: Order | None
) -> tuple[list[str], Array, list[str]]:
    """The players, the table, and a note on the order of a flat list."""
    values = _pairs(values)
    if isinstance(values, list) and all(isinstance(entry, tuple) and len(entry) == 2 for entry in values):
        if players is None:
            players = list(dict.fromkeys(name for coalition, _ in values for name in split(coalition)))
        names = [str(name) for name in players]
        require_distinct(names, "players" if values else "values")
        return names, tabulate(values, names), []
    table = by_bitmask(values, order)
    count = players_of(table)
    names = [str(name) for name in (range(1, count + 1) if players is None else players)]
    require_distinct(names, "players")
    if len(names) != count:
        raise InputError(f"the table is for {count} players, not {len(names)}", "Name each once.", "players")
    if order is None and 2 < count <= _ALWAYS_EXACT_PLAYERS and _is_in_order_of_r(DOUBLE.array(table)):
        cause = "these values rise with the coalitions in R's order, but not by bitmask"
        raise InputError(cause, ASK_FOR_ORDER, "values")
    note = f"Read the list of values in the order {ORDERS[order or 'bitmask']}, and so on."
    note += f' For {ORDERS["R"]}, as in R, give order = "R".' * (order is None)
    return names, table, [note] * (count > 2)


def _is_in_order_of_r(listed: Array) -> bool:
    """Whether a list is an ordinary game in R's order, and a most unusual one by bitmask."""
    count, table = players_of(listed), by_bitmask(listed, "R")

    def is_monotone(game: Array) -> bool:
        return all((np.diff(game.reshape(-1, 2, 1 << player), axis=1) >= 0).all() for player in range(count))

    gains = (table - coalition_sums(table[singletons(count)]))[coalition_sizes(count) > 1]
    return bool((gains > 0).all() or (gains < 0).all()) and is_monotone(table) and not is_monotone(listed)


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
