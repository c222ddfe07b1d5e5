"""Cutting an interval where an integrand changes its form or is singular, as far as that is known exactly."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cmp_to_key
from itertools import pairwise, zip_longest
from typing import Any

from flint import arb, fmpq, fmpq_poly

from riskderive.judge.evaluate.balls import QUICK
from riskderive.judge.evaluate.curves import Curve
from riskderive.judge.evaluate.errors import Imprecise, Unevaluable
from riskderive.judge.evaluate.nodes import IMPULSE, Node, number, replaced
from riskderive.judge.evaluate.reals import ONE, ZERO, Real, midpoint, sign, whole
from riskderive.judge.evaluate.scales import are_identical, product

_DEGREE = 6
_MOST_STEPS = 400
_SINGULAR = frozenset(("log", "loggamma", "gamma", "Ei", "Ci", "lowergamma", "uppergamma", "betainc"))


@dataclass(frozen=True)
class Piece:
    """An end is None where it is infinite."""

    curve: Curve
    low: Real | None
    high: Real | None

    @property
    def inside(self) -> Real:
        if self.low is None:
            return ZERO if self.high is None else self.high - 1 - abs(self.high)
        return self.low + 1 + abs(self.low) if self.high is None else (self.low + self.high) / 2


def polynomial(node: Node, x: Node) -> list[Real] | None:
    """The coefficients, from the constant up, if `node` is a polynomial of low degree."""
    if node.op == "number" or node is x:
        return [ZERO, ONE] if node is x else [node.data]
    factors = node.args
    if node.op == "power":
        n = whole(node.args[1].data) if node.args[1].op == "number" else None
        if n is None or not 0 < n <= _DEGREE:
            return None
        factors = node.args[:1] * n
    elif node.op not in ("add", "multiply"):
        return None
    found = [ZERO if node.op == "add" else ONE]
    for argument in factors:
        other = polynomial(argument, x)
        if other is None:
            return None
        if node.op == "add":
            found = [_plus(a, b) for a, b in zip_longest(found, other, fillvalue=ZERO)]
            continue
        earlier, found = found, [ZERO] * (len(found) + len(other) - 1)
        for i, a in enumerate(earlier):
            for j, b in enumerate(other):
                found[i + j] = _plus(found[i + j], product(a, b))
    while len(found) > 1 and found[-1] == 0:
        found.pop()
    return found if len(found) <= _DEGREE + 1 else None


def _plus(a: Real, b: Real) -> Real:
    return b if a == 0 else a if b == 0 else a + b


def roots(node: Node, x: Node) -> list[Real] | None:
    """All the real zeros, or None if they are not known."""
    coefficients = polynomial(node, x)
    if coefficients is None or (type(coefficients[-1]) is arb and coefficients[-1].contains(0)):
        return None
    if len(coefficients) <= 2:
        return [product(-coefficients[0], 1 / slope) for slope in coefficients[1:]]
    if not all(type(c) is fmpq for c in coefficients):
        return None
    found: list[Real] = []
    for factor, _ in fmpq_poly(coefficients).factor()[1]:
        if factor.degree() == 1:
            found.append(-factor[0] / factor[1])
        else:
            zeros: list[Any] = factor.complex_roots()
            found += [root.real for root, _ in zeros if root.imag == 0]
    return found


def _order(one: Real, other: Real) -> int:
    return 0 if are_identical(one, other) else sign(one - other)


def _cut(piece: Piece, places: list[Real]) -> list[Piece] | None:
    low, high = piece.low, piece.high
    try:
        inside = [
            p for p in places if (low is None or _order(p, low) > 0) and (high is None or _order(p, high) < 0)
        ]
        inside.sort(key=cmp_to_key(_order))
    except Imprecise:
        return None
    return [Piece(piece.curve, a, b) for a, b in pairwise([low, *inside, high])]


def _steps(piece: Piece, argument: Node) -> list[Real] | None:
    """Where the floor of a line jumps."""
    line = polynomial(argument, piece.curve.x)
    if line is None or len(line) != 2 or piece.low is None or piece.high is None or arb(line[1]).contains(0):
        return None
    first, last = sorted(int(midpoint(line[0] + line[1] * end).floor()) for end in (piece.low, piece.high))
    return (
        [(n - line[0]) / line[1] for n in range(first - 1, last + 2)] if last - first <= _MOST_STEPS else None
    )


def pieces(whole_piece: Piece) -> Iterator[Piece]:
    """Arb's bounds find the other kinks, at the cost of bisecting down to each."""
    pending = [whole_piece]
    while pending:
        piece = pending.pop()
        piece.curve.world.spend(20 + 10 * len(piece.curve.parts))
        found = _without_a_case(piece)
        if found is not None:
            pending += reversed(found)
            continue
        found = [piece]
        for part in piece.curve.parts:
            if (argument := _vanishing(part)) and (places := roots(argument, piece.curve.x)):
                found = [smaller for one in found for smaller in _cut(one, places) or [one]]
        yield from found


def _vanishing(part: Node) -> Node | None:
    """The argument at whose zeros `part` is singular."""
    if part.op == "power" and not (part.args[1].op == "number" and (whole(part.args[1].data) or -1) > 0):
        return part.args[0]
    return part.args[-1] if part.op == "function" and part.data in _SINGULAR else None


def _without_a_case(piece: Piece) -> list[Piece] | None:
    curve = piece.curve
    for part in curve.parts:
        is_floor = part.op == "function" and part.data == "floor"
        if not is_floor and part.op != "choose":
            continue
        if part.data == IMPULSE:
            raise Unevaluable("an integrand holds Dirac's delta")
        switch = part.args[0]
        places = _steps(piece, switch) if is_floor else roots(switch, curve.x)
        if places is None or (smaller := _cut(piece, places)) is None:
            continue
        try:
            values = [curve.scope.bind(curve.x, one.inside, QUICK).value(switch) for one in smaller]
            forms = [number(QUICK.apply("floor", v)) if is_floor else part.args[2 + sign(v)] for v in values]
        except Imprecise:
            continue
        return [
            Piece(Curve.of(curve.scope, replaced(curve.node, curve.x, {part: f}), curve.x), p.low, p.high)
            for p, f in zip(smaller, forms, strict=True)
        ]
    return None
