"""One link of a chain as a claim, with the decision whether a counterexample would refute it."""

import re
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from derive.errors import InputError
from riskderive.formula import FormulaError, read_figure
from riskderive.manuscript.knowledge import Definition, Knowledge, names_in
from riskderive.manuscript.probe import EXACT, ROUNDED, Link, has_kink, may_rest_on, unknowns

_DECIMALS = re.compile(r"\d(?:\.|,|\{,\})(\d+)")
_LOOKS_EXACT = re.compile(r"0*(?:[1-9]5?)?0*")  # the decimals of 1.05, 0.25 or 0.035
_TRANSPOSE = re.compile(r"\^\s*\{?\s*(?:\\math\w+\s*\{?)?T\b")
_BARE_LOGARITHM = re.compile(r"\\log(?!\s*_)")
_MAX_RELATIONS = 30  # the latest ones are tried
_SOMETIMES = "It may be meant only for some values of its symbols."


@dataclass(frozen=True)
class Written:
    """A link as typed and as read.

    `context` is why its surroundings make it conditional, if they do. `doubts` are the reader's.
    """

    left: str
    right: str
    link: Link
    context: str
    doubts: frozenset[str]


def _is_figure(text: str) -> bool:
    try:
        read_figure(text)
    except FormulaError:
        return False
    return True


def _doubt_from_shape(link: Link, knowledge: Knowledge) -> str:
    """Why a link that seems false may be an equation, or true where it is meant to be."""
    sides = unknowns(link.left), unknowns(link.right)
    if link.is_numerical and sides[0] != sides[1]:
        sides = link.influences(link.left), link.influences(link.right)
    elif not link.is_numerical:
        both = sympy.Tuple(link.left, link.right)
        if both.has(sympy.Indexed, AppliedUndef):
            return "It involves a sequence or function whose properties may be stated in prose."
        unstated = any(str(unknown) not in knowledge.domains for unknown in link.unknowns)
        is_fragile = link.relation != "=" or has_kink(both) or (unstated and both.has(sympy.oo, -sympy.oo))
        if is_fragile and link.unknowns:
            return _SOMETIMES
    if sides[0] != sides[1]:
        names = ", ".join(sorted(map(str, sides[0] ^ sides[1])))
        return f"Only one side involves {names}, so it may rest on a relation stated in prose."
    return ""


def _doubt_from_relations(link: Link, used: dict[str, Definition], knowledge: Knowledge) -> str:
    names = names_in(sympy.Tuple(link.left, link.right)) | used.keys()
    if any(len(group & names) > 1 for group in knowledge.kin):
        return "Its symbols are related in prose."
    relations = []
    for relation, section in reversed(knowledge.relations[-_MAX_RELATIONS:]):
        # An equation in one symbol, such as x = 0, is taken to be local to its section.
        if section == knowledge.section or len(relation.unknowns) > 1:
            relations.append(expanded := knowledge.expanded_link(relation))
            redefines = names_in(relation.left) & used.keys() and len(unknowns(relation.left)) == 1
            if redefines and not (expanded.is_numerical and expanded.outcomes() == {True}):
                return f"{relation.left} is given another value elsewhere."
    return "It may rest on a relation stated elsewhere." if may_rest_on(link, relations) else ""


def _holds_in_another_base(link: Link) -> bool:
    logarithms = link.left.atoms(sympy.log) | link.right.atoms(sympy.log)
    rebased = (link.replaced({node: node / sympy.log(base) for node in logarithms}) for base in (2, 10))
    return any(each.outcomes(EXACT if link.unknowns else ROUNDED) == {True} for each in rebased)


