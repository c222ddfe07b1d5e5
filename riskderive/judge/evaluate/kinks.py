"""The expressions at whose zeros a formula changes its form."""

from collections.abc import Collection

import sympy
from sympy import Expr, default_sort_key
from sympy.core.relational import Relational

from riskderive.formula.terms import Compare, Event

NONSMOOTH = (sympy.Max, sympy.Min, sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Piecewise, Event)
JUMPING = (
    sympy.sign,
    sympy.Heaviside,
    sympy.Piecewise,
    sympy.floor,
    sympy.ceiling,
    sympy.Mod,
    sympy.frac,
    Event,
)


def switches(formula: Expr) -> list[Expr]:
    """What decides each maximum, minimum, absolute value, sign and case in `formula`."""
    found = {node.args[0] for node in formula.atoms(sympy.Abs, sympy.sign, sympy.Heaviside)}
    found |= {node.args[0] - node.args[-1] for node in formula.atoms(Relational, Compare)}
    for node in formula.atoms(sympy.Max, sympy.Min):
        found |= {a - b for n, a in enumerate(node.args) for b in node.args[:n]}
    found = {-switch if switch.could_extract_minus_sign() else switch for switch in found}
    return sorted(found, key=default_sort_key)


def may_have_kink(formula: Expr, variables: Collection[Expr]) -> bool:
    """Whether a formula may fail to be smooth in `variables` at a place around which it is defined.

    Besides cases and steps, there are roots of what touches zero, as √(x⁴ + x²), and inverse functions
    that turn back or jump, as arccos(cos x) and arctan(1/x).
    """
    steps = [node.args[0] for node in formula.atoms(sympy.floor, sympy.ceiling, sympy.Mod, sympy.frac)]
    if any(switch.has(*variables) for switch in (*switches(formula), *steps)):
        return True
    touching = [power.base for power in formula.atoms(sympy.Pow) if not power.exp.is_integer]
    for node in formula.atoms(sympy.asin, sympy.acos, sympy.acosh):
        touching += [1 - node.args[0], 1 + node.args[0]]
    crossing = [node.args[0] for node in formula.atoms(sympy.acot, sympy.atan2)]
    crossing += [sympy.denom(sympy.together(node.args[0])) for node in formula.atoms(sympy.atan)]
    crossing += [part for node in formula.atoms(sympy.atan) for part in node.atoms(sympy.tan, sympy.cot)]
    return any(part.has(*variables) and not part.is_nonzero for part in crossing) or any(
        _may_touch_zero(part, variables) for part in touching
    )


def _may_touch_zero(part: Expr, variables: Collection[Expr]) -> bool:
    """Whether it may vanish without changing sign."""
    if part.is_nonzero or not part.has(*variables):
        return False
    for factor, multiplicity in sympy.factor(sympy.numer(sympy.together(part))).as_powers_dict().items():
        moving = [variable for variable in variables if factor.has(variable)]
        if moving and not factor.is_nonzero:
            is_simple = factor.is_polynomial(*moving) or any(factor.diff(v).is_nonzero for v in moving)
            if multiplicity != 1 or not is_simple:
                return True
    return False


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
