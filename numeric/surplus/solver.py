"""The results of a deal, part by part."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from derive.errors import LimitError
from derive.surplus import notation
from derive.surplus.sharing import alternative_rule
from numeric.arguments import checks_types
from numeric.arithmetic import Arithmetic, Array, Scalar
from numeric.exact import Exactable
from numeric.precision import Draft, require_digits, solve_to
from numeric.solution import Column, Solution
from numeric.surplus.acceptance import acceptance
from numeric.surplus.checks import checks
from numeric.surplus.deal import Deal, make_deal
from numeric.surplus.decimals import in_decimals
from numeric.surplus.distortions import Distortion
from numeric.surplus.measure import Measure, by_scenario, dot
from numeric.surplus.pricing import ONE, ZERO, Outcome, Pricing
from numeric.surplus.table import Table

MAX_PRECISE_CELLS = 1_000_000
"""Scenarios times agents at up to 50 digits, and in proportion fewer at more."""
_MAX_ESCALATED_CELLS = 100_000
_MAX_LISTED = 1000


@checks_types
def solve_surplus(
    losses: Any,
    *,
    variant: int,
    capital: Exactable,
    insurer: Distortion,
    reinsurer: Distortion | None = None,
    premiums: Mapping[str, Exactable] | Sequence[Exactable] | Array | None = None,
    probabilities: Sequence[Exactable] | Array | None = None,
    names: Sequence[str] | None = None,
    agents: Mapping[str, Distortion] | None = None,
    capitals: Sequence[Exactable] | Array | None = None,
    payouts: bool = False,
    digits: int | None = None,
) -> Solution:
    """Fair premiums πᵢ = E_Q[Xᵢ], the retention R = k₀ + Σpᵢ − E_Q[(ΣXᵢ − R)⁺], and the surplus shares.

    `losses` has a row for each scenario and a column for each agent, or is a frame, or maps names to
    columns. Q is the
    worst-case measure for the total, under the `reinsurer`'s distortion in variant 4 and the `insurer`'s
    otherwise. `agents` gives agents' own distortions, and `capitals` other capitals to report on.

    >>> losses = {"A": [0, 10, 20], "B": [4, 0, 20]}
    >>> deal = solve_surplus(losses, variant=2, capital=3, insurer=Distortion("tvar", "1/3"))
    >>> round(deal["fair_premium.A"], 9), round(deal["retention"], 9)
    (15.0, 16.0)
    """
    table = Table(losses, probabilities, names)
    others = None if capitals is None else list(capitals)
    deal = make_deal(table, variant, capital, insurer, reinsurer, premiums, agents or {}, others, payouts)
    cells = table.count * table.width
    if digits is not None:
        require_digits(digits)
        if cells > (allowed := MAX_PRECISE_CELLS * 50 // max(digits, 50)):
            cause = f"the table has {cells:,} losses, and the limit at {digits} digits is {allowed:,}"
            raise LimitError(cause, "Use double precision, or fewer scenarios.", "digits")
    return solve_to(
        "surplus",
        partial(in_decimals, partial(draft, deal)),
        digits,
        may_escalate=cells <= _MAX_ESCALATED_CELLS,
    )


def draft(deal: Deal, arithmetic: Arithmetic) -> Draft:
    pricing, table = Pricing(deal, arithmetic), deal.table
    outcome, notes = pricing.outcome(pricing.capital), [*table.notes, *pricing.jumps()]
    own, theirs = (ONE, np.full(table.width, ZERO)) if pricing.is_fair else pricing.shares(pricing.fair)
    values: dict[str, Any] = {
        "variant": deal.variant,
        "fair_premium": Column(table.names, pricing.fair),
        "total_fair_premium": pricing.pricer.price,
    }
    if deal.variant == 1:
        values |= _guarantee(pricing, outcome.cover)
    else:
        values |= {"retention": outcome.cover, "reinsurance_premium": pricing.pricer.stop_loss(outcome.cover)}
    values |= {"insurer_share": own, "surplus_share": Column(table.names, theirs)}
    values |= _returns(pricing.capital, outcome, arithmetic)
    accepted, remarks, curves = acceptance(pricing, outcome, theirs)
    values |= accepted
    notes += remarks
    if deal.variant == 4:
        values["alternative"] = _alternative(pricing, outcome.cover, values["reinsurance_premium"], notes)
    values["by_capital"] = _by_capital(pricing, notes)
    values["extra_return_limit"] = pricing.extra_return_limit()
    if calibrated := {
        key: c.parameter for key, c in curves.items() if c.distortion.target_premium is not None
    }:
        values["calibrated"] = calibrated
    if deal.payouts or table.count <= _MAX_LISTED:
        values["worst_case"] = {
            party: by_scenario(q.weights, table, arithmetic) for party, q in pricing.measures.items()
        }
    else:
        notes.append(f"Above {_MAX_LISTED:,} scenarios the worst-case measure is listed only with `payouts`.")
    if deal.payouts:
        values["payouts"] = _payouts(pricing, outcome.cover, values)
    if table.ranking.near_ties:
        notes.append(
            f"{table.ranking.near_ties:,} totals differ from the next by so little that rounding may be the "
            "cause. They count as different: round the losses if they should tie."
        )
    scale, losses = pricing.scale, pricing.losses
    return Draft(values, lambda: checks(deal, values, curves, scale, losses, arithmetic), notes)


def _returns(capital: Scalar, outcome: Outcome, arithmetic: Arithmetic) -> dict[str, Scalar]:
    value = capital + arithmetic.number(outcome.extra_return)
    return {"insurer_value": value, "extra_return": outcome.extra_return}


def _by_capital(pricing: Pricing, notes: list[str]) -> list[dict[str, Scalar]]:
    rows, arithmetic = [], pricing.arithmetic
    for amount in pricing.deal.capitals:
        capital = arithmetic.number(amount)
        if not pricing.is_funded(capital):
            notes.append(
                f"A capital of {float(amount):g} leaves no funds, so `by_capital` has no row for it."
            )
            continue
        outcome = pricing.outcome(capital)
        retention = {} if pricing.deal.variant == 1 else {"retention": outcome.cover}
        rate = None if not amount else outcome.extra_return and outcome.extra_return / capital
        rows.append({"capital": amount, **retention, **_returns(capital, outcome, arithmetic), "rate": rate})
    return rows


def _guarantee(pricing: Pricing, assets: Scalar) -> dict[str, Any]:
    law = pricing.law
    # Both ends belong to the middle event, also where rounding has moved them off a total.
    default = law.probability_from(law.count_up_to(assets + pricing.noise))
    first_loss = int(law.levels.searchsorted(pricing.insurer.price - pricing.noise, side="left"))
    no_surplus = law.probability_from(first_loss)
    return {
        "probability": {"default": default, "loss": no_surplus - default, "surplus": 1 - no_surplus},
        "guarantor_cost": Measure(law, None).stop_loss(assets),
    }


def _alternative(pricing: Pricing, retention: Scalar, cost: Scalar, notes: list[str]) -> dict[str, Any]:
    """Remark 8: each scenario is priced by the party that bears its last unit."""
    table, arithmetic, rule = pricing.deal.table, pricing.arithmetic, alternative_rule()
    kept = pricing.law.count_up_to(retention + pricing.noise)
    weights = np.concatenate([pricing.insurer.weights[:kept], pricing.pricer.weights[kept:]])
    fair = dot(by_scenario(weights, table, arithmetic), pricing.losses, arithmetic)
    known = {
        notation.reinsurer(notation.ceded): cost,
        notation.insurer(notation.retained): pricing.insurer.price - pricing.insurer.stop_loss(retention),
        notation.retention: retention,
        notation.insurer(notation.exceeds): arithmetic.number(pricing.insurer.weights[kept:].sum()),
        notation.reinsurer(notation.exceeds): arithmetic.number(pricing.pricer.weights[kept:].sum()),
    }
    values = {
        "premium": Column(table.names, fair),
        "required_premium": pricing.evaluate(rule["required_premium"], known),
        "excess": pricing.evaluate(rule["excess"], known),
    }
    margins = pricing.premiums - fair
    if pricing.capital + margins.sum() <= pricing.noise:
        notes.append(
            "The alternative premiums leave no capital beyond rounding, so that rule gives no shares."
        )
        return values | dict.fromkeys(("insurer_share", "surplus_share", "insurer_value"))
    if below := [name for name, margin in zip(table.names, margins, strict=True) if margin < -pricing.noise]:
        notes.append(f"The alternative rule gives a negative share to {', '.join(below)}.")
    own, theirs = pricing.shares(fair)
    worth = own * pricing.insurer.expected_surplus(retention)
    return values | {
        "insurer_share": own,
        "surplus_share": Column(table.names, theirs),
        "insurer_value": worth,
    }


def _payouts(pricing: Pricing, cover: Scalar, values: dict[str, Any]) -> dict[str, Any]:
    """What each party receives from the surplus, and what the last resort pays, scenario by scenario."""
    arithmetic = pricing.arithmetic
    known = {notation.total: pricing.totals, notation.retention: cover}
    surplus, excess = (pricing.evaluate(part, known) for part in (notation.left_over, notation.ceded))

    def divided(rule: dict[str, Any]) -> dict[str, Any]:
        agents = {name: surplus * arithmetic.number(share) for name, share in rule["surplus_share"].items()}
        return {"insurer": surplus * arithmetic.number(rule["insurer_share"]), "agents": agents}

    last_resort = "guarantor" if pricing.deal.variant == 1 else "reinsurer"
    payouts = {"claims": pricing.totals, last_resort: excess, "surplus": surplus, **divided(values)}
    if values.get("alternative", {}).get("surplus_share") is not None:
        payouts["alternative"] = divided(values["alternative"])
    return payouts
