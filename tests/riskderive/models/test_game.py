import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

from derive.errors import InputError
from riskderive.models import load_model, solve
from riskderive.report.figures.game import core_outline, draw

ROOT = Path(__file__).parents[3]
EXAMPLE = tomllib.loads((ROOT / "examples/game.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize("name", ["game-airport", "game-investors"])
def test_published_figures(name, digits):
    case = ROOT / f"tests/reference/{name}.toml"
    solution, expected = solve(case, digits=digits), json.loads(case.with_suffix(".json").read_text())
    assert solution.passed
    for key in ("shapley", "nucleolus"):
        assert {n: float(x) for n, x in solution[key].items()} == pytest.approx(expected[key], abs=1e-5)


def test_values_from_a_table_file(tmp_path):
    rows = "".join(f"{coalition};{value},0\n" for coalition, value in EXAMPLE["values"].items())
    (tmp_path / "values.csv").write_text(f"Coalition;Value\n{rows}")
    from_file = load_model(EXAMPLE | {"values": "values.csv"}, tmp_path).solve(None)
    assert from_file.to_json() | {"notes": []} == solve(EXAMPLE).to_json()


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({k: v for k, v in EXAMPLE["values"].items() if k != "North,West"}, '"North,West"'),
        (EXAMPLE["values"] | {" North": 1}, "has a value already"),
        (EXAMPLE["values"] | {"West": "much"}, "values.West"),
    ],
)
def test_slips_are_named(values, words):
    with pytest.raises(InputError, match=words):
        solve(EXAMPLE | {"values": values})


def test_the_core_is_drawn_for_three_players():
    model = load_model(EXAMPLE, ROOT)
    bars, core = draw(model, model.solve(20))
    assert sum(bar.get_width() for bar in bars.figure.axes[0].patches) == pytest.approx(3 * 65)
    assert core.caption.endswith("The core is shaded.")


@pytest.mark.parametrize(
    ("caps", "share"), [([1, 1, 1], 1), ([0.5, 0.5, 0.5], 0.25), ([1, 0, 0], 0), ([2, 2, 0.5], 0.75)]
)
def test_the_area_of_the_core(caps, share):
    x, y = core_outline(np.array(caps)).T
    assert abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 == pytest.approx(share * 3**0.5 / 4)
    assert not len(core_outline(np.array([0.3, 0.3, 0.3])))
