"""The budget constraint: the adjusted rate, initial consumption, and the plan by age."""

from functools import cache

from sympy import Eq, Integral, Symbol, exp, expand, factor, log, sign, sqrt, symbols

from derive.algebra import at, equation, solve_one
from derive.derivation import Derivation, Steps
from derive.ito import Process, geometric_brownian_motion, ito, law_of_motion
from derive.pension import expected, recursive
from derive.pension.notation import (
    DEFLATOR,
    E,
    by_source,
    c_0,
    c_t,
    d_t,
    delta,
    gamma,
    lam,
    life_annuity,
    mu_c,
    r_t,
    rho,
    rtilde,
    sigma_c,
    sigma_v,
    survival_t,
    t,
    w_t,
)

salary = Symbol("y", positive=True)
consumption_annuity = Symbol(r"\bar{a}_{x:\bar T|}^{(\tilde r)}", positive=True)
z = Symbol("z", real=True)
_CONSUMPTION = Process(c_t, mu_c * c_t, sigma_c * c_t)


@cache
def budget() -> Derivation:
    """The adjusted rate, initial consumption, and the mean and quantiles of later consumption."""
    n, horizon = symbols("n T", positive=True)
    steps = Steps("The budget constraint")
    steps.assume("a complete market, and that a salary y is paid for n years of T")
    steps.state("the deflator", law_of_motion(DEFLATOR))
    steps.state("consumption", law_of_motion(_CONSUMPTION))
    steps.assume(
        "death is independent of the market, and the probability of surviving t years is", survival_t
    )
    steps.state(
        "consumption is worth as much as the salary",
        equation(
            Integral(E(d_t * c_t) * survival_t, (t, 0, horizon)),
            salary * Integral(E(d_t) * survival_t, (t, 0, n)),
        ),
    )
    decay = -expand(ito(d_t * c_t, DEFLATOR, _CONSUMPTION).drift / (d_t * c_t))
    adjusted = steps.derive(
        "the mean of Dc decays at the adjusted rate, by Itô's lemma",
        rtilde,
        decay,
        via=-ito(d_t * c_t, DEFLATOR, _CONSUMPTION).drift / (d_t * c_t),
    )
    deflated = c_0 * exp(-rtilde * t)
    steps.check(
        "the adjusted rate is linear in r, so on a curve the zero rate may stand for r",
        equation(E(d_t * c_t), deflated),
        lambda mean: [(mean.diff(t) + decay * mean).subs(rtilde, adjusted), mean.subs(t, 0) - c_0],
        adjusted.subs(mu_c, recursive.dynamics()["drift"]).diff(r_t, 2),
    )
    balance = steps.state(
        "in life annuities, at the adjusted rate and at the market rate",
        equation(c_0 * consumption_annuity, salary * life_annuity),
    )
    initial = steps.solve("initial consumption", balance, c_0)
    ours = {"S_0": c_0, "mu": mu_c, "sigma": sigma_c}
    path, mean, quantile = (
        formula.xreplace({symbol: ours.get(symbol.name, symbol) for symbol in formula.free_symbols})
        for formula in (geometric_brownian_motion()[name] for name in ("solution", "mean", "quantile"))
    )
    plan = {
        "path": ("consumption is a geometric Brownian motion", c_t, path),
        "mean": ("expected consumption", E(c_t), mean),
        "quantile": ("quantile, where z is that of the standard normal law", Symbol("q_t"), quantile),
        "premium": ("expected premium", Symbol("P_t"), salary - mean),
    }
    workings = {"quantile": at(path, w_t, sign(sigma_c) * z * sqrt(t)), "premium": salary - E(c_t)}
    return steps.conclude(
        adjusted_rate=equation(rtilde, adjusted),
        initial_consumption=equation(c_0, initial),
        **{name: equation(row[1], steps.derive(*row, via=workings.get(name))) for name, row in plan.items()},
    )


@cache
def adjusted_rates() -> Derivation:
    """The adjusted rate in terms of the preferences, for each kind of utility."""
    steps = Steps("The adjusted rate")
    general = steps.state("from the budget constraint", budget().result("adjusted_rate")).rhs
    results = {}
    for name, law in ("recursive", recursive.dynamics()), ("expected", expected.constant_relative_aversion()):
        rate = by_source(general.subs({mu_c: law["drift"], sigma_c: law["volatility"]}) - r_t) + r_t
        written = general.subs({mu_c: law["drift"], sigma_c: law["volatility"]})
        results[name] = equation(rtilde, steps.derive(f"under {name} utility", rtilde, rate, via=written))
    known = delta / rho + (1 - 1 / rho) * (r_t + lam**2 / (2 * gamma))
    results["self_consistent"] = steps.check(
        "with the self-consistent volatility it is the known ratio of consumption to wealth",
        equation(rtilde, known),
        lambda value: results["recursive"].rhs.subs(sigma_v, recursive.self_consistent()["sigma_v"]) - value,
        via=at(results["recursive"].rhs, sigma_v, recursive.self_consistent()["sigma_v"]),
    )
    return steps.conclude(**results)


@cache
def deflator() -> Derivation:
    """The deflator in closed form, and its mean."""
    steps = Steps("The deflator")
    steps.assume("a complete market; r is constant, or stands for the zero rate of maturity t")
    steps.state("the deflator", law_of_motion(DEFLATOR))
    steps.given("it starts from 1", Symbol("D_0"), 1)
    d_log = ito(log(d_t), DEFLATOR)
    solution = steps.derive("Itô's lemma on the logarithm", d_t, exp(d_log.drift * t + d_log.diffusion * w_t))
    mean = steps.derive("mean", E(d_t), exp(ito(d_t, DEFLATOR).drift / d_t * t))
    density = steps.derive(
        "density of the risk-neutral measure",
        Symbol("epsilon_t"),
        (solution / mean).powsimp().expand(power_exp=False),
        via=solution / E(d_t),
    )
    return steps.conclude(
        solution=equation(d_t, solution),
        mean=equation(E(d_t), mean),
        density=equation(Symbol("epsilon_t"), density),
    )


@cache
def calibration() -> Derivation:
    """The risk aversion and the impatience that give a target growth and volatility of consumption."""
    steps = Steps("Calibration of preferences")
    steps.assume("μ_c and σ_c are the targets; under recursive utility ρ and σ_V are given")
    consistent = {sigma_v: recursive.self_consistent()["sigma_v"]}
    results: dict[str, Eq] = {}
    for name, given in ("recursive", {}), ("self-consistent", consistent), ("expected", {rho: gamma}):
        drift, volatility = (recursive.dynamics()[key].subs(given) for key in ("drift", "volatility"))
        steps.given(f"the volatility, {name}", sigma_c, volatility)
        aversion = solve_one(equation(sigma_c, factor(volatility)), gamma)
        aversion = steps.derive(f"risk aversion from the volatility, {name}", gamma, by_source(aversion))
        steps.given(f"the growth, {name}", mu_c, drift)
        impatience = r_t + by_source(solve_one(equation(mu_c, drift), delta) - r_t)
        steps.derive(f"impatience from the growth, {name}", delta, impatience)
        key = name.replace("-", "_")
        results |= {f"{key}_gamma": equation(gamma, aversion), f"{key}_delta": equation(delta, impatience)}
    return steps.conclude(**results)
