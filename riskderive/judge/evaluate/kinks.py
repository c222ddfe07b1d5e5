"""The expressions at whose zeros a formula changes its form."""

import sympy
from sympy import Expr, default_sort_key
from sympy.core.relational import Relational

NONSMOOTH = (sympy.Max, sympy.Min, sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Piecewise)
JUMPING = (sympy.sign, sympy.Heaviside, sympy.Piecewise, sympy.floor, sympy.ceiling, sympy.Mod)


def switches(formula: Expr) -> list[Expr]:
    """What decides each maximum, minimum, absolute value, sign and case in `formula`."""
    found = {node.args[0] for node in formula.atoms(sympy.Abs, sympy.sign, sympy.Heaviside)}
    found |= {node.lhs - node.rhs for node in formula.atoms(Relational)}
    for node in formula.atoms(sympy.Max, sympy.Min):
        found |= {a - b for n, a in enumerate(node.args) for b in node.args[:n]}
    found = {-switch if switch.could_extract_minus_sign() else switch for switch in found}
    return sorted(found, key=default_sort_key)


def branch_points(formula: Expr) -> list[Expr]:
    """Where a root, a logarithm or an inverse function may pass to another branch."""
    found = {
        node.base for node in formula.atoms(sympy.Pow) if not (node.exp.is_integer and node.exp.is_positive)
    }
    found |= {node.args[0] for node in formula.atoms(sympy.log)}
    found |= {node.args[0] - 1 for node in formula.atoms(sympy.floor, sympy.ceiling)}
    return sorted((part for part in found if part.is_Add and not part.is_positive), key=default_sort_key)


def degeneracies(formula: Expr) -> list[Expr]:
    """Coefficients that may vanish, though SymPy's limits assume not: a, in (at + 1)/(at + 2)."""
    step, found = sympy.Dummy(positive=True), set()
    for limit in formula.atoms(sympy.Limit):
        body, variable, target, direction = limit.args
        sides = [sympy.Integer(f"{side}1") for side in str(direction)]
        places = [sympy.sign(target) / step] if target.is_infinite else [target + s * step for s in sides]
        bases = {p.base for p in body.atoms(sympy.Pow) if not (p.exp.is_integer and p.exp.is_positive)}
        for part in bases | {node.args[0] for node in body.atoms(sympy.log)}:
            for place in places if part.has(variable) and part.free_symbols != {variable} else ():
                try:
                    leading = part.doit().subs(variable, place).as_leading_term(step)
                except (NotImplementedError, TypeError, ValueError, sympy.PoleError):
                    found.add(part)
                else:
                    found.add(leading.as_independent(step, as_Add=False)[0])
    return sorted((part for part in found if not part.is_nonzero), key=default_sort_key)
