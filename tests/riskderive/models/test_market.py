import json
from decimal import Decimal
from pathlib import Path

import pytest

from derive.errors import InputError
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
