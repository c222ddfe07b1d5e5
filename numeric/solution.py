"""What every solver returns: named values, and the checks that they passed or failed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
from mpmath.libmp import to_str

from derive.errors import InputError, LimitError
from numeric.arithmetic import Arithmetic, Array, Scalar
from numeric.frames import to_frame
from numeric.presentation import Grid, Table, cell, is_number, tabulate

__all__ = ["Check", "Column", "Solution"]

_MAX_BINARY_EXPONENT = 3.3e17  # within what a Decimal holds


@dataclass(frozen=True)
class Check:
    """A defining condition, tested on the answer. `residual` is relative to the problem's scale."""

    name: str
    residual: Decimal
    passed: bool


def check(name: str, residual: Any, scale: Any, arithmetic: Arithmetic) -> Check:
    """Judge the largest |residual| / scale. Either may be an array; a zero scale counts as one."""
    scale = np.abs(np.asarray(scale))
    ratios = np.asarray(np.abs(np.asarray(residual)) / np.where(scale > 0, scale, 1))
    if ratios.dtype == object:
        arithmetic = arithmetic.checker()
    if not arithmetic.is_finite(ratios).all():
        return Check(name, Decimal(1), passed=False)
    worst = ratios.max(initial=0)
    return Check(name, to_decimal(worst, 2), bool(worst <= arithmetic.tolerance))


def to_decimal(value: Scalar, digits: int) -> Decimal:
    """A double or an mpmath number, rounded to `digits` significant digits."""
    if not value:
        return Decimal(0)
    if hasattr(value, "_mpf_"):
        if abs(sum(value._mpf_[2:])) > _MAX_BINARY_EXPONENT:
            raise LimitError("a result is beyond 10^(±10^17)", "Check the units of the inputs.")
        return Decimal(to_str(value._mpf_, digits, strip_zeros=False))
    return Decimal(f"{float(value):.{digits - 1}e}")


@dataclass(frozen=True, eq=False, repr=False)
class Column(Mapping[str, Any]):
    """An array whose entries (or rows) have names: a mapping that stays cheap for a million of them."""

    names: Sequence[str]
    array: Array

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    def __getitem__(self, name: str) -> Any:
        entry = self.array[self._positions[name]]
        return entry.item() if isinstance(entry, np.generic) else entry

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return repr(dict(self)) if len(self) <= 50 else f"<Column of {len(self)}>"


@dataclass(frozen=True)
class Solution:
    """A solved model. `values` has the shape of the JSON: floats, or Decimals under `digits`."""

    model: str
    values: Mapping[str, Any]
    checks: tuple[Check, ...]
    notes: tuple[str, ...] = ()
    digits: int | None = None

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return all(check.passed for check in self.checks)

    def __getitem__(self, path: str) -> Any:
        """The value at a key, or at a dotted path such as `nash.quota.C1`."""
        if not isinstance(path, str):
            raise InputError(f"{path!r} is not a key", "Give text, such as 'nash.quota.C1'.")
        node: Any = self.values
        rest = path
        while isinstance(node, Mapping | list | np.ndarray):
            if not isinstance(node, Mapping):
                node = {str(position): entry for position, entry in enumerate(node)}
            if rest in node:  # a name may itself hold a dot
                return node[rest]
            key, _, rest = rest.partition(".")
            if key not in node:
                known = ", ".join(name for name, _ in zip(node, range(20), strict=False))
                raise InputError(f"the solution has no value '{path}'", f"In place of '{key}' use: {known}.")
            node = node[key]
        raise InputError(f"the solution has no value '{path}'", f"Leave out '{rest}'.")

    def tables(self) -> list[Table]:
        """Every value, in tidy tables."""
        return list(tabulate(self.values))

    def grids(self, most: int, *, thin: bool = False) -> list[Grid]:
        """The tables and then the checks, as text. One of over `most` rows is abbreviated."""
        rows = tuple(
            (c.name, f"{c.residual:.1e}" if c.residual else "0", cell(c.passed)) for c in self.checks
        )
        checks = Grid("Checks", ("", "residual", "passed"), rows, (False, True, False))
        grids: list[Grid] = []
        for table in self.tables():
            grid = table.grid(most, thin=thin)
            if any(earlier.title == grid.title for earlier in grids):
                grid = replace(grid, title=f"{grid.title}: {table.listing}")
            grids.append(grid)
        return grids + [checks] * bool(rows)

    def to_frame(self, *keys: str, backend: str | None = None) -> Any:
        """The values as a data frame: of pandas if it is installed, unless `backend` is "polars".

        Each row has a value's dotted `key`, its `quantity` and `name`, and the number as `value` or else the
        `text`. With `keys`, such as "fair_premium" and "surplus_share", each is a column beside `name`.
        """
        if not keys:
            entries = [(table, *entry) for table in self.tables() for entry in table.entries()]
            columns: dict[str, list[Any]] = {
                "key": [table.key(column, name) for table, column, name, _ in entries],
                "quantity": [".".join((*table.path, column or name)) for table, column, name, _ in entries],
                "name": [name if column else None for _, column, name, _ in entries],
                "value": [value if is_number(value) else None for *_, value in entries],
                "text": [None if is_number(value) else cell(value) for *_, value in entries],
            }
            return to_frame(columns, backend)
        series = {key: _entries(key, self[key]) for key in keys}
        names = list(dict.fromkeys(name for entries in series.values() for name in entries))
        columns = {key: list(map(entries.get, names)) for key, entries in series.items()}
        return to_frame({"name": names} | columns, backend)

    def _repr_html_(self) -> str:
        notes = (f'<p class="tex2jax_ignore mathjax_ignore">{escape(note)}</p>' for note in self.notes)
        return "\n".join([*(grid.html() for grid in self.grids(100)), *notes])

    def to_json(self) -> dict[str, Any]:
        """The solution as `solve --json` prints it."""
        number: Callable[[Decimal], Any] = float if self.digits is None else str
        return {
            "model": self.model,
            "digits": self.digits,
            **_plain(self.values),
            "checks": [
                {"name": c.name, "residual": number(c.residual), "passed": c.passed} for c in self.checks
            ],
            "notes": list(self.notes),
        }


def _entries(key: str, node: Any) -> dict[Any, Any]:
    listed = node.tolist() if isinstance(node, np.ndarray) else node
    entries = dict(enumerate(listed)) if isinstance(listed, list) else listed
    if not isinstance(entries, Mapping) or any(
        isinstance(v, Mapping | list | np.ndarray) for v in entries.values()
    ):
        raise InputError(
            f"'{key}' is not a series of single values", "Leave out the keys to get every value."
        )
    return dict(entries)


def _plain(node: Any) -> Any:
    if isinstance(node, Column):
        return dict(zip(node.names, _plain(node.array), strict=True))
    if isinstance(node, Mapping):
        return {key: _plain(value) for key, value in node.items()}
    if isinstance(node, np.ndarray):
        return _plain(node.tolist()) if node.dtype == object else node.tolist()
    if isinstance(node, list):
        return [_plain(value) for value in node]
    return str(node) if isinstance(node, Decimal) else node
