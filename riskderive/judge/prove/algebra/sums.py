"""Sums and products in normal form. A sum from m to n is empty at n = m − 1, and undefined below that.

A closed form comes from a telescoping term, found as in Gosper's algorithm, and from the exponential,
logarithmic and binomial series. What is left is measured from 1, so that ranges can be split and shifted.
"""

import math
from contextlib import suppress

from riskderive.judge.prove.algebra.functions import whole_part
from riskderive.judge.prove.algebra.limits import Body, End, dummy, finite, limit
from riskderive.judge.prove.algebra.operators import (
    Piece,
    between,
    line,
    monomials,
    opaque,
    pieces,
    reduced,
    slots,
)
from riskderive.judge.prove.algebra.powers import Algebra
from riskderive.judge.prove.algebra.ring import Atom, Quotient, Stuck
from riskderive.judge.prove.algebra.signs import NONNEGATIVE, NONZERO, POSITIVE

_UNROLLED = 40


def _terms(body: Body, first: End, last: End) -> list[Quotient] | None:
    if isinstance(first, float) or isinstance(last, float):
        return None
    count = (last - first + 1).number
    if count is None or count > _UNROLLED:
        return None
    if count < 0 or count.denominator > 1:
        raise Stuck
    return [body(first + n) for n in range(int(count))]


def total(algebra: Algebra, body: Body, first: End, last: End) -> Quotient:
    if (terms := _terms(body, first, last)) is not None:
        return sum(terms, algebra.zero)
    with dummy(algebra, between(first, last, strict=False), integer=True) as index:
        term, result, rest = body(index.value), algebra.zero, algebra.zero
        for piece in pieces(algebra, term, index) if term else ():
            try:
                result += _closed(algebra, piece, index, finite(first), last)
            except Stuck:
                rest += piece.polynomial * piece.kernel
        parts = list(monomials(algebra, rest, index))
        # The parts of a series need not converge, and then cannot be shifted against each other.
        movable = len(parts) == 1 or not (isinstance(first, float) or isinstance(last, float))
        for constant, part in parts:
            result += constant * _open(algebra, part, index, first, last, movable)
        return result


def _open(algebra: Algebra, term: Quotient, index: Atom, first: End, last: End, movable: bool) -> Quotient:
    if isinstance(first, float):
        return opaque(algebra, "sum", total, term, index, first, last)
    for constant, slope in slots(algebra, term, index)[:1] if movable else ():
        if (constant or slope.number != 1) and (slope.number == 1 or isinstance(last, Quotient)):
            first, last = (
                first * slope + constant,
                last * slope + constant if isinstance(last, Quotient) else last,
            )
            first, last = (first, last) if slope.number == 1 else (finite(last), first)
            with dummy(algebra, between(first, last, strict=False), integer=True) as moved:
                parts = monomials(
                    algebra, algebra.substitute(term, index, (moved.value - constant) * slope), moved
                )
                return sum(
                    (c * _open(algebra, part, moved, first, last, False) for c, part in parts), algebra.zero
                )

    def up_to(end: End) -> Quotient:
        if isinstance(end, float):
            return opaque(algebra, "sum", total, term, index, algebra.one, end)
        shift = whole_part(end)
        base = end - shift
        if abs(shift) <= _UNROLLED:
            with suppress(Stuck):
                extra = (
                    algebra.substitute(term, index, base + n + 1) for n in range(min(shift, 0), max(shift, 0))
                )
                head = sum(extra, algebra.zero) * (1 if shift > 0 else -1)
                return head + (opaque(algebra, "sum", total, term, index, algebra.one, base) if base else 0)
        raise Stuck

    with suppress(Stuck):
        return up_to(last) - up_to(first - 1)
    return opaque(algebra, "sum", total, term, index, first, last)


