"""What each model is worth: certainty equivalents, premiums and gains.

Means and variances pass up the tree as the claims do. Only the remainder of a cumulant function, which
normal claims lack, needs each risk's own coefficient.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from derive.laws import mean, variance
from derive.tree import prices as symbols
from derive.tree.prices import valuation
from numeric.arithmetic import Array, Scalar
from numeric.progress import tracked
from numeric.tree.risks import Risks
from numeric.tree.treaty import Treaty

PRINCIPLES = ("expected_value", "variance", "exponential")

_BLOCK = 1 << 20


@dataclass(frozen=True, eq=False)
class Worth:
    """One model's amounts for each company. An unbounded one is infinite, and an undefined one NaN."""

    expected_retained: Array
    expected_reimbursement: Array
    cost: Array
    premium: dict[str, Array]
    gain: dict[str, Array]


def loadings(given: Mapping[str, Scalar], reinsurers_aversion: Array) -> dict[str, Array]:
    """Each company's parameter in each principle. By default the reinsurer prices at its own aversion."""
    zero = reinsurers_aversion * 0
    defaults = zip(PRINCIPLES, (zero, reinsurers_aversion / 2, reinsurers_aversion), strict=True)
    return {name: zero + given[name] if name in given else default for name, default in defaults}


def _cost(risks: Risks, aversion: Array, *moments: Array) -> Array:
    arguments = symbols.aversion, mean, variance, symbols.remainder
    return np.asarray(risks.arithmetic.kernel(arguments, valuation()["cost"])(aversion, *moments))


def stand_alone(risks: Risks, aversion: Array) -> Array:
    """The certainty equivalent of each company's own claims."""
    rest = risks.arithmetic.zeros(len(aversion))
    rest[risks.skewed] = risks.remainders(risks.skewed, aversion[risks.skewed])
    return _cost(risks, aversion, risks.mean, risks.variance, rest)


def _retained_remainders(treaty: Treaty, risks: Risks, aversion: Array) -> Array:
    """Σ over the risks of the remainder at aversion × coefficient, for each company's net payment.

    By Borch's condition the sum is the same for all who share one source. A risk is followed up from
    source to source. Its argument halves at each on the whole, so it is soon below rounding, however deep
    the tree is.
    """
    arithmetic, parent = risks.arithmetic, treaty.shape.parent
    sums, slope = arithmetic.zeros(len(aversion)), arithmetic.zeros(len(aversion))
    slope[treaty.source] = aversion * treaty.share
    is_source = np.bincount(treaty.source, minlength=len(aversion)) > 0
    companies = risks.skewed
    at = np.where(is_source[companies], companies, treaty.source[companies])
    weight = arithmetic.zeros(len(companies)) + 1
    while len(companies):
        arguments = slope[at] * weight
        np.add.at(sums, at, risks.remainders(companies, arguments))
        further = (at != 0) & (arguments > risks.bound[companies] * arithmetic.eps)
        companies, weight, at = companies[further], (weight * treaty.passed[at])[further], parent[at[further]]
    return sums[treaty.source]


def _reimbursed_remainders(treaty: Treaty, risks: Risks, loading: Array) -> Array:
    """The same for each reimbursement, in which every company has its own coefficient on every risk."""
    size = len(loading)
    sums, step = risks.arithmetic.zeros(size), max(1, _BLOCK // size)
    starts = range(0, len(risks.skewed), step)
    for start in tracked(starts, "Exponential premiums", len(starts)):
        companies = risks.skewed[start : start + step]
        units = treaty.shape.units(companies, risks.arithmetic)
        sums += risks.remainders(companies, treaty.payments(units)[1] * loading[:, None]).sum(axis=1)
    return sums


def worth(treaty: Treaty, risks: Risks, aversion: Array, alone: Array, loading: Mapping[str, Array]) -> Worth:
    """Value a treaty, under each principle in `loading`."""
    kernel, shape, derived = risks.arithmetic.kernel, treaty.shape, valuation()
    retained, reimbursement = treaty.payments(risks.mean)
    gathered = shape.over_branches(risks.variance, treaty.passed**2)
    shared = gathered[treaty.source]
    cost = _cost(
        risks, aversion, retained, shared * treaty.share**2, _retained_remainders(treaty, risks, aversion)
    )
    spread = kernel((symbols.returned, symbols.own_variance, symbols.pool_variance), derived["spread"])(
        treaty.returned, gathered * treaty.passed**2, shared
    )

    premiums, gains = {}, {}
    for name, parameter in loading.items():
        rest = _reimbursed_remainders(treaty, risks, parameter) if name == "exponential" else 0
        premium = kernel((symbols.loading, mean, variance, symbols.remainder), derived[name])
        paid = premiums[name] = premium(parameter, reimbursement, spread, rest)
        paid[0] = risks.arithmetic.number(0)
        gain = kernel((symbols.stand_alone, symbols.cost, symbols.paid, symbols.received), derived["gain"])
        gains[name] = gain(alone, cost, paid, shape.over_clients(paid))
    return Worth(retained, reimbursement, cost, premiums, gains)
