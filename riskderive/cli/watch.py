"""Doing a job again whenever a file that it read is saved."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from time import sleep
from typing import NoReturn

from derive.errors import RiskDeriveError
from riskderive.files.output import known_inputs
from riskderive.report.console import printable

_PAUSE = 0.25  # seconds between looks


def watch(job: Callable[[], object], targets: Iterable[Path]) -> NoReturn:
    """Run until interrupted. An error is shown and waited out, as a file is often saved half written."""
    named = [path.resolve() for path in targets if not path.is_dir()]
    while True:
        before = _stamps([*named, *known_inputs()])
        try:
            job()
        except RiskDeriveError as error:
            print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.stdout.flush()
        seen = _stamps(known_inputs()) | before  # a file that was saved during the run is due at once
        print("Watching for changes. Ctrl+C stops.", file=sys.stderr, flush=True)
        while _stamps(seen) == seen:
            sleep(_PAUSE)
        sleep(_PAUSE)  # an editor may write in several steps
        if sys.stdout.isatty():
            print("\x1b[2J\x1b[H", end="")


def _stamps(paths: Iterable[Path]) -> dict[Path, tuple[int, int] | None]:
    def stamp(path: Path) -> tuple[int, int] | None:
        try:
            status = path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    return {path: stamp(path) for path in paths}
