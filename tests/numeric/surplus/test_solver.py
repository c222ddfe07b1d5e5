from copy import deepcopy
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.errors import InputError, LimitError, ModelError
from derive.surplus.exponential import exponential_claims
from numeric.arithmetic import DOUBLE
from numeric.surplus import Distortion, solve_surplus
from numeric.surplus.deal import make_deal
from numeric.surplus.solver import draft
from numeric.surplus.table import Table

LOSSES = {
    "Home": [0, 5, 2, 10, 30, 12, 70],
    "Motor": [4, 6, 2, 12, 8, 25, 30],
    "Farm": [0, 1, 8, 3, 2, 28, 20],
}
PROBABILITIES = [0.3, 0.2, 0.15, 0.15, 0.1, 0.06, 0.04]
MILD, AVERSE, TIMID = (Distortion("proportional-hazard", power) for power in (0.9, 0.7, 0.5))
TERMS = {"variant": 4, "capital": 20, "insurer": MILD, "reinsurer": AVERSE, "premiums": [16.2, 11.5, 6.8]}


def solve(**changes):
    return solve_surplus(**{"losses": LOSSES, "probabilities": PROBABILITIES, **TERMS, **changes})


def utility(position, probabilities, g):
    """The least expectation over the extreme points of the core of g∘P, by brute force."""

    def expectation(order):
        reached = np.cumsum([0, *(probabilities[k] for k in order)])
        return sum((g(reached[n + 1]) - g(reached[n])) * position[k] for n, k in enumerate(order))

    return min(map(expectation, permutations(range(len(position)))))


def numbers(node, path=""):
    if isinstance(node, dict | list):
        entries = node.items() if isinstance(node, dict) else enumerate(node)
        return {k: v for key, entry in entries for k, v in numbers(entry, f"{path}.{key}").items()}
    skip = node is None or path.startswith((".checks", ".notes", ".digits", ".model", ".breaches"))
    return {} if skip else {path: float(node)}


tables = st.lists(
    st.tuples(st.integers(0, 5), st.integers(-3, 9), st.integers(0, 9)), min_size=1, max_size=5
).filter(lambda rows: any(mass for mass, *_ in rows))


def split(rows):
    total = sum(mass for mass, *_ in rows)
    return np.array([losses for _, *losses in rows]), [Fraction(mass, total) for mass, *_ in rows]


@settings(max_examples=25)
@given(tables, st.integers(3, 30), st.sampled_from([Fraction(-1), Fraction(0), Fraction(1, 2), Fraction(4)]))
def test_model_4_against_the_minimum_over_all_orderings(rows, capital, loading):
    losses, chances = split(rows)
    own, its, agent = (lambda s, n=n: 1 - (1 - s) ** n for n in (2, 3, 4))
    terms = {"losses": losses, "probabilities": chances, "capital": capital, "premiums": None}
    terms |= {"insurer": Distortion("dual", 2), "reinsurer": Distortion("dual", 3)}
    paid = [fair + loading for fair in solve(**terms)["fair_premium"].values()]
    deal = solve(**terms | {"premiums": paid}, agents={"X1": Distortion("dual", 4)}, payouts=True)
    totals, retention = losses.sum(axis=1), deal["retention"]
    cost = -utility(-np.maximum(totals - retention, 0), chances, its)
    assert deal.passed
    assert deal["total_fair_premium"] == pytest.approx(-utility(-totals, chances, its))
    assert deal["reinsurance_premium"] == pytest.approx(cost)
    assert retention == pytest.approx(capital + sum(paid) - cost)
    assert deal["insurer_value"] == pytest.approx(utility(deal["payouts.insurer"], chances, own))
    assert deal["premium_bound.X2"] == pytest.approx(-utility(-losses[:, 1], chances, its))
    insured = utility(deal["payouts.agents.X1"] - paid[0], chances, agent)
    assert deal["agent_gain.X1"] == pytest.approx(insured - utility(-losses[:, 0], chances, agent))
    assert deal["acceptable.insurer"]
    assert deal["acceptable.directly.X1"] or not deal["acceptable.by_bound.X1"]
    assert sum(deal["payouts.agents"].values()) + deal["payouts.insurer"] == pytest.approx(
        deal["payouts.surplus"]
    )


