from pathlib import Path

import pytest

from riskderive.manuscript.document import Boundary, Math, Prose
from riskderive.manuscript.sources import read_document


class Reading:
    def __init__(self, document):
        self.document = document
        self.maths = [block for block in document.blocks if isinstance(block, Math)]
        self.formulas = [math.text for math in self.maths]
        self.labels = [name for math in self.maths for name, _ in math.labels]
        self.prose = "".join(block.text for block in document.blocks if isinstance(block, Prose))
        edges = [block for block in document.blocks if isinstance(block, Boundary)]
        self.outline = [f"{edge.kind} {edge.name}".strip() for edge in edges if edge.kind != "paragraph"]
        self.omitted = [f"{where}: {reason}" for where, reason in document.omitted]
        for math in self.maths:
            for character, origin in zip(math.text, math.origins, strict=True):
                typed = document.files[origin.file][origin.start : origin.end]
                assert not origin.typed or character == " " or character in typed


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Write some files in a working folder, and read the first, or `target`."""
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")

    def read(files, target=None, root=None):
        for name, text in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return Reading(read_document(target or next(iter(files)), root))

    return read
