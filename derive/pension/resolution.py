"""Recursive utility in discrete time, and the preference for early or late resolution of uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from sympy import Add, Expr, Rational, S, Symbol, expand, factor, log, symbols

from derive.algebra import equation, partial_of
from derive.derivation import Derivation, Steps
from derive.pension.notation import gamma, rho
from derive.proof import equals

beta = Symbol("beta", positive=True)


@dataclass(frozen=True)
class Plan:
    """Consumption now, then a lottery over later plans as (probability, plan) pairs."""

    consumption: Expr
    later: Sequence[tuple[Expr, "Plan"]] = ()


def _aggregate(now: Expr, later: Expr) -> Expr:
    return ((1 - beta) * now ** (1 - rho) + beta * later ** (1 - rho)) ** (1 / (1 - rho))


def value(lottery: Sequence[tuple[Expr, Plan]]) -> Expr:
    """The certainty equivalent m(V) of a lottery over plans, where V = W(c, m(V')) and V = c at the end."""
    utilities = [
        (chance, _aggregate(plan.consumption, value(plan.later)) if plan.later else plan.consumption)
        for chance, plan in lottery
    ]
    if len(utilities) == 1:
        return utilities[0][1]
    return Add(*(chance * utility ** (1 - gamma) for chance, utility in utilities)) ** (1 / (1 - gamma))


@cache
def resolution() -> Derivation:
    """Kreps and Porteus's coin: an early toss is preferred if γ > ρ, and a late one if γ < ρ."""
    now, heads, tails, m, w = symbols("c_0 c_H c_L m W", positive=True)
    early_name, late_name = symbols("V_e V_l", positive=True)
    steps = Steps("Early or late resolution of uncertainty")
    steps.assume("V = W(c, m), where m is the power mean of order 1 − γ of the next period's V; 0 < β < 1")
    steps.assume("a fair coin decides whether the second period's consumption is c_H or c_L")
    aggregate = steps.state("Epstein–Zin aggregator", equation(w, _aggregate(now, m))).rhs
    outcomes = [(S.Half, Plan(heads)), (S.Half, Plan(tails))]
    early = value([(chance, Plan(now, [(S.One, plan)])) for chance, plan in outcomes])
    early = steps.derive("the coin is tossed at once", early_name, early)
    late = steps.derive("the coin is tossed a period later", late_name, value([(S.One, Plan(now, outcomes))]))
    steps.assume("φ maps h(m) to h(W), where h(x) = x^(1−γ)/(1−γ); φ₁ and φ₂ are its derivatives")
    # The early toss gives the mean of φ, and the late toss φ of the mean.
    elasticity = factor(aggregate.diff(m) * m / aggregate)
    log_slope = (1 - gamma) * (log(aggregate.base) / (1 - rho) - log(m)) + log(elasticity)
    curvature = (gamma - rho) * (1 - beta) * now ** (1 - rho) / (m ** (1 - gamma) * aggregate.base)
    convexity = steps.check(
        "φ is convex if γ > ρ, and then Jensen's inequality favours the early toss",
        equation(Symbol("phi_2") / Symbol("phi_1"), curvature),
        equals(log_slope.diff(m) * m**gamma),
        via=partial_of(log_slope, m) * m**gamma,
    )
    coin = {now: 5, heads: 10, tails: 0, beta: S.Half}
    results = {
        "early": equation(early_name, early),
        "late": equation(late_name, late),
        "convexity": convexity,
    }
    for name, aversion, fluctuation in ("early", Rational(1, 2), 0), ("late", 0, Rational(1, 2)):
        gain = expand((early - late).subs({gamma: aversion, rho: fluctuation}).subs(coin))
        each = (plan.subs({gamma: aversion, rho: fluctuation}).subs(coin) for plan in (early, -late))
        working = Add(*each, evaluate=False)
        reason = f"payoffs (5, 10) or (5, 0), β = 1/2, γ = {aversion}, ρ = {fluctuation}: {name} is preferred"
        results[f"prefers_{name}"] = equation(
            early_name - late_name, steps.derive(reason, early_name - late_name, gain, via=working)
        )
    return steps.conclude(**results)
