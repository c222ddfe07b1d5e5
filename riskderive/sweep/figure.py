"""The plot of a sweep."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from math import ceil, nan
from numbers import Real
from typing import Any

from derive.errors import InputError, LimitError
from numeric.presentation import cell, heading
from riskderive.report.figures.canvas import COLOURS, MARKERS, Drawing, canvas, literal

MAX_PANELS = 24
MAX_LINES = 24
_MOST_MARKED = 25


def draw(
    model: str, settings: Mapping[str, list[Any]], values: Mapping[str, list[Any]], *, has_gaps: bool
) -> Drawing:
    """`settings` has each varied key at each point, and `values` each result."""
    names = [name for name, column in values.items() if any(map(_is_number, column))]
    if not names:
        raise InputError("no point has a number to plot", "Leave out --plot.")
    across = max(settings, key=lambda key: (_is_number(settings[key][0]), len(set(map(str, settings[key])))))
    others = [key for key in settings if key != across]
    lines: dict[str, list[int]] = defaultdict(list)
    for point in range(len(settings[across])):
        lines[", ".join(cell(settings[key][point]) for key in others)].append(point)
    if len(names) > MAX_PANELS or len(lines) > MAX_LINES:
        cause = f"a plot holds at most {MAX_PANELS} values and {MAX_LINES} lines"
        raise LimitError(cause, "Choose values with --value, or take larger steps in all keys but one.")

    columns = len(names) if len(names) <= 3 else 2 if len(names) == 4 else 3
    rows = ceil(len(names) / columns)
    legend_rows = (ceil(len(lines) / 6) + 1) * bool(others)
    height = (3.4 if len(names) == 1 else 0.5 + 1.9 * rows) + 0.22 * legend_rows
    figure, _ = canvas(columns=columns, rows=rows, height=height)
    for spare in figure.axes[len(names) :]:
        spare.remove()
    is_scale = all(map(_is_number, settings[across]))
    for axes, name in zip(figure.axes, names, strict=True):
        axes.set_title(literal(": ".join(map(heading, name.split("."))), 84 // columns), fontsize=9)
        for position, ((label, line), colour) in enumerate(
            zip(lines.items(), _colours(len(lines)), strict=False)
        ):
            xs = [
                float(settings[across][point]) if is_scale else literal(cell(settings[across][point]))
                for point in line
            ]
            ys = [_height(values[name][point]) for point in line]
            pairs = sorted(zip(xs, ys, strict=True)) if is_scale else list(zip(xs, ys, strict=True))
            axes.plot(
                *zip(*pairs, strict=True),
                color=colour,
                label=literal(label),
                linestyle="-" if is_scale else "",
                marker=MARKERS[position % len(MARKERS)] if len(line) <= _MOST_MARKED or not is_scale else "",
                markersize=3 if is_scale else 5,
            )
        if not is_scale:
            axes.tick_params(axis="x", labelrotation=30, labelrotation_mode="xtick")
    figure.supxlabel(literal(across, 60), fontsize=10)
    if others:
        figure.legend(
            handles=figure.axes[0].lines,
            title=literal(", ".join(others), 70),
            loc="outside upper center",
            ncols=min(len(lines), 6, 70 // (max(map(len, map(literal, lines))) + 6)),
            fontsize=9,
            frameon=False,
        )
    gaps = " Points without a solution are left out." if has_gaps else ""
    return Drawing("sweep", f"The {model} model as {across} varies.{gaps}", figure)


def _is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def _height(value: Any) -> float:
    """Rounded, or the axis of a constant would magnify its last bits."""
    return float(f"{float(value):.11e}") if _is_number(value) else nan


def _colours(count: int) -> Sequence[Any]:
    from matplotlib import colormaps

    if count <= len(COLOURS):
        return COLOURS
    return [colormaps["viridis"](0.9 * position / (count - 1)) for position in range(count)]
