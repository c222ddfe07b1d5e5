"""Cumulant functions ψ(θ) = log E[exp(θX)] of the claim laws, each fixed by its mean and variance."""

from collections.abc import Callable
from functools import cache
from typing import Literal

from sympy import Expr, Integral, Symbol, exp, expand_log, log, oo, solve, sqrt
from sympy import gamma as gamma_function
from sympy import pi as circle

from derive.algebra import equation
from derive.derivation import Derivation, Steps

__all__ = ["DERIVATIONS", "LAWS", "Law", "cumulant", "mean", "theta", "variance"]

Law = Literal["normal", "gamma", "poisson-exponential"]

theta = Symbol("theta", real=True)
mean = Symbol("P", positive=True)
variance = Symbol("V", positive=True)
_psi = Symbol("psi", real=True)
_x = Symbol("x", positive=True)
_shape, _rate, _frequency = (Symbol(name, positive=True) for name in ("alpha", "beta", "lambda"))


def _gamma_generating_function(steps: Steps, shape: Expr) -> Expr:
    """E[exp(θX)] of a gamma law: tilting its density by exp(θx) lowers the rate to β − θ."""
    density = _rate**shape * _x ** (shape - 1) * exp(-_rate * _x) / gamma_function(shape)
    steps.state("density of a claim", equation(Symbol("f"), density))
    steps.assume("θ is below the rate", theta < _rate)
    proposed = (_rate / (_rate - theta)) ** shape
    lowered = Symbol("b", positive=True)
    residual = exp(theta * _x) * density - proposed * density.subs(_rate, _rate - theta)
    steps.check(
        "the tilted density is a multiple of another gamma density",
        equation(Integral(exp(theta * _x) * density, (_x, 0, oo)), proposed),
        residual.subs(theta, _rate - lowered),
    )
    return proposed


def _match_moments(steps: Steps, psi: Expr, parameter: Symbol) -> Derivation:
    first = steps.derive("the first cumulant is the mean", mean, psi.diff(theta).subs(theta, 0))
    second = steps.derive("the second is the variance", variance, psi.diff(theta, 2).subs(theta, 0))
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
    x = Symbol("x", real=True)
    density = exp(-((x - mean) ** 2) / (2 * variance)) / sqrt(2 * circle * variance)
    steps.state("density of the claims", equation(Symbol("f"), density))
    tilt = exp(theta * x) * density / density.subs(mean, mean + variance * theta)
    psi = expand_log(log(tilt)).expand()
    steps.check(
        "the tilted density is a multiple of another normal density",
        equation(Integral(exp(theta * x) * density, (x, -oo, oo)), exp(psi)),
        psi.diff(x),
    )
    steps.derive("cumulant function", _psi, psi)
    return steps.conclude(cumulant=equation(_psi, psi), bound=equation(Symbol("thetabar", positive=True), oo))


@cache
def _gamma() -> Derivation:
    """The cumulant function of the gamma law."""
    steps = Steps("Cumulant function of the gamma law")
    ratio, power = _gamma_generating_function(steps, _shape).as_base_exp()
    psi = steps.derive("take logarithms", _psi, -power * log((1 / ratio).expand()))
    return _match_moments(steps, psi, _shape)


@cache
def _poisson_exponential() -> Derivation:
    """The cumulant function of a compound Poisson law with exponential claims."""
    steps = Steps("Cumulant function of the compound Poisson law with exponential claims")
    one_claim = _gamma_generating_function(steps, _shape**0)
    # G(M) = Σ exp(−λ) (λM)^n / n! is fixed by G' = λG, term by term, and by G(1) = 1.
    m = Symbol("M", positive=True)
    count = exp(_frequency * (m - 1))
    steps.check(
        "generating function of the Poisson number of claims",
        equation(Symbol("G"), count),
        count.diff(m) - _frequency * count,
        count.subs(m, 1) - 1,
    )
    psi = steps.derive("compound the two", _psi, log(count).subs(m, one_claim).together())
    return _match_moments(steps, psi, _frequency)


LAWS: dict[Law, Callable[[], Derivation]] = {
    "normal": _normal,
    "gamma": _gamma,
    "poisson-exponential": _poisson_exponential,
}
DERIVATIONS = {f"law-{law}": build for law, build in LAWS.items()}


def cumulant(law: Law) -> Derivation:
    """The results `cumulant`, in `theta`, `mean` and `variance`, and `bound`: ψ is finite below it.

    >>> cumulant("gamma")["cumulant"]
    -P**2*log(1 - V*theta/P)/V
    """
    return LAWS[law]()
