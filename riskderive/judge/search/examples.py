"""Examples of each kind of unspecified function: the textbook's, and a family whose members are searched."""

import sympy
from sympy import Expr, Lambda, Symbol, exp, log, sin

_x = Symbol("x", real=True)
_RISING = (exp(_x) - 1, _x + _x**3, 3 - exp(-2 * _x), 2 * _x + sin(_x) - 5, _x / 1000)
_CONVEX = (
    _x**2,
    exp(_x) - 1,
    1 - _x,
    exp(-2 * _x) - 5 + _x,
    _x**4 - 3 * _x + _x**2 + 2,
    log(1 + exp(_x)) / 100,
)
_EXAMPLES = {
    "real": (_x + _x**2, 2 + sin(_x) - 3 * _x, exp(_x) - 1 + _x**3, -exp(-_x / 2) - 5 * _x**2, 7 * sin(_x)),
    "positive": (1 + _x**2, exp(-_x), 2 + sin(_x), exp(2 * _x) + 30, 1 / (3 + _x + _x**2)),
    "increasing": _RISING,
    "decreasing": tuple(-example for example in _RISING),
    "convex": _CONVEX,
    "concave": tuple(-example for example in _CONVEX),
    "utility": (
        1 - exp(-_x),
        _x - exp(-2 * _x),
        _x - 7,
        4 - log(1 + exp(-_x)),
        3 * _x - sympy.sqrt(1 + _x**2),
        -exp(-(10**4) * _x),
    ),
}
TEXTBOOK = 6
"""The turns before the family's."""
PARAMETER = " of the example "


def _family(name: str, kind: str) -> Expr:
    """A line, and a bend, step or bump of any size, place and width."""

    def parameter(role: str, **facts: bool) -> Symbol:
        return Symbol(f"{role}{PARAMETER}{name}", real=True, **facts)

    level, tilt, offset = parameter("level"), parameter("tilt"), _x - parameter("centre")
    rise, size = parameter("rise", positive=True), parameter("size", nonnegative=True)
    spread = offset**2 + parameter("width", positive=True) ** 2
    bend, step = sympy.sqrt(spread), offset / sympy.sqrt(spread)
    return {
        "real": level + tilt * _x + parameter("bump") / spread,
        "positive": rise + size / spread,
        "increasing": level + rise * _x + size * step,
        "decreasing": level - rise * _x - size * step,
        "convex": level + tilt * _x + size * bend,
        "concave": level + tilt * _x - size * bend,
        "utility": level + rise * _x + size * (offset - bend),
    }[kind]


def example(name: str, kind: str, arity: int, turn: int | None) -> Lambda:
    """One of the textbook's, or the family if `turn` is None."""
    chosen = _family(name, kind) if turn is None else _EXAMPLES[kind][turn % len(_EXAMPLES[kind])]
    places = sympy.symbols(f"x_1:{arity + 1}", real=True) if arity > 1 else (_x,)
    body = chosen.subs(_x, sum(place / (n + 1) for n, place in enumerate(places)))
    return Lambda(places, body + (sympy.Mul(*places) if arity > 1 and kind == "real" else 0))
