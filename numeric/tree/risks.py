"""The companies' claim laws: means, variances, and what their cumulant functions hold beyond those."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from sympy import Expr, log
from sympy.codegen.cfunctions import log1p

from derive.laws import LAWS, cumulant, mean, theta, variance
from derive.tree.prices import remainder, valuation
from numeric.arithmetic import Arithmetic, Array

LAW_NAMES = tuple(LAWS)
NORMAL = LAW_NAMES.index("normal")


@cache
def whole_cumulant(law: int) -> Expr:
    """The law's cumulant function, in a form that keeps its digits near 0."""
    return cumulant(LAW_NAMES[law])["cumulant"].replace(log, lambda argument: log1p(argument - 1))


def _remainder(law: int) -> Expr:
    return whole_cumulant(law) - (valuation()["cumulant"] - remainder)


@dataclass(frozen=True, eq=False)
class Risks:
    """Independent claims. `law` indexes `LAW_NAMES`, and a constant counts as normal."""

    law: Array
    mean: Array
    variance: Array
    arithmetic: Arithmetic

    @cached_property
    def skewed(self) -> Array:
        """The companies whose cumulant function is more than its mean and variance."""
        return np.flatnonzero(self.law != NORMAL)

    @cached_property
    def bound(self) -> Array:
        """Each cumulant function is finite below this."""
        bounds = self.arithmetic.zeros(len(self.law))
        for code in np.unique(self.law):
            chosen = self.law == code
            kernel = self.arithmetic.kernel((mean, variance), cumulant(LAW_NAMES[code])["bound"])
            bounds[chosen] = kernel(self.mean[chosen], self.variance[chosen])
        return bounds

    def remainders(self, companies: Array, arguments: Array) -> Array:
        """ψ(θ) − Pθ − Vθ²/2 of skewed `companies`, which run along the last axis. Infinite from the bound."""
        values = self.arithmetic.zeros(arguments.shape)
        for code in np.unique(self.law[companies]):
            chosen = self.law[companies] == code
            kernel = self.arithmetic.kernel((theta, mean, variance), _remainder(code))
            moments = self.mean[companies[chosen]], self.variance[companies[chosen]]
            values[..., chosen] = kernel(arguments[..., chosen], *moments)
        values[self.beyond(companies, arguments)] = self.arithmetic.number(1) * np.inf
        return values

    def beyond(self, companies: Array | np.intp, arguments: Array) -> Array:
        """Where the cumulant function is infinite. The bound itself must not slip through by rounding."""
        return np.asarray(arguments >= self.bound[companies] * (1 - 64 * self.arithmetic.eps))
