"""Special and unspecified functions in normal form."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import sympy

from riskderive.formula.domains import Domain
from riskderive.judge.prove.algebra.powers import Algebra
from riskderive.judge.prove.algebra.ring import Atom, Bound, Quotient, Stuck, fraction
from riskderive.judge.prove.algebra.signs import NONNEGATIVE, POSITIVE

_LONGEST_SHIFT = 40
_SHAPES = {
    "positive": {0: 1},
    "increasing": {1: 1},
    "decreasing": {1: -1},
    "convex": {2: 1},
    "concave": {2: -1},
    "utility": {1: 1, 2: -1},
}
"""For each kind of function, the signs of its derivatives by order. These may be zero."""


def ends_of(algebra: Algebra, domain: Domain) -> list[Bound]:
    found = []
    for side, end, closed in ((1, domain.low, domain.has_low), (-1, domain.high, domain.has_high)):
        if end is not None:
            closed = closed and end in domain
            if domain.integer and not closed:
                end, closed = Fraction(side * (math.floor(side * end) + 1)), True
            found.append(Bound(side, algebra.amount(end), not closed))
    return found


def pi(algebra: Algebra) -> Quotient:
    bounds = (
        Bound(1, algebra.amount(Fraction(314, 100)), True),
        Bound(-1, algebra.amount(Fraction(22, 7)), True),
    )
    return algebra.value(Atom("pi", spell=lambda: sympy.pi, bounds=lambda: bounds))


def whole_part(amount: Quotient) -> int:
    """The floor of the constant term of its polynomial part."""
    whole = amount.top // amount.bottom
    return math.floor(fraction(whole[(0,) * amount.ring.room]))


def _shift(amount: Quotient) -> int:
    """How far it lies above the argument that stands for all those a whole number away."""
    shift = whole_part(amount) - 1
    if abs(shift) > _LONGEST_SHIFT and amount.number is None:
        raise Stuck
    return shift


def gamma(algebra: Algebra, argument: Quotient) -> Quotient:
    shift = _shift(argument)
    base = argument - shift
    if base.number == 1:
        value = algebra.one
    elif base.number == Fraction(3, 2):
        value = algebra.sqrt(pi(algebra)) / 2
    else:
        new = Atom("gamma", None, (base,), lambda other: gamma(algebra, other), spell=sympy.gamma)
        new.slope = lambda x: (
            new.value * known(algebra, sympy.polygamma, algebra.zero, base) * algebra.diff(base, x)
        )
        new.bounds = lambda: [Bound(1, algebra.zero, True)] * (algebra.sign(base) == POSITIVE)
        value = algebra.value(new)
    steps = algebra.product(base + n for n in range(min(shift, 0), max(shift, 0)))
    return value * steps if shift > 0 else value / steps


def binomial(algebra: Algebra, top: Quotient, bottom: Quotient) -> Quotient:
    natural = algebra.sign(top + 1) == POSITIVE
    for count in (bottom.number, (top - bottom).number if natural else None):
        if count is not None and count.denominator == 1 and count <= _LONGEST_SHIFT:
            return algebra.product((top - n) / (n + 1) for n in range(int(count))) * int(count >= 0)
    if not natural:  # at a negative whole number the gamma functions have poles
        algebra.questions.append(top + 1)
        return algebra.value(Atom("binomial", None, (top, bottom), lambda *parts: binomial(algebra, *parts)))
    return gamma(algebra, top + 1) / (gamma(algebra, bottom + 1) * gamma(algebra, top - bottom + 1))


def upper_gamma(algebra: Algebra, order: Quotient, start: Quotient) -> Quotient:
    """The integral of t^(order − 1) exp(−t) from `start` to infinity."""

    def edge(power: Quotient) -> Quotient:
        return algebra.power(start, power) * algebra.exp(-start)

    if not start:
        algebra.demand(order, POSITIVE)
        return gamma(algebra, order)
    shift = _shift(order)
    if order.number == 1:
        return algebra.exp(-start)
    if order.number == Fraction(1, 2):
        return algebra.sqrt(pi(algebra)) * (1 - known(algebra, sympy.erf, algebra.sqrt(start)))
    if abs(shift) > _LONGEST_SHIFT:
        raise Stuck
    if shift > 0 or order.number == Fraction(3, 2):
        return (order - 1) * upper_gamma(algebra, order - 1, start) + edge(order - 1)
    if shift < 0 and order:
        return (upper_gamma(algebra, order + 1, start) - edge(order)) / order
    new = Atom("uppergamma", None, (order, start), lambda *parts: upper_gamma(algebra, *parts))
    new.spell = sympy.uppergamma
    new.bounds = lambda: [Bound(1, algebra.zero, True)] * (algebra.sign(start) == POSITIVE)

    def slope(variable: Atom) -> Quotient:
        if order.has(variable):
            raise Stuck
        return -edge(order - 1) * algebra.diff(start, variable)

    new.slope = slope
    return algebra.value(new)


def floor(algebra: Algebra, amount: Quotient) -> Quotient:
    if amount.is_integer:
        return amount
    terms = (algebra.whole(algebra.context.term(c, powers)) for powers, c in amount.top.terms())
    whole = (term for term in terms if term.is_integer and term.atoms and amount.bottom.is_one())
    shift = sum(whole, algebra.amount(whole_part(amount)))
    rest = amount - shift
    for near in (0, -1, 1):
        if algebra.sign(rest - near) <= NONNEGATIVE and algebra.sign(near + 1 - rest) == POSITIVE:
            return shift + near
    new = Atom("floor", None, (rest,), lambda other: floor(algebra, other), spell=sympy.floor, integer=True)
    new.bounds = lambda: (Bound(-1, rest), Bound(1, rest - 1, True))
    return algebra.value(new) + shift


_SLOPES: dict[type, Callable[[Algebra, Quotient], Quotient]] = {
    sympy.erf: lambda algebra, u: 2 * algebra.exp(-(u**2)) / algebra.sqrt(pi(algebra)),
    sympy.sin: lambda algebra, u: known(algebra, sympy.cos, u),
    sympy.cos: lambda algebra, u: -known(algebra, sympy.sin, u),
    sympy.atan: lambda _, u: 1 / (1 + u**2),
    sympy.asin: lambda algebra, u: 1 / algebra.sqrt(1 - u**2),
    sympy.Ei: lambda algebra, u: algebra.exp(u) / u,
    sympy.LambertW: lambda algebra, u: 1 / (u + algebra.exp(known(algebra, sympy.LambertW, u))),
}
_SQUARED_SINES = {0: 0, 2: 1, 3: 2, 4: 3, 6: 4}
"""Four times the square of the sine, by twelfths of π."""
_PARITY = {sympy.erf: -1, sympy.sin: -1, sympy.atan: -1, sympy.asin: -1, sympy.cos: 1}
ENTIRE = ("erf", "sin", "cos", "atan")
"""The kinds of atom that are smooth on the whole real line."""


def _first_angle(algebra: Algebra, angle: Quotient) -> Quotient | None:
    """A part to take off a short sum of angles, or off a small multiple of one."""
    if not angle.bottom.is_one() or len(angle.top) > 3:
        return None
    powers, count = next(iter(angle.top.terms()))
    if len(angle.top) > 1:
        return algebra.whole(algebra.context.term(count, powers))
    return angle / int(count.p) if count.q == 1 and 1 < count <= 6 and angle.free else None


def _half_wave(algebra: Algebra, turns: Quotient) -> Iterator[Bound]:
    """The sign of sin(π turns), if a variable's bounds keep `turns` between two whole numbers."""
    for variable in (atom for atom in turns.atoms if atom.kind in ("dummy", "variable")):
        for bound in algebra.bounds(variable):
            if (edge := algebra.substitute(turns, variable, bound.value).number) is not None:
                whole = math.floor(edge)
                signs = algebra.sign(turns - whole) | algebra.sign(whole + 1 - turns)
                if signs <= NONNEGATIVE:
                    yield Bound(-1 if whole % 2 else 1, algebra.zero, 0 not in signs)


