"""Risk pools: what each insurer must charge alone, what the pool must, and how to share the gain."""

from numeric.pool.members import Member
from numeric.pool.solve import solve_pool

__all__ = ["Member", "solve_pool"]
