"""Continuous life annuities: one at any precision, or a batch in doubles."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray
from sympy import exp
from sympy.codegen.cfunctions import expm1

from derive.errors import InputError, PrecisionError
from derive.ito import TIME
from derive.pension import actuarial
from numeric.arithmetic import DOUBLE, Arithmetic, Array, Multiple, Scalar
from numeric.pension.inputs import MAX_AGE, bind, evaluate
from numeric.pension.mortality import MR, LifeTable, Makeham, Mortality

__all__ = ["life_annuity"]

_NODES = 24
_MAX_PANELS = 256
_TAIL = 1e-10
_NEGLIGIBLE = 1e-20
_CHUNK = 1024
_MANY_DIGITS = 60
_MAX_PARAMETER = 10  # beyond it the two incomplete gamma functions cancel, or converge slowly

_DISCOUNT = exp(-actuarial.r * TIME)


def annuity(mortality: Mortality, age: Fraction, term: Fraction, rate: Any, arithmetic: Arithmetic) -> Scalar:
    """∫ e^(−R t) ₜpₓ dt over `term` years. The zero rate R is a number, or a function of t."""
    # SciPy's incomplete gamma function does not take the negative parameter that the closed form needs.
    if (
        isinstance(mortality, Makeham)
        and mortality.rises_with_age
        and not (callable(rate) or arithmetic.is_double)
    ):
        formulas = actuarial.annuity()
        given = {"x": arithmetic.number(age), "r": rate, **mortality.force(arithmetic)}
        short = {name: evaluate(arithmetic, formulas[name], **given) for name in ("a", "b", "kappa")}
        if abs(short["a"]) <= _MAX_PARAMETER:
            return evaluate(arithmetic, formulas["annuity"], n=arithmetic.number(term), **short)
    survival, discount = mortality.survival(age, term, arithmetic), bind(arithmetic, _DISCOUNT, "t", "r")

    def discounted(time: Any) -> Any:
        return discount(time, rate(time) if callable(rate) else rate)

    def integrand(time: Any) -> Any:
        return discounted(time) * survival(time)

    points = arithmetic.array(mortality.pieces(age, term))
    if isinstance(arithmetic, Multiple) and arithmetic.digits > _MANY_DIGITS:
        from numeric.pension.chebyshev import weighted_integral  # Arb is slow to import

        # A life table's survival is linear between its points, and a law's is smooth.
        is_table = isinstance(mortality, LifeTable)
        weights = survival(points) if is_table else np.ones(len(points), dtype=int)
        if found := weighted_integral(discounted if is_table else integrand, points, weights, arithmetic):
            return found
    if isinstance(arithmetic, Multiple):
        return arithmetic.integral(integrand, list(points), method=mortality.quadrature)
    return _gauss(lambda time, start: integrand(start + time), np.diff(points), points[:-1]).sum()


def life_annuity(
    age: ArrayLike, rate: ArrayLike, *, term: ArrayLike | None = None, mortality: Makeham = MR
) -> NDArray[np.float64]:
    """ā = ∫ e^(−rt) ₜpₓ dt over `term` years, or to age 200, in doubles. The arguments broadcast.

    >>> life_annuity(30, [0.03, -0.005], term=35).round(4)
    array([20.96  , 36.5292])
    """
    if not isinstance(mortality, Makeham):
        raise InputError("a batch needs Makeham's law", "Give a Makeham, such as MR.", "mortality")
    ages, rates = _within(age, 0, MAX_AGE, "age"), _within(rate, -1, 1, "rate")
    terms = MAX_AGE - ages if term is None else _within(term, 0, MAX_AGE, "term")
    try:
        ages, rates, terms = np.broadcast_arrays(ages, rates, terms)
    except ValueError:
        raise InputError("age, rate and term differ in shape", "Give arrays that broadcast.") from None
    formulas = actuarial.annuity()
    given = {"x": ages.ravel(), "r": rates.ravel(), **mortality.force(DOUBLE)}
    a, b, kappa = (evaluate(DOUBLE, formulas[name], **given) for name in ("a", "b", "kappa"))
    formula = formulas["integrand"].subs(actuarial.kappa, 1)  # time is counted in units of 1/κ
    if np.any(b > 100):  # b magnifies the rounding of exp(t) − 1, but expm1 is twice as slow
        formula = formula.xreplace({exp(TIME) - 1: expm1(TIME)})
    discounted = bind(DOUBLE, formula, "t", "a", "b")
    ends = terms.ravel() * kappa
    # The integrand is log-concave, so once it is negligible so is the rest of its integral.
    while (idle := discounted(ends * 0.75, a, b) < _NEGLIGIBLE).any():
        ends = np.where(idle, ends * 0.75, ends)
    values = np.empty(ages.shape)
    for start in range(0, ages.size, _CHUNK):
        part = slice(start, start + _CHUNK)
        values.flat[part] = _gauss(discounted, ends[part], a[part], b[part]) / kappa
    return values[()]


def _within(values: ArrayLike, low: int, high: int, place: str) -> Array:
    fix = f"Give numbers from {low} to {high}."
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("it is not an array of numbers", fix, place) from None
    outside = array[~((array >= low) & (array <= high))]
    if outside.size:
        raise InputError(f"{outside[0]:g} is out of range", fix, place)
    return array


@cache
def _rule(panels: int) -> tuple[Array, Array, Array]:
    """Composite Gauss–Legendre nodes and weights on [0, 1], and each panel's last two coefficients."""
    points, weights = legendre.leggauss(_NODES)
    nodes = (np.arange(panels)[:, None] + (points + 1) / 2) / panels
    tails = legendre.legvander(points, _NODES - 1)[:, -2:].T * weights * _NODES / panels
    return nodes.reshape(-1, 1), np.tile(weights, panels) / (2 * panels), tails


def _gauss(integrand: Callable[..., Array], width: Array, *parameters: Array, panels: int = 1) -> Array:
    """∫ integrand(t, *parameters) dt from 0 to each `width`, for a smooth positive integrand.

    An integral stands when its Legendre series has died away. The rule is exact to twice that degree, so
    its error is far smaller still. The other integrals are repeated on panels half as wide.
    """
    if panels > _MAX_PANELS:
        raise PrecisionError("a life annuity did not converge in double precision", "Ask for --digits 20.")
    nodes, weights, tails = _rule(panels)
    heights = integrand(nodes * width, *parameters)
    means = weights @ heights
    rough = ~(np.abs(tails @ heights.reshape(panels, _NODES, -1)).sum(axis=(0, 1)) < _TAIL * means)
    values: Array = means * width
    if rough.any():
        values[rough] = _gauss(integrand, width[rough], *(p[rough] for p in parameters), panels=2 * panels)
    return values
