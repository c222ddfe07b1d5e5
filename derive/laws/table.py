"""The laws of loss models. Each is stated by its density and support; all else is proposed, and proved
from those in `derive.laws.proofs`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from sympy import (
    Expr,
    S,
    Symbol,
    binomial,
    erf,
    erfinv,
    exp,
    factorial,
    gamma,
    log,
    lowergamma,
    oo,
    pi,
    sqrt,
    symbols,
    uppergamma,
)

__all__ = ["Family", "Member", "chance", "families", "k", "level", "t", "x"]

x = Symbol("x", real=True)
t = Symbol("t", real=True)
k = Symbol("k", real=True)
level = Symbol("u", positive=True)
chance = Symbol("p", positive=True)
"""The one parameter that is also below 1."""

_mu, _a, _b = (Symbol(name, real=True) for name in ("mu", "a", "b"))
_alpha, _beta, _lambda, _nu, _rho, _sigma, _tau, _theta, _r = symbols(
    "alpha beta lambda nu rho sigma tau theta r", positive=True
)
_n = Symbol("n", integer=True, positive=True)

Member = tuple[str, tuple[Expr, ...]]
"""A family's name, and values of its parameters."""


@dataclass(frozen=True, eq=False)
class Family:
    """A law with its `density` in `x` between `low` and `high`; a mass function, if it is `discrete`.

    `generating` is E[exp(tX)], and exp(tx) times the density is that multiple of the law `tilted`.
    `moment` is E[X^k], and x^k times the density is that multiple of the law `weighted`. Each is finite where
    the parameters of the other law are admissible. `quantile` is at the probability `level`.
    """

    name: str
    parameters: tuple[Symbol, ...]
    density: Expr
    low: Expr = S.Zero
    high: Expr = oo
    discrete: bool = False
    distribution: Expr | None = None
    quantile: Expr | None = None
    generating: Expr | None = None
    tilted: Member | None = None
    moment: Expr | None = None
    weighted: Member | None = None


def _normal_below(z: Expr) -> Expr:
    return (1 + erf(z / sqrt(2))) / 2


def _counts() -> list[Family]:
    p, grown = chance, exp(t)
    trial, wait = 1 - p + p * grown, 1 - (1 - p) * grown
    return [
        Family(
            "bernoulli", (p,), p**x * (1 - p) ** (1 - x), high=S.One, discrete=True,
            generating=trial, tilted=("bernoulli", (p * grown / trial,)),
        ),
        Family(
            "binomial", (_n, p), binomial(_n, x) * p**x * (1 - p) ** (_n - x), high=_n, discrete=True,
            generating=trial**_n, tilted=("binomial", (_n, p * grown / trial)),
        ),
        Family(
            "geometric", (p,), p * (1 - p) ** x, discrete=True, distribution=1 - (1 - p) ** (x + 1),
            generating=p / wait, tilted=("geometric", (wait,)),
        ),
        Family(
            "negative-binomial", (_r, p), gamma(_r + x) / (gamma(_r) * factorial(x)) * p**_r * (1 - p) ** x,
            discrete=True, generating=(p / wait) ** _r, tilted=("negative-binomial", (_r, wait)),
        ),
        Family(
            "poisson", (_lambda,), exp(-_lambda) * _lambda**x / factorial(x), discrete=True,
            generating=exp(_lambda * (grown - 1)), tilted=("poisson", (_lambda * grown,)),
        ),
    ]  # fmt: skip


