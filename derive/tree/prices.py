"""Premiums, certainty equivalents and gains, for payments that are linear in independent claims."""

from functools import cache

from sympy import Expr, Function, Symbol, exp, expand, log

from derive.algebra import at, equation, partial_of
from derive.derivation import Derivation, Steps
from derive.laws import mean, theta, variance
from derive.utilities import exponential

aversion, loading = Symbol("a", positive=True), Symbol("lambda", positive=True)
remainder = Symbol("rho", real=True)
returned = Symbol("f", positive=True)
own_variance, pool_variance = Symbol("V_G", nonnegative=True), Symbol("V_S", nonnegative=True)
stand_alone, cost = Symbol("C_X", real=True), Symbol("C_D", real=True)
paid, received = Symbol("pi", real=True), Symbol("Pi", real=True)

_surplus, _amount, _cumulant = Symbol("Z", real=True), Symbol("D", real=True), Symbol("psi", real=True)
_expectation = Function("E")


def _certainty_equivalent(steps: Steps) -> Expr:
    utility, sure, generating = exponential(aversion), Symbol("C", real=True), Symbol("M", positive=True)
    moment = exp(aversion * _amount)
    steps.state(
        "the sure payment that is as bad as D",
        equation(utility(_surplus - sure), _expectation(utility(_surplus - _amount))),
    )
    steps.state("the cumulant function of D, at the aversion", equation(_cumulant, log(_expectation(moment))))
    # The utility is affine in exp(aD), so the expectation passes to that factor alone.
    affine = expand(utility(_surplus - _amount)).subs(moment, generating)
    solution = (log(generating) / aversion).subs(generating, exp(_cumulant))
    steps.check(
        "certainty equivalent",
        equation(sure, solution),
        affine.diff(generating, 2),
        lambda value: utility(_surplus - value) - affine.subs(generating, exp(_cumulant)),
    )
    return solution


@cache
def valuation() -> Derivation:
    """Premiums, certainty equivalents and gains in a reinsurance tree."""
    steps = Steps("Premiums and gains in a reinsurance tree")
    steps.assume("the companies' direct claims are independent, so their cumulant functions add")
    equivalent = _certainty_equivalent(steps)
    series = mean * theta + variance * theta**2 / 2 + remainder
    split = steps.state(
        "its mean, its variance and the rest, which normal claims lack", equation(_cumulant, series)
    )
    equivalent = steps.derive(
        "certainty equivalent in those terms",
        cost,
        expand(equivalent.subs(_cumulant, series.subs(theta, aversion))),
        via=series.subs(theta, aversion) / aversion,
    )

    own, others = Symbol("G", real=True), Symbol("O", real=True)
    cover = own - returned * (own + others)
    steps.state(
        "a reimbursement: the client's claims G, less its part of the shared claims S = G + O",
        equation(Symbol("R"), cover),
    )
    spread = cover.diff(own) ** 2 * own_variance + cover.diff(others) ** 2 * (pool_variance - own_variance)
    steps.derive(
        "its variance, as G and O are independent",
        variance,
        spread,
        via=partial_of(cover, own) ** 2 * own_variance
        + partial_of(cover, others) ** 2 * (pool_variance - own_variance),
    )

    by_mean = steps.state("expected value principle", equation(paid, (1 + loading) * mean))
    by_variance = steps.state("variance principle", equation(paid, mean + loading * variance))
    by_utility = steps.derive(
        "exponential principle: the certainty equivalent at the loading",
        paid,
        equivalent.subs(aversion, loading),
        via=at(equivalent, aversion, loading),
    )

    gain = Symbol("Gamma", real=True)
    indifference = equation(_surplus - stand_alone + gain, _surplus - cost + received - paid)
    steps.state("the gain makes up for standing alone, with premiums paid and received", indifference)
    return steps.conclude(
        cumulant=split,
        cost=equation(cost, equivalent),
        spread=equation(variance, spread),
        expected_value=by_mean,
        variance=by_variance,
        exponential=equation(paid, by_utility),
        gain=equation(gain, steps.solve("gain", indifference, gain)),
    )
