from fractions import Fraction

import pytest

from derive.errors import InputError
from numeric.pension import LifeTable
from riskderive.models import load_model

PLAN = {
    "model": "pension",
    "age": 96,
    "retirement_age": 97,
    "final_age": 99,
    "salary": 36000,
    "market": {"price_of_risk": 0.285, "rate": 0.02},
    "preferences": {"utility": "expected", "delta": 0.01, "gamma": 3},
}
DEATHS = {96: "0.2", 97: "0.3125", 98: "0.45", 99: "0.66"}
HMD = """Nowhere, Life tables (period 1x1), Total\tLast modified: 01 Jan 2020

  Year          Age         mx       qx    ax      lx      dx      Lx       Tx     ex
  2018         108      0.66667  0.50000  0.50      40      20      30       53   1.33
  2018         109      0.66667  0.50000  0.50      20      10      15       23   1.15
  2018         110+     1.25000  1.00000  0.80      10      10       8        8   0.80
  2019         108      0.50000  0.40000  0.50      50      20      40       76   1.52
  2019         109      0.85714  0.60000  0.50      30      18      21       36   1.20
  2019         110+     0.80000  1.00000  1.25      12      12      15       15   1.25
"""


def lines(row):
    return "".join(row.format(x=x, q=q, c=q.replace(".", ","), k=float(q) * 1000) for x, q in DEATHS.items())


def xtbml(*tables, content="Annuitant Mortality", prolog=""):
    def values(row):
        if isinstance(next(iter(row.values())), dict):
            return "".join(f'<Axis t="{t}">{values(inner)}</Axis>' for t, inner in row.items())
        return "<Axis>" + "".join(f'<Y t="{t}">{q}</Y>' for t, q in row.items()) + "</Axis>"

    head = f"<ContentClassification><ContentType>{content}</ContentType></ContentClassification>"
    body = "".join(f"<Table><Values>{values(table)}</Values></Table>" for table in tables)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{prolog}<XTbML>{head}{body}</XTbML>'


@pytest.fixture
def deaths(tmp_path, save):
    def read(content, age=96, **options):
        name = "t.xml" if "<XTbML" in str(content) else save(content)
        if name == "t.xml":
            (tmp_path / name).write_text(content, "utf-16")
        model = load_model(PLAN | {"mortality": {"table": {"file": name} | options}}, tmp_path)
        life = model.mortality.build(Fraction(age))
        return {life._first + k: float(q) for k, q in enumerate(life._deaths)}

    return read


