"""The released code as a peer. It is taken from the clone's own history."""

import compileall
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.harness import Side

RELEASE = "f62de17"
_PACKAGES = ("derive", "numeric", "riskderive")


def released(side: Side) -> Side:
    """A side that imports the released packages, in the fresh process that every side has."""
    return partial(_with_release, side)


def _with_release(side: Side) -> Callable[[], Any]:
    if not sys.modules.keys().isdisjoint(_PACKAGES):
        raise RuntimeError("today's code is imported already; a topic must import it inside its sides")
    folder = TemporaryDirectory()  # removed with the call that holds it
    archive = Path(folder.name, "release.zip")
    subprocess.run(
        ["git", "archive", "-o", archive, RELEASE, *_PACKAGES], cwd=Path(__file__).parents[1], check=True
    )
    shutil.unpack_archive(archive, folder.name)
    compileall.compile_dir(folder.name, quiet=2)  # as an install would
    sys.path.insert(0, folder.name)
    call = side()
    return lambda: folder and call()
