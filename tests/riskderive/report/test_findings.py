"""docs/findings/ is what the product says today. docs/reports.md has the command that renews it."""

import re
from dataclasses import replace
from pathlib import Path

from riskderive.report import write_verification
from riskderive.report.notebook import as_html

FINDINGS = Path(__file__).parents[3] / "docs" / "findings"


def without_settings(path):
    return path.read_text(encoding="utf-8").rpartition("Seed ")[0]


def test_each_paper_has_a_current_page(shipped, tmp_path):
    assert {page.stem for page in FINDINGS.glob("*.md")} == {paper.name for paper in shipped.papers}
    for paper in shipped.papers:
        fresh = tmp_path / f"{paper.name}.md"
        write_verification(replace(shipped, papers=(paper,)), fresh)
        assert without_settings(FINDINGS / fresh.name) == without_settings(fresh), paper.name


def test_every_formula_of_the_five_papers_becomes_mathml(shipped):
    formulas = re.findall(r"<math.*?</math>", as_html(shipped))
    assert len(formulas) >= sum(bool(claim.printed_latex) for claim in shipped.claims) > 0
    # The converter passes a command that it does not know through as text.
    assert not [formula for formula in formulas if "\\" in formula]
