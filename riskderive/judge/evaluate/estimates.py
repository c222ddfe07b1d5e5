"""Values with an estimated error, for what has no bound: nested integrals, and ends without a germ.

Each records in the world that it was used, so that a verdict can say so.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from flint import arb, ctx, fmpq

from riskderive.judge.evaluate.curves import Curve
from riskderive.judge.evaluate.errors import (
    Diverges,
    Exhausted,
    Imprecise,
    Undefined,
    Unevaluable,
    Unsupported,
)
from riskderive.judge.evaluate.nodes import BINDERS
from riskderive.judge.evaluate.pieces import Piece, pieces, polynomial
from riskderive.judge.evaluate.reals import ZERO, Real, magnitude, midpoint, within
from riskderive.judge.evaluate.refining import UNKNOWN, goal

OPAQUE = (BINDERS | {"call"}) - {"sum", "product"}
"""What can be evaluated only at a point, and not over a range."""
_LEVELS = 6
_MOST_BITS = 66
_USEFUL_BITS = 24
_SPLITS = 3
_OCTAVES = 64


def period(curve: Curve) -> Real | None:
    """The longest half period of a sine or cosine of a line, or step of a floor, in the integrand."""
    found = []
    for part in curve.parts:
        is_periodic = part.op == "function" and part.data in ("sin", "cos", "floor")
        line = polynomial(part.args[0], curve.x) if is_periodic else None
        if line and len(line) == 2 and line[1] != 0:
            found.append((1 if part.data == "floor" else arb.pi()) / abs(line[1]))
    return max(found, key=midpoint, default=None)


def integral(parts: Sequence[Piece]) -> arb:
    found = [stretch(piece) for piece in parts]
    value = sum((value for value, _ in found), arb(0))
    if not magnitude(value.rad()) <= max(mass for _, mass in found) - _USEFUL_BITS and value.rad() > 0:
        raise Unevaluable("an integral did not converge")
    return value


def stretch(piece: Piece) -> tuple[arb, float]:
    """The integral over one piece, however wide its ball, and log₂ of the integrand's mass there."""
    world = piece.curve.world
    world.unbounded["an integral"] = None
    if (piece.low is None) != (piece.high is None) and (step := period(piece.curve)):
        value = _by_waves(piece, step)
        return value, magnitude(value)
    places = _landmarks(piece)
    if not places and piece.low is None and piece.high is None:
        places = [ZERO]
    parts = [Piece(piece.curve, a, b) for a, b in pairwise([piece.low, *places, piece.high])]
    world.estimating += 1
    try:
        found = [_adaptive(part, min(goal(world), _MOST_BITS), _SPLITS) for part in parts]
    finally:
        world.estimating -= 1
    return sum((value for value, _ in found), arb(0)), max(mass for _, mass in found)


def _adaptive(piece: Piece, bits: int, splits: int) -> tuple[arb, float]:
    value, mass = _double_exponential(piece, bits)
    if not splits or magnitude(value.rad()) <= mass - bits // 2:
        return value, mass
    middle = midpoint(piece.inside)
    halves = (Piece(piece.curve, piece.low, middle), Piece(piece.curve, middle, piece.high))
    (one, some), (other, more) = (_adaptive(half, bits, splits - 1) for half in halves)
    return one + other, max(some, more)


@lru_cache(maxsize=2**14)
def _node(turn: float, is_finite: bool, precision: int) -> tuple[arb, arb]:
    """A distance from the end and its weight: tanh-sinh on a unit interval, or exp-sinh on a half line."""
    s = arb(turn)
    growth, speed = (arb.pi() * s.sinh() / (1 if is_finite else 2)).exp(), arb.pi() * s.cosh()
    if is_finite:
        return (growth / (1 + growth)).mid(), speed * growth / (1 + growth) ** 2
    return growth.mid(), speed * growth / 2


