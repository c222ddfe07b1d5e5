"""The few algebraic moves that every derivation makes."""

from collections.abc import Callable

from sympy import Derivative, Eq, Expr, S, Subs, expand, powsimp, simplify, solve, together

from derive.errors import DerivationError


def equation(left: Expr, right: Expr) -> Eq:
    """`left = right`, kept as written even where SymPy could decide it."""
    return Eq(left, right, evaluate=False)


def partial_of(name: Expr, *variables: Expr) -> Expr:
    """The derivative of what an earlier step called `name`, left undone, for a step's working."""
    return Derivative(name, *variables, evaluate=False)


def at(formula: Expr, variable: Expr, value: Expr | int) -> Expr:
    """A substitution, left undone, for a step's working."""
    return Subs(formula, variable, value)


def is_zero(residual: Expr) -> bool:
    """Whether SymPy reduces `residual` to zero. False means "not shown", never "non-zero"."""
    residual = S.Zero + residual
    # Cheapest first: the solvers derive their formulas afresh at every start.
    routes: tuple[Callable[[Expr], Expr], ...] = (
        lambda e: e,
        lambda e: expand(together(e).as_numer_denom()[0]),
        lambda e: expand(powsimp(expand(e, multinomial=False))),
        simplify,
    )
    return any(route(residual) is S.Zero for route in routes)


def solve_one(condition: Eq, unknown: Expr, admissible: Callable[[Expr], bool] | None = None) -> Expr:
    """The only solution of `condition`, or the only `admissible` one."""
    try:
        roots = solve(condition.lhs - condition.rhs, unknown, simplify=False)
    except NotImplementedError:
        roots = []
    roots = [root for root in roots if admissible is None or admissible(root)]
    if len(roots) != 1:
        raise DerivationError(
            f"SymPy found {len(roots)} admissible solutions of {condition.lhs} = {condition.rhs} "
            f"for {unknown}, not one",
            "Declare the signs of the symbols, or solve the model numerically.",
        )
    return roots[0]
