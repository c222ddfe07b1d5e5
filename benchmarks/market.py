"""The reinsurance market: Lemaire's value, the weighted Shapley value, and 1,000 digits."""

import json
import subprocess
import sys
from collections.abc import Callable
from decimal import Decimal, localcontext
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.harness import Job, close

EXAMPLE = Path(__file__).parents[1] / "examples" / "market.toml"


def companies(count: int) -> list[Any]:
    from numeric.market import Company

    return [
        Company(
            f"C{n}",
            funds=4 + n % 5,
            risk_aversion=(5 + 2 * n) / 1000,
            mean=1 + n % 3,
            variance=20 + 7 * n % 41,
        )
        for n in range(count)
    ]


def solution(name: str, count: int) -> Callable[[], Any]:
    """The whole of a solve, its checks included."""
    from numeric.market import solve_market

    solve_market(companies(3), utility="quadratic", solutions=[name])  # derives the formulas
    return partial(solve_market, companies(count), utility="quadratic", solutions=[name])


def lemaire_quotas(count: int) -> Callable[[], Any]:
    solve = solution("lemaire", count)
    return lambda: solve()["lemaire.quota"].array


def passes(name: str, count: int) -> Callable[[], bool]:
    solve = solution(name, count)
    return lambda: bool(solve().passed)


def brentq_loop(count: int) -> Callable[[], Any]:
    """Lemaire's recursion as one would first write it, on r = quota × the root of the second moment."""
    import numpy as np
    from scipy.optimize import brentq

    market = companies(count)
    shortfalls = np.array([1 / (2 * c.risk_aversion) - c.funds + c.mean for c in market])
    variances = np.array([c.variance for c in market])

    def excess(t: float, squares: Any, total: float) -> float:
        return float((np.sqrt(t * t + squares) - t).sum() - total)

    def run() -> Any:
        table = np.zeros((1 << count, count))
        for coalition in range(1, 1 << count):
            members = np.flatnonzero(coalition >> np.arange(count) & 1)
            total = np.sqrt(shortfalls[members].sum() ** 2 + variances[members].sum())
            rest = part = coalition & (coalition - 1)
            treaties = []
            while part:
                squares = (table[part] + table[coalition ^ part])[members] ** 2
                t = brentq(excess, 0, total, args=(squares, total))
                treaties.append(np.sqrt(t * t + squares) - t)
                part = (part - 1) & rest
            table[coalition, members] = np.mean(treaties, axis=0) if treaties else total
        return table[-1] / table[-1].sum()

    return run


def transferable_with_its_table(count: int) -> Callable[[], bool]:
    """The table and its Shapley value alone, with no checks."""
    from numeric.arithmetic import DOUBLE
    from numeric.market.companies import insurer
    from numeric.market.market import Market
    from numeric.market.shapley import transferable

    insurers = [insurer(company, "quadratic") for company in companies(count)]

    def run() -> bool:
        return len(transferable(Market(insurers, "quadratic", None, DOUBLE))) == count

    run()
    return run


def thousand_digits() -> Callable[[], str]:
    command = [sys.executable, "-m", "riskderive", "solve", str(EXAMPLE), "--digits", "1000", "--json"]
    return lambda: json.loads(subprocess.check_output(command))["ntu_shapley"]["weight"]["C1"]


def solves_the_quartic(weight: str, _: None) -> bool:
    from derive.bargaining.quartic import lemaire_quartic

    quartic = lemaire_quartic().result("quartic").lhs.as_poly()
    with localcontext(prec=1100):
        return abs(sum(int(c) * Decimal(weight) ** power for (power,), c in quartic.terms())) < Decimal(
            "1e-992"
        )


JOBS = [
    Job(
        "Lemaire's value, 12 companies",
        partial(lemaire_quotas, 12),
        partial(brentq_loop, 12),
        against="a loop of brentq",
        agree=close(1e-10),
        faster=50,
    ),
    Job(
        "Lemaire's value, 15 companies",
        partial(passes, "lemaire", 15),
        agree=lambda passed, _: passed,
        seconds=60,
    ),
    Job(
        "Weighted Shapley value, 16 companies",
        partial(passes, "ntu_shapley", 16),
        partial(transferable_with_its_table, 16),
        against="one Shapley value with its table",
        agree=lambda ours, theirs: ours and theirs,
        within=100,
    ),
    Job("Lemaire's example to 1,000 digits", thousand_digits, agree=solves_the_quartic, seconds=5),
]
