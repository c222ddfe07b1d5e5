"""Reports, tables and macro files, each written whole or not at all."""

import base64
import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from markupsafe import Markup

from derive.errors import InputError, LimitError
from derive.typeset.display import slug
from numeric.arguments import checks_types
from numeric.presentation import SHOWN_DIGITS, Formula, Grid, cell
from numeric.solution import Solution
from riskderive.files.output import to_csv, write_output
from riskderive.report.figures import draw
from riskderive.report.markup import render
from riskderive.report.page import Page
from riskderive.verify.results import Verification

if TYPE_CHECKING:
    from riskderive.models import ModelFile

REPORT_ENDINGS = (".html", ".tex", ".md")
SOLUTION_ENDINGS = (*REPORT_ENDINGS, ".csv")
MAX_MACROS = 50_000
_MOST_ROWS = 1000


def require_ending(path: str | PathLike[str], endings: Sequence[str]) -> str:
    """The format that a file's ending names, which must be one of `endings`."""
    ending = Path(path).suffix.lower()
    if ending not in endings:
        raise InputError("this ending names no format", f"Use one of: {', '.join(endings)}.", str(path))
    return ending[1:]


def write_verification(verification: Verification, path: str | PathLike[str]) -> None:
    """Write a referee's report as .html, .tex or .md. A manuscript's HTML is its own text, marked."""
    kind = require_ending(path, REPORT_ENDINGS)
    if kind == "html" and verification.papers and all(paper.document for paper in verification.papers):
        write_output(path, _manuscript_page(verification))
    else:
        write_output(path, render(f"verification.{kind}", verification=verification))


def _manuscript_page(verification: Verification) -> str:
    """The page's policy lets this one script run, and no other."""
    script = (files("riskderive.report") / "templates/manuscript.js").read_text(encoding="utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    pages = [Page(paper, number) for number, paper in enumerate(verification.papers)]
    context = {"pages": pages, "script": Markup(script), "script_hash": f"sha256-{digest}"}
    return render("manuscript.html", verification=verification, **context)


@checks_types
def write_solution(solution: Solution, path: str | PathLike[str], model: "ModelFile | None" = None) -> None:
    """Write a solution as .html, .tex, .md or .csv.

    With its `model`, a report has the figures too: inside the HTML, and otherwise in files beside it.
    """
    path, kind = Path(path), require_ending(path, SOLUTION_ENDINGS)
    if kind == "csv":
        write_output(path, to_csv(_rows(solution)))
        return
    figures = []
    for drawing in draw(model, solution) if model else ():
        if kind == "html":
            source = "data:image/svg+xml;base64," + base64.b64encode(drawing.image("svg")).decode()
        else:
            ending = "pdf" if kind == "tex" else "png"
            source = f"{slug(path.stem) or 'report'}-{slug(drawing.name)}.{ending}"
            write_output(path.with_name(source), drawing.image(ending))
        figures.append((Markup(source), drawing.caption))
    title = (model and model.title) or f"{solution.model.capitalize()} model"
    context = {"solution": solution, "title": title, "figures": figures}
    write_output(path, render(f"solution.{kind}", grids=solution.grids(_MOST_ROWS), **context))


@checks_types
def latex_tables(solution: Solution) -> str:
    """The values and checks as booktabs tables. One that is longer than a page needs longtable too."""
    return latex_grids(solution.grids(_MOST_ROWS))


def latex_grids(grids: Iterable[Grid]) -> str:
    """Any tables in the same form."""
    return render("tables.tex", grids=grids)


@checks_types
def write_macros(
    solution: Solution, path: str | PathLike[str], *, prefix: str = "", digits: int = SHOWN_DIGITS
) -> None:
    r"""Write a LaTeX file after which `\result{nash.quota.C1}` prints that value.

    `prefix` goes before each key, to tell models apart. Doubles are given to `digits` digits.
    """
    tables = solution.tables()
    if (count := sum(len(table.names) * len(table.columns) for table in tables)) > MAX_MACROS:
        raise LimitError(
            f"{count:,} values are over the limit of {MAX_MACROS:,} macros", "Write CSV.", str(path)
        )
    macros: dict[str, str] = {}
    for table in tables:
        for column, name, value in table.entries():
            # What TeX could act on inside an argument becomes a hyphen.
            key = " ".join(re.sub(r"[^\w .+(),:/@=']", "-", prefix + table.key(column, name)).split())
            if key in macros:
                raise InputError(f"two values would have the key '{key}'", "Rename one.", str(path))
            macros[key] = (
                Markup(rf"\ensuremath{{{value}}}") if isinstance(value, Formula) else cell(value, digits)
            )
    write_output(path, render("macros.tex", macros=[(Markup(key), text) for key, text in macros.items()]))


def _rows(solution: Solution) -> Iterator[tuple[object, ...]]:
    yield "section", "quantity", "name", "value"
    for table in solution.tables():
        section = ".".join(table.path)
        for column, name, value in table.entries():
            yield section, column or name, column and name, value
    for check in solution.checks:
        yield "checks", "residual", check.name, check.residual
        yield "checks", "passed", check.name, check.passed
    for number, note in enumerate(solution.notes):
        yield "notes", "note", number, note
