from decimal import Decimal

import numpy as np
import pytest
from sympy import Add, sqrt, symbols

from derive.latex import to_latex
from numeric.solution import Check, Column, Solution
from riskderive.verify.results import Judgement, Omission, Paper, Verification


@pytest.fixture
def awkward():
    """A name that is markup in every format."""
    return "=<script>[bold]\\undefined{$x_1$} 5% & #1 | *a* ``` \x1b[31m Müller 東"


@pytest.fixture
def solution(awkward):
    names = ["Motor", awkward]
    values = {
        "total": 1234.5,
        "nash": {
            "quota": Column(names, np.array([0.25, 0.75])),
            "side_payment": Column(names, np.array([-1e-9, 2.0])),
        },
        "by_age": Column([str(age) for age in range(2000)], np.arange(2000) / 7),
    }
    return Solution("market", values, (Check("budget", Decimal("1.2E-16"), True),), (awkward,))


@pytest.fixture
def long_solution():
    third = Decimal("0." + "3" * 1000)
    values = {"total": third, "quota": Column(list("ABCDEFGH"), np.array([third] * 8))}
    return Solution("market", values, (Check("budget", Decimal("1E-1003"), False),), digits=1000)


@pytest.fixture
def verification(awkward):
    long = to_latex(sqrt(Add(*symbols("z_1:40"))) / 3)
    claims = (
        Judgement(
            "demo",
            "fine",
            "(1)",
            "proved",
            "x + x",
            "2*x",
            "Both sides expand alike.",
            read="2*x",
            undeclared=("x",),
        ),
        Judgement("demo", "slip", "(2)", "approximate", "0,44", "0.4467", "Truncated."),
        Judgement(
            "demo",
            "long",
            "(3)",
            "refuted",
            "z",
            "w",
            "+".join(["z_1"] * 90),
            "",
            long,
            r"\frac{x}{2}",
            {"x": "1"},
            inherited_by=("later",),
        ),
        Judgement(
            "demo",
            awkward,
            awkward,
            "unreadable",
            awkward,
            reason="Unknown.\n    a + ?\n        ^",
            note=awkward,
        ),
    )
    paper = Paper(awkward, awkward, awkward, claims, (Omission("Theorem 2", awkward),), awkward)
    return Verification((paper,), seed=7, digits=50, seconds=10)