SOA = "Table Name:,Made up\n\nTable # ,1\nScaling Factor:,0\n"
SOA += '"Row, Column (if applicable)->id:",Age\n\nRow\\Column,1\n'
SIDE_BY_SIDE = [
    ["Life tables"],
    ["Males", None, None, None, "Females"],
    ["age", "qx", "Lx", None, "age", "qx", "Lx"],
    *([x, 0.9, 5, None, x, float(q), 7] for x, q in DEATHS.items()),
    ["1 Provisional"],
]
LAYOUTS = {
    "x": ("x,qx\n" + lines("{x},{q}\n"), {}),
    "capitals": ("AGE,QX\n" + lines("{x},{q}\n"), {}),
    "remarks": ("Remarks,age,qx\n" + lines("see 2019,{x},{q}\n"), {}),
    "selected": ("Stufe;s\n" + lines("{x};{c}\n"), {"select": {"age": "Stufe", "qx": "s"}}),
    "per mille": ("age,qx\n" + lines("{x},{k}\n"), {"unit": "permille"}),
    "unit in the heading": ("Age,qx\n,per 1000\n" + lines("{x},{k}\n"), {}),
    "no header": (lines("{x} {q}\n"), {"columns": ["age", "qx"], "separator": " "}),
    "worded": (
        "Tafel\n;Sterbewahrscheinlichkeit [q(x)];\n2020/22\n" + lines("{x} Jahre;{c};e\n") + "© Amt\n",
        {},
    ),
    "stacked": (
        "Table 1\nAge (years),Probability of dying,Person-years lived\n,qx,Lx\n"
        + "".join(f"{x}–{x + 1},{q},9\n" for x, q in DEATHS.items()),
        {},
    ),
    "side by side": ({"T": SIDE_BY_SIDE}, {"select": {"qx": "females qx"}}),
    "one below another": (
        "Males\nage,qx\n" + lines("{x},0.9\n") + "\nFemales\nage,qx\n" + lines("{x},{q}\n"),
        {"where": {"table": "females"}},
    ),
    "long": ("sex,age,qx\n" + lines("M,{x},0.9\nF,{x},{q}\n"), {"where": {"sex": "F"}}),
    "ends early": ("age,qx\n" + lines("{x},{q}\n") + "100,.\n101,\n", {}),
    "SOA": (SOA + lines("{x},{q}\n"), {}),
    "SOA in German Excel": (SOA.replace(",", ";") + lines("{x};{c};;\n"), {}),
    "SOA workbook": ({"T": [["Row\\Column", 1], *([x, float(q)] for x, q in DEATHS.items())]}, {}),
    "XTbML": (xtbml(DEATHS), {}),
    "XTbML by year": (xtbml({x: {2000: 0.9, 2001: q} for x, q in DEATHS.items()}), {"where": {"Year": 2001}}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_deaths(deaths, layout):
    content, options = LAYOUTS[layout]
    assert deaths(content, **options) == {x: float(q) for x, q in DEATHS.items()}


@pytest.mark.parametrize(
    ("content", "question", "expected"),
    [
        (HMD, "more than one 'Year'", {108: 0.4, 109: 0.6, 110: 1}),
        ("age,qx\n96,200\n97,312.5\n", "too high", {96: 0.2, 97: 0.3125}),
        ("age,qx\n96,0.8\n97,0.7\n98,0.5\n", "fall with age", {96: 0.2, 97: 0.3, 98: 0.5}),
        ("age,Men\n96,1000\n97,800\n98,400\n", "neither qx nor lx", {96: 0.2, 97: 0.5}),
        ("age,qx,qy\n96,0.2,0.1\n", "several columns hold qx", {96: 0.2}),
        (
            "Here, Death rates (period 1x1)\n\nYear Age Male\n2000 96 0.5\n2000 97 2.5\n",
            "Male",
            {96: 0.4, 97: 1},
        ),
        (xtbml({96: 0.1}, {96: 0.2}), "has 2 tables", {96: 0.1}),
    ],
)
def test_a_question_leads_to_the_right_table(deaths, follow, content, question, expected):
    assert follow(lambda **options: deaths(content, **options), question) == pytest.approx(expected)


def test_percentages_below_one_are_questioned_in_files_and_arrays(deaths, follow):
    percent = {x: round(0.08 * 1.09 ** (x - 30), 4) for x in range(30, 55)}
    content = "age,qx\n" + "".join(f"{x},{q}\n" for x, q in percent.items())
    assert follow(lambda **options: deaths(content, **options), "too high")[30] == 0.0008
    with pytest.raises(InputError, match="unit = 'percent'"):
        LifeTable(percent, qx=percent.values())


def test_person_years_are_not_survivors(tmp_path, save, follow):
    def consumption(content, **options):
        keys = PLAN | {"mortality": {"table": {"file": save(content)} | options}}
        return round(load_model(keys, tmp_path).solve(None)["initial_consumption"], 2)

    lived = "Age,Lx\n96,900\n97,675\n98,425\n99,200\n100,50\n"
    assert consumption("Age,lx\n96,1000\n97,800\n98,550\n99,300\n100,100\n") == 16557.91
    assert follow(lambda **options: consumption(lived, **options), "years lived") == 16557.91
    with pytest.raises(InputError, match="years lived"):
        consumption(lived, select={"age": "Age", "lx": "lx"})
    with pytest.raises(InputError, match="do not settle"):
        consumption("Age,Lx\n96,900\n97,875\n98,825\n99,800\n", select={"Lx": "Lx"})


def test_select_tables(deaths):
    ultimate = {60: 0.5, 61: 0.51, 62: 0.052, 63: 0.053}
    by_issue = xtbml({60: {1: 0.01, 2: 0.02}, 61: {1: 0.03, 2: 0.04}}, ultimate)
    by_attained = xtbml({60: {1: 0.01, 2: 0.09}, 61: {1: 0.03, 2: 0.02}, 62: {1: "", 2: 0.04}}, ultimate)
    for content in by_issue, by_attained:
        assert deaths(content, 60) == {60: 0.01, 61: 0.02, 62: 0.052, 63: 0.053}
        assert deaths(content, 62, where={"issue_age": 61}) == {61: 0.03, 62: 0.04, 63: 0.053}
        assert deaths(content, 60, where={"table": 2}) == ultimate


def test_ultimate_rates_that_continue_each_select_row(deaths):
    select = {x: {t + 1: (x + t) / 1000 for t in range(5)} for x in range(20, 40)}
    content = xtbml(select, {x: (x + 5) / 1000 for x in select})
    assert deaths(content, 30) == {x: x / 1000 for x in range(30, 45)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("age,qx\n96,0.2\n97,\n98,0.45\n", r"t\.csv, row 3, column 'qx': the value is missing"),
        ("age,qx\n96,0.2\n97,1.2\n98,0.45\n", r"t\.csv, row 3, column 'qx': 1.2 is not a probability"),
        ("age,qx\n96,0,2\n97,0,3\n", "row 2: '2' stands beyond"),
        ("age,qx\n0,0.01\n1-4,0.02\n5-9,0.1\n", "abridged"),
        ("age,qx\n96,0.2\n96.5,0.3\n97,0.4\n98,0.5\n", "row 3, column 'age': '96.5' is not a whole age"),
        ("96,0.2\n97,0.3\n", "no header"),
        (xtbml(DEATHS, content="Projection Scale"), "not mortality"),
        (xtbml({20: 0.8, 21: 0.9}), "factors"),
        (xtbml({96: "&a;"}, prolog='<!DOCTYPE XTbML [<!ENTITY a "0.2">]>'), "document type"),
        (xtbml(DEATHS)[:-9], "not well-formed"),
    ],
)
def test_faults(deaths, content, message):
    with pytest.raises(InputError, match=message):
        deaths(content)


def test_the_solve_says_how_it_read_the_table(tmp_path, save):
    keys = PLAN | {"age": 108, "retirement_age": 109, "final_age": 110}
    keys["mortality"] = {"table": {"file": save(HMD), "where": {"Year": 2019}}}
    solution = load_model(keys, tmp_path).solve(None)
    assert solution["survival.110"] == pytest.approx(12 / 50)
    assert solution.notes[0].startswith(
        "Read t.csv: 3 rows where Year = 2019; age, qx; ages 108 to 110, death probabilities as decimals"
    )
