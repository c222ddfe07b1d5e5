"""Scenario tables: a row for each scenario, a column for each agent, and perhaps probabilities."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, StrictInt

from derive.errors import InputError
from numeric.arithmetic import Array
from numeric.scenarios import Doubt, ScenarioTable, doubts
from numeric.scenarios.doubts import ends_in_sums
from numeric.units import in_words, unit_in
from riskderive.files.fields import Name
from riskderive.files.standard import losses
from riskderive.files.standard.roles import Roles
from riskderive.files.tables.read import checked, read_grid
from riskderive.files.tables.readings import report
from riskderive.files.tables.selection import keep_rows, name_for
from riskderive.files.tables.source import TableSource, UnitKey
from riskderive.files.tables.table import Table
from riskderive.files.wording import counted

_SUM_TOLERANCE = 1e-9
_WEIGHTS = {"probability": "probability", "weight": "probability", "rate": "rate"}


class Scenarios(TableSource):
    """A scenario table's key. `agents` lists the columns to use, and so vouches for them."""

    agents: tuple[Name, ...] | None = None
    unit: UnitKey | None = None
    """That of the probabilities or rates."""
    periods: Annotated[StrictInt, Field(ge=1)] | Literal["rows"] | None = None
    seed: Annotated[StrictInt, Field(ge=0)] = 0

    def load(
        self,
        *,
        exact: bool = False,
        names: Collection[str] = (),
        exact_up_to: int = 0,
        only: Sequence[str] = (),
    ) -> ScenarioTable:
        """Read the table as doubles; or as Fractions, if `exact` or it has at most `exact_up_to` amounts.

        `names` are the agents that the model knows of. A heading in another case takes their spelling.
        If one of `only` has a column, the first such is the only agent.
        """
        grid = read_grid(self, ["probability"], as_doubles=not exact)
        with self.blamed():
            grid = keep_rows(grid, self)
            roles = Roles(grid, self, self.agents or (), {*names, *only}, self.periods)
        for name in [name for name in only if name in roles.amounts][:1]:
            roles.amounts = {name: roles.amounts[name]}
        rows = max(len(grid.row_numbers), self.periods if isinstance(self.periods, int) else 0)
        if not exact and rows * len(roles.amounts) <= exact_up_to:
            return self.load(exact=True, names=names, only=only)
        numeric = [*filter(None, [roles.weights]), *roles.amounts]
        table = checked(Table(self, grid, roles.positions, numeric), ["probability"])
        scenarios, meaning = self._scenarios(table, roles, exact)
        report(table, meaning)
        return scenarios

    def _scenarios(self, table: Table, roles: Roles, exact: bool) -> tuple[ScenarioTable, str]:
        names, values = tuple(roles.amounts), table.matrix(list(roles.amounts), exact=exact)
        weights = roles.weights
        notes = self._guard(table, roles, values.astype(float, copy=False), weights)
        unit = self.unit or (unit_in(table.heading(weights)) if weights else None)
        if self.unit and not weights:
            raise InputError(
                "`unit` is for probabilities or rates, and there are none", "Remove it.", table.place()
            )
        chances = (
            None if weights is None else _nonnegative(table, weights, table.rates(weights, unit, exact=exact))
        )
        units = "amounts as written" + f", {weights} {in_words(unit)}" * bool(weights)
        if roles.layout == "events":
            assert chances is not None
            scenarios, meaning = losses.simulate_years(table, roles, values, chances, self.periods, self.seed)
        elif roles.layout == "periods":
            scenarios, meaning = losses.sum_by_period(table, roles, values, chances, self.periods)
        else:
            scenarios = ScenarioTable(names, values, chances)
            meaning = counted(len(values), "equally likely scenario" if chances is None else "scenario")
        if scenarios.probabilities is not None:
            scenarios = self._normalised(table, scenarios, exact)
        return replace(scenarios, notes=(*notes, *scenarios.notes)), f"{meaning}; {units}"

    def _guard(self, table: Table, roles: Roles, doubles: Array, weights: str | None) -> list[str]:
        """Refuse what is no agent. Where rows in the model itself could be meant so, the doubt is a note."""
        find = partial(doubts, list(roles.amounts), doubles, bool(weights), roles.vouched)
        found = list(find(is_plain=True))
        is_loss_table = roles.layout != "plain" or any(doubt.kind in ("weight", "rate") for doubt in found)
        if is_loss_table and roles.others.keys().isdisjoint(("period", "event")):
            found = list(find(is_plain=False))
        for doubt in sorted(found, key=lambda doubt: doubt.kind not in _WEIGHTS):
            if not self.is_typed or doubt.by_heading or doubt.is_striking:
                raise InputError(doubt.cause, self._fix(table, roles, doubt, found), table.place())
        notes = [f"{doubt.cause}, but was taken for them." for doubt in found]
        if not (weights or self.agents or self.select or self.is_typed) and ends_in_sums(doubles):
            fix = f"Remove it. If it is a scenario, write {self.option(agents=list(roles.amounts))}."
            raise InputError("this row is the total of the others", fix, table.place(len(doubles) - 1))
        return notes

    def _fix(self, table: Table, roles: Roles, doubt: Doubt, found: list[Doubt]) -> str:
        vouch = "If it is an agent, list all agents in `agents`."
        leave = f"To leave it out, write {self.option(ignore=[table.heading(doubt.name)])}. {vouch}"
        if doubt.kind == "exceedance":
            return f"An exceedance curve is no table of scenarios: use the loss table behind it. {vouch}"
        if doubt.kind == "key":
            role = "event" if roles.layout == "events" else "period"
        elif not (role := _WEIGHTS.get(doubt.kind, "")):
            return leave
        # `select` vouches for its columns, so it must leave out the other doubtful ones.
        doubted = {other.name for other in found}
        kept = {name: name_for(table.grid, at) for name, at in table.positions.items() if name not in doubted}
        setting = self.option(select={role: table.heading(doubt.name)} | kept)
        otherwise = vouch if doubt.kind in _WEIGHTS else leave
        return f"If it holds each row's {role}, head it so, or write {setting}. {otherwise}"

    def _normalised(self, table: Table, scenarios: ScenarioTable, exact: bool) -> ScenarioTable:
        """The probabilities scaled to sum to 1, with a note, if only rounding kept them from that."""
        assert scenarios.probabilities is not None
        total = scenarios.probabilities.sum()
        if abs(total - 1) > _SUM_TOLERANCE:
            fix = "Correct them: fractions such as 1/3 are exact."
            if abs(total - 100) < 1:
                fix = f"If they are in percent, write {self.option(unit='percent')}."
            elif total > 1 and total == round(total):
                fix = f"If they are counts, write {self.option(unit=round(total))}."
            elif total < 0.98:
                fix += (
                    " Add a row of zeros for the chance of no loss. Annual rates of events are headed 'rate'."
                )
            cause = f"the probabilities sum to {float(total):.12g}, not 1"
            raise InputError(cause, fix, table.place(column="probability"))
        if abs(total - 1) <= (0 if exact else 1e-14):
            return scenarios
        note = f"The probabilities summed to 1{float(total - 1):+.1e} and were scaled to 1."
        return replace(scenarios, probabilities=scenarios.probabilities / total, notes=(note,))


def _nonnegative(table: Table, column: str, numbers: Array) -> Array:
    for row in np.flatnonzero(numbers < 0)[:1]:
        raise InputError(f"the {column} is negative", "Give 0 or more.", table.place(int(row), column))
    return numbers
