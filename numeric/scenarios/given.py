"""Scenarios as a program gives them: a frame, a mapping of columns, or an array."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.errors import InputError
from numeric.arithmetic import Array
from numeric.frames import Frame, in_order, is_frame, read_frame
from numeric.headings import is_remark, key_of
from numeric.scenarios.doubts import doubts, ends_in_sums
from numeric.scenarios.words import role_of

_SUM_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class ScenarioTable:
    """`values[scenario, agent]`, past the guards. Without `probabilities`, all are equally likely."""

    names: tuple[str, ...]
    values: Array
    probabilities: Array | None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Given:
    """Claims that have yet to be made numbers, and to pass the guards."""

    claims: Any
    names: Sequence[str] | None
    probabilities: Any
    kind: str
    """`table` if guarded already or vouched for; else `frame`, `labelled` or `array`."""
    notes: tuple[str, ...] = ()

    def guard(self, names: Sequence[str], doubles: Array) -> list[str]:
        """Refuse what is no agent. Where a program's own array could be meant so, the doubt is a note."""
        notes, is_strict = list(self.notes), self.kind == "frame"
        if self.kind == "table":
            return notes
        for doubt in doubts(names, doubles, self.probabilities is not None):
            is_named = self.names is not None and self.kind == "array"
            if is_strict or (doubt.by_heading and doubt.by_values) or (doubt.is_striking and not is_named):
                raise InputError(doubt.cause, self._fix(doubt.kind), "losses")
            notes.append(f"{doubt.cause}, but was taken for them.")
        if self.probabilities is None and ends_in_sums(doubles):
            if is_strict:
                fix = "Remove it. If it is a scenario, list the agents in `names`."
                raise InputError("the last row is the total of the others", fix, "losses")
            notes.append("The last row is the total of the others, but was taken for a scenario.")
        return notes

    def _fix(self, kind: str) -> str:
        fix = "Leave it out."
        if kind == "probability":
            fix = "Pass it as `probabilities` instead."
        elif kind in ("weight", "rate", "period", "event"):
            fix += " A period or event loss table is read by riskderive.solve, as its `scenarios`."
        vouch = (
            "give it another name" if self.kind == "array" and self.names else "list all agents in `names`"
        )
        return f"{fix} If it is an agent, {vouch}."


def as_scenarios(losses: Any, probabilities: Any, names: Sequence[str] | None) -> Given:
    """Labelled columns are matched with `names` by label, which also vouches for them."""
    if isinstance(losses, ScenarioTable):
        return Given(losses.values, losses.names, losses.probabilities, "table", losses.notes)
    frame = _labelled(losses, "losses")
    if frame is None:
        return Given(losses, names, probabilities, "array")
    columns, probabilities = _columns(frame, probabilities, names or ())
    if names is not None and isinstance(losses, Mapping) and columns.keys().isdisjoint(map(str, names)):
        return Given(_side_by_side(list(columns.values())), names, probabilities, "array")
    chosen = list(columns) if names is None else [_find(str(name), columns, "names") for name in names]
    kind = "table" if names is not None else "frame" if is_frame(losses) else "labelled"
    claims = _side_by_side([columns[label] for label in chosen])
    notes = tuple(_reading(frame, chosen, probabilities)) if is_frame(losses) else ()
    return Given(claims, chosen if names is None else names, probabilities, kind, notes)


def claims_by_label(claims: Any, names: Sequence[str], probabilities: Any, *, fill: bool) -> tuple[Any, Any]:
    """A row for each scenario and a column for each of `names`, and the probabilities.

    With `fill`, a company without a column has no claims.
    """
    frame = _labelled(claims, "claims")
    if frame is None:
        return claims, probabilities
    columns, probabilities = _columns(frame, probabilities, names)
    known = dict.fromkeys(map(str, names))
    columns = {_find(label, known, "claims"): cells for label, cells in columns.items()}
    nothing = np.zeros_like(next(iter(columns.values()), ()), dtype=int)
    ordered = [
        columns.get(name, nothing) if fill else columns[_find(name, columns, "claims")] for name in known
    ]
    return _side_by_side(ordered), probabilities


def _labelled(table: Any, place: str) -> Frame | None:
    """None for an array, and for a frame that was made of one without labels."""
    if isinstance(table, list) and table and all(isinstance(row, Mapping) for row in table):
        labels = dict.fromkeys(label for row in table for label in row)
        table = {label: [row.get(label) for row in table] for label in labels}
    if isinstance(table, Mapping):
        return Frame(list(table), list(table.values()))
    frame = read_frame(table, place) if is_frame(table) else None
    is_bare = frame and frame.labels[frame.indexed :] == list(range(len(frame.labels) - frame.indexed))
    return None if is_bare else frame


def _columns(frame: Frame, probabilities: Any, known: Sequence[str]) -> tuple[dict[str, Any], Any]:
    """The columns that may be claims, and the probabilities, which may be one of them."""
    columns = {}
    for label, cells in list(zip(map(str, frame.labels), frame.columns, strict=True))[frame.indexed :]:
        if label in columns:
            raise InputError(f"'{label}' is repeated", "Give each agent its own name.", "names")
        if label in known or not (is_remark(label) and any(isinstance(c, str | None) for c in cells[:100])):
            columns[label] = cells
    if probabilities is not None:
        return columns, in_order(probabilities, frame.index, "probabilities")
    for label, cells in columns.items():
        is_named = key_of(label) == "probability"
        if is_named or (label not in known and role_of(label) == "probability" and _sums_to_one(cells)):
            return {name: column for name, column in columns.items() if name != label}, cells
    return columns, None


def _sums_to_one(cells: Any) -> bool:
    try:
        return bool(abs(np.asarray(cells, dtype=float).sum() - 1) <= _SUM_TOLERANCE)
    except (TypeError, ValueError):
        return False


def _find(name: str, labels: Mapping[str, Any], place: str) -> str:
    if name in labels:
        return name
    alike = [label for label in labels if key_of(label) == key_of(name)]
    if len(alike) != 1:
        cause = f"{name!r} is a name or the label of a column, but not both"
        raise InputError(cause, f"Columns are matched by label. Use: {', '.join(list(labels)[:20])}.", place)
    return alike[0]


def _side_by_side(columns: list[Any]) -> Any:
    try:
        arrays = [np.asarray(column) for column in columns]
        are_numbers = all(array.dtype.kind in "fiu" for array in arrays)
        return np.array(arrays if are_numbers else [np.asarray(c, dtype=object) for c in columns]).T
    except ValueError:
        raise InputError("the lengths differ", "Give each agent one amount a scenario.", "losses") from None


def _reading(frame: Frame, chosen: list[str], probabilities: Any) -> list[str]:
    count = len(frame.columns[0]) if frame.columns else 0
    weighed = "equally likely scenarios" if probabilities is None else "scenarios with probabilities"
    notes = [f"Read the frame: {count:,} {weighed}; {', '.join(chosen[:20])}; amounts as given."]
    for label, cells in list(zip(frame.labels, frame.columns, strict=True))[: frame.indexed]:
        has_gaps = cells.dtype.kind in "iu" and count and np.ptp(cells) >= count
        if has_gaps and role_of(label) == "period" and probabilities is None:
            raise InputError(
                f"its index {label!r} skips periods, and those without a loss count too",
                "Add them with reindex(..., fill_value=0). If each row is a scenario, drop the index.",
                "losses",
            )
    return notes
