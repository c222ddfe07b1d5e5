"""Optimal consumption for a user's own utility u(c), or aggregator f(c, V).

Both start from α D = Y f_c with dY = Y f_V dt. Expected utility is the aggregator u(c) − δV.
"""

from dataclasses import dataclass

from sympy import Add, Expr, S, Symbol, exp, factor

from derive.algebra import partial_of
from derive.errors import ModelError
from derive.ito import Process, ito, law_of_motion
from derive.own.admissible import Admissible, admissible_points
from derive.own.forms import tidy
from derive.own.region import Point
from derive.own.work import Work
from derive.pension.assets import Market
from derive.utilities import Utility

__all__ = ["Aggregator", "Consumption", "consumption"]


@dataclass(frozen=True)
class Aggregator:
    """f(c, V), where dV = −f dt + `diffusion` dW. Without a `diffusion`, f is u(c) − δV."""

    formula: Expr
    c: Symbol
    v: Symbol
    diffusion: Expr | None = None


@dataclass(frozen=True)
class Consumption:
    """dc = `drift` dt + `diffusion` dW, and `points` at which the preferences are admissible."""

    c: Symbol
    drift: Expr
    diffusion: Expr
    points: list[Point]


def consumption(work: Work, f: Aggregator, market: Market, time: Symbol) -> Consumption:
    """Record `drift` and `diffusion` of consumption, and the same relative to it as `mu_c` and `sigma_c`."""
    c, v, recursive = f.c, f.v, f.diffusion is not None
    rate, price_of_risk = market.rate, market.price_of_risk
    felicity = f.formula if recursive else f.formula.subs(v, 0)
    domain = Admissible(
        Utility(c, felicity), work.region, f"preferences.{'aggregator' if recursive else 'utility'}"
    )
    if domain.is_linear:
        raise ModelError("it is linear in c, so no consumption is best", "Give a concave one.", domain.place)
    points = [
        point | {c: min(domain.amounts(point), key=lambda amount: abs(amount - 1))}
        for point in admissible_points(work.region, [domain], [f.formula, rate, price_of_risk])
    ]
    domain.state_domain(work, "consumption", c)
    d, y, alpha = (work.symbol(name, positive=True) for name in ("D", "Y", "alpha"))
    m, s = work.symbol("m"), work.symbol("s")
    work.assume(f"a complete market, and that consumption has drift {m} and diffusion {s}")
    work.state("the deflator", law_of_motion(Process(d, -rate * d, -price_of_risk * d), time))
    marginal, f_v = tidy(f.formula.diff(c)), f.formula.diff(v)
    named, slope = work.symbol("f" if recursive else "u"), work.symbol("M", positive=True)
    work.given(f"aggregator, which is minus the drift of {v}" if recursive else "utility", named, felicity)
    work.derive("marginal utility", slope, marginal, via=partial_of(named, c))
    if f.diffusion is None:
        work.given("first-order condition", slope * exp(f_v * time), alpha * d)
    else:
        work.assume(f"that the adjoint process {y} grows at the rate of the aggregator's derivative in {v}")
        work.given(f"diffusion of {v}", work.symbol("v"), f.diffusion)
        work.given("first-order condition", y * slope, alpha * d)

    def undone(*variables: Symbol) -> Expr:
        return partial_of(slope, *variables) / slope if marginal.has(*variables) else S.Zero

    def relative(*variables: Symbol) -> Expr:
        return tidy(marginal.diff(*variables) / marginal)

    noise = S.Zero if f.diffusion is None else f.diffusion
    in_time = f_v + relative(time) - relative(v) * f.formula
    ageing = (
        partial_of(named, v) - undone(v) * named
        if recursive
        else partial_of(exp(f_v * time), time) / exp(f_v * time)
    )
    rows = {
        "the drift of consumption": (undone(c) * m, relative(c) * m),
        "the variance of consumption": (undone(c, c) * s**2 / 2, relative(c, c) * s**2 / 2),
        f"the adjoint and the drift of {v}" if recursive else "time": (ageing + undone(time), tidy(in_time)),
        f"the variance of {v}": (undone(v, v) * noise**2 / 2, tidy(relative(v, v) * noise**2 / 2)),
        f"the covariance of consumption and {v}": (
            undone(c, v) * noise * s,
            tidy(relative(c, v) * noise) * s,
        ),
    }
    terms: dict[Symbol, Expr] = {}
    for what, (working, term) in rows.items():
        if term != 0:
            name = work.symbol(f"I_{len(terms) + 1}")
            terms[name] = work.derive(
                f"Itô's term in the growth of the left side, from {what}", name, term, via=working
            )
    shock = tidy(relative(v) * noise)
    work.given("both sides have one volatility", relative(c) * s + shock, -price_of_risk)
    work.given("and one rate of growth", Add(*terms), -rate)

    def priced(drift: Expr, diffusion: Expr) -> tuple[Expr, Expr]:
        """How far the left side's growth and volatility are from the deflator's, by the lemma afresh."""
        side = y * f.formula.diff(c)
        change = ito(
            side, Process(c, drift, diffusion), Process(v, -f.formula, noise), Process(y, y * f_v), time=time
        )
        return change.drift / side + rate, change.diffusion / side + price_of_risk

    tolerance = tidy(-1 / relative(c))
    diffusion = tolerance * factor(price_of_risk + shock)
    work.put_back("diffusion of consumption", s, diffusion, lambda value: priced(m, value)[1:], points)
    _, *others = terms.values()
    certain = tidy(tolerance * (rate + tidy(in_time)))
    risky = [tidy(tolerance * term.subs(s, diffusion)) for term in others if term != tidy(in_time)]
    drift = Add(certain, *risky)
    work.put_back("drift of consumption", m, drift, lambda value: priced(value, diffusion)[:1], points)
    work.result("drift", m, drift.xreplace(market.meanings))
    work.result("diffusion", s, diffusion.xreplace(market.meanings))
    growth = Add(*(tidy(term / c) for term in (certain, *risky)))
    for name, reason, whole, value in (
        ("mu_c", "drift", m, growth),
        ("sigma_c", "volatility", s, tidy(diffusion / c)),
    ):
        work.derive(f"{reason} of dc/c", work.symbol(name), value, via=whole / c)
        work.result(name, work.symbol(name), value.xreplace(market.meanings))
    return Consumption(c, drift, diffusion, points)
