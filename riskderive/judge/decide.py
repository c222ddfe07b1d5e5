"""The verdict on one relation: try to refute it, then to prove it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import sympy

from riskderive.judge.evaluate import SLOW, Unevaluable
from riskderive.judge.evaluate.kinks import NONSMOOTH
from riskderive.judge.prove.brief import borders, prove_briefly, vanishes
from riskderive.judge.prove.conditions import where_it_holds, where_it_is_real
from riskderive.judge.prove.prover import prove
from riskderive.judge.repair.diagnose import diagnose
from riskderive.judge.search.comparison import Witness
from riskderive.judge.search.evidence import Evidence, failing_corner, search
from riskderive.judge.statement import Relation, Setting
from riskderive.judge.verdict import Outcome

_MOST_LEFT_OVER = 8


def refutation(found: Witness, relation: Relation) -> Outcome:
    place = f"At {found}, the" if found.point else "The"
    gap = f", a difference of {found.difference}" * bool(found.difference)
    gap = gap if relation.op == "=" else f", against '{relation.op}'"
    reason = f"{place} left side is {found.left} and the right {found.right}{gap}."
    return Outcome("refuted", reason, found.point).followed(found.caveat)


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
        return outcome.followed(evidence.caveat).followed(_domain_remark(evidence))
    if evidence.touches:
        found = "the sides seem to touch, which a strict relation forbids"
    elif evidence.obstacle:
        found = evidence.obstacle
    elif undefined := counts["undefined"] + counts["diverges"]:
        found = f"a side has no real value at {undefined} of the {counts.total()} points tried"
    else:
        found = "too few points were found that satisfy the assumptions"
    return Outcome("undecided", f"Testing found no counterexample, but {found}. Rewriting found no proof.")


def _may_be_proved(evidence: Evidence) -> bool:
    """A formula that is nowhere defined, or assumptions that nothing satisfies, prove nothing."""
    counts = evidence.counts
    return not counts["diverges"] and bool(counts["holds"] or (evidence.obstacle and not counts["undefined"]))


def _proved(method: str, evidence: Evidence, relation: Relation, setting: Setting) -> Outcome:
    conditions = where_it_is_real(relation, setting) if evidence.undefined_at else ()
    return Outcome("proved", f"Shown {method}.", conditions=conditions).followed(_domain_remark(evidence))


def _left_over(relation: Relation, setting: Setting, evidence: Evidence) -> Witness | None:
    """A point where huge terms, which cancel exactly, hid a small one that is not zero."""
    terms = set(sympy.Add.make_args(relation.difference))
    for lost, found in islice(evidence.drowned.items(), _MOST_LEFT_OVER):
        if terms > set(sympy.Add.make_args(lost)) and vanishes(relation.difference - lost, setting):
            return found
    return None


def _untested_piece(relation: Relation, setting: Setting, seed: int, evidence: Evidence) -> Outcome | None:
    """Doubt, if all cancels but the kinked terms and those do not vanish where no test could be made."""
    if relation.op != "=" or not evidence.counts["unsettled"]:
        return None
    terms = sympy.Add.make_args(relation.difference)
    kinked = sympy.Add(*(term for term in terms if term.has(*NONSMOOTH) and not term.has(*SLOW)))
    if kinked in (0, relation.difference) or not vanishes(relation.difference - kinked, setting):
        return None
    if not (found := search(Relation(kinked, "=", sympy.S.Zero), setting, seed, True).counterexample):
        return None
    return Outcome("undecided", f"By algebra the sides differ at {found}, but could not be evaluated there.")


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
    evidence = search(relation, setting, seed, thorough=False)
    if not evidence.counterexample:
        if _may_be_proved(evidence) and (method := prove_briefly(relation, setting)):
            yield _proved(method, evidence, relation, setting)
            return
        evidence = search(relation, setting, seed, True, borders(relation, setting))
    if not (found := evidence.counterexample or _left_over(relation, setting, evidence)):
        if doubt := _untested_piece(relation, setting, seed, evidence):
            yield doubt
            return
        yield _unproved(evidence, relation)
        found = failing_corner(relation, evidence)
    if found:
        yield from _refuted(found, relation, setting, seed)
    elif evidence.counts["diverges"] and (conditions := _conditions(relation, setting, seed)):
        reason = f"Shown if {' and '.join(conditions)}. Elsewhere a side can diverge."
        yield Outcome("proved", reason, conditions=conditions)
    elif _may_be_proved(evidence):

        def agrees(identity: Relation) -> bool:
            tests = evidence if relation.op == "=" else search(identity, setting, seed, thorough=True)
            return tests.convincing and not tests.counterexample and not tests.counts["diverges"]

        if method := prove(relation, setting, agrees):
            yield _proved(method, evidence, relation, setting)


def _conditions(relation: Relation, setting: Setting, seed: int) -> tuple[str, ...]:
    def is_met(case: Relation, narrower: Setting) -> bool:
        counts = search(case, narrower, seed, thorough=False).counts
        return bool(counts["holds"]) and not counts["fails"] and not counts["diverges"]

    return where_it_holds(relation, setting, is_met)


def _refuted(found: Witness, relation: Relation, setting: Setting, seed: int) -> Iterator[Outcome]:
    outcome = refutation(found, relation)
    if found.caveat and prove_briefly(relation, setting):
        yield Outcome("undecided", f"Algebra shows it, but a numerical estimate disagrees. {outcome.reason}")
        return
    yield outcome
    if conditions := _conditions(relation, setting, seed):
        yield replace(outcome, conditions=conditions).followed(f"It holds if {' and '.join(conditions)}.")
    elif found.difference:
        with suppress(Unevaluable, sympy.polys.BasePolynomialError):
            yield outcome.followed(diagnose(relation, setting))
