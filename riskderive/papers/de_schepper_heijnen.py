"""What De Schepper and Heijnen's claims need beyond the derivations.

Claim files of format 1 may also name their sums on one tree, so those routines stay.
"""

from functools import cache

from sympy import Add, Eq, Expr, Symbol

from derive.algebra import equation
from derive.catalogue import derivation
from derive.derivation import Derivation
from derive.tree import tree_formulas
from derive.tree.notation import Company
from derive.utilities import exponential, general

# A name is a level and a number on it. The paper's company j is "31", on level ℓ = 3.
_TREE = {
    "41": None,
    **dict.fromkeys(("31", "32"), "41"),
    **dict.fromkeys(("21", "22"), "31"),
    "23": "32",
    **dict.fromkeys(("11", "12"), "21"),
    "13": "22",
    "14": "23",
}


def _under(name: str, steps: int) -> list[str]:
    """The companies so many levels under this one."""
    if not steps:
        return [name]
    return [member for other, above in _TREE.items() if above == name for member in _under(other, steps - 1)]


def _bought(name: str) -> Expr:
    return Company(*name).own("R") if _TREE[name] else Add()


def _sold(name: str) -> Expr:
    return Add(*map(_bought, _under(name, 1))) if _under(name, 1) else Company(*name).own("X")


def level_sum(amount: str, steps: int, under: str = "31") -> Expr:
    """An amount, summed over the companies `steps` levels under one. The reimbursements are left free."""
    term = {
        "bought": _bought,
        "sold": _sold,
        "net": lambda name: _sold(name) - _bought(name),
        "tolerance": lambda name: 1 / Company(*name).aversion,
    }[amount]
    return Add(*map(term, _under(under, steps)))


def tree_sum(amount: str) -> Expr:
    """An amount, summed over all the companies."""
    return Add(*(level_sum(amount, steps, "41") for steps in range(4)))


@cache
def _solved() -> Derivation:
    return tree_formulas(_TREE, "backward")


def backward(result: str) -> Expr:
    """A result of the backward model on this tree, proved against a direct solution."""
    return _solved()[result]


def ratios_under(name: str) -> Expr:
    """The top's aversion over that of each company under this one, summed."""
    members = (member for steps in range(1, 4) for member in _under(name, steps))
    return Add(*(Company(*"41").aversion / Company(*member).aversion for member in members))


def utility() -> Expr:
    """The exponential utility of company i on level j."""
    return exponential(Company("j", "i").aversion)(Symbol("x", real=True))


def first_order_condition() -> Eq:
    """No transfer from the first company to company i improves a weighted sum of their utilities."""
    first, other, transfer = (Symbol(name, real=True) for name in ("Y_1", "Y_i", "t"))
    welfare = general("u_i")(other + transfer) + Symbol("c_i", positive=True) * general("u_1")(
        first - transfer
    )
    return equation(welfare.diff(transfer).subs(transfer, 0), Add())


def reinsurers_quotient() -> Expr:
    """The left side of the backward model's condition, for any utility."""
    return derivation("tree-backward").result("any_utility").lhs


ROUTINES = {
    routine.__name__: routine
    for routine in (
        level_sum,
        tree_sum,
        backward,
        ratios_under,
        utility,
        first_order_condition,
        reinsurers_quotient,
    )
}
