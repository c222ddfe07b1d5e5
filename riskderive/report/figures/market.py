"""A market's Pareto surface with its solutions, and its treaty against total claims."""

from contextlib import suppress
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from derive.bargaining.equivalents import aversion, wealth
from derive.errors import RiskDeriveError
from numeric.arithmetic import DOUBLE, Array
from numeric.market import solve_scenario_market
from numeric.market.companies import insurer
from numeric.market.market import BARGAINS
from numeric.market.scenarios import MAX_CELLS_WITH_DIGITS
from numeric.solution import Solution
from riskderive.report.figures.canvas import COLOURS, GREY, MARKERS, Drawing, canvas, literal

if TYPE_CHECKING:
    from riskderive.models.market import Model

_TREATIES = {
    "nash": "Nash's solution",
    "ntu_shapley": "Weighted Shapley value",
    "lemaire": "Lemaire's value",
    "kalai_smorodinsky": "Kalai–Smorodinsky",
    "competitive": "Competitive equilibrium",
    "borch": "Treaty for the given weights",
    "conditional_mean": "Conditional means",
}
_LEGEND: dict[str, Any] = {"loc": "outside upper center", "frameon": False, "fontsize": 9}


def draw(model: "Model", solution: Solution) -> list[Drawing]:
    treaties = [key for key in _TREATIES if "utility" in solution.values.get(key, ())]
    surfaces = []
    if len(model.companies) > 1:
        surfaces = (_surface if model.scenarios is None else _frontier)(model, solution, treaties)
    return [*surfaces, *(_treaty(model, solution, key) for key in treaties[:1])]


def _column(solution: Solution, path: str) -> Array:
    return np.asarray(solution[path].array, dtype=float)


def _mark(axes: Any, model: "Model", solution: Solution, treaties: list[str]) -> None:
    """The starting point and each solution, in the utilities of the first two companies."""
    axes.plot(*_column(solution, "initial_utility")[:2], "o", color="black", markersize=5, label="No treaty")
    points = {_TREATIES[key]: f"{key}.utility" for key in treaties}
    if "tu_shapley" in solution.values and len(model.companies) == 2:
        points["Transferable Shapley value"] = "tu_shapley"
    for (label, path), colour, marker in zip(points.items(), cycle(COLOURS), cycle(MARKERS)):
        style = {"color": colour, "markerfacecolor": "none", "markersize": 8, "markeredgewidth": 1.3}
        axes.plot(*_column(solution, path)[:2], marker, label=label, zorder=3, **style)
    first, second = (literal(row.name) for row in model.companies[:2])
    axes.set(xlabel=f"Utility of {first}", ylabel=f"Utility of {second}")
    axes.figure.legend(ncols=4 if len(points) < 4 else 3, columnspacing=1, handletextpad=0.2, **_LEGEND)


def _enlarge(axes: Any, marks: list[Any]) -> None:
    """The bargaining solutions often overlap, so show them again in the empty corner."""
    places = np.array([mark.get_xydata()[0] for mark in marks])
    extent = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    spread = (np.ptp(places, axis=0) / extent).max()
    if 1e-6 < spread < 0.06:
        inset = axes.inset_axes((0.72, 0.66, 0.27, 0.32))
        for mark, place in zip(marks, places, strict=True):
            inset.plot(
                *place, mark.get_marker(), color=mark.get_color(), markerfacecolor="none", markersize=8
            )
        centre = (places.min(axis=0) + places.max(axis=0)) / 2
        across, upward = np.column_stack([centre - extent * spread, centre + extent * spread])
        inset.set(xlim=across, ylim=upward)
        inset.ticklabel_format(useOffset=False)
        inset.locator_params(nbins=3)
        inset.tick_params(labelsize=7)


