"""Yield curves, with maturities down or across: plain ones, and EIOPA's, the ECB's and the US Treasury's."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, StrictBool

from derive.errors import InputError, RiskDeriveError, at_place
from numeric.headings import key_of, words_of
from numeric.pension import ZeroRates
from numeric.pension.units import doubt_about_rates
from numeric.pension.yields import Compounding, times_a_year
from numeric.units import Unit, in_words, unit_in
from riskderive.files.standard import curve_words as words
from riskderive.files.standard.curve_words import Tenor, tenor_of
from riskderive.files.tables.layout import Grid, gather
from riskderive.files.tables.published import find_table
from riskderive.files.tables.read import read_grid, with_cells
from riskderive.files.tables.readings import report
from riskderive.files.tables.selection import ask_which, keep_rows, name_for, selected
from riskderive.files.tables.source import TableSource, UnitKey
from riskderive.files.tables.spelling import has_unit, is_missing, is_number
from riskderive.files.tables.table import Table, first_repeat
from riskderive.files.wording import listed, quoted, suggestion

_COLUMNS = ("maturity", "rate")
_KNOWN = (*_COLUMNS, "date", "term", "tenor", "yield", "time_period", "obs_value")
_EIOPA = re.compile(r"\bLLP\b.*\bUFR\b", re.IGNORECASE | re.DOTALL)
_TREASURY = re.compile(r"\d+ (Mo|Yr)|DGS.*|BC_.*", re.IGNORECASE)
_WAYS = '`compounding` is "annual", "continuous" or the times a year, and `par = true` is for par yields.'


def _compounding(value: Any) -> Any:
    try:
        times_a_year(value, par=False)
    except RiskDeriveError as error:
        raise InputError(error.cause, error.fix) from None
    return value


def read_curves(source: TableSource) -> Grid:
    """The rows that the options keep, of a table of rates or of a curve's constants."""
    grid = read_grid(
        source,
        _KNOWN,
        arrange=lambda rows: find_table(rows, source, words.is_key, words.is_heading, "maturity rate"),
    )
    with source.blamed():
        return keep_rows(grid, source)


def turned(grid: Grid, source: TableSource, columns: list[int], header: tuple[str, str]) -> Grid:
    """The headings and values of some columns of a table's only row, as rows. Gaps are left out."""
    if len(grid.row_numbers) > 1:
        question = ask_which(grid, source, [0] * len(grid.row_numbers), columns)
        raise question or InputError("the table has several rows, and nothing tells them apart", "Keep one.")
    cells = [(grid.header[at], grid.columns[at].tolist()[0]) for at in columns]
    rows = [
        (int(grid.row_numbers[0]), pair) for pair in cells if not is_missing(pair[1]) and pair[1] == pair[1]
    ]
    if not rows:
        raise InputError("this row has no rates", "Choose another.", f"row {grid.row_numbers[0]}")
    return replace(gather(header, iter(rows), object, grid.decimal_point), context=grid.context)


