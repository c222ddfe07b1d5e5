"""Claims that are true by construction, their false twins, and the judge's verdicts on both.

    python benchmarks/judge_pairs.py [PAIRS] [FIRST_SEED]

A true claim must not be refuted, and a false one must not be proved or confirmed.
"""

import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from random import Random

import sympy
from sympy import Derivative, Expr, Integral, Limit, Max, Min, Rational, S, Sum, exp, log, oo, sqrt

from riskderive.formula.domains import parse_domain
from riskderive.judge.decide import decide
from riskderive.judge.prove.brief import prove_briefly
from riskderive.judge.statement import Relation, Setting

DOMAINS = {"a": "positive", "b": "positive", "p": "(0, 1)", "x": "real", "n": "positive integer"}
SETTING = Setting({name: parse_domain(text) for name, text in DOMAINS.items()})
a, b, p, x, n = (sympy.Symbol(name, **SETTING.symbols[name].assumptions()) for name in DOMAINS)
t, k = sympy.Symbol("t", real=True), sympy.Symbol("k", integer=True)
SOMEWHERE = {a: Rational(7, 5), b: Rational(9, 4), p: Rational(3, 7), x: Rational(5, 6), n: 3}


def number(random: Random) -> Expr:
    return S(random.choice([1, 2, 3, 5, Rational(1, 2), Rational(3, 2), Rational(1, 20)]))


def rate(random: Random) -> Expr:
    return random.choice([a, b, p, 1 + a, number(random), number(random)])


def smooth(random: Random, u: Expr) -> Expr:
    """A function that is smooth for u ≥ 0."""

    def factor() -> Expr:
        c = rate(random)
        shapes = [u, u**2 + c, exp(-c * u), log(1 + c * u), 1 / (c + u), (1 + u) ** -c, sqrt(c + u)]
        return random.choice([*shapes, (1 + c) ** -u, exp(-(u**2)), sympy.erf(u), sympy.sin(u)])

    one, other = factor(), factor()
    return random.choice([one, one * other, one - number(random) * other]) * random.choice([1, -1, x, a])


def rewritten(random: Random, formula: Expr) -> Expr:
    return random.choice([sympy.expand, sympy.together, sympy.factor_terms, sympy.powsimp])(formula)


def derivative(random: Random) -> Relation:
    function = smooth(random, b) * smooth(random, b)
    return Relation(Derivative(function, b), "=", rewritten(random, function.diff(b)))


def integral(random: Random) -> Relation:
    function, (low, high) = smooth(random, t), random.choice([(0, 1), (0, b), (p, 1), (1, 1 + b)])
    change = function.subs(t, high) - function.subs(t, low)
    return Relation(Integral(function.diff(t), (t, low, high)), "=", change)


def tail(random: Random) -> Relation:
    c, start = rate(random), random.choice([S.Zero, b])
    decay = random.choice([exp(-c * t), exp(-c * t**2), (1 + t) ** (-3 - c), (1 + c) ** -t])
    function = random.choice([1, t, t**2 + x]) * decay
    return Relation(Integral(-function.diff(t), (t, start, oo)), "=", function.subs(t, start))


def telescope(random: Random) -> Relation:
    power = random.choice([1, k, k**2 - x, k**3])
    decays = [p**k, (1 + a) ** -k, exp(-b * k), a**k / sympy.factorial(k)]
    endless = random.random() < 0.4
    term = power * random.choice(
        decays if endless else [*decays, k, 1 / (k + a), (-1) ** k, 2**k, log(k + 1)]
    )
    first, last = random.choice([0, 1]), oo if endless else n + random.choice([0, 1])
    end = 0 if endless else term.subs(k, last + 1)
    return Relation(Sum(term.subs(k, k + 1) - term, (k, first, last)), "=", end - term.subs(k, first))


def limit(random: Random) -> Relation:
    function = smooth(random, t)
    quotient = (function - function.subs(t, 0)) / t
    return Relation(Limit(quotient, t, 0, "+"), "=", function.diff(t).subs(t, 0))


def rewriting(random: Random) -> Relation:
    u, v = (smooth(random, random.choice([a, b, p])) for _ in range(2))
    c, d = rate(random) + a, rate(random)
    left, right = random.choice(
        [
            ((u + v) ** 2 / c, rewritten(random, (u**2 + 2 * u * v + v**2) / c)),
            (u * log(c**x * d), u * x * log(c) + u * log(d)),
            ((c * d) ** (x / (1 + d)), exp(x * log(c) / (1 + d)) * d**x / d ** (x * d / (1 + d))),
            (Max(x, d) * u, (x + d) * u - Min(x, d) * u),
            (Min(Max(x - d, 0), c), Max(x - d, 0) - Max(x - d - c, 0)),
            (sympy.gamma(c + 2) * u, (c**2 + c) * sympy.gamma(c) * u),
            (u / (sqrt(c + d) + sqrt(d)), u * (sqrt(c + d) - sqrt(d)) / c),
        ]
    )
    return Relation(left, "=", right)


def tangent(random: Random) -> Relation:
    """A convex function lies above its tangent, which it touches."""
    c, place = number(random), random.choice([S.One, b])
    convex = random.choice([exp(c * a), exp(-c * a), -log(a), a * log(a), 1 / (c + a), -sqrt(a), a**2, a**4])
    line = convex.subs(a, place) + convex.diff(a).subs(a, place) * (a - place)
    return Relation(convex, ">=", line)


FAMILIES: list[Callable[[Random], Relation]] = [
    *(derivative, integral, tail, telescope, telescope),
    *(limit, rewriting, rewriting, rewriting, tangent),
]


def twin(random: Random, claim: Relation) -> Relation:
    """The claim with its right side changed by something that is not zero everywhere."""
    if claim.op != "=":
        return replace(claim, right=claim.right + Rational(1, 10 ** random.choice([1, 3, 9])))
    term = random.choice(sympy.Add.make_args(claim.right))
    slips = [-2 * term, term, claim.right / 10**6] if abs(term.evalf(subs=SOMEWHERE)) > 1e-6 else []
    slips = [slip for slip in slips if abs(slip.evalf(30, subs=SOMEWHERE)) > 1e-12]
    hidden = [Max(a - 1000, 0), Min(x + 50, 0), Max(Rational(1, 1000) - p, 0)]
    return replace(claim, right=claim.right + random.choice([*slips, *slips, Rational(1, 10**7), *hidden]))


def verdict(claim: Relation, seed: int) -> str:
    for outcome in decide(claim, SETTING, seed):
        if outcome.verdict == "refuted":
            break
    return outcome.verdict


def judged_pair(seed: int) -> tuple[str, str]:
    """The verdicts on one true claim and on its twin, which the prover also gets with no test before it."""
    random = Random(seed)
    claim = FAMILIES[seed % len(FAMILIES)](random)
    false = twin(random, claim)
    return verdict(claim, seed), "proved" if prove_briefly(false, SETTING) else verdict(false, seed)


def is_wrong(true: str, false: str) -> bool:
    return true == "refuted" or false in ("proved", "confirmed")


def main(pairs: int = 5000, first: int = 0) -> int:
    tally, wrong = Counter[str](), 0
    for seed in range(first, first + pairs):
        true, false = judged_pair(seed)
        tally.update([f"true {true}", f"false {false}"])
        if is_wrong(true, false):
            wrong += 1
            print(f"seed {seed}: the true claim is {true}, and its twin {false}", flush=True)
    print(", ".join(f"{count} {name}" for name, count in sorted(tally.items(), reverse=True)))
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
