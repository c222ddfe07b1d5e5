from decimal import Decimal

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from numeric.presentation import cell
from numeric.solution import Check, Column, Solution


def solution(values):
    return Solution("demo", values, (Check("budget", Decimal("1.2E-16"), True),))


def column(names, *values):
    return Column(list(names), np.array(values))


def test_series_with_the_same_names_share_a_table():
    nash = {
        "side_payment": column("AB", -1.5, 1.5),
        "quota": column("AB", 0.25, 0.75),
        "paid": column("B", 2.0),
    }
    single, shares, checks = solution({"total": 3.0, "nash": nash}).grids(10)
    assert single.rows == (("total", "3"),)
    assert (shares.title, shares.header) == ("Nash", ("", "side payment", "quota", "paid"))
    assert shares.rows == (("A", "-1.5", "0.25", ""), ("B", "1.5", "0.75", "2"))
    assert checks.rows == (("budget", "1.2e-16", "yes"),)


def test_a_list_of_records_is_one_table():
    (table,) = solution({"roots": [{"k": 1.0, "real": True}, {"k": 2.0, "real": False}]}).tables()
    assert table.grid(10).rows == (("0", "1", "yes"), ("1", "2", "no"))


NUMBERS = st.floats(-1e9, 1e9)
KEYS = st.text("abc_", min_size=1, max_size=2)
LEAVES = st.one_of(
    NUMBERS,
    st.dictionaries(KEYS, NUMBERS).map(lambda d: column(d, *d.values())),
    st.lists(st.tuples(NUMBERS, NUMBERS), max_size=3).map(np.array),
)


def count(node):
    if isinstance(node, float):
        return 1
    return sum(map(count, node.values() if hasattr(node, "values") else node))


@given(
    st.dictionaries(
        KEYS, st.recursive(LEAVES, lambda s: st.lists(s) | st.dictionaries(KEYS, s), max_leaves=12)
    )
)
def test_every_value_is_in_one_table_under_its_own_path(values):
    whole = solution(values)
    found = [(t.key(column, name), value) for t in whole.tables() for column, name, value in t.entries()]
    assert len({key for key, _ in found}) == len(found) == count(values)
    assert all(whole[key] == value for key, value in found)


def test_a_huge_column_is_abbreviated_and_says_so():
    names = [f"M{n}" for n in range(100_000)]
    grid = solution({"euler": Column(names, np.arange(1e5))}).grids(100)[0]
    assert (len(grid.rows), grid.rows[-1]) == (20, ("M99999", "99999"))
    assert "99,980 rows are not shown" in grid.html()


def test_a_small_number_keeps_its_digits_beside_a_large_one():
    grid = solution({"x": column("AB", 1234567.89, 0.000123456)}).grids(10)[0]
    assert grid.rows == (("A", "1234568"), ("B", "0.0001235"))


def test_decimals_are_never_cut():
    assert cell(Decimal("0." + "3" * 500)) == "0." + "3" * 500
    assert cell(Decimal("1.50E+30")) == "1.50e30"


def test_names_stay_text_in_a_notebook():
    assert "&lt;script&gt;" in solution({"x": column(["<script>"], 1.0)})._repr_html_()


def test_a_run_of_ages_is_thinned_only_on_request():
    ages = solution({"survival": Column([str(age) for age in range(30, 101)], np.linspace(1, 0, 71))})
    assert [row[0] for row in ages.grids(100, thin=True)[0].rows] == [str(age) for age in range(30, 101, 5)]
    assert len(ages.grids(100)[0].rows) == 71
