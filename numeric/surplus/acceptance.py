"""Who accepts the deal, and which hypotheses of the theorems it breaks."""

from typing import Any

import numpy as np

from derive.errors import at_place
from numeric.arithmetic import Array, Scalar
from numeric.precision import Estimate
from numeric.progress import tracked
from numeric.solution import Column
from numeric.surplus.distortions import GRID, Curve, widest_shortfall
from numeric.surplus.measure import Law, Measure, dot, fit, slack
from numeric.surplus.pricing import Outcome, Pricing

_MOST_LEVELS = 10_000
Breach = tuple[dict[str, Any], str]


def acceptance(
    pricing: Pricing, outcome: Outcome, shares: Array
) -> tuple[dict[str, Any], list[str], dict[str, Curve]]:
    """The values, a note on each breach, and every party's curve."""
    deal, arithmetic, names = pricing.deal, pricing.arithmetic, pricing.deal.table.names
    curves, bounds, gains, directly = dict(pricing.curves), [], {}, {}
    breaches = _premium_breaches(pricing)
    if deal.variant == 4:
        breaches += _less_averse(pricing, "reinsurer", curves["reinsurer"], "insurer")
    # In variants 1 and 2 each agent pays its fair premium, which never exceeds its bound.
    bounded = deal.variant > 2
    by_bound = np.array(pricing.margins >= -pricing.margin_noise, dtype=bool)
    columns = range(len(names)) if bounded else sorted(deal.agents)
    weights = None
    for column in tracked(columns, "Pricing each agent alone", len(columns)):
        name, law = names[column], Law.of_agent(deal.table, pricing.losses, column, arithmetic)
        if bounded:
            weights = Measure(law, curves[pricing.party]).weights if weights is None else weights
            bounds.append(dot(weights, law.levels, arithmetic))
            if not arithmetic.is_double or deal.table.probabilities is not None:
                weights = None  # otherwise they are the same for every agent
            by_bound[column] &= pricing.premiums[column] <= bounds[-1] + pricing.margin_noise[column]
        if column in deal.agents:
            with at_place(f"agents.{name}"):
                curve = curves[f"agents.{name}"] = fit(deal.agents[column], law)
            share, alone = arithmetic.number(shares[column]), Measure(law, curve).price
            gains[name] = (
                _worth_of_share(pricing, outcome.cover, share, curve) - pricing.premiums[column] + alone
            )
            size = pricing.sizes[column] + abs(alone) + abs(share) * (pricing.scale + abs(outcome.cover))
            directly[name] = bool(gains[name] >= -slack(size, arithmetic))
            if found := _less_averse(pricing, name, curve, pricing.party):
                breaches += found
                by_bound[column] = False
        del law  # before the next is built: on a large table each is a good part of the memory

    # The checks hold the extra return to the tolerance, relative to the capital.
    noise = min(pricing.noise + slack(pricing.capital, arithmetic), arithmetic.tolerance * pricing.capital)
    verdicts: dict[str, Any] = {
        "insurer": bool(arithmetic.number(outcome.extra_return) >= -noise),
        "by_bound": Column(names, by_bound),
    }
    values: dict[str, Any] = {}
    if bounded:
        values["premium_bound"] = Column(names, np.array(bounds, dtype=arithmetic.dtype))
    if gains:
        values["agent_gain"] = gains
        verdicts["directly"] = directly
    values |= {"acceptable": verdicts, "breaches": [entry for entry, _ in breaches]}
    return values, [note for _, note in breaches], curves


def _worth_of_share(pricing: Pricing, retention: Scalar, share: Scalar, curve: Curve) -> Scalar:
    """u(share × surplus). A negative share is a loss that falls as the claims rise."""
    law = pricing.law
    if share >= 0:
        return share and share * Measure(law, curve).expected_surplus(retention)
    surplus = np.maximum(-law.levels + retention, law.arithmetic.number(0))
    at_most = np.concatenate([-law.survival[1:] + 1, law.survival[:1]])
    return share * Measure(Law(surplus[::-1], at_most[::-1], law.arithmetic), curve).price


def _premium_breaches(pricing: Pricing) -> list[Breach]:
    table, breaches = pricing.deal.table, []
    for name, paid, fair, noise in zip(
        table.names, pricing.premiums, pricing.fair, pricing.margin_noise, strict=True
    ):
        if paid < fair - noise:
            note = (
                f"{name} pays {float(paid):.8g}, which is {float(fair - paid):.6g} below its fair premium. "
                "That breaks the hypothesis p ≥ π, and makes its share of the surplus negative."
            )
            breaches.append(({"hypothesis": "premium", "party": name, "shortfall": fair - paid}, note))
    if table.lowest < 0:
        lowest = table.doubles.min(axis=0)
        name = table.names[lowest.argmin()]
        note = f"The paper takes losses to be nonnegative, and {name}'s reach {table.lowest:g}."
        breaches.append(({"hypothesis": "losses", "party": name, "shortfall": Estimate(-table.lowest)}, note))
    return breaches


def _less_averse(pricing: Pricing, name: str, curve: Curve, other: str) -> list[Breach]:
    """A breach if `curve` is anywhere below the `other` party's."""
    survival = pricing.law.survival
    levels = np.asarray(survival[:: len(survival) // _MOST_LEVELS + 1], dtype=float)
    found = widest_shortfall(curve, pricing.curves[other], np.r_[GRID, levels])
    if found is None:
        return []
    level, gap = found
    ours, theirs = Measure(pricing.law, curve).price, pricing.measures[other].price
    who = "The reinsurer" if other == "insurer" and curve is pricing.curves.get("reinsurer") else name
    note = (
        f"{who} is less averse than the {other} to some risks, against the theorems' hypothesis: its "
        f"distortion is {gap:.3g} lower at s = {level:.3g}. It prices the total claims at {float(ours):.8g}, "
        f"against the {other}'s {float(theirs):.8g}."
    )
    return [({"hypothesis": "aversion", "party": name, "shortfall": Estimate(gap)}, note)]
