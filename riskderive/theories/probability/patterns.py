"""What is said of Xᵢ holds of X₁ and of Xⱼ₊₁."""

from functools import lru_cache

from sympy import Expr, Symbol

from riskderive.theories.probability.variables import BINDERS


def match(pattern: Expr, atom: Expr) -> dict[Expr, Expr] | None:
    """The values of the indices that make `pattern` into `atom`."""
    if pattern == atom:
        return {}
    if not pattern.args or pattern.func != atom.func or len(pattern.args) != len(atom.args):
        return None
    values: dict[Expr, Expr] = {}
    for slot, filled in zip(pattern.args, atom.args, strict=True):
        offset, index = slot.as_coeff_Add()
        if isinstance(index, Symbol):
            values.setdefault(index, filled - offset)
    return values if pattern.xreplace(values) == atom else None


@lru_cache(maxsize=4096)
def applied(pattern: Expr, value: Expr, atom: Expr) -> Expr | None:
    """What `atom` is, if `pattern` is `value`."""
    values = match(pattern, atom)
    if values is None:
        return None
    taken = atom.free_symbols
    clashes = {index for node in value.atoms(*BINDERS) for index in node.variables if index in taken}
    return value.xreplace({index: primed(index) for index in clashes}).xreplace(values)


def primed(index: Expr) -> Expr:
    return Symbol(f"{index.name}'", real=True)
