import datetime
from math import exp, log

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.errors import InputError
from numeric.arithmetic import DOUBLE
from numeric.pension import NelsonSiegel, ZeroRates
from riskderive.models import load_model

PLAN = {
    "model": "pension",
    "age": 30,
    "retirement_age": 65,
    "final_age": 100,
    "salary": 36000,
    "mortality": {"name": "MR"},
    "preferences": {"utility": "expected", "delta": 0.01, "gamma": 3},
    "quantiles": [],
}
RATES = {0.25: 4.1, 1: 4.0, 5: 3.95, 30: 4.5}
CONTINUOUS = {t: r / 100 for t, r in RATES.items()}
ANNUAL = {t: log(1 + r / 100) for t, r in RATES.items()}
TENORS = dict(zip(("3M", "1Y", "5Y", "30Y"), RATES.values(), strict=True))
TREASURY = 'Date,"1 Mo","3 Mo","1 Yr","5 Yr","30 Yr"\n01/14/2030,1,1,1,1,1\n01/03/2030,,4.10,4.00,3.95,4.50\n'
ECB = "KEY,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE\n" + "".join(
    f"YC.B.U2.{code},{code},{day},{rate + (day < '2030-01-03')}\n"
    for code, rate in [*((f"SR_{t}", r) for t, r in TENORS.items()), ("IF_1Y", 9), ("PY_1Y", 8), ("TAU1", 2)]
    for day in ("2030-01-02", "2030-01-03")
)
EIOPA = [
    [],
    [None, "Main menu", "Euro", "Sweden"],
    [None, None, "EUR_SWP", "SE_SWP"],
    *([None, key, value, value] for key, value in {"Coupon_freq": 1, "LLP": 20, "UFR": 3.3}.items()),
    *([None, t, 0.01, r] for t, r in CONTINUOUS.items()),
]
DAY = {"where": {"Date": datetime.date(2030, 1, 3)}}


def rows(row, pairs=RATES):
    return "".join(row.format(t, r) for t, r in pairs.items())


@pytest.fixture
def plan(tmp_path, save):
    def load(content, key="zero_rates", **options):
        table = {"file": save(content)} | options
        return load_model(PLAN | {"market": {"price_of_risk": 0.285, key: table}}, tmp_path)

    return load


@pytest.fixture
def curve(plan):
    return lambda *given, **options: dict(
        zip(*plan(*given, **options).market.build().points(DOUBLE), strict=True)
    )


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("maturity,rate,Remarks\n" + rows("{},{}%,ok\n"), {}, CONTINUOUS),
        ("maturity,rate\n" + rows("{},{}%\n"), {"unit": "percent"}, CONTINUOUS),
        ("Tenor,Yield (%)\n" + rows("{},{}\n", TENORS), {"compounding": "annual"}, ANNUAL),
        ("Months;Spot\n3;4,1\n12;4\n60;3,95\n360;4,5\n", {"unit": 100, "compounding": 1}, ANNUAL),
        ("Maturity,0.25,1,5,30\nRate,4.1%,4%,3.95%,4.5%\n", {"compounding": "annual"}, ANNUAL),
        (TREASURY, DAY | {"unit": "percent", "compounding": "annual", "par": False}, ANNUAL),
        (ECB, {"where": {"TIME_PERIOD": "2030-01-03"}}, CONTINUOUS),
        ({"RFR": [[None, "Term", "Euro", "Sweden"], *EIOPA[2:]]}, {"select": {"rate": "Sweden"}}, ANNUAL),
        ({"RFR": EIOPA}, {"select": {"rate": "Sweden"}}, ANNUAL),
    ],
)
def test_every_layout_gives_the_same_rates(curve, content, options, expected):
    assert curve(content, **options) == pytest.approx(expected, rel=1e-14)


def test_a_workbook_in_percent_is_not_divided_twice(tmp_path):
    book = openpyxl.Workbook()
    for row in [("maturity", "rate"), *CONTINUOUS.items()]:
        book.active.append(row)
    for cell in book.active["B"]:
        cell.number_format = "0.00%"
    book.save(tmp_path / "t.xlsx")
    market = {"price_of_risk": 0, "zero_rates": {"file": "t.xlsx", "unit": "percent"}}
    rates = load_model(PLAN | {"market": market}, tmp_path).market.build().points(DOUBLE)[1]
    assert rates == pytest.approx(list(CONTINUOUS.values()))


def test_negative_rates_in_percent(plan, follow):
    content = "maturity,rate\n1,-0.63\n2,-0.62\n5,-0.45\n10,-0.16\n15,0.05\n20,0.18\n30,0.31\n"
    solution = follow(lambda **options: plan(content, **options).solve(None), "-63% to 31%")
    assert round(solution["initial_consumption"], 2) == 33794.55
    assert "zero rates in percent, compounded continuously" in solution.notes[0]


