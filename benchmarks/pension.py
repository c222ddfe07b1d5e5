"""Continuous life annuities in a batch, beside actuarialmath."""

from benchmarks.harness import Job, close

BATCH = 10_000


def contracts():
    """Ages, terms and continuously compounded rates."""
    import numpy as np

    random = np.random.default_rng(0)
    return random.integers(20, 70, BATCH), random.integers(5, 41, BATCH), random.uniform(0.005, 0.06, BATCH)


def ours():
    from numeric.pension import life_annuity

    ages, terms, rates = contracts()
    return lambda: life_annuity(ages, rates, term=terms)


def theirs():
    from math import log

    from actuarialmath import Makeham

    s, g, c = 0.999441703848, 0.999733441115, 1.101077536030
    life = Makeham(A=-log(s), B=-log(g) * log(c), c=c)
    # a_x is the peer's fastest route: temporary_annuity takes over twenty times as long.
    sample = list(zip(*(column.tolist() for column in contracts()), strict=True))
    return lambda: [
        life.set_interest(delta=rate).a_x(age, t=term, discrete=False) for age, term, rate in sample
    ]


JOBS = [
    Job(
        "Life annuities, a batch of 10,000",
        ours,
        theirs,
        against="actuarialmath",
        agree=close(1e-11),
        faster=50,
        repeats=7,
    )
]
