"""Puts a treaty on scenarios back into the utilities as they were given, not into their pieces."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from sympy import Piecewise

from numeric.arithmetic import Array
from numeric.market.pieces import without_constant, x
from numeric.market.table import Scenarios
from numeric.solution import Check, check


class ScenarioAudit:
    """`table` is in the checking arithmetic; `totals` and `masses` are as reported."""

    def __init__(self, table: Scenarios, totals: Array, masses: Array) -> None:
        self.table, self.arithmetic = table, table.arithmetic
        self.totals, self.masses = self.arithmetic.array(totals), self.arithmetic.array(masses)
        self.varying = [without_constant(formula) for formula in table.formulas]
        self.slopes = [self.arithmetic.kernel([x], f.rewrite(Piecewise).diff(x)) for f in table.formulas]

    def solution(
        self, name: str, treaty: Mapping[str, Any], ideals: Sequence[Mapping[str, Any]] = ()
    ) -> Iterator[Check]:
        payments, sure = (
            self.arithmetic.array(treaty[key].array) for key in ("payment", "certainty_equivalent")
        )
        size = abs(payments).max() + self.table.size
        yield self._judge(f"{name}: feasibility", payments.sum(axis=0) - self.totals, size)
        above, below = self._prices(treaty)
        final = self._utilities(treaty)
        if name == "conditional_mean":
            yield self._conditional_mean(payments, size)
            scale = abs(final) + (below @ self.masses) * size
        else:
            yield self._borch(name, treaty)
            weights = self.arithmetic.array(treaty["weight"].array)
            scale = abs(final) + size * (above.max(axis=0) @ self.masses) / weights
        at_sure = self.table.expected(sure[:, None], np.ones(1, dtype=int), self.varying)
        yield self._judge(f"{name}: certainty equivalents", at_sure - final, scale)
        if name == "borch":
            return
        initial = self.table.expected(self.table.before, self.table.chances, self.varying)
        gains = final - initial
        yield self._judge(f"{name}: individual rationality", np.minimum(gains, 0), scale)
        if name == "nash":
            weighted = weights * gains
            yield self._judge(
                "nash: stationary product", weighted - weighted[0], size * (above.max(axis=0) @ self.masses)
            )
        elif name == "competitive":
            yield from self._competitive(treaty, payments, size)
        elif name == "kalai_smorodinsky":
            best = np.array([self._utilities(ideal) - initial for ideal in ideals])
            checks = [self._borch(f"{name}, the ideal treaties", ideal) for ideal in ideals]
            yield max(checks, key=lambda each: (not each.passed, each.residual))
            yield self._judge(
                f"{name}: an ideal leaves the others no gain", best - np.diag(best.diagonal()), scale
            )
            yield self._judge(
                f"{name}: equal shares of the ideal gains",
                gains - best.diagonal() * self.arithmetic.number(treaty["share_of_ideal"]),
                scale,
            )

    def _judge(self, name: str, residual: Any, scale: Any) -> Check:
        return check(name, residual, scale, self.arithmetic)

    def _wealths(self, treaty: Mapping[str, Any]) -> Array:
        return np.asarray(self.table.funds - self.arithmetic.array(treaty["payment"].array))

    def _utilities(self, treaty: Mapping[str, Any]) -> Array:
        return self.table.expected(self._wealths(treaty), self.masses, self.varying)

    def _prices(self, treaty: Mapping[str, Any]) -> tuple[Array, Array]:
        """Each company's weighted slope just above and just below its wealth."""
        arithmetic, wealths = self.arithmetic, self._wealths(treaty)
        weights = arithmetic.array(treaty["weight"].array)[:, None] if "weight" in treaty else 1
        margin = (abs(self.table.funds - wealths).max() + self.table.size) * arithmetic.tolerance / 10
        above, below = (
            np.array([slope(row + shift) for slope, row in zip(self.slopes, wealths, strict=True)]) * weights
            for shift in (margin, -margin)
        )
        above = np.where(arithmetic.is_finite(above), above, 0)
        # Below the end of a utility's domain, the slope is as good as infinite.
        return above, np.where(arithmetic.is_finite(below) & (below > 0), below, above.max(axis=0))

    def _borch(self, name: str, treaty: Mapping[str, Any]) -> Check:
        """Some price must lie between the weighted slopes on either side of every wealth."""
        above, below = self._prices(treaty)
        return self._judge(
            f"{name}: Borch's condition",
            np.maximum(above.max(axis=0) - below.min(axis=0), 0),
            above.max(axis=0),
        )

    def _positions(self) -> Array:
        """For each scenario, which reported total is its own."""
        return np.asarray(
            np.searchsorted((self.totals[1:] + self.totals[:-1]) / 2, self.table.claims.sum(axis=0))
        )

    def _conditional_mean(self, payments: Array, size: Any) -> Check:
        surprises, positions = self.arithmetic.zeros(payments.T.shape), self._positions()
        np.add.at(surprises, positions, ((self.table.claims - payments[:, positions]) * self.table.chances).T)
        return self._judge("conditional_mean: no mean surprise at any total", surprises.T, self.masses * size)

    def _competitive(self, treaty: Mapping[str, Any], payments: Array, size: Any) -> Iterator[Check]:
        density, prices = (
            self.arithmetic.array(treaty["density"]),
            self.arithmetic.array(treaty["price"].array),
        )
        above, below = self._prices(treaty)
        least, most = (above.max(axis=0) / density).max(), (below.min(axis=0) / density).min()
        yield self._judge(
            "competitive: the density is a marginal utility",
            [max(least - most, 0) / least, density @ self.masses - 1],
            1,
        )
        right = self.table.claims @ (density[self._positions()] * self.table.chances)
        yield self._judge("competitive: prices", prices - right, size)
        yield self._judge("competitive: budgets", payments @ (density * self.masses) - right, size)
