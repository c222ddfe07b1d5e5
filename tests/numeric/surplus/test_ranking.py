from fractions import Fraction
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from numeric.exact import exact
from numeric.surplus.ranking import exact_sums, sort_with_order
from numeric.surplus.table import Table

AWKWARD = [0.0, -0.0, 0.1, 0.2, 0.3, 0.1 + 0.2, -0.1, 0.7, 1e-6, 1e12, -1e12, 1 / 3, 2 / 3, 1e-30, 5.0]


def groups(table):
    ranking = table.ranking
    starts = range(len(ranking.order)) if ranking.starts is None else ranking.starts
    return [sorted(group) for group in np.split(ranking.order, list(starts)[1:])]


@given(st.lists(st.tuples(*[st.sampled_from(AWKWARD)] * 3), min_size=1, max_size=25), st.booleans())
def test_ranking_is_that_of_the_exact_decimals(rows, as_text):
    totals = [sum(map(exact, row)) for row in rows]
    order = sorted(range(len(rows)), key=totals.__getitem__)
    expected = [list(group) for _, group in groupby(order, totals.__getitem__)]
    assert groups(Table([list(map(str, row)) for row in rows] if as_text else rows)) == expected


def test_digits_beyond_a_double_still_rank():
    table = Table([["0.3000000000000000000001", 0], ["0.1", "0.2"], [Fraction(3, 10), 0]])
    assert groups(table) == [[1, 2], [0]]


def test_cents_tie_across_blocks_with_different_decimals():
    cents = np.random.default_rng(1).integers(0, 300, (40_000, 3))
    cents[:20_000] -= cents[:20_000] % 10
    sums, unit = exact_sums(cents / 100, np.arange(len(cents)))
    assert unit == 100
    assert (sums == cents.sum(axis=1)).all()
    assert len(Table(cents / 100).ranking.starts) == len(np.unique(cents.sum(axis=1)))


@pytest.mark.parametrize("spread", [1e-13, 1e-9, 1e6])
def test_packed_sort_agrees_with_numpy(spread):
    noise = np.random.default_rng(2).normal(size=5000) * spread
    values = np.r_[1 + noise, -1 + noise, 0.0, -0.0, 5e-324]
    order, ordered = sort_with_order(values)
    assert (ordered == np.sort(values)).all()
    assert (values[order] == ordered).all()
    assert (np.sort(order) == np.arange(len(values))).all()