@settings(max_examples=20)
@given(
    tables,
    st.sampled_from([1, 2, 3, 4]),
    st.sampled_from(
        [("tvar", 0.999999), ("proportional-hazard", 1e-6), ("dual", 1e6), ("wang", 5), ("tvar", 0)]
    ),
    st.tuples(*[st.sampled_from([Fraction(1, 10**6), 1, 10**12])] * 3),
)
def test_doubles_agree_with_50_digits_at_the_edges(rows, variant, distortion, units):
    losses, chances = split(rows)
    losses = losses.astype(object) * np.array(units[:2], dtype=object)
    terms = {"losses": losses, "probabilities": chances, "variant": variant, "capital": units[2]}
    terms |= {
        "insurer": Distortion(*distortion),
        "reinsurer": Distortion("dual", 2) if variant == 4 else None,
    }
    terms["premiums"] = [10 * unit for unit in units[:2]] if variant > 2 else None
    rough, fine = solve(**terms), solve(**terms, digits=50)
    assert rough.passed
    assert fine.passed
    ours, exact = numbers(rough.to_json()), numbers(fine.to_json())
    for key in ours.keys() & exact.keys():
        if "acceptable" not in key:
            is_ratio = any(word in key for word in ("share", "probability", "worst_case", "rate"))
            assert ours[key] == pytest.approx(
                exact[key], rel=1e-8, abs=1e-8 * (1 if is_ratio else max(units))
            ), key


@pytest.mark.parametrize("unit", [Fraction(1, 10**6), 10**12])
def test_a_change_of_currency_changes_nothing_else(unit):
    losses = {name: [loss * unit for loss in column] for name, column in LOSSES.items()}
    premiums = [Fraction(str(premium)) * unit for premium in TERMS["premiums"]]
    scaled = numbers(solve(losses=losses, capital=20 * unit, premiums=premiums).to_json())
    for key, value in numbers(solve().to_json()).items():
        is_ratio = any(word in key for word in ("share", "worst_case", "rate", "acceptable", "variant"))
        assert scaled[key] == pytest.approx(value * (1 if is_ratio else unit), rel=1e-11, abs=0), key


@pytest.mark.parametrize("digits", [None, 30])
def test_tied_totals_share_by_probability_in_any_order(digits):
    rows = [([0.1, 0.2], 0.1), ([0.3, 0.0], 0.3), ([0.0, 0.1], 0.6), ([9.0, 9.0], 0.0)]
    for order in list(permutations(rows))[::5]:
        losses, chances = zip(*order, strict=True)
        tail = Distortion("tvar", 0.8)
        deal = solve_surplus(losses, probabilities=chances, variant=2, capital=1, insurer=tail, digits=digits)
        assert [float(fair) for fair in deal["fair_premium"].values()] == pytest.approx([0.25, 0.05])
        weights = dict(zip(chances, map(float, deal["worst_case.insurer"]), strict=True))
        assert weights == pytest.approx({0.1: 0.25, 0.3: 0.75, 0.6: 0, 0.0: 0})


def test_totals_that_differ_by_a_rounding_are_pointed_out():
    deal = solve_surplus([[0.1 + 0.2, 0], [0, 0.3]], variant=2, capital=1, insurer=MILD)
    assert "round the losses" in deal.notes[0]


def test_both_ends_belong_to_the_event_of_a_loss():
    losses = [[0.1, 0], [0.1, 0.2], [0.2, 0.2], [0.1, 0.0], [0.3, 0.3]]  # the mean is 0.3
    deal = solve_surplus(losses, variant=1, capital=0.1, insurer=Distortion("tvar", 0))
    assert deal["probability"] == pytest.approx({"default": 0.2, "loss": 0.4, "surplus": 0.4})
    assert deal["guarantor_cost"] == pytest.approx(0.04)


def test_without_capital_the_retention_is_the_least_total_with_weight():
    deal = solve(variant=2, capital=0, insurer=Distortion("tvar", 0.7), reinsurer=None, premiums=None)
    assert (deal["retention"], deal["insurer_share"], deal.passed) == (25, 1, True)
    steep = solve(variant=2, capital=0, insurer=Distortion("dual", 1e6), reinsurer=None, premiums=None)
    assert steep["retention"] == 4


def test_breaches_say_which_and_by_how_much():
    deal = solve(premiums=[16.2, 10, 6.8])
    shortfall = pytest.approx(0.542816341640025)
    assert deal["breaches"] == [{"hypothesis": "premium", "party": "Motor", "shortfall": shortfall}]
    assert not deal["acceptable.by_bound.Motor"]
    deal = solve(insurer=TIMID, reinsurer=Distortion("dual", 1))
    assert deal["breaches"] == [
        {"hypothesis": "aversion", "party": "reinsurer", "shortfall": pytest.approx(0.25)}
    ]
    assert not deal["acceptable.insurer"]
    assert solve(agents={"Home": TIMID})["breaches"] == []


