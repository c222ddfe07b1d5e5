"""Normal forms for a user's formulas, which cost far less than `simplify`."""

from sympy import (
    Add,
    Dummy,
    E,
    Expr,
    LambertW,
    Mul,
    S,
    cancel,
    exp,
    expand,
    expand_log,
    factor,
    log,
    powsimp,
    together,
)

from derive.own.region import Region

__all__ = ["shortest", "tidy", "vanishes"]

_MOST_OPERATIONS = 1500


def tidy(formula: Expr) -> Expr:
    """Factored, with the powers of one base cancelled against each other.

    >>> from sympy import symbols
    >>> x, b, g = symbols("x b g")
    >>> tidy(((x + b) ** (1 - g)).diff(x) / ((x + b) ** (1 - g)).diff(x, 2))
    -(b + x)/g
    """
    masks: dict[tuple[Expr, Expr], Dummy] = {}

    def masked(power: Expr) -> Expr:
        base, exponent = power.args if power.is_Pow else (E, power.args[0])
        for (known, its_exponent), mask in masks.items():
            for sign in (1, -1) if known == base or expand(known - base) == 0 else ():
                if (gap := cancel(exponent - sign * its_exponent)).is_Integer:
                    return mask**sign * base**gap
        return masks.setdefault((base, exponent), Dummy())

    number, rest = factor((S.Zero + formula).replace(_is_irrational, masked)).as_coeff_Mul()
    for (base, exponent), mask in reversed(masks.items()):  # an outer power's base may hold an inner mask
        rest = rest.xreplace({mask: base**exponent})
    return number * powsimp(rest)


def shortest(formula: Expr) -> Expr:
    """The shortest of a few forms."""
    opened = expand(formula, multinomial=False)
    forms = (formula, tidy(formula), tidy(opened), Add(*map(tidy, Add.make_args(opened))))
    return min(forms, key=lambda form: form.count_ops())


def _is_irrational(node: Expr) -> bool:
    return isinstance(node, exp) or bool(node.is_Pow and node.free_symbols and not node.exp.is_Integer)


def _without_logs_of_w(formula: Expr) -> Expr:
    """Use W(x) = x exp(−W(x)) under logarithms, and exp(W(x)) = x/W(x)."""

    def opened(argument: Expr) -> Expr:
        for w in (part for part in Mul.make_args(argument) if isinstance(part, LambertW)):
            return expand_log(log(argument / w * w.args[0])) - w
        return log(argument)

    formula = formula.replace(log, opened)
    return formula.subs({exp(w): w.args[0] / w for w in formula.atoms(LambertW)})


def _factored_powers(formula: Expr) -> Expr:
    def factored(power: Expr) -> Expr:
        return (factor(power.base) ** factor(power.exp)).expand(mul=False, multinomial=False, power_exp=False)

    return formula.replace(lambda node: node.is_Pow and not node.exp.is_Integer, factored)


def vanishes(residual: Expr, region: Region) -> bool:
    """Whether a few normal forms reduce `residual` to zero in the `region`. False means "not shown"."""
    if residual == 0 or residual.count_ops() > _MOST_OPERATIONS:
        return bool(residual == 0)
    if any(power.has(LambertW) for power in residual.atoms(exp)):
        residual = _without_logs_of_w(expand(residual, power_base=False, log=False))
    elif residual.has(LambertW):
        residual = _without_logs_of_w(expand(residual, power_base=False, log=False, deep=False))

    def cleared(formula: Expr) -> bool:
        return bool(expand(together(formula).as_numer_denom()[0]) == 0)

    if tidy(residual) == 0 or cleared(residual):
        return True
    signed = _factored_powers(region.unbounded(residual))
    signed = signed.replace(log, lambda argument: expand_log(log(factor(argument)), factor=True))
    return cleared(signed) or tidy(_factored_powers(powsimp(signed))) == 0
