"""`Rows[Schema]`: a list of records, given inline or as a table file."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import GetCoreSchemaHandler, ValidationInfo, ValidatorFunctionWrapHandler
from pydantic_core import CoreSchema, core_schema

from derive.errors import InputError, LimitError, RiskDeriveError
from numeric.headings import key_of
from riskderive.files.tables.layout import is_blank
from riskderive.files.tables.read import read_table
from riskderive.files.tables.source import TableSource
from riskderive.files.tables.table import first_repeat
from riskderive.files.validation import Schema, validate
from riskderive.files.wording import quoted

MAX_RECORDS = 200_000

Record = TypeVar("Record", bound=Schema)


class _InlineOrFile:
    def __get_pydantic_core_schema__(self, annotation: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        schema = get_args(annotation)[0]

        def read(value: Any, inline: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
            if not isinstance(value, list | tuple):
                source = TableSource.model_validate(value, context=info.context)
                return tuple(_records(schema, source, info.context or Path()))
            if not value:
                raise InputError("the list has no rows", "Add at least one.")
            records = inline(value)
            if "name" in schema.model_fields and (rows := first_repeat([r.name for r in records])):
                cause = f"{quoted(records[rows[0]].name)} is already in row {rows[0] + 1}"
                raise InputError(cause, "Give each row a name of its own.", f"row {rows[1] + 1}, name")
            return records

        return core_schema.with_info_wrap_validator_function(read, handler(annotation))


Rows = Annotated[tuple[Record, ...], _InlineOrFile()]


def _records(schema: type[Record], source: TableSource, folder: Path) -> Iterator[Record]:
    fields = {field.alias or name: field for name, field in schema.model_fields.items()}
    kinds = {name: set(_alternatives(field.annotation)) - {NoneType} for name, field in fields.items()}
    numeric = [name for name in fields if kinds[name] <= {Fraction, Decimal, int, float}]
    table = read_table(
        source,
        text=[name for name in fields if name not in numeric],
        numbers=numeric,
        optional=[name for name, field in fields.items() if not field.is_required()],
    )
    if len(table) > MAX_RECORDS:
        raise LimitError(f"the table has over {MAX_RECORDS:,} rows", "Merge some of them.", table.place())
    columns: dict[str, list[Any]] = {}
    for name in table.names:
        if name in numeric:
            numbers = zip(table.cells(name), table.numbers(name, exact=True, default=0), strict=True)
            columns[name] = ["" if is_blank(c) else int(x) if x.denominator == 1 else x for c, x in numbers]
        else:
            choices = {key_of(kind): kind for kind in kinds[name] if isinstance(kind, str)}
            cells = table.text(name, optional=name != "name", unique=name == "name")
            columns[name] = [choices.get(key_of(cell), cell) for cell in cells] if choices else cells
    for row in range(len(table)):
        try:
            yield validate(schema, {name: c[row] for name, c in columns.items() if c[row] != ""}, folder)
        except RiskDeriveError as error:
            if error.place in fields:
                error.place = f"column '{error.place}'"
            raise error.within(table.place(row)) from None


def _alternatives(annotation: Any) -> Iterator[Any]:
    """The types, and the literal choices, that a field allows."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, Union, UnionType, Literal):
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _alternatives(argument)
    else:
        yield origin or annotation
