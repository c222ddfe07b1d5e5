"""Limits, from the leading term of an amount as a small positive step tends to zero."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from riskderive.judge.prove.algebra.functions import ENTIRE, gamma, pi
from riskderive.judge.prove.algebra.powers import Algebra
from riskderive.judge.prove.algebra.ring import Atom, Bound, Quotient, Stuck
from riskderive.judge.prove.algebra.signs import NONZERO, POSITIVE

End = Quotient | float
"""A float is plus or minus infinity."""
Body = Callable[[Quotient], Quotient]
_DEEPEST = 7


@contextmanager
def dummy(algebra: Algebra, bounds: Sequence[Bound], integer: bool = False) -> Iterator[Atom]:
    """A variable that occurs nowhere else. Its bounds bear only on amounts that hold it."""
    label = (
        algebra.nesting,
        integer,
        *((b.side, b.strict, str(b.value.top), str(b.value.bottom)) for b in bounds),
    )
    algebra.nesting += 1
    try:
        yield algebra.intern(Atom("dummy", label, bounds=lambda: bounds, integer=integer))
    finally:
        algebra.nesting -= 1


class _Leading(NamedTuple):
    """(factor + o(1)) exp(scale), where the scale is zero or tends to an infinity. The factor may be zero."""

    factor: Quotient
    scale: Quotient


class _Approach:
    def __init__(self, algebra: Algebra, step: Atom) -> None:
        self.algebra, self.step = algebra, step
        self.log = algebra.log(step.value)
        self._known: dict[Atom, _Leading] = {step: _Leading(algebra.one, self.log)}
        self._depth = 0

    def limit(self, amount: Quotient) -> End:
        factor, scale = self.leading(amount)
        growth = self.growth(scale)
        if growth <= 0:
            return self.algebra.zero if growth else factor
        self.algebra.demand(factor, NONZERO)
        return math.inf * self.algebra.direction(factor)

    def growth(self, scale: Quotient) -> int:
        return self.side(scale) if scale else 0

    def side(self, amount: Quotient) -> int:
        """The sign that it has in the end."""
        moving = [atom for atom in amount.atoms if self.step in atom.free]
        factor = None
        if moving and all(map(self._is_iterated_log, moving)) and not amount.denominator.has(self.step):
            terms = self.algebra.collect(amount.top, moving[::-1])
            if all(sum(powers) <= 1 for powers in terms):
                largest = self.algebra.quotient(terms[max(terms)], amount.bottom)
                factor = -largest if moving[-1].value.equals(self.log) else largest
        factor = factor or self.leading(amount).factor
        self.algebra.demand(factor, NONZERO)
        return self.algebra.direction(factor)

    def _is_iterated_log(self, atom: Atom) -> bool:
        inner = atom.args[0].atom if atom.kind == "log" else None
        return inner is not None and (inner is self.step or self._is_iterated_log(inner))

    def leading(self, amount: Quotient) -> _Leading:
        if not amount.has(self.step):
            return _Leading(amount, self.algebra.zero)
        amount = self.algebra.put(amount, dict(self._unbounded_logs(amount)))
        if len(amount.top) == 1 == len(amount.bottom):
            exponentials = [atom for atom in amount.atoms if atom.kind == "exp" and self.step in atom.free]
            if len(exponentials) > 1:  # together, their exponents may cancel
                rest = self.algebra.put(amount, dict.fromkeys(exponentials, self.algebra.one))
                above, below = amount.top.degrees(), amount.bottom.degrees()
                terms = (atom.args[0] * int(above[atom.place] - below[atom.place]) for atom in exponentials)
                one, other = self.leading(rest), self._exp(sum(terms, self.algebra.zero))
                return _Leading(one.factor * other.factor, one.scale + other.scale)
        top, bottom = self._polynomial(amount.numerator), self._polynomial(amount.denominator)
        if amount.denominator.has(self.step):
            self.algebra.demand(bottom.factor, NONZERO)
        return _Leading(top.factor / bottom.factor, top.scale - bottom.scale)

    def _unbounded_logs(self, amount: Quotient) -> Iterator[tuple[Atom, Quotient]]:
        """Each as its scale plus a bounded logarithm, so that the scales can cancel."""
        algebra = self.algebra
        for atom in amount.atoms:
            if atom.kind == "log" and self.step in atom.free and not self._is_iterated_log(atom):
                scale = self.leading(atom.args[0]).scale
                if scale and not atom.args[0].atom:
                    yield atom, scale + algebra.log_atom(atom.args[0] * algebra.exp(-scale))

    @contextmanager
    def _deeper(self) -> Iterator[None]:
        if self._depth == _DEEPEST:
            raise Stuck
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    def _polynomial(self, amount: Quotient) -> _Leading:
        algebra = self.algebra
        moving = [atom for atom in amount.atoms if self.step in atom.free]
        best: _Leading | None = None
        for powers, coefficient in algebra.collect(amount.top, moving).items():
            present = [(atom, n) for atom, n in zip(moving, powers, strict=True) if n]
            parts = [(self._atom(atom), n) for atom, n in present if atom.kind != "exp"]
            if exponents := [atom.args[0] * n for atom, n in present if atom.kind == "exp"]:
                parts.append((self._exp(sum(exponents, algebra.zero)), 1))
            factor = algebra.product([algebra.whole(coefficient), *(part.factor**n for part, n in parts)])
            scale = sum((part.scale * n for part, n in parts), algebra.zero)
            if best is None or (growth := self.growth(scale - best.scale)) > 0:
                best = _Leading(factor, scale)
            elif not growth:
                best = _Leading(best.factor + factor, scale)
        assert best is not None
        return best if best.factor or len(amount.top) == 1 else self._refined(amount, best)

    def _refined(self, amount: Quotient, rough: _Leading) -> _Leading:
        """L'Hôpital's rule, for an amount that is small beside exp(rough.scale)."""
        algebra = self.algebra
        with suppress(Stuck), self._deeper():
            size = rough.scale if self.growth(rough.scale) > 0 else algebra.zero
            slope = self.leading(algebra.diff(amount * algebra.exp(-size), self.step))
            rate = self.leading(algebra.diff(slope.scale + self.log, self.step))
            if self.growth(rate.scale + self.log) >= 0 and algebra.sign(rate.factor) == POSITIVE:
                return _Leading(slope.factor / rate.factor, size + slope.scale - rate.scale)
        return rough

    def _atom(self, atom: Atom) -> _Leading:
        if atom not in self._known:
            found = self._rough(atom)
            smooth = atom.kind != "step" and not found.scale
            self._known[atom] = found
            if smooth and not found.factor:
                self._known[atom] = self._refined(atom.value, found)
        return self._known[atom]

    def _rough(self, atom: Atom) -> _Leading:
        algebra, zero = self.algebra, self.algebra.zero
        argument = atom.args[-1]
        if atom.kind == "step":
            return _Leading(algebra.amount(int(self.side(argument) > 0)), zero)
        if atom.kind in ("log", "branch", "root"):
            if atom.value.equals(self.log):
                return _Leading(-algebra.one, algebra.log(self.log))
            if self._is_iterated_log(atom):
                return _Leading(algebra.one, algebra.log(atom.value))
            factor, scale = self.leading(argument)
            algebra.demand(factor, NONZERO if atom.kind == "log" else POSITIVE)
            if atom.kind == "root":
                return _Leading(atom.rebuild(factor), scale / int(str(atom.label)))
            return self.leading(scale) if scale else _Leading(algebra.log(factor), zero)
        if atom.binds or any(part.has(self.step) for part in atom.args[:-1]):
            raise Stuck
        place = self.limit(argument)
        if isinstance(place, float):
            return self._far(atom, 1 if place > 0 else -1)
        if atom.kind in ("gamma", "uppergamma"):
            if not place and atom.kind == "uppergamma" and self.side(argument) > 0:
                algebra.demand(atom.args[0], POSITIVE)
                return _Leading(gamma(algebra, atom.args[0]), zero)
            algebra.demand(place, POSITIVE)
        elif atom.kind not in (*ENTIRE, "call"):
            raise Stuck
        return _Leading(atom.rebuild(*atom.args[:-1], place), zero)

    def _far(self, atom: Atom, way: int) -> _Leading:
        algebra, argument = self.algebra, atom.args[-1]
        if atom.kind in ("erf", "atan"):
            return _Leading((algebra.one if atom.kind == "erf" else pi(algebra) / 2) * way, algebra.zero)
        if atom.kind in ("sin", "cos"):
            return _Leading(algebra.zero, algebra.log(self.log))
        if atom.kind == "floor":
            return self.leading(argument)
        if atom.kind == "uppergamma" and way > 0:
            return self._exp((atom.args[0] - 1) * algebra.log(argument) - argument)
        raise Stuck

    def _exp(self, exponent: Quotient) -> _Leading:
        """Peel the unbounded terms off the exponent."""
        algebra, peeled = self.algebra, self.algebra.zero
        for _ in range(_DEEPEST):
            factor, scale = self.leading(exponent - peeled)
            if (growth := self.growth(scale)) <= 0:
                return _Leading(algebra.one if growth else algebra.exp(factor), peeled)
            if not factor or any(atom.wild for atom in factor.atoms):
                break
            peeled += factor * algebra.exp(scale)
        raise Stuck


def limit(algebra: Algebra, body: Body, place: End, side: int) -> End:
    """The limit of `body` at `place`, from above if `side` is 1 and from below if it is −1."""
    with dummy(algebra, [Bound(1, algebra.zero, True), Bound(-1, algebra.one, True)]) as step:
        far = isinstance(place, float)
        near = (1 if place == math.inf else -1) / step.value if far else step.value * side + place  # type: ignore[operator]
        return _Approach(algebra, step).limit(body(near))


def finite(end: End) -> Quotient:
    if isinstance(end, float):
        raise Stuck
    return end
