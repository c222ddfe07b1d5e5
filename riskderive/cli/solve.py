"""`riskderive solve` and `example`."""

import re
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from derive.errors import InputError
from riskderive.cli.options import Digits, Json, print_json, require_output, write_new


def solve(
    model: Annotated[Path, Argument(help="A model file.")],
    digits: Digits = None,
    report: Annotated[
        Path | None, Option(metavar="FILE", help="Write a report: .html, .tex, .md or .csv.")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw figures: .png, .pdf or .svg.")] = None,
    latex: Annotated[bool, Option("--latex", help="Print booktabs tables.")] = False,
    macros: Annotated[Path | None, Option(metavar="FILE", help="Write each figure as a LaTeX macro.")] = None,
    as_json: Json = False,
) -> None:
    """Solve a model and report its checks."""
    from rich.console import Console

    from riskderive.models import solve_file
    from riskderive.report.progress import progress_bar
    from riskderive.report.terminal import print_solution

    if report or plot or macros or latex:
        from riskderive.report import figures, writers

        require_output(report, writers.SOLUTION_ENDINGS)
        require_output(plot, figures.PLOT_ENDINGS)
        require_output(macros, (".tex", ".sty"))
    if report and macros and report.resolve() == macros.resolve():
        raise InputError("--report and --macros name the same file", "Give each its own.", str(report))
    with progress_bar():
        loaded, solution = solve_file(model, digits=digits)
    try:  # the results are printed even if a file is refused
        if report:
            writers.write_solution(solution, report, loaded)
        if macros:
            writers.write_macros(solution, macros)
        if plot:
            for path in figures.save_drawings(figures.draw(loaded, solution), plot):
                print(f"Wrote {path}", file=sys.stderr)
    finally:
        if as_json:
            print_json(solution.to_json() | ({"latex": writers.latex_tables(solution)} if latex else {}))
        elif latex:
            print(writers.latex_tables(solution))
        else:
            print_solution(solution, Console())
    raise Exit(0 if solution.passed else 1)


def example(
    name: Annotated[str | None, Argument(help="The example. Without it, they are listed.")] = None,
    output: Annotated[
        Path | None, Option(metavar="FILE", help="Where to write it; - prints it. [default: its own name]")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace an existing file.")] = False,
    as_json: Json = False,
) -> None:
    """Write a commented starting file, and any that it includes."""
    from riskderive.files.output import write_output

    package = Path(__file__).parents[1]
    # A wheel carries the examples inside the package; a checkout has them beside it.
    folder = next(path for path in (package / "examples", package.parent / "examples") if path.is_dir())
    files = {path.stem: path for path in sorted(folder.iterdir(), key=lambda path: path.stem)}
    if name is None:
        print_json({"examples": list(files)}) if as_json else print("\n".join(files))
        return
    if name not in files:
        raise InputError(f"there is no example '{name}'", f"Choose from: {', '.join(files)}.")
    path, text = output or Path(files[name].name), files[name].read_text(encoding="utf-8")
    command = "solve" if "\nmodel = " in f"\n{text}".partition("\n[")[0] else "verify"
    command = "derive" if name.startswith("derive-") else command
    write_new(path, text, force, as_json, {"name": name}, f"Try: riskderive {command} {path}")
    for part in re.findall(r"\\input\{(.*?)\}", text) if str(path) != "-" else ():
        if force or not (path.parent / files[part].name).exists():
            write_output(path.parent / files[part].name, files[part].read_text(encoding="utf-8"))
