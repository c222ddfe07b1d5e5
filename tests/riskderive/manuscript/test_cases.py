"""Small manuscripts with model-labelled verdicts, and errors that real authors later corrected."""

import re
from pathlib import Path

import pytest

HERE = Path(__file__).parent
# A letter for each line that is judged: proved, confirmed, refuted or undecided. Premises are left out.
VERDICTS = {
    "actuarialsymbol.tex": "ppr",
    "attributeerror-nan.tex": "[up]?",
    "bar-between-arguments.tex": "pr",
    "cases-leading-comma.tex": "p",
    "conditional.tex": "ppr",
    "dots.tex": "pr",
    "enumeration-becomes-definition.tex": "r",
    "error-masked-by-other-relation.tex": "r",
    "evaluation-bar.tex": "ppr",
    "expectation-algebra.tex": "ppr",
    "false-refutation-at-a-pole.tex": "[pc]",
    "false-refutation-comparative-statics.tex": "u*",
    "false-refutation-inverse-formula-2.tex": "p",
    "false-refutation-inverse-formula.tex": "p",
    "false-refutation-power-of-power.tex": "p[pu]",
    "flat-formula-called-nested.tex": "p",
    "follows-from-previous.tex": "pr",
    "french-numbers.tex": "ppr",
    "input-from-parent/paper/main.tex": "r",
    "input-from-project-root/text/main.tex": "r",
    "keyerror-complexinfinity.tex": "r",
    "label-superscript.tex": "p",
    "macro-with-test.tex": "pr",
    "markdown.md": "r",
    "name-is-function-and-symbol.tex": "p",
    "named-law.tex": "ppr",
    "product-taken-as-function-name.tex": "u?p",
    "reach-of-sum.tex": "pp",
    "recursionerror-events.tex": "p",
    "restated-boundary-condition.tex": "",
    "reversed-jensen.tex": "r",
    "stale-definition.tex": "r",
    "stieltjes.tex": "pr",
    "subscripted-function-at-zero.tex": "u?",
    "sum-over-set.tex": "pr",
    "thousands-comma.tex": "pr",
    "typeerror-limit.tex": "u?",
    "value-becomes-constant-function.tex": "u?",
    "values-in-prose.tex": "pprp",
}
ERRATA = sorted(path.name.removesuffix(".wrong.tex") for path in (HERE / "errata").glob("*.wrong.tex"))
# These take more than one small edit, or rest on what only words or a table say.
MISSED = {"beta-cdf", "binomial-panjer-a", "hitting-time-binomial", "planner-foc"}


@pytest.mark.parametrize("name", VERDICTS)
def test_a_manuscript_gets_its_verdicts(name, paper_of, monkeypatch):
    folder, _, main = name.partition("/")
    monkeypatch.chdir(HERE / "cases" / (folder if main else ""))
    if "parent" in folder:
        monkeypatch.chdir("paper")
        main = "main.tex"
    paper = paper_of(main or name)
    assert re.fullmatch(VERDICTS[name], "".join(claim.verdict[0] for claim in paper.claims))
    assert not paper.unread
    assert all(claim.verdict == "refuted" for claim in paper.claims if claim.suggestion)
    assert len(paper.omitted) == ("parent" in folder)


@pytest.mark.parametrize("name", ERRATA)
def test_the_corrected_text_raises_no_alarm(name, paper_of):
    assert not [c.where for c in paper_of(HERE / "errata" / f"{name}.right.tex").claims if c.is_finding]


@pytest.mark.parametrize("name", [name for name in ERRATA if name not in MISSED])
def test_an_erratum_is_found_once_near_its_line(name, paper_of):
    wrong, right = (HERE / "errata" / f"{name}.{which}.tex" for which in ("wrong", "right"))
    rows = zip(*(path.read_text(encoding="utf-8").splitlines() for path in (wrong, right)), strict=True)
    (changed,) = (number for number, (one, other) in enumerate(rows, 1) if one != other)
    (finding,) = (claim for claim in paper_of(wrong).claims if claim.is_finding)
    assert abs(finding.line - changed) <= 1