class CurveSource(TableSource):
    """The key of a table of rates by maturity."""

    unit: UnitKey | None = None
    compounding: Annotated[Compounding, PlainValidator(_compounding)] | None = None
    par: StrictBool | None = None

    def load(self, tau: Fraction | None) -> ZeroRates:
        with at_place("market" if self.file is None else "market.zero_rates"):
            grid = read_curves(self)
            with self.blamed():
                table, is_plain = self._columns(grid)
            table = with_cells(self._one_kind(table), _COLUMNS)
            tenors = self._maturities(table)
            unit, compounding = self._conventions(table, tenors[0].kind, is_plain)
            rates = table.rates("rate", unit)
            for row in np.flatnonzero(abs(rates) >= 1)[:1]:
                cause = f"the rate is {float(rates[row]):.0%} a year"
                raise InputError(cause, "Correct it, or the table's `unit`.", table.place(int(row), "rate"))
        maturities = [tenor.years for tenor in tenors]
        curve = ZeroRates(
            maturities, rates.tolist(), tau, unit="decimal", compounding=compounding, par=bool(self.par)
        )
        way = {"continuous": "continuously", "annual": "annually", 1: "annually"}.get(compounding)
        report(
            table,
            f"maturities {float(min(maturities)):.4g} to {float(max(maturities)):.4g} years, "
            f"{'par yields, bootstrapped,' if self.par else 'zero rates'} {in_words(unit)}, "
            f"compounded {way or f'{compounding} times a year'}, fitted by a Nelson–Siegel curve",
        )
        return curve

    def _columns(self, grid: Grid) -> tuple[Table, bool]:
        """The maturities and rates, and whether they stand under just these headings."""
        passed = set(map(key_of, (*self.ignore, *self.where)))
        free = [at for at, heading in enumerate(grid.header) if key_of(heading) not in passed]
        if self.select:
            positions = selected(grid, self)
            for name in positions.keys() - set(_COLUMNS):
                raise InputError(f"{quoted(name)} is not a column here", suggestion(name, _COLUMNS), "select")
            if len(positions) < 2:
                positions = self._recognised(grid, free, positions)
        elif across := _across(grid, free):
            grid, positions = turned(grid, self, across, _COLUMNS), {"maturity": 0, "rate": 1}
            return Table(self, grid, positions, ["rate"]), False
        else:
            positions = self._recognised(grid, free, {})
        is_plain = all(key_of(grid.header[at]) == name for name, at in positions.items())
        return Table(self, grid, {name: positions[name] for name in _COLUMNS}, _COLUMNS), is_plain

    def _recognised(self, grid: Grid, free: list[int], given: dict[str, int]) -> dict[str, int]:
        free = [at for at in free if at not in given.values()]
        figures = [at for at in free if any(map(is_number, grid.columns[at][:1000].tolist()))]
        labelled = [at for at in free if any(map(tenor_of, grid.columns[at][:1000].tolist()))]
        headed = [at for at in free if words.is_maturity(grid.header[at]) and at in (*figures, *labelled)]
        maturity = given.get("maturity", next(iter(headed or labelled or figures), None))
        rest = [at for at in figures if at != maturity and grid.header[at]]
        named = [at for at in rest if words.is_rate(grid.header[at])]
        plain = [at for at in named if key_of(grid.header[at]) == "rate"]
        rates = [given["rate"]] if "rate" in given else plain or named or rest
        if maturity is None or not rates:
            raise InputError("the table lacks maturities or rates", "Give it the columns maturity and rate.")
        if len(rates) == 1 and (given or named) and (given or headed or labelled):
            return {"maturity": maturity, "rate": rates[0]}
        select = {"maturity": name_for(grid, maturity), "rate": name_for(grid, rates[0])}
        setting = self.option(select=select, compounding=self.compounding or "annual")
        raise InputError(
            f"the rates may be under {listed((quoted(grid.header[at]) for at in rates), 12)}",
            f"Choose a column and say what its rates are, as in {setting}. {_WAYS}",
        )

    def _one_kind(self, table: Table) -> Table:
        """The rows that are meant, where codes tell zero rates from par yields and forward rates."""
        tenors = list(map(tenor_of, table.cells("maturity").tolist()))
        kinds = [tenor.kind if tenor else "" for tenor in tenors]
        if not any(kinds):
            return table
        kind = "par" if self.par or "zero" not in kinds else "zero"
        if kind not in kinds:
            cause = f"the table has no {'par yields' if self.par else 'zero rates'}"
            raise InputError(cause, "Give spot rates, or par yields with par = true.", table.place())
        cells = table.cells("rate").tolist()
        kept = [found == kind and not is_missing(cell) for found, cell in zip(kinds, cells, strict=True)]
        return replace(table, grid=table.grid.take(np.array(kept))) if any(kept) else table

    def _maturities(self, table: Table) -> list[Tenor]:
        span = words.unit_of_time(table.heading("maturity"))
        tenors = [
            tenor_of(cell) or Tenor(table.number(row, "maturity") * (span or 1))
            for row, cell in enumerate(table.cells("maturity").tolist())
        ]
        years = [tenor.years for tenor in tenors]
        if twice := first_repeat(list(map(str, years))):
            if question := ask_which(table.grid, self, years, table.positions.values()):
                raise question.within(table.place())
            raise InputError("its maturity is repeated", "Keep one of the two.", table.place(twice[1]))
        in_months = (
            {6, 12, 24} <= set(years) and max(years) >= 60 and all(t % 12 == 0 for t in years if t > 18)
        )
        if in_months and not span and not any(map(tenor_of, table.cells("maturity"))):
            fix = "Head the column 'months' if they are, and 'years' if they are not."
            raise InputError("the maturities look like months", fix, table.place(column="maturity"))
        return tenors

    def _conventions(self, table: Table, kind: str, is_plain: bool) -> tuple[Unit | None, Compounding]:
        """The unit and the compounding: as stated, or as the publisher has them. Else a question."""
        heading, labels = table.heading("rate"), table.cells("maturity").tolist()
        unit = self.unit or unit_in(heading) or ("percent" if kind else None)
        known: Compounding | None = "annual" if _EIOPA.search(table.grid.context) else None
        compounding = self.compounding or known or ("continuous" if kind == "zero" or is_plain else None)
        bare = [
            rate
            for rate, cell in zip(table.rates("rate", None), table.cells("rate"), strict=True)
            if not has_unit(cell)
        ]
        doubt = None if unit else doubt_about_rates(bare)
        is_treasury = all(_TREASURY.fullmatch(str(label)) for label in labels)
        may_be_par = self.par is None and (
            kind == "par" or is_treasury or not {"par", "swap"}.isdisjoint(words_of(heading))
        )
        if bare and not (unit or doubt or is_plain or known) and unit_in(table.grid.context) == "percent":
            doubt = "the title speaks of percent"
        if compounding and not doubt and not may_be_par:
            return unit, compounding
        if doubt and min(bare) > 0.1 and 0.9 < bare[0] <= 1.1 and bare == sorted(bare, reverse=True):
            doubt += ", or they are discount factors, which must first be made rates"
        changes: dict[str, Any] = {"unit": "percent" if max(bare) < 100 else 10_000} if doubt else {}
        causes = [doubt] if doubt else []
        fix = ' If they are decimals after all, give unit = "decimal".' * bool(doubt)
        if may_be_par:
            changes |= {"compounding": self.compounding or (2 if is_treasury else "annual"), "par": True}
            causes.append("these look like par yields" + ", as the US Treasury publishes them" * is_treasury)
            fix += " `compounding` counts the coupons a year. For zero rates, give par = false."
        elif not compounding:
            changes["compounding"] = "annual"
            causes.append("the table does not say how its rates are compounded")
            fix += f" {_WAYS}"
        raise InputError(
            "; ".join(causes), f"Say what they are, as in {self.option(**changes)}.{fix}", table.place()
        )


def _across(grid: Grid, free: list[int]) -> list[int]:
    """The columns whose headings are maturities, if the curve runs along a row."""
    labelled = [at for at in free if tenor_of(grid.header[at])]
    numbered = [at for at in free if is_number(grid.header[at]) and not re.match(r"\d{4}", grid.header[at])]
    return next((found for found in (labelled, numbered) if len(found) >= 3), [])
