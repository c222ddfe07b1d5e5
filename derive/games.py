"""The Shapley value, from the idea that players enter in a random order."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from sympy import Add, Expr, Integral, Mul, Rational, S, Symbol, binomial, combsimp, factorial, powsimp

from derive.algebra import equation
from derive.derivation import Derivation, Steps
from derive.errors import InputError, LimitError

__all__ = ["shapley"]

MAX_SYMBOLIC_PLAYERS = 12

n = Symbol("n", positive=True, integer=True)
s = Symbol("s", nonnegative=True, integer=True)

# Of the n! orders of entry, those in which s given players come first, then one more, then the rest.
_ENTRY_PROBABILITY = factorial(s) * factorial(n - s - 1) / factorial(n)


def player_count(entries: int) -> int:
    """The n of a table with 2ⁿ entries."""
    if entries < 2 or entries & (entries - 1):
        raise InputError(
            "the table does not hold one value for each coalition",
            "Give a flat list of 2ⁿ values by bitmask: none, 1, 2, 12, 3, 13, 23, 123.",
            "values",
        )
    return entries.bit_length() - 1


@cache
def entry_weights(count: int) -> tuple[Rational, ...]:
    """The probability that a player finds exactly a given 0, 1, ... others there before it."""
    return tuple(_ENTRY_PROBABILITY.xreplace({n: S(count), s: S(size)}) for size in range(count))


def contributions(values: Sequence[Any], player: int) -> Expr:
    """One player's weighted marginal contributions, not yet added up."""
    weights = entry_weights(player_count(len(values)))
    by_size: dict[Rational, list[Expr]] = {}
    for before in (mask for mask in range(len(values)) if not mask >> player & 1):
        by_size.setdefault(weights[before.bit_count()], []).append(
            values[before | 1 << player] - values[before]
        )
    terms = (Mul(weight, Add(*parts), evaluate=False) for weight, parts in by_size.items())
    return Add(*terms, evaluate=False)


def shapley(values: Sequence[Any]) -> list[Expr]:
    """Each player's mean marginal contribution. `values[S]` is v(S); bit i of S stands for player i.

    >>> a, b, c = (Symbol(name) for name in "abc")
    >>> shapley([0, a, b, c])
    [a/2 - b/2 + c/2, -a/2 + b/2 + c/2]
    """
    count = player_count(len(values))
    if count > MAX_SYMBOLIC_PLAYERS:
        raise LimitError(
            f"{count} players are too many for a symbolic Shapley value",
            f"Use numbers, or at most {MAX_SYMBOLIC_PLAYERS} players.",
        )
    weights = entry_weights(count)
    return [
        Add(
            *(
                weights[before.bit_count()] * (values[before | 1 << player] - values[before])
                for before in range(1 << count)
                if not before >> player & 1
            )
        )
        for player in range(count)
    ]


@cache
def entry_order() -> Derivation:
    """The weights of the Shapley value, from a random order of entry, and Owen's integral for them."""
    steps = Steps("The weights of the Shapley value")
    steps.assume("the n! orders of entry are equally likely")
    w, p = Symbol("w_s"), Symbol("p", positive=True)
    steps.state("probability that exactly s given players precede another", equation(w, _ENTRY_PROBABILITY))
    place = steps.derive(
        "every place is equally likely, so the weights add up to one",
        binomial(n - 1, s) * w,
        combsimp(binomial(n - 1, s) * _ENTRY_PROBABILITY),
    )
    # The integral and the weight agree for the last to enter, and by parts they obey one recurrence in s.
    chance = p**s * (1 - p) ** (n - s - 1)
    following = _ENTRY_PROBABILITY.subs(s, s + 1)

    def by_parts(integrand: Expr) -> Expr:
        gap = (p * integrand).diff(p) - (s + 1) * integrand + (n - s - 1) * integrand.subs(s, s + 1)
        return Add(*(powsimp(term / integrand) for term in gap.args))

    owen = equation(w, Integral(chance, (p, 0, 1)))
    steps.check(
        "let each other player be present with probability p",
        owen,
        lambda integral: integral.subs(s, n - 1).replace(Integral, lambda f, _: f) - (p**n / n).diff(p),
        lambda integral: by_parts(integral.replace(Integral, lambda f, _: f)),
        combsimp(_ENTRY_PROBABILITY.subs(s, n - 1)) - 1 / n,
        combsimp((n - s - 1) * following / _ENTRY_PROBABILITY) - (s + 1),
    )
    return steps.conclude(
        weight=equation(w, _ENTRY_PROBABILITY), place=equation(binomial(n - 1, s) * w, place), integral=owen
    )


@cache
def three_players() -> Derivation:
    """The Shapley value of a game of three players."""
    steps = Steps("The Shapley value of three players")
    labels = ("".join(str(i + 1) for i in range(3) if coalition >> i & 1) for coalition in range(1, 8))
    values = [S.Zero, *(Symbol(f"v_{label}", real=True) for label in labels)]
    shares = {Symbol(f"phi_{i}"): share for i, share in enumerate(shapley(values), 1)}
    for i, (symbol, share) in enumerate(shares.items(), 1):
        steps.derive(
            f"mean marginal contribution of player {i}", symbol, share, via=contributions(values, i - 1)
        )
    steps.derive("the shares add up to the whole", Add(*shares), Add(*shares.values()))
    equations = (equation(*entry) for entry in shares.items())
    return steps.conclude(**dict(zip(("first", "second", "third"), equations, strict=True)))


DERIVATIONS = {"game-weights": entry_order, "game-three-players": three_players}
