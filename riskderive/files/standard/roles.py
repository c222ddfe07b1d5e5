"""What each column of a scenario table is for, and so whether it is a period or event loss table."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from derive.errors import InputError
from numeric.headings import key_of
from numeric.scenarios.words import is_perspective, role_of
from riskderive.files.tables.layout import Grid
from riskderive.files.tables.read import is_prose, match_columns
from riskderive.files.tables.selection import as_option, name_for, sample
from riskderive.files.tables.source import TableSource
from riskderive.files.tables.spelling import is_missing, is_number
from riskderive.files.tables.table import Table, first_repeat
from riskderive.files.wording import listed, quoted, suggestion

Layout = Literal["plain", "periods", "events"]
_SELECTABLE = ("probability", "rate", "period", "event", "agent")
_FIRST_YEAR, _FIRST_MONTH = 1900, 190001


@dataclass(frozen=True)
class Roles:
    """The positions of the columns of claims by name, and of the others by role."""

    layout: Layout
    amounts: dict[str, int]
    others: dict[str, int]
    vouched: set[str]
    known: set[str]
    """The agents that the model names."""

    @property
    def positions(self) -> dict[str, int]:
        return self.others | self.amounts

    @property
    def numeric(self) -> list[str]:
        return [*(role for role in ("probability", "rate") if role in self.others), *self.amounts]


def find_roles(
    grid: Grid, source: TableSource, agents: Sequence[str] | None, known: set[str], periods: int | str | None
) -> Roles:
    columns = _respelt(match_columns(grid, source, [], ["probability"], wide=True), known)
    trusted = known | set(agents or ())
    others = {
        role: columns.pop(role)
        for role in _SELECTABLE
        if role in columns and role not in trusted and (source.select or role == "probability")
    }
    trusted |= set(columns) if source.select else set()
    # The period is looked at even if it is left out, since a gap in it means that rows are missing.
    free = [
        at for at in range(len(grid.header)) if at not in {columns[name] for name in trusted & columns.keys()}
    ]
    headed = _by_role(grid, [at for at in free if at not in others.values()])
    for role in ("period", "event"):
        if role not in others and headed[role]:
            others[role] = min(headed[role], key=lambda at: "period" not in key_of(grid.header[at]))
    _find_weights(grid, source, others, [at for at in free if at in columns.values()])
    if (
        "period" not in others
        and headed["scenario"]
        and (isinstance(periods, int) or _is_long(grid, headed, columns))
    ):
        others["period"] = headed["scenario"][0]
    layout = _layout(grid, source, others, headed, periods)
    if layout == "plain":
        others = {role: at for role, at in others.items() if role == "probability"}
    amounts = {name: at for name, at in columns.items() if at not in others.values()}
    amounts = {name: at for name, at in amounts.items() if at >= grid.indexed or name in trusted}
    if layout != "plain":
        _require_one_variant(grid, source, headed["variant"])
        amounts = _of_loss_table(grid, source, amounts, others, trusted)
    amounts = {name: at for name, at in amounts.items() if name in trusted or not _holds_words(grid, at)}
    if agents and "agent" not in others:
        amounts = _listed(agents, amounts)
    if not amounts:
        raise InputError("the table has no agents", "Add a column of claims for each.")
    return Roles(layout, amounts, others, trusted, known)


def _by_role(grid: Grid, positions: list[int]) -> dict[str | None, list[int]]:
    headed = defaultdict(list)
    for at in positions:
        headed[role_of(grid.header[at], in_loss_table=True)].append(at)
    return headed


def _find_weights(grid: Grid, source: TableSource, others: dict[str, int], positions: list[int]) -> None:
    """Take a column for probabilities or rates if both its heading and its values say so."""
    headed = _by_role(grid, positions)
    for role in ("probability", "rate"):
        if others.keys().isdisjoint(("probability", "rate")) and len(headed[role]) == 1:
            at = headed[role][0]
            if not all(map(is_number, grid.columns[at][:100].tolist())):
                continue
            numbers = Table(source, grid, {role: at}, [role]).numbers(role)
            is_whole = min(abs(numbers.sum() - 1), abs(numbers.sum() / 100 - 1)) < 0.02
            if role == "probability" and (is_whole or numbers.max() < 1):
                others["rate" if "event" in others and "period" not in others and not is_whole else role] = at
            elif (
                role == "rate"
                and "period" not in others
                and ("event" in others or (numbers.max() < 1 and not is_whole))
            ):
                others[role] = at


def _is_long(grid: Grid, headed: dict[str | None, list[int]], columns: dict[str, int]) -> bool:
    """Whether each scenario has several rows, which a column of agents tells apart."""
    labels = grid.columns[headed["scenario"][0]][:1000].tolist()
    has_agents = any(
        at in headed["agent"] or _holds_words(grid, at)
        for at in columns.values()
        if at not in headed["scenario"]
    )
    return has_agents and first_repeat(labels) is not None


def _layout(
    grid: Grid,
    source: TableSource,
    others: dict[str, int],
    headed: dict[str | None, list[int]],
    periods: int | str | None,
) -> Layout:
    if "rate" in others:
        return "events"
    if periods is not None:
        return "plain" if periods == "rows" else "periods"
    if "period" not in others:
        return (
            "periods"
            if "probability" in others and _falls_short(grid, source, others["probability"])
            else "plain"
        )
    cells = grid.columns[others["period"]]
    is_left_out = key_of(grid.header[others["period"]]) in map(key_of, source.ignore)
    has_agents = "agent" in others or any(
        key_of(grid.header[at]) not in map(key_of, source.ignore) for at in headed["agent"]
    )
    if "probability" in others:
        total = Table(source, grid, {"": others["probability"]}, [""]).numbers("").sum()
        is_complete = abs(total - 1) < 1e-6 and not (has_agents and first_repeat(cells.tolist()))
        return "plain" if is_complete and is_left_out else "periods"
    if "event" in others or has_agents or "period" in source.select:
        return "periods"
    if key_of(grid.header[others["period"]]) in map(key_of, source.where) or is_prose(cells):
        return "plain"
    try:
        numbers = np.sort(cells.astype(float))
    except ValueError:
        return "plain"
    steps = np.diff(numbers)
    has_gaps = (steps > 1).any() or 1 < numbers[0] < _FIRST_YEAR
    has_repeats = (steps == 0).any() and not headed["date"]
    return "periods" if (has_gaps or has_repeats) and numbers[0] < _FIRST_MONTH else "plain"


def _falls_short(grid: Grid, source: TableSource, at: int) -> bool:
    """Whether equal weights leave room for whole periods that have no row."""
    weights = Table(source, grid, {"": at}, [""]).numbers("")
    is_weight = key_of(grid.header[at]) != "probability"
    return bool(is_weight and weights.min() == weights.max() > 0 and weights.sum() + weights[0] <= 1 + 1e-9)


def _require_one_variant(grid: Grid, source: TableSource, positions: list[int]) -> None:
    for at in positions:
        heading, kinds = grid.header[at], list(dict.fromkeys(grid.columns[at].tolist()))
        if len(kinds) > 1 and key_of(heading) not in map(key_of, (*source.ignore, *source.where)):
            raise InputError(
                f"the same losses may stand here once for each {quoted(heading)} ({sample(kinds)})",
                f"Choose one, as in {source.option(where={heading: as_option(kinds[0])})}. "
                "If they add up, ignore the column.",
            )


def _of_loss_table(
    grid: Grid, source: TableSource, amounts: dict[str, int], others: dict[str, int], trusted: set[str]
) -> dict[str, int]:
    """The columns of losses. A column that names the agents is added to `others`."""
    roles = {name: None if name in trusted else role_of(name, in_loss_table=True) for name in amounts}
    words = [name for name in amounts if name not in trusted and _holds_words(grid, amounts[name])]
    losses = {
        name: at for name, at in amounts.items() if roles[name] in (None, "total") and name not in words
    }
    losses = (
        {name: at for name, at in losses.items() if name in trusted} or losses if source.select else losses
    )
    if len(losses) == 1:
        trusted |= {name for name in losses if roles[name] == "total"}
    varied = [name for name in amounts if roles[name] == "agent" or (name in words and roles[name] is None)]
    varied = [
        name
        for name in varied
        if 1 < len(set(grid.columns[amounts[name]].tolist())) < len(grid.row_numbers) or roles[name]
    ]
    named = [name for name in varied if roles[name]]
    views = [name for name in losses if is_perspective(name) and name not in trusted]
    has_agents = "agent" in others or any(
        len(set(grid.columns[amounts[name]].tolist())) > 1 for name in named
    )
    select = {role: name_for(grid, at) for role, at in others.items()}
    if len(views) > 1 or (has_agents and len(losses) > 1):
        select |= ({"agent": named[0]} if named else {}) | {"loss": (views or list(losses))[0]}
        fix = f"Choose one, as in {source.option(select=select)}."
        raise InputError(f"the losses may be under {listed(map(quoted, views or losses))}", fix)
    if "agent" not in others and len(losses) == 1 and varied:
        if len(named) != 1:
            setting = source.option(select=select | {"agent": varied[0], "loss": next(iter(losses))})
            fix = f"If so, write {setting}. To add up their losses, write {source.option(ignore=varied)}."
            raise InputError(f"{quoted(varied[0])} may name the agents", fix)
        others["agent"] = amounts[named[0]]
    return losses


def _holds_words(grid: Grid, at: int) -> bool:
    return is_prose(grid.columns[at]) and not all(map(is_missing, grid.columns[at][:1000].tolist()))


def _listed(agents: Sequence[str], amounts: dict[str, int]) -> dict[str, int]:
    for name in agents:
        if name not in amounts:
            raise InputError(f"there is no column '{name}'", suggestion(name, amounts))
    if twice := first_repeat(agents):
        raise InputError(f"entry {twice[1] + 1} is a repeat", "List each agent once.", "agents")
    return {name: amounts[name] for name in agents}


def _respelt(columns: dict[str, int], known: set[str]) -> dict[str, int]:
    meant = spellings(list(columns), known - {"probability"})
    return {meant[name]: at for name, at in columns.items()}


def spellings(names: Sequence[str], known: set[str]) -> dict[str, str]:
    """Each name as the model spells it, where only case or spacing differs and nothing else is near."""
    strangers = Counter(key_of(name) for name in names if name not in known)
    unused = defaultdict(list)
    for name in known.difference(names) if strangers else ():
        unused[key_of(name)].append(name)
    meant = {key: unused[key][0] for key, count in strangers.items() if count == len(unused[key]) == 1}
    return {name: name if name in known else meant.get(key_of(name), name) for name in names}
