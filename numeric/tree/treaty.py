"""The two models as linear maps from claims to payments, and the conditions that their answers must meet."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from sympy import Symbol

from derive.tree import notation
from derive.tree.node import backward, forward, marginal_log_ratio
from numeric.arithmetic import Arithmetic, Array
from numeric.solution import Check, check
from numeric.tree.shape import Shape, times


@dataclass(frozen=True, eq=False)
class Treaty:
    """Both models have one form.

    The claims gathered at a company are its own, and the part `passed` of those gathered at each client.
    It retains a `share` of the claims gathered at its `source`. It receives the part that it passed, less
    the part `returned` of its source's.
    """

    shape: Shape
    passed: Array
    source: Array
    share: Array
    returned: Array

    def gathered(self, claims: Array) -> Array:
        return self.shape.over_branches(claims, self.passed)

    def payments(self, claims: Array) -> tuple[Array, Array]:
        """The net payments and the reimbursements, for one set of claims or a column for each scenario."""
        gathered = self.gathered(claims)
        shared = gathered[self.source]
        reimbursement = times(gathered, self.passed) - times(shared, self.returned)
        reimbursement[:1] *= 0
        return times(shared, self.share), reimbursement


def _forward(shape: Shape, aversion: Array, arithmetic: Arithmetic) -> Treaty:
    node = forward()
    aversions = notation.reinsurer.aversion, notation.client.aversion
    ratio = arithmetic.kernel(aversions, node["ratio"])(aversion[shape.parent], aversion)
    summed = shape.over_clients(ratio)

    def part(result: str, sign: int = 1) -> Array:
        slope = sign * node[result].diff(notation.pool)
        return np.asarray(
            arithmetic.kernel((notation.ratio, notation.clients_ratio), slope)(ratio, summed[shape.parent])
        )

    passed = arithmetic.kernel((notation.clients_ratio,), node["gross"].diff(notation.pool))(summed)
    # The top is its own reinsurer with a ratio of 1, so its share is what it keeps, as it should be.
    return Treaty(shape, passed, shape.parent, part("retained"), part("reimbursement", -1))


def _backward(shape: Shape, aversion: Array, arithmetic: Arithmetic) -> Treaty:
    node = backward()
    ratio = arithmetic.kernel((notation.top_aversion, notation.client.aversion), node["ratio"])(
        aversion[0], aversion
    )
    below = shape.over_clients(shape.over_branches(ratio))

    def part(result: str, sign: int = 1) -> Array:
        symbols = notation.top_ratio, notation.ratio_below, notation.ratio_below_top
        slope = sign * node[f"{result}_in_ratios"].diff(notation.total)
        return np.asarray(arithmetic.kernel(symbols, slope)(ratio, below, below[0]))

    whole = arithmetic.zeros(len(shape)) + 1
    return Treaty(shape, whole, np.zeros_like(shape.parent), part("retained"), part("reimbursement", -1))


def build_treaties(shape: Shape, aversion: Array, arithmetic: Arithmetic) -> dict[str, Treaty]:
    return {
        "forward": _forward(shape, aversion, arithmetic),
        "backward": _backward(shape, aversion, arithmetic),
    }


def payment_checks(
    model: str,
    shape: Shape,
    aversion: Array,
    claims: Array,
    retained: Array,
    reimbursement: Array,
    arithmetic: Arithmetic,
) -> Iterator[Check]:
    """Put the payments back into the accounts of each company, and into Borch's condition at each link."""
    gross = claims + shape.over_clients(reimbursement)
    # Each company is held to the size of its own branch, not to that of the whole tree.
    size = shape.over_branches(abs(claims)) + abs(retained) + abs(reimbursement)
    yield check("net payment is paid less received", gross - reimbursement - retained, size, arithmetic)

    symbols = a, payment = Symbol("a", positive=True), Symbol("D", real=True)
    side = arithmetic.kernel(symbols, marginal_log_ratio(a, Symbol("Z", real=True), payment))
    above = (gross if model == "forward" else retained)[shape.parent]
    residual = (side(aversion[shape.parent], above.T) - side(aversion, retained.T)).T
    scale = times(size, aversion)
    yield check("Borch's condition", residual[1:], (scale + scale[shape.parent])[1:], arithmetic)
