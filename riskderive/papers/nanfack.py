"""The method of the R listing in annex G of Nanfack's thesis, rebuilt without its random numbers.

The listing averages 14,000 Euler paths of 48 steps a year. Each step multiplies consumption by an
independent factor, so the average has a known mean and covariance.

Every routine takes `gamma`; `rho`, left out for expected utility; and the market: a flat `rate`, the zero
rate of one `maturity` as a flat rate, or neither, for the curve. `spans` lists first and last years.
`right` reads the curve as zero rates, and `right_on_short_rates` as the path of the short rate.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev

from derive.catalogue import derivation
from derive.errors import PrecisionError
from numeric.arithmetic import DOUBLE, Array
from numeric.pension import MR, NelsonSiegel, Preferences, solve_pension
from numeric.pension.curve import curve_function
from numeric.pension.inputs import bind

_AGE, _WORKING, _HORIZON, _SALARY = 30, 35, 70, 36000
_LAMBDA, _SIGMA, _DELTA = 0.285, 0.12, 0.01
_CURVE = NelsonSiegel(0.01034417, -0.009830377, -0.0416575, 2.5)
_S, _G, _C = (float(getattr(MR, name)) for name in "sgc")
_PATHS, _STEPS = 14000, 48
_DEGREE = 120  # of the Chebyshev series that are integrated
_YEARS = np.arange(_HORIZON + 1)

Spans = Sequence[Sequence[int]]
_EVERY_YEAR = [(year, year) for year in range(1, _HORIZON + 1)]


def _zero_rate(maturity: Any) -> Any:
    return curve_function("zero_rate", _CURVE.constants(DOUBLE), DOUBLE)(maturity)


def _annuity(rate: Array, term: int) -> Array:
    """The listing's approximation, which holds the force of mortality constant."""
    ageing = -np.log(_G) * _C**_AGE
    decay = rate - np.log(_S) + _C * ageing
    return np.asarray(np.exp(ageing) * -np.expm1(-term * decay) / decay)


def _adjusted_rate(r: Array, gamma: float, rho: float) -> Array:
    return (
        r
        - (r - _DELTA) / rho
        + (1 - 1 / rho) * _LAMBDA**2 / (2 * rho)
        + (1 / rho - 1) * (rho - gamma) * _LAMBDA * _SIGMA / rho
        - (gamma - rho) / rho * ((gamma - rho) / rho + (1 - gamma) / 2) * _SIGMA**2
    )


@cache
def _simulated(
    gamma: Any, rho: Any = None, rate: Any = None, maturity: int | None = None
) -> tuple[Array, Array]:
    """The mean and the covariance of the listing's averages for the years 0 to 70."""
    gamma, rho = float(gamma), float(rho or gamma)
    on_curve = rate is None and maturity is None
    # On the curve, year j comes from a run of its own at the zero rate of maturity j. The thesis's
    # year 0 is the initial consumption of the run for the year of retirement.
    maturities = np.where(_YEARS, _YEARS, _WORKING) if on_curve else maturity
    r = _zero_rate(maturities) if rate is None else np.asarray(float(rate))
    start = _SALARY * _annuity(r, _WORKING) / _annuity(_adjusted_rate(r, gamma, rho), _HORIZON)
    drift = (
        (r - _DELTA) / rho
        + (1 + 1 / rho) * _LAMBDA**2 / (2 * rho)
        - (gamma - rho) * _LAMBDA * _SIGMA / rho**2
        + (gamma - rho) * gamma * (1 - rho) * _SIGMA**2 / (2 * rho**2)
    )
    volatility = (_LAMBDA + (rho - gamma) * _SIGMA) / rho
    step = 1 + drift / _STEPS
    mean = start * step ** (_STEPS * _YEARS)
    spread = ((1 + volatility**2 / _STEPS / step**2) ** (_STEPS * _YEARS) - 1) / _PATHS
    relative = np.diag(spread) if on_curve else np.minimum.outer(spread, spread)
    return mean, relative * np.outer(mean, mean)


@cache
def _solved(gamma: Any, rho: Any = None, rate: Any = None, maturity: int | None = None) -> Array:
    """Expected consumption in the years 0 to 70, from the general solver."""
    volatility: dict[str, Any] = {} if rho is None else {"sigma_v": _SIGMA}
    solution = solve_pension(
        age=_AGE,
        retirement_age=_AGE + _WORKING,
        final_age=_AGE + _HORIZON,
        salary=_SALARY,
        mortality=MR,
        rate=rate if rate is not None else _CURVE if maturity is None else _zero_rate(maturity),
        price_of_risk=_LAMBDA,
        preferences=Preferences(delta=_DELTA, gamma=gamma, rho=rho, **volatility),
        quantiles=(),
    )
    if not solution.passed:
        raise PrecisionError("the pension fails its checks", "Solve it on its own to see why.")
    return np.asarray(solution["expected_consumption"].array)


def _integral(integrand: Callable[[Array], Array]) -> Any:
    """The integral from 0, as a function of its upper end."""
    return Chebyshev.interpolate(integrand, _DEGREE, (0, _HORIZON)).integ(lbnd=0)


def on_short_rates(gamma: Any, rho: Any = None, short_rate: Callable[[Array], Array] = _zero_rate) -> Array:
    """Expected consumption in the years 0 to 70, where the short rate follows a known path."""
    given = {"gamma": float(gamma), "rho": float(rho or gamma), "delta": _DELTA}
    given |= {"lambda": _LAMBDA, "sigma_V": _SIGMA}
    drift = bind(DOUBLE, derivation("pension-recursive")["drift"], "r_t", **given)
    adjusted = bind(DOUBLE, derivation("pension-adjusted-rate")["recursive"], "r_t", **given)

    def annuity(rate: Callable[[Array], Array], term: int) -> Any:
        interest = _integral(rate)
        return _integral(lambda t: np.exp(-interest(t)) * _S**t * _G ** (_C**_AGE * (_C**t - 1)))(term)

    start = _SALARY * annuity(short_rate, _WORKING) / annuity(lambda t: adjusted(short_rate(t)), _HORIZON)
    return np.asarray(start * np.exp(_integral(lambda t: drift(short_rate(t)))(_YEARS)))


def _statistic(series: Array, first: int, last: int, growth: bool) -> tuple[float, Array]:
    """The mean amount, or the mean yearly growth, and its gradient in the series."""
    gradient = np.zeros_like(series)
    if not growth:
        gradient[first : last + 1] = 1 / (last - first + 1)
        return float(gradient @ series), gradient
    before, after = series[first:last], series[first + 1 : last + 1]
    gradient[first + 1 : last + 1] += 1 / before
    gradient[first:last] -= after / before**2
    return float(np.mean(after / before - 1)), gradient / (last - first)


def _summaries(
    series: Callable[..., Array], *, spans: Spans = _EVERY_YEAR, growth: bool = False, **case: Any
) -> list[float]:
    return [_statistic(series(**case), first, last, growth)[0] for first, last in spans]


def _standard_errors(*, spans: Spans = _EVERY_YEAR, growth: bool = False, **case: Any) -> list[float]:
    mean, covariance = _simulated(**case)
    gradients = (_statistic(mean, first, last, growth)[1] for first, last in spans)
    return [float(np.sqrt(gradient @ covariance @ gradient)) for gradient in gradients]


ROUTINES: dict[str, Callable[..., list[float]]] = {
    "listing": partial(_summaries, lambda **case: _simulated(**case)[0]),
    "standard_error": _standard_errors,
    "right": partial(_summaries, _solved),
    "right_on_short_rates": partial(_summaries, on_short_rates),
}
