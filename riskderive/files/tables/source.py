"""Where a table is, and the options that settle what its file leaves open."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    PlainValidator,
    PrivateAttr,
    StrictInt,
    ValidationInfo,
    model_validator,
)

from derive.errors import InputError, RiskDeriveError
from numeric.frames import is_frame
from numeric.units import Unit, scale_of
from riskderive.files.fields import Name
from riskderive.files.validation import Schema

WORKBOOKS = (".xlsx", ".xlsm")
SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".npy", ".parquet", ".xml", *WORKBOOKS)


def _unit(value: Any) -> Any:
    scale_of(value, "")
    return value


UnitKey = Annotated[Unit, PlainValidator(_unit)]


class TableSource(Schema):
    """A file's name, `{ file = "name", ... }` with options, the rows themselves, or a data frame."""

    file: Path | None = None
    select: Mapping[Name, StrictInt | Name] = {}
    """The only columns to use: each name, with the heading or number of the column that takes it."""
    where: Mapping[Name, Any] = {}
    """The rows to keep: headings, each with a value or a list of values."""
    ignore: tuple[Literal[""] | Name, ...] = ()
    decimal: Literal["point", "comma"] | None = None
    separator: Annotated[str, Field(pattern=r'^[^"\r\n]$')] | None = None
    encoding: str | None = None
    sheet: Name | None = None
    header_row: Annotated[int, Field(ge=1, le=10_000)] | None = None
    columns: tuple[Name, ...] | None = None
    """The names of the columns, for a file that has no header."""
    set: Mapping[str, Any] = {}
    """Cells to replace, each as `ROW.COLUMN`."""

    _folder: Path = PrivateAttr(default=Path())
    _key: str = PrivateAttr(default="")
    _rows: Any = PrivateAttr(default=None)

    @model_validator(mode="wrap")
    @classmethod
    def _from_any_form(
        cls, value: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        if isinstance(value, cls):
            return value
        keys = dict(value) if isinstance(value, Mapping) else {"file": value}
        table = keys.pop("rows" if "rows" in keys and "file" not in keys else "file", None)
        is_rows = isinstance(table, list | tuple) and all(isinstance(row, Mapping) for row in table)
        if is_rows or is_frame(table):
            source = handler(keys)
            source._rows, source._key = list(table) if is_rows else table, info.field_name or ""
            return source
        if not isinstance(table, str | PathLike):
            raise InputError(
                "this is neither rows nor a table file",
                'Head each row with double brackets, or name a file, as in "a.csv" or { file = "a.csv" }.',
            )
        source = handler(keys | {"file": table})
        source._folder = info.context or Path()
        return source

    @property
    def path(self) -> Path | None:
        """The file, or None for inline rows. Windows' backslashes serve on every system."""
        if self.file is None:
            return None
        path = self._folder / self.file
        return path if "\\" not in str(self.file) else self._folder / str(self.file).replace("\\", "/")

    @property
    def rows(self) -> Any:
        """The inline rows, or the frame."""
        return self._rows

    @property
    def is_typed(self) -> bool:
        """Whether the rows stand in the model itself."""
        return isinstance(self._rows, list)

    @property
    def place(self) -> str:
        """The file, or else the key that holds the table."""
        return str(self.path or self._key)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name the table in any error of the block."""
        try:
            yield
        except RiskDeriveError as error:
            raise error if error.place.startswith(self.place) else error.within(self.place) from None

    @property
    def headings(self) -> list[str]:
        """The headings that the options name."""
        return [*self.where, *(heading for heading in self.select.values() if isinstance(heading, str))]

    def option(self, **changes: Any) -> str:
        """This table with other options, to be pasted from a message. `ignore` and `where` are added to."""
        fields = type(self).model_fields
        keys = {key: value for key, value in self if key != "file" and value != fields[key].default} | changes
        keys |= {"ignore": [*self.ignore, *changes["ignore"]]} if "ignore" in changes else {}
        keys |= {"where": {**self.where, **changes["where"]}} if "where" in changes else {}
        table = f"file = {as_toml(self.file.as_posix())}" if self.file else "rows = ..."
        return "{ " + ", ".join([table, *(f"{key} = {as_toml(value)}" for key, value in keys.items())]) + " }"


def as_toml(value: Any) -> str:
    """A value as a model file has it.

    >>> print(as_toml({"Year": 2019, "Age group": ["a", True]}))
    { Year = 2019, "Age group" = ["a", true] }
    """
    if isinstance(value, Mapping):
        keys = (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else as_toml(key) for key in value)
        return (
            "{ " + ", ".join(f"{k} = {as_toml(v)}" for k, v in zip(keys, value.values(), strict=True)) + " }"
        )
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


TablePath = TableSource
