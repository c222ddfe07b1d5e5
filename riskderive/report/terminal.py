"""Solutions, verdicts and progress on a terminal. Users' text is never markup or an escape sequence."""

import textwrap
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from rich import box
from rich.console import Console, JustifyMethod
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from numeric.presentation import Grid
from numeric.progress import watching
from numeric.solution import Solution
from riskderive.report.wording import evidence, place, precision, tally, undeclared
from riskderive.verify.results import VERDICTS, Judgement, Paper, Verification

__all__ = ["print_grid", "print_judgement", "print_solution", "print_verification", "progress_bar"]

_MOST_ROWS = 130
_PATIENCE = 0.7  # seconds of work before a progress bar is worth showing
_STYLES = dict(zip(VERDICTS, ("green", "cyan", "yellow", "bold red", "magenta", "red"), strict=True))


def print_solution(solution: Solution, console: Console) -> None:
    """The values as tables, then the checks and the notes."""
    _line(console, f"{solution.model.capitalize()} model, {precision(solution)}", "bold")
    for grid in solution.grids(_MOST_ROWS, thin=True):
        print_grid(grid, console)
    if solution.notes or not solution.passed:
        console.print()
    for note in solution.notes:
        _line(console, f"Note: {note}")
    if not solution.passed:
        _line(console, "A check failed: do not rely on these values.", "bold red")


def print_grid(grid: Grid, console: Console) -> None:
    """A table, in as many parts as the terminal's width needs. No entry is ever cut."""
    for part in grid.split(console.width - 2):
        console.print()
        _line(console, part.title, "bold")
        if part.value_width + min(part.widths[0], 20) < console.width or not any(part.numeric[1:]):
            console.print(_table(part, console))
            continue
        # A number wider than the terminal stays on one line of output, so that it can be copied.
        for name, value in part.rows:
            label = " ".join(filter(None, (name, part.header[1] * (part.header[1] != "value"))))
            console.print(_text(console, f"  {label}: {value}"), soft_wrap=True)
    if grid.omitted:
        _line(console, f"  {grid.remark}", "italic")


def print_verification(verification: Verification, console: Console, *, everything: bool = False) -> None:
    """A summary, then each paper's findings and omissions; with `everything`, what holds as well."""
    console.print(_summary(verification, console))
    for paper in verification.papers:
        _print_paper(paper, console, everything)
    console.print()
    _line(console, tally(verification), "bold")


def print_judgement(judgement: Judgement, console: Console) -> None:
    """One verdict, with the formula as it was read."""
    _line(console, judgement.verdict, _STYLES[judgement.verdict])
    _print_evidence(judgement, console)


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
                tasks[task] = bar.add_task(_text(console, task).plain, total=total, completed=done)
            bar.update(tasks[task], completed=done, total=total, refresh=True)

    with ExitStack() as stack, watching(watch):
        yield


def _text(console: Console, text: str, style: str = "") -> Text:
    shown = "".join(
        c if c.isprintable() or c == "\n" else " " if c.isspace() else ascii(c)[1:-1] for c in text
    )
    return Text(shown.encode(console.encoding, "backslashreplace").decode(console.encoding), style)


def _line(console: Console, text: str, style: str = "") -> None:
    console.print(_text(console, text, style))


def _table(grid: Grid, console: Console) -> Table:
    headed = grid.header[1:] != ("value",)
    table = Table(
        box=box.SIMPLE_HEAD if headed else None, show_header=headed, show_edge=False, padding=(0, 0, 0, 1)
    )
    for name, numeric, width in zip(grid.header, grid.numeric, grid.widths, strict=True):
        side: JustifyMethod = "right" if numeric else "left"
        heading = _text(console, "\n".join(textwrap.wrap(name, width, break_on_hyphens=False)))
        table.add_column(heading, justify=side, overflow="fold", min_width=width * numeric)
    for position, row in enumerate(grid.rows):
        if position == grid.gap:
            table.add_row("...")
        table.add_row(*(_text(console, entry) for entry in row))
    return table


def _summary(verification: Verification, console: Console) -> Table:
    shown = [verdict for verdict in VERDICTS if any(paper.counts[verdict] for paper in verification.papers)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1), pad_edge=False)
    table.add_column("paper", overflow="fold")
    for name in ("claims", *shown):
        table.add_column(name, justify="right", no_wrap=True)
    for paper in verification.papers:
        counts = (Text(str(paper.counts[v]), _STYLES[v] if paper.counts[v] else "dim") for v in shown)
        table.add_row(_text(console, paper.name), str(len(paper.claims)), *counts)
    return table


def _print_paper(paper: Paper, console: Console, everything: bool) -> None:
    console.print()
    _line(console, paper.title or paper.name, "bold underline")
    for line in filter(None, (paper.citation, paper.summary)):
        _line(console, line)
    holding = [claim for claim in paper.claims if claim.holds]
    for claim in (*paper.findings, *(holding if everything else ())):
        console.print()
        verdict = Text(claim.verdict, _STYLES[claim.verdict])
        console.print(Text.assemble(verdict, "  ", _text(console, place(claim), "bold")))
        _print_evidence(claim, console)
    if not everything and (remark := undeclared(holding)):
        console.print()
        _line(console, remark)
    if paper.omitted:
        console.print()
        _line(console, "Left out", "bold")
    for omission in paper.omitted:
        console.print(
            Padding(_text(console, f"{omission.where}: {omission.reason}"), (0, 0, 0, 2), expand=False)
        )


def _print_evidence(claim: Judgement, console: Console) -> None:
    read = "" if claim.read.replace(" ", "") == claim.printed.replace(" ", "") else claim.read
    rows = [("printed", claim.printed), ("read as", read), ("derived", claim.derived), *evidence(claim)]
    for label, text in rows:
        lines: list[Text] = []
        for line in text.splitlines():
            # A line that a caret points into is indented, and must not be wrapped.
            whole = line.startswith("    ")
            clean = _text(console, line)
            lines += [clean] if whole else clean.wrap(console, max(20, console.width - 12), overflow="fold")
        for position, shown in enumerate(lines):
            shown.rstrip()
            margin = Text(f"  {'' if position else label.lower():<10}", "dim")
            console.print(Text.assemble(margin, shown), soft_wrap=True)
