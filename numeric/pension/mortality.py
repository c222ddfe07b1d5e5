"""Survival: Makeham's law, or a life table."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor
from typing import Any, ClassVar

import numpy as np

from derive.errors import InputError, LimitError, ModelError
from derive.pension.actuarial import makeham
from numeric.arithmetic import DOUBLE, Arithmetic, Scalar
from numeric.exact import Exactable, exact
from numeric.pension.inputs import bind, evaluate, label, years
from numeric.pension.units import likely_unit_of_deaths
from numeric.units import Unit, scale_of

__all__ = ["MR", "LifeTable", "Makeham"]

_MAX_AGEING = 10
_FOR_DOUBLES = DOUBLE.checker()


@dataclass(frozen=True)
class Makeham:
    """Survivors l(x) ∝ s^x g^(c^x), with 0 < s ≤ 1, 0 < g ≤ 1 and c > 1.

    In place of s and g, `A` and `B` give the force of mortality A + B c^x.
    """

    s: Exactable | None = None
    g: Exactable | None = None
    c: Exactable | None = None
    _: KW_ONLY
    A: Exactable | None = None
    B: Exactable | None = None
    quadrature: ClassVar[str] = "tanh-sinh"

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if value is not None}
        if set(given) not in ({"s", "g", "c"}, {"A", "B", "c"}):
            raise InputError(
                "Makeham's law has three constants", "Give s, g and c, or A, B and c.", "mortality"
            )
        for name, value in given.items():
            if name in "AB" and not 0 <= exact(value, f"mortality.{name}") < 1:
                raise InputError(
                    "it must be from 0 to below 1", "Use the constants of A + B c^x.", f"mortality.{name}"
                )
            if name in "sg" and not 0 < exact(value, f"mortality.{name}") <= 1:
                cause = "it must be above 0 and at most 1, or survivors would not decrease"
                raise InputError(cause, "Use the constants of l(x) = k s^x g^(c^x).", f"mortality.{name}")
        if exact(self.c, "mortality.c") <= 1:
            raise InputError("it must be above 1", "For a constant force, set g = 1 or B = 0.", "mortality.c")
        if exact(self.c) > _MAX_AGEING:
            raise LimitError(f"it is over {_MAX_AGEING}", "Human mortality has about 1.1.", "mortality.c")

    @property
    def rises_with_age(self) -> bool:
        return exact(self.B) > 0 if self.g is None else exact(self.g) < 1

    def force(self, arithmetic: Arithmetic) -> dict[str, Scalar]:
        """The constants of the force of mortality θ₁ + θ₂ θ₃^x."""
        if self.s is None:
            return {
                f"theta_{n}": arithmetic.number(value) for n, value in enumerate((self.A, self.B, self.c), 1)
            }
        # s and g are so near 1 that their doubles have lost digits of their logarithms.
        fine = _FOR_DOUBLES if arithmetic.is_double else arithmetic
        constants = {"s": fine.number(self.s), "g": fine.number(self.g), "c": fine.number(self.c)}
        thetas = {name: evaluate(fine, makeham()[name], **constants) for name in ("theta_1", "theta_2")}
        return {name: arithmetic.number(value) for name, value in (thetas | {"theta_3": self.c}).items()}

    def survival(self, age: Fraction, term: Fraction, arithmetic: Arithmetic) -> Callable[[Any], Any]:
        """The probability of surviving from `age`, as a function of the years up to `term`."""
        return bind(
            arithmetic, makeham()["survival"], "t", x=arithmetic.number(age), **self.force(arithmetic)
        )

    def pieces(self, age: Fraction, term: Fraction) -> list[Fraction]:
        """The times between which survival is smooth."""
        return [Fraction(0), term]


MR = Makeham("0.999441703848", "0.999733441115", "1.101077536030")
"""The Belgian regulatory table MR, as table 4.2.1 of Nanfack (2021) gives it."""


class LifeTable:
    """Death probabilities `qx` or survivors `lx` at consecutive whole ages.

    Deaths are spread evenly over each year of age. `unit` is that of `qx`, such as "permille".
    """

    quadrature = "gauss-legendre"  # which needs few points on each of the many short pieces

    def __init__(
        self,
        ages: Iterable[Exactable],
        *,
        qx: Iterable[Exactable] | None = None,
        lx: Iterable[Exactable] | None = None,
        unit: Unit | None = None,
    ) -> None:
        place = "mortality.table"
        column = qx if lx is None else lx
        if column is None or (qx is not None and lx is not None):
            raise InputError("a life table has one of qx and lx", "Give exactly one.", place)
        if not isinstance(ages, Iterable) or not isinstance(column, Iterable):
            raise InputError("the ages and their values are not lists", "Give one value an age.", place)
        whole = [years(age, place) for age in ages]
        entries = [exact(entry, place) / scale_of(unit) for entry in column]
        if len(whole) != len(entries) or not whole:
            raise InputError(
                f"there are {len(whole)} ages and {len(entries)} values", "Give one an age.", place
            )
        for row, (age, entry) in enumerate(zip(whole, entries, strict=True)):
            here = f"{place}, age {label(age)}"
            if age != floor(whole[0]) + row:
                raise InputError("ages must be whole and consecutive", "Give one row a year, rising.", here)
            if lx is None and not 0 <= entry <= 1:
                raise InputError(
                    f"qx is {label(entry)}", "Give a probability, or a `unit` if it is per mille.", here
                )
            if lx is not None and not 0 <= entry <= entries[max(row - 1, 0)]:
                raise InputError("lx is negative or rises", "Survivors can only decrease.", here)
        if lx is None and unit is None and (likely := likely_unit_of_deaths(whole, entries)) != "decimal":
            fix = f'Add unit = {likely!r} if that is meant, or else unit = "decimal".'
            raise InputError("as probabilities, these qx are far above those of people", fix, place)
        self._first = int(whole[0])
        self._deaths = (
            entries if lx is None else [1 - left / alive for alive, left in pairwise(entries) if alive]
        )
        if 1 in self._deaths:
            del self._deaths[self._deaths.index(Fraction(1)) + 1 :]

    def survival(self, age: Fraction, term: Fraction, arithmetic: Arithmetic) -> Callable[[Any], Any]:
        """The probability of surviving from `age`, as a function of the years up to `term`."""
        end = self._first + len(self._deaths)
        if not self._first <= age < end or (age + term > end and self._deaths[-1] != 1):
            raise ModelError(
                f"it covers ages {self._first} to {end}, not {label(age)} to {label(age + term)}",
                "Extend the table, or change the ages.",
                "mortality.table",
            )
        staying = [1, *(1 - death for death in self._deaths[floor(age) - self._first :])]
        alive = np.cumprod(arithmetic.array([*staying, 0]))
        offset, changes = arithmetic.number(age - floor(age)), np.diff(alive)

        def survivors(time: Any) -> Any:
            elapsed = time + offset
            year = np.minimum(np.asarray(elapsed).astype(int), len(changes) - 1)
            return alive[year] + (elapsed - year.tolist()) * changes[year]

        start = survivors(arithmetic.number(0))
        return lambda time: survivors(time) / start

    def pieces(self, age: Fraction, term: Fraction) -> list[Fraction]:
        """The times between which survival is smooth, for as long as anyone survives."""
        last = min(age + term, Fraction(self._first + len(self._deaths)))
        return [Fraction(0), *(birthday - age for birthday in range(floor(age) + 1, ceil(last))), last - age]


Mortality = Makeham | LifeTable
