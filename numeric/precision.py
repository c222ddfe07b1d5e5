"""Running a solver until its digits can be trusted.

A solver is a function from an `Arithmetic` to a `Draft`. In double precision a draft stands if its checks
pass. For N digits the solver runs at rising precision until two runs agree, the later of them with enough
digits to span the sizes of the numbers that it met.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from derive.errors import InputError, LimitError, PrecisionError
from numeric.arithmetic import DOUBLE, Arithmetic, Multiple, Scalar
from numeric.solution import Check, Column, Solution, to_decimal

__all__ = ["MAX_DIGITS", "Draft", "Estimate", "solve_to"]

MAX_DIGITS = 4000
_GUARD_DIGITS = 15
_RAISES = 5
_ZERO_DIGITS = 100
_DEEPEST_WORK = 2 * 10**8
_DOUBLE_DIGITS = 17


@dataclass(frozen=True)
class Draft:
    """One run of a solver. `checks` is called only on the run that is kept.

    `values` nests dicts, lists, arrays and `Column`s. Numbers of the arithmetic and Fractions are the
    answer; bools, ints, text and None pass through unchanged.
    """

    values: Mapping[str, Any]
    checks: Callable[[], Iterable[Check]]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Estimate:
    """Marks doubles that more digits would not improve, such as a simulated mean or an error bound."""

    value: Any


Solver = Callable[[Arithmetic], Draft]


def solve_to(model: str, solver: Solver, digits: int | None, *, may_escalate: bool = True) -> Solution:
    """Solve in double precision, or to `digits` correct significant digits.

    Where double precision fails and `may_escalate`, the solver is run again in mpmath.
    """
    if digits is not None:
        require_digits(digits)
        return _solve_multiple(model, solver, digits)
    try:
        solution = _solve_double(model, solver)
        if solution.passed or not may_escalate:
            return solution
    except PrecisionError:
        if not may_escalate:
            raise
    precise = _solve_multiple(model, solver, _DOUBLE_DIGITS, as_doubles=True)
    note = "Double precision was not enough, so these values were computed at higher precision."
    return Solution(model, precise.values, precise.checks, (*precise.notes, note))


def require_digits(digits: int) -> None:
    if isinstance(digits, bool) or not isinstance(digits, int) or digits < 1:
        raise InputError(f"{digits!r} is not a number of digits", "Give a whole number from 1.", "digits")
    if digits > MAX_DIGITS:
        raise LimitError(f"{digits} is over the limit", f"Ask for at most {MAX_DIGITS}.", "digits")


def _solve_double(model: str, solver: Solver) -> Solution:
    try:
        with np.errstate(all="ignore"):
            draft = solver(DOUBLE)
            values = _map(draft.values, _finite_doubles)
            return Solution(model, values, tuple(draft.checks()), tuple(draft.notes))
    except (OverflowError, ZeroDivisionError) as error:
        raise _beyond_doubles() from error


def _beyond_doubles() -> PrecisionError:
    return PrecisionError("a result is beyond the range of double precision", "Ask for --digits 20.")


def _finite_doubles(numbers: Any) -> Any:
    doubles = np.asarray(numbers, dtype=float)
    if not np.isfinite(doubles).all():
        raise _beyond_doubles()
    return doubles if doubles.ndim else float(doubles) + 0.0


def _solve_multiple(model: str, solver: Solver, digits: int, as_doubles: bool = False) -> Solution:
    try:
        return _raise_until_settled(model, solver, digits, as_doubles)
    except (OverflowError, ZeroDivisionError) as error:  # the kernels stop at exp(±1e100)
        raise LimitError("an amount is beyond exp(±1e100)", "Check the units of the inputs.") from error


def _raise_until_settled(model: str, solver: Solver, digits: int, as_doubles: bool) -> Solution:
    # However few digits are asked for, the checks are as strict as in double precision.
    tolerance = f"1e-{max(digits, 9)}"
    earlier: tuple[Multiple, Draft, list[Scalar]] | None = None
    working, failure = max(digits, 15) + _GUARD_DIGITS, None
    for attempt in range(_RAISES + 1):
        arithmetic = Multiple(working, tolerance)
        working += max(2 * _GUARD_DIGITS << attempt, working * attempt // 4)
        try:
            draft = solver(arithmetic)
        except PrecisionError as error:
            if attempt >= 2:
                raise
            failure = error
            continue
        working = max(working, digits + arithmetic.widest_input + _GUARD_DIGITS)
        cells = _cells(draft.values)
        numbers = [cell if hasattr(cell, "_mpf_") else arithmetic.mp.convert(cell) for cell in cells]
        if earlier and len(earlier[2]) == len(numbers):
            gained = arithmetic.digits - earlier[0].digits
            settled = _settle(earlier[2], numbers, digits, gained, arithmetic)
            spare = arithmetic.digits - digits - arithmetic.widest_input
            vanished = (not x and hasattr(c, "_mpf_") for x, c in zip(settled or (), cells, strict=False))
            has_zero, span = any(vanished), arithmetic.span
            # A span that grows with the precision is that of the solver's own tolerances.
            is_shallow = (
                arithmetic.digits < digits + span.digits and span.digits <= earlier[0].span.digits + 1
            )
            if has_zero and spare < _ZERO_DIGITS:
                # A zero may be a small number lost to cancellation, so it needs a deeper look.
                working = max(working, arithmetic.digits - spare + _ZERO_DIGITS)
            elif is_shallow and attempt < _RAISES - 1 and span.calls * span.digits**2 < _DEEPEST_WORK:
                working = max(working, digits + span.digits + 2 * _GUARD_DIGITS)
            elif settled is not None and spare >= _GUARD_DIGITS:
                checks = tuple(earlier[1].checks())
                if not all(check.passed for check in checks):
                    checks = tuple(draft.checks())
                values = _rounded(draft.values, iter(settled), None if as_doubles else digits)
                doubt = f"A value given as 0 is only known to vanish to {spare} digits."
                notes = (*draft.notes, *[doubt] * (has_zero and is_shallow))
                return Solution(model, values, checks, notes, digits)
        earlier = arithmetic, draft, numbers
    raise failure or PrecisionError(
        f"{digits} digits did not settle, even with {arithmetic.digits} working digits",
        "The problem is ill-conditioned here: move a parameter off its limit, or ask for fewer digits.",
    )


def _settle(
    coarse: list[Scalar], fine: list[Scalar], digits: int, gained: int, arithmetic: Multiple
) -> list[Scalar] | None:
    """The values on which two runs agree, or None. What shrinks with the precision is zero."""
    mp = arithmetic.mp
    agreement, shrinkage = mp.mpf(10) ** -(digits + 3), mp.mpf(10) ** -(gained // 2)
    # Rounding noise can also appear where the coarser run happened to cancel exactly.
    noise = max(map(abs, fine), default=0) * arithmetic.eps / shrinkage
    settled = []
    for old, new in zip(coarse, fine, strict=True):
        if not mp.isfinite(new):
            return None
        if abs(new - old) <= agreement * abs(new):
            settled.append(new)
        elif abs(new) <= shrinkage * abs(old) or (not old and abs(new) <= noise):
            settled.append(mp.zero)
        else:
            return None
    return settled


def _cells(values: Mapping[str, Any]) -> list[Any]:
    cells: list[Any] = []
    _map(values, lambda numbers: cells.extend(np.asarray(numbers, dtype=object).flat))
    if any(isinstance(cell, float) for cell in cells):
        raise TypeError("a double reached a result in multiple precision; mark it as an Estimate")
    return cells


def _rounded(values: Mapping[str, Any], settled: Iterator[Scalar], digits: int | None) -> Any:
    def take(numbers: Any) -> Any:
        cells = [next(settled) for _ in range(np.size(numbers))]
        if digits is None:
            return _finite_doubles(np.reshape([float(cell) for cell in cells], np.shape(numbers)))
        return np.array([to_decimal(cell, digits) for cell in cells]).reshape(np.shape(numbers))[()]

    return _map(values, take)


def _map(node: Any, convert: Callable[[Any], Any]) -> Any:
    """Apply `convert` to each number or array of numbers in a tree of values."""
    if isinstance(node, Estimate):
        return _map(node.value, _finite_doubles)
    if isinstance(node, Column):
        return Column(node.names, _map(node.array, convert))
    if isinstance(node, Mapping):
        return {key: _map(value, convert) for key, value in node.items()}
    if isinstance(node, list | tuple):
        return [_map(value, convert) for value in node]
    if isinstance(node, np.ndarray):
        return convert(node) if node.dtype.kind in "fO" else node
    if isinstance(node, float | Fraction) or hasattr(node, "_mpf_"):
        return convert(node)
    return node.item() if isinstance(node, np.generic) else node
