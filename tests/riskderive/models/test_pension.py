from pathlib import Path

import pytest

from derive.errors import InputError
from riskderive.files.toml import read_toml
from riskderive.models import load_model, solve
from riskderive.report.figures.pension import draw

ROOT = Path(__file__).parents[3]
KEYS = dict(read_toml(ROOT / "tests" / "reference" / "pension-recursive.toml")) | {"quantiles": []}
RECURSIVE = KEYS["preferences"]


def test_the_table_by_name_gives_the_reference_result():
    assert solve(KEYS | {"mortality": {"name": "MR"}})["initial_consumption"] == pytest.approx(
        27930.8353318871
    )


def test_a_comparison_inherits_what_it_lacks():
    other = solve(KEYS | {"comparison": {"utility": "expected"}})["comparison"]
    assert (other["gamma"], other["volatility"]) == pytest.approx((2.6, 0.285 / 2.6))
    other = solve(KEYS | {"comparison": {"utility": "recursive", "sigma_v": "self-consistent"}})["comparison"]
    assert (other["rho"], other["sigma_v"]) == pytest.approx((0.96, 0.285 / 2.6))


def test_tables_in_files(tmp_path):
    (tmp_path / "life.csv").write_text("Age;lx\n30;300\n31;200\n32;100\n33;0\n")
    (tmp_path / "rates.csv").write_text("maturity,rate\n0,0%\n5,0%\n10,0%\n")
    market = {"price_of_risk": 0, "zero_rates": "rates.csv", "tau": 2}
    solution = load_model(KEYS | {"mortality": {"table": "life.csv"}, "market": market}, tmp_path).solve(None)
    assert solution.passed
    assert solution["salary_annuity"] == pytest.approx(1.5)


@pytest.mark.parametrize(("name", "titles"), [("pension", 2), ("pension-fitted", 1)])
def test_examples_are_solved_and_drawn(name, titles):
    model = load_model(read_toml(ROOT / "examples" / f"{name}.toml"), ROOT)
    solution = model.solve(None)
    fans, curve = draw(model, solution)
    assert solution.passed
    assert len(fans.figure.axes) == titles
    assert list(fans.figure.axes[0].lines[0].get_ydata()) == list(solution["expected_consumption"].values())
    assert curve.figure.axes[0].lines[0].get_ydata()[0] == pytest.approx(100 * solution["curve.zero_rate.0"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mortality": {"name": "MR", "s": 1}}, "mortality: it has name and s"),
        ({"mortality": {"s": 1, "g": 1}}, "all of s, g and c"),
        ({"mortality": {"table": "MR"}}, 'name = "MR"'),
        ({"mortality": {"table": [{"age": 30}]}}, "neither qx nor lx"),
        ({"market": {"price_of_risk": 0.2}}, "no interest rate"),
        ({"market": {"price_of_risk": 0.2, "rate": 0, "tau": 2}}, "rate and tau"),
        ({"preferences": RECURSIVE | {"utility": "expected"}}, "rho: expected utility has none"),
        ({"preferences": RECURSIVE | {"sigma_v": "consistent"}}, "self-consistent"),
        ({"preferences": {"utility": "recursive", "delta": 0, "gamma": 2}}, "preferences.rho"),
        ({"simulation": {"paths": 5, "keep": 6}}, "simulation.keep"),
    ],
)
def test_faults_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        solve(KEYS | changes)
