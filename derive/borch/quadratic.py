"""The market with quadratic utilities: what each treaty is worth to each company."""

from functools import cache

from sympy import Expr, IndexedBase, Poly, Symbol, expand, sqrt

from derive.algebra import equation, partial_of, solve_one
from derive.borch.notation import U, a, funds, j, k, over_companies, q, total, y, z
from derive.borch.treaties import quadratic_treaty, side_payment
from derive.derivation import Derivation, Steps
from derive.utilities import quadratic

P, R, U0 = (IndexedBase(name, real=True) for name in ("P", "R", "Ubar"))
V, own_moment = (IndexedBase(name, positive=True) for name in "VY")
moment = Symbol("Ybar", positive=True)


def expectation(polynomial: Expr, variable: Symbol, mean: Expr, variance: Expr) -> Expr:
    """The mean of a polynomial of at most second degree in a random `variable`."""
    moments = {0: 1, 1: mean, 2: mean**2 + variance}
    return sum(factor * moments[power] for (power,), factor in Poly(polynomial, variable).terms())


@cache
def quadratic_market() -> Derivation:
    """Utilities, quota bounds, the Pareto surface and coalition values under quadratic utility."""
    steps = Steps("The market with quadratic utilities")
    steps.assume("independent claims with means P and variances V; else add the covariances to the total's")
    u, x = quadratic(a[j]), Symbol("x", real=True)
    steps.given("marginal utility vanishes at the peak", partial_of(u(x), x), 0)
    peak = steps.solve("the utility's peak", equation(u.marginal(x), 0), x)
    top = u(peak)
    steps.state("reserve", equation(R[j], funds[j] - P[j]))
    own = (peak - R[j]) ** 2 + V[j]
    steps.state("second moment of a company's shortfall from its peak", equation(own_moment[j], own))
    alone = expectation(u(R[j] + P[j] - x), x, P[j], V[j])
    initial = top - a[j] * own
    steps.check(
        "initial utility", equation(U0[j], initial), lambda value: alone - value, via=u(R[j]) - a[j] * V[j]
    )

    rule = quadratic_treaty()
    quota = steps.given("quota, from Borch's condition", q[j], rule["quota"])
    side = steps.given("side payment, from Borch's condition", side_payment[j], rule["side_payment"])
    pooled = over_companies(peak - R[j]) ** 2 + over_companies(V[j])
    steps.state("second moment of the market's shortfall", equation(moment, pooled))
    fixed = (funds[j] - peak).subs(funds[j], R[j] + P[j])
    wealth = R[j] + P[j] - rule["treaty"].subs(side_payment[j], fixed - q[j] * total(fixed))
    after = top - a[j] * q[j] ** 2 * moment
    steps.check(
        "utility under the treaty",
        equation(U[j], after),
        side - (funds[j] - peak - q[j] * over_companies(funds[j] - peak)),
        lambda value: (
            expectation(u(wealth), z, total(P[j]), total(V[j]))
            - value.subs(moment, (total(fixed - P[j])) ** 2 + total(V[j]))
        ),
        via=u(peak - q[j] * over_companies(peak - R[j])) - a[j] * q[j] ** 2 * over_companies(V[j]),
    )

    square = Symbol("s", positive=True)
    in_square = after.subs(q[j] ** 2, square)
    largest = IndexedBase("qbar", positive=True)
    bound = solve_one(equation(in_square, top - a[j] * own_moment[j]), square)
    steps.given("at its largest quota a company gains nothing", after.subs(q[j], largest[j]), U0[j])
    steps.derive("a company accepts no quota above", largest[j], sqrt(bound))
    least = 1 - over_companies(largest[j]) + largest[j]
    smallest = IndexedBase("qhat", real=True)[j]
    steps.given("and the others leave it no less than", smallest, least)

    gap = Symbol("g", positive=True)
    root = solve_one(equation(in_square, top - gap), square).subs(gap, top - U[j])
    steps.derive("eliminate the quota", q[j], sqrt(root))
    surface = equation(over_companies(sqrt(root)), 1)
    steps.given("the quotas sum to one", over_companies(q[j]), 1)
    steps.derive("which gives the Pareto surface", *surface.args)

    scale = Symbol("H", positive=True)
    steps.state("abbreviation", equation(scale, over_companies(1 / (a[j] * k[j]))))
    share = quota.subs(scale_sum := over_companies(1 / (2 * a[j] * k[j])), scale / 2)
    worth = total(expand(k[j] * after.subs(q[j], share))).subs(2 * scale_sum, scale)
    worth = worth.subs(over_companies(1 / (a[j] * k[j])), scale)
    value = steps.derive(
        "weighted value of a coalition of m companies",
        Symbol("v", real=True),
        worth.subs(scale, over_companies(1 / (a[j] * k[j]))),
        via=over_companies(k[j] * after.subs(q[j], share)),
    )
    return steps.conclude(
        quota=equation(q[j], share.subs(scale, over_companies(1 / (a[j] * k[j])))),
        side_payment=equation(side_payment[j], side),
        treaty=equation(y[j], rule["treaty"]),
        own_moment=equation(own_moment[j], own),
        market_moment=equation(moment, pooled),
        initial_utility=equation(U0[j], initial),
        utility=equation(U[j], after),
        largest_quota=equation(largest[j], sqrt(bound)),
        smallest_quota=equation(smallest, least),
        pareto_surface=surface,
        coalition_value=equation(Symbol("v", real=True), value),
    )
