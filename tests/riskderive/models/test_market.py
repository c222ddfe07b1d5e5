import json
from decimal import Decimal
from pathlib import Path

import pytest

from derive.errors import InputError, RiskDeriveError
from riskderive.files.keys import with_keys
from riskderive.files.toml import read_toml
from riskderive.models import load_model, solve
from riskderive.report.figures import draw

ROOT = Path(__file__).parents[3]
CASES = sorted((ROOT / "tests" / "reference").glob("market-*.toml"))


def example(name, changes=()):
    return with_keys(read_toml(ROOT / "examples" / f"{name}.toml"), dict(changes))


def leaves(node, path=()):
    for key, value in node.items():
        yield from (
            leaves(value, (*path, key)) if isinstance(value, dict) else [(".".join((*path, key)), value)]
        )


@pytest.mark.parametrize(("digits", "error"), [(None, "1e-12"), (30, "1e-29")])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_reference_cases(case, digits, error):
    solution = solve(case, digits=digits)
    assert solution.passed
    for path, expected in leaves(json.loads(case.with_suffix(".json").read_text())):
        assert abs(Decimal(solution[path]) - Decimal(expected)) <= Decimal(error) * abs(Decimal(expected)), (
            path
        )


@pytest.mark.parametrize("name", ["market", "market-exponential", "market-scenarios"])
def test_examples_pass_their_checks_and_the_figure_shows_the_treaty(name):
    model = load_model(example(name), ROOT)
    solution = model.solve(None)
    assert solution.passed
    *payments, _ = draw(model, solution)[-1].figure.axes[0].lines
    assert sum(line.get_ydata() for line in payments) == pytest.approx(payments[0].get_xdata(), abs=1e-12)


def test_two_companies_solutions_lie_on_the_drawn_surface():
    import numpy as np

    keys = example("market")
    model = load_model(keys | {"companies": keys["companies"][:2]}, ROOT)
    solution = model.solve(None)
    surface = draw(model, solution)[0].figure.axes[0].lines[0]
    first, second = solution["nash.utility"].array
    assert np.interp(first, *surface.get_data()) == pytest.approx(second, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("market", {"utility": "power"}, "needs a table"),
        ("market", {"companies.C1.weight": 1}, "C2: its weight is missing"),
        ("market", {"companies.C1.utility": "log(x)"}, "needs a table"),
        ("market-exponential", {"companies.Marine.cumulant": "2*s"}, "Marine, cumulant"),
        ("market-scenarios", {"companies.Stock.utility": "exponental"}, "not a utility"),
        ("market-scenarios", {"companies.Mutual.utility": "power"}, "risk_aversion"),
        ("market-scenarios", {"companies.Mutual.mean": 1}, "already give"),
        ("market-scenarios", {"companies.Mutual.name": "Other"}, "not both"),
        ("market-scenarios", {"correlation": 0}, "already give"),
    ],
)
def test_wrong_files_say_why(name, changes, words):
    with pytest.raises(InputError, match=words):
        solve(example(name, changes))


def test_an_almost_linear_utility_beside_a_linear_piece():
    near, nearer = (
        solve(example("market-scenarios", {"companies.Stock.risk_aversion": Decimal(aversion)}))
        for aversion in ("1e-6", "1e-8")
    )
    assert nearer.passed
    assert nearer["nash.weight"].array == pytest.approx(near["nash.weight"].array, abs=1e-4)


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize("change", [{"variance": Decimal("1e200")}, {"risk_aversion": 10**12}])
def test_towers_of_exponentials_get_a_message(change, digits):
    keys = example("market-exponential", {f"companies.Motor.{key}": value for key, value in change.items()})
    with pytest.raises(RiskDeriveError, match="beyond"):
        solve(keys, digits=digits)
