"""What each column of a scenario table is for, and so whether it is a period or event loss table."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from derive.errors import InputError
from numeric.arithmetic import Array
from numeric.headings import key_of
from numeric.scenarios.words import is_perspective, role_of
from riskderive.files.tables.layout import Grid
from riskderive.files.tables.read import is_prose, match_columns
from riskderive.files.tables.selection import as_option, name_for, sample
from riskderive.files.tables.source import TableSource
from riskderive.files.tables.spelling import is_missing, is_number
from riskderive.files.tables.table import Table, first_repeat
from riskderive.files.wording import listed, quoted, suggestion

FIRST_YEAR = 1900
_FIRST_MONTH = 190001
_SELECTABLE = ("probability", "rate", "period", "event", "agent")


class Roles:
    """The positions of the columns of claims (`amounts`) by name, and of the `others` by role.

    `known` are the agents that the model names. With `agents` and `select` they are `vouched` for.
    """

    def __init__(
        self,
        grid: Grid,
        source: TableSource,
        agents: Sequence[str],
        known: set[str],
        periods: int | str | None,
    ) -> None:
        self._grid, self._source, self.known = grid, source, known
        found = match_columns(grid, source, [], ["probability"], wide=True)
        meant = spellings(list(found), known - {"probability"})
        columns = {meant[name]: at for name, at in found.items()}
        self.vouched = known | set(agents)
        stated = [role for role in (_SELECTABLE if source.select else ["probability"]) if role in columns]
        self.others = {role: columns.pop(role) for role in stated if role not in self.vouched}
        self.vouched |= set(columns if source.select else ())

        # Columns that were left out are looked at too: a gap in the periods means that rows are missing.
        taken = {*self.others.values(), *(at for name, at in columns.items() if name in self.vouched)}
        self._headed: dict[str | None, list[int]] = defaultdict(list)
        for at, heading in enumerate(grid.header):
            if at not in taken:
                self._headed[role_of(heading, in_loss_table=True)].append(at)
        self._find_keys(set(columns.values()), periods)
        self._find_weights(set(columns.values()))

        self.layout = self._layout(periods)
        if self.layout == "plain":
            self.others = {role: at for role, at in self.others.items() if role == "probability"}
        self.amounts = {
            name: at
            for name, at in columns.items()
            if at not in self.others.values() and (at >= grid.indexed or name in self.vouched)
        }
        if self.layout != "plain":
            self._require_one_variant()
            self._find_losses()
        elif periods is None:
            self._refuse_long_without_periods()
        self.amounts = {name: at for name, at in self.amounts.items() if not self._is_label(name)}
        if agents and "agent" not in self.others:
            self._keep(agents)
        if not self.amounts:
            raise InputError("the table has no agents", "Add a column of claims for each.")

    @property
    def positions(self) -> dict[str, int]:
        return self.others | self.amounts

    @property
    def weights(self) -> str | None:
        """The role of the column of probabilities or rates."""
        return next((role for role in ("probability", "rate") if role in self.others), None)

    def _find_keys(self, used: set[int], periods: int | str | None) -> None:
        for role in ("period", "event"):
            if role not in self.others and (found := self._headed[role]):
                self.others[role] = min(found, key=lambda at: "period" not in key_of(self._grid.header[at]))
        if "period" not in self.others and (found := self._headed["scenario"]):
            has_agents = any(at in self._headed["agent"] or self._holds_words(at) for at in used - set(found))
            is_long = (has_agents or "agent" in self.others) and first_repeat(self._cells(found[0]))
            if is_long or isinstance(periods, int):
                self.others["period"] = found[0]

    def _find_weights(self, used: set[int]) -> None:
        """Take a column for probabilities or rates if both its heading and its values say so."""
        is_by_event = "event" in self.others and "period" not in self.others
        for role in ("probability", "rate"):
            found = [at for at in self._headed[role] if at in used]
            if self.weights or len(found) != 1 or not all(map(is_number, self._cells(found[0])[:100])):
                continue
            numbers = self._numbers(found[0])
            is_small, is_whole = numbers.max() < 1, min(abs(numbers.sum() / n - 1) for n in (1, 100)) < 0.02
            are_rates = is_by_event or (is_small and not is_whole and "period" not in self.others)
            if are_rates if role == "rate" else is_whole or is_small:
                self.others[role] = found[0]

    def _layout(self, periods: int | str | None) -> Literal["plain", "periods", "events"]:
        if "rate" in self.others:
            return "events"
        has_periods = self._lacks_periods() if periods is None else periods != "rows"
        return "periods" if has_periods else "plain"

    def _lacks_periods(self) -> bool:
        """Whether the rows may not be one for each period."""
        weights = self._numbers(self.others["probability"]) if self.weights else None
        if "period" not in self.others:
            if weights is None or key_of(self._grid.header[self.others["probability"]]) == "probability":
                return False
            return bool(0 < weights.min() == weights.max() <= 1 - weights.sum() + 1e-9)
        at = self.others["period"]
        is_ignored = self._is_among(at, self._source.ignore)
        has_agents = "agent" in self.others or any(map(self._is_free, self._headed["agent"]))
        if weights is not None:
            return not is_ignored or abs(weights.sum() - 1) > 1e-6
        if "event" in self.others or "period" in self._source.select:
            return True
        if has_agents and first_repeat(self._cells(at)):
            return True
        try:
            numbers = np.sort(self._grid.columns[at].astype(float))
        except ValueError:
            return False
        has_gaps = (np.diff(numbers) > 1).any() or 1 < numbers[0] < FIRST_YEAR
        has_repeats = (np.diff(numbers) == 0).any() and not self._headed["date"]
        return (
            (has_gaps or has_repeats)
            and numbers[0] < _FIRST_MONTH
            and not self._is_among(at, self._source.where)
        )

    def _require_one_variant(self) -> None:
        for at in filter(self._is_free, self._headed["variant"]):
            if len(kinds := self._distinct(at)) > 1:
                heading = self._grid.header[at]
                setting = self._source.option(where={heading: as_option(kinds[0])})
                raise InputError(
                    f"the same losses may stand here once for each {quoted(heading)} ({sample(kinds)})",
                    f"Choose one, as in {setting}. If they add up, ignore the column.",
                )

    def _find_losses(self) -> None:
        """Leave only losses among the amounts, and find the column that names their agents."""
        roles = {name: None if name in self.vouched else role_of(name, True) for name in self.amounts}
        words = [name for name in self.amounts if self._is_label(name)]
        losses = [name for name in self.amounts if roles[name] in (None, "total") and name not in words]
        named = [name for name in self.amounts if roles[name] == "agent"]
        views = [name for name in losses if is_perspective(name) and name not in self.vouched]
        is_long = "agent" in self.others or any(len(self._distinct(self.amounts[n])) > 1 for n in named)
        if len(views) > 1 or (is_long and len(losses) > 1):
            fix = f"Choose one, as in {self._selecting(named, (views or losses)[0])}."
            raise InputError(f"the losses may be under {listed(map(quoted, views or losses))}", fix)
        if len(losses) == 1 and "agent" not in self.others:
            count = len(self._grid.row_numbers)
            groups = [n for n in words if not roles[n] and 1 < len(self._distinct(self.amounts[n])) < count]
            if len(named) == 1:
                self.others["agent"] = self.amounts[named[0]]
            elif groups := named or groups:
                fix = f"If so, write {self._selecting(groups, losses[0])}. "
                fix += f"To add up their losses, write {self._source.option(ignore=groups)}."
                raise InputError(f"{quoted(groups[0])} may name the agents", fix)
        self.vouched |= {name for name in losses if roles[name] == "total" and len(losses) == 1}
        self.amounts = {name: self.amounts[name] for name in losses}

    def _refuse_long_without_periods(self) -> None:
        for name, at in self.amounts.items() if len(self.amounts) == 2 else ():
            if (
                at in self._headed["agent"]
                and self._holds_words(at)
                and 1 < len(self._distinct(at)) < len(self._grid.row_numbers)
            ):
                setting = self._source.option(ignore=[name])
                raise InputError(
                    f"{quoted(name)} names the agents, but nothing says which rows are one scenario",
                    f"Add a column 'scenario'. If each row is one, write {setting}.",
                )

    def _selecting(self, agents: list[str], loss: str) -> str:
        positions = self.others | ({"agent": self.amounts[agents[0]]} if agents else {})
        positions["loss"] = self.amounts[loss]
        return self._source.option(select={role: name_for(self._grid, at) for role, at in positions.items()})

    def _keep(self, agents: Sequence[str]) -> None:
        for name in agents:
            if name not in self.amounts:
                raise InputError(f"there is no column '{name}'", suggestion(name, self.amounts))
        if twice := first_repeat(agents):
            raise InputError(f"entry {twice[1] + 1} is a repeat", "List each agent once.", "agents")
        self.amounts = {name: self.amounts[name] for name in agents}

    def _is_label(self, name: str) -> bool:
        return name not in self.vouched and self._holds_words(self.amounts[name])

    def _holds_words(self, at: int) -> bool:
        return is_prose(self._grid.columns[at]) and not all(map(is_missing, self._cells(at)))

    def _is_among(self, at: int, headings: Any) -> bool:
        return key_of(self._grid.header[at]) in map(key_of, headings)

    def _is_free(self, at: int) -> bool:
        return not self._is_among(at, (*self._source.ignore, *self._source.where))

    def _cells(self, at: int) -> list[Any]:
        """A column's first cells."""
        return list(self._grid.columns[at][:1000].tolist())

    def _distinct(self, at: int) -> list[Any]:
        return list(dict.fromkeys(self._grid.columns[at].tolist()))

    def _numbers(self, at: int) -> Array:
        """A column as doubles, in the decimal mark of the whole table."""
        every = {str(position): position for position in range(len(self._grid.header))}
        return Table(self._source, self._grid, every, list(every)).numbers(str(at))


def spellings(names: Sequence[str], known: set[str]) -> dict[str, str]:
    """Each name as the model spells it, where only case or spacing differs and nothing else is near."""
    strangers = Counter(key_of(name) for name in names if name not in known)
    unused = defaultdict(list)
    for name in known.difference(names) if strangers else ():
        unused[key_of(name)].append(name)
    meant = {key: unused[key][0] for key, count in strangers.items() if count == len(unused[key]) == 1}
    return {name: name if name in known else meant.get(key_of(name), name) for name in names}
