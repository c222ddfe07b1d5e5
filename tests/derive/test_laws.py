import mpmath
import pytest
from sympy import Symbol

from derive.algebra import equation
from derive.derivation import Steps
from derive.errors import DerivationError
from derive.laws import LAWS, cumulant, mean, theta, variance


@pytest.mark.parametrize("law", LAWS)
def test_first_two_cumulants(law):
    psi = cumulant(law)["cumulant"]
    assert [psi.diff(theta, n).subs(theta, 0).simplify() for n in range(3)] == [0, mean, variance]


def test_gamma_against_quadrature():
    # Mean 6 and variance 12 are shape 3 and rate 1/2.
    moment = mpmath.quad(lambda x: mpmath.exp(0.2 * x - x / 2) * x**2 / 16, [0, 20, mpmath.inf])
    psi = cumulant("gamma")["cumulant"].subs({mean: 6, variance: 12, theta: 0.2})
    assert float(psi) == pytest.approx(float(mpmath.log(moment)))


def test_poisson_exponential_against_its_series():
    # Mean 6 and variance 24 are three claims on average, of mean 2.
    moment = mpmath.nsum(lambda n: mpmath.exp(-3) * (3 / (1 - 0.2 * 2)) ** n / mpmath.fac(n), [0, mpmath.inf])
    derivation = cumulant("poisson-exponential")
    assert float(derivation["cumulant"].subs({mean: 6, variance: 24, theta: 0.2})) == pytest.approx(
        float(mpmath.log(moment))
    )
    assert derivation["bound"].subs({mean: 6, variance: 24}) * 2 == 1


def test_a_false_step_is_not_recorded():
    x = Symbol("x")
    with pytest.raises(DerivationError):
        Steps("wrong").check("square", equation((x + 1) ** 2, x**2 + 1), (x + 1) ** 2 - x**2 - 1)
