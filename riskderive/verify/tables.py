"""From a claim's keys to the entries of its figure or table."""

from collections.abc import Mapping
from fractions import Fraction

from sympy import Expr, Symbol

from derive.errors import InputError
from riskderive.formula import read_figure
from riskderive.judge.evaluate import Diverges, rational
from riskderive.judge.verdict import Outcome
from riskderive.verify.context import Context
from riskderive.verify.figures import Entry, compute, decimal, judge_entries
from riskderive.verify.schema import Source, Span, untexed

Place = Mapping[str, Fraction]


def _require_length(key: str, length: int, count: int) -> None:
    if length != count:
        raise InputError(f"it has {length} values for {count} figures", "Give one for each.", key)


def _places(over: Mapping[str, list[Fraction] | Span], count: int) -> list[Place]:
    columns = {}
    for name, values in over.items():
        if isinstance(values, Span):
            _require_length(
                "over", (values.to - values.start) // values.step + 1 if values.step else 0, count
            )
            values = [values.start + n * values.step for n in range(count)]
        _require_length("over", len(values), count)
        columns[name] = values
    return [{name: values[n] for name, values in columns.items()} for n in range(count)]


def _column(context: Context, key: str, places: list[Place], free: Mapping[str, Symbol] = {}) -> list[Expr]:
    """The formula or source under `key`, for each entry. Symbols in `free` are left without a value."""
    formula = getattr(context.claim, key)
    if isinstance(formula, Source) and "{" in repr(
        [formula.value, *formula.set.values(), *formula.arguments.values()]
    ):
        column = [context.read(formula, place) for place in places]
    else:
        value = context.source(formula) if isinstance(formula, Source) else None
        if isinstance(value, dict | list):
            column = list(value.values() if isinstance(value, dict) else value)
            _require_length(key, len(column), len(places))
        else:
            column = [context.read(formula)] * len(places)
    if not all(isinstance(cell, Expr) for cell in column):
        raise InputError("the source does not give a list of numbers", "Name a single list.", key)
    fixed = [{context.symbol(name).name: rational(x) for name, x in place.items()} for place in places]
    return [context.definitions.expand(cell, {**at, **free}) for cell, at in zip(column, fixed, strict=True)]


def _infinite(text: str, sign: int, label: str) -> Outcome:
    place = f"For {label}, the" if label else "The"
    reason = f"{place} formula diverges to {'+' if sign > 0 else '−'}∞, but {untexed(text)} is printed."
    return Outcome("refuted", reason, {"entry": label} if label else {})


def judge_table(context: Context) -> tuple[list[Entry], Outcome]:
    """The entries of a figure or table, and the verdict on them."""
    claim = context.claim
    texts = claim.figures or [claim.figure]
    places = _places(claim.over, len(texts))
    if claim.labels:
        _require_length("labels", len(claim.labels), len(texts))
    inputs = {context.symbol(name): read_figure(text, context.scope) for name, text in claim.rounded.items()}
    free = {symbol.name: symbol for symbol in inputs}
    # An input with no definition of its own is known only as printed.
    as_printed = {s: figure.value for s, figure in inputs.items() if context.definitions.defining(s) is None}
    rights = _column(context, "right", places)
    errors = _column(context, "standard_error", places) if claim.standard_error else None
    again = _column(context, "recomputed" if claim.recomputed else "right", places, free) if inputs else None
    entries = []
    for n, text in enumerate(texts):
        figure = read_figure(text, context.scope)
        at = ", ".join(f"{context.symbol(name)} = {decimal(value)}" for name, value in places[n].items())
        label = claim.labels[n] if claim.labels else at or f"entry {n + 1}"
        try:
            right = compute(rights[n], figure.unit, as_printed)
        except Diverges as divergence:
            if as_printed or not divergence.sign:
                raise
            return [], _infinite(text, divergence.sign, label if claim.figures else "")
        entries.append(
            Entry(
                label=label,
                text=text,
                figure=figure,
                right=right,
                standard_error=abs(compute(errors[n], figure.unit).value) if errors else Fraction(0),
                recomputed=again[n] if again else None,
            )
        )
    return entries, judge_entries(entries, inputs)
