"""A member's claims: one of the laws, or a cumulant function of the user's.

Solvers work with the loading ψ(θ)/θ − mean, which keeps its digits however large the mean is.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from sympy import Expr, Piecewise, S, Symbol

from derive import laws
from derive.laws import Law
from derive.pool.closed_forms import closed_form, near_zero, z
from derive.pool.payment import payment_of, theta
from numeric.arithmetic import Arithmetic, Multiple, Scalar

_SERIES_TERMS = 16
_THRESHOLD = Symbol("epsilon", positive=True)
_LAW_ARGUMENTS = (theta, laws.mean, laws.variance)


class Risk(ABC):
    """`at` is a coefficient θ, or a flat array of them."""

    effort = 1
    """The cost of one value in mpmath, where a law's is 1."""

    @abstractmethod
    def mean(self, arithmetic: Arithmetic) -> Scalar: ...

    @abstractmethod
    def loading(self, at: Any, arithmetic: Arithmetic) -> Any: ...

    @abstractmethod
    def slope(self, at: Scalar, arithmetic: Arithmetic) -> Scalar: ...

    @abstractmethod
    def cumulant(self, at: Scalar, arithmetic: Multiple) -> Scalar:
        """ψ(θ) as it was defined, without the rearrangements of `loading`: the route of the checks."""

    def spread(self, arithmetic: Arithmetic) -> Scalar:
        """The size of what cancels in `loading`."""
        return 0


def cancellation_free(
    arguments: tuple[Symbol, ...], quotient: Expr, factor: Expr, arithmetic: Arithmetic
) -> Callable[..., Any]:
    """A kernel of `quotient` × `factor`, by the quotient's series where the first argument is small."""
    kernel = arithmetic.kernel((*arguments, _THRESHOLD), _with_series(quotient, factor, arguments[0]))
    threshold = arithmetic.eps ** (1 / _SERIES_TERMS)
    return lambda *values: kernel(*values, threshold)


@cache
def _with_series(quotient: Expr, factor: Expr, small: Symbol) -> Expr:
    # Growing and decaying exponentials are merged, so that neither overflows.
    whole = quotient if factor is S.One else (quotient * factor).expand().powsimp()
    if quotient.subs(small, 0).is_finite:
        return whole
    return Piecewise((near_zero(quotient, small, _SERIES_TERMS) * factor, small < _THRESHOLD), (whole, True))


def relative_coefficient(law: Law, at: Any, mean: Any, variance: Any, arithmetic: Arithmetic) -> Any:
    """θ over the bound below which ψ is finite."""
    return arithmetic.kernel(_LAW_ARGUMENTS, closed_form(law)["relative_coefficient"])(at, mean, variance)


@dataclass(frozen=True)
class LawRisk(Risk):
    law: Law
    expected: Fraction
    variance: Fraction

    def mean(self, arithmetic: Arithmetic) -> Scalar:
        return arithmetic.number(self.expected)

    def loading(self, at: Any, arithmetic: Arithmetic) -> Any:
        return at * self._scaled("relative_loading", at, arithmetic)

    def slope(self, at: Scalar, arithmetic: Arithmetic) -> Scalar:
        return self._scaled("relative_slope", at, arithmetic)

    def cumulant(self, at: Scalar, arithmetic: Multiple) -> Scalar:
        kernel = arithmetic.kernel((laws.theta, *_LAW_ARGUMENTS[1:]), laws.cumulant(self.law)["cumulant"])
        return kernel(at, self.mean(arithmetic), arithmetic.number(self.variance))

    def _scaled(self, result: str, at: Any, arithmetic: Arithmetic) -> Any:
        variance = arithmetic.number(self.variance)
        # It is proportional to θ, so its value at 1 serves a whole array.
        relative = at * relative_coefficient(self.law, 1, self.mean(arithmetic), variance, arithmetic)
        return cancellation_free((z,), closed_form(self.law)[result], S.One, arithmetic)(relative) * variance


@dataclass(frozen=True)
class FormulaRisk(Risk):
    formula: Expr
    """ψ, in `theta`."""

    effort = 2

    def mean(self, arithmetic: Arithmetic) -> Scalar:
        return arithmetic.number(_first_cumulant(self.formula, arithmetic.checker().digits))

    def loading(self, at: Any, arithmetic: Arithmetic) -> Any:
        return arithmetic.kernel((theta,), _payment(self.formula, 0))(at) - self.mean(arithmetic)

    def slope(self, at: Scalar, arithmetic: Arithmetic) -> Scalar:
        precise = arithmetic.checker()
        return arithmetic.number(precise.kernel((theta,), _payment(self.formula, 1))(precise.number(at)))

    def cumulant(self, at: Scalar, arithmetic: Multiple) -> Scalar:
        return arithmetic.kernel((theta,), self.formula)(at)

    def spread(self, arithmetic: Arithmetic) -> Scalar:
        return abs(self.mean(arithmetic))


@lru_cache(maxsize=1024)
def _payment(cumulant: Expr, derivatives: int) -> Expr:
    return payment_of(cumulant).diff(theta, derivatives)


@lru_cache(maxsize=1024)
def _first_cumulant(cumulant: Expr, digits: int) -> Scalar:
    precise = Multiple(4 * digits + 200)
    mean = precise.kernel((theta,), cumulant.diff(theta))(0)
    if precise.mp.isfinite(mean):
        return mean
    # A formula such as the uniform law's is 0/0 at 0, so go very near instead.
    return precise.kernel((theta,), _payment(cumulant, 0))(precise.mp.mpf(10) ** -(digits + 50))
