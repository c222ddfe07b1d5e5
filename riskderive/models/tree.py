"""`model = "tree"`: companies that reinsure one another along a tree."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import StrictBool

from derive.errors import InputError
from derive.latex import to_latex
from derive.laws import LAWS
from derive.tree import tree_formulas
from derive.tree.shape import listed
from numeric.arithmetic import Array
from numeric.headings import key_of
from numeric.presentation import Formula
from numeric.solution import Solution
from numeric.tree import solve_tree
from numeric.tree.solve import require_cells
from riskderive.files.schema import NonNegative, Positive, Scenarios, Schema, TablePath
from riskderive.files.tables import Table, read_table
from riskderive.files.tables.layout import is_blank
from riskderive.files.wording import quoted, suggestion
from riskderive.models import ModelFile

_LAW = ("law", "mean", "variance")
_EXACT_ROWS = 2_000


class Premiums(Schema):
    """The parameter of each premium principle."""

    expected_value: NonNegative | None = None
    variance: NonNegative | None = None
    exponential: Positive | None = None


class Model(ModelFile):
    companies: TablePath
    scenarios: Scenarios | None = None
    premiums: Premiums = Premiums()
    coefficients: StrictBool = False
    formulas: StrictBool = False

    def table(self) -> Table:
        """The companies, column by column: a million of them would be too slow row by row."""
        return read_table(
            self.companies,
            text=["name", "reinsurer", "law"],
            numbers=["risk_aversion", "claim", "mean", "variance"],
            optional=["reinsurer", "claim", *_LAW],
        )

    def _solve(self, digits: int | None) -> Solution:
        table = self.table()
        require_cells(len(table), digits)
        exact = digits is not None or len(table) <= _EXACT_ROWS
        names = table.text("name", unique=True)
        reinsurers = [name or None for name in table.text("reinsurer", optional=True)]
        aversions = table.numbers("risk_aversion", exact=exact)
        claimed = _filled(table, "claim")
        claims = table.numbers("claim", exact=exact, default=0) if claimed.any() else None
        laws = _laws(table, exact)
        notes = [] if claims is None else _idle(names, reinsurers, claimed, "claim")
        if laws:
            notes += _idle(names, reinsurers, _filled(table, "law"), "claim law")
        if self.scenarios is not None:
            if claims is not None:
                raise InputError(
                    "the companies have claims too", "Keep either those or the scenarios.", "scenarios"
                )
            claims, remarks = _scenario_claims(self.scenarios, names, reinsurers, digits)
            notes += remarks

        solution = solve_tree(
            reinsurers,
            aversions,
            claims,
            names=names,
            **laws,
            premiums={name: value for name, value in self.premiums if value is not None},
            coefficients=self.coefficients,
            digits=digits,
        )
        if self.formulas:
            amounts = [
                np.atleast_2d(given)
                for given in (claims, laws.get("means"), laws.get("variances"))
                if given is not None
            ]
            direct = [name for n, name in enumerate(names) if any(rows[:, n].any() for rows in amounts)]
            solution = _with_formulas(solution, dict(zip(names, reinsurers, strict=True)), direct)
        return replace(solution, notes=(*notes, *solution.notes))


def _filled(table: Table, column: str) -> Array:
    if column not in table:
        return np.zeros(len(table), dtype=bool)
    return ~np.fromiter(map(is_blank, table.cells(column).tolist()), bool, len(table))


def _idle(names: list[str], reinsurers: list[str | None], given: Array, what: str) -> list[str]:
    """A note on companies with neither clients nor business, which may well be an oversight."""
    without = [names[row] for row in np.flatnonzero(~given)]
    sellers = set(reinsurers) if without else set()
    idle = [name for name in without if name not in sellers]
    return (
        [f"With no clients and no {what}, these have no business of their own: {listed(idle)}."]
        if idle
        else []
    )


def _laws(table: Table, exact: bool) -> dict[str, Any]:
    filled = np.array([_filled(table, column) for column in _LAW])
    if not filled.any():
        return {}
    for row in np.flatnonzero(filled.any(axis=0) & ~filled.all(axis=0))[:1]:
        place = table.place(int(row), _LAW[filled[:, row].argmin()])
        raise InputError(
            "the value is missing", "Give law, mean and variance together, or none of them.", place
        )
    written = table.text("law", optional=True)
    known = {key_of(law): law for law in LAWS} | {"": "normal"}
    meant = {law: known.get(key_of(law), law) for law in set(written)}
    return {
        "laws": [meant[law] for law in written],
        "means": table.numbers("mean", exact=exact, default=0),
        "variances": table.numbers("variance", exact=exact, default=0),
    }


def _scenario_claims(
    source: Scenarios, names: list[str], reinsurers: list[str | None], digits: int | None
) -> tuple[Array, list[str]]:
    """A row for each scenario and a column for each company, and notes on the table."""
    row_of = {name: row for row, name in enumerate(names)}
    scenarios = source.load(exact=digits is not None, names=names)
    for name in scenarios.names:
        if name not in row_of:
            raise InputError(
                f"the column {quoted(name)} is not a company",
                suggestion(name, names[:1000]),
                source.place,
            )
    require_cells(len(scenarios.values) * len(names), digits)
    columns = [row_of[name] for name in scenarios.names]
    claims = np.zeros((len(scenarios.values), len(names)), dtype=scenarios.values.dtype, order="F")
    claims[:, columns] = scenarios.values
    notes = _idle(names, reinsurers, np.isin(np.arange(len(names)), columns), "column of scenarios")
    if scenarios.probabilities is not None:
        notes.append("The payments in a scenario do not depend on its probability, which is not used.")
    return claims, notes


def _with_formulas(solution: Solution, reinsurers: dict[str, str | None], direct: list[str]) -> Solution:
    """Add each payment in LaTeX, in the claims of `direct` and of the companies without clients."""
    values, risks = dict(solution.values), {*direct, *(reinsurers.keys() - reinsurers.values())}
    for model in ("forward", "backward"):
        results = tree_formulas(reinsurers, model, direct=risks).results
        formulas = {
            key: {
                name: Formula(to_latex(results[f"{key}.{name}"]))
                for name in values[model]["share"]
                if f"{key}.{name}" in results
            }
            for key in ("retained", "reimbursement")
        }
        values[model] = {**values[model], "formulas": formulas}
    return replace(solution, values=values)
