"""Pareto-optimal risk exchange between m companies: Borch's theorem and its treaties."""

from derive.borch.conditions import conditions
from derive.borch.kink import kinked
from derive.borch.neighbours import conditional_mean, equilibrium
from derive.borch.quadratic import quadratic_market
from derive.borch.treaties import (
    exponential_treaty,
    hara_treaty,
    logarithmic_treaty,
    power_treaty,
    quadratic_treaty,
    treaty,
)

__all__ = ["treaty"]

DERIVATIONS = {
    "borch-conditions": conditions,
    "borch-quadratic": quadratic_treaty,
    "borch-exponential": exponential_treaty,
    "borch-power": power_treaty,
    "borch-logarithmic": logarithmic_treaty,
    "borch-hara": hara_treaty,
    "borch-quadratic-market": quadratic_market,
    "borch-kinked": kinked,
    "borch-equilibrium": equilibrium,
    "borch-conditional-mean": conditional_mean,
}
