"""Life tables: plain ones, the Human Mortality Database's, and those of statistics offices."""

import re
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

from derive.errors import InputError, at_place
from numeric.headings import key_of
from numeric.pension import LifeTable
from numeric.pension.units import likely_unit_of_deaths
from numeric.units import in_words, unit_in
from riskderive.files.standard import soa
from riskderive.files.standard.life_words import FUNCTIONS, age_span, is_other_figure, role_of
from riskderive.files.tables.layout import Grid, Row
from riskderive.files.tables.published import find_table
from riskderive.files.tables.read import read_grid, with_cells
from riskderive.files.tables.readings import report
from riskderive.files.tables.selection import ask_which, keep_rows, name_for, selected
from riskderive.files.tables.source import TableSource, UnitKey
from riskderive.files.tables.spelling import has_unit, is_missing, is_number
from riskderive.files.tables.table import Table, first_repeat
from riskderive.files.wording import listed, quoted, suggestion

_KNOWN = ("age", "x", "year", "q", *FUNCTIONS, "q(x)", "l(x)")
_MEANINGS = {
    "qx": "death probabilities",
    "px": "survival probabilities",
    "mx": "central death rates",
}
_DEATH_RATES = re.compile(r"death rates? \(|central", re.IGNORECASE)


class LifeSource(TableSource):
    """A life table's key."""

    unit: UnitKey | None = None

    def load(self, age: Fraction) -> LifeTable:
        """The table for a life of this age, which is the age at selection in a select table."""
        with at_place("mortality" if self.file is None else "mortality.table"):
            grid, origin = self._grid(age)
            with self.blamed():
                table = self._columns(grid)
            table = with_cells(table, ("age", *FUNCTIONS))
            ages = _ages(table)
            life, meaning = self._life(table, ages)
        report(table, f"{origin}ages {min(ages)} to {max(ages)}, {meaning}")
        return life

    def _grid(self, age: Fraction) -> tuple[Grid, str]:
        found = soa.read_xtbml(self) if soa.is_xml(self) else []

        def arrange(rows: Iterable[Row]) -> Grid:
            listing = list(rows)
            found.extend(soa.read_export(listing))
            return Grid([], [], []) if found else find_table(listing, self, age_span, role_of, "age qx")

        grid = Grid([], [], []) if found else read_grid(self, _KNOWN, arrange=arrange)
        with self.blamed():
            return soa.life_of(found, self, int(age), self.unit) if found else (keep_rows(grid, self), "")

    def _columns(self, grid: Grid) -> Table:
        """The ages and one function of them, without the ages at either end that have no value."""
        positions = self._selected(grid) if self.select else self._recognised(grid)
        functions = [name for name in FUNCTIONS if name in positions]
        filled = {
            name: ~np.fromiter(map(is_missing, grid.columns[positions[name]]), bool) for name in functions
        }
        name = max(functions, key=lambda name: filled[name].sum() + (name == "qx" and not filled[name][-1]))
        rows = np.flatnonzero(filled[name])
        if rows.size and not self.set:
            grid = grid.take(slice(rows[0], rows[-1] + 1))
        return Table(self, grid, {"age": positions["age"], name: positions[name]}, [name])

    def _selected(self, grid: Grid) -> dict[str, int]:
        positions = selected(grid, self)
        for name in positions:
            if name not in ("age", *FUNCTIONS):
                fix = suggestion(name, ("age", *FUNCTIONS))
                raise InputError(f"{quoted(name)} is not a column of a life table", fix, "select")
            heading = grid.header[positions[name]]
            if name == "lx" and role_of(heading) == "Lx" != role_of(self.select[name]):
                raise self._person_years(grid, positions[name])
        if positions.keys().isdisjoint(FUNCTIONS):
            raise InputError("it names no deaths", f"Add one of {listed(FUNCTIONS)}.", "select")
        return {"age": positions.get("age", self._age_column(grid, max(positions.values())))} | positions

    def _recognised(self, grid: Grid) -> dict[str, int]:
        passed = set(map(key_of, (*self.ignore, *self.where)))
        roles = [None if key_of(heading) in passed else role_of(heading) for heading in grid.header]
        figures = [at for at, cells in enumerate(grid.columns) if any(map(is_number, cells.tolist()))]
        found = {role: [at for at in figures if roles[at] == role] for role in FUNCTIONS}
        present = [name for name in FUNCTIONS if found[name] and name != "Lx"]
        if not present and found["Lx"]:
            raise self._person_years(grid, found["Lx"][0])
        if not present or len(found[present[0]]) > 1:
            age = self._age_column(grid, 0)
            rest = [at for at in figures if at != age and key_of(grid.header[at]) not in passed]
            rest = [at for at in rest if not is_other_figure(grid.header[at])]
            raise self._which_column(grid, found[present[0]] if present else rest, *present[:1])
        positions = {name: found[name][0] for name in present if len(found[name]) == 1}
        return positions | {"age": self._age_column(grid, positions[present[0]])}

    def _age_column(self, grid: Grid, beside: int) -> int:
        """The nearest column of ages before `beside`, by its heading or else by its values."""
        spans = {at: list(map(age_span, cells[:200].tolist())) for at, cells in enumerate(grid.columns)}
        headed = [at for at in spans if role_of(grid.header[at]) == "age" and any(spans[at])]
        counting = [
            at for at in spans if all(spans[at]) and len(set(spans[at])) > 1 and _has_steps(spans[at])
        ]
        # A first column without a heading may only number the rows, which words such as "0 years" do not.
        worded = [at for at in counting if grid.header[at] or not is_number(grid.columns[at][0])]
        if found := headed or (worded if len(worded) == 1 or self.select else []):
            return max((at for at in found if at <= beside), default=found[0])
        if "age" in self.select:
            return 0
        if len(across := list(filter(None, map(age_span, grid.header)))) > 3 and _has_steps([*across]):
            raise InputError("the ages run across the table", "Turn it, so that each age has a row.")
        setting = self.option(
            select={"age": name_for(grid, (counting or [0])[0]), "qx": name_for(grid, len(spans) - 1)}
        )
        raise InputError("no column is headed 'age'", f"Say which holds the ages, as in {setting}.")

    def _which_column(self, grid: Grid, candidates: list[int], role: str = "") -> InputError:
        if not candidates:
            return InputError("the table has neither qx nor lx", "Add one of them.")
        first = candidates[0]
        headings = listed(quoted(grid.header[at] or at + 1) for at in candidates)
        guess = role or (
            "mx"
            if _DEATH_RATES.search(grid.context)
            else _likely_function(Table(self, grid, {"": first}, [""]))
        )
        select = {"age": name_for(grid, self._age_column(grid, first)), guess: name_for(grid, first)}
        if role:
            return InputError(
                f"several columns hold {role}: {headings}", f"Choose, as in {self.option(select=select)}."
            )
        return InputError(
            f"neither qx nor lx is a heading, and the figures are under {headings}",
            f"Choose one and say what it holds, as in {self.option(select=select)}: qx for death "
            "probabilities, lx for survivors, px for survival probabilities, or mx for central death rates.",
        )

    def _person_years(self, grid: Grid, at: int) -> InputError:
        age, heading = name_for(grid, self._age_column(grid, at)), grid.header[at]
        return InputError(
            f"{quoted(heading)} is the years lived at each age, not the survivors lx",
            "Add the same table's column lx or qx; or, if the table runs to the end of life, write "
            f"{self.option(select={'age': age, 'Lx': heading})}. "
            "If the column does hold survivors, select it as lx.",
        )

    def _life(self, table: Table, ages: list[int]) -> tuple[LifeTable, str]:
        name = table.numeric[0]
        unit = None if name in ("lx", "Lx") else self.unit or unit_in(table.heading(name))
        order = np.argsort(ages)
        values, ages = table.rates(name, unit)[order], sorted(ages)
        if name == "Lx":
            if not (survivors := _survivors(values.tolist())):
                cause = "these years lived do not settle the survivors, as a table that ends with life would"
                raise InputError(cause, "Use the same table's column lx or qx.", table.place(column=name))
            return LifeTable([*ages, ages[-1] + 1], lx=survivors), "years lived, with nobody left after them"
        if name == "lx":
            for row in np.flatnonzero((values < 0) | (np.diff(values, prepend=values[0]) > 0))[:1]:
                fix = "Survivors can only decrease."
                raise InputError("lx is negative or rises", fix, table.place(int(order[row]), name))
            return LifeTable(ages, lx=values), "survivors"
        if unit is None and not any(map(has_unit, table.cells(name))):
            self._refuse_doubtful(table, ages, values.tolist())
        # Deaths are spread evenly over the year, so those who die live half of it.
        deaths = {"qx": values, "px": 1 - values, "mx": np.minimum(values / (1 + abs(values) / 2), 1)}[name]
        for row in np.flatnonzero((deaths < 0) | (deaths > 1))[:1]:
            cause = f"{float(values[row]):.15g} is not a probability"
            raise InputError(cause, "Give a number from 0 to 1.", table.place(int(order[row]), name))
        return LifeTable(ages, qx=deaths, unit="decimal"), f"{_MEANINGS[name]} {in_words(unit)}"

    def _refuse_doubtful(self, table: Table, ages: list[int], values: list[Fraction]) -> None:
        name = table.numeric[0]
        place, columns = (
            table.place(column=name),
            {key: name_for(table.grid, at) for key, at in table.positions.items()},
        )
        if name == "qx" and (other := _likely_function(table)) != "qx":
            setting = self.option(select={"age": columns["age"], other: columns["qx"]})
            fix = (
                f"If they are {other}, write {setting}. If they are qx, write {self.option(unit='decimal')}."
            )
            raise InputError("the values fall with age, as survivors do and deaths do not", fix, place)
        is_plain = (
            name == "px" or (name == "mx" and max(values) < 10) or sum(value > 1 for value in values) == 1
        )
        if not is_plain and (unit := likely_unit_of_deaths(list(map(Fraction, ages)), values)) != "decimal":
            fix = f"If they are {in_words(unit)}, write {self.option(unit=unit)}. If not, give their unit."
            raise InputError(
                f"as probabilities, values up to {float(max(values)):g} are too high", fix, place
            )


