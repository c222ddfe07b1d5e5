"""One period of a binomial tree: the replicating portfolio, the price and the risk-neutral probability."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

from sympy import Expr, Rational, S, Symbol, exp
from sympy.core.function import AppliedUndef

from derive.stochastic import options
from riskderive.formula.domains import Domain
from riskderive.theories.interface import Known
from riskderive.theories.stochastic import facts
from riskderive.theories.stochastic.meaning import Substitution
from riskderive.theories.stochastic.processes import label, letter

_U, _D, _R = (Symbol(name, real=True) for name in "udr")
_PAYOFFS = frozenset("VCfP")
_PERIODS = frozenset({"h", "Deltat", "T", "t", "tau", "deltat"})
_YIELDS = frozenset({"delta", "q"})
_DOMAINS = {
    "u": Domain(Fraction(1), Fraction(2)),
    **dict.fromkeys(("d", "r", "delta", "q", *_PERIODS), Domain(Fraction(0), Fraction(1))),
}


def meanings(sides: Sequence[Expr], known: Known) -> list[Substitution]:
    if not any(isinstance(fact, facts.AboutTrees) for fact in known.facts):
        return []
    terms = sorted(set().union(*(side.atoms(Symbol, AppliedUndef) for side in sides)), key=str)
    if not {_U, _D} <= set(terms) or any(abs(n) > 1 for side in sides for n in side.atoms(Rational)):
        return []
    parts: dict[str, Expr] = {}
    for node in terms:
        role = _role(node, is_alone=node in sides)
        if role is None or parts.setdefault(role, node) != node:
            return []
    results = parts.keys() & {"shares", "loan", "price", "probability"}
    if len(results) != 1 or (results != {"probability"} and not parts.keys() >= {"up", "down"}):
        return []
    names = frozenset[str]().union(*(fact.names for fact in known.facts if isinstance(fact, facts.Letters)))
    (result,) = results
    return [
        Substitution(
            _replacing(parts[result], value),
            "the symbols are those of one period of a binomial tree",
            _DOMAINS,
        )
        for value in dict.fromkeys(_values(result, parts, any(side.has(exp) for side in sides), "r" in names))
    ]


def _role(node: Expr, is_alone: bool) -> str | None:
    name = letter(node)
    if name in _PAYOFFS and label(node) in ("u", "d"):
        return "up" if label(node) == "u" else "down"
    if is_alone:
        return {"Delta": "shares", "B": "loan", "p": "probability", "q": "probability"}.get(
            name, "price" if name in _PAYOFFS else None
        )
    if name == "S" and label(node) in ("", "0"):
        return "spot"
    if not node.is_Symbol:
        return None
    kinds = {"period": _PERIODS, "yield": _YIELDS, "rate": {"r", "R", "alpha", "mu"}, "u": {"u"}, "d": {"d"}}
    return next((role for role, names in kinds.items() if node.name in names), None)


def _values(result: str, parts: Mapping[str, Expr], continuous: bool, knows_r: bool) -> Iterator[Expr]:
    """Its formula under each way of writing interest, and with each sign or direction that texts give it."""
    period, rate, dividend = parts.get("period", S.One), parts.get("rate"), parts.get("yield", S.Zero)
    if rate is None and dividend != 0 and not knows_r and result != "shares":
        rate, dividend = dividend, S.Zero  # δ is then a force of interest
    if rate is None:
        rate = _R if continuous else S.Zero
    if continuous:
        growths = [(exp(rate * period), exp(dividend * period))]
    else:
        growths = [
            (each, S.One) for each in (1 + rate * period, (1 + rate) ** period, rate**period) if each != 0
        ]
    moves = [(_U, _D, *each) for each in growths] + [
        (1 + _U, 1 + _D, *growths[0]),
        (1 + _U, 1 - _D, *growths[0]),
    ]
    symbols = (options.up, options.down, options.growth, options.payout)
    amounts = {options.spot: "spot", options.value_up: "up", options.value_down: "down"}
    for move in moves:
        values = dict(zip(symbols, move, strict=True)) | {
            s: parts.get(role, S.One) for s, role in amounts.items()
        }
        value = options.replication()[result].xreplace(values)
        yield value
        if result != "price":
            yield 1 - value if result == "probability" else -value


def _replacing(symbol: Expr, value: Expr) -> Callable[[Expr], Expr]:
    return lambda formula: formula.xreplace({symbol: value})
