import mpmath
import pytest
from sympy import Rational, Symbol, exp, expand, lambdify, log

from derive import laws
from derive.errors import InputError, LimitError
from derive.pool import DERIVATIONS, closed_form, cumulant_series
from derive.pool.closed_forms import laplace_density, near_zero, t, z
from derive.pool.payment import alpha, reserve, theta

CASE = {laws.mean: 7, laws.variance: 5, alpha: exp(-3), reserve: 4}


@pytest.mark.parametrize("name", DERIVATIONS)
def test_every_derivation_goes_through(name):
    assert DERIVATIONS[name]().results


@pytest.mark.parametrize(
    ("law", "payment", "least"),
    [
        ("normal", 7 + Rational(15, 8), 0),
        ("gamma", -Rational(49, 5) * log(Rational(13, 28)) / Rational(3, 4), Rational(15, 7)),
        ("poisson-exponential", 7 / (1 - Rational(15, 56)), Rational(15, 14)),
    ],
)
def test_closed_forms_are_the_textbook_exponential_premiums(law, payment, least):
    assert closed_form(law)["payment"].subs(CASE) == payment
    assert closed_form(law)["least_reserve"].subs(CASE) == least


@pytest.mark.parametrize("law", laws.LAWS)
def test_the_transform_of_the_density_is_the_loading(law):
    least = closed_form(law)["least_reserve"].subs(CASE)
    density = laplace_density(law)["density"].subs(CASE).subs(Symbol("b", nonnegative=True), least)
    integrand = lambdify(t, density * exp(-4 * t), "mpmath")
    transform = mpmath.quad(integrand, [0, 1, 5, 30], method="gauss-legendre")
    assert float(transform) == pytest.approx(float(closed_form(law)["payment"].subs(CASE) - 7), rel=1e-11)


def test_the_series_to_order_eight_is_that_of_the_gamma_law():
    cumulant = laws.cumulant("gamma")["cumulant"].subs(CASE).subs(laws.theta, theta)
    cumulants = {Symbol(f"K_{r}", real=True): cumulant.diff(theta, r).subs(theta, 0) for r in range(1, 9)}
    expected = closed_form("gamma")["loading"].subs(CASE).series(theta, 0, 8).removeO()
    assert cumulant_series(8)["loading"].subs(cumulants) == expected
    assert cumulant_series(8)["slope"].subs(cumulants) == expected.diff(theta)


def test_the_polynomial_near_zero():
    assert expand(near_zero(closed_form("gamma")["relative_loading"], z, 4)) == sum(
        z**k / (k + 2) for k in range(4)
    )


def test_bad_requests():
    for call, error in [
        (lambda: cumulant_series(1), InputError),
        (lambda: cumulant_series(10**6), LimitError),
        (lambda: closed_form("pareto"), InputError),
    ]:
        with pytest.raises(error):
            call()
