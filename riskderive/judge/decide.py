"""The verdict on one relation: try to refute it, then to prove it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy

from riskderive.judge.prove.prover import GIVES_UP, prove, prove_quickly
from riskderive.judge.repair.diagnose import diagnose
from riskderive.judge.search.evidence import Evidence, Witness, failing_corners, search
from riskderive.judge.statement import Relation, Setting
from riskderive.judge.verdict import Outcome


def refutation(found: Witness, relation: Relation) -> Outcome:
    place = f"At {found}, the" if found.point else "The"
    gap = f", a difference of {found.difference}" if relation.op == "=" else f", against '{relation.op}'"
    return Outcome(
        "refuted", f"{place} left side is {found.left} and the right {found.right}{gap}.", found.point
    )


def _domain_remark(evidence: Evidence) -> str:
    if evidence.undefined_at is None or not evidence.undefined_at.point:
        return ""
    return f"A side is undefined at {evidence.undefined_at}: a matter of domain, not a counterexample."


def _unproved(evidence: Evidence, relation: Relation) -> Outcome:
    counts = evidence.counts
    if evidence.convincing:
        points = "" if evidence.needed == 1 and counts["holds"] == 1 else f" at {counts['holds']} points"
        found = f"Agrees to at least {evidence.digits} digits" if relation.op == "=" else "Holds numerically"
        untested = f" and could not be tested at {counts['unsettled']}" * bool(counts["unsettled"])
        outcome = Outcome("confirmed", f"{found}{points}{untested}; no proof was found.")
        return outcome.followed(_domain_remark(evidence))
    if evidence.touches:
        found = "the sides seem to touch, which a strict relation forbids"
    elif evidence.obstacle:
        found = evidence.obstacle
    elif counts["undefined"]:
        found = f"a side has no real value at {counts['undefined']} of the {counts.total()} points tried"
    else:
        found = "too few points were found that satisfy the assumptions"
    return Outcome("undecided", f"Testing found no counterexample, but {found}. Rewriting found no proof.")


def decide(relation: Relation, setting: Setting, seed: int) -> Iterator[Outcome]:
    """Yield ever better outcomes, so that the last one stands if time runs out."""
    indefinite = [node for node in relation.atoms(sympy.Integral) if len(node.limits[-1]) == 1]
    if indefinite and relation.op == "=":
        variable = min((node.limits[-1][0] for node in indefinite), key=str)
        slopes = relation.map(lambda side: side.diff(variable))
        if not any(slopes.has(node) for node in indefinite):
            preface = f"An antiderivative has a free constant, so derivatives in {variable} are compared."
            yield from (outcome.prefaced(preface) for outcome in decide(slopes, setting, seed))
            return
    for thorough, prover in ((False, prove_quickly), (True, prove)):
        evidence = search(relation, setting, seed, thorough)
        if evidence.counterexample:
            yield from _refuted(evidence.counterexample, relation, setting)
            return
        if thorough:
            yield _unproved(evidence, relation)
            for corner in failing_corners(relation, evidence):
                finding = "fails"
                if corner.is_in_doubt:
                    yield _doubted(corner.witness, relation)
                    finding = corner.in_closed_form()
                if finding == "fails":
                    yield from _refuted(corner.witness, relation, setting)
                if finding != "holds":
                    return
                yield _unproved(evidence, relation)
        # A formula that is nowhere defined, or assumptions that nothing satisfies, prove nothing.
        if evidence.counts["holds"] or (evidence.obstacle and not evidence.counts["undefined"]):
            method = (thorough and prove_quickly(relation, setting)) or prover(relation, setting)
            if method:
                yield Outcome("proved", f"Shown {method}.").followed(_domain_remark(evidence))
                return


def _doubted(found: Witness, relation: Relation) -> Outcome:
    doubt = "It seems false, by quadrature alone and at values where that can err."
    return replace(refutation(found, relation), verdict="undecided").prefaced(doubt)


def _refuted(found: Witness, relation: Relation, setting: Setting) -> Iterator[Outcome]:
    yield (outcome := refutation(found, relation))
    with suppress(*GIVES_UP):
        yield outcome.followed(diagnose(relation, setting))
    series = any(node.has(sympy.oo) for node in relation.atoms(sympy.Sum, sympy.Product))
    if (series or relation.has(sympy.Integral)) and prove(relation, setting):
        yield Outcome("undecided", f"SymPy shows it, but numerical evaluation disagrees. {outcome.reason}")
