"""Formulas and text as LaTeX."""

from derive.latex.printer import to_latex

__all__ = ["to_latex"]
