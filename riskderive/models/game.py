"""`model = "game"`: a table of what each coalition costs or earns."""

from collections.abc import Mapping
from os import PathLike
from typing import Any, Literal

from pydantic import ValidationInfo, ValidatorFunctionWrapHandler, field_validator

from numeric.frames import is_frame
from numeric.games import solve_game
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
    values: dict[str, Number]
    allocation: dict[Name, Number] | None = None

    @field_validator("values", mode="wrap")
    @classmethod
    def _inline_or_file(cls, values: Any, inline: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        if isinstance(values, Mapping) and not any(_is_table(values.get(key)) for key in ("file", "rows")):
            return inline(values)
        source = TablePath.model_validate(values, context=info.context)
        table = read_table(source, text=["coalition"], numbers=["value"])
        return dict(
            zip(table.text("coalition", unique=True), table.numbers("value", exact=True), strict=True)
        )

    def _solve(self, digits: int | None) -> Solution:
        entries = [(tidy(coalition), value) for coalition, value in self.values.items()]
        return solve_game(
            entries, kind=self.kind, players=self.players, allocation=self.allocation, digits=digits
        )
