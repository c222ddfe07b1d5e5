"""The four models: retention, shares of the surplus, and what the deal is worth to the insurer."""

from functools import cache

from sympy import Derivative, Eq, Expr, Function, Limit, Max, Piecewise, Symbol, expand, factor, limit, oo

from derive.algebra import equation, partial_of
from derive.derivation import Derivation, Steps
from derive.proof import equals
from derive.surplus.notation import (
    capital,
    ceded,
    claim,
    contributed,
    exceeds,
    expect,
    fair,
    i,
    in_each_case,
    income,
    insurer,
    left_over,
    over_agents,
    premium,
    reinsurer,
    retained,
    retention,
    total,
)
from derive.surplus.retention import level, retention_function, split

_surplus, _value, _extra = Symbol("S", real=True), Symbol("U_0", real=True), Symbol("Delta", real=True)
_insurer_share, _agent_share = Symbol("lambda_0", real=True), Symbol("lambda_i", real=True)
_COMONOTONE = "the utilities are coherent and comonotone, so each is an expectation on functions of the total"


@cache
def guarantee() -> Derivation:
    """Model 1: limited liability, with a guarantor who pays the excess for nothing."""
    steps = Steps("Surplus under a free guarantee")
    steps.assume(_COMONOTONE)
    price = Symbol("pi_0", real=True)
    steps.given("the insurer is indifferent", expect(insurer, price - total), 0)
    charged = steps.solve("the least acceptable premium", equation(expect(insurer, price - total), 0), price)
    assets = price + capital
    kept, excess = Max(assets - total, 0), Max(total - assets, 0)
    parity = equation(kept, assets - total + excess)
    steps.check("the guarantor makes up any deficit", parity, in_each_case(parity.lhs, assets))
    worth = steps.derive("take expectations", _value, expect(insurer, parity.rhs), via=insurer(parity.rhs))
    value = steps.derive("insert the premium", _value, worth.subs(charged, price))
    extra = steps.derive(
        "the insurer gains the price of the guarantee", _extra, value - capital, via=_value - capital
    )
    return steps.conclude(
        premium=equation(price, charged), value=equation(_value, value), extra_return=equation(_extra, extra)
    )


def _share_surplus(steps: Steps, pricer: Function) -> dict[str, Eq]:
    """The steps common to models 2 to 4. `pricer` is the measure that prices the reinsurance."""
    steps.assume(_COMONOTONE)
    fairly = steps.state("fair premium", equation(fair[i], pricer(claim[i])))
    steps.state("the agents' capital", equation(contributed, over_agents(premium[i] - fair[i])))
    paid = steps.state("the fair premiums sum to the total's", equation(income, contributed + pricer(total)))
    cost = Symbol("rho_R", real=True)
    reinsurance = steps.state("reinsurance premium", equation(cost, pricer(ceded)))
    cover = steps.state("the funds just cover the retention", equation(retention, capital + income - cost))
    whole = split()["premium"].replace(insurer, pricer)
    steps.given("the total's premium, from surplus-split", pricer(total), whole)
    funded = cover.rhs.subs({income: paid.rhs, cost: reinsurance.rhs}).subs(pricer(total), whole)
    steps.derive("split the total's premium at the retention", retention, funded)
    condition = equation(retention - pricer(retained), expand(funded - pricer(retained)))
    steps.derive("the retention equation", condition.lhs, condition.rhs)

    steps.state("the funds less the retained claims", equation(_surplus, cover.rhs - retained))
    surplus = steps.check("the surplus", equation(_surplus, left_over), in_each_case(cover.lhs - retained))
    rate = Symbol("kappa", positive=True)
    steps.state("every unit of capital earns alike", equation(_insurer_share, rate * capital))
    steps.given("the shares sum to one", rate * capital + rate * contributed, 1)
    per_unit = steps.solve("the rate", equation(rate * capital + rate * contributed, 1), rate)
    own = steps.derive("the insurer's share", _insurer_share, per_unit * capital)
    theirs = steps.derive(
        "an agent's share", _agent_share, per_unit * (premium[i] - fair[i]), via=rate * (premium[i] - fair[i])
    )

    value = steps.derive(
        "the insurer's utility",
        _value,
        own * expect(insurer, retention - retained),
        via=_insurer_share * insurer(retention - retained),
    )
    gain = own * (funded - insurer(retained) - capital / own)
    extra = steps.derive(
        "subtract the capital, using the retention equation", _extra, gain, via=_value - capital
    )
    return {
        "fair_premium": fairly,
        "reinsurance_premium": reinsurance,
        "retention_equation": condition,
        "surplus": surplus,
        "insurer_share": equation(_insurer_share, own),
        "agent_share": equation(_agent_share, theirs),
        "value": equation(_value, value),
        "extra_return": equation(_extra, extra),
    }


@cache
def one_insurer() -> Derivation:
    """Models 2 (c = 0) and 3: reinsurance at the insurer's own price leaves it indifferent."""
    steps = Steps("Surplus sharing with reinsurance at the insurer's price")
    return steps.conclude(**_share_surplus(steps, insurer))


@cache
def two_insurers() -> Derivation:
    """Model 4: the reinsurer is the more averse, and its measure sets the premiums."""
    steps = Steps("Surplus sharing with a dearer reinsurer")
    return steps.conclude(**_share_surplus(steps, reinsurer))


