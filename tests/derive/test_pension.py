import pytest
from mpmath import mp
from sympy import Rational, S, cancel, sqrt

from derive.pension import DERIVATIONS
from derive.pension.notation import delta, gamma, lam, r_t, rho, sigma_v
from derive.pension.resolution import Plan, beta, value


def result(name, key, **values):
    formula = DERIVATIONS[f"pension-{name}"]()[key]
    return formula.subs({s: values[s.name] for s in formula.free_symbols if s.name in values})


@pytest.mark.parametrize("name", DERIVATIONS)
def test_every_step_is_carried_out(name):
    assert DERIVATIONS[name]().results


def test_recursive_dynamics_are_aases():
    drift = (
        (r_t - delta) / rho
        + (1 + 1 / rho) * lam**2 / (2 * rho)
        - (gamma - rho) * lam * sigma_v / rho**2
        + (gamma - rho) * gamma * (1 - rho) * sigma_v**2 / (2 * rho**2)
    )
    assert cancel(result("recursive", "drift") - drift) == 0
    assert cancel(result("recursive", "volatility") - (lam + (rho - gamma) * sigma_v) / rho) == 0


def test_expected_utility_gives_mertons_ratio_of_consumption_to_wealth():
    merton = delta / gamma + (1 - 1 / gamma) * (r_t + lam**2 / (2 * gamma))
    assert cancel(result("adjusted-rate", "expected") - merton) == 0


def test_unit_elasticity_consumes_at_the_rate_of_impatience():
    assert result("adjusted-rate", "recursive", rho=1).expand() == delta


@pytest.mark.parametrize("digits", [15, 30, 100])
def test_the_annuity_is_its_integral(digits):
    a, b, kappa = Rational(-3, 10), Rational(1, 200), Rational(1, 10)
    closed = result("annuity", "annuity", a=a, b=b, kappa=kappa, n=35).n(digits + 5)
    with mp.workdps(digits + 5):
        integral = mp.quad(lambda t: mp.exp(-3 * t / 100 - mp.expm1(t / 10) / 200), [0, 35])
        assert abs(closed - integral) < mp.mpf(10) ** -digits * 25


@pytest.mark.parametrize(("aversion", "fluctuation"), [(5, 2), (2, 5), (S.Half, 3), (3, S.Half), (2, 2)])
def test_early_resolution_is_preferred_when_risk_aversion_is_the_larger(aversion, fluctuation):
    values = {"gamma": aversion, "rho": fluctuation, "beta": Rational(9, 10), "c_0": 5, "c_H": 10, "c_L": 1}
    gain = result("resolution", "early", **values) - result("resolution", "late", **values)
    assert (gain > 0, gain < 0) == (aversion > fluctuation, aversion < fluctuation)


def test_the_coin_by_direct_arithmetic():
    assert (
        result("resolution", "prefers_early") - ((sqrt(30) + sqrt(10)) ** 2 / 16 - Rational(15, 4))
    ).n() == (pytest.approx(0, abs=1e-15))
    assert result("resolution", "prefers_late") < 0


def test_constant_consumption_is_its_own_utility():
    plan = Plan(S(7), [(S.One, Plan(S(7), [(S.Half, Plan(S(7)))] * 2))])
    assert value([(S.One, plan)]).subs({gamma: 3, rho: 2, beta: Rational(1, 3)}) == 7
