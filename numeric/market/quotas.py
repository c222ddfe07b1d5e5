"""Solving a market with quadratic or exponential utilities, whose treaties are quota shares."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from derive.errors import InputError, LimitError, ModelError, PrecisionError
from numeric.arguments import checks_types
from numeric.arithmetic import Arithmetic, Array
from numeric.exact import Exactable
from numeric.frames import square_by_label
from numeric.market import neighbours, shapley
from numeric.market.checks import Audit
from numeric.market.companies import (
    Company,
    chosen_solutions,
    exact_correlation,
    exact_weights,
    insurer,
    require_names,
)
from numeric.market.market import BARGAINS, Market
from numeric.market.nash import Lemaire, nash
from numeric.precision import Draft, solve_to
from numeric.solution import Check, Column, Solution, check

SOLUTIONS = ("borch", "tu_shapley", "nash", "ntu_shapley", "lemaire", "kalai_smorodinsky", "competitive")
LIMITS = {"tu_shapley": (22, 16), "ntu_shapley": (20, 14), "lemaire": (16, 11)}
"""The most companies for each method that enumerates coalitions: in double precision, and with digits."""


@checks_types
def solve_market(
    companies: Sequence[Company],
    *,
    utility: Literal["quadratic", "exponential"],
    weights: Mapping[str, Exactable] | Sequence[Exactable] | None = None,
    correlation: Any = None,
    solutions: Collection[str] | None = None,
    digits: int | None = None,
) -> Solution:
    """Treaties under which company j pays quota × total claims + side payment, and k_j u_j′ is common to all.

    `solutions` chooses among `borch` (for the given `weights`), `tu_shapley`, `nash`, `ntu_shapley`,
    `lemaire`, `kalai_smorodinsky` and `competitive`; by default, all that the market's size allows.
    `correlation`, for quadratic utility, is a matrix or one number for every pair.

    >>> pair = [Company(name, funds=6, risk_aversion=0.05, mean=2, variance=20) for name in "AB"]
    >>> print(solve_market(pair, utility="quadratic", digits=5)["nash.utility.A"])
    2.7000
    """
    if utility not in BARGAINS:
        raise InputError(f"{utility!r} has no closed form here", "Use quadratic or exponential.", "utility")
    names = [company.name for company in companies]
    require_names(names)
    insurers = [insurer(company, utility) for company in companies]
    if correlation is not None and utility != "quadratic":
        raise InputError(
            "exponential utility needs independent claims",
            "Give dependent claims as a table of scenarios.",
            "correlation",
        )
    matrix = (
        None
        if correlation is None
        else exact_correlation(square_by_label(correlation, names, "correlation"), len(names))
    )
    given = None if weights is None else exact_weights(weights, names)
    chosen, notes = _within_limits(solutions, len(names), given is not None, digits is not None)

    def solver(arithmetic: Arithmetic) -> Draft:
        report = _Report(Market(insurers, utility, matrix, arithmetic), list(notes))
        return report.draft(chosen, given)

    may_escalate = all(len(names) <= LIMITS[name][1] for name in chosen if name in LIMITS)
    return solve_to("market", solver, digits, may_escalate=may_escalate)


def _within_limits(
    solutions: Collection[str] | None, count: int, has_weights: bool, has_digits: bool
) -> tuple[list[str], list[str]]:
    """The solutions to compute, and a note on each that is left out."""
    wanted = SOLUTIONS[not has_weights :] if solutions is None else solutions
    chosen, notes = [], []
    for name in chosen_solutions(wanted, SOLUTIONS, has_weights):
        limit = LIMITS[name][has_digits] if name in LIMITS else count
        cause = f"{name} goes through every coalition, so it takes at most {limit} companies"
        cause += " when digits are asked for" * has_digits
        if count <= limit:
            chosen.append(name)
        elif solutions is None:
            notes.append(f"Left out: {cause}.")
        else:
            raise LimitError(f"{cause}, not {count}", "Merge some, or choose nash.", "solutions")
    return chosen, notes


def no_gain(arithmetic: Arithmetic) -> Exception:
    """Doubles cannot tell no gain from a very small one, so they hand the question on."""
    kind = PrecisionError if arithmetic.is_double else ModelError
    return kind(
        "this market has no gain from trade: no treaty helps one company without harming another",
        "There is nothing to bargain over. It takes two companies, and risks not yet shared optimally.",
    )


@dataclass
class _Report:
    """Gathers one run's values, with the checks to make on them if the run is kept."""

    market: Market
    notes: list[str]
    audits: list[Callable[[Audit], Iterable[Check]]] = field(default_factory=list)

    def draft(self, chosen: Sequence[str], weights: Sequence[Fraction] | None) -> Draft:
        market, arithmetic = self.market, self.market.arithmetic
        equivalent = market.reserves - market.initial_premiums
        utility = market.utility_at(market.aversions, equivalent)
        if not arithmetic.is_finite([*utility, market.total_gain]).all():
            raise OverflowError  # which solve_to words for either arithmetic
        noise = abs(market.initial_premiums).sum()
        noise += abs(market.means).sum() if market.utility == "exponential" else 0
        if market.total_gain <= noise * arithmetic.eps * 1000 and set(chosen) - {
            "borch",
            "tu_shapley",
            "competitive",
        }:
            raise no_gain(arithmetic)
        self.audits.append(lambda audit: audit.reported("initial", utility, equivalent, audit.initial))
        values: dict[str, Any] = {
            "initial_utility": Column(market.names, utility),
            "initial_certainty_equivalent": Column(market.names, equivalent),
            "total_gain": market.total_gain,
        }
        if market.utility == "quadratic":
            pooled = market.tolerances(market.initial_premiums).sum() - market.total_gain
            largest = market.tolerances(market.initial_premiums) / pooled
            values["smallest_quota"] = Column(
                market.names, (largest - (largest.sum() - 1)).clip(min=pooled * 0)
            )
            values["largest_quota"] = Column(market.names, largest.clip(max=pooled**0))
        methods: dict[str, Callable[[], Any]] = {
            "borch": lambda: self.borch(weights or ()),
            "tu_shapley": self.tu_shapley,
            "nash": lambda: self.treaty("nash", nash(market)),
            "ntu_shapley": self.ntu_shapley,
            "lemaire": self.lemaire,
            "kalai_smorodinsky": self.kalai_smorodinsky,
            "competitive": self.competitive,
        }
        values |= {name: found for name in chosen if (found := methods[name]()) is not None}
        return Draft(values, self.checks, self.notes)

    def checks(self) -> Iterator[Check]:
        audit = Audit(self.market, self.market.arithmetic.checker())
        for run in self.audits:
            yield from run(audit)

    def treaty(self, name: str, premiums: Array) -> dict[str, Any]:
        treaty = self.market.treaty(premiums)
        self.audits.append(lambda audit: audit.treaty(name, treaty))
        return {key: Column(self.market.names, column) for key, column in treaty.items()}

    def borch(self, weights: Sequence[Fraction]) -> dict[str, Any]:
        market = self.market
        given = market.arithmetic.array(weights)
        premiums = market.premiums_for(given)
        treaty = market.treaty(premiums) | {"weight": given}
        self.audits.append(lambda audit: audit.treaty("borch", treaty))
        losses = (premiums - market.initial_premiums) > abs(premiums).sum() * market.arithmetic.eps * 1000
        self.notes += losers_note(market.names, losses)
        columns = {key: Column(market.names, column) for key, column in treaty.items()}
        return {**columns, "individually_rational": not losses.any()}

    def tu_shapley(self) -> Column:
        value = shapley.transferable(self.market)
        self.audits.append(lambda audit: [audit.tables.transferable_value(value)])
        return Column(self.market.names, value)

    def lemaire(self) -> dict[str, Any]:
        recursion = Lemaire(self.market)
        treaty = self.treaty("lemaire", recursion.value)
        self.audits.append(lambda audit: [audit.lemaire(recursion)])
        return treaty

    def kalai_smorodinsky(self) -> dict[str, Any]:
        premiums, share = neighbours.kalai(self.market)
        return self.treaty("kalai_smorodinsky", premiums) | {"share_of_ideal": share}

    def competitive(self) -> dict[str, Any] | None:
        market = self.market
        premiums, quotas, prices = neighbours.competitive(market)
        if (quotas <= 0).any():
            sated = market.names[int(np.argmin(quotas))]
            self.notes.append(
                f"Left out: competitive, as {sated} could sell its hedge and pass its utility's peak."
            )
            return None
        treaty = self.treaty("competitive", premiums)
        self.audits.append(
            lambda audit: audit.competitive(treaty["quota"].array, treaty["side_payment"].array, prices)
        )
        return treaty | {"price": Column(market.names, prices)}

    def ntu_shapley(self) -> dict[str, Any]:
        search = shapley.weighted(self.market)
        values: dict[str, Any] = {"found": len(search.found), "starts": search.starts}
        self.notes.append(_search_note(search, self.market.count))
        if not search.found:
            self.audits.append(lambda audit: [check("ntu_shapley: found", 1, 1, audit.arithmetic)])
            return values
        first, *others = search.found
        values = self.treaty("ntu_shapley", first) | values
        if others:
            values["others"] = [self.treaty(f"ntu_shapley {n}", other) for n, other in enumerate(others, 2)]
        return values


def losers_note(names: Sequence[str], losses: Array) -> list[str]:
    losers = ", ".join(name for name, loses in zip(names, losses, strict=True) if loses)
    return [f"Under the given weights these are worse off than with no treaty: {losers}."] if losers else []


def _search_note(search: shapley.Search, count: int) -> str:
    if not search.found:
        return f"No weighted Shapley value was reached from {search.starts} starts, although one exists."
    if count == 2:
        return "With two companies the weighted Shapley value is unique: it is Nash's solution."
    reached = f"{search.converged} of {search.starts} starts converged"
    if len(search.found) == 1:
        return f"The weighted Shapley value need not be unique: {reached}, all to the one shown."
    return (
        f"The weighted Shapley value is not unique here: {reached}, to {len(search.found)} treaties. "
        "The first reached is shown, and the rest are under 'others'."
    )
