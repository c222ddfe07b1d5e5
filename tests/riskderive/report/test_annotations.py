import json
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from riskderive.report.annotations import FORMATS
from riskderive.report.patch import patch


def test_lines_for_editors(judged):
    assert FORMATS["concise"](judged()).splitlines() == [
        "paper.tex:11:14: error: One sign. Fix: y^2 = x^2 + 2x + 1 [refuted]",
        "paper.tex:14:11: warning: Fix: z = x + 1 [suggestion]",
        "paper.tex:14:71: warning: It holds if a > 1, which the text does not say. [condition]",
        "paper.tex:3:1: note: part was not found [omitted]",
    ]


def test_an_annotation_cannot_start_another(judged):
    verification = judged("a,b.tex")
    (paper,) = verification.papers
    claim = replace(paper.claims[0], suggestion="5%\n::stop-commands::x")
    text = FORMATS["github"](replace(verification, papers=(replace(paper, claims=(claim,), omitted=()),)))
    settings = "file=a%2Cb.tex,line=11,col=14,endColumn=15,title=riskderive (refuted)"
    assert text == f"::error {settings}::One sign. Fix: 5%25 ::stop-commands::x\n"


def test_sarifs_fix_mends_the_line(judged):
    (run,) = json.loads(FORMATS["sarif"](judged()))["runs"]
    assert {result["ruleId"] for result in run["results"]} <= {
        rule["id"] for rule in run["tool"]["driver"]["rules"]
    }
    first = run["results"][0]
    (change,) = first["fixes"][0]["artifactChanges"][0]["replacements"]
    region = change["deletedRegion"]
    line = judged.source.splitlines()[region["startLine"] - 1]
    mended = (
        line[: region["startColumn"] - 1]
        + change["insertedContent"]["text"]
        + line[region["endColumn"] - 1 :]
    )
    assert "x^2 + 2x + 1" in mended
    assert first["relatedLocations"][0]["physicalLocation"]["region"]["startLine"] == 7


def as_notebook(text):
    cell = {"cell_type": "markdown", "source": text.splitlines(keepends=True)}
    return json.dumps({"cells": [cell]}, indent=1).encode()


STORED = {
    "plain.tex": lambda text: text.encode(),
    "a name.tex": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "latin.tex": lambda text: text.replace("By", "Déjà vérifié à côté, et").encode("cp1252"),
    "unended.tex": lambda text: " ".join(text.split()).encode(),
    "book.ipynb": as_notebook,
}


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize("name", STORED)
def test_the_patch_applies_to_the_file_as_it_is_stored(judged, name):
    content, left = patch(judged(name, STORED[name](judged.source)))
    assert [claim.id for claim in left] == ["macro"]
    assert Path(name).read_bytes() == STORED[name](judged.source)
    subprocess.run(["git", "apply"], input=content, check=True, capture_output=True)
    assert Path(name).read_bytes() == STORED[name](judged.source.replace("- 2x", "+ 2x"))


def test_a_file_that_has_changed_since_is_not_patched(judged):
    verification = judged()
    Path("paper.tex").write_text("% new\n" + judged.source)
    content, left = patch(verification)
    assert (content, len(left)) == (b"", 2)
