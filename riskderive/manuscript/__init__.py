"""Turns the displayed formulas of a LaTeX manuscript into a claim file."""

from riskderive.manuscript.extraction import Manuscript, extract

__all__ = ["Manuscript", "extract"]
