"""Constructors that keep SymPy from deciding anything in floating point while a formula is read.

SymPy takes floor(erf(20)) to be 1, because erf(20) rounds to 1. An irrational constant is therefore `Held`
wherever its sign or size would be asked.
"""

from collections.abc import Callable
from functools import lru_cache

import sympy
from sympy import Basic, Expr
from sympy.core.relational import Relational

from riskderive.formula.terms import Held

_DECIDING = (sympy.floor, sympy.ceiling, sympy.Abs, sympy.sign, sympy.Max, sympy.Min)


@lru_cache(maxsize=4096)
def _is_irrational_constant(node: Basic) -> bool:
    return bool(node.is_number and not node.is_Number and not isinstance(node, Held))


def _held(node: Expr) -> Expr:
    """The amount, with each constant that SymPy would weigh numerically hidden from it."""
    if _is_irrational_constant(node):
        return Held(node)
    if node.is_Add or node.is_Mul:
        constant = node.func(*(part for part in node.args if part.is_number))
        others = [_held(part) for part in node.args if not part.is_number]
        if _is_irrational_constant(constant) or any(part not in node.args for part in others):
            return node.func(_held(constant), *others)
    return node


def shielded(function: Callable[..., Expr], arguments: tuple[Basic, ...]) -> tuple[Basic, ...]:
    """The arguments with which a SymPy constructor can safely be called."""
    is_relation = isinstance(function, type) and issubclass(function, Relational)
    return tuple(map(_held, arguments)) if is_relation or function in _DECIDING else arguments
