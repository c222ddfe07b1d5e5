"""Chooses the reader for a file, a folder or an archive."""

import re
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from derive.errors import InputError
from riskderive.files.text import opened, read_text
from riskderive.manuscript.document import Boundary, Document, Origin
from riskderive.manuscript.sources import archives
from riskderive.manuscript.sources.blocks import Blocks
from riskderive.manuscript.sources.folders import manuscript_files
from riskderive.manuscript.sources.formats import CONVERTED, LATEX, MARKDOWN, NOTEBOOK, PLAIN
from riskderive.manuscript.sources.latex import TexFiles, read_latex
from riskderive.manuscript.sources.notebook import read_notebook
from riskderive.manuscript.sources.pandoc import to_markdown
from riskderive.manuscript.sources.project import Project
from riskderive.manuscript.sources.relocation import relocated
from riskderive.tex.expander import Expander

SUFFIXES = (*LATEX, *MARKDOWN, NOTEBOOK, PLAIN, *CONVERTED, *archives.SUFFIXES, ".pdf", ".doc")
_CONVERT_PDF = (
    "Give its source if you can: arXiv has it under 'TeX Source'. Otherwise convert it to Markdown with a"
    " tool that writes formulas in LaTeX, such as Marker, MinerU or Mathpix, and verify that file."
)


def is_manuscript(path: str | PathLike[str]) -> bool:
    """Whether `read_document` takes this path. arXiv's downloads have no suffix, and are known by content."""
    path = Path(path)
    if path.suffix.lower() in SUFFIXES or path.is_dir():
        return True
    return path.is_file() and (archives.is_archive(head := _head(path)) or head.startswith(b"%PDF"))


def read_document(path: str | PathLike[str], root: str | PathLike[str] | None = None) -> Document:
    """Read a manuscript. `root` is a further folder whose files it may take in. Nothing in it is run."""
    path, admitted = Path(path), [Path(root)] if root else []
    if root and not Path(root).is_dir():
        raise InputError("there is no such folder", "Give --root the folder of the whole project.", str(root))
    if path.is_dir():
        mains, others = manuscript_files(path, str(path))
        return _read(Project(mains[0], [path, *admitted]), mains, others)
    head = _head(path)
    if head.startswith(b"%PDF") or path.suffix.lower() == ".pdf":
        raise InputError("a PDF does not keep the structure of its formulas", _CONVERT_PDF, str(path))
    if path.suffix.lower() == ".doc":
        raise InputError("this is Word's old format", "Save it as .docx.", str(path))
    if path.suffix.lower() in CONVERTED or not archives.is_archive(head):
        if path.suffix.lower() in archives.SUFFIXES:
            raise InputError("this is not an archive, or it is damaged", "Download it again.", str(path))
        return _read(Project(path, admitted), [path], [])
    with TemporaryDirectory(prefix="riskderive-") as temporary:
        folder, name = Path(temporary).resolve(), Project(path).name(path)
        refused = archives.unpack(path, folder)
        mains, others = manuscript_files(folder, str(path))
        project = Project(mains[0], [folder], archive=name)
        project.omitted += [(name, f"{member} is a link, or lies outside the archive") for member in refused]
        try:
            return _read(project, mains, others)
        except InputError as error:
            error.place = error.place.replace(str(folder), name)
            raise


def _head(path: Path) -> bytes:
    with opened(path) as file:
        return file.read(512)


def _read(project: Project, mains: list[Path], others: list[Path]) -> Document:
    blocks, packages = Blocks(), set()
    project.omitted += [(project.name(path), "another main file; name it to verify it") for path in others]
    for path in mains:
        if path.resolve() not in project.included:
            project.main = path
            if len(mains) > 1:
                blocks.add(Boundary("heading", Origin(project.name(path), 0, 0), "file", 1, path.name))
            packages |= _read_file(project, blocks)
    title = blocks.title or mains[0].name
    return Document(title, blocks.finish(), project.texts, tuple(project.omitted), frozenset(packages))


def _read_file(project: Project, blocks: Blocks) -> set[str]:
    """Add the blocks of the project's main file, and give the packages that it loads."""
    path, files = project.main, TexFiles(project)
    suffix, expander = path.suffix.lower(), Expander(files)
    if suffix in CONVERTED:
        project.texts[project.name(path)] = to_markdown(path)
    file = project.enter_main()
    is_unknown = suffix not in (*MARKDOWN, NOTEBOOK, *CONVERTED)
    if suffix in LATEX or (is_unknown and re.search(r"(?m)^\s*\\documentclass", project.texts[file])):
        read_latex(expander.run(files.tokens(file)), blocks)
    else:
        # markdown-it and YAML take as long to import as a paper takes to read.
        from riskderive.manuscript.sources.markdown import MarkdownReader
        from riskderive.manuscript.sources.settings import read_book_settings

        read_book_settings(project, expander)
        if suffix == NOTEBOOK:
            project.texts[file], cells, _ = read_notebook(project.texts[file], file)
            reader = MarkdownReader(project, expander, blocks, file)
            for cell in cells:
                reader.read(*cell)
        elif suffix == ".rst":
            MarkdownReader(project, expander, converted := Blocks(), file).read_file()
            markdown, project.texts[file] = project.texts[file], read_text(path)
            blocks.add(*relocated(converted.finish(), file, markdown, project.texts[file]))
            blocks.title = blocks.title or converted.title
        else:
            MarkdownReader(project, expander, blocks, file).read_file()
    project.leave()
    return expander.packages
