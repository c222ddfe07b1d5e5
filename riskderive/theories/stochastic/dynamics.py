"""What a document's equations say of its processes: their differentials, definitions and correlations."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from sympy import Expr, Integral, Mul, S, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import Change, Variation, head_of
from riskderive.theories.stochastic.processes import NOW, changed, is_tick, running, spellings


@dataclass(frozen=True)
class Statement:
    """A process at `time`, or with `differential` its differential then, is `value`."""

    key: Symbol
    time: Expr
    value: Expr
    differential: bool


@dataclass(frozen=True)
class Dynamics:
    """One statement for each process, and the correlations of pairs of noises."""

    statements: Mapping[Symbol, Statement] = field(default_factory=dict)
    correlations: Mapping[frozenset[Symbol], Expr] = field(default_factory=dict)


@lru_cache(maxsize=1 << 14)
def mentioned(formula: Expr) -> frozenset[Symbol]:
    """The keys of all the processes that a formula's terms could be, but for their values at time 0."""
    own = (key for key, time in spellings(formula) if time != 0)
    return frozenset(own).union(*map(mentioned, formula.args))


@lru_cache(maxsize=4096)
def statement(left: Expr, right: Expr) -> Statement | None:
    changes = [each for each in Mul.make_args(left) if isinstance(each, Change) and not is_tick(each)]
    if len(changes) == 1 and not (left / changes[0]).has(Change):
        process = running(changes[0].args[0])
        if process is None or not right.has(Change) or process[0] in changed(right):
            return None
        ticks = [each.args[0] for each in right.atoms(Change) if is_tick(each)]
        return Statement(
            process[0], process[1] or min(ticks, key=str, default=NOW), right * changes[0] / left, True
        )
    process = running(left)
    bare = right.xreplace(dict.fromkeys(right.atoms(Integral), S.One))
    if (
        process is None
        or bare.has(Change)
        or right.is_number
        or any(map(_is_operator, right.atoms(AppliedUndef)))
    ):
        return None
    key, time = process
    if time is not None and not right.has(time):
        return None
    if key not in mentioned(right):
        return Statement(key, time or NOW, right, False)
    return _in_integral_form(key, time, right)


def _is_operator(node: Expr) -> bool:
    head = head_of(node)
    return head is not None and bool(head.call) and head.name.stem in ("E", "Var", "Pr", "max", "min", "sup")


def _in_integral_form(key: Symbol, time: Expr | None, right: Expr) -> Statement | None:
    """X_t = X_0 + ∫ a ds + ∫ b dW says what dX is."""
    total = S.Zero
    for part in right.as_ordered_terms():
        constant, integral = part.as_independent(Integral, as_Add=False)
        if time is None or constant.has(time) or (integral != 1 and not isinstance(integral, Integral)):
            return None
        if integral != 1:
            limit = integral.limits[0]
            if len(integral.limits) > 1 or len(limit) < 3 or limit[2] != time or integral.function.has(time):
                return None
            total += constant * (integral.function * Change(limit[0])).xreplace({limit[0]: time})
    return Statement(key, time, total, True) if time is not None and total != 0 else None


@lru_cache(maxsize=4096)
def correlation(left: Expr, right: Expr) -> tuple[frozenset[Symbol], Expr] | None:
    """From dW dZ = ρ dt, d⟨W, Z⟩ = ρ dt, or the mean or correlation of the two differentials."""
    head = head_of(left) if left.args else None
    name = head.name.stem if head and head.call else ""
    inner = Mul(*left.args[-2 if name in ("Cov", "Corr") else -1 :]) if name in ("E", "Cov", "Corr") else left
    varied = inner.args[0] if isinstance(inner, Change) else inner
    if isinstance(varied, Variation):
        parts = varied.args
    elif inner.is_Mul and all(isinstance(each, Change) for each in inner.args):
        parts = [each.args[0] for each in inner.args]
    else:
        return None
    keys = frozenset(process[0] for process in map(running, parts) if process)
    value = right if name == "Corr" else right / (Change(NOW) if inner.has(Change) else NOW)
    return (keys, value) if len(keys) == len(parts) == 2 and not value.has(Change, NOW) else None


@lru_cache(maxsize=16)
def dynamics(equations: tuple[tuple[Expr, Expr], ...], latest: bool) -> Dynamics:
    """A process with both a definition and a differential keeps the kind that came first, or the `latest`.

    The second is usually worked out from the first, but it may belong to a new use of the letter.
    """
    statements: dict[Symbol, Statement] = {}
    correlations = {}
    for left, right in equations:
        if pair := correlation(left, right):
            correlations[pair[0]] = pair[1]
        elif new := statement(left, right):
            old = statements.get(new.key)
            if (latest or old is None or old.differential == new.differential) and not _circles(
                new, statements
            ):
                statements[new.key] = new
    return Dynamics(statements, correlations)


def _circles(new: Statement, statements: Mapping[Symbol, Statement]) -> bool:
    """Whether working out the process, or its differential, would lead back to it."""
    pending, seen = [(new, True)], set[tuple[Symbol, bool]]()
    while pending:
        current, differentiated = pending.pop()
        needed = changed(current.value) if current.differential else mentioned(current.value)
        for key in mentioned(current.value):
            step = (key, differentiated and key in needed)
            if key == new.key and (step[1] or not new.differential):
                return True
            following = statements.get(key)
            if following and step not in seen and key != new.key and (step[1] or not following.differential):
                seen.add(step)
                pending.append((following, step[1]))
    return False
