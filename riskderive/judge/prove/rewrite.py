"""Rewritings in SymPy's own form that keep a formula's value wherever it is defined."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import sympy
from sympy import Add, Dummy, Expr, Indexed, Integral, Mul, S, Sum, Symbol

from riskderive.judge.search.instances import is_expectation, variables_of
from riskderive.judge.statement import Setting

_MOST_TERMS = 3000


def expandable(formula: Expr) -> bool:
    """Whether multiplying out is sure to be quick."""

    def terms(node: sympy.Basic) -> float:
        parts = [terms(argument) for argument in node.args]
        if node.is_Pow and node.exp.is_Rational and parts[0] > 1:
            power = min(math.ceil(abs(node.exp)), 10**4)
            return min(math.comb(int(parts[0]) + power - 1, power), 1e6)
        size = sum(parts) if node.is_Add else math.prod(parts) if node.is_Mul else 1
        return 1e6 if max(parts, default=0) > _MOST_TERMS else min(size, 1e6)

    return terms(formula) <= _MOST_TERMS


def _linear(body: Expr, varies: Callable[[Expr], bool], wrap: Callable[[Expr], Expr]) -> Expr:
    """A linear operator on `body`, as a combination of its values on monomials."""

    def monomials(term: Expr) -> Iterator[Expr]:
        factors = Mul.make_args(sympy.factor_terms(term))
        inside = Mul(*(factor for factor in factors if varies(factor)))
        yield Mul(*(factor for factor in factors if not varies(factor))) * wrap(inside)

    def spread(node: Expr) -> list[Expr]:
        # Unlike expand, this leaves denominators and constant factors in one piece.
        if varies(node) and node.is_Add:
            return [term for part in node.args for term in spread(part)]
        whole_power = node.is_Pow and node.exp.is_Integer and 1 < node.exp <= 8
        if varies(node) and (node.is_Mul or (whole_power and node.base.is_Add)):
            terms = [S.One]
            for factor in node.args if node.is_Mul else [node.base] * int(node.exp):
                terms = list(Add.make_args(Add(*(a * b for a in terms for b in spread(factor)))))
            return terms
        return [sympy.expand_power_exp(node)]

    return Add(*(part for term in spread(body) for part in monomials(term)))


def linearised(formula: Expr, setting: Setting) -> Expr:
    """Split sums, integrals and expectations by linearity, with the same name for each index."""

    def is_random(node: Expr) -> bool:
        if isinstance(node, Symbol | Indexed):
            return setting.is_random(node)
        return not is_expectation(node, setting) and any(map(is_random, node.args))

    def mean(operator: sympy.FunctionClass, part: Expr) -> Expr:
        ends = [end for limit in part.limits for end in limit[1:]] if isinstance(part, Sum) else []
        if ends and not any(end.is_infinite or is_random(end) for end in ends):
            return Sum(mean(operator, part.function), *part.limits)
        return operator(part) if part != 1 else part

    def split(node: Expr) -> Expr:
        if is_expectation(node, setting):
            return _linear(node.args[0], is_random, partial(mean, node.func))
        body = node.function
        for index, *ends in node.limits:
            if len(ends) != 2:
                return node
            body = _over(node.func, body, index, *ends)
        return body

    # One spelling for maxima, minima and positive parts.
    formula = formula.replace(
        lambda node: isinstance(node, sympy.Max | sympy.Min), lambda node: node.rewrite(sympy.Abs)
    )
    return formula.replace(lambda n: isinstance(n, Sum | Integral) or is_expectation(n, setting), split)


def _over(operator: type, body: Expr, index: Expr, first: Expr, last: Expr) -> Expr:
    def wrap(part: Expr) -> Expr:
        if part == 1 and not (first.is_infinite or last.is_infinite):
            return last - first + int(operator is Sum)
        depth = sum(len(inner.limits) for inner in part.atoms(Sum, Integral))
        name = Symbol(f"bound variable {depth}", **{"integer" if operator is Sum else "real": True})
        return operator(part.subs(index, name), (name, first, last))

    return _linear(body, lambda part: index in part.free_symbols, wrap)


def solved_for(formula: Expr, variable: Expr, value: Expr) -> Expr | None:
    """The `variable` at which `formula` equals `value`, if it is linear with a slope that is never zero."""
    place = Dummy(real=True)
    hidden = formula.xreplace({variable: place}) if variable in variables_of(formula) else None
    if hidden is None or formula.has(sympy.Derivative, sympy.Subs) or not hidden.is_polynomial(place):
        return None
    slope = hidden.diff(place)
    if slope.has(place) or not slope.is_nonzero:
        return None
    return (value - hidden.subs(place, 0)) / slope
