"""Proofs in the normal form: quick, deterministic and bounded by the work done."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

import sympy

from riskderive.judge.prove.algebra.powers import Algebra
from riskderive.judge.prove.algebra.reader import Reader
from riskderive.judge.prove.algebra.ring import Crowded, Exhausted, Quotient, Stuck
from riskderive.judge.prove.algebra.signs import ANY, Impossible, Signs
from riskderive.judge.prove.cases import Cases
from riskderive.judge.prove.strategies import close
from riskderive.judge.statement import Inexact, Relation, Setting

Result = TypeVar("Result")
BRIEF = 8_000
THOROUGH = 80_000
_ROOMS = (40, 200)
_OPERATORS = (
    (sympy.Integral, "integrals"),
    (sympy.Sum, "sums"),
    (sympy.Product, "products"),
    (sympy.Limit, "limits"),
    (sympy.Derivative, "derivatives"),
)


def allowed_by(relation: Relation) -> Signs:
    return frozenset(filter(relation.allows, ANY))


def _gap(reader: Reader, relation: Relation) -> Quotient:
    left, right = reader.end(relation.left), reader.end(relation.right)
    if isinstance(left, Quotient) and isinstance(right, Quotient):
        return left - right
    left, right = (side if isinstance(side, float) else 0.0 for side in (left, right))
    return reader.algebra.amount((left > right) - (left < right))


def posed(algebra: Algebra, relation: Relation, setting: Setting) -> Cases:
    """The relation as a goal, with the conditions assumed, and that both sides are defined."""
    for condition in sorted(setting.conditions, key=lambda condition: condition.op != "="):
        reader = Reader(algebra, setting)
        for each in (reader, reader.in_any_state()) if setting.random else (reader,):
            with suppress(Stuck):
                algebra.assume(_gap(each, condition), allowed_by(condition))
    reader = Reader(algebra, setting)
    reader.assume_defined(relation.left)
    reader.assume_defined(relation.right)
    return Cases(
        algebra,
        lambda: _gap(Reader(algebra, setting), relation),
        allowed_by(relation),
        partial(close, thorough=algebra.work > BRIEF),
    )


def _described(method: str, relation: Relation, was_split: bool) -> str:
    if method == "by algebra":
        used = [name for kind, name in _OPERATORS if relation.has(kind)]
        if used:
            method = f"by algebra and the rules of {' and '.join(used)}"
        elif not relation.atoms(sympy.Symbol):
            method = "in exact arithmetic"
    return method + ", case by case" * was_split


def _worked(
    task: Callable[[Cases], Result], relation: Relation, setting: Setting, work: int
) -> Result | None:
    """Most relations need few atoms, and polynomials in fewer are faster."""
    for room in () if relation.has(Inexact, sympy.S.NaN, sympy.S.ComplexInfinity) else _ROOMS:
        algebra = Algebra(room, work)
        try:
            return task(posed(algebra, relation, setting))
        except Crowded:
            work -= (work - algebra.work) // 2
        except (Exhausted, Impossible, RecursionError):  # the stack is a budget too
            break
    return None


def prove_briefly(relation: Relation, setting: Setting, work: int = BRIEF) -> str | None:
    """How the relation follows wherever both sides are defined, or None. The phrase follows "Shown"."""

    def task(cases: Cases) -> str | None:
        method = cases.shown()
        return method and _described(method, relation, cases.was_split)

    return _worked(task, relation, setting, work)


def vanishes(formula: sympy.Expr, setting: Setting) -> bool:
    return bool(prove_briefly(Relation(formula, "=", sympy.S.Zero), setting))


def borders(relation: Relation, setting: Setting) -> list[sympy.Expr]:
    """Amounts whose signs a proof would need to know."""

    def task(cases: Cases) -> list[sympy.Expr]:
        found = []
        for question in cases.wanted():
            if all(atom.kind not in ("call", "mean") for atom in question.within()):
                with suppress(Stuck):
                    found.append(question.written())
        return list(dict.fromkeys(found))

    return _worked(task, relation, setting, BRIEF) or []
