"""European options: replication over one period, and the prices and Greeks of Black and Scholes."""

from functools import cache

from sympy import Expr, Function, Symbol, exp, expand, linsolve, log, powsimp, sqrt, symbols

from derive.algebra import equation, partial_of
from derive.derivation import Derivation, Steps
from derive.ito import Process, generator
from derive.stochastic.gaussian import mean, normal_cdf

spot, strike, sigma, tau, up, down, growth, payout = symbols("S K sigma tau u d R Q", positive=True)
r, delta, value_up, value_down = symbols("r delta V_u V_d", real=True)

D_1 = (log(spot / strike) + (r - delta + sigma**2 / 2) * tau) / (sigma * sqrt(tau))
D_2 = D_1 - sigma * sqrt(tau)


def price(side: int, d_1: Expr = D_1, d_2: Expr = D_2) -> Expr:
    """A call if `side` is 1, and a put if it is −1. `black_scholes` proves it."""
    shares, bonds = spot * exp(-delta * tau), strike * exp(-r * tau)
    return side * (shares * normal_cdf(side * d_1) - bonds * normal_cdf(side * d_2))


@cache
def replication() -> Derivation:
    """The shares and the loan that replicate an option over one period, and the risk-neutral probability."""
    shares, loan, value, p = symbols("Delta B V pstar", real=True)
    steps = Steps("Replication over one period")
    steps.assume(
        "the share moves from S to uS or dS; a loan grows by the factor R, and a holding of shares by Q"
    )
    matches = [
        steps.state(
            f"the portfolio pays the option after a move {way}",
            equation(shares * payout * move * spot + loan * growth, worth),
        )
        for way, move, worth in (("up", up, value_up), ("down", down, value_down))
    ]
    (solved,) = linsolve(matches, [shares, loan])
    held, lent = (
        steps.derive(*row, each.factor())
        for row, each in zip((("shares", shares), ("loan", loan)), solved, strict=True)
    )
    cost = steps.derive("its cost", value, (held * spot + lent).factor(), via=shares * spot + loan)
    chance = steps.derive(
        "the weight of the move up, with interest",
        p,
        (growth * cost.diff(value_up)).factor(),
        via=growth * partial_of(cost, value_up),
    )
    return steps.conclude(
        shares=equation(shares, held),
        loan=equation(loan, lent),
        price=equation(value, cost),
        probability=equation(p, chance),
    )


@cache
def black_scholes() -> Derivation:
    """The Black–Scholes equation, the prices of a call and a put, and the call's Greeks."""
    steps = Steps("Black and Scholes")
    steps.assume(
        "risk-neutrally dS = (r − δ)S dt + σS dW; τ is the time left, and N the normal distribution function"
    )
    d_1, d_2, w = symbols("d_1 d_2 W", real=True)
    cdf, unknown = Function("N"), Function("V")(spot, tau)
    share = Process(spot, (r - delta) * spot, sigma * spot)
    pricing = steps.derive(
        "the discounted price has no drift", unknown.diff(tau), generator(unknown, share) - r * unknown
    )
    steps.state("abbreviation", equation(d_1, D_1))
    steps.state("abbreviation", equation(d_2, d_1 - sigma * sqrt(tau)))
    rise = (r - delta - sigma**2 / 2) * tau + sigma * w

    def explicit(formula: Expr) -> Expr:
        slopes = formula.replace(Function("n"), lambda z: normal_cdf(w).diff(w).subs(w, z))
        return slopes.replace(cdf, normal_cdf).xreplace({d_1: D_1, d_2: D_2})

    def tidy(gap: Expr) -> Expr:
        return powsimp(expand(gap.xreplace({spot: strike * exp(w)})))

    results = {"equation": equation(unknown.diff(tau), pricing)}
    for name, letter, side in (("call", "C", 1), ("put", "P", -1)):
        payoff, exercised = side * (spot * exp(rise) - strike), side * (log(spot / strike) + rise)
        expected = mean(exp(-r * tau) * payoff, [w], lambda *_: tau, where=exercised)
        proposed = side * (
            spot * exp(-delta * tau) * cdf(side * d_1) - strike * exp(-r * tau) * cdf(side * d_2)
        )
        results[name] = steps.check(
            f"the {name} is the mean of its discounted payoff",
            equation(Symbol(letter), proposed),
            lambda value, side=side, expected=expected: [  # type: ignore[misc]
                tidy(explicit(value) - each) for each in (expected, price(side))
            ],
        )
    slope = exp(-delta * tau) * Function("n")(d_1)
    greeks = {
        "delta": ("Delta", (spot,), exp(-delta * tau) * cdf(d_1)),
        "gamma": ("Gamma", (spot, spot), slope / (spot * sigma * sqrt(tau))),
        "vega": ("nu", (sigma,), spot * slope * sqrt(tau)),
        "rho": ("rho", (r,), tau * strike * exp(-r * tau) * cdf(d_2)),
    }
    for name, (letter, variables, proposed) in greeks.items():
        results[name] = steps.check(
            f"{name}, by differentiation; n is the normal density",
            equation(Symbol(letter), proposed),
            lambda value, variables=variables: tidy(explicit(value) - price(1).diff(*variables)),  # type: ignore[misc]
        )
    return steps.conclude(**results)
