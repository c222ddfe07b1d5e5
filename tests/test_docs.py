"""The manual's examples run, its links lead somewhere, and its public names exist."""

import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, checkout):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if line.startswith("riskderive "):
            command, _, target = line.partition(" > ")
            done = subprocess.run(
                [sys.executable, "-m", *shlex.split(command, comments=True)], capture_output=True, text=True
            )
            finds_an_error = line.split()[1] in ("verify", "check") and "refuted" in done.stdout
            assert done.returncode == 0 or (done.returncode == 1 and finds_an_error), (line, done.stderr)
            if target:
                Path(target.split()[0]).write_text(done.stdout, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], anchor


def test_the_public_names_are_those_exported():
    rows = re.findall(r"^\| `([\w.]+)` \| (.*) \|$", (ROOT / "docs/python.md").read_text(), re.MULTILINE)
    assert rows
    for name, listed in rows:
        module, names = import_module(name), re.findall(r"`(\w+)`", listed)
        assert sorted(names) == sorted(module.__all__), name
        assert all(getattr(module, each) is not None for each in names)
