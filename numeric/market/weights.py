"""Solutions on scenarios that are Borch treaties whose weights solve some equations."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy

import numpy as np
from sympy import exp

from derive.errors import ModelError, PrecisionError
from numeric.arithmetic import Array
from numeric.market.linear import inverse
from numeric.market.pieces import x
from numeric.market.sharing import Sharing

_MAX_STEPS, _HALVINGS = 100, 30


def competitive(start: Sharing, masses: Array, own_claims: Array, funds: Array) -> Sharing:
    """Negishi's method: the weights at which each company's payments cost as much as its own claims.

    `own_claims` are the companies' mean claims at each total.
    """

    def savings(sharing: Sharing) -> Array:
        return np.asarray((own_claims - funds + sharing.wealths) @ (sharing.density(masses) * masses))[1:]

    return _solve(start, savings, "competitive")


def kalai(start: Sharing, masses: Array, before: Array, chances: Array) -> tuple[Sharing, list[Sharing]]:
    """The treaty that gives all the same share of their ideal gains, and each company's ideal treaty."""
    initial = start.utilities(before, chances)

    def gains(sharing: Sharing) -> Array:
        return np.asarray(sharing.utilities(sharing.wealths, masses) - initial)

    units = gains(start)
    ideals = [
        _solve(start, lambda sharing, n=n: np.delete(gains(sharing) / units, n), "kalai_smorodinsky")
        for n in range(len(units))
    ]
    best = np.array([gains(ideal)[n] for n, ideal in enumerate(ideals)])
    return _solve(start, lambda sharing: np.diff(gains(sharing) / best), "kalai_smorodinsky"), ideals


def _solve(start: Sharing, equations: Callable[..., Array], name: str) -> Sharing:
    """Damped Newton steps in the logarithms of all weights but the first, with slopes by differences."""
    arithmetic = start.arithmetic
    grown = arithmetic.kernel([x], exp(x))
    nudge = arithmetic.eps**0.4

    def moved(sharing: Sharing, shift: Array) -> tuple[Sharing, Array]:
        trial = copy(sharing)
        trial.borch(sharing.weights * grown(np.concatenate([arithmetic.zeros(1), shift])))
        return trial, equations(trial)

    current, missing = start, equations(start)
    for _ in range(_MAX_STEPS):
        nudges = arithmetic.array(np.eye(len(missing), dtype=int).astype(object)) * nudge
        slopes = np.array([moved(current, shift)[1] - missing for shift in nudges]).T / nudge
        step = -(inverse(slopes, arithmetic) @ missing)
        if abs(step).max() <= arithmetic.eps**0.65:
            return moved(current, step)[0]
        is_noise = abs(step).max() <= nudge
        step = step / max(abs(step).max(), 1)
        for _ in range(_HALVINGS):
            with suppress(ModelError):  # these weights have no treaty
                trial, left = moved(current, step)
                if left @ left < missing @ missing:
                    current, missing = trial, left
                    break
            step = step / 2
        else:
            if is_noise:  # the treaty's own rounding hides the way on, and the checks will judge
                return current
            break
    raise PrecisionError(
        f"no weights were found for {name}",
        "It needs utilities that are curved where the treaty leaves them.",
    )
