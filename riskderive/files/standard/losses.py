"""Period and event loss tables, wide or long, as years with each agent's total loss."""

from fractions import Fraction
from math import ceil, log10

import numpy as np

from derive.errors import InputError, LimitError
from numeric.arithmetic import Array
from numeric.exact import exact
from numeric.scenarios import ScenarioTable
from riskderive.files.standard.roles import FIRST_YEAR, Roles, spellings
from riskderive.files.tables.layout import is_blank, require_size
from riskderive.files.tables.selection import as_option
from riskderive.files.tables.table import Table
from riskderive.files.wording import counted, listed, quoted

MAX_OCCURRENCES = 50_000_000
_SUGGESTED_YEARS = 100_000


def sum_by_period(
    table: Table, roles: Roles, values: Array, weights: Array | None, stated: int | str | None
) -> tuple[ScenarioTable, str]:
    """A scenario for each period, with or without a loss."""
    labels, period = _groups(table, roles, "period")
    names, sums = _sums(table, roles, values, period, len(labels))
    periods = stated if isinstance(stated, int) else None
    layout = f"a period loss table{_agents(roles, names)}"
    if weights is not None:
        weights = _one_each(table, "probability", weights, period, len(labels))
        rest = 1 - weights.sum()
        if weights.min() == weights.max() > 0 and (periods or rest > 1e-9):
            periods = _periods_of(table, exact(weights[0]), periods)
        elif rest > 1e-9 and (periods or 0) > len(labels):
            scenarios = ScenarioTable(names, np.vstack([sums, sums[:1] * 0]), np.append(weights, rest))
            return (
                scenarios,
                f"{layout}: {len(labels):,} weighted periods, and one for all those without a loss",
            )
        elif rest > 0.02:
            cause = f"the periods' weights sum to {float(1 - rest):.12g}, not 1"
            setting = table.source.option(periods=_likely_periods(labels))
            raise InputError(
                cause, f"If the others had no loss, give the number of all, as in {setting}.", table.place()
            )
        else:
            return ScenarioTable(names, sums, weights), f"{layout}: {counted(len(labels), 'weighted period')}"
    if periods is None and "agent" in roles.others and "event" not in roles.others and _is_unbroken(labels):
        periods = len(labels)
    if periods is None:
        setting = table.source.option(periods=_likely_periods(labels))
        raise InputError(
            "this is a period loss table, and it does not say how many periods had no loss",
            f"Give the number of all periods, as in {setting}. "
            'If each row is a scenario and none is missing, give periods = "rows".',
            table.place(),
        )
    require_size(periods, len(names))
    years = np.full((periods, len(names)), sums.flat[0] * 0, dtype=sums.dtype)
    years[_places(table, labels, periods)] = sums
    meaning = f"{counted(periods, 'equally likely period')}, {periods - len(labels):,} without a row"
    return ScenarioTable(names, years, None), f"{layout}: {meaning}"


def simulate_years(
    table: Table, roles: Roles, values: Array, rates: Array, periods: int | str | None, seed: int
) -> tuple[ScenarioTable, str]:
    """Years in which each event occurs as often as its rate says, and at independent times."""
    labels, event = _groups(table, roles, "event")
    names, losses = _sums(table, roles, values, event, len(labels))
    rates = _one_each(table, "rate", rates, event, len(labels)).astype(float)
    totals = losses.sum(axis=1).astype(float)
    if not isinstance(periods, int):
        raise InputError(
            f"this is an event loss table, with annual rates in {quoted(table.heading('rate'))} and an "
            f"annual mean loss of {rates @ totals:.7g}",
            f"Give a number of years to simulate, as in {table.source.option(periods=_SUGGESTED_YEARS)}.",
            table.place(),
        )
    require_size(periods, len(names))
    if rates.sum() * periods > MAX_OCCURRENCES:
        cause = f"the years would hold over {MAX_OCCURRENCES:,} events"
        raise LimitError(cause, "Give fewer `periods`.", table.place())
    # Rounding the running count, from the largest loss down, keeps the tail's frequency within half an event.
    order = np.argsort(-totals, kind="stable")
    counts = np.diff(np.rint(rates[order].cumsum() * periods), prepend=0).astype(int)
    occurred = np.repeat(order, counts)
    when = np.random.default_rng(seed).integers(periods, size=len(occurred))
    years = np.full((periods, len(names)), losses.flat[0] * 0, dtype=losses.dtype)
    for agent in range(len(names)):
        np.add.at(years[:, agent], when, losses[occurred, agent])
    meaning = (
        f"an event loss table{_agents(roles, names)}: {counted(len(labels), 'event')}, each at its "
        f"mean loss, in {counted(periods, 'year')} simulated with seed {seed}, whose mean loss is "
        f"{totals[order] @ counts / periods:.7g} for the table's {rates @ totals:.7g}"
    )
    return ScenarioTable(names, years, None), meaning


