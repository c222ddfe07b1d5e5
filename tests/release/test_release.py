"""What was released keeps working: names, signatures, flags, JSON keys, and the files that users stored."""

import json
import runpy
import tomllib
from pathlib import Path

import pytest

import riskderive
from riskderive.verify import verify

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "f62de17.json").read_text(encoding="utf-8"))
SURFACE = runpy.run_path(str(HERE / "surface.py"))
STORED = sorted((HERE / "format-1").glob("*/*.toml"))
MODELS = [path for path in STORED if "model" in tomllib.loads(path.read_text(encoding="utf-8"))]


def assert_accepts_the_same_calls(old, new):
    by_name = {parameter["name"]: parameter for parameter in new}
    for position, parameter in enumerate(old):
        now = by_name[parameter["name"]]
        assert now["kind"] in (parameter["kind"], "POSITIONAL_OR_KEYWORD")
        assert parameter["required"] or (not now["required"] and now["default"] == parameter["default"])
        assert "POSITIONAL" not in parameter["kind"] or new[position] is now
    assert {p["name"] for p in new if p["required"]} <= {p["name"] for p in old}


@pytest.mark.parametrize("path", RELEASED["names"])
def test_a_name_takes_the_calls_that_it_took(path):
    old, new = RELEASED["names"][path], SURFACE["described"](path)
    assert_accepts_the_same_calls(old["parameters"], new["parameters"])
    for name, parameters in old["members"].items():
        assert_accepts_the_same_calls(parameters, new["members"][name])


def test_no_flag_is_gone():
    now = SURFACE["flags"]()
    for command, flags in RELEASED["flags"].items():
        assert set(flags) <= set(now[command])


@pytest.mark.slow
@pytest.mark.parametrize("run", RELEASED["json"])
def test_no_json_key_is_gone(run):
    now = set(SURFACE["json_keys"](run))
    # The stored manuscript has nothing left to omit, so the keys of an omission are pinned below.
    assert {path for path in RELEASED["json"][run] if ".omitted[]." not in path} <= now


def test_an_omission_keeps_its_keys():
    keys = {"claims": [], "omitted": [{"where": "p. 1", "reason": "A figure."}]}
    assert verify(keys).to_json()["papers"][0]["omitted"] == keys["omitted"]


@pytest.mark.parametrize("name", RELEASED["derivations"])
def test_a_derivation_keeps_its_results(name):
    assert set(RELEASED["derivations"][name]) <= set(riskderive.derivation(name).results)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_a_stored_model_is_solved(path):
    assert riskderive.solve(path).passed


@pytest.mark.slow
@pytest.mark.parametrize("path", [path for path in STORED if path not in MODELS], ids=lambda path: path.stem)
def test_a_stored_claim_file_opens_whole_and_no_verdict_is_weaker(path):
    before = json.loads((HERE / "format-1" / "verdicts.json").read_text(encoding="utf-8"))[path.stem]
    now = {claim.id: claim.verdict for claim in verify(path, seconds=300).claims}
    assert now.keys() == before.keys()
    changed = {name: (before[name], now[name]) for name in now if now[name] != before[name]}
    assert {name: pair for name, pair in changed.items() if pair != ("confirmed", "proved")} == {}
