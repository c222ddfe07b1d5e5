import re
from fractions import Fraction

import numpy as np
import pytest

from derive.errors import InputError
from riskderive.files.tables import bulk, delimited


@pytest.mark.parametrize(
    "content",
    [
        "Home,007\n0.1,4\n3,0\n",
        "Claims\nin EUR, net\n\nHome,007\n0.1,4\n3,0\n",
        "Claims, net\nHome;007\n0,1;4\n3;0\n",
        ",Home,007\n0,0.1,4\n1,3,0\n",
        {"Notes": [["Gross of tax"]], "Data": [["Claims"], ["Home", "007"], [0.1, 4], [3, "0"]]},
    ],
)
def test_equally_likely_scenarios(scenarios, content):
    table = scenarios(content, exact=True)
    assert (table.names, table.probabilities) == (("Home", "007"), None)
    assert table.values.tolist() == [[Fraction(1, 10), 4], [3, 0]]
    assert scenarios(content).values.tolist() == [[0.1, 4], [3, 0]]


def test_probabilities(scenarios):
    assert scenarios("101,Probability\n1,25%\n5,3/4\n").probabilities.tolist() == [0.25, 0.75]
    thirds = scenarios("probability,A\n" + "0.333333333333,1\n" * 3, exact=True)
    assert thirds.probabilities.tolist() == [Fraction(1, 3)] * 3
    assert "scaled to 1" in thirds.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("probability,A\n0.33,1\n0.66,2\n", "column 'probability': the probabilities sum to 0.99, not 1"),
        ("probability,A\n1.5,1\n-0.5,2\n", "row 3, column 'probability': the probability is negative"),
        ("weight,A\n3,1\n4,2\n", "'weight' looks like probabilities"),
        ("Year,A\n1,5\n", 'write { file = "t.csv", ignore = ["Year"] }'),
        ("Scenario ID,A\n1,5\n", "'Scenario ID' looks like a label"),
        ("A,B,Total loss\n1,5,6\n", "'Total loss' looks like a total"),
        ("A,B,All\n1,5,6\n2,2,4\n0,7,7\n", "'All' looks like the total of the other columns"),
        ("k,A\n1,5\n2,5\n3,1\n4,0\n5,7\n", "'k' looks like a count"),
        ("A,vuosi\n5,2021\n1,2022\n9,2023\n", "'vuosi' looks like a count"),
        ("A,B\n1,5\n4,2\n3,1\n8,8\n", "row 5: this row is the total"),
        ("1,5\n2,3\n", "row 1: no header names all the columns"),
        ("0.5,1\nprobability,A\n1,2\n", "row 1: this row of numbers stands above the header"),
        ("A,B\n1,5\n2\n", "row 3, column 'B': the value is missing"),
        ("A,B\n1,5\nnan,2\n", "row 3, column 'A': 'nan' is not a finite number"),
        ("A,B\n1,12k\n", "'12k' is not a finite number"),
        ("A,B\nEUR,EUR\n1,5\n", "row 2: the row that begins 'EUR' has no numbers"),
        ("A,B\n1,5\n\nSource: 2024 accounts\n", "row 4: the row that begins 'Source"),
        ("probability\n1\n", "no agents"),
    ],
)
@pytest.mark.parametrize("exact", [False, True])
def test_faults(scenarios, content, message, exact):
    with pytest.raises(InputError, match=re.escape(message)):
        scenarios(content, exact)


def test_the_user_settles_what_is_an_agent(scenarios):
    content = "year,A,Total\n2020,1,5\n"
    assert scenarios(content, ignore=["Year", "total"]).names == ("A",)
    assert scenarios(content, agents=["Total", "A"]).values.tolist() == [[5, 1]]
    assert scenarios("101,102\n1,5\n", header_row=1).names == ("101", "102")
    assert scenarios("A,B\n0,0\n1,0\n0,1\n1,1\n").values.shape == (4, 2)


def test_headings_take_the_spelling_of_known_agents(load, save):
    source = load(scenarios=save("HOME,total,a,A\n1,2,3,4\n")).scenarios
    assert source.load(names=["Home", "Total", "A", "a"]).names == ("Home", "Total", "a", "A")


def test_inline_rows(load):
    rows = [{"probability": "1/3", "A": 1}, {"probability": "2/3", "A": 0.1}]
    assert load(scenarios=rows).scenarios.load(exact=True).values.tolist() == [[1], [Fraction(1, 10)]]
    with pytest.raises(InputError, match="scenarios, row 2, B: the value is missing"):
        load(scenarios=[{"A": 1, "B": 2}, {"A": 1}]).scenarios.load()


CLAIMS = np.random.default_rng(1).integers(1, 10**6, (200, 2)) / 100
LINES = [f"{a},{b}" for a, b in CLAIMS]


