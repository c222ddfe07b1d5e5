"""A pool's allocations, and its core if it has three members."""

from typing import TYPE_CHECKING

import numpy as np

from numeric.solution import Solution
from riskderive.report.figures.canvas import Drawing, canvas
from riskderive.report.figures.game import allocations, core_triangle, gain_bars, gains

if TYPE_CHECKING:
    from riskderive.models.pool import Model

_MOST_BARS = 20


def draw(model: "Model", solution: Solution) -> list[Drawing]:
    if len(model.members) <= _MOST_BARS:
        return [gain_bars(solution, -1), *core_triangle(solution, -1)]
    figure, axes = canvas()
    reserves = np.array([float(member.reserve) for member in model.members])
    for key, style in allocations(solution):
        savings = gains(solution, key, -1)
        axes.plot(reserves, savings, linestyle="", markersize=4, markerfacecolor="none", alpha=0.8, **style)
    if reserves.max() > 30 * reserves.min():
        axes.set_xscale("log")
    axes.set(xlabel="Reserve", ylabel="Saving against standing alone")
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return [
        Drawing("allocations", "Each member's saving under each allocation, against its reserve.", figure)
    ]
