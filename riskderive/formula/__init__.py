"""Reads formulas in LaTeX, plain text or Unicode, and refuses what it cannot read with certainty.

No text is ever executed. docs/notation.md describes the notation.
"""

from riskderive.formula.errors import FormulaError
from riskderive.formula.reader import canonical_name, read, read_chain, read_figure
from riskderive.formula.scope import Chain, Figure, Reading, Scope

__all__ = [
    "Chain",
    "Figure",
    "FormulaError",
    "Reading",
    "Scope",
    "canonical_name",
    "read",
    "read_chain",
    "read_figure",
]