@pytest.fixture(params=["numpy", "pyarrow"])
def large(monkeypatch, request):
    """Makes 200 rows count as a large file, and tells whether the general reader was needed."""
    pytest.importorskip(request.param)
    monkeypatch.setattr(bulk, "ARROW_BYTES", 500 if request.param == "pyarrow" else 10**9)
    monkeypatch.setattr(bulk, "_ARROW_BLOCK", 300)
    calls = []
    gather = delimited.gather
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 500)
    monkeypatch.setattr(delimited, "gather", lambda *given: calls.append(1) or gather(*given))
    return calls


@pytest.mark.parametrize(
    ("content", "is_quick"),
    [
        ("\n".join(["A,B", *LINES]), True),
        ("\r\n".join(["Title", "", "A,B", *LINES, "", ""]).encode("utf-16"), True),
        ("\n".join(["A,B", *LINES]).replace(",", ";").replace(".", ","), True),
        ("\n".join(["id,A,B,", *(f'"s,{n}",{line},' for n, line in enumerate(LINES))]), True),
        ("\n".join(["A,B", *LINES[:150], ",", *LINES[150:]]), False),
        ("\n".join(["A,B", *LINES[:-1], "$" + LINES[-1]]).encode("utf-8-sig"), False),
    ],
    ids=["plain", "Windows", "decimal commas", "labels", "empty row", "currency"],
)
def test_large_files(scenarios, large, content, is_quick):
    assert np.array_equal(scenarios(content, ignore=["id"]).values, CLAIMS)
    assert (not large) == is_quick


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("1,nan", "row 202, column 'B'"),
        ("1,1e999", "row 202, column 'B'"),
        ("1,2,3", "row 202: '3' stands beyond"),
        ("1", "row 202, column 'B'"),
        ("#1,2", "row 202, column 'A'"),
        ("\n1,", "row 203, column 'B'"),
    ],
)
def test_faults_deep_in_a_large_file(scenarios, large, last, message):
    with pytest.raises(InputError, match=message):
        scenarios("\n".join(["A,B", *LINES, last]))


@pytest.mark.parametrize("large", ["pyarrow"], indirect=True)
@pytest.mark.parametrize(("end", "marks"), [("\n", ",."), ("\r\n", ",."), ("\n", ";,")])
def test_arrow_needs_no_help_with_plain_files(scenarios, large, monkeypatch, end, marks):
    monkeypatch.delattr(bulk, "_by_numpy")
    lines = ["Title", "", "A,B,Notes,", *(f'{line},"a b",' for line in LINES), "", ""]
    assert np.array_equal(scenarios(end.join(lines).translate(str.maketrans(",.", marks))).values, CLAIMS)


def test_ignored_periods_count_in_a_large_file(scenarios, large):
    with pytest.raises(InputError, match="period loss table"):
        scenarios("Year,A\n" + "".join(f"{2 * n + 1},{n * n}\n" for n in range(200)), ignore=["Year"])


def test_a_large_file_is_as_strict_as_a_small_one(scenarios, large):
    with pytest.raises(InputError, match="no other number settles"):
        scenarios("A;B\n" + "1;20\n" * 200 + "1.234;5\n")
    with pytest.raises(InputError, match="total of the others"):
        scenarios("id,probability,A\n" + "x,0.005,2\n" * 200 + "Total,1,400\n", ignore=["id"])


def test_npy(tmp_path, load):
    np.save(tmp_path / "t.npy", CLAIMS)
    table = load(scenarios="t.npy").scenarios.load()
    assert table.names == ("X1", "X2") and np.array_equal(table.values, CLAIMS)
    np.save(tmp_path / "t.npy", [[0.1, 7], [0.9, 2]])
    named = load(scenarios={"file": "t.npy", "columns": ["probability", "A"]}).scenarios.load(exact=True)
    assert named.probabilities.tolist() == [Fraction(1, 10), Fraction(9, 10)]
    np.save(tmp_path / "t.npy", np.array([("A", 0.5)], dtype=[("name", "U3"), ("mean", float)]))
    assert load(members="t.npy").members[0].mean == 0.5


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{}, 1], dtype=object), "without Python objects"),
        (np.ones((2, 2, 2)), "not a table"),
        (np.ones(2, complex), "not a table"),
        (np.array([[1, 2], [3, np.nan]]), "row 2, column 'X2'"),
    ],
)
def test_npy_faults(tmp_path, load, array, message):
    np.save(tmp_path / "t.npy", array)
    with pytest.raises(InputError, match=message):
        load(scenarios="t.npy").scenarios.load()


def test_an_npy_file_cannot_claim_more_than_it_holds(tmp_path, load):
    with (tmp_path / "t.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**11, 2)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="not a complete"):
        load(scenarios="t.npy").scenarios.load()


def test_parquet(tmp_path, load):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    parquet.write_table(arrow.table({"A": CLAIMS[:, 0], "B": CLAIMS[:, 1]}), tmp_path / "t.parquet")
    assert np.array_equal(load(scenarios="t.parquet").scenarios.load().values, CLAIMS)
    parquet.write_table(arrow.table({"A": [1, None]}), tmp_path / "t.parquet")
    with pytest.raises(InputError, match="row 2, column 'A': the value is missing"):
        load(scenarios="t.parquet").scenarios.load()
