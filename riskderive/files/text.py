"""Opening inputs, and decoding text however it was saved."""

import codecs
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from derive.errors import InputError, LimitError, RiskDeriveError
from riskderive.files.output import protect
from riskderive.files.wording import closest

__all__ = ["MAX_TEXT_BYTES", "read_text"]

MAX_TEXT_BYTES = 64 * 2**20

_BLOCK = 2**20
_MARKS = {  # UTF-32's begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1258), 874, 932, 936, 949, 950)]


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
            beside = [entry.name for entry in path.parent.glob("*")]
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


def find_encoding(file: BinaryIO, stated: str | None = None) -> str:
    """The encoding that a file marks, that the user states, or that its bytes show. Rewinds the file."""
    try:
        head = file.read(4096)
        for mark, encoding in _MARKS.items():
            if head.startswith(mark):
                return encoding
        if stated:
            return _known(stated)
        if b"\0" in head or head.startswith(b"%PDF"):
            return _wide_encoding(head)
        file.seek(0)
        return "utf-8" if _is_utf8(file) else _code_page(file)
    finally:
        file.seek(0)


def _known(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"'{encoding}' is not an encoding", "Use one such as utf-8 or cp1250.") from None
    return encoding


def _wide_encoding(head: bytes) -> str:
    """UTF-16 without a mark has a zero byte beside each ASCII character, always on the same side."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    raise InputError("this is not a text file", "Save it as text, in UTF-8.")


def _is_utf8(file: BinaryIO) -> bool:
    try:
        for _ in codecs.iterdecode(iter(lambda: file.read(_BLOCK), b""), "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _code_page(file: BinaryIO) -> str:
    """The likeliest Windows code page. No file says which it is in, so the choice comes with a warning."""
    from charset_normalizer import from_bytes

    file.seek(0)
    blocks = (block for block in iter(lambda: file.read(_BLOCK), b"") if not block.isascii())
    lines = [line for line in next(blocks).splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    if _reads_as_western(sample):
        encoding = "cp1252"
    elif best := from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=1).best():
        encoding = best.encoding
    else:
        raise InputError("the text is in no encoding that can be recognised", "Save it again as UTF-8.")
    word = re.search(r"\w*[^\x00-\x7f]+\w*", sample.decode(encoding))
    warnings.warn(
        f"{file.name} is not UTF-8, and was read as {encoding}. "
        f"If {word[0][:40] if word else ''!r} is wrong, save the file as UTF-8.",
        UnicodeWarning,
        stacklevel=1,
    )
    return encoding


def _reads_as_western(sample: bytes) -> bool:
    """Western words have few accents in a row and no signs inside; short samples mislead statistics."""
    text = sample.decode("cp1252", errors="replace")
    return not re.search(r"\ufffd|[À-ÿ]{3}|[^\W\d][£¥¹³¼½¾¿Ÿ]|[£¥¹³¼½¾][^\W\d]|[^\x00-\x7f]{4}", text)
