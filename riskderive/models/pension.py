"""The keys of `model = "pension"`."""

from fractions import Fraction
from typing import Literal, Self

from pydantic import StrictInt, field_validator, model_validator
from sympy import Expr, Symbol

from derive.errors import InputError, RiskDeriveError, at_place
from numeric import pension
from numeric.exact import exact
from numeric.pension.curve import Curve
from numeric.pension.preferences import SELF_CONSISTENT
from numeric.pension.solver import QUANTILES
from numeric.solution import Solution
from riskderive.files.schema import NonNegative, Number, Positive, Probability, Schema
from riskderive.files.standard import CurveSource, LifeSource, SvenssonKeys
from riskderive.files.tables.source import UnitKey
from riskderive.files.wording import quoted
from riskderive.models import ModelFile

__all__ = ["Model"]

_KINDS = {"recursive": ("delta", "gamma", "rho"), "expected": ("delta", "gamma")}


class Mortality(Schema):
    name: Literal["MR"] | None = None
    table: LifeSource | None = None
    s: Positive | None = None
    g: Positive | None = None
    c: Positive | None = None
    A: NonNegative | None = None
    B: NonNegative | None = None

    @field_validator("table", mode="before")
    @classmethod
    def _not_a_name(cls, table: object) -> object:
        if isinstance(table, str) and table == "MR":
            raise InputError("MR is built in, not a file", 'Write name = "MR".')
        return table

    def build(self, age: Fraction) -> pension.Makeham | pension.LifeTable:
        given = [key for key, value in self if value is not None]
        if given == ["name"]:
            return pension.MR
        if given == ["table"] and self.table:
            return self.table.load(age)
        if len(given) == 3 and self.s and self.g and self.c:
            return pension.Makeham(self.s, self.g, self.c)
        if given == ["c", "A", "B"]:
            return pension.Makeham(A=self.A, B=self.B, c=self.c)
        fix = 'Give one of: name = "MR"; all of s, g and c; all of A, B and c; a table.'
        raise InputError(f"it has {' and '.join(given) or 'no keys'}", fix, "mortality")


class NelsonSiegel(Schema):
    beta0: Number
    beta1: Number
    beta2: Number
    tau: Positive
    unit: UnitKey | None = None


class Market(Schema):
    price_of_risk: Number
    volatility: Positive | None = None
    rate: Number | None = None
    nelson_siegel: NelsonSiegel | None = None
    svensson: SvenssonKeys | None = None
    zero_rates: CurveSource | None = None
    tau: Positive | None = None

    def build(self) -> Number | Curve:
        given = [
            key for key, value in self if value is not None and key not in ("price_of_risk", "volatility")
        ]
        if given == ["rate"] and self.rate is not None:
            return self.rate
        if given == ["nelson_siegel"] and self.nelson_siegel:
            return pension.NelsonSiegel(**dict(self.nelson_siegel))
        if given == ["svensson"] and self.svensson:
            return self.svensson.load()
        if given[:1] == ["zero_rates"] and self.zero_rates:
            return self.zero_rates.load(self.tau)
        fix = "Give one of: rate; nelson_siegel; svensson; zero_rates, with or without tau."
        raise InputError(f"it has {' and '.join(given) or 'no interest rate'}", fix, "market")


class Preferences(Schema):
    utility: str
    delta: Number | None = None
    gamma: Positive | None = None
    rho: Positive | None = None
    sigma_v: Number | Literal["self-consistent"] | None = None

    @field_validator("sigma_v", mode="plain")
    @classmethod
    def _number_or_word(cls, value: object) -> object:
        try:
            return value if value in (None, SELF_CONSISTENT) else exact(value)
        except RiskDeriveError as error:
            raise InputError(error.cause, 'Write one such as 0.12, or "self-consistent".') from None

    @model_validator(mode="after")
    def _fits_the_utility(self) -> Self:
        if self.utility not in _KINDS:
            self._formula()
        for key in "rho", "sigma_v":
            if self.utility != "recursive" and getattr(self, key) is not None:
                raise InputError("expected utility has none", 'Remove it, or set utility = "recursive".', key)
        return self

    def _formula(self) -> Expr:
        from riskderive.formula.reader import read_function  # the reader is slow to import

        c = Symbol("c", real=True)
        if len(self.utility) > 1 and self.utility.isalpha():
            raise InputError(
                f"{quoted(self.utility)} is not one of the choices",
                "Use 'recursive', 'expected' or a formula in c.",
                "utility",
            )
        if self.gamma is not None:
            raise InputError("the formula already fixes the risk aversion", "Remove it.", "gamma")
        with at_place("utility"):
            return read_function(self.utility, [c])

    def build(self, place: str, defaults: "Preferences") -> pension.Preferences:
        """The preferences, with what is missing taken from `defaults`."""
        keys = {key: value for source in (defaults, self) for key, value in source if value is not None}
        needed = _KINDS.get(self.utility, ("delta",))
        for key in needed:
            if key not in keys:
                raise InputError("the value is missing", "Add it.", f"{place}.{key}")
        if self.utility not in _KINDS:
            return pension.Preferences(delta=keys["delta"], formula=self._formula())
        volatility = keys.get("sigma_v", SELF_CONSISTENT) if "rho" in needed else SELF_CONSISTENT
        return pension.Preferences(**{key: keys[key] for key in needed}, sigma_v=volatility)


class Target(Schema):
    growth: Number
    volatility: Number


class Simulation(Schema):
    paths: StrictInt
    seed: StrictInt = 0
    keep: StrictInt = 0


class Model(ModelFile):
    age: NonNegative
    retirement_age: Positive
    final_age: Positive
    salary: NonNegative = Fraction(0)
    salary_growth: Number = Fraction(0)
    initial_wealth: Number = Fraction(0)
    mortality: Mortality
    market: Market
    preferences: Preferences
    comparison: Preferences | None = None
    quantiles: tuple[Probability, ...] = tuple(map(exact, QUANTILES))
    target: Target | None = None
    simulation: Simulation | None = None

    def _solve(self, digits: int | None) -> Solution:
        return pension.solve_pension(
            age=self.age,
            retirement_age=self.retirement_age,
            final_age=self.final_age,
            salary=self.salary,
            salary_growth=self.salary_growth,
            initial_wealth=self.initial_wealth,
            volatility=self.market.volatility,
            mortality=self.mortality.build(self.age),
            rate=self.market.build(),
            price_of_risk=self.market.price_of_risk,
            preferences=self.preferences.build("preferences", self.preferences),
            comparison=self.comparison.build("comparison", self.preferences) if self.comparison else None,
            quantiles=self.quantiles,
            target=pension.Target(**dict(self.target)) if self.target else None,
            simulation=pension.Simulation(**dict(self.simulation)) if self.simulation else None,
            digits=digits,
        )
