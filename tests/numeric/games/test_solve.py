from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from derive.errors import InputError, LimitError
from numeric.games import analysis, coalition_sums, solve_game

TWO = {"A": 1, "B": 2, "A,B": 4}


def test_a_game_with_no_imputation_keeps_its_shapley_value_and_least_core():
    game = solve_game({"A": 3, "B": 2, ("B", "A"): 4})
    assert game.passed
    assert game["shapley"] == game["least_core.allocation"] == {"A": 2.5, "B": 1.5}
    assert (game["core_is_empty"], game["least_core.excess"]) == (True, 0.5)
    assert "nucleolus" not in game.values
    assert "no imputation" in game.notes[0]


def test_one_player():
    game = solve_game({"A": 5}, kind="cost", digits=20)
    assert game["shapley.A"] == game["nucleolus.A"] == 5
    assert game.passed and game["core.shapley.in_core"]


def test_a_thousand_digits_of_the_majority_game():
    game = solve_game([0, 0, 0, 1, 0, 1, 1, 1], digits=1000)
    assert game["nucleolus.1"] == game["least_core.excess"] == Decimal("0." + "3" * 1000)
    assert game["core.nucleolus.coalition"] == ["1", "2"]


def test_too_many_for_the_nucleolus_leaves_the_rest():
    game = solve_game(coalition_sums(np.ones(21)) ** 2)
    assert game["shapley.21"] == pytest.approx(21)
    assert game["core.shapley.in_core"] and "nucleolus" not in game.values
    assert "at most 20" in game.notes[0]


@given(
    st.lists(st.floats(0, 1), min_size=15, max_size=15),
    st.integers(-6, 12),
    st.sampled_from(["cost", "profit"]),
)
def test_doubles_agree_with_fifty_digits_in_any_unit(values, power, kind):
    values = np.array([0, *np.round(values, 12)]) * 10.0**power
    doubles, precise = (solve_game(values, kind=kind, digits=digits) for digits in (None, 50))
    assert doubles.passed and precise.passed
    for key in ("shapley", "least_core.allocation"):
        for name, share in precise[key].items():
            assert doubles[key][name] == pytest.approx(float(share), abs=1e-11 * values.max())


@pytest.mark.parametrize(("function", "name"), [("shapley", "potential"), ("least_excesses", "Kohlberg")])
def test_a_wrong_answer_fails_its_check(monkeypatch, function, name):
    right = getattr(analysis, function)
    monkeypatch.setattr(analysis, function, lambda *a, **k: right(*a, **k)[::-1])
    assert {name in check.name for check in solve_game(TWO).checks if not check.passed} == {True}


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ({"A": 1, "A,B": 4}, {}, 'no value is given for "B"'),
        (TWO, {"players": list("ABCDE")}, "and 23 more"),
        (TWO | {"B, A": 4}, {}, "has a value already"),
        (TWO | {"A,A": 4}, {}, "appears 2 times"),
        ({"Fire": 1, "Fyre": 2}, {"players": ["Fire"]}, "Did you mean 'Fire'"),
        (TWO | {"": 1}, {}, "empty coalition"),
        (TWO | {"B": "two"}, {}, "not a finite number"),
        (TWO, {"players": ["A", "A"]}, "appears 2 times"),
        (TWO, {"players": ["A,B"]}, "commas"),
        (TWO, {"allocation": {"A": 4}}, "'B' is missing"),
        (TWO, {"allocation": {"A": 4, "B": 1}}, "add up"),
        ([0, 1, 2, 4], {"players": ["A"]}, "for 2 players"),
        ({}, {}, "none"),
    ],
)
def test_slips_are_named(values, options, words):
    with pytest.raises(InputError, match=words):
        solve_game(values, **options)


def test_limits():
    with pytest.raises(LimitError, match="at most 26"):
        solve_game({str(player): 1 for player in range(40)})
    with pytest.raises(LimitError, match="at most 20"):
        solve_game(np.zeros(1 << 21), digits=20)


def test_seventeen_players_in_fractions_still_get_a_nucleolus():
    game = solve_game([Fraction(size * size) for size in coalition_sums([1] * 17).tolist()])
    assert game.passed and game["nucleolus.1"] == pytest.approx(17)
