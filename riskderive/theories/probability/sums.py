"""Sums, products and integrals under an expectation, and around one."""

from sympy import Add, Expr, Integral, Mul, Product, S, Sum, Tuple, exp

from riskderive.formula.terms import Compare
from riskderive.theories.probability.patterns import primed
from riskderive.theories.probability.unknowns import unknowns_of
from riskderive.theories.probability.variables import BINDERS


def opened(node: Expr, *neighbours: Expr) -> tuple[Expr, Tuple]:
    """The body and the outermost limits of a sum, with an index that its neighbours do not have."""
    *inner, limit = node.limits
    body, index = node.func(node.function, *inner) if inner else node.function, limit[0]
    while any(each.has(index) for each in neighbours) or (index != limit[0] and body.has(index)):
        index = primed(index)
    return body.xreplace({limit[0]: index}), Tuple(index, *limit[1:])


def closed(kind: type, body: Expr, limit: Tuple, around: tuple[Tuple, ...] = ()) -> Expr:
    """The sum, integral or product of `body`, worked out where it is constant or picks one index."""
    index = limit[0]
    if len(limit) != 3:
        return kind(body, limit)
    length = limit[2] - limit[1] + (0 if kind is Integral else 1)
    if kind is Product:
        return Product(body, limit) if body.has(index) else body**length
    for other in around if kind is Sum else ():
        if other[1:] == limit[1:] and body.has(delta := same(index, other[0])):
            apart = body.xreplace({delta: S.Zero})
            met = (body.xreplace({delta: S.One}) - apart).xreplace({index: other[0]})
            return closed(kind, apart, limit, around) + met
    parts = []
    for part in (
        Add.make_args(body)
        if length.is_finite is not False and not (kind is Integral and unknowns_of(body))
        else (body,)
    ):
        outer, inner = part.as_independent(index, as_Add=False)
        parts.append(outer * kind(inner, limit) if inner.has(index) else part * length if part != 0 else part)
    return Add(*parts)


def same(one: Expr, other: Expr) -> Expr:
    """Kronecker's delta."""
    first, second = sorted((one, other), key=str)
    return Compare.of(first, "=", second)


def first_sum(product: Expr) -> tuple[Expr, Expr] | None:
    """A sum or integral among the factors, and the rest."""
    for factor in Mul.make_args(product):
        base, power = factor.as_base_exp()
        if isinstance(base, Sum | Integral) and power.is_Integer and 0 < power <= 3:
            return base, product / base
    return None


def indices_in(formula: Expr) -> set[Expr]:
    return {index for node in formula.atoms(*BINDERS) for index in node.variables}


def primitive(integrand: Expr, variable: Expr) -> Expr | None:
    """An antiderivative of a sum of powers and exponentials."""
    parts = []
    for part in Add.make_args(integrand):
        weight, shape = part.as_independent(variable, as_Add=False)
        base, power = shape.as_base_exp()
        if not part.has(variable):
            parts.append(part * variable)
        elif (
            (slope := base.diff(variable)).is_number
            and slope != 0
            and not power.has(variable)
            and power != -1
        ):
            parts.append(weight * base ** (power + 1) / (slope * (power + 1)))
        elif isinstance(shape, exp) and not (rate := power.diff(variable)).has(variable):
            parts.append(part / rate)
        else:
            return None
    return Add(*parts)


def rise(antiderivative: Expr, variable: Expr, low: Expr, high: Expr) -> Expr:
    """Its change between two ends, where a power of zero is zero."""
    start = antiderivative.xreplace({variable: low}).replace(
        lambda node: node.is_Pow and node.base == 0, lambda _: S.Zero
    )
    return antiderivative.xreplace({variable: high}) - start
