"""The command line, as a user meets it."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "riskderive"]


def run(*arguments, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options)
    assert "Traceback" not in done.stderr
    return done


def test_the_traps():
    done = run("verify", ROOT / "tests/reference/claims-traps.toml", "--json", "--seconds", 120)
    allowed = json.loads((ROOT / "tests/reference/claims-traps.json").read_text())
    verdicts = {claim["id"]: claim["verdict"] for claim in json.loads(done.stdout)["claims"]}
    assert {name: verdict for name, verdict in verdicts.items() if verdict not in allowed[name]} == {}
    assert (len(verdicts), done.returncode) == (len(allowed), 1)


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["check", "-x", "-sqrt(x^2)", "--assume", "x>0"], 0, "proved"),
        (["check", "sqrt(x^2)", "x"], 1, "refuted"),
        (["check", "x", "x", "--symbol", "x=postive"], 2, "not a domain"),
        (["show", "law-gama"], 2, "Did you mean law-gamma"),
        (["solve", "nowhere.toml"], 2, "nowhere.toml"),
        (["solve", ROOT / "examples/market.toml", "--digits", 10**9], 2, "limit"),
        (["solve", ROOT / "examples/claims.toml"], 2, "riskderive verify"),
        (["verify", ROOT / "examples/market.toml"], 2, "riskderive solve"),
    ],
)
def test_exit_status(arguments, status, said):
    done = run(*arguments)
    assert done.returncode == status
    assert said in (done.stderr if status == 2 else done.stdout)


def test_an_example_is_written_once_and_solves(tmp_path):
    assert run("example", "game", cwd=tmp_path).returncode == 0
    assert "exists" in run("example", "game", cwd=tmp_path).stderr
    solved = json.loads(run("solve", "game.toml", "--json", "--digits", 40, cwd=tmp_path).stdout)
    assert all(isinstance(value, str) for value in solved["shapley"].values())
    assert run("solve", "game.toml", "--report", "game.toml", cwd=tmp_path).returncode == 2


def test_a_manuscript_comes_with_the_file_that_it_includes(tmp_path):
    assert run("example", "manuscript", cwd=tmp_path).returncode == 0
    assert json.loads(run("extract", "manuscript.tex", "--json", cwd=tmp_path).stdout)["judged"] == 2


def test_help_loads_no_mathematics():
    code = "import sys, riskderive.cli; sys.exit(bool({'sympy', 'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_terminal_without_unicode():
    done = run("show", "pension-recursive", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, "dD = -r D dt - lambda D dW" in done.stdout) == (0, True)


def test_a_closed_pipe():
    with subprocess.Popen([*COMMAND, "show"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")
def test_ctrl_c_leaves_no_worker():
    def restore_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "preexec_fn": restore_interrupts}
    with subprocess.Popen([*COMMAND, "verify", "--jobs", "2"], **options) as process:
        workers = []
        while len(workers) < 2 and process.poll() is None:
            time.sleep(0.1)
            lists = Path(f"/proc/{process.pid}/task").glob("*/children")
            workers = [pid for children in lists for pid in children.read_text().split()]
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate()
    assert (process.returncode, b"Traceback" in errors) == (130, False)
    assert not any(Path(f"/proc/{pid}").exists() for pid in workers)
