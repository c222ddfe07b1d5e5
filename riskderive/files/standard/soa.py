"""The Society of Actuaries' tables, in XTbML or as its site exports them, select tables included."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from derive.errors import InputError
from numeric.headings import key_of, tidy
from numeric.units import Unit
from riskderive.files.tables.delimited import as_text
from riskderive.files.tables.layout import Grid, Row, gather, is_blank, reach
from riskderive.files.tables.selection import as_option, sample
from riskderive.files.tables.source import TableSource
from riskderive.files.tables.spelling import is_number, plain
from riskderive.files.text import opened, read_text
from riskderive.files.wording import quoted, suggestion

_MORTALITY = re.compile(r"mortality|cso|life table|group life|^$", re.IGNORECASE)
_FIRST_YEAR = 1500
_LONG_PERIOD = 5
_OLD, _FACTOR = 60, 0.3  # nobody so young dies at such a rate
_OPTIONS = {"table": "table", "year": "Year", "issueage": "issue_age"}

Cell = tuple[int, Any]
"""A value, after the number of its row in the file."""


@dataclass
class Part:
    """One of a file's tables: its values by row and column. A table by age alone has the column 1."""

    content: str = ""
    title: str = ""
    scaling: str = ""
    axes: list[str] = field(default_factory=list)
    values: dict[int, dict[int, Cell]] = field(default_factory=dict)

    def put(self, row: object, column: object, cell: Cell) -> None:
        keys = as_option(row), as_option(column)
        if not (isinstance(keys[0], int) and isinstance(keys[1], int)):
            raise InputError(
                f"{quoted(row)} or {quoted(column)} is no whole number", "Download the table again."
            )
        if not is_blank(cell[1]):
            self.values.setdefault(keys[0], {})[keys[1]] = cell

    @property
    def columns(self) -> list[int]:
        return sorted({column for row in self.values.values() for column in row})

    @property
    def is_by_year(self) -> bool:
        return min(self.columns) > _FIRST_YEAR

    @property
    def is_select(self) -> bool:
        return not self.is_by_year and (len(self.columns) > 1 or self.axes[1:] == ["duration"])


def is_xml(source: TableSource) -> bool:
    if source.path is None or source.path.suffix.lower() not in (".xml", ".xtbml", ".txt", ""):
        return False
    with opened(source.path) as file, as_text(file, source) as text:
        return text.read(200).lstrip().startswith("<")


def read_xtbml(source: TableSource) -> list[Part]:
    """A file with a document type is refused, so no entity is expanded and nothing is fetched."""
    from defusedxml import DefusedXmlException, ElementTree

    assert source.path is not None
    text = read_text(source.path)
    with source.blamed():
        try:
            root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
        except DefusedXmlException:
            raise InputError(
                "the XML declares a document type or entities", "Remove its <!DOCTYPE>."
            ) from None
        except ElementTree.ParseError as error:
            raise InputError(f"this is not well-formed XML ({error})", "Download the table again.") from None
        parts = [
            _part(table, root.findtext(".//{*}ContentType") or "") for table in root.iterfind("{*}Table")
        ]
        if not parts:
            raise InputError("this XML is not XTbML", "Give a table of the Society of Actuaries, or CSV.")
    return parts


def _part(table: Any, content: str) -> Part:
    axes = [key_of(axis.get("id", "")) for axis in table.iterfind(".//{*}AxisDef")]
    title, scaling = (table.findtext(f".//{{*}}{tag}") or "" for tag in ("TableDescription", "ScalingFactor"))
    part = Part(content, tidy(title), scaling, axes)
    for axis in table.iterfind("{*}Values/{*}Axis"):
        if axis.find("{*}Axis/{*}Axis") is not None:
            raise InputError("the table has more than two axes", "Give one by age, or by age and duration.")
        for value in axis.iterfind(".//{*}Y"):
            row, column = (axis.get("t"), value.get("t")) if axis.get("t") else (value.get("t"), 1)
            part.put(row, column, (len(part.values) + 1, (value.text or "").strip()))
    return part


def read_export(rows: list[Row]) -> list[Part]:
    """The tables of a CSV file or workbook from the Society's site; none if these rows are something else."""
    if not any(cells and key_of(cells[0]) == "row\\column" for _, cells in rows[:200]):
        return []
    parts, part, content = [], Part(), ""
    columns: list[Any] = []
    for number, cells in rows:
        label, *rest = cells[: reach(cells)] or [""]
        key, text = key_of(label).rstrip(":"), tidy(str(rest[0])) if rest else ""
        if columns and is_number(label):
            for column, cell in zip(columns, rest, strict=False):
                part.put(label, column, (number, cell))
        elif key == "row\\column":
            part.content, columns = content, rest
            parts.append(part)
        elif key == "table#":
            part, columns = Part(), []
        elif key == "contenttype":
            content = text
        elif key == "tabledescription":
            part.title = text
        elif key == "scalingfactor":
            part.scaling = text
        elif key.endswith(">id"):
            part.axes = list(map(key_of, rest))
    return parts


