from itertools import permutations

import pytest
from sympy import Add, Rational, expand, symbols

from derive.errors import InputError, LimitError
from derive.games import entry_order, n, s, shapley, three_players


def test_the_symbolic_value_is_the_mean_over_all_orders():
    values = [0, *symbols("v1:16")]
    totals = [0] * 4
    for order in permutations(range(4)):
        before = 0
        for player in order:
            totals[player] += values[before | 1 << player] - values[before]
            before |= 1 << player
    assert [expand(24 * share) for share in shapley(values)] == totals


def test_three_shares_add_up_to_the_whole():
    assert Add(*(result.rhs for result in three_players().results.values())).name == "v_123"


def test_owens_integral_is_the_weight():
    at = {n: 6, s: 2}
    assert entry_order()["integral"].subs(at).doit() == entry_order()["weight"].subs(at) == Rational(1, 60)


@pytest.mark.parametrize(("entries", "error"), [(0, InputError), (7, InputError), (1 << 13, LimitError)])
def test_a_table_of_the_wrong_size_is_refused(entries, error):
    with pytest.raises(error):
        shapley([0] * entries)
