"""The part of a solution that claim laws give: premiums, gains, and the forward model's loss."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from derive.tree.shape import listed
from numeric.arithmetic import Arithmetic, Array, Scalar
from numeric.precision import Draft
from numeric.solution import Check
from numeric.tree.inputs import Amounts, Laws
from numeric.tree.treaty import Treaty, build_treaties
from numeric.tree.valuation import stand_alone, worth
from numeric.tree.valuation_checks import matrix_checks, ordering_checks

_CHECKED_COMPANIES = 40


def appraise(
    treaties: Mapping[str, Treaty],
    aversion: Amounts,
    laws: Laws,
    arithmetic: Arithmetic,
    *,
    exponential: bool,
) -> Draft:
    """Value both treaties, with or without the `exponential` principle. What is unbounded is None."""
    shape, risks, aversions = aversion.shape, laws.risks(arithmetic), aversion.to(arithmetic)
    loading, notes = laws.loading(aversions, arithmetic), []
    if not exponential:
        del loading["exponential"]
        notes.append("The tree is too large for exponential premiums on claims that are not normal.")
    alone = stand_alone(risks, aversions)
    worths = {model: worth(treaty, risks, aversions, alone, loading) for model, treaty in treaties.items()}
    # Without an argument at a bound, a value that is not finite has overflowed, and must not be hidden.
    steepest = np.maximum(aversions[risks.skewed], loading.get("exponential", aversions * 0).max())
    heavy = [shape.name(place) for place in risks.skewed[risks.beyond(risks.skewed, steepest)]]
    unbounded = []

    def number(value: Scalar) -> Scalar:
        if not heavy or arithmetic.is_finite(value):
            return value
        unbounded.append(value)
        return None

    def column(values: Array, *, top: bool = True) -> Mapping[str, Any]:
        named = shape.column(values, top=top)
        if not heavy or arithmetic.is_finite(named.array).all():
            return named
        return dict(zip(named.names, map(number, named.array.tolist()), strict=True))

    values: dict[str, Any] = {"stand_alone": column(alone)}
    for model, found in worths.items():
        values[model] = {
            "expected_retained": column(found.expected_retained),
            "expected_reimbursement": column(found.expected_reimbursement, top=False),
            "certainty_equivalent": column(found.cost),
            "premium": {name: column(paid, top=False) for name, paid in found.premium.items()},
            "gain": {name: column(gain) for name, gain in found.gain.items()},
            "total_gain": number((alone - found.cost).sum()),
        }
    loss = (worths["forward"].cost - worths["backward"].cost).sum()
    # The models of two levels are proved to coincide, so their difference is only rounding.
    values["forward_loss"] = number(loss) if shape.levels > 2 else arithmetic.number(0)
    if unbounded:
        notes.append(
            f"The claims of {listed(heavy)} have no finite exponential moment at some risk aversion here. "
            "The amounts that this makes unbounded are left empty."
        )

    def checks() -> Iterator[Check]:
        yield from ordering_checks(worths, risks, alone, arithmetic)
        if len(shape) <= _CHECKED_COMPANIES:
            judge = arithmetic.checker()
            exact = aversion.to(judge)
            for model, treaty in build_treaties(shape, exact, judge).items():
                yield from matrix_checks(
                    model, worths[model], treaty, laws.risks(judge), exact, laws.loading(exact, judge)
                )

    return Draft(values, checks, notes)
