"""The plan for an expected utility given as a formula.

The logarithm l of marginal utility is normal at every age, so the plan is fixed by the l at which it starts.
"""

from collections.abc import Callable
from itertools import pairwise
from math import ceil
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss
from sympy import Lambda, Symbol, exp

from derive.errors import PrecisionError, at_place
from derive.pension.expected import any_utility
from derive.pension.notation import c_t, r_t, t
from derive.pension.wealth import marginal_utility
from derive.typeset.plain import plain
from derive.utilities import general
from numeric.arithmetic import Array, Multiple, Scalar
from numeric.market.pieces import x
from numeric.pension.annuities import annuity
from numeric.pension.felicity import Felicity
from numeric.pension.inputs import bind, evaluate, label
from numeric.pension.life import Life
from numeric.pension.preferences import Preferences
from numeric.pension.problem import Problem
from numeric.roots import find_root
from numeric.solution import Column

_PANEL_YEARS, _NODES, _WIDENINGS = 3, 10, 10


def felicity_of(life: Life, preferences: Preferences) -> Felicity:
    problem = life.problem
    level = life.wealth / annuity(problem.mortality, problem.age, problem.horizon, life.rate, life.arithmetic)
    with at_place("preferences.utility"):
        return Felicity(preferences.in_variable(x), float(level), life.arithmetic)


def time_rule(problem: Problem, nodes: int) -> tuple[Array, Array]:
    """Gauss–Legendre times and weights over the rest of life."""
    edges = [0.0]
    for start, end in pairwise(map(float, problem.mortality.pieces(problem.age, problem.horizon))):
        edges += list(np.linspace(start, end, ceil((end - start) / _PANEL_YEARS) + 1)[1:])
    points, weights = leggauss(nodes)
    halves = np.diff(edges)[:, None] / 2
    return (np.array(edges[:-1])[:, None] + halves * (points + 1)).ravel(), (halves * weights).ravel()


def formula_plan(life: Life, preferences: Preferences) -> dict[str, Any]:
    problem, arithmetic, law = life.problem, life.arithmetic, marginal_utility()
    felicity = felicity_of(life, preferences)
    given = {
        "lambda": arithmetic.number(problem.price_of_risk),
        "delta": arithmetic.number(preferences.delta),
    }
    mean, priced = (
        bind(arithmetic, law[name], "l_0", "t", "r_t", **given) for name in ("mean", "pricing_mean")
    )
    variance, discount = (
        bind(arithmetic, law["variance"], "t", **given),
        bind(arithmetic, exp(-r_t * t), "t", "r_t"),
    )
    survival = problem.mortality.survival(problem.age, problem.horizon, arithmetic)

    def worth(start: Scalar, of: Callable[[Any, Any], Any]) -> Scalar:
        def integrand(time: Any) -> Any:
            rate = life.zero_rate(time)
            return discount(time, rate) * survival(time) * of(priced(start, time, rate), variance(time))

        if isinstance(arithmetic, Multiple):
            points = arithmetic.array(problem.mortality.pieces(problem.age, problem.horizon))
            return arithmetic.integral(integrand, list(points), method=problem.mortality.quadrature)
        times, weights = time_rule(problem, _NODES)
        return integrand(times) @ weights

    start = _falling_root(
        lambda level: worth(level, felicity.mean) - life.wealth,
        felicity.level(arithmetic.number(felicity.usual)),
        life,
    )
    levels, variances = mean(start, life.times, life.zero_rate(life.times)), variance(life.times)
    expected = np.asarray(felicity.mean(levels, variances))
    given |= {"c_t": expected[0], "r_t": life.zero_rate(life.times[0]), "X": life.wealth}
    own = general()(c_t).func, Lambda(x, felicity.formula)
    return {
        "utility": preferences.utility,
        "formula": plain(felicity.formula.subs(x, Symbol("c"))),
        "delta": given["delta"],
        **{
            f"initial_{name}": evaluate(arithmetic, any_utility()[name].replace(*own).doit(), **given)
            for name in ("drift", "diffusion")
        },
        "salary_annuity": life.salary_annuity,
        **life.outcome(expected[0], expected),
        "quantiles": {
            label(p): Column(
                life.names, np.asarray(felicity.mean(levels - variances**0.5 * life.normal(p), variances * 0))
            )
            for p in problem.quantiles
        },
        "portfolio": life.portfolio(
            evaluate(arithmetic, law["wealth_volatility"], X_l=worth(start, felicity.mean_slope), **given)
        ),
    }


def _falling_root(function: Callable[[Scalar], Scalar], guess: Scalar, life: Life) -> Scalar:
    step = 1 if function(guess) > 0 else -1
    for _ in range(_WIDENINGS):
        if function(guess + step) * step <= 0:
            return find_root(function, guess, guess + step, life.arithmetic)
        guess, step = guess + step, step * 2
    raise PrecisionError("no initial consumption meets the budget", "Check the units of the utility.")
