"""The reserve and loss of a policy whose premium, benefit and expenses a line names by their usual letters.

Texts number these amounts in different ways, so each is taken with the index that the line gives it.
"""

from collections.abc import Sequence
from dataclasses import replace

from sympy import Derivative, Expr, Rational, S, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.names import Name
from riskderive.formula.terms import Head, head_of, term
from riskderive.theories.life.facts import candidates
from riskderive.theories.life.reading import OPERATORS, RATES

Given = tuple[tuple[Expr, Expr], ...]
_ROLES = {
    **dict.fromkeys(("P", "pi", "G", "Pi"), "premium"),
    **dict.fromkeys(("b", "S", "c", "B", "C", "M"), "benefit"),
    **dict.fromkeys(("i", "delta", "r"), "rate"),
    "e": "expense",
    "E": "settlement",
}


def recursions(sides: Sequence[Expr], age: Expr) -> list[Given]:
    """The later reserve, or its slope, in the other amounts: once for each benefit that may be meant."""
    nodes = set().union(*(side.atoms(Symbol, AppliedUndef) for side in sides))
    reserves = sorted((node for node in nodes if node.args and _stem(node) == "V"), key=str)
    if not 0 < len(reserves) < 3 or len({node.func for node in reserves}) > 1:
        return []
    if any(abs(number) != 1 for side in sides for number in side.atoms(Rational)):
        return []
    mortality = {
        node: each for side in sides for node, each in candidates(side) if each.letter in ("p", "q", "mu")
    }
    inside = set().union(*(node.free_symbols for node in nodes if node.args))
    flows = _flows(nodes - inside - {*reserves, *mortality})
    if flows is None or not mortality or "premium" not in flows:
        return []
    benefits = [flows["benefit"]] if "benefit" in flows else [S.One, S.Zero]
    on_death = [benefit + flows.get("settlement", 0) for benefit in benefits]
    income = flows["premium"] - flows.get("expense", 0)
    lives = [life for each in mortality.values() if each.status for life in each.status.lives]
    selected = next((life.selected for life in lives if life.selected is not None), None)

    def at(letter: str, time: Expr) -> Expr:
        if selected is None:
            return term(Head(Name(letter, sub="#")), age + time)
        return term(Head(Name(letter, sub="[#]+#")), selected, age + time - selected)

    if len(reserves) == 1:
        (reserve,), time = reserves, reserves[0].args[0]
        if not time.is_Symbol or not any(side.has(Derivative(reserve, time)) for side in sides):
            return []
        earned = flows.get("rate", Symbol("delta", real=True)) * reserve + income
        return [
            ((Derivative(reserve, time), earned - (paid - reserve) * at("mu", time)),) for paid in on_death
        ]
    now, then = reserves if reserves[1].args[0] - reserves[0].args[0] == 1 else reserves[::-1]
    if then.args[0] - now.args[0] != 1 or now.args[1:] != then.args[1:]:
        return []
    fund, q = (now + income) * (1 + flows.get("rate", Symbol("i", real=True))), at("q", now.args[0])
    kept = tuple((each, each) for each in (now, *flows.values()) if str(each) not in RATES)
    return [((then, (fund - paid * q) / (1 - q)), *kept) for paid in on_death]


def losses(sides: Sequence[Expr]) -> list[Given]:
    """The loss at issue or later, L, on the one insurance that the line names, with level premiums."""
    nodes = set().union(*(side.atoms(Symbol, AppliedUndef) for side in sides))
    found = {node: each for side in sides for node, each in candidates(side) if each.ages}
    loss = [node for node in nodes - found.keys() if _stem(node) == "L"]
    insurances = sorted(
        (node for node, each in found.items() if each.letter == "A" and each.moment == 1), key=_seniority
    )
    if len(loss) != 1 or not insurances or not any(each.moment == 2 for each in found.values()):
        return []
    inside = set().union(*(node.free_symbols for node in (*found, *loss) if node.args))
    premiums = {node for node, each in found.items() if each.letter == "P"}
    means = {node for node in nodes if _stem(node) in OPERATORS and node.has(loss[0])}
    flows = _flows(nodes - inside - means - {*loss, *found} | premiums)
    at_issue, now = insurances[0], insurances[-1]
    symbol, head = found[now], head_of(now)
    if (
        flows is None
        or flows.keys() - {"premium", "benefit"}
        or head is None
        or symbol.benefit
        or symbol.slope
        or symbol.frequency
    ):
        return []
    paid = term(replace(head, name=replace(head.name, stem="Z")), *now.args)
    rate, benefit = Symbol("delta" if symbol.mark else "d", real=True), flows.get("benefit", S.One)
    premium = flows.get("premium", benefit * rate * at_issue / (1 - at_issue))
    premiums_meant = dict.fromkeys((premium, benefit * premium) if "premium" in flows else (premium,))
    return [((loss[0], benefit * paid - each * (1 - paid) / rate),) for each in premiums_meant]


def _seniority(insurance: Expr) -> tuple[int, str]:
    return insurance.count_ops(), str(insurance)


def _stem(node: Expr) -> str:
    head = head_of(node)
    return head.name.stem if head else str(node.name)


def _flows(nodes: set[Expr]) -> dict[str, Expr] | None:
    """Each amount by its role, or None if one has no role or shares it."""
    flows: dict[str, Expr] = {}
    for node in nodes:
        if node.is_Symbol and node.name in RATES:
            continue
        role = _ROLES.get(_stem(node))
        if role is None or flows.setdefault(role, node) != node:
            return None
    return flows
