import json
from decimal import Decimal
from pathlib import Path

import pytest

from derive.errors import InputError
from riskderive.files.toml import read_toml
from riskderive.models import load_model, solve
from riskderive.report.figures.surplus import draw

ROOT = Path(__file__).parents[3]
EXAMPLE = dict(read_toml(ROOT / "examples" / "surplus.toml"))
ONE_INSURER = {key: EXAMPLE[key] for key in ("model", "capital", "scenarios", "insurer")} | {"variant": 2}


@pytest.mark.parametrize(("digits", "error"), [(None, "1e-12"), (30, "1e-28")])
@pytest.mark.parametrize("name", ["1", "2", "3", "4", "tied-totals"])
def test_reference_results(name, digits, error):
    path = ROOT / "tests" / "reference" / f"surplus-{name}.toml"
    solution, expected = solve(path, digits=digits), json.loads(path.with_suffix(".json").read_text())
    allowed = Decimal(expected.pop("_tolerance", error))
    assert solution.passed
    for key, value in expected.items():
        entries = (
            {f"{key}.{agent}": v for agent, v in value.items()} if isinstance(value, dict) else {key: value}
        )
        for entry, figure in entries.items():
            assert abs(Decimal(solution[entry]) - Decimal(figure)) <= allowed, entry


@pytest.mark.parametrize("formula", ["1 - (1 - s)^2", r"\frac{4s - 2s^2}{2}", "s*(2 - s)"])
def test_a_formula_in_a_file(formula):
    named = solve(ONE_INSURER | {"insurer": {"distortion": "dual", "parameter": 2}})
    assert solve(ONE_INSURER | {"insurer": {"distortion": formula}})["retention"] == pytest.approx(
        named["retention"]
    )


def test_a_formula_is_calibrated_within_its_bracket():
    insurer = {"distortion": "s^p", "target_premium": "32.0952812232414", "bracket": [0.1, 1]}
    assert solve(ONE_INSURER | {"insurer": insurer})["calibrated.insurer"] == pytest.approx(0.7)


def test_thirds_tie_in_double_precision():
    rows = [{"A": "1/3", "B": "2/3"}, {"A": 1, "B": 0}, {"A": 0, "B": 0}]
    solution = solve(ONE_INSURER | {"scenarios": rows, "insurer": {"distortion": "tvar", "parameter": 0.9}})
    assert solution["worst_case.insurer"] == pytest.approx([0.5, 0.5, 0])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"insurer": {"distortion": "proportional hazard", "parameter": 1}},
            "insurer.*mean proportional-hazard",
        ),
        ({"insurer": {"distortion": "x^2"}}, "insurer.*x is not a variable"),
        ({"insurer": {"distortion": "s^2"}}, "insurer.*not concave"),
        ({"insurer": {"distortion": "tvar", "parameter": 99}}, "insurer.*parameter.*0 ≤ p < 1"),
        ({"agents": {"Hone": {"distortion": "s"}}}, "agents.*Did you mean Home"),
        ({"variant": 0}, "variant.*1, 2, 3 or 4"),
    ],
)
def test_bad_keys(changes, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        solve(EXAMPLE | changes)


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        (EXAMPLE, "retention"),
        (ONE_INSURER | {"capital": 0}, "retention"),
        (ONE_INSURER | {"variant": 1}, "extra_return"),
    ],
)
def test_the_figure_marks_the_solution(keys, key):
    model = load_model(keys, ROOT)
    solution = model.solve(None)
    (drawing,) = draw(model, solution)
    dot = drawing.figure.axes[0].lines[-1]
    assert dot.get_xydata()[0] == pytest.approx([float(model.capital), solution[key]])


def test_headings_in_another_case_match_the_premiums(tmp_path):
    folder = ROOT / "tests" / "reference"
    (tmp_path / "claims.csv").write_text((folder / "claims.csv").read_text().upper())
    keys = read_toml(folder / "surplus-4.toml")
    ours, clean = (load_model(keys, place).solve(None) for place in (tmp_path, folder))
    assert ours.to_json() | {"notes": []} == clean.to_json() | {"notes": []}


@pytest.mark.parametrize(
    "formula", [r"\begin{cases} 0 & s = 0 \\ (0.15+s)/1.15 & s > 0 \end{cases}", "(0.15+s)/1.15"]
)
@pytest.mark.parametrize("digits", [None, 20])
def test_a_constant_cost_of_capital_jumps_at_zero(formula, digits):
    rows = [{"A": 1, "B": 2}, {"A": 4, "B": 1}, {"A": 9, "B": 20}]
    keys = {"model": "surplus", "variant": 2, "capital": 10, "scenarios": rows}
    deal = solve(keys | {"insurer": {"distortion": formula}}, digits=digits)
    assert deal.passed and "jumps" in deal.notes[0]
    assert float(deal["total_fair_premium"]) == pytest.approx((37 / 3 + 0.15 * 29) / 1.15)
