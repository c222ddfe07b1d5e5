"""Scenario tables: a row for each scenario, a column for each agent, and perhaps probabilities."""

from collections.abc import Collection
from dataclasses import replace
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
from riskderive.files.standard.roles import Roles, find_roles
from riskderive.files.tables.read import checked, read_grid
from riskderive.files.tables.readings import report
from riskderive.files.tables.selection import keep_rows, name_for
from riskderive.files.tables.source import TableSource, UnitKey
from riskderive.files.tables.table import Table
from riskderive.files.wording import counted

_SUM_TOLERANCE = 1e-9


class Scenarios(TableSource):
    """A scenario table's key. `agents` lists the columns to use, and so vouches for them."""

    agents: tuple[Name, ...] | None = None
    unit: UnitKey | None = None
    """That of the probabilities or rates."""
    periods: Annotated[StrictInt, Field(ge=1)] | Literal["rows"] | None = None
    seed: Annotated[StrictInt, Field(ge=0)] = 0

    def load(
        self, *, exact: bool = False, names: Collection[str] = (), exact_up_to: int = 0
    ) -> ScenarioTable:
        """Read the table as doubles; or as Fractions, if `exact` or it has at most `exact_up_to` amounts.

        `names` are the agents that the model knows of. A heading in another case takes their spelling.
        """
        grid = read_grid(self, ["probability"], as_doubles=not exact)
        with self.blamed():
            grid = keep_rows(grid, self)
            roles = find_roles(grid, self, self.agents, set(names), self.periods)
        rows = max(len(grid.row_numbers), self.periods if isinstance(self.periods, int) else 0)
        if not exact and rows * len(roles.amounts) <= exact_up_to:
            return self.load(exact=True, names=names)
        table = checked(Table(self, grid, roles.positions, roles.numeric), ["probability"])
        scenarios, meaning = self._scenarios(table, roles, exact)
        report(table, meaning)
        return scenarios

    def _scenarios(self, table: Table, roles: Roles, exact: bool) -> tuple[ScenarioTable, str]:
        names, values = tuple(roles.amounts), table.matrix(list(roles.amounts), exact=exact)
        weights = next(
            (role for role in ("probability", "rate") if role in table and role not in names), None
        )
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
        notes = []
        for doubt in doubts(list(roles.amounts), doubles, bool(weights), roles.vouched):
            if not self.is_typed or doubt.by_heading or doubt.is_striking:
                raise InputError(doubt.cause, self._fix(table, roles, doubt), table.place())
            notes.append(f"{doubt.cause}, but was taken for them.")
        if not (weights or self.agents or self.select or self.is_typed) and ends_in_sums(doubles):
            fix = f"Remove it. If it is a scenario, write {self.option(agents=list(roles.amounts))}."
            raise InputError("this row is the total of the others", fix, table.place(len(doubles) - 1))
        return notes

    def _fix(self, table: Table, roles: Roles, doubt: Doubt) -> str:
        vouch = "If it is an agent, list all agents in `agents`."
        if doubt.kind == "exceedance":
            return f"An exceedance curve is no table of scenarios: use the loss table behind it. {vouch}"
        if doubt.kind in ("probability", "weight", "rate"):
            role = "rate" if doubt.kind == "rate" else "probability"
            kept = {
                name: name_for(table.grid, at) for name, at in table.positions.items() if name != doubt.name
            }
            setting = self.option(select={role: table.heading(doubt.name)} | kept)
            return f"If so, head it '{role}', or write {setting}. {vouch}"
        if doubt.kind == "count" and roles.layout == "plain":
            vouch = f"If it numbers periods, and some had no loss, give their number as `periods`. {vouch}"
        return f"To leave it out, write {self.option(ignore=[table.heading(doubt.name)])}. {vouch}"

    def _normalised(self, table: Table, scenarios: ScenarioTable, exact: bool) -> ScenarioTable:
        """The probabilities scaled to sum to 1, with a note, if only rounding kept them from that."""
        assert scenarios.probabilities is not None
        total = scenarios.probabilities.sum()
        if abs(total - 1) > _SUM_TOLERANCE:
            fix = "Correct them: fractions such as 1/3 are exact."
            if abs(total - 100) < 1:
                fix = f"If they are in percent, write {self.option(unit='percent')}."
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
