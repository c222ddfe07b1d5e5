"""Makeham survival, the continuous life annuity, and the Nelson–Siegel curve."""

from functools import cache

from sympy import Integral, Symbol, exp, expand, expand_log, log, powsimp, symbols, uppergamma

from derive.algebra import equation, solve_one
from derive.derivation import Derivation, Steps
from derive.pension.notation import life_annuity, survival_t, t

theta_1, x = symbols("theta_1 x", nonnegative=True)
theta_2, theta_3, s, g, c, n, kappa, tau = symbols("theta_2 theta_3 s g c n kappa tau", positive=True)
r, beta_0, beta_1, beta_2 = symbols("r beta_0 beta_1 beta_2", real=True)


@cache
def makeham() -> Derivation:
    """Makeham's survival function from its force of mortality, and the constants s, g and c of a table."""
    mu_x, hazard = symbols("mu_x H_t", positive=True)
    steps = Steps("Makeham survival")
    force = steps.state("force of mortality", equation(mu_x, theta_1 + theta_2 * theta_3**x))
    ageing = theta_2 * theta_3**x * (theta_3**t - 1) / log(theta_3)
    cumulative = theta_1 * t + ageing
    steps.check(
        "its integral from age x to age x + t",
        equation(hazard, cumulative),
        lambda value: [value.diff(t) - force.rhs.subs(x, x + t), value.subs(t, 0)],
        via=Integral(force.rhs.subs(x, x + tau), (tau, 0, t)),
    )
    survival = steps.derive(
        "probability of surviving t years", survival_t, exp(-cumulative), via=exp(-hazard)
    )
    tabled = steps.state("the same, as tables give it", equation(survival_t, s**t * g ** (c**x * (c**t - 1))))
    # With θ₃ = c, the logarithms agree term by term.
    ours, theirs = -cumulative.subs(theta_3, c), t * log(s) + c**x * (c**t - 1) * log(g)
    steps.given("the tables' c is θ₃", theta_3, c)
    steps.given("the terms linear in t agree", ours.coeff(t), theirs.coeff(t))
    accident = steps.solve("terms linear in t", equation(ours.coeff(t), theirs.coeff(t)), theta_1)
    senescence = solve_one(equation((ours - theirs).subs(theta_1, accident) / (c**t - 1), 0), theta_2)
    steps.given("and so do the others", ours - ours.coeff(t) * t, theirs - theirs.coeff(t) * t)
    constants = {theta_1: accident, theta_3: c}
    steps.check(
        "remaining terms",
        equation(theta_2, senescence),
        lambda value: cumulative.subs(constants | {theta_2: value}) + log(tabled.rhs).expand(force=True),
    )
    return steps.conclude(
        force=force,
        survival=equation(survival_t, survival),
        theta_1=equation(theta_1, accident),
        theta_2=equation(theta_2, senescence),
        s=equation(s, exp(solve_one(equation(theta_1, accident), log(s)))),
        g=equation(g, exp(solve_one(equation(theta_2, senescence), log(g)).subs(c, theta_3))),
    )


@cache
def annuity() -> Derivation:
    """The continuous temporary life annuity under Makeham's law, by the incomplete gamma function."""
    a, b = Symbol("a", real=True), Symbol("b", positive=True)
    steps = Steps("The continuous life annuity")
    steps.assume("the rate r is constant, and mortality rises with age", theta_3 > 1)
    steps.state("definition", equation(life_annuity, Integral(exp(-r * t) * survival_t, (t, 0, n))))
    steps.given("survival, from pension-makeham", survival_t, makeham()["survival"])
    short = {kappa: log(theta_3), a: -(r + theta_1) / log(theta_3), b: theta_2 * theta_3**x / log(theta_3)}
    for symbol, meaning in short.items():
        steps.state("abbreviation", equation(symbol, meaning))
    exponent = a * kappa * t - b * (exp(kappa * t) - 1)
    integrand = steps.check(
        "the integrand",
        equation(exp(-r * t) * survival_t, exp(exponent)),
        lambda value: expand_log(log(value), force=True).subs(short) + r * t - makeham()["survival"].exp,
    )
    closed = exp(b) * b**-a * (uppergamma(a, b) - uppergamma(a, b * exp(kappa * n))) / kappa
    steps.check(
        "the integral, by differentiation in n",
        equation(life_annuity, closed),
        lambda value: [powsimp(expand(value.diff(n) / exp(exponent.subs(t, n)))) - 1, value.subs(n, 0)],
        via=Integral(exp(exponent), (t, 0, n)),
    )
    return steps.conclude(
        annuity=equation(life_annuity, closed),
        integrand=integrand,
        **{symbol.name: equation(symbol, meaning) for symbol, meaning in short.items()},
    )


@cache
def nelson_siegel() -> Derivation:
    """Nelson–Siegel zero rates, forward rates and discount factors."""
    zero, forward, discount = symbols("R_t r_t P_t", real=True)
    steps = Steps("The Nelson–Siegel curve")
    steps.assume("rates are continuously compounded and deterministic, so the short rate is the forward rate")
    decay = exp(-t / tau)
    level = beta_0 + beta_1 * decay + beta_2 * t / tau * decay
    steps.state("forward rate", equation(forward, level))
    slope = tau * (1 - decay) / t
    average = beta_0 + beta_1 * slope + beta_2 * (slope - decay)
    steps.check(
        "the zero rate is its average up to t",
        equation(zero, average),
        lambda value: [expand(t * value).diff(t) - level, expand(t * value).subs(t, 0)],
        via=Integral(level.subs(t, s), (s, 0, t)) / t,
    )
    return steps.conclude(
        forward_rate=equation(forward, level),
        zero_rate=equation(zero, average),
        short_rate=equation(Symbol("r_0"), steps.derive("both start from", Symbol("r_0"), level.subs(t, 0))),
        discount_factor=equation(
            discount, steps.derive("discount factor", discount, exp(-t * average), via=exp(-t * zero))
        ),
    )