def _agents(roles: Roles, names: tuple[str, ...]) -> str:
    return f" of {listed(names)}" if names != tuple(roles.amounts) else ""


def _groups(table: Table, roles: Roles, role: str) -> tuple[list[object], Array]:
    """A column's distinct labels, as they first occur, and the number of each row's. Without it, the rows."""
    if role not in roles.others:
        return list(range(1, len(table) + 1)), np.arange(len(table))
    cells = table.grid.columns[roles.others[role]].tolist()
    labels = {cell: as_option(cell) for cell in dict.fromkeys(cells)}
    for cell in labels:
        if is_blank(cell) or cell != cell:
            raise InputError("the value is missing", "Fill it in.", table.place(cells.index(cell), role))
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels.values()))}
    return list(numbers), np.fromiter((numbers[labels[cell]] for cell in cells), int, len(cells))


def _sums(
    table: Table, roles: Roles, values: Array, group: Array, count: int
) -> tuple[tuple[str, ...], Array]:
    """Each agent's losses, added up within each group of rows."""
    names, where = tuple(roles.amounts), (group,)
    if "agent" in roles.others:
        labels, agent = _groups(table, roles, "agent")
        if len(labels) > 1 or isinstance(labels[0], str) or str(labels[0]) in roles.known:
            names = tuple(spellings(list(map(str, labels)), roles.known).values())
            values, where = values[:, 0], (group, agent)  # type: ignore[assignment]
    require_size(count, len(names))
    sums = np.full((count, len(names)), values.flat[0] * 0, dtype=values.dtype)
    np.add.at(sums, where, values)
    return names, sums


def _one_each(table: Table, role: str, numbers: Array, group: Array, count: int) -> Array:
    """The weight or rate of each group, which all its rows must repeat."""
    each = np.empty(count, numbers.dtype)
    each[group[::-1]] = numbers[::-1]
    for row in np.flatnonzero(each[group] != numbers)[:1]:
        owner = "period" if role == "probability" else "event"
        cause = f"an earlier row of this {owner} has {float(each[group[row]]):g}"
        raise InputError(cause, f"Give each {owner} one {role}.", table.place(int(row), role))
    return each


def _periods_of(table: Table, weight: Fraction, stated: int | None) -> int:
    """The number of periods of this weight. One that was rounded does not settle it."""
    if stated is None and abs(1 / weight - round(1 / weight)) < 1e-6:
        return round(1 / weight)
    if stated is None or abs(stated * weight - 1) > 0.05:
        cause = f"a weight of {float(weight):g} does not give {stated or 'a whole number of'} periods"
        setting = table.source.option(periods=int(float(f"{float(1 / weight):.2g}")))
        fix = f"Give the number of all periods, as in {setting}."
        raise InputError(cause, fix, table.place(column="probability"))
    return stated


def _numbers(labels: list[object]) -> list[int]:
    return [label for label in labels if isinstance(label, int)] if set(map(type, labels)) == {int} else []


def _is_unbroken(labels: list[object]) -> bool:
    numbers = _numbers(labels)
    if not numbers:
        return True
    return max(numbers) - min(numbers) < len(numbers) and not 1 < min(numbers) < FIRST_YEAR


def _likely_periods(labels: list[object]) -> int:
    numbers = _numbers(labels) or [len(labels)]
    if FIRST_YEAR <= min(numbers) <= max(numbers) < FIRST_YEAR + 300:
        return max(numbers) - min(numbers) + 1
    step = 10 ** max(ceil(log10(max(*numbers, 2))) - 1, 1)
    return int(ceil(max(*numbers, 1) / step) * step)


def _places(table: Table, labels: list[object], periods: int) -> Array:
    """Each period's row: by its number from 1, or else from the first."""
    numbers = np.array(_numbers(labels) or range(1, len(labels) + 1))
    places = numbers - (1 if 1 <= numbers.min() <= numbers.max() <= periods else numbers.min())
    if places.max() >= periods:
        cause = f"the periods run from {numbers.min()} to {numbers.max()}, which is more than {periods:,}"
        fix = 'Give the number of all periods. If each row is a scenario, give periods = "rows".'
        raise InputError(cause, fix, table.place())
    return np.asarray(places)
