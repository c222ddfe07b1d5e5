"""The differential of a user's function of a user's processes, term by term."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

from sympy import Add, Dummy, Expr, S, Symbol

from derive.algebra import equation, partial_of
from derive.errors import ModelError
from derive.ito import Correlation, Differential, Process, d, ito, law_of_motion
from derive.own.admissible import must_be_positive, require_smooth
from derive.own.forms import tidy
from derive.own.work import Work
from derive.typeset.plain import plain

__all__ = ["differential"]


def differential(
    work: Work, function: Expr, processes: Sequence[Process], time: Symbol, correlation: Correlation
) -> None:
    """Record the results `drift` and `diffusion`, or `diffusion_W` for each of several Brownian motions."""
    whole = ito(function, *processes, time=time, correlation=correlation)
    motions = list(whole.diffusions)
    driven = [
        *processes,
        *(
            Process(w, S.Zero, {w: S.One})
            for w in motions
            if function.has(w) and w not in [p.symbol for p in processes]
        ),
    ]
    variables = [process.symbol for process in driven]
    require_smooth(
        function,
        variables,
        "Itô's lemma needs a smooth function; or keep the process to one side under [symbols].",
        "function",
    )
    coefficients = [each for p in processes for each in (p.drift, *p.diffusions.values())]
    for limit in (
        limit for formula in (function, *coefficients) for limit in must_be_positive(S.Zero + formula)
    ):
        if not limit.is_nonnegative and not work.require("that the formulas are defined", limit > 0):
            raise ModelError(
                f"{plain(limit)} is never positive, so a root or logarithm of it is not real",
                "Check [symbols].",
            )
    for process in processes:
        work.state(f"the process {process.symbol}", law_of_motion(process, time))
    for (one, other), value in correlation.items():
        work.state("correlation", equation(d(one) * d(other), value * d(time)))
    work.state("the function", equation(work.symbol("f"), function))

    terms = [("time", S.One, [time]), *((f"the drift of {p.symbol}", p.drift, [p.symbol]) for p in driven)]
    for one, other in combinations_with_replacement(driven, 2):
        covariation = _covariation(one, other, correlation)
        if one is other:
            terms.append((f"the quadratic variation of {one.symbol}", covariation / 2, [one.symbol] * 2))
        else:
            terms.append(
                (
                    f"the covariation of {one.symbol} and {other.symbol}",
                    covariation,
                    [one.symbol, other.symbol],
                )
            )
    f = work.symbol("f")
    shown: dict[Symbol, Expr] = {}
    for what, coefficient, by in terms:
        if (term := tidy(coefficient * function.diff(*by))) != 0:
            name = work.symbol(f"I_{len(shown) + 1}")
            shown[name] = work.derive(
                f"Itô's term from {what}", name, term, via=coefficient * partial_of(f, *by)
            )
    drift = min(Add(*shown.values()), tidy(whole.drift), key=lambda form: form.count_ops())
    taylor = _by_taylor(function, driven, time, motions, correlation)
    left = work.symbol("mu_f")
    work.put_back(
        "the drift is their sum, as Taylor's series and Itô's table confirm",
        left,
        drift,
        lambda value: [value - taylor.drift],
        via=Add(*shown),
    )
    work.result("drift", left, drift)
    for number, motion in enumerate(motions, 1):
        several = len(motions) > 1
        left, loading = work.symbol("sigma_f" + f"_{number}" * several), tidy(whole.diffusions[motion])
        work.put_back(
            f"diffusion on {motion}",
            left,
            loading,
            lambda value, w=motion: [value - taylor.diffusions[w]],
            via=Add(*(p.diffusions.get(motion, 0) * partial_of(f, p.symbol) for p in driven)),
        )
        work.result("diffusion" + f"_{motion}" * several, left, loading)
    if not motions:
        work.result("diffusion", work.symbol("sigma_f"), S.Zero)
    loadings = {motion: tidy(loading) for motion, loading in whole.diffusions.items()}
    work.derive("the differential", *law_of_motion(Process(work.symbol("f"), drift, loadings), time).args)


def _correlation(one: Symbol, other: Symbol, correlation: Correlation) -> Expr:
    return S.One if one == other else correlation.get((one, other), correlation.get((other, one), S.Zero))


def _covariation(one: Process, other: Process, correlation: Correlation) -> Expr:
    pairs = ((a * b, v, w) for v, a in one.diffusions.items() for w, b in other.diffusions.items())
    return Add(*(product * _correlation(v, w, correlation) for product, v, w in pairs))


def _by_taylor(
    function: Expr,
    processes: Sequence[Process],
    time: Symbol,
    motions: Sequence[Symbol],
    correlation: Correlation,
) -> Differential:
    """The differential without the lemma: the mean of the function's series over a step of length h²."""
    h, shocks = Dummy(), {motion: Dummy() for motion in motions}
    moves = {time: h**2} | {
        p.symbol: p.drift * h**2 + h * Add(*(loading * shocks[w] for w, loading in p.diffusions.items()))
        for p in processes
    }
    moved = function.xreplace({symbol: symbol + move for symbol, move in moves.items()})
    first, second = (moved.diff(h, order).subs(h, 0).doit() for order in (1, 2))
    mean = second.subs(dict.fromkeys(shocks.values(), 0)) + Add(
        *(
            second.diff(shocks[v], shocks[w]) * _correlation(v, w, correlation) / 2
            for v in motions
            for w in motions
        )
    )
    return Differential(mean / 2, {motion: first.diff(shock) for motion, shock in shocks.items()})
