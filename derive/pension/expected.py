"""Optimal consumption under time-additive expected utility."""

from functools import cache

from sympy import Expr, Symbol, exp, expand, factor, powsimp, symbols

from derive.algebra import equation, solve_one
from derive.derivation import Derivation, Steps
from derive.ito import BROWNIAN, Process, d, ito, law_of_motion
from derive.pension import recursive
from derive.pension.notation import (
    DEFLATOR,
    alpha,
    by_source,
    c_0,
    c_t,
    d_t,
    delta,
    gamma,
    mu_c,
    rho,
    sigma_c,
    t,
)
from derive.proof import equals
from derive.utilities import Utility, general, power

_m, _s = symbols("m_t s_t", real=True)


def _consumption(steps: Steps, u: Utility) -> tuple[Expr, Expr]:
    """The drift m and the diffusion s of dc, from Itô's lemma on each side of the first-order condition."""
    steps.assume("a complete market")
    steps.state("the deflator", law_of_motion(DEFLATOR))
    steps.state("consumption", law_of_motion(Process(c_t, _m, _s)))
    price = alpha * exp(delta * t) * d_t
    steps.state("first-order condition", equation(u.marginal(c_t), price))
    left, right = ito(u.marginal(c_t), Process(c_t, _m, _s)), ito(price, DEFLATOR)
    drifts = equation(left.drift, factor(right.drift / price) * u.marginal(c_t))
    diffusions = equation(left.diffusion, right.diffusion / price * u.marginal(c_t))
    level = Symbol("M", positive=True)
    for side, amount, change in ("left", u.marginal(c_t), left), ("right", price, right):
        moved = change.drift * d(t) + change.diffusion * d(BROWNIAN)
        steps.given(f"call its {side} side M", level, amount)
        steps.derive(f"Itô's lemma on the {side} side", d(level), moved)
    steps.given("both sides have one drift", drifts.lhs, drifts.rhs)
    steps.given("and one diffusion", diffusions.lhs, diffusions.rhs)
    diffusion = steps.solve("diffusion of consumption", diffusions, _s)
    drift = by_source(solve_one(drifts, _m).subs(_s, diffusion))
    return steps.derive("drift of consumption", _m, drift), diffusion


@cache
def any_utility() -> Derivation:
    """The dynamics of optimal consumption under expected utility, for any u."""
    steps = Steps("Consumption under expected utility")
    drift, diffusion = _consumption(steps, general())
    return steps.conclude(drift=equation(_m, drift), diffusion=equation(_s, diffusion))


@cache
def constant_relative_aversion() -> Derivation:
    """μ_c, σ_c and optimal consumption under expected utility with constant relative risk aversion."""
    steps = Steps("Consumption under constant relative risk aversion")
    u = power(gamma)
    steps.state("utility", equation(Symbol("u"), u(c_t)))
    drift, diffusion = _consumption(steps, u)
    drift = steps.derive("drift of dc/c", mu_c, by_source(powsimp(expand(drift / c_t))), via=_m / c_t)
    volatility = steps.derive("volatility of dc/c", sigma_c, powsimp(diffusion / c_t), via=_s / c_t)
    optimum = c_0 * d_t ** (-1 / gamma) * exp(-delta * t / gamma)
    steps.given("the condition at the start", alpha, u.marginal(c_0))
    consumption = steps.check(
        "optimal consumption meets the first-order condition",
        equation(c_t, optimum),
        lambda value: u.marginal(value) - u.marginal(c_0) * exp(delta * t) * d_t,
    )
    return steps.conclude(
        drift=equation(mu_c, drift), volatility=equation(sigma_c, volatility), consumption=consumption
    )


@cache
def reduction() -> Derivation:
    """At γ = ρ recursive utility gives the consumption of expected utility, whatever σ_V is."""
    steps = Steps("Recursive utility reduces to expected utility")
    steps.assume("risk aversion equals the aversion to fluctuation over time", equation(rho, gamma))
    results = {
        name: steps.check(
            f"the two utilities give the same {name}",
            result,
            equals(recursive.dynamics()[name].subs(rho, gamma)),
            via=recursive.dynamics()[name],
        )
        for name, result in constant_relative_aversion().results.items()
        if name != "consumption"
    }
    return steps.conclude(**results)
