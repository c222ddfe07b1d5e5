import contextlib
import itertools
import re
import zipfile
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from derive.errors import InputError, LimitError
from riskderive.files.tables import workbook
from riskderive.files.tables.spelling import plain, plain_column

CLEAN = "name,law,mean,variance\n007,normal,1234.5,0.05\nNA,poisson-exponential,-2,\n"
MEMBERS = [("007", "normal", Fraction("1234.5"), Fraction("0.05")), ("NA", "poisson-exponential", -2, 1)]
SHEET = [
    ["name", "law", "mean", "variance"],
    ["007", "normal", 1234.5, 0.05],
    ["NA", "poisson-exponential", -2],
]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip(),
    "old Mac": CLEAN.replace("\n", "\r"),
    "Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "marked": CLEAN.encode("utf-8-sig"),
    "semicolons": SEMICOLONS,
    "hint": "sep=;\n" + SEMICOLONS,
    "euros": SEMICOLONS.replace("1234,5", "1.234,50 €").replace("0,05", "5\u00a0%").replace("-2", "−2 €"),
    "dollars": CLEAN.replace("1234.5", '"$1,234.50"').replace("-2", "($2)"),
    "Swiss": CLEAN.replace("1234.5", "CHF 1’234.5"),
    "spaces": CLEAN.replace(",", " , "),
    "capitals": CLEAN.upper().replace("-EXP", " Exp"),
    "quoted": re.sub(r"([^,\n]+)", r'"\1"', CLEAN),
    "title": "Members, 2024\nExported:,by,a,tool\n\n" + CLEAN,
    "empty rows and columns": "\n" + CLEAN.replace("\n", ",,\n,,,,,\n\n"),
    "from pandas": ",name,law,mean,variance\n0,007,normal,1234.5,0.05\n1,NA,poisson-exponential,-2,\n",
    "workbook": {"Data": SHEET},
    "workbook with notes": {"Notes": [["Year", 2024]], "Data": [["Title"], [], *([None, *r] for r in SHEET)]},
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(members, form):
    assert members(SAVED_AS[form]) == MEMBERS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            'name,mean\nA,"1,234"\n',
            "row 2, column 'mean': '1,234' is 1234 with a decimal point and 1.234 with",
        ),
        (
            "name;mean\n0,5;1.234\n",
            'no other number settles which. Write { file = "t.csv", decimal = "point" }',
        ),
        ("name;mean\nA;0.5\nB;0,5\n", "row 3, column 'mean': '0,5' does not fit the decimal point"),
        ("name,mean\nA,1,5\n", "row 2: '5' stands beyond the last of the 2 headings"),
        ("name,mean\nA,1\n\nB,\n", "row 4, column 'mean': the value is missing"),
        ("name,mean\nA,1\n,2\n", "row 3, column 'name': the name is empty"),
        ("name,mean\nA,1\nB,inf\n", "row 3, column 'mean': 'inf' is not a finite number"),
        ("name,mean\nA,1\nB,1e999999999\n", "row 3, column 'mean': 1.0e+999999999 is beyond"),
        ("name,mean\nA,$1\nB,€2\n", "different currencies"),
        ("name,mean\nA,1\nA ,2\n", "row 3, column 'name': 'A' is already in row 2"),
        ("name,mean,variance\nA,1,-1\n", "row 2, column 'variance': -1 is negative"),
        ("name,mean,varience\nA,1,1\n", "Did you mean 'variance'?"),
        ("name,mean,size\nA,1,7\n", 'ignore = ["size"]'),
        ("name,mean,Mean\nA,1,2\n", "two columns are headed 'mean'"),
        ("name,,mean\nA,1,2\n", "column 2 has values but no heading"),
        ("name,law\nA,normal\n", "'mean' is missing"),
        ('mean,name\n1,"A\n2,B\n', "row 2: a double quote is never closed"),
        ("name,mean\nA,1\nB,2\nTotal,3\n", "row 4: this row is the total of the others"),
        ("name,mean\n", "no rows"),
        ("", "empty"),
        (
            {"A": SHEET, "B": SHEET},
            'several sheets could be meant: A, B. Write { file = "t.xlsx", sheet = "A" }',
        ),
        ({"A": [["name", "mean", "variance"], ["A", 1, "=B2"]]}, "cell C2: the formula was saved without"),
        ({"A": [["name", "mean"], ["A", True]]}, "'True' is not a finite number"),
        (b"PK\3\4 cut short", "not a readable .xlsx"),
    ],
)
def test_a_fault_names_its_place_and_fix(members, content, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        members(content)
    assert re.search(r"members, .*t\.(csv|xlsx)", caught.value.place)


@pytest.mark.parametrize(
    ("content", "options", "name", "mean"),
    [
        ('name,mean\nA,"1,234"\n', {"decimal": "point"}, "A", 1234),
        ('name,mean\nA,"1,250"\n', {"decimal": "comma"}, "A", 1.25),
        ("name;mean;variance\n1.1;1.234;0,5\n", {}, "1.1", 1234),
        ("name,mean,Notes\nA,1,x\n", {"ignore": ["notes"]}, "A", 1),
        ("name,mean\nGyőr,1\n".encode("cp1250"), {"encoding": "cp1250"}, "Győr", 1),
        ("A  1\n", {"separator": " ", "columns": ["name", "mean"]}, "A", 1),
        ("Firm,E[X]\nA,1\n", {"header_row": 1, "columns": ["name", "mean"]}, "A", 1),
        ("name,mean\nTotal,5\nA,1\n", {}, "Total", 5),
        ({"A": SHEET, "B": [["name", "mean"], [12, 3]]}, {"sheet": "B"}, "12", 3),
    ],
)
def test_what_settles_a_doubt(members, content, options, name, mean):
    assert members(content, **options)[0][::2] == (name, mean)


def test_a_workbook_gives_saved_values_and_shown_names(tmp_path, load):
    book = openpyxl.Workbook()
    for row in (["name", "mean"], ["A", 1], [7, "=1/10"], ["B", 3]):
        book.active.append(row)
    book.active["A3"].number_format = "000"
    book.save(tmp_path / "plain.xlsx")
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as old, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as new:
        for name in old.namelist():
            part = re.sub(rb"<v ?/>|<v></v>", b"<v>0.10000000000000001</v>", old.read(name))
            new.writestr(name, part.replace(b'ref="A1:B4"', b'ref="A1:A1"'))
    rows = load(members="t.xlsx").members
    assert [(row.name, row.mean) for row in rows] == [("A", 1), ("007", Fraction(1, 10)), ("B", 3)]


def test_a_workbook_that_unpacks_too_far(tmp_path, load, save, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / save({"A": SHEET}), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2**21))
    with pytest.raises(LimitError, match="unpacks"):
        load(members="t.xlsx")


