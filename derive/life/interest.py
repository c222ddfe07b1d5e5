"""Equivalent rates and annuities certain, each as a function of what 1 grows to in a year.

A frequency of `oo` means continuously. The derivations prove the closed forms from what defines them.
"""

from functools import cache

from sympy import Expr, Integral, S, Sum, Symbol, expand, limit, log, oo, symbols

from derive.algebra import equation
from derive.derivation import Derivation, Steps

GROWTH = Symbol("u", positive=True)
"""1 + i. No document's symbol is equal to it, since theirs are only known to be real."""


def interest_rate(growth: Expr, frequency: Expr = S.One) -> Expr:
    """i, the nominal rate i⁽ᵐ⁾, or the force δ."""
    return log(growth) if frequency is oo else frequency * (growth ** (1 / frequency) - 1)


def discount_rate(growth: Expr, frequency: Expr = S.One) -> Expr:
    """d, the nominal rate d⁽ᵐ⁾, or the force δ."""
    return log(growth) if frequency is oo else frequency * (1 - growth ** (-1 / frequency))


def discount(growth: Expr, time: Expr) -> Expr:
    """vᵗ."""
    return S.Zero if time is oo else growth**-time


def annuity_certain(growth: Expr, term: Expr, frequency: Expr = S.One, due: bool = False) -> Expr:
    """The present value of 1 a year."""
    return (1 - discount(growth, term)) / (discount_rate if due else interest_rate)(growth, frequency)


def varying_certain(growth: Expr, term: Expr, frequency: Expr, due: bool, steps: Expr, rising: bool) -> Expr:
    """The present value of a yearly rate of payment that rises or falls by 1 a year, in `steps` steps."""
    rate = (discount_rate if due else interest_rate)(growth, frequency)
    if not rising:
        return (term - annuity_certain(growth, term, steps)) / rate
    last = S.Zero if term is oo else term * discount(growth, term)
    return (annuity_certain(growth, term, steps, due=True) - last) / rate


@cache
def rates() -> Derivation:
    """The discount factor, the rate of discount, nominal rates and the force of interest."""
    i, v, d, m, delta = symbols("i v d m delta", positive=True)
    i_m, d_m = Symbol("i^{(m)}", positive=True), Symbol("d^{(m)}", positive=True)
    steps = Steps("Equivalent rates")
    steps.assume("1 grows to 1 + i in a year, at compound interest")
    factor = steps.solve("v grows to 1", equation(v * (1 + i), 1), v)
    in_advance = steps.check(
        "d, paid at the start of the year, grows to i",
        equation(d, discount_rate(1 + i).together()),
        lambda rate: rate * (1 + i) - i,
    )
    nominal = steps.check(
        "interest paid m times a year earns as much",
        equation(i_m, interest_rate(1 + i, m)),
        lambda rate: expand(1 + rate / m) ** m - (1 + i),
    )
    nominal_discount = steps.check(
        "discount taken m times a year takes as much",
        equation(d_m, discount_rate(1 + i, m)),
        lambda rate: expand(1 - rate / m) ** m - factor,
    )
    force = steps.check(
        "both tend to the force of interest as m grows",
        equation(delta, interest_rate(1 + i, oo)),
        lambda rate: [limit(each.rhs, m, oo) - rate for each in (nominal, nominal_discount)],
    )
    return steps.conclude(
        discount_factor=equation(v, factor),
        discount_rate=in_advance,
        nominal_interest=nominal,
        nominal_discount=nominal_discount,
        force=force,
    )


@cache
def annuities_certain() -> Derivation:
    """Level, increasing and decreasing annuities certain, from their payments."""
    u, one = GROWTH, S.One
    n, m, k, t = symbols("n m k t", positive=True)
    steps = Steps("Annuities certain")
    steps.assume("1 grows to u = 1 + i in a year")
    results = {}

    def by_induction(name: str, text: str, payments: Sum, closed: Expr, period: Expr) -> None:
        symbol = Symbol(text, positive=True)
        steps.state(f"{name}: its payments", equation(symbol, payments))
        last = payments.function.subs(k, payments.limits[0][2])
        results[name.replace(" ", "_")] = steps.check(
            f"{name}: by induction on the payments",
            equation(symbol, closed),
            lambda value: [expand(value - value.subs(n, n - period) - last), value.subs(n, 0)],
        )

    def by_differentiation(name: str, text: str, rate: Expr, closed: Expr) -> None:
        symbol = Symbol(text, positive=True)
        steps.state(f"{name}: its payments", equation(symbol, Integral(rate * u**-t, (t, 0, n))))
        results[name.replace(" ", "_")] = steps.check(
            f"{name}: by differentiation in n",
            equation(symbol, closed),
            lambda value: [value.diff(n) - (rate * u**-t).subs(t, n), value.subs(n, 0)],
        )

    each = u ** (-k / m) / m
    by_induction("immediate", r"a_{\bar n|}^{(m)}", Sum(each, (k, 1, m * n)), annuity_certain(u, n, m), 1 / m)
    due = annuity_certain(u, n, m, due=True)
    by_induction("due", r"\ddot{a}_{\bar n|}^{(m)}", Sum(each, (k, 0, m * n - 1)), due, 1 / m)
    by_differentiation("continuous", r"\bar{a}_{\bar n|}", one, annuity_certain(u, n, oo))
    rising = varying_certain(u, n, one, False, one, rising=True)
    by_induction("increasing", r"Ia_{\bar n|}", Sum(k * u**-k, (k, 1, n)), rising, one)
    steadily = varying_certain(u, n, oo, False, oo, rising=True)
    by_differentiation("steadily increasing", r"J_{\bar n|}", t, steadily)
    results["decreasing"] = steps.check(
        "the increasing and the decreasing annuity together pay n + 1 a year",
        equation(Symbol(r"Da_{\bar n|}"), varying_certain(u, n, one, False, one, rising=False)),
        lambda value: value + rising - (n + 1) * annuity_certain(u, n),
        via=(n + 1) * annuity_certain(u, n) - rising,
    )
    accumulated = Symbol(r"s_{\bar n|}")
    at_the_end = steps.derive(
        "value at the end",
        accumulated,
        (u**n * annuity_certain(u, n)).expand().factor(),
        via=u**n * annuity_certain(u, n),
    )
    return steps.conclude(**results, accumulated=equation(accumulated, at_the_end))