def _gammas() -> list[Family]:
    return [
        Family(
            "exponential", (_beta,), _beta * exp(-_beta * x),
            distribution=1 - exp(-_beta * x), quantile=-log(1 - level) / _beta,
            generating=_beta / (_beta - t), tilted=("exponential", (_beta - t,)),
            moment=gamma(k + 1) / _beta**k, weighted=("gamma", (k + 1, _beta)),
        ),
        Family(
            "gamma", (_alpha, _beta), _beta**_alpha * x ** (_alpha - 1) * exp(-_beta * x) / gamma(_alpha),
            distribution=lowergamma(_alpha, _beta * x) / gamma(_alpha),
            generating=(_beta / (_beta - t)) ** _alpha, tilted=("gamma", (_alpha, _beta - t)),
            moment=gamma(_alpha + k) / (gamma(_alpha) * _beta**k), weighted=("gamma", (_alpha + k, _beta)),
        ),
        Family(
            "chi-squared", (_nu,), x ** (_nu / 2 - 1) * exp(-x / 2) / (2 ** (_nu / 2) * gamma(_nu / 2)),
            distribution=lowergamma(_nu / 2, x / 2) / gamma(_nu / 2),
            generating=(1 - 2 * t) ** (-_nu / 2), tilted=("gamma", (_nu / 2, S.Half - t)),
            moment=2**k * gamma(_nu / 2 + k) / gamma(_nu / 2), weighted=("chi-squared", (_nu + 2 * k,)),
        ),
        Family(
            "inverse-gamma", (_alpha, _theta),
            _theta**_alpha * x ** (-_alpha - 1) * exp(-_theta / x) / gamma(_alpha),
            distribution=uppergamma(_alpha, _theta / x) / gamma(_alpha),
            moment=_theta**k * gamma(_alpha - k) / gamma(_alpha),
            weighted=("inverse-gamma", (_alpha - k, _theta)),
        ),
        Family(
            "weibull", (_tau, _theta), _tau * x ** (_tau - 1) * exp(-((x / _theta) ** _tau)) / _theta**_tau,
            distribution=1 - exp(-((x / _theta) ** _tau)), quantile=_theta * (-log(1 - level)) ** (1 / _tau),
            moment=_theta**k * gamma(1 + k / _tau),
            weighted=("transformed-gamma", (1 + k / _tau, _theta, _tau)),
        ),
        Family(
            "transformed-gamma", (_alpha, _theta, _tau),
            _tau * (x / _theta) ** (_alpha * _tau) * exp(-((x / _theta) ** _tau)) / (x * gamma(_alpha)),
            distribution=lowergamma(_alpha, (x / _theta) ** _tau) / gamma(_alpha),
            moment=_theta**k * gamma(_alpha + k / _tau) / gamma(_alpha),
            weighted=("transformed-gamma", (_alpha + k / _tau, _theta, _tau)),
        ),
    ]  # fmt: skip


