"""The verdict on a line that held in its worlds: proved, or only confirmed, and under which conditions."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from sympy import S, Symbol
from sympy.core.function import AppliedUndef

from derive.typeset.plain import plain
from riskderive.formula.domains import Domain
from riskderive.judge.argument.ground import SIGN_OF_FACTOR, Attempt
from riskderive.judge.argument.traits import counters
from riskderive.judge.prove.brief import prove_briefly
from riskderive.judge.prove.conditions import where_it_converges
from riskderive.judge.statement import Setting
from riskderive.judge.verdict import Outcome, Verdict

_WORK = 5000
_ROUNDINGS: dict[str, tuple[Verdict, str]] = {
    "figure": ("confirmed", "It agrees to the printed digits."),
    "inputs": ("approximate", "It agrees within the rounding of its figures."),
    "short inputs": ("approximate", "It agrees only if its figures of two digits are rounded ones."),
}


def setting_of(attempt: Attempt, *, positive: bool) -> Setting:
    """The stated domains, with whole numbers where the line counts. `positive` narrows the rest too."""
    relation, ground = attempt.relation, attempt.ground
    whole, domains = counters(relation), {}
    for symbol in relation.atoms(Symbol):
        domain = ground.domains.get(symbol.name, Domain())
        domain = replace(domain, integer=True) if symbol in whole else domain
        narrowed = domain.narrowed(">", Fraction(0))
        domains[symbol.name] = narrowed if (positive or symbol in whole) and not narrowed.empty else domain
    for node in relation.atoms(AppliedUndef) if positive else ():
        domains.setdefault(node.name, Domain(Fraction(0)))
    symbols = relation.left.free_symbols | relation.right.free_symbols
    own = [
        c
        for c in ground.conditions
        if (free := c.left.free_symbols | c.right.free_symbols) and free <= symbols
    ]
    return Setting(domains, conditions=tuple(own))


def _shown(attempt: Attempt, conditions: list[Symbol]) -> Outcome:
    relation, ground = attempt.relation, attempt.ground
    if ground.tight:
        return Outcome("confirmed", "It turns where the earlier inequality does, and the same way.")
    if ground.solved:
        return Outcome("confirmed", "It satisfies the earlier equation, which may have other solutions.")
    is_general = not relation.has(S.ImaginaryUnit) and not ground.models and not ground.elimination.took_root
    for positive in (False, True)[bool(conditions) :] if is_general else ():
        if method := prove_briefly(relation, setting_of(attempt, positive=positive), _WORK):
            return Outcome("proved", f"Shown {method}{', with its symbols positive' * positive}.")
    if is_general and (needs := where_it_converges(relation, setting_of(attempt, positive=True))):
        return Outcome(
            "proved", f"Shown if {' and '.join(needs)}, with its symbols positive.", conditions=needs
        )
    test = attempt.test
    place = " in each model tried" if ground.models else f" at {test.points} points" * (test.points > 1)
    outcome = Outcome("confirmed", f"It holds numerically{place}; no proof was found.")
    outcome = outcome.followed("The positive root was taken." * ground.elimination.took_root)
    return outcome.followed(test.evaluator.caveat if test.evaluator else "")


def supported(attempt: Attempt, rounding: str, failures: Sequence[Attempt]) -> Outcome:
    """A convention is a condition if the line failed under another."""
    ground = attempt.ground
    needed = [] if rounding or ground.tight or ground.models else ground.worlds.signs_needed(attempt.relation)
    outcome = Outcome(*_ROUNDINGS[rounding]) if rounding else _shown(attempt, needed)
    for meaning in ground.meanings:
        outcome = outcome.followed(f"Taken as meant: {meaning.convention}." if meaning.convention else "")
    is_chosen = any(failure.ground.meanings not in ((), ground.meanings) for failure in failures)
    conditions = [*outcome.conditions, *(f"{plain(symbol)} > 0" for symbol in needed)]
    conditions += [SIGN_OF_FACTOR] * (attempt.test.obstacle == SIGN_OF_FACTOR)
    conditions += [
        meaning.convention
        for meaning in ground.meanings
        if (is_chosen or meaning.assumed) and meaning.convention
    ]
    return replace(outcome, conditions=tuple(conditions), premises=tuple(attempt.used))
