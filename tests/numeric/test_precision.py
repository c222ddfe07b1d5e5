from decimal import Decimal, localcontext
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import (
    Function,
    Rational,
    Symbol,
    binomial,
    exp,
    expint,
    factorial,
    log,
    polygamma,
    sqrt,
    symbols,
    tanh,
    uppergamma,
)

from derive.errors import InputError, LimitError, PrecisionError
from numeric.arithmetic import DOUBLE, Multiple
from numeric.exact import exact
from numeric.precision import Draft, Estimate, solve_to
from numeric.roots import find_root
from numeric.solution import Column, check

x = Symbol("x", real=True)


def solved(compute, digits):
    return solve_to("test", lambda arithmetic: Draft({"value": compute(arithmetic)}, list), digits)["value"]


@pytest.mark.parametrize("digits", [1, 15, 30, 100, 1000])
def test_every_digit_is_right(digits):
    before = mpmath.mp.prec
    with localcontext(prec=digits):
        assert solved(lambda a: find_root(lambda y: y * y - 2, 0, 2, a), digits) == Decimal(2).sqrt()
    assert mpmath.mp.prec == before


@pytest.mark.parametrize("small", ["1e-25", "1e-55", "1e-90"])
def test_cancellation_raises_the_precision(small):
    assert solved(lambda a: a.kernel([x], exp(x) - 1)(a.number(small)), 20) == Decimal(small)


def test_a_long_input_is_not_rounded_away():
    assert solved(lambda a: a.number(1 + Fraction(1, 10**250)) - 1, 20) == Decimal("1e-250")


def test_rounding_noise_is_reported_as_zero():
    value = solved(lambda a: Column(["one", "zero"], a.array([1, a.mp.sin(a.mp.pi)])), 30)
    assert dict(value) == {"one": 1, "zero": 0}


def test_digits_that_never_settle_are_refused():
    with pytest.raises(PrecisionError, match="did not settle"):
        solved(lambda a: a.number(a.digits), 20)


def test_a_double_cannot_pass_for_thirty_digits():
    with pytest.raises(TypeError):
        solved(lambda a: 0.1, 30)
    assert solved(lambda a: Estimate(0.1), 30) == 0.1


def test_a_failed_check_in_doubles_brings_in_mpmath():
    def solver(a):
        value = a.kernel([x], exp(x) - 1)(a.number("1e-12"))
        exactly = a.checker().mp.expm1(a.checker().number("1e-12"))
        return Draft({"value": value}, lambda: [check("series", exactly - value, exactly, a)])

    assert not solve_to("test", solver, None, may_escalate=False).passed
    solution = solve_to("test", solver, None)
    assert solution.passed
    assert solution["value"] == pytest.approx(1e-12 + 5e-25, rel=1e-15, abs=0)


@given(st.lists(st.floats(1e-6, 1e6), min_size=1, max_size=5))
def test_roots_of_many_equations(targets):
    targets = np.array(targets)
    roots = find_root(lambda y: y**3 - targets, np.zeros(len(targets)), 200, DOUBLE)
    assert roots == pytest.approx(np.cbrt(targets), rel=1e-14)


@pytest.mark.parametrize("root", [0, 0.5, 1])
def test_a_root_at_an_end_or_the_middle(root):
    assert find_root(lambda y: y - root, 0, 1, DOUBLE) == root
    assert find_root(lambda y: root - y, 0, 1, DOUBLE) == root


@pytest.mark.parametrize("arithmetic", [DOUBLE, Multiple(30)])
def test_kernels_mark_undefined_points(arithmetic):
    values = arithmetic.kernel([x], log(x) + sqrt(x))(arithmetic.array([1, -1]))
    assert values[0] == 1
    assert list(arithmetic.is_finite(values)) == [True, False]


def test_a_tower_of_exponentials_ends():
    kernel = Multiple(30).kernel([x], exp(exp(exp(exp(x)))) + 2 ** (3**x))
    assert float(kernel(0)) == pytest.approx(3814279.1047602 + 2)
    assert not Multiple(30).is_finite(kernel(99))
    assert Multiple(30).kernel([x], exp(-exp(x)))(1000) == 0


def test_names_never_reach_generated_code():
    odd = Symbol("1/0")
    assert DOUBLE.kernel([odd], odd + 1)(2) == 3
    for formula in (x + odd, Function("print")(x)):
        with pytest.raises(InputError):
            DOUBLE.kernel([x], formula)


def test_an_integral_that_does_not_converge_says_so():
    arithmetic = Multiple(30, "1e-20")
    with pytest.raises(PrecisionError):
        arithmetic.integral(lambda t: abs(t - arithmetic.number("1/3")), [0, 1])
    assert float(arithmetic.integral(lambda t: t / 10**40, [0, 1])) == 5e-41


@pytest.mark.parametrize("bad", ["nan", float("inf"), True, None, "1/0", "x"])
def test_only_finite_numbers_are_exact(bad):
    with pytest.raises(InputError):
        exact(bad)


def test_giant_exponents_are_refused():
    with pytest.raises(LimitError):
        exact("1e999999999")


@pytest.mark.parametrize(
    ("compute", "right"),
    [
        (lambda a: a.kernel([x], 1 - tanh(x))(a.number(1000)), lambda mp: 2 * mp.exp(-2000)),
        (lambda a: 1 - a.mp.erf(30), lambda mp: mp.erfc(30)),
        (lambda a: (1 - a.mp.tanh(1000)) * a.mp.exp(2000) + 1, lambda mp: 3),
        (lambda a: (1 + a.number("0.5") ** 2000) - 1, lambda mp: mp.mpf(2) ** -2000),
        (lambda a: 1 - a.mp.cos(a.number("1e-200")), lambda mp: mp.mpf("5e-401")),
    ],
)
def test_two_runs_cannot_agree_on_what_both_round_away(compute, right):
    mp = Multiple(40).mp
    assert abs(mp.mpf(str(solved(compute, 20))) / right(mp) - 1) < 1e-19


def test_a_zero_too_deep_to_examine_is_noted():
    solution = solve_to("test", lambda a: Draft({"value": 1 - a.mp.tanh(10**6)}, list), 20)
    assert solution["value"] == 0
    assert "only known to vanish" in solution.notes[0]


@pytest.mark.parametrize("arithmetic", [DOUBLE, Multiple(30)])
@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (binomial, (-1, 2)),
        (binomial, (-3, 3)),
        (binomial, (4, -1)),
        (binomial, ("2.5", "0.3")),
        (polygamma, ("0.5", 2)),
        (polygamma, (-1, 3)),
        (polygamma, (2, "-0.5")),
        (uppergamma, ("-0.5", 2)),
        (factorial, ("-0.5",)),
        (expint, (2, "0.5")),
    ],
)
def test_kernels_mean_what_sympy_means(arithmetic, function, arguments):
    slots = symbols(f"a:{len(arguments)}", real=True)
    value = arithmetic.kernel(slots, function(*slots))(*map(arithmetic.number, arguments))
    assert float(value) == pytest.approx(float(function(*map(Rational, arguments))), rel=1e-13)
