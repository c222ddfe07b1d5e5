"""Fair premiums, retention and shares of the surplus on a table of scenarios."""

from numeric.surplus.distortions import Distortion
from numeric.surplus.solver import solve_surplus

__all__ = ["Distortion", "solve_surplus"]
