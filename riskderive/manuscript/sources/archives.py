"""Unpacks the sources in an archive from Overleaf or arXiv: a zip, a tar, or one gzipped file."""

import bz2
import gzip
import lzma
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from io import BufferedIOBase
from pathlib import Path, PurePosixPath, PureWindowsPath
from tempfile import TemporaryFile
from typing import IO

from derive.errors import InputError, LimitError
from riskderive.files.text import opened

SUFFIXES = (".zip", ".tar", ".gz", ".tgz", ".bz2", ".xz")
MAX_MEMBERS = 10_000
MAX_BYTES = 200 * 2**20
_PICTURES = (".pdf", ".png", ".jpg", ".jpeg", ".eps", ".ps", ".gif", ".tif", ".tiff", ".svg", ".mp4")
_DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    RuntimeError,
    ValueError,
)
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7": lzma.open,
    b"BZ": bz2.open,
}
_TOO_LARGE = "Unpack it yourself, and name its main file."


def is_archive(head: bytes) -> bool:
    return head.startswith((b"PK\3\4", b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")) or head[257:262] == b"ustar"


def unpack(archive: Path, folder: Path) -> list[str]:
    """Write an archive's plain files into an empty folder. Gives its links and its paths that lead out."""
    refused, room = [], MAX_BYTES
    with opened(archive) as file:
        try:
            for count, (name, content) in enumerate(_members(file), 1):
                if count > MAX_MEMBERS:
                    raise LimitError(f"the archive holds more than {MAX_MEMBERS:,} files", _TOO_LARGE)
                place = PurePosixPath(name.replace("\\", "/"))
                if content is None or PureWindowsPath(name).anchor or ".." in place.parts or ":" in name:
                    refused.append(name)
                elif place.name and place.suffix.lower() not in _PICTURES:
                    (folder / place).parent.mkdir(parents=True, exist_ok=True)
                    with (folder / place).open("wb") as target:
                        room -= _copy(content, target, room)
        except InputError:
            raise
        except (*_DAMAGE, OSError):
            raise InputError("the archive is damaged or has a password", "Download it again.") from None
    return refused


def _copy(source: IO[bytes] | BufferedIOBase, target: IO[bytes], room: int) -> int:
    """Count what is written, since the sizes that an archive declares may be false."""
    size = 0
    while block := source.read(2**20):
        size += target.write(block)
        if size > room:
            raise LimitError(f"the archive unpacks to more than {MAX_BYTES >> 20} MB", _TOO_LARGE)
    return size


def _members(file: IO[bytes]) -> Iterator[tuple[str, IO[bytes] | None]]:
    """Each member but the folders, with its content if it is a plain file."""
    head = file.read(2)
    file.seek(0)
    if head == b"PK":
        with zipfile.ZipFile(file) as bundle:
            for entry in bundle.infolist():
                if not entry.is_dir():
                    yield (
                        entry.filename,
                        None if stat.S_ISLNK(entry.external_attr >> 16) else bundle.open(entry),
                    )
        return
    unpacker = _UNPACKERS.get(head)
    with TemporaryFile() as plain:
        _copy(unpacker(file) if unpacker else file, plain, MAX_BYTES)
        plain.seek(257)
        is_tar = plain.read(5) == b"ustar"
        plain.seek(0)
        if not is_tar and unpacker:
            yield "main.tex", plain
            return
        with tarfile.open(fileobj=plain, mode="r:") as tar:
            for member in tar:
                if not member.isdir():
                    yield member.name, tar.extractfile(member) if member.isfile() else None
