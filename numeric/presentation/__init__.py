"""Results as tables. It lies in this layer because a `Solution` shows itself in a notebook."""

from numeric.presentation.cells import SHOWN_DIGITS, Formula, cell, heading, is_number
from numeric.presentation.grid import Grid
from numeric.presentation.tables import Table, tabulate

__all__ = ["SHOWN_DIGITS", "Formula", "Grid", "Table", "cell", "heading", "is_number", "tabulate"]
