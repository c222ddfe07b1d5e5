"""Yield curves: Svensson's, and Nelson and Siegel's, given or fitted to zero rates by least squares."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from functools import cache
from typing import Any, ClassVar

import numpy as np
from sympy import Expr, Piecewise, collect, exp, expand_mul
from sympy.codegen.cfunctions import expm1

from derive.errors import InputError, LimitError, ModelError
from derive.ito import TIME
from derive.pension import actuarial
from derive.pension.curves import svensson
from numeric.arithmetic import DOUBLE, Arithmetic, Array, Multiple, Scalar
from numeric.exact import Exactable, exact
from numeric.pension.inputs import annual_rate, bind, label, positive, years
from numeric.pension.units import doubt_about_rates
from numeric.pension.yields import Compounding, times_a_year, zero_rates
from numeric.roots import find_root
from numeric.solution import Check, check
from numeric.units import Unit, scale_of

__all__ = ["NelsonSiegel", "Svensson", "ZeroRates"]

MAX_RATES = 5000
_GRID = 400
_REACH = 10  # τ is sought this many times below the shortest maturity and above the longest
_STRAY = 0.01
_BETAS = ("beta0", "beta1", "beta2")
_SYMBOLS = {f"beta{k}": f"beta_{k}" for k in range(4)} | {"tau": "tau", "tau1": "tau_1", "tau2": "tau_2"}
_PLACE = "market.zero_rates"
_ASK_FOR_UNIT = 'If they are in percent, add unit = "percent". If not, add unit = "decimal".'


@cache
def _formula(name: str, two_humps: bool = False) -> Expr:
    """A result of the derivation, made safe at and near t = 0."""
    curve, t = svensson() if two_humps else actuarial.nelson_siegel(), TIME
    stable = curve[name]
    if name == "zero_rate":  # integrals call it most, and collecting leaves one exponential of three
        falls = {decay: expm1(decay.exp) for decay in stable.atoms(exp)}
        stable = stable.xreplace({decay: 1 + fall for decay, fall in falls.items()})
        stable = collect(expand_mul(stable), sorted(falls.values(), key=str))
    start = {"zero_rate": curve["short_rate"], "forward_rate": curve["short_rate"], "discount_factor": 1}
    # t is declared positive, so SymPy would take t > 0 for true.
    return Piecewise((stable, t > 1e-305), (start[name], True))


def curve_function(name: str, constants: Mapping[str, Any], arithmetic: Arithmetic) -> Callable[[Any], Any]:
    """`zero_rate`, `forward_rate` or `discount_factor` as a function of the maturity."""
    given = {
        symbol: arithmetic.number(constants[key]) for key, symbol in _SYMBOLS.items() if key in constants
    }
    return bind(arithmetic, _formula(name, "beta3" in constants), "t", **given)


class _Given:
    """A curve by its constants. `unit` is that of the βs."""

    unit: Unit | None
    place: ClassVar[str]

    def __post_init__(self) -> None:
        constants = self.constants(DOUBLE)
        rates = curve_function("zero_rate", constants, DOUBLE)(np.array([1.0, 2, 5, 10, 20, 30]))
        if self.unit is None and (doubt := doubt_about_rates(rates.tolist())):
            raise InputError(doubt, _ASK_FOR_UNIT, self.place)
        annual_rate(float(np.abs(rates).max()), self.place)

    def constants(self, arithmetic: Arithmetic) -> dict[str, Scalar]:
        constants = {}
        for name in filter(_SYMBOLS.__contains__, vars(self)):
            value, place = getattr(self, name), f"{self.place}.{name}"
            number = exact(value, place) / scale_of(self.unit) if "beta" in name else positive(value, place)
            constants[name] = arithmetic.number(number)
        return constants


@dataclass(frozen=True)
class NelsonSiegel(_Given):
    """Zero rates β₀ + β₁ (1 − e^(−t/τ))/(t/τ) + β₂ ((1 − e^(−t/τ))/(t/τ) − e^(−t/τ))."""

    beta0: Exactable
    beta1: Exactable
    beta2: Exactable
    tau: Exactable
    _: KW_ONLY
    unit: Unit | None = None
    place = "market.nelson_siegel"


@dataclass(frozen=True)
class Svensson(_Given):
    """Nelson and Siegel's curve with τ₁, and a second hump β₃ ((1 − e^(−t/τ₂))/(t/τ₂) − e^(−t/τ₂))."""

    beta0: Exactable
    beta1: Exactable
    beta2: Exactable
    beta3: Exactable
    tau1: Exactable
    tau2: Exactable
    _: KW_ONLY
    unit: Unit | None = None
    place = "market.svensson"


