"""Plain arithmetic as SymPy, for callers who give a utility as text. Nothing is executed.

Files go through the full reader, which belongs to a higher layer.
"""

import ast
import operator
from collections.abc import Mapping

from sympy import Expr, Rational, Symbol, exp, log, sqrt

from derive.errors import InputError

__all__ = ["from_text"]

_FUNCTIONS = {"exp": exp, "log": log, "ln": log, "sqrt": sqrt}
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_LONGEST = 1000


def from_text(text: str, known: Mapping[str, Symbol]) -> Expr:
    """Read `text`. A name that is not `known` is a positive symbol.

    >>> from_text("-exp(-a*w)/a + w^0.5", {})
    sqrt(w) - exp(-a*w)/a
    """
    refusal = InputError(
        f"{text[:60]!r} is not plain arithmetic",
        f"Use numbers, names, + - * / ^ and {', '.join(_FUNCTIONS)}; or give a SymPy formula.",
    )

    def built(node: ast.expr) -> Expr:
        match node:
            case ast.Constant(value=int() | float() as value):
                return Rational(repr(value))
            case ast.Name(id=name):
                return known.get(name, Symbol(name, positive=True))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -built(operand)
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                base, power = built(left), built(right)
                if not power.is_number or abs(power) * len(str(base)) < _LONGEST:
                    return base**power
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](built(left), built(right))
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
                return _FUNCTIONS[name](built(argument))
        raise refusal

    if len(text) > _LONGEST:
        raise refusal
    try:
        return built(ast.parse(text.strip().replace("^", "**"), mode="eval").body)
    except (SyntaxError, ValueError, TypeError, RecursionError):
        raise refusal from None
