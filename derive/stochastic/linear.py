"""Linear stochastic differential equations, solved by an integrating factor."""

from collections.abc import Mapping
from functools import cache

from sympy import Add, Expr, Function, Integral, S, Symbol, exp, expand, symbols

from derive.algebra import at, equation
from derive.derivation import Derivation, Steps
from derive.ito import Process, generator, ito
from derive.stochastic.table import Correlation, Form

motion = Function("motion", real=True)
"""motion(W, t) is the Brownian motion called W at time t."""

white = Function("white", real=True)
"""white(W, s) ds is dW, so that an Itô integral is written as an `Integral`."""


def dummy(*formulas: Expr) -> Symbol:
    """A variable of integration that none of the formulas holds."""
    taken, name = {each.name for formula in formulas for each in formula.atoms(Symbol)}, "u"
    while name in taken:
        name += "'"
    return Symbol(name, positive=True)


def accumulated(form: Form, time: Symbol, start: Expr, end: Expr) -> Expr:
    """The integral of drift dt + Σ loading dW, whose coefficients are formulas in `time`."""
    u = dummy(start, end, form.drift, *form.loadings.values())
    total = [_over_time(form.drift.xreplace({time: u}), u, start, end)]
    for noise, loading in form.loadings.items():
        constant, varying = loading.xreplace({time: u}).as_independent(u, as_Add=False)
        steady = motion(noise, end) - (0 if start == 0 else motion(noise, start))
        total.append(
            constant * (Integral(varying * white(noise, u), (u, start, end)) if varying.has(u) else steady)
        )
    return Add(*total)


def _over_time(rate: Expr, u: Symbol, start: Expr, end: Expr) -> Expr:
    """Constants and exponentials have closed forms. An exponent's coefficient is taken not to be 0."""
    constant, varying = rate.as_independent(u, as_Add=False)
    if not varying.has(u):
        return rate * (end - start)
    varying = varying.powsimp() if varying.is_Mul else varying
    if isinstance(varying, exp) and not (slope := varying.exp.diff(u)).has(u) and slope != 0:
        return constant * (varying.xreplace({u: end}) - varying.xreplace({u: start})) / slope
    return constant * Integral(varying, (u, start, end))


def solution(
    change: Form,
    state: Symbol,
    time: Symbol,
    span: tuple[Expr, Expr],
    initial: Expr,
    correlation: Correlation,
) -> Expr | None:
    """X at the end of `span`, if dX = `change` is linear, with noise proportional to X or free of it."""
    start, end = span
    parts: Mapping[object, Expr] = {None: change.drift, **change.loadings}
    slopes = {key: part.diff(state) for key, part in parts.items()}
    if any(slope.has(state) and expand(slope).has(state) for slope in slopes.values()):
        return None
    slopes = {key: expand(slope) if slope.has(state) else slope for key, slope in slopes.items()}
    levels = {
        key: (part.xreplace({state: S.One}) - slopes[key]).expand().factor() for key, part in parts.items()
    }
    relative, added = (
        Form(S.Zero, each[None], {w: each[w] for w in change.loadings}) for each in (slopes, levels)
    )
    if not Form(loadings=relative.loadings).is_finite and not added.is_finite:
        return None
    logarithm = relative.plus(Form(drift=-relative.covariation(relative, correlation) / 2))
    grown = initial * exp(accumulated(logarithm, time, start, end))
    if added.is_finite:
        return grown
    # `time` may itself be the end of the span, so the moment of each addition gets a name of its own.
    then = Symbol("then", positive=True)
    carried = exp(accumulated(logarithm, time, then, end))
    at_then = Form(
        S.Zero,
        added.drift.xreplace({time: then}),
        {w: x.xreplace({time: then}) for w, x in added.loadings.items()},
    )
    return grown + accumulated(at_then.scaled(carried), then, start, end)


def moment(
    change: Form, state: Symbol, time: Symbol, span: tuple[Expr, Expr], initial: Expr, power: int
) -> Expr | None:
    """E[X^power] by Dynkin's formula, if the generator takes no power of X to a higher one."""
    if power == 0 or len(change.loadings) != 1:
        return S.One if power == 0 else None
    (spread,) = change.loadings.values()
    rate = expand(generator(state**power, Process(state, change.drift, spread), time=time)).as_poly(state)
    if rate is None or rate.degree() > power:
        return None
    lower = [moment(change, state, time, (span[0], time), initial, n) for n in range(power)]
    if None in lower:
        return None
    drift = Add(*(rate.coeff_monomial(state**n) * each for n, each in enumerate([*lower, state])))
    return solution(Form(drift=drift), state, time, span, initial**power, lambda *_: S.Zero)


@cache
def ornstein_uhlenbeck() -> Derivation:
    """The solution of dX = κ(θ − X) dt + σ dW, with its mean and variance."""
    kappa, sigma, t, u = symbols("kappa sigma t u", positive=True)
    theta, x, x_0, w, shocks = symbols("theta X X_0 W I_t", real=True)
    steps = Steps("The Ornstein–Uhlenbeck process")
    steps.assume("dX = κ(θ − X) dt + σ dW, and I_t is the Itô integral of exp(κu) from 0 to t")
    change = Form(drift=kappa * (theta - x), loadings={w: sigma})
    found = solution(change, x, t, (S.Zero, t), x_0, lambda *_: S.Zero)
    assert found is not None
    (integral,) = found.atoms(Integral)
    proposed = expand(found.xreplace({integral: exp(-kappa * t) * shocks}))

    def residuals(value: Expr) -> list[Expr]:
        dx = ito(value, Process(shocks, S.Zero, exp(kappa * t)))
        return [
            dx.drift - change.drift.subs(x, value),
            dx.diffusion - sigma,
            value.subs({t: 0, shocks: 0}) - x_0,
        ]

    solved = steps.check("solution, by Itô's lemma", equation(Symbol("X_t", real=True), proposed), residuals)
    m_t, v_t = symbols("m_t v_t", real=True)
    average = steps.derive(
        "an Itô integral has mean 0", m_t, proposed.subs(shocks, 0), via=at(proposed, shocks, 0)
    )
    isometry = proposed.diff(shocks) ** 2 * Integral(exp(kappa * u) ** 2, (u, 0, t))
    spread = steps.derive("variance, by Itô's isometry", v_t, expand(isometry.doit()), via=isometry)
    return steps.conclude(solution=solved, mean=equation(m_t, average), variance=equation(v_t, spread))
