"""A deal priced in one arithmetic: the measures, the fair premiums, and the outcome at any capital."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from sympy import Expr

from derive.errors import ModelError, PrecisionError, at_place
from derive.surplus import notation
from derive.surplus.sharing import capital_growth, one_insurer, two_insurers
from numeric.arithmetic import Arithmetic, Array, Scalar
from numeric.surplus.deal import Deal
from numeric.surplus.distortions import Curve
from numeric.surplus.measure import Law, Measure, by_scenario, dot, fit, slack

ZERO, ONE = Fraction(0), Fraction(1)
"""Results that hold by construction, and so need no digits established."""


@dataclass(frozen=True)
class Outcome:
    """`cover` is the most that the insurer pays: the retention, or in variant 1 all its funds."""

    cover: Scalar
    extra_return: Scalar


class Pricing:
    """`pricer` is the party whose measure sets the premiums: the reinsurer in variant 4, else the insurer."""

    def __init__(self, deal: Deal, arithmetic: Arithmetic) -> None:
        self.deal, self.arithmetic, table = deal, arithmetic, deal.table
        self.losses, self.totals = table.losses(arithmetic), table.totals(arithmetic)
        self.law = Law.ranked(self.totals, table.ranking, table.masses(arithmetic), arithmetic)
        self.curves: dict[str, Curve] = {}
        for party, distortion in (("insurer", deal.insurer), ("reinsurer", deal.reinsurer)):
            if distortion is not None:
                with at_place(party):
                    self.curves[party] = fit(distortion, self.law)
        self.measures = {party: Measure(self.law, curve) for party, curve in self.curves.items()}
        self.party = "reinsurer" if deal.variant == 4 else "insurer"
        self.insurer, self.pricer = self.measures["insurer"], self.measures[self.party]

        weights = by_scenario(self.pricer.weights, table, arithmetic)
        self.fair = dot(weights, self.losses, arithmetic)
        self.sizes = self.fair if table.lowest >= 0 else arithmetic.array(table.mean_sizes(weights))
        self.scale = self.sizes.sum()
        self.noise = slack(self.scale, arithmetic)
        self.capital = arithmetic.number(deal.capital)
        self.premiums = self.fair if deal.premiums is None else arithmetic.array(deal.premiums)
        self.margins = self.premiums - self.fair
        self.margin_noise = np.abs(self.sizes) * slack(1, arithmetic)
        self.contributed = self.margins.sum()
        if not self.is_funded(self.capital):
            if arithmetic.is_double and self.capital + self.contributed >= -self.noise:
                raise PrecisionError(
                    "the funds are within rounding of zero", "Raise the capital.", "premiums"
                )
            raise ModelError(
                f"they fall {float(-self.contributed):.8g} short of the fair premiums, which the capital of "
                f"{float(self.capital):.8g} does not exceed, so there are no funds to share",
                "Raise the premiums or the capital.",
                "premiums",
            )

    def jumps(self) -> list[str]:
        """A note on each distortion that jumps at 0."""
        return [
            f"The {party}'s distortion jumps to {curve.jump:.6g} at 0: the largest total has that "
            "weight, however rare it is."
            for party, curve in self.curves.items()
            if curve.jump
        ]

    def is_funded(self, capital: Scalar) -> bool:
        return bool(self.is_fair or capital + self.contributed > self.noise)

    @cached_property
    def is_fair(self) -> bool:
        """Whether every agent pays its fair premium, up to rounding if there is no capital."""
        return bool((np.abs(self.margins) <= (0 if self.capital else self.margin_noise)).all())

    def evaluate(self, formula: Expr, known: dict[Expr, Any]) -> Any:
        return self.arithmetic.kernel(list(known), formula)(*known.values())

    def shares(self, fair: Array) -> tuple[Scalar, Array]:
        """The insurer's and the agents' shares, when what they pay above `fair` counts as capital."""
        known = {notation.capital: self.capital, notation.contributed: (self.premiums - fair).sum()}
        each = {notation.premium[notation.i]: self.premiums, notation.fair[notation.i]: fair}
        model = two_insurers()
        return self.evaluate(model["insurer_share"], known), self.evaluate(model["agent_share"], known | each)

    def outcome(self, capital: Scalar) -> Outcome:
        if self.deal.variant == 1:
            assets = self.insurer.price + capital
            return Outcome(assets, self.insurer.stop_loss(assets))
        contributed = 0 if self.is_fair else self.contributed
        retention = self.pricer.retention(capital + contributed)
        formula = (two_insurers() if self.deal.variant == 4 else one_insurer())["extra_return"]
        if not formula.free_symbols or not capital:
            return Outcome(retention, ZERO)
        # E[Z ∧ R] is R − Φ(R), and R drops out of the difference: leaving it out saves its digits.
        known = {
            notation.capital: capital,
            notation.contributed: contributed,
            notation.insurer(notation.retained): -self.insurer.expected_surplus(retention),
            notation.reinsurer(notation.retained): -self.pricer.expected_surplus(retention),
        }
        return Outcome(retention, self.evaluate(formula, known))

    def extra_return_limit(self) -> Scalar:
        if self.deal.variant < 4:
            return ZERO
        known = {
            notation.insurer(notation.total): self.insurer.price,
            notation.reinsurer(notation.total): self.pricer.price,
        }
        return self.evaluate(capital_growth()["extra_return_limit"], known)
