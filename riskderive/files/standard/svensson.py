"""Svensson's six constants: typed, or from the ECB's or the Federal Reserve's table."""

from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, ValidationInfo

from derive.errors import InputError, at_place
from numeric.pension import Svensson
from numeric.units import in_words
from riskderive.files.fields import Number, Positive
from riskderive.files.standard.curve_words import CONSTANT, is_rate
from riskderive.files.standard.curves import read_curves, turned
from riskderive.files.tables.readings import report
from riskderive.files.tables.selection import ask_which
from riskderive.files.tables.source import TableSource, UnitKey
from riskderive.files.tables.spelling import is_number
from riskderive.files.tables.table import Table
from riskderive.files.validation import Schema

_NAMES = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")


class Constants(Schema):
    beta0: Number
    beta1: Number
    beta2: Number
    beta3: Number
    tau1: Positive
    tau2: Positive
    unit: UnitKey | None = None

    def load(self) -> Svensson:
        return Svensson(**dict(self))


class ConstantsSource(TableSource):
    """A table with the constants' names as headings, or down a column."""

    unit: UnitKey | None = None

    def load(self) -> Svensson:
        with at_place("market" if self.file is None else "market.svensson"):
            table, constants = self._read()
        if not constants["beta3"]:  # the Federal Reserve then gives −999.99 for τ₂
            constants["tau2"] = constants["tau1"]
        try:
            curve = Svensson(**constants, unit=self.unit)
        except InputError as error:
            if "unit" in error.fix:
                error.fix = (
                    f'If they are in percent, write {self.option(unit="percent")}. If not, give "decimal".'
                )
            raise
        report(table, f"Svensson's constants, the betas {in_words(self.unit)}")
        return curve

    def _read(self) -> tuple[Table, dict[str, Any]]:
        grid = read_curves(self)
        with self.blamed():
            if across := [at for at, heading in enumerate(grid.header) if _name(heading)]:
                grid = turned(grid, self, across, ("constant", "value"))
            named = [np.array([_name(cell) for cell in cells.tolist()]) for cells in grid.columns]
            labels = max(range(len(named)), key=lambda at: np.count_nonzero(named[at] != ""))
            names, grid = named[labels][named[labels] != ""].tolist(), grid.take(named[labels] != "")
            if missing := [name for name in _NAMES if name not in names]:
                raise InputError(f"the table lacks {', '.join(missing)}", "Give all six constants.")
            figures = [
                at for at, cells in enumerate(grid.columns) if at > labels and all(map(is_number, cells))
            ]
            values = [at for at in figures if is_rate(grid.header[at])] or figures
            if len(values) != 1:
                raise InputError("no one column holds the constants' values", "Keep only that one.")
            if len(names) > len(_NAMES):
                question = ask_which(grid, self, names, (labels, *values))
                raise question or InputError("a constant is given twice", "Keep one of each.")
        table = Table(self, grid, {"constant": labels, "value": values[0]}, ["value"])
        return table, dict(zip(names, table.numbers("value", exact=True), strict=True))


def _name(cell: object) -> str:
    found = CONSTANT.fullmatch(str(cell).strip().casefold().replace("beta_", "beta").replace("tau_", "tau"))
    return found[1] if found else ""


def _typed_or_table(value: Any, info: ValidationInfo) -> Constants | ConstantsSource:
    is_typed = isinstance(value, dict) and not {"file", "rows"} & value.keys()
    return (Constants if is_typed else ConstantsSource).model_validate(value, context=info.context)


SvenssonKeys = Annotated[Constants | ConstantsSource, PlainValidator(_typed_or_table)]
