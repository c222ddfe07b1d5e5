"""Outputs: written whole or not at all, and never over an input."""

import csv
import io
import os
import re
import shutil
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from uuid import uuid4

from derive.errors import InputError

__all__ = ["check_output", "to_csv", "write_output"]

_inputs: set[Path] = set()

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+\.?\d*([eE][+-]?\d+)?")


def protect(path: Path) -> None:
    """Remember an input for the life of the process, so that no output replaces it."""
    _inputs.add(path.resolve())


def known_inputs() -> frozenset[Path]:
    """Every file that this process has read."""
    return frozenset(_inputs)


def check_output(path: str | PathLike[str]) -> None:
    """Refuse a path that `write_output` would refuse. Call it before long work."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError("this is a folder", "Name a file in it.", str(path))
        if not target.parent.is_dir():
            raise InputError("its folder does not exist", "Create the folder first.", str(path))
        if target.exists() and any(known.exists() and target.samefile(known) for known in tuple(_inputs)):
            raise InputError("this file is an input", "Choose another name for the output.", str(path))
    except OSError as error:
        raise _unwritable(path, error) from None


def write_output(path: str | PathLike[str], data: str | bytes) -> None:
    """Write a file in one step: a failure or an interruption leaves what was there. Text is UTF-8."""
    check_output(path)
    content = data.encode(errors="replace") if isinstance(data, str) else data
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or device cannot be replaced
            Path(path).write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        raise _unwritable(path, error) from None


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".{uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _unwritable(path: str | PathLike[str], error: OSError) -> InputError:
    cause = f"the file cannot be written ({error.strerror or error})"
    return InputError(cause, "Close it in other programs, or choose another place.", str(path))


def to_csv(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    >>> print(to_csv([["=1+1", -2.5, None]]), end="")
    '=1+1,-2.5,
    """
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    is_formula = _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return ("'" if is_formula else "") + cell.replace("\r", "\n")  # csv leaves a lone \r unquoted
