"""What a refuted claim should have said."""

from itertools import pairwise
from pathlib import Path

import sympy
from sympy import Expr, Indexed

from derive.errors import RiskDeriveError
from riskderive.formula.guessing import Guess
from riskderive.judge.argument import claim as lines
from riskderive.judge.argument.ground import NO_VALUE
from riskderive.judge.argument.premises import Premise, Premises
from riskderive.judge.argument.trial import try_on_grounds
from riskderive.judge.repair.search import find_repair
from riskderive.judge.search.evidence import search
from riskderive.judge.statement import Relation
from riskderive.verify.context import Context
from riskderive.verify.lines import written
from riskderive.verify.schema import Claim, ClaimFile, Source

_DERIVED = "?"  # stands for a right side that is a source, and has no text to edit


def _as_calls(formula: Expr) -> Expr:
    return formula.replace(
        lambda node: isinstance(node, Indexed),
        lambda node: sympy.Function(f"{node.base}#", real=True)(*node.indices),
    )


def _repaired(
    context: Context, left: str, op: str, right: str | Source, seed: int
) -> tuple[str, str, str] | None:
    def formula(text: str) -> Expr:
        return context.read(right if text == _DERIVED else text)

    def read(text: str, _otherwise: frozenset[str], _rounded: bool) -> Guess | None:
        try:
            return Guess(_as_calls(context.settle(Relation(formula(text), "=", sympy.S.Zero))[0].left))
        except (RiskDeriveError, *NO_VALUE):
            return None

    claim = lines.Claim(
        left, op, right if isinstance(right, str) else _DERIVED, read, frozenset({"asserted", "continues"})
    )
    setting = context.settle(Relation(formula(claim.left), op, formula(claim.right)))[1]
    bounds = tuple(Premise("", c.map(_as_calls), lambda: c) for c in setting.conditions if c.op != "=")  # noqa: B023
    trial = try_on_grounds(claim, Premises(inequalities=bounds, domains=setting.symbols), (), seed, most=1)
    repair = find_repair(trial) if trial and not trial.held else None
    if repair is None:
        return None
    mended = repair.claim
    evidence = search(
        *context.settle(Relation(formula(mended.left), mended.op, formula(mended.right))), seed, True
    )
    return (
        (mended.left, mended.op, mended.right)
        if evidence.convincing and not evidence.counterexample
        else None
    )


def suggestion(file: ClaimFile, claim: Claim, folder: Path, seed: int) -> str:
    """The claim after one small edit that makes it hold, or nothing."""
    context = Context(file, claim, folder)
    if claim.kind == "identity" and (
        found := _repaired(context, claim.left, claim.relation, claim.right, seed)
    ):
        return found[0] if found[2] == _DERIVED else _spelt(context, *found)
    if claim.kind == "chain":
        chain = context.chain(claim.chain)
        for (left, right), op in zip(pairwise(chain.texts), chain.relations, strict=True):
            if op != "~" and (found := _repaired(context, left, op, right, seed)):
                return _spelt(context, *found)
    return ""


def _spelt(context: Context, left: str, op: str, right: str) -> str:
    is_latex = context.notation == "latex" or "\\" in left + right
    return written(left, op, right) if is_latex else f"{left} {op} {right}"
