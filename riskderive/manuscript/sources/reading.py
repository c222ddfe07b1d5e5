"""Chooses the reader for a file, a folder or an archive."""

from os import PathLike
from pathlib import Path

from riskderive.manuscript.document import Document
from riskderive.manuscript.sources.blocks import Blocks
from riskderive.manuscript.sources.latex import NOWEB, TexFiles, read_latex
from riskderive.manuscript.sources.project import Project
from riskderive.tex.expander import Expander

_LATEX = (".tex", ".ltx", ".latex", *NOWEB)
SUFFIXES = (*_LATEX,)


def read_document(path: str | PathLike[str], root: str | PathLike[str] | None = None) -> Document:
    """Read a manuscript. `root` is a further folder whose files it may take in. Nothing in it is run."""
    return _read(Project(Path(path), Path(root) if root else None))


def _read(project: Project) -> Document:
    path, blocks = project.main, Blocks()
    expander = Expander(TexFiles(project))
    file = project.enter(path)
    assert file is not None
    if path.suffix.lower() in _LATEX:
        read_latex(expander.run(TexFiles(project).tokens(file)), blocks)
    else:
        from riskderive.manuscript.sources.markdown import MarkdownReader
        from riskderive.manuscript.sources.settings import read_book_settings

        read_book_settings(project, expander)
        MarkdownReader(project, expander, blocks, file).read_file()
    return Document(
        blocks.title or path.name,
        blocks.finish(),
        project.texts,
        tuple(project.omitted),
        frozenset(expander.packages),
    )
