"""Svensson's curve, and the ways in which a yield is quoted."""

from functools import cache

from sympy import Symbol, exp, expand, log, symbols

from derive.algebra import equation
from derive.derivation import Derivation, Steps
from derive.pension.actuarial import beta_0, beta_1, beta_2, nelson_siegel, tau
from derive.pension.notation import t

beta_3 = Symbol("beta_3", real=True)
tau_1, tau_2 = symbols("tau_1 tau_2", positive=True)


@cache
def svensson() -> Derivation:
    """Svensson's zero rates, forward rates and discount factors: Nelson–Siegel with a second hump."""
    zero, forward, discount = symbols("R_t r_t P_t", real=True)
    steps = Steps("Svensson's curve")
    steps.assume("rates are continuously compounded and deterministic, so the short rate is the forward rate")
    hump = {beta_0: 0, beta_1: 0, beta_2: beta_3, tau: tau_2}
    level, average = (
        nelson_siegel()[name].subs(tau, tau_1) + nelson_siegel()[name].subs(hump)
        for name in ("forward_rate", "zero_rate")
    )
    steps.state("forward rate", equation(forward, level))
    accrued = expand(t * average)
    steps.check(
        "the zero rate is its average up to t",
        equation(zero, average),
        accrued.diff(t) - level,
        accrued.subs(t, 0),
    )
    return steps.conclude(
        forward_rate=equation(forward, level),
        zero_rate=equation(zero, average),
        short_rate=equation(Symbol("r_0"), steps.derive("both start from", Symbol("r_0"), level.subs(t, 0))),
        discount_factor=equation(
            discount, steps.derive("discount factor", discount, exp(-t * average), via=exp(-t * zero))
        ),
    )


@cache
def yields() -> Derivation:
    """Continuously compounded zero rates from rates compounded m times a year, and from par yields."""
    zero, quoted, annuity = symbols("R_t y_t A_t", real=True)
    discount, m, period = symbols("P_t m h", positive=True)
    steps = Steps("Zero rates from quoted yields")
    steps.assume(
        "a bond pays the coupon y h for each period h; A is the worth of h at its earlier coupon dates"
    )
    accrual = steps.state("the zero rate", equation(-t * zero, log(discount)))
    rate = steps.solve("from a discount factor", accrual, zero)
    compounded = steps.state(
        "a rate compounded m times a year", equation(log(discount), -m * t * log(1 + quoted / m))
    )
    converted = steps.derive("the same, continuously", zero, rate.subs(compounded.lhs, compounded.rhs))
    at_par = steps.state("a bond at par", equation(quoted * annuity + (1 + quoted * period) * discount, 1))
    stripped = steps.solve("its last discount factor", at_par, discount)
    return steps.conclude(
        zero_rate=equation(zero, rate),
        from_compounded=equation(zero, converted),
        from_par=equation(discount, stripped),
    )
