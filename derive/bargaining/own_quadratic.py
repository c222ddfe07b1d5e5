"""Nash's solution and the weighted Shapley value of a given market with quadratic utilities, in quotas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product

from sympy import (
    Add,
    Dummy,
    Expr,
    Mul,
    Poly,
    Rational,
    Symbol,
    expand,
    factor,
    factor_list,
    log,
    nsolve,
    resultant,
    sqrt,
    together,
)

from derive.algebra import equation, partial_of
from derive.bargaining.alike import MOST_COALITIONS, Counts, Kinds
from derive.borch.own import Exchange, Party
from derive.borch.quadratic import expectation
from derive.errors import ModelError
from derive.own.region import Point, number
from derive.own.work import Work

__all__ = ["quadratic_bargains"]

# The most kinds of company for which all quotas but one are eliminated: with symbols, and with numbers.
_NASH_KINDS, _SHAPLEY_KINDS = (3, 5), (2, 3)
_DIGITS, _PLACES = 120, 12


@dataclass(frozen=True)
class _Market:
    """`moments` are the symbols Y of the coalitions, and `values` what they stand for."""

    work: Work
    kinds: Kinds
    quotas: list[Symbol]
    curvatures: list[Expr]
    moments: dict[Counts, Symbol]
    values: dict[Symbol, Expr]

    @property
    def is_numerical(self) -> bool:
        return all(value.is_Rational for value in self.values.values())

    @property
    def excess(self) -> Expr:
        return self.kinds.total(self.quotas, self.kinds.everyone) - 1

    @property
    def last_quota(self) -> dict[Symbol, Expr]:
        return {self.quotas[-1]: self.quotas[-1] - self.excess / self.kinds.everyone[-1]}

    def known(self, formula: Expr) -> Expr:
        """Numbers go in at once, and symbols last: the abbreviations keep an elimination short."""
        return formula.xreplace(self.values) if self.is_numerical else formula


def quadratic_bargains(
    exchange: Exchange, means: Mapping[Party, Expr], covariance: Callable[[Party, Party], Expr]
) -> None:
    """Record the equations of both solutions, and the polynomials that the first company's quota solves."""
    work, parties = exchange.work, exchange.parties
    gaps = {p: exchange.domains[p].tolerance.subs(p.utility.wealth, p.funds - means[p]) for p in parties}
    for party, gap in gaps.items():
        if not work.require(f"that {party.name} expects to stay below its utility's peak", gap > 0):
            raise ModelError(
                "its funds lie beyond its utility's peak", "Lower its risk aversion.", f"company {party.name}"
            )

    def curvature(party: Party) -> Expr:
        return -party.utility.marginal(party.utility.wealth, 2) / 2

    kinds = Kinds(
        work, parties, lambda p: (gaps[p], covariance(p, p), curvature(p), _ties(p, parties, covariance))
    )
    moments, values = {}, {}
    for counts in kinds.coalitions():
        members = kinds.members(counts)
        moment = moments[counts] = kinds.symbol("Y", counts, positive=True)
        values[moment] = Add(*(gaps[p] for p in members)) ** 2 + Add(
            *(covariance(*pair) for pair in product(members, repeat=2))
        )
        work.state(
            f"second moment of the shortfall from the peak, for {kinds.names(counts)}",
            equation(moment, values[moment]),
        )
    quotas = [work.symbol(f"q_{leader.subscript}", positive=True) for leader in kinds.leaders]
    market = _Market(work, kinds, quotas, [curvature(leader) for leader in kinds.leaders], moments, values)
    work.state("the quotas sum to one", equation(market.excess + 1, 1))
    if len(quotas) == 1:
        for solution in "nash", "shapley":
            work.result(f"{solution}_equation", market.excess, 0)
        return
    _nash(market, [_gain(market, kind, gaps, means, covariance) for kind in range(len(quotas))])
    if kinds.are_few:
        _shapley(market)
    else:
        work.note(
            f"The weighted Shapley value is left out: there are over {MOST_COALITIONS} kinds of coalition."
        )


def _ties(party: Party, parties: Sequence[Party], covariance: Callable[[Party, Party], Expr]) -> Party:
    """The first company that could change places with `party` and leave every covariance as it is."""
    return next(
        twin
        for twin in parties
        if all(
            covariance(party, other) == covariance(twin, other)
            for other in parties
            if other not in (party, twin)
        )
    )


