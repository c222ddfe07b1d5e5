"""Opening inputs, and reading text however it was saved."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from derive.errors import InputError, LimitError, RiskDeriveError
from riskderive.files.encoding import find_encoding
from riskderive.files.output import protect
from riskderive.files.wording import closest

__all__ = ["MAX_TEXT_BYTES", "read_text"]

MAX_TEXT_BYTES = 64 * 2**20


def read_text(path: str | PathLike[str]) -> str:
    """A text file in UTF-8, UTF-16, UTF-32 or a Windows code page, with its lines ending in `\\n`."""
    with opened(Path(path)) as file:
        if Path(path).stat().st_size > MAX_TEXT_BYTES:
            raise LimitError(f"the file is over {MAX_TEXT_BYTES >> 20} MB", "Move long lists to table files.")
        encoding = find_encoding(file)
        return file.read().decode(encoding).replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """Open an input, which no output may then replace. Errors raised in the block name the file."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("this is a folder, pipe or device", "Name an ordinary file.")
        if not path.exists():
            beside = [entry.name for entry in path.parent.glob("*")] if path.parent.is_dir() else []
            near = closest(path.name, beside)
            raise InputError(
                "there is no such file", f"Did you mean '{near}'?" if near else "Check its name."
            )
        with path.open("rb") as file:
            protect(path)
            yield file
    except RiskDeriveError as error:
        raise error.within(str(path)) from None
    except OSError as error:
        cause = f"the file cannot be read ({error.strerror or error})"
        raise InputError(cause, "Check its name and permissions.", str(path)) from None
    except UnicodeError as error:
        cause = f"the text is not valid {getattr(error, 'encoding', 'Unicode')}"
        raise InputError(cause, "Save it again as UTF-8.", str(path)) from None