def _betas() -> list[Family]:
    def beta(first: Expr, second: Expr) -> Expr:
        return gamma(first) * gamma(second) / gamma(first + second)

    odds = (x / _theta) ** _tau
    return [
        Family(
            "uniform", (_a, _b), 1 / (_b - _a), _a, _b,
            distribution=(x - _a) / (_b - _a), quantile=_a + level * (_b - _a),
            generating=(exp(t * _b) - exp(t * _a)) / (t * (_b - _a)),
            moment=(_b ** (k + 1) - _a ** (k + 1)) / ((k + 1) * (_b - _a)),
        ),
        Family(
            "beta", (_alpha, _beta), x ** (_alpha - 1) * (1 - x) ** (_beta - 1) / beta(_alpha, _beta),
            high=S.One, moment=beta(_alpha + k, _beta) / beta(_alpha, _beta),
            weighted=("beta", (_alpha + k, _beta)),
        ),
        Family(
            "pareto", (_alpha, _theta), _alpha * _theta**_alpha / (x + _theta) ** (_alpha + 1),
            distribution=1 - (_theta / (x + _theta)) ** _alpha,
            quantile=_theta * ((1 - level) ** (-1 / _alpha) - 1),
            moment=_theta**k * gamma(k + 1) * gamma(_alpha - k) / gamma(_alpha),
            weighted=("transformed-beta", (_alpha - k, k + 1, _theta, S.One)),
        ),
        Family(
            "single-pareto", (_alpha, _theta), _alpha * _theta**_alpha / x ** (_alpha + 1), _theta,
            distribution=1 - (_theta / x) ** _alpha, quantile=_theta * (1 - level) ** (-1 / _alpha),
            moment=_alpha * _theta**k / (_alpha - k), weighted=("single-pareto", (_alpha - k, _theta)),
        ),
        Family(
            "burr", (_alpha, _theta, _tau), _alpha * _tau * odds / (x * (1 + odds) ** (_alpha + 1)),
            distribution=1 - (1 + odds) ** -_alpha,
            quantile=_theta * ((1 - level) ** (-1 / _alpha) - 1) ** (1 / _tau),
            moment=_theta**k * gamma(1 + k / _tau) * gamma(_alpha - k / _tau) / gamma(_alpha),
            weighted=("transformed-beta", (_alpha - k / _tau, 1 + k / _tau, _theta, _tau)),
        ),
        Family(
            "f", (_nu, _rho),
            (_nu / _rho) ** (_nu / 2) * x ** (_nu / 2 - 1) * (1 + _nu * x / _rho) ** (-(_nu + _rho) / 2)
            / beta(_nu / 2, _rho / 2),
            moment=(_rho / _nu) ** k * beta(_nu / 2 + k, _rho / 2 - k) / beta(_nu / 2, _rho / 2),
            weighted=("transformed-beta", (_rho / 2 - k, _nu / 2 + k, _rho / _nu, S.One)),
        ),
        Family(
            "transformed-beta", (_alpha, _beta, _theta, _tau),
            _tau * odds**_beta / (x * (1 + odds) ** (_alpha + _beta) * beta(_alpha, _beta)),
            moment=_theta**k * beta(_alpha - k / _tau, _beta + k / _tau) / beta(_alpha, _beta),
            weighted=("transformed-beta", (_alpha - k / _tau, _beta + k / _tau, _theta, _tau)),
        ),
        # The law is symmetric, so `moment` is that of |X|, and `weighted` is about one half of the line.
        Family(
            "student", (_nu,), (1 + x**2 / _nu) ** (-(_nu + 1) / 2) / (sqrt(_nu) * beta(S.Half, _nu / 2)),
            -oo, moment=_nu ** (k / 2) * beta((1 + k) / 2, (_nu - k) / 2) / beta(S.Half, _nu / 2),
            weighted=("transformed-beta", ((_nu - k) / 2, (1 + k) / 2, sqrt(_nu), S(2))),
        ),
    ]  # fmt: skip


def _normals() -> list[Family]:
    def bell(at: Expr) -> Expr:
        return exp(-((at - _mu) ** 2) / (2 * _sigma**2)) / (sqrt(2 * pi) * _sigma)

    point = _mu + _sigma * sqrt(2) * erfinv(2 * level - 1)
    root, shrunk = sqrt(_lambda / x), sqrt(1 - 2 * _theta**2 * t / _lambda)
    return [
        Family(
            "normal", (_mu, _sigma), bell(x), -oo,
            distribution=_normal_below((x - _mu) / _sigma), quantile=point,
            generating=exp(_mu * t + _sigma**2 * t**2 / 2), tilted=("normal", (_mu + _sigma**2 * t, _sigma)),
        ),
        Family(
            "lognormal", (_mu, _sigma), bell(log(x)) / x,
            distribution=_normal_below((log(x) - _mu) / _sigma), quantile=exp(point),
            moment=exp(_mu * k + _sigma**2 * k**2 / 2),
            weighted=("lognormal", (_mu + _sigma**2 * k, _sigma)),
        ),
        Family(
            "inverse-gaussian", (_theta, _lambda),
            sqrt(_lambda / (2 * pi * x**3)) * exp(-_lambda * (x - _theta) ** 2 / (2 * _theta**2 * x)),
            distribution=_normal_below(root * (x / _theta - 1))
            + exp(2 * _lambda / _theta) * _normal_below(-root * (x / _theta + 1)),
            generating=exp(_lambda / _theta * (1 - shrunk)),
            tilted=("inverse-gaussian", (_theta / shrunk, _lambda)),
        ),
    ]  # fmt: skip


@cache
def families() -> Mapping[str, Family]:
    """The table, by name.

    >>> families()["exponential"].density
    beta*exp(-beta*x)
    """
    return {family.name: family for family in (*_counts(), *_gammas(), *_betas(), *_normals())}
