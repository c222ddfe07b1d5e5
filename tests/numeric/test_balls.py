"""The quick routes to many digits give what mpmath alone gives."""

from fractions import Fraction

import numpy as np
import pytest
from flint import ctx
from sympy import Min, Piecewise, Symbol, exp, gamma, log, sqrt

from numeric.arithmetic import Multiple
from numeric.pension import MR, LifeTable, annuities
from numeric.surplus import Distortion, solve_surplus, solver

x = Symbol("x", real=True)


@pytest.mark.parametrize(
    "formula",
    [
        exp(-x) * sqrt(x),
        log(x) / x,
        Min(x / 3, 1),
        Piecewise(((1 - exp(-x)) / x, x > 1e-305), (1, True)),
        exp(exp(100 * x)),
        gamma(x + 2),
    ],
    ids=str,
)
def test_an_array_is_evaluated_as_its_entries_are(formula):
    fine, before = Multiple(40), ctx.prec
    kernel, points = fine.kernel([x], formula), fine.array([Fraction(k, 50) for k in range(-20, 200)])
    for together, point in zip(kernel(points), points, strict=True):
        alone = kernel(point)
        assert fine.mp.isfinite(together) == fine.mp.isfinite(alone)
        if fine.mp.isfinite(alone) and abs(alone) < 1e9:
            assert abs(together - alone) <= abs(alone) * fine.eps * 100
    assert ctx.prec == before


@pytest.mark.parametrize(
    "mortality", [MR, LifeTable(range(60, 64), qx=[0.1, 0.2, 0.5, 1])], ids=["law", "table"]
)
def test_chebyshev_series_agree_with_quadrature(monkeypatch, mortality):
    fine = Multiple(80, "1e-70")
    rate = fine.kernel([x], exp(-x / 2) / 30)
    given = mortality, Fraction(121, 2), Fraction(13, 4), rate, fine
    with monkeypatch.context() as patch:
        patch.delattr(Multiple, "integral")
        by_series = annuities.annuity(*given)
    monkeypatch.setattr(annuities, "_MANY_DIGITS", 100)
    assert abs(by_series - annuities.annuity(*given)) < 1e-75


@pytest.mark.parametrize("kind", [("tvar", 0.4), ("proportional-hazard", 0.7), ("dual", 2.5), ("wang", 0.3)])
def test_decimals_agree_with_mpmath(monkeypatch, kind):
    losses = np.random.default_rng(0).lognormal(size=(220, 2)).round(3)
    terms = {"variant": 3, "capital": 1, "insurer": Distortion(*kind), "premiums": [4, 4], "digits": 30}
    quick = solve_surplus(losses, **terms)
    monkeypatch.setattr(solver, "in_decimals", lambda run, arithmetic: run(arithmetic))
    monkeypatch.setattr("numeric.arithmetic._LONG_ARRAY", 10**9)
    assert quick.passed
    assert quick.to_json() | {"checks": []} == solve_surplus(losses, **terms).to_json() | {"checks": []}
