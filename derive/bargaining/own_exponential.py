"""Nash's solution and the weighted Shapley value of a given market with exponential utilities.

The unknowns are the companies' gains in certainty equivalent, whose sum is the same for every treaty.
"""

from collections.abc import Mapping, Sequence
from functools import reduce

from sympy import Add, Expr, Mul, Symbol, cancel, exp, expand, factor, gcd, log

from derive.algebra import equation
from derive.bargaining.alike import MOST_COALITIONS, Counts, Kinds
from derive.bargaining.equivalents import caution, exponential_bargain, gain, tolerance
from derive.borch.own import Exchange, Party
from derive.own.claims import Claims
from derive.own.work import Work
from derive.proof import equals

__all__ = ["exponential_bargains"]

_HIGHEST_DEGREE = 100


def exponential_bargains(exchange: Exchange, claims: Mapping[Party, Claims]) -> None:
    """Record the equations of both solutions, and polynomials where the aversions are commensurable."""
    work, parties = exchange.work, exchange.parties
    tolerances = {party: exchange.domains[party].tolerance for party in parties}
    work.assume("that the companies' claims are independent")
    for party in parties:
        claims[party].require_finite(
            work, 1 / tolerances[party], f"company {party.name}", "Lower its risk aversion."
        )
    kinds = Kinds(work, parties, lambda party: (tolerances[party], claims[party].cumulant))
    own = [tolerances[leader] for leader in kinds.leaders]
    pooled: dict[Counts, Expr] = {}
    values = {}
    for counts in kinds.coalitions():
        if sum(counts) == 1:
            pooled[counts] = Add()
            continue
        together = 1 / kinds.total(own, counts)
        saved = Add(
            *(claims[p].price(1 / tolerances[p]) - claims[p].price(together) for p in kinds.members(counts))
        )
        pooled[counts] = kinds.symbol("G", counts)
        values[pooled[counts]] = work.derive(
            f"what {kinds.names(counts)} gain in certainty equivalents by adding their tolerances",
            pooled[counts],
            saved,
        )
    gains = [work.symbol(f"g_{leader.subscript}") for leader in kinds.leaders]
    whole = pooled[kinds.everyone]
    work.state("every optimal treaty divides that gain", equation(kinds.total(gains, kinds.everyone), whole))
    work.result("total_gain", whole, values[whole])
    _nash(work, kinds, own, gains, whole, values)
    if len(gains) == 1:
        work.result("shapley_equation", kinds.total(gains, kinds.everyone) - values[whole], 0)
    elif kinds.are_few:
        _shapley(work, kinds, own, gains, pooled, values)
    else:
        work.note(
            f"The weighted Shapley value is left out: there are over {MOST_COALITIONS} kinds of coalition."
        )


def _unit(amounts: Sequence[Expr]) -> Expr | None:
    """The largest amount of which all are whole multiples, if they are small ones."""
    ratios = [cancel(amount / amounts[0]) for amount in amounts]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    common = reduce(gcd, ratios)
    return amounts[0] * common if max(map(abs, ratios)) / common <= _HIGHEST_DEGREE else None


