"""A claim in the field's notation is judged as a manuscript's line would be, with `assume` for its text."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from derive.errors import RiskDeriveError
from riskderive.formula.vocabulary import GREEK
from riskderive.manuscript.argument import Argument, Condition, Line, Sentence
from riskderive.manuscript.chains import find_chains
from riskderive.manuscript.signs import MEMBER
from riskderive.tex import expand
from riskderive.verify.context import Context
from riskderive.verify.declared import as_latex, declared_conditions
from riskderive.verify.lines import filled, written
from riskderive.verify.results import WORST_FIRST, Judgement
from riskderive.verify.schema import Claim, ClaimFile


def _links(claim: Claim) -> list[tuple[str, str, str]]:
    if claim.kind == "chain":
        chains = find_chains(as_latex(claim.chain))
        terms = chains[0].terms if len(chains) == 1 else []
        return [(left.text, right.relation, right.text) for left, right in pairwise(terms)]
    if not isinstance(claim.right, str) or claim.kind not in ("identity", "figure"):
        return []
    if claim.figure:
        return [(expand(claim.right), "=", claim.figure)]
    return [(expand(claim.left), claim.relation, expand(claim.right))]


def _is_declared(file: ClaimFile, claim: Claim, folder: Path) -> bool:
    """Whether the strict reading knows every name in the claim but the plain letters."""
    try:
        context = Context(file, claim, folder)
        for text in filter(None, (claim.left, claim.right, claim.chain)):
            context.chain(str(text))
    except RiskDeriveError:
        return False
    return (
        all((len(name) == 1 and name not in "E") or name in GREEK for name in context.undeclared)
        and not context.cautions
    )


def _sentences(file: ClaimFile, claim: Claim) -> Iterator[str]:
    yield from (f"${name}$ is a random variable" for name in (*file.random, *claim.random))
    for text in (*file.assume, *claim.assume):
        if "$" in text:
            yield text
        elif any(chain.relations for chain in find_chains(as_latex(text))):
            yield f"${as_latex(text)}$"
        else:
            yield re.sub(r"(?<![\w\\])([A-Z](?:_\w)?)(?!\w)", r"$\1$", text)


def _argument(file: ClaimFile, claim: Claim, links: list[tuple[str, str, str]]) -> Argument:
    given: list[Condition] = [*declared_conditions(file), *declared_conditions(claim)]
    bounds = tuple(c for c in given if c.relation == MEMBER)
    stated = [Line(written(*c), "", *c, frozenset({"stated"})) for c in given if c.relation != MEMBER]
    cues = frozenset({"asserted", *["unsure"] * claim.conditional})
    claimed = [Line(f"link {n}", "", *link, cues, bounds, until=0) for n, link in enumerate(links)]
    formulas = [f"${written(*link)}$" for link in (*links, *given) if link[1] != MEMBER]
    said = [
        *(Sentence(text, 0) for text in _sentences(file, claim)),
        *(Sentence(text, len(stated) + len(links)) for text in formulas),
    ]
    functions = dict.fromkeys([*file.functions, *claim.functions], "function")
    return Argument((*stated, *claimed), tuple(said), functions, claim.decimal or file.decimal)  # type: ignore[arg-type]


def _restates(link: Judgement) -> bool:
    return link.role == "premise" and "restates" in link.reason


def by_theory(blank: Judgement, file: ClaimFile, claim: Claim, folder: Path, seed: int) -> Judgement | None:
    """The judgement, if the claim has undeclared notation that a theory knows."""
    links = _links(claim)
    if not links or _is_declared(file, claim, folder):
        return None
    from riskderive.manuscript.referee import Referee

    argument = _argument(file, claim, links)
    referee, numbers = Referee(argument, seed), range(len(argument.lines) - len(links), len(argument.lines))
    if not any(map(referee.is_in_a_theory, numbers)):
        return None
    found = [filled(blank, argument.lines[number], referee.rule(number)) for number in numbers]
    # A link that only puts in what is assumed does not weaken the others.
    steps = [pair for pair in enumerate(found) if not _restates(pair[1])] or [(0, found[0])]
    position, worst = min(
        steps, key=lambda pair: (WORST_FIRST.index(pair[1].verdict), not pair[1].suggestion)
    )
    name = f"Link {position + 1} of {len(found)}, to {links[position][2]}: " * (
        len(found) > 1 and not worst.holds
    )
    reason = "It restates what is assumed." if _restates(worst) else worst.reason
    return replace(
        worst, reason=name + reason, role="claim", premises=worst.uses, uses=(), edit=None, kind=blank.kind
    )
