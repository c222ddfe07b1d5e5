"""What pays for the plan: initial wealth and a growing salary, and how they are invested."""

from functools import cache

from sympy import Integral, Symbol, exp, expand, log, symbols

from derive.algebra import equation, partial_of
from derive.derivation import Derivation, Steps
from derive.ito import Process, ito, law_of_motion
from derive.pension.budget import consumption_annuity, salary
from derive.pension.notation import (
    DEFLATOR,
    alpha,
    c_0,
    c_t,
    d_t,
    delta,
    lam,
    mu_c,
    r_t,
    sigma_c,
    survival_t,
    t,
)

__all__ = ["marginal_utility", "resources"]

salary_annuity = Symbol("a_y", nonnegative=True)


@cache
def resources() -> Derivation:
    """Total wealth from savings and a growing salary, initial consumption, and the portfolio."""
    saved, growth, adjusted, fraction, exposure = symbols("w g r_y pistar sigma_X", real=True)
    n, sigma, total, earned = symbols("n sigma X y_t", positive=True)
    steps = Steps("Wealth and the portfolio")
    steps.assume("savings w, and a salary that starts at y and grows at the rate g for n years")
    steps.state("the deflator", law_of_motion(DEFLATOR))
    paid = steps.state("the salary", equation(earned, salary * exp(growth * t))).rhs
    decay = -expand(ito(d_t * paid, DEFLATOR).drift / (d_t * paid))
    steps.derive(
        "its deflated mean decays at this rate, by Itô's lemma",
        adjusted,
        decay,
        via=r_t - partial_of(earned, t) / earned,
    )
    steps.state(
        "the life annuity at that rate",
        equation(salary_annuity, Integral(exp(-adjusted * t) * survival_t, (t, 0, n))),
    )
    whole = steps.state("total wealth", equation(total, saved + salary * salary_annuity))
    steps.assume("that consumption has the constant volatility σ_c, as in pension-budget")
    budget = steps.state("wealth pays for consumption", equation(c_0 * consumption_annuity, total))
    initial = steps.solve("initial consumption", budget, c_0)
    worth = budget.lhs.subs(c_0, c_t)
    volatility = ito(worth, Process(c_t, mu_c * c_t, sigma_c * c_t)).diffusion / worth
    steps.derive(
        "so wealth has the volatility of consumption",
        exposure,
        volatility,
        via=sigma_c * c_t * partial_of(worth, c_t) / worth,
    )
    steps.assume("one risky asset, of volatility σ")
    steps.given("the holding gives wealth its volatility", fraction * sigma, exposure)
    held = steps.solve("the fraction of total wealth in it", equation(fraction * sigma, exposure), fraction)
    return steps.conclude(
        salary=equation(earned, paid),
        salary_rate=equation(adjusted, decay),
        total_wealth=whole,
        initial_consumption=equation(c_0, initial),
        wealth_volatility=equation(exposure, volatility),
        fraction=equation(fraction, held),
    )


@cache
def marginal_utility() -> Derivation:
    """The normal law of the logarithm of marginal utility, which gives the plan for any expected utility."""
    start, now, mean, priced, spread, exposure = symbols("l_0 l_t m_t n_t v_t sigma_X", real=True)
    slope, total = Symbol("X_l", real=True), Symbol("X", positive=True)
    steps = Steps("Marginal utility under any expected utility")
    steps.assume("r is constant, or stands for the zero rate of maturity t")
    steps.state("the deflator", law_of_motion(DEFLATOR))
    condition = steps.state(
        "logarithm of the first-order condition", equation(now, log(alpha) + delta * t + log(d_t))
    )
    change = ito(condition.rhs, DEFLATOR)
    steps.derive("Itô's lemma", *law_of_motion(Process(now, change.drift, change.diffusion)).args)
    drift, noise = symbols("b s", real=True)
    steps.given("its drift", drift, change.drift)
    steps.given("its diffusion", noise, change.diffusion)
    results = {
        "mean": ("its mean", mean, start + drift * t),
        "variance": ("its variance", spread, noise**2 * t),
        "pricing_mean": (
            "its mean under the pricing measure",
            priced,
            start + (drift - lam * noise) * t,
        ),
        "wealth_volatility": (
            "the volatility of wealth, whose slope in it is X_l",
            exposure,
            slope * noise / total,
        ),
    }
    values = {drift: change.drift, noise: change.diffusion}
    return steps.conclude(
        **{
            name: equation(left, steps.derive(reason, left, working.xreplace(values), via=working))
            for name, (reason, left, working) in results.items()
        }
    )
