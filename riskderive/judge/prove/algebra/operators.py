"""What sums, integrals and expectations share: linearity, and an atom for a part with no closed form."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

from riskderive.judge.prove.algebra.functions import whole_part
from riskderive.judge.prove.algebra.limits import Body, End, dummy
from riskderive.judge.prove.algebra.powers import Algebra
from riskderive.judge.prove.algebra.ring import Atom, Bound, Quotient, Stuck
from riskderive.judge.prove.algebra.signs import NONZERO


class Piece(NamedTuple):
    """A polynomial in the variable, times a kernel that has no constant factor."""

    polynomial: Quotient
    kernel: Quotient


def pieces(algebra: Algebra, term: Quotient, variable: Atom) -> list[Piece]:
    """Pieces that add up to `term`."""
    others = [atom for atom in term.atoms if variable in atom.free and atom is not variable]

    def piece(part: Quotient, monomial: Quotient) -> Piece:
        amount = part * monomial
        below = algebra.collect(amount.bottom, [*others, variable]).values()
        constant = algebra.whole(reduce(lambda a, b: a.gcd(b), below, algebra.zero.top))
        powers = next(iter(algebra.collect(amount.top, others)))
        above = algebra.product(atom.value**n for atom, n in zip(others, powers, strict=True))
        kernel = above * constant / amount.denominator
        if any(atom in others for atom in (amount / kernel).atoms):
            return Piece(algebra.one, amount)
        return Piece(amount / kernel, kernel)

    return [
        piece(
            algebra.quotient(coefficient, term.bottom),
            algebra.product(atom.value**n for atom, n in zip(others, powers, strict=True)),
        )
        for powers, coefficient in algebra.collect(term.top, others).items()
    ]


def monomials(algebra: Algebra, term: Quotient, variable: Atom) -> Iterator[tuple[Quotient, Quotient]]:
    """Constants, and what each multiplies in `term`."""
    whole = algebra.whole(term.top // term.bottom) if term.denominator.has(variable) else algebra.zero
    for part in (whole, term - whole):
        for polynomial, kernel in pieces(algebra, part, variable) if part else ():
            for power, coefficient in enumerate(algebra.coefficients(polynomial, variable)):
                if coefficient:
                    yield coefficient, kernel * variable.value**power


def line(algebra: Algebra, amount: Quotient, variable: Atom) -> tuple[Quotient, Quotient]:
    """The constant and the slope of an amount of degree one."""
    parts = algebra.coefficients(amount, variable)
    if len(parts) != 2:
        raise Stuck
    return parts[0], parts[1]


def slots(algebra: Algebra, term: Quotient, variable: Atom) -> list[tuple[Quotient, Quotient]]:
    """The arguments of unspecified functions that are lines in `variable`, in an order that shifts keep."""
    found = []
    for atom in term.within():
        for place, argument in enumerate(atom.args if atom.kind == "call" else ()):
            with suppress(Stuck):
                constant, slope = line(algebra, argument, variable)
                if slope.number in (1, -1):
                    found.append(((str(atom.label), place, whole_part(constant)), constant, slope))
    return [(constant, slope) for _, constant, slope in sorted(found, key=lambda row: row[0])]


def reduced(algebra: Algebra, polynomial: Quotient, variable: Atom, image: Body) -> tuple[Quotient, Quotient]:
    """Polynomials x and r, r of low degree, for which `polynomial` is image(x) + r. `image` is linear."""
    pivots: dict[int, tuple[Quotient, Quotient, Quotient]] = {}

    def lowered(rest: Quotient) -> tuple[Quotient, Quotient]:
        source = algebra.zero
        while (parts := algebra.coefficients(rest, variable)) and len(parts) in pivots:
            leading, before, after = pivots[len(parts)]
            algebra.demand(leading.numerator, NONZERO)
            source, rest = source + before * parts[-1] / leading, rest - after * parts[-1] / leading
        return source, rest

    for power in range(len(algebra.coefficients(polynomial, variable)) + 1):
        whole = image(variable.value**power)
        if len(algebra.coefficients(whole, variable)) > len(algebra.coefficients(polynomial, variable)):
            continue
        source, rest = lowered(whole)
        if parts := algebra.coefficients(rest, variable):
            pivots[len(parts)] = parts[-1], variable.value**power - source, rest
    return lowered(polynomial)


Operator = Callable[[Algebra, Body, End, End], Quotient]


def opaque(
    algebra: Algebra, kind: str, operator: Operator, term: Quotient, variable: Atom, *ends: End
) -> Quotient:
    """`operator` on `term`, as an atom in which the variable has a standard name."""
    if kind != "product" and (swapped := _swapped(algebra, operator, term, variable, *ends)) is not None:
        return swapped
    depth = max((int(str(atom.binds.label)) + 1 for atom in term.within() if atom.binds), default=0)
    while (bound := standard(algebra, kind, depth)) in term.free:
        depth += 1
    body = algebra.substitute(term, variable, bound.value)
    given = [end for end in ends if isinstance(end, Quotient)]

    def over(inner: Quotient, *others: Quotient, variable: Atom = bound) -> Quotient:
        remaining = iter(others)
        first, last = (end if isinstance(end, float) else next(remaining) for end in ends)
        return operator(algebra, lambda value: algebra.substitute(inner, variable, value), first, last)

    def slope(outer: Atom) -> Quotient:
        moving = any(end.has(outer) for end in given)
        if kind == "product" or (kind == "sum" and moving) or jumps(body, outer):
            raise Stuck
        total = over(algebra.diff(body, outer), *given)
        for end, way in zip(ends, (-1, 1), strict=True):
            if isinstance(end, Quotient) and end.has(outer):
                total += algebra.substitute(body, bound, end) * algebra.diff(end, outer) * way
        return total

    def bounds() -> Iterator[Bound]:
        first, last = ends
        length = algebra.one if len(given) < 2 else given[1] - given[0] + int(kind != "integral")
        if first != float("inf") and last != -float("inf") and -1 not in (extent := algebra.sign(length)):
            with dummy(algebra, between(first, last, kind == "integral"), kind != "integral") as inside:
                signs = algebra.sign(algebra.substitute(body, bound, inside.value))
            for side in (1,) if kind == "product" else (1, -1):
                if -side not in signs:
                    yield Bound(side, algebra.zero, 0 not in signs | extent)

    label = tuple(end if isinstance(end, float) else None for end in ends)
    return algebra.value(Atom(kind, label, (body, *given), over, slope, bounds=bounds, binds=bound))


def _swapped(
    algebra: Algebra, operator: Operator, term: Quotient, variable: Atom, *ends: End
) -> Quotient | None:
    """Of two sums or integrals over a finite rectangle, the outer has the variable that is named first."""
    inner = [atom for atom in term.atoms if atom.binds and variable in atom.free]
    if len(inner) != 1 or inner[0].kind not in ("sum", "integral") or inner[0].label != (None, None):
        return None
    (atom,) = inner
    assert atom.binds
    (body, *range_), factor = atom.args, term / atom.value
    if atom in factor.atoms or any(isinstance(end, float) or end.has(variable) for end in (*ends, *range_)):
        return None

    def named(each: Atom) -> tuple[str, int]:
        calls = (call for call in body.within() if call.kind == "call" and each in call.free)
        shared = (call for call in calls if {variable, atom.binds} <= call.free)
        return min(
            ((str(c.label), n) for c in shared for n, part in enumerate(c.args) if part.has(each)),
            default=("", 0),
        )

    if named(variable) <= named(atom.binds):
        return None
    whole = body * factor
    with dummy(algebra, [], atom.binds.integer) as other:
        whole = algebra.substitute(whole, atom.binds, other.value)
        inside = operator(algebra, lambda value: algebra.substitute(whole, variable, value), *ends)
        return atom.rebuild(inside, *range_, variable=other)


def standard(algebra: Algebra, kind: str, depth: int) -> Atom:
    """The name of a bound variable that has this many operators inside its own."""
    whole = kind in ("sum", "product")
    return algebra.intern(
        Atom(
            "dummy",
            depth,
            (algebra.amount(int(whole)),),
            integer=whole,
            rebuild=lambda _: standard(algebra, kind, depth).value,
        )
    )


def between(first: End, last: End, strict: bool) -> list[Bound]:
    return [Bound(side, end, strict) for side, end in ((1, first), (-1, last)) if isinstance(end, Quotient)]


def jumps(amount: Quotient, variable: Atom) -> bool:
    return any(atom.kind in ("step", "floor") and variable in atom.free for atom in amount.within())


def state(algebra: Algebra) -> Atom:
    """The state of the world, of which random variables are functions under an expectation."""
    return algebra.intern(Atom("dummy", -1))


def mean(algebra: Algebra, name: str, term: Quotient) -> Quotient:
    """The expectation called `name` of a function of the state."""
    world = state(algebra)

    def atom(body: Quotient) -> Quotient:
        def slope(variable: Atom) -> Quotient:
            if jumps(body, variable):
                raise Stuck
            return mean(algebra, name, algebra.diff(body, variable))

        def bounds() -> Iterator[Bound]:
            signs = algebra.sign(body)
            yield from (Bound(side, algebra.zero, 0 not in signs) for side in (1, -1) if -side not in signs)
            yield from (b for b in (algebra.bounds(body.atom) if body.atom else ()) if not b.value.has(world))

        inner = body.atom
        if (
            inner
            and inner.kind == "sum"
            and inner.label == (None, None)
            and not any(end.has(world) for end in inner.args[1:])
        ):
            return inner.rebuild(mean(algebra, name, inner.args[0]), *inner.args[1:])
        return algebra.value(
            Atom(
                "mean",
                name,
                (body,),
                lambda other: mean(algebra, name, other),
                slope,
                bounds=bounds,
                binds=world,
            )
        )

    parts = monomials(algebra, term, world)
    return sum(
        (constant * (atom(body) if body.has(world) else body) for constant, body in parts), algebra.zero
    )
