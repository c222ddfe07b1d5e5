"""The retention and the insurer's return against its capital."""

from fractions import Fraction
from typing import Any

from numeric.exact import exact
from numeric.solution import Solution
from riskderive.models.surplus import Model
from riskderive.report.figures.canvas import COLOURS, GREY, Drawing, canvas

_POINTS = 80


def draw(model: Model, solution: Solution) -> list[Drawing]:
    # Far enough to show the approach to the limit, and densest where the curves bend.
    reach = max(
        6 * model.capital, 2 * abs(exact(float(solution["total_fair_premium"]))), *(model.capitals or ())
    )
    capitals = {(reach or 1) * Fraction(n, _POINTS) ** 2 for n in range(1, _POINTS + 1)} | {model.capital}
    finer = model.model_copy(update={"capitals": tuple(sorted(capitals)), "payouts": False, "agents": None})
    rows = finer.solve(None)["by_capital"]

    panels = {"extra_return": "Extra return"}
    if model.variant > 1:
        panels = {"retention": "Retention $R$"} | panels
    figure, grid = canvas(columns=len(panels) + (model.variant == 4), height=2.7, squeeze=False)
    if model.variant == 4:
        panels["rate"] = "Extra return / capital"
    for axes, (key, label) in zip(grid[0], panels.items(), strict=True):
        if key == "extra_return" and model.variant == 4:
            axes.axhline(float(solution["extra_return_limit"]), color=GREY, linestyle="--", linewidth=0.9)
        _plot(axes, rows, key, float(model.capital))
        axes.set(xlabel="Capital $k_0$", ylabel=label, xlim=(0, None))
    caption = {
        1: "The insurer's extra return against its capital: the value of the free guarantee.",
        4: "The retention and the insurer's extra return against its capital. The dashed line is the limit.",
    }.get(model.variant, "The retention against the insurer's capital. Its extra return is always zero.")
    return [Drawing("capital", f"{caption} The dot marks the model's capital.", figure)]


def _plot(axes: Any, rows: list[dict[str, Any]], key: str, own: float) -> None:
    points = {row["capital"]: row[key] for row in rows if row[key] is not None}
    axes.plot(list(points), list(points.values()), linewidth=1.6)
    if own in points:
        axes.plot(own, points[own], "o", color=COLOURS[1], markersize=5, clip_on=False)
    if not any(points.values()):
        axes.set_yticks([0])
    elif min(points.values()) >= 0:
        axes.set_ylim(bottom=0)
    axes.locator_params(axis="x", nbins=4)
