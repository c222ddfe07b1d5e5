"""One person's problem, validated: ages, salary, mortality and market."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor

from derive.errors import InputError
from numeric.pension.curve import Curve
from numeric.pension.inputs import label
from numeric.pension.mortality import LifeTable, Makeham, Mortality

_RAREST = Fraction(1, 10**9)
_MAX_QUANTILES = 99


@dataclass(frozen=True)
class Problem:
    age: Fraction
    retirement_age: Fraction
    final_age: Fraction
    salary: Fraction
    mortality: Mortality
    rate: Fraction | Curve
    price_of_risk: Fraction
    quantiles: tuple[Fraction, ...]

    def __post_init__(self) -> None:
        if not self.age < self.retirement_age <= self.final_age:
            raise InputError(
                f"{label(self.retirement_age)} is not between {label(self.age)} and {label(self.final_age)}",
                "The salary pays for everything, so age < retirement_age ≤ final_age.",
                "retirement_age",
            )
        if not isinstance(self.mortality, Makeham | LifeTable):
            raise InputError(
                "it is not a law of mortality", "Give MR, a Makeham or a LifeTable.", "mortality"
            )
        if len(self.quantiles) > _MAX_QUANTILES or not all(
            _RAREST <= p <= 1 - _RAREST for p in self.quantiles
        ):
            raise InputError(
                f"there may be up to {_MAX_QUANTILES}, each from 1e-9 to 1 − 1e-9",
                "Write 5% as 0.05.",
                "quantiles",
            )

    @property
    def working_years(self) -> Fraction:
        return self.retirement_age - self.age

    @property
    def horizon(self) -> Fraction:
        return self.final_age - self.age

    @property
    def ages(self) -> list[Fraction]:
        """The ages reported: the three given, and every birthday between."""
        birthdays = map(Fraction, range(ceil(self.age), floor(self.final_age) + 1))
        # An age within rounding of a birthday takes its place, since they would share a key.
        return sorted(
            {label(age): age for age in (*birthdays, self.retirement_age, self.final_age, self.age)}.values()
        )
