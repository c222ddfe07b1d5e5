"""When a line that fails may be called false, and the evidence for it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sympy import Add, Derivative, Integral, Pow, Subs, Symbol, erf, erfc, erfinv
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import PLUS_MINUS, SLOT, Change, has_unstated_range, head_of
from riskderive.judge.argument.claim import Claim
from riskderive.judge.argument.ground import NO_VALUE, Attempt
from riskderive.judge.argument.premises import OPERATORS, is_unknown, names, size, spelt, varied_in
from riskderive.judge.argument.rounding import LAST_DIGITS, is_numeral
from riskderive.judge.argument.support import setting_of
from riskderive.judge.argument.trial import Trial, one_sided
from riskderive.judge.decide import refutation
from riskderive.judge.repair.search import Repair
from riskderive.judge.search.evidence import search
from riskderive.judge.statement import Relation
from riskderive.judge.verdict import Outcome

_READ_FROM_A_TABLE = 3e-2
_UNITS = (100, 1000, 10**4, 10**6, 10**9)
_PERIODS = (2, 4, 7, 12, 24, 52, 60, 360, 365, 3600)
_NAMED_UNIT = re.compile(r"(?<=[\d}])[ ~]*\\(?:text[a-z]*|mbox|mathrm)\s*\{[ ~]*([^\W\d]{2,})[ .,]*\}")


def may_be_rounded(attempt: Attempt) -> bool:
    """Whether worked numbers differ by no more than unseen rounding, or by a change of unit."""
    relation, distance = attempt.relation, attempt.test.distance
    if not attempt.is_numerical or relation.op != "=":
        return False
    if 0 in (relation.left, relation.right) and (gap := relation.difference.n(5)).is_Float:
        return bool(abs(gap) < LAST_DIGITS)
    is_exact = relation.left.is_Integer and relation.right.is_Integer
    is_tabled = any(not meaning.certain for meaning in attempt.ground.meanings) or relation.has(
        erf, erfc, erfinv
    )
    tolerance = _READ_FROM_A_TABLE if is_tabled else 0 if is_exact else LAST_DIGITS
    return distance < tolerance or _is_a_multiple(attempt, _UNITS)


def _is_a_multiple(attempt: Attempt, factors: Sequence[int]) -> bool:
    return any(abs((1 - attempt.test.distance) * factor - 1) < 0.01 for factor in factors)


def may_be_converted(claim: Claim, attempt: Attempt) -> bool:
    """Whether worked numbers may be in different units: thousands, or a period that the line names."""
    if not attempt.is_numerical or attempt.relation.op != "=":
        return False
    left, right = (_NAMED_UNIT.findall(text) for text in (claim.left, claim.right))
    is_named = bool(right) and _is_a_multiple(attempt, _PERIODS)
    return is_named or len(set(left)) > 1 or (is_numeral(claim.right) and _is_a_multiple(attempt, _UNITS[1:]))


def _has_function(relation: Relation) -> bool:
    """A term such as w_1 is as good as a symbol."""
    return any(not slot.is_Number for node in relation.atoms(AppliedUndef) for slot in node.args)


def _lone(relation: Relation) -> bool:
    """Whether something stands on one side only."""
    left, right = (
        {node for node in side.atoms(AppliedUndef) if not node.free_symbols}
        for side in (relation.left, relation.right)
    )
    return bool(one_sided(relation) or (left != right and not _has_function(relation)))


def _is_plain(attempt: Attempt) -> bool:
    """Whether nothing in it could mean more than it was taken to."""
    relation = attempt.relation
    if relation.has(PLUS_MINUS, Change) or has_unstated_range(relation.difference):
        return False
    if any(len(limit) == 1 for node in relation.atoms(Integral) for limit in node.limits):
        return False
    if any(
        not node.expr.atoms(AppliedUndef) or not node.expr.has(*varied_in(node))
        for node in relation.atoms(Derivative)
        if node.expr.free_symbols - set(varied_in(node)) and isinstance(node.expr, Symbol)
    ):
        return False
    heads = [head_of(node) for node in relation.atoms(AppliedUndef)]
    return all(head and not head.call for head in heads) and not (
        heads and one_sided(relation) and _has_function(relation)
    )


def is_decisive(failure: Attempt) -> bool:
    """Whether a theory that is sure of its meaning finds the sides different, with nothing left unknown."""
    ground = failure.ground
    is_sure = bool(ground.meanings) and ground.is_certain and not failure.used
    return (
        is_sure
        and failure.test.status == "fails"
        and not failure.relation.has(AppliedUndef)
        and not may_be_rounded(failure)
    )


def certain_failure(trial: Trial, repair: Repair | None) -> Attempt | None:
    """The failure that refutes the line: it is offered as following, and fails where every premise holds."""
    claim, failures = (
        trial.claim,
        [
            f
            for f in trial.failures
            if (f.test.status == "fails" or trial.relation.op != "=") and not f.ground.solved
        ],
    )
    if (
        is_unknown(trial.relation.left)
        and is_unknown(trial.relation.right)
        and not any(f.ground.meanings for f in failures)
    ):
        return None
    if (
        not failures
        or claim.has("unsure", "supposed", "names")
        or claim.provisos
        or claim.op in ("propto", "!=")
    ):
        return None
    first = failures[0]
    if first.is_numerical and not first.used and not first.ground.meanings:
        is_worked = not all(is_numeral(side.strip("()[]+")) for side in (claim.left, claim.right))
        is_loose = claim.op == "~" and (
            first.test.distance < 0.1 or 0 in (first.relation.left, first.relation.right)
        )
        is_loose |= "." in claim.left and first.test.distance < LAST_DIGITS
        return first if is_worked and not is_loose and not may_be_rounded(first) else None
    if claim.op == "~" or (
        claim.has("hedged", "condition", "defines") and not claim.has("asserted", "continues")
    ):
        return None
    if claim.has("hedged", "justified") and not (repair and not repair.failed.used):
        return None
    models = [failure for failure in failures if failure.ground.models]
    last = models[-1] if models else failures[-1]
    if repair and not models and not repair.failed.used:
        last = repair.failed
    if not all(meaning.certain for failure in failures for meaning in failure.ground.meanings):
        return None
    if any(map(may_be_rounded, failures)) or last.ground.tight or not _is_plain(last):
        return None
    own = names(trial.relation.left) | names(trial.relation.right) | names(last.relation.difference)
    if own & trial.grounds.unmet or (models and own & trial.grounds.constrained):
        return None
    if claim.has("asserted"):
        return last
    return last if _is_offered(trial, last, repair) else None


def _is_offered(trial: Trial, failure: Attempt, repair: Repair | None) -> bool:
    claim, relation = trial.claim, failure.relation
    is_quiet = not claim.has("amid unread") and not trial.grounds.constrained
    is_definition = is_unknown(trial.relation.left.as_base_exp()[0]) and not claim.has("continues")
    if failure.ground.models:
        return (
            not claim.has("amid unread", "changes")
            and (bool(repair) or is_quiet or claim.has("bridged"))
            and not claim.has("inline")
        )
    if failure.used:
        premises = [premise for premise in trial.premises.equations if premise.id in failure.used]
        is_settled = all(p.is_near for p in premises) and not any(
            p.is_replaced for p in trial.premises.equations
        )
        is_valued = any(
            p.relation.left == trial.relation.left and p.relation.right.is_number for p in premises
        )
        if (is_valued and not claim.has("continues")) or (failure.ground.met and not claim.is_presented):
            return False  # it may be another case
        is_whole = not _lone(relation) or failure.is_numerical
        is_result = not is_definition or claim.is_presented or not isinstance(trial.relation.left, Symbol)
        is_sure = bool(repair) or (failure.is_numerical and not is_definition) or claim.has("algebra")
        return (
            is_settled
            and is_whole
            and is_result
            and is_sure
            and not claim.has("amid unread", "changes", "inline")
        )
    if trial.relation.op != "=":
        return bool(repair) and claim.is_presented and is_quiet and not _has_function(relation)
    if repair:
        return not _lone(relation) or is_quiet
    if claim.has("bridged"):
        return True
    if not is_quiet or _has_function(relation) or (_lone(relation) and not claim.has("arbitrary")):
        return False
    return (
        claim.has("algebra", "continues")
        or any(
            node.free_symbols or not relation.difference.free_symbols for node in relation.atoms(*OPERATORS)
        )
        or relation.has(Derivative, Subs)
        or _is_expansion(relation)
    )


def _is_expansion(relation: Relation) -> bool:
    """Whether the right side has the shape of the left multiplied out."""
    symbols = relation.difference.free_symbols
    if not (
        relation.right.is_Add
        and not relation.left.is_Add
        and relation.left.has(Add)
        and size(relation.difference) < 60
    ):
        return False
    if not relation.difference.is_polynomial(*symbols) or any(power.exp > 6 for power in relation.atoms(Pow)):
        return False
    own, expanded = (
        {term.as_coeff_Mul()[1] for term in Add.make_args(side)}
        for side in (relation.right, relation.left.expand())
    )
    return own <= expanded


def _as_written(choice: tuple[str, str]) -> tuple[str, str]:
    """An example for x_t is shown as x_{k} = 1 + k^2."""
    name, value = choice
    if SLOT not in name:
        return choice
    slots = iter("kmnr")
    name = re.sub(SLOT, lambda _: next(slots, "k"), name.rpartition("(")[0])
    return name, re.sub(r"\bx(?:_(\d))?\b", lambda place: "kmnr"[min(int(place[1] or 1), 4) - 1], value)


def refuted(failure: Attempt, seed: int) -> Outcome | None:
    """The refutation, with the simplest witness, if the search with rigorous bounds finds one too."""
    terms = failure.relation.atoms(AppliedUndef)
    varying = {node.func for node in terms if not all(slot.is_Number for slot in node.args)}
    named = {node: Symbol(spelt(node), real=True) for node in terms if node.func not in varying}
    failure = replace(failure, relation=failure.relation.map(lambda side: side.xreplace(named)))
    relation, setting = failure.relation, setting_of(failure, positive=True)
    setting = replace(setting, functions={node.name: "positive" for node in relation.atoms(AppliedUndef)})
    try:
        found = search(relation, setting, seed, False).counterexample
    except NO_VALUE:
        return None
    if found is None:
        return None
    found = replace(found, point=dict(map(_as_written, found.point.items())))
    world = {name: value for model in failure.ground.models for name, value in model.witness.items()}
    outcome = refutation(found, relation)
    said = "; ".join(f"{name}: {value}" for name, value in world.items())
    outcome = outcome.prefaced(f"Take {said}." if said else "")
    return replace(outcome, witness={**world, **outcome.witness}, premises=tuple(failure.used))
