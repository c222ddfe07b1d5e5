r"""The neutral form of notation whose meaning the reader does not know.

A name with scripts or arguments is an unspecified function of the amounts in its slots. Its `Head` keeps the
shape in which it was written, so that a theory can recognise it. No theory is needed to sum, integrate,
differentiate or substitute in it.

| Written | Head | Slots |
|---|---|---|
| `X_{it}` | `X`, sub `#,#` | i, t |
| `{}_tp_{x+s}` | `p`, left_sub `#`, sub `#` | t, x + s |
| `{}_{m|n}q_x` | `q`, left_sub `#|#`, sub `#` | m, n, x |
| `\ddot a_{x:\angl n}^{(m)}` | `a`, marks `ddot`, sub `#:\angl#`, sup `(#)` | x, n, m |
| `A^1_{x:\angl n}` | `A`, sub `#^1:\angl#` | x, n |
| `f_X(x \mid \theta)` | `f`, sub `X`, call `#|#` | x, θ |
| `\mathbb{E}_t[X \mid Y]` | `E`, marks `bb`, sub `#`, call `#|#` | t, X, Y |
| `\Pr(X > a, Y = b)` | `Pr`, call `#` | `Both(Compare(X, >, a), Compare(Y, =, b))` |

A name without slots is a `Symbol`. Events are inert, since SymPy would decide or fold its own relations.
"""

from dataclasses import dataclass
from functools import cache

import sympy
from sympy import Expr, Function, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.names import Name

SLOT = "#"
OPERATORS = ("=", "!=", "<", "<=", ">", ">=")


@dataclass(frozen=True)
class Head:
    """A name whose scripts may hold slots, and the shape of the bracket after it.

    Slots are filled in the order left superscript, left subscript, subscript, superscript, bracket.
    """

    name: Name
    call: str = ""

    def __str__(self) -> str:
        return f"{self.name}({self.call})" if self.call else str(self.name)


_HEADS: dict[str, Head] = {}


@cache
def _function(head: Head) -> sympy.FunctionClass:
    _HEADS[str(head)] = head
    return Function(str(head), real=True)


def term(head: Head, *slots: Expr) -> Expr:
    """The amount that a head stands for, with these amounts in its slots."""
    if slots:
        return _function(head)(*slots)
    _HEADS[str(head)] = head
    return Symbol(str(head), real=True)


def head_of(node: Expr) -> Head | None:
    """How a symbol or a term was written."""
    return _HEADS.get(node.name) if isinstance(node, Symbol | AppliedUndef) else None


class Event(Function):  # type: ignore[misc]
    """Something that holds or not. As an amount it is its own indicator: 1 if it holds, and 0 if not."""

    is_real = True


class Compare(Event):
    """`Compare(left, code, right)`, where `code` is the operator's place in `OPERATORS`."""

    @classmethod
    def of(cls, left: Expr, op: str, right: Expr) -> Expr:
        return cls(left, OPERATORS.index(op), right)

    @property
    def op(self) -> str:
        return OPERATORS[int(self.args[1])]


class Both(Event):
    """All of its arguments: events, or symbols that name events."""


class Either(Event):
    """At least one of its arguments."""


class Not(Event):
    """The complement of its argument."""


class Change(Function):  # type: ignore[misc]
    """A differential that no integral or derivative has taken: dt, dW_t, d(XY)."""

    is_real = True
