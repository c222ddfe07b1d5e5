"""Seeded numbers for symbols, and examples for functions."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from random import Random

import sympy
from sympy import Rational

from riskderive.formula.domains import Domain
from riskderive.formula.terms import PLUS_MINUS

TURNS, WIDE_TURNS = 14, 40


@lru_cache(maxsize=4096)
def example_of(name: str, arity: int, seed: int, *, decays: bool) -> sympy.Lambda:
    """Smooth, between 0 and 1, and with no symmetry. One that `decays` can be integrated to infinity."""
    random, places = Random(f"{seed} {name}"), sympy.symbols(f"slot:{arity}", real=True, cls=sympy.Dummy)

    def number(low: int, high: int) -> Rational:
        return Rational(random.randrange(low, high), 101)

    if decays:
        return sympy.Lambda(
            places,
            number(30, 90) * sympy.exp(-sum(number(9, 40) * (x - number(20, 200)) ** 2 for x in places)),
        )
    shifted = [x + number(20, 200) for x in places]
    slope = sum(number(20, 90) * x for x in shifted) / (2 + sum(number(10, 60) * x**2 for x in shifted))
    # The root keeps long sums out of exact arithmetic.
    return sympy.Lambda(places, number(20, 50) + slope / (sympy.sqrt(5) * arity))


@lru_cache(maxsize=1 << 15)
def value_of(name: str, domain: Domain, most: int, turn: int, seed: int) -> Fraction:
    """Authors mean their symbols to be positive and of moderate size, so the first turns are.

    A symbol that counts is a whole number, at first up to `most`; for the others that is 0.
    """
    if name == PLUS_MINUS.name:
        return Fraction((-1) ** turn)
    whole, most = bool(most), most or 6
    random = Random(f"{seed} {name} {turn}")
    for attempt in range(12):
        if whole or domain.integer:
            value = Fraction(
                random.randint(2 if turn < 6 else 1, most if turn < 3 else max(most, 6)) + 8 * (attempt > 5)
            )
        else:
            is_small = turn % 7 == 0 or (turn != 1 and random.random() < 0.5)
            value = Fraction(
                random.randrange(97, 901) if is_small ^ (attempt > 5) else random.randrange(1103, 4001), 1009
            )
            value = value * Fraction(10) ** random.randint(-2, 5) if turn >= TURNS else value
        if value in domain:
            return value
    counted = replace(domain, integer=whole or domain.integer)
    return (domain if counted.empty else counted).draw(random, 1)
