"""Formulas and text as LaTeX."""

from derive.latex.breaking import aligned, break_lines
from derive.latex.printer import to_latex
from derive.latex.text import escape

__all__ = ["aligned", "break_lines", "escape", "to_latex"]
