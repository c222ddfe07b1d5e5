from fractions import Fraction

import mpmath
import numpy as np
import pytest
from sympy import Min, Rational, log, sqrt, symbols

from derive.errors import InputError, ModelError
from numeric.arithmetic import Multiple
from numeric.surplus import Distortion, solve_surplus
from numeric.surplus.distortions import Curve

s, p = symbols("s p")
LOSSES = [[0, 4], [5, 6], [2, 2], [30, 8], [70, 30]]


def solve(insurer, **options):
    return solve_surplus(LOSSES, variant=2, capital=5, insurer=insurer, **options)


@pytest.mark.parametrize("level", ["1e-40", "0.003", "0.5", "0.9", "0.999999999999"])
@pytest.mark.parametrize("digits", [20, 150])
def test_wang_agrees_with_the_inverse_error_function(level, digits):
    arithmetic = Multiple(digits)
    (ours,) = Curve(Distortion("wang", "0.4"), "0.4", arithmetic)(arithmetic.array([level]))
    with mpmath.workdps(digits + 60):
        score = mpmath.sqrt(2) * mpmath.erfinv(2 * mpmath.mpf(level) - 1)
        assert abs(ours / mpmath.ncdf(score + mpmath.mpf("0.4")) - 1) < mpmath.mpf(10) ** (4 - digits)


@pytest.mark.parametrize(
    ("formula", "named"),
    [
        (Distortion(sqrt(s)), Distortion("proportional-hazard", 0.5)),
        (Distortion(1 - (1 - s) ** p, 2.5), Distortion("dual", 2.5)),
        (Distortion(Min(1, 4 * s)), Distortion("tvar", 0.75)),
        (Distortion(s), Distortion("wang", 0)),
    ],
)
def test_a_formula_gives_what_its_name_does(formula, named):
    assert solve(formula)["retention"] == pytest.approx(solve(named)["retention"], rel=1e-13)


@pytest.mark.parametrize("formula", [s - s * log(s), log(1 + 3 * s) / log(4), 2 * s - s**2])
def test_concave_formulas_pass_despite_limits_and_cancellation(formula):
    assert solve(Distortion(formula)).passed


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        (s**2, "not concave"),
        (3 * s**2 - 2 * s**3, "not concave"),
        (s / 2, r"g\(1\) is 0.5"),
        ((3 * s - 1) / 2, r"g\(0\) is -0.5"),
        (4 * s - 3 * s**2, r"g\(0.3\d*\) is 1.0"),
        (s * sqrt(2 * s - 1), "undefined"),
        (s ** Rational(1000001, 1000000), "not concave"),
    ],
)
def test_other_formulas_are_refused(formula, cause):
    with pytest.raises(InputError, match=f"insurer, distortion.*{cause}"):
        solve(Distortion(formula))


def test_a_dent_between_grid_points_is_found_where_the_table_meets_it():
    dented = Distortion(s + Min(0, abs(s - Rational(1, 3)) - Rational(1, 10000)))
    with pytest.raises(InputError, match=r"not concave near s = 0\.3333"):
        solve_surplus([[1], [2], [3]], variant=2, capital=1, insurer=dented)


@pytest.mark.parametrize(
    ("kind", "value"), [("tvar", 0.3), ("proportional-hazard", 0.02), ("dual", 9), ("wang", 1.5), (s**p, 0.6)]
)
def test_calibration_recovers_the_parameter(kind, value):
    target = solve(Distortion(kind, value))["total_fair_premium"]
    bracket = None if isinstance(kind, str) else (0.1, 1)
    solution = solve(Distortion(kind, target_premium=target, bracket=bracket))
    assert solution["calibrated.insurer"] == pytest.approx(value, rel=1e-10)
    assert solution.passed


def test_calibration_to_many_digits():
    # The top two scenarios and half of the third average 57.4, and they hold half the probability.
    solution = solve(Distortion("tvar", target_premium="57.4"), digits=40)
    assert Fraction(solution["calibrated.insurer"]) == Fraction(1, 2)


def test_the_mean_calibrates_to_neutrality_and_nothing_lies_outside():
    assert solve(Distortion("dual", target_premium=np.sum(LOSSES) / 5))["calibrated.insurer"] == 1
    for target in (31, 100):
        with pytest.raises(ModelError, match=r"mean, 31\.4, .* largest loss, 100"):
            solve(Distortion("wang", target_premium=target))
    with pytest.raises(InputError, match="bracket"):
        solve(Distortion(s**p, target_premium=90, bracket=(0.5, 1)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("tvar", 1), "0 ≤ p < 1"),
        (("proportional-hazard", 1.2), "0 < p ≤ 1"),
        (("dual", 0.5), "p ≥ 1"),
        (("wang", -1), "p ≥ 0"),
        (("wang",), "missing"),
        (("Wang", 1), "Did you mean wang"),
        ((sqrt(s), 2), "no p"),
        ((p,), "formula is in p"),
        (("dual", float("nan")), "not a finite number"),
    ],
)
def test_bad_distortions(arguments, message):
    with pytest.raises(InputError, match=message):
        Distortion(*arguments)
