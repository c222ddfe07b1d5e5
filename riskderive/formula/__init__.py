"""Reads formulas in LaTeX, plain text or Unicode, and refuses what it cannot read with certainty.

No text is ever executed. docs/notation.md describes the notation.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from riskderive.formula.errors import FormulaError

if TYPE_CHECKING:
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


def __getattr__(name: str) -> Any:
    # Opening a claim file must not wait for SymPy, nor a manuscript's judge for the strict grammar.
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.{'scope' if name[0].isupper() else 'reader'}"), name)
