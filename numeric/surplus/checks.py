"""Checks by another route: Choquet integrals of survival functions, sorted afresh, with no measure Q."""

from collections.abc import Iterator, Mapping
from math import fsum
from typing import Any

import numpy as np

from numeric.arithmetic import Arithmetic, Array, Scalar
from numeric.exact import exact
from numeric.solution import Check, check
from numeric.surplus.deal import Deal
from numeric.surplus.decimals import Decimals
from numeric.surplus.distortions import Curve
from numeric.surplus.measure import dot, slack
from numeric.surplus.ranking import blocks, gathered, sort_with_order
from numeric.surplus.table import Table, survival_levels

_SMALL = 1000
"""Up to this many losses, the checks run in mpmath and take each agent in turn."""


class Layers:
    """A loss as a stack of layers, each priced at the distorted probability that it is reached.

    `loss` may be sorted in place.
    """

    def __init__(
        self,
        loss: Array,
        masses: Array | None,
        arithmetic: Arithmetic,
        like: "Layers | None" = None,
        almost_sorted: bool = True,
    ):
        self.arithmetic, self.masses = arithmetic, masses
        self._areas: dict[tuple[Curve | None, int, int, bool], Scalar] = {}
        # A stable sort is right for any input, and takes linear time on one that is almost in order.
        stable = almost_sorted or not arithmetic.is_double
        if masses is None:
            self.edges = loss
            loss.sort(kind="stable" if stable else None)
        else:
            order = loss.argsort(kind="stable") if stable else sort_with_order(loss)[0]
            self.edges, masses = loss[order], masses[order]
        if like and masses is None:  # equally likely scenarios give every loss the same probabilities
            self.survival: Array = like.survival
            self._heights: dict[Curve | None, Array] = like._heights
        else:
            self.survival = survival_levels(masses, len(loss), arithmetic)[1:]
            self._heights = {None: self.survival}

    def heights(self, curve: Curve | None) -> Array:
        if curve and curve not in self._heights:
            self._heights[curve] = curve(self.survival)
        return self._heights[curve]

    def reach(self, curve: Curve | None, level: Scalar, side: Any = "right") -> Scalar:
        """g(P(loss > level)), or g(P(loss ≥ level)) from the left."""
        count = self.edges.searchsorted(level, side=side)
        inside = 0 < count < len(self.edges)
        return self.heights(curve)[count - 1] if inside else self.arithmetic.number(int(count == 0))

    def above(self, curve: Curve | None, level: Scalar) -> Scalar:
        """The integral of g(survival) from `level` up: the price of the excess."""
        count = int(self.edges.searchsorted(level, side="right"))
        if count == len(self.edges):
            return self.arithmetic.number(0)
        whole = self._area(curve, count, len(self.edges) - 1, under=True)
        return whole + (self.edges[count] - level) * self.reach(curve, level)

    def below(self, curve: Curve | None, level: Scalar) -> Scalar:
        """The integral of 1 − g(survival) up to `level`: the utility of the surplus."""
        last = int(self.edges.searchsorted(level, side="right")) - 1
        if last < 0:
            return self.arithmetic.number(0)
        whole = self._area(curve, 0, last, under=False)
        return whole + (level - self.edges[last]) * (1 - self.reach(curve, level))

    def price(self, curve: Curve) -> Scalar:
        return self.above(curve, 0) - self.below(curve, 0)

    def _area(self, curve: Curve | None, first: int, last: int, under: bool) -> Scalar:
        """The area under steps `first` to `last`, or between them and 1."""
        # Summed in blocks: the rounding of one long dot product would show in a difference quotient.
        parts, heights = [], self.heights(curve)
        for rows in blocks(last - first):
            low, high = first + rows.start, min(first + rows.stop, last)
            if (key := (curve, low, high, under)) not in self._areas:
                widths = self.edges[low + 1 : high + 1] - self.edges[low:high]
                steps = heights[low:high] if under else 1 - heights[low:high]
                self._areas[key] = dot(widths, steps, self.arithmetic)
            parts.append(self._areas[key])
        return fsum(parts) if self.arithmetic.is_double else sum(parts)


def checks(
    deal: Deal,
    values: Mapping[str, Any],
    curves: Mapping[str, Curve],
    scale: Scalar,
    losses: Array,
    arithmetic: Arithmetic,
) -> list[Check]:
    return list(_Checker(deal, values, curves, scale, losses, arithmetic).run())


