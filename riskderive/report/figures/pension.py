"""The fan chart of consumption, and the yield curve."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from numeric.arithmetic import DOUBLE, Array
from numeric.pension.curve import ZeroRates, curve_function
from numeric.solution import Column, Solution
from riskderive.models.pension import Model
from riskderive.report.figures.canvas import COLOURS, GREY, Drawing, canvas, literal

__all__ = ["draw"]

_MAX_PATHS = 10
_LINEAR_RANGE = 30  # highest amount over lowest, beyond which the scale is logarithmic


def draw(model: Model, solution: Solution) -> list[Drawing]:
    return [_fans(model, solution), *([_curve(model, solution)] if "curve" in solution.values else [])]


def _amounts(column: Column) -> Array:
    return column.array.astype(float)


def _fans(model: Model, solution: Solution) -> Drawing:
    plans = [solution.values, *([solution["comparison"]] if model.comparison else [])]
    ages = [float(age) for age in solution["expected_consumption"]]
    figure, grid = canvas(columns=len(plans), sharey=True, squeeze=False)
    panels = list(grid.flat)
    for axes, plan, colour in zip(panels, plans, COLOURS, strict=False):
        _fan(axes, ages, plan, colour)
        retirement = float(model.retirement_age)
        if retirement > ages[0]:
            years = np.linspace(0, retirement - ages[0], 50)
            salary = float(model.salary) * np.exp(float(model.salary_growth) * years)
            axes.plot(ages[0] + years, salary, "--", color="black", lw=1, label="Salary")
            axes.axvline(retirement, color=GREY, linestyle=":", linewidth=1, label="Retirement")
        axes.set(xlabel="Age", xlim=(ages[0], ages[-1]))
        which = literal(plan["formula"][:30]) if "formula" in plan else f"γ = {float(plan['gamma']):g}"
        axes.set_title(f"{plan['utility'].capitalize()} utility, {which}", fontsize=10)
    kept = list(solution["simulation.kept"].values()) if model.simulation else []
    for number, path in enumerate(kept[:_MAX_PATHS]):
        panels[0].plot(ages, _amounts(path), color=GREY, lw=0.6, label=None if number else "Simulated paths")
    shown = [
        column for plan in plans for column in (plan["expected_consumption"], *plan["quantiles"].values())
    ]
    amounts = np.array([_amounts(column) for column in shown])
    logarithmic = amounts.max() > _LINEAR_RANGE * amounts.min() >= 0
    if logarithmic:
        panels[0].set_yscale("log")
    elif amounts.min() >= 0:
        panels[0].set_ylim(bottom=0)
    panels[0].set_ylabel("Consumption a year" + " (logarithmic scale)" * bool(logarithmic))
    for axes in panels:
        axes.legend(fontsize=8, frameon=False, loc="upper left")
    caption = "Optimal consumption by age, given survival. From retirement on it is the pension."
    return Drawing("fan-chart", caption, figure)


def _fan(axes: Any, ages: list[float], plan: Mapping[str, Any], colour: str) -> None:
    """The mean, and a band between each pair of quantiles from the outside in."""
    axes.plot(ages, _amounts(plan["expected_consumption"]), color=colour, label="Mean")
    levels = [(f"{100 * float(p):.10g}%", _amounts(column)) for p, column in plan["quantiles"].items()]
    bands = len(levels) // 2
    if len(levels) % 2:
        name, middle = levels[bands]
        name = "Median" if name == "50%" else f"{name} quantile"
        axes.plot(ages, middle, color=colour, linestyle="-.", linewidth=1, label=name)
    for depth in range(bands):
        (low, below), (high, above) = levels[depth], levels[-1 - depth]
        label = f"{low} to {high}" if bands <= 4 or depth in (0, bands - 1) else None
        alpha = 0.3 * (depth + 1) / bands / max(1, bands / 3)
        axes.fill_between(ages, below, above, color=colour, alpha=alpha, linewidth=0, label=label)


def _curve(model: Model, solution: Solution) -> Drawing:
    constants, given = solution["curve"], model.market.build()
    observed = np.array(given.points(DOUBLE) if isinstance(given, ZeroRates) else ()).T
    maturities = np.linspace(0, max(float(model.final_age - model.age), observed.max(initial=0)), 500)
    figure, axes = canvas(height=3.2)
    for name, label, style in ("zero_rate", "Zero rate", "-"), ("forward_rate", "Forward rate", "--"):
        axes.plot(maturities, 100 * curve_function(name, constants, DOUBLE)(maturities), style, label=label)
    if observed.size:
        axes.plot(observed[:, 0], 100 * observed[:, 1], "o", color="black", ms=3, label="Given zero rates")
    axes.set(xlabel="Maturity in years", ylabel="Per cent a year")
    axes.set_xlim(left=0)
    axes.legend(fontsize=9, frameon=False)
    caption = "Svensson's curve, continuously compounded."
    if "tau" in constants:
        caption = f"The Nelson–Siegel curve, continuously compounded, with τ = {float(constants['tau']):.4g}."
    return Drawing("yield-curve", caption, figure)
