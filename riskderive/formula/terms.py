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
| `a_{\overline{n}|i}`, `p_{xy}`, `p_{\overline{xy}}` | sub `\angl#,#`; `#:#`; `\bar{#:#}` | n, i; x, y |
| `q_{[x]+t}`, `A_{x:\overset{1}{\angl n}}`, `{}^2A_x` | sub `[#]+#`; sub `#:\angl#^1`; left_sup `#` | |
| `(I\bar A)_x`, `(\bar I\bar A)_x`, `\Delta W_t` | `IA`, marks `bar`; `IbarA`, marks `bar`; `DeltaW` | |
| `f_{S_n}(x)`, `F^{*n}(x)`, `F^{-1}(p)` | sub `S_{#}`; sup `*#`; sup `-1` | n, x; n, x; p |
| `E^{\mathbb Q}[X]`, `E_Q[X]`, `\mathbb{Q}(A)` | `E` or `Pr`, sup `Q` | X or A |
| `f(x_1, \dots, x_n)` | `f`, call `#,...,#` | x₁, xₙ |
| `\max_x f`, `\arg\max_{x > 0} f`, `O(h)` | `max`, `argmax`, sub `#`, call `#`; `O` | x or the event, f; h |

In every spelling and font, the operators are `E` with the mark `bb`, and `Var`, `Cov`, `Corr` and `Pr`
without. An integral against a process is `Integral(g * Change(W(s)) / Change(s), (s, a, b))`, and against
a function, `Integral(g * Derivative(F(x), x), (x, a, b))`.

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


class Within(Event):
    """`Within(x, A)`: x is in the set that the symbol or term A names."""


class Change(Function):  # type: ignore[misc]
    """A differential that no integral or derivative has taken: dt, dW_t, d(XY)."""

    is_real = True


class Variation(Function):  # type: ignore[misc]
    """`Variation(X(t), Y(t))` is the quadratic covariation ⟨X, Y⟩ or [X, Y] at t."""

    is_real = True


class Inexact(Function):  # type: ignore[misc]
    """A computed number, `Inexact(value, radius)`. SymPy cannot cancel it into a false exactness."""

    is_real = True
    is_number = False  # or Max would refuse it, as a number that it cannot compare


class Held(Function):  # type: ignore[misc]
    """Its argument, hidden so that SymPy neither works out a power of it nor judges it in floating point."""

    is_real = True
    is_number = False


PLUS_MINUS = term(Head(Name("pm")))
"""1 or −1: a ± b is a + PLUS_MINUS b."""

OTHERS = term(Head(Name("others")))
"""What dots stand for, where no rule gives it: more events in a list, or more terms."""


def last_of(described: str) -> Expr:
    """The whole number at which a sum from 1 ends, where its range is a named set or is left out."""
    return term(Head(Name("last", sub=described)))


def has_unstated_range(formula: Expr) -> bool:
    """Whether a sum or integral in it has ends that the reader had to make up."""
    heads = map(head_of, formula.atoms(Symbol))
    return any(head and head.name.stem in ("first", "last") for head in heads)
