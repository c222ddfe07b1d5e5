"""Statements about expectations, sums and integrals, as averages of statements about single terms.

Each route gives an amount at one or two arbitrary places whose average is the amount in question, so a sign
that it has at all places is the sign of that amount.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from riskderive.judge.prove.algebra.powers import Algebra
from riskderive.judge.prove.algebra.ring import Atom, Quotient, Stuck
from riskderive.judge.prove.algebra.signs import NONNEGATIVE, NONZERO, POSITIVE


def is_average(atom: Atom) -> bool:
    return atom.kind == "mean" or (atom.kind in ("sum", "integral") and atom.label == (None, None))


@dataclass
class _Places:
    """One arbitrary place in each range, or state under each expectation."""

    algebra: Algebra

    def __post_init__(self) -> None:
        self._chosen: dict[object, Atom] = {}

    def sample(self, average: Atom) -> Quotient:
        """An amount at this place that has `average` as its mean."""
        algebra, (body, *ends) = self.algebra, average.args
        assert average.binds
        weight = ends[1] - ends[0] + int(average.kind == "sum") if ends else algebra.one
        algebra.demand(weight, POSITIVE)
        key = average.kind, average.label, *(f"{end.top}/{end.bottom}" for end in ends)
        if key not in self._chosen:
            place = self._chosen[key] = algebra.unknown(integer=average.kind == "sum")
            for end, side in zip(ends, (1, -1), strict=False):
                algebra.assume((place.value - end) * side, NONNEGATIVE if place.integer else POSITIVE)
            for fact, signs in list(algebra.facts):
                if fact.has(average.binds):
                    algebra.assume(algebra.substitute(fact, average.binds, place.value), signs)
        return weight * algebra.substitute(body, average.binds, self._chosen[key].value)


def _outermost(amount: Quotient) -> Iterator[Atom]:
    for atom in amount.atoms:
        if is_average(atom):
            yield atom
        elif not atom.binds:
            yield from (inner for argument in atom.args for inner in _outermost(argument))


def tangent(algebra: Algebra, amount: Quotient) -> Quotient:
    """The tangent plane in the averages, at single terms: this is how Jensen's inequality is proved."""
    averages, places = list(dict.fromkeys(_outermost(amount))), _Places(algebra)
    samples = [places.sample(average) for average in averages]
    unknowns = [algebra.unknown() for _ in averages]
    for average, unknown in zip(averages, unknowns, strict=True):
        algebra.replace(average, unknown.value)
    plane = amount = algebra.refresh(amount)
    for sample, unknown in zip(samples, unknowns, strict=True):
        slope = algebra.diff(amount, unknown)
        algebra.demand(slope.denominator, NONZERO)
        plane += slope * (algebra.refresh(sample) - unknown.value)
    return plane


def symmetric(algebra: Algebra, amount: Quotient) -> Quotient:
    """A quadratic in averages, at two independent places: this is how Cauchy–Schwarz is proved."""
    averages = [atom for atom in amount.atoms if is_average(atom)]
    terms = algebra.collect(amount.top, averages)
    if any(map(is_average, amount.denominator.atoms)) or max(map(sum, terms)) != 2:
        raise Stuck
    here, there, total = _Places(algebra), _Places(algebra), algebra.zero
    for powers, coefficient in terms.items():
        factors = [atom for atom, power in zip(averages, powers, strict=True) for _ in range(power)]
        for order in ((here, there), (there, here)):
            samples = (place.sample(atom) for place, atom in zip(order, factors, strict=False))
            total += algebra.product([algebra.whole(coefficient), *samples])
    return total / amount.denominator
