"""The Nelson–Siegel curve, given or fitted to zero rates by least squares."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

import numpy as np
from sympy import Expr, Piecewise, collect, exp, expand_mul
from sympy.codegen.cfunctions import expm1

from derive.errors import InputError, LimitError, ModelError
from derive.ito import TIME
from derive.pension import actuarial
from numeric.arithmetic import DOUBLE, Arithmetic, Array, Multiple, Scalar
from numeric.exact import Exactable, exact
from numeric.pension.inputs import annual_rate, bind, positive, years
from numeric.roots import find_root
from numeric.solution import Check, check

__all__ = ["NelsonSiegel", "ZeroRates"]

MAX_RATES = 5000
_GRID = 400
_REACH = 10  # τ is sought this many times below the shortest maturity and above the longest
_BETAS = ("beta0", "beta1", "beta2")
CONSTANTS = (*_BETAS, "tau")
_PLACE = "market.zero_rates"


@cache
def _formula(name: str) -> Expr:
    """A result of the derivation, made safe at and near t = 0."""
    curve, t = actuarial.nelson_siegel(), TIME
    stable = curve[name]
    if name == "zero_rate":  # integrals call it most, and collecting leaves one exponential of three
        fall = expm1(-t / actuarial.tau)
        stable = collect(expand_mul(stable.xreplace({exp(-t / actuarial.tau): 1 + fall})), fall)
    start = {"zero_rate": curve["short_rate"], "forward_rate": curve["short_rate"], "discount_factor": 1}
    # t is declared positive, so SymPy would take t > 0 for true.
    return Piecewise((stable, t > 1e-305), (start[name], True))


def curve_function(name: str, constants: dict[str, Scalar], arithmetic: Arithmetic) -> Callable[[Any], Any]:
    """`zero_rate`, `forward_rate` or `discount_factor` as a function of the maturity."""
    betas = {f"beta_{k}": constants[key] for k, key in enumerate(_BETAS)}
    return bind(arithmetic, _formula(name), "t", tau=constants["tau"], **betas)


@dataclass(frozen=True)
class NelsonSiegel:
    """Zero rates β₀ + β₁ (1 − e^(−t/τ))/(t/τ) + β₂ ((1 − e^(−t/τ))/(t/τ) − e^(−t/τ))."""

    beta0: Exactable
    beta1: Exactable
    beta2: Exactable
    tau: Exactable

    def __post_init__(self) -> None:
        for name in _BETAS:
            annual_rate(getattr(self, name), f"market.nelson_siegel.{name}")
        positive(self.tau, "market.nelson_siegel.tau")

    def constants(self, arithmetic: Arithmetic) -> dict[str, Scalar]:
        return {name: arithmetic.number(value) for name, value in asdict(self).items()}


@dataclass(frozen=True)
class ZeroRates:
    """Continuously compounded zero rates to fit a curve to: for this `tau`, or for the best one."""

    maturities: Sequence[Exactable]
    rates: Sequence[Exactable]
    tau: Exactable | None = None

    def __post_init__(self) -> None:
        if len(self.maturities) != len(self.rates):
            raise InputError("maturities and rates differ in number", "Give one rate a maturity.", _PLACE)
        if len(self.rates) > MAX_RATES:
            raise LimitError(f"there are {len(self.rates)} rates", f"Give at most {MAX_RATES}.", _PLACE)
        seen = set()
        for row, (maturity, rate) in enumerate(zip(self.maturities, self.rates, strict=True), 1):
            annual_rate(rate, f"{_PLACE}, row {row}, rate")
            seen.add(years(maturity, f"{_PLACE}, row {row}, maturity"))
            if len(seen) < row:
                raise InputError("its maturity is repeated", "Keep one of the two.", f"{_PLACE}, row {row}")
        needed = 4 if self.tau is None else 3
        if len(seen) < needed:
            raise ModelError(f"{len(seen)} rates cannot fix {needed} constants", "Give more rates.", _PLACE)
        low, high = self._reach()
        if self.tau is not None and not low <= float(exact(self.tau, "market.tau")) <= high:
            cause = "it is so far from the maturities that the rates cannot tell the three loadings apart"
            raise ModelError(cause, f"Give one from {low:.3g} to {high:.3g}.", "market.tau")

    def _reach(self) -> tuple[float, float]:
        spanned = [float(maturity) for maturity in map(exact, self.maturities) if maturity]
        return min(spanned) / _REACH, max(spanned) * _REACH

    def constants(self, arithmetic: Arithmetic) -> dict[str, Scalar]:
        """The least-squares constants, and the root mean square of the residuals."""
        # The three loadings can be nearly collinear, so doubles only locate τ.
        fine = arithmetic.checker()
        fit = _Fit(self, fine)
        tau = find_root(fit.slope, *self._bracket(), fine) if self.tau is None else fine.number(self.tau)
        betas, residuals = fit.at(tau)
        error = fine.mp.sqrt((residuals**2).sum() / len(residuals))
        found = {**dict(zip(_BETAS, betas, strict=True)), "tau": tau, "root_mean_square_error": error}
        return {name: arithmetic.number(value) for name, value in found.items()}

    def _bracket(self) -> tuple[float, float]:
        """Two values of τ around the lowest of the local minima of the sum of squares."""
        fit = _Fit(self, DOUBLE)
        if np.ptp(fit.rates) == 0:
            raise ModelError("the rates are all equal, so any tau fits", "Give `rate` instead.", _PLACE)
        grid = np.geomspace(*self._reach(), _GRID)
        slopes = np.array([fit.slope(tau) for tau in grid])
        minima = {
            (grid[k], grid[k + 1]): fit.squares(find_root(fit.slope, grid[k], grid[k + 1], DOUBLE))
            for k in np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0))
        }
        if min(minima.values(), default=np.inf) > min(fit.squares(grid[0]), fit.squares(grid[-1])):
            raise ModelError(
                f"no tau between {grid[0]:.3g} and {grid[-1]:.3g} fits best: the fit improves towards an end",
                "Fix it with `tau`.",
                _PLACE,
            )
        return min(minima, key=minima.__getitem__)

    def checks(self, constants: dict[str, Scalar], fine: Multiple) -> Iterator[Check]:
        """No fitted constant can lower the sum of squares: residuals are orthogonal to its effect."""
        point = {name: fine.number(constants[name]) for name in CONSTANTS}
        maturities, rates = fine.array(self.maturities), fine.array(self.rates)

        def fitted(**moved: Scalar) -> Any:
            return curve_function("zero_rate", point | moved, fine)(maturities)

        residuals = rates - fitted()
        effects = [fitted(**{name: point[name] + 1}) - fitted() for name in _BETAS]
        if self.tau is None:
            with fine.mp.workdps(3 * fine.digits):
                step = fine.eps * point["tau"]
                effects.append(fitted(tau=point["tau"] + step) - fitted(tau=point["tau"] - step))
        yield check(
            "the curve is a least-squares fit",
            [(residuals * effect).sum() for effect in effects],
            [np.abs(effect).sum() * np.abs(rates).max() for effect in effects],
            fine,
        )


class _Fit:
    """The regression of the rates on the three loadings, as a function of τ."""

    def __init__(self, table: ZeroRates, arithmetic: Arithmetic) -> None:
        self.maturities, self.rates = arithmetic.array(table.maturities), arithmetic.array(table.rates)
        zero, self._arithmetic = _formula("zero_rate"), arithmetic
        betas = actuarial.beta_0, actuarial.beta_1, actuarial.beta_2
        self._loadings = [arithmetic.kernel([TIME, actuarial.tau], zero.diff(beta)) for beta in betas]
        self._drift = arithmetic.kernel([TIME, actuarial.tau, *betas], zero.diff(actuarial.tau))

    def at(self, tau: Scalar) -> tuple[list[Scalar], Array]:
        """The βs and the residuals, by modified Gram–Schmidt, which serves both number types."""
        columns = [*(loading(self.maturities, tau) for loading in self._loadings), self.rates]
        triangle = self._arithmetic.zeros((3, 4))
        for i in range(3):
            length = columns[i] @ columns[i]
            if not length > 0:
                raise ModelError("the loadings are collinear", "Give a tau nearer the maturities.", _PLACE)
            for j in range(i + 1, 4):
                triangle[i, j] = columns[i] @ columns[j] / length
                columns[j] = columns[j] - columns[i] * triangle[i, j]
        betas = triangle[:, 3]
        for i in 2, 1:
            betas = betas - triangle[:, i] * betas[i]
        return list(betas), columns[3]

    def squares(self, tau: Scalar) -> Scalar:
        return (self.at(tau)[1] ** 2).sum()

    def slope(self, tau: Scalar) -> Scalar:
        """Half the derivative of the sum of squares. The βs are optimal, so only τ's own effect counts."""
        betas, residuals = self.at(tau)
        return -(residuals @ self._drift(self.maturities, tau, *betas))
