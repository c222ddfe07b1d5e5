"""Elementary formulas on long arrays by Arb, which is many times quicker than mpmath.

Arb bounds its own error. An entry whose bound is too wide is left to mpmath.
"""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce
from threading import RLock
from typing import Any

import numpy as np
from flint import arb, ctx
from numpy.typing import NDArray
from sympy import Expr, Float, Piecewise, S

GUARD_BITS = 40
_FUNCTIONS = ("exp", "expm1", "log", "log1p", "erfc")
_OPERATORS = {"Add": operator.add, "Mul": operator.mul, "Pow": operator.pow}
_OPERATORS |= {"Min": np.frompyfunc(arb.min, 2, 1), "Max": np.frompyfunc(arb.max, 2, 1)}
_UNKNOWN = arb("nan")
_TINY, _HUGE = arb((1, -(2**30))), arb((1, 2**30))  # beyond them, the kernels' own limits apply
_lock = RLock()


class UnsupportedError(Exception):
    """The formula is not one of those that are evaluated here."""


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Arb's precision is global, so threads take turns, and leave it as they found it."""
    with _lock:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def on_arrays(
    arguments: Sequence[Expr],
    formula: Expr,
    values: Sequence[Any],
    bits: int,
    to_ball: Callable[[Any], arb],
    from_ball: Callable[[arb], Any],
    fallback: Callable[..., Any],
) -> NDArray[Any]:
    """`formula` at `values`, which broadcast, to `bits` correct bits; or else what `fallback` gives."""
    with precision(bits + GUARD_BITS):
        known = dict(zip(arguments, map(np.frompyfunc(to_ball, 1, 1), values), strict=True))
        balls, *arrays = np.broadcast_arrays(_evaluate(S(formula), known), *values)
        results = [
            from_ball(ball) if _is_settled(ball, bits) else fallback(*(a.flat[k] for a in arrays))
            for k, ball in enumerate(balls.flat)
        ]
    return np.array(results, dtype=object).reshape(balls.shape)


def _is_settled(ball: arb, bits: int) -> bool:
    return bool(ball.rel_accuracy_bits() >= bits and (_TINY < abs(ball) < _HUGE or ball.is_zero()))


def _evaluate(node: Expr, known: dict[Expr, Any]) -> Any:
    if node not in known:
        known[node] = _compute(node, known)
    return known[node]


def _compute(node: Expr, known: dict[Expr, Any]) -> Any:
    name = type(node).__name__
    if node.is_Rational:
        return _scalar(arb(node.p) / node.q)
    if isinstance(node, Piecewise):
        return _first_case(node, known)
    if name in _FUNCTIONS:
        return np.frompyfunc(getattr(arb, name), 1, 1)(_evaluate(node.args[0], known))
    if name not in _OPERATORS:
        raise UnsupportedError
    return reduce(_OPERATORS[name], (_scalar(_evaluate(argument, known)) for argument in node.args))


def _scalar(value: Any) -> Any:
    """An array, if of no dimensions, so that NumPy and not Arb pairs it with a longer one."""
    return np.asarray(value, dtype=object)


def _first_case(node: Piecewise, known: Mapping[Expr, Any]) -> Any:
    """The first case where its condition is certain, as x > a number. The other entries are unknown."""
    value, condition = node.args[0]
    if getattr(condition, "rel_op", "") != ">" or not isinstance(condition.rhs, Float):
        raise UnsupportedError
    holds = _scalar(_evaluate(condition.lhs, dict(known))) > _scalar(arb(float(condition.rhs)))
    return np.where(holds, _evaluate(value, dict(known)), _scalar(_UNKNOWN))
