import json
import subprocess
import sys

import pytest

import riskderive


def run(*arguments):
    return subprocess.run(
        [sys.executable, "-m", "riskderive", "derive", *arguments], capture_output=True, text=True
    )


def test_the_command_prints_as_show_does(derived):
    printed = json.loads(run("examples/derive-treaty.toml", "--json", "--rename", "z=Z").stdout)
    assert printed["complete"]
    assert printed["latex"] == derived("derive-treaty").latex(rename={"z": "Z"})


def test_an_error_names_the_file():
    failed = run("examples/market-scenarios.toml")
    assert failed.returncode == 2
    assert "market-scenarios.toml, company Captive, utility" in failed.stderr


def test_a_derivation_out_of_time_ends_with_what_it_reached():
    endless = " + ".join(f"(X + a_{n})^90/(X - b_{n})^70" for n in range(9))
    keys = {"model": "ito", "function": endless, "processes": {"X": {"drift": "m", "diffusion": "s"}}}
    reached = riskderive.derive(keys, seconds=4)
    assert not reached.complete and "time limit of 4 s" in reached.notes[-1]
    assert not reached.results


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf"), "3"])
def test_a_bad_time_limit_is_refused(seconds):
    with pytest.raises(riskderive.InputError):
        riskderive.derive({}, seconds=seconds)
