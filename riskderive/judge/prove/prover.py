"""The whole attempt to prove. Failing to prove says nothing against a claim."""

from collections.abc import Callable
from functools import partial

import sympy
from sympy import Expr, Indexed, S, Symbol
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from riskderive.judge.evaluate import SLOW
from riskderive.judge.evaluate.kinks import degeneracies
from riskderive.judge.prove.brief import THOROUGH, prove_briefly
from riskderive.judge.prove.effort import asked_of_sympy
from riskderive.judge.prove.rewrite import expandable
from riskderive.judge.prove.subdivision import by_subdivision
from riskderive.judge.statement import Inexact, Relation, Setting

_CALLS = 1_500_000
_SIMPLIFY_SIZE = 120


def prove(relation: Relation, setting: Setting, agrees: Callable[[Relation], bool]) -> str | None:
    """How the relation follows, or None. Is tried only on what has survived testing.

    `agrees` says whether numerical tests bear out an identity. SymPy's closed forms count only if they do.
    """
    if relation.has(Inexact, S.NaN, S.ComplexInfinity):
        return None
    if method := prove_briefly(relation, setting, THOROUGH):
        return method
    if by_subdivision(relation, setting):
        return "by rigorous enclosures over the whole domain"
    if setting.random:
        return None
    facts = {
        s: Symbol(s.name, **setting.domain(s).assumptions()) for s in relation.atoms(Symbol) if not s.is_Dummy
    }
    free = relation.left.free_symbols | relation.right.free_symbols
    if not relation.has(Indexed):
        relation = relation.map(
            lambda side: side.xreplace({old: new for old, new in facts.items() if old in free})
        )
    return _with_sympy(relation, setting, agrees)


def _with_sympy(relation: Relation, setting: Setting, agrees: Callable[[Relation], bool]) -> str | None:
    how = "by simplification"
    if relation.has(*SLOW):
        closed = asked_of_sympy(partial(_closed, relation), _CALLS)
        if closed is None or closed.has(*SLOW, S.NaN, S.ComplexInfinity):
            return None
        pairs = ((relation.left, closed.left), (relation.right, closed.right))
        if not all(old == new or not old.has(*SLOW) or agrees(Relation(old, "=", new)) for old, new in pairs):
            return None
        relation, how = closed, "by SymPy's closed form, with which numerical evaluation agrees"
        if prove_briefly(relation, setting, THOROUGH):
            return how
    gap = relation.difference
    if (
        not expandable(gap)
        or sympy.count_ops(gap) > _SIMPLIFY_SIZE
        or not (relation.op == "=" or gap.is_number)
    ):
        return None
    simpler = asked_of_sympy(partial(_simplified, gap), _CALLS // 2)
    return how if simpler == 0 and relation.allows(0) else None


def _closed(relation: Relation) -> Relation | None:
    # SymPy's limits assume that no leading coefficient vanishes, and tests would not stumble on that.
    if degeneracies(sympy.Tuple(relation.left, relation.right)):
        return None
    return relation.map(lambda side: side.doit())


def _simplified(gap: Expr) -> Expr:
    if (
        gap.has(TrigonometricFunction)
        and sympy.expand(sympy.numer(sympy.together(gap.rewrite(sympy.exp)))) == 0
    ):
        return S.Zero
    return sympy.simplify(gap)
