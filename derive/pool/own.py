"""What a given pool pays, and how its members share that, in their own symbols."""

from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Add, Expr, S, exp

from derive.errors import ModelError
from derive.own.claims import Claims
from derive.own.shapley import MOST_PLAYERS, shapley_value
from derive.own.work import Work, subscripts
from derive.pool.payment import alpha, payment_function, reserve

__all__ = ["Insurer", "own_pool"]


@dataclass(frozen=True)
class Insurer:
    name: str
    reserve: Expr
    claims: Claims


def own_pool(work: Work, members: Sequence[Insurer], ruin: Expr) -> None:
    """Record `payment` and `loading`, for the pool and for each member alone, `gain` and `shapley_NAME`."""
    work.assume("that the members' claims are independent")
    for relation in ruin > 0, ruin < 1:
        if not work.require("that ruin is possible but not certain", relation):
            raise ModelError("it is not between 0 and 1", "Give 0.05 for 5%.", "ruin_probability")

    def coefficient(group: Sequence[Insurer]) -> Expr:
        return payment_function()["coefficient"].xreplace(
            {alpha: ruin, reserve: Add(*(m.reserve for m in group))}
        )

    def payment(group: Sequence[Insurer]) -> Expr:
        return Add(*(member.claims.price(coefficient(group)) for member in group))

    def record(group: Sequence[Insurer], who: str, mark: str, suffix: str) -> Expr:
        theta, held = work.symbol(f"theta{mark or '_0'}", positive=True), Add(*(m.reserve for m in group))
        work.given(
            f"Lundberg's bound on the ruin of {who} is the given probability", exp(-theta * held), ruin
        )
        value = work.put_back(
            "take logarithms",
            theta,
            coefficient(group),
            lambda each: [exp(-each * held) - ruin],
        )
        paid = work.symbol(f"Pi{mark}")
        work.given(
            f"this is to be the adjustment coefficient of {who}",
            theta * paid,
            Add(*(member.claims.at(theta) for member in group)),
        )
        work.put_back(
            "the payment",
            paid,
            Add(*(member.claims.price(theta) for member in group)),
            lambda each: [(Add(*(member.claims.at(theta) for member in group)) - theta * each)],
            [
                point | {theta: value}
                for point, _ in zip(work.region.points([payment(group)]), range(3), strict=False)
            ],
        )
        mean = Add(*(member.claims.moment(1) for member in group))
        loading = payment(group) - mean
        work.derive(
            "less the mean claims, the safety loading", work.symbol(f"gamma{mark}"), loading, via=paid - mean
        )
        work.result(f"payment{suffix}", paid, payment(group))
        work.result(f"loading{suffix}", work.symbol(f"gamma{mark}"), loading)
        return payment(group)

    names = [member.name for member in members]
    for member in members:
        member.claims.require_finite(
            work, coefficient([member]), f"member {member.name}", "Raise its reserve."
        )
    marks = subscripts(names)
    apart = [record([member], member.name, f"_{marks[member.name]}", f"_{member.name}") for member in members]
    together = record(members, "the pool", "", "")
    gain = work.symbol("B")
    work.result(
        "gain",
        gain,
        work.derive(
            "gain from pooling",
            gain,
            Add(*apart) - together,
            via=Add(*(work.symbol(f"Pi_{mark}") for mark in marks.values())) - work.symbol("Pi"),
        ),
    )
    if len(members) > MOST_PLAYERS:
        work.note(f"The Shapley value is left out: it is derived for at most {MOST_PLAYERS} members.")
        return
    groups = ([m for n, m in enumerate(members) if mask >> n & 1] for mask in range(1, 1 << len(members)))
    shapley_value(work, names, [S.Zero, *map(payment, groups)], "Pi")
