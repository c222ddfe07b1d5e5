"""Closed forms of integrals that have no kink.

Each needs an antiderivative that differentiates back, is smooth on the open range and has finite limits at
its ends; or it is Euler's beta integral.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import sympy

from riskderive.judge.prove.algebra.functions import ENTIRE, call, gamma, known, upper_gamma
from riskderive.judge.prove.algebra.limits import Body, End, finite, limit
from riskderive.judge.prove.algebra.operators import (
    Operator,
    Piece,
    line,
    reduced,
)
from riskderive.judge.prove.algebra.powers import Algebra
from riskderive.judge.prove.algebra.ring import Atom, Quotient, Stuck
from riskderive.judge.prove.algebra.signs import (
    ANY,
    NEGATIVE,
    NONZERO,
    POSITIVE,
)


def demand_smooth(algebra: Algebra, amount: Quotient, variable: Atom) -> None:
    """Go on only if `amount` is smooth in `variable` wherever that may be."""
    if amount.denominator.has(variable):
        for factor, _ in algebra.factors(amount.denominator)[1]:
            if factor.has(variable):
                algebra.demand(factor, NONZERO)
    for atom in (atom for atom in amount.atoms if variable in atom.free and atom is not variable):
        if atom.kind in ("log", "Ei"):
            algebra.demand(atom.args[0], NONZERO)
        elif atom.kind in ("root", "branch", "gamma", "uppergamma"):
            algebra.demand(atom.args[-1], POSITIVE)
        elif atom.kind not in (*ENTIRE, "exp", "call", "integral", "mean"):
            raise Stuck
        for argument in atom.args:
            demand_smooth(algebra, argument, variable)


class Span:
    """The range of one integral. If it is not `ordered`, the variable may be any real number.

    `inner` works out the integrals to which this one is reduced, unless there have been too many.
    """

    def __init__(
        self, algebra: Algebra, variable: Atom, first: End, last: End, ordered: bool, inner: Operator | None
    ) -> None:
        self.algebra, self.variable, self.first, self.last = algebra, variable, first, last
        self.ordered, self.inner = ordered, inner

    def slope(self, amount: Quotient) -> Quotient:
        return self.algebra.diff(amount, self.variable)

    def at(self, amount: Quotient, place: Quotient) -> Quotient:
        return self.algebra.substitute(amount, self.variable, place)

    def ends(self, amount: Quotient) -> list[End]:
        """Its limits at the two ends, once it is known to be smooth between them."""
        demand_smooth(self.algebra, amount, self.variable)

        def value(end: End, side: int) -> End:
            if isinstance(end, Quotient):
                with suppress(Stuck):
                    return self.at(amount, end)
            return limit(self.algebra, lambda place: self.at(amount, place), end, side)

        return [value(self.first, 1), value(self.last, -1)]

    def across(self, antiderivative: Quotient, term: Quotient) -> Quotient:
        if not self.slope(antiderivative).equals(term):
            raise Stuck
        own = term.bottom
        for factor, _ in self.algebra.factors(antiderivative.denominator)[1]:
            if own % factor.top:
                self.algebra.demand(factor, NONZERO)
        below, above = map(finite, self.ends(antiderivative))
        return above - below

    def closed(self, piece: Piece) -> Quotient:
        term = piece.polynomial * piece.kernel
        moving = [atom for atom in term.within() if self.variable in atom.free and atom is not self.variable]
        if any(atom.kind in ("step", "floor") for atom in moving):
            raise Stuck
        routes: list[Callable[[], Quotient]] = [
            lambda: self._hyperexponential(*piece),
            lambda: self.by_guess(term),
        ]
        if not moving:
            routes.insert(0, lambda: self.across(self._partial_fractions(term), term))
        if self.inner and self.ordered and not any(atom.kind == "call" for atom in moving):
            routes += [lambda: self._substituted(term, moving), lambda: self.by_parts(term)]
        for route in routes:
            with suppress(Stuck):
                return route()
        raise Stuck

    def _partial_fractions(self, term: Quotient) -> Quotient:
        algebra, found = self.algebra, self.algebra.zero
        for factor, power in algebra.factors(term.denominator)[1]:
            parts = algebra.coefficients(factor, self.variable)
            for order in range(power, 0, -1) if len(parts) == 2 else ():
                residue = self.at(term * factor**order, -parts[0] / parts[1])
                term -= residue / factor**order
                found += (
                    residue
                    / parts[1]
                    * (algebra.log(factor) if order == 1 else factor ** (1 - order) / (1 - order))
                )
        below = algebra.coefficients(term.denominator, self.variable)
        if len(below) == 3:
            constant, slope, *_ = *algebra.coefficients(term.numerator, self.variable), algebra.zero
            algebra.demand(width := 4 * below[2] * below[0] - below[1] ** 2, POSITIVE)
            angle = known(algebra, sympy.atan, self.slope(term.denominator) / algebra.sqrt(width))
            found += slope / (2 * below[2]) * algebra.log(term.denominator)
            return found + (2 * constant - slope * below[1] / below[2]) * angle / algebra.sqrt(width)
        powers = enumerate(algebra.coefficients(term, self.variable), 1)
        return sum((c * self.variable.value**n / n for n, c in powers), found)

    def _hyperexponential(self, polynomial: Quotient, kernel: Quotient) -> Quotient:
        """For a kernel whose logarithm has a rational derivative, the polynomial is reduced to a constant."""
        algebra, variable = self.algebra, self.variable
        rate = self.slope(kernel) / kernel
        algebra.coefficients(rate.numerator * rate.denominator, variable)
        while (common := algebra.whole(polynomial.top.gcd(rate.bottom))).has(variable):
            polynomial, kernel = polynomial / common, kernel * common
            rate = self.slope(kernel) / kernel
        above, below = rate.numerator, rate.denominator
        source, rest = reduced(algebra, polynomial, variable, lambda x: self.slope(below * x) + above * x)
        if rest.has(variable):
            raise Stuck
        found = below * source * kernel
        if not rest:
            return self.across(found, polynomial * kernel)
        poles = [
            (f, -a / b)
            for f, _ in algebra.factors(below)[1]
            if f.has(variable)
            for a, b in [line(algebra, f, variable)]
        ]
        orders = [self.at(rate * (variable.value - root), root) + 1 for _, root in poles]
        steady = rate - sum(
            ((n - 1) / (variable.value - root) for n, (_, root) in zip(orders, poles, strict=True)),
            algebra.zero,
        )
        if len(poles) == 2 and not steady:
            beta = self._beta(kernel, [root for _, root in poles], orders)
            return self.across(found, (polynomial - rest) * kernel) + rest * beta
        if not poles:
            constant, slope = line(algebra, steady, variable)
            algebra.demand(slope, NEGATIVE)
            special = known(
                algebra, sympy.erf, algebra.sqrt(-slope / 2) * (variable.value + constant / slope)
            )
        elif len(poles) == 1 and not steady.has(variable):
            algebra.demand(start := steady * (poles[0][1] - variable.value), POSITIVE)
            special = upper_gamma(algebra, orders[0], start)
        else:
            raise Stuck
        return self.across(found + rest * kernel / self.slope(special) * special, polynomial * kernel)

    def _beta(self, kernel: Quotient, roots: list[Quotient], orders: list[Quotient]) -> Quotient:
        algebra, x, first = self.algebra, self.variable.value, finite(self.first)
        way = 1 if roots[0].equals(first) else -1
        (start, other), (a, b) = roots[::way], orders[::way]
        if not start.equals(first) or not (isinstance(self.last, float) or other.equals(self.last)):
            raise Stuck
        way = -1 if isinstance(self.last, float) else 1
        second = b if way > 0 else 1 - a - b
        for amount in (a, second, (other - start) * way):
            algebra.demand(amount, POSITIVE)
        constant = kernel / (algebra.power(x - start, a - 1) * algebra.power((other - x) * way, b - 1))
        if constant.has(self.variable):
            raise Stuck
        beta = gamma(algebra, a) * gamma(algebra, second) / gamma(algebra, a + second)
        return constant * algebra.power((other - start) * way, a + b - 1) * beta

    def _candidates(self, term: Quotient) -> Iterator[Quotient]:
        """Amounts g for which the term may be a power of g, times the derivative of g."""
        algebra = self.algebra
        moving = [atom for atom in term.atoms if self.variable in atom.free]
        yield algebra.product(atom.value for atom in moving if atom.kind == "exp")
        yield from (factor for factor, _ in algebra.factors(term.denominator)[1])
        for atom in term.within():
            if atom.kind == "call" and isinstance(atom.label, tuple) and atom.label[1]:
                name, orders, shape = atom.label
                yield from (
                    call(algebra, name, atom.args, shape, orders[:n] + orders[n + 1 :])
                    for n in range(len(orders))
                )
            if atom.kind in ("sin", "cos"):
                yield known(algebra, sympy.cos if atom.kind == "sin" else sympy.sin, *atom.args)
            yield from atom.args if atom.kind in ("log", "root") else ()
            yield atom.value

    def by_guess(self, term: Quotient) -> Quotient:
        for wave in (
            atom for atom in term.atoms if atom.kind in ("sin", "cos") and self.variable in atom.free
        ):
            growth, pace = self.slope(term / wave.value) * wave.value / term, self.slope(wave.args[0])
            if not growth.has(self.variable) and not pace.has(self.variable):
                return self.across((2 * growth * term - self.slope(term)) / (growth**2 + pace**2), term)
        for inner in self._candidates(term):
            if inner.has(self.variable) and inner.atom is not self.variable and (slope := self.slope(inner)):
                factor = term / slope
                for guess in (
                    (factor * inner, self.algebra.log(inner))
                    if self.algebra.sign(inner) != ANY
                    else (factor * inner,)
                ):
                    if (back := self.slope(guess)) and not (scale := term / back).has(self.variable):
                        return self.across(guess * scale, term)
        raise Stuck

    def _substituted(self, term: Quotient, moving: list[Atom]) -> Quotient:
        """With a power, an exponential or the logarithm of the variable as the new one."""
        algebra, x = self.algebra, self.variable.value
        rate = self.slope(term) / term
        for atom in sorted(
            (atom for atom in moving if atom in rate.atoms), key=lambda atom: atom.kind != "log"
        ):
            if atom.kind == "log":
                constant, slope = line(algebra, atom.args[0], self.variable)
                way = algebra.direction(atom.args[0])
                return self._in(term, atom.value, lambda y: (algebra.exp(y) * way - constant) / slope)  # noqa: B023
            if atom.kind in ("exp", "root"):
                growth = self.slope(atom.value) / atom.value
                if not growth.has(self.variable):
                    algebra.demand(growth, NONZERO)
                    return self._in(term, algebra.exp(growth * x), lambda y: algebra.log(y) / growth)  # noqa: B023
                if not (power := growth * x).has(self.variable):
                    algebra.demand(power, NONZERO)
                    algebra.demand(x, POSITIVE)
                    return self._in(term, algebra.power(x, power), lambda y: algebra.power(y, 1 / power))
        elasticity = rate * x
        if len(elasticity.bottom) == 1 and not any(atom in moving for atom in rate.atoms):
            (lowest,) = algebra.powers_of(elasticity.bottom, self.variable)
            powers = [n - lowest for n in algebra.powers_of(elasticity.top, self.variable)]
            if (order := math.gcd(*powers) * (-1 if lowest else 1)) not in (0, 1):
                algebra.demand(x, POSITIVE)
                return self._in(term, x**order, lambda y: algebra.power(y, algebra.one / order))
        raise Stuck

    def _in(self, term: Quotient, new: Quotient, old: Body) -> Quotient:
        """The integral in the variable `new`, which is monotone and has the inverse `old`."""
        algebra, (first, last) = self.algebra, self.ends(new)
        weighted = term / self.slope(new)
        assert self.inner
        result = self.inner(algebra, lambda y: self.at(weighted, old(y)), first, last)
        return solved(result, term)

    def by_parts(self, term: Quotient) -> Quotient:
        """For a polynomial times a function that differentiating simplifies."""
        algebra, kinds = self.algebra, ("erf", "atan", "log", "uppergamma")
        atom = next((atom for atom in term.atoms if atom.kind in kinds and self.variable in atom.free), None)
        parts = algebra.powers_of(term.top, atom) if atom else {}
        if max(parts, default=0) != 1 or not self.inner:
            raise Stuck
        factor = algebra.whole(parts[1]) / term.denominator
        algebra.coefficients(factor, self.variable)
        primitive, function = self._partial_fractions(factor), term / factor
        below, above = map(finite, self.ends(primitive * function))
        rest = primitive * self.slope(function)
        return (
            above
            - below
            - solved(self.inner(algebra, lambda x: self.at(rest, x), self.first, self.last), rest)
        )


def solved(result: Quotient, term: Quotient) -> Quotient:
    """`result`, unless it has a sum or integral that `term` had not."""
    if any(atom.binds and atom not in term.within() for atom in result.atoms):
        raise Stuck
    return result
