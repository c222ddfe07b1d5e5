"""Solutions, verdicts and progress on a terminal. Users' text is never markup or an escape sequence."""

import textwrap
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table

from numeric.presentation import Grid
from numeric.progress import watching
from numeric.solution import Solution
from riskderive.report.console import plain, say
from riskderive.report.diagnostics import print_judgement, print_verification
from riskderive.report.wording import precision

__all__ = ["print_grid", "print_judgement", "print_solution", "print_verification", "progress_bar"]

_MOST_ROWS = 130
_PATIENCE = 0.7  # seconds of work before a progress bar is worth showing


def print_solution(solution: Solution, console: Console) -> None:
    """The values as tables, then the checks and the notes."""
    say(console, f"{solution.model.capitalize()} model, {precision(solution)}", "bold")
    for grid in solution.grids(_MOST_ROWS, thin=True):
        print_grid(grid, console)
    if solution.notes or not solution.passed:
        console.print()
    for note in solution.notes:
        say(console, f"Note: {note}")
    if not solution.passed:
        say(console, "A check failed: do not rely on these values.", "bold red")


def print_grid(grid: Grid, console: Console) -> None:
    """A table, in as many parts as the terminal's width needs. No entry is ever cut."""
    for part in grid.split(console.width - 2):
        console.print()
        say(console, part.title, "bold")
        if part.value_width + min(part.widths[0], 20) < console.width or not any(part.numeric[1:]):
            console.print(_table(part, console))
            continue
        # A number wider than the terminal stays on one line of output, so that it can be copied.
        for name, value in part.rows:
            label = " ".join(filter(None, (name, part.header[1] * (part.header[1] != "value"))))
            console.print(plain(console, f"  {label}: {value}"), soft_wrap=True)
    if grid.omitted:
        say(console, f"  {grid.remark}", "italic")


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show work that lasts on standard error, if that is a terminal."""
    console = Console(stderr=True)
    if not console.file.isatty():
        yield
        return
    from rich import progress

    columns = (progress.TextColumn("{task.description}", markup=False), progress.BarColumn())
    # It is redrawn by hand, as a thread of its own would be unsafe where the judge forks.
    bar = progress.Progress(
        *columns,
        progress.MofNCompleteColumn(),
        console=console,
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
    )
    due = time.monotonic() + _PATIENCE
    tasks: dict[str, progress.TaskID] = {}

    def watch(task: str, done: int, total: int) -> None:
        nonlocal due
        if done >= total:
            if task in tasks:
                bar.remove_task(tasks.pop(task))
        elif time.monotonic() >= due:
            due = time.monotonic() + 0.1
            if not bar.live.is_started:
                stack.enter_context(bar)
            if task not in tasks:
                tasks[task] = bar.add_task(plain(console, task).plain, total=total, completed=done)
            bar.update(tasks[task], completed=done, total=total, refresh=True)

    with ExitStack() as stack, watching(watch):
        yield


def _table(grid: Grid, console: Console) -> Table:
    headed = grid.header[1:] != ("value",)
    table = Table(
        box=box.SIMPLE_HEAD if headed else None, show_header=headed, show_edge=False, padding=(0, 0, 0, 1)
    )
    for name, numeric, width in zip(grid.header, grid.numeric, grid.widths, strict=True):
        side: JustifyMethod = "right" if numeric else "left"
        heading = plain(console, "\n".join(textwrap.wrap(name, width, break_on_hyphens=False)))
        table.add_column(heading, justify=side, overflow="fold", min_width=width * numeric)
    for position, row in enumerate(grid.rows):
        if position == grid.gap:
            table.add_row("...")
        table.add_row(*(plain(console, entry) for entry in row))
    return table
