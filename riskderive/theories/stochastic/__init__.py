"""Stochastic calculus: differentials, Itô integrals, moments, generators and option prices."""

from riskderive.theories.stochastic.theory import Stochastic

__all__ = ["Stochastic"]
