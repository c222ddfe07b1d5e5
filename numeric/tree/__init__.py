"""Reinsurance trees: the forward and the backward model, in time and memory linear in the tree's size."""

from numeric.tree.solve import solve_tree

__all__ = ["solve_tree"]
