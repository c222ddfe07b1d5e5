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
    initial_wealth: Fraction = Fraction(0)
    salary_growth: Fraction = Fraction(0)
    volatility: Fraction | None = None

    def __post_init__(self) -> None:
        if self.retirement_age > self.final_age or (
            self.retirement_age <= self.age and self.initial_wealth <= 0
        ):
            raise InputError(
                f"{label(self.retirement_age)} is not between {label(self.age)} and {label(self.final_age)}",
                "Keep age < retirement_age ≤ final_age; or, for someone retired, give an initial_wealth.",
                "retirement_age",
            )
        if self.final_age <= self.age:
            raise InputError(f"{label(self.final_age)} is not above the age", "Raise it.", "final_age")
        if self.salary < 0 or (self.salary == 0 and self.initial_wealth <= 0):
            raise InputError(
                f"{label(self.salary)} is not positive", "Give one above 0, or an initial_wealth.", "salary"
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
    def pension_age(self) -> Fraction:
        return max(self.retirement_age, self.age)

    @property
    def working_years(self) -> Fraction:
        return self.pension_age - self.age

    @property
    def horizon(self) -> Fraction:
        return self.final_age - self.age

    @property
    def ages(self) -> list[Fraction]:
        """The ages reported: the three given, and every birthday between."""
        birthdays = map(Fraction, range(ceil(self.age), floor(self.final_age) + 1))
        # An age within rounding of a birthday takes its place, since they would share a key.
        return sorted(
            {label(age): age for age in (*birthdays, self.pension_age, self.final_age, self.age)}.values()
        )
