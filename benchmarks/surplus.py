"""Surplus sharing on large tables. The peers price the total and allocate it, as variant 2 does first."""

import logging
import warnings
from functools import partial

import numpy as np

from benchmarks.harness import Job, close
from benchmarks.release import released

AGENTS, POWER, MILLION = 10, 0.7, 10**6
NAMES = [f"X{agent}" for agent in "abcdefghij"]


def losses(count):
    return np.random.default_rng(0).lognormal(size=(count, AGENTS))


def ours(count, variant=2, digits=None):
    from numeric.surplus import Distortion, solve_surplus

    table = losses(count).round(6) if digits else losses(count)
    terms = {"variant": variant, "capital": 5, "insurer": Distortion("proportional-hazard", POWER)}
    if variant == 4:
        milder = Distortion("proportional-hazard", 0.9)
        terms |= {"insurer": milder, "reinsurer": terms["insurer"], "premiums": [2.4] * AGENTS}
    solve_surplus(table[:200], **terms)  # derives the formulas, as importing readies a peer

    def call():
        solution = solve_surplus(table, **terms, digits=digits)
        return [float(fair) if solution.passed else np.nan for fair in solution["fair_premium"].values()]

    return call


def prospicio():
    """Its quickest route from an array: `pricing.Portfolio` takes longer."""
    from prospicio.distributions import PredictiveDistribution
    from prospicio.risk import Distortion, allocate

    table, distortion = losses(MILLION), Distortion.proportional_hazard(POWER)
    return lambda: allocate(PredictiveDistribution(["agent"], [(name,) for name in NAMES], table), distortion)


def aggregate():
    import pandas
    from aggregate import Distortion, Portfolio

    logging.disable()
    warnings.simplefilter("ignore")
    table = losses(MILLION)

    def call():
        sample = pandas.DataFrame(table, columns=NAMES)
        portfolio = Portfolio.create_from_sample("sample", sample, bs=1 / 128, log2=16)
        priced = portfolio.price(1, Distortion("ph", POWER), allocation="linear")
        return priced.df["P"].droplevel(0)[NAMES].to_numpy()

    return call


def checks_passed(premiums, _):
    return bool(np.isfinite(premiums).all())


JOB = "Surplus sharing, 1e6 × 10"
JOBS = [
    Job(JOB, partial(ours, MILLION), prospicio, against="prospicio", repeats=7, faster=10),
    # aggregate rounds each loss to a grid.
    Job(JOB, partial(ours, MILLION), aggregate, against="aggregate", faster=40, agree=close(1e-3)),
    Job(f"{JOB}, variant 4 with premium bounds", partial(ours, MILLION, 4), agree=checks_passed),
    Job(
        "Surplus sharing, 1e7 × 10 (800 MB), variant 4",
        partial(ours, 10 * MILLION, 4),
        agree=checks_passed,
        megabytes=2400,
        repeats=1,
    ),
    Job(JOB, partial(ours, MILLION), released(partial(ours, MILLION)), against="the release", repeats=7),
    Job(
        "Surplus sharing, 10,000 × 10, 50 digits",
        partial(ours, 10_000, 4, 50),
        released(partial(ours, 10_000, 4, 50)),
        against="the release",
        agree=close(0),
        faster=5,
        repeats=1,
    ),
]
