"""A tree of values as tidy tables. The terminal, notebooks and every report show these same tables.

At each level of the tree the single values make one table, and the series that share their names make
another, a column each.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from numeric.presentation.cells import Formula, aligned, cell, heading, is_number
from numeric.presentation.grid import Grid

Path = tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """The values under one `path`. Each column holds one for each of `names`, or None where it has none.

    A value's own path is `path`, column, name; or `path`, name, column for `records`. The table of single
    values has one column, called "".
    """

    path: Path
    names: Sequence[str]
    columns: Mapping[str, Sequence[Any]]
    records: bool = False

    @property
    def listing(self) -> str:
        """The columns in a few words."""
        names = list(map(heading, self.columns))
        return ", ".join(names) if len(names) <= 3 else "details"

    def entries(self) -> Iterator[tuple[str, str, Any]]:
        """Each value, after its column and name."""
        for column, values in self.columns.items():
            for name, value in zip(self.names, values, strict=True):
                if value is not None:
                    yield column, name, value.item() if isinstance(value, np.generic) else value

    def key(self, column: str, name: str) -> str:
        """The dotted path by which a solution gives this value."""
        return ".".join(filter(None, (*self.path, *((name, column) if self.records else (column, name)))))

    def grid(self, most: int, *, thin: bool = False) -> Grid:
        """The table as text, abbreviated to its ends if it has more than `most` rows.

        With `thin`, a long run of ages or years is shown in steps of five, or ten, and so on.
        """
        count = len(self.names)
        shown = [*range(count)] if count <= most else [*range(15), *range(count - 5, count)]
        if thin and 30 < count <= most and _is_consecutive(self.names):
            shown = [*range(0, count - 1, 5 * math.ceil(count / 125)), count - 1]
        columns = [[values[n] for n in shown] for values in self.columns.values()]
        single = "" in self.columns
        names = [heading(self.names[n]) if single else self.names[n] for n in shown]
        texts = [list(map(cell, values)) if single else aligned(values) for values in columns]
        title = ": ".join(map(heading, self.path)) or ("Results" if single else self.listing)
        return Grid(
            title[:1].upper() + title[1:],
            ("", *(heading(column) or "value" for column in self.columns)),
            tuple(zip(names, *texts, strict=True)),
            (False, *(any(map(is_number, values)) for values in columns)),
            count - len(shown),
            15 if count > most else -1,
            all(isinstance(value, Formula | None) for values in columns for value in values),
        )


def tabulate(node: Any, path: Path = ()) -> Iterator[Table]:
    """The tables that hold every value of a tree of mappings, lists and arrays."""
    children = _children(node)
    single = {key: value for key, value in children.items() if _is_single(value) and value is not None}
    nested = {key: value for key, value in children.items() if not _is_single(value) and len(value)}
    if single:
        yield Table(path, list(single), {"": list(single.values())})
    series = {key: found for key, value in nested.items() if (found := _series(value))}
    records = {key: dict(zip(*series[key], strict=True)) for key in series if isinstance(nested[key], dict)}
    fields = list(dict.fromkeys(field for record in records.values() for field in record))
    mixed = any(len(set(map(is_number, record.values()))) > 1 for record in records.values())
    alike = all(2 * len(record) > len(fields) for record in records.values())
    if len(records) > 1 and alike and (mixed or len(records) > len(fields) or not isinstance(node, Mapping)):
        columns = {field: [record.get(field) for record in records.values()] for field in fields}
        yield Table(path, list(records), columns, records=True)
        nested = {key: value for key, value in nested.items() if key not in records}
        series = {key: value for key, value in series.items() if key not in records}
    for table in _gathered(path, series):
        (key, *others), values = table.columns, next(iter(table.columns.values()))
        lone_record = not others and isinstance(nested[key], dict)
        yield Table((*path, key), table.names, {"": values}) if lone_record else table
    for key, value in nested.items():
        if key not in series:
            yield from _matrix(value, (*path, key)) or tabulate(value, (*path, key))


def _is_consecutive(names: Sequence[str]) -> bool:
    return names[0].isdecimal() and all(name == str(n) for n, name in enumerate(names, int(names[0])))


def _is_single(value: Any) -> bool:
    return not isinstance(value, Mapping | list | tuple | np.ndarray)


def _children(node: Any) -> Mapping[str, Any]:
    return {
        str(key): value for key, value in (node.items() if isinstance(node, Mapping) else enumerate(node))
    }


def _named(node: Any) -> tuple[Sequence[str], Any]:
    """The names and the values of a mapping or a sequence. A Column's array is not copied."""
    if hasattr(node, "array"):
        return node.names, node.array
    if isinstance(node, Mapping):
        filled = {str(key): value for key, value in node.items() if _is_single(value) or len(value)}
        return list(filled), list(filled.values())
    return list(map(str, range(len(node)))), node


def _series(node: Any) -> tuple[Sequence[str], Sequence[Any]] | None:
    names, values = _named(node)
    flat = values.ndim == 1 if isinstance(values, np.ndarray) else all(map(_is_single, values))
    return (names, values) if flat and len(names) else None


def _matrix(node: Any, path: Path) -> list[Table]:
    names, values = _named(node)
    if not isinstance(values, np.ndarray) or values.ndim != 2:
        return []
    return [Table(path, names, {str(n): column for n, column in enumerate(values.T)}, records=True)]


def _gathered(path: Path, series: Mapping[str, tuple[Sequence[str], Sequence[Any]]]) -> Iterator[Table]:
    """A table for each set of names. A series with only some of a table's names joins it."""
    homes: list[tuple[Sequence[str], dict[str, Sequence[Any]]]] = []
    for key, (names, values) in sorted(series.items(), key=lambda item: -len(item[1][0])):
        for known, columns in homes:
            if names is known or list(names) == list(known):
                columns[key] = values
                break
            if names[0] != "0" and set(names) <= set(known):
                columns[key] = list(map(dict(zip(names, values, strict=True)).get, known))
                break
        else:
            homes.append((names, {key: values}))
    order = {key: position for position, key in enumerate(series)}
    for names, columns in sorted(homes, key=lambda home: min(order[key] for key in home[1])):
        yield Table(path, names, {key: columns[key] for key in series if key in columns})
