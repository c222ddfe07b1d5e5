import copy
import re
from decimal import Decimal
from fractions import Fraction

import pytest

from derive.errors import InputError, LimitError
from riskderive.files.keys import with_keys

A = {"name": "A", "mean": 1}


def test_numbers_are_exact_and_names_tidy(load):
    rows = [{"name": " Zu\u0308rich\u00a0Re ", "mean": Decimal("0.1")}, {"name": 7, "mean": "1/3"}]
    members = load(members=rows).members
    assert [(m.name, m.mean) for m in members] == [("Zürich Re", Fraction(1, 10)), ("7", Fraction(1, 3))]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"membres": []}, "'membres' is not a key here. Did you mean 'members'?"),
        ({"members": [A | {"varience": 1}]}, "members, row 1 ('A'): 'varience' is not a key here. Did you"),
        ({"members": [A | {"variance": -2}]}, "members, row 1 ('A'), variance: -2 is negative. Give 0"),
        ({"members": [A | {"mean": Decimal("nan")}]}, "mean: 'NaN' is not a finite number"),
        ({"members": [A | {"mean": True}]}, "mean: 'True' is not a finite number"),
        ({"members": [A | {"law": "norml"}]}, "law: 'norml' is not one of the choices. Use 'normal' or"),
        ({"members": [A | {"name": "\x1b[0m"}]}, "control character"),
        ({"members": [{"name": "A"}]}, "row 1 ('A'), mean: the value is missing"),
        ({"members": [A, A]}, "members, row 2, name: 'A' is already in row 1"),
        ({"members": []}, "members: the list has no rows"),
        ({"members": A}, "double brackets"),
        ({"members": {"file": "a.csv", "shet": "A"}}, "Did you mean 'sheet'?"),
        ({"market": {"ruin": 5}}, "market.ruin: 5 is not a probability"),
        ({"market": {"ruin": 0, "count": Decimal("1.5")}}, "market.count: 1.5 is not a whole number"),
        ({"market": 3}, "market: 3 is not a table of keys"),
    ],
)
def test_a_fault_names_its_place_and_fix(load, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(**keys)


@pytest.mark.parametrize("number", [Decimal("1e999999999"), 10**400])
def test_a_huge_number_is_over_a_limit(load, number):
    with pytest.raises(LimitError, match="variance"):
        load(members=[A | {"variance": -number if isinstance(number, int) else number}])


def test_with_keys_changes_a_copy():
    keys = {"rows": [A, {"name": "A.G.", "mean": 2}], "list": [1, 2], "values": {"St. A": 1}}
    before = copy.deepcopy(keys)
    changes = {"rows.A.mean": 5, "rows.A.G..mean": 6, "list.2": 7, "values.St. A": 8, "new.key": 9}
    assert with_keys(keys, changes) == {
        "rows": [{"name": "A", "mean": 5}, {"name": "A.G.", "mean": 6}],
        "list": [1, 7],
        "values": {"St. A": 8},
        "new": {"key": 9},
    }
    assert keys == before


@pytest.mark.parametrize(
    ("path", "message"),
    [("rows.B.mean", "no row 'B'"), ("rows.A.mean.x", "single value"), ("rows.", "not a key")],
)
def test_with_keys_faults(path, message):
    with pytest.raises(InputError, match=message):
        with_keys({"rows": [A]}, {path: 1})


def test_with_keys_reaches_into_a_table_file(load, save):
    keys = {"members": save("name;mean\nA;0,5\nB;1,250\n")}
    members = load(**with_keys(keys, {"members.A.mean": 3, "members.2.variance": Decimal("0.1")})).members
    assert [(m.mean, m.variance) for m in members] == [(3, 1), (Fraction(5, 4), Fraction(1, 10))]
    with pytest.raises(InputError, match="no row 'C'"):
        load(**with_keys(keys, {"members.C.mean": 3}))
