"""A sample of the generated claims: each true one is proved, and its twin refuted."""

import runpy
from pathlib import Path

import pytest

PAIRS = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "judge_pairs.py"))


@pytest.mark.parametrize("seed", range(30))
def test_a_true_claim_and_its_false_twin(seed):
    assert PAIRS["judged_pair"](seed) == ("proved", "refuted")
