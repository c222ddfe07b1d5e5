"""A finished sweep, and its forms as JSON, CSV and tables."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from derive.errors import InputError
from numeric.frames import to_frame
from numeric.presentation import Grid, Table, cell, heading
from riskderive.files.output import to_csv
from riskderive.files.wording import suggestion

if TYPE_CHECKING:
    from riskderive.report.figures.canvas import Drawing

_NOTEBOOK_ROWS = 60


@dataclass(frozen=True)
class SweepRow:
    """One point. If it was refused or a check failed, it has a `reason` and no `values`."""

    point: Mapping[str, Any]
    values: Mapping[str, Any] = field(default_factory=dict)
    reason: str = ""
    failed_checks: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Sweep:
    """A row for each point. `keys` were varied, and `columns` are the dotted paths of the values."""

    model: str
    keys: tuple[str, ...]
    columns: tuple[str, ...]
    rows: tuple[SweepRow, ...]
    digits: int | None = None

    @property
    def passed(self) -> bool:
        """Whether no check failed. A point that the model refuses does not count against it."""
        return not any(row.failed_checks for row in self.rows)

    def __getitem__(self, name: str) -> list[Any]:
        """A value at each point, with None where there is none; or else a varied key."""
        if name in self.columns:
            return [row.values.get(name) for row in self.rows]
        if name in self.keys:
            return [row.point[name] for row in self.rows]
        raise InputError(f"the sweep has no column '{name}'", suggestion(name, self.keys + self.columns))

    def to_json(self) -> dict[str, Any]:
        """The sweep as `sweep --json` prints it."""
        rows = [
            {
                "point": {key: self._plain(value) for key, value in row.point.items()},
                "values": {name: self._plain(row.values.get(name)) for name in self.columns},
                "reason": row.reason or None,
                "failed_checks": list(row.failed_checks),
                "notes": list(row.notes),
            }
            for row in self.rows
        ]
        return {"model": self.model, "digits": self.digits, "rows": rows}

    def _plain(self, value: Any) -> Any:
        if isinstance(value, Decimal) and self.digits is None:
            return float(value)
        return value if isinstance(value, int | float | str | None) else str(value)

    def to_csv(self) -> str:
        """A column for each key and each value, then the reason of a point that failed."""
        rows = ([*row.point.values(), *map(row.values.get, self.columns), row.reason] for row in self.rows)
        return to_csv([[*self.keys, *self.columns, "reason"], *rows])

    def grids(self, most: int) -> list[Grid]:
        """The values, the reasons and the notes as text, each cut to its ends beyond `most` rows."""
        labels = [", ".join(map(cell, row.point.values())) for row in self.rows]
        reasons = [(label, row.reason) for label, row in zip(labels, self.rows, strict=True) if row.reason]
        noted = defaultdict(list)
        for label, row in zip(labels, self.rows, strict=True):
            for note in row.notes:
                noted[note].append(label)
        notes = [(at[0] + f" and {len(at) - 1} more" * (len(at) > 1), note) for note, at in noted.items()]
        grids = [self._grid("Sweep", labels, {name: self[name] for name in self.columns}, most)]
        for title, column, pairs in (
            ("Points without a solution", "reason", reasons),
            ("Notes", "note", notes),
        ):
            if pairs:
                names, texts = zip(*pairs, strict=True)
                grids.append(self._grid(title, list(names), {column: texts}, most))
        return grids

    def _grid(self, title: str, labels: list[str], columns: Mapping[str, Any], most: int) -> Grid:
        grid = Table((), labels, columns).grid(most)
        header = (", ".join(self.keys), *(" ".join(map(heading, name.split("."))) for name in columns))
        return replace(grid, title=title, header=header)

    def to_frame(self, *, backend: str | None = None) -> Any:
        """The same columns as a data frame: of pandas if it is installed, unless `backend` is "polars"."""
        points = {key: [self._plain(row.point[key]) for row in self.rows] for key in self.keys}
        values = {f"{name} (result)" if name in points else name: self[name] for name in self.columns}
        return to_frame(points | values | {"reason": [row.reason or None for row in self.rows]}, backend)

    def draw(self) -> "Drawing":
        """A panel for each value against the key with most values, and a line for each other setting."""
        from riskderive.sweep.figure import draw  # Matplotlib is slow to import

        settings = {key: [row.point[key] for row in self.rows] for key in self.keys}
        values = {name: self[name] for name in self.columns}
        return draw(self.model, settings, values, has_gaps=any(row.reason for row in self.rows))

    def _repr_html_(self) -> str:
        return "\n".join(grid.html() for grid in self.grids(_NOTEBOOK_ROWS))
