"""The Shapley value of a large pool, by the double integral of `derive.pool.owen`.

Members without a law bring their reserves to it, but not their loadings: those are left to sampling.
"""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, log, pi

import numpy as np
from sympy import Symbol, exp
from sympy.codegen.cfunctions import expm1

from derive.pool import owen
from derive.pool.closed_forms import laplace_density, w
from numeric.arithmetic import Arithmetic, Array
from numeric.pool.payments import Pool
from numeric.pool.risks import LawRisk, cancellation_free, relative_coefficient
from numeric.progress import tracked

_decay = Symbol("y", positive=True)
_NO_RISK = LawRisk("normal", Fraction(0), Fraction(0))


@dataclass(frozen=True)
class OwenIntegral:
    """A rule that aims at a relative error of exp(−`depth`). Identical members are worked out once."""

    pool: Pool
    depth: float

    @cached_property
    def _members(self) -> list[tuple[LawRisk, Fraction]]:
        risks = (risk if isinstance(risk, LawRisk) else _NO_RISK for risk in self.pool.risks)
        return list(zip(risks, self.pool.exact_reserves, strict=True))

    @cached_property
    def _kinds(self) -> Counter[tuple[LawRisk, Fraction]]:
        return Counter(self._members)

    @cached_property
    def _reserves(self) -> Array:
        return self.pool.arithmetic.array([reserve for _, reserve in self._kinds])

    @cached_property
    def _least_reserves(self) -> Array:
        number, unit = self.pool.arithmetic.number, self.pool.unit
        laws = ((risk.law, unit, number(risk.expected), number(risk.variance)) for risk, _ in self._kinds)
        return np.array([relative_coefficient(*law, self.pool.arithmetic) for law in laws])

    @cached_property
    def _times(self) -> tuple[Array, Array]:
        """Nodes and weights in t: the trapezoidal rule in s, where t = exp(s − exp(−s)) / U.

        The integrand is analytic for Re t > 0, a strip of half-width π/2 in log t, so a step h errs by
        about exp(−π²/h). It dies as exp(−(u − b)t), where b is a member's least reserve.
        """
        arithmetic, whole = self.pool.arithmetic, self.pool.reserves.sum()
        slowest = max((self._reserves - self._least_reserves).min(), self._reserves.min() * arithmetic.eps)
        step, widest = pi**2 / (self.depth + 8), float(arithmetic.checker().mp.log(whole / slowest))
        steps = np.arange(-ceil(log(self.depth) / step), ceil((widest + log(self.depth + 8)) / step) + 1)
        s, scale = Symbol("s"), arithmetic.number(step)
        mapping, at = exp(s - exp(-s)), arithmetic.array(steps) * scale
        nodes, slopes = (arithmetic.kernel((s,), part)(at) / whole for part in (mapping, mapping.diff(s)))
        return nodes, slopes * scale

    @property
    def _order(self) -> int:
        """Nodes in p. The integrand is a polynomial of degree n − 1, close to a falling exponential."""
        return min(len(self.pool) // 2 + 1, ceil(0.7 * self.depth) + 4)

    @property
    def effort(self) -> int:
        """In values of a law, of which a node costs about two for each kind of member."""
        return 2 * len(self._times[0]) * self._order * len(self._kinds)

    def shapley(self) -> Array:
        arithmetic, derivation = self.pool.arithmetic, owen.owen_integrand()
        own = (owen.p, owen.lost, owen.damped)
        factor, term = (arithmetic.kernel(own, derivation[name]) for name in ("factor", "term"))
        parts = (owen.lost, owen.damped, owen.own_factor, owen.own_term, owen.product, owen.total)
        integrand = arithmetic.kernel(parts, derivation["integrand"])
        times, spans = self._times
        decays = times[:, None] * self._reserves
        lost = arithmetic.kernel((_decay,), -expm1(-_decay))(decays)
        counts: Array = np.array(list(self._kinds.values()), dtype=arithmetic.dtype)
        nodes, weights = _gauss_legendre(self._order, arithmetic)
        shares = arithmetic.zeros(len(counts))
        slices = zip(lost, self._densities(times, decays), spans, strict=True)
        for taken, damped, span in tracked(slices, "Integrating the Shapley value", len(times)):
            # The product of the factors is below exp(−p Σd), so in a large pool only small p counts.
            reach = arithmetic.number(min(1, (self.depth + 8) / (taken @ counts)))
            given = (nodes[:, None] * reach, taken, damped)
            factors, terms = factor(*given), term(*given)
            product, total = (factors**counts).prod(axis=1)[:, None], (terms @ counts)[:, None]
            shares += weights @ integrand(taken, damped, factors, terms, product, total) * (reach * span)
        return self._by_member(shares)

    def sensitivities(self) -> Array:
        """At most by how many times a member's loading magnifies a relative error in its reserve."""
        return self._by_member(self._reserves / np.abs(self._reserves - self._least_reserves))

    def _by_member(self, by_kind: Array) -> Array:
        position = {kind: place for place, kind in enumerate(self._kinds)}
        return by_kind[[position[member] for member in self._members]]

    def _densities(self, times: Array, decays: Array) -> Array:
        """f(t) exp(−tu), with a row for each t and a column for each kind of member."""
        arithmetic, risks = self.pool.arithmetic, [risk for risk, _ in self._kinds]
        densities = arithmetic.zeros(decays.shape)
        for law in {risk.law for risk in risks}:
            shape = laplace_density(law)["relative_density"]
            kernel = cancellation_free((w, _decay), shape, exp(-_decay), arithmetic)
            own = np.array([risk.law == law for risk in risks])
            densities[:, own] = kernel(times[:, None] * self._least_reserves[own], decays[:, own])
        return np.asarray(densities * arithmetic.array([risk.variance for risk in risks]) * self.pool.unit)


def _gauss_legendre(order: int, arithmetic: Arithmetic) -> tuple[Array, Array]:
    """Nodes and weights on (0, 1): NumPy's nodes, taken to the arithmetic's precision by Newton's method."""
    nodes = arithmetic.array(np.polynomial.legendre.leggauss(order)[0])
    for _ in range(2 + (arithmetic.checker().digits // 10).bit_length()):
        earlier, value = nodes * 0 + 1, nodes
        for degree in range(2, order + 1):
            earlier, value = value, (nodes * value * (2 * degree - 1) - earlier * (degree - 1)) / degree
        slope = (nodes * value - earlier) * order / (nodes**2 - 1)
        nodes = nodes - value / slope
    return (nodes + 1) / 2, 1 / ((1 - nodes**2) * slope**2)
