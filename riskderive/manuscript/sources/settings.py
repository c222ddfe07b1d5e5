"""The macros that Markdown defines outside its text: in its front matter, or in its book's settings."""

import re
from collections.abc import Iterator
from pathlib import Path

import yaml

from riskderive.manuscript.document import Origin
from riskderive.manuscript.sources.project import Project
from riskderive.tex.expander import Expander
from riskderive.tex.tokens import split

_FRONT_MATTER = re.compile(r"\s*---[ \t]*\n(?=[ \t]*[\w#\"'])(.*?\n)(?:---|\.\.\.)[ \t]*(?:\n|\Z)", re.DOTALL)
_BOOK_SETTINGS = ("_config.yml", "myst.yml", "_quarto.yml", "_output.yml", "_metadata.yml")
_HEADER_FILES = ("in_header", "include-in-header", "before_body", "include-before-body")
_MORE_SETTINGS = (("extends",), ("metadata-files",))
_MAX_SETTINGS = 100_000
_MAX_NODES = 10_000


def front_matter(text: str) -> tuple[str, int]:
    """The YAML at the head of a file, and the place where the text after it begins."""
    match = _FRONT_MATTER.match(text, 0, _MAX_SETTINGS)
    return (match[1], match.end()) if match and ":" in match[1] else ("", 0)


def read_book_settings(project: Project, expander: Expander) -> None:
    for folder in reversed(list(project.folders_above())):
        for name in (*_BOOK_SETTINGS, "index.Rmd"):
            if (text := _text_of(folder / name, project)) is not None:
                read_settings(front_matter(text)[0] if name == "index.Rmd" else text, project, expander)
                if name == "index.Rmd":  # bookdown joins the chapters, so they share this one's macros
                    _define(
                        "\n".join(re.findall(r"(?m)^[ $]*(\\(?:(?:re)?newc|DeclareM|def\\).*)", text)),
                        expander,
                    )


def read_settings(settings: str, project: Project, expander: Expander, *, is_nested: bool = False) -> str:
    """Define the macros that some YAML gives or names, and return its title."""
    if not settings:
        return ""
    try:
        tree = yaml.load(settings[:_MAX_SETTINGS], yaml.BaseLoader)  # all of it as strings, and nothing run
    except (yaml.YAMLError, RecursionError):
        return ""
    for keys, value in _entries(tree):
        if len(keys) > 1 and keys[-2].lower() in ("macros", "math"):
            _define(_definition(keys[-1], value), expander)
        elif isinstance(value, str) and re.search(r"\\(?:\w*command|def|Declare|usepackage|input)", value):
            _define(value, expander)
        elif isinstance(value, str) and any(key in _HEADER_FILES for key in keys):
            path = project.find(None, [value])
            if path and (text := _text_of(path, project)) is not None:
                _define(text, expander)
        elif isinstance(value, str) and keys[-1:] in _MORE_SETTINGS and not is_nested:
            path = project.find(None, [value])
            if path and (text := _text_of(path, project)) is not None:
                read_settings(text, project, expander, is_nested=True)
    title = tree.get("title") if isinstance(tree, dict) else None
    return title if isinstance(title, str) else ""


def _text_of(path: Path, project: Project) -> str | None:
    if not path.is_file() or not project.admits(path) or path.resolve() == project.main.resolve():
        return None
    file = project.enter(path.resolve(), Origin(project.name(project.main), 0, 0))
    if file is None:
        return None
    project.leave()
    return project.texts[file]


def _entries(tree: object) -> Iterator[tuple[tuple[str, ...], object]]:
    """Every value with the keys that lead to it. Aliases can make a tree endless, so the walk is bounded."""
    waiting: list[tuple[tuple[str, ...], object]] = [((), tree)]
    for _ in range(_MAX_NODES):
        if not waiting or len(waiting) > _MAX_NODES:
            return
        keys, value = waiting.pop()
        yield keys, value
        if len(keys) > 1 and keys[-2].lower() in ("macros", "math"):
            continue
        if isinstance(value, dict):
            waiting += reversed([((*keys[-8:], str(key)), inner) for key, inner in value.items()])
        elif isinstance(value, list):
            waiting += reversed([(keys, inner) for inner in value])


def _definition(name: str, value: object) -> str:
    """A macro as MathJax and KaTeX are given it: its body, or a list of body, count and default."""
    parts = value if isinstance(value, list) else [value.get("macro") if isinstance(value, dict) else value]
    if not parts or not all(isinstance(part, str) for part in parts):
        return ""
    count = max(re.findall(r"#([1-9])", str(parts[0])), default="0")
    default = f"[{parts[2]}]" if len(parts) > 2 else ""
    return "\\newcommand{\\" + name.removeprefix("\\") + f"}}[{count}]{default}{{{parts[0]}}}"


def _define(source: str, expander: Expander) -> None:
    expander.run(split(source))
