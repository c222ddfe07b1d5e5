"""Quick estimates of integrals in double precision, on arrays, for screening.

Each integral adds a leading axis to the arrays, so nested ones are done all at once. An estimate is refused
unless two step sizes agree and the integrand has died away at both ends.
"""

import math
from collections.abc import Callable
from functools import cache, reduce
from itertools import pairwise
from typing import Any

import numpy as np
from flint import arb

from riskderive.judge.evaluate.curves import Curve
from riskderive.judge.evaluate.errors import Diverges, Unsupported
from riskderive.judge.evaluate.nodes import IMPULSE, Node, parts
from riskderive.judge.evaluate.world import World

Array = Any
_ACCURACY = 1e-9
_NESTED_ACCURACY = 1e-6
_NOISE = 1e-13
_LARGEST_ARRAY = 1_500_000
_LONGEST_SUM = 200
_MOST_KINKS = 8
_NUMPY = {"exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "atan": np.arctan, "floor": np.floor}


@cache
def _special() -> dict[str, Callable[..., Array]]:
    from scipy import special

    return {
        **{name: getattr(special, name) for name in ("erfinv", "gamma", "rgamma", "zeta")},
        "loggamma": lambda x: np.where(x > 0, special.gammaln(x), np.nan),
        "binomial": special.binom,
        "lowergamma": lambda s, x: special.gammainc(s, x) * special.gamma(s),
        "uppergamma": lambda s, x: special.gammaincc(s, x) * special.gamma(s),
        "betainc": lambda a, b, x: special.betainc(a, b, x) * special.beta(a, b),
        "Ei": special.expi,
        **{f"bessel{kind}": getattr(special, f"{kind}v") for kind in "ijky"},
    }


def _function(name: str, *arguments: Array) -> Array:
    if name in ("erf", "erfc"):  # common enough that SciPy's import should be spared
        return np.asarray(np.frompyfunc(getattr(math, name), 1, 1)(*arguments), dtype=float)
    compute = _NUMPY.get(name) or _special().get(name)
    if compute is None:
        raise Unsupported(f"{name} has no quick method")
    return compute(*arguments)


@cache
def _rule(per_unit: int) -> tuple[Array, Array, Array, Array]:
    """Tanh-sinh's distances from the nearer end and its weights, and exp-sinh's points and weights."""
    reach = 5.5 if per_unit > 20 else 4.5
    s = np.arange(-reach * per_unit, reach * per_unit + 1) / per_unit
    small, far = np.exp(-np.pi * np.abs(np.sinh(s))), np.exp(np.pi / 2 * np.sinh(s))
    speed = np.pi * np.cosh(s) / per_unit
    return small / (1 + small), speed * small / (1 + small) ** 2, far, speed * far / 2


class _Arrays:
    def __init__(self, world: World, per_unit: int) -> None:
        self.world, self.per_unit = world, per_unit

    def value(self, node: Node, known: dict[Node, Array]) -> Array:
        if node not in known:
            known[node] = found = self._computed(node, known)
            self.world.spend(1 + np.size(found) // 500)
        return known[node]

    def _computed(self, node: Node, known: dict[Node, Array]) -> Array:
        op = node.op
        if op == "number":
            return np.float64(float(arb(node.data)))
        if op == "fail":
            return np.float64(np.inf * node.data[1] if node.data[0] is Diverges else np.nan)
        if op in ("integral", "sum"):
            low, high = (self.value(end, known) for end in node.args[1:])
            outer = {v: known[v] for v in node.free}
            if op == "sum":
                return self._sum(node.args[0], node.data, low, high, outer)
            return self.integral(node.args[0], node.data, low, high, outer)[0]
        if op not in ("add", "multiply", "power", "function", "choose") or node.data == IMPULSE:
            raise Unsupported("there is no quick method")
        values = [self.value(argument, known) for argument in node.args]
        if op == "choose":
            switch, below, at, above = values
            return np.where(switch < 0, below, np.where(switch > 0, above, at + 0 * switch))
        if op == "function":
            return _function(node.data, *values)
        return reduce({"add": np.add, "multiply": np.multiply, "power": np.power}[op], values)

    def _sum(self, body: Node, k: Node, low: Array, high: Array, outer: dict[Node, Array]) -> Array:
        if not np.isfinite(low).all() or (low % 1).any() or (high[np.isfinite(high)] % 1).any():
            raise Unsupported("a sum has no quick method")
        count = int(min(max(np.max(high - low), 0) + 1, _LONGEST_SUM))
        places = low + self._axis(np.arange(count, dtype=float), low, high, *outer.values())
        terms = np.where(places <= high, self.value(body, {**outer, k: places}), 0)
        if np.max(high - low) >= count:
            terms = _died_away(terms)
            terms = np.where(np.abs(terms[-8:]).max(0) <= _NOISE * np.abs(terms).max(0), terms, np.nan)
        return terms.sum(0)

    def _axis(self, values: Array, *others: Array) -> Array:
        shape = np.broadcast(0, *others).shape
        if values.size * math.prod(shape) > _LARGEST_ARRAY:
            raise Unsupported("there is no quick method for so many dimensions")
        return values.reshape(-1, *[1] * len(shape))

    def integral(self, body: Node, x: Node, start: Array, end: Array, outer: dict[Node, Array]) -> Array:
        """The value, its error and the integral of the absolute value."""
        low, high = np.minimum(start, end), np.maximum(start, end)
        cuts = self._kinks(body, x, low, high, outer)
        if np.isinf(low).all() and np.isinf(high).all() and not cuts:
            cuts = [np.float64(0)]
        ends = (
            [low, *np.sort(np.broadcast_arrays(*cuts, low, high)[: len(cuts)], axis=0), high]
            if cuts
            else [low, high]
        )
        found = [self._piece(body, x, a, b, outer) for a, b in pairwise(ends)]
        value, error, mass = (sum(column) for column in zip(*found, strict=True))
        return np.where(start <= end, value, -value), error, mass

    def _places(
        self, low: Array, high: Array, outer: dict[Node, Array], per_unit: int
    ) -> tuple[Array, Array]:
        near, weight, far, far_weight = (self._axis(a, low, high, *outer.values()) for a in _rule(per_unit))
        if np.isfinite(low).all() and np.isfinite(high).all():
            width, half = high - low, len(near) // 2
            return np.concatenate([low + near[:half] * width, high - near[half:] * width]), weight * width
        if np.isinf(high).all() and np.isfinite(low).all():
            return low + far, far_weight
        if np.isinf(low).all() and np.isfinite(high).all():
            return high - far, far_weight
        raise Unsupported("an end is not a number")

    def _piece(self, body: Node, x: Node, low: Array, high: Array, outer: dict[Node, Array]) -> Array:
        places, weights = self._places(low, high, outer, self.per_unit)
        terms = self.value(body, {**outer, x: places}) * weights
        terms = np.where((places <= low) | (places >= high), np.nan, terms)
        seen = np.isfinite(terms)
        first, last = seen.argmax(0)[None], len(terms) - 1 - seen[::-1].argmax(0)[None]
        index = np.arange(len(terms)).reshape(-1, *[1] * (terms.ndim - 1))
        terms = np.where((index < first) | (index > last) | (low == high), 0, terms)
        cut = sum(np.abs(np.take_along_axis(terms, edge, 0)[0]) for edge in (first, last)) * self.per_unit
        value, mass = terms.sum(0), np.abs(terms).sum(0)
        error = np.abs(value - 2 * terms[::2].sum(0)) + cut
        return value, error, mass

    def _kinks(self, body: Node, x: Node, low: Array, high: Array, outer: dict[Node, Array]) -> list[Array]:
        """Where each switch, or squared sum, changes sign. Where it does not, an end stands in."""
        found = []
        for part in parts(body, x):
            if part.data == "floor" and part.op == "function":
                raise Unsupported("an integrand has many steps")
            is_peak = part.op == "power" and part.args[1].data == 2 and part.args[0].op == "add" and not outer
            if (
                (is_peak or part.op == "choose")
                and x in part.args[0].free
                and part.args[0].free <= {x, *outer}
            ):
                found += self._crossings(part.args[0], x, low, high, outer)
        if len(found) > _MOST_KINKS:
            raise Unsupported("an integrand has many kinks")
        return found

    def _crossings(
        self, switch: Node, x: Node, low: Array, high: Array, outer: dict[Node, Array]
    ) -> list[Array]:
        if np.isinf(low).all() and np.isinf(high).all():
            grid = self._axis(np.sinh(np.linspace(-20, 20.1, 120)), *outer.values())
        else:
            grid = np.sort(self._places(low, high, outer, 8)[0][8:-8], axis=0)
        grid, heights = np.broadcast_arrays(grid, self.value(switch, {**outer, x: grid}))
        changes, found = (heights[1:] > 0) != (heights[:-1] > 0), list[Array]()
        changes &= ~np.isnan(heights[1:] + heights[:-1])
        while changes.any() and len(found) <= _MOST_KINKS:
            index, is_there = changes.argmax(0)[None], changes.any(0)
            np.put_along_axis(changes, index, False, 0)
            a, b, above, below = (
                np.take_along_axis(v, index + n, 0)[0] for v in (grid, heights) for n in (0, 1)
            )
            for _ in range(60):  # the Illinois method
                secant = (a * below - b * above) / (below - above)
                c = np.where((secant - a) * (secant - b) <= 0, secant, (a + b) / 2)
                height = self.value(switch, {**outer, x: c})
                has_crossed = (height > 0) != (below > 0)
                if (~is_there | (np.abs(c - b) <= 1e-14 * np.abs(c)) | (height == 0)).all():
                    break
                a, above, b, below = (
                    np.where(has_crossed, b, a),
                    np.where(has_crossed, below, above / 2),
                    c,
                    height,
                )
            found.append(
                np.where(is_there, c, np.where(np.isfinite(low), low, np.where(np.isfinite(high), high, 0)))
            )
        return found


def _died_away(terms: Array) -> Array:
    """Overflow after the terms have become negligible is no part of the sum."""
    sizes = np.abs(np.nan_to_num(terms, nan=0, posinf=0, neginf=0))
    is_quiet = np.isfinite(terms) & (sizes < _NOISE**2 * np.maximum.accumulate(sizes, 0))
    return np.where(~np.isfinite(terms) & np.logical_or.accumulate(is_quiet, 0), 0, terms)


def series(curve: Curve, first: int) -> arb:
    """Raises `Unsupported` unless the terms soon die away."""
    with np.errstate(all="ignore"):
        places = first + np.arange(_LONGEST_SUM, dtype=float)
        terms = _Arrays(curve.world, 12).value(curve.node, {curve.x: places}) + 0 * places
        terms = _died_away(terms)
        mass = float(np.abs(terms).sum())
    is_nested = any(part.op == "integral" for part in curve.parts)
    if is_nested or not (1e-250 < mass < math.inf and np.abs(terms[-8:]).max() <= _NOISE / 100 * mass):
        raise Unsupported("the terms do not soon die away")
    curve.world.unbounded["a series"] = None
    return arb(float(terms.sum()), 10 * _NOISE * mass)


def integral(curve: Curve, low: Any, high: Any) -> arb:
    """Raises `Unsupported` unless the estimate is a good one. An end is None where it is infinite."""
    is_nested = any(part.op in ("integral", "sum") for part in curve.parts)
    ends = (
        np.float64(-np.inf if low is None else float(arb(low))),
        np.float64(np.inf if high is None else float(arb(high))),
    )
    earlier = None
    for per_unit in (6, 12, 20) if is_nested else (24, 96):
        with np.errstate(all="ignore"):
            value, error, mass = map(
                float, _Arrays(curve.world, per_unit).integral(curve.node, curve.x, *ends, {})
            )
        if is_nested:  # the outer rule's own error says nothing of the inner ones
            error, earlier = math.inf if earlier is None else error + abs(value - earlier), value
        if 1e-250 < mass < math.inf and error <= mass * (_NESTED_ACCURACY if is_nested else _ACCURACY):
            curve.world.unbounded["an integral"] = None
            return arb(value, 4 * error + _NOISE * mass)
    raise Unsupported("the quick rule did not converge")
