"""An equation up to o(h) or O(h²) says that Taylor polynomials agree."""

import re
from functools import lru_cache

from sympy import Add, Expr, S, Symbol, factorial
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import head_of
from riskderive.judge.argument.premises import OPERATORS, size
from riskderive.judge.statement import Relation

_HIGHEST_ORDER, _LARGEST = 4, 80
_ARGUMENT = re.compile(r"[oO]\}?\s*(?:\\[a-zA-Z]+)?\(")


def mentions_a_remainder(text: str) -> bool:
    return bool(_ARGUMENT.search(text))


def _kept_order(term: AppliedUndef) -> tuple[Symbol, int] | None:
    """The small amount of a remainder, and its highest power that the remainder leaves."""
    head = head_of(term)
    if head is None or head.name.stem not in ("o", "O") or head.name.sub or len(term.args) != 1:
        return None
    small, power = term.args[0].as_base_exp()
    if not (isinstance(small, Symbol) and power.is_Integer and 0 < power <= _HIGHEST_ORDER):
        return None
    return small, int(power) - (head.name.stem == "O")


def _polynomial(side: Expr, small: Symbol, order: int) -> Expr:
    slopes = (side.diff(small, n).subs(small, 0) for n in range(order + 1))
    return sum((slope * small**n / factorial(n) for n, slope in enumerate(slopes)), S.Zero)


@lru_cache(maxsize=1024)
def without_remainder(relation: Relation) -> tuple[Relation, Symbol] | None:
    """The equation of the polynomials, and the amount that tends to 0. None unless the rest is explicit."""
    orders = {term: found for term in relation.atoms(AppliedUndef) if (found := _kept_order(term))}
    if len({small for small, _ in orders.values()}) != 1 or relation.op != "=":
        return None
    small, order = min(orders.values(), key=lambda found: found[1])
    rest = relation.map(lambda side: side.xreplace(dict.fromkeys(orders, S.Zero)))
    if (
        any(node.has(small) for node in rest.atoms(AppliedUndef, *OPERATORS))
        or size(rest.difference) > _LARGEST
    ):
        return None
    if any(term != 0 and _polynomial(term, small, order) == 0 for term in Add.make_args(rest.right)):
        return None  # the remainder would swallow a written term, as in n² + O(n), so n is large
    kept = rest.map(lambda side: _polynomial(side, small, order))
    return None if kept.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity) else (kept, small)
