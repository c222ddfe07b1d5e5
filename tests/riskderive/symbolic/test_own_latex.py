"""The judge shares no code with the derivations, so it is a second reader of their LaTeX."""

from collections import Counter
from pathlib import Path

import pytest

from derive.catalogue import derivation, derivations
from riskderive.verify import verify

EXAMPLES = sorted(path.stem for path in (Path(__file__).parents[3] / "examples").glob("derive-*.toml"))
SHOWN_IN_FULL = ["pension-recursive", "derive-treaty", "derive-ito"]


def judged(names, derived, folder):
    """Fail on any fault. Counts the judge's claims and the steps that are not stated, and those decided."""
    found = {name: derived(name) if name in EXAMPLES else derivation(name) for name in names}
    for name, each in found.items():
        (folder / f"{name}.tex").write_text(each.latex(document=True), encoding="utf-8")
    papers = verify(*(folder / f"{name}.tex" for name in names), jobs=1).papers
    counts, faults = Counter(), []
    for (name, each), paper in zip(found.items(), papers, strict=True):
        lines = (*paper.claims, *paper.premises, *paper.unread)
        faults += [
            (name, j.printed) for j in lines if j.is_finding or j.suggestion or j.verdict == "unreadable"
        ]
        places = [claim.where for claim in paper.claims if claim.holds and ":result:" not in claim.where]
        steps = [any(f":{s.label})" in place for place in places) for s in each.steps if s.method != "stated"]
        counts.update(claims=len(paper.claims), held=sum(claim.holds for claim in paper.claims))
        counts.update(steps=len(steps), decided=sum(steps))
    assert not faults, counts
    return counts


def test_the_judge_follows_the_work_that_is_shown(derived, tmp_path):
    counts = judged(SHOWN_IN_FULL, derived, tmp_path)
    assert counts["decided"] >= 0.9 * counts["steps"], counts


@pytest.mark.slow
def test_no_derivation_has_a_fault(derived, tmp_path):
    counts = judged([*derivations(), *EXAMPLES], derived, tmp_path)
    assert counts["held"] >= 0.97 * counts["claims"], counts
    assert counts["decided"] >= 0.9 * counts["steps"], counts
