"""Rewritings that keep a formula's value wherever it is defined, for the prover to choose from."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import sympy
from sympy import Add, Dummy, Expr, Indexed, Integral, Mul, Pow, S, Sum, Symbol, exp, expand, log
from sympy.core.function import AppliedUndef

from riskderive.judge.evaluate.evaluator import rational
from riskderive.judge.search.instances import in_state, is_expectation, variables_of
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


def numerator(formula: Expr) -> Expr:
    """The multiplied-out numerator over a common denominator."""
    top = sympy.together(formula).as_numer_denom()[0]
    return expand(top) if expandable(top) else top


def powers(formula: Expr) -> Expr:
    """Write symbolic powers and exponentials as products of independent ones.

    b^e is exp(e log b) wherever it is real for a range of e. Splitting each exponent into partial
    fractions then makes equal powers look equal, however they were written.
    """
    atoms: dict[Expr, Dummy] = {}

    def split(exponent: Expr) -> Expr:
        factors = []
        logs = sympy.expand_log(exponent.replace(log, lambda b: log(sympy.factor(b))))
        for term in Add.make_args(expand(logs, log=False, power_exp=False)):
            plain, logarithm = term.as_independent(log, as_Add=False)
            unknowns = sorted(sympy.denom(plain).free_symbols, key=str)
            if unknowns and plain.is_rational_function(*unknowns) and not plain.has(Indexed):
                plain = sympy.apart(plain, unknowns[0])
            for part in Add.make_args(plain):
                top, bottom = sympy.fraction(sympy.factor(part))
                for piece in Add.make_args(expand(top)):
                    count, rest = (piece / bottom * logarithm).as_coeff_Mul()
                    if isinstance(rest, log):
                        factors.append(rest.args[0] ** count)
                    else:
                        factors.append(atoms.setdefault(rest, Dummy(positive=True)) ** count)
        return Mul(*factors)

    def is_power(node: Expr) -> bool:
        symbolic = (
            node.is_Pow and not node.exp.is_Rational and (node.base.is_positive or not node.exp.is_integer)
        )
        return bool(symbolic and not node.base.is_negative) or isinstance(node, exp)

    formula = sympy.expand_log(formula.replace(log, lambda b: log(sympy.factor(b))))
    outermost = [node for node in formula.atoms(Pow, exp) if is_power(node)]
    if formula.has(Sum, Integral, sympy.Product, sympy.Limit, sympy.Derivative):
        return formula
    # A base that may be negative is defined at whole exponents, where its logarithm is not.
    return formula.xreplace(
        {n: split(n.exp * log(n.base)) for n in sorted(outermost, key=sympy.default_sort_key)}
    )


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


def pointwise(formula: Expr, setting: Setting) -> Expr | None:
    """For a formula affine in expectations: the same with each law reduced to a single state.

    An affine function of laws is zero, or of one sign, if it is so on all point masses.
    """
    means = {node: Dummy() for node in formula.atoms(AppliedUndef) if is_expectation(node, setting)}
    hidden = formula.xreplace(means)
    nested = any(node.args[0].has(*means) for node in means)
    if not means or nested or hidden.has(sympy.Limit) or not hidden.is_polynomial(*means.values()):
        return None
    if sympy.Poly(hidden, *means.values()).total_degree() > 1:
        return None
    return formula.xreplace({node: in_state(node.args[0], node.name, setting) for node in means})


def from_ends(formula: Expr, setting: Setting) -> list[Expr]:
    """Measure each bounded variable from its ends, so that SymPy knows the signs: x in (0, 1) is p/(1+p).

    The cases returned cover the domain between them.
    """
    cases = [formula]
    for variable in sorted(variables_of(formula), key=str):
        domain = setting.domain(variable)
        low, high = (None if end is None else rational(end) for end in (domain.low, domain.high))
        if {low, high} <= {None, 0} or not isinstance(variable, Symbol) or len(cases) > 8:
            continue
        closed = domain.has_low if low is not None else domain.has_high
        sign = {"nonnegative" if closed else "positive": True}
        if low is not None and high is not None:
            step = Dummy(**sign)
            values = [] if domain.integer else [(low + high * step) / (1 + step), *[high] * domain.has_high]
        else:
            end, way = (low, 1) if low is not None else (S.Zero + high, -1)
            step = Dummy(**sign, **({"integer": True} if domain.integer and end.is_Integer else {}))
            values = [end + way * step]
        cases = [substituted(case, variable, value) for case in cases for value in values] or cases
    return cases


def substituted(formula: Expr, variable: Expr, value: Expr) -> Expr:
    """Substitute, and tidy what decides each kink so that SymPy sees its sign."""
    tidy = (sympy.Abs, sympy.sign, sympy.Heaviside, log)
    return formula.subs(variable, value).replace(
        lambda node: isinstance(node, (*tidy, sympy.core.relational.Relational)),
        lambda node: (
            node.func(sympy.factor(node.args[0]), *node.args[1:])
            if isinstance(node, tidy)
            else node.func(sympy.factor(node.lhs - node.rhs), 0)
        ),
    )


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