def _survivors(lived: list[Fraction]) -> list[Fraction] | None:
    """lₓ from Lₓ = (lₓ + lₓ₊₁)/2, back from the end of life. An error alternates in sign, and so shows."""
    alive = list(accumulate(reversed(lived), lambda later, years: 2 * years - later, initial=Fraction(0)))
    return alive[::-1] if all(later < earlier for later, earlier in pairwise(alive)) else None


def _has_steps(spans: list[tuple[int, int] | None]) -> bool:
    """Whether ages mostly rise by a year from one to the next, or from one group to the next."""
    distinct = [span for span in dict.fromkeys(spans) if span]
    return 2 * sum(abs(b[0] - a[1]) == 1 for a, b in pairwise(distinct)) >= len(distinct) - 1


def _likely_function(table: Table) -> str:
    """What the one column of figures holds, by its values."""
    name = table.numeric[0]
    values = [
        table.number(row, name)
        for row, cell in enumerate(table.cells(name)[:100].tolist())
        if is_number(cell)
    ]
    ages = [age_span(cell) or (0, 0) for cell in table.cells("age")[:2].tolist()]
    if len(values) < 3 or values[0] <= max(values[-1], Fraction(1, 2)) or ages[0] > ages[-1]:
        return "qx"
    if all(a >= b for a, b in pairwise(values)) and values[0] >= 1:
        return "lx"
    return "px" if max(values) <= 1 else "qx"


def _ages(table: Table) -> list[int]:
    spans = []
    for row, cell in enumerate(table.cells("age").tolist()):
        if not (span := age_span(cell)):
            raise InputError(
                f"{quoted(cell)} is not a whole age", "Give one row a year.", table.place(row, "age")
            )
        spans.append(span)
    ages = [start for start, _ in spans]
    if twice := first_repeat(list(map(str, ages))):
        if question := ask_which(table.grid, table.source, ages, table.positions.values()):
            raise question.within(table.place())
        cause = f"age {ages[twice[0]]} is already in row {table.grid.row_numbers[twice[0]]}"
        raise InputError(cause, "Keep one row for each age.", table.place(twice[1]))
    for (age, _), (following, row) in pairwise(sorted(zip(ages, range(len(ages)), strict=True))):
        if following != age + 1:
            cause = f"ages must be consecutive, and {following} follows {age}"
            raise InputError(
                cause, "Use the complete table, not one abridged to groups of ages.", table.place(row)
            )
    return ages
