from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from derive.errors import InputError, LimitError
from numeric.tree import appraisal, solve, solve_tree, treaty

MODELS = ("forward", "backward")
NAMES = ["Top", "Re", "A", "B", "C"]
REINSURERS = [None, "Top", "Re", "Re", "Top"]
AVERSIONS = [0.002, 0.01, 0.03, 0.02, 0.025]
CLAIMS = [7, 11, 120, 0, 45.5]
LAWS = {
    "laws": ["normal", "normal", "gamma", "poisson-exponential", "gamma"],
    "means": [0, 10, 100, 40, 80],
    "variances": [0, 30, 2000, 300, 900],
}


def ragged(claims=CLAIMS, **options):
    return solve_tree(REINSURERS, AVERSIONS, claims, names=NAMES, **options)


def floats(column):
    return np.array(list(column.values()), dtype=float)


def direct_solution(parents, aversions, claims, model):
    """Borch's conditions as one dense linear system in the reimbursements."""
    size, top = len(parents), parents.index(-1)
    clients = np.array([[parent == company for parent in parents] for company in range(size)], dtype=float)
    net = clients - np.eye(size)
    above = clients if model == "forward" else net
    system, right = np.eye(size), np.zeros(size)
    for j, i in enumerate(parents):
        if j != top:
            system[j] = aversions[j] * net[j] - aversions[i] * above[i]
            right[j] = aversions[i] * claims[i] - aversions[j] * claims[j]
    reimbursement = np.linalg.solve(system, right)
    return claims + net @ reimbursement, np.delete(reimbursement, top)


@st.composite
def trees(draw, most=9, powers=1):
    size = draw(st.integers(1, most))
    rows = draw(st.permutations(range(size)))
    parents = [-1] * size
    for place in range(1, size):
        parents[rows[place]] = rows[draw(st.integers(0, place - 1))]
    each = lambda values: draw(st.lists(values, min_size=size, max_size=size))  # noqa: E731
    aversions = [10**power for power in each(st.floats(-powers, powers))]
    return parents, np.array(aversions), np.array(each(st.integers(0, 1000)), dtype=float)


@given(trees())
@settings(max_examples=40)
def test_any_shape_in_any_order_agrees_with_a_direct_solution(tree):
    solution = solve_tree(*tree)
    assert solution.passed
    for model in MODELS:
        retained, reimbursement = direct_solution(*tree, model)
        assert floats(solution[model]["retained"]) == pytest.approx(retained, abs=1e-8)
        assert floats(solution[model]["reimbursement"]) == pytest.approx(reimbursement, abs=1e-8)


