from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Poly, Rational

from derive.bargaining import shapley_quartic
from derive.borch.notation import j, multiplier, q
from derive.borch.quadratic import moment, own_moment
from derive.catalogue import derivation
from derive.errors import InputError, ModelError
from numeric.market import Company, solve_market


@given(st.integers(1, 400), st.integers(1, 400), st.floats(0.2, 0.99))
def test_the_closed_form_root_maximises_nashs_product(first, second, pooling):
    pooled = (pooling * (first**0.5 + second**0.5)) ** 2
    if abs(first**0.5 - second**0.5) > pooled**0.5:  # no claims have such moments
        return
    cubic = derivation("bargaining-nash-cubic")
    root = cubic["root"].subs(*cubic.result("radius").args)
    quota = float(root.xreplace({own_moment[1]: first, own_moment[2]: second, moment: pooled}))
    grid = np.linspace(0, 1, 20001)
    gains = np.maximum(first - grid**2 * pooled, 0) * np.maximum(second - (1 - grid) ** 2 * pooled, 0)
    assert quota == pytest.approx(grid[gains.argmax()], abs=1e-4)


def test_the_quota_in_one_unknown_solves_the_equations_of_each_pair():
    nash = derivation("bargaining-nash")
    data = {own_moment[1]: 5, own_moment[2]: 12, moment: 30, multiplier: 3}
    quotas = {q[n]: nash["quota"].subs(j, n).xreplace(data) for n in (1, 2)}
    left, right = (side.subs(j, 2).xreplace(quotas | data) for side in nash.result("pair").args)
    assert (left - right).expand() == 0


def test_the_quartic_of_lemaires_example():
    found = derivation("bargaining-shapley-quartic")
    assert Poly(found.result("quartic").lhs).all_coeffs() == [388691, -3658260, 8789850, -2254500, -1873125]
    assert found["weight_above"] < Rational("0.75738103598421") < found["weight_below"]
    assert found["negative_roots"] == 1


def test_another_quartic_isolates_the_solvers_weight():
    rows = [(Fraction(1, 25), 2, 90), (Fraction(1, 40), 3, 11), (Fraction(1, 40), 3, 11)]
    companies = [
        Company(str(n), risk_aversion=aversion, funds=reserve, mean=0, variance=variance)
        for n, (aversion, reserve, variance) in enumerate(rows)
    ]
    found = shapley_quartic(*rows[:2])
    weight = solve_market(companies, utility="quadratic", solutions=["ntu_shapley"])["ntu_shapley.weight.0"]
    assert found["weight_above"] <= weight <= found["weight_below"]


@pytest.mark.parametrize(("first", "error"), [((0.5, 1, 1), InputError), ((1, 1, 1), ModelError)])
def test_the_quartic_refuses_bad_companies(first, error):
    with pytest.raises(error):
        shapley_quartic(first, (Fraction(1, 20), 4, 20))
