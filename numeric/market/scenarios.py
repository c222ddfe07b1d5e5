"""Solving a market with any concave utilities, kinked ones included, on a table of claim scenarios."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from derive.errors import InputError, LimitError
from derive.utilities import Utility
from numeric.arguments import checks_types
from numeric.arithmetic import DOUBLE, Arithmetic, Array
from numeric.exact import Exactable, exact
from numeric.frames import by_label
from numeric.market import weights as by_weights
from numeric.market.companies import chosen_solutions, exact_weights, require_names
from numeric.market.pieces import x
from numeric.market.quotas import losers_note
from numeric.market.scenario_checks import ScenarioAudit
from numeric.market.sharing import Sharing
from numeric.market.table import Scenarios
from numeric.precision import Draft, solve_to
from numeric.scenarios import claims_by_label
from numeric.solution import Check, Column, Solution

USUAL = ("borch", "nash", "conditional_mean")
SOLUTIONS = (*USUAL, "kalai_smorodinsky", "competitive")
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
    """Treaties as payments by total claims: `borch` for given `weights`, `nash` and `conditional_mean`.

    `solutions` may also ask for `kalai_smorodinsky` and `competitive`, which take many solves each.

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
    wanted = USUAL[given is None :] if solutions is None else solutions
    chosen = chosen_solutions(wanted, SOLUTIONS, given is not None)
    capital = [exact(amount, f"{name}, funds") for name, amount in zip(names, funds, strict=True)]
    formulas = [_formula(utility, name) for name, utility in zip(names, utilities, strict=True)]
    chances = _probabilities(probabilities, len(table))

    def solver(arithmetic: Arithmetic) -> Draft:
        return _draft(Scenarios(names, capital, formulas, table, chances, arithmetic), chosen, given)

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


def _draft(table: Scenarios, chosen: Sequence[str], given: Sequence[Fraction] | None) -> Draft:
    arithmetic, names, masses = table.arithmetic, table.names, table.masses
    initial = table.start().equivalents(table.before, table.chances)
    values: dict[str, Any] = {
        "initial_utility": Column(names, table.expected(table.before, table.chances, table.formulas)),
        "initial_certainty_equivalent": Column(names, initial),
        "total_claims": table.totals,
        "probability": masses,
    }
    notes: list[str] = []
    ideals: list[dict[str, Any]] = []
    nash = cache(lambda: table.solve("nash", None))
    for name in chosen:
        more: dict[str, Any] = {}
        if name == "conditional_mean":
            payments = table.given_total(table.claims)
            values[name] = _described(table, table.start(), payments)
            continue
        if name == "competitive":
            own = table.given_total(table.claims)
            sharing = by_weights.competitive(nash(), masses, own, table.funds)
            more = {
                "density": sharing.density(masses),
                "price": Column(names, own @ (sharing.density(masses) * masses)),
            }
        elif name == "kalai_smorodinsky":
            sharing, best = by_weights.kalai(nash(), masses, table.before, table.chances)
            ideals = [_treaty(table, each) for each in best]
            start, reached, most = (
                sharing.utilities(*pair)[0]
                for pair in (
                    (table.before, table.chances),
                    (sharing.wealths, masses),
                    (best[0].wealths, masses),
                )
            )
            more = {"share_of_ideal": (reached - start) / (most - start)}
        else:
            sharing = nash() if name == "nash" else table.solve(name, given)
        values[name] = _treaty(table, sharing) | more
        if name == "borch":
            losses = initial - values[name]["certainty_equivalent"].array > table.size * arithmetic.eps**0.75
            values[name]["individually_rational"] = not losses.any()
            notes += losers_note(names, losses)
        if sharing.has_tie:
            notes.append(
                f"Linear stretches of two utilities tie under {name}: other payments may be as good."
            )

    def checks() -> Iterator[Check]:
        small = table.before.size <= MAX_CELLS_WITH_DIGITS
        audit = ScenarioAudit(
            Scenarios(*table.inputs, arithmetic.checker()) if small else table, table.totals, masses
        )
        for name in chosen:
            yield from audit.solution(name, values[name], ideals)

    return Draft(values, checks, notes)


def _described(table: Scenarios, sharing: Sharing, payments: Array) -> dict[str, Any]:
    return {
        "payment": Column(table.names, payments),
        "utility": Column(table.names, table.expected(sharing.wealths, table.masses, table.formulas)),
        "certainty_equivalent": Column(table.names, sharing.equivalents(sharing.wealths, table.masses)),
    }


def _treaty(table: Scenarios, sharing: Sharing) -> dict[str, Any]:
    weight = Column(table.names, sharing.weights * (len(table.names) / sharing.weights.sum()))
    described = _described(table, sharing, table.funds - sharing.wealths)
    return {"payment": described["payment"], "weight": weight} | described
