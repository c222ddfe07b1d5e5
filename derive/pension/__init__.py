"""The optimal pension: consumption over a life, under recursive or expected utility."""

from derive.pension import actuarial, budget, curves, expected, recursive, resolution, wealth

__all__ = ["DERIVATIONS"]

DERIVATIONS = {
    "pension-deflator": budget.deflator,
    "pension-first-order": recursive.first_order,
    "pension-recursive": recursive.dynamics,
    "pension-limits": recursive.limits,
    "pension-self-consistent": recursive.self_consistent,
    "pension-expected": expected.any_utility,
    "pension-crra": expected.constant_relative_aversion,
    "pension-reduction": expected.reduction,
    "pension-budget": budget.budget,
    "pension-adjusted-rate": budget.adjusted_rates,
    "pension-wealth": wealth.resources,
    "pension-marginal-utility": wealth.marginal_utility,
    "pension-calibration": budget.calibration,
    "pension-makeham": actuarial.makeham,
    "pension-annuity": actuarial.annuity,
    "pension-nelson-siegel": actuarial.nelson_siegel,
    "pension-svensson": curves.svensson,
    "pension-yields": curves.yields,
    "pension-resolution": resolution.resolution,
}