def _doubt(written: Written, link: Link, used: dict[str, Definition], knowledge: Knowledge) -> str:
    """Why a counterexample to a link that seems false would not show the author wrong, if it would not."""
    if written.context and written.link.unknowns:
        return written.context
    text = f"{written.left} {written.right}"
    if knowledge.has_matrices and _TRANSPOSE.search(text):
        return "Its T may be a transpose."
    if link.is_numerical and _BARE_LOGARITHM.search(text) and _holds_in_another_base(link):
        return "It holds if its logarithms are to base 2 or 10."
    for name, definition in used.items():
        if definition.uncertain or (definition.body.is_number and definition.section != knowledge.section):
            return f"{name} may have another meaning here than where it was defined."
    inputs = [written.left, *(definition.body_text for definition in used.values())]
    if link.unknowns or not _is_figure(written.right):
        inputs.append(written.right)
    is_rough = any(not _LOOKS_EXACT.fullmatch(digits) for digits in _DECIMALS.findall(" ".join(inputs)))
    if is_rough and (not link.is_numerical or True in link.outcomes(ROUNDED)):
        return "Its numbers may have been rounded."
    return _doubt_from_shape(link, knowledge) or _doubt_from_relations(link, used, knowledge)


def _declarations(written: Written, used: dict[str, Definition], knowledge: Knowledge) -> dict[str, Any]:
    bodies = [written.link.left, written.link.right, *(definition.body for definition in used.values())]
    everything = sympy.Tuple(*bodies)
    calls = {call.func.__name__ for call in everything.atoms(AppliedUndef)}
    names = names_in(everything) - calls - used.keys()
    doubts = written.doubts.union(*(definition.doubts for definition in used.values()))
    symbols = dict.fromkeys(names & doubts & knowledge.factors - {"i"}, "real")
    symbols |= {name: knowledge.domains[name] for name in names & knowledge.domains.keys()}
    for operator in everything.atoms(sympy.Sum, sympy.Product):
        for end in names & names_in(sympy.Tuple(*(limit[1:] for limit in operator.limits))):
            if "integer" not in symbols.get(end, ""):
                symbols[end] = f"{symbols.get(end, 'positive')} integer"
    return {
        "symbols": dict(sorted(symbols.items())),
        "sequences": dict.fromkeys(
            sorted(str(term.base) for term in everything.atoms(sympy.Indexed)), "real"
        ),
        "functions": dict.fromkeys(sorted(calls - used.keys()), "real"),
        "definitions": {item.head_text: item.body_text for _, item in sorted(used.items())},
    }


def _check_calculus(both: sympy.Tuple, used: dict[str, Definition]) -> None:
    """Refuse what the judge would read more narrowly than the author meant."""
    if any(len(limit) < 3 for node in both.atoms(sympy.Integral) for limit in node.limits):
        raise InputError("An indefinite integral is fixed only up to a constant")
    for node in sorted(both.atoms(sympy.Derivative), key=str):
        if clash := sorted(used.keys() & set(map(str, node.variables))):
            raise InputError(f"{clash[0]} is both defined and a variable of differentiation")
        if node.expr.is_Symbol and node.expr not in node.variables and str(node.expr) not in used:
            raise InputError(f"It is not stated how {node.expr} depends on {node.variables[0]}")


def claim_of(written: Written, knowledge: Knowledge) -> tuple[dict[str, Any], bool]:
    """The keys of a claim, and whether the link is an equation that later ones may rest on.

    Raises InputError, with the reason, for a link that cannot be judged.
    """
    raw, left, right = written.link, written.left, written.right
    both = sympy.Tuple(raw.left, raw.right)
    used = knowledge.needed(names_in(both))
    _check_calculus(sympy.Tuple(both, *(definition.body for definition in used.values())), used)
    link = knowledge.expanded_link(Link(raw.left, raw.relation.replace("~", "="), raw.right))
    is_rounded = raw.relation == "~" or (raw.relation == "=" and _DECIMALS.search(right))
    if is_rounded and not link.unknowns and _is_figure(right):
        claim: dict[str, Any] = {"figure": right, "right": left}
    elif raw.relation == "~":
        raise InputError("An approximation does not say how close it is")
    else:
        claim = {"left": left, **({} if raw.relation == "=" else {"relation": raw.relation}), "right": right}
    outcomes = link.outcomes() if link.is_numerical else {False}
    if outcomes == {False}:
        reason = _doubt(written, link, used, knowledge)
    else:
        holds = outcomes == {True} and not (link.is_fragile and link.unknowns)
        reason = "" if holds else _SOMETIMES
    if reason:
        claim |= {"conditional": True, "note": reason}
    claim |= {kind: table for kind, table in _declarations(written, used, knowledge).items() if table}
    return claim, bool(reason) and outcomes == {False} and link.relation == "="
