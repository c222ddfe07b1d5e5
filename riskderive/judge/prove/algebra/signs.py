"""The signs that a quotient can have, given what is assumed.

The newest atom of a polynomial is eliminated by its bounds, which are in older atoms. An assumption becomes
such a bound, and is combined with the opposite ones as in Fourier–Motzkin elimination.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from math import comb

import sympy

from riskderive.judge.evaluate import Evaluator, Undefined, Unevaluable
from riskderive.judge.prove.algebra.ring import Atom, Bound, Quotient, Ring, Stuck
from riskderive.judge.verdict import DIGITS

Signs = frozenset[int]
NEGATIVE, ZERO, POSITIVE = frozenset({-1}), frozenset({0}), frozenset({1})
NONNEGATIVE, NONPOSITIVE, NONZERO = ZERO | POSITIVE, ZERO | NEGATIVE, NEGATIVE | POSITIVE
ANY = NONZERO | ZERO
_HIGHEST_DEGREE = 12
_SOLVABLE = ("variable", "call", "mean", "sum", "integral")


class Impossible(Exception):
    """The assumptions contradict each other."""


def times(one: Signs, other: Signs) -> Signs:
    return frozenset(a * b for a in one for b in other)


def plus(one: Signs, other: Signs) -> Signs:
    return ANY if -1 in times(one, other) else frozenset(a or b for a in one for b in other)


def _of(number: Fraction) -> Signs:
    return POSITIVE if number > 0 else NEGATIVE if number else ZERO


def _raised(signs: Signs, power: int) -> Signs:
    return frozenset(sign ** abs(power) for sign in signs if sign or power > 0) or ANY


class Ordered(Ring):
    """A ring with assumptions. `questions` are amounts whose sign would have let some step go further."""

    def __init__(self, room: int, work: int) -> None:
        super().__init__(room, work)
        self.questions: list[Quotient] = []
        self.facts: list[tuple[Quotient, Signs]] = []
        self.patience = 40
        self._stated: dict[str, Signs] = {}
        self._assumed: dict[Atom, tuple[Bound, ...]] = {}
        self._signs: dict[str, Signs] = {}
        self._bounds: dict[Atom, list[Bound]] = {}
        self._steps: int | None = None

    def sign(self, amount: Quotient) -> Signs:
        """Every sign that it may have where it is defined."""
        if (number := amount.number) is not None:
            return _of(number)
        outermost = self._steps is None
        self._steps = self.patience if self._steps is None else self._steps
        try:
            return (
                times(self._polynomial(amount.numerator), self._polynomial(amount.denominator) - ZERO) or ANY
            )
        finally:
            self._steps = None if outermost else self._steps

    def demand(self, amount: Quotient, signs: Signs) -> None:
        """Go on only if `amount` has one of these signs."""
        if not self.sign(amount) <= signs:
            self.questions.append(amount)
            raise Stuck

    def direction(self, amount: Quotient) -> int:
        """The one sign that it has."""
        signs = self.sign(amount)
        self.demand(amount, signs if len(signs) == 1 else ZERO)
        return min(signs)

    def bounds(self, atom: Atom) -> list[Bound]:
        if atom not in self._bounds:
            self._bounds[atom] = []
            with suppress(Stuck):
                self._bounds[atom] = list(atom.bounds())
        return [*self._assumed.get(atom, ()), *self._bounds[atom]]

    def comparable(self, polynomial: Quotient) -> Quotient | None:
        """Another amount of the same sign, which may be easier."""
        return None

    def _polynomial(self, amount: Quotient) -> Signs:
        if (number := amount.number) is not None:
            return _of(number)
        if amount.top.leading_coefficient() < 0:
            return times(NEGATIVE, self._polynomial(-amount))
        key = _key(amount)
        if key not in self._signs:
            self._signs[key] = self._stated.get(key, ANY)
            if not any(atom.wild for atom in amount.atoms):
                found = self._signs[key]
                with suppress(Stuck):
                    for signs in self._attempts(amount) if len(found) > 1 else ():
                        found = found & signs or found
                        if len(found) == 1:
                            break
                self._signs[key] = found
        return self._signs[key]

    def _attempts(self, amount: Quotient) -> Iterator[Signs]:
        self.spend(3)
        atoms = amount.atoms
        if len(amount.top) > 1 or len(atoms) > 1 or amount.top.total_degree() > 1:
            yield self._termwise(amount)
            if not amount.free:
                yield self._numerically(amount)
            if not self._steps:
                return
            self._steps -= 1
            constant, factors = self.factors(amount)
            if len(factors) > 1 or factors[0][1] > 1:
                signs = _of(constant)
                for factor, power in factors:
                    signs = times(signs, _raised(self._polynomial(factor), power))
                yield signs
        found = self.powers_of(amount.top, atoms[0])
        if max(found) <= _HIGHEST_DEGREE:
            parts = [self.whole(found[n]) if n in found else self.zero for n in range(max(found) + 1)]
            yield from self._eliminated(parts, atoms[0])
        if not amount.free:
            yield self._numerically(amount)
        if (other := self.comparable(amount)) is not None:
            yield self.sign(other)
        for fact, signs in self.facts:
            if fact.bottom.is_one() and signs != NONZERO and fact.atoms and fact.atoms[0] in atoms:
                multiple, rest = divmod(amount.top, fact.top)
                if not multiple.is_zero() and len(rest) < len(amount.top):
                    yield plus(times(signs, self.sign(self.whole(multiple))), self.sign(self.whole(rest)))

    def _termwise(self, amount: Quotient) -> Signs:
        known = [(atom.place, self._polynomial(atom.value)) for atom in amount.atoms]
        total = ZERO
        for powers, coefficient in zip(amount.top.monoms(), amount.top.coeffs(), strict=True):
            self.spend(2)
            signs = POSITIVE if coefficient > 0 else NEGATIVE
            for place, each in known:
                signs = times(signs, _raised(each, int(powers[place]))) if powers[place] else signs
            if (total := plus(total, signs)) == ANY:
                break
        return total

    def _numerically(self, constant: Quotient) -> Signs:
        if any(atom.binds or atom.kind == "call" for atom in constant.within()):
            return ANY
        self.spend(50)
        evaluator = Evaluator({}, DIGITS)
        with suppress(Undefined, Unevaluable, Stuck):
            return frozenset({evaluator.sign(evaluator(constant.written()))})
        return ANY

    def _eliminated(self, parts: Sequence[Quotient], atom: Atom) -> Iterator[Signs]:
        """Signs of the polynomial in `atom` that has these coefficients."""
        bounds, degree = self.bounds(atom), len(parts) - 1
        for bound in bounds:
            if degree > 1 or len(self.sign(parts[1]) - ZERO) == 1:
                yield self._in_positive(
                    self._shifted(parts, bound.value, self.amount(bound.side)), bound.strict
                )
        if degree == 1 and atom.kind == "root" and atom.label == 2:
            # b + a √p has the sign of b if b² is the larger, and that of a if not.
            a, b = self.sign(parts[1]), self.sign(parts[0])
            if len(a - ZERO) == 1 == len(b - ZERO) and 1 not in times(a, b):
                yield times(a - ZERO, self.sign(parts[1] ** 2 * atom.args[0] - parts[0] ** 2))
        if degree == 2 and len(leading := self.sign(parts[2])) == 1:
            gap = self.sign(4 * parts[2] * parts[0] - parts[1] ** 2)
            yield times(leading, gap | POSITIVE) if gap <= NONNEGATIVE else ANY
        for low in (bound for bound in bounds if bound.side > 0) if degree > 1 or parts[0] else ():
            for high in (bound for bound in bounds if bound.side < 0):
                # In Bernstein's basis the polynomial is a mean of its coefficients.
                scaled = self._shifted(parts, low.value, high.value - low.value)
                bernstein = [
                    sum((scaled[j] * comb(degree - j, n - j) for j in range(n + 1)), self.zero)
                    for n in range(degree + 1)
                ]
                signs = self._in_positive(bernstein, low.strict)
                yield signs if high.strict else signs | self.sign(bernstein[-1])

    def _shifted(self, parts: Sequence[Quotient], start: Quotient, scale: Quotient) -> list[Quotient]:
        """The coefficients in s, where the variable is start + scale · s."""
        shifted = list(parts)
        for first in range(len(parts) - 1) if start else ():
            for n in reversed(range(first, len(parts) - 1)):
                shifted[n] += start * shifted[n + 1]
        return [part * scale**n if n else part for n, part in enumerate(shifted)]

    def _in_positive(self, parts: Sequence[Quotient], strict: bool) -> Signs:
        total = ZERO
        for n, part in reversed(list(enumerate(parts))):
            if (
                total := plus(total, times(self.sign(part), POSITIVE if strict or not n else NONNEGATIVE))
            ) == ANY:
                break
        return total

    @contextmanager
    def supposing(self) -> Iterator[None]:
        """What is assumed or built inside is forgotten afterwards."""
        count, questions, self.questions = len(self.atoms), self.questions, []
        kept = self.facts, self._stated, self._assumed, self.replaced, self._signs, self._bounds
        self.facts, self._stated, self._assumed = list(self.facts), dict(self._stated), dict(self._assumed)
        self.replaced, self._signs, self._bounds = dict(self.replaced), dict(self._signs), dict(self._bounds)
        try:
            yield
        finally:
            self.facts, self._stated, self._assumed, self.replaced, self._signs, self._bounds = kept
            self.questions = questions
            self.forget(count)

    def assume(self, amount: Quotient, signs: Signs, depth: int = 4) -> None:
        """Raises `Impossible` if that is seen to contradict what is known."""
        known = self.sign(amount)
        if not known & signs:
            raise Impossible
        if known <= signs:
            return
        signs &= known
        constant, factors = self.factors(amount)
        signs, open_ended = times(signs, _of(constant)), []
        for factor, power in factors:
            if power < 0 or 0 not in signs:
                self._state(factor, NONZERO)
            each = _raised(self.sign(factor), power)
            if each in (POSITIVE, NEGATIVE):
                signs = times(signs, each)
            else:
                open_ended.append(factor if power % 2 or signs == ZERO else factor**2)
        if signs != NONZERO and open_ended:
            self._bind(self.product(open_ended), signs, depth)
        elif not open_ended and 1 not in signs:
            raise Impossible

    def _state(self, polynomial: Quotient, signs: Signs) -> None:
        if polynomial.top.leading_coefficient() < 0:
            polynomial, signs = -polynomial, times(signs, NEGATIVE)
        if not self.sign(polynomial) <= signs:
            self._stated[_key(polynomial)] = self.sign(polynomial) & signs
            self.facts.append((polynomial, self.sign(polynomial) & signs))
            self._signs = {key: known for key, known in self._signs.items() if len(known) == 1}
            self._bounds = {}

    def _bind(self, polynomial: Quotient, signs: Signs, depth: int) -> None:
        if polynomial.number is not None or (signs == ZERO and self._solve(polynomial)):
            return
        self._state(polynomial, signs)
        atom = polynomial.atoms[0]
        parts = self.powers_of(polynomial.top, atom)
        if max(parts) > 1 or len(slope := self.sign(self.whole(parts[1]))) > 1 or slope == ZERO or atom.wild:
            return
        root = atom.value - polynomial / self.whole(parts[1])
        for side in (1, -1):
            if -side not in times(signs, slope):
                whole = 0 not in signs and atom.integer and root.is_integer
                new = Bound(side, root + side) if whole else Bound(side, root, 0 not in signs)
                opposite = [bound for bound in self.bounds(atom) if bound.side != side]
                self._assumed[atom] = (new, *self._assumed.get(atom, ()))
                self._signs = {key: known for key, known in self._signs.items() if len(known) == 1}
                for old in opposite if depth else ():
                    gap = (
                        self.refresh((old.value - new.value) * side)
                        if self.replaced
                        else (old.value - new.value) * side
                    )
                    self.assume(gap, POSITIVE if old.strict or new.strict else NONNEGATIVE, depth - 1)

    def replace(self, atom: Atom, value: Quotient) -> None:
        """From now on `atom` is built as `value`, which inherits what is known of it."""
        facts = [
            ((atom.value - b.value) * b.side, POSITIVE if b.strict else NONNEGATIVE) for b in atom.bounds()
        ]
        facts += self.facts
        self.replaced[atom] = value
        self.facts, self._stated, self._assumed, self._signs, self._bounds = [], {}, {}, {}, {}
        self.replaced = {old: self.refresh(new) for old, new in self.replaced.items()}
        for fact, signs in facts:
            with suppress(Stuck):
                self.assume(self.refresh(fact), signs)

    def unknown(self, integer: bool = False) -> Atom:
        """A new variable."""
        name = sympy.Dummy(real=True)
        return self.intern(Atom("variable", name, spell=lambda: name, integer=integer))

    def _solve(self, polynomial: Quotient) -> bool:
        """Use `polynomial` = 0 to replace one of its atoms everywhere."""
        inner = {a for atom in polynomial.atoms for part in atom.args for a in part.within()}
        for atom in sorted(polynomial.atoms, key=lambda atom: atom.integer):
            parts = self.powers_of(polynomial.top, atom)
            solvable = atom.kind in _SOLVABLE and atom not in inner and atom not in self.replaced
            if solvable and max(parts) == 1 and 0 not in self.sign(self.whole(parts[1])):
                self.replace(atom, atom.value - polynomial / self.whole(parts[1]))
                return True
        return False


def _key(polynomial: Quotient) -> str:
    return str(polynomial.top / polynomial.top.leading_coefficient())
