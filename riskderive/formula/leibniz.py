"""Derivatives written as fractions. None is evaluated."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack

import sympy
from sympy.core.function import AppliedUndef

from riskderive.formula.building import Building
from riskderive.formula.context import Factor
from riskderive.formula.errors import refusal
from riskderive.formula.limits import MAX_ORDER
from riskderive.formula.names import Name
from riskderive.formula.written import gather

BRACKET_IT = "Put brackets round all that the operator applies to, or round the operator with its operand."


def order_of(position: int, order: sympy.Expr) -> int:
    if not (order.is_Integer and 1 <= order <= MAX_ORDER):
        raise refusal(position, f"The order of a derivative is a whole number from 1 to {MAX_ORDER}")
    return int(order)


def differentiate(
    builder: Building, position: int, orders: Sequence[tuple[sympy.Expr, int]], body: Callable[[], sympy.Expr]
) -> sympy.Expr:
    context = builder.context
    with ExitStack() as stack:
        for variable, _ in orders:
            if not isinstance(variable, sympy.Symbol | sympy.Indexed | AppliedUndef):
                raise refusal(position, f"{variable} is not a variable", "Declare it in [symbols].")
            if variable.is_Symbol and variable.name not in context.bound:
                stack.enter_context(context.binding(variable, variable.name, "derivative"))
        value = body()
    if not all(value.has(variable) for variable, _ in orders):
        for name in sorted(context.undeclared & {str(symbol) for symbol in value.free_symbols}):
            context.doubts[name] = (
                f"{name} was read as a constant under a derivative: declare it in [functions]."
            )
    return builder.call(position, sympy.Derivative, value, *(sympy.Tuple(*order) for order in orders))


def _is_d(factor: Factor) -> bool:
    plain_letter = all(script.kind == "SUP" for script in factor.scripts) and len(factor.scripts) < 2
    return (
        factor.atom.rule == "NAME" and factor.atom.first.name in (Name("d"), Name("partial")) and plain_letter
    )


def derivative(builder: Building, factors: Sequence[Factor]) -> tuple[sympy.Expr, int] | None:
    """A fraction in Leibniz's notation, or None if it is an ordinary one."""
    head = factors[0]
    top, bottom = ([Factor.of(node) for node in part.row()] for part in head.atom.having("group"))
    if not (
        top and _is_d(top[0]) and len(bottom) > 1 and len(bottom) % 2 == 0 and all(map(_is_d, bottom[::2]))
    ):
        return None
    d = top[0].atom.first
    if d.text == "d" and not d.upright and builder.context.knows("d") and len(top) > 1:
        raise refusal(
            d.start, "d is declared, so this may be a ratio or a derivative", r"Write \mathrm{d} or d \cdot."
        )
    orders = []
    for factor in bottom[1::2]:
        if factor.atom.rule != "NAME":
            raise refusal(factor.start, "A variable is needed here")
        sup = gather(factor.atom.first, factor.scripts, plain=builder.plain).sup
        kept = [script for script in factor.scripts if sup is None or script.start != sup.start]
        variable = factor._replace(scripts=tuple(kept))
        orders.append((builder.product([variable]), order_of(sup.start, builder.exponent(sup)) if sup else 1))
    stated = order_of(d.start, builder.exponent(top[0].scripts[0])) if top[0].scripts else 1
    if stated != sum(order for _, order in orders):
        raise refusal(head.start, "The orders above and below this derivative differ")
    operand, used = (top[1:], 1) if len(top) > 1 else (list(factors[1:]), len(factors))
    after = head.scripts
    if len(top) == 2 and len(factors) > 1 and factors[1].bracket and not after:
        name = gather(top[1].atom.first, top[1].scripts, plain=builder.plain).name
        if str(name) in builder.context.scope.functions:
            operand, used = [*operand, factors[1]], 2  # \frac{\partial f}{\partial c}(c, v)
    if not operand or operand[0].operator or (after and len(top) == 1):
        raise refusal(head.start, "This derivative has nothing to apply to")

    def body() -> sympy.Expr:
        values = builder.operands(operand)
        starts_closed = operand[0].bracket or (
            len(operand) > 1 and operand[1].bracket and not values[0].is_Atom
        )
        is_split = starts_closed or any(
            factor.operator or factor.atom.rule == "fraction" for factor in operand[1:]
        )
        if len(top) == 1 and len(values) > 1 and is_split:
            raise refusal(operand[-1].start, "This may be inside or outside the derivative", BRACKET_IT)
        return builder.call(head.start, sympy.Mul, *values)

    value = differentiate(builder, head.start, orders, body)
    if len(top) > 1 and used == 2 and not all(variable in value.expr.args for variable, _ in orders):
        raise refusal(
            factors[1].start, "The variable is not among these arguments", r"Write \left. f \right|_{x=0}."
        )
    return builder.scripted(value, after, head.atom), used
