"""A claim file takes the life and stochastic theories with no declarations."""

import pytest

from riskderive.verify import verify

CLAIMS = r"""
title = "Lives and noises"

[[claims]]
id = "link"
left = 'A_x'
right = '1 - d \ddot a_x'

[[claims]]
id = "recursion"
left = '\ddot a_y'
right = '1 + v p_y \ddot a_{y+2}'

[[claims]]
id = "logarithm"
assume = ['dS_t = \mu S_t dt + \sigma S_t dW_t']
left = 'd\ln S_t'
right = '(\mu - \sigma^2/2) dt + \sigma dW_t'

[[claims]]
id = "no-dt"
assume = ['dS_t = \mu S_t dt + \sigma S_t dW_t']
left = 'd\ln S_t'
right = '(\mu - \sigma^2/2) + \sigma dW_t'
"""


@pytest.mark.slow
def test_true_claims_are_proved_and_slips_refuted(tmp_path):
    path = tmp_path / "claims.toml"
    path.write_text(CLAIMS, encoding="utf-8")
    (paper,) = verify(path, jobs=1, seconds=300, cache=False).papers
    verdicts = [claim.verdict for claim in paper.claims]
    assert verdicts == ["proved", "refuted", "proved", "refuted"]
