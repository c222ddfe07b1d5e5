"""Bargaining in certainty equivalents, which the solvers use.

Under quadratic and under exponential utility, the certainty equivalents of a coalition's members have the
same sum on its whole Pareto surface. So every bargain divides a sure amount. Measuring each utility from a
reference wealth c, in money, leaves one parameter: the risk tolerance τ at c.
"""

from functools import cache

from sympy import Eq, Expr, Function, Symbol, exp, expand, expand_log, log, sqrt

from derive import utilities
from derive.algebra import equation, partial_of, solve_one
from derive.borch.quadratic import expectation
from derive.derivation import Derivation, Steps
from derive.laws import mean, theta, variance
from derive.utilities import Utility

aversion, tolerance, caution, weight = (Symbol(name, positive=True) for name in ("a", "tau", "t", "k"))
wealth, gain, cumulant = (Symbol(name, real=True) for name in ("c", "g", "psi"))
_premium, _money = Symbol("pi", real=True), Symbol("v", real=True)


def _in_money(steps: Steps, u: Utility, parameter: Symbol) -> tuple[Expr, dict[str, Eq]]:
    """The utility of a gain over c in money, and what else holds for both families."""
    results = {"utility": steps.state("utility", equation(Symbol("U", real=True), u(wealth)))}

    def derive(name: str, reason: str, left: Symbol, right: Expr, via: Expr | None = None) -> Expr:
        results[name] = equation(left, steps.derive(reason, left, right, via=via))
        return right

    level = results["utility"].lhs
    slope = partial_of(level, wealth)
    at_wealth = derive(
        "tolerance",
        "risk tolerance",
        tolerance,
        expand(u.tolerance(wealth)),
        -slope / partial_of(level, wealth, wealth),
    )
    drift = derive(
        "tolerance_slope",
        "its slope in wealth",
        Symbol("beta", real=True),
        at_wealth.diff(wealth),
        partial_of(at_wealth, wealth),
    )
    log_weight = -expand_log(log(u.marginal(wealth)))
    derive(
        "log_weight",
        "the weight that makes this wealth optimal, in logarithms",
        Symbol("kappa"),
        log_weight,
        -log(slope),
    )
    steps.given("the weight", Symbol("kappa"), log(weight))
    optimal = solve_one(equation(log_weight, log(weight)), wealth)
    derive("wealth", "the wealth that a weight makes optimal", wealth, optimal)

    change = {parameter: solve_one(equation(at_wealth, tolerance), parameter)}
    measured = expand(((u(wealth + gain) - u(wealth)) / u.marginal(wealth)).subs(change))
    derive(
        "money",
        "utility of a gain, in money",
        _money,
        measured,
        (u(wealth + gain) - u(wealth)) / u.marginal(wealth),
    )
    share = Symbol("q", positive=True)
    scaled = measured.subs({gain: share * gain, tolerance: share * tolerance}, simultaneous=True)
    steps.check(
        "a coalition shares by tolerance, so it acts as one company with the sum",
        equation(scaled, share * _money),
        lambda value: scaled - value.subs(_money, measured),
        measured.diff(gain).subs({gain: share * gain, tolerance: share * tolerance}, simultaneous=True)
        - measured.diff(gain),
    )
    response = expand(drift * measured.diff(tolerance) - measured.diff(gain))
    derive(
        "response",
        "response of its value to a member's reference wealth",
        Symbol("h", real=True),
        response,
        drift * partial_of(measured, tolerance) - partial_of(measured, gain),
    )
    return measured, results


def _nash(steps: Steps, measured: Expr, root: Expr, results: dict[str, Eq]) -> dict[str, Eq]:
    """Nash's product is stationary where gain in utility over marginal utility is the same for all."""
    ratio = (measured / measured.diff(gain)).expand().factor()
    steps.derive(
        "Nash's condition: this ratio is common to all",
        caution,
        ratio,
        via=measured / partial_of(measured, gain),
    )
    steps.check(
        "its root",
        equation(gain, root),
        lambda value: [ratio.subs(gain, value) - caution, value.subs(caution, 0)],
    )
    reached = tolerance + results["tolerance_slope"].rhs * gain
    slope = equation(Symbol("s", positive=True), reached / (reached + caution))
    steps.check(
        "the root's slope in t",
        slope,
        lambda value: value.subs(caution, ratio) * ratio.diff(gain) - 1,
        via=partial_of(root, caution),
    )
    return {"nash_ratio": equation(caution, ratio), "nash_gain": equation(gain, root), "nash_slope": slope}


@cache
def quadratic_bargain() -> Derivation:
    """Risk premiums, coalition values and Nash's gains in certainty equivalents, for quadratic utility."""
    steps = Steps("Bargaining in certainty equivalents: quadratic utility")
    steps.assume("that wealth is below the utility's peak")
    measured, results = _in_money(steps, utilities.quadratic(aversion), wealth)
    # Both roots are written without a difference of near equals, which would cost digits.
    premium = variance / (tolerance + sqrt(tolerance**2 + variance))
    steps.given(
        "a sure loss is as bad as the risk",
        measured.subs(gain, -_premium),
        expectation(measured, gain, 0, variance),
    )
    steps.check(
        "risk premium of a variance, with the tolerance at the mean wealth",
        equation(_premium, premium),
        lambda value: measured.subs(gain, -value) - expectation(measured, gain, 0, variance),
    )
    root = 2 * tolerance * caution / (tolerance + caution + sqrt(tolerance**2 + caution**2))
    results |= _nash(steps, measured, root, results)
    return steps.conclude(premium=equation(_premium, premium), **results)


@cache
def exponential_bargain() -> Derivation:
    """Risk premiums, coalition values and Nash's gains in certainty equivalents, for exponential utility."""
    steps = Steps("Bargaining in certainty equivalents: exponential utility")
    steps.assume("independent claims, whose cumulant functions add")
    measured, results = _in_money(steps, utilities.exponential(aversion), aversion)
    claims = Symbol("X", real=True)
    generating = Function("E")(exp(theta * claims))
    steps.state("cumulant function", equation(cumulant, log(generating)))
    steps.state("taken at the aversion", equation(theta, 1 / tolerance))
    expected = expand(measured.subs(gain, mean - claims)).subs(exp(claims / tolerance), exp(cumulant))
    premium = expand_log(solve_one(equation(measured.subs(gain, -_premium), expected), _premium)).expand()
    steps.given("a sure loss is as bad as the risk", measured.subs(gain, -_premium), expected)
    steps.derive("risk premium", _premium, premium)
    root = tolerance * log(1 + caution / tolerance)
    results |= _nash(steps, measured, root, results)
    return steps.conclude(premium=equation(_premium, premium), **results)
