"""A pool's Shapley value as a double integral, by Owen's multilinear extension (1972)."""

from functools import cache

from sympy import Function, Integral, Symbol, exp, factor, oo

from derive.algebra import equation, partial_of
from derive.derivation import Derivation, Steps

p, lost, damped = (Symbol(name, positive=True) for name in ("p", "d_i", "h_i"))
product, total = Symbol("Q", positive=True), Symbol("H", positive=True)
own_factor, own_term = Symbol("q_i", positive=True), Symbol("r_i", positive=True)


@cache
def owen_integrand() -> Derivation:
    """The Shapley value of a pool of any size, without a sum over coalitions."""
    steps = Steps("The Shapley value of a large pool")
    steps.assume("a coalition's loading is the transform, at its reserve U, of the sum of its members' f")
    steps.assume("each member is present with probability p, independently of the others")
    steps.assume("Q is the mean of the transform's discount, and Q times H the mean of its integrand")
    steps.assume("R marks the members other than i")
    t, reserve = Symbol("t", positive=True), Symbol("u_i", positive=True)
    steps.state("what member i takes off the discount", equation(lost, 1 - exp(-t * reserve)))
    steps.state("its own discounted density", equation(damped, Function("f_i")(t) * exp(-t * reserve)))

    rest_product, rest_total = Symbol("Q_R", positive=True), Symbol("H_R", positive=True)
    discount = (1 - p) * rest_product + p * (1 - lost) * rest_product
    absent = rest_product * rest_total
    mean = (1 - p) * absent + p * ((1 - lost) * absent + damped * rest_product)
    steps.given("member i is absent or present", product * total, mean)
    multiplier = equation(own_factor, factor(discount / rest_product).expand())
    steps.derive(
        "so Q is a product with one factor for each member", *multiplier.args, via=discount / rest_product
    )
    addend = equation(own_term, factor(mean / discount - rest_total))
    steps.derive("and H is a sum with one term for each", *addend.args, via=mean / discount - rest_total)

    marginal = steps.derive(
        "differentiate in the presence of i alone",
        Symbol("D_i"),
        factor(mean.diff(p)),
        via=partial_of(mean, p),
    )
    whole = {rest_product: product / own_factor, rest_total: total - own_term}
    for part, rest in whole.items():
        steps.given("without member i", part, rest)
    integrand = steps.derive("all members share Q and H", Symbol("D_i"), marginal.subs(whole))
    value = equation(Symbol("phi_i"), Symbol("P_i") + Integral(Function("D_i")(p, t), (p, 0, 1), (t, 0, oo)))
    steps.state("Owen's formula, with the member's mean", value)
    return steps.conclude(factor=multiplier, term=addend, integrand=equation(Symbol("D_i"), integrand))
