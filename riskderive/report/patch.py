"""The suggestions as a patch. It fits the file as it is stored: its encoding, its line ends, its JSON."""

import difflib
import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from riskderive.files.encoding import find_encoding
from riskderive.files.text import opened
from riskderive.manuscript.document import Document
from riskderive.manuscript.places import Edit, line_and_column
from riskderive.manuscript.sources.formats import NOTEBOOK
from riskderive.manuscript.sources.notebook import read_notebook
from riskderive.verify.results import Judgement, Verification


def is_plain_text(file: str) -> bool:
    """Whether the text that was read is the text of this file."""
    return Path(file).suffix.lower() not in (".docx", ".odt", NOTEBOOK) and Path(file).is_file()


def patch(verification: Verification) -> tuple[bytes, list[Judgement]]:
    """A unified diff, and the suggestions that it could not hold."""
    by_file: dict[str, dict[Edit, Judgement]] = defaultdict(dict)
    documents, left = {}, []
    for paper in verification.papers:
        for claim in (claim for claim in paper.claims if claim.suggestion):
            if claim.edit and paper.document:
                by_file[claim.edit.file][claim.edit] = claim
                documents[claim.edit.file] = paper.document
            else:
                left.append(claim)
    parts: list[bytes] = []
    for file, claims in by_file.items():
        edits: list[Edit] = []
        for edit in sorted(claims):
            if edits and (edit.start < edits[-1].end or edit.start == edits[-1].start):
                left.append(claims[edit])
            else:
                edits.append(edit)
        if (versions := _versions(file, documents[file].files[file], edits)) is None:
            left += [claims[edit] for edit in edits]
        else:
            parts += _difference(_name(file, documents[file]), *versions)
    return b"".join(parts), left


def _versions(file: str, text: str, edits: list[Edit]) -> tuple[bytes, bytes] | None:
    """The file before and after, unless it is not text or has changed since it was read."""
    is_notebook = Path(file).suffix.lower() == NOTEBOOK
    if not (is_plain_text(file) or (is_notebook and Path(file).is_file())):
        return None
    with opened(Path(file)) as source:
        encoding, old = find_encoding(source), source.read()
    stored = old.decode(encoding)
    if encoding.startswith(("utf-16", "utf-32")):
        return None
    if is_notebook:
        notebook = read_notebook(stored, file)
        if notebook.text != text:
            return None
        spans = [(notebook.stored_at(stored, e.start), notebook.stored_at(stored, e.end)) for e in edits]
        texts = [json.dumps(edit.text, ensure_ascii=False)[1:-1] for edit in edits]
        if any("\n" in text[edit.start : edit.end] for edit in edits):
            return None
    else:
        if re.sub("\r\n?", "\n", stored) != text:
            return None
        starts = [0, *(match.end() for match in re.finditer("\r\n?|\n", stored))]
        places = [(line_and_column(text, edit.start), line_and_column(text, edit.end)) for edit in edits]
        spans = [(starts[a[0] - 1] + a[1] - 1, starts[b[0] - 1] + b[1] - 1) for a, b in places]
        texts = [edit.text for edit in edits]
    for (start, end), new in reversed(list(zip(spans, texts, strict=True))):
        stored = stored[:start] + new + stored[end:]
    try:
        return old, stored.encode(encoding)
    except UnicodeError:
        return None


def _name(file: str, document: Document) -> bytes:
    """A patch may not lead out of its folder, so a manuscript that lies elsewhere is named from its own."""
    if Path(file).is_absolute() or ".." in Path(file).parts:
        folders = [Path(os.path.abspath(name)).parent for name in document.files]
        file = Path(os.path.relpath(file, os.path.commonpath(folders))).as_posix()
    return os.fsencode(file) + b"\t" * (" " in file)


def _difference(name: bytes, old: bytes, new: bytes) -> Iterable[bytes]:
    before, after = (re.findall(rb"[^\n]*\n|[^\n]+", content) for content in (old, new))
    for line in difflib.diff_bytes(difflib.unified_diff, before, after, b"a/" + name, b"b/" + name):
        yield line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n"
