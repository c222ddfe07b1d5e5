import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq

import riskderive

LAWS = {
    'name = "exponential", mean = "m"': stats.expon(scale=2),
    'name = "pareto", alpha = "a", theta = "m"': stats.lomax(5, scale=2),
    'name = "uniform", a = 0, b = "a"': stats.uniform(0, 5),
    'name = "normal", mean = "m", variance = 9': stats.norm(2, 3),
    'name = "lognormal", mu = 0, sigma = "v"': stats.lognorm(0.5),
    'name = "gamma", alpha = "a", beta = "m"': stats.gamma(5, scale=1 / 2),
    'name = "weibull", tau = "m", theta = "a"': stats.weibull_min(2, scale=5),
}
DISTORTIONS = {
    '"proportional-hazard", parameter = "p"': lambda s: s**0.7,
    '"tvar", parameter = "p"': lambda s: min(1, s / 0.3),
    '"wang", parameter = "p"': lambda s: stats.norm.cdf(stats.norm.ppf(s) + 0.7),
    '"1 - (1 - s)^2"': lambda s: s * (2 - s),
}


def surplus(law, distortion):
    return f'model = "surplus"\ncapital = "k"\nlaw = {{ {law} }}\ninsurer = {{ distortion = {distortion} }}'


def case(number, law, distortion):
    return pytest.param(law, distortion, marks=[pytest.mark.slow] * (number % 3 > 0))


@pytest.mark.parametrize(
    ("law", "distortion"),
    [case(n, *pair) for n, pair in enumerate((a, b) for a in LAWS for b in DISTORTIONS)],
)
def test_against_quadrature(results, derived, law, distortion):
    claims, g = LAWS[law], DISTORTIONS[distortion]
    text, low = surplus(law, distortion), max(claims.support()[0], -40)
    result, kink = results(text, m=2, a=5, v=0.5, p=0.7, k=0.4), claims.ppf(0.7)
    pieces = (low, kink), (kink, claims.support()[1])
    assert result("fair_premium") == pytest.approx(
        low + sum(quad(lambda x: g(claims.sf(x)), *ends)[0] for ends in pieces)
    )
    retention = brentq(
        lambda level: result("retention_equation", R=level),
        kink if "tvar" in text else max(low, -5) + 0.01,
        min(30, claims.support()[1]),
    )
    assert quad(lambda x: 1 - g(claims.sf(x)), low, retention, points=[min(kink, retention)])[
        0
    ] == pytest.approx(0.4)
    if "retention" in derived(text).results:
        assert result("retention") == pytest.approx(retention)


def test_the_example_has_its_retention_in_closed_form(results):
    result = results("derive-surplus", mu=10, p=0.5, k_0=4)
    assert result("retention") == pytest.approx(brentq(lambda r: r - 20 * (1 - np.exp(-r / 20)) - 4, 0, 99))


@pytest.mark.parametrize(
    ("law", "distortion", "message"),
    [
        (
            'name = "pareto", alpha = 1.5, theta = 1',
            '"proportional-hazard", parameter = 0.5',
            "premium is infinite",
        ),
        ('name = "exponential", mean = 1', '"s^2"', "does not rise concavely"),
        ('name = "exponential", mean = 1', '"dual", parameter = 0.5', "not concave"),
        ('name = "exponential", rate = 1', '"s"', "Give beta; or mean"),
        ('name = "poisson", lambda = 1', '"s"', "not a continuous law"),
    ],
)
def test_refusals(derived, law, distortion, message):
    with pytest.raises(riskderive.InputError, match=message):
        derived(surplus(law, distortion))