def life_of(parts: list[Part], source: TableSource, age: int, unit: Unit | None) -> tuple[Grid, str]:
    """One life's column by age, and a phrase on where it came from."""
    chosen = _choices(source)
    if not _MORTALITY.search(tidy(parts[0].content)):
        raise InputError(f"its content is {quoted(parts[0].content)}, not mortality", "Give a life table.")
    for part in parts:
        if not part.values:
            raise InputError("a table has no values", "Download it again.")
        if part.scaling.strip() not in ("", "0") and unit is None:
            setting = source.option(unit="permille")
            raise InputError(
                f"the values have a scaling factor of {part.scaling}", f"Give their unit, as in {setting}."
            )
        if max(part.values) > _FIRST_YEAR:
            part.values = {c: {r: row[c] for r, row in part.values.items() if c in row} for c in part.columns}
    part, ultimate = _parts(parts, source, chosen.get("table"))
    if part.axes and not any("age" in axis for axis in part.axes[: 1 + part.is_by_year]):
        raise InputError(f"the table is by {' and '.join(part.axes)}, not by age", "Give a life table.")
    if part.is_by_year:
        year = chosen.pop("year", None)
        if year not in part.columns:
            fix = f"Choose one, as in {source.option(where={'Year': part.columns[-1]})}."
            raise InputError(f"the table has a column for each year: {sample(part.columns)}", fix)
        cells, origin = {x: row[year] for x, row in part.values.items() if year in row}, ""
    elif part.is_select and (ultimate or len(part.columns) > 1):
        issue = chosen.pop("issueage", age)
        cells = _selected(part, ultimate, issue, source)
        origin = f"selected at age {issue}{', then ultimate' if ultimate else ''}; "
    else:
        cells, origin = _by_age(part), ""
    for key in chosen.keys() - {"table"}:
        raise InputError(f"this table has no use for {_OPTIONS[key]}", "Leave it out.", "where")
    first = _size(cells[min(cells)])
    counts_lives = unit is None and first >= (1 if "life table" in part.content.casefold() else 100)
    if unit is None and not counts_lives and min(cells) < _OLD and min(map(_size, cells.values())) > _FACTOR:
        raise InputError("its values are factors, not death probabilities", "Give a life table.")
    rows = ((cells[x][0], [x, cells[x][1]]) for x in sorted(cells))
    return gather(["age", "lx" if counts_lives else "qx"], rows, object), origin


def _size(cell: Cell) -> float:
    """Roughly, for telling layouts apart."""
    return float(plain(str(cell[1]), "point") or plain(str(cell[1]), "comma") or 0)


def _align(select: Part, ultimate: Part) -> None:
    """Index the ultimate rates by attained age, if they continue the select ones row by row."""
    period, last, later = len(select.columns), select.columns[-1], _by_age(ultimate)
    if period < _LONG_PERIOD or later.keys() != select.values.keys():
        return
    ends = {x: _size(row[last]) for x, row in select.values.items() if last in row and x + period in later}
    beside = [abs(_size(later[x]) - end) < abs(_size(later[x + period]) - end) for x, end in ends.items()]
    if 2 * sum(beside) > len(beside):
        ultimate.values = {x + period: row for x, row in ultimate.values.items()}


def _choices(source: TableSource) -> dict[str, Any]:
    for key in source.where:
        if key_of(key) not in _OPTIONS:
            raise InputError(
                f"{quoted(key)} chooses nothing here", suggestion(key, _OPTIONS.values()), "where"
            )
    return {key_of(key): as_option(value) for key, value in source.where.items()}


def _parts(parts: list[Part], source: TableSource, number: Any) -> tuple[Part, Part | None]:
    """The table to use, and the ultimate table that follows it, if it is a select one."""
    has_ultimate = len(parts) > 1 and parts[-2].is_select and len(parts[-1].columns) == 1
    if has_ultimate:
        _align(parts[-2], parts[-1])
    if number is None and len(parts) == 1 + has_ultimate:
        number = 1
    if number not in range(1, len(parts) + 1):
        titles = "; ".join(f"{k}: {part.title[:100]}".rstrip(": ") for k, part in enumerate(parts[:10], 1))
        fix = f"Choose one, as in {source.option(where={'table': 1})}."
        raise InputError(f"the file has {len(parts)} tables ({titles})", fix)
    return parts[number - 1], parts[-1] if has_ultimate and number < len(parts) else None


def _by_age(part: Part) -> dict[int, Cell]:
    return {age: next(iter(row.values())) for age, row in part.values.items()}


def _selected(part: Part, ultimate: Part | None, issue: Any, source: TableSource) -> dict[int, Cell]:
    """The rates of a life selected at age `issue`: one for each duration, and then the ultimate ones."""
    columns, rows = part.columns, part.values
    # British tables put the attained age on the left, which shows in a last row that starts late.
    attained = "[x-t]" in part.title or _starts_late(rows[max(rows)], columns)
    paths = {
        x: {
            x + t: rows[at][column]
            for t, column in enumerate(columns)
            if column in rows.get(at := x + t * attained, ())
        }
        for x in rows
    }
    issues = [x for x, path in paths.items() if x in path]
    if issue not in issues:
        fix = f"Choose one, as in {source.option(where={'issue_age': min(issues, default=0)})}."
        fix += f" The ultimate rates alone are {source.option(where={'table': 2})}." * bool(ultimate)
        raise InputError(f"the table has no life selected at {issue}, only at {sample(issues)}", fix)
    later = _by_age(ultimate) if ultimate else {}
    return paths[issue] | {x: cell for x, cell in later.items() if x > max(paths[issue])}


def _starts_late(row: Mapping[int, Cell], columns: list[int]) -> bool:
    return columns[0] not in row and columns[-1] in row
