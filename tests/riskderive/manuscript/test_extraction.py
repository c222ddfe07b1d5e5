import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from derive.errors import InputError
from riskderive.manuscript import extract
from riskderive.manuscript.writing import to_toml
from riskderive.verify import verify

HERE = Path(__file__).parent
EXAMPLE = HERE.parents[2] / "examples" / "manuscript.tex"


def verdicts(paper):
    return {
        line.id: (line.verdict, line.role, bool(line.suggestion), line.uses)
        for line in (*paper.claims, *paper.premises)
    }


@pytest.mark.parametrize(
    "path",
    [
        EXAMPLE,
        *(HERE / "cases" / f"{name}.tex" for name in ("named-law", "stale-definition", "french-numbers")),
    ],
    ids=lambda path: path.stem,
)
def test_the_claim_file_gives_the_same_verdicts(path, paper_of, tmp_path):
    manuscript = extract(path)
    assert tomllib.loads(manuscript.toml()) == manuscript.claims_file
    (tmp_path / "claims.toml").write_text(manuscript.toml(), encoding="utf-8")
    assert verdicts(paper_of(tmp_path / "claims.toml")) == verdicts(paper_of(path))


def test_a_definition_added_to_the_claim_file_is_used(tmp_path, paper_of):
    (tmp_path / "paper.tex").write_text(r"Hence \[ p - p^2 = pq \]")
    keys = extract(tmp_path / "paper.tex").claims_file
    assert paper_of(keys).claims[0].verdict == "undecided"
    keys["claims"][0]["definitions"] = {"q": "1 - p"}
    assert paper_of(keys).claims[0].verdict == "proved"


def test_displays_are_counted(tmp_path):
    (tmp_path / "paper.tex").write_text(r"\[ v = 2i \] \[ 2v = 4i \] \[ X \sim N(0,1) \]")
    manuscript = extract(tmp_path / "paper.tex")
    assert (manuscript.judged, manuscript.defining, manuscript.skipped) == (1, 1, 1)


def test_a_text_without_formulas_is_refused(tmp_path):
    (tmp_path / "paper.tex").write_text("Only words.")
    with pytest.raises(InputError, match="no formula"):
        verify(tmp_path / "paper.tex")


@given(st.text(), st.text())
def test_any_text_survives_toml(key, value):
    document = {
        "title": value,
        "claims": [{"definitions": {key: value}, "given": [[key, value]], "conditional": True}],
    }
    assert tomllib.loads(to_toml(document)) == document
