"""Kalai and Smorodinsky's solution (1975): every company gets the same share of its best possible gain."""

from functools import cache

from sympy import Min, Symbol, exp, log, sqrt

from derive.algebra import at, equation, solve_one
from derive.bargaining.equivalents import exponential_bargain, gain, quadratic_bargain, tolerance
from derive.derivation import Derivation, Steps

__all__ = ["kalai_smorodinsky", "money", "nearness", "total_gain"]

money, total_gain, nearness = (Symbol(name, positive=True) for name in "vGu")


@cache
def kalai_smorodinsky() -> Derivation:
    """The ideal gains, and the gain in certainty equivalent that gives a share of one."""
    steps = Steps("The Kalai–Smorodinsky solution")
    steps.assume(
        "the notation of bargaining-quadratic: the gains g sum to G, and τ is the tolerance with no treaty"
    )
    steps.assume("that v is the same share of its ideal for every company, which fixes that share")
    quadratic, exponential = quadratic_bargain()["money"], exponential_bargain()["money"]
    peak = solve_one(equation(quadratic.diff(gain), 0), gain)
    cases = {
        "quadratic": (quadratic, Min(total_gain, peak), 2 * money / (1 + sqrt(1 - 2 * money / tolerance))),
        "exponential": (exponential, total_gain, -tolerance * log(1 - money / tolerance)),
    }
    results = {}
    for name, (utility, most, root) in cases.items():
        ideal, worth, own = (Symbol(f"{letter}_{name[0]}", real=True) for letter in ("I", "v", "g"))
        steps.state(f"utility of a gain in money, if {name}", equation(worth, utility))
        best = steps.derive(
            "the ideal: the others gain nothing", ideal, utility.subs(gain, most), via=at(utility, gain, most)
        )
        results[f"{name}_ideal"] = equation(ideal, best)
        steps.given("its utility is to be v", utility.subs(gain, own), money)
        results[f"{name}_gain"] = steps.check(
            "the gain whose utility is v",
            equation(own, root),
            lambda value, utility=utility: [utility.subs(gain, value) - money, value.subs(money, 0)],  # type: ignore[misc]
        )
    reached = tolerance * (1 - exp(-total_gain / tolerance)) * (1 - exp(-nearness))
    steps.assume("that the share is 1 − exp(−u), since it may be too near 1 to be written down")
    steps.given("the utility at that share", exponential.subs(gain, Symbol("g_u", real=True)), reached)
    bound = exp(-total_gain / tolerance)
    results["exponential_gain_near_ideal"] = steps.check(
        "the exponential gain at that share",
        equation(Symbol("g_u", real=True), -tolerance * log(bound + exp(-nearness) * (1 - bound))),
        lambda value: exponential.subs(gain, value) - reached,
    )
    return steps.conclude(**results)