def test_a_wide_tree_takes_the_vectorised_route_to_the_same_answer():
    random = np.random.default_rng(0)
    tree = [-1, *(place // 9 for place in range(299))], random.uniform(1, 9, 300), random.random(300)
    for model in MODELS:
        assert floats(solve_tree(*tree)[model]["retained"]) == pytest.approx(direct_solution(*tree, model)[0])


def leaves(node):
    if not hasattr(node, "values"):
        return [np.nan if node is None else float(node)]
    return [leaf for value in node.values() for leaf in leaves(value)]


@given(
    trees(most=6, powers=3), st.integers(-6, 9), st.sampled_from(["normal", "gamma", "poisson-exponential"])
)
@settings(max_examples=20)
def test_doubles_agree_with_fifty_digits_at_the_edges(tree, power, law):
    parents, aversions, claims = tree
    unit = 10.0**power
    laws = {"laws": law, "means": (claims + 1) * unit, "variances": claims / 700 * unit**2}
    rough, fine = (solve_tree(parents, aversions / unit, claims * unit, **laws, digits=d) for d in (None, 50))
    assert rough.passed and fine.passed
    for key in ("retained", "reimbursement", "certainty_equivalent", "premium", "gain"):
        for model in MODELS:
            exact = leaves(fine[model][key])
            scale = np.nanmax(np.abs([*exact, laws["means"].sum()]))
            assert leaves(rough[model][key]) == pytest.approx(exact, abs=1e-9 * scale, rel=0, nan_ok=True)


@pytest.mark.parametrize("unit", [1e-6, 1e12])
def test_a_change_of_currency_changes_nothing_else(unit):
    laws = LAWS | {
        "means": np.array(LAWS["means"]) * unit,
        "variances": np.array(LAWS["variances"]) * unit**2,
    }
    other = solve_tree(REINSURERS, np.array(AVERSIONS) / unit, np.array(CLAIMS) * unit, names=NAMES, **laws)
    for key in ("forward.gain", "backward.premium", "forward.reimbursement", "forward_loss"):
        assert np.array(leaves(other[key])) / unit == pytest.approx(leaves(ragged(**LAWS)[key]), rel=1e-10)


def test_digits_are_those_of_the_exact_fraction():
    value = solve_tree([None, 0, 1], ["0.01", "0.02", "0.05"], [0, 0, 1], digits=1000)["forward.retained.0"]
    assert abs(Fraction(value) - Fraction(5, 7) * Fraction(2, 3)) < Fraction(1, 10**1000)
    assert isinstance(value, Decimal)


def test_a_chain_of_a_hundred_thousand():
    size = 100_000
    claims = np.ones(size)
    solution = solve_tree(
        np.arange(size) - 1, claims / 100, claims, laws="gamma", means=claims, variances=claims
    )
    assert solution.passed and solution["levels"] == size
    # Far from the bottom each gathers 1 + 1/2 + 1/4 + ... = 2, and the top keeps half.
    assert solution["forward.retained.0"] == pytest.approx(1)
    endless = sum(-np.log1p(-0.01 / 2**level) for level in range(1, 60)) / 0.01
    assert solution["forward.certainty_equivalent.500"] == pytest.approx(endless, rel=1e-13)
    assert "exponential" not in solution["forward.premium"] and "too large" in solution.notes[0]


def test_scenarios_and_coefficients_are_the_same_linear_map():
    scenarios = np.random.default_rng(1).random((3, 5))
    solution = ragged(scenarios, coefficients=True)
    for model in MODELS:
        for key in ("retained", "reimbursement"):
            matrix = np.array([floats(row) for row in solution[model]["coefficients"][key].values()])
            assert solution[model][key].array == pytest.approx(matrix @ scenarios.T)
            assert floats(ragged(scenarios[2])[model][key]) == pytest.approx(matrix @ scenarios[2])


def test_a_gain_leaves_expected_utility_unchanged_by_integration():
    solution = solve_tree(
        [None, 0, 1],
        [0.004, 0.01, 0.02],
        laws="gamma",
        means=[0, 0, 100],
        variances=[0, 0, 2000],
        premiums={"variance": 0.003},
        coefficients=True,
    )
    density = stats.gamma(5, scale=20).pdf
    for model in MODELS:
        kept = solution[f"{model}.coefficients.retained.2.2"]
        premium = (1 - kept) * 100 + 0.003 * (1 - kept) ** 2 * 2000
        assert solution[f"{model}.premium.variance.2"] == pytest.approx(premium)
        gain = solution[f"{model}.gain.variance.2"]
        insured, alone = (
            integrate.quad(lambda x, c=c, sure=sure: np.exp(0.02 * (c * x + sure)) * density(x), 0, 3000)[0]
            for c, sure in ((kept, premium + gain), (1, 0))
        )
        assert insured == pytest.approx(alone, rel=1e-8)


def test_premiums_cancel_in_the_total_gain_and_the_loss_is_the_difference():
    solution = ragged(None, **LAWS, premiums={"expected_value": 0.1, "exponential": 0.001})
    for model in MODELS:
        for gains in solution[model]["gain"].values():
            assert floats(gains).sum() == pytest.approx(solution[model]["total_gain"])
    assert solution["forward_loss"] == pytest.approx(
        solution["backward.total_gain"] - solution["forward.total_gain"]
    )
    assert solution["forward_loss"] > 0


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize("law", ["gamma", "poisson-exponential"])
def test_an_aversion_at_the_bound_leaves_only_that_gain_empty(law, digits):
    variance = 2500 if law == "gamma" else 5000
    solution = solve_tree(
        [None, 0], [0.01, 0.04], laws=law, means=[0, 100], variances=[0, variance], digits=digits
    )
    assert solution.passed and "'1'" in solution.notes[-1]
    assert solution["stand_alone.1"] is None and solution["forward.gain.variance.1"] is None
    assert solution["forward.gain.variance.0"] is not None and solution["forward_loss"] == 0


def test_an_aversion_next_to_the_bound_raises_the_precision():
    solution = solve_tree([None], ["0.03999999999999"], laws="gamma", means=[100], variances=[2500])
    assert solution["stand_alone.0"] == pytest.approx(-4 * np.log(2.5e-13) / 0.03999999999999, rel=1e-12)


def test_a_nearly_constant_gamma_claim_costs_its_mean():
    solution = solve_tree([None, 0], [1, 2], laws="gamma", means=[0, 1], variances=[0, 1e-200])
    assert solution.passed and solution["stand_alone.1"] == pytest.approx(1, rel=1e-15)


def test_arrays_of_text_mark_the_top_with_an_empty_name():
    solution = solve_tree(np.array(["", "a"]), [1, 1], [0, 2], names=np.array(["a", "b"]))
    assert dict(solution["forward.retained"]) == {"a": 1, "b": 1}


def failed(solution):
    return {check.name for check in solution.checks if not check.passed}


def test_borchs_check_tells_the_models_apart(monkeypatch):
    monkeypatch.setattr(treaty, "_forward", treaty._backward)
    assert failed(ragged()) == {"forward: Borch's condition"}


def test_the_accounts_check_sees_a_wrong_reimbursement(monkeypatch):
    right = treaty._backward
    monkeypatch.setattr(
        treaty, "_backward", lambda *given: replace(right(*given), returned=right(*given).share)
    )
    assert failed(ragged()) == {"backward: net payment is paid less received"}


def test_the_valuation_checks_can_fail(monkeypatch):
    right = appraisal.worth

    def wrong(treaty, *rest):
        found = right(treaty, *rest)
        premium, gain = ({name: v * 2 for name, v in part.items()} for part in (found.premium, found.gain))
        return replace(
            found, cost=found.cost * (3 if treaty.source.max() == 0 else 2), premium=premium, gain=gain
        )

    monkeypatch.setattr(appraisal, "worth", wrong)
    monkeypatch.setattr(solve, "_ESCALATED_CELLS", 0)
    solution = ragged(None, **LAWS)
    assert len(failed(solution)) == len(solution.checks) == 8


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reinsurers": [None, "A", "B", "Re", "Top"]}, "cycle: 'Re' -> 'A' -> 'B' -> 'Re'"),
        ({"reinsurers": ["C", "Top", "Re", "Re", "Top"]}, "cycle: 'Top' -> 'C' -> 'Top'"),
        ({"reinsurers": [None, "Re", "Re", "Re", "Top"]}, "cycle: 'Re' -> 'Re'"),
        ({"reinsurers": [None, None, "Re", "Re", "Top"]}, "more than one top: 'Top', 'Re'"),
        ({"reinsurers": [None, "Topp", "Re", "Re", "Top"]}, "company 'Re'.*'Topp'.*Did you mean 'Top'"),
        ({"reinsurers": [None, 0, 1, 1, 5]}, r"reinsurers\[4\]"),
        ({"reinsurers": [None, 0, 1, 1, 0.5]}, "not positions"),
        ({"reinsurers": [], "names": []}, "no company"),
        ({"names": ["Top", "Re", "A", "A", "C"]}, "'A' is used more than once"),
        ({"names": ["Top"]}, "1 names for 5"),
        ({"risk_aversions": [1, 1, 1, 0, 1]}, "company 'B', risk_aversion: 0 is not positive"),
        ({"claims": np.array([1, 1, np.nan, 1, 1])}, "company 'A', claim: nan"),
        ({"claims": [1, 2]}, "does not fit 5"),
        ({"claims": [1, 2, "x", 4, 5]}, "claim: 'x'"),
        ({"means": [1] * 5}, "Give laws and variances"),
        (LAWS | {"variances": [0, 0, -1, 0, 0]}, "company 'A', variance"),
        (LAWS | {"means": [0, 0, 0, 1, 1]}, "company 'A', mean"),
        (LAWS | {"laws": "pareto"}, "'pareto' is not a law"),
        (LAWS | {"premiums": {"exponential": 0}}, "premiums.exponential"),
        (LAWS | {"premiums": {"dutch": 1}}, "no such principle"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"reinsurers": REINSURERS, "risk_aversions": AVERSIONS, "claims": CLAIMS, "names": NAMES}
    with pytest.raises(InputError, match=message):
        solve_tree(**arguments | change)


def test_a_huge_coefficient_matrix_is_refused():
    with pytest.raises(LimitError, match="coefficients"):
        solve_tree(np.arange(6000) - 1, np.ones(6000), coefficients=True)
