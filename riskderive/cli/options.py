"""What the commands share."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

from typer import Option

from derive.errors import InputError

Json = Annotated[bool, Option("--json", help="Print JSON alone.")]
Digits = Annotated[int | None, Option(metavar="N", help="Correct significant digits.")]


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def pairs(settings: Iterable[str] | None, flag: str, default: str | None = None) -> dict[str, str]:
    """Repeated `NAME=VALUE` options as a mapping."""
    found = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals and default is None:
            raise InputError(f"{setting!r} has no '='", "Write NAME=VALUE.", flag)
        found[name.strip()] = value.strip() or default or ""
    return found


def require_output(path: Path | None, endings: Sequence[str]) -> None:
    """Refuse an output before the work is done, not after."""
    if path:
        from riskderive.files.output import check_output
        from riskderive.report.writers import require_ending

        require_ending(path, endings)
        check_output(path)


def write_new(
    path: Path, text: str, force: bool, as_json: bool, facts: dict[str, object], remark: str
) -> None:
    """Write a file that the user will edit, so never over one that they may have edited. `-` prints it."""
    from riskderive.files.output import write_output

    printing = str(path) == "-"
    if not printing:
        if path.exists() and not force:
            raise InputError("this file exists", "Name another with --output, or add --force.", str(path))
        write_output(path, text)
    if as_json:
        print_json({**facts, "file": None if printing else str(path), "text": text})
    else:
        print(text.rstrip("\n") if printing else f"Wrote {path}. {remark}")
