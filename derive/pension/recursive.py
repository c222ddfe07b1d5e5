"""Optimal consumption under Kreps–Porteus recursive utility, in continuous time."""

from functools import cache

from sympy import (
    Add,
    Derivative,
    Expr,
    Function,
    Limit,
    Mul,
    Pow,
    S,
    Subs,
    Symbol,
    collect,
    exp,
    expand,
    expand_log,
    expand_mul,
    factor,
    log,
    powsimp,
    symbols,
)

from derive.algebra import equation, partial_of
from derive.derivation import Derivation, Steps
from derive.ito import BROWNIAN, Process, ito, law_of_motion
from derive.pension.notation import (
    DEFLATOR,
    DEFLATOR_IN_WORDS,
    alpha,
    by_source,
    c_t,
    d_t,
    delta,
    gamma,
    lam,
    mu_c,
    rho,
    sigma_c,
    sigma_v,
)
from derive.proof import equals

v_t = Symbol("V_t", real=True)
# V has the sign of 1 − γ. SymPy combines the powers of U = (1 − γ)V, which is positive.
u_t, y_t = symbols("U_t Y_t", positive=True)
_IN_V = {u_t: (1 - gamma) * v_t}
_f, _f_c = symbols("f f_c", real=True)


def _aggregator() -> Expr:
    top = c_t ** (1 - rho) - u_t ** ((1 - rho) / (1 - gamma))
    return delta / (1 - rho) * top / u_t ** ((gamma - rho) / (1 - gamma))


def _slope(aggregator: Expr) -> Expr:
    """∂f/∂c, with its powers of c combined."""
    return powsimp(aggregator.diff(c_t))


def _log_optimum(marginal: Expr) -> Expr:
    """log c from α D = Y f_c, which is linear in it."""
    log_c = Symbol("l", real=True)
    condition = expand_log(log(y_t * marginal / (alpha * d_t)), force=True).subs(log(c_t), log_c)
    solution = expand(-condition.subs(log_c, 0) / condition.diff(log_c))
    return collect(solution, list(solution.atoms(log)), factor)


def _growth(log_optimum: Expr, utility: Process, adjoint: Process) -> tuple[Expr, Expr]:
    """The drift and the diffusion of dc/c."""
    d_log = ito(log_optimum, DEFLATOR, utility, adjoint)
    log_c = Symbol("l", real=True)
    dc = ito(exp(log_c), Process(log_c, d_log.drift, d_log.diffusion))
    return dc.drift.subs(log_c, 0), dc.diffusion.subs(log_c, 0)


def _merged(formula: Expr) -> Expr:
    """Multiplied out, with each symbol's powers merged into one."""
    merged = powsimp(expand_mul(formula, deep=True))
    return merged.replace(lambda e: e.is_Pow, lambda e: e.base ** factor(e.exp))


def _first_order(steps: Steps) -> tuple[Expr, Expr]:
    """Record the first-order condition. Returns f_c and log c."""
    steps.assume(DEFLATOR_IN_WORDS)
    steps.assume("the utility V has the sign of 1 − γ", equation(v_t, u_t / (1 - gamma)))
    steps.state("Kreps–Porteus aggregator", equation(_f, _aggregator()))
    marginal = steps.derive("marginal felicity", _f_c, _slope(_aggregator()), via=partial_of(_f, c_t))
    steps.state("first-order condition, with the adjoint process Y", equation(alpha * d_t, y_t * _f_c))
    log_optimum = _log_optimum(marginal)
    steps.derive("optimal consumption, in logarithms", log(c_t), log_optimum)
    return marginal, log_optimum


