"""Borch's treaty for any smooth concave utilities, in closed form where there is one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sympy import Add, Dummy, Expr, LambertW, Symbol, factor_terms, log

from derive.algebra import equation
from derive.borch.notation import z
from derive.errors import ModelError
from derive.own.admissible import Admissible, admissible_points
from derive.own.forms import tidy
from derive.own.inversion import Reduction, collected, reduction, regrouped
from derive.own.region import Point, is_nonzero, number
from derive.own.work import Work
from derive.utilities import Utility, general

__all__ = ["Exchange", "Party", "closed_treaty"]


@dataclass(frozen=True)
class Party:
    """A company. `subscript` marks its symbols, and `payment` is what it pays under the treaty."""

    name: str
    subscript: str
    funds: Expr
    weight: Expr
    utility: Utility
    payment: Expr

    def price(self, payment: Expr) -> Expr:
        """Its side of Borch's condition."""
        return self.weight * self.utility.marginal(self.funds - payment)


class Exchange:
    """The `parties` to a treaty, with points at which all their utilities are admissible."""

    def __init__(self, work: Work, parties: Sequence[Party]) -> None:
        self.work, self.parties = work, parties
        self.multiplier = work.symbol("lambda", positive=True)
        self.funds = Add(*(party.funds for party in parties))
        self.domains = {
            party: Admissible(party.utility, work.region, f"company {party.name}, utility")
            for party in parties
        }
        amounts = [amount for party in parties for amount in (party.funds, party.weight)]
        self.points = admissible_points(work.region, list(self.domains.values()), amounts)
        self.neutral = [party for party in parties if self.domains[party].is_linear]
        if len(self.neutral) > 1:
            raise ModelError(
                f"{self.neutral[0].name} and {self.neutral[1].name} are both neutral to risk, "
                "so no one treaty is best",
                "Merge them, or give one a concave utility.",
            )

    @cached_property
    def wealths(self) -> dict[Party, Expr]:
        """Wealth as a function of the multiplier, for those whose marginal utility can be inverted."""
        found = {
            party: self.domains[party].inverse(self.multiplier / party.weight, self.points)
            for party in self.parties
            if party not in self.neutral
        }
        return {
            party: regrouped(wealth, self.multiplier) for party, wealth in found.items() if wealth is not None
        }

    def admits(self, wealths: dict[Party, Expr], point: Point) -> bool:
        """Whether these wealths are admissible at `point`, and meet Borch's condition there."""
        prices = [party.price(party.funds - wealth) for party, wealth in wealths.items()]
        return all(self.domains[party].admits(wealth, point) for party, wealth in wealths.items()) and all(
            is_nonzero(price / prices[0] - 1, point) is False for price in prices[1:]
        )

    @cached_property
    def treaties(self) -> list[Point]:
        """Points on the treaty, found from a multiplier: total claims follow without solving anything."""
        found = []
        claims = self.funds - Add(*self.wealths.values())
        for point in self.points:
            prices = [
                party.weight * self._marginal(party, amount, point)
                for party in self.parties
                for amount in self.domains[party].amounts(point)[2::3]
            ]
            moderate = [price for price in prices if abs(log(number(price, point))) < 100]
            options = [point | {self.multiplier: price, z: claims} for price in moderate]
            sizes = [
                (abs(size), n) for n, each in enumerate(options) if (size := number(z, each)) is not None
            ]
            admitted = (options[n] for _, n in sorted(sizes) if self.admits(self.wealths, options[n]))
            found += [each for each, _ in zip(admitted, range(2), strict=False)]
        return found[::2] + found[1::2]

    @staticmethod
    def _marginal(party: Party, amount: Expr, point: Point) -> Expr:
        return number(party.utility.marginal(party.utility.wealth), point | {party.utility.wealth: amount})


def closed_treaty(exchange: Exchange) -> bool:
    """Record Borch's conditions and solve them. False if the treaty has no closed form."""
    work, parties, multiplier = exchange.work, exchange.parties, exchange.multiplier
    for party in parties:
        exchange.domains[party].state_domain(work, f"the wealth of {party.name}", party.funds - party.payment)
    work.state("all claims are paid", equation(Add(*(party.payment for party in parties)), z))
    for party in parties:
        x, own = party.utility.wealth, general(work.symbol(f"u_{party.subscript}").name)
        work.given(f"utility of company {party.name}", own(x), party.utility.formula)
        condition = party.weight * own.marginal(party.funds - party.payment)
        work.given(f"Borch's condition for company {party.name}", condition, multiplier)
        work.derive("for this utility", party.price(party.payment), multiplier)
    solved = _with_a_neutral(exchange) if exchange.neutral else _by_inversion(exchange) or _alike(exchange)
    if not solved:
        return False
    price, payments, points = solved
    work.confirm(
        "the treaty",
        [Add(*payments.values()) - z, *(party.price(payments[party]) / price - 1 for party in parties)],
        points,
    )
    work.result("multiplier", multiplier, price)
    for party in parties:
        payment = work.derive(f"treaty of company {party.name}", party.payment, payments[party])
        work.result(f"payment_{party.name}", party.payment, payment)
    return True


