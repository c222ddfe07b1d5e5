"""The judge in its worker processes."""

import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from benchmarks.documents import algebra
from derive.errors import InputError
from riskderive.cli import app
from riskderive.verify import verify

ENDLESS = {
    "id": "endless",
    "left": "1",
    "right": "exp(sin(tan(x))/cos(x + y))",
    "series": {"variable": "x", "order": 50},
}


def test_the_budget_stops_one_claim_and_the_others_go_on():
    claims = [
        ENDLESS,
        {"id": "unreadable", "left": "(", "right": "1"},
        {"id": "easy", "left": "1 + 1", "right": "2"},
    ]
    endless, unreadable, easy = verify({"claims": claims}, seconds=3, jobs=1).claims
    assert endless.verdict == "undecided"
    assert "stopped after 3 s" in endless.reason
    assert (unreadable.verdict, easy.verdict) == ("unreadable", "proved")


def test_findings_are_inherited_and_runs_repeat():
    claims = [
        {"id": "a", "left": "max(x, y)", "right": "x*y", "expect": "refuted"},
        {"id": "b", "left": "x", "right": "x", "uses": ["a"]},
        {"id": "c", "left": "exp(x)", "relation": ">=", "right": "1 + x", "uses": ["b"]},
    ]
    one, other = (verify({"claims": claims}, jobs=jobs) for jobs in (1, 2))
    assert one == other
    assert one.passed
    assert one.claims[0].inherited_by == ("b", "c")


def test_a_module_in_the_working_folder_is_not_imported(tmp_path, monkeypatch):
    (tmp_path / "sympy.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    assert verify({"claims": [{"id": "a", "left": "2", "right": "2"}]}).claims[0].holds


def test_a_misspelt_paper_is_named():
    with pytest.raises(InputError, match="Did you mean lemaire"):
        verify("lemair")


def test_an_unreadable_document_costs_only_its_own_result(tmp_path, monkeypatch):
    good, bad, kept = tmp_path / "good.tex", tmp_path / "bad.tex", tmp_path / "cache"
    good.write_text(r"Expanding, \[ (a+b)^2 = a^2 + ab + b^2 \]")
    bad.write_text("No formula.")
    monkeypatch.setenv("RISKDERIVE_CACHE", str(kept))
    outcome = CliRunner().invoke(app, ["verify", str(bad), str(good), "--json", "--no-cache"])
    printed = json.loads(outcome.stdout)
    assert (outcome.exit_code, printed["claims"][0]["verdict"]) == (2, "refuted")
    assert [target["where"] for target in printed["refused"]] == [str(bad)]
    assert "no formula was found" in outcome.stderr
    assert not kept.exists()
    with pytest.raises(InputError, match="no formula was found"):
        verify(good, bad)


@pytest.mark.slow
def test_workers_cache_and_cluster_agree(tmp_path):
    path, heard = tmp_path / "paper.tex", []
    path.write_text(algebra(30, section=10))
    first = verify(path, jobs=2, on_finding=heard.append)
    assert [found.id for found in heard] == [found.id for found in first.papers[0].findings] != []
    assert verify(path) == first
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "processes": False, "protocol": "tcp://"}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, scheduler_kwargs=quiet, **options
    ) as cluster:
        assert verify(path, scheduler=cluster.scheduler_address) == first


def test_a_manuscript_is_read_and_reported_without_sympy():
    modules = "riskderive.cli, riskderive.verify.session, riskderive.report.diagnostics"
    program = f"import sys, {modules}; assert not {{'sympy', 'numpy'}} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", program], check=True)
