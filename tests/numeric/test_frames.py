"""Frames serve wherever a table does, matched by label; and results become frames."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sympy import log

from derive.errors import InputError
from numeric.games import solve_game
from numeric.market import solve_market, solve_scenario_market
from numeric.market.pieces import x
from numeric.pool import Member, solve_pool
from numeric.surplus import Distortion, solve_surplus
from numeric.tree import solve_tree
from riskderive import solve
from riskderive.sweep import sweep
from riskderive.verify import Judgement, Paper, Verification

CLAIMS = {"Home": [0.0, 5, 2, 30], "Motor": [4, 6, 2, 8]}
TERMS = {"variant": 2, "capital": 5, "insurer": Distortion("tvar", 0)}
MODEL = {"model": "surplus", "variant": 2, "capital": 5, "insurer": {"distortion": "tvar", "parameter": 0}}
COMPANIES = {
    "name": ["A", "B"],
    "funds": [2, 6],
    "risk_aversion": [0.01, 0.05],
    "mean": [1, 2],
    "variance": [55, 20],
}
either = pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame], ids=["pandas", "polars"])


@either
def test_names_choose_columns_by_label(frame):
    table = frame(CLAIMS | {"Total": [4, 11, 4, 38]})
    assert solve_surplus(table, names=["Motor", "Home"], **TERMS)["fair_premium"] == {
        "Home": 9.25,
        "Motor": 5,
    }
    with pytest.raises(InputError, match="matched by label"):
        solve_surplus(table, names=["X", "Y", "Z"], **TERMS)
    claims = frame({"B": [30.0], "A": [120.0]})
    tree = solve_tree([None, "Top", "Top"], [0.002, 0.05, 0.04], claims, names=["Top", "A", "B"])
    assert tree["forward.reimbursement.B"] == pytest.approx([23.119], abs=1e-3)


@pytest.mark.parametrize(
    "column", [{"Total": [4, 11, 4, 38]}, {"Year": range(2001, 2005)}, {"w": [0.1, 0.2, 0.3, 0.4]}], ids=str
)
@pytest.mark.parametrize("form", [pd.DataFrame, pl.DataFrame, dict, lambda t: pd.DataFrame(t).to_numpy()])
def test_every_form_passes_the_same_guards(form, column):
    with pytest.raises(InputError, match="not an agent's claims"):
        solve_surplus(form(CLAIMS | column), **TERMS)


def test_an_array_that_could_be_meant_gets_a_note():
    shares = np.outer([6, 12, 30, 60], [1 / 2, 1 / 3, 1 / 6])
    assert "'X1' looks like the total" in solve_surplus(shares, **TERMS).notes[0]


@either
def test_probabilities_and_remarks_in_a_frame(frame):
    table = frame(
        {"Home": [1, 4, 9], "Motor": [2, 1, 20], "Prob.": [0.5, 0.3, 0.2], "Notes": ["", "a", None]}
    )
    assert solve_surplus(table, **TERMS)["total_fair_premium"] == pytest.approx(8.8)
    assert solve(MODEL | {"scenarios": table})["total_fair_premium"] == pytest.approx(8.8)


def test_an_index_is_no_agent_but_its_gaps_count():
    table = pd.DataFrame(CLAIMS, index=pd.Index(range(2001, 2005), name="Year"))
    assert solve_surplus(table, **TERMS)["total_fair_premium"] == 14.25
    assert solve(MODEL | {"scenarios": table})["total_fair_premium"] == 14.25
    with pytest.raises(InputError, match="skips periods"):
        solve_surplus(table.drop(2003), **TERMS)
    assert (
        solve(MODEL | {"scenarios": {"rows": table.drop(2003), "periods": 4}})["total_fair_premium"] == 13.25
    )


def test_series_are_matched_by_label():
    chances = pd.Series([0.4, 0.3, 0.2, 0.1], index=[3, 2, 1, 0])
    assert solve_surplus(pd.DataFrame(CLAIMS), probabilities=chances, **TERMS)[
        "fair_premium.Home"
    ] == pytest.approx(13.6)
    reinsurers = pd.Series({"Re": None, "A": "Re", "B": "Re"})
    tree = solve_tree(
        reinsurers, pd.Series({"B": 0.02, "A": 0.02, "Re": 0.01}), pd.Series({"B": 20, "A": 80})
    )
    assert tree["forward.retained"] == {"Re": 50, "A": 25, "B": 25}
    pair = {"names": ["A", "B"], "utilities": [log(x), log(x)]}
    by_label = solve_scenario_market(
        pd.DataFrame({"B": [2, 0], "A": [0, 3]}), funds=pd.Series({"B": 9, "A": 20}), **pair
    )
    assert by_label.to_json() == solve_scenario_market([[0, 2], [3, 0]], funds=[20, 9], **pair).to_json()


@either
def test_a_frame_gives_what_its_records_do(frame):
    records = pd.DataFrame(COMPANIES).to_dict("records")
    keys = {"model": "market", "utility": "quadratic", "solutions": ["nash"]}
    expected = solve(keys | {"companies": records})["nash.quota"]
    assert solve(keys | {"companies": frame(COMPANIES)})["nash.quota"] == expected
    for companies in records, frame(COMPANIES):
        assert solve_market(companies, utility="quadratic", solutions=["nash"])["nash.quota"] == expected
    game = frame({"Coalition": ["A", "B", "A,B"], "Value": [6, 8, 10]})
    assert solve_game(game, kind="cost")["shapley"] == {"A": 4, "B": 6}
    assert solve({"model": "game", "kind": "cost", "values": game})["shapley"] == {"A": 4, "B": 6}


@either
def test_a_life_table_and_a_curve(frame):
    keys = {"model": "pension", "age": 30, "retirement_age": 31, "final_age": 32, "salary": 1}
    keys["preferences"] = {"utility": "expected", "delta": 0.01, "gamma": 3}
    keys["mortality"] = {"table": frame({"age": [30, 31, 32], "qx": [0.1, 0.5, None]})}
    rates = {"rows": frame({"maturity": [1, 2, 5], "rate": [2, 2, 2]}), "unit": "percent"}
    plan = solve(keys | {"market": {"price_of_risk": 0.2, "zero_rates": rates, "tau": 2}})
    assert (plan["survival.32"], plan["curve.zero_rate.1"]) == pytest.approx((0.45, 0.02))


@pytest.mark.parametrize(
    "wrong",
    [None, 3, "text", object(), [None], {"a": 1}, pd.DataFrame({"a": ["b"]})],
    ids=lambda value: repr(value).partition(" at ")[0],
)
def test_a_wrong_type_is_an_input_error(wrong):
    twins = [Member(name, 100, law="normal", mean=50, variance=400) for name in "AB"]
    for call in (
        lambda: solve_market(wrong, utility="quadratic"),
        lambda: solve_market(pd.DataFrame(COMPANIES), utility=wrong),
        lambda: solve_pool(wrong, ruin_probability=0.01),
        lambda: solve_pool(twins, ruin_probability=wrong),
        lambda: solve_surplus(wrong, **TERMS),
        lambda: solve_surplus(CLAIMS, **TERMS | {"insurer": wrong}),
        lambda: solve_tree([None, 0], wrong),
        lambda: solve_game([0, 1, 1, 3], allocation=0 if wrong is None else wrong),
        lambda: solve(wrong),
        lambda: solve(MODEL | {"scenarios": wrong}),
    ):
        with pytest.raises(InputError):
            call()


@pytest.mark.parametrize("backend", ["pandas", "polars"])
def test_results_as_frames(backend):
    deal = solve_surplus(CLAIMS, **TERMS)
    every = deal.to_frame(backend=backend)
    assert type(every).__module__.startswith(backend)
    numbers = {key: value for key, value in zip(every["key"], every["value"], strict=True) if value == value}
    assert numbers["fair_premium.Home"] == 9.25
    assert all(deal[key] == value for key, value in numbers.items() if value is not None)
    wide = deal.to_frame("fair_premium", "surplus_share", backend=backend)
    assert (list(wide["name"]), list(wide["fair_premium"])) == (["Home", "Motor"], [9.25, 5])
    precise = solve_surplus({"A": [0, 0, 1]}, **TERMS, digits=50).to_frame("fair_premium", backend=backend)
    assert Decimal(precise["fair_premium"][0]) == Decimal("0." + "3" * 50)
    keys = MODEL | {"scenarios": pd.DataFrame(CLAIMS)}
    swept = sweep(keys, {"capital": "-1,2.5"}, values="total_fair_premium").to_frame(backend=backend)
    assert list(swept["capital"]) == [-1, 2.5] and swept["total_fair_premium"][1] == 14.25
    assert "negative" in swept["reason"][0]


@pytest.mark.parametrize("backend", ["pandas", "polars"])
def test_verdicts_as_a_frame(backend):
    claims = (
        Judgement("p", "1", "(1)", "proved", "x = x", conditions=("x > 0", "y > 0")),
        Judgement("p", "2", "(2)", "refuted", "x = 1", witness={"x": "2"}, expected="refuted"),
    )
    paper = Paper(name="p", title="", citation="", claims=claims)
    frame = Verification((paper,), 0, 30, 1).to_frame(backend=backend)
    assert list(frame["verdict"]) == ["proved", "refuted"]
    assert (frame["conditions"][0], frame["witness"][1]) == ("x > 0; y > 0", "x = 2")