@cache
def first_order() -> Derivation:
    """Optimal consumption as a function of the deflator, the utility and the adjoint; its derivatives."""
    steps = Steps("The first-order condition under recursive utility")
    marginal, log_optimum = _first_order(steps)
    power = log_optimum.coeff(log(d_t))
    product = Mul(*(term.args[0] ** (log_optimum.coeff(term) / power) for term in log_optimum.atoms(log)))
    optimum = steps.derive("optimal consumption", c_t, Pow(product.subs(_IN_V), power, evaluate=False))
    results = {
        "aggregator": equation(_f, _aggregator().subs(_IN_V)),
        "marginal": equation(_f_c, marginal.subs(_IN_V)),
        "consumption": equation(c_t, optimum),
    }
    states = {"D": d_t, "V": v_t, "Y": y_t}
    steps.given("as a function of the three", Function("c")(*states.values()), optimum)
    for names in ("D", "V", "Y", "DD", "DV", "VV"):
        variables = [states[name] for name in names]
        notation = Derivative(Function("c")(*states.values()), *variables)
        ratio = factor(expand(optimum.diff(*variables) / optimum, deep=False))
        reason = f"derivative in {' and '.join(names)}"
        results[f"c_{names}"] = equation(
            notation, steps.derive(reason, notation, ratio * c_t, via=partial_of(optimum, *variables))
        )
    return steps.conclude(**results)


@cache
def dynamics() -> Derivation:
    """The drift μ_c and the volatility σ_c of optimal consumption under recursive utility."""
    steps = Steps("Consumption under recursive utility")
    _, log_optimum = _first_order(steps)
    steps.assume("the utility V has the drift −f and the diffusion σ_V U")
    steps.assume("the adjoint process Y grows at the rate f_V")
    f_v = (rho - gamma) * _f / u_t - delta
    steps.check(
        "derivative of the aggregator in V",
        equation(Symbol("f_V", real=True), f_v),
        lambda value: _merged((1 - gamma) * _aggregator().diff(u_t) - value.subs(_f, _aggregator())),
        via=(1 - gamma) * partial_of(_f, u_t),
    )
    utility = Process(u_t, -(1 - gamma) * _f, (1 - gamma) * sigma_v * u_t)
    processes = {"D": DEFLATOR, "U": utility, "Y": Process(y_t, y_t * f_v)}
    for name, process in processes.items():
        steps.state(f"the motion of {name}", law_of_motion(process))
    drifts: dict[Symbol, Expr] = {}
    diffusions: dict[Symbol, Expr] = {}
    level = Symbol("l", real=True)
    steps.given("call that logarithm l", level, log_optimum)
    for name, process in processes.items():
        loading = process.diffusions.get(BROWNIAN, S.Zero)
        for terms, letter, what, order, coefficient in (
            (drifts, "I", "the first derivative in {} times its drift", 1, process.drift),
            (drifts, "J", "half the second derivative in {} times its squared diffusion", 2, loading**2 / 2),
            (diffusions, "K", "the first derivative in {} times its diffusion", 1, loading),
        ):
            if coefficient != 0:
                symbol, variables = Symbol(f"{letter}_{name}", real=True), [process.symbol] * order
                terms[symbol] = steps.derive(
                    f"Itô's lemma on log c: {what.format(name)}",
                    symbol,
                    factor(coefficient * log_optimum.diff(*variables)),
                    via=coefficient * partial_of(level, *variables),
                )
    # log c is a sum of one term for each process, so it has no mixed derivatives.
    m = Symbol("m", real=True)
    log_drift = by_source(Add(*drifts.values()))
    steps.derive("the drift of log c is their sum, in which f cancels", m, log_drift, via=Add(*drifts))
    volatility = steps.derive(
        "volatility of dc/c", sigma_c, by_source(Add(*diffusions.values())), via=Add(*diffusions)
    )
    growth = ito(exp(level), Process(level, m, sigma_c)).drift.subs(level, 0)
    drift = by_source(growth.subs({m: log_drift, sigma_c: volatility}))
    at_once, _ = _growth(log_optimum, utility, processes["Y"])
    steps.check(
        "drift of dc/c by Itô's lemma, in which f cancels", equation(mu_c, drift), equals(at_once), via=growth
    )
    return steps.conclude(drift=equation(mu_c, drift), volatility=equation(sigma_c, volatility))