@cache
def alternative_rule() -> Derivation:
    """Remark 8: the required premium, and premiums that price each scenario by who bears it."""
    steps = Steps("The alternative premiums of model 4")
    steps.assume(_COMONOTONE)
    needed, summed = Symbol("pi_0", real=True), Symbol("Pi", real=True)
    required = steps.state(
        "each layer at its bearer's price", equation(needed, reinsurer(ceded) + insurer(retained))
    )
    whole = split()["premium"].replace(insurer, reinsurer)
    margin = steps.derive(
        "the main rule's premiums exceed it", reinsurer(total) - needed, whole - required.rhs
    )

    steps.state("the reinsurer is called", equation(exceeds, Piecewise((1, total > retention), (0, True))))
    each = steps.state(
        "alternative premium",
        equation(fair[i], reinsurer(claim[i] * exceeds) + insurer(claim[i] * (1 - exceeds))),
    )
    steps.given("total claims", over_agents(claim[i]), total)
    added = steps.derive(
        "sum over the agents",
        summed,
        each.rhs.subs(claim[i], total),
        via=each.rhs.subs(claim[i], over_agents(claim[i])),
    )
    above = equation(total * exceeds, ceded + retention * exceeds)
    below = equation(total * (1 - exceeds), retained - retention * exceeds)
    steps.check("claims above the retention", above, in_each_case(above.lhs))
    steps.check("claims up to the retention", below, in_each_case(below.lhs))
    layered = added.subs(
        {reinsurer(above.lhs): expect(reinsurer, above.rhs), insurer(below.lhs): expect(insurer, below.rhs)}
    )
    excess = steps.derive(
        "they too exceed the required premium", summed - needed, (layered - required.rhs).collect(retention)
    )

    steps.given("the agents' capital", contributed, income - summed)
    share = steps.derive(
        "the insurer's share",
        _insurer_share,
        two_insurers()["insurer_share"].subs(contributed, income - summed),
        via=two_insurers()["insurer_share"],
    )
    worth = expect(insurer, capital + income - reinsurer(ceded) - retained)
    value = steps.derive(
        "the insurer's utility, at any retention", _value, share * worth, via=_insurer_share * worth
    )
    neutral = steps.derive(
        "premiums that sum to the required one leave it indifferent",
        _value,
        factor(value.subs(summed, required.rhs)),
        via=value.subs(summed, needed),
    )
    return steps.conclude(
        required_premium=required,
        margin=equation(reinsurer(total) - needed, margin),
        premium=each,
        sum=equation(summed, layered),
        excess=equation(summed - needed, excess),
        insurer_share=equation(_insurer_share, share),
        value=equation(_value, value),
        neutral_value=equation(_value, neutral),
    )


@cache
def capital_growth() -> Derivation:
    """Remark 9: the retention and the insurer's return as its capital grows."""
    steps = Steps("Retention and return against capital")
    steps.assume("F_0 and F_r are the distribution functions of the total claims under the two measures")
    model, path = two_insurers(), Function("R")(capital)
    phi, psi = Function("Phi"), Function("Psi")
    laws = {phi: Function("F_0"), psi: Function("F_r")}

    def differentiate(formula: Expr) -> Expr:
        slope = retention_function()["slope"]
        known = {
            Derivative(function(path), path): slope.replace(Function("F"), law).subs(level, path)
            for function, law in laws.items()
        }
        return formula.diff(capital).subs(known)

    def along_path(formula: Expr) -> Expr:
        named = {
            insurer(retained): retention - phi(retention),
            reinsurer(retained): retention - psi(retention),
        }
        return formula.subs(named).subs(retention, path)

    for function, law in laws.items():
        steps.given("a slope, from surplus-retention", Derivative(function(level), level), law(level))
    condition = model.result("retention_equation")
    implicit = equation(along_path(condition.lhs), condition.rhs)
    steps.given("the retention equation", implicit.lhs, implicit.rhs)
    moved = equation(differentiate(implicit.lhs), differentiate(implicit.rhs))
    steps.derive("differentiate in the capital", moved.lhs, moved.rhs)
    speed = steps.solve("the retention rises at least as fast", moved, path.diff(capital))
    value = steps.given(
        "the insurer's utility, from surplus-two-insurers", _value, along_path(model["value"])
    )
    growth = differentiate(model["insurer_share"]).factor() * phi(path) + model[
        "insurer_share"
    ] * differentiate(phi(path)).subs(path.diff(capital), speed)
    marginal = Derivative(Function("U_0")(capital), capital)
    steps.check(
        "both of its factors rise",
        equation(marginal, growth),
        equals(differentiate(value).subs(path.diff(capital), speed)),
        via=partial_of(value, capital),
    )

    steps.assume("the claims are bounded, so a large retention exceeds them all")
    unceded = model["extra_return"].subs(retained, total)
    steps.given("the extra return of surplus-two-insurers, once nothing is ceded", _extra, unceded)
    far, far_rate = Symbol("Deltabar", real=True), Symbol("rbar", real=True)
    extra = steps.derive(
        "its limit as the capital grows", far, limit(unceded, capital, oo), via=Limit(unceded, capital, oo)
    )
    rate = steps.derive(
        "the limit of the return on capital",
        far_rate,
        limit(unceded / capital, capital, oo),
        via=Limit(unceded / capital, capital, oo),
    )
    return steps.conclude(
        retention_slope=equation(path.diff(capital), speed),
        value_slope=equation(marginal, growth),
        extra_return_limit=equation(far, extra),
        rate_limit=equation(far_rate, rate),
    )