def _closed(algebra: Algebra, piece: Piece, index: Atom, first: Quotient, last: End) -> Quotient:
    polynomial, kernel = piece
    if any(
        atom.kind not in ("exp", "gamma") for atom in kernel.atoms if index in atom.free and atom is not index
    ):
        raise Stuck

    def at(amount: Quotient, place: Quotient) -> Quotient:
        return algebra.substitute(amount, index, place)

    ratio = at(kernel, index.value + 1) / kernel
    above, below = ratio.numerator, at(ratio.denominator, index.value - 1)
    # below(k) x(k) kernel(k) has the difference kernel(k) (above(k) x(k + 1) − below(k) x(k)).
    source, rest = reduced(algebra, polynomial, index, lambda x: above * at(x, index.value + 1) - below * x)
    after = above * at(source, index.value + 1) * kernel
    result = -at(below * source, first) * at(kernel, first)
    if isinstance(last, Quotient):
        result += at(above * at(source, index.value + 1), last) * at(kernel, last)
    elif not _falls_geometrically(algebra, ratio, index):
        result += finite(limit(algebra, lambda place: at(after, place), math.inf, -1))
    if rest.has(index):
        raise Stuck
    return result + rest * _series(algebra, kernel, ratio, index, first, last) if rest else result


def _falls_geometrically(algebra: Algebra, ratio: Quotient, index: Atom) -> bool:
    above, below = (algebra.coefficients(part, index) for part in (ratio.numerator, ratio.denominator))
    if len(above) > len(below):
        raise Stuck
    if len(below) > 1:
        algebra.demand(below[-1], NONZERO)
    if len(above) == len(below):
        if (rate := above[-1] / below[-1]).number == 1:
            return False
        algebra.demand(1 - rate, POSITIVE)
        algebra.demand(1 + rate, POSITIVE)
    return True


def _series(
    algebra: Algebra, kernel: Quotient, ratio: Quotient, index: Atom, first: Quotient, last: End
) -> Quotient:
    """The sum of a kernel whose ratio is (a + b j)/(j + 1), where j is the index counted from some start."""

    def at(place: Quotient) -> Quotient:
        """Outside the range the kernel's own form may have a removable pole."""
        if 0 < ((first - place).number or 0) <= _UNROLLED:
            return at(place + 1) / algebra.substitute(ratio, index, place)
        return algebra.substitute(kernel, index, place)

    constant, slope = line(algebra, ratio.denominator, index)
    start = 1 - constant / slope
    rising = algebra.substitute(ratio * (index.value - start + 1), index, index.value + start)
    a, b, *higher = *algebra.coefficients(rising, index), algebra.zero
    if not a and not any(higher) and isinstance(last, float):  # the logarithm's series
        algebra.demand(1 - b, POSITIVE)
        if (skipped := _terms(at, start + 1, first - 1)) is None:
            raise Stuck
        return -at(start + 1) * algebra.log(1 - b) / b - sum(skipped, algebra.zero)
    skipped = _terms(at, start, first - 1)
    if skipped is None or any(higher):
        raise Stuck
    if isinstance(last, Quotient):
        if not b:
            raise Stuck
        count = -a / b
        beyond = _terms(at, last + 1, start + count)
        if beyond is None or not count.is_integer:
            raise Stuck
        algebra.demand(count, NONNEGATIVE)
        whole, skipped = algebra.power(1 - b, count), skipped + beyond
    elif b:
        algebra.demand(1 - b, POSITIVE)
        whole = algebra.power(1 - b, -a / b)
    else:
        whole = algebra.exp(a)
    return at(start) * whole - sum(skipped, algebra.zero)


def product(algebra: Algebra, body: Body, first: End, last: End) -> Quotient:
    if (terms := _terms(body, first, last)) is not None:
        return algebra.product(terms)
    with dummy(algebra, between(first, last, strict=False), integer=True) as index:
        term = body(index.value)
        if not term.has(index):
            return algebra.power(term, finite(last) - finite(first) + 1)
        if algebra.sign(term) == POSITIVE and not isinstance(last, float):
            logarithm = algebra.log(term)
            return algebra.exp(
                total(algebra, lambda place: algebra.substitute(logarithm, index, place), first, last)
            )
        peels = isinstance(last, Quotient) and last.number is None and 0 < whole_part(last) <= _UNROLLED
        if peels and algebra.sign(finite(last) - finite(first)) <= NONNEGATIVE:
            return product(algebra, body, first, last - 1) * body(finite(last))
        return opaque(algebra, "product", product, term, index, first, last)
