"""The optimal pension, life annuities and the Nelson–Siegel curve."""

from numeric.pension.annuities import life_annuity
from numeric.pension.curve import NelsonSiegel, Svensson, ZeroRates
from numeric.pension.mortality import MR, LifeTable, Makeham
from numeric.pension.preferences import Preferences, Target
from numeric.pension.simulation import Simulation, consumption_paths
from numeric.pension.solver import solve_pension

__all__ = [
    "MR",
    "LifeTable",
    "Makeham",
    "NelsonSiegel",
    "Preferences",
    "Simulation",
    "Svensson",
    "Target",
    "ZeroRates",
    "consumption_paths",
    "life_annuity",
    "solve_pension",
]
