import csv
import io
import itertools
import json
import multiprocessing
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from derive.errors import InputError, LimitError
from numeric.progress import watching
from numeric.solution import Check
from riskderive.cli import app
from riskderive.models.surplus import Model
from riskderive.sweep import run, sweep
from riskderive.sweep.grid import axis
from riskderive.sweep.workers import local_workers

# A loss of 8 with probability 1/4, under the distortion 1 − (1 − s)^p: the premium is 8 (1 − (3/4)^p).
TOML = """
model = "surplus"
variant = 1
capital = 20
scenarios = "claims.csv"
insurer = { distortion = "dual", parameter = 2 }
"""
PREMIUMS = [2, 3.5, 4.625]
VARY = {"insurer.parameter": "1:3:1"}


@pytest.fixture
def model(tmp_path):
    (tmp_path / "claims.csv").write_text("probability,A\n0.75,0\n0.25,8\n")
    (tmp_path / "model.toml").write_text(TOML)
    return tmp_path / "model.toml"


def command(*words):
    return CliRunner().invoke(app, ["sweep", *map(str, words)], catch_exceptions=False)


@given(st.decimals(-100, 100, places=40), st.decimals("0.001", 9, places=3), st.integers(0, 30))
def test_a_grid_is_exact_and_ends_on_its_stop(start, step, count):
    stop = Fraction(start) + count * Fraction(step)
    values = axis(f"{start}:{stop * 10**40}e-40:{step}")
    assert list(map(Fraction, values)) == [Fraction(start) + n * Fraction(step) for n in range(count + 1)]


def test_a_list_keeps_each_kind_of_value():
    assert axis("2, 0.10,true,007,1/3") == [2, Decimal("0.10"), True, "007", "1/3"]


def test_values_follow_the_closed_form(model):
    seen = []
    with watching(lambda task, done, total: seen.append((task, done, total))):
        result = sweep(model, {"capital": np.array([10, 30]), **VARY})
    assert result["capital"] == [10, 10, 10, 30, 30, 30]
    assert result["fair_premium.A"] == pytest.approx(PREMIUMS * 2, rel=1e-12)
    assert seen[-1] == ("Sweep", 6, 6)


def test_digits_and_a_cell_of_a_table_file(model):
    result = sweep(model, {"scenarios.2.A": "0.1,0.2"}, values="fair_premium", digits=30)
    assert result.columns == ("fair_premium.A",)
    assert result["fair_premium.A"] == [Decimal("0.04375"), Decimal("0.0875")]
    assert result.to_json()["rows"][0]["values"] == {"fair_premium.A": "0.04375" + "0" * 26}


def test_a_refused_point_is_a_row(model):
    result = sweep(model, {"capital": "-1,20"}, values=["fair_premium.A"])
    assert result.passed and result["fair_premium.A"] == [None, pytest.approx(3.5)]
    table = list(csv.reader(io.StringIO(result.to_csv())))
    assert table[:2] == [
        ["capital", "fair_premium.A", "reason"],
        ["-1", "", "capital: -1 is negative. Give 0 or more."],
    ]
    assert "is negative" in result._repr_html_()


def test_a_failed_check_withholds_the_values(model, monkeypatch):
    solve = Model.solve
    failed = (Check("budget", Decimal(1), False),)
    monkeypatch.setattr(Model, "solve", lambda *given: replace(solve(*given), checks=failed))
    outcome = command(model, "--vary", "capital=20", "--json")
    (row,) = json.loads(outcome.stdout)["rows"]
    assert (outcome.exit_code, row["values"], row["failed_checks"]) == (1, {}, ["budget"])


@pytest.mark.parametrize(
    ("vary", "values", "message"),
    [
        ({"capitl": "1,2"}, (), "at every point: 'capitl' is not a key here. Did you mean 'capital'"),
        ({"capital": "1,2"}, ["premum"], "no value 'premum'"),
        ({"capital": "1:2"}, (), "capital: '1:2' is not a range"),
        ({"capital": "0,5:1:0,1"}, (), "is not a range"),
        ({"capital": "2:1:1"}, (), "do not lead"),
        ({"capital": "1:2:0"}, (), "do not lead"),
        ({"capital": "1,,2"}, (), "empty"),
        ({"capital": [np.nan]}, (), "not a finite"),
        ({"capital": []}, (), "no values"),
        ({}, (), "nothing to vary"),
    ],
)
def test_bad_requests(model, vary, values, message):
    with pytest.raises(InputError, match=message):
        sweep(model, vary, values=values)


@pytest.mark.parametrize(
    "vary",
    [{"a": "0:1:1e-200"}, {"a": "0:1e999999999:1"}, dict.fromkeys("abc", "1:99:1"), {"a": itertools.count()}],
)
def test_size_limit(model, vary):
    with pytest.raises(LimitError):
        sweep(model, vary)


def test_any_executor_keeps_the_order(model, monkeypatch):
    monkeypatch.setattr(run, "_QUEUED", 2)
    with ThreadPoolExecutor(2) as threads:
        assert sweep(model, VARY, executor=threads) == sweep(model, VARY)


def test_the_command_with_jobs_and_files(model):
    table, plot = model.with_name("out.csv"), model.with_name("out.svg")
    outcome = command(
        model, "--vary", "insurer.parameter=0:3:1", "--jobs", 2, "--report", table, "--plot", plot
    )
    assert outcome.exit_code == 0 and "4.625" in outcome.stdout and "without a solution" in outcome.stdout
    rows = list(csv.DictReader(io.StringIO(table.read_text())))
    assert [float(row["fair_premium.A"]) for row in rows[1:]] == pytest.approx(PREMIUMS)
    assert "<svg" in plot.read_text()


def test_a_table_that_only_workers_read_is_not_replaced(model):
    with pytest.raises(InputError, match="is an input"):
        command(model, "--vary", "capital=9", "--jobs", 2, "--report", model.with_name("claims.csv"))


def test_the_plot_has_a_line_for_each_other_setting(model):
    result = sweep(model, {"capital": "10,30", "insurer.parameter": "3,1,2"}, values="fair_premium")
    (axes,) = result.draw().figure.axes
    assert [line.get_label() for line in axes.lines] == ["10", "30"]
    assert list(axes.lines[0].get_ydata()) == pytest.approx(PREMIUMS)


def test_an_interruption_leaves_no_worker():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background starts with none
    before = set(multiprocessing.active_children())
    with pytest.raises(KeyboardInterrupt), local_workers(2) as pool:
        pool.submit(int).result()
        pool.submit(time.sleep, 600)
        workers = set(multiprocessing.active_children()) - before
        signal.raise_signal(signal.SIGINT)
    assert workers
    for worker in workers:
        with pytest.raises(ProcessLookupError):
            os.kill(worker.pid, 0)


def test_dask(model):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "processes": False, "protocol": "tcp://"}
    # Without an address of its own, the scheduler's status page would listen on every interface.
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, scheduler_kwargs=quiet, **options
    ) as cluster:
        address = cluster.scheduler_address
        outcome = command(model, "--vary", "insurer.parameter=1:3:1", "--scheduler", address, "--json")
    rows = json.loads(outcome.stdout)["rows"]
    assert [row["values"]["fair_premium.A"] for row in rows] == pytest.approx(PREMIUMS)
