"""Signs by calculus: from a point where the sign is known, along a slope or under an arch."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from riskderive.judge.prove.algebra.antiderivatives import demand_smooth
from riskderive.judge.prove.algebra.limits import End, limit
from riskderive.judge.prove.algebra.operators import line
from riskderive.judge.prove.algebra.powers import Algebra
from riskderive.judge.prove.algebra.ring import Atom, Quotient, Stuck
from riskderive.judge.prove.algebra.signs import NONNEGATIVE, POSITIVE, ZERO, Impossible, Signs

_DERIVATIVES = 4


def under(algebra: Algebra, facts: list[tuple[Quotient, Signs]], holds: Callable[[], bool]) -> bool:
    """Whether `holds` is shown wherever the facts are true."""
    with algebra.supposing():
        try:
            for amount, signs in facts:
                algebra.assume(amount, signs)
            return holds()
        except Impossible:
            return True
        except Stuck:
            return False


def variables_in(amount: Quotient) -> list[Atom]:
    return [atom for atom in amount.within() if atom.kind == "variable"]


def by_calculus(algebra: Algebra, amount: Quotient, allowed: Signs) -> bool:
    """For the signs zero, positive, or both."""
    if any(atom.kind in ("step", "floor") for atom in amount.atoms):
        return False
    return any(
        _Curve(algebra, amount, variable).has(allowed, depth)
        for depth in (1, _DERIVATIVES)
        for variable in variables_in(amount)
    )


class _Curve:
    """An amount as a function of one variable."""

    def __init__(self, algebra: Algebra, amount: Quotient, variable: Atom) -> None:
        self.algebra, self.amount, self.variable = algebra, amount, variable

    def has(self, allowed: Signs, depth: int) -> bool:
        algebra = self.algebra
        if not self.amount or allowed != ZERO:
            if algebra.sign(self.amount) <= allowed:
                return True
        elif depth < 1:
            return False
        for form in self._forms() if depth > 0 and self.amount.has(self.variable) else ():
            curve = _Curve(algebra, form, self.variable)
            if any(curve._from(anchor, allowed, depth) for anchor in curve._anchors()):
                return True
        return depth > 0 and allowed != ZERO and self.amount.has(self.variable) and self._arches(allowed)

    def _forms(self) -> Iterator[Quotient]:
        """Positive multiples of the amount. The first leave a function alone, for the slope to lose."""
        algebra, forms = self.algebra, []
        for atom in self.amount.numerator.atoms:
            parts = algebra.powers_of(self.amount.top, atom)
            if atom.kind in ("log", "erf", "atan") and self.variable in atom.free and max(parts) == 1:
                forms.append(self.amount.numerator / algebra.whole(parts[1]))
            if atom.kind == "exp" and self.variable in atom.free and max(parts) == 1 and len(parts) == 2:
                forms.append(self.amount.numerator / atom.value)
        factors = algebra.factors(self.amount)[1]
        unsigned = [factor**power for factor, power in factors if len(algebra.sign(factor)) > 1]
        forms += [self.amount, algebra.product(unsigned)]
        logarithmic = algebra.comparable(self.amount.numerator)
        if logarithmic is not None and algebra.sign(self.amount.denominator) == POSITIVE:
            yield from [logarithmic] * any(atom.kind == "exp" for atom in self.amount.atoms)
        seen: list[Quotient] = []
        for form in forms:
            signs = algebra.sign(self.amount / form)
            below = algebra.sign(form.denominator) if form is not self.amount else POSITIVE
            if len(signs) == 1 and 0 not in below and not any((form / old).number for old in seen):
                seen.append(form)
                yield form * min(signs)

    def _anchors(self) -> Iterator[End]:
        """The variable's bounds, where arguments meet or take a special value, and the infinities."""
        algebra, variable = self.algebra, self.variable
        moving = [atom for atom in self.amount.within() if variable in atom.free and atom.args]
        calls = [atom.args[0] for atom in self.amount.within() if atom.kind == "call" and atom.args]
        zeros = [atom.args[0] - int(atom.kind in ("log", "root")) for atom in moving if atom.kind != "call"]
        zeros += [one - other for n, one in enumerate(calls) for other in calls[:n]]
        zeros += [variable.value, variable.value - 1]
        zeros += [variable.value - other.value for other in variables_in(self.amount)]
        with suppress(Stuck):
            for factor, power in algebra.factors(algebra.diff(self.amount, variable))[1]:
                zeros += [algebra.comparable(factor) or factor] * (power > 0)
        found = [bound.value for bound in algebra.bounds(variable)]
        for zero in zeros:
            with suppress(Stuck):
                constant, slope = line(algebra, zero.numerator, variable)
                found += [-constant / slope] * (0 not in algebra.sign(slope))
        yield from (place for n, place in enumerate(found) if not any(map(place.equals, found[:n])))
        yield from (math.inf, -math.inf)

    def _at(self, place: Quotient) -> Quotient:
        return self.algebra.substitute(self.amount, self.variable, place)

    def _signs_at(self, place: End, side: int) -> Signs:
        """The signs of its limit at `place`, approached from above if `side` is 1."""
        algebra = self.algebra
        value: End | None = None
        if isinstance(place, Quotient):
            with suppress(Stuck):
                value = self._at(place)
                if 0 in algebra.sign(algebra.substitute(self.amount.denominator, self.variable, place)):
                    value = None
        value = limit(algebra, self._at, place, side) if value is None else value
        return frozenset({1 if value > 0 else -1}) if isinstance(value, float) else algebra.sign(value)

    def _from(self, anchor: End, allowed: Signs, depth: int) -> bool:
        """It has the sign at the anchor, and moves only the right way from there to the variable."""
        algebra, x = self.algebra, self.variable.value

        def beyond(side: int) -> bool:
            start = self._signs_at(anchor, side)
            if not start <= allowed | ZERO:
                return False
            between = algebra.unknown()
            facts = [((x - between.value) * side, POSITIVE)]
            facts += [((between.value - anchor) * side, POSITIVE)] if isinstance(anchor, Quotient) else []

            def rises() -> bool:
                demand_smooth(algebra, moved := self._at(between.value), between)
                slope = _Curve(algebra, algebra.diff(moved, between) * side, between)
                return slope.has(allowed | ZERO if start <= allowed else allowed, depth - 1)

            return under(algebra, facts, rises)

        if isinstance(anchor, float):
            return under(algebra, [], lambda: beyond(-1 if anchor > 0 else 1))
        return under(
            algebra, [(x - anchor, ZERO)], lambda: algebra.sign(self._at(anchor)) <= allowed
        ) and all(under(algebra, [((x - anchor) * side, POSITIVE)], lambda: beyond(side)) for side in (1, -1))  # noqa: B023

    def _arches(self, allowed: Signs) -> bool:
        """It is concave between two bounds of the variable, and has the sign at both."""
        algebra, bounds = self.algebra, self.algebra.bounds(self.variable)

        def is_concave(between: Atom) -> bool:
            demand_smooth(algebra, moved := self._at(between.value), between)
            return algebra.sign(-algebra.diff(algebra.diff(moved, between), between)) <= NONNEGATIVE

        for low, high in ((a, b) for a in bounds for b in bounds if a.side > 0 > b.side):
            with suppress(Stuck):
                ends = [(self._signs_at(end.value, end.side), end.strict) for end in (low, high)]
                if all(signs <= (NONNEGATIVE if strict else allowed) for signs, strict in ends) and any(
                    signs <= allowed for signs, _ in ends
                ):
                    t = algebra.unknown()
                    facts = [(t.value - low.value, POSITIVE), (high.value - t.value, POSITIVE)]
                    if under(algebra, facts, lambda: is_concave(t)):  # noqa: B023
                        return True
        return False
