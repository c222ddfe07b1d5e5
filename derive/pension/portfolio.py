"""The portfolio that pays for a plan of consumption, in a market of one or several risky assets."""

from collections.abc import Sequence

from sympy import Add, Dummy, Expr, Integral, S, Symbol, exp

from derive.algebra import partial_of
from derive.errors import ModelError
from derive.own.forms import tidy
from derive.own.work import Work, subscripts
from derive.pension.assets import Market
from derive.pension.own import Consumption

__all__ = ["portfolio"]


def portfolio(
    work: Work,
    plan: Consumption,
    market: Market,
    time: Symbol,
    horizon: Expr | None,
    states: Sequence[Symbol],
) -> None:
    """Record `portfolio`, or `portfolio_NAME`: the fractions of total wealth in the risky assets.

    `horizon` is the end of a certain life; None leaves the annuities of any mortal life as symbols.
    """
    c, wealth = plan.c, work.symbol("X", positive=True)
    work.assume(
        f"that total wealth {wealth}, which includes the worth of future salary, just pays for the plan"
    )
    neutral = tidy(plan.drift - market.price_of_risk * plan.diffusion)
    work.derive(
        "drift of consumption under the pricing measure",
        work.symbol("n"),
        neutral,
        via=work.symbol("m") - market.price_of_risk * work.symbol("s"),
    )
    if any(each.has(*states) for each in (neutral, plan.diffusion)):
        work.note("The portfolio is left out: consumption depends on the utility, so wealth does too.")
        return
    if tidy(neutral.diff(c, 2)) == 0 and not neutral.has(time):
        slope, rule = _linear_wealth(work, plan, market, neutral, wealth, time, horizon)
        work.result("consumption", c, rule.xreplace(market.meanings))
        exposure = tidy(slope * (plan.diffusion / market.price_of_risk).subs(c, rule) / wealth)
        working = slope * work.symbol("s") / (market.price_of_risk * wealth)
    else:
        working = None
        exposure = _any_wealth(work, plan, market, neutral, wealth, horizon)
    for name, mark in subscripts(list(market.holdings)).items():
        several = len(market.holdings) > 1
        left = work.symbol("pi" + f"_{mark}" * several + "star" * (not several))
        share = work.derive(
            "match the diffusion of wealth" + f": the fraction in {name}" * several,
            left,
            exposure * market.holdings[name],
            via=None if working is None else working * market.holdings[name],
        )
        work.result("portfolio" + f"_{name}" * several, left, share.xreplace(market.meanings))


def _any_wealth(
    work: Work, plan: Consumption, market: Market, neutral: Expr, wealth: Symbol, horizon: Expr | None
) -> Expr:
    in_time, slope, curvature = (work.symbol(f"X_{variables}") for variables in ("t", "c", "cc"))
    work.assume("that subscripts mark the derivatives of wealth as a function of time and consumption")
    discount = market.rate + (_mortality(work) if horizon is None else 0)
    gap = in_time + neutral * slope + plan.diffusion**2 * curvature / 2 - discount * wealth + plan.c
    work.given("wealth earns the rate under that measure, less what is consumed", gap, 0)
    work.result("wealth_equation", gap.xreplace(market.meanings), 0)
    work.note("Wealth has no closed form here: the portfolio needs the solution of wealth_equation.")
    return slope * tidy(plan.diffusion / market.price_of_risk) / wealth


def _mortality(work: Work) -> Symbol:
    force = work.symbol("mu_x", nonnegative=True)
    work.assume(f"that survivors inherit, at the force of mortality {force}")
    return force


def _linear_wealth(
    work: Work,
    plan: Consumption,
    market: Market,
    neutral: Expr,
    wealth: Symbol,
    time: Symbol,
    horizon: Expr | None,
) -> tuple[Expr, Expr]:
    """Where the drift is linear in c, so is wealth. Returns its slope in c, and c in terms of wealth."""
    rate = market.rate
    c, growth = plan.c, tidy(neutral.diff(plan.c))
    level, force = tidy(neutral - growth * c), _mortality(work) if horizon is None else S.Zero
    plain, adjusted, rising = (work.symbol(name, positive=True) for name in ("abar", "atilde", "Ibar"))
    # Thiele's equations, for life annuities of 1 a year, and of as much a year as time has passed.
    slopes = {
        plain: (rate + force) * plain - 1,
        adjusted: (rate - growth + force) * adjusted - 1,
        rising: (rate + force) * rising - plain,
    }
    worth = (
        plain * c + level * rising
        if growth == 0
        else adjusted * c + tidy(level / growth) * (adjusted - plain)
    )
    meanings = {
        plain: "the annuity at the market rate",
        adjusted: "the annuity at the adjusted rate",
        rising: "the increasing annuity",
    }
    used = [annuity for annuity in slopes if worth.has(annuity)]
    if adjusted in used:
        work.derive(
            "the adjusted rate",
            work.symbol("rtilde"),
            tidy(rate - growth),
            via=rate - partial_of(work.symbol("n"), c),
        )
        work.result("adjusted_rate", work.symbol("rtilde"), tidy(rate - growth).xreplace(market.meanings))
    for annuity in used:
        work.assume(f"that this is {meanings[annuity]} for the rest of life", annuity)

    def unpaid(value: Expr) -> list[Expr]:
        ageing = Add(*(value.diff(annuity) * slope for annuity, slope in slopes.items()))
        ito_terms = neutral * value.diff(c) + plan.diffusion**2 * value.diff(c, 2) / 2
        return [
            ageing + ito_terms - (rate + force) * value + c,
            value.xreplace(dict.fromkeys(slopes, S.Zero)),
        ]

    work.put_back(
        "wealth earns the rate under that measure, less what is consumed", wealth, worth, unpaid, plan.points
    )
    values: dict[Symbol, Expr] = {}
    if horizon is not None:
        rates = {plain: rate, adjusted: tidy(rate - growth), rising: rate}
        for annuity in used:
            value = _certain_annuity(work, rates[annuity], horizon - time, increasing=annuity == rising)

            u = work.symbol("tau", positive=True)
            paid = u if annuity == rising else 1

            def thiele(value: Expr, annuity: Symbol = annuity) -> list[Expr]:
                ends = [] if horizon.is_infinite else [value.subs(time, horizon)]
                return [value.diff(time) - slopes[annuity].xreplace(values | {annuity: value}), *ends]

            values[annuity] = work.put_back(
                f"{meanings[annuity]}, by Thiele's equation",
                annuity,
                value,
                thiele,
                via=Integral(paid * exp(-rates[annuity] * u), (u, 0, horizon - time)),
            )
    rule = ((wealth - worth.subs(c, 0)) / worth.diff(c)).xreplace(values)
    work.derive("consumption in terms of wealth", c, rule)
    return worth.diff(c).xreplace(values), rule


def _certain_annuity(work: Work, rate: Expr, term: Expr, increasing: bool) -> Expr:
    if term.has(S.Infinity) and not work.require("that an endless plan has a finite price", rate > 0):
        raise ModelError(
            "an endless plan has no finite price at these rates", "Give a finite one.", "horizon"
        )
    if rate == 0:
        return term**2 / 2 if increasing else term
    r = Dummy()
    annuity = 1 / r if term.has(S.Infinity) else (1 - exp(-r * term)) / r
    return (-annuity.diff(r) if increasing else annuity).subs(r, rate)