def _nash(
    work: Work,
    kinds: Kinds,
    tolerances: Sequence[Expr],
    gains: Sequence[Symbol],
    whole: Symbol,
    values: Mapping[Symbol, Expr],
) -> None:
    t, general, roots = work.symbol("t", positive=True), exponential_bargain(), []
    for leader, own, unknown in zip(kinds.leaders, tolerances, gains, strict=True):
        ratio = general["nash_ratio"].xreplace({tolerance: own, gain: unknown})
        work.given(
            f"Nash's condition: the gain in utility of {leader.name} over its marginal utility", t, ratio
        )
        start = leader.funds
        direct = (leader.utility(start + unknown) - leader.utility(start)) / leader.utility.marginal(
            start + unknown
        )
        roots.append(
            work.put_back(
                f"the gain of {leader.name}",
                unknown,
                general["nash_gain"].xreplace({tolerance: own, caution: t}),
                lambda value, direct=direct, unknown=unknown: [expand(direct).subs(unknown, value) - t],
            )
        )
        work.result(f"nash_gain_{leader.name}", unknown, roots[-1])
    total = kinds.total(roots, kinds.everyone)
    work.derive("add up the gains", total, whole)
    work.result("nash_equation", total - values[whole], 0)
    if (unit := _unit([count * own for count, own in zip(kinds.everyone, tolerances, strict=True)])) is None:
        work.note("Nash's equation is no short polynomial here: the risk aversions are not in simple ratios.")
        return
    powers = Mul(
        *(
            (1 + t / own) ** cancel(count * own / unit)
            for count, own in zip(kinds.everyone, tolerances, strict=True)
        )
    )
    work.confirm("Nash's polynomial", [log(powers) * unit - total])
    work.derive("take exponentials", powers, exp(whole / unit))
    work.result("nash_polynomial", powers - exp(values[whole] / unit), 0)


def _shapley(
    work: Work,
    kinds: Kinds,
    tolerances: Sequence[Expr],
    gains: Sequence[Symbol],
    pooled: Mapping[Counts, Expr],
    values: Mapping[Symbol, Expr],
) -> None:
    weights = [exp(each / own) for each, own in zip(gains, tolerances, strict=True)]
    for leader, weight in zip(kinds.leaders, weights, strict=True):
        work.given(
            f"a weight that gives {leader.name} its gain", work.symbol(f"kappa_{leader.subscript}"), weight
        )
    worth = {}
    for counts, available in pooled.items():
        tolerant, short = kinds.total(tolerances, counts), kinds.total(gains, counts) - available
        shares = [each - own * short / tolerant for each, own in zip(gains, tolerances, strict=True)]
        utilities = [
            -k * own * exp(-share / own) for k, own, share in zip(weights, tolerances, shares, strict=True)
        ]
        work.confirm("a coalition's division", [kinds.total(shares, counts) - available])
        worth[counts] = work.put_back(
            f"weighted utility of {kinds.names(counts)}, who share by tolerance, measured from its bound",
            kinds.symbol("v", counts),
            -tolerant * exp(short / tolerant),
            equals(kinds.total(utilities, counts), expand),
        )
    worth[kinds.everyone] = -kinds.total(tolerances, kinds.everyone)
    rest = (pooled[kinds.everyone] - kinds.total([*gains[:-1], 0], kinds.everyone)) / kinds.everyone[-1]
    for kind, leader in enumerate(kinds.leaders[:-1]):
        value = kinds.shapley(kind, worth)
        work.given(f"the Shapley value of {leader.name} is its weighted utility", value, -tolerances[kind])
        gap = (value + tolerances[kind]).subs(gains[-1], rest)
        work.result("shapley_equation" + f"_{leader.name}" * (len(gains) > 2), gap.xreplace(values), 0)
    if len(gains) == 2:
        _shapley_polynomial(work, gap, gains[0], values)


def _shapley_polynomial(work: Work, gap: Expr, unknown: Symbol, values: Mapping[Symbol, Expr]) -> None:
    rates = {power: factor(power.args[0].diff(unknown)) for power in gap.atoms(exp)}
    unit = _unit(sorted((rate for rate in rates.values() if rate != 0), key=str))
    if unit is None:
        return
    unit = -unit if unit.is_negative else unit
    x, lowest = work.symbol("xi", positive=True), min(cancel(rate / unit) for rate in rates.values())
    work.state("change of variable", equation(x, exp(unit * unknown)))
    powers = {power: power.subs(unknown, 0) * x ** cancel(rate / unit) for power, rate in rates.items()}
    polynomial = Add(*(term * x**-lowest for term in Add.make_args(gap.xreplace(powers))))
    work.confirm("the Shapley polynomial", [(polynomial * x**lowest).subs(x, exp(unit * unknown)) - gap])
    work.derive("the equation in that variable", polynomial, 0)
    work.result("shapley_polynomial", polynomial.xreplace(values), 0)
