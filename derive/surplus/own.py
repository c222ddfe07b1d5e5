"""The fair premium and the retention, for a given law of the total claims and a given distortion."""

from dataclasses import dataclass
from itertools import islice

from sympy import (
    Expr,
    Integral,
    Min,
    Pow,
    Rational,
    S,
    Symbol,
    cancel,
    erf,
    erfc,
    erfcinv,
    exp,
    expand,
    gamma,
    lowergamma,
    oo,
    powdenest,
    sqrt,
    uppergamma,
)

from derive.algebra import equation
from derive.errors import DerivationError, ModelError
from derive.own.forms import shortest
from derive.own.inversion import inverses, regrouped
from derive.own.region import is_nonzero, number
from derive.own.work import Work
from derive.surplus.distortions import named_distortions, parameter, survival
from derive.surplus.primitives import primitive, terms

__all__ = ["Loss", "named_distortion", "own_surplus"]

_NAMES = {"tvar": "tvar", "proportional-hazard": "proportional_hazard", "dual": "dual"}


@dataclass(frozen=True)
class Loss:
    """Total claims between `low` and `high`, where they exceed `x` with probability `survival`."""

    x: Symbol
    survival: Expr
    low: Expr = S.Zero
    high: Expr = oo


def named_distortion(name: str, value: Expr) -> Expr:
    """g as a formula in `survival`."""
    if name == "wang":
        return (
            erfc((sqrt(2) * erfcinv(2 * survival) - value) / sqrt(2)) / 2
        )  # one product, so SymPy keeps its sign
    return named_distortions()[_NAMES[name]].xreplace({parameter: value})


def own_surplus(work: Work, loss: Loss, distortion: Expr, capital: Expr | None, income: Expr | None) -> None:
    """Record `fair_premium` and, given the `capital`, `retention` or `retention_equation`.

    `income` is what the agents pay in all, if that is more than the fair premium.
    """
    x, low, high = loss.x, loss.low, loss.high
    tail = loss.survival.replace(erf, lambda u: 1 - erfc(u)).replace(
        lowergamma, lambda a, u: gamma(a) - uppergamma(a, u)
    )
    tail = regrouped(tail, x) if tail.has(uppergamma, erfc) else tail
    work.state("probability that the total claims exceed x", equation(work.symbol("S"), tail))
    work.state(
        "the distortion", equation(work.symbol("g"), distortion.xreplace({survival: work.symbol("S")}))
    )
    if cap := _cap(work, loss, tail, distortion):
        low, distortion = cap
    bent = distortion.xreplace({survival: tail}).replace(
        erfcinv, lambda s: s.args[0] if isinstance(s, erfc) else erfcinv(s)
    )
    bent = work.derive(
        "the same probability under the worst-case measure",
        work.symbol("G"),
        powdenest(bent),
        via=work.symbol("g"),
    )
    price, retention = work.symbol("pibar"), work.symbol("R")
    if low.is_infinite:
        premium = Integral(bent, (x, 0, high)) - Integral(1 - bent, (x, low, 0))
    else:
        premium = low + Integral(bent, (x, low, high))
    work.state("the fair premium is a Choquet integral", equation(price, premium))
    surplus = Integral(1 - bent, (x, low, retention))
    if (found := primitive(bent, x)) is not None:
        premium, surplus = _in_closed_form(work, Loss(x, bent, low, high), found, price, retention)
    else:
        work.note("No closed form was found for the integral of the distorted survival function.")
    work.result("fair_premium", price, premium)
    if capital is None:
        return
    funds, held = work.symbol("K", positive=True), capital if income is None else capital + income - premium
    if not work.require("that the funds are positive", held > 0 if not held.has(Integral) else S.true):
        raise ModelError("the funds are not positive", "Raise the capital or the premiums.", "capital")
    work.state("the funds: the capital, and what is paid above the fair premium", equation(funds, held))
    work.given("the retention makes the expected surplus worth the funds", surplus, funds)
    if (
        not high.is_infinite
        and not premium.has(Integral)
        and not work.require("that some claims are ceded", held < high - premium)
    ):
        work.result(
            "retention",
            retention,
            work.derive("the funds cover the largest claim", retention, held + premium),
        )
        return
    work.result("retention_equation", surplus - held, 0)
    if (
        found is not None
        and (root := _retention(work, Loss(x, bent, low, high), surplus, retention, funds)) is not None
    ):
        work.result("retention", retention, root.subs(funds, held))
        ceded = work.symbol("rho_R")
        cost = work.derive(
            "the reinsurance costs what is left of the funds and premium",
            ceded,
            (funds + premium - root).subs(funds, held),
        )
        work.result("reinsurance_premium", ceded, cost)
    elif found is not None:
        work.note("No closed form was found for the retention. It is the one root of retention_equation.")


