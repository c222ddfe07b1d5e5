"""As much of TeX as it takes to expand an author's macros. Nothing is typeset, and nothing is executed."""

from riskderive.tex.expander import expand

__all__ = ["expand"]
