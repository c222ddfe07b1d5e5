"""The attempt to prove, by targeted rewriting. Failing to prove says nothing against a claim."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import sympy
from sympy import Dummy, Expr, Integral, Limit, Product, S, Sum, Symbol

from riskderive.judge.evaluate.calculus import Unevaluable
from riskderive.judge.evaluate.kinks import JUMPING, NONSMOOTH, degeneracies, switches
from riskderive.judge.prove.rewrite import (
    expandable,
    from_ends,
    linearised,
    numerator,
    pointwise,
    powers,
    solved_for,
    substituted,
)
from riskderive.judge.search.instances import differentiated, variables_of
from riskderive.judge.statement import Inexact, Relation, Setting

# What SymPy raises when a method does not apply.
GIVES_UP = (
    ArithmeticError,
    NotImplementedError,
    TypeError,
    ValueError,
    sympy.polys.BasePolynomialError,
    Unevaluable,
)
_SIMPLIFY_SIZE = 120
_CASE_DEPTH = 4


def _attempt(route: Callable[[], object]) -> bool:
    with suppress(*GIVES_UP):
        return bool(route())
    return False


def vanishes(formula: Expr) -> bool:
    """Whether algebra alone, which is quick and sure, reduces `formula` to zero."""
    if formula is S.Zero:
        return True
    if not expandable(formula) or formula.has(S.NaN, S.ComplexInfinity):
        return False
    return numerator(formula) is S.Zero or (
        formula.has(sympy.exp, sympy.log, sympy.Pow)
        and _attempt(lambda: numerator(powers(formula)) is S.Zero)
    )


def _signed(formula: Expr, relation: Relation) -> bool:
    """Whether SymPy's sign rules rule out every sign that the relation forbids."""
    forms: list[Callable[[Expr], Expr]] = [lambda e: e]
    if expandable(formula):
        forms += [
            sympy.expand,
            sympy.factor,
            lambda e: numerator(e) / sympy.factor(sympy.together(e).as_numer_denom()[1]),
        ]
    for form in forms:
        shape = form(formula)
        excluded = {-1: shape.is_nonnegative, 0: shape.is_nonzero, 1: shape.is_nonpositive}
        if all(relation.allows(sign) or excluded[sign] for sign in excluded):
            return True
    return relation.allows(0) and vanishes(formula)


def _settled(formula: Expr, relation: Relation) -> bool:
    return vanishes(formula) if relation.op == "=" else _attempt(lambda: _signed(formula, relation))


def prove_quickly(relation: Relation, setting: Setting) -> str | None:
    """How the relation follows by algebra and linearity, or None."""
    if relation.has(Inexact, S.NaN, S.ComplexInfinity):
        return None
    with suppress(*GIVES_UP):
        difference = differentiated(relation.difference)
        if _settled(difference, relation):
            if relation.op != "=":
                return "by the signs of its terms"
            return "by algebra" if relation.atoms(Symbol) else "in exact arithmetic"
        split = linearised(difference, setting) if expandable(difference) else difference
        if split != difference and _settled(split, relation):
            return "by linearity"
    return None


def _under_conditions(formula: Expr, setting: Setting) -> Iterator[list[Expr]]:
    """Ways to cover the domain with cases in which SymPy knows the assumed signs."""
    yield [formula]
    if (cases := from_ends(formula, setting)) != [formula]:
        yield cases
    for reverse in (False, True):
        changed, pending = formula, [c.difference for c in setting.conditions]
        for position, condition in enumerate(setting.conditions):
            gap = Dummy(**{"nonnegative" if condition.allows(0) else "positive": True})
            gap = -gap if condition.allows(-1) else gap if condition.allows(1) else S.Zero
            # Replacing the larger side keeps its sign known: γ > ρ > 0 becomes γ = ρ + gap.
            larger = condition.right if condition.allows(-1) else condition.left
            order = sorted(variables_of(pending[position]), key=lambda v: (larger.has(v) == reverse, str(v)))
            for variable in order if condition.op != "!=" else ():
                if (
                    isinstance(variable, Symbol)
                    and (value := solved_for(pending[position], variable, gap)) is not None
                ):
                    changed = substituted(changed, variable, value)
                    pending = [other.subs(variable, value) for other in pending]
                    break
        if changed != formula:
            yield from_ends(changed, setting)