_Solved = tuple[Expr, dict[Party, Expr], list[Point]]


def _invert(exchange: Exchange, points: Sequence[Point]) -> None:
    for party, wealth in exchange.wealths.items():
        exchange.work.put_back(
            f"invert the marginal utility of {party.name} where it is concave",
            party.payment,
            party.funds - wealth,
            lambda payment, party=party: [party.price(payment) - exchange.multiplier],
            points,
        )


def _with_a_neutral(exchange: Exchange) -> _Solved | None:
    """A company that is neutral to risk fixes the multiplier, and bears whatever the others leave."""
    (bearer,) = exchange.neutral
    if len(exchange.wealths) < len(exchange.parties) - 1:
        return None
    price = bearer.price(bearer.payment)
    points = [point | {exchange.multiplier: price} for point in exchange.points]
    points = [point for point in points if exchange.admits(exchange.wealths | {bearer: bearer.funds}, point)]
    if not points:
        raise ModelError(
            f"no wealth gives the others the weighted marginal utility of {bearer.name}",
            "Change the weights.",
        )
    _invert(exchange, points)
    fixed = {p: p.funds - wealth.subs(exchange.multiplier, price) for p, wealth in exchange.wealths.items()}
    return price, fixed | {bearer: z - Add(*fixed.values())}, points


def _alike(exchange: Exchange) -> _Solved | None:
    """Companies with one weighted utility end with one wealth, even if it cannot be inverted."""
    w, (first, *others) = Dummy(positive=True), exchange.parties
    if any(tidy(party.price(party.funds - w) - first.price(first.funds - w)) != 0 for party in others):
        return None
    count = len(exchange.parties)
    wealth = (exchange.funds - z) / count
    points = [
        point | {z: exchange.funds - count * amount}
        for point in exchange.points
        for amount in exchange.domains[first].amounts(point)[:1]
    ]
    return first.price(first.funds - wealth), {p: p.funds - wealth for p in exchange.parties}, points


def _by_inversion(exchange: Exchange) -> _Solved | None:
    work, multiplier, wealths = exchange.work, exchange.multiplier, exchange.wealths
    if len(wealths) < len(exchange.parties) or not (points := exchange.treaties):
        return None
    _invert(exchange, points)
    left = work.symbol("w")
    work.state("the wealth that is left to share", equation(left, exchange.funds - z))
    shared = work.derive("add up the companies' wealth", left, regrouped(Add(*wealths.values()), multiplier))
    nu = work.symbol("nu", positive=True)
    reduced = reduction(shared - left, multiplier, nu)
    if reduced is None:
        return None
    points = [point | {left: exchange.funds - z, nu: reduced.new} for point in points]
    roots = [root for root in reduced.roots if all(is_nonzero(root - nu, p) is False for p in points)]
    if not roots:
        return None
    root, unknown = roots[0], multiplier if reduced.new == multiplier else nu
    if unknown == nu:
        work.state("change of variable", equation(nu, reduced.new))
        work.derive("the same equation", left, reduced.gap + left)
    reason = "solve with Lambert's W" if root.has(LambertW) else "solve"
    if len(reduced.roots) > 1:
        reason += "; the other root leaves a utility's domain"
    work.put_back(reason, unknown, root, lambda value: [reduced.gap.subs(nu, value)], points)
    in_claims = {left: exchange.funds - z}
    payments = {
        party: party.funds - _at_root(wealth.subs(multiplier, reduced.old), reduced, nu, root).subs(in_claims)
        for party, wealth in wealths.items()
    }
    return reduced.old.subs(nu, root).subs(in_claims), payments, points


def _at_root(wealth: Expr, reduced: Reduction, nu: Symbol, root: Expr) -> Expr:
    terms = collected(reduced.without_log(wealth, nu), nu).items()
    return Add(*(factor_terms(c * f.subs(nu, root)) if f != 1 else c for f, c in terms))
