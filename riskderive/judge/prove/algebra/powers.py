"""Exponentials, logarithms, powers and kinks in normal form.

A logarithm is a sum of log|p| over irreducible p. An exponential is a product over linearly independent
exponents, and b^e is exp(e log b). Where b may be negative, its logarithm is an atom of kind "branch": any
complex logarithm, which gives the right value at the whole exponents where b^e is then defined.
"""

from collections.abc import Iterator
from fractions import Fraction

import sympy
from flint import fmpq_mat, fmpz

from riskderive.judge.prove.algebra.ring import Atom, Bound, Quotient, Stuck, fraction
from riskderive.judge.prove.algebra.signs import NONNEGATIVE, NONPOSITIVE, POSITIVE, Ordered

_HIGHEST_ROOT = 10**4


def _primes(number: int) -> list[tuple[int, int]]:
    """Its factors and their powers. The last may not be prime."""
    return [(int(p), int(n)) for p, n in fmpz(number).factor_smooth(12)] if number > 1 else []


class Algebra(Ordered):
    """An ordered ring with the elementary functions."""

    def __init__(self, room: int, work: int) -> None:
        super().__init__(room, work)
        self._exponents: list[tuple[Quotient, Fraction]] = []
        self.nesting = 0

    def forget(self, kept: int) -> None:
        gone = set(self.atoms[kept:])
        self._exponents = [pair for pair in self._exponents if gone.isdisjoint(pair[0].atoms)]
        super().forget(kept)

    def log(self, amount: Quotient) -> Quotient:
        """The logarithm of its absolute value."""
        if not amount:
            raise Stuck
        constant, factors = self.factors(amount)
        for number, way in ((abs(constant.numerator), 1), (constant.denominator, -1)):
            factors += [(self.amount(prime), power * way) for prime, power in _primes(number)]
        return sum((self._log(factor) * power for factor, power in factors), self.zero)

    def _log(self, factor: Quotient) -> Quotient:
        atom = factor.atom
        if atom and atom.kind == "exp":
            branches = [inner for inner in atom.args[0].atoms if inner.kind == "branch"]
            return self.put(atom.args[0], {branch: self.log(branch.args[0]) for branch in branches})
        if atom and atom.kind == "root":
            return self.log(atom.args[0]) / int(str(atom.label))
        return self.log_atom(factor)

    def log_atom(self, factor: Quotient) -> Quotient:
        """The logarithm of its absolute value, in one piece."""

        def bounds() -> Iterator[Bound]:
            size = self.absolute(factor) if len(self.sign(factor) - {0}) == 1 else None
            signs = self.sign(factor**2 - 1 if size is None else size - 1)
            yield from (Bound(side, self.zero, 0 not in signs) for side in (1, -1) if -side not in signs)
            if size is not None:
                yield Bound(-1, size - 1, 0 not in signs)
                yield from [Bound(1, 1 - 1 / size, 0 not in signs)] * (0 not in self.sign(factor))

        return self.value(
            Atom(
                "log",
                None,
                (factor,),
                self.log,
                lambda x: self.diff(factor, x) / factor,
                lambda p: sympy.log(p if self.sign(factor) <= NONNEGATIVE else abs(p)),
                bounds,
            )
        )

    def branch(self, base: Quotient, whole: bool = False) -> Quotient:
        """A logarithm of `base` that is good for its powers, or only for `whole` ones."""
        if not base or self.sign(base) <= NONNEGATIVE:
            return self.log(base)
        constant, factors = self.factors(base)
        total, sign, unknown = self.log(self.amount(constant)), 1 if constant > 0 else -1, []
        for factor, power in factors:
            signs = self.sign(factor) - {0}
            if any(atom.wild for atom in factor.atoms) and not whole:
                raise Stuck
            if factor.atom and factor.atom.kind == "exp" and whole:
                total += factor.atom.args[0] * power
            elif len(signs) == 1 or (power % 2 == 0 and not whole):
                total, sign = total + self._log(factor) * power, sign * min(signs, default=1) ** abs(power)
            else:
                unknown.append((factor, power))
        if whole or not unknown:
            unknown += [(-self.one, 1)] * (sign < 0)
        elif len(unknown) == 1:
            unknown = [(unknown[0][0] * sign, unknown[0][1])]
        else:
            total += sum((self._log(factor) * (power - 1) for factor, power in unknown), self.zero)
            unknown = [(self.product(factor for factor, _ in unknown) * sign, 1)]
        return sum((self._branch(factor) * power for factor, power in unknown), total)

    def _branch(self, base: Quotient) -> Quotient:
        self.questions.append(base)
        return self.value(
            Atom(
                "branch",
                None,
                (base,),
                self.branch,
                lambda x: self.diff(base, x) / base,
                sympy.log,
                wild=True,
            )
        )

    def power(self, base: Quotient, exponent: Quotient) -> Quotient:
        if (number := exponent.number) is not None and number.denominator == 1:
            return base ** int(number)
        if not base:
            self.demand(exponent, POSITIVE)
            return self.zero
        return self.exp(exponent * self.branch(base, exponent.is_integer))

    def sqrt(self, amount: Quotient) -> Quotient:
        return self.power(amount, self.one / 2)

    def exp(self, exponent: Quotient) -> Quotient:
        whole, rest = divmod(exponent.top, exponent.bottom)
        factors = []
        for part, bottom in ((whole, self.one.top), (rest, exponent.bottom)):
            for powers, coefficient in part.terms():
                self.spend(5)
                term = self.quotient(self.context.term(1, powers), bottom, reduced=True)
                factors.append(self._exp_of_term(term, fraction(coefficient)))
        return self.product(factors)

    def _exp_of_term(self, term: Quotient, count: Fraction) -> Quotient:
        atom = term.atom
        if atom and atom.kind in ("log", "branch") and (abs(count) < 100 or atom.args[0].atom):
            even = count.denominator == 1 and count % 2 == 0
            base = self.absolute(atom.args[0]) if atom.kind == "log" and not even else atom.args[0]
            return self._rational_power(base, count)
        unit = next((unit for known, unit in self._exponents if known.equals(term)), None)
        if unit is None:
            if not term.bottom.is_one() and (shares := self._dependence(term)):
                rest = term - sum((known * share for known, share in shares), self.zero)
                return self.product(
                    [self.exp(rest * count), *(self._exp_of_term(k, s * count) for k, s in shares)]
                )
            plain = abs(count.numerator) < 50 or not term.free or any(a.kind == "branch" for a in term.atoms)
            unit = Fraction(1, count.denominator) if plain else abs(count)
            self._exponents.append((term, unit))
        ratio = count / unit
        if abs(ratio.numerator) > 10 * _HIGHEST_ROOT or ratio.denominator > _HIGHEST_ROOT:
            unit, ratio = abs(count), count / abs(count)
        return self._rational_power(self._exp(term * unit).value, ratio)

    def _dependence(self, term: Quotient) -> list[tuple[Quotient, Fraction]]:
        """Known exponents whose combination differs from `term` by a polynomial."""
        logs = [atom for atom in term.numerator.atoms if atom.kind in ("log", "branch")]
        others = [
            known
            for known, _ in self._exponents
            if not known.bottom.is_one()
            and logs == [a for a in known.numerator.atoms if a.kind in ("log", "branch")]
        ]
        if not others or all(len(each.bottom) == 1 for each in (*others, term)):
            return []
        common = term.bottom
        for known in others:
            common = self.times(common, known.bottom / common.gcd(known.bottom))
        columns = [(each.top * (common / each.bottom) % common).to_dict() for each in (*others, term)]
        rows = dict.fromkeys(powers for column in columns for powers in column)
        self.spend(sum(map(len, columns)) + len(rows) * len(columns) // 5)
        echelon, rank = fmpq_mat([[column.get(row, 0) for column in columns] for row in rows]).rref()
        pivots = [next(n for n in range(len(columns)) if echelon[row, n]) for row in range(rank)]
        if len(others) in pivots:
            return []
        shares = [(others[pivot], fraction(echelon[row, len(others)])) for row, pivot in enumerate(pivots)]
        return [(known, share) for known, share in shares if share]

    def _exp(self, exponent: Quotient, root_of: tuple[Quotient, int] | None = None) -> Atom:
        branches = [atom for atom in exponent.atoms if atom.kind == "branch"]

        def bounds() -> Iterator[Bound]:
            if not branches:
                # 0^a is exp(a log 0).
                finite = all(0 not in self.sign(a.args[0]) for a in exponent.atoms if a.kind == "log")
                signs = self.sign(exponent)
                yield Bound(1, self.zero, finite)
                yield from (Bound(side, self.one, 0 not in signs) for side in (1, -1) if -side not in signs)
                yield from [Bound(1, 1 + exponent, 0 not in signs)] * finite

        new = Atom("exp", None, (exponent,), self.exp, spell=sympy.exp, bounds=bounds)
        new.slope = lambda x: new.value * self.diff(exponent, x)
        new.wild = bool(branches) and not (exponent / branches[0].value).is_integer
        if root_of:
            return self.intern(new, lambda root: root ** root_of[1] - root_of[0].top)
        alternates = branches and not new.wild and branches[0].args[0].number == -1
        return self.intern(new, (lambda sign: sign**2 - 1) if alternates else None)

    def _rational_power(self, base: Quotient, power: Fraction) -> Quotient:
        """By roots of prime order, so that √x and ∛x between them give the sixth root."""
        if power.denominator == 1:
            return base ** int(power)
        if power.denominator > _HIGHEST_ROOT or not base.bottom.is_one():
            raise Stuck
        prime, count = _primes(power.denominator)[0]
        order, root = prime**count, base
        for _ in range(count):
            root = self._root(root, prime)
        share: int = power.numerator * pow(power.denominator // order, -1, order) % order
        return root**share * self._rational_power(base, power - Fraction(share, order))

    def _root(self, base: Quotient, order: int) -> Quotient:
        if base.atom and base.atom.kind == "exp":
            return self._exp(base.atom.args[0] / order, (base, order)).value

        def bounds() -> Iterator[Bound]:
            yield Bound(1, self.zero, 0 not in self.sign(base))
            signs = self.sign(base - 1)
            yield from (Bound(side, self.one, 0 not in signs) for side in (1, -1) if -side not in signs)

        new = Atom("root", order, (base,), lambda other: self.power(other, self.one / order), bounds=bounds)
        new.slope = lambda x: new.value * self.diff(base, x) / (base * order)
        new.spell = lambda inner: inner ** sympy.Rational(1, order)
        return self.value(new, lambda root: root**order - base.top)

    def comparable(self, polynomial: Quotient) -> Quotient | None:
        kinds = [atom.kind for atom in polynomial.atoms]
        if set(kinds) == {"log"} and len(kinds) > 1 and polynomial.top.total_degree() == 1:
            return self.exp(polynomial) - 1 if all(abs(c) < 9 for c in polynomial.top.coeffs()) else None
        if len(polynomial.top) == 2 and {"exp", "root"} & set(kinds):
            one, other = (self.whole(self.context.term(c, powers)) for powers, c in polynomial.top.terms())
            if self.sign(one) == POSITIVE == self.sign(-other):
                return self.log(one) - self.log(other)
        return None

    def _switch(self, amount: Quotient) -> tuple[int, Quotient]:
        """A sign and a primitive polynomial, whose product has the sign of `amount`."""
        constant, factors = self.factors(amount)
        way, kept = 1 if constant > 0 else -1, []
        for factor, power in factors:
            signs = self.sign(factor)
            if len(signs) == 1:
                way *= min(signs) ** abs(power)
            else:
                kept.append(factor if power % 2 else factor**2)
        return way, self.product(kept)

    def step(self, amount: Quotient) -> Quotient:
        """1 where `amount` is positive, and 0 elsewhere."""
        signs = self.sign(amount)
        if signs == POSITIVE or signs <= NONPOSITIVE:
            return self.amount(int(signs == POSITIVE))
        way, switch = self._switch(amount)
        if way < 0 and 0 not in signs:
            return 1 - self.step(switch)
        self.questions.append(switch)
        new = Atom("step", None, (switch * way,), self.step, lambda _: self.zero, integer=True)
        new.spell = lambda inner: sympy.Piecewise((1, inner > 0), (0, True))
        new.bounds = lambda: (Bound(1, self.zero), Bound(-1, self.one))
        return self.value(new, lambda step: step**2 - step)

    def positive_part(self, amount: Quotient) -> Quotient:
        signs = self.sign(amount)
        if signs <= NONNEGATIVE or signs <= NONPOSITIVE:
            return amount if 1 in signs else self.zero
        way, switch = self._switch(amount)
        return amount * (self.step(switch) if way > 0 else 1 - self.step(switch))

    def absolute(self, amount: Quotient) -> Quotient:
        return amount if self.sign(amount) <= NONNEGATIVE else 2 * self.positive_part(amount) - amount
