"""`riskderive sweep`."""

import json
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option


def sweep(
    model: Annotated[Path, Argument(help="A model file.")],
    vary: Annotated[
        list[str],
        Option(metavar="KEY=VALUES", help="A key and its grid (2:4:0.1) or list (2,3,5). Repeatable."),
    ],
    value: Annotated[
        list[str] | None, Option(metavar="PATH", help="A result to keep, such as nash.quota. Repeatable.")
    ] = None,
    digits: Annotated[int | None, Option(help="Correct significant digits.")] = None,
    jobs: Annotated[int, Option(min=1, help="Local processes to use.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")] = None,
    report: Annotated[Path | None, Option(metavar="FILE", help="Write the table as .csv or .tex.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw it as .png, .pdf or .svg.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON alone.")] = False,
) -> None:
    """Solve a model over a grid of its keys."""
    from rich.console import Console

    from derive.errors import InputError
    from riskderive.files.output import check_output, write_output
    from riskderive.report.figures import PLOT_ENDINGS, save_drawings
    from riskderive.report.terminal import print_grid, progress_bar
    from riskderive.report.writers import latex_grids, require_ending
    from riskderive.sweep import run, workers
    from riskderive.sweep.grid import read_settings

    if scheduler and jobs > 1:
        raise InputError("--jobs and --scheduler exclude each other", "Give one of them.")
    for path, endings in ((report, (".csv", ".tex")), (plot, PLOT_ENDINGS)):
        if path:
            require_ending(path, endings)
            check_output(path)
    settings = read_settings(vary)
    with ExitStack() as stack:
        pool = (
            workers.dask_workers(scheduler)
            if scheduler
            else workers.local_workers(jobs)
            if jobs > 1
            else None
        )
        executor = stack.enter_context(pool) if pool else None
        stack.enter_context(progress_bar())
        result = run.sweep(model, settings, values=value or (), digits=digits, executor=executor)
    try:  # the results are printed even if a file is refused, and the files written even if a pipe closes
        if report:
            is_csv = report.suffix.lower() == ".csv"
            write_output(report, result.to_csv() if is_csv else latex_grids(result.grids(1000)))
        if plot:
            save_drawings([result.draw()], plot)
    finally:
        if as_json:
            print(json.dumps(result.to_json(), indent=2))
        else:
            for grid in result.grids(130):
                print_grid(grid, Console())
    raise typer.Exit(0 if result.passed else 1)
