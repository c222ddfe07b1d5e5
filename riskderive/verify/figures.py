"""Printed figures, judged at their printed digits."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from itertools import product
from statistics import NormalDist
from types import MappingProxyType

from sympy import Expr, Indexed, Integral, Pow

from derive.errors import InputError
from derive.typeset.plain import plain
from riskderive.formula import Figure
from riskderive.judge.evaluate import Evaluator, Imprecise, Point, Undefined, Unevaluable
from riskderive.judge.search.instances import unrolled, variables_of
from riskderive.judge.statement import Inexact
from riskderive.judge.verdict import Outcome
from riskderive.verify.results import Verdict
from riskderive.verify.schema import untexed

_FALSE_ALARMS = 1e-3
_MOST_CORNERS = 8


@dataclass(frozen=True)
class Number:
    """A computed value: exact, or within `radius` of `value`. `caveat` says if that is an estimate."""

    value: Fraction
    radius: Fraction
    caveat: str = ""


@dataclass(frozen=True)
class Entry:
    """A printed figure, the right value, and what might explain a gap between them."""

    label: str
    text: str
    figure: Figure
    right: Number
    standard_error: Fraction = Fraction(0)
    recomputed: Expr | None = None

    @property
    def gap(self) -> Fraction:
        return self.figure.value - self.right.value

    @property
    def shown(self) -> str:
        """The right value, to two more digits than are printed."""
        value, unit = self.right.value, self.figure.unit / 100
        return self.written(
            round(value / unit) * unit if abs(value) > 5 * unit else value, 30 if abs(value) > 5 * unit else 3
        )

    def written(self, value: Fraction, digits: int) -> str:
        """A number in the figure's own unit."""
        return f"{decimal(100 * value, digits)}%" if "%" in self.text else decimal(value, digits)


def decimal(value: Fraction, digits: int = 30) -> str:
    number = Context(prec=digits).divide(value.numerator, value.denominator)
    return f"{number:f}" if -9 < number.adjusted() < 21 else f"{number:.6g}"


def compute(formula: Expr, unit: Fraction, point: Point = MappingProxyType({})) -> Number:
    """The value of a formula with no free variable, to well within `unit`."""
    formula = unrolled(formula) if formula.has(Indexed) else formula
    if free := sorted(map(plain, variables_of(formula) - set(point))):
        raise InputError(f"{', '.join(free)} has no value", "Give it one in `definitions`.")
    for digits in (50, 200) if formula.has(Integral) else (50, 200, 1000, 5000):
        evaluator = Evaluator(point, digits)
        try:
            value = evaluator(formula)
        except Imprecise:
            continue
        if isinstance(value, Fraction):
            return Number(value, Fraction(0))
        radius = evaluator.fraction(value.rad())
        if radius < unit / (10 if formula.has(Inexact) else 1000):
            if objection := evaluator.objection():
                raise Unevaluable(objection)
            return Number(evaluator.fraction(value), radius or unit / 10**30, evaluator.caveat)
    raise Unevaluable("the value could not be computed to the printed digits")


def _range(
    formula: Expr, inputs: Mapping[Expr, Figure], reach: Fraction, unit: Fraction
) -> tuple[Fraction, Fraction]:
    """The formula's range as each input moves by `reach` units: over so small a box it is monotone,
    unless it has a pole there.
    """
    centre = {symbol: figure.value for symbol, figure in inputs.items()}

    def at(signs: Sequence[int], part: Expr = formula) -> Fraction:
        moves = zip(inputs.items(), signs, strict=True)
        return compute(part, unit, {s: centre[s] + sign * reach * f.unit for (s, f), sign in moves}).value

    count, middle = len(inputs), at([0] * len(inputs))
    if count <= _MOST_CORNERS:
        corners: list[Sequence[int]] = list(product((-1, 1), repeat=count))
    else:
        rising = [1 if at([int(n == k) for n in range(count)]) > middle else -1 for k in range(count)]
        corners = [rising, [-sign for sign in rising]]
    divisors = {power.base for power in formula.atoms(Pow) if power.exp.is_negative}
    for divisor in divisors:
        if divisor.is_Add and divisor.free_symbols <= inputs.keys():
            sides = {at(corner, divisor) > 0 for corner in corners}
            if len(sides) > 1:
                raise Undefined
    values = [middle, *map(at, corners)]
    return min(values), max(values)


