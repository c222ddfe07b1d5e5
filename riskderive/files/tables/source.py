"""Where a table is, and the options that settle what its file leaves open."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ModelWrapValidatorHandler, PrivateAttr, ValidationInfo, model_validator

from derive.errors import InputError
from riskderive.files.fields import Name
from riskderive.files.validation import Schema

WORKBOOKS = (".xlsx", ".xlsm")
SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".npy", ".parquet", *WORKBOOKS)


class TableSource(Schema):
    """A file's name, `{ file = "name", ... }` with options, or the rows themselves."""

    file: Path | None = None
    ignore: tuple[Name, ...] = ()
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
    _rows: list[Mapping[str, Any]] = PrivateAttr(default=[])

    @model_validator(mode="wrap")
    @classmethod
    def _from_any_form(
        cls, value: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        if isinstance(value, cls):
            return value
        if isinstance(value, list | tuple) and all(isinstance(row, Mapping) for row in value):
            source = handler({})
            source._rows, source._key = list(value), info.field_name or ""
            return source
        if isinstance(value, str | PathLike):
            value = {"file": value}
        if not isinstance(value, Mapping) or not isinstance(value.get("file"), str | PathLike):
            raise InputError(
                "this is neither rows nor a table file",
                'Head each row with double brackets, or name a file, as in "a.csv" or { file = "a.csv" }.',
            )
        source = handler(value)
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
    def rows(self) -> list[Mapping[str, Any]]:
        return self._rows

    @property
    def key(self) -> str:
        """The key that holds inline rows."""
        return self._key

    def option(self, setting: str) -> str:
        """How to write an option for this table, for a message."""
        return f'{{ file = "{Path(self.file or "").as_posix()}", {setting} }}'


TablePath = TableSource
