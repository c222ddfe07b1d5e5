"""Solving a model over a grid of its keys. docs/sweeps.md describes it."""

from riskderive.sweep.result import Sweep, SweepRow
from riskderive.sweep.run import sweep

__all__ = ["Sweep", "SweepRow", "sweep"]
