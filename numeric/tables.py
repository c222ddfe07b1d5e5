"""A tree of values as tidy tables. The terminal, notebooks and every report show these same tables.

At each level of the tree the single values make one table, and the series that share their names make
another, a column each.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from html import escape
from typing import Any

import numpy as np

__all__ = ["SHOWN_DIGITS", "Grid", "Table", "cell", "heading", "tabulate"]

SHOWN_DIGITS = 7
Path = tuple[str, ...]


@dataclass(frozen=True)
class Grid:
    """A table as text. Each row opens with its name. `omitted` rows are missing before row `gap`."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    numeric: tuple[bool, ...]
    omitted: int = 0
    gap: int = -1

    @property
    def widths(self) -> list[int]:
        """The characters in the longest entry of each column. A heading may wrap at its spaces."""
        words = [name if len(name) < 10 else max(name.split(), key=len, default="") for name in self.header]
        columns = zip(words, *self.rows, strict=True)
        # In print, e-9 becomes the wider ×10⁻⁹.
        return [
            max(len(text) + 2 * bool(re.search(r"\de-?\d+$", text)) for text in column) for column in columns
        ]

    @property
    def value_width(self) -> int:
        """The characters that the columns after the names need, with their gaps."""
        return sum(width + 2 for width in self.widths[1:])

    @property
    def remark(self) -> str:
        """What to say about the omitted rows."""
        return f"{self.omitted:,} rows are not shown; JSON and CSV hold them all."

    def split(self, characters: int) -> Iterator["Grid"]:
        """Narrower grids with the same rows, each of at most `characters` or of a single column."""
        widths = [width + 2 for width in self.widths]
        widths[0] = min(widths[0], characters // 2)  # long names wrap
        groups: list[list[int]] = [[0]]
        for column in range(1, len(widths)):
            if len(groups[-1]) > 1 and sum(widths[n] for n in (*groups[-1], column)) > characters:
                groups.append([0])
            groups[-1].append(column)
        for group in groups:
            header, numeric, *rows = (tuple(row[n] for n in group) for row in self._all_rows())
            title = self.title if group is groups[0] else f"{self.title} (continued)"
            yield replace(self, title=title, header=header, numeric=numeric, rows=tuple(rows))

    def _all_rows(self) -> Sequence[Sequence[Any]]:
        return [self.header, self.numeric, *self.rows]

    def html(self) -> str:
        """The grid as an HTML table."""

        def row(tag: str, texts: Sequence[str]) -> str:
            sides = ("right" if numeric else "left" for numeric in self.numeric)
            cells = (
                f'<{tag} style="text-align:{s}">{escape(t)}</{tag}>'
                for s, t in zip(sides, texts, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        rows = [row("td", texts) for texts in self.rows]
        if self.omitted:
            rows.insert(self.gap, f'<tr><td colspan="{len(self.header)}">{self.remark}</td></tr>')
        head = f"<caption>{escape(self.title)}</caption><thead>{row('th', self.header)}</thead>"
        return (
            f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>'
            + "\n".join(rows)
            + "</tbody></table>"
        )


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
        texts = [list(map(cell, values)) if single else _aligned(values) for values in columns]
        title = ": ".join(map(heading, self.path)) or ("Results" if single else self.listing)
        return Grid(
            title[:1].upper() + title[1:],
            ("", *(heading(column) or "value" for column in self.columns)),
            tuple(zip(names, *texts, strict=True)),
            (False, *(any(map(_is_number, values)) for values in columns)),
            count - len(shown),
            15 if count > most else -1,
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
    mixed = any(len(set(map(_is_number, record.values()))) > 1 for record in records.values())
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


def heading(key: str) -> str:
    """A key in words: `side_payment` is "side payment", and `ntu_shapley` is "NTU Shapley"."""
    if not re.fullmatch(r"[a-z]+(_[a-z0-9]{2,})*", key):
        return key
    return " ".join(_PROPER.get(word, word) for word in key.split("_"))


_PROPER = {name.lower(): name for name in ("TU", "NTU", "Shapley", "Nash", "Lemaire", "Euler", "Borch")}


def cell(value: Any, digits: int = SHOWN_DIGITS) -> str:
    """A value as text: a double to `digits` significant digits, a Decimal in full."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        whole = 10**digits <= abs(value) < 1e15
        return f"{value:.0f}" if whole else re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.{digits}g}")
    return (
        ""
        if value is None
        else str(value).replace("E+", "e").replace("E", "e")
        if _is_number(value)
        else str(value)
    )


def _aligned(values: Sequence[Any]) -> list[str]:
    """Doubles to a common number of decimals, except those that this would leave under four digits."""
    doubles = [value for value in values if isinstance(value, float)]
    largest = max(map(abs, doubles), default=0)
    if not 1e-3 <= largest < 1e15:
        return list(map(cell, values))
    most = max(0, SHOWN_DIGITS - 1 - math.floor(math.log10(largest)))
    places = max(len(f"{value:.{most}f}".rstrip("0").partition(".")[2]) for value in doubles)
    return [
        (cell(v, 4) if 0 < abs(v) < 10.0 ** (3 - most) else f"{v + 0.0:.{places}f}")
        if isinstance(v, float)
        else cell(v)
        for v in values
    ]


def _is_consecutive(names: Sequence[str]) -> bool:
    return names[0].isdecimal() and all(name == str(n) for n, name in enumerate(names, int(names[0])))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal | np.number) and not isinstance(value, bool)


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