def test_arrays_and_constants_get_the_same_question():
    with pytest.raises(InputError, match="unit"):
        ZeroRates([1, 2, 5, 30], [-0.63, -0.62, -0.45, 0.31])
    with pytest.raises(InputError, match="unit"):
        NelsonSiegel(0.59, -0.9, -0.5, 3)
    assert ZeroRates([1, 2, 5, 30], [0.45, 0.4, 0.3, 0.25], unit="decimal").points(DOUBLE)[1][0] == 0.45


def test_questions_lead_to_the_publishers_conventions(curve, follow):
    countries = "Country,Euro,Sweden\n" + rows("{},{},0.01\n", CONTINUOUS)
    assert follow(lambda **options: curve(countries, **options), "'Euro', 'Sweden'") == pytest.approx(ANNUAL)
    with pytest.raises(InputError, match="does not say how its rates are compounded"):
        curve(countries, select={"maturity": "Country", "rate": "Euro"})
    stripped = follow(lambda **options: curve(TREASURY, **options), "more than one 'Date'", "par yields")
    assert stripped[0.25] == pytest.approx(4 * log(1 + 0.041 / 4))
    half = 1 / (1 + (0.041 - 0.001 / 3) / 2)
    assert 0.02 * half + 1.02 * exp(-stripped[1]) == pytest.approx(1, rel=1e-14)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.lists(st.floats(-0.01, 0.06), min_size=4, max_size=8), st.sampled_from([1, 2, 4]))
def test_bootstrapping_undoes_the_pricing_of_par_bonds(zeros, m):
    times = np.arange(1, len(zeros) + 1) / m
    discounts = np.exp(-times * zeros)
    par = m * (1 - discounts) / discounts.cumsum()
    curve = ZeroRates(times, par, unit="decimal", compounding=m, par=True)
    assert curve.points(DOUBLE)[1] == pytest.approx(zeros, abs=1e-12)


def test_svensson_gives_the_federal_reserves_own_yields(plan, follow):
    """The constants and the yields of 14 June 1961 are those of Gürkaynak, Sack and Wright (2006)."""
    content = (
        "Note\n\nDate,BETA0,BETA1,BETA2,BETA3,SVENY01,TAU1,TAU2\n"
        "1961-06-14,3.91760612208239,-1.2779552459795,-1.94939709504669,0,2.9825,0.339217585301823,-999.99\n"
    )
    solution = follow(lambda **options: plan(content, "svensson", **options).solve(None), "as decimals")
    assert [round(100 * solution[f"curve.zero_rate.{t}"], 4) for t in (1, 7)] == [2.9825, 3.7612]


def test_svenssons_second_hump(plan):
    constants = {"BETA0": 1.2, "BETA1": 1.5, "BETA2": -2, "BETA3": 7, "TAU1": 0.8, "TAU2": 12}
    content = "DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE\n" + rows("{},2030-01-03,{}\n", constants | {"SR_1Y": 3})
    solution = plan(content, "svensson", unit="percent").solve(25)
    slope, second = ((1 - exp(-10 / tau)) / (10 / tau) for tau in (0.8, 12))
    expected = 1.2 + 1.5 * slope - 2 * (slope - exp(-10 / 0.8)) + 7 * (second - exp(-10 / 12))
    assert solution.passed
    assert float(solution["curve.zero_rate.10"]) == pytest.approx(expected / 100, rel=1e-14)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TREASURY.replace("01/14", "01/04"), DAY, "whether the day or the month comes first"),
        (TREASURY, {"where": {"Date": "01/05/2030"}}, "no row has Date"),
        ("maturity,rate\n" + "".join(f"{t},0.03\n" for t in (3, 6, 12, 24, 120)), {}, "look like months"),
        ("maturity,rate\n1,#REF!\n2,0.03\n3,0.04\n", {}, "row 2, column 'rate': '#REF!' is not"),
        ("maturity,rate\n1,0.03\n2,0.03\n3,\n", {}, "row 4, column 'rate': the value is missing"),
        ("maturity,rate\nO/N,0.03\n2,0.03\n3,0.04\n", {}, "row 2, column 'maturity': 'O/N' is not"),
        ("maturity,rate\n1x,0.03\n2,0.03\n3,0.04\n", {}, "row 2, column 'maturity': '1x' is not"),
        ("maturity,rate\n1,0.03\n2,\n3,0.04\n", {}, "row 3, column 'rate': the value is missing"),
        ("maturity,rate\n" + rows("{},{}%\n"), {"par": True}, "bonds with coupons"),
        ("maturity,rate\n" + rows("{},{}%\n"), {"compounding": "yearly"}, "not a way of compounding"),
    ],
)
def test_faults(curve, content, options, message):
    with pytest.raises(InputError, match=message):
        curve(content, **options)
