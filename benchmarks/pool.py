"""Exact Shapley values of a large pool, and a small pool at high precision. Checks are included."""

from functools import partial

import numpy as np

from benchmarks.harness import Job


def solving(count, digits=None):
    """Different members of all three laws, whose reserves span three orders of magnitude."""
    from numeric.pool import Member, solve_pool

    generator, members = np.random.default_rng(count), []
    for number, reserve in enumerate(np.geomspace(100, 100_000, count)):
        law, mean = (
            ("normal", "gamma", "poisson-exponential")[number % 3],
            reserve * generator.uniform(0.5, 3),
        )
        variance = mean * reserve * generator.uniform(0.005, 0.21)  # up to 97% of what a gamma law allows
        members.append(
            Member(f"M{number}", round(reserve, 2), law=law, mean=round(mean), variance=round(variance))
        )

    def call():
        solution = solve_pool(members, ruin_probability=0.01, digits=digits)
        errors = solution.values.get("shapley_error", {})
        relative = (error / abs(solution["shapley"][name]) for name, error in errors.items())
        return solution.passed, max(relative, default=0)

    return call


def is_sound(answer, _):
    passed, relative_error = answer
    return passed and relative_error <= 1e-10


JOBS = [
    Job(
        "Exact Shapley value, pool of 1,000, to 1e-10",
        partial(solving, 1000),
        agree=is_sound,
        seconds=5,
        repeats=1,
    ),
    Job("Pool of 12 to 50 digits", partial(solving, 12, 50), agree=is_sound, seconds=10, repeats=1),
]