def _limiting_aggregators() -> tuple[Expr, Expr, Expr]:
    """The aggregator at ρ = 1, at γ = 1, and at both."""
    # The aggregator is 0/0 at ρ = 1: L'Hôpital's rule.
    unit_rho = factor(-((1 - rho) * _aggregator()).diff(rho).subs(rho, 1))
    unit_rho = unit_rho.replace(lambda e: e.is_Pow, lambda e: e.base ** factor(e.exp))
    in_logs = _aggregator().subs(u_t, exp((1 - gamma) * v_t))
    unit_gamma = in_logs.replace(exp, lambda power: exp(factor(power))).subs(gamma, 1)
    return unit_rho, unit_gamma, expand(-((1 - rho) * unit_gamma).diff(rho).subs(rho, 1))


def kreps_porteus(
    c: Symbol, v: Symbol, impatience: Expr, aversion: Expr, fluctuation: Expr
) -> tuple[Expr, Expr]:
    """The aggregator for a given δ, γ and ρ, and the diffusion of V for σ_V = 1."""
    formula = (_aggregator(), *_limiting_aggregators())[(fluctuation == 1) + 2 * (aversion == 1)]
    values = {c_t: c, v_t: v, u_t: (1 - aversion) * v, delta: impatience, gamma: aversion, rho: fluctuation}
    return formula.xreplace(values), S.One if aversion == 1 else values[u_t]


def consistent_volatility(aversion: Expr, price_of_risk: Expr) -> Expr:
    return self_consistent()["sigma_v"].xreplace({gamma: aversion, lam: price_of_risk})


@cache
def limits() -> Derivation:
    """μ_c and σ_c hold at ρ = 1 and at γ = 1, where the aggregator is a limit."""
    steps = Steps("Recursive utility at ρ = 1 and at γ = 1")
    steps.assume(DEFLATOR_IN_WORDS)
    steps.assume("at γ = 1 the utility is V = log(U)/(1 − γ) in the limit, with diffusion σ_V")
    unit_rho, unit_gamma, unit_both = _limiting_aggregators()
    cases = (
        ("unit elasticity", unit_rho, {rho: 1}),
        ("unit risk aversion", unit_gamma, {gamma: 1}),
        ("logarithmic utility", unit_both, {gamma: 1, rho: 1}),
    )
    results = {}
    in_logs = _aggregator().subs(u_t, exp((1 - gamma) * v_t))
    limits = (
        Limit(_aggregator(), rho, 1, "+-"),
        Limit(in_logs, gamma, 1, "+-"),
        Limit(unit_gamma, rho, 1, "+-"),
    )
    for (name, f, limit), undone in zip(cases, limits, strict=True):
        steps.derive(f"aggregator for {name}", _f, f, via=undone)
        if gamma in limit:
            utility, f_v = Process(v_t, -f, sigma_v), f.diff(v_t)
        else:
            utility = Process(u_t, -(1 - gamma) * f, (1 - gamma) * sigma_v * u_t)
            f_v = (1 - gamma) * f.diff(u_t)
        drift, volatility = _growth(_log_optimum(factor(_slope(f))), utility, Process(y_t, y_t * f_v))
        general = equation(mu_c, by_source(dynamics()["drift"].subs(limit)))
        results[name.replace(" ", "_")] = steps.check(
            f"Itô's lemma gives the general drift and volatility for {name}",
            general,
            equals(drift, _merged),
            volatility - dynamics()["volatility"].subs(limit),
            via=Subs(dynamics()["drift"], [*limit], [*limit.values()]),
        )
    return steps.conclude(**results)


@cache
def self_consistent() -> Derivation:
    """The volatility of utility that the optimal plan itself implies."""
    steps = Steps("The self-consistent volatility of utility")
    steps.assume("rates and λ are deterministic, so the certainty equivalent is proportional to consumption")
    condition = steps.state("their volatilities are equal", equation(sigma_v, dynamics()["volatility"]))
    volatility = steps.solve("volatility of utility", condition, sigma_v)
    drift = by_source(dynamics()["drift"].subs(sigma_v, volatility))
    steps.derive("drift of consumption", mu_c, drift, via=dynamics()["drift"])
    return steps.conclude(sigma_v=equation(sigma_v, volatility), drift=equation(mu_c, drift))
