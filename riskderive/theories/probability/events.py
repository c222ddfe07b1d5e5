"""Events in one form: an indicator is a polynomial in "R is at most c" and "R equals c"."""

from collections.abc import Callable
from math import prod

import sympy
from sympy import Abs, Expr, Function, Max, Min, Piecewise, S, exp, log
from sympy.core.relational import Relational

from riskderive.formula.terms import Both, Compare, Either, Not

Known = Callable[[Expr], bool]
KINKS = (Max, Min, Abs, Piecewise)


class Indicator(Function):  # type: ignore[misc]
    is_real = True

    def _eval_power(self, exponent: Expr) -> Expr | None:
        return self if exponent.is_positive else None


class Below(Indicator):
    """`Below(R, c)` is 1 if R ≤ c."""


class Equal(Indicator):
    """`Equal(R, c)` is 1 if R = c."""


class Occurs(Indicator):
    """1 if the named event occurs."""


class At(Function):  # type: ignore[misc]
    """`At(R, c)` is Dirac's mass at R = c, so that its mean is the density of R."""

    is_real = True


def as_event(condition: Expr) -> Expr:
    """A condition of SymPy's, as in a `Piecewise`, in the neutral form."""
    if isinstance(condition, Relational):
        return Compare.of(condition.lhs, condition.rel_op.replace("==", "="), condition.rhs)
    for theirs, ours in ((sympy.And, Both), (sympy.Or, Either), (sympy.Not, Not)):
        if isinstance(condition, theirs):
            return ours(*map(as_event, condition.args))
    return S.One if condition is S.true else S.Zero if condition is S.false else condition


def branches(kink: Expr) -> tuple[Expr, Expr, Expr]:
    """An event, and the values of a maximum, minimum, absolute value or case where it holds and fails."""
    if isinstance(kink, Piecewise):
        (value, condition), *others = kink.args
        return as_event(condition), value, Piecewise(*others) if others else S.Zero
    if isinstance(kink, Abs):
        return Kink(kink.args[0]), -kink.args[0], kink.args[0]
    first, rest = kink.args[0], kink.func(*kink.args[1:])
    return Kink(first - rest), *((rest, first) if isinstance(kink, Max) else (first, rest))


class Kink(Function):  # type: ignore[misc]
    """The event that an amount is negative, where it does not matter what happens at zero."""


def compare(left: Expr, op: str, right: Expr) -> Expr:
    """An event between amounts that are not random: decided if they differ by a number."""
    gap = left - right
    if gap.is_comparable or gap.is_infinite:
        return S.One if sympy.Rel(gap, 0, op.replace("=", "==") if op == "=" else op) else S.Zero
    return Compare.of(left, op, right)


def plain(amount: Expr) -> Expr:
    """An amount that is known, with its events back in the neutral form."""
    if not amount.has(Below, Equal, Occurs):
        return amount
    amount = amount.replace(Below, lambda left, right: compare(left, "<=", right))
    amount = amount.replace(Equal, lambda left, right: compare(left, "=", right))
    return amount.replace(Occurs, lambda event: event)


def all_of(indicators: list[Expr]) -> Expr:
    return S.One * prod(indicators)


def any_of(indicators: list[Expr]) -> Expr:
    return 1 - all_of([1 - each for each in indicators])


def peel(
    amount: Expr, value: Expr, known: Known, sign: Callable[[Expr], int | None]
) -> tuple[Expr, Expr, int] | None:
    """Undo the outermost monotone operation of `amount` = `value`: the inner amount, its value, and the
    direction. A base that is raised to a power is taken as positive."""
    if amount.is_Add or amount.is_Mul:
        fixed = amount.func(*(part for part in amount.args if known(part)))
        rest = amount.func(*(part for part in amount.args if not known(part)))
        if rest == amount:
            return None
        if amount.is_Add:
            return rest, value - fixed, 1
        direction = sign(fixed)
        return (rest, value / fixed, direction) if direction else None
    if isinstance(amount, log):
        return amount.args[0], exp(value), 1
    if value.is_nonpositive:
        return None
    if isinstance(amount, exp):
        return amount.args[0], log(value), 1
    if amount.is_Pow and known(amount.exp) and not amount.exp.is_even and (direction := sign(amount.exp)):
        return amount.base, value ** (1 / amount.exp), direction
    return None
