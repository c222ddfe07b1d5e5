"""Processes as they are written: X_t, X(t) and X are one process, and W_1(t), W_{1,t} and W^1_t another."""

import re
from functools import cache, lru_cache

from sympy import Expr, Function, FunctionClass, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import SLOT, Change, head_of

NOW = Symbol("t", real=True)
CLOCKS = frozenset({"t", "s", "u", "v", "tau", "T"})
NOISE_LETTERS = frozenset("WBZzw")
JUMP_LETTERS = frozenset("NJLMq")
OPERATORS = frozenset({"E", "Var", "Cov", "Corr", "Pr"})

_KEYS: dict[FunctionClass, Symbol] = {}
_STEMS: dict[Symbol, str] = {}


@lru_cache(maxsize=1 << 14)
def spellings(node: Expr) -> tuple[tuple[Symbol, Expr | None], ...]:
    """The processes that a term could be, each with its time: first with the last slot as the time."""
    if not isinstance(node, Symbol | AppliedUndef):
        return ()
    head = head_of(node)
    if head is None:
        return ((_key(node.name, node.name, []), None),) if node.is_Symbol else ()
    name = head.name
    if (
        head.call not in ("", SLOT)
        or name.left_sub
        or name.left_sup
        or (head.call and name.stem in OPERATORS)
    ):
        return ()
    letter = name.stem + "".join(name.marks) + "star" * name.stars + "prime" * name.primes
    labels = [
        each for each in re.split(r"[,(){}\s\\]+", f"{name.sub},{name.sup}") if each and SLOT not in each
    ]
    if not head.call and name.sub in (*CLOCKS, "S"):  # a time that the reader took for a label
        return ((_key(name.stem, letter, [*labels[1:], *map(str, node.args)]), Symbol(name.sub, real=True)),)
    timed = len(node.args) - 1 if head.call else name.sub.count(SLOT) - 1
    whole = () if head.call else ((_key(name.stem, letter, [*labels, *map(str, node.args)]), None),)
    if timed < 0 or not (head.call or name.sub.endswith(SLOT)):
        return whole
    others = [str(slot) for at, slot in enumerate(node.args) if at != timed]
    return ((_key(name.stem, letter, [*labels, *others]), node.args[timed]), *whole)


def _key(stem: str, letter: str, labels: list[str]) -> Symbol:
    key = Symbol("_".join([letter, *labels]))
    _STEMS[key] = stem
    return key


def stem(key: Symbol) -> str:
    return _STEMS[key]


def letter(node: Expr) -> str:
    """What σ, σ_t and σ(t) share."""
    head = head_of(node)
    return head.name.stem if head else str(node.name)


def letters(formula: Expr) -> set[str]:
    return {letter(each) for each in formula.free_symbols | formula.atoms(AppliedUndef)}


def label(node: Expr) -> str:
    """The subscript, with its slots filled in."""
    head = head_of(node)
    if head is None:
        return ""
    first = (head.name.left_sup + head.name.left_sub).count(SLOT)
    slots = iter(node.args[first:])
    return re.sub(SLOT, lambda _: str(next(slots)), head.name.sub).replace(",", "_")


def operators(formula: Expr) -> list[Expr]:
    terms = sorted(formula.atoms(AppliedUndef), key=str)
    return [each for each in terms if (head := head_of(each)) and head.call and head.name.stem in OPERATORS]


def running(node: Expr) -> tuple[Symbol, Expr | None] | None:
    """The process that a term is, where it stands after a d or alone on the left of its definition."""
    return next(((key, time) for key, time in spellings(node) if time is None or str(time) in CLOCKS), None)


def changed(formula: Expr) -> set[Symbol]:
    """The processes whose own differentials a formula holds."""
    found = (running(each.args[0]) for each in formula.atoms(Change) if not is_tick(each))
    return {each[0] for each in found if each}


def is_tick(change: Expr) -> bool:
    return bool(isinstance(change, Change) and change.args[0].is_Symbol and change.args[0].name in CLOCKS)


@cache
def _path(key: Symbol) -> FunctionClass:
    path = Function(f"{key}@", real=True)
    _KEYS[path] = key
    return path


def at(key: Symbol, time: Expr) -> Expr:
    """A process at a time, however it was written."""
    return _path(key)(time)


def key_of(node: Expr) -> Symbol | None:
    return _KEYS.get(node.func)


def states(formula: Expr) -> list[Expr]:
    return sorted((each for each in formula.atoms(AppliedUndef) if each.func in _KEYS), key=str)


def frozen(key: Symbol, time: Expr) -> Symbol:
    """A process at a time as a plain number."""
    return Symbol(f"{key}({time})".replace("{#}", ""), real=True)