def _surface(model: "Model", solution: Solution, treaties: list[str]) -> list[Drawing]:
    gain, start = float(solution["total_gain"]), _column(solution, "initial_certainty_equivalent")
    formula = DOUBLE.kernel((aversion, wealth), BARGAINS[str(model.utility)]()["utility"])

    def utility(company: int, gains: Any) -> Any:
        return formula(float(model.companies[company].risk_aversion or 0), start[company] + gains)

    if not all(utility(n, gain) - utility(n, 0) > 1e-10 * abs(utility(n, 0)) for n in (0, 1)):
        return []  # nothing to see: no gain, or none that a double can show
    figure, axes = canvas(height=4.2)
    share = np.linspace(0, gain, 101)
    edge = utility(0, share), utility(1, gain - share)
    axes.fill_between(*edge, utility(1, 0), color=GREY, alpha=0.1, linewidth=0)
    axes.plot(*edge, color=GREY)
    caption = "The Pareto-optimal treaties that both companies accept, with each solution."
    if len(model.companies) > 2:
        axes.grid(visible=False)
        is_third = len(model.companies) == 3
        for left in gain * np.array([0, 0.2, 0.4, 0.6, 0.8]):
            own = share * (1 - left / gain)
            axes.plot(utility(0, own), utility(1, own[::-1]), color=GREY, linewidth=0.6)
            place = utility(0, own[0]), utility(1, own[-1])
            label = f"{utility(2, left) if is_third else left:.4g}"
            if not left:
                label = f"{literal(model.companies[2].name)}: {label}" if is_third else f"Others gain {label}"
            axes.annotate(label, place, (3, 1), textcoords="offset points", fontsize=8, color=GREY)
        height = (
            f"the utility of {model.companies[2].name}"
            if is_third
            else "the others' gain in certainty equivalents"
        )
        caption = (
            f"The Pareto surface where all companies gain, with each solution. The contours give {height}."
        )
    _mark(axes, model, solution, treaties)
    if marks := [line for line in axes.lines if line.get_label() in list(_TREATIES.values())[:5]]:
        _enlarge(axes, marks)
    return [Drawing("pareto-surface", caption, figure)]


def _frontier(model: "Model", solution: Solution, treaties: list[str]) -> list[Drawing]:
    """For two companies on a small table: solve for weights on each side of Nash's, until one loses."""
    if len(model.companies) != 2 or "nash" not in treaties or model.scenarios is None:
        return []
    arguments, _ = model.scenario_arguments(model.scenarios, exact=False)
    if arguments["claims"].size > MAX_CELLS_WITH_DIGITS:
        return []
    initial, weights = _column(solution, "initial_utility"), _column(solution, "nash.weight")
    points = [_column(solution, "nash.utility")]
    for sign in (-1, 1):
        with suppress(RiskDeriveError):  # beyond some weight there may be no treaty
            for shift in np.geomspace(1e-3, 8, 20):
                moved = weights * [np.exp(sign * shift), 1]
                treaty = solve_scenario_market(**arguments, weights=list(moved), solutions=["borch"])
                points.append(_column(treaty, "borch.utility"))
                if (points[-1] < initial).any():
                    break
    figure, axes = canvas(height=4.2)
    axes.plot(*np.array(sorted(points, key=lambda point: point[0])).T, color=GREY)
    _mark(axes, model, solution, treaties)
    return [Drawing("pareto-surface", "The Pareto-optimal treaties around Nash's solution.", figure)]


def _treaty(model: "Model", solution: Solution, key: str) -> Drawing:
    if model.scenarios is None:
        insurers = [insurer(row.company(), str(model.utility)) for row in model.companies]
        mean, variance = (float(sum(getattr(one, name) for one in insurers)) for name in ("mean", "variance"))
        totals = np.array([min(0, mean), max(0, mean) + 3 * variance**0.5 or 1])
        payments = np.outer(_column(solution, f"{key}.quota"), totals)
        payments += _column(solution, f"{key}.side_payment")[:, None]
    else:
        totals, payments = (
            np.asarray(solution["total_claims"], dtype=float),
            _column(solution, f"{key}.payment"),
        )
    figure, axes = canvas()
    shown = sorted(np.argsort(-np.ptp(payments, axis=1), kind="stable")[: len(COLOURS)])
    marker = "o" if model.scenarios is not None and len(totals) <= 40 else ""
    # Companies that are alike share a line, so the styles must differ as well as the colours.
    for company, style in zip(shown, cycle(("-", "--", ":", "-."))):
        label = literal(model.companies[company].name)
        axes.plot(totals, payments[company], linestyle=style, marker=marker, markersize=3.5, label=label)
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    axes.set(xlabel="Total claims", ylabel="Payment")
    figure.legend(ncols=4, **_LEGEND)
    whose = (
        "each company" if len(shown) == len(payments) else f"the {len(shown)} companies that take most risk"
    )
    return Drawing("treaty", f"{_TREATIES[key]}: the payment of {whose} against total claims.", figure)
