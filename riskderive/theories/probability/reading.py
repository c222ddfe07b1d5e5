"""What a term of the neutral form says, by its shape alone."""

from dataclasses import dataclass, replace
from functools import lru_cache

from sympy import Basic, Expr, S, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.guessing import read_label
from riskderive.formula.terms import OTHERS, SLOT, Both, Event, Head, head_of, term
from riskderive.theories.probability.variables import is_atom

OPERATORS = {
    "E": "mean",
    "Pr": "chance",
    "Var": "variance",
    "Cov": "covariance",
    "Corr": "correlation",
    **dict.fromkeys(("SD", "sd", "Sd", "Std", "std", "StdDev"), "deviation"),
    "CV": "variation",
    **dict.fromkeys(("Skew", "skew"), "skewness"),
    **dict.fromkeys(("median", "Median", "Med", "med"), "median"),
}
_RISKS = {"VaR": "quantile", "TVaR": "tail", "CTE": "beyond", "TCE": "beyond"}
_FUNCTIONS = {
    **{"F": "distribution", "S": "survival", "f": "density", "p": "density", "h": "hazard"},
    **{"M": "mgf", "m": "mgf", "P": "pgf", "G": "pgf", "K": "cgf", "L": "laplace", "Q": "quantile"},
    "pi": "stop-loss",
}


@dataclass(frozen=True)
class Operator:
    """E, Var and their like. `script` is what stands below it, and `measure` a term for what stands above."""

    role: str
    operands: tuple[Expr, ...]
    given: tuple[Expr, ...] = ()
    script: tuple[Expr, ...] = ()
    measure: Expr = S.One


@dataclass(frozen=True)
class Function:
    """A function that belongs to the `subjects`, at some `points`: F_X(x), M_X(t), VaR_p(X)."""

    role: str
    subjects: tuple[Expr, ...]
    points: tuple[Expr, ...]
    given: tuple[tuple[Expr, Expr], ...] = ()
    parameters: tuple[Expr, ...] = ()


def bracket(node: Expr, head: Head) -> tuple[tuple[Expr, ...], tuple[Expr, ...], str]:
    """The amounts in a term's bracket before and after its first bar or semicolon, and that sign."""
    inside = node.args[len(node.args) - head.call.count(SLOT) :]
    sign = next((sign for sign in head.call if sign in "|;"), "")
    count = head.call.partition(sign)[0].count(SLOT) if sign else len(inside)
    return inside[:count], inside[count:], sign


@lru_cache(maxsize=1 << 14)
def read_term(node: Basic) -> Operator | Function | None:
    head = head_of(node) if isinstance(node, AppliedUndef) else None
    if head is None or not head.call or " " in head.call or head.name.left_sub or head.name.left_sup:
        return None
    name = head.name
    if name.stem in OPERATORS and name.marks == (("bb",) if name.stem == "E" else ()) and not name.primes:
        return _operator(node, head)
    if name.stem in _RISKS and not name.marks:
        before, after, _ = bracket(node, head)
        rest = (*node.args[: len(node.args) - len(before + after)], *before[1:], *after)
        return Function(_RISKS[name.stem], before[:1], rest) if len(rest) == 1 else None
    if name.stem in _FUNCTIONS and name.sub.strip(f"{SLOT},") and not name.stars and not name.primes:
        return _function(node, head)
    return None


def _operator(node: Expr, head: Head) -> Operator | None:
    name, role = head.name, OPERATORS[head.name.stem]
    operands, after, sign = bracket(node, head)
    if "..." in head.call.partition("|")[0] or head.call.count("|") > 1:
        return None
    given = (*after, *[OTHERS] * ("..." in head.call))
    below = node.args[: name.sub.count(SLOT)]
    above = node.args[len(below) : len(below) + name.sup.count(SLOT)]
    if sign == ";" and all(isinstance(part, Event) for part in after) and role in ("mean", "chance"):
        operands, given = (operands[0] * Both(*after) if role == "mean" else Both(*operands, *after),), ()
    elif sign == ";":
        below, given = below + after, ()
    if role == "chance" and len(operands) > 1:
        operands = (Both(*operands),)
    if role == "covariance" and len(operands) == 1:
        role = "variance"
    if len(operands) != (2 if role in ("covariance", "correlation") else 1):
        return None
    if name.sub.strip(f"{SLOT},"):
        label = read_label(node)
        below = label.subjects if label and not label.given else (term(Head(replace(name, sup="")), *below),)
    is_usual = name.sup in ("", "P") and not name.stars
    measure = S.One if is_usual else term(Head(replace(name, stem="Q", marks=(), sub="")), *above)
    parts = tuple(part for each in given for part in (each.args if isinstance(each, Both) else (each,)))
    return Operator(role, operands, parts, tuple(below), measure)


def _function(node: Expr, head: Head) -> Function | None:
    name, role = head.name, _FUNCTIONS[head.name.stem]
    marks = tuple(mark for mark in name.marks if mark not in ("cal", "scr"))
    if role == "distribution" and (marks, name.sup) in ((("bar",), ""), ((), "-1")):
        role = "survival" if marks else "quantile"
    elif marks or name.sup or "..." in head.call:
        return None
    label = read_label(node)
    points, after, _ = bracket(node, head)
    if label is None or len(label.subjects) != len(points) or not points:
        return None
    if len(points) > 1 and role not in ("distribution", "survival", "density"):
        return None
    if not label.given:
        return Function(role, tuple(label.subjects), points, parameters=after)
    values = after or label.given
    if len(values) != len(label.given):
        return None
    pairs = tuple(
        (value.args[0], value.args[2]) if isinstance(value, Event) and len(value.args) == 3 else (each, value)
        for each, value in zip(label.given, values, strict=True)
    )
    return Function(role, tuple(label.subjects), points, pairs) if all(is_atom(a) for a, _ in pairs) else None


@lru_cache(maxsize=1 << 15)
def terms_in(formula: Basic) -> tuple[Expr, ...]:
    """The terms of a formula, the innermost first, and its symbols that have a label."""
    if isinstance(formula, Symbol):
        return (formula,) if "_" in formula.name else ()
    inner = dict.fromkeys(found for part in formula.args for found in terms_in(part))
    return (*inner, formula) if isinstance(formula, AppliedUndef) else tuple(inner)
