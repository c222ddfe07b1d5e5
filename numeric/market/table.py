"""A table of claim scenarios with the companies' utilities, in one arithmetic."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import numpy as np
from sympy import Expr

from derive.borch.neighbours import conditional_mean, mass, weighted_claims
from derive.errors import ModelError, PrecisionError, at_place
from numeric.arithmetic import DOUBLE, Arithmetic, Array
from numeric.market.pieces import Piece, split, x
from numeric.market.quotas import no_gain
from numeric.market.sharing import NoGainError, Sharing


class Scenarios:
    """The table in one arithmetic. A treaty depends on total claims alone, so equal totals are merged."""

    def __init__(
        self,
        names: Sequence[str],
        funds: Sequence[Fraction],
        formulas: Sequence[Expr],
        table: Array,
        probabilities: Array,
        arithmetic: Arithmetic,
    ) -> None:
        self.inputs = names, funds, formulas, table, probabilities
        self.names, self.formulas, self.arithmetic = names, formulas, arithmetic
        self.funds, claims = arithmetic.array(funds)[:, None], arithmetic.array(table).T
        self.chances = arithmetic.array(probabilities)
        self.chances = self.chances / self.chances.sum()
        self.claims, self.before = claims, self.funds - claims
        self.size = float(f"{float(abs(self.funds).sum() + abs(claims).sum(axis=0).max()):.1e}") or 1.0
        totals = claims.sum(axis=0)
        self.order = np.argsort(totals)
        ordered = totals[self.order]
        rounding = abs(claims).sum(axis=0)[self.order] * (arithmetic.eps * len(names))
        self.starts = np.flatnonzero([True, *(np.diff(ordered) > rounding[1:])])
        self.totals, self.masses = ordered[self.starts], self.merged(self.chances)

    def merged(self, values: Array) -> Array:
        return np.asarray(np.add.reduceat(values[..., self.order], self.starts, axis=-1))

    def expected(self, wealths: Array, chances: Array, formulas: Sequence[Expr]) -> Array:
        pairs = zip(formulas, wealths, strict=True)
        return np.array([self.arithmetic.kernel([x], formula)(row) @ chances for formula, row in pairs])

    @cached_property
    def pieces(self) -> list[list[Piece]]:
        found = []
        for name, formula, wealths in zip(self.names, self.formulas, self.before, strict=True):
            with at_place(name):
                found.append(split(formula, wealths.min(), wealths.max(), self.size, self.arithmetic))
        if self.before.sum(axis=0).max() > sum(utility[-1].high for utility in found):
            raise ModelError(
                "in some scenario there is more wealth than any company values", "Lower the funds."
            )
        return found

    def given_total(self, amounts: Array) -> Array:
        """Conditional means. At a total of probability zero, its scenarios count alike."""
        shares = self.chances + self.arithmetic.eps**2
        mean = self.arithmetic.kernel((weighted_claims, mass), conditional_mean()["payment"])
        return np.asarray(mean(self.merged(amounts * shares), self.merged(shares)))

    def start(self) -> Sharing:
        """Mean wealth given the total: feasible, and by Jensen's inequality no worse than no treaty."""
        return Sharing(self.pieces, self.given_total(self.before), self.size, self.arithmetic)

    def solve(self, name: str, given: Sequence[Fraction] | None) -> Sharing:
        sharing = self.start()
        if not self.arithmetic.is_double:
            # Doubles get close quickly; and in a tie, every precision then refines the same payments.
            with suppress(PrecisionError, OverflowError), np.errstate(all="ignore"):
                rough = Scenarios(*self.inputs, DOUBLE).solve(name, given)
                if rough.amounts.shape == sharing.amounts.shape:
                    sharing.resume(rough)
        try:
            if name == "borch":
                sharing.borch(self.arithmetic.array(given))
            else:
                sharing.nash(self.masses, self.before, self.chances)
        except NoGainError:
            raise no_gain(self.arithmetic) from None
        return sharing
