"""The public home of `to_latex`. The typesetting itself is in `derive.typeset`."""

from derive.typeset.latex import to_latex

__all__ = ["to_latex"]
