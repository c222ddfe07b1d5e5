"""The files of a manuscript: where they are sought, which may be read, and what they are called."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from derive.errors import InputError, LimitError
from riskderive.files.text import read_text
from riskderive.manuscript.document import Origin
from riskderive.manuscript.places import line_and_column
from riskderive.tex.tokens import Token

MAX_CHARACTERS = 20_000_000
MAX_NESTING = 50
MAX_READINGS = 5_000


class Project:
    """The main file's folder, the `roots`, and the working folder unless that holds the user's home.

    An unpacked `archive` is its one root. Its files are called by their place in it, and no other is read.
    """

    def __init__(self, main: Path, roots: Sequence[Path] = (), archive: str = "") -> None:
        self.main = main
        self.texts: dict[str, str] = {}
        self.omitted: list[tuple[str, str]] = []
        self.included: set[Path] = set()
        self._archive = archive
        self._open: list[tuple[Path, bool]] = []  # each file, and whether its own folder is sought first
        self._characters = self._readings = 0
        self._bases = [root.resolve() for root in roots]
        self._roots = [*self._bases, main.parent.resolve()]
        if not archive:
            self._bases.insert(0, Path.cwd())
            if not Path(os.path.expanduser("~")).is_relative_to(Path.cwd()):
                self._roots.append(Path.cwd())

    def name(self, path: Path) -> str:
        """What the user would type to open a file."""
        if self._archive:
            return f"{self._archive}/{path.resolve().relative_to(self._roots[0]).as_posix()}"
        whole = Path(os.path.abspath(path))
        if whole.is_relative_to(Path.cwd()) or not self.main.is_absolute():
            return Path(os.path.relpath(whole)).as_posix()
        return whole.as_posix()

    def place(self, at: Token | Origin) -> str:
        if at.file not in self.texts:
            return self.name(self.main)
        return f"{at.file}:{line_and_column(self.texts[at.file], at.start)[0]}"

    def omit(self, at: Token | Origin, reason: str) -> None:
        self.omitted.append((self.place(at), reason))

    def admits(self, path: Path) -> bool:
        return any(path.resolve().is_relative_to(root) for root in self._roots)

    def folders_above(self) -> Iterator[Path]:
        """The main file's folder and those that it lies in, as far as the project goes."""
        folder = self.main.parent.resolve()
        return filter(self.admits, (folder, *folder.parents))

    def find(self, at: Token | Origin | None, names: Sequence[str], folder: str = "") -> Path | None:
        """The first of these files that is there. If none may be read, `at` is listed as omitted."""
        imported = [path.parent for path, is_imported in reversed(self._open) if is_imported]
        beside = [path.parent for path, _ in self._open[-1:]]
        bases = (*imported, self.main.parent.resolve(), *self._bases, *beside, *self.folders_above())
        reason = f"{names[-1]} was not found"
        for path in (base / folder / name for base in dict.fromkeys(bases) for name in names):
            try:
                if path.is_file():
                    if self.admits(path):
                        return path.resolve()
                    fix = "" if self._archive else "; --root admits its folder"
                    reason = f"{names[-1]} lies outside the project{fix}"
            except (OSError, ValueError, RuntimeError):  # not a possible path, or a loop of links
                continue
        if at:
            self.omit(at, reason)
        return None

    def enter_main(self) -> str:
        name = self.name(self.main)
        if name not in self.texts:
            self.texts[name] = read_text(self.main)
        self._count(name, name)
        self._open.append((self.main.resolve(), False))
        return name

    def enter(self, path: Path, at: Token | Origin, is_imported: bool = False) -> str | None:
        """Read a file, which is then open until `leave`, and give its name."""
        name = self.name(path)
        if any(path == known for known, _ in self._open):
            self.omit(at, f"{name} includes itself")
            return None
        if name not in self.texts:
            try:
                self.texts[name] = read_text(path)
            except InputError as error:
                self.omit(at, f"{name}: {error.cause}")
                return None
        self._count(name, self.place(at))
        self._open.append((path, is_imported))
        return name

    def leave(self) -> None:
        self._open.pop()

    def _count(self, name: str, place: str) -> None:
        self._characters += len(self.texts[name])
        self._readings += 1
        if self._characters > MAX_CHARACTERS:
            cause = f"The manuscript is longer than {MAX_CHARACTERS:,} characters"
        elif len(self._open) >= MAX_NESTING or self._readings > MAX_READINGS:
            cause = f"Files include each other more than {MAX_NESTING} deep or {MAX_READINGS:,} times"
        else:
            return
        raise LimitError(cause, "Check the manuscript a chapter at a time.", place)
