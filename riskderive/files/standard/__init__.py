"""The profession's tables, as their publishers lay them out."""

from riskderive.files.standard.curves import CurveSource
from riskderive.files.standard.life import LifeSource
from riskderive.files.standard.svensson import SvenssonKeys

__all__ = ["CurveSource", "LifeSource", "SvenssonKeys"]
