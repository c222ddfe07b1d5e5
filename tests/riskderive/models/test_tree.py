import json
import tomllib
from decimal import Decimal
from pathlib import Path

import pytest
from sympy import cancel

from derive.errors import InputError, LimitError
from derive.tree import tree_formulas
from riskderive.formula import Scope, read_chain
from riskderive.models import load_model, solve
from riskderive.report import write_solution
from riskderive.report.figures import draw

ROOT = Path(__file__).parents[3]
EXAMPLE = tomllib.loads((ROOT / "examples/tree.toml").read_text(encoding="utf-8"))
BARE = [
    {"name": "A", "reinsurer": "Re", "risk_aversion": 0.04},
    {"name": "Top", "risk_aversion": 0.01},
    {"name": "Re", "reinsurer": "Top", "risk_aversion": 0.02},
    {"name": "B", "reinsurer": "Top", "risk_aversion": 0.05},
]


def tree(rows=BARE, **keys):
    return {"model": "tree", "companies": rows, **keys}


def with_first(**columns):
    return [BARE[0] | columns, *BARE[1:]]


@pytest.mark.parametrize(("digits", "error"), [(None, "1e-12"), (30, "1e-26")])
def test_the_reference_case(digits, error):
    case = ROOT / "tests/reference/tree-three-levels.toml"
    solution = solve(case, digits=digits)
    assert solution.passed
    for model, results in json.loads(case.with_suffix(".json").read_text()).items():
        for key, expected in results.items():
            assert solution[model][key].keys() == expected.keys()
            assert all(
                abs(Decimal(solution[model][key][n]) - Decimal(x)) < Decimal(error)
                for n, x in expected.items()
            )


def test_a_table_file_in_another_order_and_spelling_gives_the_same(tmp_path):
    columns = ["name", "reinsurer", "risk_aversion", "claim", "law", "mean", "variance"]
    rows = [[str(row.get(column, "")) for column in columns] for row in reversed(EXAMPLE["companies"])]
    text = "\n".join(";".join(row) for row in [columns, *rows]).replace(".", ",").replace("gamma", " Gamma")
    (tmp_path / "companies.csv").write_text(text)
    found, expected = solve(EXAMPLE | {"companies": str(tmp_path / "companies.csv")}), solve(EXAMPLE)
    for key in ("forward.retained", "backward.gain.exponential"):
        assert dict(found[key]) == pytest.approx(dict(expected[key]), rel=1e-12)


@pytest.mark.parametrize("digits", [None, 20])
def test_scenarios_go_by_name_and_an_idle_company_is_noted(digits):
    solution = solve(tree(scenarios=[{"RE": 3, "A": 90}, {"RE": 0, "A": 0}]), digits=digits)
    assert [float(x) for x in solution["forward.retained.A"]] == pytest.approx([31, 0])
    assert "'B'" in solution.notes[0] and "'Re'" not in solution.notes[0]


def test_formulas_read_back_and_hold_a_reinsurers_own_claims():
    rows = [*BARE[:2], BARE[2] | {"claim": 5}, BARE[3]]
    printed = solve(tree(rows, formulas=True))["forward.formulas.retained.A"]
    reinsurers = {row["name"]: row.get("reinsurer") for row in rows}
    expected = tree_formulas(reinsurers, "forward", direct=["A", "B", "Re"])["retained.A"]
    scope = Scope(symbols={symbol.name: symbol for symbol in expected.free_symbols})
    assert "{}_2X_1" in printed
    assert cancel(read_chain(printed, scope).terms[1] - expected) == 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (tree(with_first(reinsurer="Ree")), "'A'.*'Ree'"),
        (tree(with_first(risk_aversion=-1)), "'A'.*not positive"),
        (tree(with_first(claims=1)), "Did you mean.*claim"),
        (tree(with_first(law="gamma", mean=1)), "row 1, variance.*together"),
        (tree(with_first(law="gama", mean=1, variance=1)), "'A'.*'gama'"),
        (tree(with_first(claim=1), scenarios=[{"A": 1}]), "claims too"),
        (tree(scenarios=[{"Rex": 1}]), "'Rex' is not a company"),
        (tree(with_first(name="B")), "^companies, row 4, name: 'B' is already in row 1"),
        (tree(premiums={"variance": 1}), "need claim laws"),
    ],
)
def test_bad_files_are_explained(keys, message):
    with pytest.raises(InputError, match=message):
        solve(keys)


def chain(size):
    return [{"name": n, "risk_aversion": 1} | ({"reinsurer": n - 1} if n else {}) for n in range(size)]


def test_too_many_scenarios_are_refused_before_they_are_spread_over_the_tree():
    with pytest.raises(LimitError, match="batches"):
        solve(tree(chain(600), scenarios=[{"599": 1}] * 600), digits=20)


def figure(keys, digits=None):
    model = load_model(keys, Path())
    (drawing,) = draw(model, model.solve(digits))
    return drawing


@pytest.mark.parametrize("digits", [None, 20])
def test_the_figure_shows_each_companys_share(digits):
    drawing = figure(tree(with_first(claim=90)), digits)
    left, right = drawing.figure.axes
    row = next(text.get_position()[1] for text in left.texts if text.get_text() == "A")
    widths = [bar.get_width() for bar in right.patches if abs(bar.get_center()[1] - row) < 0.5]
    assert widths == pytest.approx([100 / 3, 100 * 25 / 195])
    assert drawing.image().startswith(b"\x89PNG")


def test_a_large_tree_without_claims_is_drawn_by_level():
    drawing = figure(tree(chain(40)))
    assert "equal claims" in drawing.caption
    assert [line.get_ydata()[-1] for line in drawing.figure.axes[0].lines] == pytest.approx([100, 100])


@pytest.mark.parametrize(("ending", "typeset"), [("tex", r"\frac{"), ("html", "<mfrac>"), ("md", "$$\n")])
def test_formulas_are_typeset_and_names_stay_text(tmp_path, ending, typeset):
    rows = [{"name": "Re", "risk_aversion": 1}, {"name": r"\a<b>", "reinsurer": "Re", "risk_aversion": 2}]
    write_solution(solve({"model": "tree", "companies": rows, "formulas": True}), tmp_path / f"r.{ending}")
    text = (tmp_path / f"r.{ending}").read_text("utf-8")
    assert typeset in text and r"\a<b>" not in text
