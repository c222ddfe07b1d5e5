"""Utility functions: the primitives from which the risk-sharing models start."""

from collections.abc import Callable
from dataclasses import dataclass

from sympy import Expr, Function, Symbol, exp, log

from derive.arithmetic_text import from_text

__all__ = ["Utility", "exponential", "general", "hara", "logarithmic", "power", "quadratic"]

_x = Symbol("x", real=True)
_positive_x = Symbol("x", positive=True)


@dataclass(frozen=True)
class Utility:
    """A utility u(x), as a SymPy formula in the symbol `wealth`. Plain text serves for either.

    >>> exponential(Symbol("a", positive=True)).marginal(Symbol("w"))
    exp(-a*w)
    """

    wealth: Symbol
    formula: Expr

    def __post_init__(self) -> None:
        if isinstance(self.wealth, str):
            object.__setattr__(self, "wealth", Symbol(self.wealth, real=True))
        if isinstance(self.formula, str):
            object.__setattr__(self, "formula", from_text(self.formula, {self.wealth.name: self.wealth}))

    def __call__(self, amount: Expr) -> Expr:
        return self.formula.subs(self.wealth, amount)

    def marginal(self, amount: Expr, order: int = 1) -> Expr:
        """u'(amount), or a higher derivative."""
        return self.formula.diff(self.wealth, order).powsimp().subs(self.wealth, amount)

    def tolerance(self, amount: Expr) -> Expr:
        """The risk tolerance −u'/u''."""
        ratio = -self.marginal(self.wealth) / self.marginal(self.wealth, 2)
        return ratio.powsimp().subs(self.wealth, amount)


def general(name: str = "u") -> Utility:
    """An unspecified utility."""
    return Utility(_x, Function(name, real=True)(_x))


def quadratic(aversion: Expr) -> Utility:
    """u(x) = x − a x²."""
    return Utility(_x, _x - aversion * _x**2)


def exponential(aversion: Expr) -> Utility:
    """u(x) = (1 − exp(−a x)) / a."""
    return Utility(_x, (1 - exp(-aversion * _x)) / aversion)


def power(aversion: Expr) -> Utility:
    """u(x) = x^(1−γ) / (1−γ), of constant relative risk aversion γ ≠ 1."""
    return Utility(_positive_x, _positive_x ** (1 - aversion) / (1 - aversion))


def logarithmic() -> Utility:
    """u(x) = log x."""
    return Utility(_positive_x, log(_positive_x))


NAMED: dict[str, Callable[[Expr], Utility]] = {
    "quadratic": quadratic,
    "exponential": exponential,
    "power": lambda aversion: logarithmic() if aversion == 1 else power(aversion),
}
"""The families that a file names, each by its risk aversion."""


def hara(aversion: Expr, shift: Expr) -> Utility:
    """u(x) = (x + b)^(1−γ) / (1−γ), whose risk tolerance (x + b)/γ is linear."""
    return Utility(_x, (_x + shift) ** (1 - aversion) / (1 - aversion))