class _Checker:
    def __init__(
        self,
        deal: Deal,
        values: Mapping[str, Any],
        curves: Mapping[str, Curve],
        scale: Scalar,
        losses: Array,
        solved_in: Arithmetic,
    ) -> None:
        self.deal, self.values, table = deal, values, deal.table
        self.is_small = table.count * table.width <= _SMALL
        self.arithmetic = arithmetic = (
            solved_in.checker() if self.is_small and solved_in.is_double else solved_in
        )
        if arithmetic is not solved_in:
            curves = {key: Curve(c.distortion, c.parameter, arithmetic) for key, c in curves.items()}
            losses = table.losses(arithmetic)
        self.curves, self.losses, self.number = curves, losses, arithmetic.number
        self.insurer, self.pricer = curves["insurer"], curves.get("reinsurer", curves["insurer"])
        self.scale, self.capital = self.number(scale), self.number(deal.capital)
        self.solver_noise = self.number(slack(scale, solved_in))
        self.rows = _possible_rows(table)
        masses = table.masses(arithmetic)
        self.masses = None if masses is None else masses[self.rows]
        self.totals = gathered(table.totals(arithmetic), self.rows)
        self.total = Layers(self.totals.copy(), self.masses, arithmetic)
        self.price = self.total.price(self.pricer)
        self.fair = arithmetic.array(values["fair_premium"].array)
        self.paid = self.fair if deal.premiums is None else arithmetic.array(deal.premiums)
        self.contributed = 0 if deal.premiums is None else self.paid.sum() - self.price

    def layers(self, loss: Array, almost_sorted: bool = True) -> Layers:
        return Layers(loss, self.masses, self.arithmetic, self.total, almost_sorted)

    def judge(self, name: str, *gaps: tuple[Any, Any, Any]) -> Check:
        """Each gap is the reported value, the value by this route, and their scale."""
        ratios = [(self.number(ours) - theirs) / (abs(scale) or 1) for ours, theirs, scale in gaps]
        if isinstance(self.arithmetic, Decimals):
            return check(name, self.arithmetic.to_mpf(np.array(ratios)), 1, self.arithmetic.multiple)
        return check(name, np.array(ratios, dtype=self.arithmetic.dtype), 1, self.arithmetic)

    def run(self) -> Iterator[Check]:
        values = self.values
        yield self.judge(
            "the fair premiums sum to the Choquet integral of the total claims",
            (self.fair.sum(), self.price, self.scale),
            (values["total_fair_premium"], self.price, self.scale),
        )
        yield self.marginal_contributions()
        rows = [{**values, "capital": self.deal.capital}, *values["by_capital"]]
        yield from self.guarantee(rows) if self.deal.variant == 1 else self.reinsurance(rows)
        if self.deal.variant == 4:
            yield self.alternative(values["alternative"])
        if "premium_bound" in values or self.deal.agents:
            yield self.agents()
        if "calibrated" in values:
            yield self.calibration()

    def marginal_contributions(self) -> Check:
        """The price is convex, so its slopes either side of ε = 0 enclose the premium, and meet in the limit.

        Tied totals put a kink there, which goes when a loss is replaced by its mean given the total.
        """
        arithmetic, table = self.arithmetic, self.deal.table
        step = max(arithmetic.eps * 100 / arithmetic.tolerance, arithmetic.eps ** arithmetic.number(0.5))
        blends = np.eye(table.width) if self.is_small and table.width <= 12 else _blend(table.width)
        gaps = []
        for blend in map(arithmetic.array, blends):
            shift = gathered(self._given_total(dot(blend * step, self.losses.T, arithmetic)), self.rows)
            left = (self.price - self.layers(self.totals - shift).price(self.pricer)) / step
            right = (self.layers(self.totals + shift).price(self.pricer) - self.price) / step
            premium = dot(blend, self.fair, arithmetic)
            gaps.append((premium, min(max(premium, left), right), self.scale))
        return self.judge("fair premiums are marginal contributions", *gaps)

    def _given_total(self, loss: Array) -> Array:
        ranking, masses = self.deal.table.ranking, self.deal.table.masses(self.arithmetic)
        if ranking.starts is not None:
            masses = np.ones(len(ranking.order), dtype=int) if masses is None else masses[ranking.order]
            means = ranking.sum_of_each(loss[ranking.order] * masses) / ranking.sum_of_each(masses)
            loss[ranking.order] = ranking.spread(means)
        return loss

    def guarantee(self, rows: list[dict[str, Any]]) -> Iterator[Check]:
        total, assets, noise = self.total, self.price + self.capital, slack(self.scale, self.arithmetic)
        default, no_surplus = total.reach(None, assets + noise), total.reach(None, self.price - noise, "left")
        events = self.values["probability"]
        yield self.judge(
            "the events and the guarantor's cost follow from the survival function",
            (events["default"], default, 1),
            (events["loss"], no_surplus - default, 1),
            (events["surplus"], 1 - no_surplus, 1),
            (self.values["guarantor_cost"], total.above(None, assets), self.scale),
        )
        worth = []
        for row in rows:
            capital = self.number(row["capital"])
            value, gain = (part(self.insurer, self.price + capital) for part in (total.below, total.above))
            worth.append((row["insurer_value"], value, self.scale + value))
            worth.append((row["extra_return"], gain, capital + gain if capital else self.scale))
        yield self.judge("the insurer's value is a Choquet integral", *worth)

    def reinsurance(self, rows: list[dict[str, Any]]) -> Iterator[Check]:
        total, values = self.total, self.values
        covers, worth = [], []
        for row in rows:
            retention, capital = self.number(row["retention"]), self.number(row["capital"])
            funds, size = capital + self.contributed, self.scale + abs(retention)
            needed = total.below(self.pricer, retention)
            # The gap in funds over the slope of Φ is the error in the retention.
            slope = 1 - total.reach(self.pricer, retention + self.solver_noise)
            covers.append((funds, needed, size * slope + abs(funds)))
            if capital:
                surplus = needed if self.insurer is self.pricer else total.below(self.insurer, retention)
                worth.append((row["insurer_value"], capital * surplus / funds, size * capital / funds))
                gain = capital * (surplus - needed) / funds
                worth.append((row["extra_return"], gain, capital + abs(gain)))
        cost = total.above(self.pricer, self.number(values["retention"]))
        yield self.judge(
            "the funds, after reinsurance, just cover the retention",
            (values["reinsurance_premium"], cost, self.scale),
            *covers,
        )
        yield self.judge("the insurer's value is a Choquet integral", *worth)
        funds = self.capital + self.contributed
        yield self.judge("shares are in proportion to capital", *self._shares(values, self.fair, funds))

    def _shares(self, rule: Mapping[str, Any], fair: Array, funds: Scalar) -> list[tuple[Any, Any, Any]]:
        shares = self.arithmetic.array([rule["insurer_share"], *rule["surplus_share"].array])
        size = np.abs(shares).sum()
        gaps = [(shares.sum(), 1, size)]
        if self.capital or funds > self.solver_noise:
            stakes = zip(shares, [self.capital, *(self.paid - fair)], strict=True)
            gaps += [(share * funds, stake, size * funds) for share, stake in stakes]
        return gaps

    def alternative(self, rule: Mapping[str, Any]) -> Check:
        total, retention = self.total, self.number(self.values["retention"])
        required = total.above(self.pricer, retention) + retention - total.below(self.insurer, retention)
        beyond = retention + self.solver_noise
        excess = retention * (total.reach(self.pricer, beyond) - total.reach(self.insurer, beyond))
        fair, size = self.arithmetic.array(rule["premium"].array), self.scale + abs(retention)
        gaps = [(rule["required_premium"], required, size), (rule["excess"], excess, size)]
        gaps.append((fair.sum(), required + excess, size))
        if rule["insurer_share"] is not None:
            gaps += self._shares(rule, fair, self.capital + self.paid.sum() - required - excess)
        return self.judge("the alternative premiums sum to the layers' prices and the excess", *gaps)

    def _alone(self, column: int) -> Layers:
        losses = self.losses[:, column].copy()  # so that the scattered reads stay within one column
        return self.layers(gathered(losses, self.rows), almost_sorted=False)

    def agents(self) -> Check:
        """Sorting every column again would double a large job, so there the bounds are checked as bounds."""
        values, names, gaps = self.values, self.deal.table.names, []
        for column, bound in enumerate(values.get("premium_bound", {}).values()):
            floor = max(self.number(bound), self.fair[column])
            price = self._alone(column).price(self.pricer) if self.is_small or not column else floor
            gaps.append((bound, price, self.scale + abs(price)))
        for column in self.deal.agents:
            name = names[column]
            curve, share = self.curves[f"agents.{name}"], self.number(values["surplus_share"][name])
            position = self.totals * 0
            if share:
                position = np.maximum(-self.totals + self.number(values["retention"]), self.number(0)) * share
            alone, worth = self._alone(column).price(curve), -self.layers(-position).price(curve)
            size = self.scale + abs(alone) + abs(worth) + abs(self.paid[column])
            gaps.append((values["agent_gain"][name], worth - self.paid[column] + alone, size))
        return self.judge("the agents' bounds and gains are Choquet integrals", *gaps)

    def calibration(self) -> Check:
        columns = {f"agents.{self.deal.table.names[column]}": column for column in self.deal.agents}
        gaps = []
        for party in self.values["calibrated"]:
            curve, layers = (
                self.curves[party],
                self._alone(columns[party]) if party in columns else self.total,
            )
            gaps.append((exact(curve.distortion.target_premium), layers.price(curve), self.scale))
        return self.judge("calibrated distortions give their target premiums", *gaps)


def _possible_rows(table: Table) -> Array:
    """The solver's order spares the checks' sorts most of their work, if it holds each possible row once."""
    order = table.ranking.order
    possible = np.ones(table.count, dtype=bool) if table.probabilities is None else table.probabilities > 0
    listed = np.zeros(table.count, dtype=bool)
    listed[order] = True
    return order if len(order) == possible.sum() and (listed == possible).all() else np.flatnonzero(possible)


def _blend(width: int) -> Array:
    """One direction that weighs every agent differently, so that their errors do not cancel."""
    return np.random.default_rng(0).permutation(width)[np.newaxis] / 2.0 ** width.bit_length() + 0.125
