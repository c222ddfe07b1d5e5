"""Interest and life contingencies, in international actuarial notation."""

from riskderive.theories.life.theory import Life

__all__ = ["Life"]
