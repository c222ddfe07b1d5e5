"""Trees, pools and games against the numerical solvers."""

import pytest

import riskderive
from riskderive.files.toml import read_toml


def test_tree(results):
    values = {"a": 0.01, "b": 0.02, "c": 0.05, "X": 70, "Y": 30}
    rows = read_toml("examples/derive-tree.toml")["companies"]
    numbers = values | {"2*c": 0.1}
    companies = [
        {key: cell if key in ("name", "reinsurer") else numbers[cell] for key, cell in row.items()}
        for row in rows
    ]
    solution, result = (
        riskderive.solve({"model": "tree", "companies": companies}),
        results("derive-tree", **values),
    )
    for model in "forward", "backward":
        for name in "A", "B", "Re":
            for key in "retained", "reimbursement":
                assert result(f"{model}_{key}_{name}") == pytest.approx(solution[f"{model}.{key}.{name}"])


def test_pool(results):
    members = [
        {"name": "A", "reserve": 400, "law": "normal", "mean": 900, "variance": 2000},
        {"name": "B", "reserve": 500, "cumulant": "12*(exp(25*theta) - 1)"},
    ]
    solution = riskderive.solve({"model": "pool", "ruin_probability": 0.05, "members": members})
    result = results("derive-pool", alpha=0.05, u_1=400, u_2=500, P=900, V=2000, n=12, b=25)
    assert [result(f"shapley_{name}") for name in "AB"] == pytest.approx(list(solution["shapley"].values()))
    assert result("payment") == pytest.approx(sum(solution["shapley"].values()))
    assert result("loading") == pytest.approx(result("payment") - 1200)


def test_a_member_that_cannot_stand_alone_is_refused(derived):
    member = '{ name = "A", reserve = 1, law = "gamma", mean = 10, variance = 100 }'
    with pytest.raises(riskderive.ModelError, match=r"member A.*Raise its reserve"):
        derived(f'model = "pool"\nruin_probability = 0.01\nmembers = [{member}]')


def test_the_airport_game_follows_littlechild_and_owens_rule(results):
    result = results("derive-game", a=30, b=10, c=7)
    assert [result(f"shapley_{name}") for name in ("Small", "Medium", "Large")] == [10, 15, 22]


def test_a_table_file_may_hold_symbols(derived, tmp_path):
    (tmp_path / "values.csv").write_text('coalition,value\nA,a\nB,0\n"A,B",a + 2*g\n')
    found = derived(f"model = \"game\"\nvalues = '{tmp_path / 'values.csv'}'")
    assert str(found["shapley_B"]) == "g"
