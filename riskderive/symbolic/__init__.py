"""Model files whose numbers may be symbols: derive for them, and export the results as code."""

from riskderive.symbolic.export import export
from riskderive.symbolic.run import derive

__all__ = ["derive", "export"]
