"""The symbols of surplus sharing, and expectation as a linear operator."""

from sympy import Add, Dummy, Expr, Function, IndexedBase, Max, Min, S, Sum, Symbol, expand
from sympy.core.function import AppliedUndef

from derive.proof import Residual

i, j, agents = (Symbol(name, integer=True, positive=True) for name in ("i", "j", "N"))
claim, premium, fair = IndexedBase("X"), IndexedBase("p"), IndexedBase("pi")

total = Symbol("Z", real=True)
"""The sum of all claims."""
exceeds = Symbol("chi", real=True)
"""1 where the total claims exceed the retention, else 0."""
retention = Symbol("R", real=True)
capital = Symbol("k_0", positive=True)
contributed = Symbol("c", nonnegative=True)
"""What the agents together pay above their fair premiums."""
income = Symbol("P", real=True)
"""The sum of all premiums paid."""

insurer, reinsurer = Function("E_0"), Function("E_r")
"""Expectations under the insurer's and the reinsurer's worst-case measures."""

retained, ceded = Min(total, retention), Max(total - retention, 0)
left_over = Max(retention - total, 0)


def over_agents(term: Expr) -> Expr:
    """The sum over all agents of a term in the index `i`."""
    return Sum(term.subs(i, j), (j, 1, agents))


def expect(operator: Function, position: Expr) -> Expr:
    """Apply an expectation term by term, taking constants out.

    >>> expect(insurer, retention - 2 * retained)
    R - 2*E_0(Min(R, Z))
    """
    prices = {price: Dummy() for price in position.atoms(AppliedUndef)}  # an expectation is not random
    terms = Add.make_args(expand(position.xreplace(prices)))
    pairs = (term.as_independent(total, exceeds, claim[i], as_Add=False) for term in terms)
    mean = Add(*(constant * (1 if random == 1 else operator(random)) for constant, random in pairs))
    return mean.xreplace({mask: price for price, mask in prices.items()})


def in_each_case(amount: Expr, level: Expr = retention) -> Residual:
    """The proof that a right side is `amount` where the total claims are below, at and above `level`."""
    gap = Symbol("d", positive=True)
    return lambda value: [
        (amount - value).subs({total: level + offset, exceeds: int(offset.is_positive)})
        for offset in (-gap, S.Zero, gap)
    ]
