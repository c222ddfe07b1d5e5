"""Constructors that keep SymPy from deciding anything in floating point while a formula is read.

SymPy takes floor(erf(20)) to be 1, because erf(20) rounds to 1. So wherever the sign or the size of an
irrational constant would be asked, the constant is `Held`, unless an enclosure shows it far from a tie.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import combinations
from operator import add, mul
from typing import Any

import sympy
from sympy import Basic, Expr
from sympy.core.relational import Relational

from riskderive.formula.limits import guarded
from riskderive.formula.terms import Held

_ROUNDING = (sympy.floor, sympy.ceiling)
_COMPARING = (sympy.Abs, sympy.sign, sympy.Max, sympy.Min)
_ENCLOSED = (sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.tan, sympy.atan, sympy.erf, sympy.gamma)
_MARGIN = Fraction(1, 10**6)


def _ball(node: Basic) -> Any:
    """An Arb enclosure of an elementary constant, which is NaN for anything else."""
    from flint import arb

    if isinstance(node, sympy.Rational):
        return arb(node.p) / node.q
    if node in (sympy.pi, sympy.E):
        return arb.pi() if node is sympy.pi else arb(1).exp()
    if not (node.is_Add or node.is_Mul or node.is_Pow or isinstance(node, _ENCLOSED)):
        return arb("nan")
    parts = [_ball(part) for part in node.args]
    if node.is_Pow:
        return parts[0] ** parts[1]
    return (
        reduce(add if node.is_Add else mul, parts) if parts[1:] else getattr(parts[0], type(node).__name__)()
    )


@lru_cache(maxsize=4096)
def _is_clear(constant: Expr, *, whole: bool = False) -> bool:
    """Whether it is surely well away from 0, or from every `whole` number."""
    if constant.is_Number:
        return True
    ball = _ball(constant)
    margin = _ball(sympy.Rational(_MARGIN))
    if not ball.rad() < margin * (1 if whole else abs(ball)):
        return False
    return bool((ball - margin).floor() == (ball + margin).floor() if whole else abs(ball) > margin)


def _held(node: Expr, is_clear: Callable[[Expr], bool]) -> Expr:
    """The amount, with each constant hidden that SymPy might misjudge."""
    if node.is_number:
        return node if node.is_Number or is_clear(node) else Held(node)
    if not (node.is_Add or node.is_Mul):
        return node
    constant = node.func(*(part for part in node.args if part.is_number))
    parts = [constant, *(part for part in node.args if not part.is_number)]
    held = [_held(part, is_clear) for part in parts]
    return node if held == parts else node.func(*held)


def shielded(function: Callable[..., Expr], arguments: tuple[Basic, ...]) -> tuple[Basic, ...]:
    """The arguments with which a SymPy constructor can safely be called."""
    if function in _ROUNDING:
        return (_held(arguments[0], lambda constant: _is_clear(constant, whole=True)),)
    if function in _COMPARING or (isinstance(function, type) and issubclass(function, Relational)):
        constants = [
            argument.as_independent(*argument.free_symbols, as_Add=True)[0] for argument in arguments
        ]
        gaps = [one - other for one, other in combinations(constants, 2)]
        is_apart = all(_is_clear(gap) for gap in gaps if gap.is_number)
        return tuple(
            _held(argument, lambda constant: is_apart and _is_clear(constant)) for argument in arguments
        )
    # A root or a logarithm asks for the sign of its base, as √(c²) = |c| does.
    if function in (sympy.sqrt, sympy.log) or (function is sympy.Pow and not arguments[1].is_Integer):
        sums = (part for part in arguments[0].atoms(sympy.Add) if part.is_number and not part.has(sympy.I))
        if unclear := {part: Held(part) for part in sums if not _is_clear(part)}:
            return (arguments[0].xreplace(unclear), *arguments[1:])
    return arguments


def construct(function: Callable[..., Expr], *arguments: Basic) -> Expr:
    """Call a SymPy constructor, or raise LimitError if that would make a giant number."""
    return guarded(function, *shielded(function, arguments))


def substitute(expr: Basic, values: Mapping[Basic, Basic]) -> Basic:
    """`expr.xreplace(values)`, as safely as `construct`.

    >>> x = sympy.Symbol("x")
    >>> substitute(x**x, {x: sympy.Integer(3)}), substitute(sympy.floor(x), {x: sympy.erf(20)})
    (27, floor(Held(erf(20))))
    """
    if expr in values:
        return values[expr]
    arguments = tuple(substitute(argument, values) for argument in expr.args)
    if all(new is old for new, old in zip(arguments, expr.args, strict=True)):
        return expr
    return construct(expr.func, *arguments)
