"""`riskderive sweep`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from derive.errors import InputError
from riskderive.cli.options import Digits, Json, pairs, print_json, require_output


def sweep(
    model: Annotated[Path, Argument(help="A model file.")],
    vary: Annotated[
        list[str],
        Option(metavar="KEY=VALUES", help="A key and its grid (2:4:0.1) or list (2,3,5). Repeatable."),
    ],
    value: Annotated[
        list[str] | None, Option(metavar="PATH", help="A result to keep, such as nash.quota. Repeatable.")
    ] = None,
    digits: Digits = None,
    jobs: Annotated[int, Option(min=1, metavar="N", help="Local processes to use.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")] = None,
    report: Annotated[Path | None, Option(metavar="FILE", help="Write the table as .csv or .tex.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw it as .png, .pdf or .svg.")] = None,
    as_json: Json = False,
) -> None:
    """Solve a model over a grid of its keys."""
    from rich.console import Console

    from riskderive.files.output import write_output
    from riskderive.report.figures import PLOT_ENDINGS, save_drawings
    from riskderive.report.progress import progress_bar
    from riskderive.report.terminal import print_grid
    from riskderive.report.writers import latex_grids
    from riskderive.sweep import run, workers

    if scheduler and jobs > 1:
        raise InputError("--jobs and --scheduler exclude each other", "Give one of them.")
    settings = pairs(vary, "--vary")
    if len(settings) < len(vary):
        raise InputError("a key is varied twice", "Give all its values in one list.", "--vary")
    require_output(report, (".csv", ".tex"))
    require_output(plot, PLOT_ENDINGS)
    with ExitStack() as stack:
        executor = None
        if scheduler:
            executor = stack.enter_context(workers.dask_workers(scheduler))
        elif jobs > 1:
            executor = stack.enter_context(workers.local_workers(jobs))
        stack.enter_context(progress_bar())
        result = run.sweep(model, settings, values=value or (), digits=digits, executor=executor)
    try:  # the results are printed even if a file is refused
        if report:
            is_csv = report.suffix.lower() == ".csv"
            write_output(report, result.to_csv() if is_csv else latex_grids(result.grids(1000)))
        if plot:
            save_drawings([result.draw()], plot)
    finally:
        if as_json:
            print_json(result.to_json())
        else:
            for grid in result.grids(130):
                print_grid(grid, Console())
    raise Exit(0 if result.passed else 1)
