"""The Shapley value and the nucleolus, beside coopgame-py. Each side is handed its table ready made."""

from functools import partial

import numpy as np

from benchmarks.harness import Job, close


def game(kind, count):
    """A table of profits, with nothing for the empty coalition."""
    from numeric.games import coalition_sums
    from numeric.games.coalitions import coalition_sizes

    generator = np.random.default_rng(count)
    if kind == "random":
        values, sizes = generator.random(1 << count), coalition_sizes(count)
        values *= sizes
        values[sizes <= 1], values[-1] = 0, count
        return values
    reserves, variances = coalition_sums(generator.uniform(1, 10, (count, 2))).T
    if kind == "pool":
        return -variances / np.maximum(reserves, 1)
    return np.maximum(0, 0.6 * reserves[-1] - reserves[::-1])  # bankruptcy, which is highly degenerate


def ours(method, kind, count):
    from numeric import games

    return partial(getattr(games, method), game(kind, count))


def theirs(method, kind, count):
    import coopgame

    table = coopgame.Game(game(kind, count)[1:].tolist())
    if method == "shapley":
        return lambda: coopgame.shapley(table)
    return lambda: coopgame.nucleolus(table)["allocation"]


def beside_peer(name, *case, **target):
    return Job(name, partial(ours, *case), partial(theirs, *case), against="coopgame-py", repeats=5, **target)


JOBS = [
    beside_peer("Shapley value from a table, 20 players", "shapley", "random", 20, faster=5),
    Job(
        "Shapley value from a table, 25 players",
        partial(ours, "shapley", "random", 25),
        agree=lambda shares, _: close()(shares.sum(), 25),
        megabytes=2000,
    ),
    *(
        beside_peer(f"Nucleolus, {count} players, {kind} game", "nucleolus", kind, count, faster=1)
        for count in (12, 16)
        for kind in ("random", "pool", "bankruptcy")
    ),
]