def _by_cases(formula: Expr, relation: Relation, depth: int = _CASE_DEPTH) -> bool:
    """Split at each kink: below it, on it, above it."""
    if _settled(formula, relation):
        return True
    free = variables_of(formula)
    for switch in switches(formula) if depth else ():
        for variable in sorted(variables_of(switch), key=str) if variables_of(switch) <= free else ():
            gap = Dummy(positive=True)
            values = [solved_for(switch, variable, side) for side in (gap, -gap, S.Zero)]
            if isinstance(variable, Symbol) and values[0] is not None:
                if relation.has(sympy.Derivative) and any(
                    d.has(*NONSMOOTH) for d in relation.atoms(sympy.Derivative)
                ):
                    values.pop()  # the derivative does not exist on the kink
                cases = (substituted(formula, variable, value) for value in values)
                if all(_by_cases(case, relation, depth - 1) for case in cases):
                    return True
                if depth < _CASE_DEPTH:
                    return False
    return False


def _by_squaring(formula: Expr) -> bool:
    """a = b follows from a² = b² when both are known not to be negative."""
    terms = sympy.Add.make_args(formula)
    above = sympy.Add(*(term for term in terms if term.is_nonnegative))
    below = above - formula
    return bool(above != 0 and below.is_nonnegative and vanishes(above**2 - below**2))


def _by_derivative(formula: Expr) -> bool:
    """A smooth function of one variable with zero derivative is the constant that it is at one point."""
    allowed = (sympy.exp, sympy.atan, sympy.sin, sympy.cos, sympy.asinh, sympy.erf, sympy.log)
    if len(formula.free_symbols) != 1 or formula.has(*JUMPING, *NONSMOOTH, Integral, Sum, Product, Limit):
        return False
    (variable,) = formula.free_symbols
    smooth = (
        all(isinstance(node, allowed) for node in formula.atoms(sympy.Function))
        and all(node.args[0].is_positive for node in formula.atoms(sympy.log))
        and all(p.base.is_positive or (p.exp.is_Integer and p.exp > 0) for p in formula.atoms(sympy.Pow))
    )
    # Nonzero reals, and integers, are not one interval.
    connected = not variable.is_integer and (variable.is_positive or not variable.is_nonzero)
    return bool(
        smooth
        and connected
        and not variable.is_nonpositive
        and vanishes(formula.diff(variable))
        and sympy.simplify(formula.subs(variable, 1)) is S.Zero
    )


def _routes(relation: Relation) -> Iterator[tuple[str, Callable[[Expr], bool]]]:
    def small(formula: Expr) -> bool:
        return bool(expandable(formula) and sympy.count_ops(formula) <= _SIMPLIFY_SIZE)

    yield "on the stated domain, case by case where it has a kink", lambda e: _by_cases(e, relation)
    if relation.has(Integral, Sum, Product, Limit):
        yield (
            "by evaluating its sums, integrals and limits",
            lambda e: (
                not degeneracies(e)
                and (
                    _by_cases(done := e.doit(), relation)
                    or (small(done) and _settled(sympy.simplify(done), relation))
                )
            ),
        )
        return
    if relation.op == "=":
        yield "by squaring both sides", _by_squaring
        yield "by its derivative and one value", _by_derivative
        if relation.has(
            sympy.functions.elementary.trigonometric.TrigonometricFunction, sympy.sinh, sympy.cosh, sympy.tanh
        ):
            yield (
                "by writing it in exponentials",
                lambda e: small(e) and numerator(e.rewrite(sympy.exp)) is S.Zero,
            )
    yield "by simplification", lambda e: small(e) and _settled(sympy.simplify(e), relation)


def prove(relation: Relation, setting: Setting) -> str | None:
    """How the relation follows, or None. May be slow, and is tried only on what has survived testing."""
    if relation.has(Inexact, S.NaN, S.ComplexInfinity):
        return None
    with suppress(*GIVES_UP):
        if relation.left.is_infinite or relation.right.is_infinite:
            same = relation.op == "=" and relation.left.doit() == relation.right.doit()
            return "by evaluating the limit" if same else None
        single_state = pointwise(relation.difference, setting)
        formula = differentiated(relation.difference if single_state is None else single_state)
        if not expandable(formula):
            return None
        coverings = list(_under_conditions(formula, setting))
        for name, route in _routes(relation):
            for cases in reversed(coverings):
                if all(_attempt(lambda: route(case)) for case in cases):  # noqa: B023
                    return name
    return None
