from decimal import Decimal
from functools import partial

import numpy as np
import pytest
from sympy import Add, sqrt, symbols

from derive.latex import to_latex
from numeric.solution import Check, Column, Solution
from riskderive.manuscript.document import Origin
from riskderive.manuscript.places import Edit, Mark, line_and_column
from riskderive.manuscript.sources import read_document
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


MANUSCRIPT = r"""\title{A <script>alert(1)</script> title}
\newcommand{\wrong}{x - 1}
\begin{document}
\section{Squares <img src=a>}
Let $x>0$, as <b>ever</b>, and
\begin{equation}\label{eq:y}
  y = x + 1 .
\end{equation}
By \eqref{eq:y},
\begin{align}
  y^2 &= x^2 - 2x + 1 \\
      &= (x - 1)^2 \text{ for <i>all</i> $x$}
\end{align}
Also $z = \wrong$, and $u = \left( 1$, and $\int_1^\infty t^{-a} dt = 1/(a-1)$.
\end{document}
"""


@pytest.fixture
def judged(tmp_path, monkeypatch):
    """Read a manuscript, and give its equalities fixed verdicts, so that no test here rests on the judge."""
    monkeypatch.chdir(tmp_path)

    def line(document, name, typed, verdict, change=None, **fields):
        file, text = next(iter(document.files.items()))
        sign = text.index(typed) + typed.index("=")
        block, place, math = next(
            (number, place, math)
            for number, math in enumerate(document.blocks)
            for place, origin in enumerate(getattr(math, "origins", ()))
            if origin.start == sign and math.text[place] == "="
        )
        right = Origin(file, sign + 2, text.index(typed) + len(typed))
        at = text.index(change[0], sign) if change else right.start
        row, column = line_and_column(text, at)
        return Judgement(
            *("paper", name, f"{file}:{row}", verdict, typed),
            **{"file": file, "line": row, "column": column, **fields},
            edit=change and Edit(file, at, at + len(change[0]), change[1]),
            mark=Mark(block, (place, place + 1), math.origins[0], right),
        )

    def judged(name="paper.tex", content=None):
        (tmp_path / name).write_bytes(content or MANUSCRIPT.encode())
        found = partial(line, document := read_document(name))
        slip = {"suggestion": "y^2 = x^2 + 2x + 1", "kind": "slip", "uses": ("y",), "witness": {"x": "3"}}
        claims = (
            found("slip", "y^2 &= x^2 - 2x + 1", "refuted", ("-", "+"), reason="One sign.", **slip),
            found("echo", "&= (x - 1)^2", "undecided", follows_from="slip"),
            found("macro", r"z = \wrong", "undecided", suggestion="z = x + 1", kind="slip"),
            found("tail", "dt = 1/(a-1)", "proved", conditions=("a > 1",)),
        )
        premises = (found("y", "y = x + 1", "undecided", role="premise"),)
        unread = (found("u", r"u = \left( 1", "unreadable", role="unread", wanted=("u",)),)
        omitted = (Omission(f"{name}:3", "part was not found"), Omission(unread[0].where, unread[0].reason))
        paper = Paper("paper", document.title, "", claims, omitted, "", premises, unread, document)
        return Verification((paper,), 0, 50, 20)

    judged.source = MANUSCRIPT
    return judged
