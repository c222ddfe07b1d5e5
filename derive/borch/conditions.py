"""Borch's theorem, for general utilities."""

from functools import cache

from sympy import Derivative, Function, IndexedBase, Symbol

from derive.algebra import equation, partial_of, solve_one
from derive.borch.notation import U, funds, j, k, multiplier, over_companies, total, w, y, z
from derive.derivation import Derivation, Steps
from derive.utilities import general


@cache
def conditions() -> Derivation:
    """Borch's first-order conditions, and why a treaty depends on total claims alone."""
    steps = Steps("Borch's conditions for a Pareto-optimal treaty")
    steps.assume("that each utility is increasing, strictly concave and twice differentiable")
    steps.assume("positive weights, so that their sum of utilities can be maximised claim by claim")
    u, claims, tolerance = general("u_j"), IndexedBase("x", real=True), IndexedBase("T", positive=True)
    wealth = funds[j] - y[j]
    steps.state("all claims are paid", equation(over_companies(y[j]), z))
    steps.state("total claims", equation(z, over_companies(claims[j])))
    steps.state("utility after payment", equation(U[j], u(wealth)))
    own_terms = k[j] * U[j] + multiplier * y[j]
    steps.state("Lagrangian", equation(Symbol("L"), over_companies(own_terms) - multiplier * z))

    payment = Symbol("y", real=True)
    slope = own_terms.subs(U[j], u(wealth)).subs(y[j], payment).diff(payment).subs(payment, y[j])
    solved = solve_one(equation(slope, 0), multiplier)
    weighted = k[j] * u.marginal(wealth)  # the same, without the dummy variable of SymPy's chain rule
    steps.given("it is stationary in each payment", partial_of(own_terms.subs(U[j], u(wealth)), y[j]), 0)
    steps.check("stationarity in the payment", equation(multiplier, weighted), lambda value: solved - value)
    first = k[1] * general("u_1").marginal(funds[1] - y[1])
    steps.given("likewise for the first company", multiplier, first)
    steps.derive("the multiplier is common to all companies", weighted, first)

    # Let any one company's claim x move; the payment and the multiplier move with it.
    x = Symbol("x_l", real=True)
    pays, price = Function("y_j", real=True)(x), Function("lambda", positive=True)(x)
    moved = (k[j] * u.marginal(funds[j] - pays)).diff(x)
    steps.given("both move with any one company's claim", price, k[j] * u.marginal(funds[j] - pays))
    steps.derive("differentiate in any one company's claim", price.diff(x), moved)
    steps.state("wealth after payment", equation(w[j], funds[j] - pays))
    steps.state("risk tolerance", equation(tolerance[j], u.tolerance(w[j])))
    in_tolerance = tolerance[j] * price.diff(x) / price
    left = funds[j] - pays
    meanings = {tolerance[j]: u.tolerance(left), price.diff(x): moved, price: k[j] * u.marginal(left)}
    steps.check(
        "divide by the first-order condition",
        equation(pays.diff(x), in_tolerance),
        lambda value: value.xreplace(meanings) - pays.diff(x),
    )
    summed = equation(total(in_tolerance), 1)
    steps.given("the payments rise by as much as the claim", over_companies(in_tolerance), 1)
    steps.derive("take out what is common", *summed.args)
    rise = steps.solve("response of the multiplier", summed, price.diff(x))
    share = in_tolerance.subs(price.diff(x), rise)
    steps.derive("the same for every claim, so only the total matters", pays.diff(x), share)
    in_total = Derivative(pays.subs(x, z), z)
    steps.derive("slope of the treaty", in_total, share, via=pays.diff(x))
    return steps.conclude(
        condition=equation(weighted, first),
        tolerance=equation(tolerance[j], u.tolerance(w[j])),
        claim_slope=equation(pays.diff(x), share),
        slope=equation(in_total, share),
    )
