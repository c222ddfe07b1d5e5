"""Whether a proof bears on the statement that it is offered for.

SymPy evaluates as it builds, so a finished residual may be a bare 0 that says nothing of where it came from.
A residual that is a function of the statement's right side can be tried on a wrong one, and must then fail.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

from sympy import Basic, Derivative, Eq, Expr, Indexed, Integral, Limit, Rational, S, Subs, Sum, prime
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.core.sorting import ordered

from derive.algebra import is_zero
from derive.record import Method

__all__ = ["Residual", "equals", "standing"]

Residual: TypeAlias = Expr | Callable[[Expr], Expr | Iterable[Expr]]

_OPAQUE = (AppliedUndef, Derivative, Subs, Integral, Sum, Limit, Indexed)
_SLIP = Rational(3, 7)


def equals(computed: Expr, tidy: Callable[[Expr], Expr] = lambda gap: gap) -> Callable[[Expr], list[Expr]]:
    """The proof that a right side is another form of what SymPy `computed`."""
    return lambda value: [tidy(computed - value)]


def standing(statement: Basic, residuals: Sequence[Residual], board: Sequence[Basic]) -> Method | None:
    """How `statement` may be recorded after the lines on the `board`, or None if it may not."""
    conditions = [each for each in residuals if callable(each) and not isinstance(each, Basic)]
    finished = [S.Zero + each for each in residuals if each not in conditions]
    if not all(map(is_zero, finished)):
        return None
    if conditions:
        return "checked" if isinstance(statement, Eq) and _fix(conditions, statement.rhs) else None
    if _follows(statement, board):
        return "checked"
    return "stated" if finished and _may_be_meant(statement, finished, board) else None


def _fix(conditions: Sequence[Callable[[Expr], Expr | Iterable[Expr]]], proposal: Expr) -> bool:
    """Whether the conditions hold for `proposal`, and not for one that is off by a constant."""

    def residuals(value: Expr) -> Iterator[Expr]:
        for condition in conditions:
            found = condition(value)
            yield from found if isinstance(found, Iterable) and not isinstance(found, Expr) else [found]

    return all(map(is_zero, residuals(proposal))) and any(map(_differs, residuals(proposal + _SLIP)))


def _differs(residual: Expr) -> bool:
    """Whether `residual` is not zero. One point usually shows that, where `simplify` would search long."""
    residual = S.Zero + residual
    unknowns = ordered(residual.atoms(*_OPAQUE) | residual.free_symbols)
    point = {unknown: Rational(prime(n + 2), prime(n + 3)) for n, unknown in enumerate(unknowns)}
    size = abs(residual.xreplace(point).evalf(30))
    return bool(size > 1e-20) if size.is_Float else not is_zero(residual)


def _rewritten(formula: Expr, board: Sequence[Basic]) -> Iterator[Expr]:
    """`formula`, then what it becomes as the board's definitions are put in, the latest first."""
    yield formula
    for line in reversed(board):
        if isinstance(line, Eq) and line.lhs.free_symbols and formula.has(line.lhs):
            formula = formula.subs(line.lhs, line.rhs)
            yield formula


def _follows(statement: Basic, board: Sequence[Basic]) -> bool:
    """Whether `statement` holds by itself or by earlier definitions, or solves an earlier equation."""
    if not isinstance(statement, Relational):
        return statement is S.true
    gaps = _rewritten(statement.lhs - statement.rhs, board)
    if not isinstance(statement, Eq):
        return any(statement.func(gap.factor(), 0) is S.true for gap in gaps)
    if any(not _differs(gap) and is_zero(gap) for gap in gaps):
        return True
    equations = (line.lhs - line.rhs for line in board if isinstance(line, Eq))
    return statement.lhs.is_Symbol and any(
        _fix([lambda value, gap=gap: gap.subs(statement.lhs, value)], statement.rhs)
        for gap in equations
        if gap.has(statement.lhs)
    )


def _may_be_meant(statement: Basic, residuals: Sequence[Expr], board: Sequence[Basic]) -> bool:
    """Whether the residuals could be about `statement`, which algebra alone cannot then contradict."""
    if not board and not any(each.free_symbols & statement.free_symbols for each in residuals):
        return False
    if not isinstance(statement, Eq):
        return True
    if any(gap.expand().is_number for gap in _rewritten(statement.lhs - statement.rhs, board)):
        return False
    defined = {line.lhs for line in board if isinstance(line, Eq)}
    names_something = statement.lhs.is_Symbol and not statement.rhs.has(statement.lhs)
    return bool(names_something or statement.has(*_OPAQUE) or statement.free_symbols & defined)
