"""The five papers: their verdicts are those recorded, and none of their claims is vacuous."""

import re
from pathlib import Path

import pytest

from riskderive.files.schema import validate
from riskderive.files.toml import read_toml
from riskderive.papers import PAPERS
from riskderive.verify.context import Context
from riskderive.verify.kinds import judge
from riskderive.verify.notation import by_theory
from riskderive.verify.schema import ClaimFile
from riskderive.verify.targets import blank_judgement

OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "!=": "="}


def test_every_finding_is_recorded_and_nothing_else(shipped):
    assert [paper.name for paper in shipped.papers] == list(PAPERS)
    for claim in shipped.claims:
        wanted = [claim.expected] if claim.expected else ["proved", "confirmed"]
        assert claim.verdict in wanted, (claim.paper, claim.id, claim.reason)


def other_figure(text):
    return re.sub(r"\d(?=\D*$)", lambda digit: str((int(digit[0]) + 5) % 10), text)


def perturbations(file, claim):
    """Changes of keys, each of which makes the printed part of the claim slightly different."""
    if claim.figure:
        yield {"figure": other_figure(claim.figure)}
    elif claim.figures:
        yield {"figures": [*claim.figures[:-1], other_figure(claim.figures[-1])]}
    elif claim.solution:
        yield {"solution": {name: f"{text} + 1/700" for name, text in claim.solution.items()}}
    elif claim.function:
        yield from (
            {key: f"{text} + 1/700"} for key in ("drift", "diffusion") if (text := getattr(claim, key))
        )
    elif claim.chain:
        chain = Context(file, claim, Path()).chain(claim.chain)
        notation = (
            claim.notation or file.notation or ("latex" if re.search(r"[\\{]", claim.chain) else "plain")
        )
        for left, op, right in zip(chain.texts, chain.relations, chain.texts[1:], strict=False):
            link = f"{left} {OPPOSITE[op]} {right}" if op in OPPOSITE else f"{left} = {right} + 1/700"
            yield {"chain": link.replace(">=", "≥").replace("<=", "≤"), "notation": notation}
    elif claim.equation:
        yield {"equation": f"{claim.equation} + 1/700"}
    elif claim.relation != "=":
        yield {"relation": OPPOSITE[claim.relation]}
    else:
        yield {"left": f"{claim.left} + 1/700"}


@pytest.mark.slow
@pytest.mark.parametrize("paper", PAPERS)
def test_perturbing_what_holds_changes_its_verdict(paper):
    file = validate(ClaimFile, read_toml(PAPERS[paper]), Path())
    unmoved = []
    for claim in file.claims:
        blank = blank_judgement(paper, claim)
        if by_theory(blank, file, claim, Path(), 0):  # a theory seldom refutes, but must not accept
            changed = claim.model_copy(update={"chain": f"{claim.chain} + 1/700"})
            if by_theory(blank, file, changed, Path(), 0).holds:
                unmoved.append((claim.id, changed.chain))
            continue
        for change in perturbations(file, claim) if claim.expect in (None, "proved", "confirmed") else ():
            changed = claim.model_copy(update=change)
            judgements = judge(blank, file, changed, Path(), 0)
            found = next((j for j in judgements if j.is_finding or j.verdict == "approximate"), None)
            if found is None:
                unmoved.append((claim.id, change))
    assert not unmoved
