import mpmath
import pytest
from sympy import Rational, Symbol, exp, lambdify, sqrt

from derive.surplus import DERIVATIONS, notation
from derive.surplus.distortions import survival, without_cancellation
from derive.surplus.notation import ceded, expect, in_each_case, insurer, reinsurer, retained, total


def at(formula, **values):
    return formula.subs({symbol: values[symbol.name] for symbol in formula.free_symbols})


@pytest.mark.parametrize("name", DERIVATIONS)
def test_every_derivation_computes_something(name):
    derivation = DERIVATIONS[name]()
    assert derivation.results
    assert any(step.method != "stated" for step in derivation.steps)


def test_an_expectation_inside_another_is_a_constant():
    assert expect(insurer, reinsurer(ceded) * (1 + total)).expand() == (
        reinsurer(ceded) + reinsurer(ceded) * insurer(total)
    )


def test_the_cases_expose_an_identity_that_fails_only_at_the_retention():
    assert in_each_case(total - retained - ceded)(0) == [0, 0, 0]
    assert in_each_case(notation.exceeds - 1)(0) == [-1, -1, 0]


def test_the_insurer_is_indifferent_when_it_pays_its_own_price():
    assert DERIVATIONS["surplus-one-insurer"]()["extra_return"] == 0
    assert DERIVATIONS["surplus-alternative"]()["neutral_value"] == notation.capital
    assert DERIVATIONS["surplus-capital"]()["extra_return_limit"] == reinsurer(total) - insurer(total)


def test_lambert_retention_meets_its_definition_by_quadrature():
    model = DERIVATIONS["surplus-exponential"]()
    market = {"mu": 10, "beta_r": Rational(7, 10), "beta_0": Rational(9, 10), "k_0": 4, "c": 1}
    retention = float(at(model["retention"], **market))

    def price(power, low, high):
        return float(mpmath.quad(lambda x: mpmath.exp(-x / 10) ** power, [low, high]))

    assert retention == pytest.approx(5 + price(0.7, 0, retention), rel=1e-12)
    cost = at(model["reinsurance_premium"], R=retention, **market)
    assert float(cost) == pytest.approx(price(0.7, retention, mpmath.inf), rel=1e-10)
    extra = at(model["extra_return"], R=retention, **market)
    assert float(extra) == pytest.approx(0.8 * (retention - price(0.9, 0, retention)) - 4, rel=1e-10)
    assert at(model["extra_return_limit"], **market) == Rational(100, 7) - Rational(100, 9)


@pytest.mark.parametrize(
    "formula",
    [1 - (1 - survival) ** 3, (1 - exp(-2 * survival)) / (1 - exp(-2)), sqrt(survival), 1 - survival],
)
def test_rewriting_keeps_the_function_and_its_small_values(formula):
    s = Symbol("s")
    stable = lambdify(s, without_cancellation(formula).subs(survival, s), "numpy")
    for level in (Rational(1, 3), Rational(1, 10**20)):
        assert stable(float(level)) == pytest.approx(
            float(formula.subs(survival, level).n(40)), rel=1e-13, abs=0
        )
