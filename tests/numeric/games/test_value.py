from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from derive import games as symbolic
from derive.errors import InputError, LimitError
from numeric.arithmetic import Multiple
from numeric.games import coalition_sums, shapley
from numeric.games.coalitions import coalition_sizes
from numeric.games.value import shapley_by_potential

tables = st.integers(1, 6).flatmap(
    lambda n: st.lists(st.integers(-99, 99), min_size=2**n - 1, max_size=2**n - 1).map(lambda v: [0, *v])
)


@given(tables)
def test_every_number_type_and_route_gives_the_same_value(values):
    expected = [Fraction(share.p, share.q) for share in symbolic.shapley(values)]
    exact = np.array([Fraction(value) for value in values])
    assert shapley(exact).tolist() == shapley_by_potential(exact).tolist() == expected
    assert sum(expected) == values[-1]
    assert shapley(values) == pytest.approx([float(share) for share in expected], abs=1e-12)
    precise = Multiple(40)
    assert np.abs(shapley(values, precise) - precise.array(expected)).max() < 1e-36


def test_littlechild_and_owens_airport_of_eighteen():
    costs = np.arange(1, 19) ** 1.5
    values = np.concatenate([[0], *(np.full(1 << player, cost) for player, cost in enumerate(costs))])
    assert shapley(values) == pytest.approx(
        np.cumsum(np.diff(costs, prepend=0) / np.arange(18, 0, -1)), rel=1e-12
    )


def test_the_security_council():
    permanent = coalition_sums(1 * (np.arange(15) < 5))
    shares = shapley(1.0 * ((permanent == 5) & (coalition_sizes(15) >= 9)))
    assert shares[[0, -1]] == pytest.approx([421 / 2145, 4 / 2145])


@pytest.mark.parametrize(
    "values", [[], [0, 1, 2], [[0, 1], [2, 3]], [0, 1, 2, "x"], np.array([0, 1, 2, np.nan])]
)
def test_bad_tables(values):
    with pytest.raises(InputError):
        shapley(values)


def test_too_many_players_are_refused_before_any_memory_is_taken():
    with pytest.raises(LimitError, match="40 players"):
        coalition_sums(np.ones(40))