@dataclass(frozen=True)
class ZeroRates:
    """Rates to fit a Nelson–Siegel curve to: for this `tau`, or for the best one.

    They are zero rates, or with `par` the yields of bonds at par, whose coupons `compounding` counts.
    """

    maturities: Sequence[Exactable]
    rates: Sequence[Exactable]
    tau: Exactable | None = None
    _: KW_ONLY
    unit: Unit | None = None
    compounding: Compounding = "continuous"
    par: bool = False

    def __post_init__(self) -> None:
        lists = isinstance(self.maturities, Sized) and isinstance(self.rates, Sized)
        if not lists or len(self.maturities) != len(self.rates):
            raise InputError("maturities and rates differ in number", "Give one rate a maturity.", _PLACE)
        if len(self.rates) > MAX_RATES:
            raise LimitError(f"there are {len(self.rates)} rates", f"Give at most {MAX_RATES}.", _PLACE)
        times_a_year(self.compounding, self.par)
        quoted, seen = self._quoted(), set()
        if self.unit is None and (doubt := doubt_about_rates(quoted)):
            raise InputError(doubt, _ASK_FOR_UNIT, _PLACE)
        for row, (maturity, rate) in enumerate(zip(self.maturities, quoted, strict=True), 1):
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

    def _quoted(self) -> list[Fraction]:
        scale = scale_of(self.unit)
        return [exact(rate, f"{_PLACE}, row {row}, rate") / scale for row, rate in enumerate(self.rates, 1)]

    def points(self, arithmetic: Arithmetic) -> tuple[Array, Array]:
        """The maturities, and their continuously compounded zero rates."""
        maturities, m = list(map(exact, self.maturities)), times_a_year(self.compounding, self.par)
        return arithmetic.array(maturities), zero_rates(maturities, self._quoted(), m, self.par, arithmetic)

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
                f"Fix it with `tau` beside `zero_rates`, such as tau = {self._fair_tau(fit):g}.",
                _PLACE,
            )
        return min(minima, key=minima.__getitem__)

    def _fair_tau(self, fit: "_Fit") -> float:
        """The best of a few round values, all of which let the curve level off within a lifetime."""
        low, high = self._reach()
        return min((tau for tau in (0.5, 1, 2, 3, 5, 10) if low <= tau <= high), key=fit.squares, default=low)

    def remarks(self, constants: dict[str, Scalar], horizon: Fraction) -> Iterator[str]:
        """A note if the fitted curve strays beyond the last maturity, where no rate holds it."""
        last = max(map(exact, self.maturities))
        near, far = curve_function("zero_rate", constants, DOUBLE)(DOUBLE.array([last, horizon]))
        if horizon > last and abs(far - near) > _STRAY:
            yield (
                f"The fitted zero rate goes from {near:.2%} at the last maturity to {far:.2%} at "
                f"{label(horizon)} years. A small `tau`, such as 2, keeps it level."
            )

    def checks(self, constants: dict[str, Scalar], fine: Multiple) -> Iterator[Check]:
        """No fitted constant can lower the sum of squares: residuals are orthogonal to its effect."""
        point = {name: fine.number(constants[name]) for name in (*_BETAS, "tau")}
        maturities, rates = self.points(fine)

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


Curve = NelsonSiegel | Svensson | ZeroRates


class _Fit:
    """The regression of the rates on the three loadings, as a function of τ."""

    def __init__(self, table: ZeroRates, arithmetic: Arithmetic) -> None:
        self.maturities, self.rates = table.points(arithmetic)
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
