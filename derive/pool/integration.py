"""What a pool of independent insurers pays, why pooling always gains, and the Euler allocation."""

from functools import cache

from sympy import Add, Expr, Function, Integral, Subs, Symbol, exp, expand, log

from derive.algebra import equation, partial_of
from derive.derivation import Derivation, Steps
from derive.pool.payment import coefficient_of, payment_of, theta

own_reserve, pool_reserve = Symbol("u_i", positive=True), Symbol("U", positive=True)
own_payment, own_slope, pool_slope = (Symbol(name, real=True) for name in ("Pi_i", "s_i", "s_N"))
_x = Symbol("x", positive=True)


@cache
def integration_function() -> Derivation:
    """The payment of a pool, which is less than the sum of the payments of its parts."""
    steps = Steps("The integration function and its subadditivity")
    steps.assume("S and T are disjoint groups, with independent claims and one probability of ruin α")
    cumulants = [Function(f"psi_{group}", real=True)(theta) for group in "ST"]
    reserves = [Symbol(f"U_{group}", positive=True) for group in "ST"]
    own = [Symbol(f"theta_{group}", positive=True) for group in "ST"]
    shared, pooled, gain = Symbol("theta_N", positive=True), Symbol("V_N"), Symbol("B")

    together = steps.derive(
        "generating functions multiply, so cumulant functions add",
        Function("psi_N")(theta),
        expand(log(exp(cumulants[0]) * exp(cumulants[1]))),
        via=log(exp(cumulants[0]) * exp(cumulants[1]), evaluate=False),
    )
    coefficient = steps.given("reserves add", shared, coefficient_of(sum(reserves)))
    payment = steps.derive(
        "integration function", pooled, payment_of(together, shared), via=Function("psi_N")(shared) / shared
    )
    steps.given("the coefficient of S alone", own[0], coefficient_of(reserves[0]))
    steps.derive(
        "the pool's coefficient is the smaller", shared / own[0], coefficient / coefficient_of(reserves[0])
    )

    apart = [payment_of(cumulant, at) for cumulant, at in zip(cumulants, own, strict=True)]
    saved = steps.derive("gain from pooling", gain, sum(apart) - payment, via=sum(apart) - pooled)
    slopes = [Function(f"s_{group}")(_x) for group in "ST"]
    curves = [payment_of(cumulant, _x) for cumulant in cumulants]
    for group, slope, curve in zip("ST", slopes, curves, strict=True):
        steps.derive(
            f"slope of the payment of {group}, which is positive",
            slope,
            curve.diff(_x),
            via=partial_of(curve, _x),
        )
    rises = {
        Integral(slope, (_x, shared, at)): curve.subs(_x, at) - curve.subs(_x, shared)
        for slope, curve, at in zip(slopes, curves, own, strict=True)
    }
    integrals = sum(rises)
    steps.check(
        "the gain is an integral of positive slopes",
        equation(gain, integrals),
        lambda value: saved - value.xreplace(rises),
    )
    return steps.conclude(
        coefficient=equation(shared, coefficient),
        payment=equation(pooled, payment),
        gain=equation(gain, saved),
        gain_as_integral=equation(gain, integrals),
    )


