"""The rebuilt listing, and the figures that the notes of the claim file quote."""

import numpy as np
import pytest

from numeric.arithmetic import DOUBLE
from numeric.pension import MR, life_annuity
from numeric.pension.curve import curve_function
from riskderive.files.toml import read_toml
from riskderive.papers import PAPERS, nanfack

LISTING, ERROR, RIGHT = (nanfack.ROUTINES[name] for name in ("listing", "standard_error", "right"))
SHORT = nanfack.ROUTINES["right_on_short_rates"]
NOTES = PAPERS["nanfack"].read_text(encoding="utf-8")
RECURSIVE = {"gamma": 2.6, "rho": 0.96}


@pytest.mark.parametrize(("span", "growth"), [([3, 3], False), ([1, 3], False), ([1, 3], True)])
def test_means_and_standard_errors_against_euler_paths(span, growth):
    case, paths, runs = RECURSIVE | {"rate": 0.03}, 100, 400
    shocks = np.random.default_rng(1).standard_normal((3 * 48, runs, paths))
    factors = (1 + 0.0476785286 / 48 + 0.091875 * shocks / 48**0.5).cumprod(axis=0)
    averages = (LISTING(spans=[[0, 0]], **case)[0] * factors[47::48].mean(axis=2))[span[0] - 1 :]
    results = (averages[1:] / averages[:-1] - 1 if growth else averages).mean(axis=0)
    error = ERROR(spans=[span], growth=growth, **case)[0] * (14000 / paths) ** 0.5
    assert results.std() == pytest.approx(error, rel=0.12)
    assert results.mean() == pytest.approx(LISTING(spans=[span], growth=growth, **case)[0], abs=error / 5)


@pytest.mark.parametrize(
    ("routine", "case", "spans"),
    [
        (RIGHT, RECURSIVE, [[35, 35], [35, 70]]),
        (RIGHT, {"gamma": 0.96}, [[35, 35], [35, 70]]),
        (RIGHT, RECURSIVE | {"rate": 0.03}, [[0, 0], [35, 35]]),
        (RIGHT, {"gamma": 0.96, "rate": 0.03}, [[0, 0], [35, 35]]),
        (RIGHT, {"gamma": 2.96, "rho": 0.96, "maturity": 35}, [[35, 35], [35, 70]]),
        (RIGHT, {"gamma": 2.8, "rho": 0.96, "maturity": 35}, [[35, 35]]),
        (RIGHT, {"gamma": 4, "maturity": 35}, [[0, 0], [35, 35], [35, 70]]),
        (RIGHT, {"gamma": 0.96}, [[0, 0]]),
        (SHORT, RECURSIVE, [[35, 35], [35, 70]]),
        (SHORT, {"gamma": 0.96}, [[0, 0], [35, 35], [35, 70]]),
        (LISTING, RECURSIVE | {"rate": 0.0066}, [[0, 0]]),
        (LISTING, RECURSIVE | {"rate": 0.03}, [[0, 0]]),
        (LISTING, {"gamma": 0.96, "rate": 0.03}, [[0, 0]]),
        (LISTING, {"gamma": 4, "maturity": 35}, [[0, 0]]),
    ],
)
def test_the_notes_quote_computed_amounts(routine, case, spans):
    for amount in routine(spans=spans, **case):
        assert f" {amount:,.0f}" in NOTES or f"\n{amount:,.0f}" in NOTES


def test_the_notes_split_the_gap_by_its_causes():
    rate, drift, right = 0.0066, 0.0233035286, 0.0094808464
    adjusted_rates = [right, rate - drift, nanfack._adjusted_rate(rate, **RECURSIVE)]
    starts = [*(life_annuity(30, rate, term=35) / life_annuity(30, adjusted_rates, term=70))]
    starts.append(nanfack._annuity(rate, 35) / nanfack._annuity(right, 70))
    assert all(f"{36000 * start:,.0f}" in NOTES for start in starts)


def test_the_forward_rate_as_short_rate_gives_the_solvers_plan():
    forward = curve_function("forward_rate", nanfack._CURVE.constants(DOUBLE), DOUBLE)
    plan = nanfack.on_short_rates(**RECURSIVE, short_rate=forward)
    assert plan[1:] == pytest.approx(RIGHT(**RECURSIVE), rel=1e-9)


def test_what_is_refuted_on_zero_rates_fails_on_short_rates_too():
    tried = 0
    for claim in read_toml(PAPERS["nanfack"])["claims"]:
        source = claim.get("right")
        is_right = isinstance(source, dict) and source.get("routine") == "nanfack.right"
        if is_right and not {"rate", "maturity"} & source["arguments"].keys():
            texts = claim.get("figures") or [claim["figure"]]
            printed = np.array([float(text.replace("\\%", "e-2")) for text in texts])
            noise = ERROR(**claim["standard_error"]["arguments"]) if "standard_error" in claim else 1
            assert any(abs(printed - SHORT(**source["arguments"])) > 5 * np.array(noise)), claim["id"]
            tried += 1
    assert tried


def test_the_notes_quote_computed_rates():
    growth = {"spans": [[0, 35], [35, 70]], "growth": True, **RECURSIVE}
    assert all(f"{rate:.2%}" in NOTES for rate in (*RIGHT(**growth), *SHORT(**growth)))
    s, g, c = float(MR.s), float(MR.g), float(MR.c)
    force = np.log(nanfack._annuity(0, 1) / (nanfack._annuity(0, 2) - nanfack._annuity(0, 1)))
    assert force == pytest.approx(-np.log(s) - c**31 * np.log(g))
    assert f"constant, at {force:.3%}" in NOTES
    assert f"γ = {0.285 / 0.0355:.2f}" in NOTES