def _double_exponential(piece: Piece, bits: int) -> tuple[arb, float]:
    low: Real = piece.low
    high: Real = piece.high
    curve = piece.curve
    is_finite = low is not None and high is not None
    start, way = (high, -1) if low is None else (low, 1)
    width = high - low if is_finite else max(abs(midpoint(start)), fmpq(1))

    def term(turn: float) -> arb:
        if is_finite and turn > 0:
            distance, weight = _node(-turn, True, ctx.prec)
            return arb(curve(high - distance * width) * weight * width)
        distance, weight = _node(turn, is_finite, ctx.prec)
        return arb(curve(start + way * distance * width) * weight * width)

    # An inner integral or sum grows costly far out, where it seldom matters.
    least = 3 if any(part.op in BINDERS for part in curve.parts) else 5
    try:
        total = term(0)
        mass, reaches, cut = magnitude(total), [], arb(0)
        for side in (-0.5, 0.5):
            last = UNKNOWN
            for count in range(1, 17):
                try:
                    latest = term(side * count)
                except Imprecise:
                    break
                if last is not UNKNOWN and magnitude(latest.rad()) > max(mass - bits // 2, magnitude(last)):
                    break  # rounding has overtaken the integrand
                total, last, mass = total + latest, latest, max(mass, magnitude(latest))
                if count >= least and magnitude(latest) <= mass - bits and (mass > -math.inf or count >= 5):
                    count += 1
                    break
            reaches.append(count - 1)
            cut += within(last)
        value = earlier = total / 2
        for level in range(2, _LEVELS + 1):
            scale = 2 ** (level - 1)
            terms = [term(k / 2**level) for k in range(1 - reaches[0] * scale, reaches[1] * scale, 2)]
            total, mass = sum(terms, total), max([mass, *map(magnitude, terms)])
            earlier, value = value, total / 2**level
            if level > 2 and magnitude(value.mid() - earlier.mid()) <= mass - bits + 4:
                break
    except Diverges:
        raise Unevaluable("an inner integral or sum diverges") from None
    return value + within(4 * (value.mid() - earlier.mid())) + cut, mass


def _landmarks(piece: Piece) -> list[Real]:
    """Where a switch or a sum within the integrand changes sign: at a kink, or under a narrow peak."""
    curve, found = piece.curve, list[fmpq]()
    switches = [part.args[0] for part in curve.parts if part.op == "choose"]
    squared = [part.args[0] for part in curve.parts if part.op == "power" and part.args[1].data == 2]
    for node in dict.fromkeys([*switches, *(base for base in squared if base.op == "add")]):
        if node.free == {curve.x}:
            found += _crossings(Curve(curve.scope, node, curve.x), _grid(piece), node in switches)
    return sorted(set(found))


def _grid(piece: Piece) -> list[fmpq]:
    low, high = (None if end is None else midpoint(end) for end in (piece.low, piece.high))
    if low is not None and high is not None:
        shares = [fmpq(1, 2**40), *(fmpq(n, 37) for n in range(1, 37)), 1 - fmpq(1, 2**40)]
        return [low + (high - low) * share for share in shares]
    steps = [fmpq(3, 2) ** n for n in range(-_OCTAVES // 2, _OCTAVES, 2)]
    above = [(low or ZERO) + step for step in steps] if high is None else []
    return [(high or ZERO) - step for step in reversed(steps) if low is None] + above


def _crossings(switch: Curve, grid: list[fmpq], is_kink: bool) -> Iterator[fmpq]:
    def is_positive(x: fmpq) -> bool | None:
        try:
            return bool(switch(x) > 0)
        except Exhausted:
            raise
        except (Undefined, Unevaluable):
            return None

    if not is_kink and any(part.op in BINDERS for part in switch.parts):
        return
    for (a, before), (b, after) in pairwise(zip(grid, map(is_positive, grid), strict=True)):
        if None not in (before, after) and before != after:
            for _ in range(_MOST_BITS if is_kink else 40):
                middle = (a + b) / 2
                a, b = (middle, b) if is_positive(middle) == before else (a, middle)
            yield a


def _by_waves(piece: Piece, step: Real) -> arb:
    """An integrand that oscillates for ever is a series over its half periods."""
    start, way = (piece.high, -1) if piece.low is None else (piece.low, 1)
    sums, masses = [arb(0)], []
    for n in range(48):
        ends = (start + way * n * step, start + way * (n + 1) * step)[::way]
        found = [stretch(part) for part in pieces(Piece(piece.curve, *ends))]
        sums.append(sum((value for value, _ in found), sums[-1]))
        masses += [mass for _, mass in found]
    far = [piece.curve(start + way * (n * step + step * fmpq(k, 7))) for n in (10**12,) for k in range(1, 7)]
    if not max(magnitude(height * step) for height in far) < max(masses) - 8:
        raise Unevaluable("an integrand oscillates without dying away")
    return accelerated(sums[1:], float(arb(abs(start / step))) + 1, "an integral")


def extrapolated(values: Sequence[Real], places: Sequence[Real]) -> arb:
    """The value at zero of the polynomial through the points, with its last change as the error."""
    row, tops = [arb(value) for value in values], []
    for span in range(1, len(values)):
        tops.append(row[-1])
        pairs = zip(pairwise(row), places, places[span:], strict=False)
        row = [(later * near - earlier * far) / (near - far) for (earlier, later), near, far in pairs]
    return row[0] + within(10 * (row[0].mid() - tops[-1].mid()))


def accelerated(sums: Sequence[arb], offset: float, subject: str) -> arb:
    """The limit of partial sums whose terms alternate, fall as a power, or both."""
    row = [*sums]
    candidates = [row[-1] + within(100 * len(row) * (row[-1].mid() - row[-2].mid()))]
    while len(row) > 2:  # Euler's averaging
        row = [(a + b) / 2 for a, b in pairwise(row)]
    candidates.append(row[1] + within(100 * len(sums) * (row[1].mid() - row[0].mid())))
    for step in (2, 4):
        indices = range(len(sums) % step + step - 1, len(sums), step)[-10:]
        places = [1 / arb(n + offset) for n in indices]
        one, other = (extrapolated([sums[n] for n in indices[k:]], places[k:]) for k in (0, 2))
        candidates.append(one.union(other))
    best = min(candidates, key=lambda ball: magnitude(ball.rad()))
    if not magnitude(best.rad()) <= max(map(magnitude, sums)) - _USEFUL_BITS and best.rad() > 0:
        raise Unevaluable(f"{subject} converges too slowly, or not at all")
    return best


def series(term: Callable[[int], Real], first: int, bits: int, most: int = 4000) -> arb:
    """Terms are added until they have died away, and stay so at ever greater distances."""
    sums, mass, quiet = [arb(0)], -math.inf, 0
    for k in range(first, first + most):
        value = term(k)
        sums.append(sums[-1] + value)
        mass = max(mass, magnitude(value))
        quiet = quiet + 1 if magnitude(value) <= mass - bits - 16 else 0
        count = k - first
        if quiet >= 12 and count >= 30:
            if all(magnitude(term(first + count * n // 2)) <= mass - bits for n in (3, 4, 7, 12)):
                return sums[-1] + within(arb(2) ** int(mass - bits)) if mass > -math.inf else sums[-1]
            quiet = -count // 4
        if count == 160 and magnitude(value) > magnitude(sums[80] - sums[79]) - 12:
            if not abs(value) < abs(sums[80] - sums[79]) * fmpq(99, 100):
                continue
            if not abs(term(first + 2000)) < abs(value) / 2:
                break
            return accelerated(sums[1:], max(first, 0) + 1, "a series")
    raise Unsupported("a series converges too slowly, or not at all")
