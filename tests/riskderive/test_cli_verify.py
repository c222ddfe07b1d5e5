"""`verify` where authors work: formats, the patch, watching, and the hook."""

import json
import shlex
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

from derive.errors import InputError
from riskderive.cli import app

WRONG = "Expanding, \\[ (x+1)^2 = x^2 - 2x + 1 . \\]\n"


@pytest.fixture(autouse=True)
def paper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("main.tex").write_text(r"\documentclass{article}\begin{document}\input{part}\end{document}")
    Path("part.tex").write_text(WRONG)


def run(*arguments):
    return CliRunner().invoke(app, [*arguments, "--jobs", "1"])


def test_the_hook_finds_the_manuscript_and_fails_on_its_slip():
    (hook,) = yaml.safe_load((Path(__file__).parents[2] / ".pre-commit-hooks.yaml").read_text())
    result = run(*shlex.split(hook["entry"])[1:], *hook["args"])
    assert result.exit_code == 1
    assert result.stdout.startswith("part.tex:1:")
    assert len(result.stdout.splitlines()) == 1


def test_diff_prints_a_patch_and_changes_nothing():
    result = run("verify", "main.tex", "--diff")
    assert result.stdout.startswith("--- a/part.tex\n+++ b/part.tex\n")
    assert result.stdout.count("\n+Expanding") == 1
    assert Path("part.tex").read_text() == WRONG


def test_a_claim_files_finding_is_at_its_id():
    Path("a.toml").write_text('\n[[claims]]\nid = "sum"\nleft = "1+1"\nright = "3"\n')
    assert run("verify", "a.toml", "--format", "concise").stdout.startswith("a.toml:3:1: error: sum:")


def test_one_kind_of_output_at_a_time():
    assert isinstance(run("verify", "main.tex", "--diff", "--json").exception, InputError)
    assert json.loads(run("verify", "main.tex", "--json", "--format", "json").stdout)["claims"]


def test_watching_outlasts_a_broken_file_and_sees_an_input_saved(monkeypatch):
    saves = iter(["no formula yet", None, WRONG.replace("- 2x", "+ 2x"), None])

    def pause(_):
        if text := next(saves, KeyboardInterrupt):
            if text is KeyboardInterrupt:
                raise text
            Path("part.tex").write_text(text)

    monkeypatch.setattr("riskderive.cli.watch.sleep", pause)
    output = run("verify", "main.tex", "--watch").output
    assert output.count("Watching") == 3
    assert output.index("refuted") < output.index("Error:") < output.index("No findings.")
