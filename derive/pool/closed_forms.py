"""The safety loading of each claim law in closed form, and as a Laplace transform in the reserve."""

from functools import cache

from sympy import (
    Add,
    Expr,
    Function,
    Integral,
    S,
    Symbol,
    apart,
    cancel,
    exp,
    expand,
    factor,
    factor_terms,
    factorial,
    log,
    oo,
)

from derive import laws
from derive.algebra import equation, partial_of
from derive.derivation import Derivation, Steps
from derive.errors import DerivationError, InputError
from derive.laws import Law, mean, variance
from derive.pool.payment import alpha, coefficient_of, payment_of, reserve, theta

z, w, t = (Symbol(name, positive=True) for name in "zwt")
_least = Symbol("b", nonnegative=True)


@cache
def closed_form(law: Law) -> Derivation:
    """The payment, the loading and the least reserve for one claim law, of mean P and variance V.

    >>> closed_form("normal")["loading"]
    V*theta/2
    """
    if law not in laws.LAWS:
        raise InputError(f"{law!r} is not a law", f"Choose from: {', '.join(laws.LAWS)}.", "law")
    steps = Steps(f"The payment function of the {law.replace('poisson', 'Poisson')} law")
    source = laws.cumulant(law)
    cumulant = steps.given("cumulant function", Symbol("psi"), source["cumulant"].subs(laws.theta, theta))
    payment, gamma = Symbol("Pi", real=True), Symbol("gamma", real=True)
    loading = payment_of(cumulant) - mean
    loading = steps.derive(
        "safety loading",
        gamma,
        loading if loading.has(log) else factor(loading),
        via=Symbol("psi") / theta - mean,
    )
    steps.given("Lundberg's coefficient, from pool-payment", theta, coefficient_of(reserve))
    by_reserve = mean + loading.subs(theta, coefficient_of(reserve))
    by_reserve = by_reserve if loading.has(log) else mean + factor(by_reserve - mean)
    steps.derive("payment for a given reserve", payment, by_reserve, via=mean + gamma)
    # The product of θ and the reserve is fixed, so each gives the other by the same formula.
    bound = source["bound"]
    least = steps.given("ψ is finite while the reserve exceeds", _least, coefficient_of(bound))

    # One variable is left, so no power of an amount can overflow and one series serves near zero.
    relative = steps.given("measure θ against its bound", z, theta / bound)
    shape = loading / (variance * theta)
    shape = shape if bound is oo else _tidy(shape.subs(theta, z * bound))
    steps.derive("the loading in units of Vθ", Symbol("k"), shape, via=gamma / (variance * theta))
    slope = steps.derive(
        "the slope in units of V", Symbol("l"), _tidy((z * shape).diff(z)), via=partial_of(z * shape, z)
    )
    return steps.conclude(
        payment=equation(payment, by_reserve),
        loading=equation(gamma, loading),
        least_reserve=equation(_least, least),
        relative_coefficient=equation(z, relative),
        relative_loading=equation(Symbol("k"), shape),
        relative_slope=equation(Symbol("l"), slope),
    )


def _tidy(formula: Expr) -> Expr:
    return Add(*map(factor_terms, expand(formula).args)) if formula.has(log) else factor(formula)


@cache
def laplace_density(law: Law) -> Derivation:
    """A member's loading as a Laplace transform in the reserve of its coalition."""
    steps = Steps(f"The loading of the {law.replace('poisson', 'Poisson')} law as a Laplace transform")
    x, order = Symbol("x", positive=True), Symbol("j", positive=True, integer=True)
    pole, density = Symbol("c", real=True), Function("g")(w)
    steps.assume("x is the coalition's reserve, in units of the member's least reserve b if that is not 0")
    euler = Integral(w ** (order - 1) * exp((pole - x) * w), (w, 0, oo)) / factorial(order - 1)
    steps.state("Euler's integral", equation((x - pole) ** -order, euler))
    shape = closed_form(law)["relative_loading"].subs(z, 1 / x) / x
    steps.derive("the loading, up to a constant factor", Symbol("G"), expand(shape, deep=False), via=shape)
    steps.state("seek its density", equation(Symbol("G"), Integral(density * exp(-x * w), (w, 0, oo))))

    # Dividing by x integrates the density, and differentiating in x multiplies it by −w.
    rational = apart(cancel(-expand(shape / x).diff(x)), x)
    steps.derive(
        "divide by x, differentiate and change sign: partial fractions remain",
        Symbol("R"),
        rational,
        via=-partial_of(shape / x, x),
    )
    inverse = Add(*(_invert(term, x) for term in Add.make_args(rational)))
    y = Symbol("y", positive=True)
    steps.derive("invert each by Euler's integral", Symbol("R"), Integral(inverse * exp(-x * w), (w, 0, oo)))
    steps.given("a transform fixes its function", w * Integral(density.subs(w, y), (y, 0, w)), inverse)
    relative = steps.derive(
        "divide by w and differentiate",
        density,
        factor((inverse / w).diff(w)),
        via=partial_of(inverse / w, w),
    )
    least = closed_form(law)["least_reserve"]
    full = Function("f")(t), -log(alpha) * variance * relative.subs(w, _least * t)
    steps.given("least reserve", _least, least)
    steps.derive(
        "restore the units, for the transform at the reserve U",
        *full,
        via=-log(alpha) * variance * density.subs(w, _least * t),
    )
    return steps.conclude(density=equation(*full), relative_density=equation(density, relative))


def _invert(fraction: Expr, x: Symbol) -> Expr:
    """The function of w whose Laplace transform is c / (x − a)ʲ."""
    constant, power = fraction.as_independent(x)
    base, exponent = power.as_base_exp()
    if (base - x).has(x) or not exponent.is_negative:
        raise DerivationError(f"{fraction} is not a partial fraction in {x}")
    return constant * w ** (-exponent - 1) * exp((x - base) * w) / factorial(-exponent - 1)


@cache
def near_zero(formula: Expr, variable: Symbol, terms: int) -> Expr:
    """The Taylor polynomial, in Horner's form, of a quotient with `variable`² in its denominator."""
    numerator = Add(*(term * variable**2 for term in Add.make_args(formula)))
    derivative, coefficients = numerator.diff(variable), []
    for power in range(2, terms + 2):
        derivative = derivative.diff(variable)
        coefficients.append(derivative.xreplace({variable: S.Zero}) / factorial(power))
    polynomial = S.Zero
    for coefficient in reversed(coefficients):
        polynomial = coefficient + variable * polynomial
    return polynomial
