"""Solving a market with any concave utilities, kinked ones included, on a table of claim scenarios."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from sympy import Expr, Piecewise, Symbol

from derive.errors import InputError, LimitError, ModelError, PrecisionError, RiskDeriveError
from derive.utilities import Utility
from numeric.arguments import checks_types
from numeric.arithmetic import DOUBLE, Arithmetic, Array
from numeric.exact import Exactable, exact
from numeric.frames import by_label
from numeric.market.companies import chosen_solutions, exact_weights, require_names
from numeric.market.pieces import Piece, split, without_constant, x
from numeric.market.quotas import losers_note, no_gain
from numeric.market.sharing import NoGainError, Sharing
from numeric.precision import Draft, solve_to
from numeric.scenarios import claims_by_label
from numeric.solution import Check, Column, Solution, check

SOLUTIONS = ("borch", "nash")
MAX_CELLS = 3_000_000
MAX_CELLS_WITH_DIGITS = 3000


@checks_types
def solve_scenario_market(
    claims: Any,
    *,
    names: Sequence[str],
    funds: Sequence[Exactable],
    utilities: Sequence[Utility | Expr],
    probabilities: Any = None,
    weights: Mapping[str, Exactable] | Sequence[Exactable] | None = None,
    solutions: Collection[str] | None = None,
    digits: int | None = None,
) -> Solution:
    """The treaty for given `weights` (`borch`) and Nash's solution (`nash`), as payments by total claims.

    `claims` has a row for each scenario and a column for each company. Scenarios are equally likely unless
    `probabilities` are given. A utility is a `Utility`, or a SymPy formula in one symbol.

    >>> from sympy import log
    >>> pair = {"names": ["A", "B"], "funds": [10, 10], "utilities": [log(x), log(x)]}
    >>> solve_scenario_market([[0, 2], [2, 0], [4, 4]], **pair)["nash.payment.A"].round(9).tolist()
    [1.0, 4.0]
    """
    require_names(names := list(names))
    claims, probabilities = claims_by_label(claims, names, probabilities, fill=False)
    funds, utilities = by_label(funds, names, "funds"), by_label(utilities, names, "utilities")
    table = claims if isinstance(claims, np.ndarray) else np.array(claims, dtype=object)
    if table.ndim != 2 or not table.size or {table.shape[1], len(funds), len(utilities)} != {len(names)}:
        raise InputError(
            "each company needs one column of claims, its funds and a utility",
            "Give a row of claims for each scenario.",
            "scenarios",
        )
    limit = MAX_CELLS if digits is None else MAX_CELLS_WITH_DIGITS
    if table.size > limit:
        cause = f"{table.size:,} claims are over the limit of {limit:,}" + " with digits" * (
            digits is not None
        )
        raise LimitError(cause, "Use fewer scenarios.", "scenarios")
    if not np.isfinite(DOUBLE.array(table)).all():
        raise InputError("a claim is not a finite number", "Correct it.", "scenarios")
    given = None if weights is None else exact_weights(weights, names)
    wanted = SOLUTIONS[given is None :] if solutions is None else solutions
    chosen = chosen_solutions(wanted, SOLUTIONS, given is not None)
    capital = [exact(amount, f"{name}, funds") for name, amount in zip(names, funds, strict=True)]
    formulas = [_formula(utility, name) for name, utility in zip(names, utilities, strict=True)]
    chances = _probabilities(probabilities, len(table))

    def solver(arithmetic: Arithmetic) -> Draft:
        return _Scenarios(names, capital, formulas, table, chances, arithmetic).draft(chosen, given)

    return solve_to("market", solver, digits, may_escalate=table.size <= MAX_CELLS_WITH_DIGITS)


def _formula(utility: Utility | Expr, name: str) -> Expr:
    formula = utility(x) if isinstance(utility, Utility) else utility
    if not isinstance(formula, Expr) or len(formula.free_symbols) != 1:
        raise InputError(
            "it is not a formula in wealth alone", "Write one such as log(x).", f"{name}, utility"
        )
    return formula.xreplace(dict.fromkeys(formula.atoms(Symbol), x))


def _probabilities(given: Any, count: int) -> Array:
    if given is None:
        return np.ones(count)
    cells = given if isinstance(given, np.ndarray) else np.array(given, dtype=object)
    rough = DOUBLE.array(cells)
    if rough.shape != (count,) or not (rough >= 0).all() or not abs(rough.sum() - 1) <= 1e-9:
        raise InputError(
            f"they must be {count} numbers from 0 to 1 that sum to 1, and they sum to {rough.sum():.10g}",
            "Correct them, or leave them out for equally likely scenarios.",
            "probabilities",
        )
    return cells


class _Scenarios:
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
        self.before = self.funds - claims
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
            try:
                found.append(split(formula, wealths.min(), wealths.max(), self.size, self.arithmetic))
            except RiskDeriveError as error:
                raise error.within(name) from None
        if self.before.sum(axis=0).max() > sum(utility[-1].high for utility in found):
            raise ModelError(
                "in some scenario there is more wealth than any company values", "Lower the funds."
            )
        return found

    def start(self) -> Sharing:
        """Mean wealth given the total: feasible, and by Jensen's inequality no worse than no treaty."""
        shares = self.chances + self.arithmetic.eps**2
        wealths = self.merged(self.before * shares) / self.merged(shares)
        return Sharing(self.pieces, wealths, self.size, self.arithmetic)

    def solve(self, name: str, given: Sequence[Fraction] | None) -> Sharing:
        sharing = self.start()
        if not self.arithmetic.is_double:
            # Doubles get close quickly; and in a tie, every precision then refines the same payments.
            with suppress(PrecisionError, OverflowError), np.errstate(all="ignore"):
                rough = _Scenarios(*self.inputs, DOUBLE).solve(name, given)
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

    def draft(self, chosen: Sequence[str], given: Sequence[Fraction] | None) -> Draft:
        arithmetic, names = self.arithmetic, self.names
        initial = self.start().equivalents(self.before, self.chances)
        values: dict[str, Any] = {
            "initial_utility": Column(names, self.expected(self.before, self.chances, self.formulas)),
            "initial_certainty_equivalent": Column(names, initial),
            "total_claims": self.totals,
            "probability": self.masses,
        }
        notes: list[str] = []
        for name in chosen:
            sharing = self.solve(name, given)
            weights = sharing.weights
            wealths = sharing.wealths
            equivalents = sharing.equivalents(wealths, self.masses)
            values[name] = {
                "payment": Column(names, self.funds - wealths),
                "weight": Column(names, weights * (len(names) / weights.sum())),
                "utility": Column(names, self.expected(wealths, self.masses, self.formulas)),
                "certainty_equivalent": Column(names, equivalents),
            }
            if name == "borch":
                losses = initial - equivalents > self.size * arithmetic.eps**0.75
                values[name]["individually_rational"] = not losses.any()
                notes += losers_note(names, losses)
            if sharing.has_tie:
                notes.append(
                    f"Linear stretches of two utilities tie under {name}: other payments may be as good."
                )
        return Draft(values, lambda: self.checks(values, chosen), notes)

    def checks(self, values: Mapping[str, Any], chosen: Sequence[str]) -> Iterator[Check]:
        small = self.before.size <= MAX_CELLS_WITH_DIGITS
        audit = _Scenarios(*self.inputs, self.arithmetic.checker() if small else self.arithmetic)
        for name in chosen:
            yield from audit.check_treaty(name, values[name], values["total_claims"], values["probability"])

    def check_treaty(
        self, name: str, treaty: Mapping[str, Any], totals: Array, masses: Array
    ) -> Iterator[Check]:
        """Put a treaty back into the utilities as they were given, not into their pieces."""
        arithmetic = self.arithmetic
        keys = ("payment", "weight", "certainty_equivalent")
        payments, weights, sure = (arithmetic.array(treaty[key].array) for key in keys)
        totals, masses = arithmetic.array(totals), arithmetic.array(masses)
        wealths, size = self.funds - payments, abs(payments).max() + self.size
        yield check(f"{name}: feasibility", payments.sum(axis=0) - totals, size, arithmetic)

        # Some price must lie between the weighted slopes just above and just below each wealth.
        slopes = [arithmetic.kernel([x], f.rewrite(Piecewise).diff(x)) for f in self.formulas]
        margin = size * arithmetic.tolerance / 10
        above, below = (
            np.array([slope(row + shift) * k for slope, row, k in zip(slopes, wealths, weights, strict=True)])
            for shift in (margin, -margin)
        )
        above = np.where(arithmetic.is_finite(above), above, 0).max(axis=0)
        # Below the end of a utility's domain, the slope is as good as infinite.
        below = np.where(arithmetic.is_finite(below) & (below > 0), below, above).min(axis=0)
        yield check(f"{name}: Borch's condition", np.maximum(above - below, 0), above, arithmetic)

        varying = [without_constant(formula) for formula in self.formulas]
        final = self.expected(wealths, masses, varying)
        scale = abs(final) + size * (above @ masses) / weights
        at_sure = self.expected(sure[:, None], np.ones(1, dtype=int), varying)
        yield check(f"{name}: certainty equivalents", at_sure - final, scale, arithmetic)
        if name == "nash":
            gains = final - self.expected(self.before, self.chances, varying)
            yield check("nash: individual rationality", np.minimum(gains, 0), scale, arithmetic)
            weighted = weights * gains
            yield check(
                "nash: stationary product", weighted - weighted[0], size * (above @ masses), arithmetic
            )
