import json
import tomllib
from decimal import Decimal
from pathlib import Path

import pytest

from derive.errors import InputError
from riskderive.models import load_model, solve
from riskderive.report.figures.pool import draw

ROOT = Path(__file__).parents[3]
EXAMPLE = tomllib.loads((ROOT / "examples/pool-own-claims.toml").read_text(encoding="utf-8"))
MOTOR, LIFE, HAIL = EXAMPLE["members"]


@pytest.mark.parametrize(
    ("name", "digits", "error"),
    [("pool-mixed", None, 1e-14), ("pool-mixed", 30, 1e-27), ("large-pool-120", None, 1e-14)],
)
def test_the_reference_cases(name, digits, error):
    case = ROOT / f"tests/reference/{name}.toml"
    solution, expected = solve(case, digits=digits), json.loads(case.with_suffix(".json").read_text())
    assert solution.passed
    assert abs(Decimal(solution["total"]) / Decimal(expected.pop("total")) - 1) <= error
    for key, column in expected.items():
        for member, value in column.items():
            gap = abs(Decimal(solution[key][member]) - Decimal(value))
            assert gap <= Decimal(error) * Decimal(value)
            if key == "shapley" and "shapley_error" in solution.values:
                assert gap <= solution["shapley_error"][member]


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize("heading", ["claims", "Hail"])
def test_members_and_samples_from_table_files(tmp_path, heading, digits):
    rows = "".join(f"{year},{claim}\n" for year, claim in enumerate(HAIL["claims"], 2001))
    (tmp_path / "hail.csv").write_text(f"year,{heading}\n{rows}")
    (tmp_path / "members.csv").write_text(
        "name,reserve,law,mean,variance,cumulant,claims\n"
        "Motor,800,Gamma,1000,22500,,\nLife,500,,,,12*(exp(25*theta) - 1),\nHail,900,,,,,hail.csv\n"
    )
    from_files = load_model(EXAMPLE | {"members": "members.csv"}, tmp_path).solve(digits)
    assert from_files.to_json() | {"notes": []} == solve(EXAMPLE, digits=digits).to_json()


@pytest.mark.parametrize(
    ("text", "words"),
    [("amount\n1\n2\n", "Head it 'claims'"), ("claims,probability\n1,0.9\n2,0.1\n", "equally likely")],
)
def test_a_sample_file_is_not_guessed_at(tmp_path, text, words):
    (tmp_path / "hail.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        load_model(EXAMPLE | {"members": [HAIL | {"claims": "hail.csv"}]}, tmp_path).solve(None)


@pytest.mark.parametrize(
    ("member", "words"),
    [
        (LIFE | {"cumulant": "12*(exp(25*t) - 1)"}, "member 'Life', cumulant.*Use only theta"),
        (MOTOR | {"reserve": 100}, "member 'Motor'.*above 103.6164"),
        (MOTOR | {"variance": -1}, "variance.*negative"),
        (HAIL | {"claims": [1, "x"]}, "claims, entry 2"),
    ],
)
def test_slips_are_named(member, words):
    with pytest.raises(InputError, match=words):
        solve(EXAMPLE | {"members": [member]})


@pytest.mark.parametrize(("copies", "names"), [(1, ["allocations", "core"]), (8, ["allocations"])])
def test_figures(copies, names):
    members = [row | {"name": f"{row['name']} ${n}"} for n in range(copies) for row in EXAMPLE["members"]]
    model = load_model(EXAMPLE | {"members": members, "permutations": 500}, ROOT)
    drawings = draw(model, model.solve(None))
    assert [drawing.name for drawing in drawings] == names
    assert drawings[-1].image().startswith(b"\x89PNG")


@pytest.mark.parametrize("law", ["lognormal", "Pareto", "log-normal"])
def test_a_heavy_tail_is_explained(law):
    member = {"name": "A", "reserve": 100, "law": law, "mean": 5, "variance": 4}
    with pytest.raises(InputError, match=r"Lundberg's bound .* fails\. Give the claims up to a limit"):
        solve({"model": "pool", "ruin_probability": 0.01, "members": [member]})


def test_years_without_a_loss_belong_to_a_sample():
    def standalone(claims):
        member = {"name": "A", "reserve": 100, "claims": claims}
        return solve({"model": "pool", "ruin_probability": 0.01, "members": [member]})["standalone.A"]

    rows = [{"Year": 1, "A": 30}, {"Year": 4, "A": 5}]
    with pytest.raises(InputError, match="how many periods had no loss"):
        standalone(rows)
    assert standalone({"rows": rows, "periods": 5}) == standalone([30, 0, 0, 5, 0])
