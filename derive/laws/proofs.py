"""Proofs that each proposal of the table follows from its law's density.

A density integrates to 1. So if g(x) f(x) is c times another density, then E[g(X)] is c.
"""

from collections.abc import Callable
from functools import cache

from sympy import (
    Abs,
    Add,
    Expr,
    Function,
    Integer,
    Integral,
    Pow,
    Sum,
    Symbol,
    exp,
    expand_log,
    factor,
    gamma,
    limit,
    log,
    oo,
    powdenest,
)

from derive.algebra import at, equation, partial_of
from derive.derivation import Derivation, Steps
from derive.laws import table
from derive.laws.law import NamedLaw
from derive.laws.table import Family, families, k, level, t

__all__ = ["multiple_of", "properties"]

_x = Symbol("x", positive=True)


def _log(amount: Expr) -> Expr:
    """log |amount|, as a sum over its irreducible factors. Positive amounts are equal if these are."""
    if amount.is_Add:
        amount = factor(amount)
    if amount.is_Mul:
        return Add(*map(_log, amount.args))
    if isinstance(amount, Pow | exp):
        return amount.exp * _log(amount.base)
    if isinstance(amount, gamma):
        return log(gamma(amount.args[0].expand()))
    return log(-amount if amount.could_extract_minus_sign() else amount)


def multiple_of(weighed: Expr, density: Expr) -> Callable[[Expr], Expr]:
    """The proof that `weighed` is some multiple of `density`."""
    return lambda multiple: _log(weighed) - _log(density) - _log(multiple)


def _total(family: Family, summand: Expr) -> Expr:
    return (Sum if family.discrete else Integral)(summand, (_x, family.low, family.high))


def _expectation(steps: Steps, law: NamedLaw, weight: Expr, proposed: Expr, other: NamedLaw | None) -> None:
    weighed = weight * law.density(_x)
    statement = equation(_total(law.family, weighed), proposed)
    if other is None:
        # Its formula, read as a function of the upper end, is an antiderivative.
        low, high = law.support
        steps.check(
            "integrate between the ends",
            statement,
            lambda value: [
                (value * (high - low)).diff(high) - (weighed * (high - low)).subs(_x, high),
                (value * (high - low)).subs(high, low),
            ],
        )
    elif law.family.low == -oo and other.family.low == 0:
        statement = equation(2 * Integral(weighed, (_x, 0, oo)), proposed)
        steps.check("fold the line in two", statement, multiple_of(2 * weighed, other.density(_x)))
    else:
        reason = f"the integrand is a multiple of a {other.name} density"
        steps.check(reason, statement, multiple_of(weighed, other.density(_x)))


def _distribution(steps: Steps, law: NamedLaw, proposed: Expr) -> None:
    def residuals(value: Expr) -> list[Expr]:
        low = law.family.low
        if law.family.discrete:
            return [value - value.subs(_x, _x - 1) - law.density(_x), value.subs(_x, low - 1)]
        start = value.subs(_x, low)
        if start != 0:
            # Each function's argument goes to its own limit, which SymPy finds where it misses the whole.
            start = value.replace(
                lambda node: isinstance(node, Function) and not isinstance(node, log),
                lambda node: node.func(*(limit(arg.subs(_x, table.x), table.x, low) for arg in node.args)),
            )
        return [value.diff(_x) - law.density(_x), start]

    y = Symbol("y", real=True)
    below = (Sum if law.discrete else Integral)(Function("f")(y), (y, law.family.low, _x))
    steps.check(
        "it starts from 0 and grows by the density",
        equation(Function("F")(_x), proposed),
        residuals,
        via=below,
    )


def _with_positive_bases(formula: Expr) -> Expr:
    tail = Symbol("w", positive=True)
    expanded = expand_log(formula.subs(level, 1 - tail), force=True)
    for _ in range(2):
        expanded = powdenest(expanded.replace(Pow, lambda base, power: base.expand() ** power), force=True)
    return expanded.subs(tail, 1 - level)


def _first_moments(steps: Steps, family: Family) -> tuple[Expr, Expr]:
    """The first and second moment, as operations on what has been proved."""
    if family.moment is None:
        generating = Function("M")(t)
        steps.given("call that M", generating, family.generating)
        return at(partial_of(generating, t), t, 0), at(partial_of(generating, t, t), t, 0)
    moment = Function("g")
    steps.given("call that g", moment(k), family.moment)
    return _total(family, _x * Function("f")(_x)) if family.low == -oo else moment(1), moment(2)


@cache
def properties(name: str) -> Derivation:
    """The distribution function, quantiles, generating function and moments of a law, from its density.

    >>> properties("poisson")["variance"]
    lambda
    """
    family = families()[name]
    law, steps = NamedLaw(name, family.parameters), Steps(f"The {name} law")
    results = {"density": equation(Function("f")(_x), law.density(_x))}
    steps.state("mass function" if family.discrete else "density", results["density"])
    steps.state("support", equation(_total(family, Function("f")(_x)), 1))
    if (below := law.distribution(_x)) is not None:
        _distribution(steps, law, below)
        results["distribution"] = equation(Function("F")(_x), below)
        if family.quantile is not None:
            results["quantile"] = equation(Function("Q")(level), family.quantile)
            steps.given("the quantile", Function("F")(Function("Q")(level)), level)
            steps.check(
                "invert the distribution function",
                results["quantile"],
                lambda value: _with_positive_bases(below.subs(_x, value)) - level,
            )
    if family.generating is not None:
        _expectation(steps, law, exp(t * _x), family.generating, law.tilted(t))
        results["generating"] = equation(Function("M")(t), family.generating)
    if family.moment is not None:
        _expectation(steps, law, _x**k, family.moment, law.weighted(k))
        power = Abs(Symbol("X")) if family.low == -oo else Symbol("X")
        results["moment"] = equation(Function("E")(power**k), family.moment)
    first, second = (law.moment(Integer(order)) for order in (1, 2))
    assert first is not None and second is not None
    mean, variance = Symbol("m"), Symbol("V")
    one, two = _first_moments(steps, family)
    results["mean"] = equation(mean, steps.derive("mean", mean, first, via=one))
    spread = steps.derive("variance", variance, factor(second - first**2), via=two - mean**2)
    results["variance"] = equation(variance, spread)
    return steps.conclude(**results)
