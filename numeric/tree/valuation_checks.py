"""Checks of a valuation, by the coefficient matrix and whole cumulant functions."""

from collections.abc import Iterator, Mapping

import numpy as np

from derive.laws import mean, theta, variance
from numeric.arithmetic import Arithmetic, Array
from numeric.solution import Check, check
from numeric.tree.risks import Risks, whole_cumulant
from numeric.tree.treaty import Treaty
from numeric.tree.valuation import Worth


def _equivalents(risks: Risks, coefficients: Array, aversion: Array) -> Array:
    """log E[exp(a Σ cX)] / a for each row c of `coefficients`."""
    arithmetic = risks.arithmetic
    sums = arithmetic.zeros(len(aversion))
    for company in np.flatnonzero((risks.mean != 0) | (risks.variance != 0)):
        psi = arithmetic.kernel((theta, mean, variance), whole_cumulant(risks.law[company]))
        arguments = coefficients[:, company] * aversion
        values = psi(arguments, risks.mean[company], risks.variance[company])
        values[risks.beyond(company, arguments)] = arithmetic.number(1) * np.inf
        sums += values
    return sums / aversion


def matrix_checks(
    model: str, found: Worth, treaty: Treaty, risks: Risks, aversion: Array, loading: Mapping[str, Array]
) -> Iterator[Check]:
    """Value the treaty again, risk by risk, in the arithmetic of `risks`."""
    arithmetic = risks.arithmetic
    units = treaty.shape.units(np.arange(len(aversion)), arithmetic)
    retained, reimbursement = treaty.payments(units)
    cost, expected = _equivalents(risks, retained, aversion), reimbursement @ risks.mean
    premiums = {
        "expected_value": expected * (1 + loading["expected_value"]),
        "variance": expected + loading["variance"] * (reimbursement**2 @ risks.variance),
        "exponential": _equivalents(risks, reimbursement, loading["exponential"]),
    }
    for paid in premiums.values():
        paid[0] = arithmetic.number(0)
    saved = _equivalents(risks, units, aversion) - cost
    gains = {name: saved - paid + treaty.shape.over_clients(paid) for name, paid in premiums.items()}

    def compare(what: str, ours: list[Array], theirs: list[Array]) -> Check:
        left, right = np.concatenate(ours), np.concatenate(theirs)
        gaps = (right - left)[arithmetic.is_finite(left) | arithmetic.is_finite(right)]
        return check(f"{model}: {what}, risk by risk", gaps, scale, arithmetic)

    amounts = np.concatenate([cost, *premiums.values(), *gains.values()])
    scale = abs(risks.mean).sum() + abs(amounts[arithmetic.is_finite(amounts)]).max()
    yield compare("certainty equivalents", [found.cost], [cost])
    yield compare("premiums", list(found.premium.values()), [premiums[name] for name in found.premium])
    yield compare("gains", list(found.gain.values()), [gains[name] for name in found.gain])


def ordering_checks(
    worths: Mapping[str, Worth], risks: Risks, alone: Array, arithmetic: Arithmetic
) -> Iterator[Check]:
    """What must hold in a tree of any size: no sharing costs less than the backward model's."""
    least = worths["backward"].cost.sum()
    for name, rival in (("the forward model", worths["forward"].cost.sum()), ("standing alone", alone.sum())):
        if arithmetic.is_finite(rival):
            excess, scale = max(least - rival, 0), abs(risks.mean).sum() + abs(rival)
            yield check(f"backward: costs no more than {name}", excess, scale, arithmetic)