def known(algebra: Algebra, function: type, *args: Quotient) -> Quotient:
    """One of SymPy's functions, of which little is used but its derivative, its parity and its range."""
    first = args[0]
    if function in _PARITY and not first:
        return algebra.amount(int(function is sympy.cos))
    if function in _PARITY and first.top.leading_coefficient() < 0:
        return known(algebra, function, -first) * _PARITY[function]
    if function in (sympy.sin, sympy.cos) and (turns := (12 * first / pi(algebra)).number) and turns % 1 == 0:
        twelfths = (int(turns) + 6 * (function is sympy.cos)) % 24
        if (square := _SQUARED_SINES.get(min(twelfths % 12, -twelfths % 12))) is not None:
            return algebra.sqrt(algebra.amount(square) / 4) * (1 if twelfths < 12 else -1)
    if function in (sympy.sin, sympy.cos) and (part := _first_angle(algebra, first)):
        (s, c), (t, d) = (
            [known(algebra, f, u) for f in (sympy.sin, sympy.cos)] for u in (part, first - part)
        )
        return s * d + c * t if function is sympy.sin else c * d - s * t
    if function is sympy.Ei and algebra.sign(-first) == POSITIVE:
        return -upper_gamma(algebra, algebra.zero, -first)
    if function is sympy.atan and first.number == 1:
        return pi(algebra) / 4

    def slope(variable: Atom) -> Quotient:
        if function not in _SLOPES or len(args) > 1:
            raise Stuck
        return _SLOPES[function](algebra, first) * algebra.diff(first, variable)

    def bounds() -> Iterator[Bound]:
        rising = function in (sympy.erf, sympy.atan)
        if function in (sympy.sin, sympy.cos):
            yield from _half_wave(algebra, first / pi(algebra) + Fraction(function is sympy.cos, 2))
        for side in (1, -1) if function.__name__ in ENTIRE else ():
            yield Bound(side, (pi(algebra) / 2 if function is sympy.atan else algebra.one) * -side, rising)
            if rising and -side not in (signs := algebra.sign(first)):
                yield Bound(side, algebra.zero, 0 not in signs)

    if function is sympy.atan:
        pi(algebra)  # a bound must be older than its atom
    new = Atom(
        function.__name__,
        None,
        args,
        lambda *parts: known(algebra, function, *parts),
        slope,
        function,
        bounds,
    )
    if function is sympy.cos:
        sine = known(algebra, sympy.sin, first)
        return algebra.value(new, lambda cosine: cosine**2 + sine.top**2 - 1)
    return algebra.value(new)


