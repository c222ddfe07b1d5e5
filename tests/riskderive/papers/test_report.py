"""What `verify` says of the five papers is short, and fair to their authors."""

import io
import re

import pytest
from rich.console import Console

from riskderive.report.digest import Digest
from riskderive.report.terminal import print_verification
from riskderive.verify import verify


def shown(verification, **options):
    console = Console(file=io.StringIO(), width=80)
    print_verification(verification, console, **options)
    return console.file.getvalue()


def test_the_default_output_fits_in_200_lines_and_names_every_finding(shipped):
    text = shown(shipped)
    assert len(text.splitlines()) <= 200
    for paper in shipped.papers:
        assert all(finding.claim.id in text for finding in Digest(paper).findings)


def test_each_refutation_has_a_kind_or_is_folded_under_one_that_has(shipped):
    for paper in shipped.papers:
        findings = Digest(paper).findings
        assert all(finding.claim.kind for finding in findings)
        assert sum(1 + len(finding.consequences) for finding in findings) == paper.counts["refuted"]


def test_a_summary_leaves_the_counting_to_the_headline(shipped):
    for paper in shipped.papers:
        assert paper.summary
        assert not re.search(r"\b(errors|slips|faults|findings|claims)\b", paper.summary)


def test_definitions_remarks_and_restored_lines_are_not_counted(shipped):
    roles = {line.id: line.role for paper in shipped.papers for line in paper.asides}
    assert {roles[name] for name in ("3.3.4", "forward-client", "ratio", "net-payment")} == {"definition"}
    assert {roles[name] for name in ("alternative-premiums-sum", "3.3.6")} == {"remark"}
    assert {roles[name] for name in ("quota", "market-moment", "marginal-payment")} == {"restored"}
    assert not any(claim.role != "claim" for claim in shipped.claims)


@pytest.fixture(scope="module")
def asides():
    claims = [
        {"id": f"{aside} {right}", "left": "2 x", "right": right, "aside": aside}
        for aside in ("definition", "remark", "restored")
        for right in ("x + x", "3 x")
    ]
    return {"claims": claims}


def test_an_aside_that_fails_is_a_claim_but_a_restored_one_is_not_refuted(asides):
    run = verify(asides, seconds=300, jobs=1)
    assert [claim.verdict for claim in run.claims] == ["refuted", "refuted", "undecided"]
    assert [line.verdict for line in run.papers[0].asides] == ["undecided", "proved", "proved"]
    assert "Not counted: 1 definition, 1 remark of ours and 1 garbled" in " ".join(shown(run).split())
    assert "remark x + x" not in shown(run)
    assert "remark x + x" in shown(run, everything=True)


def test_an_aside_can_be_asked_for_by_its_id(asides):
    run = verify(asides, only=["remark x + x"], seconds=300)
    assert [claim.role for claim in run.claims] == ["remark"]
    assert "remark x + x" in shown(run)
    assert "1 proved" not in shown(run)
