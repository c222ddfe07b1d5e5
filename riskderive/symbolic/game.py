"""`model = "game"`, in symbols."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import ValidationInfo, ValidatorFunctionWrapHandler, field_validator
from sympy import S

from derive.errors import InputError
from derive.own.shapley import MOST_PLAYERS, shapley_value
from derive.own.work import Work, subscripts
from numeric.games.coalitions import require_players
from numeric.games.table import require_distinct, split, tabulate
from numeric.headings import tidy
from riskderive.files.schema import Name, TablePath
from riskderive.files.tables import read_table
from riskderive.models import game
from riskderive.symbolic.reading import Amount, Reader
from riskderive.symbolic.schema import Plan, SymbolicModel


class Model(SymbolicModel):
    solved = game.Model
    subject = "The Shapley value of a given game"

    kind: Literal["cost", "profit"] | None = None
    players: tuple[Name, ...] | None = None
    values: dict[str, Amount]

    @field_validator("values", mode="wrap")
    @classmethod
    def _inline_or_file(cls, values: Any, inline: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        if isinstance(values, Mapping) and not isinstance(values.get("file"), str):
            return inline(values)
        table = read_table(
            TablePath.model_validate(values, context=info.context), text=["coalition", "value"]
        )
        return dict(zip(table.text("coalition", unique=True), table.text("value"), strict=True))

    def read(self, reader: Reader) -> Plan:
        entries = [
            (tidy(key), reader.amount(value, f"values, {key!r}")) for key, value in self.values.items()
        ]
        names = list(self.players or dict.fromkeys(name for key, _ in entries for name in split(key)))
        require_distinct(names, "players")
        require_players(len(names), MOST_PLAYERS, "formulas")
        values = [S.Zero + value for value in tabulate(entries, names)]
        if values[0] != 0:
            raise InputError("the empty coalition has a value", "Leave it out.", "values")

        def plan(work: Work) -> None:
            shares = shapley_value(work, names, values, "v")
            for player, (name, mark) in enumerate(subscripts(names).items() if self.kind else ()):
                left = work.symbol(f"B_{mark}")
                sign, alone = 1 if self.kind == "profit" else -1, values[1 << player]
                gain, via = (sign * (share - alone) for share in (shares[player], work.symbol(f"phi_{mark}")))
                work.result(
                    f"gain_{name}",
                    left,
                    work.derive(f"what {name} gains over standing alone", left, gain, via=via),
                )

        return plan
