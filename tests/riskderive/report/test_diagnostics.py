import io
from dataclasses import replace

import pytest
from rich.cells import cell_len
from rich.console import Console

from riskderive.report import write_verification
from riskderive.report.digest import Digest
from riskderive.report.excerpt import excerpt
from riskderive.report.terminal import print_verification
from riskderive.verify.results import Judgement, Paper, Verification


def printed(verification, **options):
    console = Console(file=io.StringIO(), width=110)
    print_verification(verification, console, **options)
    return console.file.getvalue()


def test_a_finding_is_the_line_a_caret_the_fix_and_the_premises(judged):
    expected = r"""
slip (refuted)  paper.tex:11:14
       11 | y^2 &= x^2 - 2x + 1 \\
          |            ^
  fix     | y^2 &= x^2 + 2x + 1 \\
  reason    One sign.
  witness   x = 3
  affects   paper.tex:12
  premises  paper.tex:7  y = x + 1
"""
    assert expected in printed(judged())


def test_the_default_ends_with_an_honest_count_and_all_gives_the_rest(judged):
    text = printed(judged())
    assert text.count("paper.tex:12") == 1
    assert "It holds if a > 1" in text
    assert "fix       z = x + 1" in text
    assert "2 slips." in text
    assert "6 relations: 2 decided (1 proved, 1 refuted), 1 taken as premise, 2 undecided, 1 unread." in text
    assert "what is meant by u (1 line)" in text
    assert "premise  paper.tex:7" not in text
    assert "premise  paper.tex:7" in printed(judged(), everything=True)


@pytest.mark.parametrize("width", [30, 46, 100])
def test_a_long_line_is_cut_round_its_fault(judged, width):
    source = judged.source.replace("  y^2 &=", "\t" + "東 " * 90 + "y^2 &=").replace(
        "1 \\\\", "1" + " + 0" * 90
    )
    (paper,) = judged(content=source.encode()).papers
    shown = excerpt(paper.claims[0], paper.document, width)
    assert len(shown.typed) <= width
    assert (shown.typed[0], shown.fault, shown.typed[-1]) == ("…", "-", "…")
    assert shown.carets.index("^") == cell_len(shown.typed.partition("-")[0])


def recorded(name, kind="", **fields):
    return Judgement(
        "p", name, f"({name})", "refuted", "1", "2", "Why.", kind=kind, expected="refuted", **fields
    )


@pytest.fixture
def sorted_paper():
    claims = (
        recorded("typo", "slip", note="The gist. A long story."),
        recorded("third", follows_from="second"),
        recorded("first", "error", note="The cause."),
        recorded("second", follows_from="first"),
        recorded("scan", "copy"),
        Judgement("p", "tree", "(9)", "proved", "1", scope="On one tree."),
    )
    return Verification((Paper("p", "Title", "", claims, summary="The conclusion survives."),), 0, 50, 20)


def test_a_recorded_paper_leads_with_its_errors_and_folds_their_consequences(sorted_paper):
    text = printed(sorted_paper)
    assert text.splitlines()[1].startswith("1 error, 1 slip and 1 fault of the copy. 2 more claims fail")
    assert text.index("survives") < text.index("The cause.") < text.index("typo") < text.index("scan")
    assert "typo: The gist." in text
    assert "1 was checked in a special case only" in text
    everything = printed(sorted_paper, everything=True)
    for rest in ("(third)", "A long story.", "On one tree."):
        assert rest not in text
        assert rest in everything


@pytest.mark.parametrize("ending", ["html", "md", "tex"])
def test_a_report_folds_them_too(sorted_paper, tmp_path, ending):
    write_verification(sorted_paper, tmp_path / f"a.{ending}")
    text = (tmp_path / f"a.{ending}").read_text(encoding="utf-8")
    assert text.index("(first)") < text.index("(third)") < text.index("(typo)") < text.index("On one tree")


def test_findings_that_follow_from_each_other_are_not_lost(sorted_paper):
    claims = (
        recorded("a", follows_from="b"),
        recorded("b", follows_from="a"),
        recorded("c", follows_from="?"),
    )
    assert len(Digest(replace(sorted_paper.papers[0], claims=claims)).findings) == 3


@pytest.mark.parametrize("ending", ["md", "tex"])
def test_no_side_of_a_manuscripts_line_is_called_derived(judged, tmp_path, ending):
    write_verification(judged(), tmp_path / f"report.{ending}")
    text = (tmp_path / f"report.{ending}").read_text(encoding="utf-8")
    assert "As typed" in text
    assert "Should be" in text
    assert "Derived" not in text
