"""Each model's figures. Matplotlib is loaded only when one is drawn."""

from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from derive.errors import InputError
from numeric.solution import Solution
from riskderive.files.output import write_output
from riskderive.report.figures.canvas import Drawing

if TYPE_CHECKING:
    from riskderive.models import ModelFile

__all__ = ["Drawing", "draw", "save_drawings"]

PLOT_ENDINGS = (".png", ".pdf", ".svg")


def draw(model: "ModelFile", solution: Solution) -> list[Drawing]:
    """The figures of a solved model, the most telling first."""
    module = f"{__name__}.{model.model}"
    return list(import_module(module).draw(model, solution)) if find_spec(module) else []


def save_drawings(drawings: Sequence[Drawing], path: str | PathLike[str]) -> list[Path]:
    """Save the first drawing as `path`, and each other beside it as STEM-NAME. Returns the files."""
    path = Path(path)
    if path.suffix.lower() not in PLOT_ENDINGS:
        raise InputError("a plot cannot have this ending", f"Use {', '.join(PLOT_ENDINGS)}.", str(path))
    if not drawings:
        raise InputError("this model has no figure", "Leave out --plot.", str(path))
    paths = [path, *(path.with_stem(f"{path.stem}-{drawing.name}") for drawing in drawings[1:])]
    for target, drawing in zip(paths, drawings, strict=True):
        write_output(target, drawing.image(path.suffix.lower()[1:]))
    return paths
