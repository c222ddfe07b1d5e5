"""Which files of a folder are the manuscript."""

import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from derive.errors import InputError
from riskderive.manuscript.sources.formats import CONVERTED, LATEX, MARKDOWN, NOTEBOOK, NOWEB, PLAIN

_MAX_FILES = 20_000
_HEAD = 200_000
_BUILT = ("node_modules", "site-packages", "renv", "venv")
_ABOUT = ("readme", "license", "licence", "changelog", "news", "contributing", "code_of_conduct", "00readme")
_CLASS = re.compile(r"^[^%\n]*\\document(?:class|style)\b(?![^{]{0,200}\{(?:subfiles|standalone)\})", re.M)
_FORMULA_OR_INPUT = re.compile(r"\$|\\\[|\\begin\{(?:equation|align)|(\\(?:input|include|subfile|import)\b)")


def manuscript_files(folder: Path, name: str) -> tuple[list[Path], list[Path]]:
    """The files to read in turn, and the other main files, which are not read.

    The sources nearest the top decide between one LaTeX document and the chapters of a book in Markdown.
    """
    paths = list(islice(_files(folder), _MAX_FILES))
    latex = [path for path in paths if path.suffix.lower() in LATEX]
    woven = {path.with_suffix("") for path in paths if path.suffix.lower() in (*NOWEB, ".rmd", ".qmd")}
    heads = {
        path: _head(path) for path in latex if path.suffix != ".tex" or path.with_suffix("") not in woven
    }
    mains = sorted((path for path in heads if _CLASS.search(heads[path])), key=lambda p: _rank(p, heads[p]))
    texts = [path for path in paths if path.suffix.lower() in (*MARKDOWN, NOTEBOOK, *CONVERTED)]
    chapters = [path for path in texts if path.stem.lower() not in _ABOUT]
    with_formulas = [path for path in chapters if path.suffix in CONVERTED or "$" in _head(path)]
    if mains and len(mains[0].parts) <= min((len(path.parts) for path in with_formulas), default=1000):
        return mains[:1], mains[1:]
    sources = [path for path in chapters if path.suffix != ".md" or path.with_suffix("") not in woven]
    found = sources or list(heads) or texts or [path for path in paths if path.suffix == PLAIN]
    if not found:
        raise InputError("there is no manuscript in it", "Name a .tex, .Rnw, Markdown or .ipynb file.", name)
    return sorted(found, key=lambda path: (path.stem not in ("index", "intro"), _natural(path))), mains


def _files(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if name[0] not in "._" and name not in _BUILT)
        for name in sorted(names):
            path = Path(parent, name)
            if name[0] not in "._~" and path.is_file() and path.resolve().is_relative_to(folder.resolve()):
                yield path


def _head(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD).replace(b"\0", b"").decode("latin-1")
    except OSError:
        return ""


def _rank(path: Path, head: str) -> tuple[int, bool, int]:
    """Nearest the top first, then one called main, then the one with the most to check."""
    weight = sum(100 if match[1] else 1 for match in _FORMULA_OR_INPUT.finditer(head))
    return len(path.parts), path.stem.lower() not in ("main", "ms"), -weight


def _natural(path: Path) -> list[str]:
    return [part.zfill(10) if part.isdigit() else part for part in re.split(r"(\d+)", path.as_posix())]
