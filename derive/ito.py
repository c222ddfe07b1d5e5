"""Itô calculus: the lemma for any function of time and of several processes, and what follows from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from types import MappingProxyType

from sympy import Add, Eq, Expr, Function, Matrix, S, Symbol, exp, expand, log, symbols, sympify

from derive.algebra import equation, is_zero, partial_of
from derive.derivation import Derivation, Steps
from derive.errors import InputError

__all__ = ["Differential", "Process", "generator", "ito"]

TIME = Symbol("t", positive=True)
BROWNIAN = Symbol("W", real=True)

Correlation = Mapping[tuple[Symbol, Symbol], Expr]


def _formula(value: object, place: str) -> Expr:
    # Strict, because sympify would execute text.
    try:
        formula = sympify(value, strict=True)
    except ValueError:
        formula = None
    if not isinstance(formula, Expr):
        raise InputError(f"{value!r} is not a formula", "Give a SymPy expression or a number.", place)
    return formula


@dataclass(frozen=True)
class Process:
    """dX = drift dt + Σ diffusion[W] dW. One formula as `diffusion` belongs to the Brownian motion `W`."""

    symbol: Symbol
    drift: Expr
    diffusion: Expr | Mapping[Symbol, Expr] = S.Zero

    def __post_init__(self) -> None:
        for name in (self.symbol, *self.diffusions):
            if not isinstance(name, Symbol):
                raise InputError(f"{name!r} is not a symbol", "Name processes with sympy.Symbol.")
        _formula(self.drift, "drift")

    @property
    def diffusions(self) -> Mapping[Symbol, Expr]:
        """The diffusion coefficient by Brownian motion."""
        if isinstance(self.diffusion, Mapping):
            return {motion: _formula(value, "diffusion") for motion, value in self.diffusion.items()}
        only = _formula(self.diffusion, "diffusion")
        return {} if only == 0 else {BROWNIAN: only}


@dataclass(frozen=True)
class Differential:
    """df = drift dt + Σ diffusions[W] dW."""

    drift: Expr
    diffusions: Mapping[Symbol, Expr]

    @property
    def diffusion(self) -> Expr:
        """The diffusion coefficient, where there is at most one Brownian motion."""
        if len(self.diffusions) > 1:
            raise InputError(
                f"there are {len(self.diffusions)} Brownian motions",
                "Take one coefficient from `diffusions`.",
            )
        return Add(*self.diffusions.values())


def ito(
    function: Expr, *processes: Process, time: Symbol = TIME, correlation: Correlation | None = None
) -> Differential:
    """Itô's lemma: df = (f_t + Σ f_i μ_i + ½ Σ f_ij d⟨X_i, X_j⟩/dt) dt + Σ f_i σ_ik dW_k.

    Brownian motions are independent unless `correlation` pairs them. One that appears in `function` is a
    process too. Symbols are told apart by name, so `Symbol("t")` is the time whatever its assumptions.

    >>> x, mu, sigma = symbols("x mu sigma", positive=True)
    >>> ito(log(x), Process(x, mu * x, sigma * x)).drift
    mu - sigma**2/2
    """
    function = _formula(function, "function")
    motions = {motion.name: motion for process in processes for motion in process.diffusions}
    names = [time.name, *(process.symbol.name for process in processes)]
    if repeated := {name for name in names if names.count(name) > 1} | ({time.name} & set(motions)):
        raise InputError(f"{min(repeated)} is declared twice", "Give time and each process its own symbol.")
    pairs = _correlations(correlation or {}, motions)
    drifts = {time.name: S.One} | {process.symbol.name: process.drift for process in processes}
    loadings = {name: {name: S.One} for name in motions} | {
        process.symbol.name: {motion.name: value for motion, value in process.diffusions.items()}
        for process in processes
    }

    def partial(formula: Expr, name: str) -> Expr:
        return Add(*(formula.diff(symbol) for symbol in formula.free_symbols if str(symbol) == name))

    first = {name: partial(function, name) for name in {*drifts, *loadings}}
    terms = [first[name] * drift for name, drift in drifts.items()]
    for i, j in product(loadings, repeat=2):
        covariation = Add(
            *(
                loadings[i][k] * loadings[j][m] * pairs.get((k, m), 0)
                for k, m in product(loadings[i], loadings[j])
            )
        )
        if covariation != 0:
            terms.append(partial(first[i], j) * covariation / 2)
    diffusions = {
        motion: Add(*(first[i] * loading.get(name, 0) for i, loading in loadings.items()))
        for name, motion in motions.items()
    }
    return Differential(Add(*terms), MappingProxyType(diffusions))


def _correlations(given: Correlation, motions: Mapping[str, Symbol]) -> dict[tuple[str, str], Expr]:
    pairs = {(name, name): S.One for name in motions}
    for (one, other), entry in given.items():
        place, value = f"correlation of {one} and {other}", _formula(entry, "correlation")
        if not {str(one), str(other)} <= set(motions):
            known = ", ".join(motions) or "none"
            raise InputError("one of them drives no process", f"The Brownian motions are: {known}.", place)
        for pair in (str(one), str(other)), (str(other), str(one)):
            if not is_zero(pairs.setdefault(pair, value) - value):
                raise InputError(f"it is already {pairs[pair]}", "Give each pair once.", place)
    matrix = Matrix([[pairs.get((i, j), 0) for j in motions] for i in motions])
    if given and not matrix.free_symbols and matrix.is_positive_semidefinite is False:
        raise InputError(
            "no Brownian motions have these correlations", "Their matrix must be positive semidefinite."
        )
    return pairs


def d(symbol: Symbol) -> Symbol:
    """The differential of `symbol`, for display."""
    return Symbol(f"d{symbol.name}", real=True)


def law_of_motion(process: Process, time: Symbol = TIME) -> Eq:
    """The process as its stochastic differential equation."""
    noise = Add(*(loading * d(motion) for motion, loading in process.diffusions.items()))
    return equation(d(process.symbol), process.drift * d(time) + noise)


def generator(
    function: Expr, *processes: Process, time: Symbol = TIME, correlation: Correlation | None = None
) -> Expr:
    """The infinitesimal generator: Itô's drift without the derivative in time."""
    drift = ito(function, *processes, time=time, correlation=correlation).drift
    return drift - ito(function, time=time).drift