def test_a_fine_table_approaches_the_closed_form_for_exponential_claims():
    edges = np.linspace(0, 500, 50_001)
    totals, chances = (edges[1:] + edges[:-1]) / 2, -np.diff(np.exp(-edges / 10))
    deal = solve(losses=np.outer(totals, [0.25, 0.75]), probabilities=chances, premiums=None)
    known = {"mu": 10, "beta_r": 0.7, "k_0": 20, "c": 0, "w_i": 0.25}
    assert deal.passed
    for result, key in (("retention", "retention"), ("fair_premium", "fair_premium.X1")):
        formula = exponential_claims()[result]
        closed = formula.subs({symbol: known[symbol.name] for symbol in formula.free_symbols})
        assert deal[key] == pytest.approx(float(closed), rel=1e-6)


def test_the_extra_return_rises_to_its_limit():
    deal = solve(capitals=[1, 10, 100, 1e9])
    returns = [row["extra_return"] for row in deal["by_capital"]]
    assert returns == sorted(returns)
    assert returns[-1] == pytest.approx(deal["extra_return_limit"])


@pytest.mark.parametrize("copies", [1, 200])
@pytest.mark.parametrize(
    ("variant", "path", "name"),
    [
        (4, "total_fair_premium", "sum to the Choquet"),
        (4, "fair_premium", "marginal"),
        (4, "retention", "just cover"),
        (4, "reinsurance_premium", "just cover"),
        (4, "insurer_value", "insurer's value"),
        (4, "surplus_share", "in proportion"),
        (4, "alternative.premium", "alternative"),
        (4, "premium_bound", "bounds"),
        (4, "agent_gain.X1", "gains"),
        (1, "guarantor_cost", "guarantor"),
        (1, "probability.loss", "events"),
        (1, "insurer_value", "insurer's value"),
    ],
)
def test_each_check_can_fail(variant, path, name, copies):
    table = Table(np.tile(np.transpose(list(LOSSES.values())), (copies, 1)))
    terms = (AVERSE, [30, 20, 15]) if variant == 4 else (None, None)
    run = draft(make_deal(table, variant, 20, MILD, *terms, {"X1": TIMID}, [], False), DOUBLE)
    assert all(check.passed for check in run.checks())
    *parents, key = path.split(".")
    node = run.values[parents[0]] if parents else run.values
    node[key] = deepcopy(node[key])
    if hasattr(node[key], "array"):
        node[key].array[:2] += [1e-6, -1e-6 * (path != "alternative.premium")]
    else:
        node[key] += 1e-6
    assert any(name in check.name and not check.passed for check in run.checks())


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"variant": 5}, InputError, "variant"),
        ({"variant": 3}, InputError, "reinsurer"),
        ({"reinsurer": None}, InputError, "missing"),
        ({"variant": 2, "reinsurer": None}, InputError, "fair premiums"),
        ({"insurer": "tvar"}, InputError, "Distortion"),
        ({"capital": -1}, InputError, "negative"),
        ({"premiums": {"Hom": 1}}, InputError, "Did you mean Home"),
        ({"premiums": {"Home": 1}}, InputError, "none for Motor, Farm"),
        ({"premiums": [1, 2]}, InputError, "3 agents"),
        ({"premiums": [1, 1, 1]}, ModelError, "short of the fair premiums"),
        ({"probabilities": [0.1] * 7}, InputError, r"sum to 0\.7"),
        ({"probabilities": [1.5, -0.5, 0, 0, 0, 0, 0]}, InputError, "scenario 2.*negative"),
        ({"losses": [[1, 2], [3]]}, InputError, "lengths differ"),
        ({"losses": [1, 2]}, InputError, "shape"),
        ({"losses": [[1, 2], [3, np.nan]]}, InputError, "scenario 2, X2"),
        ({"losses": [[1, 2], [3, np.inf]]}, InputError, "scenario 2, X2"),
        ({"losses": [[1, "two"]]}, InputError, "'two'"),
        ({"losses": {"probability": [1]}}, InputError, "not an agent"),
        ({"names": ["A", "A", "B"]}, InputError, "repeated"),
        ({"losses": np.zeros((400_000, 3)), "probabilities": None, "digits": 20}, LimitError, "1,000,000"),
    ],
)
def test_bad_terms(changes, error, message):
    with pytest.raises(error, match=message):
        solve(**changes)


def test_a_small_agent_beside_a_giant_is_judged_on_its_own_scale():
    losses = {"Giant": [0, 2e12], "Small": [0, 2e-6]}
    deal = solve_surplus(
        losses, variant=3, capital=1e12, insurer=Distortion("dual", 1), premiums=[1e12, 9e-7]
    )
    assert [breach["party"] for breach in deal["breaches"]] == ["Small"]
    assert dict(deal["acceptable.by_bound"]) == {"Giant": True, "Small": False}


def test_funds_lost_in_rounding_raise_the_precision():
    losses = {"A": [0, 2e12]}
    deal = solve_surplus(
        losses, variant=3, capital=1e-6, insurer=Distortion("dual", 1), premiums=["1000000000000.000003"]
    )
    assert deal["insurer_share"] == pytest.approx(0.25)
