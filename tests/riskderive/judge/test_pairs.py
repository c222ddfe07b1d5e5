"""A sample of the generated claims: each true one is proved, and its twin refuted."""

import runpy
from pathlib import Path

import pytest

PAIRS = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "judge_pairs.py"))


@pytest.mark.parametrize("seed", range(30))
def test_a_true_claim_and_its_false_twin(seed):
    assert PAIRS["judged_pair"](seed) == ("proved", "refuted")


@pytest.mark.parametrize(("seed", "verdict"), [(2677, "refuted"), (2513, "undecided")])
def test_a_slip_beside_huge_terms_is_not_confirmed(seed, verdict):
    # Both twins are wrong only for a > 1000, where Γ(a) and the terms of a series dwarf the slip.
    assert PAIRS["judged_pair"](seed) == ("proved", verdict)
