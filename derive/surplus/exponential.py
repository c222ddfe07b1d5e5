"""Exponential total claims under proportional hazards: model 4 in closed form."""

from functools import cache

from sympy import Expr, Function, Integral, LambertW, Limit, Symbol, exp, integrate, oo, powdenest

from derive.algebra import equation, solve_one
from derive.derivation import Derivation, Steps
from derive.surplus.distortions import named_distortions, parameter, survival
from derive.surplus.notation import (
    capital,
    ceded,
    contributed,
    insurer,
    reinsurer,
    retained,
    retention,
    total,
)
from derive.surplus.sharing import two_insurers

mean, weight = Symbol("mu", positive=True), Symbol("w_i", positive=True)
insurer_power, reinsurer_power = Symbol("beta_0", positive=True), Symbol("beta_r", positive=True)


@cache
def exponential_claims() -> Derivation:
    """Fair premiums and the retention, by Lambert's W, for exponential claims under proportional hazards."""
    steps = Steps("Exponential claims under the proportional-hazard distortion")
    steps.assume("the total claims are exponential with mean μ")
    steps.assume(
        "given the total, agent i expects the fraction w_i of it, as with quotas of one risk, or with "
        "independent gamma claims of shapes w_i and scale μ"
    )
    steps.assume("the insurer's and the reinsurer's distortions have the powers β_0 and β_r")
    x, top, power = (Symbol(name, positive=True) for name in ("x", "y", "beta"))
    tail = steps.state("survival function", equation(survival, exp(-x / mean)))
    bent = named_distortions()["proportional_hazard"].subs({survival: tail.rhs, parameter: power})
    bent = steps.derive("distort it", Function("g")(survival), powdenest(bent), via=survival**power)
    primitive = integrate(bent, x)
    layer = -primitive.subs(x, 0) * (1 - primitive.subs(x, top) / primitive.subs(x, 0))
    steps.derive("the price of a layer is a Choquet integral", Integral(bent, (x, 0, top)), layer)

    def price(cap: Expr, averse: Symbol) -> Expr:
        return layer.subs(top, cap).subs(power, averse)

    dear = bent.subs(power, reinsurer_power)
    whole = steps.derive(
        "price of the total",
        reinsurer(total),
        layer.subs(top, oo).subs(power, reinsurer_power),
        via=Integral(dear, (x, 0, oo)),
    )
    fair = Symbol("pi_i", positive=True)
    each = steps.derive(
        "fair premium: the measure depends on the total alone",
        fair,
        weight * whole,
        via=weight * reinsurer(total),
    )
    prices = {
        reinsurer(retained): price(retention, reinsurer_power),
        insurer(retained): price(retention, insurer_power),
    }
    general = two_insurers().result("retention_equation")
    condition = equation(general.lhs.subs(prices).expand(), general.rhs)
    steps.given("the retention equation of surplus-two-insurers", condition.lhs, condition.rhs)

    # In units of the distorted mean the equation is free of parameters, which is the form SymPy solves.
    ratio, scaled = Symbol("kappa", positive=True), Symbol("r", real=True)
    funds = steps.state("the funds, in units of that price", equation(ratio, general.rhs / whole))
    reduced = (condition.lhs.subs(retention, scaled * whole) / whole).expand()
    steps.given("the retention in those units", scaled, retention / whole)
    steps.derive("the equation in those units", ratio, reduced)
    steps.assume("W is the principal branch; the other real branch gives a negative retention")
    root = solve_one(
        equation(reduced, ratio), scaled, lambda r: all(len(w.args) == 1 for w in r.atoms(LambertW))
    )
    steps.derive("solve with Lambert's W", scaled, root)
    best = general.rhs + whole * (root - ratio).subs(ratio, funds.rhs).powsimp(deep=True)
    steps.derive("return to money", retention, best)
    cost = steps.derive(
        "reinsurance premium",
        reinsurer(ceded),
        (whole - prices[reinsurer(retained)]).expand(),
        via=Integral(dear, (x, retention, oo)),
    )
    gain = two_insurers().result("extra_return")
    powers = {reinsurer: reinsurer_power, insurer: insurer_power}
    layers = {
        pricer(retained): Integral(bent.subs(power, own), (x, 0, retention)) for pricer, own in powers.items()
    }
    extra = steps.derive(
        "the insurer's extra return", gain.lhs, gain.rhs.subs(prices), via=gain.rhs.xreplace(layers)
    )
    far = Symbol("Deltabar", real=True)
    undiluted = (extra * (capital + contributed) / capital).expand()
    bound = steps.derive(
        "its limit as capital and retention grow",
        far,
        undiluted.subs(retention, oo),
        via=Limit(undiluted, retention, oo),
    )
    return steps.conclude(
        fair_premium=equation(fair, each),
        retention=equation(retention, best),
        reinsurance_premium=equation(reinsurer(ceded), cost),
        extra_return=equation(gain.lhs, extra),
        extra_return_limit=equation(far, bound),
    )
