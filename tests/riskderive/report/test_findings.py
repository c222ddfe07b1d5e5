"""docs/findings/ is what the product says today. docs/reports.md has the command that renews it."""

from dataclasses import replace
from pathlib import Path

from riskderive.report import write_verification

FINDINGS = Path(__file__).parents[3] / "docs" / "findings"


def without_settings(path):
    return path.read_text(encoding="utf-8").rpartition("Seed ")[0]


def test_each_paper_has_a_current_page(shipped, tmp_path):
    assert {page.stem for page in FINDINGS.glob("*.md")} == {paper.name for paper in shipped.papers}
    for paper in shipped.papers:
        fresh = tmp_path / f"{paper.name}.md"
        write_verification(replace(shipped, papers=(paper,)), fresh)
        assert without_settings(FINDINGS / fresh.name) == without_settings(fresh), paper.name
