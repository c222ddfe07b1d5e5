"""The rate of interest and the law of mortality, where a document's equations give them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from sympy import Dummy, Expr, S, Symbol, exp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef

from derive.life.commutation import linear
from riskderive.formula.terms import Inexact
from riskderive.theories.life import models
from riskderive.theories.life.models import AGE, Model
from riskderive.theories.life.reading import RATES
from riskderive.theories.life.written import Written, written

Equations = Sequence[tuple[Expr, Expr]]
_SAME_RATE = 0.0005


@dataclass(frozen=True)
class Law:
    """A stated law, its parameters by name, and whether it says how many lives there are."""

    model: Model
    parameters: frozenset[str]
    counts: bool


def exact(formula: Expr) -> Expr:
    return formula.xreplace({each: each.args[0] for each in formula.atoms(Inexact)})


def stated_growth(equations: Equations) -> Expr | None:
    """1 + i by the latest equation that gives a rate, unless that only rounds an earlier one."""
    found = None
    for left, right in equations:
        growth = _growth(left, right)
        if growth is None:
            continue
        both_numbers = found is not None and found.is_number and growth.is_number
        if not (both_numbers and str(left) != "i" and abs(growth - found) < _SAME_RATE):
            found = growth
    return found


@lru_cache(maxsize=4096)
def _growth(left: Expr, right: Expr) -> Expr | None:
    symbol = written(left)
    nominal = symbol is not None and not symbol.ages and symbol.letter in "id"
    if not nominal and not (left.is_Symbol and left.name in RATES):
        return None
    right, others = exact(right), right.free_symbols
    if (
        len(others) > 1
        or any(each.name in RATES for each in others)
        or right.has(AppliedUndef, ExprWithLimits)
    ):
        return None
    letter, m = (symbol.letter, symbol.frequency) if symbol else (left.name, S.One)
    if m is None or not m.is_Rational or (right.is_number and not right.is_comparable):
        return None
    by_letter = {"i": (1 + right / m) ** m, "d": (1 - right / m) ** -m, "v": 1 / right, "delta": exp(right)}
    growth = by_letter[letter]
    return growth if others or (growth.is_comparable and 1 < growth < 2) else None


def stated_law(equations: Equations) -> Law | None:
    """The latest, unless two lives x and y each have their own."""
    laws = [(left, law) for left, right in equations if (law := _law(left, right))]
    letters = {symbol.name for left, _ in laws for symbol in left.free_symbols}
    return laws[-1][1] if laws and not {"x", "y"} <= letters else None


@lru_cache(maxsize=4096)
def _law(left: Expr, right: Expr) -> Law | None:
    symbol = written(left)
    if symbol is None or symbol.status is None or len(symbol.ages) != 1 or symbol.deferral != 0:
        return None
    right = exact(right)
    if right.has(AppliedUndef, ExprWithLimits) or symbol.status.lives[0].selected is not None:
        return None
    survivors = next(_survivors(symbol, right), None)
    if survivors is None or not survivors.has(AGE) or survivors.has(S.NaN, S.ComplexInfinity):
        return None
    parameters = frozenset(each.name for each in survivors.free_symbols - {AGE})
    return Law(
        models.stated("mortality is as the text states it", survivors), parameters, symbol.letter == "l"
    )


def _survivors(symbol: Written, right: Expr) -> Iterator[Expr]:
    (age,), time = symbol.ages, symbol.duration
    if symbol.letter in ("l", "mu"):
        value = _of_age(right, age + (time or 0))
        found = value if value is None or symbol.letter == "l" else models.survivors_under(value)
        if found is not None:
            yield found
    elif symbol.letter in ("p", "survival", "q", "distribution") and isinstance(time, Symbol) and time != age:
        alive = (right if symbol.letter in ("p", "survival") else 1 - right).xreplace({time: AGE})
        if age.is_Rational:
            yield alive.xreplace({AGE: AGE - age})
        elif age.is_Symbol:
            yield alive.xreplace({age: S.Zero})


def _of_age(value: Expr, age: Expr) -> Expr | None:
    """A formula in x and t as one in the age x + t, if that is all it depends on."""
    symbols = sorted(age.free_symbols, key=str)
    line = linear(age, symbols[-1]) if symbols else None
    if line is None or line[1] != 1:
        return None
    held = Dummy()
    found = value.xreplace({symbols[-1]: held - line[0]})
    found = found.expand() if found.has(*symbols) else found
    return None if found.has(*symbols) else found.xreplace({held: AGE})
