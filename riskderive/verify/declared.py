"""A claim file's declarations and claims, as the conditions and lines of an argument."""

from collections.abc import Iterator

from riskderive.formula.vocabulary import GREEK
from riskderive.manuscript.argument import Argument, Condition, Line, Sentence
from riskderive.manuscript.asides import conditions_of
from riskderive.manuscript.chains import find_chains
from riskderive.manuscript.signs import MEMBER
from riskderive.tex import expand
from riskderive.verify.schema import ClaimFile, Declarations


def as_latex(text: str) -> str:
    """With the common packages' macros expanded, and the relations of plain text as LaTeX has them."""
    for plain, sign in (("<=", r"\le "), (">=", r"\ge "), (" != ", r" \ne "), (" ~ ", r" \sim ")):
        text = text.replace(plain, sign)
    return expand(text)


def declared_conditions(declarations: Declarations) -> Iterator[Condition]:
    for name, domain in declarations.symbols.items():
        yield Condition("\\" * (name in GREEK) + name, MEMBER, domain)
    for name, text in declarations.definitions.items():
        if isinstance(text, str):
            yield Condition(expand(name), "=", expand(text))
    for text in declarations.assume:
        for formula in text.split("$")[1::2] or [text]:
            yield from (found for chain in find_chains(as_latex(formula)) for found in conditions_of(chain))


def argument_of(file: ClaimFile) -> Argument:
    """The argument that `extract` wrote, with whatever declarations its user has added."""
    shared = tuple(declared_conditions(file))
    lines = tuple(
        Line(
            claim.id,
            claim.where,
            claim.left,
            claim.relation,
            str(claim.right),
            frozenset(claim.cues),
            (*(Condition(*given) for given in claim.given), *declared_conditions(claim), *shared),
            tuple(claim.cites),
            claim.section,
            claim.until,
        )
        for claim in file.claims
    )
    said = tuple(
        Sentence(s.text, s.before, s.section, s.until, tuple(s.forgets), tuple(s.vectors))
        for s in file.sentences
    )
    functions = [name for part in (file, *file.claims) for name in part.functions]
    return Argument(lines, said, {**dict.fromkeys(functions, "function"), **file.declared}, file.decimal)
