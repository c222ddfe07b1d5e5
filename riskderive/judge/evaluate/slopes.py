"""Derivatives of nodes. On a kink a derivative is undefined."""

from collections.abc import Callable, Iterable
from functools import lru_cache

from riskderive.judge.evaluate.errors import Unsupported
from riskderive.judge.evaluate.lowering import PI
from riskderive.judge.evaluate.nodes import (
    HALF,
    IMPULSE,
    JUMP,
    KINK,
    ONE,
    UNDEFINED,
    ZERO,
    Node,
    choose,
    function,
    make,
    parts,
    substituted,
)

_HIGHEST_ORDER = 12


def _gaussian(x: Node) -> Node:
    return 2 * function("exp", -(x**2)) / PI**HALF


def _digamma(x: Node) -> Node:
    return function("polygamma", 0, x)


def _bessel(name: str, lower: int, higher: int) -> Callable[[Node, Node], Node]:
    return lambda n, x: (lower * function(name, n - 1, x) + higher * function(name, n + 1, x)) / 2


def _hyper(count: Node, *arguments: Node) -> Node:
    slope = function("hyper", count, *(parameter + 1 for parameter in arguments[:-1]), arguments[-1])
    for position, parameter in enumerate(arguments[:-1]):
        slope = slope * parameter if position < count.data else slope / parameter
    return slope


# The derivative of each function in its last argument.
_SLOPES: dict[str, Callable[..., Node]] = {
    "exp": lambda x: function("exp", x),
    "log": lambda x: choose(x, UNDEFINED, UNDEFINED, 1 / x, KINK),
    "sin": lambda x: function("cos", x),
    "cos": lambda x: -function("sin", x),
    "atan": lambda x: 1 / (1 + x**2),
    "asin": lambda x: (1 - x**2) ** -HALF,
    "erf": _gaussian,
    "erfc": lambda x: -_gaussian(x),
    "erfi": lambda x: 2 * function("exp", x**2) / PI**HALF,
    "erfinv": lambda x: 1 / _gaussian(function("erfinv", x)),
    "gamma": lambda x: function("gamma", x) * _digamma(x),
    "rgamma": lambda x: -function("rgamma", x) * _digamma(x),
    "loggamma": _digamma,
    "polygamma": lambda n, x: function("polygamma", n + 1, x),
    "zeta": lambda s, a: -s * function("zeta", s + 1, a),
    "lowergamma": lambda s, x: x ** (s - 1) * function("exp", -x),
    "uppergamma": lambda s, x: -(x ** (s - 1)) * function("exp", -x),
    "betainc": lambda a, b, x: x ** (a - 1) * (1 - x) ** (b - 1),
    "Ei": lambda x: function("exp", x) / x,
    "Si": lambda x: function("sin", x) / x,
    "Ci": lambda x: function("cos", x) / x,
    "LambertW": lambda k, x: 1 / (function("exp", function("LambertW", k, x)) + x),
    "polylog": lambda s, x: function("polylog", s - 1, x) / x,
    "floor": lambda x: choose(x - function("floor", x), ZERO, UNDEFINED, ZERO),
    "besselj": _bessel("besselj", 1, -1),
    "bessely": _bessel("bessely", 1, -1),
    "besseli": _bessel("besseli", 1, 1),
    "besselk": _bessel("besselk", -1, -1),
    "hyper": _hyper,
}


def derivative(body: Node, x: Node, order: int) -> Node:
    """Raises `Unsupported` where no rule is known, or where the usual rule would be wrong."""
    if order > _HIGHEST_ORDER:
        raise Unsupported("the order of a derivative is too high")
    for _ in range(order):
        body = _slope(body, x)
    return body


def _sum(slopes: Iterable[Node]) -> Node:
    terms = tuple(slope for slope in slopes if slope is not ZERO)
    return make("add", terms) if len(terms) > 1 else terms[0] if terms else ZERO


def _times(factor: Node, slope: Node) -> Node:
    return ZERO if slope is ZERO else factor * slope


@lru_cache(maxsize=2**14)
def _slope(node: Node, x: Node) -> Node:
    if x not in node.free:
        return ZERO
    op, args = node.op, node.args
    if op == "variable":
        return ONE
    if op == "add":
        return _sum([_slope(term, x) for term in args])
    if op == "multiply":
        rests = (make("multiply", (ONE, *args[:n], *args[n + 1 :])) for n in range(len(args)))
        return _sum(_times(rest, _slope(f, x)) for rest, f in zip(rests, args, strict=True))
    if op == "power":
        base, exponent = args
        lowered = choose(exponent, by_rule := exponent * base ** (exponent - 1), ZERO, by_rule, KINK)
        return _times(lowered, _slope(base, x)) + _times(node * function("log", base), _slope(exponent, x))
    if op == "choose":
        below, at, above = (branch if branch.op == "fail" else _slope(branch, x) for branch in args[1:])
        if x not in args[0].free or args[1].op == args[2].op == "fail":
            return choose(args[0], below, at, above, node.data)
        return choose(args[0], below, UNDEFINED, above, IMPULSE if node.data == IMPULSE else JUMP)
    if op == "function" and node.data in _SLOPES and not any(x in a.free for a in args[:-1]):
        return _times(_SLOPES[node.data](*args), _slope(args[-1], x))
    if op == "let":
        return _slope(substituted(args[0], {node.data: args[1]}), x)
    if op == "derivative" and args[2].op == "number":
        inner = derivative(args[0], node.data, int(args[2].data))
        return _slope(substituted(inner, {node.data: args[1]}), x)
    if op == "sum" and not any(x in end.free for end in args[1:]):
        return make("sum", (_slope(args[0], x), *args[1:]), node.data)
    if op == "integral":
        return _leibniz(node, x)
    raise Unsupported("a derivative has no rule")


def _leibniz(node: Node, x: Node) -> Node:
    (body, start, end), bound = node.args, node.data
    inner = ZERO
    if bound is not x and x in body.free:
        for part in parts(body, x):
            jumps = (part.op == "choose" and part.data != KINK) or part.data == "floor"
            if jumps and {x, bound} <= part.args[0].free:
                raise Unsupported("Leibniz's rule misses the term of a jump that moves")
        inner = make("integral", (_slope(body, x), start, end), bound)
    at_start, at_end = (_times(substituted(body, {bound: e}), _slope(e, x)) for e in (start, end))
    return inner + at_end - at_start