@cache
def euler_allocation() -> Derivation:
    """Each member's marginal payment, when it scales its claims and its reserve alike."""
    steps = Steps("The Euler allocation")
    steps.assume("member i brings λ times its claims and λ times its reserve; R stands for the rest")
    scale, share = Symbol("lambda", positive=True), Symbol("x_i", real=True)
    own, rest = Function("psi_i", real=True), Function("psi_R", real=True)
    reserve = pool_reserve + (scale - 1) * own_reserve
    moved = theta * coefficient_of(reserve) / coefficient_of(pool_reserve)
    at = Symbol("theta_lambda", positive=True)
    steps.given("Lundberg's coefficient, from pool-payment", theta, coefficient_of(pool_reserve))
    steps.derive("the coefficient moves with the reserve", at, moved, via=coefficient_of(reserve))
    payment = steps.given("the pool's payment", Symbol("V"), payment_of(own(scale * theta) + rest(theta), at))
    marginal = payment.subs(at, moved).diff(scale).subs(scale, 1).doit()
    steps.derive(
        "differentiate at λ = 1",
        share,
        expand(marginal).collect(own_reserve / pool_reserve),
        via=Subs(partial_of(payment.subs(at, moved), scale), scale, 1),
    )

    own_curve, pool_curve = payment_of(own(theta)), payment_of(own(theta) + rest(theta))
    meanings = {own_payment: own_curve, own_slope: own_curve.diff(theta), pool_slope: pool_curve.diff(theta)}
    reasons = (
        "the member's payment at the pool's coefficient",
        "its slope",
        "the slope of the pool's payment",
    )
    steps.given(reasons[0], own_payment, own_curve)
    for reason, symbol, curve in zip(
        reasons[1:], (own_slope, pool_slope), (own_curve, pool_curve), strict=True
    ):
        steps.derive(reason, symbol, meanings[symbol], via=partial_of(curve, theta))
    allocation = own_payment + theta * (own_slope - own_reserve / pool_reserve * pool_slope)
    steps.check("in these terms", equation(share, allocation), lambda value: value.subs(meanings) - marginal)
    # The allocation is linear in the member's payment, slope and reserve, each of which adds over members.
    whole = allocation.subs({own_payment: Symbol("V"), own_slope: pool_slope, own_reserve: pool_reserve})
    steps.derive(
        "the shares add up to the pool's payment",
        Symbol("x_N"),
        whole,
        via=Symbol("V") + theta * Add(pool_slope, -pool_slope, evaluate=False),
    )
    return steps.conclude(allocation=equation(share, allocation))


@cache
def euler_in_core() -> Derivation:
    """No coalition pays less alone than under the Euler allocation."""
    steps = Steps("The Euler allocation lies in the core")
    steps.assume("S is any coalition and R the rest; ψ is convex, so curvatures and slopes are not negative")
    cumulant, held = Function("psi_S", real=True), Symbol("U_S", positive=True)
    alone, rest_slope = Symbol("theta_S", positive=True), Symbol("s_R", nonnegative=True)
    paid, apart = Symbol("x_S"), Symbol("V_S")
    ratio = coefficient_of(pool_reserve) / coefficient_of(held)
    for name, coefficient, reserve in ("the pool", theta, pool_reserve), ("the coalition", alone, held):
        steps.given(f"Lundberg's coefficient for {name}", coefficient, coefficient_of(reserve))
    steps.derive("alone, the coalition has the larger coefficient", theta / alone, ratio)

    curve = payment_of(cumulant(theta))
    slope = curve.diff(theta)
    group = {own_payment: curve, own_slope: slope, pool_slope: slope + rest_slope, own_reserve: held}
    share = euler_allocation()["allocation"].subs(group).subs(held, pool_reserve * theta / alone)
    share = steps.derive(
        "add up its Euler shares", paid, expand(share), via=euler_allocation()["allocation"].subs(group)
    )
    cost = steps.given("its payment alone", apart, payment_of(cumulant(theta), alone))

    remainder: Expr = cumulant(alone) - cumulant(theta) - (alone - theta) * cumulant(theta).diff(theta)
    integral = Integral((alone - _x) * cumulant(_x).diff(_x, 2), (_x, theta, alone))
    steps.check(
        "Taylor's remainder, which is not negative",
        equation(remainder, integral),
        lambda value: [(remainder - value).diff(theta), (remainder - value).subs(alone, theta).doit()],
    )
    margin = (integral + theta**2 * rest_slope) / alone
    steps.check(
        "so leaving costs more",
        equation(apart - paid, margin),
        lambda value: cost - share - value.xreplace({integral: remainder}),
    )
    return steps.conclude(margin=equation(apart - paid, margin))