def _gain(
    market: _Market,
    kind: int,
    gaps: Mapping[Party, Expr],
    means: Mapping[Party, Expr],
    covariance: Callable[[Party, Party], Expr],
) -> Expr:
    party, quota, surprise = market.kinds.leaders[kind], market.quotas[kind], Dummy()
    reserve, variance = (
        party.funds - means[party],
        Add(*(covariance(*pair) for pair in product(gaps, repeat=2))),
    )
    shared = reserve + gaps[party] - quota * (Add(*gaps.values()) + surprise)
    before = expectation(party.utility(reserve - surprise), surprise, 0, covariance(party, party))
    after = expectation(party.utility(shared), surprise, 0, variance)
    own, whole = market.moments[market.kinds.alone(kind)], market.moments[market.kinds.everyone]
    return market.work.put_back(
        f"gain in the utility of {party.name}, which bears its quota of the market's shortfall",
        market.work.symbol(f"G_{party.subscript}"),
        Mul(market.curvatures[kind], own - quota**2 * whole),
        lambda gain: [after - before - gain.xreplace(market.values)],
        via=Add(after, Mul(-1, before, evaluate=False), evaluate=False),
    )


def _nash(market: _Market, gains: Sequence[Expr]) -> None:
    work, quotas, leaders = market.work, market.quotas, market.kinds.leaders
    slopes = [factor(gain.diff(quota) / gain) for gain, quota in zip(gains, quotas, strict=True)]
    whole, pairs = market.moments[market.kinds.everyone], []
    for leader, slope in islice(zip(leaders, slopes, strict=True), 1, None):
        sides = (partial_of(log(gains[kind]), quotas[kind]) for kind in (0, leaders.index(leader)))
        work.given(f"Nash's product is stationary between {leaders[0].name} and {leader.name}", *sides)
        work.derive("differentiate", slopes[0], slope)
        pairs.append(expand(together((slopes[0] - slope) / (2 * whole)).as_numer_denom()[0]))
        work.derive("clear the denominators", pairs[-1], 0)
    _equations(market, "nash", leaders[1:], pairs)
    if len(quotas) > _NASH_KINDS[market.is_numerical]:
        work.note("Nash's polynomial is left out: its degree doubles with each kind of company.")
        return
    polynomial = market.excess
    for quota, pair in zip(quotas[:0:-1], pairs[::-1], strict=True):
        polynomial = _essential(resultant(polynomial, market.known(pair), quota), market)
        work.derive(f"eliminate {quota} by a resultant", polynomial, 0)
    _conclude(market, "nash", polynomial, pairs)


def _shapley(market: _Market) -> None:
    work, kinds, quotas = market.work, market.kinds, market.quotas
    weights = [1 / (curvature * quota) for curvature, quota in zip(market.curvatures, quotas, strict=True)]
    for leader, weight in zip(kinds.leaders, weights, strict=True):
        work.given(
            f"a weight that gives {leader.name} its quota", work.symbol(f"kappa_{leader.subscript}"), weight
        )
    values = {}
    for counts, moment in market.moments.items():
        shares = [quota / kinds.total(quotas, counts) for quota in quotas]
        utilities = [
            -k * c * share**2 * moment for k, c, share in zip(weights, market.curvatures, shares, strict=True)
        ]
        values[counts] = factor(kinds.total(utilities, counts))
        reason = f"weighted utility of {kinds.names(counts)}, measured from the peaks"
        work.derive(reason, kinds.symbol("v", counts), values[counts], via=kinds.total(utilities, counts))
    gaps = []
    for kind, leader in enumerate(kinds.leaders[:-1]):
        value, reached = kinds.shapley(kind, values), -quotas[kind] * market.moments[kinds.everyone]
        work.given(f"the Shapley value of {leader.name} is its weighted utility", value, reached)
        gaps.append(value - reached)
    _equations(market, "shapley", kinds.leaders[:-1], gaps)
    if len(quotas) > _SHAPLEY_KINDS[market.is_numerical]:
        work.note("The Shapley polynomial is left out: it needs two kinds of company, or three with numbers.")
        return
    polynomial, *second = (
        _essential(together(market.known(gap).subs(market.last_quota)).as_numer_denom()[0], market)
        for gap in gaps
    )
    for each in polynomial, *second:
        work.derive(f"put in {quotas[-1]} from the sum, and clear the denominators", each, 0)
    if second:
        polynomial = _essential(resultant(polynomial, second[0], quotas[1]), market)
        work.derive(f"eliminate {quotas[1]} by a resultant", polynomial, 0)
    if _conclude(market, "shapley", polynomial, gaps) and not second:
        _in_weight(market, polynomial, weights)


