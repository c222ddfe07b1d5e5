"""Nash's bargaining solution in quotas, under quadratic utility."""

from functools import cache

from sympy import Add, Expr, Poly, Rational, Symbol, asin, expand, expand_trig, factor, log, sin, sqrt

from derive.algebra import equation, partial_of, solve_one
from derive.borch.notation import U, j, multiplier, over_companies, q
from derive.borch.quadratic import U0, moment, own_moment, quadratic_market
from derive.derivation import Derivation, Steps


def _gain() -> Expr:
    """Company j's gain in utility."""
    market = quadratic_market()
    return expand(market["utility"] - market["initial_utility"].subs(market["own_moment"], own_moment[j]))


@cache
def nash_cubic() -> Derivation:
    """The cubic of the Nash solution for two companies, and its admissible root in real closed form."""
    steps = Steps("The Nash solution for two companies")
    steps.assume("quadratic utilities, in the notation of borch-quadratic-market")
    gain = steps.given("gain in utility", U[j] - U0[j], _gain())
    steps.state("the quotas sum to one", equation(q[2], 1 - q[1]))
    first, second = gain.subs(j, 1), gain.subs(j, 2).subs(q[2], 1 - q[1])
    product = steps.derive("Nash's product", Symbol("psi"), first * second, via=first * gain.subs(j, 2))
    rise = Symbol("s")
    by_rule = steps.derive(
        "its derivative in the first quota, by the product rule",
        rise,
        product.diff(q[1]),
        via=partial_of(product, q[1]),
    )
    slope = Poly(by_rule, q[1])
    collected = Add(*(factor(c) * q[1] ** power for (power,), c in slope.terms()))
    steps.derive("multiply out, and collect the powers", rise, collected)
    cubic = Add(*(factor(c / slope.LC()) * q[1] ** power for (power,), c in slope.terms()))
    steps.derive("divide by the leading coefficient", rise / factor(slope.LC()), cubic)
    steps.given("the product is greatest", rise, 0)
    steps.derive("set its derivative to zero", cubic, 0)
    for end in (0, 1):
        steps.derive(
            f"the cubic at a quota of {end}",
            Symbol(f"f_{end}"),
            factor(cubic.subs(q[1], end)),
            via=cubic.subs(q[1], end),
        )

    rho, phi = Symbol("rho", positive=True), Symbol("phi", real=True)
    half = Rational(1, 2)
    _, _, linear, constant = Poly(expand(cubic.subs(q[1], half + phi)), phi).all_coeffs()
    shifted = Symbol("x", real=True)
    steps.state("measure the quota from a half", equation(shifted, q[1] - half))
    steps.derive("which removes the square", shifted**3 + factor(linear) * shifted + factor(constant), 0)
    radius = steps.derive(
        "radius of the three real roots", rho, sqrt(factor(-4 * linear / 3)), via=sqrt(-4 * linear / 3)
    )
    sine = factor(4 * constant) / rho**3
    on_circle = (rho * sin(phi)) ** 3 - 3 * rho**2 / 4 * rho * sin(phi) + constant
    steps.state("substitute", equation(q[1], half + rho * sin(phi)))
    steps.derive("the cubic in the angle", on_circle - constant + factor(constant), 0)
    steps.check(
        "the triple-angle formula",
        equation(sin(3 * phi), sine),
        on_circle.subs(rho, radius) - cubic.subs(q[1], half + radius * sin(phi)),
        lambda value: on_circle + rho**3 / 4 * (expand_trig(sin(3 * phi)) - value),
    )
    root = half + rho * sin(asin(sine) / 3)
    steps.given("the signs at 0 and 1 leave only the middle root admissible", phi, asin(sine) / 3)
    steps.derive("the quota", q[1], root)
    return steps.conclude(
        product=equation(Symbol("psi"), gain.subs(j, 1) * gain.subs(j, 2)),
        cubic=equation(cubic, 0),
        radius=equation(rho, radius),
        root=equation(q[1], root),
    )


@cache
def nash_equations() -> Derivation:
    """The equations of the Nash solution for m companies, reduced to one unknown."""
    steps = Steps("The Nash solution for m companies")
    steps.assume("quadratic utilities, in the notation of borch-quadratic-market")
    gain = steps.given("gain in utility", U[j] - U0[j], _gain())
    own_terms = log(gain) + multiplier * q[j]
    steps.state(
        "Lagrangian of the product's logarithm", equation(Symbol("L"), over_companies(own_terms) - multiplier)
    )
    price = factor(solve_one(equation(own_terms.diff(q[j]), 0), multiplier))
    steps.derive("stationarity in the quota", multiplier, price, via=-partial_of(log(gain), q[j]))
    top, bottom = (price / (2 * moment)).as_numer_denom()
    top, bottom = (-top, -bottom) if top.could_extract_minus_sign() else (top, bottom)
    pair = equation(top.subs(j, 1) * bottom, top * bottom.subs(j, 1))
    steps.given("likewise for the first company", multiplier, price.subs(j, 1))
    steps.derive("eliminate the multiplier", *pair.args)
    root = sqrt(own_moment[j] / moment + multiplier**-2) - 1 / multiplier
    steps.check(
        "the positive quota", equation(q[j], root), lambda value: price.subs(q[j], value) - multiplier
    )
    single = equation(over_companies(root), 1)
    steps.given("the quotas sum to one", over_companies(q[j]), 1)
    steps.derive("which leaves one unknown", *single.args)
    return steps.conclude(pair=pair, quota=equation(q[j], root), multiplier=single)
