"""A treaty without a closed form: its equations, its slopes, and its Taylor series."""

from itertools import accumulate, pairwise

from sympy import Add, Dummy, Expr, Poly, Rational, Symbol, factor, factorial, prime

from derive.algebra import equation
from derive.borch.notation import z
from derive.borch.own import Exchange, Party
from derive.own.region import Point
from derive.utilities import general

__all__ = ["implicit_treaty"]


def implicit_treaty(exchange: Exchange, order: int) -> None:
    """Record the results `equation`, `slope_NAME` and `series_NAME`, the last up to the power `order`."""
    work, parties = exchange.work, exchange.parties
    work.note("No closed form was found for this treaty. Its equations, slopes and series are given instead.")
    *others, last = parties
    rest = z - Add(*(party.payment for party in others))
    for party in others:
        sides = party.price(party.payment), last.price(rest)
        work.derive(f"eliminate the multiplier between {party.name} and {last.name}", *sides)
        work.result("equation" if len(others) == 1 else f"equation_{party.name}", sides[0] - sides[1], 0)
    if exchange.neutral:
        for party in parties:
            slope = work.symbol(f"q_{party.subscript}")
            work.derive(
                "the multiplier is constant, and so is a concave company's wealth",
                slope,
                int(party in exchange.neutral),
            )
            work.result(f"slope_{party.name}", slope, int(party in exchange.neutral))
        return
    wealths = {party: work.symbol(f"w_{party.subscript}") for party in parties}
    named = {party: work.symbol(f"T_{party.subscript}") for party in parties}
    tolerances = {party: _tolerance(exchange, party, wealth) for party, wealth in wealths.items()}
    points = [
        point | {wealths[party]: _middle(exchange.domains[party].amounts(point)) for party in parties}
        for point in exchange.points
    ]
    for party, wealth in wealths.items():
        work.state(f"wealth of {party.name} after payment", equation(wealth, party.funds - party.payment))
        work.derive(
            "its risk tolerance",
            named[party],
            tolerances[party],
            via=general(work.symbol(f"u_{party.subscript}").name).tolerance(wealth),
        )
    total = Add(*tolerances.values())
    slopes = {party: tolerances[party] / total for party in parties}
    _slopes(exchange, wealths, named, slopes, points)
    _series(exchange, wealths, tolerances, order)


def _middle(amounts: list[Expr]) -> Expr:
    return min(amounts, key=lambda amount: abs(amount - 1))


def _tolerance(exchange: Exchange, party: Party, wealth: Expr) -> Expr:
    return exchange.domains[party].tolerance.subs(party.utility.wealth, wealth)


def _response(party: Party, wealth: Expr) -> Expr:
    """The rise in the logarithm of its marginal utility for each unit that it pays."""
    return -party.utility.marginal(wealth, 2) / party.utility.marginal(wealth)


def _slopes(
    exchange: Exchange,
    wealths: dict[Party, Symbol],
    tolerances: dict[Party, Symbol],
    slopes: dict[Party, Expr],
    points: list[Point],
) -> None:
    work = exchange.work
    in_payments = {wealth: party.funds - party.payment for party, wealth in wealths.items()}
    for party, wealth in wealths.items():
        others = [other for other in wealths if other != party]

        def conditions(slope: Expr) -> list[Expr]:
            # The multiplier moves alike for all, and the others pay the rest of a further claim.
            rise = slope * _response(party, wealth)  # noqa: B023
            return [slope + Add(*(rise / _response(other, wealths[other]) for other in others)) - 1]  # noqa: B023

        quota = work.symbol(f"q_{party.subscript}")
        reason = f"differentiate the conditions in z: the slope of the payment of {party.name}"
        work.put_back(
            reason,
            quota,
            slopes[party],
            conditions,
            points,
            via=tolerances[party] / Add(*tolerances.values()),
        )
        work.result(f"slope_{party.name}", quota, slopes[party].subs(in_payments))


def _known_point(exchange: Exchange) -> tuple[Party, dict[Party, Expr]] | None:
    """A company, and everyone's wealth where it pays nothing, if that is explicit and admissible."""
    opaque = [party for party in exchange.parties if party not in exchange.wealths]
    for pivot in opaque or exchange.parties if len(opaque) <= 1 else ():
        price = {exchange.multiplier: pivot.price(0)}
        known = {p: p.funds if p == pivot else exchange.wealths[p].subs(price) for p in exchange.parties}
        if any(exchange.admits(known, point) for point in exchange.points):
            return pivot, known
    return None


def _rises(
    exchange: Exchange, tolerances: dict[Party, Expr], wealths: dict[Party, Symbol], h: Symbol, order: int
) -> dict[Party, Expr]:
    """How much more each company pays when total claims rise by h, up to its power `order`."""
    # A tolerance and its derivatives stand as symbols, which keeps the algebra small.
    t = {party: [Dummy(positive=True) for _ in range(order)] for party in wealths}
    slopes = {party: own[0] / Add(*(each[0] for each in t.values())) for party, own in t.items()}

    def along_treaty(formula: Expr) -> Expr:
        moves = (slopes[p] * higher * formula.diff(lower) for p in t for lower, higher in pairwise(t[p]))
        return -Add(*moves)

    rises = {}
    for party, slope in slopes.items():
        derivatives = accumulate(range(1, order), lambda lower, _: factor(along_treaty(lower)), initial=slope)
        rises[party] = Add(*(each * h**n / factorial(n) for n, each in enumerate(derivatives, 1)))

    # Put back, exactly, at one choice of those symbols: every payment rises in proportion to its tolerance.
    exact = {
        each: Rational(prime(n), 7) for n, each in enumerate((each for own in t.values() for each in own), 1)
    }
    paid = {party: rise.xreplace(exact) for party, rise in rises.items()}
    moved = {
        p: Add(*(exact[each] * (-paid[p]) ** n / factorial(n) for n, each in enumerate(t[p]))) for p in t
    }
    gaps = [paid[party].diff(h) * Add(*moved.values()) - moved[party] for party in t]
    exchange.work.confirm("the series", [Poly(gap, h).nth(n) for gap in gaps for n in range(order)])

    values = {each: tolerances[p].diff(wealths[p], n) for p in t for n, each in enumerate(t[p])}
    return {party: rise.xreplace(values) for party, rise in rises.items()}


def _series(
    exchange: Exchange, wealths: dict[Party, Symbol], tolerances: dict[Party, Expr], order: int
) -> None:
    work = exchange.work
    h, centre = Dummy(real=True), work.symbol("z_0")
    rises = _rises(exchange, tolerances, wealths, h, order)
    if found := _known_point(exchange):
        pivot, known = found
        reason = f"expand about the total at which {pivot.name} pays nothing"
    else:
        known = {party: work.symbol(f"wbar_{party.subscript}") for party in wealths}
        reason = "expand about any total, at which the treaty leaves these wealths"
        first, *others = wealths
        for other in others:
            sides = (party.price(party.funds - known[party]) for party in (first, other))
            work.state("the wealths about which the series runs", equation(*sides))
    about = work.derive(reason, centre, exchange.funds - Add(*known.values()))
    work.result("series_centre", centre, about)
    values = {wealths[party]: wealth for party, wealth in known.items()}
    for party, rise in rises.items():
        series = party.funds - known[party] + rise.xreplace(values)
        left = work.symbol(f"ytilde_{party.subscript}")
        work.derive(f"Taylor polynomial of degree {order} for {party.name}", left, series.subs(h, z - centre))
        work.result(f"series_{party.name}", left, series.subs(h, z - about))
