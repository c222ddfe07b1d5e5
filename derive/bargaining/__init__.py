"""Which Pareto-optimal treaty the companies agree on: Nash's solution and the weighted Shapley value."""

from derive.bargaining.equivalents import exponential_bargain, quadratic_bargain
from derive.bargaining.kalai import kalai_smorodinsky
from derive.bargaining.nash import nash_cubic, nash_equations
from derive.bargaining.quartic import lemaire_quartic, shapley_quartic

__all__ = ["shapley_quartic"]

DERIVATIONS = {
    "bargaining-nash-cubic": nash_cubic,
    "bargaining-nash": nash_equations,
    "bargaining-shapley-quartic": lemaire_quartic,
    "bargaining-quadratic": quadratic_bargain,
    "bargaining-exponential": exponential_bargain,
    "bargaining-kalai-smorodinsky": kalai_smorodinsky,
}
