"""The arguments of `solve_tree`, checked once, and converted on demand to either number type."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.errors import InputError, at_place
from numeric.arithmetic import DOUBLE, Arithmetic, Array
from numeric.exact import exact
from numeric.tree.risks import LAW_NAMES, NORMAL, Risks
from numeric.tree.shape import Shape
from numeric.tree.valuation import PRINCIPLES, loadings


@dataclass(frozen=True, eq=False)
class Amounts:
    """A number, or a row of numbers, for each company, in the tree's order."""

    key: str
    shape: Shape
    given: Array
    doubles: Array

    def to(self, arithmetic: Arithmetic) -> Array:
        return self.doubles if arithmetic.is_double else arithmetic.array(self.given[self.shape.order])

    def refuse(self, wrong: Array, fault: str, fix: str) -> None:
        """Name the first company, if any, whose amount is `wrong`."""
        if wrong.any():
            first = np.unravel_index(wrong.argmax(), wrong.shape)
            place = f"company '{self.shape.name(int(first[0]))}', {self.key}"
            raise InputError(f"{self.doubles[first]:g} {fault}", fix, place)


def amounts(key: str, values: Any, shape: Shape, *, scenarios: bool = False) -> Amounts:
    """One finite number for each company or, with `scenarios`, a table with a column for each."""
    given = (values if isinstance(values, np.ndarray) else np.asarray(values, dtype=object)).T
    if given.shape[:1] != (len(shape),) or given.ndim > 1 + scenarios or not given.size:
        fix = f"Give one number for each company{', or a row of them for each scenario' * scenarios}."
        raise InputError(f"the shape {given.T.shape} does not fit {len(shape):,} companies", fix, key)
    with at_place(key):
        found = Amounts(key, shape, given, DOUBLE.array(given).take(shape.order, axis=0))
    found.refuse(~np.isfinite(found.doubles), "is not a finite number", "Write one such as 0.25.")
    return found


@dataclass(frozen=True, eq=False)
class Laws:
    """The claim laws, and the parameters given for the premium principles."""

    law: Array
    mean: Amounts
    variance: Amounts
    premiums: Mapping[str, Any]

    def risks(self, arithmetic: Arithmetic) -> Risks:
        return Risks(self.law, self.mean.to(arithmetic), self.variance.to(arithmetic), arithmetic)

    def loading(self, aversion: Array, arithmetic: Arithmetic) -> dict[str, Array]:
        given = {name: arithmetic.number(value) for name, value in self.premiums.items()}
        return loadings(given, aversion[self.mean.shape.parent])


def claim_laws(
    laws: str | Sequence[str] | Array | None,
    means: Any,
    variances: Any,
    premiums: Mapping[str, Any] | None,
    shape: Shape,
) -> Laws | None:
    missing = [
        key for key, value in {"laws": laws, "means": means, "variances": variances}.items() if value is None
    ]
    if len(missing) == 3 and not premiums:
        return None
    if missing:
        raise InputError("premiums and gains need claim laws", f"Give {' and '.join(missing)} too.")
    mean, variance = amounts("mean", means, shape), amounts("variance", variances, shape)
    variance.refuse(variance.doubles < 0, "is negative", "Give a variance of 0 or more.")
    law = np.where(variance.doubles > 0, _codes(laws, shape), NORMAL)
    mean.refuse((law != NORMAL) & (mean.doubles <= 0), "is not positive", "Only the normal law allows that.")
    return Laws(
        law, mean, variance, {name: _parameter(name, value) for name, value in (premiums or {}).items()}
    )


def _codes(laws: Any, shape: Shape) -> Array:
    names = np.asarray(laws, dtype=object)
    if names.shape not in ((), (len(shape),)):
        raise InputError(
            f"there are {names.size:,} for {len(shape):,} companies", "Give one, or one each.", "laws"
        )
    codes = np.full(len(shape), -1)
    for code, name in enumerate(LAW_NAMES):
        codes[names == name] = code
    if codes[wrong := int(codes.argmin())] < 0:
        name = np.broadcast_to(names, codes.shape)[wrong]
        place = f"company '{shape.names[wrong]}', law"
        raise InputError(f"{name!r} is not a law", f"Choose from: {', '.join(LAW_NAMES)}.", place)
    return codes[shape.order]


def _parameter(principle: str, value: Any) -> Any:
    place = f"premiums.{principle}"
    if principle not in PRINCIPLES:
        raise InputError("there is no such principle", f"Choose from: {', '.join(PRINCIPLES)}.", place)
    number = exact(value, place)
    if number < 0 or (principle == "exponential" and not number):
        raise InputError(
            f"{float(number):g} is not positive", "Give a positive number, or leave it out.", place
        )
    return number