def _inside(loss: Loss, share: Rational) -> Expr:
    if loss.low.is_infinite or loss.high.is_infinite:
        return share if loss.low.is_infinite else loss.low + share
    return loss.low + share * (loss.high - loss.low)


def _cap(work: Work, loss: Loss, tail: Expr, distortion: Expr) -> tuple[Expr, Expr] | None:
    """For g = min(1, h): the quantile below which the worst case has no claims, and h."""
    if not isinstance(distortion, Min) or len(distortion.args) != 2 or S.One not in distortion.args:
        return None
    (rising,) = set(distortion.args) - {S.One}
    for level in inverses(rising, survival, S.One):
        for quantile in inverses(tail, loss.x, level):
            gap = tail.xreplace({loss.x: quantile}) - level
            if all(is_nonzero(gap, point) is False for point in islice(work.region.points([gap]), 3)):
                reason = "the quantile up to which the distorted probability is 1"
                work.put_back(
                    reason,
                    work.symbol("x_p"),
                    quantile,
                    lambda q: [rising.xreplace({survival: tail.xreplace({loss.x: q})}) - 1],
                )
                return quantile, rising
    return None


def _in_closed_form(
    work: Work, bent: Loss, found: Expr, price: Symbol, retention: Symbol
) -> tuple[Expr, Expr]:
    """The premium, and the expected surplus at the `retention`, from the antiderivative that was `found`."""
    x, low, high = bent.x, bent.low, bent.high
    for function in terms(bent.survival, x) if high.is_infinite else ():
        base, power = function.as_base_exp()
        decays = power < -1 if base.is_polynomial(x) and not power.has(x) else S.true
        if not work.require("that the premium is finite", decays):
            raise ModelError(
                "the fair premium is infinite", "Give a lighter tail or a milder distortion.", "law"
            )
    y = work.symbol("y", positive=True) if x.is_positive else work.symbol("y")
    stop_loss = (S.Zero if high.is_infinite else _at(found, x, high)) - found
    points = [
        point | {x: _inside(bent, Rational(2, 5))}
        for point in islice(work.region.points([stop_loss, low, high], without=[x]), 4)
    ]
    work.confirm("the price of the claims above x", [stop_loss.diff(x) + bent.survival], points)
    work.derive(
        "the price of the claims above x, which differentiates back",
        work.symbol("L"),
        stop_loss,
        via=Integral(bent.survival.subs(x, y), (y, x, high)),
    )
    whole = _far_left(stop_loss + x, x) if low.is_infinite else low + _at(stop_loss, x, low)
    whole = shortest(whole)
    edge = -(10**30) if low.is_infinite else low + Rational(1, 10**30)
    for point in points:
        value, near = number(whole, point, 80), number(stop_loss + x, point | {x: S(edge)}, 80)
        if value is None or near is None or abs(value - near) > (1 + abs(value)) / 10**15:
            raise DerivationError("the fair premium is not the limit of that price")
    work.derive("the fair premium is its value at the lowest claim, plus that claim", price, whole)
    return whole, retention - whole + stop_loss.subs(x, retention)


def _at(formula: Expr, x: Symbol, end: Expr) -> Expr:
    """The value at an `end` of the claims, where a logarithm or a power may be singular."""
    if end == 0 and formula.has(erfc):
        return _far_left(formula, x).subs(x, 0)
    return formula.replace(
        Pow, lambda base, power: S.Zero if cancel(base.subs(x, end)) == 0 else base**power
    ).subs(x, end)


def _far_left(formula: Expr, x: Symbol) -> Expr:
    """The limit as the normal score falls without bound."""
    whole = formula.replace(
        erfc, lambda u: erfc(u) if not u.has(x) else S.Zero if u.diff(x).is_negative else S(2)
    )
    return expand(whole.replace(exp, lambda u: S.Zero if u.has(x) else exp(u)), power_exp=False)


def _retention(work: Work, bent: Loss, surplus: Expr, retention: Symbol, funds: Symbol) -> Expr | None:
    """The root that gives back a retention from the funds that it needs."""
    points = [
        point | {retention: _inside(bent, share), funds: surplus}
        for point, share in zip(
            work.region.points([surplus], without=[retention]),
            (Rational(n, 7) for n in (1, 6, 3)),
            strict=False,
        )
    ]
    for root in inverses(surplus, retention, funds):
        if all(is_nonzero(root - retention, point) is False for point in points):
            reason = "the root that lies among the claims"
            return work.put_back(
                reason, retention, root, lambda value: [surplus.subs(retention, value) - funds], points
            )
    return None
