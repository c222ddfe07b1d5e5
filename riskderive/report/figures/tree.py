"""The tree, with each company's share of the claims in both models."""

from collections import defaultdict
from typing import Any

import numpy as np

from numeric.arithmetic import DOUBLE
from numeric.solution import Solution
from numeric.tree.shape import Shape, arrange
from numeric.tree.treaty import build_treaties
from riskderive.models.tree import Model
from riskderive.report.figures.canvas import COLOURS, GREY, MARKERS, Drawing, canvas, literal

_MODELS = ("forward", "backward")
_MOST_COMPANIES = 25
_MOST_LEVELS = 8


def draw(model: Model, solution: Solution) -> list[Drawing]:
    table = model.table()
    shape = arrange([name or None for name in table.text("reinsurer", optional=True)], table.text("name"))
    shares, basis = _shares(model, solution, shape)
    if len(shape) <= _MOST_COMPANIES and shape.levels <= _MOST_LEVELS:
        caption = f"The tree, each client indented under its reinsurer, with each company's share of {basis}."
        return [Drawing("tree", caption, _tree(shape, shares))]
    caption = f"The share of {basis} that each level of the tree and those above it retain."
    return [Drawing("tree", caption, _levels(shape, shares))]


def _shares(file: Model, solution: Solution, shape: Shape) -> tuple[dict[str, Any], str]:
    """Each model's net payments in per cent of their total, in the tree's order, and what they are of."""
    for key, basis in (("retained", "the claims"), ("expected_retained", "the expected claims")):
        if key in solution["forward"]:
            paid = {
                model: solution[model][key]
                .array.astype(float)
                .reshape(len(shape), -1)
                .sum(axis=1)[shape.order]
                for model in _MODELS
            }
            # The backward payments all have the total's sign, so they show whether it is more than rounding.
            if (total := paid["backward"].sum()) > 1e-9 * abs(paid["forward"]).sum():
                return {model: 100 * amounts / total for model, amounts in paid.items()}, basis
    aversion = file.table().numbers("risk_aversion")[shape.order]
    treaties, claims = build_treaties(shape, aversion, DOUBLE), np.ones(len(shape)) * 100 / len(shape)
    return {model: treaties[model].payments(claims)[0] for model in _MODELS}, "equal claims at every company"


def _tree(shape: Shape, shares: dict[str, Any]) -> Any:
    """A row for each company, indented under its reinsurer, beside bars for its shares."""
    clients = defaultdict(list)
    for company, reinsurer in enumerate(shape.parent[1:], 1):
        clients[reinsurer].append(company)

    def outline(company: int) -> list[int]:
        return [company, *(member for client in clients[company] for member in outline(client))]

    rows = np.argsort(outline(0))
    depths = np.repeat(np.arange(shape.levels), np.diff(shape.level_starts))
    labels = [literal(shape.name(company), 22) for company in range(len(shape))]
    width = max(0.25 * depth + 0.075 * len(label) for depth, label in zip(depths, labels, strict=True)) + 0.3
    figure, (left, right) = canvas(
        columns=2, height=1.1 + 0.3 * len(shape), sharey=True, width_ratios=(width, 6.2 - width)
    )
    for company, reinsurer in enumerate(shape.parent):
        x, y = 0.25 * depths[company], rows[company]
        if company:
            left.plot([x - 0.25, x - 0.25, x], [rows[reinsurer], y, y], color=GREY, linewidth=0.9)
        left.plot(x, y, "o", color="black", markersize=4, zorder=3)
        left.text(x + 0.08, y, labels[company], va="center", fontsize=9)
    left.set(xlim=(-0.08, width), ylim=(len(shape) - 0.4, -0.6))
    left.set_axis_off()
    for model, offset, colour in zip(_MODELS, (-0.2, 0.2), COLOURS, strict=False):
        bars = right.barh(rows + offset, shares[model], height=0.38, color=colour, label=f"{model} model")
        right.bar_label(bars, fmt="%.1f", padding=2, fontsize=7)
    right.set_xlabel("Net payment (% of the total)")
    right.margins(x=0.1)
    right.grid(False, axis="y")
    right.tick_params(left=False)
    figure.legend(loc="outside upper right", ncols=2, frameon=False, fontsize=9)
    return figure


def _levels(shape: Shape, shares: dict[str, Any]) -> Any:
    figure, axes = canvas()
    levels = np.arange(shape.levels)
    for model, marker, dashes in zip(_MODELS, MARKERS, ("-", "--"), strict=False):
        above = np.cumsum(shares[model])[np.array(shape.level_starts[1:]) - 1]
        axes.plot(levels, above, dashes, marker=marker if shape.levels <= 30 else "", label=f"{model} model")
    axes.set(xlabel="Levels below the top", ylabel="Retained down to this level (% of the total)")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend(frameon=False)
    return figure
