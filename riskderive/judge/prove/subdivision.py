"""An inequality with room to spare on a bounded box, by halving it until each part's enclosure shows it."""

from contextlib import suppress
from fractions import Fraction

import sympy
from sympy.core.function import AppliedUndef

from riskderive.judge.evaluate import SLOW, Evaluator, Imprecise, Undefined, Unevaluable
from riskderive.judge.statement import Relation, Setting

_MOST_BOXES = 4000
_DIGITS = 30
Box = dict[sympy.Expr, tuple[Fraction, Fraction]]


def by_subdivision(relation: Relation, setting: Setting) -> bool:
    if relation.op in ("=", "!=") or relation.has(AppliedUndef, sympy.Indexed):
        return False
    margin = relation.difference if relation.allows(1) else -relation.difference
    domains = {symbol: setting.domain(symbol) for symbol in sorted(margin.free_symbols, key=str)}
    box = {s: (d.low, d.high) for s, d in domains.items() if d.low is not None and d.high is not None}
    if len(box) < len(domains) or (box and margin.has(*SLOW)):
        return False
    pending: list[Box] = [box]
    with suppress(Undefined, Unevaluable):
        for _ in range(_MOST_BOXES):
            part, evaluator = pending.pop(), Evaluator({}, _DIGITS)
            with suppress(Imprecise):
                least = evaluator.over(margin, part)[0] if part else evaluator(margin)
                if evaluator.sign(least) > 0 and evaluator.is_rigorous:
                    if not pending:
                        return True
                    continue
            if not part:
                break
            widest = max(part, key=lambda s: (part[s][1] - part[s][0]) / (box[s][1] - box[s][0] or 1))
            low, high = part[widest]
            pending += [
                {**part, widest: half} for half in ((low, (low + high) / 2), ((low + high) / 2, high))
            ]
    return False
