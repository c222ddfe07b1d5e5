"""Stochastic derivations, against published figures and their defining conditions."""

import pytest
from sympy import Rational, S, Symbol, exp, expand, simplify, sqrt, symbols

from derive.stochastic import DERIVATIONS, options
from derive.stochastic.gaussian import mean
from derive.stochastic.linear import moment
from derive.stochastic.table import Form


@pytest.mark.parametrize("name", DERIVATIONS)
def test_each_derivation_goes_beyond_what_it_states(name):
    assert {step.method for step in DERIVATIONS[name]().steps} & {"checked", "derived"}


def test_prices_agree_with_the_textbook_example():
    """Hull's six-month option on a share at 42, struck at 40, with r = 10% and σ = 20%."""
    market = {options.spot: 42, options.strike: 40, options.r: 0.1, options.sigma: 0.2, options.tau: 0.5}
    call, put = (float(options.price(side).subs(market | {options.delta: 0})) for side in (1, -1))
    assert (round(call, 2), round(put, 2)) == (4.76, 0.81)


@pytest.mark.parametrize("power", range(7))
def test_stein_gives_the_derivatives_of_the_generating_function(power):
    g, a = symbols("G a", real=True)
    found = mean(g**power * exp(a * g), [g], lambda *_: Rational(3))
    assert expand(found - exp(3 * a**2 / 2).diff(a, power)) == 0


def test_a_mean_that_is_no_polynomial_or_exponential_is_not_found():
    g = Symbol("G", real=True)
    assert mean(exp(g**2), [g], lambda *_: S.One) is None


def test_the_second_moment_of_a_squared_bessel_process():
    """With dX = dt + 2√X dW from 0, X is W², whose second moment is 3t²."""
    x, t, w = symbols("x t W", positive=True)
    found = moment(Form(drift=S.One, loadings={w: 2 * sqrt(x)}), x, t, (S.Zero, t), S.Zero, 2)
    assert simplify(found.doit() - 3 * t**2) == 0
