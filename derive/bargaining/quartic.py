"""The weighted Shapley value of three companies, two of them alike, by elimination."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from sympy import Add, Expr, Poly, Rational, S, Sum, Symbol, cancel, factor

from derive.algebra import equation
from derive.borch.notation import U, a, i, j, k, q
from derive.borch.quadratic import R, V, moment, quadratic_market
from derive.derivation import Derivation, Steps
from derive.errors import DerivationError, InputError, ModelError
from derive.games import contributions, shapley

_PLACES = 12


def for_members(formula: Expr, members: Sequence[int]) -> Expr:
    """Write out each sum over companies, for these companies."""
    return formula.replace(Sum, lambda term, _: Add(*(term.subs(i, n) for n in members)))


def shapley_quartic(first: Sequence[Any], others: Sequence[Any]) -> Derivation:
    """Eliminate all but the first weight, for quadratic utilities and independent claims.

    `first` holds the first company's risk aversion, reserve (funds less mean claims) and variance, as
    integers, Fractions or SymPy Rationals. `others` holds those of the two that are alike.
    """
    rows = [first, others, others]
    if any(len(row) != 3 or not all(hasattr(value, "denominator") for value in row) for row in rows):
        raise InputError("a company is not three exact numbers", "Give its aversion, reserve and variance.")
    if any(
        aversion <= 0 or variance < 0 or 2 * aversion * reserve >= 1 for aversion, reserve, variance in rows
    ):
        raise ModelError(
            "a company is outside the model",
            "Give a positive aversion, a reserve below the utility's peak, and no negative variance.",
        )
    data = {
        name[n]: Rational(value.numerator, value.denominator)
        for n, row in enumerate(rows, 1)
        for name, value in zip((a, R, V), row, strict=True)
    }
    market, weight = quadratic_market(), Symbol("k", positive=True)
    steps = Steps("The weighted Shapley value of three companies")
    for symbol, value in list(data.items())[:6]:
        steps.assume(f"for company {symbol.indices[0]}", equation(symbol, value))
    steps.assume("that company 3 is like company 2, and that the weights sum to 3")
    weights = {k[1]: weight, k[2]: (3 - weight) / 2, k[3]: (3 - weight) / 2}
    for symbol in (k[1], k[2]):
        steps.state(f"weight of company {symbol.indices[0]}", equation(symbol, weights[symbol]))

    def written(formula: Expr, members: Sequence[int]) -> Expr:
        listed = for_members(formula.subs(moment, market["market_moment"]), members).subs(j, 1)
        return listed.xreplace({name[3]: name[2] for name in (a, R, V, k)})

    def evaluated(formula: Expr, members: Sequence[int]) -> Expr:
        return factor(written(formula, members).xreplace(data | weights))

    values = [S.Zero]
    for mask in range(1, 8):
        members = [n for n in (1, 2, 3) if mask >> (n - 1) & 1]
        name = "".join(map(str, members))
        values.append(evaluated(market["coalition_value"], members))
        if 3 not in members or 2 in members:
            steps.derive(
                f"value of coalition {name}",
                Symbol(f"v_{name}"),
                values[-1],
                via=written(market["coalition_value"], members),
            )
    named = [S.Zero, *(Symbol(f"v_{name}") for name in ("1", "2", "12", "2", "12", "23", "123"))]
    steps.derive(
        "mean marginal contribution of company 1, as 2 and 3 are alike",
        Symbol("phi_1"),
        shapley(named)[0],
        via=contributions(named, 0),
    )
    value = steps.derive("Shapley value of company 1", Symbol("phi_1"), factor(shapley(values)[0]))
    quota = steps.derive(
        "its quota under these weights",
        q[1],
        evaluated(market["quota"], (1, 2, 3)),
        via=written(market["quota"], (1, 2, 3)),
    )
    utility = evaluated(market["utility"].subs(q[j], market["quota"]), (1, 2, 3))
    steps.derive("its utility under these weights", U[1], utility, via=written(market["utility"], (1, 2, 3)))
    steps.state("the value needs no transfer of utility", equation(Symbol("phi_1"), weight * U[1]))

    top, bottom = cancel(value - weight * utility).as_numer_denom()
    steps.derive("eliminate the value and the utility", value - weight * utility, 0)
    steps.derive("over one denominator", value - weight * utility, top / factor(bottom))
    polynomial = Poly(top, weight)
    steps.derive("clear the denominators", top, 0)
    for end in (weight, 3 - weight):  # a weight of zero solves the equation trivially
        while polynomial and not polynomial.rem(Poly(end, weight)):
            polynomial = polynomial.quo(Poly(end, weight))
            steps.derive("divide by a weight, which is not zero", polynomial.as_expr(), 0)
    if polynomial.is_ground or polynomial.count_roots(0, 3) != 1:
        raise ModelError(
            "these companies do not have exactly one admissible weight", "Solve the market instead."
        )
    polynomial = polynomial.monic().clear_denoms(convert=True)[1]
    quartic = polynomial.as_expr()
    if quartic != top:
        steps.derive("remove the common factor", quartic, 0)
    steps.derive("negative roots, by Sturm's theorem", Symbol("n_0"), polynomial.count_roots(None, 0))
    steps.derive("roots between 0 and 3, by Sturm's theorem", Symbol("n_1"), polynomial.count_roots(0, 3))
    (root,) = (root for root in polynomial.sqf_part().real_roots(radicals=False) if 0 < root < 3)
    low = Rational(int(root.evalf(2 * _PLACES) * 10**_PLACES), 10**_PLACES)
    high = low + Rational(1, 10**_PLACES)
    if polynomial.count_roots(low, high) != 1:
        raise DerivationError("the admissible root could not be isolated")
    steps.infer("the admissible root, isolated exactly", (low <= weight) & (weight <= high))
    return steps.conclude(
        quartic=equation(quartic, 0),
        degree=equation(Symbol("n"), polynomial.degree()),
        weight_above=equation(Symbol("kcheck"), low),
        weight_below=equation(Symbol("khat"), high),
        quota=equation(q[1], quota),
        value=equation(Symbol("phi_1"), value),
        market_value=equation(Symbol("v_123"), values[-1]),
        negative_roots=equation(Symbol("n_0"), polynomial.count_roots(None, 0)),
        admissible_roots=equation(Symbol("n_1"), polynomial.count_roots(0, 3)),
    )


@cache
def lemaire_quartic() -> Derivation:
    """The quartic of the weighted Shapley value in Lemaire's example, with its admissible root isolated."""
    return shapley_quartic((Rational(1, 100), 1, 55), (Rational(1, 20), 4, 20))
