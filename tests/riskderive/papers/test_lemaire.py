import numpy as np
import pytest

from riskderive.files.toml import read_toml
from riskderive.models import solve
from riskderive.papers import PAPERS
from riskderive.papers.lemaire import junction, roots_in_ratio, surface

EXAMPLE = read_toml(PAPERS["lemaire"])["models"]["example"]


def test_the_three_junctions_average_to_the_models_value():
    mean = np.mean([np.array(junction(group), dtype=float) for group in ((1, 2), (1, 3), (2, 3))], axis=0)
    assert mean == pytest.approx(solve(EXAMPLE)["lemaire.quota"].array, rel=1e-13)


def test_the_derived_surface_holds_the_solved_treaty():
    from derive.borch.notation import U

    reached = {U[n]: value for n, value in enumerate(solve(EXAMPLE)["nash.utility"].array, 1)}
    assert float(surface().xreplace(reached)) == pytest.approx(0, abs=1e-14)


def test_the_roots_in_the_ratio_of_the_weights():
    weights = np.roots([388691, -3658260, 8789850, -2254500, -1873125])
    ratios = 2 * weights / (3 - weights)
    assert roots_in_ratio() == [sum(ratios < 0), sum(ratios > 0)] == [3, 1]
