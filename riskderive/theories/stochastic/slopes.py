"""Partial derivatives of an unspecified function, in one spelling: each is a function of its own."""

from collections.abc import Sequence
from functools import cache

from sympy import Derivative, Expr, Function, FunctionClass, Subs
from sympy.core.function import AppliedUndef

from riskderive.theories.interface import Meaningless

_SLOPES: dict[FunctionClass, tuple[FunctionClass, tuple[int, ...]]] = {}


@cache
def _slope(function: FunctionClass, orders: tuple[int, ...]) -> FunctionClass:
    slope = Function(f"{function.name}∂{''.join(map(str, orders))}", real=True)
    _SLOPES[slope] = (function, orders)
    return slope


def slope_at(function: Expr, places: Sequence[int], point: Sequence[Expr]) -> Expr:
    """A term's function, differentiated once in the argument at each of the `places`."""
    return _slope(function.func, tuple(map(places.count, range(len(point)))))(*point)


def origin(node: Expr) -> tuple[FunctionClass, tuple[int, ...]]:
    """The function that a term is a derivative of, and how often in each argument."""
    return _SLOPES.get(node.func, (node.func, (0,) * len(node.args)))


def named_slopes(node: Expr) -> Expr:
    if not node.has(Derivative, Subs):
        return node
    if isinstance(node, Subs):
        return named_slopes(node.expr).xreplace(dict(zip(node.variables, node.point, strict=True)))
    if not isinstance(node, Derivative):
        return node.func(*map(named_slopes, node.args))
    if not node.derivative_count.is_Integer:
        raise Meaningless("it holds a derivative of no fixed order")
    inner = named_slopes(node.expr)
    for variable in node.variables:
        if not (variable.is_Symbol or variable in inner.atoms(AppliedUndef)) or not inner.has(variable):
            raise Meaningless("it is not clear how a function depends on its variable")
        places = [at for at, each in enumerate(inner.args) if each.has(variable)]
        if (
            isinstance(inner, AppliedUndef)
            and variable in inner.args
            and (len(places) == 1 or variable.is_Symbol)
        ):
            # ∂f/∂t of f(t, X_t) is meant with X held fixed.
            function, orders = origin(inner)
            place = inner.args.index(variable)
            inner = _slope(function, tuple(n + (at == place) for at, n in enumerate(orders)))(*inner.args)
        else:
            slope = inner.diff(variable)
            if isinstance(slope, Derivative) and slope.expr == inner:
                raise Meaningless("it holds a derivative that cannot be taken")
            inner = named_slopes(slope)
    return inner
