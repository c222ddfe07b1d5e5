"""What each player gains under each allocation, and the core of three players. Pools use both too."""

from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from numeric.arithmetic import Array
from numeric.solution import Solution
from riskderive.report.figures.canvas import COLOURS, GREY, MARKERS, Drawing, canvas, literal

if TYPE_CHECKING:
    from riskderive.models.game import Model

_LABELS = {
    "shapley": "Shapley",
    "nucleolus": "Nucleolus",
    "euler": "Euler",
    "entry": "Order of entry",
    "allocation": "Proposal",
}
_CORNERS = np.array([[0.5, 3**0.5 / 2], [0, 0], [1, 0]])


def draw(model: "Model", solution: Solution) -> list[Drawing]:
    sign = 1 if model.kind == "profit" else -1
    return [gain_bars(solution, sign), *core_triangle(solution, sign)]


def gains(solution: Solution, key: str, sign: int) -> Array:
    """How much better off than alone each player is. `sign` is −1 where the amounts are costs."""
    alone = solution["standalone"]
    return np.array([sign * (float(amount) - float(alone[name])) for name, amount in solution[key].items()])


def allocations(solution: Solution) -> list[tuple[str, dict[str, Any]]]:
    """The allocations that the solution has, each with a style that is the same in every figure."""
    styles = zip(_LABELS.items(), COLOURS, MARKERS, strict=False)
    return [
        (key, {"label": label, "color": colour, "marker": marker})
        for (key, label), colour, marker in styles
        if key in solution.values
    ]


def gain_bars(solution: Solution, sign: int) -> Drawing:
    names, shown = list(solution["standalone"]), allocations(solution)
    figure, axes = canvas(height=min(1.3 + len(names) * (0.12 + 0.11 * len(shown)), 8))
    thickness, rows = 0.8 / len(shown), np.arange(len(names))
    for place, (key, style) in enumerate(shown):
        centres = rows - 0.4 + (place + 0.5) * thickness
        axes.barh(centres, gains(solution, key, sign), thickness, color=style["color"], label=style["label"])
    axes.set_yticks(rows, [literal(name) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set_xlabel(f"{'Gain' if sign > 0 else 'Saving'} against standing alone")
    figure.legend(loc="outside upper center", ncols=len(shown), frameon=False, fontsize=9)
    return Drawing("allocations", "How much better off than alone each is, under each allocation.", figure)


def core_triangle(solution: Solution, sign: int) -> list[Drawing]:
    """Nothing, unless there are three players with a gain to share."""
    names, whole = list(solution["standalone"]), float(solution["gain"])
    if len(names) != 3 or whole <= 0:
        return []
    figure, axes = canvas(width=5.6, height=4)
    axes.set(aspect="equal")
    axes.axis("off")
    axes.fill(*_CORNERS.T, fill=False, edgecolor="black", linewidth=0.9)
    for name, corner, rise in zip(names, _CORNERS, (9, -11, -11), strict=True):
        axes.annotate(
            literal(name, 20), corner, (0, rise), textcoords="offset points", ha="center", va="center"
        )

    # The other two would leave if a player took more than it adds.
    caps = gains(solution, "marginal", sign) / whole
    for player in np.flatnonzero((caps > 0) & (caps < 1)):
        ends = caps[player] * _CORNERS[player] + (1 - caps[player]) * np.delete(_CORNERS, player, axis=0)
        axes.plot(*ends.T, color=GREY, linewidth=0.7, linestyle="--")
    if len(outline := core_outline(caps)):
        axes.fill(*outline.T, facecolor="#DCE9F2", edgecolor="#7FA8C4", linewidth=2, label="Core", zorder=0.5)
    for key, style in allocations(solution):
        point = gains(solution, key, sign) / whole @ _CORNERS
        axes.plot(*point, linestyle="", markersize=7, markerfacecolor="none", markeredgewidth=1.5, **style)
    axes.margins(0.06)
    axes.legend(loc="upper left", bbox_to_anchor=(0.8, 1), frameon=False, fontsize=9)
    caption = (
        f"Every way to share the gain of {whole:,.6g}: at a corner, the one named there takes it all. "
        "Between a corner and its dashed line, the other two would leave. "
    )
    return [
        Drawing("core", caption + ("The core is shaded." if len(outline) else "The core is empty."), figure)
    ]


def core_outline(caps: Array) -> Array:
    """The corners, in turn, of the shares that add up to 1 and lie between 0 and `caps`."""
    corners = []
    for first, second in combinations(range(3), 2):
        for one, other in ((0, 0), (caps[first], 0), (0, caps[second]), (caps[first], caps[second])):
            shares = np.full(3, 1.0 - one - other)
            shares[[first, second]] = one, other
            if (shares >= -1e-9).all() and (shares <= caps + 1e-9).all():
                corners.append(shares @ _CORNERS)
    if not corners:
        return np.empty((0, 2))
    offsets = corners - np.mean(corners, axis=0)
    return np.array(corners)[np.argsort(np.arctan2(*offsets.T))]