def _in_weight(market: _Market, polynomial: Expr, weights: Sequence[Expr]) -> None:
    """The same polynomial in the first company's weight, as Lemaire gives it."""
    work, kinds, quota = market.work, market.kinds, market.quotas[0]
    weight = work.symbol(f"kappabar_{kinds.leaders[0].subscript}", positive=True)
    scaled = factor(
        (sum(kinds.everyone) * weights[0] / kinds.total(weights, kinds.everyone)).subs(market.last_quota)
    )
    work.derive("its weight, where the weights have the mean 1", weight, scaled)
    slope, constant = Poly(together(scaled - weight).as_numer_denom()[0], quota).all_coeffs()
    inverse = work.put_back(
        "the quota in that weight",
        quota,
        factor(-constant / slope),
        lambda q: [scaled.subs(quota, q) - weight],
    )
    top = together(polynomial.subs(quota, inverse)).as_numer_denom()[0]
    changed = _by_powers(Poly(top, weight).primitive()[1])
    work.derive("put that in, and clear the denominators", changed, 0)
    work.result("shapley_weight_polynomial", changed.xreplace(market.values), 0)


def _equations(market: _Market, solution: str, leaders: Sequence[Party], gaps: Sequence[Expr]) -> None:
    for leader, gap in zip(leaders, gaps, strict=True):
        name = f"{solution}_equation" + f"_{leader.name}" * (len(gaps) > 1)
        market.work.result(name, gap.subs(market.last_quota).xreplace(market.values), 0)


def _essential(polynomial: Expr, market: _Market) -> Expr:
    """Without the factors that no quotas between 0 and their bounds make zero."""
    quota, most = market.quotas[0], Rational(1, market.kinds.everyone[0])

    def matters(part: Expr) -> bool:
        if part.free_symbols != {quota}:
            return bool(part.has(*market.quotas) and not part.is_positive)
        ends = sum(part.subs(quota, end) == 0 for end in (0, most))
        return bool(Poly(part).count_roots(0, most) > ends)

    return _by_powers(Poly(Mul(*(part for part, _ in factor_list(polynomial)[1] if matters(part))), quota))


def _by_powers(polynomial: Poly) -> Expr:
    sign = -1 if polynomial.LC().could_extract_minus_sign() else 1
    return Add(*(factor(sign * each) * polynomial.gen**power for (power,), each in polynomial.terms()))


def _conclude(market: _Market, solution: str, polynomial: Expr, gaps: Sequence[Expr]) -> bool:
    """Put a numerical solution of the equations into the polynomial, and isolate it if all is numbers."""
    work, quota = market.work, market.quotas[0]
    starts = islice(work.region.points(market.values.values()), 5)
    point = next(filter(None, (_solution(market, gaps, start) for start in starts)), None)
    if point is None:
        work.note(
            f"The polynomial for '{solution}' is left out: no positive quotas were found to test it on."
        )
        return False
    result = polynomial.xreplace(market.values)
    work.confirm(f"the polynomial for '{solution}'", [result], [point])
    if market.is_numerical:
        low = Rational(int(point[quota] * 10**_PLACES), 10**_PLACES)
        high = low + Rational(1, 10**_PLACES)
        if result.subs(quota, low) * result.subs(quota, high) <= 0:
            work.infer("an admissible root, between two signs", (low <= quota) & (quota <= high))
    work.result(f"{solution}_polynomial", result, 0)
    return True


def _solution(market: _Market, gaps: Sequence[Expr], point: Point) -> Point | None:
    values: dict[Symbol, Expr] = {
        moment: number(value, point, _DIGITS + 10) for moment, value in market.values.items()
    }
    whole = values[market.moments[market.kinds.everyone]]
    if not all(value is not None and value > 0 for value in values.values()):
        return None
    relative = {moment: value / whole for moment, value in values.items()}
    bounds = [sqrt(relative[market.moments[market.kinds.alone(kind)]]) for kind in range(len(market.quotas))]
    start = [bound / market.kinds.total(bounds, market.kinds.everyone) for bound in bounds]
    unknowns = {quota: Dummy() for quota in market.quotas}  # nsolve compiles its equations
    system = [each.xreplace(relative | unknowns) for each in (*gaps, market.excess)]
    try:
        found = nsolve(system, list(unknowns.values()), start, prec=_DIGITS)
    except (ValueError, ZeroDivisionError):
        return None
    return point | dict(zip(market.quotas, found, strict=True)) if min(found) > 0 else None
