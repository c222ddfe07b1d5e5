"""Whatever a formula is rewritten to has the same value in every world."""

from itertools import islice
from random import Random

import pytest
import sympy
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from riskderive.formula.names import Name
from riskderive.formula.terms import Head, term
from riskderive.theories.interface import Meaningless
from riskderive.theories.probability.events import plain
from riskderive.theories.probability.unknowns import described, unknowns_of

pytestmark = pytest.mark.slow
SEEDED = settings(
    max_examples=12,
    phases=[Phase.generate],
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
EVENTS = st.sampled_from(
    ["X > 1", r"Y \le 2", "2 X - Y < 1", r"0 < Z \le 3", r"X \ge Y", r"X \ne 2", r"1 - Z \ge 0"]
)
AMOUNTS = st.recursive(
    st.sampled_from(["X", "Y", "Z", "2", "a"]) | EVENTS.map(lambda event: rf"\mathbb{{1}}_{{\{{{event}\}}}}"),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            [
                *("({} + {})", "({} - 3 {})", r"({} \cdot {})", r"\max({}, {})", r"\min({}, 2)", "({})^2"),
                *(
                    r"\lvert {} - 1 \rvert",
                    r"E[{} \mid Z]",
                    r"E[{} \mid Y, Z]",
                    r"\mathrm{{Var}}({} \mid Z)",
                    "E[{}]",
                ),
            ]
        ),
        inner,
        inner,
    ),
    max_leaves=4,
)


def as_written(formula):
    """A normal form in the notation that a world reads."""
    values = {}
    for node in unknowns_of(formula):
        moment = described(node)
        body = as_written(moment.body).replace(lambda n: n.func.__name__ in ("Below", "Equal"), plain)
        if moment.operator == "E":
            call = "#" + "|" * bool(moment.given) + ",".join("#" * len(moment.given))
            values[node] = term(Head(Name("E", ("bb",)), call), body, *moment.given)
        else:
            values[node] = term(Head(Name("Cov"), "#,#"), *(body.args or (body, body)))
    return formula.xreplace(values)


@SEEDED
@given(
    AMOUNTS,
    AMOUNTS,
    EVENTS,
    st.sampled_from(["E[{0}]", r"\mathrm{{Cov}}({0}, {1})", "E[{0} | {2}]", r"\Pr({0} > {1}, {2})"]),
)
def test_in_finite_spaces(line, one, other, event, operator):
    found = line(
        "$X$, $Y$ and $Z$ are random variables, and $a$ is a constant",
        f"{operator.format(one, other, event)} == E[XYZ]",
    )
    meaning, formula = found.meanings[0], found.sides[0]
    for world in islice(meaning.worlds(Random(1)), 1, 3):
        try:
            values = [world.value(each) for each in (formula, as_written(meaning.rewrite(formula)))]
        except Meaningless:
            continue
        assert found.agree(*values, {**meaning.domains, **world.domains}) or values[0].has(
            sympy.zoo, sympy.nan
        )


LAWS = [
    r"\mathrm{Exp}(2)",
    r"\mathrm{Gam}(3, 4)",
    "N(1, 2^2)",
    "U(0, 3)",
    "Poi(2)",
    "Bin(5, 0.3)",
    "Pareto(7, 3)",
    "LN(0, 0.5^2)",
]
FUNCTIONS = [
    "#^2",
    r"\min(#, 2)",
    r"\max(# - 1, 0)^2",
    r"(3 # - 1) \mathbb{1}_{\{# > 1\}}",
    r"\lvert # - 2 \rvert",
    "e^{-#} #",
]


@SEEDED
@given(st.sampled_from(LAWS), st.sampled_from(FUNCTIONS))
def test_closed_forms_against_the_density(line, law, function):
    total = (
        r"\sum_{x=0}^{\infty} @ f_X(x)"
        if law[:3] in ("Poi", "Bin")
        else r"\int_{-\infty}^{\infty} @ f_X(x) \, dx"
    )
    found = line(
        rf"$X \sim {law}$",
        f"E[{function.replace('#', 'X')}] == {total.replace('@', function.replace('#', 'x'))}",
    )
    assert all(map(found.rewrites, found.meanings))
