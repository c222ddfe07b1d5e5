"""Solving a reinsurance tree."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from derive.errors import LimitError
from numeric.arguments import checks_types
from numeric.arithmetic import Arithmetic, Array
from numeric.exact import Exactable
from numeric.frames import by_label, is_series, labels_of
from numeric.precision import Draft, solve_to
from numeric.scenarios import claims_by_label
from numeric.solution import Check, Column, Solution
from numeric.tree.appraisal import appraise
from numeric.tree.inputs import Amounts, amounts, claim_laws
from numeric.tree.risks import NORMAL
from numeric.tree.shape import Shape, arrange
from numeric.tree.treaty import Treaty, build_treaties, payment_checks

MAX_CELLS = 25_000_000
"""Companies times scenarios, or companies squared for the coefficients."""
MAX_PRECISE_CELLS = 250_000
_CHECKED_CELLS = 2_000
_ESCALATED_CELLS = 10_000

Numbers = Sequence[Exactable] | Array


@checks_types
def solve_tree(
    reinsurers: Sequence[str | None] | Sequence[int | None] | Array,
    risk_aversions: Numbers,
    claims: Numbers | Sequence[Numbers] | None = None,
    *,
    names: Sequence[str] | None = None,
    laws: str | Sequence[str] | Array | None = None,
    means: Numbers | None = None,
    variances: Numbers | None = None,
    premiums: Mapping[str, Exactable] | None = None,
    coefficients: bool = False,
    digits: int | None = None,
) -> Solution:
    """Share claims along a tree of companies with exponential utilities, in both models.

    Company j pays its own claims Xⱼ and its clients' reimbursements, and receives Rⱼ from its reinsurer i,
    which leaves it Dⱼ. Borch's condition is aⱼDⱼ = aᵢ(Dᵢ + Rᵢ) in the forward model, and aⱼDⱼ = aᵢDᵢ in the
    backward one.

    `reinsurers` holds each company's reinsurer as one of `names` or as a position, with None or −1 for the
    top. `claims` has a number for each company, or a row of them for each scenario. `laws`, `means` and
    `variances` describe independent claims, for premiums and gains; a company without business has mean
    and variance 0. `premiums` sets the parameter of `expected_value`, `variance` or `exponential`.

    >>> solution = solve_tree([None, "Re", "Re"], [0.01, 0.02, 0.02], [0, 80, 20], names=["Re", "A", "B"])
    >>> solution["forward.retained"]
    {'Re': 50.0, 'A': 25.0, 'B': 25.0}
    """
    shape = _shape(reinsurers, names)
    risk_aversions, laws = (
        by_label(risk_aversions, shape.names, "risk_aversions"),
        by_label(laws, shape.names, "laws"),
    )
    means, variances = (
        by_label(means, shape.names, "means", 0),
        by_label(variances, shape.names, "variances", 0),
    )
    claims = by_label(claims_by_label(claims, shape.names, None, fill=True)[0], shape.names, "claims", 0)
    aversion = amounts("risk_aversion", risk_aversions, shape)
    aversion.refuse(aversion.doubles <= 0, "is not positive", "Give a risk aversion above 0.")
    paid = None if claims is None else amounts("claim", claims, shape, scenarios=True)
    risky = claim_laws(laws, means, variances, premiums, shape)

    cells = max(paid.doubles.size if paid else 0, len(shape) ** (2 if coefficients else 1))
    limit = require_cells(cells, digits)
    pairs = len(shape) * int(np.count_nonzero(risky.law != NORMAL)) if risky else 0

    def solver(arithmetic: Arithmetic) -> Draft:
        treaties = build_treaties(shape, aversion.to(arithmetic), arithmetic)
        parts = [_shares(shape, treaties)]
        if paid:
            parts.append(_payments(treaties, aversion, paid.to, arithmetic))
        if risky:
            parts.append(appraise(treaties, aversion, risky, arithmetic, exponential=pairs <= limit))
        if coefficients:
            parts.append(_coefficients(treaties, aversion, arithmetic))
        if len(parts) == 1:
            # The shares are checked through the payments for a claim of 1 at every company.
            ones = _payments(treaties, aversion, lambda kind: kind.zeros(len(shape)) + 1, arithmetic)
            parts.append(
                Draft({}, ones.checks, ["With no claims and no claim laws, only the shares are given."])
            )
        return _joined(parts)

    return solve_to("tree", solver, digits, may_escalate=max(cells, pairs) <= _ESCALATED_CELLS)


def _shape(reinsurers: Any, names: Sequence[str] | None) -> Shape:
    """Reinsurers that come with labels name the companies themselves."""
    labels = list(reinsurers) if isinstance(reinsurers, Mapping) else labels_of(reinsurers)
    if labels is not None or is_series(reinsurers):
        names = [str(name) for name in (labels or range(len(reinsurers)) if names is None else names)]
        # In a series, the top's missing reinsurer is NaN or NA.
        listed = by_label(reinsurers, names, "reinsurers")
        reinsurers = [
            r if isinstance(r, str) else round(r) if isinstance(r, Real) and r == r else None for r in listed
        ]
    return arrange(reinsurers, None if names is None else list(names))


def require_cells(cells: int, digits: int | None) -> int:
    """Refuse too many payments. Returns the limit."""
    limit = MAX_CELLS if digits is None else MAX_PRECISE_CELLS
    if cells > limit:
        raise LimitError(
            f"{cells:,} payments in each model are over the limit of {limit:,}",
            "Solve the scenarios in batches, or leave out the coefficients or the digits.",
        )
    return limit


def _joined(parts: Sequence[Draft]) -> Draft:
    values: dict[str, Any] = {}
    for key, value in chain.from_iterable(part.values.items() for part in parts):
        values[key] = values[key] | value if key in values else value
    return Draft(
        values,
        lambda: chain.from_iterable(part.checks() for part in parts),
        [note for part in parts for note in part.notes],
    )


def _shares(shape: Shape, treaties: Mapping[str, Treaty]) -> Draft:
    values = {model: {"share": shape.column(treaty.share)} for model, treaty in treaties.items()}
    coincide = "With no company between the top and its clients, the two models coincide."
    return Draft({"levels": shape.levels, **values}, tuple, [coincide] if shape.levels < 3 else [])


def _payments(
    treaties: Mapping[str, Treaty],
    aversion: Amounts,
    claims_in: Callable[[Arithmetic], Array],
    arithmetic: Arithmetic,
    label: str = "",
) -> Draft:
    shape, claims = aversion.shape, claims_in(arithmetic)
    paid = {model: treaty.payments(claims) for model, treaty in treaties.items()}

    def checks() -> Iterator[Check]:
        judge = arithmetic.checker() if claims.size <= _CHECKED_CELLS else arithmetic
        inputs = aversion.to(judge), claims if judge is arithmetic else claims_in(judge)
        for model, payments in paid.items():
            retained, reimbursement = payments if judge is arithmetic else map(judge.array, payments)
            for found in payment_checks(model, shape, *inputs, retained, reimbursement, judge):
                yield replace(found, name=f"{model}{label}: {found.name}")

    values = {
        model: {"retained": shape.column(retained), "reimbursement": shape.column(reimbursement, top=False)}
        for model, (retained, reimbursement) in paid.items()
    }
    return Draft(values, checks)


def _coefficients(treaties: Mapping[str, Treaty], aversion: Amounts, arithmetic: Arithmetic) -> Draft:
    """The payments in the scenarios where one company has a claim of 1."""
    shape = aversion.shape
    draft = _payments(
        treaties, aversion, lambda kind: shape.units(shape.places, kind), arithmetic, " coefficients"
    )

    def rows(matrix: Column) -> dict[str, Column]:
        return {name: Column(shape.names, row) for name, row in zip(matrix.names, matrix.array, strict=True)}

    values = {
        model: {"coefficients": {key: rows(matrix) for key, matrix in matrices.items()}}
        for model, matrices in draft.values.items()
    }
    return Draft(values, draft.checks)
