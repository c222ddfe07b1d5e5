"""Makes equations hold by solving each for one of its unknowns."""

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

import sympy
from sympy import Add, Expr, Mul, S, Symbol

from riskderive.formula.terms import Change
from riskderive.judge.argument.definitions import MAX_SIZE, Traced, rebuilt
from riskderive.judge.argument.premises import OPERATORS, bound_by, size, spelling, unknowns
from riskderive.judge.argument.worlds import Worlds

_LARGEST_TO_CLEAR = 120


def _linear(formula: Expr, unknown: Expr) -> tuple[Expr, Expr] | None:
    """The slope and the constant, without expanding anything."""
    if formula == unknown:
        return S.One, S.Zero
    if not formula.has(unknown):
        return S.Zero, formula
    if formula.is_Add:
        parts = [_linear(term, unknown) for term in formula.args]
        found = [part for part in parts if part]
        return (
            (Add(*(a for a, _ in found)), Add(*(b for _, b in found))) if len(found) == len(parts) else None
        )
    varying = [factor for factor in formula.args if factor.has(unknown)]
    if formula.is_Mul and len(varying) == 1 and (inner := _linear(varying[0], unknown)):
        rest = Mul(*(factor for factor in formula.args if factor is not varying[0]))
        return inner[0] * rest, inner[1] * rest
    return None


def _peeled(formula: Expr, value: Expr, unknown: Expr) -> Expr | None:
    """Undo the operations round an unknown that stands once. Roots are taken to be positive."""
    while formula != unknown:
        varying = [part for part in formula.args if part.has(unknown)]
        if len(varying) != 1:
            return None
        rest = [part for part in formula.args if part is not varying[0]]
        if formula.is_Add or formula.is_Mul:
            value = value - Add(*rest) if formula.is_Add else value / Mul(*rest)
        elif formula.is_Pow and value != 0:
            is_base = formula.base is varying[0]
            value = value ** (1 / formula.exp) if is_base else sympy.log(value) / sympy.log(formula.base)
        elif isinstance(formula, sympy.exp | sympy.log):
            value = sympy.log(value) if isinstance(formula, sympy.exp) else sympy.exp(value)
        else:
            return None
        formula = varying[0]
    return value


@lru_cache(maxsize=4096)
def solutions(gap: Expr, unknown: Expr, *, linear: bool) -> Expr | None:
    """The value of `unknown` at which `gap` is zero."""
    found = _linear(gap, unknown)
    if found is None and not linear and size(gap) <= _LARGEST_TO_CLEAR:
        found = _linear(gap.as_numer_denom()[0], unknown)
    if found:
        slope, constant = found
        is_flat = slope == 0 or (
            size(slope) <= _LARGEST_TO_CLEAR
            and slope.has(Add)
            and not slope.has(*OPERATORS)
            and _cancels(slope)
        )
        value = None if is_flat else -constant / slope
    else:
        value = None
        with suppress(AttributeError):  # SymPy 1.14 trips over its own message where it cannot compare
            value = None if linear else _peeled(gap, S.Zero, unknown)
    return (
        None if value is None or value.has(S.NaN, S.ComplexInfinity, S.ImaginaryUnit, S.Infinity) else value
    )


def _cancels(formula: Expr) -> bool:
    return Worlds().test(formula, "=", S.Zero).holds


class Elimination:
    """Values for some unknowns in terms of the rest. If it `took_root`, other solutions were passed over."""

    def __init__(self, values: dict[Expr, Traced] | None = None, *, took_root: bool = False) -> None:
        self.values, self.took_root = values or {}, took_root
        self._memory: dict[tuple[Expr, frozenset[Expr]], Traced] = {}

    def apply(self, formula: Expr, bound: frozenset[Expr] = frozenset()) -> Traced:
        if formula in self.values and not (bound and bound & formula.free_symbols):
            return self.values[formula]
        if not formula.args or not self.values:
            return formula, frozenset()
        if (found := self._memory.get((formula, bound))) is None:
            inner = bound | bound_by(formula) | frozenset(getattr(formula, "_wrt_variables", ()))
            parts = [self.apply(argument, inner) for argument in formula.args]
            used = frozenset[str]().union(*(ids for _, ids in parts))
            found = self._memory[formula, bound] = rebuilt(formula, [part for part, _ in parts]), used
        return found

    def meeting(
        self, gap: Expr, ids: frozenset[str], wanted: Iterable[Expr], kept: Iterable[Expr] = ()
    ) -> "Elimination | None":
        """One in which `gap` is zero too, by way of a `wanted` unknown if possible, never a `kept` one."""
        gap, used = self.apply(gap)
        free, wanted = unknowns(gap), set(wanted)
        inside = {
            symbol for node in free | wanted if not isinstance(node, Symbol) for symbol in node.free_symbols
        }
        clocks = {node for node in free if isinstance(node, Change) and isinstance(node.args[0], Symbol)}
        candidates = sorted(
            free - inside - set(kept),
            key=lambda node: (
                node not in wanted,
                node in clocks,
                isinstance(node, Symbol),
                -size(node),
                spelling(node),
            ),
        )
        for linear in (True, False):
            for unknown in candidates[:8]:
                value = solutions(gap, unknown, linear=linear)
                # A product is zero for want of one factor only where nothing else is unknown.
                if (
                    value is not None
                    and size(value) <= MAX_SIZE // 3
                    and (value != 0 or (len(free) == 1 and len(ids | used) == 1))
                ):
                    step = Elimination({unknown: (value, ids | used)})
                    changed = {node: (step.apply(old), before) for node, (old, before) in self.values.items()}
                    values = {node: (new, before | more) for node, ((new, more), before) in changed.items()}
                    if all(size(new) <= MAX_SIZE for new, _ in values.values()):
                        powers = (p for p in gap.atoms(sympy.Pow) if p.exp.is_even and p.base.has(unknown))
                        return Elimination(values | step.values, took_root=self.took_root or any(powers))
        return None
