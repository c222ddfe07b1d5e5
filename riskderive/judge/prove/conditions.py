"""The part of its domain on which a relation is proved, where that takes a sign or two to say."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import sympy
from sympy import Add, Expr, S

from derive.typeset.plain import plain
from riskderive.judge.evaluate import SLOW
from riskderive.judge.prove.brief import borders, prove_briefly
from riskderive.judge.prove.rewrite import solved_for
from riskderive.judge.statement import Relation, Setting

_LONGEST = 4
_FLIPPED = str.maketrans("<>", "><")


def assuming(setting: Setting, *conditions: Relation) -> Setting:
    return replace(setting, conditions=(*setting.conditions, *conditions))


def _simple_borders(relation: Relation, setting: Setting) -> list[Expr]:
    simple = (
        border
        for border in borders(relation, setting)
        if border.free_symbols and sympy.count_ops(border) <= _LONGEST
    )
    return sorted(simple, key=lambda border: len(border.free_symbols))[:3]


def _candidates(relation: Relation, setting: Setting) -> Iterator[tuple[Relation, ...]]:
    found = _simple_borders(relation, setting)
    singles = [Relation(border, op, S.Zero) for border in found for op in "><"]
    yield from ((single,) for single in singles)
    for single in singles:
        for border in _simple_borders(relation, assuming(setting, single))[:1]:
            yield from ((single, Relation(border, op, S.Zero)) for op in "><")


def where_it_holds(
    relation: Relation, setting: Setting, is_met: Callable[[Relation, Setting], bool], attempts: int = 12
) -> tuple[str, ...]:
    """Conditions under which it is proved, and where tests show that it `is_met`; or none."""

    def holds_if(*conditions: Relation) -> bool:
        narrower = assuming(setting, *conditions)
        return bool(prove_briefly(relation, narrower)) and is_met(relation, narrower)

    def holds_on(border: Expr, others: Sequence[Relation]) -> bool:
        symbol = min(border.free_symbols, key=str)
        value = solved_for(border, symbol, S.Zero)
        if value is None or (value.is_Rational and Fraction(value.p, value.q) not in setting.domain(symbol)):
            return False
        narrower = assuming(setting, *others)
        there = replace(narrower, conditions=tuple(c.subs(symbol, value) for c in narrower.conditions))
        edge = assuming(narrower, Relation(border, "=", S.Zero))
        return bool(prove_briefly(relation, edge)) and is_met(relation.subs(symbol, value), there)

    def widest(condition: Relation, others: Sequence[Relation]) -> Relation:
        if holds_if(*others, replace(condition, op=condition.op.translate(_FLIPPED))):
            return replace(condition, op="!=")
        return replace(condition, op=condition.op + "=" * holds_on(condition.left, others))

    for found in islice(_candidates(relation, setting), attempts):
        if holds_if(*found):
            wider = list(found)
            for n, condition in enumerate(found):
                wider[n] = widest(condition, wider[:n] + wider[n + 1 :])
            return tuple(map(_worded, wider))
    return ()


def where_it_converges(relation: Relation, setting: Setting) -> tuple[str, ...]:
    """For a line with sums, integrals or limits that has held in tests: conditions that prove it, or none."""
    return where_it_holds(relation, setting, lambda *_: True, attempts=5) if relation.has(*SLOW) else ()


def where_it_is_real(relation: Relation, setting: Setting) -> tuple[str, ...]:
    """What its logarithms and roots need, and the setting does not give. Poles are left out."""
    needs = [Relation(node.args[0], ">", S.Zero) for node in relation.atoms(sympy.log)]
    roots = (node for node in relation.atoms(sympy.Pow) if node.exp.is_Rational and not node.exp.is_Integer)
    needs += [Relation(node.base, ">=" if node.exp > 0 else ">", S.Zero) for node in roots]
    if relation.has(sympy.Piecewise):
        return ()
    free = relation.left.free_symbols | relation.right.free_symbols
    simple = (n for n in needs if n.left.free_symbols <= free and sympy.count_ops(n.left) <= _LONGEST)
    return tuple(sorted({_worded(n) for n in simple if not prove_briefly(replace(n, op=">="), setting)}))


def _worded(condition: Relation) -> str:
    """a − 1 > 0 as "a > 1"."""
    constant, rest = condition.left.as_coeff_Add()
    if rest.is_Mul:
        scale, rest = rest.as_coeff_Mul()
        op = condition.op if scale > 0 else condition.op.translate(_FLIPPED)
        return f"{plain(rest)} {op} {plain(-constant / scale)}"
    subtracted = Add(*(term for term in Add.make_args(rest) if term.could_extract_minus_sign()))
    if subtracted == rest:
        return f"{plain(-rest)} {condition.op.translate(_FLIPPED)} {plain(constant)}"
    if subtracted and "<" in condition.op:
        return _worded(Relation(-condition.left, condition.op.translate(_FLIPPED), S.Zero))
    return f"{plain(rest - subtracted)} {condition.op} {plain(-subtracted - constant)}"
