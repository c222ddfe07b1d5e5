"""Quotients of polynomials in atoms: variables, and whatever else algebra cannot take apart.

Atoms are treated as unrelated but for their stated relations, so a quotient that is zero is zero wherever
its formula is defined. One that is not zero shows nothing.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly_ctx
from sympy import Expr

Polynomial = Any
_MOST_TERMS = 4000
_HIGHEST_POWER = 2000


class Stuck(Exception):
    """This step does not apply, or would divide by zero."""


class Exhausted(Exception):
    """The work allowed has been done."""


class Crowded(Exhausted):
    """The ring has no room for another atom."""


class Quotient:
    """`top / bottom` in lowest terms, with a monic bottom."""

    __slots__ = ("_atoms", "bottom", "ring", "top")

    def __init__(self, ring: "Ring", top: Polynomial, bottom: Polynomial) -> None:
        self.ring, self.top, self.bottom = ring, top, bottom
        self._atoms: list[Atom] | None = None

    def __add__(self, other: "Amount") -> "Quotient":
        other = self.ring.amount(other)
        if self.bottom == other.bottom:
            return self.ring.quotient(self.top + other.top, self.bottom, reduced=True)
        common, times = self.bottom.gcd(other.bottom), self.ring.times
        mine, theirs = self.bottom / common, other.bottom / common
        return self.ring.quotient(times(self.top, theirs) + times(other.top, mine), times(mine, other.bottom))

    def __neg__(self) -> "Quotient":
        return Quotient(self.ring, -self.top, self.bottom)

    def __sub__(self, other: "Amount") -> "Quotient":
        return self + -other

    def __rsub__(self, other: "Amount") -> "Quotient":
        return -self + other

    def __mul__(self, other: "Amount") -> "Quotient":
        other, times = self.ring.amount(other), self.ring.times
        return self.ring.quotient(times(self.top, other.top), times(self.bottom, other.bottom))

    def __truediv__(self, other: "Amount") -> "Quotient":
        other, times = self.ring.amount(other), self.ring.times
        return self.ring.quotient(times(self.top, other.bottom), times(self.bottom, other.top))

    def __rtruediv__(self, other: "Amount") -> "Quotient":
        return self.ring.amount(other) / self

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, power: int) -> "Quotient":
        if abs(power) > (_HIGHEST_POWER if len(self.top) + len(self.bottom) > 2 else 10**6):
            raise Stuck
        if power < 2:
            return self if power == 1 else 1 / self**-power if power else self.ring.one
        half = self ** (power // 2)
        if half.top.leading_coefficient().height_bits() > 10**5:
            raise Stuck
        return half * half * self if power % 2 else half * half

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def equals(self, other: "Quotient") -> bool:
        if self.bottom == other.bottom:
            return bool(self.top == other.top)
        return bool(self.ring.relations) and not self - other

    @property
    def number(self) -> Fraction | None:
        if not (self.top.is_constant() and self.bottom.is_one()):
            return None
        return fraction(self.top.leading_coefficient())

    @property
    def numerator(self) -> "Quotient":
        return self.ring.whole(self.top)

    @property
    def denominator(self) -> "Quotient":
        return self.ring.whole(self.bottom)

    @property
    def atoms(self) -> list["Atom"]:
        """The atoms of the two polynomials, the newest first."""
        if self._atoms is None:
            self._atoms = self.ring.atoms_of(self.top, self.bottom)
        return self._atoms

    @property
    def atom(self) -> "Atom | None":
        """The atom that this is, if it is one."""
        return self.atoms[0] if len(self.atoms) == 1 and self.equals(self.atoms[0].value) else None

    @property
    def free(self) -> frozenset["Atom"]:
        return frozenset().union(*(atom.free for atom in self.atoms))

    @property
    def is_integer(self) -> bool:
        whole = self.bottom.is_one() and all(c.q == 1 for c in self.top.coeffs())
        return whole and all(atom.integer for atom in self.atoms)

    def has(self, variable: "Atom") -> bool:
        return any(variable in atom.free for atom in self.atoms)

    def within(self) -> list["Atom"]:
        """Its atoms, and those of their arguments."""
        found = dict.fromkeys(self.atoms)
        for atom in self.atoms:
            found |= dict.fromkeys(inner for argument in atom.args for inner in argument.within())
        return list(found)

    def written(self) -> Expr:
        def spelt(polynomial: Polynomial) -> Expr:
            terms = []
            for powers, c in polynomial.terms():
                factors = (atom.written() ** int(powers[atom.place]) for atom in self.atoms)
                terms.append(sympy.Mul(sympy.Rational(int(c.p), int(c.q)), *factors))
            return sympy.Add(*terms)

        return spelt(self.top) / spelt(self.bottom)


Amount = Quotient | int | Fraction


@dataclass(frozen=True)
class Bound:
    """An atom is at least `value` if `side` is 1, and at most `value` if it is −1."""

    side: int
    value: Quotient
    strict: bool = False


def _unknown(*_: object) -> Any:
    raise Stuck


@dataclass(eq=False)
class Atom:
    """A variable, or `kind` applied to `args`. It is free of the variable that it `binds`.

    `rebuild` applies it to other arguments, `slope` gives its derivative in a variable, and `spell` writes it
    for SymPy. `bounds` are in older atoms. A `wild` atom may not be real, as √x is in x^(a + 1/2).
    """

    kind: str
    label: Hashable = None
    args: tuple[Quotient, ...] = ()
    rebuild: Callable[..., Quotient] = _unknown
    slope: Callable[["Atom"], Quotient] = _unknown
    spell: Callable[..., Expr] = _unknown
    bounds: Callable[[], Iterable[Bound]] = tuple
    binds: "Atom | None" = None
    integer: bool = False
    wild: bool = False
    place: int = field(init=False)
    value: Quotient = field(init=False)
    free: frozenset["Atom"] = field(init=False)

    def written(self) -> Expr:
        return self.spell(*(argument.written() for argument in self.args))


def fraction(number: Any) -> Fraction:
    return Fraction(int(number.p), int(number.q))


@cache
def _context(room: int) -> Any:
    return fmpq_mpoly_ctx.get(("x", room), "lex")


class Ring:
    """The atoms met so far. Newer ones come first in the order of monomials."""

    def __init__(self, room: int, work: int) -> None:
        self.context, self.room, self.work = _context(room), room, work
        self.atoms: list[Atom] = []
        self.relations: list[tuple[Atom, Polynomial]] = []
        self.replaced: dict[Atom, Quotient] = {}
        self._alike: dict[Hashable, list[Atom]] = {}
        self._unit = self.context.constant(1)
        self.zero, self.one = self.amount(0), self.amount(1)

    def spend(self, work: int) -> None:
        """A unit is about one operation on small polynomials."""
        self.work -= work
        if self.work < 0:
            raise Exhausted

    def whole(self, polynomial: Polynomial) -> Quotient:
        return Quotient(self, polynomial, self._unit)

    def amount(self, value: Amount) -> Quotient:
        if isinstance(value, Quotient):
            return value
        return self.whole(self.context.constant(fmpq(value.numerator, value.denominator)))

    def times(self, one: Polynomial, other: Polynomial) -> Polynomial:
        self.spend(len(one) * len(other) // 200)
        return one * other

    def quotient(self, top: Polynomial, bottom: Polynomial, reduced: bool = False) -> Quotient:
        self.spend(1 + (len(top) + len(bottom)) // 10)
        if len(top) > _MOST_TERMS:
            raise Exhausted
        for atom, relation in () if reduced else self.relations:
            while atom.kind != "step" and not bottom.is_constant() and not bottom % atom.value.top:
                if not bottom:
                    raise Stuck
                if atom.kind == "cos":
                    break
                top, bottom = top * atom.value.top, bottom * atom.value.top % relation
            top, bottom = top % relation, bottom % relation
        if bottom.is_one():
            return Quotient(self, top, bottom)
        if bottom.is_zero():
            raise Stuck
        if len(top) > 1 < len(bottom):
            self.spend(int(top.total_degree() + bottom.total_degree()) // 4)
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return Quotient(self, top / common, bottom / common)

    def atoms_of(self, *polynomials: Polynomial) -> list[Atom]:
        rows = [polynomial.degrees() for polynomial in polynomials if not polynomial.is_constant()]
        self.spend(len(rows))
        return [atom for atom in reversed(self.atoms) if any(row[atom.place] for row in rows)] if rows else []

    def intern(self, new: Atom, relation: Callable[[Polynomial], Polynomial] | None = None) -> Atom:
        """The atom that is equal to `new`. A `relation` gives a monic polynomial in it that is zero."""
        alike = self._alike.setdefault((new.kind, new.label, len(new.args)), [])
        for old in alike:
            if all(map(Quotient.equals, old.args, new.args)):
                return old
        if len(self.atoms) == self.room:
            raise Crowded
        new.place = self.room - 1 - len(self.atoms)
        new.value = self.whole(self.context.gen(new.place))
        new.free = frozenset().union(*(argument.free for argument in new.args)) - {new.binds}
        new.free |= {new} if new.kind in ("variable", "dummy") else set()
        self.atoms.append(new)
        alike.append(new)
        if relation:
            self.relations.insert(0, (new, relation(new.value.top)))
        return new

    def forget(self, kept: int) -> None:
        """Free the places of all but the oldest atoms. No amount in the others may be used again."""
        for atom in self.atoms[kept:]:
            self._alike[atom.kind, atom.label, len(atom.args)].pop()
        del self.atoms[kept:]
        self.relations = [pair for pair in self.relations if pair[0].place >= self.room - kept]

    def value(self, new: Atom, relation: Callable[[Polynomial], Polynomial] | None = None) -> Quotient:
        atom = self.intern(new, relation)
        return self.replaced.get(atom, atom.value)

    def powers_of(self, polynomial: Polynomial, atom: Atom) -> dict[int, Polynomial]:
        """The coefficients that are not zero, by power of `atom`."""
        found, power, step = {}, 0, atom.value.top
        while not polynomial.is_zero():
            self.spend(1)
            polynomial, rest = divmod(polynomial, step)
            if rest.is_zero():
                skipped = int(polynomial.term_content().degrees()[atom.place]) if power > 3 else 0
                polynomial, power = polynomial / step**skipped if skipped else polynomial, power + skipped
            else:
                found[power] = rest
            power += 1
        return found

    def collect(self, polynomial: Polynomial, atoms: Sequence[Atom]) -> dict[tuple[int, ...], Polynomial]:
        found: dict[tuple[int, ...], Polynomial] = {(): polynomial}
        for atom in atoms:
            found = {
                (*key, n): c for key, part in found.items() for n, c in self.powers_of(part, atom).items()
            }
        return found

    def coefficients(self, amount: Quotient, atom: Atom) -> list[Quotient]:
        """Those of a polynomial in `atom`, the constant first."""
        if atom in amount.denominator.atoms or any(atom in a.free for a in amount.atoms if a is not atom):
            raise Stuck
        found = self.powers_of(amount.top, atom)
        self.spend(max(found, default=0))
        return [
            self.quotient(found[n], amount.bottom, reduced=True) if n in found else self.zero
            for n in range(max(found, default=-1) + 1)
        ]

    def factors(self, amount: Quotient) -> tuple[Fraction, list[tuple[Quotient, int]]]:
        """A constant, and polynomials with their powers: irreducible ones, unless they are large."""
        constant, found = Fraction(1), []
        for polynomial, way in ((amount.top, 1), (amount.bottom, -1)):
            if polynomial.is_constant():
                constant *= fraction(polynomial.leading_coefficient()) ** way
                continue
            scale, pairs = self._factorised(polynomial)
            constant *= scale**way
            found += [(factor, power * way) for factor, power in pairs]
        return constant, found

    def _factorised(self, polynomial: Polynomial) -> tuple[Fraction, list[tuple[Quotient, int]]]:
        content = polynomial.term_content()
        powers, rest = content.degrees(), polynomial / content
        found = [(atom.value, int(powers[atom.place])) for atom in self.atoms_of(content)]
        scale, parts = rest.leading_coefficient(), []
        if len(rest) > 300 or rest.total_degree() > 40:
            parts = [(rest / scale, 1)]
        elif not rest.is_constant():
            # FLINT's time grows with the variables of the context, used or not.
            places = [atom.place for atom in self.atoms_of(rest)]
            self.spend(4 + len(rest) * int(rest.total_degree()) // 2)
            narrow = rest.project_to_context(_context(len(places)), {old: n for n, old in enumerate(places)})
            scale, parts = narrow.factor()
            parts = [(part.project_to_context(self.context, dict(enumerate(places))), n) for part, n in parts]
        return fraction(scale), found + [(self.whole(part), int(power)) for part, power in parts]

    def product(self, factors: Iterable[Quotient]) -> Quotient:
        result = self.one
        for factor in factors:
            result = factor if result is self.one else result * factor
        return result

    def put(self, amount: Quotient, values: dict[Atom, Quotient]) -> Quotient:
        """`amount` with these values for atoms of its polynomials. Arguments are left alone."""

        def evaluated(polynomial: Polynomial) -> Quotient:
            terms = (
                self.product([self.whole(c), *(v**n for v, n in zip(values.values(), key, strict=True) if n)])
                for key, c in self.collect(polynomial, list(values)).items()
            )
            return sum(terms, self.zero)

        if not values:
            return amount
        return (
            evaluated(amount.top)
            if amount.bottom.is_one()
            else evaluated(amount.top) / evaluated(amount.bottom)
        )

    def substitute(self, amount: Quotient, variable: Atom, value: Quotient) -> Quotient:
        return self._rebuilt(amount, {variable: value}, lambda atom: variable in atom.free, value.free)

    def refresh(self, amount: Quotient) -> Quotient:
        """`amount` built again, in the light of what has been assumed since."""
        return self._rebuilt(amount, dict(self.replaced), lambda atom: bool(atom.args), frozenset())

    def _rebuilt(
        self,
        amount: Quotient,
        known: dict[Atom, Quotient],
        changes: Callable[[Atom], bool],
        free: frozenset[Atom],
    ) -> Quotient:
        for atom in reversed(amount.atoms):
            if atom not in known and changes(atom):
                if atom.binds in free:
                    raise Stuck
                known[atom] = atom.rebuild(*(self._rebuilt(part, known, changes, free) for part in atom.args))
        return self.put(amount, {a: known[a] for a in amount.atoms if a in known and known[a] is not a.value})

    def diff(self, amount: Quotient, variable: Atom) -> Quotient:
        total, top, bottom = self.zero, amount.top, amount.bottom
        for atom in amount.atoms:
            if variable in atom.free:
                above = self.times(top.derivative(atom.place), bottom)
                partial = self.quotient(
                    above - self.times(top, bottom.derivative(atom.place)), bottom * bottom
                )
                total += partial if atom is variable else partial * atom.slope(variable)
        return total
