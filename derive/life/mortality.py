"""Laws of mortality, and the survivors between whole ages."""

from collections.abc import Callable, Mapping
from functools import cache

from sympy import Eq, Expr, Integral, S, Symbol, exp, expand_log, log, symbols

from derive.algebra import equation, partial_of
from derive.derivation import Derivation, Steps
from derive.life.interest import GROWTH, annuity_certain, discount_rate, interest_rate

BETWEEN_AGES: Mapping[str, Callable[[Expr, Expr, Expr], Expr]] = {
    "uniform": lambda start, end, s: (1 - s) * start + s * end,
    "constant": lambda start, end, s: start ** (1 - s) * end**s,
    "balducci": lambda start, end, s: start * end / ((1 - s) * end + s * start),
}
"""The survivors at a fraction s of a year, from those at its start and its end."""


def makeham_survivors(age: Expr, accident: Expr, level: Expr, ageing: Expr) -> Expr:
    """The share alive at an age, where the force of mortality is accident + level × ageing^age."""
    return exp(-accident * age - level * (ageing**age - 1) / log(ageing))


def uniform_deaths(growth: Expr, frequency: Expr) -> tuple[Expr, Expr]:
    """α(m) and β(m), with which ä⁽ᵐ⁾ = α ä − β if deaths are uniform within each year."""
    i, i_m, d_m = interest_rate(growth), interest_rate(growth, frequency), discount_rate(growth, frequency)
    return i * discount_rate(growth) / (i_m * d_m), (i - i_m) / (i_m * d_m)


@cache
def several_times_a_year() -> Derivation:
    """Insurances and annuities paid m times a year, from the yearly ones, if deaths are uniform."""
    u, (m, k) = GROWTH, symbols("m k", positive=True)
    yearly, due = Symbol("A_x", positive=True), Symbol(r"\ddot{a}_x", positive=True)
    steps = Steps("Payments m times a year")
    steps.assume("deaths are uniform within each year of age, and 1 grows to u = 1 + i in a year")
    fall = BETWEEN_AGES["uniform"](S.One, S.Zero, k / m) - BETWEEN_AGES["uniform"](S.One, S.Zero, (k + 1) / m)
    share = steps.derive(
        "each m-th of a year has this share of its deaths", Symbol("h"), fall.expand(), via=fall
    )
    insurance = steps.derive(
        "so the benefit is an annuity certain for that year, valued at its end",
        Symbol("A_x^{(m)}"),
        (m * share * u * annuity_certain(u, S.One, m)).factor() * yearly,
        via=m * Symbol("h") * u * annuity_certain(u, S.One, m) * yearly,
    )
    alpha, beta = uniform_deaths(u, m)
    link = 1 - insurance.subs(yearly, 1 - discount_rate(u) * due)
    annuity = steps.check(
        "1 now buys its interest and 1 at death, yearly as well as m times a year",
        equation(Symbol(r"\ddot{a}_x^{(m)}"), alpha * due - beta),
        lambda value: discount_rate(u, m) * value - link,
        via=link / discount_rate(u, m),
    )
    return steps.conclude(insurance=equation(Symbol("A_x^{(m)}"), insurance), annuity=annuity)


@cache
def fractional_ages() -> Derivation:
    """Survival and the force of mortality within a year of age, under the three usual assumptions."""
    s, p = symbols("s p_x", positive=True)
    steps = Steps("Fractional ages")
    steps.assume("x is a whole age, 0 ≤ s < 1, and a share p_x survives the year")
    straight: dict[str, tuple[str, str, Callable[[Expr], Expr]]] = {
        "uniform": ("uniform deaths", "survivors", lambda alive: alive),
        "constant": ("constant force", "their logarithm", lambda alive: expand_log(log(alive))),
        "balducci": ("Balducci", "their reciprocal", lambda alive: 1 / alive),
    }
    results: dict[str, Eq] = {}
    for key, (name, what, scale) in straight.items():
        line = (1 - s) * scale(S.One) + s * scale(p)
        steps.given(f"{name}: between the ends of the year", scale(Symbol("{}_sp_x")), line)
        survival = steps.check(
            f"{name}: {what} on a straight line",
            equation(Symbol("{}_sp_x"), BETWEEN_AGES[key](p**0, p, s)),
            lambda alive, scale=scale: [scale(alive).diff(s, 2), alive.subs(s, 0) - 1, alive.subs(s, 1) - p],  # type: ignore[misc]
        )
        force = Symbol("mu_{x+s}")
        slope = steps.derive(
            f"{name}: force of mortality",
            force,
            (-log(survival.rhs).diff(s)).factor(),
            via=-partial_of(log(survival.rhs), s),
        )
        results |= {f"{key}_survival": survival, f"{key}_force": equation(force, slope)}
    return steps.conclude(**results)


@cache
def laws() -> Derivation:
    """Survival under the laws of De Moivre, of a constant force, and of Gompertz and Makeham."""
    x, t, omega, mu, a, b, c = symbols("x t omega mu A B c", positive=True)
    survival, steps = Symbol("{}_tp_x"), Steps("Laws of mortality")
    steps.assume("the force of mortality is the rate at which the logarithm of the survivors falls")
    laws = {
        "de_moivre": ("De Moivre", 1 / (omega - x), omega - x),
        "constant": ("constant force", mu, exp(-mu * x)),
        "makeham": ("Makeham, and Gompertz if A = 0", a + b * c**x, makeham_survivors(x, a, b, c)),
    }
    results = {}
    for key, (name, force, alive) in laws.items():
        steps.state(f"{name}: force", equation(Symbol("mu_x"), force))
        results[key] = steps.check(
            f"{name}: survival",
            equation(survival, (alive.subs(x, x + t) / alive).powsimp().expand(power_exp=False).factor()),
            lambda p, force=force: [p.diff(t) / p + force.subs(x, x + t), p.subs(t, 0) - 1],  # type: ignore[misc]
        )
    lived = Symbol(r"\mathring{e}_x")
    area = Integral(results["de_moivre"].rhs, (t, 0, omega - x))
    years = steps.derive("De Moivre: expectation of life", lived, area.doit().factor(), via=area)
    return steps.conclude(**results, de_moivre_expectation=equation(lived, years))
