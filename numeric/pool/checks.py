"""Putting a pool's payments back into the conditions that define them, in mpmath."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from numeric.arithmetic import Array, Multiple, Scalar
from numeric.pool.payments import Pool
from numeric.solution import Check, check

_MOST_EFFORT = 60_000
_SEPARATE_DIRECTIONS = 12


def effort_of(pool: Pool) -> int:
    return sum(risk.effort for risk in pool.risks)


def is_checkable(pool: Pool) -> bool:
    return not pool.arithmetic.is_double or effort_of(pool) <= _MOST_EFFORT


def payment_checks(pool: Pool) -> Iterator[Check]:
    checker = pool.arithmetic.checker()
    # Differences need twice the digits that they give.
    precise = Multiple(2 * checker.digits, checker.tolerance)
    exact = replace(pool, arithmetic=precise)
    sizes = precise.array(np.abs(pool.means) + np.abs(pool.alone))

    def total(scales: Array) -> Scalar:
        """The pool's payment, when each member's claims and reserve are scaled."""
        at = exact.unit / (exact.reserves * scales).sum()
        return (
            sum(risk.cumulant(at * scale, precise) for risk, scale in zip(pool.risks, scales, strict=True))
            / at
        )

    # log E[exp(θ(claims − payment))] = 0, divided by θ.
    coefficients = exact.coefficients(exact.reserves)
    needed = np.array(
        [risk.cumulant(at, precise) / at for risk, at in zip(pool.risks, coefficients, strict=True)]
    )
    paid = precise.array(pool.means + pool.alone)
    yield check("each stand-alone payment solves Lundberg's equation", paid - needed, sizes, precise)
    ones, pooled = precise.zeros(len(pool)) + 1, pool.means + pool.together
    whole, sizes = total(ones), precise.array(np.abs(pool.means) + np.abs(pool.together) + np.abs(pool.euler))
    gap = precise.number(pooled.sum()) - whole
    yield check("the pool's payment solves Lundberg's equation", gap, sizes.sum(), precise)

    if len(pool) <= _SEPARATE_DIRECTIONS and len(pool) * effort_of(pool) <= _MOST_EFFORT // 10:
        directions = np.eye(len(pool), dtype=int)
    else:
        directions = np.random.default_rng(0).integers(1, 100, (1, len(pool)))
    step, euler = precise.number(checker.eps), precise.array(pool.means + pool.euler)
    directions = directions.astype(object)
    slopes = np.array([(total(ones + direction * step) - whole) / step for direction in directions])
    name = "the Euler allocation is the gradient of the pool's payment"
    yield check(name, directions @ euler - slopes, directions @ sizes + sizes.max() / 10**6, precise)
