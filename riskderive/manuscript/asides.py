"""The conditions that stand beside a formula in its display."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from riskderive.manuscript import ranges, words
from riskderive.manuscript.argument import Condition
from riskderive.manuscript.chains import Chain
from riskderive.manuscript.signs import DEFINES, LAW, OTHER


def conditions_of(chain: Chain) -> Sequence[Condition]:
    found: list[Condition] = []
    for left, right in pairwise(chain.terms):
        if right.relation not in (LAW, OTHER) and left.text and right.text:
            listed = ranges.conditions(left.text, right.relation, right.text, is_aside=True)
            relation = "=" if right.relation == DEFINES else right.relation
            found += [Condition(left.text, relation, right.text)] if listed is None else listed
    return found


def cases_of(chain: Chain, asides: list[Chain]) -> list[tuple[Chain, list[Chain]]]:
    """Rows `= a` and `= b`, each with a range of its own beside it, are cases and no chain."""
    head, *values = chain.terms
    spelt = {tuple(term.text for term in aside.terms) for aside in asides}
    pairs = zip(values, asides, strict=False)
    places = [place for value, aside in pairs for place in (*value.places[:1], *aside.terms[0].places[:1])]
    are_ranges = all(aside.relations and "=" not in aside.relations for aside in asides)
    if len(values) == len(asides) == len(spelt) > 1 and are_ranges and places == sorted(places):
        cases = (replace(chain, terms=[head, value], is_unsure=True) for value in values)
        return [(case, [aside]) for case, aside in zip(cases, asides, strict=True)]
    return [(chain, asides)]


def is_side_condition(chain: Chain) -> bool:
    """`x > 0`, `i = 1, ..., n` or `for t = 0` beside a formula."""
    if chain.beside is None or LAW in chain.relations:
        return False
    if not chain.relations or words.ends_with(
        "supposing", chain.lead.replace("or", "", chain.lead.strip() == "or")
    ):
        return True
    if (
        ranges.conditions(chain.terms[0].text, chain.relations[0], chain.terms[1].text, is_aside=True)
        is not None
    ):
        return True
    is_short = max(len(term.text) for term in chain.terms) <= 24
    return is_short and not {"=", DEFINES, "~"} & set(chain.relations) and "=" in chain.beside.relations
