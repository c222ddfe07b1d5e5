"""The competitive equilibrium and Kalai and Smorodinsky's solution, where treaties are quota shares."""

import numpy as np
from sympy import Lambda
from sympy.codegen.cfunctions import expm1

from derive import laws
from derive.bargaining.equivalents import tolerance
from derive.bargaining.kalai import kalai_smorodinsky, money, nearness, total_gain
from derive.borch import neighbours
from numeric.arithmetic import Array, Scalar
from numeric.market.market import Market, without_cancellation
from numeric.roots import find_root

_NEARLY_ALL = 5  # at this nearness the companies would together gain more than there is


def competitive(market: Market) -> tuple[Array, Array, Array]:
    """The risk premiums and quotas in equilibrium, and the price of each company's own claims."""
    formulas, arithmetic = neighbours.equilibrium(), market.arithmetic
    own = market.tolerances(market.means * 0)
    symbols = (neighbours.own_tolerance, neighbours.tolerance, neighbours.covariance, laws.variance)
    covariances = market.variances if market.covariance is None else market.covariance.sum(axis=1)
    values = own, own.sum(), covariances, market.total_variance
    quotas = arithmetic.kernel(symbols, formulas[f"{market.utility}_quota"])(*values)
    price = formulas[f"{market.utility}_price"]
    if market.utility == "quadratic":
        loadings = arithmetic.kernel(symbols, price - neighbours.own_mean)(*values)
    else:
        arguments, loadings = (neighbours.tolerance, laws.mean, laws.variance), market.means * 0
        for n, insurer in enumerate(market.insurers):
            assert insurer.cumulant is not None
            esscher = price.replace(neighbours.cumulant, Lambda(laws.theta, insurer.cumulant)).doit()
            loading = arithmetic.kernel(arguments, esscher - laws.mean)
            loadings[n] = loading(own.sum(), market.means[n], market.variances[n])
    return loadings - quotas * (loadings.sum() - market.total_premium), quotas, market.means + loadings


def kalai(market: Market) -> tuple[Array, Scalar]:
    """The risk premiums, and the share of its ideal gain in utility that each company gets."""
    formulas, arithmetic, whole = kalai_smorodinsky(), market.arithmetic, market.total_gain
    tolerances = market.tolerances(market.initial_premiums)
    ideal, gain = (without_cancellation(formulas[f"{market.utility}_{name}"]) for name in ("ideal", "gain"))
    ideals = arithmetic.kernel((total_gain, tolerance), ideal)(whole, tolerances)
    gain_for = arithmetic.kernel((money, tolerance), gain)

    if market.utility == "quadratic":

        def gains(share: Scalar) -> Array:
            found = gain_for(ideals * share, tolerances)
            return np.where(
                arithmetic.is_finite(found), found, tolerances
            )  # an ideal may round past the peak

        share = find_root(lambda share: gains(share).sum() - whole, 0, 1, arithmetic)
        return market.initial_premiums - gains(share), share

    share_at = arithmetic.kernel([nearness], -expm1(-nearness))
    near_ideal = arithmetic.kernel((nearness, total_gain, tolerance), formulas["exponential_gain_near_ideal"])

    def gains_at(near: Scalar) -> Array:
        """Each from the form that keeps its digits."""
        reached = ideals * share_at(near)
        far, close = gain_for(reached, tolerances), near_ideal(near, whole, tolerances)
        return np.asarray(np.where(reached * 2 < tolerances, far, close))

    farthest = whole / tolerances.min() + _NEARLY_ALL
    if not arithmetic.is_finite(gains_at(farthest)).all():
        raise OverflowError  # which solve_to words for either arithmetic
    near = find_root(lambda near: gains_at(near).sum() - whole, 0, farthest, arithmetic)
    return market.initial_premiums - gains_at(near), share_at(near)
