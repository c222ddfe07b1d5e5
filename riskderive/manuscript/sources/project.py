"""The files that a manuscript is made of: where they are sought, which may be read, and what they are called."""

import os
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from pathlib import Path

from derive.errors import InputError, LimitError
from riskderive.files.text import read_text
from riskderive.manuscript.document import Origin, line_starts
from riskderive.tex.tokens import Token

MAX_CHARACTERS = 20_000_000
MAX_NESTING = 50
MAX_READINGS = 5_000


class Project:
    """The manuscript's folder, the working folder if the manuscript lies in it, and `root`.

    The files of an `archive` are called by their place in it, and nothing outside it is read.
    """

    def __init__(self, main: Path, root: Path | None = None, archive: tuple[str, Path] | None = None) -> None:
        self.main = main
        self.texts: dict[str, str] = {}
        self.omitted: list[tuple[str, str]] = []
        self._archive = archive
        self._lines: dict[str, list[int]] = {}
        self._open: list[tuple[Path, Path | None]] = []  # each file, and the folder that it was imported from
        self._characters = self._readings = 0
        folder, working = main.parent.resolve(), Path.cwd()
        if archive:
            self._bases = [folder, archive[1].resolve()]
            self.roots = [archive[1].resolve()]
            return
        self._bases = [folder, working, *([root.resolve()] if root else [])]
        is_project = folder.is_relative_to(working) and not Path.home().is_relative_to(working)
        self.roots = [folder, main.resolve().parent, *([working] if is_project else []), *self._bases[2:]]

    def name(self, path: Path) -> str:
        """What the user would type to open a file."""
        if self._archive:
            return f"{self._archive[0]}/{path.resolve().relative_to(self.roots[0]).as_posix()}"
        whole = Path(os.path.abspath(path))
        if whole.is_relative_to(Path.cwd()) or not self.main.is_absolute():
            return Path(os.path.relpath(whole)).as_posix()
        return whole.as_posix()

    def place(self, at: Token | Origin) -> str:
        if at.file not in self._lines:
            self._lines[at.file] = line_starts(self.texts.get(at.file, ""))
        return f"{at.file}:{bisect_right(self._lines[at.file], at.start)}"

    def omit(self, at: Token | Origin, reason: str) -> None:
        self.omitted.append((self.place(at), reason))

    def admits(self, path: Path) -> bool:
        return any(path.resolve().is_relative_to(root) for root in self.roots)

    def folders_above(self) -> Iterator[Path]:
        """The manuscript's folder and those that it lies in, as far as the project goes."""
        folder = self._bases[0]
        return filter(self.admits, (folder, *folder.parents))

    def find(self, at: Token | Origin | None, names: Sequence[str], folder: str = "") -> Path | None:
        """The first of these files that is there. If none may be read, `at` is listed as omitted."""
        imported = [base for _, base in reversed(self._open) if base]
        beside = [path.parent for path, _ in self._open[-1:]]
        reason = f"{names[-1]} was not found"
        for base in dict.fromkeys((*imported, *self._bases, *beside, *self.folders_above())):
            for name in names:
                try:
                    path = base / folder / name
                    if not path.is_file():
                        continue
                    if self.admits(path) or (base == Path.cwd() and self._is_below_working(path)):
                        return path
                except (OSError, ValueError, RuntimeError):  # not a possible path, or a loop of links
                    continue
                fix = "" if self._archive else "; --root admits a folder"
                reason = f"{name} lies outside the project{fix}"
        if at:
            self.omit(at, reason)
        return None

    def _is_below_working(self, path: Path) -> bool:
        return not Path.home().is_relative_to(Path.cwd()) and path.resolve().is_relative_to(Path.cwd())

    def enter(self, path: Path, at: Token | Origin | None = None, is_imported: bool = False) -> str | None:
        """Read a file, which is then open until `leave`, and give its name."""
        path = path if at is None else path.resolve()
        name = self.name(path)
        if at and any(path == known for known, _ in self._open):
            self.omit(at, f"{name} includes itself")
            return None
        if name not in self.texts:
            try:
                self.texts[name] = read_text(path)
            except InputError as error:
                if at is None:
                    raise
                self.omit(at, f"{name}: {error.cause}")
                return None
        self._characters += len(self.texts[name])
        self._readings += 1
        place = self.place(at) if at else name
        if self._characters > MAX_CHARACTERS:
            cause = f"The manuscript is longer than {MAX_CHARACTERS:,} characters"
            raise LimitError(cause, "Check it a chapter at a time.", place)
        if len(self._open) >= MAX_NESTING or self._readings > MAX_READINGS:
            cause = f"Files include each other more than {MAX_NESTING} deep or {MAX_READINGS:,} times"
            raise LimitError(cause, "Check the manuscript a chapter at a time.", place)
        self._open.append((path.resolve(), path.parent if is_imported else None))
        return name

    def leave(self) -> None:
        self._open.pop()