def call(
    algebra: Algebra, name: str, args: tuple[Quotient, ...], shape: str | Domain, orders: tuple[int, ...] = ()
) -> Quotient:
    """An unspecified smooth function, differentiated in the arguments whose places are in `orders`.

    `shape` is its kind, or the domain of its values.
    """

    def slope(variable: Atom) -> Quotient:
        moving = ((n, part) for n, part in enumerate(args) if part.has(variable))
        return sum(
            (
                call(algebra, name, args, shape, tuple(sorted((*orders, n)))) * algebra.diff(part, variable)
                for n, part in moving
            ),
            algebra.zero,
        )

    def bounds() -> Iterator[Bound]:
        if isinstance(shape, Domain):
            yield from () if orders else ends_of(algebra, shape)
            return
        signs = _SHAPES.get(shape, {}) if len(args) == 1 or not orders else {}
        if len(orders) in signs:
            yield Bound(signs[len(orders)], algebra.zero, not orders)
        if len(orders) + 1 in signs and len(args) == 1:
            way = signs[len(orders) + 1]
            for older in algebra.atoms[: algebra.atoms.index(new)]:
                if older.label == new.label and len(older.args) == 1:
                    gap = algebra.sign((args[0] - older.args[0]) * way)
                    yield from (Bound(side, older.value) for side in (1, -1) if -side not in gap)

    new = Atom(
        "call", (name, orders, shape), args, lambda *parts: call(algebra, name, parts, shape, orders), slope
    )
    new.bounds, new.integer = bounds, isinstance(shape, Domain) and shape.integer and not orders
    if not orders:
        new.spell = sympy.Function(name, real=True)
    return algebra.value(new)
