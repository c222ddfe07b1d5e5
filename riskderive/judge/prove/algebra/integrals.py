"""Definite integrals in normal form: cut at kinks, in closed form where possible, or measured from 0."""

import math
from contextlib import suppress
from fractions import Fraction
from functools import partial

from riskderive.judge.prove.algebra.antiderivatives import Span, solved
from riskderive.judge.prove.algebra.functions import pi
from riskderive.judge.prove.algebra.limits import Body, End, dummy, finite
from riskderive.judge.prove.algebra.operators import (
    between,
    line,
    monomials,
    opaque,
    pieces,
    slots,
)
from riskderive.judge.prove.algebra.powers import Algebra
from riskderive.judge.prove.algebra.ring import Atom, Quotient, Stuck
from riskderive.judge.prove.algebra.signs import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Signs,
)
from riskderive.judge.prove.algebra.sums import total

_SUBSTITUTIONS = 2
_DEEPEST = 24


def _gap(algebra: Algebra, first: End, last: End) -> Signs:
    if isinstance(first, Quotient) and isinstance(last, Quotient):
        return algebra.sign(last - first)
    return ZERO if first == last else POSITIVE if math.inf == last or -math.inf == first else NEGATIVE


def integral(algebra: Algebra, body: Body, first: End, last: End, changes: int = _SUBSTITUTIONS) -> Quotient:
    if algebra.nesting > _DEEPEST:
        raise Stuck
    gap = _gap(algebra, first, last)
    if gap <= NONPOSITIVE:
        return algebra.zero if gap == ZERO else -integral(algebra, body, last, first, changes)
    ordered = gap <= NONNEGATIVE
    with dummy(algebra, between(first, last, strict=True) if ordered else []) as variable:
        term = body(variable.value)
        with suppress(Stuck):
            if (cut := _kink(algebra, term, variable, first, last)) is not None:
                return integral(algebra, body, first, cut, changes) + integral(
                    algebra, body, cut, last, changes
                )
        if ordered and _has_stairs(term, variable, first, last):
            with suppress(Stuck):
                return solved(total(algebra, partial(_stair, algebra, body), first, last - 1), term)
        inner = partial(integral, changes=changes - 1) if changes else None
        span = Span(algebra, variable, first, last, ordered, inner)
        result = rest = algebra.zero
        for piece in pieces(algebra, term, variable) if term else ():
            try:
                result += span.closed(piece)
            except Stuck:
                rest += piece.polynomial * piece.kernel
        if rest and not ordered:
            algebra.questions.append(finite(last) - finite(first))
        if rest and len(pieces(algebra, rest, variable)) > 1:
            for route in (span.by_guess, span.by_parts):
                with suppress(Stuck):
                    return result + route(rest)
        parts = list(monomials(algebra, rest, variable))
        movable = len(parts) == 1 or not (isinstance(first, float) or isinstance(last, float))
        return sum((c * _open(algebra, part, variable, first, last, movable) for c, part in parts), result)


def _has_stairs(term: Quotient, variable: Atom, first: End, last: End) -> bool:
    """Whether it has the floor or ceiling of the variable, and no other, between whole numbers."""
    floors = [atom.args[0] for atom in term.within() if atom.kind == "floor" and variable in atom.free]
    plain = all(variable in (part.atom, (-part).atom) for part in floors)
    return bool(floors) and plain and all(isinstance(end, float) or end.is_integer for end in (first, last))


def _stair(algebra: Algebra, body: Body, start: Quotient) -> Quotient:
    return integral(algebra, lambda part: body(start + part), algebra.zero, algebra.one)


def _kink(algebra: Algebra, term: Quotient, variable: Atom, first: End, last: End) -> Quotient | None:
    """A point strictly inside the range at which the integrand changes its form."""
    for atom in term.within():
        if atom.kind == "step" and variable in atom.free:
            for factor, _ in algebra.factors(atom.args[0])[1]:
                if factor.has(variable) and (root := _root(algebra, factor, variable, first)) is not None:
                    ends = [
                        (root - end) * way
                        for end, way in ((first, 1), (last, -1))
                        if isinstance(end, Quotient)
                    ]
                    if all(algebra.sign(end) == POSITIVE for end in ends):
                        return root
                    algebra.questions += ends
    return None


def _root(algebra: Algebra, factor: Quotient, variable: Atom, first: End) -> Quotient | None:
    """The zero of a line in the variable, its logarithm or its exponential; or the next of a wave."""
    if factor.atom and factor.atom.kind in ("sin", "cos"):
        phase = factor.atom.args[0] / pi(algebra) + Fraction(factor.atom.kind == "cos", 2)
        constant, slope = line(algebra, phase, variable)
        algebra.demand(slope, POSITIVE)
        start = (constant + slope * finite(first)).number
        return None if start is None else (math.floor(start) + 1 - constant) / slope
    moving = [atom for atom in factor.atoms if variable in atom.free]
    parts = algebra.powers_of(factor.top, moving[0])
    if len(moving) > 1 or max(parts) > 1:
        return None
    algebra.demand(algebra.whole(parts[1]), NONZERO)
    root = moving[0].value - factor / algebra.whole(parts[1])
    if moving[0].kind == "exp":
        algebra.demand(root, POSITIVE)
        return _root(algebra, (moving[0].args[0] - algebra.log(root)).numerator, variable, first)
    if moving[0].kind == "log" and moving[0].args[0].atom is variable:
        return algebra.exp(root)
    return root if moving[0] is variable else None


def _open(algebra: Algebra, term: Quotient, variable: Atom, first: End, last: End, movable: bool) -> Quotient:
    for constant, slope in slots(algebra, term, variable)[:1] if movable else ():
        if constant or slope.number != 1:
            way = 1 if slope.number == 1 else -1
            ends = [end * way if isinstance(end, float) else end * way + constant for end in (first, last)][
                ::way
            ]
            with dummy(algebra, []) as moved:
                parts = monomials(
                    algebra, algebra.substitute(term, variable, (moved.value - constant) * way), moved
                )
                return sum(
                    (c * _open(algebra, part, moved, ends[0], ends[1], False) for c, part in parts),
                    algebra.zero,
                )
    singular = any(atom.kind in ("log", "branch", "root") and variable in atom.free for atom in term.within())
    if singular or any(factor.atom is variable for factor, power in algebra.factors(term)[1] if power < 0):
        return opaque(algebra, "integral", integral, term, variable, first, last)
    above, below = (
        opaque(algebra, "integral", integral, term, variable, algebra.zero, end) if end else algebra.zero
        for end in (last, first)
    )
    return above - below