@pytest.mark.parametrize(
    "content",
    ["name,mean\n" + "A" * 2**22, "name" + ",x" * 5000 + "\n" + "A\n" * 5000],
    ids=["line", "sparse"],
)
def test_limits_of_text_tables(members, content):
    with pytest.raises(LimitError):
        members(content)


@given(
    st.decimals(-(10**12), 10**12, places=3),
    st.sampled_from([",.", "'.", " .", ".,", " ,", "\u202f,"]),
    st.sampled_from(["{}", "{} €", "US${}", "{}%"]),
)
def test_a_formatted_number_reads_back(number, marks, dress):
    text = dress.format(f"{number:,f}".translate(str.maketrans(",.", marks)))
    read = Decimal(plain(text, "point" if marks[1] == "." else "comma"))
    assert read == (number / 100 if "%" in dress else number)


@pytest.mark.parametrize(
    "text", ["1,23", "0,123", "1 2", "1.2.3", "--1", "(1", "10²", "1_0", "5k", "-", ".", "1%%"]
)
def test_what_is_no_number(text):
    assert plain(text, "point") is None


@pytest.mark.parametrize("mark", ["point", "comma"])
def test_a_column_at_once_reads_as_its_cells_do(mark):
    agreed = 0
    for pieces in itertools.product(["", "0", "12", "345", ",", ".", " ", "-", "€", "e"], repeat=4):
        text = "".join(pieces)
        with contextlib.suppress(TypeError, ValueError):
            quick = float(plain_column([text], mark)[0])
            assert quick == float(plain(text, mark) or "nan"), text
            agreed += 1
    assert agreed > 1000
