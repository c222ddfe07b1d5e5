import csv
import re
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt

from derive.errors import InputError
from riskderive.report import latex_tables, write_macros, write_solution, write_verification
from riskderive.report.notebook import as_html


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def written(write, subject, path):
    write(subject, path)
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("ending", ["html", "tex", "md"])
def test_a_report_runs_from_counts_through_findings_to_settings(verification, tmp_path, ending):
    text = written(write_verification, verification, tmp_path / f"report.{ending}")
    order = [
        "4 claims",
        "x = 1",
        "later",
        "Unknown.",
        "Truncated.",
        "expand alike",
        "Theorem 2",
        "Seed 7",
        "SymPy 1.",
    ]
    positions = [text.index(part) for part in order]
    assert positions == sorted(positions)


def test_html_is_one_file_with_mathml_and_no_script(verification, awkward, tmp_path):
    html = written(write_verification, verification, tmp_path / "report.html")
    page = Page(html)
    assert {"math", "mfrac", "input"} <= page.tags
    assert not {"script", "link"} & page.tags
    assert awkward in page.text
    assert not re.search(r"(src|href)=|url\(", html)


def test_text_inside_a_formula_stays_text(verification):
    claim = replace(verification.claims[0], printed_latex=r"\text{<script>} < 1")
    assert "script" not in Page(as_html(claim)).tags


def test_names_stay_text_in_markdown(verification, solution, awkward, tmp_path):
    for write, subject in ((write_verification, verification), (write_solution, solution)):
        page = Page(MarkdownIt().enable("table").render(written(write, subject, tmp_path / "report.md")))
        assert "table" in page.tags
        assert not {"script", "em", "a"} & page.tags
        assert awkward.replace("\x1b", "") in page.text


def test_csv_holds_every_value_in_full_and_no_formula(solution, awkward, tmp_path):
    rows = list(csv.reader(written(write_solution, solution, tmp_path / "out.csv").splitlines()))
    assert ["nash", "side_payment", "Motor", "-1e-09"] in rows
    assert ["nash", "quota", f"'{awkward}", "0.75"] in rows
    assert [float(row[3]) for row in rows if row[1] == "by_age"] == [age / 7 for age in range(2000)]


@pytest.mark.parametrize("ending", ["html", "md", "csv"])
def test_no_digit_is_lost(long_solution, tmp_path, ending):
    assert written(write_solution, long_solution, tmp_path / f"out.{ending}").count("0." + "3" * 1000) == 9


def test_a_failed_check_heads_the_report(long_solution, tmp_path):
    assert "a check failed: budget" in written(write_solution, long_solution, tmp_path / "out.md")[:200]


def test_tables_are_booktabs(solution):
    latex = latex_tables(solution)
    assert r"Motor & 0.25 & \ensuremath{-1\times10^{-9}}" in latex
    assert latex.count(r"\toprule") == latex.count(r"\bottomrule") > 2


def test_macros_are_keyed_by_path(solution, tmp_path):
    write_macros(solution, tmp_path / "numbers.tex", prefix="base.", digits=3)
    assert r"\setresult{base.by_age.1}{0.143}" in (tmp_path / "numbers.tex").read_text(encoding="utf-8")


def test_an_unknown_ending_is_refused(verification, tmp_path):
    with pytest.raises(InputError, match=r"\.html, \.tex, \.md"):
        write_verification(verification, tmp_path / "report.csv")
    assert not list(tmp_path.iterdir())


def test_matplotlib_waits_until_a_figure_is_drawn():
    code = "import sys, riskderive.report.writers; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_note_has_real_subscripts_but_keeps_other_underscores(verification):
    claim = replace(verification.claims[0], note="σ_c < K_3 in side_payment")
    assert "σ<sub>c</sub> &lt; K<sub>3</sub> in side_payment" in as_html(claim)


def test_formulas_in_a_reason_are_legible(verification):
    reason = r"It is -2*gamma*sigma_V^2 - {}_{\ell+1}R^j, under a gamma law."
    expected = "It is −2·γ·σ<sub>V</sub><sup>2</sup> − <sub>ℓ+1</sub>R<sup>j</sup>, under a gamma law."
    assert expected in as_html(replace(verification.claims[0], reason=reason))
    assert "x^f(y) + x^0.5" in as_html(replace(verification.claims[0], reason="x^f(y) + x^0.5"))
