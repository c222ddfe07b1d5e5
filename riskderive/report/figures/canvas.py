"""The frame that every figure is drawn in. It uses neither pyplot nor Matplotlib's global settings."""

import warnings
from dataclasses import dataclass
from io import BytesIO
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["COLOURS", "GREY", "MARKERS", "Drawing", "canvas", "literal"]

# From Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#666666"
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
_WIDTH = 6.2
_UNDATED: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@dataclass(frozen=True)
class Drawing:
    """A figure, with a `name` for its file (such as `pareto-surface`) and a `caption` in plain text."""

    name: str
    caption: str
    figure: "Figure"

    def image(self, kind: str = "png") -> bytes:
        """The figure as a `png`, `pdf` or `svg` file: the same bytes each time."""
        from matplotlib import rc_context

        buffer = BytesIO()
        # Journals refuse Type 3 fonts, which are Matplotlib's default.
        with rc_context({"pdf.fonttype": 42, "svg.hashsalt": "riskderive"}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            self.figure.savefig(buffer, format=kind, dpi=200, metadata=_UNDATED.get(kind))
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.image()


def canvas(
    *, columns: int = 1, rows: int = 1, width: float = _WIDTH, height: float = 3.8, **options: Any
) -> tuple["Figure", Any]:
    """A figure, by default as wide as a page's text in inches, and its axes (an array if several).

    `options` go to `Figure.subplots`, such as `sharey=True`. Give no title: the caption is the title.
    """
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    grid = figure.subplots(rows, columns, **options)
    for axes in figure.axes:
        axes.set_prop_cycle(color=COLOURS)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
        axes.ticklabel_format(useOffset=False, scilimits=(-4, 7), useMathText=True)
        axes.grid(color="#E6E6E6", linewidth=0.6)
        axes.set_axisbelow(True)
    return figure, grid


def literal(name: str, limit: int = 28) -> str:
    """A user's name as a label: never mathematics, never hidden from a legend, at most `limit` long."""
    name = "".join(character if character.isprintable() else " " for character in name)
    name = name if len(name) <= limit else f"{name[: limit - 1]}…"
    return "\u200b" * name.startswith("_") + name.replace("$", r"\$")
