"""One claim in, its judgement out: each kind of claim is reduced to relations or figures."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import sympy
from sympy import Basic, Expr, S, Symbol

from derive.algebra import equation
from derive.errors import InputError, PrecisionError, RiskDeriveError
from derive.latex import to_latex
from derive.typeset.plain import plain
from riskderive.judge.equations import equivalent
from riskderive.judge.evaluate import Undefined, Unevaluable
from riskderive.judge.statement import Held, Inexact, Relation
from riskderive.judge.verdict import Outcome
from riskderive.verify import links, series, tables
from riskderive.verify.context import Context
from riskderive.verify.results import Judgement
from riskderive.verify.schema import Claim, ClaimFile, Source

_SHORT = 30
_LATEX_RELATIONS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "~": r"\approx"}


@dataclass(frozen=True)
class _Case:
    """What a report shows of a claim, and the work that judges it."""

    read: Sequence[Basic | str]
    derived: Sequence[Basic | str]
    outcomes: Iterator[Outcome]


def _identity(context: Context, seed: int) -> _Case:
    claim = context.claim
    relation = Relation(context.read(claim.left), claim.relation, context.read(claim.right))
    if claim.series:
        outcomes = links.judge_links(context, series.coefficients(context, relation, claim.series), seed)
    else:
        outcomes = links.judge_links(context, [links.Link("", relation)], seed)
    if relation.op != "=":
        return _Case([relation.left, relation.op, relation.right], [], outcomes)
    return _Case([relation.left], [_spelt_out(relation.right, context)], outcomes)


def _spelt_out(formula: Expr, context: Context) -> Expr:
    """With the definitions put in, unless that makes it too long to compare with the print."""
    full = context.definitions.expand(formula)
    short = sympy.count_ops(full) <= max(_SHORT, sympy.count_ops(formula))
    return full if short or isinstance(formula, Symbol) else formula


def _chain(context: Context, seed: int) -> _Case:
    chain = context.chain(context.claim.chain)
    if not chain.relations:
        raise InputError("the chain has no relation", "Join its terms with =, < or the like.")
    parts: list[Basic | str] = [chain.terms[0]]
    found = []
    for n, op in enumerate(chain.relations):
        parts += [op, chain.terms[n + 1]]
        name = f"Link {n + 1} of {len(chain.relations)}, to {chain.texts[n + 1]}:" * (
            len(chain.relations) > 1
        )
        found.append(links.Link(name, Relation(chain.terms[n], op, chain.terms[n + 1]), chain.texts[n + 1]))
    return _Case(parts, [], links.judge_links(context, found, seed))


def _read_equation(context: Context, formula: str | Source) -> Relation:
    if isinstance(formula, Source):
        value = context.source(formula)
        return (
            Relation(value.lhs, "=", value.rhs)
            if isinstance(value, sympy.Eq)
            else Relation(context.read(formula), "=", S.Zero)
        )
    chain = context.chain(formula)
    if chain.relations not in ((), ("=",)):
        raise InputError(f"{formula!r} is not one equation", "Use the key `chain` for anything else.")
    return Relation(chain.terms[0], "=", chain.terms[1] if chain.relations else S.Zero)


def _equation(context: Context, seed: int) -> _Case:
    claim = context.claim
    printed, derived = _read_equation(context, claim.equation), _read_equation(context, claim.right)
    relation, setting = context.settle(Relation(printed.difference, "=", derived.difference))
    outcomes = equivalent(relation, [context.read(name) for name in claim.unknowns], setting, seed)
    return _Case([equation(printed.left, printed.right)], [equation(derived.left, derived.right)], outcomes)


def _solution(context: Context, seed: int) -> _Case:
    relation = _read_equation(context, context.claim.equation)
    solution = [
        equation(context.read(name), context.read(text)) for name, text in context.claim.solution.items()
    ]
    for name, part in zip(context.claim.solution, solution, strict=True):
        if not relation.has(getattr(part.lhs, "func", None) if part.lhs.is_Function else part.lhs):
            context.cautions[f"The equation does not mention {name} itself."] = None
    outcomes = links.judge_links(context, [links.Link("With the solution put in:", relation)], seed)
    return _Case(_listed(solution), [equation(relation.left, relation.right)], outcomes)


def _ito(context: Context, seed: int) -> _Case:
    found = links.dynamics(context)
    sides = _listed([link.relation.left for link in found]), _listed([link.relation.right for link in found])
    return _Case(*sides, links.judge_links(context, found, seed))


def _figures(context: Context, seed: int) -> _Case:
    entries, outcome = tables.judge_table(context)
    if context.claim.figures:
        return _Case(
            [],
            ["; ".join(entry.shown for entry in entries[:6]) + "; …" * (len(entries) > 6)],
            iter([outcome]),
        )
    return _Case([], [entry.shown for entry in entries], iter([outcome]))


def _listed(formulas: Sequence[Basic]) -> list[Basic | str]:
    return [part for formula in formulas for part in (";", formula)][1:]


_KINDS: dict[str, Callable[[Context, int], _Case]] = {
    **dict.fromkeys(("identity", "series", "trial"), _identity),
    **dict.fromkeys(("chain", "chain trial"), _chain),
    **dict.fromkeys(("drift", "diffusion"), _ito),
    **dict.fromkeys(("figure", "table"), _figures),
    "equation": _equation,
    "solution": _solution,
}


def _readable(formula: Basic) -> Basic:
    if not formula.has(Inexact, Held):
        return formula
    formula = formula.xreplace({node: node.args[0].evalf(12) for node in formula.atoms(Inexact)})
    return formula.replace(Held, lambda argument: argument.evalf(12))


def _display(parts: Sequence[Basic | str]) -> tuple[str, str]:
    """Plain text and LaTeX. Figures alone need no typesetting."""
    parts = [part if isinstance(part, str) else _readable(part) for part in parts]
    text = " ".join(part if isinstance(part, str) else plain(part) for part in parts).replace(" ;", ";")
    if all(isinstance(part, str) for part in parts):
        return text, ""
    return text, " ".join(
        _LATEX_RELATIONS.get(p, p.replace(";", r";\quad")) if isinstance(p, str) else to_latex(p)
        for p in parts
    )


def _hedged(outcome: Outcome, context: Context) -> Outcome:
    """Nothing is refuted on a reading, or without a relation, that the author may not share."""
    doubts = list(context.cautions)
    if outcome.verdict == "refuted" and context.claim.conditional:
        doubts.append("It may rest on a relation stated elsewhere: add that to `assume` or `definitions`.")
    if outcome.verdict == "refuted" and doubts:
        outcome = replace(outcome, verdict="undecided").prefaced("It is not an identity as it was read.")
    return outcome.followed(" ".join(doubts))


def judge(blank: Judgement, file: ClaimFile, claim: Claim, folder: Path, seed: int) -> Iterator[Judgement]:
    """Fill in `blank` ever better. The last judgement yielded stands."""
    sympy.core.random.seed(seed)  # factorising draws random numbers, which decide how long it takes
    try:
        context = Context(file, claim, folder)
        case = _KINDS[claim.kind](context, seed)
        (read, printed_latex), (derived, derived_latex) = _display(case.read), _display(case.derived)
        blank = replace(
            blank, read=read, derived=derived, printed_latex=printed_latex, derived_latex=derived_latex
        )
        yield replace(blank, reason="Testing at numerical points had not finished.")
        for found in case.outcomes:
            outcome = _hedged(found, context)
            undeclared = tuple(sorted(context.undeclared))
            yield replace(
                blank,
                verdict=outcome.verdict,
                reason=outcome.reason,
                witness=dict(outcome.witness),
                undeclared=undeclared,
                conditions=outcome.conditions,
            )
    except Undefined:
        yield replace(blank, reason="The formula has no real value.")
    except (Unevaluable, PrecisionError) as error:
        yield replace(blank, reason=f"It could not be evaluated: {str(error).rstrip('.')}.")
    except RiskDeriveError as error:
        yield replace(blank, verdict="unreadable", reason=str(error))
