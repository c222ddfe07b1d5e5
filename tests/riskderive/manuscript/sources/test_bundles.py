import gzip
import io
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest

from derive.errors import InputError, LimitError
from riskderive.manuscript.sources import archives, is_manuscript

MAIN = r"\documentclass{article}\begin{document}\input{part}\input{../out}\end{document}"
PAPER = {"main.tex": MAIN, "part.tex": "$x$", "reply.tex": r"\documentclass{letter}$y$"}


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, text in files.items():
            bundle.writestr(name, text)
    return buffer.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as bundle:
        for name, text in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(text)
            if not text:
                entry.type, entry.linkname = tarfile.SYMTYPE, ".."
            bundle.addfile(entry, io.BytesIO(text.encode()))
    return buffer.getvalue()


@pytest.mark.parametrize(("name", "pack"), [("paper.zip", zipped), ("2401.01234v2", tarred)])
def test_an_archive(read, name, pack):
    reading = read({name: pack(PAPER), "part.tex": "$beside$", "../out.tex": "$out$"})
    assert is_manuscript(name)
    assert (reading.formulas, reading.maths[0].origins[0].file) == (["x"], f"{name}/part.tex")
    assert reading.omitted[0].startswith(f"{name}/reply.tex: another main file")


def test_arxivs_single_file(read):
    assert read({"a.gz": gzip.compress(b"$x$")}).formulas == ["x"]


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_writes_nothing_outside_its_folder(tmp_path, pack):
    outside = ["../a.tex", str(tmp_path / "b.tex"), r"..\c.tex"]
    (tmp_path / "in").mkdir()
    (tmp_path / "bundle").write_bytes(pack({**dict.fromkeys(outside, "x"), "up": ""}))
    assert archives.unpack(tmp_path / "bundle", tmp_path / "in")[:3] == outside
    assert not list(tmp_path.glob("**/*.tex"))
    assert not (tmp_path / "in/up").is_symlink()


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize(("limit", "value"), [("MAX_BYTES", 50), ("MAX_MEMBERS", 2)])
def test_an_archives_limits(read, monkeypatch, pack, limit, value):
    monkeypatch.setattr(archives, limit, value)
    with pytest.raises(LimitError, match="Unpack it yourself"):
        read({"a.zip": pack(PAPER)})


def test_folders(read):
    assert read({f"a/{name}": text for name, text in PAPER.items()}, "a").formulas == ["x"]
    book = {
        "b/10.md": "$c$",
        "b/2.Rmd": "$b$",
        "b/2.md": "$built$",
        "b/index.qmd": "$a$",
        "b/README.md": "$no$",
    }
    assert read(book, "b").formulas == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("files", "target", "message"),
    [
        ({"a.pdf": b"%PDF-1.5"}, None, "convert it to Markdown"),
        ({"a.zip": zipped(PAPER)[:80]}, None, "damaged"),
        ({"a.tgz": tarred(PAPER)[:80]}, None, "damaged"),
        ({"a.ipynb": "{}"}, None, "not a Jupyter notebook"),
        ({"a/data.csv": "1"}, "a", "no manuscript"),
    ],
)
def test_what_cannot_be_read(read, files, target, message):
    with pytest.raises(InputError, match=message):
        read(files, target)


@pytest.mark.skipif(not shutil.which("pandoc"), reason="needs Pandoc")
def test_word_and_restructured_text(read):
    word = subprocess.run(
        ["pandoc", "-t", "docx", "-o", "-"], input=b"So $$a=b+1$$", capture_output=True, check=True
    )
    assert read({"a.docx": word.stdout}).formulas == ["a = b + 1"]
    source = "Title\n=====\n\nSo :math:`x>0` and\n\n.. math::\n   :label: a\n\n   y =\n   2x\n\nBy :eq:`a`.\n"
    reading = read({"a.rst": source})
    assert (reading.formulas, reading.labels) == (["x>0", "y = 2x"], ["a"])
    assert reading.document.files["a.rst"] == source
    assert r"\eqref{a}" in reading.prose


def test_without_pandoc(read, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setitem(sys.modules, "pypandoc", None)
    with pytest.raises(InputError, match=r"riskderive\[pandoc\]"):
        read({"a.rst": "x"})
