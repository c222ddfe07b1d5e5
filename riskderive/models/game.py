"""`model = "game"`: a table of what each coalition costs or earns."""

from collections.abc import Mapping
from os import PathLike
from typing import Any, Literal

from pydantic import ValidationInfo, ValidatorFunctionWrapHandler, field_validator

from derive.errors import InputError
from numeric.frames import is_frame
from numeric.games import solve_game
from numeric.games.coalitions import ASK_FOR_ORDER, Order
from numeric.headings import tidy
from numeric.solution import Solution
from riskderive.files.schema import Name, Number, TablePath
from riskderive.files.tables import read_table
from riskderive.models import ModelFile


def _is_table(value: object) -> bool:
    return isinstance(value, str | PathLike | list) or is_frame(value)


class Model(ModelFile):
    kind: Literal["cost", "profit"]
    players: tuple[Name, ...] | None = None
    values: dict[str, Number] | tuple[Number, ...]
    order: Order | None = None
    allocation: dict[Name, Number] | None = None

    @field_validator("values", mode="wrap")
    @classmethod
    def _inline_or_file(cls, values: Any, inline: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        is_flat = isinstance(values, list | tuple) and values and not isinstance(values[0], Mapping)
        if is_flat or (
            isinstance(values, Mapping) and not any(_is_table(values.get(key)) for key in ("file", "rows"))
        ):
            return inline(values)
        source = TablePath.model_validate(values, context=info.context)
        table = read_table(source, text=["coalition"], numbers=["value"])
        return dict(
            zip(table.text("coalition", unique=True), table.numbers("value", exact=True), strict=True)
        )

    def _solve(self, digits: int | None) -> Solution:
        entries: list[Any] = list(self.values)
        if isinstance(self.values, dict):
            entries = [(tidy(coalition), value) for coalition, value in self.values.items()]
        elif self.order is None:
            raise InputError("a list of values does not say its order", ASK_FOR_ORDER, "order")
        return solve_game(
            entries,
            kind=self.kind,
            players=self.players,
            allocation=self.allocation,
            order=self.order,
            digits=digits,
        )
