"""`model = "surplus"`: fair premiums, retention and shares of the surplus on a table of scenarios."""

import re
from typing import Self

from pydantic import StrictBool, StrictInt, model_validator

from derive.surplus.distortions import parameter, survival
from numeric.solution import Solution
from numeric.surplus import Distortion, solve_surplus
from riskderive.files.schema import Name, NonNegative, Number, Scenarios, Schema
from riskderive.models import ModelFile

_WORDS = re.compile(r"[A-Za-z]{2,}([-_ ][A-Za-z]{2,})*")
_MAX_EXACT_CELLS = 20_000


class Preference(Schema):
    """A party's distortion: a name, or a formula in s and perhaps p."""

    distortion: str
    parameter: Number | None = None
    target_premium: Number | None = None
    bracket: tuple[Number, Number] | None = None

    @model_validator(mode="after")
    def _is_a_distortion(self) -> Self:
        self.build()
        return self

    def build(self) -> Distortion:
        kind = self.distortion.strip()
        if not _WORDS.fullmatch(kind):
            from riskderive.formula.reader import read_function

            kind = read_function(kind, [survival, parameter])
        return Distortion(kind, self.parameter, target_premium=self.target_premium, bracket=self.bracket)


class Model(ModelFile):
    variant: StrictInt
    capital: NonNegative
    scenarios: Scenarios
    insurer: Preference
    reinsurer: Preference | None = None
    premiums: dict[Name, Number] | None = None
    agents: dict[Name, Preference] | None = None
    capitals: tuple[NonNegative, ...] | None = None
    payouts: StrictBool = False

    def _solve(self, digits: int | None) -> Solution:
        named = [*{**(self.premiums or {}), **(self.agents or {})}]
        # Doubles keep the ties of 15-digit decimals, but not those of 1/3 + 2/3.
        table = self.scenarios.load(exact=digits is not None, names=named, exact_up_to=_MAX_EXACT_CELLS)
        return solve_surplus(
            table,
            variant=self.variant,
            capital=self.capital,
            insurer=self.insurer.build(),
            reinsurer=self.reinsurer.build() if self.reinsurer else None,
            premiums=self.premiums,
            agents={name: own.build() for name, own in (self.agents or {}).items()},
            capitals=self.capitals,
            payouts=self.payouts,
            digits=digits,
        )
