"""The judge in its worker processes."""

import pytest

from derive.errors import InputError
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