@cache
def lemma() -> Derivation:
    """Itô's lemma for a function of time and of two processes with correlated noises."""
    x, y, mu_x, mu_y, sigma_x, sigma_y, rho = symbols("X Y mu_X mu_Y sigma_X sigma_Y rho", real=True)
    w_1, w_2 = symbols("W_1 W_2", real=True)
    steps = Steps("Itô's lemma for two processes")
    steps.assume("X and Y have drifts μ_X and μ_Y, and diffusions σ_X on W₁ and σ_Y on W₂")
    steps.assume("W₁ and W₂ are Brownian motions with correlation ρ, and f is twice differentiable")
    f, processes = (
        Function("f")(TIME, x, y),
        (Process(x, mu_x, {w_1: sigma_x}), Process(y, mu_y, {w_2: sigma_y})),
    )
    df = ito(f, *processes, correlation={(w_1, w_2): rho})
    for process in processes:
        steps.state(f"the motion of {process.symbol}", law_of_motion(process))
    steps.given("Itô's table", d(w_1) * d(w_2), rho * d(TIME))
    steps.given("call its value F", Symbol("F", real=True), f)
    steps.derive("Itô's lemma", *law_of_motion(Process(Symbol("F", real=True), df.drift, df.diffusions)).args)
    results = {
        "drift": ("its term in dt is the drift of f", Symbol("mu_f"), df.drift),
        "first_diffusion": ("diffusion on the first motion", Symbol("sigma_1"), df.diffusions[w_1]),
        "second_diffusion": ("diffusion on the second motion", Symbol("sigma_2"), df.diffusions[w_2]),
    }
    return steps.conclude(**{name: equation(row[1], steps.derive(*row)) for name, row in results.items()})


@cache
def geometric_brownian_motion() -> Derivation:
    """The exact solution of dS = μS dt + σS dW, its moments and its quantiles."""
    s, s_0, s_t = symbols("S S_0 S_t", positive=True)
    mu, sigma, k, z, w_t = symbols("mu sigma k z W_t", real=True)
    t, mean = TIME, Function("E")
    process = Process(s, mu * s, sigma * s)
    steps = Steps("Geometric Brownian motion")
    steps.assume("dS = μS dt + σS dW, with μ and σ constant")
    d_log = ito(log(s), process)
    level = Symbol("L", real=True)
    steps.state("the process", law_of_motion(process))
    steps.given("its logarithm", level, log(s))
    steps.derive("Itô's lemma", *law_of_motion(Process(level, d_log.drift, d_log.diffusion)).args)
    first_term, curved = partial_of(level, s), sigma**2 * s**2 * partial_of(level, s, s) / 2
    slope = steps.derive(
        "drift of the logarithm, by Itô's lemma", Symbol("m"), d_log.drift, via=mu * s * first_term + curved
    )
    spread = steps.derive(
        "diffusion of the logarithm", Symbol("v"), d_log.diffusion, via=sigma * s * first_term
    )
    integrated = steps.state("both are constant, so integrate", Eq(log(s_t / s_0), slope * t + spread * w_t))
    solution = steps.derive("exact solution", s_t, s_0 * exp(integrated.rhs))
    growth = expand(generator(s**k, process) / s**k).collect(sigma, lambda part: part.factor())
    steps.derive(
        "the generator multiplies the k-th power by a constant",
        Symbol("g_k"),
        growth,
        via=generator(s**k, process) / s**k,
    )
    moment = s_0**k * exp(growth * t)
    steps.check(
        "moments, from Dynkin's formula",
        equation(mean(s_t**k), moment),
        lambda m: [m.diff(t) - growth * m, m.subs(t, 0) - s_0**k],
    )
    first = steps.derive("mean", mean(s_t), moment.subs(k, 1))
    spread_squared = first**2 * expand(moment.subs(k, 2) / first**2 - 1)
    variance = steps.derive("variance", Symbol("v_t"), spread_squared, via=moment.subs(k, 2) - first**2)
    quantile = steps.derive(
        "quantile, where z is that of the standard normal law",
        Symbol("q_t"),
        solution.subs(sigma * w_t, abs(sigma) * z * t**S.Half),
        via=s_0 * exp(Symbol("m") * t + abs(Symbol("v")) * z * t**S.Half),
    )
    return steps.conclude(
        solution=equation(s_t, solution),
        moment=equation(mean(s_t**k), moment),
        mean=equation(mean(s_t), first),
        variance=equation(Symbol("v_t"), variance),
        quantile=equation(Symbol("q_t"), quantile),
    )


DERIVATIONS = {"ito-lemma": lemma, "ito-geometric-brownian-motion": geometric_brownian_motion}
