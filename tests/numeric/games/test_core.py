from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from derive.errors import InputError, LimitError, ModelError
from numeric.arithmetic import Multiple
from numeric.games import coalition_sums, core_test, least_core, nucleolus
from numeric.games.coalitions import coalition_sizes, incidence
from numeric.games.kohlberg import satisfies_kohlberg


def exactly(values):
    return np.array([Fraction(value) for value in np.asarray(values).tolist()])


def bankruptcy(estate, debts):
    owed = coalition_sums(debts)
    return np.maximum(estate - owed[::-1], 0)


def talmud(estate, debts):
    """Aumann and Maschler (1985) showed that this rule gives the nucleolus of the bankruptcy game."""
    if 2 * estate > sum(debts):
        return [debt - loss for debt, loss in zip(debts, talmud(sum(debts) - estate, debts), strict=True)]
    left, awards = Fraction(estate), {}
    for place, player in enumerate(np.argsort(debts)):
        awards[player] = min(Fraction(debts[player], 2), left / (len(debts) - place))
        left -= awards[player]
    return [awards[player] for player in range(len(debts))]


def by_definition(values):
    """Minimise the sum of the k largest excesses for each k in turn. No duals, no spans."""
    count = len(values).bit_length() - 1
    rows, worth = incidence(np.arange(1, len(values) - 1), count), values[1:-1]
    size, limits, caps = len(rows), [], []
    width = count + size * (size + 1)
    bounds = [(values[1 << i], None) for i in range(count)] + ([(None, None)] + [(0, None)] * size) * size
    for k in range(size):
        start, block, cost = count + k * (size + 1), np.zeros((size, width)), np.zeros(width)
        block[:, :count], block[:, start], block[:, start + 1 : start + 1 + size] = -rows, -1, -np.eye(size)
        cost[start], cost[start + 1 : start + 1 + size] = k + 1, 1
        limits, caps = [*limits, *block], [*caps, *-worth]
        found = linprog(cost, limits, caps, [np.arange(width) < count], [values[-1]], bounds)
        limits, caps = [*limits, cost], [*caps, found.fun + 1e-9]
    return found.x[:count]


def degenerate(kind, count, seed):
    generator, sizes = np.random.default_rng(seed), coalition_sizes(count)
    weights, others = coalition_sums(generator.integers(0, 5, (count, 2))).T
    values = {
        "few values": generator.integers(0, 3, 1 << count) * (sizes > 1),
        "voting": 1 * (2 * weights > weights[-1]),
        "gloves": np.minimum(weights, others),
        "symmetric": generator.integers(-3, 9, count + 1)[sizes] * (sizes > 0),
        "convex": weights**2,
    }[kind]
    values[-1] = max(values[-1], values[1 << np.arange(count)].sum())
    return values


KINDS = ["few values", "voting", "gloves", "symmetric", "convex"]


@pytest.mark.parametrize("kind", KINDS)
def test_small_degenerate_games_against_the_definition(kind):
    for seed in range(3):
        values = degenerate(kind, 4, seed)
        assert nucleolus(values) == pytest.approx(by_definition(values), abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", range(1, 13))
def test_degenerate_games_meet_kohlberg_and_forget_the_players_order(kind, count):
    values = degenerate(kind, count, count)
    shares = nucleolus(values)
    assert satisfies_kohlberg(values, shares, 1e-10)
    order = np.random.default_rng(count).permutation(count)
    assert nucleolus(values[coalition_sums(1 << order)]) == pytest.approx(shares[order], abs=1e-10)
    if count <= 8:
        assert nucleolus(exactly(values)).astype(float) == pytest.approx(shares, abs=1e-10)


@given(st.lists(st.integers(1, 6), min_size=2, max_size=9), st.integers(0, 100))
def test_bankruptcy_games_follow_the_talmud(debts, per_cent):
    estate = sum(debts) * per_cent // 100
    assert nucleolus(exactly(bankruptcy(estate, debts))).tolist() == talmud(estate, debts)


def test_twelve_creditors_exactly():
    debts = [1, 1, 2, 3, 3, 3, 5, 8, 8, 13, 21, 21]
    assert nucleolus(exactly(bankruptcy(30, debts))).tolist() == talmud(30, debts)


@pytest.mark.parametrize("digits", [8, 13, 16, 40])
def test_debts_that_all_but_tie(digits):
    debts = [size * 10**digits + extra for size, extra in [(2, 0), (2, 1), (2, 3), (5, 0), (5, 1)]]
    values = bankruptcy(5 * 10**digits + 3, np.array(debts, dtype=object))
    expected = talmud(5 * 10**digits + 3, debts)
    assert nucleolus(exactly(values)).tolist() == expected
    assert nucleolus(values) == pytest.approx([float(share) for share in expected], rel=1e-13)
    precise = Multiple(60)
    assert np.abs(nucleolus(values, precise) - precise.array(expected)).max() < 1e-15


def test_the_prenucleolus_may_leave_a_player_worse_off_than_alone():
    values = exactly([0, 0, 0, 10, 0, 0, 0, 2])
    assert nucleolus(values).tolist() == [1, 1, 0]
    assert (least_core(values).excess, least_core(values).allocation.tolist()) == (4, [3, 3, -4])


def test_kohlberg_refuses_the_rest_of_the_least_core():
    values = exactly(bankruptcy(200, [100, 200, 300]))
    assert satisfies_kohlberg(values, exactly([50, 75, 75]), 0)
    for shares in ([50, 74, 76], [49, 75.5, 75.5], [50, 75, 76], [-1, 100, 101]):
        assert not satisfies_kohlberg(values, exactly(shares), 0)


def test_costs_are_negative_profits():
    costs = exactly([0, 60, 75, 105, 110, 145, 150, 180])
    assert nucleolus(costs, kind="cost").tolist() == (-nucleolus(-costs)).tolist()
    verdict = core_test(costs, [60, 60, 60], kind="cost")
    assert (verdict.in_core, verdict.excess, verdict.coalition) == (False, 15, (0, 1))


def test_the_edge_of_the_core_is_decided_exactly():
    gloves, hair = exactly([0, 0, 0, 1, 0, 1, 0, 1]), Fraction(1, 10**40)
    assert core_test(gloves, [1, 0, 0]).in_core
    assert core_test(gloves, [1 - hair, hair, 0]).coalition == (0, 2)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: nucleolus([0, 2, 2, 3]), ModelError, "no imputation"),
        (lambda: nucleolus([1, 2, 2, 9]), InputError, "empty coalition"),
        (lambda: nucleolus([0, 2, 2, 9], kind="loss"), InputError, "kind"),
        (lambda: nucleolus(np.array([0, np.inf, 2, 9])), InputError, "not finite"),
        (lambda: nucleolus(np.zeros(1 << 21)), LimitError, "at most 20"),
        (lambda: core_test([0, 2, 2, 9], [4, 4]), InputError, "by 1"),
        (lambda: core_test([0, 2, 2, 9], [9]), InputError, "each player"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()
