"""Preferences, and their calibration to a target growth and volatility of consumption."""

from dataclasses import dataclass
from typing import Literal

from sympy import Expr, Symbol

from derive.errors import InputError, ModelError
from derive.pension.budget import calibration
from derive.pension.recursive import self_consistent
from numeric.arithmetic import Arithmetic, Scalar
from numeric.exact import Exactable, exact
from numeric.pension.inputs import annual_rate, evaluate, positive

__all__ = ["Preferences", "Target"]

SELF_CONSISTENT = "self-consistent"


@dataclass(frozen=True, kw_only=True)
class Preferences:
    """Impatience δ and relative risk aversion γ. With `rho` the utility is recursive, else expected.

    `sigma_v`, the volatility of recursive utility, is a number or `"self-consistent"`, which is λ/γ.
    In place of `gamma`, `formula` gives an expected utility as a SymPy formula in consumption alone.
    """

    delta: Exactable
    gamma: Exactable | None = None
    rho: Exactable | None = None
    sigma_v: Exactable = SELF_CONSISTENT
    formula: Expr | None = None

    def __post_init__(self) -> None:
        exact(self.delta, "delta")
        if self.formula is None:
            positive(self.gamma, "gamma")
        elif (self.gamma, self.rho) != (None, None):
            raise InputError("it already fixes the risk aversion", "Leave out gamma and rho.", "formula")
        elif not isinstance(self.formula, Expr) or len(self.formula.free_symbols) != 1:
            raise InputError(
                "it is not a formula in consumption alone", "Write one such as log(c).", "formula"
            )
        if self.rho is not None:
            positive(self.rho, "rho")
        if self.sigma_v != SELF_CONSISTENT:
            exact(self.sigma_v, "sigma_v")
            if self.rho is None:
                raise InputError("expected utility has none", "Leave it out, or give rho too.", "sigma_v")

    @property
    def utility(self) -> Literal["recursive", "expected"]:
        return "expected" if self.rho is None else "recursive"

    def in_variable(self, c: Symbol) -> Expr:
        assert self.formula is not None
        return self.formula.xreplace(dict.fromkeys(self.formula.free_symbols, c))

    def symbols(self, price_of_risk: Scalar, arithmetic: Arithmetic) -> dict[str, Scalar]:
        """The value of each symbol of the derivations. Expected utility is the case ρ = γ."""
        gamma = arithmetic.number(self.gamma)
        rho = gamma if self.rho is None else arithmetic.number(self.rho)
        known = {"lambda": price_of_risk, "delta": arithmetic.number(self.delta), "gamma": gamma, "rho": rho}
        if self.sigma_v == SELF_CONSISTENT:
            return known | {"sigma_V": evaluate(arithmetic, self_consistent()["sigma_v"], **known)}
        return known | {"sigma_V": arithmetic.number(self.sigma_v)}


@dataclass(frozen=True, kw_only=True)
class Target:
    """The drift μ_c and the volatility σ_c that consumption should have."""

    growth: Exactable
    volatility: Exactable

    def __post_init__(self) -> None:
        annual_rate(self.growth, "target.growth")
        exact(self.volatility, "target.volatility")

    def calibrate(
        self, preferences: Preferences, price_of_risk: Scalar, rate: Scalar, arithmetic: Arithmetic
    ) -> dict[str, Scalar]:
        """The γ and δ that meet the target, with ρ and σ_V as `preferences` has them."""
        consistent = preferences.sigma_v == SELF_CONSISTENT
        kind = "self_consistent" if consistent and preferences.rho is not None else preferences.utility
        given = preferences.symbols(price_of_risk, arithmetic)
        given |= {"mu_c": arithmetic.number(self.growth), "sigma_c": arithmetic.number(self.volatility)}
        gamma = evaluate(arithmetic, calibration()[f"{kind}_gamma"], **given)
        if not (arithmetic.is_finite(gamma) and gamma > 0):
            raise ModelError(
                "no single positive risk aversion gives it",
                "Change it, or the price of risk, or rho or sigma_v.",
                "target.volatility",
            )
        given |= {"gamma": gamma, "r_t": rate}
        return {"gamma": gamma, "delta": evaluate(arithmetic, calibration()[f"{kind}_delta"], **given)}
