"""Solutions and verdicts on a terminal. Users' text is never markup or an escape sequence."""

import textwrap

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table

from numeric.presentation import Grid
from numeric.solution import Solution
from riskderive.report.console import plain, say
from riskderive.report.diagnostics import print_judgement, print_verification
from riskderive.report.wording import precision

__all__ = ["print_grid", "print_judgement", "print_solution", "print_verification"]

_MOST_ROWS = 130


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
