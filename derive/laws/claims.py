"""Cumulant functions ψ(θ) = log E[exp(θX)] of the claim laws, each fixed by its mean and variance."""

from collections.abc import Callable
from functools import cache
from typing import Literal

from sympy import Expr, Integral, Sum, Symbol, exp, expand_log, log, oo, solve, sqrt

from derive.algebra import at, equation, partial_of
from derive.derivation import Derivation, Steps
from derive.laws.law import NamedLaw
from derive.laws.proofs import multiple_of

__all__ = ["LAWS", "Law", "cumulant", "mean", "theta", "variance"]

Law = Literal["normal", "gamma", "poisson-exponential"]

theta = Symbol("theta", real=True)
mean = Symbol("P", positive=True)
variance = Symbol("V", positive=True)
_psi = Symbol("psi", real=True)
_x = Symbol("x", positive=True)
_shape, _rate, _frequency = (Symbol(name, positive=True) for name in ("alpha", "beta", "lambda"))


def _generating_function(steps: Steps, law: NamedLaw, reason: str) -> Expr:
    """E[exp(θX)] from the table: tilting the density by exp(θx) gives another of its family."""
    proposed, tilted = law.generating(theta), law.tilted(theta)
    assert proposed is not None and tilted is not None
    x = Symbol("x", real=True) if law.support[0] == -oo else _x
    weighed = exp(theta * x) * law.density(x)
    total = (Sum if law.family.discrete else Integral)(weighed, (x, *law.support))
    steps.check(reason, equation(total, proposed), multiple_of(weighed, tilted.density(x)))
    return proposed


def _gamma_generating_function(steps: Steps, shape: Expr) -> Expr:
    law = NamedLaw("gamma", (shape, _rate))
    steps.state("density of a claim", equation(Symbol("f"), law.density(_x)))
    steps.assume("θ is below the rate", theta < _rate)
    return _generating_function(steps, law, "the tilted density is a multiple of another gamma density")


def _match_moments(steps: Steps, psi: Expr, parameter: Symbol) -> Derivation:
    first, second = (
        steps.derive(
            reason, symbol, psi.diff(*slope).subs(theta, 0), via=at(partial_of(_psi, *slope), theta, 0)
        )
        for reason, symbol, slope in (
            ("the first cumulant is the mean", mean, [theta]),
            ("the second is the variance", variance, [theta, theta]),
        )
    )
    (matched,) = solve([first - mean, second - variance], [parameter, _rate], dict=True, simplify=False)
    for symbol in (parameter, _rate):
        steps.derive("match the moments", symbol, matched[symbol])
    psi = steps.derive("cumulant function", _psi, psi.subs(matched))
    return steps.conclude(
        cumulant=equation(_psi, psi), bound=equation(Symbol("thetabar", positive=True), matched[_rate])
    )


@cache
def _normal() -> Derivation:
    """The cumulant function of the normal law."""
    steps = Steps("Cumulant function of the normal law")
    law = NamedLaw("normal", (mean, sqrt(variance)))
    steps.state("density of the claims", equation(Symbol("f"), law.density(Symbol("x", real=True))))
    reason = "the tilted density is a multiple of another normal density"
    logarithm = log(_generating_function(steps, law, reason), evaluate=False)
    psi = steps.derive("cumulant function", _psi, expand_log(logarithm.doit()).expand(), via=logarithm)
    return steps.conclude(cumulant=equation(_psi, psi), bound=equation(Symbol("thetabar", positive=True), oo))


@cache
def _gamma() -> Derivation:
    """The cumulant function of the gamma law."""
    steps = Steps("Cumulant function of the gamma law")
    ratio, power = _gamma_generating_function(steps, _shape).as_base_exp()
    psi = steps.derive("take logarithms", _psi, -power * log((1 / ratio).expand()), via=log(ratio**power))
    return _match_moments(steps, psi, _shape)


@cache
def _poisson_exponential() -> Derivation:
    """The cumulant function of a compound Poisson law with exponential claims."""
    steps = Steps("Cumulant function of the compound Poisson law with exponential claims")
    one_claim = _gamma_generating_function(steps, _shape**0)
    m = Symbol("M", positive=True)
    reason = "generating function of the Poisson number of claims"
    count = _generating_function(steps, NamedLaw("poisson", (_frequency,)), reason).subs(theta, log(m))
    steps.derive("write M for exp(θ)", Symbol("G"), count)
    steps.given("for a compound law, M is the generating function of one claim", m, one_claim)
    psi = steps.derive(
        "compound the two", _psi, log(count).subs(m, one_claim).together(), via=log(Symbol("G"))
    )
    return _match_moments(steps, psi, _frequency)


LAWS: dict[Law, Callable[[], Derivation]] = {
    "normal": _normal,
    "gamma": _gamma,
    "poisson-exponential": _poisson_exponential,
}


def cumulant(law: Law) -> Derivation:
    """The results `cumulant`, in `theta`, `mean` and `variance`, and `bound`: ψ is finite below it.

    >>> cumulant("gamma")["cumulant"]
    -P**2*log(1 - V*theta/P)/V
    """
    return LAWS[law]()
