import math
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from scipy import stats
from sympy import Rational, Symbol, oo

from derive.algebra import equation
from derive.derivation import Steps
from derive.errors import DerivationError
from derive.laws import DERIVATIONS, LAWS, NamedLaw, cumulant, families, mean, properties, theta, variance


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


# Each family at some parameters, and the same law in SciPy.
MEMBERS = {
    "bernoulli": ("3/10", stats.bernoulli(0.3)),
    "binomial": ("7 3/10", stats.binom(7, 0.3)),
    "geometric": ("2/5", stats.geom(0.4, loc=-1)),
    "negative-binomial": ("5/2 2/5", stats.nbinom(2.5, 0.4)),
    "poisson": ("3/2", stats.poisson(1.5)),
    "exponential": ("2", stats.expon(scale=0.5)),
    "gamma": ("5/2 2", stats.gamma(2.5, scale=0.5)),
    "chi-squared": ("5", stats.chi2(5)),
    "inverse-gamma": ("9/2 3", stats.invgamma(4.5, scale=3)),
    "weibull": ("3/2 3", stats.weibull_min(1.5, scale=3)),
    "transformed-gamma": ("5/2 3 3/2", stats.gengamma(2.5, 1.5, scale=3)),
    "uniform": ("-1 4", stats.uniform(-1, 5)),
    "beta": ("5/2 3", stats.beta(2.5, 3)),
    "pareto": ("9/2 3", stats.lomax(4.5, scale=3)),
    "single-pareto": ("9/2 1/2", stats.pareto(4.5, scale=0.5)),
    "burr": ("7/2 3 3/2", stats.burr12(1.5, 3.5, scale=3)),
    "f": ("3 11", stats.f(3, 11)),
    "transformed-beta": ("9/2 5/2 3 1", stats.betaprime(2.5, 4.5, scale=3)),
    "student": ("7", stats.t(7)),
    "normal": ("-1 2", stats.norm(-1, 2)),
    "lognormal": ("1/2 3/10", stats.lognorm(0.3, scale=math.exp(0.5))),
    "inverse-gaussian": ("3/2 4", stats.invgauss(1.5 / 4, scale=4)),
}


def test_every_family_is_listed_and_compared():
    assert set(MEMBERS) == set(families()) == {n[8:] for n in DERIVATIONS if n.startswith("moments-")}


@pytest.mark.parametrize("name", MEMBERS)
def test_each_proposal_is_proved(name):
    derivation = properties(name)
    proved = {step.statement.rhs for step in derivation.steps if step.method in ("checked", "derived")}
    assert all(result.rhs in proved for key, result in derivation.results.items() if key != "density")


@pytest.mark.parametrize("name", MEMBERS)
def test_against_scipy(name):
    values, other = MEMBERS[name]
    law = NamedLaw(name, tuple(map(Rational, values.split())))
    point = Rational(1) if law.family.discrete else Rational(3, 4)
    density = other.pmf if law.family.discrete else other.pdf
    pairs = [(law.density(point), density(float(point))), (law.distribution(point), other.cdf(float(point)))]
    pairs += [(law.moment(Rational(order)), other.moment(order)) for order in (1, 2, 3)]
    pairs += [
        (law.quantile(Rational(9, 10)), other.ppf(0.9)),
        *zip(law.support, other.support(), strict=True),
    ]
    if law.family.generating is not None:
        pairs += [(law.generating(Rational(1, 10)), other.expect(lambda x: np.exp(np.minimum(x / 10, 99))))]
    for ours, theirs in pairs:
        assert ours is None or float(ours) == pytest.approx(theirs, rel=1e-6, abs=1e-9)


def test_a_moment_that_does_not_exist_is_infinite():
    assert NamedLaw("pareto", (Rational(2), Rational(1))).moment(Rational(2)) == oo
    assert NamedLaw("exponential", (Rational(1),)).generating(Rational(3)) == oo


@pytest.mark.parametrize("field", ["distribution", "quantile", "generating", "moment"])
def test_a_wrong_proposal_is_refused(field, monkeypatch):
    family = families()["exponential"]
    monkeypatch.setitem(families(), "exponential", replace(family, **{field: 2 * getattr(family, field)}))
    with pytest.raises(DerivationError):
        properties.__wrapped__("exponential")
