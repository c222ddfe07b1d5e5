from itertools import combinations

import pytest

from derive.errors import InputError
from numeric.games import nucleolus, shapley, solve_game
from riskderive import solve

IN_R = [0, 0, 0, 60, 60, 30, 90]


def test_the_order_of_r_is_taken_by_name():
    assert shapley(IN_R, order="R").tolist() == pytest.approx([40, 25, 25])
    assert nucleolus([0, *IN_R], order="R").tolist() == pytest.approx([50, 20, 20])
    solution = solve({"model": "game", "kind": "profit", "values": IN_R, "order": "R"})
    assert list(solution["shapley"].values()) == [40, 25, 25]
    assert "1, 2, 3, 12, 13, 23, 123" in solution.notes[0]


def test_it_is_by_size_and_then_as_in_a_dictionary():
    coalitions = [c for size in range(1, 6) for c in combinations("12345", size)]
    values = [int("".join(coalition)) for coalition in coalitions]
    named = solve_game(dict(zip(coalitions, values, strict=True)))
    assert solve_game(values, order="R")["shapley"] == named["shapley"]


@pytest.mark.parametrize(
    "call",
    [
        lambda: shapley(IN_R),
        lambda: solve_game([0, *IN_R]),
        lambda: solve({"model": "game", "kind": "profit", "values": [0, *IN_R]}),
    ],
)
def test_a_list_is_asked_for_its_order(call):
    with pytest.raises(InputError, match='order = "R"'):
        call()