def _explain(entry: Entry, inputs: Mapping[Expr, Figure], noise_bound: float) -> tuple[str, str]:
    """The entry's class, and a sentence on it."""
    printed, unit, right = entry.figure.value, entry.figure.unit, entry.right.value
    if abs(entry.gap) <= unit / 2 + entry.right.radius:
        return "agree", ""
    if printed * right >= 0 and 0 < abs(right) - abs(printed) < unit - entry.right.radius:
        return "are truncated", "It is truncated, not rounded."
    remarks = []
    if entry.recomputed is not None:
        for reach, cause in ((Fraction(1, 2), "rounding"), (Fraction(1), "rounding or truncation")):
            low, high = _range(entry.recomputed, inputs, reach, unit)
            follows = low - unit * reach <= printed <= high + unit * reach
            if follows and low - entry.right.radius <= right <= high + entry.right.radius:
                spread = entry.written((high - low) / 2, 2)
                return (
                    "are within the rounding of their inputs",
                    f"The {cause} of its inputs explains up to ±{spread}.",
                )
        value = entry.written(round((low + high) * 5 / unit) * unit / 10, 30)
        remarks.append(
            "It follows from the printed inputs, and inherits their error."
            if follows
            else f"The printed inputs give {value}, so their rounding does not explain it."
        )
    if entry.standard_error:
        sentence = f"That is {float(abs(entry.gap) / entry.standard_error):.1f} standard errors"
        if abs(entry.gap) <= Fraction(noise_bound) * entry.standard_error + unit / 2:
            return "are within simulation noise", f"{sentence}, within simulation noise."
        remarks.append(f"{sentence}, beyond the {noise_bound:.1f} that simulation noise explains.")
    return "are wrong", " ".join(remarks)


def _account(entry: Entry, sentence: str) -> str:
    share = abs(entry.gap / entry.right.value) if entry.right.value else 0
    relative = f" ({float(100 * share):.1f}% of it)" if Fraction(1, 200) < share < 100 else ""
    way = "high" if entry.gap > 0 else "low"
    gap = entry.written(abs(entry.gap), 3)
    printed = f"the printed {untexed(entry.text)} is too {way} by {gap}{relative}"
    return f"is {entry.shown}; {printed}. {sentence}".strip()


def judge_entries(entries: Sequence[Entry], inputs: Mapping[Expr, Figure]) -> Outcome:
    """One verdict on a figure, or on a whole table."""
    return _verdict(entries, inputs).followed(max(entry.right.caveat for entry in entries))


def _verdict(entries: Sequence[Entry], inputs: Mapping[Expr, Figure]) -> Outcome:
    noise_bound = NormalDist().inv_cdf(1 - _FALSE_ALARMS / 2 / len(entries))
    try:
        found = [_explain(entry, inputs, noise_bound) for entry in entries]
    except Undefined:
        raise InputError(
            "the formula is undefined within the rounding of its inputs", place="rounded"
        ) from None
    counts = Counter(kind for kind, _ in found)
    if counts["agree"] == len(entries):
        is_exact = not any(entry.gap or entry.right.radius for entry in entries)
        subject = "Agrees" if len(entries) == 1 else f"All {len(entries)} entries agree"
        return (
            Outcome("proved", f"{subject} exactly.")
            if is_exact
            else Outcome("confirmed", f"{subject} to the printed digits.")
        )
    verdict: Verdict = "refuted" if counts["are wrong"] else "approximate"
    if len(entries) == 1:
        return Outcome(verdict, f"The right figure {_account(entries[0], found[0][1])}")
    worst, (_, sentence) = max(
        zip(entries, found, strict=True),
        key=lambda row: (
            row[1][0] == "are wrong",
            row[1][0] != "agree",
            abs(row[0].gap) / (abs(row[0].right.value) or 1),
        ),
    )
    others = "".join(f"; {n} {kind}" for kind, n in sorted(counts.items()) if kind != "agree")
    others = others.replace("; 1 are", "; 1 is")
    tally = f"{counts['agree']} of {len(entries)} entries agree to the printed digits{others}."
    return Outcome(
        verdict,
        f"{tally} Furthest off is {worst.label}, which {_account(worst, sentence)}",
        {"entry": worst.label},
    )
