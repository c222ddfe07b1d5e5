"""Reinsurance trees, after De Schepper and Heijnen (1990): a general node, and any given tree."""

from derive.tree.formulas import backward_example, forward_example, tree_formulas
from derive.tree.node import agreement, backward, forward
from derive.tree.prices import valuation

__all__ = ["tree_formulas"]

DERIVATIONS = {
    "tree-forward": forward,
    "tree-backward": backward,
    "tree-agreement": agreement,
    "tree-valuation": valuation,
    "tree-forward-example": forward_example,
    "tree-backward-example": backward_example,
}
