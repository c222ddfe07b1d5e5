"""Word, OpenDocument and reStructuredText to Markdown, by Pandoc."""

import re
import shutil
import subprocess
from importlib import import_module
from pathlib import Path

from derive.errors import InputError, LimitError
from riskderive.files.text import opened, read_text

_SECONDS = 120
_MARKDOWN = "markdown-smart-raw_attribute-simple_tables-multiline_tables-grid_tables-bracketed_spans"
_RST_REMARK = re.compile(r"^([ \t]*)\.\. (riskderive:[^:\n][^\n]*)", re.MULTILINE)


def to_markdown(path: Path) -> str:
    """Pandoc runs in its sandbox, so that a document cannot make it read other files or the network."""
    form = path.suffix.lower()[1:]
    if form == "rst":
        content = _RST_REMARK.sub(r"\1.. raw:: html\n\n\1   <!-- \2 -->\n", read_text(path)).encode()
    else:
        with opened(path) as file:
            content = file.read()
    command = [
        _program(path),
        "+RTS",
        "-M1g",
        "-RTS",
        "--sandbox",
        "--wrap=none",
        "-f",
        form,
        "-t",
        _MARKDOWN,
    ]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise LimitError(
            f"Pandoc took more than {_SECONDS} seconds", "Check it in parts.", str(path)
        ) from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().partition("\n")[0][:200]
        fix = "Save it again, and see that Pandoc is 2.15 or later."
        raise InputError(f"Pandoc cannot read it ({said})", fix, str(path))
    markdown = done.stdout.decode(errors="replace").replace("\r\n", "\n")
    return re.sub(r'(`[^`\n]+`)\{\.interpreted-text role="eq"\}', r"{eq}\1", markdown)


def _program(path: Path) -> str:
    try:
        return shutil.which("pandoc") or str(import_module("pypandoc").get_pandoc_path())
    except (ImportError, OSError):
        fix = "Install it with: pip install 'riskderive[pandoc]'"
        raise InputError(f"a {path.suffix} file is read through Pandoc", fix, str(path)) from None
