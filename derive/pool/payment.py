"""The payment function of one insurer, from its cumulant function and Lundberg's bound."""

from functools import cache

from sympy import Add, Expr, Function, Integral, Symbol, exp, expand, factorial, log, powsimp

from derive.algebra import equation, partial_of, solve_one
from derive.derivation import Derivation, Steps
from derive.errors import InputError, LimitError

MAX_ORDER = 200

theta, alpha, reserve = (Symbol(name, positive=True) for name in ("theta", "alpha", "u"))
psi = Function("psi", real=True)
_mean, _loading, _payment = (Symbol(name, real=True) for name in ("m", "gamma", "Pi"))
_slope = Symbol("s", real=True)


@cache
def payment_function() -> Derivation:
    """What an insurer must charge for a given probability of ruin, and its safety loading."""
    steps = Steps("The payment function")
    steps.assume("each period's claims ξ are independent, with mean m and cumulant function ψ")
    steps.assume("the probability of ruin is to be at most α", alpha < 1)
    claims, profit, expect = Symbol("xi", real=True), Symbol("eta", real=True), Function("E")
    net = _mean + _loading - claims
    steps.state("profit is the mean and a loading, less claims", equation(profit, net))
    steps.state("cumulant function of the claims", equation(expect(exp(theta * claims)), exp(psi(theta))))
    certain, random = expand(exp(theta * net)).as_independent(claims)
    generating = powsimp(certain * exp(psi(log(random) / claims)))
    steps.derive(
        "generating function of the profit",
        expect(exp(theta * profit)),
        generating,
        via=certain * expect(random),
    )
    at_zero = {psi(-theta).diff(theta).subs(theta, 0): -_mean, psi(0): 0}
    steps.given("the mean of the claims", expect(claims), _mean)
    expected = steps.derive(
        "expected profit",
        expect(profit),
        generating.diff(theta).subs(theta, 0).subs(at_zero),
        via=net.subs(claims, expect(claims)),
    )

    condition = equation(log(generating.subs(theta, -theta)), 0)
    steps.given("the adjustment coefficient makes exp(−θη) a fair game", generating.subs(theta, -theta), 1)
    steps.derive("in logarithms", *condition.args)
    loading = expand(solve_one(condition, _loading))
    steps.derive("safety loading", _loading, loading)
    payment = steps.derive("payment function", _payment, _mean + loading, via=_mean + _loading)
    bound = steps.state("Lundberg's bound on ruin, set to α", equation(exp(-theta * reserve), alpha))
    coefficient = steps.derive("take logarithms", theta, solve_one(equation(*map(log, bound.args)), theta))
    by_reserve = steps.derive("payment for a given reserve", _payment, payment.subs(theta, coefficient))
    return steps.conclude(
        generating_function=equation(expect(exp(theta * profit)), generating),
        expected_profit=equation(expect(profit), expected),
        condition=condition,
        coefficient=equation(theta, coefficient),
        payment=equation(_payment, payment),
        loading=equation(_loading, loading),
        payment_by_reserve=equation(_payment, by_reserve),
        loading_by_reserve=equation(_loading, by_reserve - _mean),
    )


def payment_of(cumulant: Expr, coefficient: Expr = theta) -> Expr:
    """The payment function at `coefficient`, for a cumulant function of `theta`."""
    return payment_function()["payment"].xreplace({psi(theta): cumulant}).subs(theta, coefficient)


def coefficient_of(total_reserve: Expr) -> Expr:
    return payment_function()["coefficient"].xreplace({reserve: total_reserve})


@cache
def cumulant_series(order: int = 4) -> Derivation:
    """The payment, the safety loading and their slope, as series in the cumulants.

    The series end with the cumulant of the given `order`.

    >>> cumulant_series(3)["loading"]
    K_2*theta/2 + K_3*theta**2/6
    """
    if not isinstance(order, int) or order < 2:
        raise InputError(f"{order!r} is not an order of the series", "Give a whole number from 2.", "order")
    if order > MAX_ORDER:
        raise LimitError(f"{order} is over the limit", f"Ask for at most {MAX_ORDER}.", "order")
    steps = Steps("The safety loading as a series in the cumulants")
    steps.assume(f"cumulants beyond order {order} are left out")
    cumulants = {r: Symbol(f"K_{r}", real=True) for r in range(1, order + 1)}
    series = Add(*(cumulant * theta**r / factorial(r) for r, cumulant in cumulants.items()))
    steps.state("the cumulants are the Taylor coefficients of ψ", equation(psi(theta), series))
    payment = steps.derive(
        "payment function", _payment, expand(payment_of(series)), via=payment_of(psi(theta))
    )
    loading = steps.derive(
        "the first cumulant is the mean", _loading, payment - cumulants[1], via=_payment - cumulants[1]
    )
    steps.given("Lundberg's coefficient, from pool-payment", theta, coefficient_of(reserve))
    by_reserve = steps.derive("for a given reserve", _loading, loading.subs(theta, coefficient_of(reserve)))
    slope = steps.derive("slope in θ", _slope, payment.diff(theta), via=partial_of(payment, theta))
    return steps.conclude(
        cumulant=equation(psi(theta), series),
        payment=equation(_payment, payment),
        loading=equation(_loading, loading),
        loading_by_reserve=equation(_loading, by_reserve),
        slope=equation(_slope, slope),
    )


@cache
def payment_slope() -> Derivation:
    """The payment rises with θ, and so falls as the reserve grows, whatever the law of the claims."""
    steps = Steps("The slope of the payment function")
    steps.assume("ψ is finite up to θ, and the claims are not certain")
    slope = steps.derive(
        "differentiate the payment",
        _slope,
        payment_of(psi(theta)).diff(theta),
        via=partial_of(payment_of(psi(theta)), theta),
    )

    moments, x = Function("M", positive=True)(theta), Symbol("x", positive=True)
    steps.state("ψ is the logarithm of the generating function", equation(psi(theta), log(moments)))
    steps.derive(
        "its curvature is the variance of the tilted law, so positive",
        psi(theta).diff(theta, 2),
        expand(log(moments).diff(theta, 2)),
    )
    integrand, scaled = x * psi(x).diff(x, 2), expand(theta**2 * slope)
    positive = equation(_slope, Integral(integrand, (x, 0, theta)) / theta**2)
    steps.check(
        "the slope is an integral of positive terms",
        positive,
        lambda value: scaled.diff(theta) - (theta**2 * value).diff(theta),
        scaled.subs(theta, 0).subs(psi(0), 0),
    )
    in_reserve = equation(
        Function("Pi")(reserve).diff(reserve), _slope * coefficient_of(reserve).diff(reserve)
    )
    steps.derive(
        "so the payment falls as the reserve grows, since log α is negative",
        *in_reserve.args,
        via=_slope * partial_of(coefficient_of(reserve), reserve),
    )
    return steps.conclude(slope=equation(_slope, slope), as_integral=positive, in_reserve=in_reserve)
