"""Work that lasts, and what it has found so far, on standard error if that is a terminal."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from rich.console import Console, Group, RenderableType

from numeric.progress import watching
from riskderive.report.console import plain

_PATIENCE = 0.7  # seconds of work before a progress bar is worth showing
_MOST_NOTES = 12


@contextmanager
def progress_bar() -> Iterator[Callable[[str], None]]:
    """Gives a function that puts a note above the bar. The latest notes stay until the work ends."""
    console = Console(stderr=True)
    if not console.file.isatty():
        yield lambda _: None
        return
    from rich import progress

    notes: list[str] = []

    class Bar(progress.Progress):
        def get_renderable(self) -> RenderableType:
            latest = [plain(console, " ".join(note.split())) for note in notes[-_MOST_NOTES:]]
            for text in latest:
                text.truncate(console.width, overflow="crop")
            return Group(*latest, super().get_renderable())

    columns = (progress.TextColumn("{task.description}", markup=False), progress.BarColumn())
    # It is redrawn by hand, as a thread of its own would be unsafe where the judge forks.
    bar = Bar(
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
        yield notes.append
