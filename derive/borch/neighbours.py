"""Two other ways to share risks: a competitive market, and conditional means."""

from functools import cache

from sympy import Expr, Function, IndexedBase, Sum, Symbol, exp, expand, factor, log, symbols

from derive.algebra import at, equation, partial_of, solve_one
from derive.borch.notation import z
from derive.borch.quadratic import expectation
from derive.derivation import Derivation, Steps
from derive.laws import mean, theta, variance
from derive.proof import equals
from derive.utilities import exponential, general

E = Function("E")
own_tolerance, tolerance = symbols("tau_j tau", positive=True)
covariance, own_mean = symbols("C_j P_j", real=True)
cumulant = Function("psi_j", real=True)


@cache
def equilibrium() -> Derivation:
    """The competitive equilibrium, with Bühlmann's price for exponential utility and its quadratic twin."""
    steps = Steps("The competitive equilibrium")
    density, level, chance = symbols("phi mu_j p", positive=True)
    funds, y, own, price, quota = symbols("S_j y_j X_j pi_j q_j", real=True)
    steps.assume("that every risk is traded at its mean under a density φ, whose own mean is 1")
    steps.state("the price of a company's claims", equation(price, E(density * own)))
    steps.state("it can afford payments of the same price", equation(E(density * y), price))
    u = general("u_j")
    lagrangian = chance * (u(funds - y) + level * density * y)
    steps.given("its Lagrangian is stationary in each scenario", partial_of(lagrangian, y), 0)
    steps.check(
        "its best payment in each scenario: Borch's condition, with φ as the multiplier",
        equation(level * density, u.marginal(funds - y)),
        lambda value: (lagrangian.diff(y) / chance - level * density + value).doit(),
    )

    steps.assume("under exponential utility, independent claims, and tolerances τ_j with the sum τ")
    wealth = Symbol("w", real=True)
    side = Symbol("p_j", real=True)
    marginal = (
        exponential(1 / own_tolerance)
        .marginal(wealth)
        .subs(wealth, funds - side - own_tolerance / tolerance * z)
    )
    tilt = expand(marginal).as_independent(z)[1]
    buhlmann = steps.derive(
        "Bühlmann's density is the marginal utility under Borch's treaty",
        Symbol("phi_e"),
        tilt / E(tilt),
        via=marginal / E(marginal),
    )
    steps.state("cumulant function of its claims", equation(cumulant(theta), log(E(exp(theta * own)))))
    generating = exp(cumulant(theta))
    esscher = (generating.diff(theta) / generating).subs(theta, 1 / tolerance)
    steps.derive(
        "the others' claims cancel, which leaves Esscher's premium",
        Symbol("pi_e"),
        esscher,
        via=at(partial_of(generating, theta) / generating, theta, 1 / tolerance),
    )

    steps.assume(
        "under quadratic utility, tolerances τ_j at mean wealth, and total claims of mean P and variance V"
    )
    steps.assume("that the company's claims have the mean P_j, and the covariance C_j with the total")
    shortfall = tolerance + z - mean
    linear = shortfall / expectation(shortfall, z, mean, variance)
    steps.derive(
        "marginal utility is proportional to the market's shortfall from its peak",
        Symbol("phi_q"),
        linear,
        via=shortfall / at(shortfall, z, mean),
    )
    loaded = linear.subs(z, mean) * own_mean + linear.diff(z) * covariance
    steps.derive(
        "so the loading is a covariance",
        Symbol("pi_q"),
        loaded,
        via=at(linear, z, mean) * own_mean + partial_of(linear, z) * covariance,
    )
    payment = own_mean - own_tolerance + quota * shortfall
    steps.given("Borch's treaty gives each a quota of that shortfall", Symbol("y_q"), payment)
    spent = expectation(expand(linear * payment), z, mean, variance)
    steps.given("its budget, in the moments", spent, Symbol("pi_q"))
    share = factor(solve_one(equation(spent, loaded), quota))
    steps.derive("the quota that it can afford", quota, share)
    return steps.conclude(
        buhlmann_density=equation(Symbol("phi_e"), buhlmann),
        exponential_price=equation(Symbol("pi_e"), esscher),
        exponential_quota=equation(quota, own_tolerance / tolerance),
        quadratic_density=equation(Symbol("phi_q"), linear),
        quadratic_price=equation(Symbol("pi_q"), loaded),
        quadratic_quota=equation(quota, share),
    )


weighted_claims, mass = Symbol("M", real=True), Symbol("F", positive=True)


@cache
def conditional_mean() -> Derivation:
    """Conditional-mean sharing on scenarios (Denuit and Dhaene, 2012)."""
    steps = Steps("Conditional-mean sharing")
    s, n = symbols("s n", positive=True, integer=True)
    p, x = IndexedBase("p", positive=True), IndexedBase("x", real=True)
    y, squares = Symbol("y", real=True), Symbol("Q", positive=True)
    steps.assume(
        "that n scenarios have the same total claims z, with probabilities p and a company's claims x"
    )
    sums = {mass: p[s], weighted_claims: p[s] * x[s], squares: p[s] * x[s] ** 2}
    for symbol, term in sums.items():
        steps.state("abbreviation", equation(symbol, Sum(term, (s, 1, n))))
    distance: Expr = expand(p[s] * (x[s] - y) ** 2)
    for symbol, term in reversed(sums.items()):
        distance = distance.subs(term, symbol)
    steps.derive(
        "the payment's squared distance from the claims", Sum(p[s] * (x[s] - y) ** 2, (s, 1, n)), distance
    )
    steps.given("it is least where its slope vanishes", partial_of(distance, y), 0)
    payment = steps.solve("the nearest payment is the conditional mean", equation(distance.diff(y), 0), y)
    everyone = Symbol("Y", real=True)
    steps.derive(
        "it is linear in the claims, so all payments add up to the total",
        everyone,
        payment.subs(weighted_claims, z * mass),
        via=Sum(p[s] * z, (s, 1, n)) / mass,
    )
    slope, value = symbols("m v", real=True)
    tangent = value * mass + slope * (payment * mass - weighted_claims)
    steps.check(
        "a concave utility lies below its tangent of value v and slope m there, so nobody loses",
        equation(value * mass + slope * (y * mass - weighted_claims), value * mass),
        equals(tangent),
    )
    return steps.conclude(payment=equation(y, payment))
