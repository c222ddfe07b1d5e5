"""Puts the plan of a formula utility back into its conditions, in doubles.

The solver averages consumption over the Brownian motion. Here the probability of exceeding each amount is
integrated over the amounts, which needs marginal utility but not its inverse.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from numeric.arithmetic import DOUBLE, Array
from numeric.pension.felicity import Felicity
from numeric.pension.formula_plan import felicity_of, time_rule
from numeric.pension.inputs import label
from numeric.pension.life import Life
from numeric.pension.preferences import Preferences
from numeric.pension.problem import Problem
from numeric.solution import Check, check

_TIME_NODES, _AMOUNT_NODES = 8, 12
_SCORES = np.arange(-14.0, 14.5)


def formula_checks(
    problem: Problem, preferences: Preferences, plan: Mapping[str, Any], prefix: str
) -> Iterator[Check]:
    from scipy.special import ndtr, ndtri  # slow to import

    life = Life(problem, DOUBLE)
    felicity, price, delta = (
        felicity_of(life, preferences),
        float(problem.price_of_risk),
        DOUBLE.number(preferences.delta),
    )
    start = felicity.rough_level(float(plan["initial_consumption"]))

    def law(times: Array, tilt: int) -> tuple[Array, Array]:
        """The mean and deviation of log u'(c), under the real (−1) or the pricing (+1) measure."""
        return start + (delta - life.zero_rate(times) + tilt * price**2 / 2) * times, abs(price) * np.sqrt(
            times
        )

    def mean(times: Array, tilt: int) -> Array:
        middle, area = _over_amounts(
            felicity, *law(times, tilt), lambda score: np.where(score < 0, ndtr(score), -ndtr(-score))
        )
        return np.asarray(middle + area)

    times, weights = time_rule(problem, _TIME_NODES)
    weights *= np.exp(-life.zero_rate(times) * times) * problem.mortality.survival(
        problem.age, problem.horizon, DOUBLE
    )(times)
    yield check(f"{prefix}budget constraint", mean(times, 1) @ weights - life.wealth, life.wealth, DOUBLE)

    expected = DOUBLE.array(plan["expected_consumption"].array)
    errors = [(mean(life.times, -1) - expected) / (abs(expected) + felicity.usual)]
    centres, deviations = law(life.times, -1)
    for p in problem.quantiles:
        amounts = DOUBLE.array(plan["quantiles"][label(p)].array)
        margin = (abs(amounts) + felicity.usual) * DOUBLE.tolerance / 10
        wanted = centres - deviations * ndtri(float(p))
        # Just outside the utility's domain a level is NaN, which counts as on the right side.
        errors.append(
            (felicity.rough_level(amounts - margin) < wanted)
            | (felicity.rough_level(amounts + margin) > wanted)
        )
    yield check(f"{prefix}first-order condition", np.array(errors, dtype=float), 1, DOUBLE)

    _, density = _over_amounts(
        felicity, *law(times, 1), lambda score: np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
    )
    volatility = np.sign(price) * (density / np.sqrt(times)) @ weights / life.wealth
    reported = float(plan["portfolio"]["wealth_volatility"])
    yield check(
        f"{prefix}the portfolio follows the plan's worth",
        volatility - reported,
        max(abs(reported), 0.01),
        DOUBLE,
    )


def _over_amounts(
    felicity: Felicity, centres: Array, deviations: Array, integrand: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """The median consumption, and the integral over all amounts of a function of their normal score."""
    edges = felicity.amount(felicity.position(centres[:, None] - deviations[:, None] * _SCORES))
    points, weights = leggauss(_AMOUNT_NODES)
    area = np.zeros(len(centres))
    for low, high in zip(edges.T, edges.T[1:], strict=False):
        # In the logarithm of the distance from a finite end, where a wide panel stays smooth.
        amounts, widths = _panel(felicity, low[:, None], high[:, None], (points + 1) / 2)
        scores = (felicity.rough_level(amounts) - centres[:, None]) / deviations[:, None]
        area += np.nan_to_num(integrand(scores) * widths, posinf=0, neginf=0) @ weights / 2
    return edges[:, len(_SCORES) // 2], area


def _panel(felicity: Felicity, low: Array, high: Array, shares: Array) -> tuple[Array, Array]:
    """Amounts from `low` to `high`, and their slopes in the `shares`."""
    end = next((end for end in (felicity.low, felicity.high) if np.isfinite(end)), None)
    if end is None:
        return low + (high - low) * shares, (high - low) + 0 * shares
    growth = np.log((high - end) / (low - end))
    distances = (low - end) * np.exp(growth * shares)
    return end + distances, distances * growth
